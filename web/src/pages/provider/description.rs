//! A description's page: how its crawling stands, its runs and its offerings, and what can be done to it.

use std::time::Duration;

use askama::Template;
use askama::filters::HtmlSafe;
use stoa_catalog::crawl::{ScheduleOrigin, Source};
use stoa_catalog::model::{Due, DueReason, Outcome, Run, SourceKind, Trigger, Warning};
use stoa_catalog::{Caller, Details};
use stoa_search::{Hit, Scope};

use super::sources::{Controls, description_path};
use crate::app::{Path, Problem, local_path};
use crate::pages::browse::stores::{offerings_in, store_path};
use crate::pages::common::{Answer, PageContext, Pager, Posted, plus_one, show};

const RUNS_SHOWN: usize = 10;
/// A run that takes longer goes on behind the page, which shows its progress.
const MAX_WAIT_FOR_RUN: Duration = Duration::from_secs(5);

/// The slugs of a store and of its description.
pub(super) type Slugs = Path<(String, String)>;

/// What each of a description's pages begins with.
#[derive(Template)]
#[template(path = "parts/description_head.html")]
pub(super) struct DescriptionHead<'a> {
    ctx: &'a PageContext,
    pub source: Source,
    pub path: String,
}

impl HtmlSafe for DescriptionHead<'_> {}

impl<'a> DescriptionHead<'a> {
    async fn load(ctx: &'a PageContext, Path((store, slug)): Slugs) -> Result<Self, Problem> {
        ctx.require_login()?;
        let found = ctx
            .app
            .call(move |catalog| catalog.source(catalog.description_named(&catalog.store_named(&store)?, &slug)?.id));
        let source = found.await?;
        Ok(Self { ctx, path: description_path(&source.store, &source.description), source })
    }

    /// The same, for those who may edit the description.
    pub async fn managed(ctx: &'a PageContext, slugs: Slugs) -> Result<Self, Problem> {
        let head = Self::load(ctx, slugs).await?;
        ctx.require_user()?.require_description_manager(&head.source.store, &head.source.description)?;
        Ok(head)
    }

    fn controls(&self) -> Option<Controls<'_>> {
        Controls::of(self.ctx, &self.source)
    }

    fn tabs(&self) -> Vec<(String, &'static str)> {
        let tabs =
            [("", "Overview"), ("/offerings", "Offerings"), ("/schedule", "Schedule"), ("/settings", "Settings")];
        let shown = tabs.into_iter().take(if self.controls().is_some() { tabs.len() } else { 2 });
        shown.map(|(end, label)| (format!("{}{end}", self.path), label)).collect()
    }
}

#[derive(Template)]
#[template(path = "provider/description.html")]
struct DescriptionPage<'a> {
    ctx: &'a PageContext,
    head: &'a DescriptionHead<'a>,
    source: &'a Source,
    runs: Vec<Run>,
    warnings: Vec<Warning>,
    is_all_paused: bool,
    pager: Pager,
}

impl DescriptionPage<'_> {
    fn kind(&self) -> &'static str {
        match self.source.description.kind {
            SourceKind::Document => "One document",
            SourceKind::Site => "Web site",
            SourceKind::Tmf620 => "TMF620 API",
            SourceKind::Shopify => "Shopify shop",
            SourceKind::WooCommerce => "WooCommerce shop",
        }
    }

    fn schedule_origin(&self) -> &'static str {
        match self.source.schedule_origin {
            ScheduleOrigin::Description => "Its own",
            ScheduleOrigin::Store => "Set for its store",
            _ => "The default",
        }
    }

    fn reason(&self, due: &Due) -> &'static str {
        match due.reason {
            DueReason::Schedule => "On schedule",
            DueReason::Backoff => "Delayed after failures",
            DueReason::DatedChange => "A sale or an offering begins or ends",
            DueReason::RetryAfter => "The store asked for a delay",
            DueReason::Redo => "Redoing an interrupted run",
            DueReason::CatchUp => "Catching up",
        }
    }

    fn trigger(&self, run: &Run) -> &'static str {
        match run.trigger {
            Trigger::Registration => "Registration",
            Trigger::Schedule => "Schedule",
            Trigger::Manual => "By hand",
            Trigger::Forced => "Forced",
        }
    }

    fn duration(&self, run: &Run) -> String {
        match run.finished_at.since(run.started_at) {
            short if short.as_secs() == 0 => format!("{} ms", short.as_millis()),
            long => show::span(&long),
        }
    }
}

#[derive(Template)]
#[template(path = "provider/description_offerings.html")]
struct Offerings<'a> {
    ctx: &'a PageContext,
    head: DescriptionHead<'a>,
    hits: Vec<Hit>,
    pager: Pager,
}

/// Such as `2 added, 1 withdrawn`; empty if it changed nothing.
fn changes(run: &Run) -> String {
    let counts =
        [(run.added, "added"), (run.updated, "updated"), (run.withdrawn, "withdrawn"), (run.held, "held back")];
    let parts =
        counts.iter().filter(|(count, _)| *count > 0).map(|(count, what)| format!("{} {what}", show::number(count)));
    parts.collect::<Vec<_>>().join(", ")
}

pub(super) async fn page(slugs: Slugs, ctx: PageContext) -> Answer {
    let head = DescriptionHead::load(&ctx, slugs).await?;
    let (id, page) = (head.source.description.id, ctx.page(RUNS_SHOWN));
    let found = ctx
        .app
        .call(move |catalog| Ok((catalog.runs(id, plus_one(page))?, catalog.warnings(id)?, catalog.is_all_paused()?)));
    let (mut runs, warnings, is_all_paused) = found.await?;
    let pager = Pager::uncounted(&ctx, page, &mut runs);
    ctx.render(&DescriptionPage { ctx: &ctx, head: &head, source: &head.source, runs, warnings, is_all_paused, pager })
}

pub(super) async fn offerings(slugs: Slugs, ctx: PageContext) -> Answer {
    let head = DescriptionHead::load(&ctx, slugs).await?;
    let (hits, pager) = offerings_in(&ctx, Scope::Description(head.source.description.id)).await?;
    ctx.render(&Offerings { ctx: &ctx, head, hits, pager })
}

async fn crawl(ctx: &PageContext, caller: Caller, source: &Source, force: bool) -> Result<String, Problem> {
    let run =
        tokio::time::timeout(MAX_WAIT_FOR_RUN, ctx.app.crawler.crawl_now(caller, source.description.id, force)).await;
    let Ok(run) = run else { return Ok("The crawl is under way.".to_owned()) };
    let run = run?;
    ctx.app.until_searchable().await;
    Ok(match run.outcome {
        Outcome::Unchanged => "Crawled. Nothing has changed.".to_owned(),
        Outcome::Changed | Outcome::Held => format!("Crawled: {}.", changes(&run)),
        Outcome::Failed => "The crawl failed, so no offering was changed.".to_owned(),
        outcome => format!("The crawl was {outcome}."),
    })
}

pub(super) async fn control(slugs: Slugs, Posted(ctx, form): Posted) -> Answer {
    let (caller, head) = (ctx.require_user()?, DescriptionHead::managed(&ctx, slugs).await?);
    let id = head.source.description.id;
    let notice = match form.intent() {
        intent @ ("crawl" | "force") => crawl(&ctx, caller, &head.source, intent == "force").await?,
        intent @ ("pause" | "resume") => {
            let draft = Details { paused: Some(intent == "pause"), ..Details::default() }.into();
            ctx.app.call(move |catalog| catalog.update_description(&caller, id, &draft)).await?;
            format!("Crawling of {} is {intent}d.", head.source.description.name)
        }
        "cancel" => {
            let run = ctx.app.call(move |catalog| catalog.cancel_run(&caller, id)).await?;
            if run.is_some() { "The run is cancelled." } else { "The run had already ended." }.to_owned()
        }
        _ => return Err(Problem::bad_parameter("intent", "`intent` is crawl, force, pause, resume or cancel")),
    };
    ctx.redirect(local_path(form.get("next"), &head.path), &notice)
}

pub(super) async fn ask_to_delete(slugs: Slugs, ctx: PageContext) -> Answer {
    let DescriptionHead { source, path, .. } = &DescriptionHead::managed(&ctx, slugs).await?;
    let offerings = show::counted(source.state.offerings, "offering");
    let consequence = &format!("This also deletes its {offerings}, with their reviews and bookmarks.");
    ctx.confirm_deletion("description", &source.description.name, consequence, path)
}

pub(super) async fn delete(slugs: Slugs, Posted(ctx, _): Posted) -> Answer {
    let (caller, source) = (ctx.require_user()?, DescriptionHead::managed(&ctx, slugs).await?.source);
    let id = source.description.id;
    ctx.app.write(move |catalog| catalog.delete_description(&caller, id)).await?;
    ctx.redirect(&format!("{}/descriptions", store_path(&source.store)), "The description is deleted.")
}
