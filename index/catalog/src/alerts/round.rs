//! Rounds, each of which turns the news of the runs that have ended into deliveries.
//!
//! There is one round at a time, in storage. It queues the events user by user, and notes in the same batch how far it
//! has come. So whoever takes it up after a crash, or beside another node, queues no event a second time.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;
use std::time::Duration;

use super::outbox::{EVENTS_PER_MAIL, MOST_WAITING};
use super::topics::AlertKey;
use crate::crawl::IMPORT_BATCH;
use crate::db::records::{OpenRound, Topic};
use crate::db::tables::{ALERTS, NEWS, OFFERINGS, OPEN_ROUND, OPEN_RUNS};
use crate::db::{Read, Rows, Transaction, encode, flatten};
use crate::model::{
    Alert, AlertFailure, Description, DescriptionId, Digest, Event, FailureOutcome, Happening, RunNews, Store, UserId,
};
use crate::{Catalog, CatalogError, Result};

const RUNS_PER_ROUND: usize = 2_000;
/// The happenings that are held in memory at once, and again the bytes that they are stored in.
const PART_HAPPENINGS: usize = 50_000;
const PART_BYTES: usize = 16 << 20;
/// The events that one batch queues, unless one user has more.
const EVENTS_PER_BATCH: usize = 2_000;
/// Other nodes leave a round to the node that began it for so long. That only saves work.
const HEAD_START: Duration = Duration::from_secs(20);

/// A description, and the number of its run.
type RunKey = (DescriptionId, u64);
/// A run, and a batch of that.
type NewsKey = (RunKey, u64);

/// The right to work on the open round.
#[derive(Debug)]
pub struct Round(OpenRound);

/// What one batch of a run has left, with its source.
#[derive(Debug)]
pub struct Story {
    pub(super) store: Arc<Store>,
    pub(super) description: Arc<Description>,
    pub(super) news: RunNews,
}

impl Story {
    /// The changes of offerings that buyers can see.
    pub fn happenings(&self) -> &[Happening] {
        match &self.news {
            RunNews::Offerings(happenings) if !self.store.is_unlisted => happenings,
            _ => &[],
        }
    }
}

/// The events of a round, by their user.
#[derive(Debug, Default)]
pub struct Events(BTreeMap<UserId, UserEvents>);

/// No more of a user's events are kept than can be queued.
#[derive(Debug, Default)]
pub(super) struct UserEvents {
    pub by_mail: Vec<Event>,
    pub left_out_of_mail: u64,
    /// By their lane.
    pub by_webhook: BTreeMap<Digest, Vec<Event>>,
}

impl Events {
    /// Adds an event of `alert`.
    pub fn add(&mut self, alert: &Alert, event: Event) {
        let own = self.0.entry(alert.owner).or_default();
        match &alert.webhook {
            Some(webhook) => {
                let lane = own.by_webhook.entry(Digest::of(&webhook.url)).or_default();
                // One more than fits, so that the alert shows that some were dropped.
                lane.extend((lane.len() <= MOST_WAITING).then_some(event));
            }
            None if own.by_mail.len() < EVENTS_PER_MAIL => own.by_mail.push(event),
            None => own.left_out_of_mail += 1,
        }
    }
}

impl Catalog {
    /// Begins a round, or takes up one that was left. Gives nothing if there is none to do. Cheap when idle.
    pub fn begin_round(&self) -> Result<Option<Round>> {
        self.db.transact(|tx| {
            tx.defer_sync();
            let round = match tx.get(OPEN_ROUND, ())? {
                Some(open) if open.process == self.process => return Ok(Some(Round(open))),
                Some(open) if self.is_shared() && tx.now < open.taken_at + HEAD_START => return Ok(None),
                Some(open) => open,
                None => OpenRound { runs: self.ended_runs_with_news()?, began_at: tx.now, ..OpenRound::default() },
            };
            if round.runs.is_empty() {
                return Ok(None);
            }
            let round = OpenRound { process: self.process.clone(), taken_at: tx.now, ..round };
            tx.put(OPEN_ROUND, (), &round)?;
            Ok(Some(Round(round)))
        })
    }

    /// In order.
    fn runs_with_news(&self) -> impl Iterator<Item = Result<RunKey>> {
        let first_after = |last: Option<RunKey>| {
            let keys = self.db.first_keys(&NEWS.all().after(last.map(|run| (run, u64::MAX))), 1);
            keys.map(|keys| keys.first().map(|(run, _)| *run)).transpose()
        };
        std::iter::successors(first_after(None), move |last| first_after(Some(*last.as_ref().ok()?)))
    }

    /// The news of an open run waits, so that a large import is told of once and when it can be seen.
    fn ended_runs_with_news(&self) -> Result<Vec<RunKey>> {
        let if_ended =
            |run: RunKey| Ok(self.db.get(OPEN_RUNS, run.0)?.is_none_or(|open| open.number != run.1).then_some(run));
        self.runs_with_news().filter_map(|run| run.and_then(if_ended).transpose()).take(RUNS_PER_ROUND).collect()
    }

    /// `runs` are in order.
    fn has_news_besides(&self, runs: &[RunKey]) -> Result<bool> {
        let other = self.runs_with_news().find(|run| !matches!(run, Ok(run) if runs.binary_search(run).is_ok()));
        Ok(other.transpose()?.is_some())
    }

    /// Shows `look` all news of a round, a part at a time.
    pub fn read_news<E: From<CatalogError>>(
        &self,
        Round(round): &Round,
        mut look: impl FnMut(&[Story]) -> Result<(), E>,
    ) -> Result<(), E> {
        let (mut part, mut happenings, mut bytes) = (Vec::new(), 0, 0);
        for &run in &round.runs {
            let (store, description) = match self.description(run.0) {
                Err(CatalogError::NotFound(..)) => continue,
                found => found.map(|(store, description)| (Arc::new(store), Arc::new(description)))?,
            };
            let mut add = |news: RunNews| {
                bytes += encode(&news)?.len();
                let story = Story { store: store.clone(), description: description.clone(), news };
                happenings += story.happenings().len();
                part.push(story);
                if happenings >= PART_HAPPENINGS || bytes >= PART_BYTES {
                    (happenings, bytes) = (0, 0);
                    look(&std::mem::take(&mut part))?;
                }
                Ok::<_, E>(())
            };
            for row in flatten(self.db.batches(NEWS.under(run), 16)) {
                match row?.1 {
                    RunNews::Listed { at } => {
                        for batch in self
                            .offering_ids(run.0, None, usize::MAX)?
                            .chunks(IMPORT_BATCH)
                            .flat_map(|ids| self.db.batches_of(OFFERINGS, ids))
                        {
                            add(RunNews::Offerings(batch?.iter().map(|it| Happening::of_arrival(it, at)).collect()))?;
                        }
                    }
                    news => add(news)?,
                }
            }
        }
        look(&part)
    }

    /// Every alert on a search.
    pub fn search_alerts(&self) -> Result<Vec<Alert>> {
        Ok(self.watchers(vec![Topic::Searches])?.into_values().flatten().collect())
    }

    /// Has each alert show that it missed events, with the cause.
    pub fn note_missed_events(&self, missed: &HashMap<AlertKey, String>) -> Result<()> {
        missed.iter().try_for_each(|(key, detail)| {
            self.db.transact(|tx| {
                tx.defer_sync();
                note_failure(tx, *key, detail, FailureOutcome::GivenUp)
            })
        })
    }

    /// Queues a round's events, and ends it. It stops early if another node gets ahead.
    ///
    /// If other runs have left news meanwhile, mail waits for the next round, which will have ended in `next_within`.
    pub fn finish_round(&self, Round(round): Round, Events(events): Events, next_within: Duration) -> Result<()> {
        let more_within = self.has_news_besides(&round.runs)?.then_some(next_within);
        let is_this = |open: &OpenRound| (open.began_at, &open.runs) == (round.began_at, &round.runs);
        loop {
            let goes_on = self.db.transact(|tx| {
                tx.defer_sync();
                let Some(mut open) = tx.get(OPEN_ROUND, ())?.filter(is_this) else { return Ok(None) };
                let mut queued = 0;
                for (user, own) in events.range(open.next_user..) {
                    if queued >= EVENTS_PER_BATCH {
                        open.next_user = *user;
                        return tx.put(OPEN_ROUND, (), &OpenRound { taken_at: tx.now, ..open }).map(|()| Some(true));
                    }
                    self.queue_events(tx, *user, own, more_within)?;
                    queued += own.by_mail.len() + own.by_webhook.values().map(Vec::len).sum::<usize>();
                }
                tx.put(OPEN_ROUND, (), &OpenRound { next_user: UserId(u64::MAX), ..open }).map(|()| Some(false))
            })?;
            match goes_on {
                Some(true) => {}
                Some(false) => break,
                None => return Ok(()),
            }
        }
        round.runs.iter().try_for_each(|run| self.erase_news(NEWS.under(*run)))?;
        self.db.transact(|tx| {
            if tx.get(OPEN_ROUND, ())?.as_ref().is_some_and(is_this) {
                tx.delete(OPEN_ROUND, ());
            }
            Ok(())
        })
    }

    pub(crate) fn erase_news(&self, rows: Rows<NewsKey, RunNews>) -> Result<()> {
        loop {
            let keys = self.db.first_keys(&rows, 256)?;
            if keys.is_empty() {
                return Ok(());
            }
            self.db.transact(|tx| {
                tx.defer_sync();
                keys.iter().for_each(|key| tx.delete(NEWS, *key));
                Ok(())
            })?;
        }
    }
}

pub(super) fn note_failure(tx: &mut Transaction, key: AlertKey, detail: &str, outcome: FailureOutcome) -> Result<()> {
    let Some(alert) = tx.get(ALERTS, key)? else { return Ok(()) };
    let last_failure = Some(AlertFailure { at: tx.now, detail: detail.to_owned(), outcome });
    tx.put(ALERTS, key, &Alert { last_failure, ..alert })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Wish;
    use crate::db::tables::{DELIVERIES, DUE_DELIVERIES};
    use crate::model::{Delivery, Listing, OfferingId, Trigger};
    use crate::testing::{Scratch, charge, listing, plan};

    #[test]
    fn a_mail_waits_for_the_next_round_only_while_other_runs_have_news_and_not_for_ever() {
        let folder = tempfile::tempdir().unwrap();
        let scratch = Scratch::open(folder.path()).unwrap();
        let (catalog, store) = (&scratch.catalog, scratch.store("North").unwrap());
        let euros = std::cell::Cell::new(1);
        let priced = || {
            let price_plans = vec![plan("Plan", [charge(&euros.replace(euros.get() + 1).to_string(), "EUR", "")])];
            vec![Listing { price_plans, ..listing("Lamp") }]
        };
        let description = scratch.description(&store, "main", priced()).unwrap();
        let reprice = || scratch.recrawl(&description, Trigger::Manual, priced()).unwrap();
        catalog.create_alert(&scratch.admin, &Wish::Offering(OfferingId(1), None), Some("https://a.example/")).unwrap();
        // Gives the one mail that waits afterwards.
        let do_round = |has_more_news: bool, next_within: u64| -> Delivery {
            reprice();
            let (round, mut events) = (catalog.begin_round().unwrap().unwrap(), Events::default());
            let mut by_mail = |alert: &Alert, event| events.add(&Alert { webhook: None, ..alert.clone() }, event);
            catalog.read_news(&round, |news| catalog.find_events(news, &mut by_mail)).unwrap();
            has_more_news.then(reprice);
            catalog.finish_round(round, events, Duration::from_secs(next_within)).unwrap();
            let [(key, mail)] = catalog.db.scan(&DELIVERIES.all(), 9).unwrap().try_into().unwrap();
            assert_eq!(catalog.db.first_keys(&DUE_DELIVERIES.all(), 9).unwrap(), [(mail.due_at, key)]);
            mail
        };

        let alone = do_round(false, 30);
        assert_eq!(alone.due_at, alone.created_at + catalog.settings.alerts.gather_for.0);
        let waiting = do_round(true, 30);
        assert!(waiting.due_at > alone.due_at + Duration::from_secs(30));
        assert_eq!(do_round(true, 200).due_at, waiting.due_at);
        let last = do_round(false, 60);
        assert_eq!((last.due_at, last.message.events().len()), (waiting.due_at, 6));
    }
}
