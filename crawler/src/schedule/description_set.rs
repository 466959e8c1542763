//! A set of descriptions that each stay in for as long as a guard lives, so that no exit can forget one.

use std::collections::HashMap;
use std::sync::Arc;

use parking_lot::Mutex;
use stoa_catalog::model::DescriptionId;

#[derive(Clone, Default)]
pub(crate) struct DescriptionSet(Arc<Mutex<HashMap<DescriptionId, usize>>>);

pub(crate) struct Entry(DescriptionSet, DescriptionId);

impl DescriptionSet {
    pub fn enter(&self, id: DescriptionId) -> Entry {
        *self.0.lock().entry(id).or_default() += 1;
        Entry(self.clone(), id)
    }

    pub fn contains(&self, id: DescriptionId) -> bool {
        self.0.lock().contains_key(&id)
    }

    pub fn len(&self) -> usize {
        self.0.lock().len()
    }
}

impl Drop for Entry {
    fn drop(&mut self) {
        let mut entries = self.0.0.lock();
        if let Some(others) = entries.remove(&self.1).map(|count| count - 1).filter(|others| *others > 0) {
            entries.insert(self.1, others);
        }
    }
}
