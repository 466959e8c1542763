//! Paging through a list.

use crate::Result;

/// A part of a list.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Page {
    /// How many to skip.
    pub offset: usize,
    /// How many to give at most.
    pub limit: usize,
}

impl Page {
    /// The whole list.
    pub const ALL: Self = Self { offset: 0, limit: usize::MAX };

    /// The start of the list.
    pub fn first(limit: usize) -> Self {
        Self { offset: 0, limit }
    }

    /// This part of `items`.
    pub fn of<T>(self, items: impl IntoIterator<Item = T>) -> Vec<T> {
        items.into_iter().skip(self.offset).take(self.limit).collect()
    }

    /// This part of `items`, unless one on the way cannot be read.
    pub(crate) fn try_of<T>(self, items: impl Iterator<Item = Result<T>>) -> Result<Vec<T>> {
        let wanted = items.take(self.offset.saturating_add(self.limit)).enumerate();
        wanted.filter(|(place, item)| *place >= self.offset || item.is_err()).map(|(_, item)| item).collect()
    }
}
