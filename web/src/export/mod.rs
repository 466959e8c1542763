//! Offerings in the formats of others: Linked USDL, schema.org, CSV and Atom.

mod json_ld;

pub(crate) use json_ld::offering_json_ld;
use stoa_catalog::model::OfferingId;

/// The address of an offering's page.
pub(crate) fn page_url(root_url: &str, id: OfferingId) -> String {
    format!("{root_url}/offerings/{id}")
}
