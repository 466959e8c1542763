//! Offerings in the formats of others: Linked USDL, schema.org, CSV, Atom and sitemaps.

mod atom;
mod csv;
mod format;
mod json_ld;
pub(crate) mod sitemap;
mod stream;
#[cfg(test)]
mod tests;
mod usdl;

pub(crate) use atom::Feed;
pub(crate) use format::Format;
pub(crate) use json_ld::offering_json_ld;
use stoa_catalog::model::{ListedOffering, OfferingId};
pub(crate) use stream::{Selection, stream};

/// The address of an offering's page.
pub(crate) fn page_url(root_url: &str, id: OfferingId) -> String {
    format!("{root_url}/offerings/{id}")
}

/// The offerings in each format that Stoa reads back as the same: RDF/XML, Turtle and CSV. The fuzzer checks that.
pub fn exact_exports(offerings: &[ListedOffering], root_url: &str) -> [String; 3] {
    [Format::RdfXml, Format::Turtle, Format::Csv].map(|format| {
        let (mut writer, mut out) = (format.writer(root_url.to_owned()), String::new());
        writer.begin(&mut out);
        offerings.iter().for_each(|offering| writer.offering(offering, &mut out));
        writer.end(&mut out);
        out
    })
}

/// Writes one document, a piece at a time. Where its format allows, it is not valid until its end is written.
trait Writer: Send {
    fn begin(&mut self, out: &mut String);
    fn offering(&mut self, listed: &ListedOffering, out: &mut String);
    fn end(&mut self, out: &mut String);
}
