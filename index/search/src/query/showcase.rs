//! A few offerings of a category, at a cost that does not grow with the category.

use super::order::Top;
use crate::error::Result;
use crate::snapshot::{Address, Snapshot};
use crate::{Facet, Hit};

/// Only the rated ones and the first few of each segment are looked at.
pub(crate) fn showcase(snapshot: &Snapshot, slug: &str, limit: usize) -> Result<Vec<Hit>> {
    let mut top = Top::new(limit);
    for (number, segment) in (0..).zip(&snapshot.segments) {
        let table = segment.facet(Facet::Category);
        let is_member = |doc: &u32| table.ordinals(*doc).iter().any(|at| *table.entries[*at as usize].value == *slug);
        let mut docs: Vec<_> =
            segment.rated.iter().filter(|doc| segment.alive.contains(*doc)).filter(is_member).collect();
        for postings in segment.postings_of(Facet::Category, slug) {
            let (mut postings, enough) = (postings?, docs.len() + limit);
            while docs.len() < enough && !postings.docs().is_empty() {
                docs.extend(postings.docs().iter().filter(|doc| segment.alive.contains(**doc)));
                postings.advance();
            }
        }
        docs.sort_unstable();
        docs.dedup();
        for doc in docs {
            top.offer([!segment.rating(doc), 0, segment.id(doc)], Address { segment: number, doc });
        }
    }
    top.into_ordered().into_iter().map(|address| Ok(snapshot.card(address)?.into_hit(&[]))).collect()
}
