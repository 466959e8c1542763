//! Tests of the readers, through their public interface.

mod feeds;
mod goods;
mod json_ld;
mod limits;
mod refusals;
mod saved;
mod schema_org;
mod shop_pages;
mod tmf620;
mod usdl;

use stoa_catalog::model::Listing;

use super::{Origin, ReadError, Reading, read};

const ORIGIN: Origin = Origin { url: "https://store.example/catalog/all", charset: None };

const NAMESPACES: [(&str, &str); 9] = [
    ("rdf", "http://www.w3.org/1999/02/22-rdf-syntax-ns#"),
    ("rdfs", "http://www.w3.org/2000/01/rdf-schema#"),
    ("usdl", "http://www.linked-usdl.org/ns/usdl-core#"),
    ("price", "http://www.linked-usdl.org/ns/usdl-pricing#"),
    ("dct", "http://purl.org/dc/terms/"),
    ("gr", "http://purl.org/goodrelations/v1#"),
    ("foaf", "http://xmlns.com/foaf/0.1/"),
    ("pav", "http://purl.org/pav/"),
    ("x", "https://store.example/x#"),
];

/// A Turtle document whose `body` starts on line 2.
fn turtle(body: &str) -> String {
    NAMESPACES.map(|(prefix, iri)| format!("@prefix {prefix}: <{iri}> .")).join(" ") + "\n" + body
}

/// An RDF/XML document whose `body` starts on line 2.
fn xml(body: &str) -> String {
    let namespaces = NAMESPACES.map(|(prefix, iri)| format!("xmlns:{prefix}=\"{iri}\"")).join(" ");
    format!("<rdf:RDF {namespaces}>\n{body}\n</rdf:RDF>")
}

/// An RDF/XML document with one offering that has `properties`.
fn xml_offering(properties: &str) -> String {
    xml(&format!("<usdl:ServiceOffering rdf:about=\"#o\">{properties}</usdl:ServiceOffering>"))
}

#[track_caller]
fn reading(document: impl AsRef<[u8]>) -> Reading {
    read(document.as_ref(), &ORIGIN).unwrap()
}

#[track_caller]
fn only(document: impl AsRef<[u8]>) -> Listing {
    let [listing] = reading(document).offerings.try_into().unwrap();
    listing
}

#[track_caller]
fn refusal(document: impl AsRef<[u8]>) -> ReadError {
    read(document.as_ref(), &ORIGIN).map(|reading| reading.offerings.len()).unwrap_err()
}

#[track_caller]
fn assert_refused(document: impl AsRef<[u8]>, start: &str, cause: &str) {
    let message = refusal(document).to_string();
    assert!(message.starts_with(start) && message.contains(cause), "{message}");
}

fn titles(listings: &[Listing]) -> Vec<&str> {
    listings.iter().map(|listing| listing.title.as_str()).collect()
}

fn codes(reading: &Reading) -> Vec<&str> {
    reading.warnings.iter().map(|warning| warning.code.as_str()).collect()
}

/// Each plan as `title: value currency unit + …`, with `?` for what is unknown.
fn plans(listing: &Listing) -> Vec<String> {
    let plans = listing.price_plans.iter().map(|plan| {
        let charges = plan.components.iter().map(|charge| {
            let value = charge.value.map_or("?".into(), |value| value.to_string());
            let from = charge.minimum.then(|| "from".into());
            let words = [from, Some(value), charge.currency.clone(), charge.unit.clone()];
            words.into_iter().flatten().collect::<Vec<_>>().join(" ")
        });
        let title = plan.title.as_ref().map(|title| format!("{title}: ")).unwrap_or_default();
        let unknown = if plan.price_unknown { " (unknown)" } else { "" };
        format!("{title}{}", (charges.collect::<Vec<_>>().join(" + ") + unknown).trim())
    });
    plans.collect()
}
