//! What a document may cost. Each limit is far above what an honest description needs.

use std::cell::Cell;

use super::ReadError;

const MIB: usize = 1 << 20;

/// Levels of elements, brackets or entities.
pub const NESTING: usize = 128;
/// Attributes on one XML tag.
pub const ATTRIBUTES_PER_TAG: usize = 256;
/// XML namespaces in scope at once.
pub const NAMESPACES: usize = 512;
/// Bytes of a namespace, a prefix or a base.
pub const NAMESPACE_BYTES: usize = 2048;
/// Bytes of one XML entity, expanded.
pub const ENTITY_BYTES: usize = 64 << 10;
/// Entities that a DOCTYPE declares.
pub const ENTITIES: usize = 10_000;
/// Triples in a document.
const TRIPLES: usize = 8_000_000;
/// Values in a JSON document that is held as a tree.
pub const JSON_VALUES: usize = 6_000_000;
/// Terms in the JSON-LD contexts that are in force at once.
pub const JSON_LD_TERMS: usize = 10_000;
/// Tags and texts in an HTML page.
pub const HTML_TOKENS: usize = 4_000_000;
/// HTML elements that are open at once. Honest pages leave many unclosed; their microdata is held to [`NESTING`].
pub const OPEN_HTML_ELEMENTS: usize = 2048;
/// Offerings in a document.
pub const OFFERINGS: usize = 1_000_000;

/// The refusal of a document that is nested too deeply.
pub fn too_deep() -> ReadError {
    ReadError::LimitExceeded(format!("nesting deeper than {NESTING} levels"))
}

/// The refusal of a document that has more than `limit` of `what`.
pub fn too_many(limit: usize, what: &str) -> ReadError {
    ReadError::LimitExceeded(format!("more than {limit} {what}"))
}

/// Refuses a namespace, prefix or base of `bytes` bytes if that is too long: every use of it repeats it.
pub fn check_namespace(bytes: usize) -> Result<(), ReadError> {
    if bytes > NAMESPACE_BYTES {
        return Err(too_many(NAMESPACE_BYTES, "bytes in one namespace, prefix or base"));
    }
    Ok(())
}

/// Refuses a document that has at least `count` triples if those are too many.
pub fn check_triples(count: usize) -> Result<(), ReadError> {
    if count > TRIPLES {
        return Err(too_many(TRIPLES, "triples"));
    }
    Ok(())
}

/// How many bytes a small document may grow into. It stays spent once it is overdrawn.
pub struct Budget {
    what: &'static str,
    total: usize,
    left: Cell<Option<usize>>,
}

impl Budget {
    /// For the text that XML entities stand for.
    pub fn for_entities(document_bytes: usize) -> Self {
        Self::new("entity expansion", document_bytes.saturating_mul(4).saturating_add(MIB).min(128 * MIB))
    }

    /// For terms, once prefixes and bases are written out.
    pub fn for_terms(document_bytes: usize) -> Self {
        let total = document_bytes.saturating_mul(8).saturating_add(16 * MIB).min(512 * MIB);
        Self::new("prefix and base expansion", total)
    }

    /// For listings, which repeat whatever their offerings share.
    pub fn for_listings(document_bytes: usize) -> Self {
        let total = document_bytes.saturating_mul(8).saturating_add(64 * MIB).min(768 * MIB);
        Self::new("expansion of the services, plans and texts that offerings share", total)
    }

    fn new(what: &'static str, total: usize) -> Self {
        Self { what, total, left: Cell::new(Some(total)) }
    }

    /// Takes `bytes`, and tells whether they were there.
    pub fn spend(&self, bytes: usize) -> bool {
        self.left.set(self.left.get().and_then(|left| left.checked_sub(bytes)));
        self.left.get().is_some()
    }

    /// Takes `bytes`, or refuses the document.
    pub fn charge(&self, bytes: usize) -> Result<(), ReadError> {
        if self.spend(bytes) {
            return Ok(());
        }
        Err(ReadError::LimitExceeded(format!("{} beyond {} MiB", self.what, self.total / MIB)))
    }

    /// Refuses the document if the budget was overdrawn.
    pub fn check(&self) -> Result<(), ReadError> {
        self.charge(0)
    }
}
