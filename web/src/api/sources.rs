//! A store and its description from one address.

use axum::extract::State;
use serde::{Deserialize, Serialize};
use stoa_catalog::model::SourceOptions;
use stoa_catalog::{DescriptionDraft, Details};
use utoipa::ToSchema;

use super::descriptions::{DescriptionView, view_of};
use super::stores::{StoreView, store_view};
use super::{Created, Routes};
use crate::app::{Body, Problem, Shared};
use crate::auth::Member;

pub(super) fn routes() -> Routes {
    routes! { add_source }
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct SourceFields {
    /// The shop's home page, its feed, or any other address that a description may have.
    url: Option<String>,
    /// The store's name. By default the one that the shop gives itself, or else its host's.
    name: Option<String>,
    /// As in `Authorization: Bearer abc`.
    auth_header: Option<String>,
    options: Option<SourceOptions>,
}

#[derive(Serialize, ToSchema)]
struct AddedSource {
    store: StoreView,
    description: DescriptionView,
}

/// Add a shop by its address.
///
/// For providers. This registers a store and its description, or neither. If the address leads to no offering, the
/// answer is 422 with the cause.
#[utoipa::path(post, path = "/sources", request_body = SourceFields, responses(
    (status = 201, description = "The new store and description, with its first run.", body = AddedSource),
    (status = 202, description = "The same. Get the description again to follow its `open_run`.", body = AddedSource),
))]
async fn add_source(
    State(app): State<Shared>,
    Member(caller): Member,
    Body(SourceFields { url, name, auth_header, options }): Body<SourceFields>,
) -> Result<Created<AddedSource>, Problem> {
    let draft =
        DescriptionDraft { details: Details { url, ..Details::default() }, auth_header: Some(auth_header), options };
    let (store, description) = app.crawler.register_shop(caller, name, draft).await?;
    let description = view_of(&app, description.id).await?;
    app.until_searchable().await;
    let store = store_view(&app, |_| Ok(store)).await?;
    Ok(description.registered(&app, |description| AddedSource { store, description }))
}
