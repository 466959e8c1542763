//! XML answers in the shape of JSON ones, by WMarket's rules. An attribute in an element's place fails the test.

use quick_xml::Reader;
use quick_xml::escape::unescape;
use quick_xml::events::Event;

use crate::support::{Value, json};

#[derive(Default)]
struct Element {
    name: String,
    attributes: Vec<(String, String)>,
    children: Vec<Element>,
    text: String,
}

fn parse(text: &str) -> Element {
    assert!(!text.contains(|c: char| c < ' ' && !"\t\n".contains(c)), "XML cannot hold this: {text:?}");
    let (mut reader, mut open) = (Reader::from_str(text), vec![Element::default()]);
    loop {
        match reader.read_event().unwrap() {
            Event::Start(tag) => {
                let attributes = tag.attributes().map(Result::unwrap);
                let attributes = attributes.map(|found| (found.key.0.into(), unescape(&found.value).unwrap().into()));
                open.push(Element {
                    name: tag.name().0.into(),
                    attributes: attributes.collect(),
                    ..Element::default()
                });
            }
            Event::End(_) => {
                let closed = open.pop().unwrap();
                open.last_mut().unwrap().children.push(closed);
            }
            Event::Text(piece) => open.last_mut().unwrap().text += &piece,
            Event::GeneralRef(name) => open.last_mut().unwrap().text += &unescape(&format!("&{};", &*name)).unwrap(),
            Event::Eof => return open.pop().unwrap().children.pop().unwrap(),
            event => assert!(matches!(event, Event::Decl(_)), "{event:?}"),
        }
    }
}

fn scalar(name: &str, text: &str) -> Value {
    match name {
        "id" | "views" | "score" | "averageScore" | "value" | "luceneScore" => text.parse().unwrap(),
        "createdAt" | "updatedAt" => chrono::DateTime::parse_from_rfc3339(text).unwrap().timestamp_millis().into(),
        _ => text.into(),
    }
}

/// The attributes of an entity, and its lists as (element, key).
fn layout(element: &Element, parent: &str) -> (&'static [&'static str], &'static [(&'static str, &'static str)]) {
    match (element.name.as_str(), parent) {
        ("users", _) => (&[], &[("user", "users")]),
        ("stores", _) => (&[], &[("store", "stores")]),
        ("descriptions", _) => (&[], &[("description", "descriptions")]),
        ("offerings", _) => (&[], &[("offering", "offerings")]),
        ("reviews", _) => (&[], &[("review", "reviews")]),
        ("searchresults", _) => (&[], &[("searchresult", "searchresult")]),
        ("user", _) => (&["userName"], &[]),
        ("store" | "describedIn", _) => (&["name"], &[]),
        ("description", _) | ("service", "searchresult") => (&["name"], &[("offering", "offerings")]),
        ("offering", _) => {
            (&["name", "uri"], &[("pricePlan", "pricePlans"), ("service", "services"), ("category", "categories")])
        }
        ("pricePlan", _) => (&[], &[("priceComponent", "priceComponents")]),
        ("categories" | "service", _) => (&[], &[("category", "categories")]),
        ("review", _) => (&["id"], &[]),
        _ => (&[], &[]),
    }
}

fn convert(element: &Element, parent: &str) -> Value {
    if element.name == "matches" {
        assert!(element.children.iter().all(|child| child.name == "match"));
        return element.children.iter().map(|child| convert(child, "matches")).collect();
    }
    if element.children.is_empty() && !parent.is_empty() {
        return scalar(&element.name, &element.text);
    }
    let ((attributes, lists), mut object) = (layout(element, parent), json!({}));
    assert_eq!(element.attributes.iter().map(|(name, _)| name).collect::<Vec<_>>(), attributes, "<{}>", element.name);
    element.attributes.iter().for_each(|(name, text)| object[name] = scalar(name, text));
    lists.iter().for_each(|(_, key)| object[key] = json!([]));
    for child in &element.children {
        let value = convert(child, &element.name);
        match lists.iter().find(|(name, _)| *name == child.name) {
            Some((_, key)) => object[key].as_array_mut().unwrap().push(value),
            None => assert!(object.as_object_mut().unwrap().insert(child.name.clone(), value).is_none()),
        }
    }
    object
}

/// The root's name, and the document as JSON would have it.
pub fn read(text: &str) -> (String, Value) {
    let root = parse(text);
    let value = convert(&root, "");
    (root.name.clone(), if root.name == "error" { json!({"error": value}) } else { value })
}

/// A flat object as the element `root`.
pub fn write(root: &str, object: &Value) -> String {
    let element = |(name, value): (&String, &Value)| {
        let text = value.as_str().map_or_else(|| value.to_string(), str::to_owned);
        format!("<{name}>{}</{name}>", quick_xml::escape::escape(text))
    };
    let elements = object.as_object().unwrap().iter().filter(|(_, value)| !value.is_null()).map(element);
    format!("<?xml version=\"1.0\" encoding=\"UTF-8\"?><{root}>{}</{root}>", elements.collect::<String>())
}
