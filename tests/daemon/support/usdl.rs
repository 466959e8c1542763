//! Linked USDL documents, written from a few words.

#[derive(Clone, Default)]
pub struct Offer {
    /// The fragment of its IRI.
    pub key: String,
    pub title: String,
    pub text: String,
    pub version: String,
    pub categories: Vec<String>,
    /// A plan for each: amount, currency and unit.
    pub prices: Vec<[String; 3]>,
}

pub fn offer(title: &str) -> Offer {
    let key = title
        .bytes()
        .map(|byte| if byte.is_ascii_alphanumeric() { char::from(byte).to_string() } else { format!("_{byte:x}") })
        .collect();
    Offer {
        key,
        title: title.to_owned(),
        text: "Sample text.".to_owned(),
        version: "1.0".to_owned(),
        ..Offer::default()
    }
}

impl Offer {
    pub fn about(self, text: &str) -> Self {
        Self { text: text.to_owned(), ..self }
    }

    pub fn category(mut self, name: &str) -> Self {
        self.categories.push(name.to_owned());
        self
    }

    pub fn price(mut self, amount: &str, currency: &str, unit: &str) -> Self {
        self.prices.push([amount, currency, unit].map(str::to_owned));
        self
    }
}

/// A Turtle document of offerings with only these titles.
pub fn titled(titles: &[&str]) -> String {
    turtle(&titles.iter().map(|title| offer(title)).collect::<Vec<_>>())
}

/// A Turtle document of offerings titled `Item 0` and so on.
pub fn numbered(numbers: std::ops::Range<usize>) -> String {
    turtle(&numbers.map(|number| offer(&format!("Item {number}"))).collect::<Vec<_>>())
}

const PREFIXES: [(&str, &str); 8] = [
    ("rdf", "http://www.w3.org/1999/02/22-rdf-syntax-ns#"),
    ("rdfs", "http://www.w3.org/2000/01/rdf-schema#"),
    ("usdl", "http://www.linked-usdl.org/ns/usdl-core#"),
    ("price", "http://www.linked-usdl.org/ns/usdl-price#"),
    ("dct", "http://purl.org/dc/terms/"),
    ("pav", "http://purl.org/pav/"),
    ("gr", "http://purl.org/goodrelations/v1#"),
    ("foaf", "http://xmlns.com/foaf/0.1/"),
];

fn joined<T>(items: &[T], write: impl Fn(&T) -> String) -> String {
    items.iter().map(write).collect()
}

pub fn turtle(offers: &[Offer]) -> String {
    let quoted = |text: &str| serde_json::to_string(text).unwrap();
    let offering = |offer: &Offer| {
        let (key, [title, text, version]) =
            (&offer.key, [&offer.title, &offer.text, &offer.version].map(|text| quoted(text)));
        let categories =
            joined(&offer.categories, |name| format!("; usdl:hasClassification [ rdfs:label {} ]", quoted(name)));
        let plans = joined(&offer.prices, |[amount, currency, unit]| {
            format!(
                r#"; usdl:hasPricePlan [ dct:title "Plan {unit}"; price:hasPriceComponent [ rdfs:label "Fee"; price:hasPrice [
                gr:hasCurrencyValue "{amount}"; gr:hasCurrency "{currency}"; gr:hasUnitOfMeasurement "{unit}" ] ] ]"#
            )
        });
        format!(
            "<https://store.example/#{key}> a usdl:ServiceOffering; dct:title {title}; dct:description {text}; pav:version {version};
            gr:availableDeliveryMethods <https://store.example/buy/{key}>; usdl:includes [ dct:title {title} {categories} ] {plans} .\n"
        )
    };
    joined(&PREFIXES, |(prefix, iri)| format!("@prefix {prefix}: <{iri}> .\n")) + &joined(offers, offering)
}

pub fn rdf_xml(offers: &[Offer]) -> String {
    let leaf = |name: &str, text: &str| format!("<{name}>{}</{name}>", text.replace('&', "&amp;").replace('<', "&lt;"));
    let node = |name: &str, inner: String| format!(r#"<{name} rdf:parseType="Resource">{inner}</{name}>"#);
    let offering = |offer: &Offer| {
        let (key, title) = (&offer.key, leaf("dct:title", &offer.title));
        let facts = leaf("dct:description", &offer.text) + &leaf("pav:version", &offer.version);
        let categories = joined(&offer.categories, |name| node("usdl:hasClassification", leaf("rdfs:label", name)));
        let service = node("usdl:includes", title.clone() + &categories);
        let plans = joined(&offer.prices, |[amount, currency, unit]| {
            let price = leaf("gr:hasCurrencyValue", amount)
                + &leaf("gr:hasCurrency", currency)
                + &leaf("gr:hasUnitOfMeasurement", unit);
            let component = node("price:hasPriceComponent", leaf("rdfs:label", "Fee") + &node("price:hasPrice", price));
            node("usdl:hasPricePlan", leaf("dct:title", &format!("Plan {unit}")) + &component)
        });
        format!(
            r#"<usdl:ServiceOffering rdf:about="https://store.example/#{key}">{title}{facts}{service}{plans}
            <gr:availableDeliveryMethods rdf:resource="https://store.example/buy/{key}"/></usdl:ServiceOffering>"#
        )
    };
    let namespaces = joined(&PREFIXES, |(prefix, iri)| format!(r#" xmlns:{prefix}="{iri}""#));
    format!("<?xml version=\"1.0\"?>\n<rdf:RDF{namespaces}>\n{}\n</rdf:RDF>\n", joined(offers, offering))
}
