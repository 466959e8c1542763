//! schema.org in JSON-LD files, in scripts and as microdata.

use serde_json::{Value, json};

use super::*;
use crate::read::{Format, read_page};

fn offered(offers: Value) -> Vec<String> {
    plans(&only(json!({"@type": "Product", "name": "P", "offers": offers}).to_string()))
}

fn script(block: &str) -> String {
    format!("<script type=\"application/ld+json\">{block}</script>")
}

#[test]
fn software_is_its_own_service() {
    let document = json!({
        "@type": ["Thing", "https://schema.org/WebApplication"], "schema:name": "Draw &amp; Go", "url": "/draw",
        "description": "<p>Fast.</p><ul><li>Uses List<String></li><li>1 &lt; 2</li></ul><script>x()</script>",
        "softwareVersion": 2, "image": [{"@type": "ImageObject", "contentUrl": "a.png"}], "operatingSystem": "Linux",
        "category": "Office > Drawing", "applicationCategory": "https://schema.org/DesignApplication",
        "offers": {"url": "buy?a=1&amp;b=2"},
    });
    let listing = only(document.to_string());
    assert_eq!((listing.title.as_str(), listing.uri.as_deref()), ("Draw & Go", Some("https://store.example/draw")));
    assert_eq!(listing.description.as_deref(), Some("Fast.\nUses List<String>\n1 < 2"));
    assert_eq!(listing.version.as_deref(), Some("2"));
    assert_eq!(listing.image.as_deref(), Some("https://store.example/catalog/a.png"));
    assert_eq!(listing.acquisition_url.as_deref(), Some("https://store.example/catalog/buy?a=1&b=2"));
    assert_eq!(listing.categories, ["DesignApplication", "Drawing", "Office"]);
    assert_eq!(listing.services[0].attributes[0].text.as_deref(), Some("Linux"));
    assert_eq!(plans(&listing), ["(unknown)"]);
}

#[test]
fn prices_are_read_as_shops_show_them() {
    for (written, expected) in [
        ("1 800,00 €", "1800 EUR"),
        ("$1,299.50", "1299.5 $"),
        ("1.299,5", "1299.5"),
        ("1,299", "1299"),
        ("0,125", "0.125"),
        ("1.299", "1.299"),
        ("1.299.000", "1299000"),
        ("CHF 1'250.-", "1250 CHF"),
        ("Rs. 1,23,456", "123456 Rs."),
        ("$.99", "0.99 $"),
        ("Free", "0"),
    ] {
        assert_eq!(offered(json!({"price": written})), [expected]);
    }
    for written in ["10-20", "10 20", "from 5", "5k", "{{price}}", "on request", "-1", "1.2.3"] {
        assert_eq!(offered(json!({"price": written})), ["? (unknown)"], "{written}");
    }
}

#[test]
fn offers_become_plans() {
    let range = json!({"lowPrice": 5, "highPrice": "9.90", "priceCurrency": "eur"});
    assert_eq!(offered(range), ["Lowest price: 5 EUR", "Highest price: 9.9 EUR"]);
    assert_eq!(offered(json!(["stray", [[{"price": 2}], {"price": 1}], {"price": "2.00"}, null])), ["1", "2"]);
    for (specification, expected) in [
        (json!({"price": 9}), "9 GBP"),
        (json!({"billingDuration": "P3M"}), "9 GBP per 3 months"),
        (json!({"price": 9, "unitText": "user", "billingDuration": "P1Y"}), "9 GBP per user per year"),
        (json!({"price": 9, "referenceQuantity": {"value": "4.5", "unitCode": "LTR"}}), "9 GBP"),
        (
            json!([{"price": 10, "priceType": "schema:StrikethroughPrice"}, {"price": 8, "validForMemberTier": {}}]),
            "9 GBP",
        ),
    ] {
        assert_eq!(
            offered(json!({"price": 9, "priceCurrency": "GBP", "priceSpecification": specification})),
            [expected]
        );
    }
    for (specification, expected) in [
        (json!({"minPrice": 4, "unitCode": "HUR"}), "from 4 GBP per hour"),
        (json!({"price": 9, "referenceQuantity": {"value": "4.5", "unitCode": "LTR"}}), "9 GBP per 4.5 LTR"),
        (json!({"priceComponent": [{"price": 2}, {"price": 7, "unitCode": "MON"}]}), "2 GBP + 7 GBP per month"),
    ] {
        let offer = json!({"price": 9, "priceCurrency": "GBP", "priceSpecification": specification});
        assert_eq!(plans(&only(json!({"@type": "Service", "name": "S", "offers": offer}).to_string())), [expected]);
    }
}

#[test]
fn offerings_are_found_along_known_paths_and_references() {
    let product = |name: &str| json!({"@type": "Product", "name": name});
    let document = json!({"@graph": [
        {"@type": "Organization", "name": "No", "makesOffer": {"price": 1, "itemOffered": product("A")}},
        {"@type": "ItemList", "itemListElement": [{"item": product("B")}, {"item": {"@type": "Product", "url": "c"}}]},
        {"@type": "Product", "@id": "#c", "name": "C", "offers": {"@id": "#offer"}, "isRelatedTo": product("No")},
        {"@type": "Offer", "@id": "https://store.example/catalog/all#offer", "price": 3, "itemOffered": {"@id": "#c"}},
        {"@type": "ProductGroup", "@id": "#d", "name": "D", "hasVariant": {"name": "D small", "offers": {"price": 4}}},
        {"@type": "Product", "name": "D large", "isVariantOf": {"@id": "#d"}, "offers": {"price": 5}},
    ]});
    let reading = reading(document.to_string());
    assert_eq!((titles(&reading.offerings), codes(&reading).contains(&"untitled")), (vec!["A", "B", "C", "D"], false));
    let plans: Vec<_> = reading.offerings.iter().map(|listing| plans(listing).join(", ")).collect();
    assert_eq!(plans, ["1", "", "3", "D small: 4, D large: 5"]);
}

#[test]
fn repeats_are_merged_and_different_things_at_one_address_are_not() {
    let product =
        |name: &str, price: u8| json!({"@type": "Product", "url": "p", "name": name, "offers": {"price": price}});
    let reading = reading(json!([product("A", 1), product("A", 2), product("B", 1)]).to_string());
    let [a, b] = &reading.offerings[..] else { panic!("two offerings") };
    assert_eq!(plans(a), ["1", "2"]);
    assert_ne!(a.identity(), b.identity());
}

#[test]
fn a_sloppy_block_is_mended_and_a_bad_one_does_not_hide_the_others() {
    let sloppy =
        "//<![CDATA[\n{\"@type\": \"Product\", /* x */ \"name\": \"It\\'s\nhttp://a \\ud83d\\ude00\",};\n//]]>";
    let escaped = "{&quot;@type&quot;: &quot;Service&quot;, &quot;name&quot;: &quot;B&quot;}";
    let page = [script("null"), script("{oops"), script(sloppy), script(escaped)].concat();
    let reading = reading(&page);
    assert_eq!((titles(&reading.offerings), codes(&reading)), (vec!["It's http://a 😀", "B"], vec!["bad_record"]));
    assert!(read_page(page.as_bytes(), &ORIGIN).unwrap().has_bad_block);
    assert_refused(script("{oops"), "no offering", "block 1 is not valid JSON");
    assert_refused(page.trim_end_matches("</script>"), "not valid HTML", "cut short");
}

#[test]
fn microdata_is_read_when_json_ld_has_no_offering() {
    let item = r#"<div itemscope itemtype="http://schema.org/Product" itemref="aside">
        <h1><a itemprop="name url" href="kettle">Tea
            <b>kettle</b></a></h1><img itemprop=image src="data:," data-src="/k.jpg">
        <div itemprop=brand itemscope itemtype="http://schema.org/Brand"><span itemprop=name>Brand</span></div>
        <div itemprop=description><p>One<script>code()</script><p>Two &amp; three</div>
        <ul><li itemprop=offers itemscope><meta itemprop=priceCurrency content=EUR><span itemprop=price>19,90</span>
            <li itemprop=offers itemscope><span itemprop=price content=25>25 euros</span></ul>
        <div itemprop=isRelatedTo itemscope itemtype="http://schema.org/Product"><i itemprop=name>Cup</i></div>
        </div><p id=aside><span itemprop=category>Kitchen</span>"#;
    let listing = only(script(r#"{"@type": "WebSite", "name": "Shop"}"#) + item);
    assert_eq!(
        (listing.title.as_str(), listing.uri.as_deref()),
        ("Tea kettle", Some("https://store.example/catalog/kettle"))
    );
    assert_eq!(listing.description.as_deref(), Some("One\nTwo & three"));
    assert_eq!(listing.image.as_deref(), Some("https://store.example/k.jpg"));
    assert_eq!(listing.categories, ["Kitchen"]);
    assert_eq!(plans(&listing), ["19.9 EUR", "25 EUR"]);
    assert_eq!(only(script(r#"{"@type": "Product", "name": "First"}"#) + item).title, "First");
    assert_refused(&item[..item.find("<ul>").unwrap()], "not valid HTML", "cut short");
}

#[test]
fn a_page_without_offerings_still_gives_its_links() {
    let html = r#"<!DOCTYPE html><base href="/shop/"><link rel=canonical href="./"><link rel=next href="?page=2">
        <link rel=stylesheet href=a.css><a href="a#top">A</a><a href=a>A</a><a href="mailto:x@store.example">M</a>
        <a rel="nofollow noopener" href=cart>C</a><script>"<a href=code>"</script>"#;
    let page = read_page(html.as_bytes(), &ORIGIN).unwrap();
    let links: Vec<_> = page.links.iter().map(|link| link.as_str()).collect();
    assert_eq!(links, ["https://store.example/shop/?page=2", "https://store.example/shop/a"]);
    assert_eq!(page.canonical.unwrap().as_str(), "https://store.example/shop/");
    assert_eq!((page.reading, Format::of(html.as_bytes(), None)), (Reading::default(), Format::Html));

    let closed = read_page(format!("{html}<meta name=ROBOTS content='noindex,nofollow'>").as_bytes(), &ORIGIN).unwrap();
    assert!(closed.no_index && closed.links.is_empty());
}

fn specified(kind: &str, specifications: Value) -> Reading {
    let offer = json!({"priceCurrency": "EUR", "priceSpecification": specifications});
    reading(json!({"@type": kind, "name": "P", "offers": offer}).to_string())
}

#[test]
fn other_ways_to_state_or_pay_a_price_are_not_added_up() {
    let (month, year) = (json!({"price": 10, "unitCode": "MON"}), json!({"price": 100, "billingDuration": "P1Y"}));
    let setup = json!({"price": 50, "priceComponentType": "ActivationFee"});
    let net = json!({"price": 100, "valueAddedTaxIncluded": false});
    let down = json!({"price": 99, "priceComponentType": "Downpayment"});
    let rate = json!({"price": 40, "unitCode": "MON", "priceComponentType": "https://schema.org/Installment"});
    for (specifications, expected) in [
        (json!([{"price": 80, "validThrough": "2020-01-01"}, {"price": 100, "validFrom": "2020-01-02"}]), "100 EUR"),
        (json!([{"price": 80, "validThrough": "2020-01-01"}]), "80 EUR"),
        (json!([{"price": 80}, {"price": 100, "priceType": "https://schema.org/RegularPrice"}]), "80 EUR"),
        (json!([{"price": 80}, {"price": 90, "priceCurrency": "USD"}]), "80 EUR | 90 USD"),
        (json!([{"price": 960}, rate]), "960 EUR"),
        (json!([{"price": 1}, rate]), "1 EUR + 40 EUR per month"),
        (json!([month, rate]), "10 EUR per month + 40 EUR per month"),
        (
            json!([{"price": 30, "unitCode": "MON", "priceType": "RegularPrice"}, {"price": 5}]),
            "5 EUR + 30 EUR per month",
        ),
        (
            json!([{"price": 30, "unitCode": "MON", "validThrough": "2020-01-01"}, {"price": 5}]),
            "5 EUR + 30 EUR per month",
        ),
        (json!([{"price": 4, "validThrough": "2020-01-01"}, {"price": 16, "unitCode": "KGM"}]), "4 EUR"),
        (json!([{"price": 4}, {"price": 16, "unitText": "Kilograms"}]), "4 EUR"),
        (json!([{"price": 40, "priceType": "RegularPrice"}, {"priceCurrency": "EUR"}]), "40 EUR"),
        (json!([month, {"price": 69, "unitCode": "ANN"}]), "10 EUR per month | 69 EUR per year"),
        (json!([{"price": 80, "valueAddedTaxIncluded": true}, {"price": 100, "priceType": "RegularPrice"}]), "80 EUR"),
        (
            json!([{"price": 80, "validThrough": "2020-01-01"}, {"price": 100, "valueAddedTaxIncluded": true}]),
            "100 EUR",
        ),
        (json!([{"price": "€80"}, {"price": "€100", "priceType": "RegularPrice"}]), "80 EUR"),
        (json!([{"price": 50}, {"price": 16.67, "unitCode": "MON", "priceComponentType": "Installment"}]), "50 EUR"),
        (json!([{"price": 59.99}, {"price": 20, "unitCode": "MON", "priceComponentType": "Installment"}]), "59.99 EUR"),
        (json!([{"price": 499}, {"minPrice": 35, "unitCode": "MON", "priceComponentType": "Installment"}]), "499 EUR"),
        (json!([{"price": 80, "valueAddedTaxIncluded": false}, {"price": 200, "priceType": "RegularPrice"}]), "80 EUR"),
        (json!([net, {"price": 119, "priceType": "RegularPrice"}]), "119 EUR"),
        (json!([net, {"price": 119}]), "119 EUR"),
        (json!([net, {"price": 119, "validThrough": "2020-01-01"}]), "100 EUR"),
        (json!([{"price": 80, "priceType": "SalePrice", "valueAddedTaxIncluded": false}, {"price": 100}]), "80 EUR"),
        (json!([{"price": 939}, down, rate]), "939 EUR"),
        (json!([{"price": 960, "unitText": "item"}, rate]), "960 EUR per item"),
        (json!([{"price": "1,299.00"}, rate]), "1299 EUR"),
        (
            json!([month, year, {"price": 2, "unitCode": "MON", "priceComponentType": "CleaningFee"}]),
            "2 EUR per month + 10 EUR per month | 2 EUR per month + 100 EUR per year",
        ),
        (
            json!([month, {"price": 99, "unitCode": "ANN", "priceComponentType": "ActivationFee"}]),
            "10 EUR per month + 99 EUR per year",
        ),
        (json!([down, rate]), "40 EUR per month + 99 EUR"),
        (json!([month, year, setup]), "10 EUR per month + 50 EUR | 50 EUR + 100 EUR per year"),
        (json!([month, {"price": 12, "unitCode": "ANN"}]), "10 EUR per month + 12 EUR per year"),
        (json!({"priceComponent": [month, year]}), "10 EUR per month + 100 EUR per year"),
        (json!([{"price": 5, "unitCode": "MON", "priceType": "SalePrice"}, month, setup]), "5 EUR per month + 50 EUR"),
    ] {
        assert_eq!(plans(&specified("Service", specifications).offerings[0]).join(" | "), expected);
    }
}

#[test]
fn a_sale_tells_when_it_ends() {
    let sale = json!({"price": 60, "priceType": "SalePrice", "validThrough": "2999-01-01T00:00:00Z"});
    let reading = specified("Product", json!([sale, {"price": 100}]));
    assert_eq!(plans(&reading.offerings[0]), ["60 EUR"]);
    assert_eq!(json!(reading.lapses_at), "2999-01-01T00:00:00.000Z");
    assert_eq!(specified("Product", json!({"price": 60, "validThrough": "2999-01-01"})).lapses_at, None);
}

#[test]
fn a_range_has_its_period_and_goods_do_not_begin_at_nothing() {
    let terms = json!({"unitCode": "MON", "priceCurrency": "EUR"});
    let range = offered(json!({"lowPrice": 9, "highPrice": 49, "priceSpecification": terms}));
    assert_eq!(range, ["Lowest price: 9 EUR per month", "Highest price: 49 EUR per month"]);
    let by_user = offered(json!({"lowPrice": 9, "priceSpecification": {"unitText": "user/month"}}));
    assert_eq!(by_user, ["Lowest price: 9 per user/month"]);
    assert_eq!(offered(json!({"lowPrice": 9, "priceSpecification": {"unitText": "Stück"}})), ["Lowest price: 9"]);
    let by_weight = json!({"referenceQuantity": {"value": 100, "unitCode": "GRM"}});
    assert_eq!(offered(json!({"lowPrice": 9, "priceSpecification": by_weight})), ["Lowest price: 9"]);
    assert_eq!(offered(json!({"lowPrice": 0, "highPrice": 899})), ["(unknown)"]);
}

#[test]
fn a_filler_for_a_group_joins_no_products() {
    let product = |name: &str| json!({"@type": "Product", "name": name, "url": name, "inProductGroupWithID": "0"});
    assert_eq!(titles(&reading(json!([product("Sofa"), product("Lamp")]).to_string()).offerings), ["Sofa", "Lamp"]);
}

#[test]
fn the_providers_currency_tells_how_digits_are_meant() {
    let product = json!({"@type": "Product", "name": "P", "offers": {"price": "20.000"}}).to_string();
    let in_currency = |document: &str, currency: &str| {
        let options = crate::read::tmf620::Options { currency: Some(currency.into()), ..Default::default() };
        plans(&crate::read::read_with(document.as_bytes(), &ORIGIN, &options).unwrap().offerings[0])
    };
    for document in [&product, &script(&product), "id,title,price\n1,P,$20.000\n"] {
        assert_eq!(in_currency(document, "CLP"), ["20000 CLP"], "{document}");
    }
    assert_eq!(in_currency("id,title,price\n1,P,499 kr\n", "EUR"), ["499 kr"]);
}
