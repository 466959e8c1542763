//! Documents that are done being filtered, to be counted and ranked.

use std::cell::OnceCell;

use stoa_catalog::effort;

use crate::error::Result;
use crate::snapshot::{DocList, DocSet, total};

/// Some documents of each segment. They are listed once, by whatever first needs that.
pub(super) struct Selection {
    pub sets: Vec<DocSet>,
    pub total: usize,
    lists: OnceCell<Vec<DocList>>,
}

impl Selection {
    pub fn of(sets: Vec<DocSet>) -> Self {
        Self { total: total(&sets), sets, lists: OnceCell::new() }
    }

    pub fn lists(&self) -> Result<&[DocList]> {
        if self.lists.get().is_none() {
            effort::spend(self.total)?;
        }
        Ok(self.lists.get_or_init(|| self.sets.iter().map(DocSet::list).collect()))
    }
}
