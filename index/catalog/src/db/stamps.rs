//! How a node learns which rows of a listed table have changed, whichever node changed them.
//!
//! A batch that writes such a row also writes a new random stamp for the row's block of ids, and one for the table.
//! No writer reads a stamp, so none has to try again because of one. Unlike a count, a stamp also differs when a
//! database was set back and has been written to since.

use super::tables::{DESCRIPTIONS, LIST_STAMPS, STORES, USERS};
use super::{Key, Record, Table, encode};

pub(crate) type Stamp = u64;

/// The ids that share a stamp. Block 0 has ids 0 to 63.
pub(crate) const BLOCK_IDS: u64 = 64;
/// In place of a block's number, for the stamp of the table.
pub(crate) const WHOLE_TABLE: u64 = u64::MAX;

/// The writes that renew the stamps over a row. There are none unless its table is listed.
pub(super) fn renewed<K: Key, V: Record>(table: Table<K, V>, key: K) -> Vec<(Vec<u8>, Option<Vec<u8>>)> {
    let is_listed = [USERS.prefix(), STORES.prefix(), DESCRIPTIONS.prefix()].contains(&table.prefix());
    let Some((prefix, id)) = is_listed.then(|| <(u8, u64)>::read(&mut table.key(key).as_slice())).flatten() else {
        return Vec::new();
    };
    let stamp = encode(&fastrand::u64(..)).ok();
    [id / BLOCK_IDS, WHOLE_TABLE].map(|block| (LIST_STAMPS.key((prefix, block)), stamp.clone())).into()
}
