//! A table: the keys under one prefix byte, with the types of its keys and values.

use std::marker::PhantomData;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::Key;
use crate::Result;
use crate::storage::{Direction, Entry, KeyRange, StorageError};

/// A value that can be stored.
pub(crate) trait Record: Serialize + DeserializeOwned {}

impl<T: Serialize + DeserializeOwned> Record for T {}

pub(crate) fn encode(value: &impl Serialize) -> Result<Vec<u8>> {
    // Room for a typical offering, which would otherwise be moved several times as it grows.
    let mut bytes = Vec::with_capacity(1_024);
    rmp_serde::encode::write(&mut bytes, value)
        .map_err(|error| StorageError::Damaged(format!("a record cannot be written: {error}")))?;
    Ok(bytes)
}

pub(crate) fn decode<V: Record>(bytes: &[u8]) -> Result<V> {
    let unreadable = |error| StorageError::Damaged(format!("a {} cannot be read: {error}", std::any::type_name::<V>()));
    Ok(rmp_serde::from_slice(bytes).map_err(unreadable)?)
}

pub(crate) struct Table<K, V> {
    prefix: u8,
    types: PhantomData<fn(K) -> V>,
}

impl<K, V> Clone for Table<K, V> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<K, V> Copy for Table<K, V> {}

impl<K: Key, V: Record> Table<K, V> {
    pub const fn new(prefix: u8) -> Self {
        Self { prefix, types: PhantomData }
    }

    pub fn prefix(self) -> u8 {
        self.prefix
    }

    pub fn key(self, key: K) -> Vec<u8> {
        self.prefixed(key)
    }

    fn prefixed(self, parts: impl Key) -> Vec<u8> {
        let mut bytes = Vec::with_capacity(40);
        (self.prefix, parts).write(&mut bytes);
        bytes
    }

    fn spanning(self, first: impl Key, last: impl Key) -> Rows<K, V> {
        let range = KeyRange { start: self.prefixed(first), ..KeyRange::with_prefix(self.prefixed(last)) };
        Rows { table: self, range, direction: Direction::Forward }
    }

    pub fn all(self) -> Rows<K, V> {
        self.spanning((), ())
    }

    /// The rows from the key `first` through the key `last`.
    pub fn through(self, first: K, last: K) -> Rows<K, V> {
        self.spanning(first, last)
    }
}

impl<A: Key, B: Key, V: Record> Table<(A, B), V> {
    /// The rows whose key begins with `parent`.
    pub fn under(self, parent: A) -> Rows<(A, B), V> {
        self.spanning(parent, parent)
    }

    /// The rows whose key begins with anything from `first` through `last`.
    pub fn between(self, first: A, last: A) -> Rows<(A, B), V> {
        self.spanning(first, last)
    }
}

/// A part of a table, in one direction.
pub(crate) struct Rows<K, V> {
    table: Table<K, V>,
    pub(super) range: KeyRange,
    pub(super) direction: Direction,
}

impl<K, V> Clone for Rows<K, V> {
    fn clone(&self) -> Self {
        Self { range: self.range.clone(), ..*self }
    }
}

impl<K: Key, V: Record> Rows<K, V> {
    pub fn backward(self) -> Self {
        Self { direction: Direction::Backward, ..self }
    }

    /// What follows `key` in this direction; everything for `None`.
    pub fn after(mut self, key: impl Into<Option<K>>) -> Self {
        if let Some(key) = key.into() {
            self.range.skip_through(&self.table.key(key), self.direction);
        }
        self
    }

    pub fn decode_key(mut key: &[u8]) -> Result<K> {
        Ok(<(u8, K)>::read(&mut key).ok_or_else(|| StorageError::Damaged("a key is cut short".to_owned()))?.1)
    }

    pub fn decode((key, value): &Entry) -> Result<(K, V)> {
        Ok((Self::decode_key(key)?, decode(value)?))
    }
}
