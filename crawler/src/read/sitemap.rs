//! Sitemaps in every form of the protocol: XML, an index, a plain list of addresses, or a feed in RSS or Atom.
//!
//! Generators write them loosely, so only a sitemap that is cut short is refused.

use quick_xml::Reader;
use quick_xml::events::{BytesStart, Event};

use super::text::{after_web_scheme, clip, line_at};
use super::{ReadError, decode, limits};

/// Four times what the protocol allows, since sites overstep it.
const ENTRIES: usize = 200_000;
/// How much may come before the root element, such as a server's warnings.
const PREAMBLE_BYTES: usize = 8 << 10;

/// What a sitemap names.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Sitemap {
    /// Its entries are sitemaps, and not pages.
    pub is_index: bool,
    /// It is RSS or Atom, which usually names only the newest pages.
    pub is_feed: bool,
    /// Addresses as written, in order.
    pub entries: Vec<String>,
}

/// The name of an element without its prefix, in lower case.
fn local_name(name: &str) -> String {
    name.rsplit(':').next().unwrap_or(name).to_ascii_lowercase()
}

/// `text` from the root element of a sitemap or feed on, if it is one.
fn from_root(text: &str) -> Option<&str> {
    let start = clip(text, PREAMBLE_BYTES);
    let mut comment_end = 0;
    for (at, _) in start.match_indices('<') {
        if at < comment_end {
            continue;
        }
        if start[at..].starts_with("<!--") {
            comment_end = at + start[at..].find("-->")?;
        }
        let name = start[at + 1..].split(|c: char| c.is_whitespace() || c == '>' || c == '/').next()?;
        match local_name(name).as_str() {
            "urlset" | "sitemapindex" | "rss" | "feed" => return Some(&text[at..]),
            "rdf" if start.contains("purl.org/rss/1.0/\"") => return Some(&text[at..]),
            // The declaration, comments, end tags, and what PHP puts around a warning.
            "" | "b" | "br" | "font" | "pre" => {}
            _ if name.starts_with(['?', '!']) => {}
            _ => return None,
        }
    }
    None
}

impl Sitemap {
    /// Reads a sitemap. Gives nothing for a document that is something else.
    pub fn read(bytes: &[u8], charset: Option<&str>) -> Result<Option<Self>, ReadError> {
        let text = decode(bytes, charset).text;
        let text = text.trim();
        match from_root(text) {
            Some(xml) => Self::from_xml(xml).map(Some),
            None => Self::from_lines(text),
        }
    }

    /// A list may have comments and a stray line, as long as it begins with an address and most lines are one.
    fn from_lines(text: &str) -> Result<Option<Self>, ReadError> {
        let lines =
            || text.split(['\r', '\n']).map(str::trim).filter(|line| !line.is_empty() && !line.starts_with('#'));
        let is_address = |line: &&str| after_web_scheme(line).is_some();
        if !lines().next().is_some_and(|first| is_address(&first))
            || lines().filter(is_address).count() * 2 <= lines().count()
        {
            return Ok(None);
        }
        let mut sitemap = Self::default();
        for line in lines().filter(is_address) {
            sitemap.add(line)?;
        }
        Ok(Some(sitemap))
    }

    fn from_xml(text: &str) -> Result<Self, ReadError> {
        let mut reader = Reader::from_str(text);
        let config = reader.config_mut();
        config.allow_dangling_amp = true;
        config.check_end_names = false;
        config.allow_unmatched_ends = true;
        let offset = |position: u64| usize::try_from(position).unwrap_or(usize::MAX);
        let (mut sitemap, mut open, mut address_start) = (Self::default(), Vec::<String>::new(), None);
        loop {
            let before = offset(reader.buffer_position());
            let event = reader
                .read_event()
                .map_err(|error| ReadError::malformed("sitemap", error.to_string()).on_line(line_at(text, before)))?;
            let after = offset(reader.buffer_position());
            match event {
                Event::Start(_) if open.len() == limits::NESTING => return Err(limits::too_deep()),
                Event::Start(tag) => {
                    let name = local_name(tag.name().0);
                    if open.is_empty() {
                        sitemap.is_index = name == "sitemapindex";
                        sitemap.is_feed = !sitemap.is_index && name != "urlset";
                    }
                    address_start = sitemap.take_element(&tag, &open)?.then_some(after);
                    // An entry whose end tag was forgotten ends where the next begins.
                    if open.last() != Some(&name) || !matches!(name.as_str(), "url" | "sitemap") {
                        open.push(name);
                    }
                }
                Event::Empty(_) if open.is_empty() => return Ok(sitemap),
                Event::Empty(tag) => {
                    sitemap.take_element(&tag, &open)?;
                }
                Event::End(tag) => {
                    if let Some(written) = address_start.take().and_then(|start| text.get(start..before)) {
                        sitemap.add(&address(written))?;
                    }
                    let name = local_name(tag.name().0);
                    open.truncate(open.iter().rposition(|other| *other == name).unwrap_or(open.len()));
                    // Several sitemaps may have been joined. Anything else after the root does no harm.
                    if open.is_empty() && text.get(after..).and_then(from_root).is_none() {
                        return Ok(sitemap);
                    }
                }
                Event::Eof => return Err(ReadError::malformed("sitemap", "the document is cut short")),
                _ => {}
            }
        }
    }

    /// Takes the address of a link in Atom, and tells whether the element's text is an address.
    fn take_element(&mut self, tag: &BytesStart, open: &[String]) -> Result<bool, ReadError> {
        let attribute = |name: &str| {
            let mut attributes = tag.html_attributes();
            attributes.with_checks(false).flatten().find(|found| found.key.0 == name).map(|found| address(&found.value))
        };
        let (written, parent) = (tag.name().0, open.last().map_or("", String::as_str));
        // Images and videos have a `loc` too, which some generators put right into the entry.
        let is_media = ["image:", "video:", "g:"].iter().any(|prefix| written.starts_with(prefix));
        match (parent, local_name(written).as_str()) {
            ("url" | "sitemap" | "urlset" | "sitemapindex", "loc") => Ok(!is_media),
            ("item" | "entry", "link") if self.is_feed => match attribute("href") {
                Some(href) if attribute("rel").is_none_or(|rel| rel == "alternate") => self.add(&href).map(|()| false),
                href => Ok(href.is_none() && !is_media),
            },
            _ => Ok(false),
        }
    }

    fn add(&mut self, entry: &str) -> Result<(), ReadError> {
        if self.entries.len() == ENTRIES {
            return Err(limits::too_many(ENTRIES, "entries in a sitemap"));
        }
        if !entry.is_empty() {
            self.entries.push(entry.to_owned());
        }
        Ok(())
    }
}

fn address(written: &str) -> String {
    let written = written.trim();
    let text = match written.strip_prefix("<![CDATA[").and_then(|rest| rest.strip_suffix("]]>")) {
        Some(literal) => literal.into(),
        None => html_escape::decode_html_entities(written),
    };
    // Generators often escape once too often, also inside CDATA.
    text.trim().replace("&amp;", "&")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str) -> Result<Option<Vec<String>>, ReadError> {
        Ok(Sitemap::read(text.as_bytes(), None)?.map(|sitemap| sitemap.entries))
    }

    #[test]
    fn addresses_read_however_they_are_written() {
        let xml = "\u{feff}\n<?xml version='1.0'?><s:urlset xmlns:s='s'><s:url><s:loc> http://a/1?x=1&amp;y=2 </s:loc>\
            <image><loc>http://a/1.png</loc></image></s:url><url><loc><![CDATA[http://a/2]]></loc></url>\
            <url><loc>http://a/3?x=1&copy=2</loc></url><url><loc/></url></s:urlset><b>Warning";
        assert_eq!(read(xml).unwrap().unwrap(), ["http://a/1?x=1&y=2", "http://a/2", "http://a/3?x=1&copy=2"]);
        assert_eq!(read("http://a/1\r\n\r\nhttps://a/2\r").unwrap().unwrap(), ["http://a/1", "https://a/2"]);
        assert_eq!(read("<urlset/>"), Ok(Some(Vec::new())));
        assert_eq!([read(""), read("<html><body>Down"), read("Not found")], [Ok(None), Ok(None), Ok(None)]);
    }

    #[test]
    fn every_form_of_sitemap_is_read_as_generators_write_it() {
        for text in [
            "<br />\n<b>Warning</b>: headers sent\n<?xml version='1.0'?><URLSET><URL><LOC>http://a/1</LOC></url><url><loc>http://a/2?b&amp;amp;c</loc></url></urlset>",
            "<urlset><url><loc>http://a/1</loc><image:loc>http://a/1.png</image:loc><url><loc>http://a/2?b&c</loc></urlset>",
            "<urlset><loc>http://a/1</loc></urlset>\n<?xml version='1.0'?><urlset><url><loc>http://a/2?b&c</loc></url></urlset>",
            "# pages\nhttp://a/1\nhttp://a/2?b&c\nGenerated in 2 s",
            "<rss><channel><link>http://a/</link><item><link>http://a/1</link></item><item><link>http://a/2?b&amp;c</link></item></channel></rss>",
            "<feed><link href='http://a/'/><entry><link rel='edit' href='http://a/e'/><link href='http://a/1'/></entry>\
             <entry><link rel='alternate' href='http://a/2?b&amp;c'></link></entry></feed>",
            "<rdf:RDF xmlns=\"http://purl.org/rss/1.0/\"><item><link>http://a/1</link></item><item><link>http://a/2?b&c</link></item></rdf:RDF>",
        ] {
            assert_eq!(read(text).unwrap().unwrap(), ["http://a/1", "http://a/2?b&c"], "{text}");
        }
    }

    #[test]
    fn a_sitemap_that_is_cut_short_or_past_a_limit_is_refused() {
        let code = |text: &str| read(text).unwrap_err().code();
        assert_eq!(code("<urlset><url><loc>http://a/1</loc></url>"), "malformed_document");
        assert_eq!(code(&format!("<urlset>{}", "<a>".repeat(200))), "limit_exceeded");
        assert_eq!(code(&"http://a\n".repeat(ENTRIES + 1)), "limit_exceeded");
    }
}
