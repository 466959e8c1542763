//! The schedule editor of a store or a description, which shows the next runs before anything is saved.

use askama::Template;
use stoa_catalog::model::Timestamp;
use stoa_catalog::{CatalogError, Details};

use super::description::{DescriptionHead, Slugs};
use crate::app::Path;
use crate::pages::browse::stores::StoreHead;
use crate::pages::common::{Answer, Form, PageContext, Posted, show};

const RUNS_SHOWN: usize = 5;
const PRESETS: [(&str, &str); 5] = [
    ("every 15m", "Every 15 minutes"),
    ("every 1h", "Hourly"),
    ("every 6h", "Every 6 hours"),
    ("0 3 * * *", "Daily at 03:00"),
    ("0 6 * * MON", "Mondays at 06:00"),
];

/// Whose schedule it is.
enum Owner<'a> {
    Store(Box<StoreHead<'a>>),
    Description(Box<DescriptionHead<'a>>),
}

#[derive(Template)]
#[template(path = "provider/schedule.html")]
struct Editor<'a> {
    ctx: &'a PageContext,
    owner: &'a Owner<'a>,
    form: &'a Form,
    /// What holds while the field is empty.
    inherited: String,
    /// Or what is wrong with the schedule.
    next_runs: Result<Vec<Timestamp>, String>,
}

impl Owner<'_> {
    /// Its name, its own schedule, and whether it is paused.
    fn saved(&self) -> (&str, &Option<String>, bool) {
        match self {
            Self::Store(head) => (&head.store.name, &head.store.schedule, head.store.paused),
            Self::Description(head) => {
                let description = &head.source.description;
                (&description.name, &description.schedule, description.paused)
            }
        }
    }
}

async fn show_editor(ctx: &PageContext, owner: &Owner<'_>, form: &Form) -> Answer {
    let of_store = if let Owner::Description(head) = owner { head.source.store.schedule.clone() } else { None };
    let inherited = of_store.unwrap_or_else(|| ctx.app.settings.crawl.schedule.to_string());
    let text = form.non_blank("schedule").unwrap_or_else(|| inherited.clone());
    let next_runs = match ctx.app.call(move |catalog| catalog.preview_schedule(&text, RUNS_SHOWN)).await {
        Err(CatalogError::Invalid(faults)) => Err(faults.iter().map(|fault| show::sentence(&fault.detail)).collect()),
        other => Ok(other?),
    };
    form.with_status(ctx.render(&Editor { ctx, owner, form, inherited, next_runs }))
}

async fn edit(ctx: &PageContext, owner: Owner<'_>) -> Answer {
    let (_, schedule, is_paused) = owner.saved();
    let values = [("schedule", schedule.as_deref().unwrap_or("")), ("paused", if is_paused { "on" } else { "" })];
    show_editor(ctx, &owner, &Form::of(values)).await
}

async fn save(ctx: &PageContext, owner: Owner<'_>, mut form: Form) -> Answer {
    if let Some(preset) = form.non_blank("preset") {
        form.set("schedule", &preset);
    } else if form.intent() != "preview" {
        let caller = ctx.require_user()?;
        let details = Details {
            schedule: Some(form.non_blank("schedule")),
            paused: Some(form.has("paused")),
            ..Details::default()
        };
        let saved = match &owner {
            Owner::Store(head) => {
                let id = head.store.id;
                ctx.app.call(move |catalog| catalog.update_store(&caller, id, &details.into()).map(drop)).await
            }
            Owner::Description(head) => {
                let id = head.source.description.id;
                ctx.app.call(move |catalog| catalog.update_description(&caller, id, &details.into()).map(drop)).await
            }
        };
        match saved {
            Ok(()) => return ctx.redirect(ctx.uri.path(), "The schedule is saved."),
            Err(error) => form.refuse(error),
        }
    }
    show_editor(ctx, &owner, &form).await
}

pub(super) async fn of_store(Path(slug): Path<String>, ctx: PageContext) -> Answer {
    edit(&ctx, Owner::Store(StoreHead::managed(&ctx, slug).await?.into())).await
}

pub(super) async fn save_for_store(Path(slug): Path<String>, Posted(ctx, form): Posted) -> Answer {
    save(&ctx, Owner::Store(StoreHead::managed(&ctx, slug).await?.into()), form).await
}

pub(super) async fn of_description(slugs: Slugs, ctx: PageContext) -> Answer {
    edit(&ctx, Owner::Description(DescriptionHead::managed(&ctx, slugs).await?.into())).await
}

pub(super) async fn save_for_description(slugs: Slugs, Posted(ctx, form): Posted) -> Answer {
    save(&ctx, Owner::Description(DescriptionHead::managed(&ctx, slugs).await?.into()), form).await
}
