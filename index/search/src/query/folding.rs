//! Which of a product's offerings is its hit, and which are folded into that.
//!
//! Each store's cheapest offering joins the group, and the cheapest of those is the hit. A store's others stay hits of
//! their own, since it lists them apart.

use stoa_catalog::cost::{Calculator, Rank, Scale};
use stoa_catalog::effort;

use super::groups::{Groups, Member};
use super::matching::Tier;
use super::plans::PlanFilter;
use super::selection::Selection;
use crate::HitGroup;
use crate::error::Result;
use crate::snapshot::{Address, DocSet, Snapshot};

/// About what it takes to rank and fold one.
const STEPS_PER_OFFERING: usize = 100;

/// The hit of a product.
#[derive(Clone, Copy)]
struct Shown {
    address: Address,
    stores: u32,
    is_cheapest: bool,
}

/// Folds the products of a search. Each is folded when it is first asked about, unless all have been folded at once.
pub(super) struct Folding<'a> {
    snapshot: &'a Snapshot,
    groups: &'a Groups,
    plans: &'a PlanFilter<'a>,
    ranking: Calculator,
    /// The matches, less the offerings that are folded so far.
    unfolded: Vec<DocSet>,
    /// By product, once it is folded.
    shown: Vec<Option<Shown>>,
    /// Each store's cheapest offering of the product that was folded last, the hit first.
    offers: Vec<(Rank, Address)>,
}

impl<'a> Folding<'a> {
    /// `groups` are those among `docs`.
    pub fn new(
        snapshot: &'a Snapshot,
        docs: &Selection,
        groups: &'a Groups,
        plans: &'a PlanFilter<'a>,
        ranking: Calculator,
    ) -> Self {
        let (unfolded, shown) = (docs.sets.clone(), vec![None; groups.products().len()]);
        Self { snapshot, groups, plans, ranking, unfolded, shown, offers: Vec::new() }
    }

    /// Folds every product, and gives the hits.
    ///
    /// A hit joins the `tiers` of those that it stands for, so that a product is not buried because its cheapest
    /// offering has only some of the words.
    pub fn all(&mut self, tiers: &mut [Tier]) -> Result<Selection> {
        effort::spend(STEPS_PER_OFFERING * self.groups.addresses.len())?;
        let ranks = Vec::from_iter(self.groups.addresses.iter().map(|address| self.rank(*address)));
        for product in 0..self.shown.len() {
            self.fold(product, |_, member| ranks[member.place as usize]);
            let [(_, hit), folded @ ..] = &self.offers[..] else { continue };
            for tier in &mut *tiers {
                if folded.iter().any(|(_, it)| tier[it.segment as usize].contains(it.doc)) {
                    tier.to_mut()[hit.segment as usize].insert(hit.doc);
                }
            }
        }
        Ok(Selection::of(self.unfolded.clone()))
    }

    /// Whether another store's offering stands for this one.
    pub fn is_folded(&mut self, address: Address) -> Result<bool> {
        let is_gone = |folding: &Self| !folding.unfolded[address.segment as usize].contains(address.doc);
        if !is_gone(self) {
            self.shown_for(address)?;
        }
        Ok(is_gone(self))
    }

    /// What a hit stands for.
    pub fn group_of(&mut self, hit: Address) -> Result<HitGroup> {
        let shown = self.shown_for(hit)?.filter(|shown| shown.address == hit);
        let (stores, is_cheapest) = shown.map_or((1, true), |shown| (shown.stores.into(), shown.is_cheapest));
        Ok(HitGroup { offerings: stores, stores, is_cheapest })
    }

    /// The hit of an offering's product, if several stores have that.
    fn shown_for(&mut self, address: Address) -> Result<Option<Shown>> {
        let Some(product) = self.groups.product_of(self.snapshot, address)? else { return Ok(None) };
        if self.shown[product].is_none() {
            effort::spend(STEPS_PER_OFFERING * self.groups.members_of(product).len())?;
            self.fold(product, |folding, member| folding.rank(folding.groups.address(member)));
        }
        Ok(self.shown[product])
    }

    fn rank(&self, address: Address) -> Rank {
        self.plans.rank(&self.ranking, address, self.plans.all_names)
    }

    /// Of offerings that cost the same, the older is taken.
    fn fold(&mut self, product: usize, rank: impl Fn(&Self, &Member) -> Rank) {
        let (snapshot, mut offers) = (self.snapshot, std::mem::take(&mut self.offers));
        let order = |a: &(Rank, Address), b: &(Rank, Address)| {
            a.0.cmp(&b.0).then_with(|| snapshot.id(a.1).cmp(&snapshot.id(b.1)))
        };
        let offer = |member: &Member| (rank(self, member), self.groups.address(member));
        let by_store = self.groups.members_of(product).chunk_by(|a, b| a.store == b.store);
        offers.clear();
        offers.extend(by_store.filter_map(|same| same.iter().map(offer).min_by(order)));
        if let Some(cheapest) = (0..offers.len()).min_by(|a, b| order(&offers[*a], &offers[*b])) {
            offers.swap(0, cheapest);
            let ((least, address), folded) = (offers[0], &offers[1..]);
            let is_cheapest = folded.iter().all(|(rank, _)| [Scale::Free, least.scale].contains(&rank.scale));
            self.shown[product] = Some(Shown { address, stores: offers.len() as u32, is_cheapest });
            folded.iter().for_each(|(_, it)| self.unfolded[it.segment as usize].remove(it.doc));
        }
        self.offers = offers;
    }
}
