//! Microdata, gathered from a stream of tags and handed over in the shape of JSON-LD.

use std::collections::{BTreeMap, HashMap};
use std::ops::Range;

use stoa_catalog::text::is_block;

use super::tokens::Tag;
use crate::read::ReadError;
use crate::read::bounds::DESCRIPTION_BYTES;
use crate::read::json::Value;
use crate::read::limits::{self, Budget};
use crate::read::money::SEAM;
use crate::read::schema_org::SHOWN_PRICE;
use crate::read::text::{clip, collapse};

/// How many names of one `itemprop`, `itemtype` or `itemref` are read.
const NAMES: usize = 8;
/// What a property costs as JSON, in bytes of the budget.
const PROPERTY_COST: usize = 256;
const SHOWN_PRICE_BYTES: usize = 256;

fn is_price(name: &str) -> bool {
    matches!(name, "price" | "lowPrice" | "highPrice" | "minPrice")
}

struct Item {
    types: Vec<String>,
    id: Option<String>,
    /// The ids of elements elsewhere that hold more of its properties.
    references: Vec<String>,
    properties: Vec<usize>,
    is_top_level: bool,
}

struct Property {
    owner: Option<usize>,
    names: Vec<String>,
    item: Option<usize>,
    content: Option<String>,
    address: Option<String>,
    text: Range<usize>,
}

struct Element {
    name: String,
    /// The item that its children describe.
    scope: Option<usize>,
    /// The item that it describes itself.
    owner: Option<usize>,
    id: Option<String>,
    first_property: usize,
    is_property: bool,
    /// It is a price, or lies inside one.
    is_in_price: bool,
    /// It is a part of a price that is struck out.
    is_struck: bool,
    /// It is struck out, or lies inside an element that is. A price there is a former one.
    is_deleted: bool,
}

/// The items of one page.
#[derive(Default)]
pub struct Microdata {
    items: Vec<Item>,
    properties: Vec<Property>,
    /// For an element's id, the properties inside it and the item around it.
    regions: HashMap<String, (Range<usize>, Option<usize>)>,
    open: Vec<Element>,
    open_properties: usize,
    /// The text inside properties, with `\n` only between blocks.
    text: String,
}

impl Microdata {
    /// Takes a start tag.
    pub(super) fn start(&mut self, tag: &Tag) -> Result<(), ReadError> {
        while self.open.last().is_some_and(|element| is_ended_by(&element.name, &tag.name)) {
            self.close();
        }
        if self.open.len() >= limits::OPEN_HTML_ELEMENTS {
            return Err(limits::too_many(limits::OPEN_HTML_ELEMENTS, "levels of nesting in an HTML page"));
        }
        self.break_line(&tag.name);
        let attribute = |name: &str| tag.attribute(name).filter(|value| !value.is_empty()).map(String::from);
        let words = |name: &str| -> Vec<String> {
            tag.attribute(name).unwrap_or_default().split_whitespace().take(NAMES).map(String::from).collect()
        };
        let owner = self.open.last().and_then(|parent| parent.scope);
        let strikes_out = matches!(tag.name.as_str(), "del" | "s" | "strike");
        let is_deleted = strikes_out || self.open.last().is_some_and(|parent| parent.is_deleted);
        let mut names = words("itemprop");
        names.retain(|name| !(is_deleted && is_price(name)));
        let item = tag.attribute("itemscope").or(tag.attribute("itemtype")).map(|_| {
            let (types, references, is_top_level) =
                (words("itemtype"), words("itemref"), owner.is_none() || names.is_empty());
            self.items.push(Item { types, id: attribute("itemid"), references, properties: Vec::new(), is_top_level });
            self.items.len() - 1
        });
        let (first_property, is_property) = (self.properties.len(), !names.is_empty());
        let parent = self.open.last();
        let is_inside_price = parent.is_some_and(|parent| parent.is_in_price);
        let is_in_price = is_inside_price || (item.is_none() && names.iter().any(|name| is_price(name)));
        let is_struck = (strikes_out && is_inside_price) || parent.is_some_and(|parent| parent.is_struck);
        if is_in_price {
            self.text.push(SEAM);
        }
        if is_property {
            // A lazily loaded image has a placeholder as its source.
            let mut addresses = ["href", "src", "data-src", "data"].into_iter().filter_map(attribute);
            let address = addresses.find(|address| !address.starts_with("data:"));
            let content = ["content", "datetime", "value"].into_iter().find_map(attribute);
            self.properties.push(Property {
                owner,
                names,
                item,
                content,
                address,
                text: self.text.len()..self.text.len(),
            });
            self.open_properties += 1;
            if let Some(owner) = owner {
                self.items[owner].properties.push(first_property);
            }
        }
        let (name, scope, id) = (tag.name.clone(), item.or(owner), attribute("id"));
        self.open.push(Element {
            name,
            scope,
            owner,
            id,
            first_property,
            is_property,
            is_in_price,
            is_struck,
            is_deleted,
        });
        // XHTML ends any element with a slash. Browsers ignore that, so an item written that way keeps what follows.
        if is_void(&tag.name) || tag.is_self_closing && item.is_none() {
            self.close();
        }
        Ok(())
    }

    /// Takes an end tag, which also ends whatever was left open inside its element.
    pub(super) fn end(&mut self, name: &str) {
        let inner = self.open.iter().rev().take(limits::NESTING).position(|element| element.name == name);
        let closed = if matches!(name, "body" | "html") { self.open.len() } else { inner.map_or(0, |inner| inner + 1) };
        for _ in 0..closed {
            self.close();
        }
        self.break_line(name);
    }

    /// Takes visible text.
    pub(super) fn text(&mut self, text: &str) {
        if self.open_properties > 0 && !self.open.last().is_some_and(|element| element.is_struck) {
            self.text.extend(text.chars().map(|c| if c == '\n' { ' ' } else { c }));
        }
    }

    /// Whether the page ends inside an item whose end tag cannot be left out.
    pub fn is_cut_short(&self) -> bool {
        let may_stay_open = |name: &str| matches!(name, "html" | "body" | "p" | "li");
        self.open.iter().any(|element| element.scope != element.owner && !may_stay_open(&element.name))
    }

    /// The top-level items.
    pub fn into_json(mut self, budget: &Budget) -> Result<Vec<Value>, ReadError> {
        while !self.open.is_empty() {
            self.close();
        }
        let top_level = (0..self.items.len()).filter(|&index| self.items[index].is_top_level);
        top_level.map(|index| self.item(index, &mut Vec::new(), budget)).collect()
    }

    fn break_line(&mut self, name: &str) {
        if self.open_properties > 0 && is_block(name) {
            self.text.push('\n');
        }
    }

    fn close(&mut self) {
        let Some(element) = self.open.pop() else {
            return;
        };
        if element.is_in_price {
            self.text.push(SEAM);
        }
        if element.is_property {
            self.properties[element.first_property].text.end = self.text.len();
            self.open_properties -= 1;
        }
        if let Some(id) = element.id.filter(|_| element.first_property < self.properties.len()) {
            self.regions.entry(id).or_insert((element.first_property..self.properties.len(), element.owner));
        }
    }

    fn item(&self, index: usize, ancestors: &mut Vec<usize>, budget: &Budget) -> Result<Value, ReadError> {
        if ancestors.len() >= limits::NESTING {
            return Err(limits::too_deep());
        }
        let item = &self.items[index];
        budget.charge(PROPERTY_COST + item.types.iter().chain(&item.id).map(String::len).sum::<usize>())?;
        let mut properties: Vec<&Property> = item.properties.iter().map(|&own| &self.properties[own]).collect();
        for (range, owner) in item.references.iter().filter_map(|id| self.regions.get(id)) {
            budget.charge(range.len())?;
            properties.extend(self.properties[range.clone()].iter().filter(|property| property.owner == *owner));
        }
        let mut members = BTreeMap::<&str, Vec<Value>>::new();
        members.insert("@type", item.types.iter().map(|name| name.as_str().into()).collect());
        ancestors.push(index);
        for (property, name) in
            properties.iter().flat_map(|property| property.names.iter().map(move |name| (property, name)))
        {
            budget.charge(PROPERTY_COST + name.len())?;
            let value = match property.item {
                Some(inner) if ancestors.contains(&inner) => continue,
                Some(inner) => self.item(inner, ancestors, budget)?,
                None => {
                    let text = clip(self.value(property, name), 2 * DESCRIPTION_BYTES);
                    budget.charge(text.len())?;
                    if name == "price" && property.content.is_some() {
                        let shown = collapse(clip(&self.text[property.text.clone()], SHOWN_PRICE_BYTES));
                        members.entry(SHOWN_PRICE).or_default().push(shown.as_str().into());
                    }
                    match name.as_str() {
                        "description" => text.replace(SEAM, "").as_str().into(),
                        name if is_price(name) && text.contains(|c: char| c != SEAM && !c.is_whitespace()) => {
                            collapse(text).as_str().into()
                        }
                        _ => collapse(&text.replace(SEAM, "")).as_str().into(),
                    }
                }
            };
            members.entry(name).or_default().push(value);
        }
        ancestors.pop();
        let lists = members.into_iter().map(|(name, values)| (name.into(), Value::Array(values.into())));
        Ok(Value::Object(lists.chain(item.id.as_deref().map(|id| ("@id".into(), id.into()))).collect()))
    }

    fn value<'s>(&'s self, property: &'s Property, name: &str) -> &'s str {
        // By the standard a link's value is its address, but whoever marks one as a name means its text.
        let address =
            property.address.as_ref().filter(|_| !matches!(name, "name" | "description" | "category" | "price"));
        property.content.as_ref().or(address).map_or(&self.text[property.text.clone()], String::as_str)
    }
}

fn is_void(name: &str) -> bool {
    matches!(name, "area" | "base" | "br" | "col" | "embed" | "hr" | "img" | "input" | "link" | "meta")
        || matches!(name, "param" | "source" | "track" | "wbr")
}

/// Whether the start tag `next` ends the element `open`, whose end tag is optional.
fn is_ended_by(open: &str, next: &str) -> bool {
    match open {
        "p" => is_block(next) && next != "br",
        "li" | "option" | "tr" | "a" => next == open,
        "dt" | "dd" => matches!(next, "dt" | "dd"),
        "td" | "th" => matches!(next, "td" | "th" | "tr"),
        _ => false,
    }
}
