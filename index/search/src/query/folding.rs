//! Which of a product's offerings is its hit, and which are folded into that.
//!
//! Each store's cheapest offering joins the group, and the cheapest of those is the hit. A store's others stay hits of
//! their own, since it lists them apart.

use std::collections::{HashMap, HashSet};

use stoa_catalog::cost::{Calculator, Rank, Scale};
use stoa_catalog::effort;

use super::groups::{Groups, Member};
use super::matching::Tier;
use super::plans::PlanFilter;
use super::selection::Selection;
use crate::HitGroup;
use crate::error::Result;
use crate::snapshot::{Address, Snapshot};

const ALONE: HitGroup = HitGroup { offerings: 1, stores: 1, is_cheapest: true };

/// Folds the products of a search: all at once, or each when it is first asked about.
pub(super) struct Folding<'a> {
    snapshot: &'a Snapshot,
    groups: &'a Groups,
    plans: &'a PlanFilter<'a>,
    ranking: Calculator,
    /// The keys of the products that were asked about. The next two fields have their offerings.
    settled: HashSet<u64>,
    hits: HashMap<Address, HitGroup>,
    folded: HashSet<Address>,
}

impl<'a> Folding<'a> {
    pub fn new(snapshot: &'a Snapshot, groups: &'a Groups, plans: &'a PlanFilter<'a>, ranking: Calculator) -> Self {
        let (settled, hits, folded) = Default::default();
        Self { snapshot, groups, plans, ranking, settled, hits, folded }
    }

    /// `docs` without the folded offerings.
    ///
    /// A hit joins the `tiers` of those that it stands for, so that a product is not buried because its cheapest
    /// offering has only some of the words.
    pub fn hits_among(&self, docs: &Selection, tiers: &mut [Tier]) -> Result<Selection> {
        effort::spend(100 * self.groups.addresses.len())?;
        let ranks = self.plans.ranks(&self.ranking, &self.groups.addresses);
        let (mut docs, mut offers) = (docs.sets.clone(), Vec::new());
        for product in self.groups.products() {
            self.put_offers(product, |member| ranks[member.place as usize], &mut offers);
            let [(_, hit), folded @ ..] = &offers[..] else { continue };
            for (_, folded) in folded {
                docs[folded.segment as usize].remove(folded.doc);
                for tier in tiers.iter_mut().filter(|tier| tier[folded.segment as usize].contains(folded.doc)) {
                    tier.to_mut()[hit.segment as usize].insert(hit.doc);
                }
            }
        }
        Ok(Selection::of(docs))
    }

    /// Whether another store's offering stands for this one.
    pub fn is_folded(&mut self, address: Address) -> Result<bool> {
        Ok(self.settle(address)? && self.folded.contains(&address))
    }

    /// What a hit stands for.
    pub fn group_of(&mut self, hit: Address) -> Result<HitGroup> {
        self.settle(hit)?;
        Ok(self.hits.get(&hit).copied().unwrap_or(ALONE))
    }

    /// Folds an offering's product, unless that is done. Says whether several stores have it.
    fn settle(&mut self, address: Address) -> Result<bool> {
        let Some(product) = self.groups.product_of(self.snapshot, address)? else { return Ok(false) };
        if !self.settled.insert(product[0].key) {
            return Ok(true);
        }
        effort::spend(150 * product.len())?;
        let rank = |member: &Member| self.plans.rank(&self.ranking, self.groups.address(member), self.plans.all_names);
        let mut offers = Vec::new();
        self.put_offers(product, rank, &mut offers);
        if let [(least, hit), folded @ ..] = &offers[..] {
            let is_cheapest = folded.iter().all(|(rank, _)| [Scale::Free, least.scale].contains(&rank.scale));
            let count = offers.len() as u64;
            self.hits.insert(*hit, HitGroup { offerings: count, stores: count, is_cheapest });
            self.folded.extend(folded.iter().map(|(_, address)| *address));
        }
        Ok(true)
    }

    /// Fills `offers` with each store's cheapest offering of a product, and puts the cheapest of all first. Ties go to
    /// the older.
    fn put_offers(&self, product: &[Member], rank: impl Fn(&Member) -> Rank, offers: &mut Vec<(Rank, Address)>) {
        let order = |a: &(Rank, Address), b: &(Rank, Address)| {
            a.0.cmp(&b.0).then_with(|| self.snapshot.id(a.1).cmp(&self.snapshot.id(b.1)))
        };
        let offer = |member: &Member| (rank(member), self.groups.address(member));
        let by_store = product.chunk_by(|a, b| a.store == b.store);
        offers.clear();
        offers.extend(by_store.filter_map(|same| same.iter().map(offer).min_by(order)));
        if let Some(cheapest) = (0..offers.len()).min_by(|a, b| order(&offers[*a], &offers[*b])) {
            offers.swap(0, cheapest);
        }
    }
}
