//! The documents whose product key another has too. Most have none, and a search that groups need not look at those.

use std::sync::Arc;

use tantivy::DocId;

use super::{DocSet, Segment};

/// One set for each segment. It may hold more, since a document stays in it when its partner goes.
///
/// Only pairs with a new segment are compared, so a small commit costs little in a large index.
pub(super) fn find(segments: &[Arc<Segment>], earlier: Option<(&[Arc<Segment>], &[DocSet])>) -> Vec<DocSet> {
    let known = |segment: &Segment| {
        let (before, sets) = earlier?;
        Some(&sets[before.iter().position(|other| other.version.0 == segment.version.0)?])
    };
    let mut sets = Vec::from_iter(segments.iter().map(|it| known(it).cloned().unwrap_or_else(|| within(it))));
    for (one, other) in (0..segments.len()).flat_map(|one| (0..one).map(move |other| (one, other))) {
        if known(&segments[one]).is_some() && known(&segments[other]).is_some() {
            continue;
        }
        let mut pair = [one, other];
        pair.sort_by_key(|place| segments[*place].by_product.len());
        let [small, large] = pair;
        let (keys, mut rest) = (&segments[large].product_keys, &segments[large].by_product[..]);
        for (key, docs) in products(&segments[small]) {
            rest = &rest[rest.partition_point(|doc| keys[*doc as usize] < key)..];
            for partner in rest.iter().take_while(|doc| keys[**doc as usize] == key) {
                sets[large].insert(*partner);
            }
            if rest.first().is_some_and(|doc| keys[*doc as usize] == key) {
                docs.iter().for_each(|doc| sets[small].insert(*doc));
            }
        }
    }
    sets
}

fn products(segment: &Segment) -> impl Iterator<Item = (u64, &[DocId])> {
    let key = |doc: &DocId| segment.product_keys[*doc as usize];
    segment.by_product.chunk_by(move |a, b| key(a) == key(b)).map(move |docs| (key(&docs[0]), docs))
}

fn within(segment: &Segment) -> DocSet {
    let mut shared = segment.no_docs();
    products(segment).filter(|(_, docs)| docs.len() > 1).flat_map(|(_, docs)| docs).for_each(|doc| shared.insert(*doc));
    shared
}
