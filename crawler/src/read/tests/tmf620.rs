//! TMF620, as a saved file and page by page.

use serde_json::{Value, json};

use super::*;
use crate::read::tmf620::{Options, Page, Reference, Resource, Resources};
use crate::read::{Format, read_with};

fn priced(prices: Value) -> Vec<String> {
    plans(&only(json!({"name": "O", "productOfferingPrice": prices}).to_string()))
}

#[test]
fn a_saved_file_resolves_references_within_itself() {
    let euros = |value: u8| json!({"value": value, "unit": "EUR"});
    let document = json!([
        {"id": 7, "name": "Line", "category": {"id": "c"}, "productSpecification": {"id": "s", "name": "Short"},
         "productOfferingPrice": [{"id": "bundle"}, {"id": "gone", "name": "Old"}]},
        {"id": "pack", "name": "Pack", "isBundle": true, "bundledProductOffering": [{"id": 7}]},
        {"id": "c", "name": "Networks", "isRoot": true},
        {"@type": "ProductSpecification", "id": "s", "name": "Fibre", "description": "Fast", "version": "2.1",
         "attachment": [{"mimeType": "application/pdf", "url": "https://img.example/manual"},
                        {"mimeType": "image/png", "url": "https://img.example/other"},
                        {"name": "Profile Picture", "url": "https://img.example/main", "content": "AAAA"}],
         "productSpecCharacteristic": [{"name": "Speed", "productSpecCharacteristicValue": [{"value": 100}, {"value": "500"}]}]},
        {"id": "bundle", "name": "Plan", "isBundle": "true", "bundledPopRelationship": [{"id": "a"}, {"id": "b"}, {"id": "bundle"}]},
        {"id": "a", "priceType": "One time", "price": euros(5)},
        {"id": "b", "priceType": "recurring-prepaid", "recurringChargePeriodType": "monthly", "price": euros(20)},
    ]);
    let reading = reading(document.to_string());
    let [line, pack] = &reading.offerings[..] else { panic!("two offerings") };
    assert_eq!((line.uri.as_deref(), line.identity()), (Some("https://store.example/catalog/all#7"), "7"));
    assert_eq!((line.description.as_deref(), line.version.as_deref()), (Some("Fast"), Some("2.1")));
    assert_eq!(line.image.as_deref(), Some("https://img.example/main"));
    assert_eq!(line.categories, ["Networks"]);
    assert_eq!((line.services[0].title.as_deref(), line.services[0].attributes.len()), (Some("Fibre"), 2));
    assert_eq!(plans(line), ["Old: (unknown)", "Plan: 5 EUR single payment + 20 EUR per month"]);
    assert_eq!(pack.services[0].title.as_deref(), Some("Line"));
    assert_eq!(codes(&reading), ["broken_link"]);
}

#[test]
fn inline_prices_of_every_version_are_read() {
    for (price, expected) in [
        (json!({"price": {"taxIncludedAmount": "12.10", "dutyFreeAmount": 10, "currencyCode": "EUR"}}), "12.1 EUR"),
        (
            json!({"price": {"dutyFreeAmount": {"value": 10, "unit": "USD"}}, "recurringChargePeriod": "week"}),
            "10 USD per week",
        ),
        (
            json!({"price": {"amount": 3, "UNIT": "eur"}, "priceType": "usage", "unitOfMeasure": "call"}),
            "3 EUR per call",
        ),
        (
            json!({"price": {"value": 1}, "priceType": "usage", "recurringChargePeriodType": "month",
                   "unitOfMeasure": {"amount": 10.0, "units": "GB"}}),
            "1 per 10 GB",
        ),
        (
            json!({"price": {"value": 9}, "recurringChargePeriodType": 6, "recurringChargePeriodLength": "Monthly"}),
            "9 per 6 months",
        ),
        (json!({"priceType": "custom", "price": {"value": 0}}), "(unknown)"),
        (json!({"priceType": "recurring", "price": {}}), "(unknown)"),
    ] {
        assert_eq!(priced(json!([price, {"priceType": "discount", "price": {"value": 1}}])), [expected]);
    }
}

#[test]
fn drafts_and_expired_offerings_are_hidden() {
    let until = |name: &str, end: &str| json!({"name": name, "validFor": {"endDateTime": end}});
    let document = json!([
        {"name": "Live", "lifecycleStatus": "launched"},
        {"name": "Active", "lifecycleStatus": "Active"},
        {"name": "Draft", "lifecycleStatus": "In Design"},
        {"name": "Unsellable", "isSellable": "false"},
        until("Ended", "2030-06-1T11:00"),
        until("Ended there", "2030-06-01T13:00:00.000+0200"),
        until("Ends tonight", "2030-06-01"),
        until("Unreadable", "string"),
        {"description": "No name"},
    ])
    .to_string();
    let options = Options { now: "2030-06-01T12:00:00Z".parse().ok(), ..Options::default() };
    let reading = read_with(document.as_bytes(), &ORIGIN, &options).unwrap();
    assert_eq!(titles(&reading.offerings), ["Live", "Ends tonight", "Unreadable"]);
    assert_eq!(titles(&reading.hidden), ["Active", "Draft", "Unsellable", "Ended", "Ended there"]);
    assert_eq!(codes(&reading), ["bad_record", "hidden", "hidden", "hidden", "hidden"]);
    let with_active = read_with(document.as_bytes(), &ORIGIN, &Options { list_active: true, ..options }).unwrap();
    assert_eq!(with_active.offerings[1].title, "Active");
}

#[test]
fn only_hidden_offerings_are_no_failure_but_only_prices_are() {
    let draft = r#"{"name": "Draft", "lifecycleStatus": "In study"}"#;
    assert_eq!(titles(&reading(draft).hidden), ["Draft"]);
    assert_refused(r#"{"name": "Fee", "priceType": "usage"}"#, "no offering", "productOfferingPrice");
    assert_eq!(Format::of(draft.as_bytes(), None), Format::Tmf620File);
    assert_eq!(Format::of(format!("[{draft}]").as_bytes(), None), Format::Tmf620List);
}

#[test]
fn a_page_asks_for_what_it_needs_until_all_was_tried() {
    let list = json!([
        {"id": "a/1", "name": "A", "productSpecification": {"id": "s"}, "productOfferingPrice": [{"id": "bundle"}]},
        {"id": "urn:b", "name": "B", "category": [{"id": "c", "name": "Named"}]},
        {"id": "draft", "name": "Draft", "lifecycleStatus": "In test", "productSpecification": {"id": "unneeded"}},
        {"id": "seen", "name": "Seen"},
    ]);
    let options = Options {
        base_url: Some("https://api.example/v4/".into()),
        acquisition_url: Some("https://shop.example/search/{id}".into()),
        ..Options::default()
    };
    let reference = |resource: Resource, id: &str| Reference { resource, id: id.into() };
    let mut page = Page::parse(list.to_string().as_bytes(), None).unwrap();
    page.retain(|id| id != "seen");
    assert_eq!(page.ids(), ["a/1", "urn:b", "draft"]);

    let mut resources = Resources::default();
    let (bundle, specification) = (reference(Resource::Price, "bundle"), reference(Resource::Specification, "s"));
    assert_eq!(page.references(&resources, &options), [bundle.clone(), specification.clone()]);
    resources.insert(bundle, br#"{"bundledPopRelationship": [{"id": "fee"}]}"#, None).unwrap();
    resources.insert(specification, b"<html>", None).unwrap_err();
    assert_eq!(page.references(&resources, &options), [reference(Resource::Price, "fee")]);
    resources.insert(reference(Resource::Price, "fee"), br#"{"price": {"value": 2, "unit": "EUR"}}"#, None).unwrap();
    assert_eq!(page.references(&resources, &options), []);

    let outcome = page.read(ORIGIN.url, &resources, &options).unwrap();
    let [a, b] = &outcome.reading.offerings[..] else { panic!("two offerings") };
    let uri = "https://api.example/v4/productOffering/a%2F1";
    assert_eq!((a.uri.as_deref(), b.uri.as_deref()), (Some(uri), Some("urn:b")));
    assert_eq!(a.acquisition_url.as_deref(), Some("https://shop.example/search/a%2F1"));
    assert_eq!(plans(a), ["2 EUR"]);
    assert_eq!(outcome.lacking, [(uri.into(), [Resource::Specification].into())].into());
    assert!(Page::parse(br#"{"code": 500}"#, None).is_err());
}

#[test]
fn only_prices_and_offerings_in_force_count_and_the_next_change_is_known() {
    let euros = |value: u8, more: Value| {
        let mut price = json!({"price": {"value": value, "unit": "EUR"}});
        price.as_object_mut().unwrap().extend(more.as_object().unwrap().clone());
        price
    };
    let prices = [
        euros(50, json!({"lifecycleStatus": "Active", "validFor": {"startDateTime": "2020-01-01"}})),
        euros(5, json!({"validFor": {"endDateTime": "2020-01-01T00:00:00Z"}})),
        euros(5, json!({"validFor": {"startDateTime": "2098-03-01"}})),
        euros(5, json!({"lifecycleStatus": "In design"})),
        euros(5, json!({"priceType": "penalty"})),
    ];
    let later = json!({"name": "Later", "validFor": {"startDateTime": "2099-01-01T00:00:00Z"}});
    let reading = reading(json!([{"name": "Now", "productOfferingPrice": prices}, later]).to_string());
    assert_eq!((plans(&reading.offerings[0]), titles(&reading.hidden)), (vec!["50 EUR".into()], vec!["Later"]));
    assert_eq!(
        reading.lapses_at,
        Some("2098-03-01T00:00:00Z".parse::<chrono::DateTime<chrono::Utc>>().unwrap().into())
    );
}

#[test]
fn version_5_is_read_and_records_of_other_apis_are_not() {
    let speed =
        json!({"name": "Speed", "characteristicValueSpecification": [{"value": 100, "unitOfMeasure": "Mbit/s"}]});
    let listing = only(json!([
        {"@type": "ProductOffering", "id": "1", "name": "Line", "productSpecification": {"id": "s", "@type": "ProductSpecificationRef"}},
        {"@type": "ProductSpecification", "id": "s", "name": "Fibre", "productSpecCharacteristic": [speed]},
        {"id": "urn:ngsi-ld:service-specification:1", "name": "No", "lifecycleStatus": "Launched"},
        {"id": "urn:ngsi-ld:product:1", "name": "No", "productSpecification": {"id": "s"}},
        {"@type": "ResourceSpecification", "name": "No", "isBundle": false},
    ]).to_string());
    let attribute = &listing.services[0].attributes[0];
    assert_eq!((attribute.name.as_str(), attribute.value), ("Speed", "100".parse().ok()));
}

#[test]
fn a_zero_beside_an_amount_is_a_filler() {
    let amounts = serde_json::json!({"taxIncludedAmount": 0, "dutyFreeAmount": 50, "currencyCode": "EUR"});
    let offering = serde_json::json!([{"@type": "ProductOffering", "id": "1", "name": "Fibre", "lifecycleStatus": "Launched",
        "productOfferingPrice": [{"priceType": "recurring", "recurringChargePeriod": "month", "price": amounts}]}]);
    assert_eq!(plans(&only(offering.to_string())), ["50 EUR per month"]);
}
