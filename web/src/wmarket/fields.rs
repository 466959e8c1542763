//! A request's body. Whatever a client may not write is skipped, since Java clients send whole entities.

use quick_xml::Reader;
use quick_xml::escape::resolve_xml_entity;
use quick_xml::events::{BytesRef, BytesStart, Event};
use serde::de::Error;
use serde::{Deserialize, Deserializer};
use serde_json::value::RawValue;
use stoa_catalog::Details;
use stoa_crawler::read::decode;

const MAX_DEPTH: usize = 128;

/// Declares each writable field with its name on the wire.
macro_rules! fields {
    ($($field:ident $name:literal,)*) => {
        /// What a request to WMarket's API may write, as text. A field that is absent or null is `None`.
        #[derive(Clone, Default, PartialEq, Eq, Deserialize)]
        pub struct Fields {
            $(#[doc = concat!("`", $name, "`")]
            #[serde(default, rename = $name, deserialize_with = "scalar")]
            pub $field: Option<String>,)*
        }

        impl Fields {
            fn named(&mut self, name: &str) -> Option<&mut Option<String>> {
                match name {
                    $($name => Some(&mut self.$field),)*
                    _ => None,
                }
            }
        }
    };
}

fields! {
    display_name "displayName",
    url "url",
    comment "comment",
    image_base64 "imageBase64",
    email "email",
    password "password",
    company "company",
    score "score",
}

/// A number or a boolean counts as its text.
fn scalar<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<String>, D::Error> {
    let json = <&RawValue>::deserialize(deserializer)?.get();
    match json.bytes().next() {
        Some(b'"' | b'n') => serde_json::from_str(json).map_err(D::Error::custom),
        Some(b'{' | b'[') => Err(D::Error::custom("a field holds a list or an object in place of a value")),
        _ => Ok(Some(json.to_owned())),
    }
}

fn is_nil(element: &BytesStart) -> bool {
    let mut attributes = element.attributes();
    let mut attributes = attributes.with_checks(false).map_while(Result::ok);
    attributes.any(|found| found.key.local_name().as_ref() == "nil" && matches!(&*found.value, "true" | "1"))
}

fn resolve(reference: &BytesRef) -> Result<String, String> {
    let character = reference.resolve_char_ref().map_err(|error| error.to_string())?.map(String::from);
    let known = character.or_else(|| resolve_xml_entity(reference).map(str::to_owned));
    known.ok_or_else(|| format!("the entity &{:.40}; is unknown", &**reference))
}

impl Fields {
    /// Reads a JSON object, or says what is wrong with it.
    pub fn from_json(bytes: &[u8], charset: Option<&str>) -> Result<Self, String> {
        let text = decode(bytes, charset).text;
        if !text.trim_start().starts_with('{') {
            return Err("it must be a JSON object".to_owned());
        }
        serde_json::from_str(&text).map_err(|error| error.to_string())
    }

    /// Reads the XML element `root`, or says what is wrong with it. No entity is declared, let alone loaded.
    pub fn from_xml(bytes: &[u8], charset: Option<&str>, root: &str) -> Result<Self, String> {
        let text = decode(bytes, charset).text;
        let mut reader = Reader::from_str(&text);
        reader.config_mut().expand_empty_elements = true;
        let (mut fields, mut depth, mut has_root) = (Self::default(), 0, false);
        // The name of the field whose element is open.
        let mut open: Option<String> = None;
        loop {
            let piece = match reader.read_event().map_err(|error| error.to_string())? {
                Event::Start(element) => {
                    let name = element.local_name().into_inner();
                    depth += 1;
                    match (depth, &open) {
                        (1, _) if has_root || name != root => return Err(format!("its one root must be <{root}>")),
                        (1, _) => has_root = true,
                        (2, _) => open = fields.open(name, is_nil(&element))?,
                        (_, Some(field)) => return Err(format!("<{field}> holds an element in place of text")),
                        _ if depth > MAX_DEPTH => return Err(format!("nesting is limited to {MAX_DEPTH} levels")),
                        _ => {}
                    }
                    continue;
                }
                Event::End(_) => {
                    (depth, open) = (depth.saturating_sub(1), None);
                    continue;
                }
                Event::Text(piece) => piece.into_inner(),
                Event::CData(piece) => piece.into_inner(),
                Event::GeneralRef(reference) => resolve(&reference)?.into(),
                Event::DocType(declaration) if declaration.contains("<!ENTITY") => {
                    return Err("entities may not be declared".to_owned());
                }
                Event::Eof if has_root && depth == 0 => return Ok(fields),
                Event::Eof => return Err(format!("it ends before </{root}>")),
                _ => continue,
            };
            if depth == 0 && !piece.trim().is_empty() {
                return Err(format!("there is text outside <{root}>"));
            }
            if let Some(Some(value)) = open.as_deref().and_then(|name| fields.named(name)) {
                value.push_str(&piece);
            }
        }
    }

    /// Begins the field `name`, and gives that name if the text that follows is its value.
    fn open(&mut self, name: &str, is_nil: bool) -> Result<Option<String>, String> {
        let Some(value) = self.named(name).filter(|_| !is_nil) else { return Ok(None) };
        match value.replace(String::new()) {
            Some(_) => Err(format!("<{name}> is given twice")),
            None => Ok(Some(name.to_owned())),
        }
    }

    /// What stores and descriptions have in common.
    pub(super) fn into_details(self) -> Details {
        Details { name: self.display_name, url: self.url, comment: self.comment.map(Some), ..Details::default() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn xml(text: &str) -> Result<[Option<String>; 3], String> {
        Fields::from_xml(text.as_bytes(), None, "store").map(|read| [read.display_name, read.url, read.comment])
    }

    #[test]
    fn xml_gives_the_text_of_the_roots_children() {
        let read = xml(
            r#"<?xml version="1.0"?><!DOCTYPE store><store name="a" xmlns:i="urn:i"><offering><url>x</url></offering>
            <displayName> A&amp;B&#x21;<!-- c --><![CDATA[<i>]]></displayName><url i:nil="true"/><comment/></store>"#,
        );
        assert_eq!(read, Ok([Some(" A&B!<i>".to_owned()), None, Some(String::new())]));
    }

    #[test]
    fn unsound_xml_is_refused_with_its_cause() {
        let deep = format!("<store>{}", "<a>".repeat(MAX_DEPTH));
        for (text, cause) in [
            ("", "ends before </store>"),
            ("<store><url>x</url>", "ends before </store>"),
            ("<user/>", "must be <store>"),
            ("<store/><store/>", "must be <store>"),
            ("<store/>x", "text outside"),
            ("<store><url>x</comment></store>", "</url>"),
            ("<store><url><b/></url></store>", "<url> holds an element"),
            ("<store><url/><url/></store>", "given twice"),
            ("<store><url>&e;</url></store>", "&e; is unknown"),
            ("<!DOCTYPE store [<!ENTITY e 'x'>]><store/>", "may not be declared"),
            (&deep, "limited to 128"),
        ] {
            assert!(xml(text).unwrap_err().contains(cause), "{text}: {:?}", xml(text));
        }
    }

    #[test]
    fn json_values_of_any_plain_type_are_text() {
        let read = |text: &str| Fields::from_json(text.as_bytes(), None).map(|read| [read.score, read.url]);
        assert_eq!(read(r#"{"score": 4, "url": null, "offerings": [{}]}"#), Ok([Some("4".to_owned()), None]));
        for text in ["", "null", "[]", r#"{"url": []}"#, r#"{"url": "a"} x"#] {
            assert!(read(text).is_err(), "{text}");
        }
    }

    #[test]
    fn both_formats_are_read_in_the_encoding_that_they_come_in() {
        let wide: Vec<u8> = "\u{feff}{\"url\":\"é\"}".encode_utf16().flat_map(u16::to_le_bytes).collect();
        assert_eq!(Fields::from_json(&wide, None).unwrap().url.unwrap(), "é");
        let read = Fields::from_xml(b"<store><url>\xe9</url></store>", Some("ISO-8859-7"), "store");
        assert_eq!(read.unwrap().url.unwrap(), "ι");
    }
}
