//! Product pages as shops really write them.

use serde_json::{Value, json};

use super::*;

fn page(things: Value, body: &str) -> String {
    format!("<html><script type=\"application/ld+json\">{things}</script>{body}")
}

fn microdata(language: &str, kind: &str, offer: &str) -> Reading {
    reading(format!(
        r#"<html lang="{language}"><div itemscope itemtype="https://schema.org/{kind}"><h1 itemprop=name>Thing</h1>
           <div itemprop=offers itemscope>{offer}</div></div>"#
    ))
}

fn offered(kind: &str, offers: Value) -> String {
    plans(&only(json!({"@type": kind, "name": "P", "offers": offers}).to_string())).join(", ")
}

#[test]
fn a_shown_price_is_read_by_the_pages_language_and_markup() {
    for (language, offer, expected) in [
        ("de", "<span itemprop=price>1.349 €</span>", "1349 EUR"),
        ("", "<span itemprop=price>1.349,- €</span>", "1349 EUR"),
        ("", "<span itemprop=price>$19.990</span><meta itemprop=priceCurrency content=CLP>", "19990 CLP"),
        ("de", "<meta itemprop=price content=1.349><meta itemprop=priceCurrency content=EUR>", "1.349 EUR"),
        ("de", "<span itemprop=price content=1.349>1.349,00 €</span>", "1349 EUR"),
        ("de", "<span itemprop=price content=1349.00>1,349 €</span>", "1349 EUR"),
        ("en", "<del><span itemprop=price>£100</span></del><ins><span itemprop=price>£80</span></ins>", "80 GBP"),
        ("en", "<span itemprop=price content=1999>£19.99</span>", "19.99 GBP"),
        ("en", "<span itemprop=price><sup>£</sup>19<sup>99</sup></span>", "19.99 GBP"),
        ("pl", "<span itemprop=price><del>59,00 zł</del> <b>49,00</b> zł</span>", "49 PLN"),
    ] {
        assert_eq!(plans(&microdata(language, "Product", offer).offerings[0]), [expected], "{offer}");
    }
    let doubtful = microdata("", "Product", "<span itemprop=price>1.349 €</span>");
    assert_eq!(
        (plans(&doubtful.offerings[0]), codes(&doubtful)),
        (vec!["? EUR (unknown)".into()], vec!["unreadable_price"])
    );
}

#[test]
fn a_price_for_comparison_never_replaces_the_offers_own() {
    let per_kilogram =
        json!({"price": 13.96, "priceCurrency": "EUR", "referenceQuantity": {"value": 1, "unitCode": "KGM"}});
    assert_eq!(offered("Product", json!({"price": 3.49, "priceSpecification": per_kilogram})), "3.49 EUR");
    assert_eq!(
        offered("Product", json!({"priceCurrency": "EUR", "priceSpecification": [per_kilogram, {"price": 3.49}]})),
        "3.49 EUR"
    );
    assert_eq!(offered("Product", json!({"priceSpecification": per_kilogram})), "13.96 EUR per KGM");
    let bulk = json!({"price": 2, "eligibleQuantity": {"minValue": 10}});
    assert_eq!(offered("Product", json!({"price": 3, "priceCurrency": "EUR", "priceSpecification": bulk})), "3 EUR");
}

#[test]
fn a_price_that_recurs_never_passes_for_one_that_is_paid_once() {
    let monthly = json!({"priceComponentType": "Installment", "unitCode": "MON"});
    let own = json!({"price": 35, "priceCurrency": "EUR", "priceSpecification": monthly});
    assert_eq!(offered("Product", own), "? EUR (unknown)");
    let from = json!({"priceComponentType": "Installment", "unitCode": "MON", "minPrice": 35});
    let rate = json!({"priceComponentType": "Installment", "unitCode": "MON", "price": 35});
    let timeless = json!({"priceComponentType": "Installment", "price": 35});
    let for_two_years = json!({"priceComponentType": "Installment", "price": 35, "billingDuration": "P24M"});
    let down = json!({"priceComponentType": "Downpayment", "price": 99});
    for (offer, expected) in [
        (json!({"lowPrice": 35, "priceSpecification": rate}), "35 per month"),
        (json!({"lowPrice": 840, "priceSpecification": rate}), "Lowest price: 840"),
        (json!({"price": 840, "priceSpecification": rate}), "840"),
        (json!({"price": 840, "priceSpecification": timeless}), "840"),
        (json!({"priceSpecification": timeless}), "? (unknown)"),
        (json!({"priceSpecification": for_two_years}), "? (unknown)"),
        (json!({"priceSpecification": [down, monthly]}), "? (unknown)"),
        (json!({"price": 1, "priceSpecification": [{"price": 1}, monthly]}), "? (unknown)"),
    ] {
        assert_eq!(["Product", "Service"].map(|kind| offered(kind, offer.clone())), [expected; 2], "{offer}");
    }
    let with_fee = json!({"price": 840, "priceSpecification": [rate, {"price": 20, "unitCode": "MON"}]});
    assert_eq!(offered("Service", with_fee), "20 per month + 35 per month");
    let contract = offered("Product", json!({"priceCurrency": "EUR", "priceSpecification": [{"price": 1}, from]}));
    assert!(contract.contains("35 EUR per month"), "{contract}");
    let metered = json!([{"price": 20, "unitCode": "MON"}, {"price": 2, "unitText": "item"}]);
    assert!(
        offered("Service", json!({"priceCurrency": "EUR", "priceSpecification": metered})).contains("2 EUR per item")
    );
    for (unit, expected) in [("Monat", "9 EUR per Monat"), ("Stück", "9 EUR")] {
        let range = json!({"lowPrice": 9, "priceSpecification": {"unitText": unit, "priceCurrency": "EUR"}});
        assert_eq!(offered("Product", range), format!("Lowest price: {expected}"));
    }
}

#[test]
fn a_list_may_be_written_as_an_object() {
    let price = json!({"price": "24.00", "priceCurrency": "EUR"});
    assert_eq!(offered("Product", json!({"priceSpecification": {"0": price}})), "24 EUR");
    assert_eq!(offered("Product", json!({"0": price, "2": {"price": 30, "priceCurrency": "EUR"}})), "24 EUR, 30 EUR");
}

#[test]
fn zero_is_free_only_where_that_is_likely() {
    for (kind, offers, expected) in [
        ("Product", json!({"price": 0}), "? (unknown)"),
        ("Product", json!({"price": 0, "availability": "https://schema.org/OutOfStock"}), "? (unknown)"),
        ("Product", json!([{"price": 0, "availability": "OutOfStock"}, {"price": 5}]), "5, ? (unknown)"),
        ("Product", json!({"price": 0, "name": "Free shipping"}), "Free shipping: ? (unknown)"),
        ("Product", json!({"price": 0, "name": "Free sample"}), "Free sample: 0"),
        ("Product", json!([{"price": 0}, {"price": 5}]), "0, 5"),
        ("WebApplication", json!({"price": 0}), "0"),
    ] {
        assert_eq!(offered(kind, offers), expected);
    }
    for (kind, shown, expected) in [
        ("Product", "Call for price", "? (unknown)"),
        ("Service", "On request", "? (unknown)"),
        ("Product", "Free", "0"),
    ] {
        let offer = format!("<span itemprop=price content=0.00>{shown}</span>");
        assert_eq!(plans(&microdata("en", kind, &offer).offerings[0]), [expected]);
    }
}

#[test]
fn unescaped_quotes_and_percent_encoding_are_undone() {
    for (written, expected) in [
        (r#"A 27" screen"#, r#"A 27" screen"#),
        (r#"The "Mini", 27""#, r#"The "Mini", 27""#),
        ("Woven%20from%20soft%20wool", "Woven from soft wool"),
        ("Save 10%20 times", "Save 10%20 times"),
    ] {
        let block = format!(r#"{{"@type": "Product", "description": "{written}", "name": "P"}}"#);
        assert_eq!(only(format!("<script type=application/ld+json>{block}</script>")).description.unwrap(), expected);
    }
    assert_refused(r#"{"@type": "Product", "name": "P" "sku": "1"}"#, "not valid JSON", "expected `,`");
}

#[test]
fn only_the_pages_own_product_is_listed_where_it_marks_one() {
    let other = |name: &str| json!({"@type": "Product", "name": name, "url": format!("/{name}")});
    let own = json!({"@type": "Product", "name": "Lamp", "offers": {"price": 5}});
    let mut addressed = own.clone();
    addressed["url"] = json!("all?utm_source=x");
    for (things, body) in [
        (json!([other("a"), addressed, {"@type": "Product", "name": "Des…"}]), ""),
        (
            json!([own, other("a"), {"@type": "Product", "name": "Desk", "offers": {"price": 9}}]),
            "<h1> <b>LAMP</b></h1>",
        ),
        (json!([other("a"), {"@type": "ItemPage", "mainEntity": own}]), ""),
    ] {
        assert_eq!(titles(&reading(page(things, body)).offerings), ["Lamp"]);
    }
    assert_eq!(titles(&reading(page(json!([other("a"), other("b")]), "<h1>a</h1>")).offerings), ["a", "b"]);
}

#[test]
fn a_product_that_is_repeated_for_each_size_is_one_offering() {
    let variants: [fn(u32) -> Value; 3] = [
        |size| json!({"@type": "Product", "name": "Shoe", "sku": size, "offers": {"price": 80}}),
        |size| json!({"@type": "Product", "name": "Shoe", "offers": {"url": format!("?size={size}"), "price": 80}}),
        |size| json!({"@type": "Product", "name": "Shoe", "@id": format!("#{size}"), "size": size, "offers": {"price": 80}}),
    ];
    for variant in variants {
        let shoe = only(page((30..48).map(variant).collect(), ""));
        assert_eq!((shoe.uri.as_deref(), shoe.acquisition_url.as_deref()), (Some(ORIGIN.url), Some(ORIGIN.url)));
        assert_eq!(plans(&shoe), (30..48).map(|size| format!("{size}: 80")).collect::<Vec<_>>());
    }
    assert_eq!(reading(json!((30..32).map(variants[0]).collect::<Vec<_>>()).to_string()).offerings.len(), 2);
}

#[test]
fn a_file_of_another_kind_is_named() {
    for (document, kind) in [
        ("<?xml version='1.0'?><stock><item>Lamp</item></stock>", "XML with the root element `stock`"),
        ("<rss version='2.0'><channel><title>News</title></channel></rss>", "an RSS feed"),
        ("name;price\r\nLamp;10,00\r\n", "a table (CSV)"),
        ("name\tprice\nLamp\t10", "a table with tabs (TSV)"),
    ] {
        assert_refused(document, &format!("the document is {kind}"), "Stoa reads Linked USDL");
    }
}

#[test]
fn a_specification_that_restates_the_price_of_goods_does_not_replace_it() {
    let per = |unit: &str, count: u32| json!({"value": count, "unitCode": unit});
    for (price, specification, expected) in [
        (12.0, json!({"price": 0.5, "referenceQuantity": per("C62", 1)}), "12 EUR"),
        (1200.0, json!({"price": 50, "priceComponentType": "Installment", "unitCode": "MON"}), "1200 EUR"),
        (29.0, json!({"price": 19, "priceType": "SalePrice", "validThrough": "2020-01-01"}), "29 EUR"),
        (119.0, json!({"price": 100, "valueAddedTaxIncluded": false}), "119 EUR"),
        (119.0, json!([{"price": 100}, {"price": 119}]), "119 EUR"),
        (19.0, json!([{"price": 29, "priceType": "RegularPrice"}, {"price": 19, "priceType": "SalePrice"}]), "19 EUR"),
        (3.49, json!({"price": 3.49, "referenceQuantity": per("KGM", 1)}), "3.49 EUR"),
        (200.0, json!({"price": 200, "referenceQuantity": per("ML", 200)}), "200 EUR"),
    ] {
        let offer = json!({"price": price, "priceCurrency": "EUR", "priceSpecification": specification});
        assert_eq!(offered("Product", offer), expected, "{specification}");
    }
    let taxed = |price: u32, has_tax: bool| json!({"price": price, "valueAddedTaxIncluded": has_tax});
    assert_eq!(offered("Service", json!({"priceSpecification": [taxed(100, false), taxed(119, true)]})), "119");
    assert_eq!(offered("Product", json!([{"price": 10}, {"price": 5, "eligibleQuantity": {"minValue": 100}}])), "10");
    assert_eq!(offered("Product", json!({"priceCurrency": "CLP", "offers": {"price": "19.990"}})), "19990 CLP");
}

#[test]
fn a_price_that_was_cut_or_doubled_is_unknown() {
    for offer in
        ["<span itemprop=price content=1.34>1.349,00 €</span>", "<span itemprop=price><b>$19</b> <b>$24</b></span>"]
    {
        assert!(microdata("de", "Product", offer).offerings[0].price_plans[0].price_unknown, "{offer}");
    }
}

#[test]
fn the_word_free_in_another_sense_makes_nothing_free() {
    for (name, description) in [
        ("Free People Maxi Dress", ""),
        ("Free Run 5.0", ""),
        ("Eggs", "Our farm is free-range"),
        ("Roof", "Ask for free, no-obligation advice"),
        ("Drill", "Free download of the manual"),
    ] {
        let product = json!({"@type": "Product", "name": name, "description": description, "offers": {"price": 0}});
        assert_eq!(plans(&only(product.to_string())), ["? (unknown)"], "{name}");
    }
}

#[test]
fn namesakes_of_one_size_and_editions_on_a_price_list_stay_apart() {
    let shirt = |brand: &str| json!({"@type": "Product", "name": "Shirt", "url": format!("/{brand}"), "size": "M", "description": brand});
    assert_eq!(reading(json!([shirt("acme"), shirt("boss")]).to_string()).offerings.len(), 2);
    let edition = |name: &str| json!({"@type": "Product", "name": name, "offers": {"price": name.len()}});
    let list = page(json!(["Acme", "Acme Pro", "Lamp"].map(edition)), "<h1>Acme</h1>");
    assert_eq!(titles(&reading(list).offerings), ["Acme", "Acme Pro"]);
    let size = |code: &str| json!({"@type": "Product", "name": "Shoe", "url": format!("?number={code}"), "sku": code, "offers": {"price": 5}});
    assert_eq!(only(page(json!(["S1", "S2"].map(size)), "")).price_plans.len(), 2);
}

#[test]
fn what_each_plan_of_a_variant_repeats_counts_against_the_limit() {
    let variant = |size: String, offers: Vec<Value>| json!({"@type": "Product", "@id": "urn:a", "name": "A", "size": size, "offers": offers});
    let many = (1..4_000).map(|price| json!({"price": price})).collect();
    let file = json!([variant("x".repeat(100_000), many), variant("y".into(), vec![json!({"price": 1})])]);
    assert!(matches!(refusal(file.to_string()), ReadError::LimitExceeded(_)));
}

fn tagged(tags: &[(&str, &str)], things: Value, body: &str) -> Vec<Listing> {
    let tags =
        [("og:type", "product"), ("og:title", "Oak table"), ("product:price:currency", "EUR")].iter().chain(tags);
    let tags: String = tags.map(|(name, value)| format!(r#"<meta property="{name}" content="{value}">"#)).collect();
    reading(page(things, &format!("{tags}<h1>Oak table</h1>{body}"))).offerings
}

#[test]
fn a_recommendation_is_not_taken_for_the_pages_product_nor_a_list_for_one() {
    let oil = |name: &str| json!({"@type": "Product", "name": name, "url": format!("/p/{name}"), "offers": {"price": "9", "priceCurrency": "EUR"}});
    let own = tagged(&[("product:price:amount", "500")], oil("Oak table oil"), "");
    assert_eq!((titles(&own), plans(&own[0])), (vec!["Oak table"], vec!["500 EUR".into()]));
    assert_eq!(titles(&tagged(&[], json!([oil("Oil"), oil("Wax")]), "")), ["Oil", "Wax"]);

    let beside = r#"<div itemscope itemtype="https://schema.org/Product"><a itemprop=url href="/p/oil">
        <span itemprop=name>Oak table oil</span></a><meta itemprop=sku content=OIL1>
        <div itemprop=offers itemscope><meta itemprop=price content=9></div></div>"#;
    let own = only(page(json!({"@type": "Product", "name": "Oak table"}), &format!("<h1>Oak table</h1>{beside}")));
    assert_eq!((own.from_prices(), own.sku), (vec![], None));
}

#[test]
fn a_sale_in_open_graph_counts_only_if_it_is_lower_and_runs() {
    for (sale, end, expected) in
        [("80", "2999-01-01", "80 EUR"), ("80", "2019-01-01", "100 EUR"), ("120", "2999-01-01", "100 EUR")]
    {
        let tags = [
            ("product:price:amount", "100"),
            ("product:sale_price:amount", sale),
            ("product:sale_price_dates:end", end),
        ];
        assert_eq!(plans(&tagged(&tags, json!([]), "")[0]), [expected]);
    }
}

#[test]
fn links_beside_a_trail_are_no_categories() {
    let path = |body: &str| only(page(json!({"@type": "Product", "name": "Oak table"}), body)).category_paths;
    assert_eq!(path(r#"<nav class=breadcrumb><a href=/c/t>Tables</a><a href=/p/2>Next</a></nav>"#), [["Tables"]]);
    assert!(path(r#"<div class="page has-breadcrumbs"><a href=/in>Log in</a><a href=/cart>Cart</a></div>"#).is_empty());
}
