//! What Stoa's own exports state in terms of their own, because Linked USDL cannot say it.

use stoa_catalog::identity::Key;
use stoa_catalog::model::Attribute;

use super::values::UsdlReader;
use crate::read::money;
use crate::read::rdf::{Node, Property};

impl UsdlReader<'_> {
    /// The IRI that an offering or a service is known by. An export states it as text where the node cannot have it.
    pub fn known_iri(&self, node: Node) -> Option<String> {
        self.iri(node).or_else(|| self.text(node, &[Property::ExportedIri])).map(String::from)
    }

    /// What recognizes an exported offering in the next export.
    pub fn exported_key(&self, offering: Node) -> Option<String> {
        self.text(offering, &[Property::ExportedId]).map(|id| Key::of_exported(id).into())
    }

    /// The attribute `node` without its details, if an export states it field by field.
    pub fn exported_attribute(&self, node: Node) -> Option<Attribute> {
        let text = |property: Property| self.text(node, &[property]).map(String::from);
        let number = |property: Property| self.text(node, &[property]).and_then(money::decimal);
        Some(Attribute {
            name: text(Property::ExportedName)?,
            class: text(Property::ExportedClass),
            text: text(Property::ExportedText),
            value: number(Property::Value),
            min: number(Property::MinValue),
            max: number(Property::MaxValue),
            unit: self.unit([node]),
            details: Vec::new(),
        })
    }
}
