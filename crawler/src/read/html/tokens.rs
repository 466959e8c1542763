//! HTML as a stream of tags and texts.

use html5gum::emitters::callback::{CallbackEmitter, CallbackEvent};
use html5gum::{Span, Tokenizer};

use crate::read::{ReadError, limits};

/// A start tag, with its names in lower case.
#[derive(Default)]
pub struct Tag {
    pub name: String,
    pub is_self_closing: bool,
    attributes: Vec<(String, String)>,
}

impl Tag {
    /// The trimmed value of an attribute.
    pub fn attribute(&self, name: &str) -> Option<&str> {
        self.attributes.iter().find(|(key, _)| key == name).map(|(_, value)| value.trim())
    }

    /// Whether an attribute has `word` among its words.
    pub fn lists(&self, name: &str, word: &str) -> bool {
        self.attribute(name).is_some_and(|words| words.split([' ', ',']).any(|one| one.eq_ignore_ascii_case(word)))
    }
}

/// A piece of a page. Texts have their character references decoded, except in scripts.
pub enum Token {
    Start(Tag),
    End(String),
    Text(String),
}

/// The tokens of `html`, which is never malformed: browsers have a reading for everything.
pub fn tokens(html: &str) -> impl Iterator<Item = Result<Token, ReadError>> {
    let string = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
    let mut tag = Tag::default();
    let mut emitter = CallbackEmitter::new(move |event: CallbackEvent<'_>, _: Span<()>| {
        match event {
            CallbackEvent::OpenStartTag { name } => tag = Tag { name: string(name), ..Tag::default() },
            CallbackEvent::AttributeName { .. } if tag.attributes.len() >= limits::ATTRIBUTES_PER_TAG => {
                return Some(Err(limits::too_many(limits::ATTRIBUTES_PER_TAG, "attributes on one tag")));
            }
            CallbackEvent::AttributeName { name } => tag.attributes.push((string(name), String::new())),
            CallbackEvent::AttributeValue { value } => tag.attributes.last_mut()?.1 = string(value),
            CallbackEvent::CloseStartTag { self_closing } => {
                return Some(Ok(Token::Start(Tag { is_self_closing: self_closing, ..std::mem::take(&mut tag) })));
            }
            CallbackEvent::EndTag { name } => {
                tag.attributes.clear();
                return Some(Ok(Token::End(string(name))));
            }
            CallbackEvent::String { value } => return Some(Ok(Token::Text(string(value)))),
            CallbackEvent::Comment { .. } | CallbackEvent::Doctype { .. } | CallbackEvent::Error(_) => {}
        }
        None
    });
    emitter.naively_switch_states(true);
    Tokenizer::new_with_emitter(html, emitter).flatten()
}
