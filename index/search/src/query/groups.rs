//! One hit for a product that several stores sell.
//!
//! Of the offerings with one product key, each store's cheapest joins the group, and the cheapest of those is the hit.
//! A store's others stay hits of their own, since it lists them apart. So wherever `n` stores have a product, there are
//! `n - 1` fewer hits than offerings, and the same holds among the offerings that have some value of a facet.

use stoa_catalog::cost::Rank;
use stoa_catalog::effort;

use super::selection::Selection;
use crate::Facet;
use crate::error::Result;
use crate::facets::Dimension;
use crate::snapshot::{Address, DocSet, Snapshot};

/// The bits for each document in the filter that finds repeated keys.
const FILTER_BITS: usize = 16;

#[derive(Clone, Copy)]
struct Member {
    key: u64,
    /// The number of its store's value.
    store: u32,
    /// Its place in `Groups::addresses`.
    place: u32,
}

/// Those of some documents whose product is among them from several stores.
#[derive(Default)]
pub(super) struct Groups {
    /// In the order of the index. What is needed of them is read in this order first, since memory is several times
    /// slower in the order of their keys.
    addresses: Vec<Address>,
    /// Ordered by product, and then by store.
    members: Vec<Member>,
}

impl Groups {
    pub fn among(snapshot: &Snapshot, docs: &Selection) -> Result<Self> {
        if snapshot.segments.iter().all(|segment| segment.product_keys.is_empty()) {
            return Ok(Self::default());
        }
        effort::spend(8 * docs.total)?;
        let lists =
            (0..).zip(snapshot.segments.iter().zip(docs.lists()?)).filter(|(_, (it, _))| !it.product_keys.is_empty());
        let mut keys = Vec::with_capacity(docs.total);
        for (_, (segment, list)) in lists.clone() {
            keys.extend(list.docs.iter().map(|doc| segment.product_keys[*doc as usize]));
        }
        // Most products are there once. Keys are digests, so their low bits rule those out without sorting them.
        let mut filter = vec![(0_u32, 0_u32); (docs.total * FILTER_BITS / 32 + 1).next_power_of_two()];
        let mask = filter.len() - 1;
        let place = |key: u64| ((key >> 5) as usize & mask, 1 << (key & 31));
        for (word, bit) in keys.iter().map(|key| place(*key)) {
            let (seen, repeated) = &mut filter[word];
            *repeated |= *seen & bit;
            *seen |= bit;
        }
        let (mut keyed, mut keys) = (Vec::new(), keys.into_iter());
        for (segment, (_, list)) in lists {
            for (&doc, key) in list.docs.iter().zip(&mut keys) {
                let (word, bit) = place(key);
                if filter[word].1 & bit != 0 && key != 0 {
                    keyed.push((key, Address { segment, doc }));
                }
            }
        }
        effort::spend(60 * keyed.len())?;
        let member = |(place, &(key, address))| Member { key, store: store_of(snapshot, address), place };
        let mut members: Vec<Member> = (0..).zip(&keyed).map(member).collect();
        members.sort_unstable_by_key(|member| (member.key, member.store));
        let of_several_stores =
            |product: &&[Member]| product.first().map(|it| it.store) != product.last().map(|it| it.store);
        Ok(Self {
            addresses: keyed.iter().map(|(_, address)| *address).collect(),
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
    ) -> Result<Vec<(Address, u64)>> {
        effort::spend(100 * self.addresses.len())?;
        let ranks: Vec<Rank> = self.addresses.iter().map(|address| rank(*address)).collect();
        let order = |a: &usize, b: &usize| {
            let id = |place: &usize| snapshot.id(self.addresses[*place]);
            ranks[*a].cmp(&ranks[*b]).then_with(|| id(a).cmp(&id(b)))
        };
        let best_of_store = |same: &[Member]| same.iter().map(|member| member.place as usize).min_by(order);
        let (mut stores, mut best_of_stores) = (Vec::new(), Vec::new());
        for product in self.products() {
            best_of_stores.clear();
            best_of_stores.extend(product.chunk_by(|a, b| a.store == b.store).filter_map(best_of_store));
            let Some(hit) = best_of_stores.iter().copied().min_by(order) else { continue };
            for folded in best_of_stores.iter().filter(|place| **place != hit).map(|place| self.addresses[*place]) {
                docs[folded.segment as usize].remove(folded.doc);
            }
            stores.push((self.addresses[hit], best_of_stores.len() as u64));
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
        if self.members.is_empty() || values.len() == 0 || facet == Facet::Store.into() {
            return Ok(surplus);
        }
        let (mut numbers, mut starts) = (Vec::with_capacity(self.addresses.len()), vec![0]);
        for in_segment in self.addresses.chunk_by(|a, b| a.segment == b.segment) {
            let table = snapshot.segment(in_segment[0]).facet(facet);
            let number_of = &values.numbers[in_segment[0].segment as usize];
            let ordinals: Vec<&[u32]> = in_segment.iter().map(|address| table.ordinals(address.doc)).collect();
            effort::spend(ordinals.iter().map(|ordinals| 10 + 5 * ordinals.len()).sum())?;
            for (address, ordinals) in in_segment.iter().zip(ordinals) {
                let counted = ordinals.iter().filter(|ordinal| is_counted(*address, **ordinal));
                numbers.extend(counted.map(|ordinal| number_of[*ordinal as usize]));
                starts.push(numbers.len());
            }
        }
        effort::spend(values.len())?;
        // For each value, the product and the store that last had it.
        let mut last = vec![(0, 0); values.len()];
        for &Member { key, store, place } in &self.members {
            for &number in &numbers[starts[place as usize]..starts[place as usize + 1]] {
                let before = std::mem::replace(&mut last[number as usize], (key, store));
                if before.0 == key && before.1 != store {
                    surplus.push(number);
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
