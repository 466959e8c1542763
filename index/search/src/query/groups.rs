//! The products that several stores sell, and what they take off the counts of a search.
//!
//! One offering of each store joins a product's group, and `folding` says which. So wherever `n` stores have a product,
//! there are `n - 1` fewer hits than offerings, and the same holds among the offerings that have some value of a facet.

use stoa_catalog::effort;
use tantivy::DocId;

use super::selection::Selection;
use crate::Facet;
use crate::error::Result;
use crate::facets::Dimension;
use crate::snapshot::{Address, Snapshot, docs_of};

/// In place of the digest of a document's values.
const ODD: u64 = u64::MAX;

/// One offering of a product.
#[derive(Clone, Copy)]
pub(super) struct Member {
    key: u64,
    /// The number of its store's value.
    pub store: u32,
    /// Its place in `Groups::addresses`.
    pub place: u32,
}

/// Those of some documents whose product is among them from several stores.
#[derive(Default)]
pub(super) struct Groups {
    /// The members, and some that turned out to be none, in the order of the index. What is needed of them is read in
    /// this order first, since memory is several times slower in the order of their keys.
    pub addresses: Vec<Address>,
    /// Ordered by product, and then by store.
    members: Vec<Member>,
    /// Where each product's members begin, and where the last end.
    starts: Vec<u32>,
    /// By place: whether it is the first of its store, in a product that an earlier store has too.
    is_repeat: Vec<bool>,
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
        // In two short loops more waits for memory overlap than in one.
        let key = |address: &Address| snapshot.segment(*address).product_keys[address.doc as usize];
        let mut members =
            Vec::from_iter(addresses.iter().zip(0..).map(|(it, place)| Member { key: key(it), store: 0, place }));
        members.iter_mut().zip(&addresses).for_each(|(member, address)| member.store = store_of(snapshot, *address));
        members.sort_unstable_by_key(|member| u128::from(member.key) << 32 | u128::from(member.store));
        let of_several_stores =
            |product: &&[Member]| product.first().map(|it| it.store) != product.last().map(|it| it.store);
        let is_repeat = vec![false; addresses.len()];
        let mut groups = Self { addresses, members: Vec::with_capacity(members.len()), starts: vec![0], is_repeat };
        for product in members.chunk_by(|a, b| a.key == b.key).filter(of_several_stores) {
            product
                .windows(2)
                .for_each(|pair| groups.is_repeat[pair[1].place as usize] = pair[0].store != pair[1].store);
            groups.members.extend_from_slice(product);
            groups.starts.push(groups.members.len() as u32);
        }
        Ok(groups)
    }

    pub fn products(&self) -> impl ExactSizeIterator<Item = &[Member]> {
        self.starts.windows(2).map(|ends| &self.members[ends[0] as usize..ends[1] as usize])
    }

    pub fn address(&self, member: &Member) -> Address {
        self.addresses[member.place as usize]
    }

    /// The number of a document's product, if several stores have that.
    pub fn product_of(&self, snapshot: &Snapshot, address: Address) -> Result<Option<usize>> {
        if !snapshot.shared_products[address.segment as usize].contains(address.doc) {
            return Ok(None);
        }
        effort::spend(100)?;
        let key = snapshot.segment(address).product_keys[address.doc as usize];
        let firsts = &self.starts[..self.products().len()];
        Ok(firsts.binary_search_by_key(&key, |first| self.members[*first as usize].key).ok())
    }

    pub fn members_of(&self, product: usize) -> &[Member] {
        &self.members[self.starts[product] as usize..self.starts[product + 1] as usize]
    }

    /// How many fewer hits there are than offerings.
    pub fn folded_count(&self) -> usize {
        self.is_repeat.iter().filter(|is_repeat| **is_repeat).count()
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
        // The products whose offerings differ in this facet, so that each value must be looked at.
        let (mut unlike, mut is_unlike) = (Vec::new(), vec![false; self.addresses.len()]);
        if digests.iter().any(|digest| *digest != digests[0] || *digest == ODD) {
            let digest = |member: &Member| digests[member.place as usize];
            let differs = |product: &&[Member]| {
                let first = digest(&product[0]);
                product[1..].iter().fold(first == ODD, |differs, member| differs | (digest(member) != first))
            };
            unlike.extend(self.products().filter(differs).flatten());
            unlike.iter().for_each(|member: &&Member| is_unlike[member.place as usize] = true);
        }

        surplus.twins.resize(snapshot.segments.len(), Vec::new());
        let mut are_twins = self.is_repeat.iter().zip(&is_unlike).map(|(is_repeat, is_unlike)| is_repeat & !is_unlike);
        for addresses in in_segments() {
            // Which are twins cannot be predicted, so they are picked out without a branch.
            let (mut twins, mut count) = (vec![0; addresses.len()], 0);
            for (address, is_twin) in addresses.iter().zip(&mut are_twins) {
                twins[count] = address.doc;
                count += usize::from(is_twin);
            }
            twins.truncate(count);
            surplus.twins[addresses[0].segment as usize] = twins;
        }
        if unlike.is_empty() {
            return Ok(surplus);
        }

        let (mut numbers, mut starts) = (Vec::new(), Vec::with_capacity(self.addresses.len() + 1));
        for (address, is_unlike) in self.addresses.iter().zip(is_unlike) {
            starts.push(numbers.len() as u32);
            if is_unlike {
                let ordinals = snapshot.segment(*address).facet(facet).ordinals(address.doc);
                let counted = ordinals.iter().filter(|it| !ruled_out(*address).contains(it));
                numbers.extend(counted.map(|ordinal| values.numbers[address.segment as usize][*ordinal as usize]));
            }
        }
        starts.push(numbers.len() as u32);
        effort::spend(values.len() + 10 * numbers.len())?;
        // For each value, the product and the store that last had it.
        let mut last = vec![(0, 0); values.len()];
        for &Member { key, store, place } in unlike {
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
