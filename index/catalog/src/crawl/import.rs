//! Writing what a run has read: in bounded batches, each fenced by the run's lease, with withdrawals last.

use std::collections::{BTreeMap, HashMap};

use super::offering_slugs::Slugs;
use super::{Ending, Lease};
use crate::alerts::news;
use crate::db::records::KnownOffering;
use crate::db::tables::{CRAWL_STATES, MEMBERS, OFFERING_SLUGS, OFFERINGS, OPEN_RUNS, Sequence, WITHDRAWALS};
use crate::db::{Read, Transaction};
use crate::identity::{CopyOf, Key, Leftovers, Recognized, StoredOfferings};
use crate::model::{
    Change, Digest, Happening, Hold, Listing, Offering, OfferingId, OpenRun, Presence, Timestamp, Trigger, Validators,
};
use crate::offerings::{price_history, slug_key};
use crate::storage::PART_BYTES;
use crate::{Catalog, Result};

/// The most offerings that a run writes at once. Other writers wait for a whole batch, so it stays small.
pub const IMPORT_BATCH: usize = 250;
/// A withdrawal is held only where there are at least this many offerings.
const HOLD_FROM: usize = 10;
/// More listings than this do not wait for the end of a run, since they wait in memory.
const MOST_UNDECIDED: usize = 20_000;

/// One run's writing. It is fed a document, or page after page.
pub struct Import<'a> {
    catalog: &'a Catalog,
    lease: &'a Lease,
    unmet: StoredOfferings,
    slugs: Slugs,
    /// Listings that may be stored under another key, which can only be told once all have come.
    undecided: Vec<Recognized>,
    /// Stored offerings that are copies, each with the offering that stands for it now.
    copies: BTreeMap<OfferingId, OfferingId>,
    /// Stoa's readers have changed since the last run, which may be why an offering is missing.
    has_new_reader: bool,
}

/// An offering to write, with the member that it was.
struct Pending {
    offering: Offering,
    member: KnownOffering,
    before: Option<KnownOffering>,
}

/// About the bytes that a listing is stored in. One that is small by its counts is not measured, which keeps imports quick.
fn rough_size(listing: &Listing) -> usize {
    let text = listing.description.as_ref().map_or(0, String::len);
    if listing.services.is_empty() && listing.attributes.is_empty() && listing.price_plans.is_empty() {
        return text + listing.categories.iter().map(String::len).sum::<usize>();
    }
    rmp_serde::to_vec(listing).map_or(text, |bytes| bytes.len())
}

impl Catalog {
    /// Starts the writing of a run.
    pub fn import<'a>(&'a self, lease: &'a Lease) -> Result<Import<'a>> {
        let mut import = Import {
            catalog: self,
            lease,
            unmet: StoredOfferings::default(),
            slugs: Slugs::default(),
            undecided: Vec::new(),
            copies: BTreeMap::new(),
            has_new_reader: false,
        };
        for row in crate::db::flatten(self.db.batches(MEMBERS.under(lease.description.id), 2_000)) {
            let ((_, id), member) = row?;
            if !member.withdrawn {
                import.slugs.hold(id, &member);
            }
            import.unmet.insert(id, member);
        }
        Ok(import)
    }
}

impl Import<'_> {
    /// Says which version of the readers gives the listings. What a new one reads differently sets off no alert.
    pub fn read_by(self, version: u32) -> Self {
        let state = &self.lease.state;
        Self { has_new_reader: state.offerings > 0 && state.last_reader != version, ..self }
    }

    /// Makes the description's offerings those of a whole document. If that is held, nothing is written.
    pub fn replace_all(mut self, listings: Vec<Listing>) -> Result<Ending> {
        let mut recognized = self.unmet.recognize(listings)?;
        self.recognize_rest(&mut recognized)?;
        if let Some(hold) = self.hold() {
            return Ok(Ending::Held(hold));
        }
        for (id, member) in self.unmet.missing() {
            self.slugs.release(id, member);
        }
        self.write(recognized)?;
        self.withdraw_missing()
    }

    /// Adds or updates the offerings of one page, and gives their ids. No identity comes twice in a run.
    pub fn add(&mut self, listings: Vec<Listing>) -> Result<Vec<OfferingId>> {
        let mut recognized = self.unmet.recognize(listings)?;
        for each in recognized.iter_mut().filter(|each| each.known.is_none()) {
            each.known = self.unmet.take(&Key::of(&each.listing));
        }
        self.write(recognized)
    }

    /// Like [`Import::add`], for a source whose keys may change. Listings that their key does not recognize wait for
    /// [`Import::settle`].
    pub fn add_or_defer(&mut self, listings: Vec<Listing>) -> Result<()> {
        let (mut sure, may_be_stored) = (self.unmet.recognize(listings)?, self.unmet.has_leftovers());
        self.undecided.extend(sure.extract_if(.., |each| each.known.is_none() && may_be_stored));
        self.write(sure)?;
        if self.undecided.len() > MOST_UNDECIDED { self.settle() } else { Ok(()) }
    }

    /// Leaves the offering that this listing is as it is stored, so that no other listing is taken for it.
    pub fn leave(&mut self, listing: Listing) -> Result<()> {
        self.unmet.recognize(vec![listing]).map(drop)
    }

    /// Notes a copy of an offering, which an earlier run may have stored by itself.
    pub fn note_copy(&mut self, copy: CopyOf) {
        self.unmet.note_copy(copy);
    }

    /// Writes the listings that have waited.
    pub fn settle(&mut self) -> Result<()> {
        let mut undecided = std::mem::take(&mut self.undecided);
        self.recognize_rest(&mut undecided)?;
        self.write(undecided).map(drop)
    }

    /// Reads the stored offerings that are left, if they may be some of these listings or copies of any.
    fn recognize_rest(&mut self, recognized: &mut [Recognized]) -> Result<()> {
        let has_unknown = recognized.iter().any(|each| each.known.is_none());
        let has_clues = recognized.iter().any(|each| each.listing.clues.has_loose_address);
        if !self.unmet.has_leftovers() || !(has_unknown || has_clues || self.unmet.may_have_copies()) {
            return Ok(());
        }
        let mut leftovers = Leftovers::default();
        let ids = self.unmet.leftover_ids();
        for stored in ids.chunks(IMPORT_BATCH).flat_map(|ids| self.catalog.db.batches_of(OFFERINGS, ids)) {
            for offering in stored? {
                self.unmet.describe(offering.id, &offering.listing, &mut leftovers);
            }
        }
        self.unmet.recognize_rest(recognized, &leftovers);
        for each in recognized.iter() {
            if let Some((id, _)) = each.known {
                self.unmet.note_taken(id, &each.listing);
            }
        }
        self.copies = self.unmet.copies(&leftovers);
        Ok(())
    }

    /// The description's offerings that the run has not met.
    pub fn unmet(&self) -> &StoredOfferings {
        &self.unmet
    }

    /// Whether the description has an offering with this identity that the run has not met.
    pub fn awaits(&self, identity: &str) -> bool {
        self.unmet.find(&Key::named(identity)).is_some()
    }

    /// Whether the offering that `listing` would be taken for has another title.
    pub fn would_retitle(&self, listing: &Listing) -> bool {
        self.unmet
            .find(&Key::of(listing))
            .is_some_and(|(_, member)| member.slug_base != crate::slug::preferred(&listing.title))
    }

    /// What was last read of the offering with this identity, unless the run has met it.
    pub fn earlier(&self, identity: &str) -> Result<Option<Listing>> {
        let Some((id, _)) = self.unmet.find(&Key::named(identity)) else { return Ok(None) };
        Ok(self.catalog.db.get(OFFERINGS, id)?.map(|offering| offering.listing))
    }

    /// Whether the run has not met some listed offering.
    pub fn misses_some(&self) -> bool {
        self.unmet.missing().next().is_some()
    }

    /// Ends a run that has seen every page: withdraws what was on none, unless that is held.
    pub fn withdraw_missing(self) -> Result<Ending> {
        if let Some(hold) = self.hold() {
            return Ok(Ending::Held(hold));
        }
        let missing: BTreeMap<OfferingId, &KnownOffering> = self.unmet.missing().collect();
        let all_ids: Vec<OfferingId> = missing.keys().copied().collect();
        // They are read once beforehand, to find how many fit into one transaction.
        for stored in all_ids.chunks(IMPORT_BATCH).flat_map(|ids| self.catalog.db.batches_of(OFFERINGS, ids)) {
            let ids: Vec<OfferingId> = stored?.iter().map(|offering| offering.id).collect();
            self.commit(&ids, |tx, open, news| {
                for (offering, id) in tx.get_many(OFFERINGS, ids.iter().copied())?.into_iter().zip(&ids) {
                    let Some((offering, member)) = offering.zip(missing.get(id)) else { continue };
                    if let Some(news) = news.as_mut().filter(|_| !self.has_new_reader && !self.copies.contains_key(id))
                    {
                        news.push(Happening::of_withdrawal(&offering, tx.now));
                    }
                    tx.delete(OFFERING_SLUGS, (slug_key(offering.description, &offering.slug), *id));
                    tx.put(WITHDRAWALS, (tx.now, *id), &())?;
                    tx.put(MEMBERS, (offering.description, *id), &KnownOffering::clone(member).into_withdrawn())?;
                    tx.put(OFFERINGS, *id, &Offering { withdrawn_at: Some(tx.now), ..offering })?;
                    open.withdrawn += 1;
                }
                Ok(())
            })?;
        }
        // After the withdrawals, so that nobody adds a review to a copy meanwhile.
        for (&copy, &original) in &self.copies {
            self.catalog.merge_copy(copy, original)?;
        }
        Ok(Ending::Complete)
    }

    /// The withdrawal that must wait for the next run to agree: more than half of the offerings are missing, which is
    /// more often a broken export than a sell-out.
    fn hold(&self) -> Option<Hold> {
        let lost = || self.unmet.missing().filter(|(id, _)| !self.copies.contains_key(id));
        let (missing, listed) = (lost().count(), self.unmet.listed_at_first());
        if listed < HOLD_FROM || missing * 2 <= listed || self.lease.trigger == Trigger::Forced {
            return None;
        }
        let ids: Vec<u8> = lost().flat_map(|(id, _)| id.0.to_be_bytes()).collect();
        let hold = Hold { missing: missing as u64, digest: Digest::of(ids) };
        (self.lease.state.hold != Some(hold)).then_some(hold)
    }

    fn write(&mut self, mut recognized: Vec<Recognized>) -> Result<Vec<OfferingId>> {
        self.slugs.assign(&mut recognized);
        let mut next_id = self.reserve_ids(recognized.iter().filter(|each| each.known.is_none()).count())?;
        let (mut ids, mut batch, mut rekeyed) = (Vec::with_capacity(recognized.len()), Vec::new(), Vec::new());
        let mut batch_bytes = 0;
        for Recognized { mut listing, member, known } in recognized {
            let (id, before) = known.unzip();
            let id = id.unwrap_or_else(|| {
                next_id += 1;
                OfferingId(next_id - 1)
            });
            ids.push(id);
            listing.clues.has_new_reader |= self.has_new_reader;
            self.unmet.note_taken(id, &listing);
            let shows_the_same = |old: &KnownOffering| {
                *old == KnownOffering { identity: old.identity, codes: old.codes, ..member.clone() }
            };
            if before.as_ref() == Some(&member) {
                continue;
            } else if before.as_ref().is_some_and(shows_the_same) {
                rekeyed.push((id, member));
            } else {
                let (description, slug, never) = (self.lease.description.id, member.slug(), Timestamp::default());
                let offering = Offering {
                    id,
                    description,
                    slug,
                    created_at: never,
                    updated_at: never,
                    withdrawn_at: None,
                    listing,
                };
                batch_bytes += rough_size(&offering.listing);
                batch.push(Pending { offering, member, before });
            }
            if batch.len() == IMPORT_BATCH || batch_bytes >= PART_BYTES {
                batch_bytes = 0;
                self.write_batch(&mut std::mem::take(&mut batch))?;
            }
        }
        self.write_batch(&mut batch)?;
        rekeyed.chunks(IMPORT_BATCH).try_for_each(|batch| self.write_keys(batch))?;
        Ok(ids)
    }

    /// Stores what recognizes offerings that are otherwise the same. To buyers nothing has changed.
    fn write_keys(&self, batch: &[(OfferingId, KnownOffering)]) -> Result<()> {
        self.catalog.db.transact(|tx| {
            tx.defer_sync();
            self.lease.open_run(tx)?;
            batch.iter().try_for_each(|(id, member)| tx.put(MEMBERS, (self.lease.description.id, *id), member))
        })
    }

    /// In a batch of its own, so that concurrent imports do not contend for the sequence with large ones.
    fn reserve_ids(&self, count: usize) -> Result<u64> {
        if count == 0 {
            return Ok(0);
        }
        self.catalog.db.transact(|tx| {
            tx.defer_sync();
            tx.take_ids(Sequence::Offerings, count as u64)
        })
    }

    fn write_batch(&self, batch: &mut [Pending]) -> Result<()> {
        let ids: Vec<OfferingId> = batch.iter().map(|pending| pending.offering.id).collect();
        let known: Vec<OfferingId> =
            batch.iter().filter(|pending| pending.before.is_some()).map(|pending| pending.offering.id).collect();
        let (mut misread, mut recoded) = (Vec::new(), Vec::new());
        self.commit(&ids, |tx, open, news| {
            let stored = tx.get_many(OFFERINGS, known.iter().copied())?.into_iter().flatten();
            let stored: HashMap<OfferingId, Offering> = stored.map(|old| (old.id, old)).collect();
            let (mut repriced, mut corrected) = (Vec::new(), Vec::new());
            for Pending { offering, member, .. } in batch.iter_mut() {
                let old = stored.get(&offering.id);
                (offering.created_at, offering.updated_at) = (old.map_or(tx.now, |old| old.created_at), tx.now);
                let replanned = old.filter(|old| old.listing.price_plans != offering.listing.price_plans);
                let is_corrected =
                    replanned.is_some_and(|old| price_history::is_correction(&old.listing, &offering.listing));
                if let Some(news) = news {
                    news.extend(Happening::of_write(offering.id, old, &offering.listing, is_corrected, tx.now));
                    if old.is_some_and(|old| !old.listing.states_same_codes(&offering.listing)) {
                        recoded.push((offering.id, offering.id));
                    }
                }
                let keeps_slug = old.is_some_and(|old| old.withdrawn_at.is_none() && old.slug == offering.slug);
                match old {
                    Some(old @ Offering { withdrawn_at: None, .. }) => {
                        if !keeps_slug {
                            tx.delete(OFFERING_SLUGS, (slug_key(old.description, &old.slug), old.id));
                        }
                        open.updated += 1;
                    }
                    Some(Offering { withdrawn_at: Some(at), id, .. }) => {
                        tx.delete(WITHDRAWALS, (*at, *id));
                        open.added += 1;
                    }
                    None => open.added += 1,
                }
                tx.put(OFFERINGS, offering.id, offering)?;
                tx.put(MEMBERS, (offering.description, offering.id), member)?;
                if !keeps_slug {
                    tx.put(OFFERING_SLUGS, (slug_key(offering.description, &offering.slug), offering.id), &())?;
                }
                let changes = if is_corrected { &mut corrected } else { &mut repriced };
                changes.extend(replanned.map(|old| (old, &offering.listing)));
            }
            misread = corrected.iter().map(|(old, _)| (old.id, old.listing.clone())).collect();
            price_history::correct(tx, &corrected)?;
            price_history::record(tx, &repriced)
        })?;
        self.catalog.move_alerts(&recoded)?;
        misread.iter().try_for_each(|(id, listing)| self.catalog.correct_bookmarks(*id, listing))
    }

    /// Commits one batch about `ids`, if the run is still open. `work` counts what it does in the run's record,
    /// and adds it to the news if anybody has an alert.
    fn commit(
        &self,
        ids: &[OfferingId],
        mut work: impl FnMut(&mut Transaction, &mut OpenRun, &mut Option<Vec<Happening>>) -> Result<()>,
    ) -> Result<()> {
        if ids.is_empty() {
            return Ok(());
        }
        let description = &self.lease.description;
        self.catalog.db.transact(|tx| {
            tx.defer_sync();
            let before = self.lease.open_run(tx)?;
            let mut open = before.clone();
            let mut news = self.catalog.has_alerts()?.then(Vec::new);
            work(tx, &mut open, &mut news)?;
            let written_before = before.added + before.updated + before.withdrawn;
            news::record(tx, (description.id, open.number), written_before, news.unwrap_or_default())?;
            let mut state = tx.get(CRAWL_STATES, description.id)?.unwrap_or_default();
            state.offerings =
                (state.offerings + open.added - before.added).saturating_sub(open.withdrawn - before.withdrawn);
            // The offerings no longer are what the validators stand for. Should the run stop here, the next reads all.
            state.validators = Validators::default();
            tx.put(CRAWL_STATES, description.id, &state)?;
            tx.put(OPEN_RUNS, description.id, &open)?;
            tx.log(&match description.presence {
                Presence::Visible => Change::Offerings(ids.to_vec()),
                _ => Change::Arriving(description.id, ids.to_vec()),
            })
        })
    }
}
