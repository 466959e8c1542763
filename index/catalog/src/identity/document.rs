//! The keys of the offerings in one document.

use std::collections::{BTreeMap, HashMap, HashSet};

use super::Key;
use crate::model::Listing;

/// What may tell twins apart, the most lasting first.
const DIFFERENCES: [fn(&Listing) -> String; 4] = [
    |listing| listing.title.clone(),
    |listing| listing.acquisition_url.clone().unwrap_or_default(),
    |listing| {
        let names = listing.services.iter().filter_map(|service| service.uri.as_deref().or(service.title.as_deref()));
        names.collect::<Vec<_>>().join(" ")
    },
    |listing| listing.version.clone().unwrap_or_default(),
];

/// Drops exact repetitions, and marks the keys of twins with the first field in which they all differ. Twins that
/// have no such field keep their shared key. Gives each key that twins had, with their number.
pub fn separate_twins(listings: &mut Vec<Listing>) -> Vec<(Key, usize)> {
    let (mut repeated, mut shared_keys) = (HashSet::new(), Vec::new());
    for mut twins in positions_with_one_key(listings) {
        let mut contents = HashSet::new();
        repeated.extend(twins.extract_if(.., |&mut index| !contents.insert(&listings[index])));
        let [first, _, ..] = twins[..] else { continue };
        let key = Key::of(&listings[first]);
        let all_differ = |values: &Vec<String>| values.iter().collect::<HashSet<_>>().len() == values.len();
        let mut fields = DIFFERENCES.iter().map(|field| twins.iter().map(|&index| field(&listings[index])).collect());
        let differences = fields.find(all_differ).unwrap_or_default();
        for (&index, difference) in twins.iter().zip(differences) {
            listings[index].key = Some(key.marked(&difference).into());
        }
        shared_keys.push((key, twins.len()));
    }
    let mut index = 0;
    listings.retain(|_| {
        index += 1;
        !repeated.contains(&(index - 1))
    });
    shared_keys
}

/// For each key that several listings have, their positions.
fn positions_with_one_key(listings: &[Listing]) -> Vec<Vec<usize>> {
    let mut firsts = HashMap::with_capacity(listings.len());
    let mut groups = BTreeMap::<usize, Vec<usize>>::new();
    for (index, listing) in listings.iter().enumerate() {
        let first = *firsts.entry(listing.identity()).or_insert(index);
        if first != index {
            groups.entry(first).or_insert_with(|| vec![first]).push(index);
        }
    }
    groups.into_values().collect()
}

/// Keeps the keys of a document that a temporary redirect led to, from `lasting_url` to `final_url`.
///
/// Say `/latest` redirects to `/2031-05.ttl`, which has the offering `<#lamp>`. Its IRI is `/2031-05.ttl#lamp`, and will
/// be another next month. Its key is `/latest#lamp`.
pub fn ignore_redirect(listings: &mut [Listing], final_url: &str, lasting_url: &str) {
    if final_url == lasting_url {
        return;
    }
    for listing in listings {
        if let Some(key) = Key::of(listing).moved(final_url, lasting_url) {
            listing.key = Some(key.into());
        }
    }
}
