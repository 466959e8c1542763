//! The tree of categories, one level at a time.

use std::collections::HashSet;

use stoa_catalog::{Page, effort};

use crate::error::Result;
use crate::snapshot::{Snapshot, Value, ValueOrder};
use crate::{Facet, FacetValue, parent_path};

/// Whether there is a tree is told by so many of the largest categories.
const TELLING: usize = 1_000;

/// A category in the tree.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct CategoryNode {
    /// Its path, its name, and the number of offerings in and beneath it.
    pub category: FacetValue,
    /// Other categories lie beneath it.
    pub has_children: bool,
}

pub(crate) fn has_tree(snapshot: &Snapshot) -> bool {
    snapshot.facet(Facet::CategoryPath).ordered(ValueOrder::Largest).take(TELLING).any(|it| it.value.contains('/'))
}

pub(crate) fn below(snapshot: &Snapshot, parent: &str, page: Page) -> Result<(usize, Vec<CategoryNode>)> {
    let paths = snapshot.facet(Facet::CategoryPath);
    effort::spend(60 * paths.in_use())?;
    let (mut children, mut parents) = (Vec::new(), HashSet::new());
    for path in paths.ordered(ValueOrder::Largest) {
        let above = parent_path(&path.value);
        if above == parent {
            children.push(path);
        } else if parent_path(above) == parent {
            parents.insert(above);
        }
    }
    let node =
        |path: &Value| Ok(CategoryNode { category: path.with_total()?, has_children: parents.contains(&*path.value) });
    Ok((children.len(), page.of(children).into_iter().map(node).collect::<Result<_>>()?))
}

pub(crate) fn trail(snapshot: &Snapshot, path: &str) -> Result<Vec<FacetValue>> {
    let ends = path.match_indices('/').map(|(at, _)| at).chain([path.len()]);
    let known = ends.map_while(|end| snapshot.facet(Facet::CategoryPath).find(&path[..end]));
    known.filter(|value| value.usage.count > 0).map(Value::with_total).collect()
}
