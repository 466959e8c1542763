//! Registering and editing a description, with a preview of what Stoa would list.

use askama::Template;
use stoa_catalog::model::{Description, SourceOptions};
use stoa_catalog::{CatalogError, DescriptionDraft, Details, Page};
use stoa_crawler::read::Reading;

use super::description::{DescriptionHead, Slugs};
use super::sources::description_path;
use crate::app::Problem;
use crate::pages::common::{Answer, Form, PageContext, Posted, show};

/// The stores that the menu has. An operator reaches the others from their own pages.
const STORES_OFFERED: usize = 200;
pub(super) const PREVIEWED: usize = 12;
const ADVANCED: [&str; 5] = ["auth_header", "currency", "url_prefix", "acquisition_url", "list_active"];

/// What an address yields, or why it yields nothing.
pub(super) type Preview = Result<Reading, String>;

#[derive(Template)]
#[template(path = "provider/description_form.html")]
struct DescriptionForm<'a> {
    ctx: &'a PageContext,
    /// Of the description that is edited.
    head: Option<&'a DescriptionHead<'a>>,
    /// For a new one: slugs and names.
    stores: Vec<(String, String)>,
    form: &'a Form,
    preview: Option<Preview>,
}

impl DescriptionForm<'_> {
    fn has_advanced(&self) -> bool {
        ADVANCED.iter().any(|name| self.form.has(name)) || self.has_auth_header()
    }

    fn has_auth_header(&self) -> bool {
        self.head.is_some_and(|head| head.source.description.auth_header.is_some())
    }
}

/// Whether a reading has a warning with this code.
pub(super) fn warns_of(reading: &Reading, code: &str) -> bool {
    reading.warnings.iter().any(|warning| warning.code == code)
}

pub(super) fn draft(form: &Form) -> DescriptionDraft {
    let (name, url, comment) = (form.as_typed("name"), form.as_typed("url"), Some(form.non_blank("comment")));
    let options = SourceOptions {
        url_prefix: form.non_blank("url_prefix"),
        list_active: form.has("list_active"),
        acquisition_url: form.non_blank("acquisition_url"),
        currency: form.non_blank("currency").map(|code| code.to_ascii_uppercase()),
    };
    DescriptionDraft {
        details: Details { name, url, comment, ..Details::default() },
        auth_header: form.non_blank("auth_header").map(Some).or(form.has("drop_auth_header").then_some(None)),
        options: Some(options),
    }
}

pub(super) async fn preview(ctx: &PageContext, draft: DescriptionDraft) -> Result<Preview, Problem> {
    Ok(ctx.app.crawler.preview(ctx.require_user()?, draft).await.map_err(|error| {
        let problem = Problem::from(error);
        show::sentence(problem.errors.first().map_or(&problem.detail, |error| &error.detail))
    }))
}

async fn show_new(ctx: &PageContext, form: &Form, preview: Option<Preview>) -> Answer {
    let (caller, chosen) = (ctx.require_user()?, form.get("store").to_owned());
    let offered = ctx.app.call(move |catalog| {
        let (total, mut stores) = catalog.stores_to_publish_into_page(&caller, Page::first(STORES_OFFERED))?;
        if total > stores.len() && stores.iter().all(|store| store.slug != chosen) {
            match catalog.store_named(&chosen) {
                Ok(store) if catalog.may_publish(&caller, &store)? => stores.push(store),
                Ok(_) | Err(CatalogError::NotFound(..)) => {}
                Err(error) => return Err(error),
            }
        }
        Ok(stores)
    });
    let stores = offered.await?.into_iter().map(|store| (store.slug, store.name)).collect();
    form.with_status(ctx.render(&DescriptionForm { ctx, head: None, stores, form, preview }))
}

pub(super) async fn new(ctx: PageContext) -> Answer {
    show_new(&ctx, &Form::of([("store", ctx.param("store"))]), None).await
}

pub(super) async fn register(Posted(ctx, mut form): Posted) -> Answer {
    let (caller, slug) = (ctx.require_user()?, form.get("store").to_owned());
    if form.intent() == "preview" {
        return show_new(&ctx, &form, Some(preview(&ctx, draft(&form)).await?)).await;
    }
    match ctx.app.call(move |catalog| catalog.store_named(&slug)).await {
        Err(CatalogError::NotFound(..)) => form.refuse_field("store", "Choose one of your stores."),
        Err(error) => form.refuse(error),
        Ok(store) => match ctx.app.crawler.register(caller, store.id, draft(&form)).await {
            Ok(description) => {
                ctx.app.until_searchable().await;
                return ctx.redirect(&description_path(&store, &description), "The description is registered.");
            }
            Err(error) => form.refuse(error),
        },
    }
    show_new(&ctx, &form, None).await
}

fn show_settings(ctx: &PageContext, head: &DescriptionHead, form: &Form, preview: Option<Preview>) -> Answer {
    form.with_status(ctx.render(&DescriptionForm { ctx, head: Some(head), stores: Vec::new(), form, preview }))
}

pub(super) async fn settings(slugs: Slugs, ctx: PageContext) -> Answer {
    let head = DescriptionHead::managed(&ctx, slugs).await?;
    let Description { name, url, comment, options, .. } = head.source.description.clone();
    let form = &Form::of([
        ("name", name),
        ("url", url),
        ("comment", comment.unwrap_or_default()),
        ("url_prefix", options.url_prefix.unwrap_or_default()),
        ("acquisition_url", options.acquisition_url.unwrap_or_default()),
        ("currency", options.currency.unwrap_or_default()),
        ("list_active", if options.list_active { "on" } else { "" }.to_owned()),
    ]);
    show_settings(&ctx, &head, form, None)
}

/// The draft with the saved auth header, where saving would keep that. The catalog drops it for another origin.
async fn with_saved_header(
    ctx: &PageContext,
    saved: &Description,
    mut draft: DescriptionDraft,
) -> Result<DescriptionDraft, Problem> {
    if draft.auth_header.is_none() {
        let moved = Details { url: draft.details.url.clone(), ..Details::default() }.into();
        let (caller, id) = (ctx.require_user()?, saved.id);
        let checked = ctx.app.call(move |catalog| catalog.check_description_update(&caller, id, &moved)).await;
        let kept = checked.ok().and_then(|description| description.auth_header);
        draft.auth_header = Some(kept.map(|header| format!("{}: {}", header.name, header.value)));
    }
    Ok(draft)
}

pub(super) async fn save(slugs: Slugs, Posted(ctx, mut form): Posted) -> Answer {
    let head = DescriptionHead::managed(&ctx, slugs).await?;
    let (saved, mut previewed) = (&head.source.description, None);
    if form.intent() == "preview" {
        previewed = Some(preview(&ctx, with_saved_header(&ctx, saved, draft(&form)).await?).await?);
    } else if let Err(error) = ctx.app.crawler.update(ctx.require_user()?, saved.id, draft(&form), false).await {
        form.refuse(error);
    } else {
        ctx.app.until_searchable().await;
        return ctx.redirect(&head.path, "The description is saved.");
    }
    show_settings(&ctx, &head, &form, previewed)
}
