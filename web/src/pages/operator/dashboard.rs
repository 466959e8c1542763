//! The dashboard: every source by health, the last day's runs, and the search index.

use askama::Template;
use stoa_catalog::crawl::Node;
use stoa_catalog::{Catalog, DescriptionScope};

use super::run_chart::RunChart;
use crate::Problem;
use crate::pages::provider::sources::Sources;
use crate::pages::{Answer, Posted, Visit, show};

const HOURS: u32 = 24;

#[derive(Template)]
#[template(path = "operator/dashboard.html")]
struct Dashboard<'a> {
    v: &'a Visit,
    sources: Sources<'a>,
    chart: RunChart,
    is_paused: bool,
    running: usize,
    queued: usize,
    index: stoa_search::Status,
    nodes: Vec<Node>,
}

pub(super) async fn page(v: Visit) -> Answer {
    v.operator()?;
    let found =
        v.app.call(|catalog| Ok((catalog.runs_by_hour(HOURS)?, catalog.is_all_paused()?, catalog.open_runs()?.len())));
    let (hours, is_paused, running) = found.await?;
    v.show(&Dashboard {
        v: &v,
        sources: Sources::load(&v, DescriptionScope::All).await?,
        chart: RunChart::new(hours),
        is_paused,
        running,
        queued: v.app.crawler.queue_length(),
        index: v.app.search.status(),
        nodes: v.app.call(Catalog::nodes).await?,
    })
}

pub(super) async fn control(Posted(v, form): Posted) -> Answer {
    let caller = v.operator()?;
    let notice = match form.intent() {
        intent @ ("pause" | "resume") => {
            let is_paused = intent == "pause";
            v.app.call(move |catalog| catalog.pause_all(&caller, is_paused)).await?;
            format!("Scheduled crawling is {intent}d.")
        }
        "reindex" => {
            v.app.search.rebuild();
            "The index is being rebuilt. Search goes on meanwhile.".to_owned()
        }
        _ => return Err(Problem::bad_parameter("intent", "`intent` is pause, resume or reindex")),
    };
    v.go("/operator", &notice)
}
