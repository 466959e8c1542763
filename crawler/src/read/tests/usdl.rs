//! The rules that turn a graph into listings.

use serde_json::json;

use super::*;

fn component(properties: &str) -> String {
    let body = format!("x:o usdl:hasPricePlan [ price:hasPriceComponent [ {properties} ] ] .");
    plans(&only(turtle(&body))).remove(0)
}

#[test]
fn the_four_syntaxes_read_alike() {
    let expected =
        only(turtle(r#"<#o> a usdl:ServiceOffering ; dct:title "Map"@en ; usdl:includes [ dct:subject "Maps" ] ."#));
    assert_eq!(expected.uri.as_deref(), Some("https://store.example/catalog/all#o"));
    assert_eq!((expected.title.as_str(), &expected.categories[..]), ("Map", &["Maps".to_owned()][..]));

    let (kind, class) = (format!("{}type", NAMESPACES[0].1), format!("{}ServiceOffering", NAMESPACES[2].1));
    let (title, subject) = ("http://purl.org/dc/terms/title", "http://purl.org/dc/terms/subject");
    let (offering, includes) = (expected.uri.clone().unwrap(), format!("{}includes", NAMESPACES[2].1));
    let triples = format!(
        "<{offering}> <{kind}> <{class}> .\n<{offering}> <{title}> \"Map\"@en .\n\
         <{offering}> <{includes}> _:s .\n_:s <{subject}> \"Maps\" .\n"
    );
    let json = json!({
        "#o": {
            kind: [{"type": "uri", "value": class}],
            title: [{"type": "literal", "value": "Map", "lang": "en"}],
            includes: [{"type": "bnode", "value": "_:-4:e"}],
        },
        "_:-4:e": {subject: [{"type": "literal", "value": "Maps"}]},
    });
    let xml = xml_offering(r#"<dct:title xml:lang="en">Map</dct:title><usdl:includes dct:subject="Maps"/>"#);
    for document in [triples, json.to_string(), xml] {
        assert_eq!(only(&document), expected, "{document}");
    }
}

#[test]
fn offerings_keep_document_order_and_nothing_else_depends_on_it() {
    let mut statements = vec![
        "x:o a usdl:ServiceOffering .",
        "x:o usdl:includes _:a .",
        "x:o usdl:includes _:b .",
        "_:a dct:title 'B' .",
        "_:b dct:title 'A' .",
        "_:a dct:subject 'Z' .",
        "_:b dct:subject 'Y' .",
        "x:o usdl:hasPricePlan _:p .",
        "x:o usdl:hasPricePlan _:q .",
        "_:p dct:title 'Second' .",
        "_:q dct:title 'First' .",
        "x:o foaf:depiction <https://img.example/2> .",
        "x:o foaf:depiction <https://img.example/1> .",
    ];
    let forwards = only(turtle(&statements.join("\n")));
    statements.reverse();
    assert_eq!(only(turtle(&statements.join("\n").replace("_:", "_:other"))), forwards);
    assert_eq!((forwards.title.as_str(), forwards.image.as_deref()), ("A + B", Some("https://img.example/1")));

    let body =
        "x:z a usdl:ServiceOffering ; rdfs:seeAlso x:a . x:m a usdl:ServiceOffering . x:a a usdl:ServiceOffering .";
    assert_eq!(titles(&reading(turtle(body)).offerings), ["z", "m", "a"]);
}

#[test]
fn text_is_english_then_untagged_then_the_rest() {
    for (statements, title) in [
        ("dct:title 'Carte'@fr, 'Plain', 'Map'@en-GB", "Map"),
        ("dct:title 'Carte'@fr, 'Plain'", "Plain"),
        ("dct:title 'Mapa'@es, 'Carte'@fr", "Carte"),
        ("dct:title ' ', [] ; rdfs:label ' Two \\n words '", "Two words"),
    ] {
        assert_eq!(only(turtle(&format!("x:o a usdl:ServiceOffering ; {statements} ."))).title, title);
    }
}

#[test]
fn namespaces_may_be_misspelt() {
    for namespace in ["https://linked-usdl.org/ns/usdl-core/", "http://www.linked-usdl.org/ns/usdl"] {
        assert_eq!(only(format!("<#o> a <{namespace}ServiceOffering> .")).title, "o");
    }
}

#[test]
fn an_offering_inherits_what_its_services_agree_on() {
    let listing = only(turtle(
        "x:o usdl:includes x:a, x:b ; gr:availableDeliveryMethods gr:DeliveryModeDirectDownload .
         x:a usdl:versionInfo '001' ; dct:description 'One' ; foaf:page <https://buy.example/> .
         x:b pav:version '001' ; dct:description 'Two' ; foaf:thumbnail 'https://img.example/b' ;
             foaf:depiction <javascript:alert(1)>, <> ; usdl:hasServiceModel [ usdl:hasClassification x:PaaS ] .",
    ));
    assert_eq!(listing.version.as_deref(), Some("001"));
    assert_eq!(listing.image.as_deref(), Some("https://img.example/b"));
    assert_eq!((listing.description, listing.acquisition_url), (None, None));
    assert_eq!(listing.categories, ["PaaS"]);
}

#[test]
fn prices_are_read_as_people_type_them() {
    for (properties, expected) in [
        ("gr:hasCurrencyValue '12,50' ; gr:hasCurrency 'Euros'", "12.5 EUR"),
        ("gr:hasCurrencyValue '1,200' ; gr:hasCurrency 'us$'", "? USD"),
        ("gr:hasValueFloat 2.5E-2 ; gr:hasCurrency '$' ; gr:hasUnitOfMeasurement 'HUR', 'E34'", "0.025 $ E34*HUR"),
        ("price:hasPrice [ gr:hasCurrency 'eur' ], [ gr:hasCurrencyValue 9 ], [ gr:hasCurrencyValue 10 ]", "9"),
        ("gr:hasMinCurrencyValue 5 ; price:hasMetrics [ gr:hasUnitOfMeasurement 'MON' ]", "from 5 MON"),
        ("a price:Deduction ; gr:hasCurrencyValue 3", "-3"),
        ("a price:Deduction ; gr:hasCurrencyValue 3 ; gr:hasUnitOfMeasurement 'P1'", "? P1"),
    ] {
        assert_eq!(component(properties), expected);
    }
    let formula = only(turtle("x:o usdl:hasPricePlan [ price:hasPriceComponent [ price:hasPriceFuntion x:f ] ] ."));
    assert!(formula.price_plans[0].components[0].formula);
}

#[test]
fn an_empty_plan_is_free_unless_it_asks_for_a_quote_or_lost_a_component() {
    let reading = reading(turtle(
        "x:o dct:title 'O' ; usdl:hasPricePlan [ dct:title 'A' ], [ dct:title 'B' ; dct:description 'Contact us!' ],
            [ dct:title 'C' ; price:hasPriceComponent x:typo ], x:missing .",
    ));
    assert_eq!(plans(&reading.offerings[0]), ["A: ", "B: (unknown)", "C: (unknown)"]);
    assert_eq!(codes(&reading), ["broken_link", "broken_link"]);
}

#[test]
fn attributes_are_named_by_their_class() {
    let listing = only(turtle(
        "x:o usdl:includes x:s .
         x:MainMemory rdfs:label 'Memory' .
         x:s x:uptime [ a gr:QuantitativeValueFloat ; gr:hasMinValueFloat 99.5 ] ;
             gr:quantitativeProductOrServiceProperty
                [ a x:MainMemory, gr:QuantitativeValue ; gr:hasValue '4' ; gr:hasUnitOfMeasurement 'E34' ],
                [ a x:Traffic ; gr:hasValue 1.7976931348623157E308 ],
                [ a x:CPU ; gr:valueReference [ a x:Cores ; gr:hasValueInteger 2 ] ] ;
             gr:qualitativeProductOrServiceProperty [ a x:Location ; rdfs:label 'Europe' ], x:Firewall .",
    ));
    let attributes = serde_json::to_value(&listing.services[0].attributes).unwrap();
    let facts = [
        ("/0/details/0/value", json!(2)),
        ("/1/name", json!("Firewall")),
        ("/1/text", json!(null)),
        ("/2/text", json!("Europe")),
        ("/3/name", json!("Memory")),
        ("/3/class", json!("MainMemory")),
        ("/3/value", json!(4)),
        ("/3/unit", json!("E34")),
        ("/4/text", json!("unlimited")),
        ("/5/name", json!("uptime")),
        ("/5/min", json!(99.5)),
    ];
    for (pointer, expected) in facts {
        assert_eq!(attributes.pointer(pointer), Some(&expected), "{pointer}");
    }
}

#[test]
fn a_circle_of_parts_ends_where_it_began() {
    let listing =
        only(turtle("x:o usdl:includes x:a . x:a usdl:hasPartOptional x:b . x:b usdl:hasPartMandatory x:a, x:b ."));
    let [part] = &listing.services[0].parts[..] else { panic!("one part") };
    assert_eq!((part.title.as_deref(), part.parts.len()), (Some("b"), 0));
}

#[test]
fn twins_are_all_kept_under_keys_that_do_not_depend_on_their_order() {
    let twin =
        |page: &str| format!("[] a usdl:ServiceOffering ; dct:title 'Twin' ; foaf:page <https://{page}.example/> .");
    let forwards = reading(turtle(&[twin("a"), twin("b"), twin("a")].concat()));
    let backwards = reading(turtle(&[twin("b"), twin("a")].concat()));
    assert_eq!(codes(&forwards), ["shared_identity"]);
    let [a, b] = &forwards.offerings[..] else { panic!("two offerings") };
    assert_ne!(a.identity(), b.identity());
    assert_eq!(backwards.offerings, [b.clone(), a.clone()]);
}

#[test]
fn a_bad_offering_or_field_costs_only_itself() {
    let (long, huge) = ("é".repeat(65_536), "é".repeat(140_000));
    let reading = reading(turtle(&format!(
        "[] a usdl:ServiceOffering .
         x:a a usdl:ServiceOffering ; dct:title 'A', 'A copy' ; dct:description '{long}' .
         x:b a usdl:ServiceOffering ; dct:title 'B' ; dct:description 'x{huge}' ; foaf:depiction 'https://{long}' ."
    )));
    assert_eq!(codes(&reading), ["untitled", "several_titles", "oversized", "oversized"]);
    let [a, b] = &reading.offerings[..] else { panic!("two offerings") };
    assert_eq!(a.description, Some(long));
    assert_eq!((b.description.as_ref().unwrap().len(), &b.image), ((256 << 10) - 1, &None));
}

#[test]
fn warnings_are_counted_once_there_are_many() {
    let body: String = (0..500).map(|n| format!("x:o{n} dct:title 'O' ; usdl:includes x:gone{n} .\n")).collect();
    let reading = reading(turtle(&body));
    assert_eq!((reading.offerings.len(), reading.warnings.len()), (500, 11));
    assert_eq!(reading.warnings[10].detail, "and 490 more of this kind");
}

#[test]
fn statements_about_statements_are_passed_over() {
    assert_eq!(only(turtle("x:o a usdl:ServiceOffering {| x:by x:me |} ; x:says << x:a x:b x:c >> .")).title, "o");
}
