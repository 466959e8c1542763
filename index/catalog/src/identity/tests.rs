//! Each rule of identity, on the smallest case that shows it.

use super::*;
use crate::model::{Listing, OfferingId};

fn at(iri: &str, title: &str) -> Listing {
    Listing { uri: Some(iri.into()), title: title.into(), ..Listing::default() }
}

fn keys(listings: &[Listing]) -> Vec<&str> {
    listings.iter().map(Listing::identity).collect()
}

/// As a first run would store them, with ids from 1.
fn stored(listings: &[Listing]) -> StoredOfferings {
    let mut stored = StoredOfferings::default();
    for (first, id) in StoredOfferings::default().recognize(listings.to_vec()).unwrap().into_iter().zip(1..) {
        stored.insert(OfferingId(id), first.member);
    }
    stored
}

fn ids(mut stored: StoredOfferings, listings: &[Listing]) -> Vec<Option<u64>> {
    stored.recognize(listings.to_vec()).unwrap().into_iter().map(|each| each.known.map(|(id, _)| id.0)).collect()
}

/// What a run lists of these pages, each a path with its offerings.
fn site(pages: &[(&str, &[Listing])], stored: &StoredOfferings) -> Vec<Listing> {
    let path_of = |address: &str| address.starts_with('/').then(|| address.to_owned());
    let mut sightings = Vec::new();
    for (page, listings) in pages {
        sightings.extend(listings.iter().map(|each| Sighting::new(each.clone(), page, listings.len() == 1, &path_of)));
    }
    sightings.sort_by_key(|sighting| sighting.priority(stored, false));
    let mut offerings = SiteOfferings::default();
    sightings.into_iter().filter_map(|each| Some(offerings.admit(each, stored)?.listing)).collect()
}

#[test]
fn keys_are_written_as_format_1_stored_them() {
    let hash_of_nothing = "af1349b9f5f9a1a6a0404dea36dcc9499bcb25c9adc112b7cc9a93cae41f3262";
    for (key, text) in [
        (Key::of(&at("urn:a", "A")), "urn:a"),
        (Key::of(&Listing { title: "Desk lamp".into(), ..Listing::default() }), "Desk lamp"),
        (Key::of_exported("17"), "stoa 17"),
        (Key::of_record(Some("42"), "A"), "42"),
        (Key::of_record(None, "A"), "A"),
        (Key::without_address("B-1"), "#B-1"),
        (Key::before_cutting(&Listing::default()), hash_of_nothing),
        (Key::of_exported("17").marked(""), &format!("stoa 17 {hash_of_nothing}")),
    ] {
        assert_eq!(key.to_string(), text);
        assert_eq!(Key::of(&Listing { key: Some(text.into()), ..Listing::default() }), key);
    }
}

#[test]
fn repetitions_go_and_twins_are_marked_by_the_first_field_that_tells_them_apart() {
    let version = |version: &str| Listing { version: Some(version.into()), ..at("urn:a", "A") };
    let mut listings = vec![version("1"), at("urn:b", "B"), version("2"), version("1")];
    let shared = Key::named("urn:a");
    assert_eq!(separate_twins(&mut listings), [(shared.clone(), 2)]);
    assert_eq!(keys(&listings), [&shared.marked("1").to_string(), "urn:b", &shared.marked("2").to_string()]);
}

#[test]
fn twins_that_keep_one_key_are_recognized_by_their_content_and_then_by_age() {
    let saying = |text: &str| Listing { description: Some(text.into()), ..at("urn:a", "A") };
    let before = [saying("one"), saying("two"), saying("three")];
    let now = [saying("new"), saying("three"), saying("one"), saying("newer")];
    assert_eq!(ids(stored(&before), &now), [Some(2), Some(3), Some(1), None]);
}

#[test]
fn a_temporary_redirect_changes_no_key() {
    let mut listings = [at("/may.ttl#lamp", "Lamp"), at("/may.ttl", "All"), at("/may.ttl.old#desk", "Desk")];
    ignore_redirect(&mut listings, "/may.ttl", "/latest");
    assert_eq!(keys(&listings), ["/latest#lamp", "/latest", "/may.ttl.old#desk"]);
}

#[test]
fn a_products_own_page_beats_its_teasers() {
    let category = [at("/lamp", "Lamp, on sale"), at("/desk", "Desk")];
    let listed = site(&[("/all", &category), ("/lamp", &[at("/lamp", "Lamp")])], &StoredOfferings::default());
    assert_eq!(listed.iter().map(|each| each.title.as_str()).collect::<Vec<_>>(), ["Lamp", "Desk"]);
}

#[test]
fn a_block_on_every_page_is_one_offering() {
    let pages: [(&str, &[Listing]); 2] = [("/a", &[at("/a#app", "App")]), ("/b", &[at("/b#app", "App")])];
    assert_eq!(keys(&site(&pages, &StoredOfferings::default())), ["/a#app"]);
}

#[test]
fn an_offering_on_a_site_keeps_its_id_when_a_twin_joins_or_leaves() {
    let (lamp, desk) = ([at("/", "Lamp")], [at("/", "Desk")]);
    let (lamp, desk) = (("/1", &lamp[..]), ("/2", &desk[..]));
    let alone = site(&[lamp], &StoredOfferings::default());
    let both = site(&[desk, lamp], &stored(&alone));
    assert_eq!((both[0].title.as_str(), ids(stored(&alone), &both)), ("Lamp", vec![Some(1), None]));
    assert_eq!(ids(stored(&both), &site(&[desk], &stored(&both))), [Some(2)]);
}
