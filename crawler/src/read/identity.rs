//! Tells apart offerings that would be recognized by the same IRI or title.

use std::collections::HashSet;

use foldhash::fast::RandomState;
use indexmap::IndexMap;
use stoa_catalog::model::Listing;

use super::text::quote;
use super::warnings::{Flaw, Warnings};

/// What may tell twins apart, the most lasting first.
const MARKS: [fn(&Listing) -> String; 4] = [
    |listing| listing.title.clone(),
    |listing| listing.acquisition_url.clone().unwrap_or_default(),
    |listing| {
        let names = listing.services.iter().filter_map(|service| service.uri.as_deref().or(service.title.as_deref()));
        names.collect::<Vec<_>>().join(" ")
    },
    |listing| listing.version.clone().unwrap_or_default(),
];

/// Drops exact repetitions, and gives the other twins keys that do not depend on their order, where a field allows it.
pub fn separate(listings: &mut Vec<Listing>, warnings: &Warnings) {
    let mut repeated = HashSet::new();
    for mut twins in groups_of_twins(listings) {
        let mut seen = HashSet::new();
        repeated.extend(twins.extract_if(.., |&mut index| !seen.insert(fingerprint(&listings[index]))));
        let [first, _, ..] = twins[..] else { continue };
        let identity = listings[first].identity().to_owned();
        warnings.add(Flaw::SharedIdentity, || {
            format!("{} different offerings are all known as {}", twins.len(), quote(&identity))
        });
        let marks_by = |mark: fn(&Listing) -> String| twins.iter().map(|&index| mark(&listings[index])).collect();
        let all_differ = |marks: &Vec<String>| marks.iter().collect::<HashSet<_>>().len() == marks.len();
        let marks = MARKS.into_iter().map(marks_by).find(all_differ).unwrap_or_default();
        for (index, mark) in twins.into_iter().zip(marks) {
            listings[index].key = Some(format!("{identity} {}", blake3::hash(mark.as_bytes())));
        }
    }
    if !repeated.is_empty() {
        let mut indexes = 0..;
        listings.retain(|_| indexes.next().is_some_and(|index| !repeated.contains(&index)));
    }
}

/// The positions of the listings that share an identity.
fn groups_of_twins(listings: &[Listing]) -> Vec<Vec<usize>> {
    let mut firsts = IndexMap::with_capacity_and_hasher(listings.len(), RandomState::default());
    let mut groups = IndexMap::<usize, Vec<usize>>::new();
    for (index, listing) in listings.iter().enumerate() {
        let first = *firsts.entry(listing.identity()).or_insert(index);
        if first != index {
            groups.entry(first).or_insert_with(|| vec![first]).push(index);
        }
    }
    groups.into_values().collect()
}

fn fingerprint(listing: &Listing) -> blake3::Hash {
    blake3::hash(&serde_json::to_vec(listing).unwrap_or_default())
}
