//! Small documents that would cost much.

use super::*;

fn numbered(count: usize, piece: impl Fn(usize) -> String) -> String {
    (0..count).map(piece).collect()
}

#[track_caller]
fn assert_over(document: String, limit: &str) {
    assert_refused(document, "limit exceeded", limit);
}

#[test]
fn nesting_is_limited_in_every_syntax() {
    let levels =
        |count: usize| xml_offering(&("<x:p rdf:parseType='Resource'>".repeat(count) + &"</x:p>".repeat(count)));
    assert_eq!(only(levels(126)).title, "o");
    let deep = |opening: &str| opening.repeat(5000);
    for document in [
        levels(127),
        turtle(&format!("x:o x:p {}", deep("[ x:p "))),
        turtle(&format!("x:o x:p {}", deep("("))),
        turtle(&deep("<<")),
        turtle(&format!("x:o x:p {}", deep("x:v {| x:p "))),
        deep("["),
        format!(r#"{{"urn:s": {{"urn:p": [{{"more": {}"#, deep("[")),
        format!("<script type='application/ld+json'>{}</script>", deep("{\"a\":")),
        deep("<div>"),
        "<div itemscope itemprop=part>".repeat(200),
    ] {
        assert_over(document, "nesting");
    }
}

#[test]
fn entities_are_limited_each_and_together() {
    let using = |declarations: String, text: &str| {
        format!("<!DOCTYPE r [{declarations}]>{}", xml_offering(&format!("<dct:title>{text}</dct:title>")))
    };
    let tenfold = numbered(12, |n| format!("<!ENTITY e{n} '{}'>", format!("&e{};", n + 1).repeat(10)));
    assert_over(using(tenfold + "<!ENTITY e12 'ha'>", "&e0;"), "one entity");
    assert_over(using(format!("<!ENTITY e '{}'>", "a".repeat(10_000)), &"&e;".repeat(30_000)), "entity expansion");
    assert_over(using(numbered(5000, |n| format!("<!ENTITY e{n} '&e{};'>", n + 1)), "&e0;"), "nesting");
}

#[test]
fn prefixes_bases_and_attributes_are_limited() {
    let long = format!("https://store.example/{}/", "a".repeat(3000));
    for document in [
        format!("@prefix p: <{long}> ."),
        format!("BASE # comment\n<{long}>"),
        "@base <longer/> .".repeat(1000),
        xml_offering(&format!("<p:a xmlns:p='{long}'/>")),
        xml_offering(&format!("<x:a xml:base='{long}'/>")),
        format!(r#"{{"@context": {{"p": "{long}"}}, "@type": "p:ServiceOffering"}}"#),
    ] {
        assert_over(document, "namespace, prefix or base");
    }
    let base = format!("@base <{}/> .", &long[..2000]);
    assert_over(base + &numbered(20_000, |n| format!("@prefix p{n}: <> .")), "prefix and base expansion");
    let attributes = numbered(300, |n| format!(" x:a{n}='1'"));
    assert_over(xml_offering(&format!("<x:p{attributes}/>")), "attributes on one tag");
    assert_over(format!("<div{attributes}>"), "attributes on one tag");
}

#[test]
fn triples_are_limited() {
    assert_over(turtle(&format!("x:o x:p ({}) .", "[]".repeat(4_000_001))), "triples");
}

#[test]
fn json_ld_contexts_are_limited() {
    let chain = numbered(500, |n| format!(r#""t{n}": "t{}:", "#, n + 1));
    assert_over(format!(r#"{{"@context": {{{chain} "t500": "urn:"}}, "@type": "ServiceOffering"}}"#), "JSON-LD terms");
    let terms = numbered(1000, |n| format!(r#""t{n}": "urn:t", "#));
    let nodes = r#"{"@context": {}},"#.repeat(1000);
    let document =
        format!(r#"{{"@context": {{{terms} "z": "urn:z"}}, "@graph": [{nodes} {{"@type": "ServiceOffering"}}]}}"#);
    assert_over(document, "expansion");
}

#[test]
fn what_offerings_share_is_limited() {
    let text = "a".repeat(100_000);
    let shared = |count: usize| {
        turtle(&(numbered(count, |n| format!("x:o{n} usdl:includes x:s .")) + &format!("x:s dct:abstract '{text}' .")))
    };
    assert_eq!(reading(shared(100)).offerings.len(), 100);
    assert_over(shared(2000), "that offerings share");

    let everyone = numbered(30, |n| format!("x:s{n}, ")) + "x:s0";
    let parts =
        numbered(30, |n| format!("x:s{n} dct:abstract '{}' ; usdl:hasPartOptional {everyone} .", &text[..20_000]));
    let offerings = numbered(10, |n| format!("x:o{n} usdl:includes x:s0 ."));
    assert_over(turtle(&format!("{offerings} {parts}")), "that offerings share");

    let offerings = numbered(2000, |n| format!(r#"{{"name": "{n}", "productSpecification": {{"id": 1}}}},"#));
    let specification = format!(r#"{{"@type": "ProductSpecification", "id": 1, "description": "{text}"}}"#);
    assert_over(format!("[{offerings}{specification}]"), "that offerings share");

    let products = numbered(2000, |n| format!(r#"{{"@type": "Product", "name": "{n}", "offers": {{"@id": "_:o"}}}},"#));
    let offer = format!(r#"{{"@id": "_:o", "price": 1, "priceCurrency": "{text}"}}"#);
    assert_over(format!("[{products}{offer}]"), "that offerings share");
}
