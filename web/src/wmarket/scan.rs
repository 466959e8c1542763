//! Orders that the index does not have. They take reading every offering of the list.

use std::collections::HashMap;
use std::collections::hash_map::Entry;

use stoa_catalog::model::{ListedOffering, OfferingId, Timestamp};
use stoa_catalog::{Catalog, OfferingQueue, Page, Result};

use super::entities;
use super::lists::{SortKey, Sorter};

/// The most keys that are kept of the offerings before a page.
const MAX_OFFSET: usize = 10_000;
/// A list with a deeper page is first cut into so many ranges of keys.
const RANGES: usize = 256;

/// Gives an offering's key from the offering, its views, and its description's `updatedAt`.
pub(super) type KeyOf = fn(&ListedOffering, u64, Timestamp) -> SortKey;

/// Takes an offering's key.
type Visit<'a> = &'a mut dyn FnMut(SortKey, OfferingId);

/// A page of those of `ids` that are listed. The ids are in creation order, which is that of ties.
pub(super) fn sorted(
    catalog: &Catalog,
    ids: Vec<OfferingId>,
    key_of: KeyOf,
    is_descending: bool,
    page: Page,
) -> Result<Vec<OfferingId>> {
    page_of(ids, is_descending, page, |ids, visit| read_keys(catalog, ids, key_of, visit))
}

fn read_keys(catalog: &Catalog, ids: Vec<OfferingId>, key_of: KeyOf, visit: Visit) -> Result<()> {
    let (mut queue, mut updates) = (OfferingQueue::new(ids), HashMap::new());
    while !queue.is_empty() {
        let batch = queue.next_listed(catalog)?;
        let views = catalog.view_counts(batch.iter().map(|listed| listed.offering.id))?;
        for (listed, views) in batch.iter().zip(views) {
            let updated_at = match updates.entry(listed.description.id) {
                Entry::Occupied(known) => *known.get(),
                // A description that has just gone takes its offerings out of the answer anyway.
                Entry::Vacant(unknown) => *unknown.insert(
                    catalog.source(listed.description.id).as_ref().map(entities::updated_at).unwrap_or_default(),
                ),
            };
            visit(key_of(listed, views, updated_at), listed.offering.id);
        }
    }
    Ok(())
}

/// The keys of all that comes before a deep page would fill the memory. So a sample of keys cuts the list into ranges,
/// and only the ranges that the page lies in are sorted.
fn page_of(
    mut ids: Vec<OfferingId>,
    is_descending: bool,
    mut page: Page,
    read_keys: impl Fn(Vec<OfferingId>, Visit) -> Result<()>,
) -> Result<Vec<OfferingId>> {
    let order = |a: &(SortKey, OfferingId), b: &(SortKey, OfferingId)| {
        (if is_descending { b.0.cmp(&a.0) } else { a.0.cmp(&b.0) }).then(a.1.cmp(&b.1))
    };
    while page.offset > MAX_OFFSET && page.offset < ids.len() {
        let mut borders = Vec::new();
        let sample = ids.iter().copied().step_by(ids.len() / RANGES).collect();
        read_keys(sample, &mut |key, id| borders.push((key, id)))?;
        borders.sort_by(order);
        let mut ranges = vec![Vec::new(); borders.len() + 1];
        read_keys(std::mem::take(&mut ids), &mut |key, id| {
            let entry = (key, id);
            ranges[borders.partition_point(|border| order(border, &entry).is_lt())].push(id);
        })?;
        for range in ranges {
            if ids.is_empty() && range.len() <= page.offset {
                page.offset -= range.len();
            } else if ids.len() < page.offset + page.limit {
                ids.extend(range);
            }
        }
        ids.sort_unstable();
    }
    let mut sorter = Sorter::new(page, is_descending);
    if page.offset < ids.len() {
        read_keys(ids, &mut |key, id| sorter.add(key, id))?;
    }
    Ok(sorter.finish())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_deep_page_is_the_same_as_from_sorting_everything() {
        let (ids, key) = (Vec::from_iter((1..=30_000).map(OfferingId)), |id: OfferingId| id.0 * 7 % 23);
        let read_keys = |ids: Vec<OfferingId>, visit: Visit| {
            ids.into_iter().for_each(|id| visit(SortKey::Number(key(id)), id));
            Ok(())
        };
        for (is_descending, offset) in [(false, 10_001), (true, 20_000), (true, 29_500), (false, 30_000)] {
            let (mut all, page) = (ids.clone(), Page { offset, limit: 1_000 });
            all.sort_by_key(|id| if is_descending { 23 - key(*id) } else { key(*id) });
            assert_eq!(page_of(ids.clone(), is_descending, page, read_keys).unwrap(), page.of(all));
        }
    }
}
