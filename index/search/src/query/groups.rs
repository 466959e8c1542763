//! One hit for a product that several stores sell.
//!
//! Of the offerings with one product key, each store's cheapest joins the group, and the cheapest of those is the hit.
//! A store's others stay hits of their own, since it lists them apart. So wherever `n` stores have a product, there are
//! `n - 1` fewer hits than offerings, and the same holds among the offerings that have some value of a facet.

use stoa_catalog::cost::{Rank, Scale};
use stoa_catalog::effort;
use tantivy::DocId;

use super::selection::Selection;
use crate::error::Result;
use crate::facets::Dimension;
use crate::snapshot::{Address, DocSet, Snapshot, docs_of};
use crate::{Facet, HitGroup};

/// In place of the digest of a document's values.
const ODD: u64 = u64::MAX;

/// What a member does to the counts of one facet.
#[derive(Clone, Copy)]
enum Role {
    Counted,
    Twin,
    /// The offerings of its product differ in this facet, so each value is looked at.
    Unlike,
}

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
    /// Where each product's members begin, and where the last end.
    starts: Vec<u32>,
}

/// By how much the counts of offerings exceed those of hits, in one facet.
#[derive(Default)]
pub(super) struct Surplus {
    /// For each segment in order, the documents whose values another store's offering of the product has exactly.
    pub twins: Vec<Vec<DocId>>,
    /// Of the other products, the number of a value for each time too many that it is counted.
    pub numbers: Vec<u32>,
}

impl Groups {
    pub fn among(snapshot: &Snapshot, docs: &Selection) -> Result<Self> {
        if snapshot.segments.iter().all(|segment| segment.product_keys.is_empty()) {
            return Ok(Self::default());
        }
        effort::spend(snapshot.documents / 32)?;
        let mut addresses = Vec::new();
        for (segment, (docs, shared)) in (0..).zip(docs.sets.iter().zip(&snapshot.shared_products)) {
            for (block, (docs, shared)) in docs.blocks().iter().zip(shared.blocks()).enumerate() {
                addresses.extend(docs_of(block, docs & shared).map(|doc| Address { segment, doc }));
            }
        }
        effort::spend(60 * addresses.len())?;
        let member = |(place, &address): (u32, &Address)| Member {
            key: snapshot.segment(address).product_keys[address.doc as usize],
            store: store_of(snapshot, address),
            place,
        };
        let mut members: Vec<Member> = (0..).zip(&addresses).map(member).collect();
        members.sort_unstable_by_key(|member| u128::from(member.key) << 32 | u128::from(member.store));
        let of_several_stores =
            |product: &&[Member]| product.first().map(|it| it.store) != product.last().map(|it| it.store);
        let mut groups = Self { addresses, members: Vec::with_capacity(members.len()), starts: vec![0] };
        for product in members.chunk_by(|a, b| a.key == b.key).filter(of_several_stores) {
            groups.members.extend_from_slice(product);
            groups.starts.push(groups.members.len() as u32);
        }
        Ok(groups)
    }

    fn products(&self) -> impl Iterator<Item = &[Member]> {
        self.starts.windows(2).map(|ends| &self.members[ends[0] as usize..ends[1] as usize])
    }

    /// Takes the folded offerings out of `docs`, and describes each hit that stands for several.
    ///
    /// A hit joins the `tiers` of those that it stands for, so that a product is not buried because its cheapest
    /// offering has only some of the words.
    pub fn fold(
        &self,
        snapshot: &Snapshot,
        docs: &mut [DocSet],
        tiers: &mut [&mut Vec<DocSet>],
        rank: impl Fn(Address) -> Rank,
    ) -> Result<Vec<(Address, HitGroup)>> {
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
            let shown = self.addresses[hit];
            for folded in best_of_stores.iter().filter(|place| **place != hit).map(|place| self.addresses[*place]) {
                docs[folded.segment as usize].remove(folded.doc);
                for tier in tiers.iter_mut().filter(|tier| tier[folded.segment as usize].contains(folded.doc)) {
                    tier[shown.segment as usize].insert(shown.doc);
                }
            }
            let is_comparable = |other: &usize| [Scale::Free, ranks[hit].scale].contains(&ranks[*other].scale);
            let (count, is_cheapest) = (best_of_stores.len() as u64, best_of_stores.iter().all(is_comparable));
            stores.push((shown, HitGroup { offerings: count, stores: count, is_cheapest }));
        }
        Ok(stores)
    }

    /// `ruled_out` gives the ordinals of a document that do not count.
    pub fn surplus<'r>(
        &self,
        snapshot: &Snapshot,
        facet: Dimension,
        ruled_out: impl Fn(Address) -> &'r [u32],
    ) -> Result<Surplus> {
        let (values, mut surplus) = (snapshot.facet(facet), Surplus::default());
        if self.members.is_empty() || values.len() == 0 || facet == Facet::Store.into() {
            return Ok(surplus);
        }
        effort::spend(10 * self.addresses.len())?;
        let in_segments = || self.addresses.chunk_by(|a, b| a.segment == b.segment);
        let mut digests = Vec::with_capacity(self.addresses.len());
        for addresses in in_segments() {
            let table = snapshot.segment(addresses[0]).facet(facet);
            // A document with values that do not count is like no other.
            let digest = |it: &Address| if ruled_out(*it).is_empty() { table.digest(it.doc) } else { ODD };
            digests.extend(addresses.iter().map(digest));
        }
        let (mut roles, mut unlike) = (vec![Role::Counted; self.addresses.len()], Vec::new());
        for product in self.products() {
            let digest = digests[product[0].place as usize];
            if digest != ODD && product[1..].iter().all(|member| digests[member.place as usize] == digest) {
                let firsts_of_stores = product.windows(2).filter(|pair| pair[0].store != pair[1].store);
                firsts_of_stores.for_each(|pair| roles[pair[1].place as usize] = Role::Twin);
            } else {
                product.iter().for_each(|member| roles[member.place as usize] = Role::Unlike);
                unlike.push(product);
            }
        }

        surplus.twins.resize(snapshot.segments.len(), Vec::new());
        let (mut numbers, mut starts, mut roles) = (Vec::new(), Vec::with_capacity(roles.len() + 1), roles.into_iter());
        for addresses in in_segments() {
            let (table, segment) = (snapshot.segment(addresses[0]).facet(facet), addresses[0].segment as usize);
            for (address, role) in addresses.iter().zip(&mut roles) {
                starts.push(numbers.len() as u32);
                match role {
                    Role::Counted => {}
                    Role::Twin => surplus.twins[segment].push(address.doc),
                    Role::Unlike => {
                        let counted = table.ordinals(address.doc).iter().filter(|it| !ruled_out(*address).contains(it));
                        numbers.extend(counted.map(|ordinal| values.numbers[segment][*ordinal as usize]));
                    }
                }
            }
        }
        starts.push(numbers.len() as u32);
        if unlike.is_empty() {
            return Ok(surplus);
        }
        effort::spend(values.len() + 10 * numbers.len())?;
        // For each value, the product and the store that last had it.
        let mut last = vec![(0, 0); values.len()];
        for &Member { key, store, place } in unlike.into_iter().flatten() {
            for &number in &numbers[starts[place as usize] as usize..starts[place as usize + 1] as usize] {
                let before = std::mem::replace(&mut last[number as usize], (key, store));
                if before.0 == key && before.1 != store {
                    surplus.numbers.push(number);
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
