//! Each rule of identity, on the smallest case that shows it.

use super::*;
use crate::model::{Clues, Listing, OfferingId};

fn at(iri: &str, title: &str) -> Listing {
    Listing { uri: Some(iri.into()), title: title.into(), ..Listing::default() }
}

fn keys(listings: &[Listing]) -> Vec<&str> {
    listings.iter().map(Listing::identity).collect()
}

/// The ids that `now` gets after a run that stored `before`, with ids from 1.
fn ids(before: &[Listing], now: &[Listing]) -> Vec<Option<u64>> {
    let (mut stored, mut leftovers) = (StoredOfferings::default(), Leftovers::default());
    for (first, id) in StoredOfferings::default().recognize(before.to_vec()).unwrap().into_iter().zip(1..) {
        stored.insert(OfferingId(id), first.member);
    }
    let mut recognized = stored.recognize(now.to_vec()).unwrap();
    for id in stored.leftover_ids() {
        stored.describe(
            id,
            &Listing { key: None, clues: Clues::default(), ..before[id.0 as usize - 1].clone() },
            &mut leftovers,
        );
    }
    stored.recognize_rest(&mut recognized, &leftovers);
    recognized.into_iter().map(|each| each.known.map(|(id, _)| id.0)).collect()
}

/// What a run lists of these pages, each a path with its offerings.
fn site(pages: &[(&str, &[Listing])]) -> Vec<Listing> {
    let path_of = |address: &str| address.starts_with('/').then(|| address.to_owned());
    let mut sightings = Vec::new();
    for (page, listings) in pages {
        sightings.extend(listings.iter().map(|each| Sighting::new(each.clone(), page, listings.len() == 1, &path_of)));
    }
    sightings.sort_by_key(|sighting| sighting.priority(&StoredOfferings::default(), false));
    let mut offerings = SiteOfferings::default();
    let listed = |sighting| match offerings.admit(sighting) {
        Admission::New { listing, .. } => Some(*listing),
        Admission::Copy(_) => None,
    };
    sightings.into_iter().filter_map(listed).collect()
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
    assert_eq!(ids(&before, &now), [Some(2), Some(3), Some(1), None]);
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
    let listed = site(&[("/all", &category), ("/lamp", &[at("/lamp", "Lamp")])]);
    assert_eq!(listed.iter().map(|each| each.title.as_str()).collect::<Vec<_>>(), ["Lamp", "Desk"]);
}

#[test]
fn a_block_on_every_page_is_one_offering() {
    let pages: [(&str, &[Listing]); 2] = [("/a", &[at("/a#app", "App")]), ("/b", &[at("/b#app", "App")])];
    assert_eq!(keys(&site(&pages)), ["/a#app"]);
}

#[test]
fn an_offering_on_a_site_keeps_its_id_when_a_twin_joins_or_leaves() {
    let (lamp, desk) = ([at("/", "Lamp")], [at("/", "Desk")]);
    let (lamp, desk) = (("/1", &lamp[..]), ("/2", &desk[..]));
    let (alone, both) = (site(&[lamp]), site(&[desk, lamp]));
    assert_eq!((ids(&alone, &both), ids(&both, &alone)), (vec![None, Some(1)], vec![Some(2)]));
}

#[test]
fn sessions_and_tracking_are_no_part_of_an_address() {
    for (written, clean) in [
        ("/a;jsessionid=1F/b;v=2?id=7&PHPSESSID=x&utm_source=m#top", "/a/b;v=2?id=7#top"),
        ("/(S(a1b2))/lamp?gclid=1", "/lamp"),
        ("/lamp?sid=0123456789abcdef", "/lamp"),
        ("/item?sid=12&ref=A%2F1&", "/item?sid=12&ref=A%2F1&"),
    ] {
        assert_eq!(address::clean(written), clean);
    }
}

#[test]
fn an_offering_that_format_1_stored_under_a_session_or_a_variant_keeps_its_id() {
    let before = [at("http://a/desk;jsessionid=1", "Desk"), at("http://a/sale/lamp?variant=1", "Lamp")];
    let mut lamp = at("http://a/sale/lamp?variant=1", "Lamp");
    place_on_page(&mut lamp, "http://a/sale/lamp", Some("http://a/lamp"), Some(&[]));
    assert_eq!(lamp.identity(), "http://a/lamp");
    assert_eq!(ids(&before, &[lamp, at("http://a/desk", "Desk")]), [Some(2), Some(1)]);
}

#[test]
fn a_sku_follows_its_product_unless_it_is_a_placeholder() {
    let coded = |iri: &str, title: &str, sku: &str| Listing {
        clues: Clues { sku: Some(sku.into()), ..Clues::default() },
        ..at(iri, title)
    };
    let before = [coded("/a", "A", "1"), coded("/b", "B", "n/a"), coded("/c", "C", "n/a"), coded("/d", "D", "4")];
    let now = [coded("/x", "X", "1"), coded("/b", "B", "n/a"), coded("/y", "Y", "n/a"), coded("/d", "D", "5")];
    assert_eq!(ids(&before, &now), [Some(1), Some(2), None, Some(4)]);
}
