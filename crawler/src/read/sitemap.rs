//! Sitemaps and their indexes, in XML or as a plain list of addresses.

use quick_xml::Reader;
use quick_xml::events::Event;

use super::format::Syntax;
use super::text::{after_web_scheme, line_at};
use super::{ReadError, decode, limits};

/// Four times what the protocol allows, since sites overstep it.
const ENTRIES: usize = 200_000;
/// As in `urlset`, `url`, `loc`. The addresses of images lie deeper.
const LOC_DEPTH: usize = 3;

/// What a sitemap names.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Sitemap {
    /// Its entries are sitemaps, and not pages.
    pub is_index: bool,
    /// Addresses as written, in order.
    pub entries: Vec<String>,
}

impl Sitemap {
    /// Reads a sitemap. Gives nothing for a document that is something else.
    pub fn read(bytes: &[u8], charset: Option<&str>) -> Result<Option<Self>, ReadError> {
        let text = decode(bytes, charset).text;
        let text = text.trim();
        if Syntax::of(text) == Syntax::Sitemap {
            return Self::from_xml(text).map(Some);
        }
        let lines = || text.split(['\r', '\n']).map(str::trim).filter(|line| !line.is_empty());
        if text.is_empty() || !lines().all(|line| after_web_scheme(line).is_some()) {
            return Ok(None);
        }
        let mut sitemap = Self::default();
        lines().try_for_each(|line| sitemap.add(line.to_owned()))?;
        Ok(Some(sitemap))
    }

    fn from_xml(text: &str) -> Result<Self, ReadError> {
        let mut reader = Reader::from_str(text);
        reader.config_mut().allow_dangling_amp = true;
        let offset = |position: u64| usize::try_from(position).unwrap_or(usize::MAX);
        let (mut sitemap, mut depth, mut loc_start) = (Self::default(), 0_usize, None);
        loop {
            let before = offset(reader.buffer_position());
            let event = reader
                .read_event()
                .map_err(|error| ReadError::malformed("sitemap", error.to_string()).on_line(line_at(text, before)))?;
            match event {
                Event::Start(_) if depth == limits::NESTING => return Err(limits::too_deep()),
                Event::Start(tag) => {
                    depth += 1;
                    match (depth, tag.local_name().as_ref()) {
                        (1, "sitemapindex") => sitemap.is_index = true,
                        (LOC_DEPTH, "loc") => loc_start = Some(offset(reader.buffer_position())),
                        _ => {}
                    }
                }
                // What follows the root, such as a server's warning, does no harm.
                Event::End(_) if depth <= 1 => return Ok(sitemap),
                Event::Empty(_) if depth == 0 => return Ok(sitemap),
                Event::End(_) => {
                    depth -= 1;
                    if let Some(written) = loc_start.take().and_then(|start| text.get(start..before)) {
                        sitemap.add(address(written.trim()))?;
                    }
                }
                Event::Eof => return Err(ReadError::malformed("sitemap", "the document is cut short")),
                _ => {}
            }
        }
    }

    fn add(&mut self, entry: String) -> Result<(), ReadError> {
        if self.entries.len() == ENTRIES {
            return Err(limits::too_many(ENTRIES, "entries in a sitemap"));
        }
        self.entries.extend(Some(entry).filter(|entry| !entry.is_empty()));
        Ok(())
    }
}

fn address(written: &str) -> String {
    match written.strip_prefix("<![CDATA[").and_then(|rest| rest.strip_suffix("]]>")) {
        Some(literal) => literal.trim().to_owned(),
        None => html_escape::decode_html_entities(written).into_owned(),
    }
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
    fn a_sitemap_that_is_cut_short_or_past_a_limit_is_refused() {
        let code = |text: &str| read(text).unwrap_err().code();
        assert_eq!(code("<urlset><url><loc>http://a/1</loc></url>"), "malformed_document");
        assert_eq!(code(&format!("<urlset>{}", "<a>".repeat(200))), "limit_exceeded");
        assert_eq!(code(&"http://a\n".repeat(ENTRIES + 1)), "limit_exceeded");
    }
}
