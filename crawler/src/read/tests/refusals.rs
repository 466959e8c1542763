//! Documents that yield nothing, and what their providers are told.

use super::*;

#[test]
fn what_is_no_description_is_named() {
    assert_refused("", "no offering", "empty");
    assert_refused("\u{FEFF} \r\n", "no offering", "empty");
    assert_refused(
        "<!doctype html><title>Down for maintenance</title>",
        "no offering",
        "titled `Down for maintenance`",
    );
    assert_refused("<?xml version='1.0'?><html xmlns='http://www.w3.org/1999/xhtml'/>", "no offering", "HTML page");
    assert_refused("<urlset xmlns='http://www.sitemaps.org/schemas/sitemap/0.9'/>", "no offering", "sitemap");
    assert_refused(r#"{"error": "busy", "price": 3}"#, "no offering", "is JSON");
    assert_refused("Service Unavailable", "not valid RDF: line 1", "Service Unavailable");
    assert_refused(b"\x1F\x8B\x08\x00", "not valid RDF", "gzip");
    assert_refused(turtle("x:s a usdl:Service ."), "no offering", "services, but no usdl:ServiceOffering");
    assert_refused(turtle("x:s a x:Shop ; usdl:includes x:t ."), "no offering", "usdl-core#ServiceOffering");
}

#[test]
fn xml_and_json_are_refused_wherever_they_are_cut() {
    let offering =
        r##"<usdl:ServiceOffering rdf:about="#é"><dct:title>&amp;<![CDATA[é]]></dct:title></usdl:ServiceOffering>"##;
    let typed = r#"{"http://www.w3.org/1999/02/22-rdf-syntax-ns#type": [
        {"type": "uri", "value": "http://www.linked-usdl.org/ns/usdl-core#ServiceOffering"}]}"#;
    for document in [
        xml(&format!("{offering}<!-- more -->{}", offering.replace('#', "#b"))),
        format!(r#"{{"urn:a": {typed}, "urn:b": {typed}}}"#),
        r#"[{"@type": "Product", "name": "é"}, {"@type": "Product", "name": "\u00e8"}]"#.into(),
    ] {
        assert_eq!(reading(&document).offerings.len(), 2);
        for length in 0..document.len() {
            assert!(read(&document.as_bytes()[..length], &ORIGIN).is_err(), "{length} bytes of {document}");
        }
    }
    assert_refused(xml(offering).replace("</rdf:RDF>", ""), "not valid RDF: line 3", "cut short");
}

#[test]
fn a_fault_is_placed_on_its_line() {
    for (properties, cause) in [
        ("<dct:title>R & D</dct:title>", "bare `&`"),
        ("<foaf:page rdf:resource='?a=1&b=2'/>", "bare `&`"),
        ("<dct:title>&nothing;</dct:title>", "`&nothing;` is not a declared entity"),
        ("<dct:title>A</dct:titel>", "dct:titel"),
        ("<dct:title xml:lang=en>A</dct:title>", "attribute"),
        ("<typo:title>A</typo:title>", "typo:"),
        ("stray", "stray text"),
        ("<usdl:includes><usdl:Service/><usdl:Service/></usdl:includes>", "second value"),
    ] {
        let document = xml_offering(&format!("<dct:abstract>a<!--\n\n-->b</dct:abstract>\n{properties}\n"));
        assert_refused(format!("<!DOCTYPE rdf:RDF [\n]>\n{document}"), "not valid RDF: line 7", cause);
    }
    assert_refused(xml("") + "\n" + &xml(""), "not valid RDF: line 4", "second root");
    assert_refused(
        turtle("x:o a usdl:ServiceOffering .\nx:o typo:title 'A' ."),
        "not valid RDF: line 3",
        "prefix 'typo'",
    );
    assert_refused(turtle("x:o a usdl:ServiceOffering ;\n"), "not valid RDF: line 2", "cut short");
    assert_refused(turtle("<urn:o a <urn:Class> ."), "not valid RDF: line 2", "IRI");
    assert_refused("{\"urn:o\": {\"urn:p\": [\n7]}}", "not valid RDF: line 2", "`type` and `value`");
    assert_refused("{\"name\": \"a\nb\", // note\n\"x\" 1}", "not valid JSON: line 3", "expected `:`");
}

#[test]
fn external_and_circular_entities_are_refused() {
    let using =
        |declaration: &str| format!("<!DOCTYPE r [{declaration}]>{}", xml_offering("<dct:title>&e;</dct:title>"));
    assert_refused(using("<!ENTITY e SYSTEM 'other.txt'>"), "not valid RDF", "never loaded");
    assert_refused(using("<!ENTITY e '&f;'><!ENTITY f '&e;'>"), "not valid RDF", "refers to itself");
}

#[test]
fn damaged_documents_are_read_or_refused_with_a_short_message() {
    let documents = [
        format!("<!DOCTYPE r [<!ENTITY e 'é'>]>{}", xml_offering("<dct:title xml:lang='fr_FR'>&e;<![CDATA[€]]></dct:title>")),
        turtle(r#"<é \u00e9> usdl:includes [ dct:title """é\""""@en_US ; x:list ( 1 x:a\.b ) ] {| x:a 'é' |} ."#),
        r#"/* é */ {"@type": "Product", "name": "<b>é\ud83d", "offers": [{"price": "€1 800,5", "billingDuration": "P1é"},]}"#
            .into(),
        r#"{"@context": {"u": "http://www.linked-usdl.org/ns/usdl-core#"}, "@id": "é", "@type": "u:ServiceOffering"}"#.into(),
        r#"<div itemscope itemtype=Product itemref=r><p itemprop=name>é&amp;</div><a id=r itemprop=url href=é>"#.into(),
        r#"[{"id": 1, "name": "é", "validFor": {"endDateTime": "2999-1-1T0:0"}, "productOfferingPrice": {"id": "é"}}]"#.into(),
    ];
    let mut random = fastrand::Rng::with_seed(7);
    for document in documents {
        assert_eq!(reading(&document).offerings.len(), 1);
        let alphabet: Vec<char> = document.chars().collect();
        for _ in 0..300 {
            let mut damaged = alphabet.clone();
            for _ in 0..random.usize(1..4) {
                // The interesting part is at the end, after the namespaces.
                let at = random.usize(damaged.len().saturating_sub(150)..damaged.len());
                damaged
                    .splice(at..at + random.usize(0..2), random.choice(&alphabet).copied().filter(|_| random.bool()));
            }
            match read(String::from_iter(damaged).as_bytes(), &ORIGIN) {
                Ok(reading) => assert!(reading.offerings.iter().all(|listing| !listing.title.is_empty())),
                Err(error) => assert!(error.to_string().len() < 500, "{error}"),
            }
        }
    }
}
