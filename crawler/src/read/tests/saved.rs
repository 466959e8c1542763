//! Files as people really save them.

use encoding_rs::{Encoding, ISO_8859_15, SHIFT_JIS, WINDOWS_1250, WINDOWS_1251, WINDOWS_1252};

use super::*;

fn titled(title: &str) -> String {
    xml_offering(&format!("<dct:title>{title}</dct:title>"))
}

fn encoded(text: &str, encoding: &'static Encoding) -> Vec<u8> {
    encoding.encode(text).0.into_owned()
}

#[test]
fn every_format_reads_alike_in_every_unicode_form_and_with_any_line_end() {
    let product = "{\"@type\": \"Product\",\n\"name\": \"Café €\"}";
    for document in [
        format!(
            "<?xml version=\"1.0\" encoding=\"ISO-8859-1\"?>\n{}",
            xml_offering("<dct:abstract>é\n€</dct:abstract>")
        ),
        turtle("# A comment\nx:o a usdl:ServiceOffering ; dct:description '''é\n€''' ."),
        product.into(),
        format!("<!DOCTYPE html>\n<script type=\"application/ld+json\">{product}</script>"),
        "[{\"name\": \"Café €\",\n\"lifecycleStatus\": \"Launched\"}]".into(),
    ] {
        let expected = reading(&document);
        let marked = format!("\u{FEFF}{document}");
        for variant in [
            marked.clone().into_bytes(),
            marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            marked.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect(),
            document.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            document.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            document.replace('\n', "\r\n").into_bytes(),
            document.replace('\n', "\r").into_bytes(),
            format!("\n \n{document}\n\0\0").into_bytes(),
        ] {
            assert_eq!(reading(variant), expected, "{document}");
        }
    }
}

#[test]
fn a_stated_code_page_is_believed() {
    let declared = format!("<?xml version='1.0' encoding='iso-8859-15'?>{}", titled("Œuf à 5 €"));
    let from_declaration = reading(encoded(&declared, ISO_8859_15));
    let origin = Origin { charset: Some("iso-8859-15"), ..ORIGIN };
    let from_header = read(&encoded(&titled("Œuf à 5 €"), ISO_8859_15), &origin).unwrap();
    let page = "<meta charset=iso-8859-15><p itemscope itemtype=Product><b itemprop=name>Œuf à 5 €</b></p>";
    for reading in [from_declaration, from_header, reading(encoded(page, ISO_8859_15))] {
        assert_eq!((titles(&reading.offerings), codes(&reading)), (vec!["Œuf à 5 €"], vec![]));
    }
}

#[test]
fn an_unstated_code_page_is_guessed_with_a_warning() {
    for (title, encoding) in [
        ("Café", WINDOWS_1252),
        ("naïve", WINDOWS_1252),
        ("5 € – “cheap”", WINDOWS_1252),
        ("Größe für España", WINDOWS_1252),
        ("Usługa przechowywania zdjęć i książek w chmurze dla małych przedsiębiorstw, dość tania", WINDOWS_1250),
        ("Облачное хранилище данных", WINDOWS_1251),
        ("クラウドの保存サービスです", SHIFT_JIS),
    ] {
        let reading = reading(encoded(&format!("<?xml version='1.0' encoding='UTF-8'?>{}", titled(title)), encoding));
        assert_eq!((titles(&reading.offerings), codes(&reading)), (vec![title], vec!["guessed_encoding"]));
    }
    let mixed: Vec<u8> =
        titled("Crème brûlée caf~").bytes().map(|byte| if byte == b'~' { 0xE9 } else { byte }).collect();
    assert_eq!(only(mixed).title, "Crème brûlée café");
}

#[test]
fn xml_text_is_whole_however_it_is_written() {
    for (written, title) in [
        ("A <![CDATA[<b> & ]]>B", "A <b> & B"),
        ("Fir<!-- note -->st<?edit here?> one", "First one"),
        ("Caf&eacute;&nbsp;&#8364;&#x21; &amp;lt;", "Café €! &lt;"),
    ] {
        assert_eq!(only(titled(written)).title, title);
    }
    let literal = only(xml_offering(
        r#"<dct:title rdf:parseType="Literal"/><rdfs:label rdf:parseType="Literal"></rdfs:label>
           <dct:description rdf:parseType="Literal">Very <b>bold</b></dct:description>"#,
    ));
    assert_eq!((literal.title.as_str(), literal.description.as_deref()), ("o", Some("Very <b>bold</b>")));
}

#[test]
fn internal_entities_are_expanded_in_text_attributes_and_namespaces() {
    let doctype = r#"<!DOCTYPE rdf:RDF [
        <!-- <!ENTITY name "commented out"> -->
        <!ENTITY full '&name; &amp; "Co"'> <!ENTITY name "Acme"> <!ENTITY unused SYSTEM "other.xml">
        <!ENTITY terms "http://purl.org/dc/terms/">
    ]>"#;
    let body = r#"<usdl:ServiceOffering rdf:about="urn:&name;" xmlns:t="&terms;" t:abstract="&full;">
        <t:title>&full;</t:title></usdl:ServiceOffering>"#;
    let listing = only(format!("{doctype}{}", xml(body)));
    assert_eq!((listing.uri.as_deref(), listing.title.as_str()), (Some("urn:Acme"), "Acme & \"Co\""));
    assert_eq!(listing.description, Some(listing.title));
}

#[test]
fn odd_language_tags_are_understood() {
    let titles = r#"<dct:title xml:lang="fr_FR">A</dct:title><dct:title xml:lang="">B</dct:title>"#;
    assert_eq!(only(xml_offering(titles)).title, "B");
    assert_eq!(only(turtle("x:o a usdl:ServiceOffering ; dct:title 'A'@fr_FR, 'B', 'C'@en_US .")).title, "C");
}

#[test]
fn flawed_iris_are_taken_as_written() {
    for iri in
        ["http://a.example/my café", "http://a.example/x##y", "http://a.example:port/100%", r"file:///C:\Users\x"]
    {
        for document in [
            turtle(&format!("<{iri}> a usdl:ServiceOffering ; dct:title 'O' .")),
            xml(&format!(r#"<usdl:ServiceOffering rdf:about="{iri}" dct:title="O"/>"#)),
        ] {
            let reading = reading(document);
            assert_eq!((reading.offerings[0].uri.as_deref(), codes(&reading)), (Some(iri), vec!["invalid_iri"]));
        }
    }
    let listing = only(turtle(r"<my \u00e9%20x> a usdl:ServiceOffering ; dct:title '<not an IRI>' . # nor <this one>"));
    assert_eq!(listing.uri.as_deref(), Some("https://store.example/catalog/my é%20x"));
    assert_eq!(listing.title, "<not an IRI>");
}

#[test]
fn xml_identifiers_and_bases_need_not_be_strict() {
    let listing = only(xml(r#"
        <usdl:ServiceOffering xml:base="../v2/list" rdf:ID="1st"><usdl:includes rdf:nodeID="1a"/></usdl:ServiceOffering>
        <rdf:Description xml:base="../v2/list" rdf:ID="1st"><foaf:page resource=" buy "/></rdf:Description>
        <usdl:Service rdf:nodeID="1a" dct:title="S"/>"#));
    assert_eq!(listing.uri.as_deref(), Some("https://store.example/v2/list#1st"));
    assert_eq!(listing.acquisition_url.as_deref(), Some("https://store.example/v2/buy"));
    assert_eq!(listing.title, "S");
}

#[test]
fn what_pasting_leaves_behind_does_not_change_a_name() {
    let pasted = "x:o\u{A0}a\u{A0}usdl:ServiceOffering;\u{A0}dct:title 'Cafe\u{301}\u{A0}au lait\\u0000', '\\u0000'.";
    assert_eq!(only(turtle(pasted)).title, "Café au lait");
    assert_eq!(only(r#"{"name": "Cafe\u0301\u0000", "isSellable": true}"#).identity(), "Café");
}
