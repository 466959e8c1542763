//! Services, their sub-services, and categories.

use std::iter::once;

use stoa_catalog::model::Service;

use super::values::{DESCRIPTION, UsdlReader};
use crate::read::rdf::{Node, Object, Property};
use crate::read::text::{collapse, sorted_distinct};
use crate::warnings::Flaw;

/// How many levels of sub-services are kept.
const PART_LEVELS: usize = 8;

impl UsdlReader<'_> {
    /// The service `node`, which is a part of each of `ancestors`.
    pub fn service(&self, node: Node, ancestors: &mut Vec<Node>) -> Service {
        self.budget.spend(size_of::<Service>());
        Service {
            title: self.name(node),
            uri: self.known_iri(node),
            description: self.text(node, DESCRIPTION).map(String::from),
            categories: sorted_distinct(self.with_models(node).flat_map(|node| self.categories(node))),
            attributes: sorted_distinct(self.with_models(node).flat_map(|node| self.attributes(node))),
            parts: self.parts(node, ancestors),
        }
    }

    /// The names of the categories that `node` itself is in.
    pub fn categories(&self, node: Node) -> Vec<String> {
        let name = |category: Object<'_>| match category {
            Object::Literal(_, name) => Some(collapse(name)),
            Object::Node(category) => self.name(category),
        };
        self.objects(node, Property::Classification)
            .chain(self.objects(node, Property::Subject))
            .filter_map(name)
            .collect()
    }

    fn with_models(&self, service: Node) -> impl Iterator<Item = Node> {
        once(service).chain(self.targets(service, Property::ServiceModel))
    }

    fn parts(&self, service: Node, ancestors: &mut Vec<Node>) -> Vec<Service> {
        let (mut nodes, _) = self.links(service, &[Property::MandatoryPart, Property::OptionalPart], "sub-service");
        nodes.retain(|node| *node != service && !ancestors.contains(node));
        if nodes.is_empty() {
            return Vec::new();
        }
        if ancestors.len() >= PART_LEVELS {
            self.warnings.add(Flaw::Oversized, || {
                format!(
                    "the parts of {} are more than {PART_LEVELS} levels deep and are left out",
                    self.mention(service)
                )
            });
            return Vec::new();
        }
        ancestors.push(service);
        let mut parts: Vec<_> = nodes.into_iter().map(|node| self.service(node, ancestors)).collect();
        ancestors.pop();
        parts.sort_unstable();
        parts
    }
}
