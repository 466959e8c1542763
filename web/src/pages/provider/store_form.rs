//! Registering, editing and deleting a store, and choosing who publishes into it.

use askama::Template;
use stoa_catalog::model::{Store, User};
use stoa_catalog::{CatalogError, Details, StoreDraft};

use crate::extract::Path;
use crate::pages::confirm::Confirm;
use crate::pages::stores::{StoreHead, store_path};
use crate::pages::{Answer, Form, Posted, Visit};

#[derive(Template)]
#[template(path = "provider/store_new.html")]
struct NewStore<'a> {
    v: &'a Visit,
    form: &'a Form,
}

#[derive(Template)]
#[template(path = "provider/store_settings.html")]
struct Settings<'a> {
    v: &'a Visit,
    head: &'a StoreHead<'a>,
    form: &'a Form,
    publishers: Vec<User>,
    invitation: &'a Form,
}

fn draft(form: &mut Form) -> StoreDraft {
    let (name, url, comment) = (form.given("name"), form.given("url"), Some(form.filled("comment")));
    let image = form.upload.take().map(Some).or(form.has("drop_image").then_some(None));
    StoreDraft { details: Details { name, url, comment, ..Details::default() }, image }
}

fn saved(store: &Store) -> Form {
    Form::of([("name", store.name.as_str()), ("url", &store.url), ("comment", store.comment.as_deref().unwrap_or(""))])
}

pub(super) async fn new(v: Visit) -> Answer {
    if !v.member()?.user.is_provider() {
        return v.go("/provider", "");
    }
    v.show(&NewStore { v: &v, form: &Form::default() })
}

pub(super) async fn create(Posted(v, mut form): Posted) -> Answer {
    let (caller, draft) = (v.member()?, draft(&mut form));
    match v.app.call(move |catalog| catalog.create_store(&caller, &draft)).await {
        Ok(store) => return v.go(&store_path(&store), "The store is registered."),
        Err(error) => form.refuse(error),
    }
    form.stamp(v.show(&NewStore { v: &v, form: &form }))
}

async fn show_settings(v: &Visit, head: &StoreHead<'_>, form: &Form, invitation: &Form) -> Answer {
    let (caller, store) = (v.member()?, head.store.clone());
    let publishers = v.app.call(move |catalog| catalog.publishers(&caller, &store)).await?;
    invitation.stamp(form.stamp(v.show(&Settings { v, head, form, publishers, invitation })))
}

pub(super) async fn settings(Path(slug): Path<String>, v: Visit) -> Answer {
    let head = StoreHead::managed(&v, slug).await?;
    show_settings(&v, &head, &saved(&head.store), &Form::default()).await
}

async fn set_publisher(v: &Visit, head: &StoreHead<'_>, mut form: Form) -> Answer {
    let (caller, store, is_added) = (v.member()?, head.store.clone(), form.intent() == "add_publisher");
    let username = form.get("username").trim().to_owned();
    match v.app.call(move |catalog| catalog.set_publisher(&caller, &store, &username, is_added)).await {
        Ok(()) => return v.go(&format!("{}/settings#publishers", head.path), "The publishers are saved."),
        Err(CatalogError::NotFound(..)) => form.mark("username", "Nobody has this user name."),
        Err(error) => form.refuse(error),
    }
    show_settings(v, head, &saved(&head.store), &form).await
}

pub(super) async fn save(Path(slug): Path<String>, Posted(v, mut form): Posted) -> Answer {
    let head = StoreHead::managed(&v, slug).await?;
    if matches!(form.intent(), "add_publisher" | "remove_publisher") {
        return set_publisher(&v, &head, form).await;
    }
    let (caller, id, draft) = (v.member()?, head.store.id, draft(&mut form));
    match v.app.write(move |catalog| catalog.update_store(&caller, id, &draft)).await {
        Ok(_) => return v.go(&format!("{}/settings", head.path), "The store is saved."),
        Err(error) => form.refuse(error),
    }
    show_settings(&v, &head, &form, &Form::default()).await
}

pub(super) async fn ask_to_delete(Path(slug): Path<String>, v: Visit) -> Answer {
    let head = StoreHead::managed(&v, slug).await?;
    let consequence = "All its descriptions, offerings and reviews go with it.";
    v.show(&Confirm { v: &v, kind: "store", name: &head.store.name, consequence, back: &head.path })
}

pub(super) async fn delete(Path(slug): Path<String>, Posted(v, _): Posted) -> Answer {
    let caller = v.member()?;
    v.app.write(move |catalog| catalog.delete_store(&caller, catalog.store_named(&slug)?.id)).await?;
    v.go("/provider", "The store is deleted.")
}
