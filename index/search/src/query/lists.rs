//! Offerings in order, without a query.

use stoa_catalog::model::{DescriptionId, OfferingId, StoreId};

use super::order::{self, By};
use crate::Facet;
use crate::error::Result;
use crate::index::schema::Key;
use crate::snapshot::{DocSet, Segment, Snapshot, total};

/// Which offerings a list has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scope<'a> {
    /// Every listed one.
    All,
    /// Those of a store.
    Store(StoreId),
    /// Those of a description.
    Description(DescriptionId),
    /// Those in the category with this slug.
    Category(&'a str),
}

/// What a list is ordered by. Ties go to the older offering, in both directions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ListOrder {
    /// Creation order.
    Id,
    /// The average score, then the number of reviews. No review counts as the lowest.
    Rating,
    /// The title, without case and accents.
    Title,
    /// The offering's slug.
    Slug,
}

/// The live documents of a scope, by segment.
pub(crate) fn members(snapshot: &Snapshot, scope: Scope) -> Result<Vec<DocSet>> {
    let in_segment = |segment: &Segment| {
        let mut docs = match scope {
            Scope::All => return Ok(segment.alive.clone()),
            Scope::Store(id) => segment.with_key(&Key::Store(id))?,
            Scope::Description(id) => segment.with_key(&Key::Description(id))?,
            Scope::Category(slug) => segment.with_values(Facet::Category, &[slug])?,
        };
        docs.intersect(&segment.alive);
        Ok(docs)
    };
    snapshot.segments.iter().map(|segment| in_segment(segment)).collect()
}

pub(crate) fn list(
    snapshot: &Snapshot,
    scope: Scope,
    order: ListOrder,
    descending: bool,
    offset: usize,
    limit: usize,
) -> Result<(u64, Vec<OfferingId>)> {
    let docs = members(snapshot, scope)?;
    let total = total(&docs);
    if limit == 0 || offset >= total {
        return Ok((total as u64, Vec::new()));
    }
    let by = match order {
        ListOrder::Id => By::Id,
        ListOrder::Rating => By::Rating,
        ListOrder::Title => By::Title,
        ListOrder::Slug => By::Slug,
    };
    let addresses = order::first(snapshot, &docs, by, descending, offset.saturating_add(limit))?;
    Ok((total as u64, addresses.into_iter().skip(offset).map(|address| OfferingId(snapshot.id(address))).collect()))
}
