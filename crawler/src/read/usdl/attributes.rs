//! The features of a service.

use stoa_catalog::model::Attribute;

use super::values::{UsdlReader, local_name};
use crate::read::money;
use crate::read::rdf::{Class, Node, Object, Property};
use crate::read::text::{collapse, sorted_distinct};

/// Files write the largest float, or infinity, to say that there is no bound.
const UNLIMITED: f64 = 1e28;

impl UsdlReader<'_> {
    /// The attributes that `service` itself states.
    pub fn attributes(&self, service: Node) -> Vec<Attribute> {
        let features = self.targets(service, Property::Feature).map(|node| (node, None));
        let quantities = self.statements(service, Property::Other).filter_map(|(statement, object)| match object {
            Object::Node(node) if self.is_a(node, Class::QuantitativeValue) => {
                let property = self.graph.predicate(statement);
                self.budget.spend(property.len()).then(|| (node, local_name(property)))
            }
            _ => None,
        });
        let with_details = |(node, property): (Node, Option<String>)| {
            let attribute = self.attribute(node, property)?;
            let details = self.targets(node, Property::ValueReference).filter_map(|node| self.attribute(node, None));
            Some(Attribute { details: sorted_distinct(details), ..attribute })
        };
        features.chain(quantities).filter_map(with_details).collect()
    }

    /// The attribute `node`, named after `property` if it was reached through one of the provider's own.
    fn attribute(&self, node: Node, property: Option<String>) -> Option<Attribute> {
        self.budget.spend(size_of::<Attribute>());
        if let Some(attribute) = self.exported_attribute(node) {
            return Some(attribute);
        }
        let (name, class) = match property.map(|name| (name.clone(), name)).or_else(|| self.kind(node)) {
            Some((name, class)) => (name, Some(class)),
            None => (self.name(node)?, None),
        };
        let stated = self.text(node, &[Property::Value, Property::ValueFloat]);
        let bound = |property: Property| self.text(node, &[property]).and_then(money::decimal);
        let (value, min, max) = (stated.and_then(money::decimal), bound(Property::MinValue), bound(Property::MaxValue));
        let text = match stated {
            _ if value.or(min).or(max).is_some() => None,
            Some(number) if number.parse::<f64>().is_ok_and(|number| number >= UNLIMITED) => Some("unlimited".into()),
            Some(words) => Some(collapse(words)),
            None => self.title(node).filter(|title| *title != name),
        };
        let (min, max) = if value.is_some() { (None, None) } else { (min, max) };
        Some(Attribute { name, class, text, value, min, max, unit: self.unit([node]), details: Vec::new() })
    }

    /// The name and the local name of the class that says what `node` measures.
    fn kind(&self, node: Node) -> Option<(String, String)> {
        let is_telling = |&class: &Node| !matches!(self.class(class), Class::Generic | Class::QuantitativeValue);
        let classes = self.targets(node, Property::Type).filter(is_telling);
        classes.filter_map(|class| self.name(class).zip(self.local_name(class))).min()
    }
}
