//! Registering, editing and deleting a store, and choosing who publishes into it.

use askama::Template;
use stoa_catalog::model::{Store, User};
use stoa_catalog::{CatalogError, Details, StoreDraft};

use super::verification::claimable;
use crate::app::Path;
use crate::pages::browse::stores::{StoreHead, store_path};
use crate::pages::common::{Answer, Form, PageContext, Posted};

#[derive(Template)]
#[template(path = "provider/store_new.html")]
struct NewStore<'a> {
    ctx: &'a PageContext,
    form: &'a Form,
    claimable: Option<Store>,
}

#[derive(Template)]
#[template(path = "provider/store_settings.html")]
struct Settings<'a> {
    ctx: &'a PageContext,
    head: &'a StoreHead<'a>,
    form: &'a Form,
    publishers: Vec<User>,
    invitation: &'a Form,
}

fn draft(form: &mut Form) -> StoreDraft {
    let (name, url, comment) = (form.as_typed("name"), form.as_typed("url"), Some(form.non_blank("comment")));
    let image = form.upload.take().map(Some).or(form.has("drop_image").then_some(None));
    StoreDraft { details: Details { name, url, comment, ..Details::default() }, image }
}

fn saved(store: &Store) -> Form {
    Form::of([("name", store.name.as_str()), ("url", &store.url), ("comment", store.comment.as_deref().unwrap_or(""))])
}

pub(super) async fn new(ctx: PageContext) -> Answer {
    if !ctx.require_user()?.user.is_provider() {
        return ctx.redirect("/provider", "");
    }
    ctx.render(&NewStore { ctx: &ctx, form: &Form::default(), claimable: None })
}

pub(super) async fn create(Posted(ctx, mut form): Posted) -> Answer {
    let (caller, draft, turn) = (ctx.require_user()?, draft(&mut form), form.turn.take());
    let created = ctx.app.call(move |catalog| {
        let _turn = turn;
        catalog.create_store(&caller, &draft)
    });
    match created.await {
        Ok(store) => return ctx.redirect(&store_path(&store), "The store is registered."),
        Err(error) => form.refuse(error),
    }
    let claimable = claimable(&ctx, form.get("url")).await?;
    form.with_status(ctx.render(&NewStore { ctx: &ctx, form: &form, claimable }))
}

async fn show_settings(ctx: &PageContext, head: &StoreHead<'_>, form: &Form, invitation: &Form) -> Answer {
    let (caller, store) = (ctx.require_user()?, head.store.clone());
    let publishers = ctx.app.call(move |catalog| catalog.publishers(&caller, &store)).await?;
    invitation.with_status(form.with_status(ctx.render(&Settings { ctx, head, form, publishers, invitation })))
}

pub(super) async fn settings(Path(slug): Path<String>, ctx: PageContext) -> Answer {
    let head = StoreHead::managed(&ctx, slug).await?;
    show_settings(&ctx, &head, &saved(&head.store), &Form::default()).await
}

async fn set_publisher(ctx: &PageContext, head: &StoreHead<'_>, mut form: Form) -> Answer {
    let (caller, store, is_added) = (ctx.require_user()?, head.store.clone(), form.intent() == "add_publisher");
    let username = form.get("username").trim().to_owned();
    match ctx.app.call(move |catalog| catalog.set_publisher(&caller, &store, &username, is_added)).await {
        Ok(()) => return ctx.redirect(&format!("{}/settings#publishers", head.path), "The publishers are saved."),
        Err(CatalogError::NotFound(..)) => form.refuse_field("username", "Nobody has this user name."),
        Err(error) => form.refuse(error),
    }
    show_settings(ctx, head, &saved(&head.store), &form).await
}

pub(super) async fn save(Path(slug): Path<String>, Posted(ctx, mut form): Posted) -> Answer {
    let head = StoreHead::managed(&ctx, slug).await?;
    if matches!(form.intent(), "add_publisher" | "remove_publisher") {
        return set_publisher(&ctx, &head, form).await;
    }
    let (caller, id, draft, turn) = (ctx.require_user()?, head.store.id, draft(&mut form), form.turn.take());
    let saved = ctx.app.write(move |catalog| {
        let _turn = turn;
        catalog.update_store(&caller, id, &draft)
    });
    match saved.await {
        Ok(_) => return ctx.redirect(&format!("{}/settings", head.path), "The store is saved."),
        Err(error) => form.refuse(error),
    }
    show_settings(&ctx, &head, &form, &Form::default()).await
}

pub(super) async fn ask_to_delete(Path(slug): Path<String>, ctx: PageContext) -> Answer {
    let head = StoreHead::managed(&ctx, slug).await?;
    let consequence = "All its descriptions, offerings and reviews go with it.";
    ctx.confirm_deletion("store", &head.store.name, consequence, &head.path)
}

pub(super) async fn delete(Path(slug): Path<String>, Posted(ctx, _): Posted) -> Answer {
    let caller = ctx.require_user()?;
    ctx.app.write(move |catalog| catalog.delete_store(&caller, catalog.store_named(&slug)?.id)).await?;
    ctx.redirect("/provider", "The store is deleted.")
}
