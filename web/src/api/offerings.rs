//! Offerings, their prices over time, their views, and comparison.

use axum::Json;
use axum::extract::{RawQuery, State};
use serde::{Deserialize, Serialize};
use stoa_catalog::compare::Row;
use stoa_catalog::model::{ListedOffering, Listing, OfferingId, Price, PricePoint, Pricing, Store, Timestamp};
use stoa_catalog::{Catalog, CatalogError};
use stoa_search::HitRating;
use utoipa::{IntoParams, ToSchema};

use super::{Answer, Routes};
use crate::app::{LimitOnly, Path, Problem, Query, Shared, limit, offering_id, pairs};
use crate::auth::{Member, Viewer};

pub(super) fn routes() -> Routes {
    routes! {
        list_offerings, get_offering, get_price_history, compare, list_described_offerings, list_viewed_by_others,
        list_last_viewed
    }
}

/// A store or a description, in short.
#[derive(Serialize, ToSchema)]
pub(super) struct Named {
    slug: String,
    name: String,
}

impl From<&Store> for Named {
    fn from(store: &Store) -> Self {
        Self { slug: store.slug.clone(), name: store.name.clone() }
    }
}

/// An offering as `stoa check` prints it, with what Stoa knows besides.
#[derive(Serialize, ToSchema)]
#[schema(as = Offering)]
pub(super) struct OfferingView {
    /// Opaque, never reused, and the same after every recrawl.
    pub id: OfferingId,
    #[serde(flatten)]
    listing: Listing,
    store: Named,
    /// The description that it was read from.
    source: Named,
    /// The user name of that description's creator.
    provider: Option<String>,
    pricing: Vec<Pricing>,
    /// Its lowest known charge.
    price_from: Option<Price>,
    rating: HitRating,
    /// How often logged-in users have looked at it.
    views: u64,
    created_at: Timestamp,
    /// When its store last changed it.
    updated_at: Timestamp,
    /// When it was last seen at its store.
    last_seen_at: Timestamp,
}

pub(super) fn offering_views(
    catalog: &Catalog,
    listed: Vec<ListedOffering>,
) -> stoa_catalog::Result<Vec<OfferingView>> {
    let views = catalog.view_counts(listed.iter().map(|listed| listed.offering.id))?;
    let providers = catalog.users_by_id(listed.iter().map(|listed| listed.description.creator))?;
    let last_seen = catalog.last_seen(&listed)?;
    let mut all = Vec::new();
    for (((listed, views), provider), last_seen_at) in listed.into_iter().zip(views).zip(providers).zip(last_seen) {
        let ListedOffering { offering, description, store, rating } = listed;
        all.push(OfferingView {
            id: offering.id,
            store: Named::from(&*store),
            source: Named { slug: description.slug.clone(), name: description.name.clone() },
            provider: provider.map(|user| user.username),
            pricing: offering.listing.pricing().into_iter().collect(),
            price_from: offering.listing.from_prices().into_iter().next(),
            rating: rating.into(),
            views,
            created_at: offering.created_at,
            updated_at: offering.updated_at,
            last_seen_at,
            listing: offering.listing,
        });
    }
    Ok(all)
}

#[derive(Serialize, ToSchema)]
struct Offerings {
    offerings: Vec<OfferingView>,
}

#[derive(Serialize, ToSchema)]
struct OfferingPage {
    offerings: Vec<OfferingView>,
    /// The `cursor` of the next page; null after the last.
    next_cursor: Option<OfferingId>,
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
#[serde(deny_unknown_fields)]
struct Cursor {
    /// The `next_cursor` of the page before.
    #[param(value_type = Option<String>)]
    cursor: Option<OfferingId>,
    /// How many to give; 100 by default.
    #[param(minimum = 1, maximum = 200)]
    limit: Option<usize>,
}

impl Cursor {
    /// The page that `read` gives, which is asked for one more than is shown.
    async fn page(
        self,
        app: &Shared,
        read: impl FnOnce(&Catalog, Option<OfferingId>, usize) -> stoa_catalog::Result<Vec<ListedOffering>> + Send + 'static,
    ) -> Answer<OfferingPage> {
        let limit = limit(self.limit, 100)?.max(1);
        let page = app.call(move |catalog| {
            let mut listed = read(catalog, self.cursor, limit + 1)?;
            let next_cursor = listed.get(limit - 1).filter(|_| listed.len() > limit).map(|last| last.offering.id);
            listed.truncate(limit);
            Ok(OfferingPage { offerings: offering_views(catalog, listed)?, next_cursor })
        });
        Ok(Json(page.await?))
    }
}

#[derive(Serialize, ToSchema)]
struct PriceHistory {
    /// Oldest first. The last holds now.
    points: Vec<PricePoint>,
}

#[derive(Serialize, ToSchema)]
#[schema(as = Comparison)]
struct ComparisonView {
    /// The columns.
    offerings: Vec<OfferingView>,
    rows: Vec<Row>,
}

/// List all offerings.
#[utoipa::path(get, path = "/offerings", params(Cursor), responses((status = 200, description = "The oldest first.", body = OfferingPage)))]
async fn list_offerings(State(app): State<Shared>, _: Viewer, Query(cursor): Query<Cursor>) -> Answer<OfferingPage> {
    cursor.page(&app, Catalog::listed_after).await
}

/// List a description's offerings.
#[utoipa::path(get, path = "/stores/{store}/descriptions/{description}/offerings", params(Cursor), responses((status = 200, description = "The oldest first.", body = OfferingPage)))]
async fn list_described_offerings(
    State(app): State<Shared>,
    _: Viewer,
    Path((store, slug)): Path<(String, String)>,
    Query(cursor): Query<Cursor>,
) -> Answer<OfferingPage> {
    let read = move |catalog: &Catalog, after, limit| {
        let description = catalog.description_named(&catalog.store_named(&store)?, &slug)?;
        catalog.listed_offerings(&catalog.offering_ids(description.id, after, limit)?)
    };
    cursor.page(&app, read).await
}

/// Get an offering.
///
/// For a logged-in user this counts as a view. A withdrawn offering is not found.
#[utoipa::path(get, path = "/offerings/{id}", responses((status = 200, description = "The offering.", body = OfferingView)))]
async fn get_offering(
    State(app): State<Shared>,
    Viewer(caller): Viewer,
    Path(id): Path<String>,
) -> Answer<OfferingView> {
    let id = offering_id(&id)?;
    let view = app.call(move |catalog| {
        let listed = catalog.view_offering(caller.map(|caller| caller.user.id), id)?;
        offering_views(catalog, vec![listed])?.pop().ok_or_else(|| stoa_catalog::Entity::Offering.not_found(id))
    });
    Ok(Json(view.await?))
}

/// Get an offering's price history.
#[utoipa::path(get, path = "/offerings/{id}/price-history", responses((status = 200, description = "Its last 100 prices.", body = PriceHistory)))]
async fn get_price_history(State(app): State<Shared>, _: Viewer, Path(id): Path<String>) -> Answer<PriceHistory> {
    let id = offering_id(&id)?;
    let points = app.call(move |catalog| catalog.price_history(&catalog.offering(id)?.offering)).await?;
    Ok(Json(PriceHistory { points }))
}

/// Compare 2 to 10 offerings.
///
/// Quantities are converted to GB and GHz, and recurring prices are also given per month.
#[utoipa::path(
    get,
    path = "/compare",
    params(("id" = Vec<String>, Query, description = "An offering's id; once for each column.")),
    responses((status = 200, description = "Aligned rows.", body = ComparisonView))
)]
async fn compare(State(app): State<Shared>, _: Viewer, RawQuery(query): RawQuery) -> Answer<ComparisonView> {
    let mut ids = Vec::new();
    for (name, value) in pairs(query.as_deref()) {
        if name != "id" {
            let name = format!("{name:.80}");
            return Err(Problem::bad_parameter(&name, format!("`{name}` is not a parameter; the only one is id")));
        }
        ids.push(offering_id(&value)?);
    }
    let compared = app.call(move |catalog| {
        let comparison = catalog.compare(&ids)?;
        Ok(ComparisonView { offerings: offering_views(catalog, comparison.offerings)?, rows: comparison.rows })
    });
    compared.await.map(Json).map_err(|error| match error {
        CatalogError::Invalid(_) => Problem::bad_parameter("id", error.to_string()),
        other => other.into(),
    })
}

/// List what others are viewing.
#[utoipa::path(get, path = "/offerings/viewed-by-others", params(LimitOnly), responses((status = 200, description = "The latest first.", body = Offerings)))]
async fn list_viewed_by_others(
    State(app): State<Shared>,
    Viewer(caller): Viewer,
    Query(length): Query<LimitOnly>,
) -> Answer<Offerings> {
    let (me, limit) = (caller.map(|caller| caller.user.id), length.limit()?);
    let offerings = app.call(move |catalog| offering_views(catalog, catalog.viewed_by_others(me, limit)?)).await?;
    Ok(Json(Offerings { offerings }))
}

/// List the last ten offerings that you viewed.
#[utoipa::path(get, path = "/me/viewed", responses((status = 200, description = "The latest first.", body = Offerings)))]
async fn list_last_viewed(State(app): State<Shared>, Member(caller): Member) -> Answer<Offerings> {
    let offerings = app.call(move |catalog| offering_views(catalog, catalog.last_viewed(caller.user.id)?)).await?;
    Ok(Json(Offerings { offerings }))
}
