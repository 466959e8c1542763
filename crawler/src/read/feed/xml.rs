//! A feed as RSS or Atom.

use quick_xml::Reader;
use quick_xml::events::{BytesStart, Event};

use super::item::{Field, Item, PART};
use crate::read::text::{clip, line_at};
use crate::read::{ReadError, limits};

const NAMESPACE: &str = "base.google.com/ns/1.0";

/// What the feed says of itself.
#[derive(Default)]
pub struct Channel {
    pub title: Option<String>,
    pub language: Option<String>,
}

/// Whether an XML document is a product feed. A feed of news has neither the namespace nor prices.
pub fn is_feed(text: &str) -> bool {
    let start = clip(text, 64 << 10);
    let mut names = start.split('<').filter(|tag| tag.starts_with(char::is_alphabetic));
    let root =
        names.next().and_then(|tag| tag.split(|c: char| c.is_whitespace() || c == '>').next()).unwrap_or_default();
    let has_prices = ["rss", "feed"].iter().any(|name| root.eq_ignore_ascii_case(name))
        && start.to_ascii_lowercase().contains("price>");
    (start.contains(NAMESPACE) || has_prices) && !start.contains("linked-usdl.org")
}

/// An attribute of an item, whose text is being gathered.
struct OpenField {
    field: Field,
    /// It is in Google's namespace, and so counts before a plain element of the same name.
    is_googles: bool,
    depth: usize,
    text: String,
}

#[derive(Default)]
struct FeedReader {
    /// The names of the open elements, in lower case.
    open: Vec<String>,
    google_prefixes: Vec<String>,
    /// The item that is being read, and how deep its element is.
    item: Option<(Item, usize)>,
    field: Option<OpenField>,
    channel: Channel,
}

/// Hands each item to `take`, with what is known of the channel by then. Refuses a document that is cut short.
pub fn read(text: &str, mut take: impl FnMut(Item, &Channel) -> Result<(), ReadError>) -> Result<Channel, ReadError> {
    let (mut reader, mut reader_start) = (lenient_reader(text), 0_usize);
    let (mut feed, mut line, mut counted) = (FeedReader::default(), 1, 0);
    loop {
        let offset = reader_start.saturating_add(usize::try_from(reader.buffer_position()).unwrap_or(usize::MAX));
        if let Some(after) = text.get(offset..).and_then(|rest| rest.strip_prefix('<')).filter(|after| !is_tag(after)) {
            feed.text("<");
            (reader, reader_start) = (lenient_reader(after), offset + 1);
            continue;
        }
        let malformed = |cause: &str| ReadError::malformed("feed", cause).on_line(line_at(text, offset));
        match reader.read_event().map_err(|error| malformed(&error.to_string()))? {
            Event::Start(tag) => {
                line += text.get(counted..offset).map_or(0, |passed| passed.matches('\n').count());
                counted = offset;
                if let Some(item) = feed.end_unclosed(tag.name().0) {
                    take(item, &feed.channel)?;
                }
                feed.start(&tag, line)?;
            }
            Event::Empty(tag) => {
                feed.start(&tag, line)?;
                feed.end(tag.name().0);
            }
            Event::End(tag) => {
                if let Some(item) = feed.end(tag.name().0) {
                    take(item, &feed.channel)?;
                }
                if feed.open.is_empty() {
                    return Ok(feed.channel);
                }
            }
            Event::Text(text) => feed.text(&text),
            Event::CData(text) => feed.text(&text),
            Event::GeneralRef(name) => feed.text(&html_escape::decode_html_entities(&format!("&{};", &*name))),
            Event::Eof => return Err(malformed("the document is cut short")),
            _ => {}
        }
    }
}

fn lenient_reader(text: &str) -> Reader<&[u8]> {
    let mut reader = Reader::from_str(text);
    let config = reader.config_mut();
    config.allow_dangling_amp = true;
    // A description may hold HTML that nobody escaped, with its unclosed `<br>`.
    config.check_end_names = false;
    config.allow_unmatched_ends = true;
    reader
}

/// Whether what follows a `<` is markup. In `dogs <5 kg` it is not, and a parser would take the next end tag with it.
fn is_tag(after: &str) -> bool {
    let is_named = after.starts_with(|c: char| c.is_alphabetic() || c == '_' || c == '/');
    after.starts_with(['!', '?']) || (is_named && after.bytes().find(|byte| b"<>".contains(byte)) != Some(b'<'))
}

impl FeedReader {
    fn is_googles(&self, prefix: &str) -> bool {
        prefix == "g" || self.google_prefixes.iter().any(|known| known.eq_ignore_ascii_case(prefix))
    }

    /// Ends what cannot hold the element that starts now, and so lacks its end tag. Gives the item, if that has ended.
    fn end_unclosed(&mut self, name: &str) -> Option<Item> {
        let depth = match &self.field {
            // A text that ran on would show buyers the attributes that follow it, the shop's own costs among them.
            Some(open) if matches!(open.field, Field::Title | Field::Description) => {
                name.split_once(':').filter(|(prefix, _)| self.is_googles(prefix)).map(|_| open.depth)?
            }
            _ => self.item.as_ref().map(|(_, depth)| *depth).filter(|depth| {
                *depth == self.open.len() && self.open.last().is_some_and(|open| open.eq_ignore_ascii_case(name))
            })?,
        };
        let unclosed = self.open.get(depth - 1)?.clone();
        self.end(&unclosed)
    }

    fn start(&mut self, tag: &BytesStart, line: usize) -> Result<(), ReadError> {
        let name = tag.name().0.to_ascii_lowercase();
        if let Some(open) = &mut self.field {
            // Inside an attribute, an element is one of its parts, or HTML.
            let has_parts = matches!(open.field, Field::Subscription | Field::Detail | Field::VariantOption);
            if !has_parts && stoa_catalog::text::is_block(&name) {
                open.text.push('\n');
            }
            if !has_parts {
                return Ok(());
            }
        }
        if self.open.len() >= limits::NESTING {
            return Err(limits::too_deep());
        }
        let mut attributes = tag.html_attributes();
        let attributes: Vec<_> = attributes.with_checks(false).flatten().take(limits::ATTRIBUTES_PER_TAG).collect();
        for attribute in attributes.iter().filter(|attribute| attribute.value.contains(NAMESPACE)) {
            let prefix = attribute.key.0.strip_prefix("xmlns:").map(str::to_ascii_lowercase);
            if self.google_prefixes.len() < limits::NAMESPACES {
                self.google_prefixes.extend(prefix.filter(|prefix| !self.google_prefixes.contains(prefix)));
            }
        }
        let (prefix, local) = name.split_once(':').unwrap_or(("", &name));
        let (depth, is_googles) = (self.open.len() + 1, self.is_googles(prefix));
        match &mut self.item {
            None if matches!(local, "item" | "entry" | "product") && depth > 1 => {
                self.item = Some((Item::on_line(line), depth))
            }
            // Only an item's own children count: `shipping` has a `price` too.
            Some((item, of_item)) if depth == *of_item + 1 => {
                let attribute =
                    |name: &str| attributes.iter().find(|attribute| attribute.key.0 == name).map(|found| &found.value);
                match (Field::of(local).filter(|_| is_googles || prefix.is_empty()), attribute("href")) {
                    (Some(Field::Link), Some(href)) if attribute("rel").is_none_or(|rel| rel == "alternate") => {
                        item.add(Field::Link, &html_escape::decode_html_entities(href), false);
                    }
                    (field, _) => {
                        self.field = field.map(|field| OpenField { field, is_googles, depth, text: String::new() })
                    }
                }
            }
            _ => {}
        }
        self.open.push(name);
        Ok(())
    }

    fn text(&mut self, text: &str) {
        let of_channel = match self.open.as_slice() {
            _ if self.item.is_some() => None,
            [.., parent, name] if matches!(parent.as_str(), "channel" | "feed") && name == "title" => {
                Some(&mut self.channel.title)
            }
            [.., name] if name == "language" => Some(&mut self.channel.language),
            _ => None,
        };
        match (&mut self.field, of_channel) {
            (Some(open), _) => open.text.push_str(text),
            (None, Some(said)) if said.as_ref().is_none_or(|said| said.len() < 1024) => {
                said.get_or_insert_default().push_str(clip(text, 1024))
            }
            _ => {}
        }
    }

    /// Ends an element and whatever was left open inside it. Gives the item, if that has ended.
    fn end(&mut self, name: &str) -> Option<Item> {
        let place = self.open.iter().rposition(|open| open.eq_ignore_ascii_case(name))?;
        self.open.truncate(place);
        let (item, depth) = self.item.as_mut()?;
        match self.field.take_if(|open| open.depth > place) {
            Some(open) => item.add(open.field, open.text.trim_end().trim_end_matches(PART), open.is_googles),
            None => {
                if let Some(open) = &mut self.field {
                    open.text.push(PART);
                }
            }
        }
        if *depth > place { self.item.take().map(|(item, _)| item) } else { None }
    }
}
