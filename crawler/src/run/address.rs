//! Which address a document is read and published under.
//!
//! A redirect may lead to a signed address such as `/files/p.json?Signature=…`, which is as secret as the header that
//! earned it. A product without a `url` would get that address as its IRI and its link. So where a document refers to
//! itself, it is always published under the address that was registered.

use stoa_catalog::identity;
use stoa_catalog::model::{Description, Listing, Service};
use url::Url;

use crate::fetch::{Fetched, without_credentials};
use crate::read::Reading;

pub(super) struct Addresses {
    /// What the document's relative addresses are resolved against.
    pub base: String,
    pub published: String,
    /// Where permanent redirects led.
    lasting: String,
}

impl Addresses {
    pub fn of(description: &Description, fetched: &Fetched) -> Self {
        let mut registered = Url::parse(&description.url).unwrap_or_else(|_| fetched.lasting_url.clone());
        registered.set_fragment(None);
        let published = without_credentials(&registered);
        // Anybody can follow the redirect of an open document, so its images are looked for where it led. Behind a
        // secret, even the target's folder may be secret.
        let has_secret = description.auth_header.is_some() || published != registered;
        let base = if has_secret { published.clone() } else { without_credentials(&fetched.final_url) };
        Self { base: base.into(), published: published.into(), lasting: fetched.lasting_url.to_string() }
    }

    /// Takes the target of the redirect out of what was read against `base`.
    pub fn publish(&self, reading: &mut Reading) {
        identity::ignore_redirect(&mut reading.offerings, &self.base, &self.lasting);
        if self.base == self.published {
            return;
        }
        for listing in reading.offerings.iter_mut().chain(&mut reading.hidden) {
            self.publish_listing(listing);
        }
        // Warnings quote IRIs, and cut long ones in the middle, so a part of the query could not be found again.
        let query = self.base.split_once('?').map(|(_, query)| query);
        for warning in &mut reading.warnings {
            warning.detail = warning.detail.replace(&self.base, &self.published);
            if query.is_some() && warning.detail.contains('…') {
                warning.detail = without_cut_quotes(&warning.detail);
            }
        }
    }

    fn publish_listing(&self, listing: &mut Listing) {
        listing.key = Some(listing.identity().to_owned());
        let mut addresses = vec![&mut listing.uri, &mut listing.acquisition_url, &mut listing.image];
        addresses.extend(listing.price_plans.iter_mut().map(|plan| &mut plan.acquisition_url));
        let mut services: Vec<&mut Service> = listing.services.iter_mut().collect();
        while let Some(Service { uri, parts, .. }) = services.pop() {
            addresses.push(uri);
            services.extend(parts);
        }
        for address in addresses.into_iter().flatten() {
            if let Some(fragment) =
                address.strip_prefix(&self.base).filter(|rest| rest.is_empty() || rest.starts_with('#'))
            {
                *address = format!("{}{fragment}", self.published);
            }
        }
    }
}

/// `detail` with an ellipsis in place of each quotation that was shortened.
fn without_cut_quotes(detail: &str) -> String {
    detail.split('`').map(|piece| if piece.contains('…') { "…" } else { piece }).collect::<Vec<_>>().join("`")
}
