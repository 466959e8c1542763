//! Exports read back through Stoa's own readers.

use std::sync::Arc;

use proptest::collection::{btree_set, vec};
use proptest::option::of as maybe;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;
use stoa_catalog::model::*;
use stoa_catalog::testing::{charge, listing, plan};
use stoa_crawler::read::{Origin, ReadError, read};

use super::{Format, offering_json_ld};
use crate::app::xml;

const ROOT: &str = "https://stoa.example";
const EXACT: [Format; 3] = [Format::RdfXml, Format::Turtle, Format::Csv];

fn listed(number: u64, listing: Listing) -> ListedOffering {
    let (id, description, at) = (OfferingId(number), DescriptionId(number), Timestamp(0));
    let offering =
        Offering { id, description, slug: String::new(), created_at: at, updated_at: at, withdrawn_at: None, listing };
    ListedOffering { offering, description: Arc::default(), store: Arc::default(), rating: Rating::default() }
}

fn numbered(listings: &[Listing]) -> Vec<ListedOffering> {
    (1..).zip(listings).map(|(number, listing)| listed(number, listing.clone())).collect()
}

/// The document after each piece; the last is whole.
fn stages(format: Format, offerings: &[ListedOffering]) -> Vec<String> {
    let (mut writer, mut out) = (format.writer(ROOT.to_owned()), String::new());
    writer.begin(&mut out);
    let mut stages = Vec::new();
    for offering in offerings {
        writer.offering(offering, &mut out);
        stages.push(out.clone());
    }
    writer.end(&mut out);
    stages.push(out);
    stages
}

fn export(format: Format, offerings: &[ListedOffering]) -> String {
    stages(format, offerings).pop().unwrap()
}

fn read_back(document: &str) -> Result<Vec<Listing>, ReadError> {
    read(document.as_bytes(), &Origin { url: "https://stoa.example/export", charset: None }).map(|read| read.offerings)
}

#[rustfmt::skip]
const WORDS: &[&str] = &[
    "map", "\"", "\"\"\"", "'", "\\", "\\u0041", "<b>", "</rdf:RDF>", "]]>", "<!--", "&amp;", "&", "%", "%01", "#", ".", ";",
    "@en", "^^", "=1+1", "001", "1e30", "é", "地图", "خريطة", "🗺", "\u{202E}", "\u{FEFF}", "\u{FFFD}", "\u{FFFF}", "<html>",
];
const GAPS: &[&str] =
    &["", " ", "  ", "\n", "\r", "\r\n", "\t", "\0", "\x01", "\x0C", "\x1B", "\x7F", "\u{85}", "\u{2028}"];
#[rustfmt::skip]
const IRIS: &[&str] = &[
    "https://a.example/#x", "https://a.example/?a=1&b='2'", "urn:x:y", "https://a.example/地图", "file:///C:/a",
    "https://a.example/a b", "https://a.example/##\"<x>", "https://a.example/a/../b", "https://a.example/%zz", "relative",
];

/// Text as readers keep names: trimmed and on one line.
fn name() -> impl Strategy<Value = String> + Clone {
    vec(select(WORDS), 1..3).prop_map(|words| words.join(" "))
}

/// Trimmed, and otherwise anything.
fn prose() -> impl Strategy<Value = String> {
    let inner = (select(GAPS), maybe(any::<char>()), select(GAPS), select(WORDS));
    (select(WORDS), vec(inner, 0..4)).prop_map(|(first, rest)| {
        rest.iter()
            .fold(first.to_owned(), |text, (a, c, b, word)| format!("{text}{a}{}{b}{word}", String::from_iter(c)))
    })
}

fn iri() -> impl Strategy<Value = Option<String>> {
    maybe(select(IRIS).prop_map(String::from))
}

fn amount() -> impl Strategy<Value = Option<Amount>> {
    let amount = (prop_oneof![-2..3i64, any::<i64>()], 0..29u32);
    maybe(amount.prop_map(|(digits, scale)| rust_decimal::Decimal::new(digits, scale).into()))
}

fn sorted<T: Ord + std::fmt::Debug>(item: impl Strategy<Value = T>) -> impl Strategy<Value = Vec<T>> {
    vec(item, 0..3).prop_map(|mut items| {
        items.sort();
        items
    })
}

fn distinct<T: Ord + std::fmt::Debug>(item: impl Strategy<Value = T>) -> impl Strategy<Value = Vec<T>> {
    btree_set(item, 0..3).prop_map(Vec::from_iter)
}

fn attribute(details: impl Strategy<Value = Vec<Attribute>>) -> impl Strategy<Value = Attribute> {
    (name(), maybe(name()), maybe(prose()), amount(), amount(), amount(), maybe(prose()), details).prop_map(
        |(name, class, text, value, min, max, unit, details)| Attribute {
            name,
            class,
            text,
            value,
            min,
            max,
            unit,
            details,
        },
    )
}

fn service(levels: u8) -> BoxedStrategy<Service> {
    let parts = if levels == 0 { Just(Vec::new()).boxed() } else { sorted(service(levels - 1)).boxed() };
    let attributes = distinct(attribute(distinct(attribute(Just(Vec::new())))));
    let any = (maybe(name()), iri(), maybe(prose()), distinct(name()), attributes, parts).prop_map(
        |(title, uri, description, categories, attributes, parts)| Service {
            title,
            uri,
            description,
            categories,
            attributes,
            parts,
        },
    );
    let shared = Service { title: Some("Shared".into()), uri: Some("urn:x:shared".into()), ..Service::default() };
    prop_oneof![3 => any, 1 => Just(Service { parts: vec![Service::default()], ..shared })].boxed()
}

fn component() -> impl Strategy<Value = PriceComponent> {
    let currency = maybe(select(&["EUR", "USD", "kr", "\"credits\" <&>"][..]).prop_map(String::from));
    let unit = maybe(select(&["MON", "HUR*E34", "single payment", "<per> \"call\""][..]).prop_map(String::from));
    (maybe(name()), maybe(prose()), amount(), currency, unit, any::<[bool; 3]>()).prop_map(
        |(title, description, value, currency, unit, [minimum, formula, deduction])| {
            let value = value.map(|value| if deduction { (-value.decimal().abs()).into() } else { value });
            PriceComponent {
                title,
                description,
                value,
                currency,
                unit,
                minimum: minimum && value.is_some(),
                formula,
                deduction,
                regular_value: None,
            }
        },
    )
}

fn any_listing() -> impl Strategy<Value = Listing> {
    let plan = (maybe(name()), maybe(prose()), sorted(component()), any::<bool>()).prop_map(
        |(title, description, components, price_unknown)| PricePlan {
            title,
            description,
            components,
            price_unknown,
            ..PricePlan::default()
        },
    );
    let address = || iri().prop_map(|iri| iri.filter(|iri| iri.starts_with("https:")));
    (
        iri(),
        name(),
        maybe(prose()),
        maybe(prose()),
        address(),
        address(),
        btree_set(name(), 0..3),
        sorted(service(2)),
        sorted(plan),
    )
        .prop_map(
            |(uri, title, description, version, image, acquisition_url, mut categories, services, price_plans)| {
                categories.extend(services.iter().flat_map(|service| service.categories.clone()));
                let categories = Vec::from_iter(categories);
                Listing {
                    uri,
                    title,
                    description,
                    version,
                    image,
                    acquisition_url,
                    categories,
                    services,
                    price_plans,
                    ..Listing::default()
                }
            },
        )
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 96, rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn linked_usdl_and_csv_read_back_as_the_same_offerings(mut listings in vec(any_listing(), 1..4)) {
        // As when two stores publish the same file.
        listings.push(listings[0].clone());
        let offerings = numbered(&listings);
        for format in EXACT {
            let document = export(format, &offerings);
            prop_assert!(format != Format::RdfXml || !document.contains(xml::is_forbidden));
            let mut read = read_back(&document).unwrap();
            let later = read_back(&export(format, &offerings[1..])).unwrap();
            prop_assert!(read[1..].iter().map(Listing::identity).eq(later.iter().map(Listing::identity)));
            let keys: std::collections::HashSet<_> = read.iter_mut().map(|listing| listing.key.take()).collect();
            prop_assert_eq!(keys.len(), listings.len());
            prop_assert_eq!(&read, &listings, "{}", document);
        }
    }

    #[test]
    fn json_ld_never_makes_a_price_free_or_ends_its_script(listing in any_listing()) {
        let listing = Listing { title: format!("A </script> {}", listing.title), ..listing };
        let document = offering_json_ld(&listed(1, listing.clone()), ROOT);
        prop_assert!(!document.contains(['<', '>', '&']));
        prop_assert_eq!(&serde_json::from_str::<serde_json::Value>(&document).unwrap()["name"], &listing.title);
        let read = read_back(&format!(r#"<html><script type="application/ld+json">{document}</script>"#)).unwrap();
        prop_assert_eq!(read.len(), 1);
        prop_assert_eq!(read[0].pricing().contains(&Pricing::Free), listing.pricing().contains(&Pricing::Free));
    }
}

#[test]
fn a_thing_keeps_its_iri_for_other_readers_and_is_written_once() {
    let service = Service { title: Some("Tiles".into()), uri: Some("urn:x:tiles".into()), ..Service::default() };
    let map = Listing { uri: Some("urn:x:map".into()), services: vec![service], ..listing("Map") };
    let turtle = export(Format::Turtle, &numbered(&[map.clone(), map]));
    assert_eq!(turtle.matches("<urn:x:map> a usdl:ServiceOffering").count(), 1);
    assert_eq!(turtle.matches("a usdl:Service ").count(), 1);
    assert_eq!(turtle.matches("usdl:includes <urn:x:tiles>").count(), 2);
}

#[test]
fn an_export_that_breaks_off_is_no_valid_document() {
    let offerings = numbered(&[listing("Map"), listing("Chart")]);
    for format in [Format::RdfXml, Format::Turtle, Format::JsonLd] {
        let is_read: Vec<bool> = stages(format, &offerings).iter().map(|stage| read_back(stage).is_ok()).collect();
        assert_eq!(is_read, [false, false, true], "{format:?}");
    }
}

#[test]
fn json_ld_reads_back_with_its_prices_and_services() {
    let text = |text: &str| Some(text.to_owned());
    let memory = Attribute { name: "Memory".into(), value: "4".parse().ok(), unit: text("GB"), ..Attribute::default() };
    let original = Listing {
        description: text("<p>Maps &amp; more</p>"),
        version: text("1.10"),
        image: text("https://a.example/map.png"),
        acquisition_url: text("https://a.example/buy?a=1&b=2"),
        categories: vec!["Geo".into(), "Widgets".into()],
        services: vec![Service { title: text("Tiles"), attributes: vec![memory], ..Service::default() }],
        price_plans: vec![
            plan("Trial", []),
            plan("Metered", [charge("0.02", "USD", "E34*HUR")]),
            plan("Team", [charge("25", "EUR", "P3M"), charge("100", "EUR", "single payment")]),
            PricePlan { price_unknown: true, ..plan("Custom", []) },
        ],
        ..listing("Map")
    };
    let read = read_back(&export(Format::JsonLd, &numbered(&[original.clone(), original.clone()]))).unwrap();
    assert_eq!(read.len(), 2);
    let plans = |listing: &Listing| -> Vec<_> {
        let prices = |plan: &PricePlan| Vec::from_iter(plan.prices().iter().map(Price::to_string));
        listing.price_plans.iter().map(|plan| (plan.title.clone(), plan.pricing(), prices(plan))).collect()
    };
    assert_eq!(plans(&read[0]), plans(&original));
    let (uri, price_plans) = (Some(super::page_url(ROOT, OfferingId(1))), read[0].price_plans.clone());
    let clues = read[0].clues.clone();
    assert_eq!(read[0], Listing { uri, description: text("Maps & more"), price_plans, clues, ..original });
}

#[test]
fn a_table_reads_back_after_a_spreadsheet_has_saved_it_and_is_refused_when_cut_short() {
    let noise = |count: u32| String::from_iter((0..count).map(|n| blake3::hash(&n.to_be_bytes()).to_string()));
    let long = Listing { description: Some(noise(1_000)), ..listing("Long") };
    let huge = Listing {
        price_plans: (0..2_000).map(|n| plan(&blake3::hash(&[n as u8, (n >> 8) as u8]).to_string(), [])).collect(),
        ..listing("Huge")
    };
    let unsafe_link = Listing { image: Some("javascript:alert(1)".into()), ..listing("Forged") };
    let document = export(Format::Csv, &numbered(&[listing("Map; =1"), long, huge, unsafe_link, listing("Last")]));

    let mut saved = csv::WriterBuilder::new().delimiter(b';').from_writer(Vec::new());
    for row in csv::ReaderBuilder::new().has_headers(false).from_reader(document.as_bytes()).records() {
        saved.write_record(&row.unwrap()).unwrap();
    }
    let reading = read(&saved.into_inner().unwrap(), &Origin { url: ROOT, charset: None }).unwrap();
    assert_eq!(Vec::from_iter(reading.offerings.iter().map(|it| &*it.title)), ["Map; =1", "Long", "Last"]);
    assert_eq!(reading.offerings[1].description, Some(format!("{:.32766}…", noise(1_000))));
    assert!(reading.warnings[0].detail.contains("line 4"), "{:?}", reading.warnings);
    assert!(read_back(&document[..document.len() - 9]).unwrap_err().to_string().contains("cut short"));
}

#[test]
fn no_cell_is_a_formula_or_too_long() {
    let texts = ["=1+1", "+1", "-1", "@A1", " \t=1", "\0=1", "\r\n=1", "＝1", "&#61;1", "<b>=1</b>"].map(String::from);
    let plain = ["a,\"b\"\nc; d".to_owned(), "🗺".repeat(20_000), "a".repeat(32_767)];
    let described = |text: &String| Listing { description: Some(text.clone()), ..listing("=Map") };
    let document = export(Format::Csv, &numbered(&Vec::from_iter(texts.iter().chain(&plain).map(described))));
    assert!(document.starts_with("\u{FEFF}id,title,") && document.ends_with("\r\n"));
    let rows: Vec<_> = csv::Reader::from_reader(document.as_bytes()).into_records().map(Result::unwrap).collect();
    assert!(rows.iter().all(|row| &row[1] == "'=Map"));
    let cells: Vec<&str> = rows.iter().map(|row| &row[14]).collect();
    assert_eq!(cells[..10], ["'=1+1", "'+1", "'-1", "'@A1", "'=1", "'=1", "'=1", "'＝1", "'=1", "'=1"]);
    assert_eq!(cells[10..], [&plain[0], &("🗺".repeat(16_383) + "…"), &plain[2]]);
}

#[test]
fn no_separator_and_no_line_break_sets_a_formula_free() {
    let signs = ['=', '+', '-', '@', '＝'];
    let breaks = [",", ";", "\t", "\n", "\r", "\r\n", "\u{2028}", "; ", ";\"", "\n\"\" ", ";\0", ";;", "&#59;"];
    let texts = breaks.iter().flat_map(|gap| signs.map(|sign| format!("One{gap}{sign}2+2;")));
    let everywhere = |text: String| Listing {
        description: Some(text.clone()),
        version: Some(text.clone()),
        categories: vec!["Lamps".to_owned(), "=3+3".to_owned(), text.clone()],
        ..listing(&text)
    };
    let document = export(Format::Csv, &numbered(&Vec::from_iter(texts.map(everywhere))));
    for piece in document.split([',', ';', '\t', '\n', '\r', '\u{2028}']) {
        assert!(!piece.trim_start_matches([' ', '"']).starts_with(signs), "{piece}");
    }

    let lamp = Listing { description: Some("One\n=2+2; 1-2, a=b".to_owned()), ..listing("Lamp;=1+1;") };
    let document = export(Format::Csv, &numbered(&[lamp]));
    let row = csv::Reader::from_reader(document.as_bytes()).into_records().next().unwrap().unwrap();
    assert_eq!([&row[1], &row[14]], ["Lamp;'=1+1;", "One\n'=2+2; 1-2, a=b"]);
}

#[test]
fn goods_read_back_with_their_codes_stock_variants_and_paths() {
    let feed = "id,item_group_id,title,price,sale_price,size,color,brand,gtin,condition,availability,product_type,link
        S,g,Coat S,90 EUR,80 EUR,S,Blue,H&M,4006381333931,used,out_of_stock,Wear > Coats,https://a.example/coat?size=S
        L,g,Coat L,70 EUR,,L,Blue,H&M,96385074,used,backorder,Wear > Coats,https://a.example/coat?size=L\n";
    let coat = Listing { key: None, clues: Clues::default(), ..read_back(feed).unwrap().remove(0) };
    let read = |format: Format| read_back(&export(format, &numbered(std::slice::from_ref(&coat)))).unwrap().remove(0);
    for format in EXACT {
        assert_eq!(Listing { key: None, ..read(format) }, coat);
    }
    let from_json_ld = Listing { uri: coat.uri.clone(), key: None, clues: Clues::default(), ..read(Format::JsonLd) };
    assert_eq!(from_json_ld, coat);
}
