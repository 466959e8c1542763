//! A few offerings of a category, at a cost that does not grow with the category.

use stoa_catalog::effort;

use super::order::Top;
use crate::error::Result;
use crate::snapshot::{Address, Snapshot};
use crate::{Facet, Hit};

/// Only the rated ones and the first few of each segment are looked at.
pub(crate) fn showcase(snapshot: &Snapshot, slug: &str, limit: usize) -> Result<Vec<Hit>> {
    let mut top = Top::new(limit);
    for (number, segment) in (0..).zip(&snapshot.segments) {
        let table = segment.facet(Facet::Category);
        let wanted = table.ordinals_of(slug);
        let mut docs = Vec::new();
        for doc in segment.rated.iter().filter(|doc| !wanted.is_empty() && segment.alive.contains(*doc)) {
            let ordinals = table.ordinals(doc);
            effort::spend(30 + ordinals.len())?;
            docs.extend(ordinals.iter().any(|ordinal| wanted.contains(&(*ordinal as usize))).then_some(doc));
        }
        for ordinal in wanted {
            effort::spend(2_000)?;
            let (mut postings, enough) = (segment.postings_at(Facet::Category, ordinal)?, docs.len() + limit);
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
    top.into_ordered().into_iter().map(|address| Ok(snapshot.card(address)?.into_hit())).collect()
}
