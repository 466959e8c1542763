//! The caller's alerts.

use axum::Json;
use axum::extract::State;
use axum::response::NoContent;
use serde::{Deserialize, Serialize};
use stoa_catalog::model::{Alert, AlertFailure, AlertId, Amount, OfferingId, Timestamp, Watch};
use stoa_catalog::{Catalog, CatalogError, Entity, Wish};
use utoipa::ToSchema;

use super::{Answer, Created, EmptyAnswer, Routes, created};
use crate::app::{App, Body, Path, Problem, Shared, offering_id, search_wish};
use crate::auth::{Identity, Member};

pub(super) fn routes() -> Routes {
    routes! { list_alerts, create_alert, get_alert, end_alert }
}

/// It has exactly one of `offering`, `search` and `store`.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct AlertFields {
    /// The id of an offering, to be told of its price, stock and version.
    offering: Option<String>,
    /// With `offering`: be told only when it, or the same product in another store, can be had for less. This is a
    /// `total` for the default use, in the offering's currency.
    below: Option<Amount>,
    /// The query string of a search, such as `q=lamp&brand=lumo`, to be told of new matches.
    search: Option<String>,
    /// The slug of a store of yours, to be told when a description begins to fail, is held, or recovers.
    store: Option<String>,
    /// With `store`: the slug of one description, in place of all.
    description: Option<String>,
    /// The address to post events to. Without it they come by mail.
    webhook: Option<String>,
}

impl AlertFields {
    async fn wish(self, app: &App) -> Result<Wish, Problem> {
        let refusal = |field, detail: &str| Err(CatalogError::invalid(field, detail).into());
        match self {
            Self { below: Some(_), offering: None, .. } => refusal("below", "This field needs `offering`."),
            Self { description: Some(_), store: None, .. } => refusal("description", "This field needs `store`."),
            Self { offering: Some(id), below, search: None, store: None, .. } => {
                Ok(Wish::Offering(offering_id(&id)?, below))
            }
            Self { search: Some(query), offering: None, store: None, .. } => search_wish(&query),
            Self { store: Some(store), description, offering: None, search: None, .. } => {
                let find = move |catalog: &Catalog| match (catalog.store_named(&store)?, description) {
                    (store, Some(slug)) => Ok(Wish::Description(catalog.description_named(&store, &slug)?.id)),
                    (store, None) => Ok(Wish::Store(store.id)),
                };
                Ok(app.call(find).await?)
            }
            _ => refusal("offering", "Give exactly one of `offering`, `search` and `store`."),
        }
    }
}

#[derive(Default, Serialize, ToSchema)]
#[schema(as = Alert)]
struct AlertView {
    id: AlertId,
    /// What it watches, in words.
    label: String,
    offering: Option<OfferingId>,
    below: Option<Amount>,
    /// That of `below`.
    currency: Option<String>,
    /// The query string, less what does not decide which offerings match.
    search: Option<String>,
    store: Option<String>,
    description: Option<String>,
    /// Null if it goes by mail.
    webhook: Option<String>,
    /// What its webhook's calls are signed with. It is shown only when the alert is made.
    #[serde(skip_serializing_if = "Option::is_none")]
    secret: Option<String>,
    created_at: Timestamp,
    last_failure: Option<AlertFailure>,
}

impl AlertView {
    fn of(catalog: &Catalog, Alert { id, watch, label, webhook, created_at, last_failure, .. }: Alert) -> Self {
        let (webhook, offering) = (webhook.map(|webhook| webhook.url), watch.offering());
        let view = Self { id, label, offering, webhook, created_at, last_failure, ..Self::default() };
        match watch {
            Watch::Offering(_) => view,
            Watch::Bargain { below, currency, .. } => Self { below: Some(below), currency, ..view },
            Watch::Search(query) => Self { search: Some(query), ..view },
            Watch::Store(id) => Self { store: catalog.store(id).ok().map(|store| store.slug), ..view },
            Watch::Description(id) => {
                let (store, description) = catalog.description(id).ok().map(|(it, own)| (it.slug, own.slug)).unzip();
                Self { store, description, ..view }
            }
        }
    }
}

#[derive(Serialize, ToSchema)]
struct Alerts {
    alerts: Vec<AlertView>,
}

fn alert_id(text: &str) -> Result<AlertId, Problem> {
    Ok(text.parse().map(AlertId).map_err(|_| Entity::Alert.not_found(format!("{text:.80}")))?)
}

/// List your alerts.
#[utoipa::path(get, path = "/me/alerts", responses((status = 200, description = "The oldest first.", body = Alerts)))]
async fn list_alerts(State(app): State<Shared>, Member(caller): Member) -> Answer<Alerts> {
    let alerts = app.call(move |catalog| {
        Ok(catalog.alerts(caller.user.id)?.into_iter().map(|alert| AlertView::of(catalog, alert)).collect())
    });
    Ok(Json(Alerts { alerts: alerts.await? }))
}

/// Watch an offering, a search, or the crawling of a store.
///
/// If you have the same alert already, that one is given. The first alert by mail asks your address to confirm itself.
#[utoipa::path(post, path = "/me/alerts", request_body = AlertFields, responses((status = 201, description = "The alert.", body = AlertView)))]
async fn create_alert(
    State(app): State<Shared>,
    identity: Identity,
    Body(mut fields): Body<AlertFields>,
) -> Result<Created<AlertView>, Problem> {
    let webhook = fields.webhook.take();
    let alert = app.create_alert(&identity, fields.wish(&app).await?, webhook).await?;
    let secret = alert.webhook.as_ref().map(|webhook| webhook.secret.clone());
    let view = app.call(move |catalog| Ok(AlertView::of(catalog, alert))).await?;
    Ok(created(&app, &format!("/me/alerts/{}", view.id), AlertView { secret, ..view }))
}

/// Get an alert, with its last failure.
#[utoipa::path(get, path = "/me/alerts/{id}", responses((status = 200, description = "The alert.", body = AlertView)))]
async fn get_alert(State(app): State<Shared>, Member(caller): Member, Path(id): Path<String>) -> Answer<AlertView> {
    let id = alert_id(&id)?;
    Ok(Json(app.call(move |catalog| Ok(AlertView::of(catalog, catalog.alert(caller.user.id, id)?))).await?))
}

/// End an alert.
#[utoipa::path(delete, path = "/me/alerts/{id}", responses((status = 204, description = "Nothing more is sent for it.")))]
async fn end_alert(State(app): State<Shared>, Member(caller): Member, Path(id): Path<String>) -> EmptyAnswer {
    let id = alert_id(&id)?;
    app.call(move |catalog| catalog.end_alert(caller.user.id, id)).await?;
    Ok(NoContent)
}
