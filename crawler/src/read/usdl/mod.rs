//! Linked USDL: a graph to listings. One set of rules covers every dialect; none is ever detected.

mod attributes;
mod exported;
mod goods;
mod prices;
mod services;
mod values;

use stoa_catalog::model::Listing;

use self::values::{DESCRIPTION, UsdlReader};
use super::ReadError;
use super::limits::{self, Budget};
use super::rdf::{Class, Graph, Language, Node, Property};
use super::text::{quote, sorted_distinct};
use crate::warnings::{Flaw, Warnings};

const VERSION: &[Property] = &[Property::Version, Property::VersionInfo];
const IMAGE: &[Property] = &[Property::Depiction, Property::Thumbnail];
const ACQUISITION_URL: &[Property] = &[Property::DeliveryMethods, Property::Page];

/// The offerings of `graph`, which was fetched from `url`, in document order.
pub fn listings(graph: &Graph, url: &str, budget: &Budget, warnings: &Warnings) -> Result<Vec<Listing>, ReadError> {
    let reader = UsdlReader { graph, url, budget, warnings };
    let offerings: Vec<Node> = graph.subjects().iter().copied().filter(|&node| reader.is_offering(node)).collect();
    if offerings.len() > limits::OFFERINGS {
        return Err(limits::too_many(limits::OFFERINGS, "offerings"));
    }
    let mut listings = Vec::with_capacity(offerings.len());
    for &offering in &offerings {
        listings.extend(reader.listing(offering));
        budget.check()?;
    }
    if listings.is_empty() {
        budget.check()?;
        return Err(ReadError::NoOffering(reader.why_none(offerings.len())));
    }
    Ok(listings)
}

impl<'g> UsdlReader<'g> {
    fn is_offering(&self, node: Node) -> bool {
        let has = |property: Property| !self.graph.statements(node, property).is_empty();
        if has(Property::Type) {
            return self.is_a(node, Class::Offering);
        }
        has(Property::Includes) || has(Property::PricePlan)
    }

    fn why_none(&self, untitled: usize) -> String {
        let subjects = self.graph.subjects();
        if untitled > 0 {
            "no usdl:ServiceOffering has a title or an IRI to be known by; add a dcterms:title".into()
        } else if subjects.is_empty() {
            "the document holds no statement".into()
        } else if subjects.iter().any(|&node| self.is_a(node, Class::Service)) {
            "the document describes services, but no usdl:ServiceOffering that includes them".into()
        } else {
            "the document is RDF, but nothing in it has the type \
             http://www.linked-usdl.org/ns/usdl-core#ServiceOffering"
                .into()
        }
    }

    fn listing(&self, offering: Node) -> Option<Listing> {
        let (service_nodes, _) = self.links(offering, &[Property::Includes, Property::MandatoryPart], "service");
        let mut services = self.services(&service_nodes);
        services.sort_unstable();
        let title = self.title(offering).inspect(|_| self.check_one_title(offering)).or_else(|| {
            let titles = sorted_distinct(services.iter().filter_map(|service| service.title.as_deref()));
            let stand_in = if titles.is_empty() { self.local_name(offering) } else { Some(titles.join(" + ")) };
            self.warnings.add(Flaw::Untitled, || match &stand_in {
                Some(title) => format!("an offering has no title, and is listed as {}", quote(title)),
                None => "an offering has no title, IRI or titled service, and is left out".into(),
            });
            stand_in
        })?;
        let key = self.exported_key(offering);
        // An export states all that an offering has.
        let service_nodes = if key.is_some() { Vec::new() } else { service_nodes };
        let inherited = |read: &dyn Fn(Node) -> Option<&'g str>| {
            let value = read(offering).or_else(|| agreed(service_nodes.iter().filter_map(|&service| read(service))));
            value.map(String::from)
        };
        let of_services = services.iter().flat_map(|service| service.categories.iter().cloned());
        Some(Listing {
            uri: self.known_iri(offering),
            title,
            description: inherited(&|node| self.text(node, DESCRIPTION)),
            version: inherited(&|node| self.text(node, VERSION)),
            image: inherited(&|node| self.web_address(node, IMAGE)),
            acquisition_url: self.web_address(offering, ACQUISITION_URL).map(String::from),
            categories: sorted_distinct(self.categories(offering).into_iter().chain(of_services)),
            price_plans: self.price_plans(offering),
            services,
            key,
            ..self.goods(offering, &service_nodes)
        })
    }

    /// Two titles in one language usually mean that an offering was copied along with its IRI.
    fn check_one_title(&self, offering: Node) {
        if self.graph.statements(offering, Property::Title).len() < 2 {
            return;
        }
        let titles = sorted_distinct(self.literals(offering, Property::Title));
        let is_rivalry = |pair: &&[(_, &str)]| pair[0].0 == pair[1].0 && pair[0].0 != Language::Other;
        if let Some([(_, first), (_, second)]) = titles.windows(2).find(is_rivalry) {
            self.warnings.add(Flaw::SeveralTitles, || {
                format!("{} is titled both {} and {}", self.mention(offering), quote(first), quote(second))
            });
        }
    }
}

/// The one value that all of `values` are.
fn agreed<'g>(mut values: impl Iterator<Item = &'g str>) -> Option<&'g str> {
    let first = values.next()?;
    values.all(|value| value == first).then_some(first)
}
