//! XML's `&name;` references: predefined, numeric, declared in the DOCTYPE, or borrowed from HTML.

use std::collections::HashMap;
use std::rc::Rc;

use quick_xml::escape::resolve_xml_entity;

use crate::read::ReadError;
use crate::read::limits::{self, Budget};
use crate::read::text::quote;

/// The cause given for an `&` that starts no reference.
pub const BARE_AMPERSAND: &str = "a bare `&`; write it as `&amp;`";

#[derive(Clone)]
enum Entity<'t> {
    Declared(&'t str),
    Expanding,
    Expanded(Rc<str>),
    External,
}

/// The entities of one document. Its errors leave the line to the caller.
pub struct Entities<'t> {
    declared: HashMap<&'t str, Entity<'t>>,
    budget: Budget,
}

impl<'t> Entities<'t> {
    /// None declared yet, in a document of `document_bytes`.
    pub fn new(document_bytes: usize) -> Self {
        Self { declared: HashMap::new(), budget: Budget::for_entities(document_bytes) }
    }

    /// Takes note of the general entities that a DOCTYPE declares.
    pub fn declare(&mut self, doctype: &'t str) -> Result<(), ReadError> {
        let mut rest = doctype;
        while let Some((_, markup)) = rest.split_once("<!") {
            rest = markup;
            if let Some(comment) = markup.strip_prefix("--") {
                rest = comment.split_once("-->").map_or("", |(_, after)| after);
            } else if let Some(declaration) = markup.strip_prefix("ENTITY") {
                let Some((name, definition)) = declaration.trim_start().split_once(char::is_whitespace) else {
                    break;
                };
                let definition = definition.trim_start();
                let quoted = ['"', '\''].into_iter().find_map(|mark| definition.strip_prefix(mark)?.split_once(mark));
                let (entity, after) =
                    quoted.map_or((Entity::External, definition), |(value, after)| (Entity::Declared(value), after));
                self.declared.entry(name).or_insert(entity);
                rest = after;
            }
            if self.declared.len() > limits::ENTITIES {
                return Err(limits::too_many(limits::ENTITIES, "entity declarations"));
            }
        }
        Ok(())
    }

    /// `raw` with all its references replaced by the text they stand for.
    pub fn expand(&mut self, raw: &str) -> Result<String, ReadError> {
        self.expand_at(raw, 0)
    }

    fn expand_at(&mut self, raw: &str, depth: usize) -> Result<String, ReadError> {
        let mut pieces = raw.split('&');
        let mut text: String = pieces.next().unwrap_or_default().into();
        for piece in pieces {
            let reference = piece.split_once(';').filter(|(name, _)| !name.contains(char::is_whitespace));
            let (name, rest) = reference.ok_or_else(|| ReadError::not_valid_rdf(BARE_AMPERSAND))?;
            self.push_reference(name, depth, &mut text)?;
            text.push_str(rest);
            if depth > 0 && text.len() > limits::ENTITY_BYTES {
                return Err(limits::too_many(limits::ENTITY_BYTES, "bytes in the expansion of one entity"));
            }
        }
        Ok(text)
    }

    fn push_reference(&mut self, name: &str, depth: usize, text: &mut String) -> Result<(), ReadError> {
        let refusal = |problem: &str| ReadError::not_valid_rdf(format!("{} {problem}", quote(&format!("&{name};"))));
        if let Some(predefined) = resolve_xml_entity(name) {
            text.push_str(predefined);
        } else if let Some(number) = name.strip_prefix('#') {
            text.push(character(number).ok_or_else(|| refusal("is not a character"))?);
        } else if let Some((&name, entity)) = self.declared.get_key_value(name) {
            let expanded = match entity.clone() {
                Entity::Expanded(expanded) => expanded,
                Entity::Declared(value) if value.contains('<') => {
                    return Err(refusal("holds markup; only text is read"));
                }
                Entity::Declared(value) => self.expand_declared(name, value, depth)?,
                Entity::Expanding => return Err(refusal("is an entity that refers to itself")),
                Entity::External => {
                    return Err(refusal("is an external entity, and those are never loaded"));
                }
            };
            self.budget.charge(expanded.len())?;
            text.push_str(&expanded);
        } else {
            let known = html_escape::NAMED_ENTITIES.binary_search_by_key(&name.as_bytes(), |(name, _)| name);
            let index = known.map_err(|_| refusal("is not a declared entity; write a plain `&` as `&amp;`"))?;
            text.push_str(html_escape::NAMED_ENTITIES[index].1);
        }
        Ok(())
    }

    fn expand_declared(&mut self, name: &'t str, value: &str, depth: usize) -> Result<Rc<str>, ReadError> {
        if depth >= limits::NESTING {
            return Err(limits::too_deep());
        }
        self.declared.insert(name, Entity::Expanding);
        let expanded: Rc<str> = self.expand_at(value, depth + 1)?.into();
        self.declared.insert(name, Entity::Expanded(Rc::clone(&expanded)));
        Ok(expanded)
    }
}

/// The character of a numeric reference, given what follows `&#`.
fn character(number: &str) -> Option<char> {
    let code = match number.strip_prefix(['x', 'X']) {
        Some(hex) => u32::from_str_radix(hex, 16),
        None => number.parse(),
    };
    char::from_u32(code.ok()?).filter(|&c| c != '\0')
}
