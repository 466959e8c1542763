//! Stoa's search: a tantivy index that follows the catalog.
