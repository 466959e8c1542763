//! Offerings, their prices over time, their views, and comparison.

use axum::extract::RawQuery;
use serde::{Deserialize, Serialize};
use stoa_catalog::compare::Row;
use stoa_catalog::cost::Need;
use stoa_catalog::model::{ListedOffering, Listing, OfferingId, Price, PricePoint, Pricing, Store, Timestamp};
use stoa_catalog::{Catalog, CatalogError, OfferingQueue};
use stoa_search::HitRating;
use utoipa::{IntoParams, ToSchema};

use super::costs::{NeedParameters, need_in};
use super::lists::{OfferingsWriter, send_json};
use super::{Routes, WrittenAnswer, written};
use crate::app::{App, Download, LimitOnly, Path, Problem, Query, Work, limit, offering_id, pairs};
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
    pub slug: String,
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
    /// Its store is verified, and its links stay on that store's site.
    verified: bool,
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

/// With their costs for the default use.
pub(super) fn offering_views(
    catalog: &Catalog,
    listed: Vec<ListedOffering>,
) -> stoa_catalog::Result<Vec<OfferingView>> {
    costed_views(catalog, &Need::default(), listed)
}

fn costed_views(
    catalog: &Catalog,
    need: &Need,
    listed: Vec<ListedOffering>,
) -> stoa_catalog::Result<Vec<OfferingView>> {
    let views = catalog.view_counts(listed.iter().map(|listed| listed.offering.id))?;
    let providers = catalog.users_by_id(listed.iter().map(|listed| listed.description.creator))?;
    let last_seen = catalog.last_seen(&listed)?;
    let (mut all, calculator) = (Vec::new(), catalog.calculator(need));
    for (((listed, views), provider), last_seen_at) in listed.into_iter().zip(views).zip(providers).zip(last_seen) {
        let verified = listed.is_verified();
        let ListedOffering { mut offering, description, store, rating } = listed;
        calculator.add_costs(&mut offering.listing);
        all.push(OfferingView {
            id: offering.id,
            store: Named::from(&*store),
            verified,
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

/// [`Offerings`] that are read while they are sent.
struct OfferingsDownload {
    queue: OfferingQueue,
    writer: OfferingsWriter,
}

impl Download for OfferingsDownload {
    fn write_more(&mut self, app: &App, out: &mut String) -> Result<bool, Problem> {
        self.writer.add(&offering_views(&app.catalog, self.queue.next_listed(&app.catalog)?)?, out)?;
        if self.queue.is_empty() {
            out.push_str("]}");
        }
        Ok(!self.queue.is_empty())
    }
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
    /// The most to give; 100 by default. A page of large offerings has fewer.
    #[param(minimum = 1, maximum = 200)]
    limit: Option<usize>,
}

impl Cursor {
    /// The page that `read` gives for the cursor and the limit.
    async fn page(
        self,
        work: &Work,
        read: impl FnOnce(&Catalog, Option<OfferingId>, usize) -> stoa_catalog::Result<stoa_catalog::OfferingPage>
        + Send
        + 'static,
    ) -> WrittenAnswer {
        let limit = limit(self.limit, 100)?.max(1);
        work.read(move |app| {
            let page = read(&app.catalog, self.cursor, limit)?;
            written(OfferingPage { offerings: offering_views(&app.catalog, page.listed)?, next_cursor: page.next })
        })
        .await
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
async fn list_offerings(work: Work, _: Viewer, Query(cursor): Query<Cursor>) -> WrittenAnswer {
    cursor.page(&work, Catalog::offering_page).await
}

/// List a description's offerings.
#[utoipa::path(get, path = "/stores/{store}/descriptions/{description}/offerings", params(Cursor), responses((status = 200, description = "The oldest first.", body = OfferingPage)))]
async fn list_described_offerings(
    work: Work,
    _: Viewer,
    Path((store, slug)): Path<(String, String)>,
    Query(cursor): Query<Cursor>,
) -> WrittenAnswer {
    let read = move |catalog: &Catalog, after, limit: usize| {
        let description = catalog.description_named(&catalog.store_named(&store)?, &slug)?;
        let ids = catalog.offering_ids(description.id, after, limit + 1)?;
        let (wanted, beyond) = ids.split_at(limit.min(ids.len()));
        let mut page = catalog.offering_page_of(wanted)?;
        page.next = page.next.or(wanted.last().copied().filter(|_| !beyond.is_empty()));
        Ok(page)
    };
    cursor.page(&work, read).await
}

/// Get an offering.
///
/// For a logged-in user this counts as a view. A withdrawn offering is not found.
#[utoipa::path(get, path = "/offerings/{id}", params(NeedParameters), responses((status = 200, description = "The offering.", body = OfferingView)))]
async fn get_offering(
    work: Work,
    Viewer(caller): Viewer,
    Path(id): Path<String>,
    RawQuery(query): RawQuery,
) -> WrittenAnswer {
    let (id, need) = (offering_id(&id)?, need_in(query.as_deref(), |name| !Need::PARAMETERS.contains(&name))?);
    work.read(move |app| {
        let listed = app.catalog.view_offering(caller.map(|caller| caller.user.id), id)?;
        let view = costed_views(&app.catalog, &need, vec![listed])?.pop();
        written(view.ok_or_else(|| stoa_catalog::Entity::Offering.not_found(id))?)
    })
    .await
}

/// Get an offering's price history.
#[utoipa::path(get, path = "/offerings/{id}/price-history", responses((status = 200, description = "Its last 100 prices.", body = PriceHistory)))]
async fn get_price_history(work: Work, _: Viewer, Path(id): Path<String>) -> WrittenAnswer {
    let id = offering_id(&id)?;
    work.read(move |app| {
        written(PriceHistory { points: app.catalog.price_history(&app.catalog.offering(id)?.offering)? })
    })
    .await
}

/// Compare 2 to 10 offerings.
///
/// Quantities are converted to the common unit of their kind, and recurring prices are also given per month.
#[utoipa::path(
    get,
    path = "/compare",
    params(("id" = Vec<String>, Query, description = "An offering's id; once for each column."), NeedParameters),
    responses((status = 200, description = "Aligned rows.", body = ComparisonView))
)]
async fn compare(work: Work, _: Viewer, RawQuery(query): RawQuery) -> WrittenAnswer {
    let need = need_in(query.as_deref(), |name| name == "id")?;
    let ids = pairs(query.as_deref()).filter(|(name, _)| name == "id").map(|(_, id)| offering_id(&id));
    let ids = ids.collect::<Result<Vec<_>, _>>()?;
    work.read(move |app| {
        let comparison = app.catalog.compare(&ids).map_err(|error| match error {
            CatalogError::Invalid(_) => Problem::bad_parameter("id", error.to_string()),
            other => other.into(),
        })?;
        written(ComparisonView {
            offerings: costed_views(&app.catalog, &need, comparison.offerings)?,
            rows: comparison.rows,
        })
    })
    .await
}

/// List what others are viewing.
#[utoipa::path(get, path = "/offerings/viewed-by-others", params(LimitOnly), responses((status = 200, description = "The latest first.", body = Offerings)))]
async fn list_viewed_by_others(work: Work, Viewer(caller): Viewer, Query(length): Query<LimitOnly>) -> WrittenAnswer {
    let (me, limit) = (caller.map(|caller| caller.user.id), length.limit()?);
    send_json(&work, move |app| {
        let queue = OfferingQueue::new(app.catalog.ids_viewed_by_others(me, limit)?);
        Ok(OfferingsDownload { queue, writer: OfferingsWriter::default() })
    })
    .await
}

/// List the last ten offerings that you viewed.
#[utoipa::path(get, path = "/me/viewed", responses((status = 200, description = "The latest first.", body = Offerings)))]
async fn list_last_viewed(work: Work, Member(caller): Member) -> WrittenAnswer {
    work.read(move |app| {
        written(Offerings { offerings: offering_views(&app.catalog, app.catalog.last_viewed(caller.user.id)?)? })
    })
    .await
}
