//! What GoodRelations says of goods: brand, codes, condition and stock.

use stoa_catalog::model::{Amount, Attribute, Availability, Listing, PricePlan};

use super::values::UsdlReader;
use crate::read::rdf::{Node, Object, Property};
use crate::read::text::{collapse, sorted_distinct};
use crate::read::{money, product};

/// The value that `read` gives for an offering, or else the one that it gives for all of its `services` that have one.
fn own_or_agreed<T: PartialEq>(offering: Node, services: &[Node], read: impl Fn(Node) -> Option<T>) -> Option<T> {
    read(offering).or_else(|| {
        let mut values = services.iter().filter_map(|&service| read(service));
        let first = values.next()?;
        values.all(|value| value == first).then_some(first)
    })
}

impl UsdlReader<'_> {
    /// A listing with only what `offering` or its `services` say of it as goods.
    pub fn goods(&self, offering: Node, services: &[Node]) -> Listing {
        // The codes of one part of a bundle are not those of the bundle.
        let alone = if services.len() == 1 { services } else { &[] };
        let brand = |node: Node| self.label(node, Property::Brand).or_else(|| self.label(node, Property::Manufacturer));
        let condition = |node: Node| product::condition(self.text(node, &[Property::Condition])?);
        let paths =
            self.literals(offering, Property::ExportedPath).filter_map(|(_, path)| serde_json::from_str(path).ok());
        Listing {
            brand: own_or_agreed(offering, services, brand),
            sku: own_or_agreed(offering, alone, |node| self.code(node, Property::Sku)),
            mpn: own_or_agreed(offering, alone, |node| self.code(node, Property::Mpn)),
            gtin: own_or_agreed(offering, alone, |node| self.gtin(node)),
            condition: own_or_agreed(offering, alone, condition),
            availability: own_or_agreed(offering, alone, |node| self.availability(node)),
            attributes: sorted_distinct(
                self.own_attributes(offering).into_iter().chain(alone.iter().flat_map(|&node| self.colors(node))),
            ),
            category_paths: paths.min().unwrap_or_default(),
            ..Listing::default()
        }
    }

    /// A plan with only what `plan` says of itself as a variant.
    pub fn variant(&self, plan: Node) -> PricePlan {
        PricePlan {
            sku: self.code(plan, Property::Sku),
            mpn: self.code(plan, Property::Mpn),
            gtin: self.gtin(plan),
            availability: self.availability(plan),
            acquisition_url: self.web_address(plan, &[Property::DeliveryMethods]).map(String::from),
            attributes: sorted_distinct(self.own_attributes(plan)),
            ..PricePlan::default()
        }
    }

    fn label(&self, node: Node, property: Property) -> Option<String> {
        let name = |object: Object<'_>| match object {
            Object::Literal(_, name) => Some(collapse(name)),
            Object::Node(named) => self.name(named),
        };
        self.objects(node, property).filter_map(name).min()
    }

    fn code(&self, node: Node, property: Property) -> Option<String> {
        self.text(node, &[property]).map(collapse)
    }

    fn gtin(&self, node: Node) -> Option<String> {
        self.literals(node, Property::Gtin).filter_map(|(_, code)| product::gtin(code)).min()
    }

    fn availability(&self, node: Node) -> Option<Availability> {
        let level = |level: Node| {
            money::decimal(self.text(level, &[Property::Value, Property::ValueFloat, Property::MinValue])?)
        };
        let by_level = || self.targets(node, Property::InventoryLevel).filter_map(level).max();
        let stated = self.text(node, &[Property::ExportedAvailability]).and_then(product::availability);
        stated
            .or_else(|| Some(if by_level()? > Amount::ZERO { Availability::InStock } else { Availability::OutOfStock }))
    }

    fn colors(&self, node: Node) -> impl Iterator<Item = Attribute> {
        self.literals(node, Property::Color).filter_map(|(_, color)| product::quality("Color", color))
    }

    fn own_attributes(&self, node: Node) -> Vec<Attribute> {
        self.attributes(node).into_iter().chain(self.colors(node)).collect()
    }
}
