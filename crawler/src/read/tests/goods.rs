//! Brands, codes, stock and categories, from pages and from the formats for services.

use serde_json::json;
use stoa_catalog::model::{Availability, Condition};

use super::*;

fn page(head: &str, product: serde_json::Value, body: &str) -> String {
    format!("<html><head>{head}<script type=\"application/ld+json\">{product}</script></head><body>{body}")
}

fn tags(pairs: &[(&str, &str)]) -> String {
    pairs.iter().map(|(name, content)| format!(r#"<meta property="{name}" content="{content}">"#)).collect()
}

#[test]
fn a_product_group_has_a_plan_for_each_variant() {
    let variant = |size: &str, stock: &str| {
        json!({"@type": "Product", "name": format!("Coat {size}"), "sku": size, "size": size, "color": "Blue", "gtin13": "4006381333932",
            "offers": {"price": 80, "priceCurrency": "EUR", "availability": stock, "itemCondition": "UsedCondition",
                "priceSpecification": {"priceType": "StrikethroughPrice", "price": 99}}})
    };
    let group = json!({"@type": "ProductGroup", "name": "Coat", "brand": {"name": "Acme"}, "weight": {"value": 2, "unitCode": "KGM"},
        "hasVariant": [variant("S", "https://schema.org/SoldOut"), variant("L", "BackOrder")]});
    let coat = only(group.to_string());
    assert_eq!(plans(&coat), ["S: 80 EUR", "L: 80 EUR"]);
    assert_eq!((coat.brand.as_deref(), &coat.sku, &coat.gtin), (Some("Acme"), &None, &None));
    assert_eq!((coat.availability, coat.condition), (Some(Availability::Backorder), Some(Condition::Used)));
    assert_eq!(coat.attributes.iter().map(|one| one.name.as_str()).collect::<Vec<_>>(), ["Color", "Weight"]);
    assert_eq!(coat.price_plans[1].components[0].regular_value.unwrap().to_string(), "99");
}

#[test]
fn breadcrumbs_give_the_category_less_home_the_shop_and_the_product() {
    let lamp = json!({"@type": "Product", "name": "Desk lamp"});
    let steps = ["Home", "Acme", "Lighting", "Lamps", "Desk lamp"];
    let listed: Vec<_> =
        steps.iter().zip(1..).map(|(name, position)| json!({"name": name, "position": position})).collect();
    let links: String = steps.iter().map(|name| format!(r#"<li><a href="/c/{name}">{name}</a></li>"#)).collect();
    let shop = tags(&[("og:site_name", "Acme")]);
    for page in [
        page(&shop, json!([lamp, {"@type": "BreadcrumbList", "itemListElement": listed}]), ""),
        page(&shop, lamp.clone(), &format!(r#"<ol class="breadcrumb">{links}</ol><a href="/cart">Cart</a>"#)),
    ] {
        assert_eq!(only(&page).category_paths, [["Lighting", "Lamps"]], "{page}");
    }
}

#[test]
fn open_graph_gives_what_schema_org_lacks_and_nothing_else() {
    let head = tags(&[
        ("og:type", "product"),
        ("og:site_name", "Acme"),
        ("og:title", "Desk lamp | Acme"),
        ("og:image", "/lamp.jpg"),
        ("product:price:amount", "19.90"),
        ("product:price:currency", "EUR"),
    ]);
    for (product, price) in [
        (json!([]), "19.9 EUR"),
        (json!({"@type": "Product", "name": "Desk lamp - Acme"}), "19.9 EUR"),
        (json!({"@type": "Product", "name": "Desk lamp", "offers": {"price": 25, "priceCurrency": "USD"}}), "25 USD"),
    ] {
        let lamp = only(page(&head, product, ""));
        assert_eq!((lamp.title.as_str(), plans(&lamp)), ("Desk lamp", vec![price.into()]));
        assert_eq!(lamp.image.as_deref(), Some("https://store.example/lamp.jpg"));
    }
    let article = page(&tags(&[("og:type", "article"), ("og:title", "News")]), json!([]), "");
    assert!(matches!(refusal(article), ReadError::NoOffering(_)));
}

#[test]
fn linked_usdl_and_tmf620_give_brand_and_codes() {
    let usdl = turtle(
        r#"x:o a usdl:ServiceOffering; dct:title "Router"; usdl:includes [ dct:title "Box"; gr:hasBrand [ gr:name "Acme" ];
           gr:hasStockKeepingUnit "R-1"; gr:hasEAN_UCC-13 "4006381333931"; gr:condition "new" ] ."#,
    );
    let barcode = json!({"name": "EAN", "productSpecCharacteristicValue": [{"value": "4006381333931"}]});
    let specification = json!({"id": "s", "name": "Box", "brand": "Acme", "productNumber": "R-1", "productSpecCharacteristic": [barcode]});
    let tmf =
        json!([{"id": "1", "name": "Router", "lifecycleStatus": "Launched", "productSpecification": specification}]);
    for router in [only(usdl), only(tmf.to_string())] {
        assert_eq!([router.brand, router.sku, router.gtin].map(Option::unwrap), ["Acme", "R-1", "4006381333931"]);
    }
}
