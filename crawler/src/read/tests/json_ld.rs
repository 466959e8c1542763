//! Linked USDL written as JSON-LD.

use serde_json::{Value, json};

use super::*;

fn context() -> Value {
    NAMESPACES.into_iter().collect()
}

#[test]
fn it_reads_like_turtle() {
    let document = json!({"@context": [context(), {"title": "dct:title"}], "@graph": [
        {"@id": "#o", "@type": "usdl:ServiceOffering", "usdl:includes": {"@id": "x:s"},
         "title": [{"@value": "Carte", "@language": "fr"}, {"@value": "Map", "@language": "en"}],
         "usdl:hasPricePlan": {"price:hasPriceComponent": {"gr:hasCurrencyValue": 9.95, "gr:hasCurrency": "EUR"}}},
        {"@id": "x:s", "dct:subject": "Maps"},
    ]});
    let expected = reading(turtle(
        "<#o> a usdl:ServiceOffering ; dct:title 'Map' ; usdl:includes x:s ;
            usdl:hasPricePlan [ price:hasPriceComponent [ gr:hasCurrencyValue 9.95 ; gr:hasCurrency 'EUR' ] ] .
         x:s dct:subject 'Maps' .",
    ));
    assert_eq!(reading(document.to_string()), expected);
}

#[test]
fn keys_may_come_in_any_order() {
    let document =
        json!({"dct:title": "Map", "@type": "usdl:ServiceOffering", "@id": "urn:map", "@context": context()});
    let listing = only(document.to_string());
    assert_eq!((listing.uri.as_deref(), listing.title.as_str()), (Some("urn:map"), "Map"));
}

#[test]
fn a_remote_context_is_left_alone_and_named() {
    let remote = "https://store.example/context.jsonld";
    let offering = |context: Value| json!({"@context": context, "@type": "usdl:ServiceOffering", "dct:title": "Map"});
    let partly = reading(offering(json!([remote, context()])).to_string());
    assert_eq!((titles(&partly.offerings), codes(&partly)), (vec!["Map"], vec!["remote_context"]));
    assert_refused(offering(json!(remote)).to_string(), "no offering", remote);
}

#[test]
fn schema_org_that_only_mentions_linked_usdl_is_still_read() {
    let product = json!({"@context": "https://schema.org", "@type": "Product", "name": "See linked-usdl.org"});
    assert_eq!(codes(&reading(product.to_string())), [""; 0]);
}
