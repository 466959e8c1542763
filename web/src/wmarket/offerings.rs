//! Offerings in their lists, with categories, bookmarks and views.

use std::sync::Arc;

use stoa_catalog::model::{DescriptionId, ListedOffering, OfferingId, StoreId};
use stoa_catalog::{Catalog, Entity as Kind, Page};
use stoa_search::{Facet, ListOrder, Scope, ValueOrder};

use super::lists::{SortKey, unsortable};
use super::render::{Entity, Value};
use super::scan::{self, KeyOf};
use super::{Answer, Call, Refusal, entities};
use crate::app::App;

const MAX_VIEWED_BY_OTHERS: i64 = 20;
/// Sorting a list of up to so many offerings does not wait behind the scans of long ones.
const SHORT_LIST: u64 = 2_000;

fn key_of(order_by: &str) -> Result<KeyOf, Refusal> {
    Ok(match order_by {
        "id" => |listed, _, _| SortKey::Number(listed.offering.id.0),
        "averageScore" => |listed, _, _| SortKey::score(listed.rating),
        "name" => |listed, _, _| SortKey::text(&listed.offering.slug),
        "displayName" => |listed, _, _| SortKey::text(&listed.offering.listing.title),
        "uri" => |listed, _, _| SortKey::text(&listed.offering.listing.uri),
        "description" => |listed, _, _| SortKey::text(&listed.offering.listing.description),
        "version" => |listed, _, _| SortKey::text(&listed.offering.listing.version),
        "imageUrl" => |listed, _, _| SortKey::text(&listed.offering.listing.image),
        "acquisitionUrl" => |listed, _, _| SortKey::text(&listed.offering.listing.acquisition_url),
        "views" => |_, views, _| SortKey::Number(views),
        "describedIn.name" => |listed, _, _| SortKey::text(&listed.description.slug),
        "describedIn.createdAt" => |listed, _, _| SortKey::Number(listed.description.created_at.0),
        "describedIn.updatedAt" => |_, _, updated_at| SortKey::Number(updated_at.0),
        unknown => return Err(unsortable("Offerings", unknown)),
    })
}

/// A [`Scope`] that can be sent to another thread.
#[derive(Clone)]
enum List {
    All,
    Store(StoreId),
    Description(DescriptionId),
    Category(String),
}

impl List {
    fn scope(&self) -> Scope<'_> {
        match self {
            Self::All => Scope::All,
            Self::Store(id) => Scope::Store(*id),
            Self::Description(id) => Scope::Description(*id),
            Self::Category(slug) => Scope::Category(slug),
        }
    }
}

async fn sorted(
    call: &Call,
    list: List,
    (order_by, is_descending): (&str, bool),
    page: Page,
) -> Result<Vec<OfferingId>, Refusal> {
    let order = match order_by {
        "id" => ListOrder::Id,
        "averageScore" => ListOrder::Rating,
        "name" => ListOrder::Slug,
        "displayName" => ListOrder::Title,
        rare => return scanned(call, list, key_of(rare)?, is_descending, page).await,
    };
    let find = move |app: &App| Ok(app.search.list(list.scope(), order, is_descending, page.offset, page.limit)?.1);
    Ok(call.work().search(find).await?)
}

async fn scanned(
    call: &Call,
    list: List,
    key_of: KeyOf,
    is_descending: bool,
    page: Page,
) -> Result<Vec<OfferingId>, Refusal> {
    let (work, counted) = (call.work(), list.clone());
    let total = work.search(move |app| Ok(app.search.list(counted.scope(), ListOrder::Id, false, 0, 0)?.0)).await?;
    let sort = move |app: &App| {
        Ok(scan::sorted(&app.catalog, app.search.all_ids(list.scope())?, key_of, is_descending, page)?)
    };
    Ok(if total <= SHORT_LIST { work.read_whole(sort).await? } else { work.scan(sort).await? })
}

async fn show(
    call: Arc<Call>,
    find: impl FnOnce(&Call, &Catalog) -> Result<Vec<OfferingId>, Refusal> + Send + 'static,
) -> Answer {
    call.show("offerings", |call, catalog| {
        Ok(Entity::default().field("offerings", Value::Offerings(find(call, catalog)?)))
    })
    .await
}

fn ids(listed: Vec<ListedOffering>) -> Vec<OfferingId> {
    listed.into_iter().map(|listed| listed.offering.id).collect()
}

/// Those of the description or the store in the path, or else of all stores.
pub(super) async fn list(call: Arc<Call>) -> Answer {
    let page = call.page()?;
    let list = match (call.has("store"), call.has("description")) {
        (_, true) => List::Description(call.with_catalog(Call::description).await?.id),
        (true, false) => List::Store(call.with_catalog(Call::store).await?.id),
        (false, false) => List::All,
    };
    let ids = sorted(&call, list, (&call.order_by("id"), call.is_descending()), page).await?;
    show(call, |_, _| Ok(ids)).await
}

/// A category whose slug in WMarket differs from Stoa's is found by that too.
pub(super) async fn in_category(call: Arc<Call>) -> Answer {
    let (page, name) = (call.page()?, call.name("category"));
    let category = call.app.search.wmarket_category(name)?;
    let slug = category.ok_or_else(|| Refusal::not_found(format!("Category {name} not found")))?.value;
    let order = (&*call.order_by("averageScore"), call.flag("desc").unwrap_or(true));
    let ids = sorted(&call, List::Category(slug), order, page).await?;
    show(call, |_, _| Ok(ids)).await
}

pub(super) async fn categories(call: Arc<Call>) -> Answer {
    call.show_list(["categories", "category"], |call, _| {
        let (_, categories) = call.app.search.values(Facet::Category, ValueOrder::Oldest, call.page()?)?;
        Ok(categories.iter().map(|category| entities::category(&category.value, &category.label)).collect())
    })
    .await
}

pub(super) async fn bookmarked(call: Arc<Call>) -> Answer {
    show(call, |call, catalog| {
        let (page, ids) = (call.page()?, catalog.bookmarked_ids(call.caller()?.user.id)?);
        Ok(scan::sorted(catalog, ids, key_of(&call.order_by("id"))?, call.is_descending(), page)?)
    })
    .await
}

pub(super) async fn last_viewed(call: Arc<Call>) -> Answer {
    show(call, |call, catalog| Ok(call.page()?.of(ids(catalog.last_viewed(call.caller()?.user.id)?)))).await
}

pub(super) async fn viewed_by_others(call: Arc<Call>) -> Answer {
    let max = match call.number("max", MAX_VIEWED_BY_OTHERS)? {
        ..=0 => return Err(Refusal::bad_request("max is not valid")),
        max @ ..=MAX_VIEWED_BY_OTHERS => max as usize,
        _ => return Err(Refusal::bad_request(format!("max cannot be higher than {MAX_VIEWED_BY_OTHERS}."))),
    };
    show(call, move |call, catalog| Ok(catalog.ids_viewed_by_others(Some(call.caller()?.user.id), max)?)).await
}

pub(super) async fn get(call: Arc<Call>) -> Answer {
    call.show("offering", |call, catalog| {
        let viewed = catalog.view_offering(Some(call.caller()?.user.id), call.offering(catalog)?.offering.id)?;
        let offering = entities::offerings(catalog, &[viewed])?.pop();
        Ok(offering.ok_or_else(|| Kind::Offering.not_found(call.name("offering")))?)
    })
    .await
}

pub(super) async fn bookmark(call: Arc<Call>) -> Answer {
    let id = call.with_catalog(Call::offering).await?.offering.id;
    call.with_catalog(move |call, catalog| Ok(catalog.toggle_bookmark(call.caller()?, id)?)).await?;
    call.no_content()
}
