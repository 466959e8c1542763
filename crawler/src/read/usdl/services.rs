//! Services, their sub-services, and categories.

use std::collections::BTreeMap;
use std::iter::once;

use stoa_catalog::model::Service;

use super::values::{DESCRIPTION, UsdlReader};
use crate::read::rdf::{Node, Object, Property};
use crate::read::size::MOST_PARTS;
use crate::read::text::{collapse, sorted_distinct};
use crate::warnings::Flaw;

/// How many levels of sub-services are kept.
const PART_LEVELS: usize = 8;
const PARTS: &[Property] = &[Property::MandatoryPart, Property::OptionalPart];

impl UsdlReader<'_> {
    /// The services of an offering. Shared parts multiply: if each of four services has the same four parts, and so on,
    /// nine levels are 350,000 parts. So only as many levels are read as one offering could hold.
    pub fn services(&self, nodes: &[Node]) -> Vec<Service> {
        let mut copies: BTreeMap<Node, usize> = nodes.iter().map(|&node| (node, 1)).collect();
        let (mut levels, mut parts) = (0, 0_usize);
        while levels < PART_LEVELS && !copies.is_empty() {
            let mut next_level = BTreeMap::<Node, usize>::new();
            for (&service, &count) in &copies {
                for part in PARTS.iter().flat_map(|&property| self.targets(service, property)) {
                    *next_level.entry(part).or_default() += count;
                    parts = parts.saturating_add(count);
                }
            }
            if levels > 0 && parts > MOST_PARTS {
                break;
            }
            copies = next_level;
            levels += 1;
        }
        nodes.iter().map(|&node| self.service(node, &mut Vec::new(), levels)).collect()
    }

    /// The service `node`, which is a part of each of `ancestors`, with its parts down to `levels`.
    fn service(&self, node: Node, ancestors: &mut Vec<Node>, levels: usize) -> Service {
        self.budget.spend(size_of::<Service>());
        Service {
            title: self.name(node),
            uri: self.known_iri(node),
            description: self.text(node, DESCRIPTION).map(String::from),
            categories: sorted_distinct(self.with_models(node).flat_map(|node| self.categories(node))),
            attributes: sorted_distinct(self.with_models(node).flat_map(|node| self.attributes(node))),
            parts: self.parts(node, ancestors, levels),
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

    fn parts(&self, service: Node, ancestors: &mut Vec<Node>, levels: usize) -> Vec<Service> {
        let (mut nodes, _) = self.links(service, PARTS, "sub-service");
        nodes.retain(|node| *node != service && !ancestors.contains(node));
        if nodes.is_empty() {
            return Vec::new();
        }
        if ancestors.len() >= levels {
            self.warnings.add(Flaw::Oversized, || {
                format!("the parts of {} are more than {levels} levels deep and are left out", self.mention(service))
            });
            return Vec::new();
        }
        ancestors.push(service);
        let mut parts: Vec<_> = nodes.into_iter().map(|node| self.service(node, ancestors, levels)).collect();
        ancestors.pop();
        parts.sort_unstable();
        parts
    }
}
