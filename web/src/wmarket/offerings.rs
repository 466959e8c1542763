//! Offerings in their lists, with categories, bookmarks and views.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::sync::Arc;

use stoa_catalog::model::{ListedOffering, OfferingId, Timestamp};
use stoa_catalog::{Catalog, Entity as Kind, Page, slug};
use stoa_search::{ListOrder, Scope, Search, SearchError};

use super::lists::{SortKey, Sorter, unsortable};
use super::render::{BATCH, Entity, Value};
use super::{Answer, Call, Refusal, entities};

const MAX_VIEWED_BY_OTHERS: i64 = 20;

/// Gives an offering's key from the offering, its views, and its description's `updatedAt`.
type KeyOf = fn(&ListedOffering, u64, Timestamp) -> SortKey;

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

/// Sorts by reading each offering.
fn scan(
    catalog: &Catalog,
    ids: &[OfferingId],
    key_of: KeyOf,
    mut sorter: Sorter<OfferingId>,
) -> Result<Vec<OfferingId>, Refusal> {
    let mut updates = HashMap::new();
    for batch in ids.chunks(BATCH) {
        let batch = catalog.listed_offerings(batch)?;
        let views = catalog.view_counts(batch.iter().map(|listed| listed.offering.id))?;
        for (listed, views) in batch.iter().zip(views) {
            let updated_at = match updates.entry(listed.description.id) {
                Entry::Occupied(known) => *known.get(),
                // A description that has just gone takes its offerings out of the answer anyway.
                Entry::Vacant(unknown) => *unknown.insert(
                    catalog.source(listed.description.id).as_ref().map(entities::updated_at).unwrap_or_default(),
                ),
            };
            sorter.add(key_of(listed, views, updated_at), listed.offering.id);
        }
    }
    Ok(sorter.finish())
}

fn sorted(
    call: &Call,
    catalog: &Catalog,
    scope: Scope,
    (order_by, is_descending): (&str, bool),
    page: Page,
) -> Result<Vec<OfferingId>, Refusal> {
    let search = &call.app.search;
    let order = match order_by {
        "id" => ListOrder::Id,
        "averageScore" => ListOrder::Rating,
        "name" => ListOrder::Slug,
        "displayName" => ListOrder::Title,
        rare => {
            let key_of = key_of(rare)?;
            let (total, _) = search.list(scope, ListOrder::Id, false, 0, 0)?;
            let (_, ids) = search.list(scope, ListOrder::Id, false, 0, usize::try_from(total).unwrap_or(usize::MAX))?;
            return scan(catalog, &ids, key_of, Sorter::new(page, is_descending));
        }
    };
    Ok(search.list(scope, order, is_descending, page.offset, page.limit)?.1)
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
    show(call, |call, catalog| {
        let page = call.page()?;
        let scope = match (call.has("store"), call.has("description")) {
            (_, true) => Scope::Description(call.description(catalog)?.id),
            (true, false) => Scope::Store(call.store(catalog)?.id),
            (false, false) => Scope::All,
        };
        sorted(call, catalog, scope, (&call.order_by("id"), call.is_descending()), page)
    })
    .await
}

/// The slug of the path's category. One whose slug in WMarket differs from Stoa's is found by that too.
/// Stoa's slug of the category that has this slug here or in WMarket.
pub(crate) fn find_category(search: &Search, name: &str) -> Result<Option<String>, SearchError> {
    let wanted = slug::name_key(name);
    let found = match search.category(&wanted)? {
        None => search.categories()?.into_iter().find(|category| slug::wmarket(&category.label) == wanted),
        found => found,
    };
    Ok(found.map(|category| category.value))
}

fn category_slug(call: &Call) -> Result<String, Refusal> {
    let name = call.name("category");
    find_category(&call.app.search, name)?.ok_or_else(|| Refusal::not_found(format!("Category {name} not found")))
}

pub(super) async fn in_category(call: Arc<Call>) -> Answer {
    show(call, |call, catalog| {
        let (page, slug, order_by) = (call.page()?, category_slug(call)?, call.order_by("averageScore"));
        sorted(call, catalog, Scope::Category(&slug), (&order_by, call.flag("desc").unwrap_or(true)), page)
    })
    .await
}

pub(super) async fn categories(call: Arc<Call>) -> Answer {
    call.show_list(["categories", "category"], |call, _| {
        let categories = call.page()?.of(call.app.search.categories()?);
        Ok(categories.iter().map(|category| entities::category(&category.value, &category.label)).collect())
    })
    .await
}

pub(super) async fn bookmarked(call: Arc<Call>) -> Answer {
    show(call, |call, catalog| {
        let sorter = Sorter::new(call.page()?, call.is_descending());
        scan(catalog, &catalog.bookmarked_ids(call.caller()?.user.id)?, key_of(&call.order_by("id"))?, sorter)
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
    show(call, move |call, catalog| Ok(ids(catalog.viewed_by_others(Some(call.caller()?.user.id), max)?))).await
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
