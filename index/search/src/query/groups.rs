//! One hit for a product that several stores sell.
//!
//! Of the offerings with one product key, each store's cheapest joins the group, and the cheapest of those is the hit.
//! A store's others stay hits of their own, since it lists them apart. So wherever `n` stores have a product, there are
//! `n - 1` fewer hits than offerings, and the same holds among the offerings that have some value of a facet.

use std::collections::HashMap;

use stoa_catalog::cost::Rank;
use stoa_catalog::effort;

use crate::Facet;
use crate::error::Result;
use crate::facets::Dimension;
use crate::snapshot::{Address, DocSet, Snapshot, total};

/// The bits for each document in the filter that finds repeated keys.
const FILTER_BITS: usize = 16;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Member {
    key: u64,
    /// The number of its store's value.
    store: u32,
    address: Address,
}

/// Those of some documents whose product is among them from several stores.
#[derive(Default)]
pub(super) struct Groups {
    /// Ordered by product, and then by store.
    members: Vec<Member>,
}

impl Groups {
    pub fn among(snapshot: &Snapshot, docs: &[DocSet]) -> Result<Self> {
        let mut keyed = Vec::new();
        for (number, (segment, docs)) in (0..).zip(snapshot.segments.iter().zip(docs)) {
            if !segment.product_keys.is_empty() {
                effort::spend(15 * docs.len())?;
                let keys =
                    docs.iter().map(|doc| (segment.product_keys[doc as usize], Address { segment: number, doc }));
                keyed.extend(keys.filter(|(key, _)| *key != 0));
            }
        }
        if keyed.len() < 2 {
            return Ok(Self::default());
        }
        // Most products are there once. Keys are digests, so their low bits rule those out without sorting them.
        let bits = (total(docs) * FILTER_BITS).next_power_of_two().min(1 << 30) as u32;
        let (mut seen, mut repeated) = (DocSet::empty(bits), DocSet::empty(bits));
        let bit = |key: u64| key as u32 & (bits - 1);
        for (key, _) in &keyed {
            if seen.contains(bit(*key)) { &mut repeated } else { &mut seen }.insert(bit(*key));
        }
        keyed.retain(|(key, _)| repeated.contains(bit(*key)));
        effort::spend(100 * keyed.len())?;
        let member = |(key, address): (u64, Address)| Member { key, store: store_of(snapshot, address), address };
        let mut members: Vec<Member> = keyed.into_iter().map(member).collect();
        members.sort_unstable();
        let of_several_stores =
            |product: &&[Member]| product.first().map(|it| it.store) != product.last().map(|it| it.store);
        Ok(Self {
            members: members.chunk_by(|a, b| a.key == b.key).filter(of_several_stores).flatten().copied().collect(),
        })
    }

    fn products(&self) -> impl Iterator<Item = &[Member]> {
        self.members.chunk_by(|a, b| a.key == b.key)
    }

    /// Takes the folded offerings out of `docs`, and gives the number of stores for each hit that stands for several.
    pub fn fold(
        &self,
        snapshot: &Snapshot,
        docs: &mut [DocSet],
        rank: impl Fn(Address) -> Rank,
    ) -> Result<HashMap<Address, u64>> {
        effort::spend(100 * self.members.len())?;
        let (mut stores, mut best_of_stores) = (HashMap::with_capacity(self.members.len() / 2), Vec::new());
        for product in self.products() {
            let ranked = |member: &Member| (rank(member.address), snapshot.id(member.address), member.address);
            best_of_stores.clear();
            best_of_stores
                .extend(product.chunk_by(|a, b| a.store == b.store).filter_map(|same| same.iter().map(ranked).min()));
            let Some(&(.., hit)) = best_of_stores.iter().min() else { continue };
            for (.., folded) in best_of_stores.iter().filter(|(.., address)| *address != hit) {
                docs[folded.segment as usize].remove(folded.doc);
            }
            stores.insert(hit, best_of_stores.len() as u64);
        }
        Ok(stores)
    }

    /// The number of a value, once for each offering by which its count exceeds that of hits. `is_counted` tells whether
    /// a document's ordinal counts at all.
    pub fn surplus(
        &self,
        snapshot: &Snapshot,
        facet: Dimension,
        is_counted: impl Fn(Address, u32) -> bool,
    ) -> Result<Vec<u32>> {
        let (values, mut surplus) = (snapshot.facet(facet), Vec::new());
        if self.members.is_empty() || facet == Facet::Store.into() {
            return Ok(surplus);
        }
        effort::spend(values.len())?;
        // For each value, the product and the store that last had it.
        let mut last = vec![(0_u32, 0); values.len()];
        for (product, members) in (1..).zip(self.products()) {
            for &Member { store, address, .. } in members {
                let ordinals = snapshot.segment(address).facet(facet).ordinals(address.doc);
                effort::spend(10 + 5 * ordinals.len())?;
                for ordinal in ordinals.iter().filter(|ordinal| is_counted(address, **ordinal)) {
                    let number = values.numbers[address.segment as usize][*ordinal as usize];
                    let before = std::mem::replace(&mut last[number as usize], (product, store));
                    if before.0 == product && before.1 != store {
                        surplus.push(number);
                    }
                }
            }
        }
        Ok(surplus)
    }
}

/// A number that the documents of one store share.
pub(super) fn store_of(snapshot: &Snapshot, address: Address) -> u32 {
    let ordinal = snapshot.segment(address).facet(Facet::Store).ordinals(address.doc).first();
    ordinal.map_or(0, |ordinal| snapshot.facet(Facet::Store).numbers[address.segment as usize][*ordinal as usize])
}
