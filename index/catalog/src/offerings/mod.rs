//! Offerings and their prices. This file finds offerings: one is listed while it is not withdrawn, and its description
//! is visible and its store is listed.

pub mod attributes;
pub(crate) mod batches;
pub mod cost;
mod id_ranges;
pub(crate) mod price_history;
pub mod pricing;
pub(crate) mod rates;
pub mod sameness;
pub mod units;

use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;

use crate::db::Read;
use crate::db::tables::{CRAWL_STATES, DESCRIPTIONS, MEMBERS, OFFERING_SLUGS, OFFERINGS, RATINGS, STORES};
use crate::model::{
    Description, DescriptionId, Digest, ListedOffering, Offering, OfferingId, Presence, Subject, Timestamp,
};
use crate::stores::descriptions;
use crate::{Catalog, Entity, Result, slug};

/// Begins with the description, so that an import writes to a few pages of storage and not to all.
pub(crate) fn slug_key(description: DescriptionId, slug: &str) -> (DescriptionId, Digest) {
    (description, Digest::of(slug::name_key(slug)))
}

/// Within a transaction this also guards against the offering being withdrawn or deleted meanwhile.
pub(crate) fn require_listed(db: &impl Read, id: OfferingId) -> Result<Offering> {
    let offering = db.get(OFFERINGS, id)?.filter(|offering| offering.withdrawn_at.is_none());
    let offering = offering.ok_or_else(|| Entity::Offering.not_found(id))?;
    let (store, _) = descriptions::visible_description(db, offering.description)?;
    if store.is_unlisted { Err(Entity::Offering.not_found(id)) } else { Ok(offering) }
}

impl Catalog {
    /// A listed offering by its id.
    pub fn offering(&self, id: OfferingId) -> Result<ListedOffering> {
        self.listed_offerings(&[id])?.pop().ok_or_else(|| Entity::Offering.not_found(id))
    }

    /// A listed offering of a description by its slug, in any case.
    pub fn offering_named(&self, description: &Description, slug: &str) -> Result<ListedOffering> {
        let newest = self.db.scan(&OFFERING_SLUGS.under(slug_key(description.id, slug)).backward(), 1)?;
        let ids: Vec<OfferingId> = newest.into_iter().map(|((_, id), ())| id).collect();
        self.listed_offerings(&ids)?.pop().ok_or_else(|| Entity::Offering.not_found(slug))
    }

    /// Those of the offerings that are listed, in the order given.
    pub fn listed_offerings(&self, ids: &[OfferingId]) -> Result<Vec<ListedOffering>> {
        crate::db::flatten(self.listed_in_batches(ids)).collect()
    }

    /// The same in batches of a few megabytes, for a reader that need not hold all at once.
    pub fn listed_in_batches(&self, ids: &[OfferingId]) -> impl Iterator<Item = Result<Vec<ListedOffering>>> {
        self.db.batches_of(OFFERINGS, ids).map(|batch| self.only_listed(batch?))
    }

    fn only_listed(&self, mut offerings: Vec<Offering>) -> Result<Vec<ListedOffering>> {
        offerings.retain(|offering| offering.withdrawn_at.is_none());
        self.with_context(offerings)
    }

    /// Offerings of a first import as they will be listed. They are not to be shown.
    pub fn arriving_offerings(&self, ids: &[OfferingId]) -> Result<Vec<ListedOffering>> {
        crate::db::flatten(self.arriving_in_batches(ids)).collect()
    }

    /// The same in batches of a few megabytes.
    pub fn arriving_in_batches(&self, ids: &[OfferingId]) -> impl Iterator<Item = Result<Vec<ListedOffering>>> {
        let batches = self.db.batches_of(OFFERINGS, ids);
        batches.map(|batch| self.with_context_if(batch?, &[Presence::Arriving, Presence::Visible]))
    }

    /// The offerings with their descriptions, stores and ratings, less those whose description or store is hidden.
    pub(crate) fn with_context(&self, offerings: Vec<Offering>) -> Result<Vec<ListedOffering>> {
        self.with_context_if(offerings, &[Presence::Visible])
    }

    fn with_context_if(&self, offerings: Vec<Offering>, presences: &[Presence]) -> Result<Vec<ListedOffering>> {
        let ids: BTreeSet<_> = offerings.iter().map(|offering| offering.description).collect();
        let descriptions = self.db.get_many(DESCRIPTIONS, ids)?.into_iter().flatten();
        let descriptions: HashMap<_, _> = descriptions
            .filter(|found| presences.contains(&found.presence))
            .map(|found| (found.id, Arc::new(found)))
            .collect();
        let ids: BTreeSet<_> = descriptions.values().map(|description| description.store).collect();
        let stores = self.db.get_many(STORES, ids)?.into_iter().flatten();
        let stores: HashMap<_, _> = stores
            .filter(|found| found.presence == Presence::Visible && !found.is_unlisted)
            .map(|found| (found.id, Arc::new(found)))
            .collect();
        let ratings = self.db.get_many(RATINGS, offerings.iter().map(|offering| Subject::Offering(offering.id)))?;
        let listed = offerings.into_iter().zip(ratings).filter_map(|(offering, rating)| {
            let description = descriptions.get(&offering.description)?.clone();
            let store = stores.get(&description.store)?.clone();
            Some(ListedOffering { offering, description, store, rating: rating.unwrap_or_default() })
        });
        Ok(listed.collect())
    }

    /// When each offering was last seen at its store.
    pub fn last_seen(&self, listed: &[ListedOffering]) -> Result<Vec<Timestamp>> {
        let states = self.db.get_many(CRAWL_STATES, listed.iter().map(|listed| listed.description.id))?;
        let read_whole_at = states.into_iter().map(|state| state?.last_success_at);
        Ok(listed
            .iter()
            .zip(read_whole_at)
            .map(|(listed, at)| at.unwrap_or_default().max(listed.offering.updated_at))
            .collect())
    }

    /// Up to `limit` listed offerings of all stores, in creation order. Fewer means that there are no more.
    pub fn listed_after(&self, after: Option<OfferingId>, limit: usize) -> Result<Vec<ListedOffering>> {
        crate::db::flatten(self.batches_after(after, limit)).take(limit).collect()
    }

    /// The same, but no more than a few megabytes of them. Only an empty batch means that there are no more.
    pub fn listed_batch_after(&self, after: Option<OfferingId>, limit: usize) -> Result<Vec<ListedOffering>> {
        let mut batches = self.batches_after(after, limit);
        batches.find(|batch| !batch.as_ref().is_ok_and(Vec::is_empty)).unwrap_or(Ok(Vec::new()))
    }

    fn batches_after(
        &self,
        after: Option<OfferingId>,
        size: usize,
    ) -> impl Iterator<Item = Result<Vec<ListedOffering>>> {
        let batches = self.db.batches(OFFERINGS.all().after(after), size.clamp(1, 1_000));
        batches.map(|batch| self.only_listed(batch?.into_iter().map(|(_, offering)| offering).collect()))
    }

    /// The ids of a description's offerings that are not withdrawn, in creation order.
    pub fn offering_ids(
        &self,
        description: DescriptionId,
        after: Option<OfferingId>,
        limit: usize,
    ) -> Result<Vec<OfferingId>> {
        let members = self.db.iter(MEMBERS.under(description).after(after.map(|id| (description, id))));
        let listed = members.filter(|row| !row.as_ref().is_ok_and(|(_, member)| member.withdrawn));
        listed.take(limit).map(|row| row.map(|((_, id), _)| id)).collect()
    }
}
