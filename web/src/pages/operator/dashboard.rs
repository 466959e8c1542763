//! The dashboard: every source by health, the last day's runs, and the search index.

use askama::Template;
use stoa_catalog::crawl::Node;
use stoa_catalog::{Catalog, DescriptionScope};

use super::run_chart::RunChart;
use crate::app::Problem;
use crate::pages::common::{Answer, PageContext, Posted, show};
use crate::pages::provider::sources::Sources;

const HOURS: u32 = 24;

#[derive(Template)]
#[template(path = "operator/dashboard.html")]
struct Dashboard<'a> {
    ctx: &'a PageContext,
    sources: Sources<'a>,
    chart: RunChart,
    is_paused: bool,
    running: usize,
    queued: usize,
    index: stoa_search::Status,
    nodes: Vec<Node>,
}

pub(super) async fn page(ctx: PageContext) -> Answer {
    ctx.require_operator()?;
    let found = ctx
        .app
        .call(|catalog| Ok((catalog.runs_by_hour(HOURS)?, catalog.is_all_paused()?, catalog.open_runs()?.len())));
    let (hours, is_paused, running) = found.await?;
    ctx.render(&Dashboard {
        ctx: &ctx,
        sources: Sources::load(&ctx, DescriptionScope::All).await?,
        chart: RunChart::new(hours),
        is_paused,
        running,
        queued: ctx.app.crawler.queue_length(),
        index: ctx.app.search.status(),
        nodes: ctx.app.call(Catalog::nodes).await?,
    })
}

pub(super) async fn control(Posted(ctx, form): Posted) -> Answer {
    let caller = ctx.require_operator()?;
    let notice = match form.intent() {
        intent @ ("pause" | "resume") => {
            let is_paused = intent == "pause";
            ctx.app.call(move |catalog| catalog.pause_all(&caller, is_paused)).await?;
            format!("Scheduled crawling is {intent}d.")
        }
        "reindex" => {
            ctx.app.search.rebuild();
            "The index is being rebuilt. Search goes on meanwhile.".to_owned()
        }
        _ => return Err(Problem::bad_parameter("intent", "`intent` is pause, resume or reindex")),
    };
    ctx.redirect("/operator", &notice)
}
