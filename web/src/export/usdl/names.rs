//! Which node of a document gets an IRI.
//!
//! In RDF all that is said under one IRI is one thing, while two stores may use the same IRI for different things. The
//! first gets it. The others are blank nodes that state it as text.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::hash::{BuildHasher, RandomState};

use oxiri::Iri;

/// Bounds the memory of an export to a few megabytes. Nodes after these are blank.
const MAX_NAMES: usize = 200_000;

pub(super) enum IriClaim {
    /// The IRI is this node's.
    Granted,
    /// The very same thing has been written under it.
    Repeated,
    Refused,
}

#[derive(Default)]
pub(super) struct GrantedIris {
    hasher: RandomState,
    /// The hash of what each IRI was granted for, by the IRI's hash.
    granted: HashMap<u64, u64>,
}

impl GrantedIris {
    /// Asks for `iri` on behalf of a node. Nodes whose `content` is equal are the same thing.
    pub fn claim(&mut self, iri: &str, content: &str) -> IriClaim {
        let (is_full, content) = (self.granted.len() >= MAX_NAMES, self.hasher.hash_one(content));
        match self.granted.entry(self.hasher.hash_one(iri)) {
            Entry::Occupied(holder) if *holder.get() == content => IriClaim::Repeated,
            Entry::Vacant(place) if !is_full && is_writable(iri) => {
                place.insert(content);
                IriClaim::Granted
            }
            _ => IriClaim::Refused,
        }
    }
}

/// Whether every parser reads `iri` back as it is. Some resolve dot segments, and some trim white space.
pub(super) fn is_writable(iri: &str) -> bool {
    let has_dot_segment = |iri: Iri<&str>| iri.path().split('/').any(|segment| matches!(segment, "." | ".."));
    !iri.contains(char::is_whitespace) && Iri::parse(iri).is_ok_and(|iri| !has_dot_segment(iri))
}
