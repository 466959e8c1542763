//! Doing the catalog's rounds, and holding the watched searches against their news.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;
use std::time::{Duration, Instant};

use stoa_catalog::effort::Budget;
use stoa_catalog::model::{About, Alert, AlertId, Event, EventKind, Named, OfferingBrief, Timestamp, UserId, Watch};
use stoa_catalog::{Catalog, Events, Round, Story, brief_title};
use stoa_search::{Hit, NewMatches, Search, SearchError, SearchRequest};

use crate::POLL;

/// The new matches that an event names. Up to so many, a webhook is called once for each.
const MATCHES_NAMED: usize = 10;
/// The work, in the search's steps of about a nanosecond, that one account's searches share for each part of a round.
const STEPS_PER_ACCOUNT: usize = 2_000_000_000;
/// After a round, the next waits so many times as long as it took. Under load they thus grow larger and not more
/// frequent: each watched search is run once for many crawls, and their events share one mail.
const REST_PER_WORK: u32 = 40;
const LONGEST_REST: Duration = Duration::from_secs(60);

/// Never returns.
pub(crate) async fn keep_doing(catalog: Arc<Catalog>, search: Arc<Search>) {
    let mut last_error = None;
    loop {
        let (rest, error) = match do_one(&catalog, &search).await {
            Ok(rest) => (rest, None),
            Err(error) => (rest_after(POLL), Some(error.to_string())),
        };
        if let Some(error) = error.as_ref().filter(|_| error != last_error) {
            tracing::warn!(error, "alerts cannot be worked out just now");
        }
        last_error = error;
        tokio::time::sleep(rest).await;
    }
}

fn rest_after(work: Duration) -> Duration {
    (work * REST_PER_WORK).clamp(POLL, LONGEST_REST)
}

/// Gives the time to rest before the next.
async fn do_one(catalog: &Arc<Catalog>, search: &Arc<Search>) -> Result<Duration, SearchError> {
    if !search.is_ready() {
        return Ok(POLL);
    }
    let Some(round) = catalog.call(Catalog::begin_round).await? else { return Ok(POLL) };
    search.caught_up(catalog.call(Catalog::log_bounds).await?.head).await?;
    let search = search.clone();
    let work = move |catalog: &Catalog| {
        let started = Instant::now();
        let events = work_out(catalog, &search, &round)?;
        // This leaves room for queueing the events, and for the work of the next round.
        let next_within = rest_after(started.elapsed() * 2).mul_f32(1.25);
        catalog.finish_round(round, events, next_within)?;
        Ok(rest_after(started.elapsed()))
    };
    catalog.call(work).await
}

fn work_out(catalog: &Catalog, search: &Search, round: &Round) -> Result<Events, SearchError> {
    let (mut events, mut searches) = (Events::default(), WatchedSearches::new(catalog.search_alerts()?));
    catalog.read_news(round, |stories| {
        catalog.find_events(stories, &mut |alert, event| events.add(alert, event))?;
        searches.hold_against(search, stories)
    })?;
    catalog.note_missed_events(&searches.missed)?;
    for (alert, _, found) in searches.by_owner.into_values().flatten() {
        events_of(&alert, found).into_iter().for_each(|event| events.add(&alert, event));
    }
    Ok(events)
}

/// The alerts on searches, with what each has found in a round so far.
#[derive(Default)]
struct WatchedSearches {
    by_owner: BTreeMap<UserId, Vec<(Alert, SearchRequest, NewMatches)>>,
    /// Those that could not be run, with the cause.
    missed: HashMap<(UserId, AlertId), String>,
}

impl WatchedSearches {
    fn new(alerts: Vec<Alert>) -> Self {
        let mut searches = Self::default();
        for alert in alerts {
            let Watch::Search(query) = &alert.watch else { continue };
            match SearchRequest::from_pairs(url::form_urlencoded::parse(query.as_bytes())) {
                Ok(request) => {
                    searches.by_owner.entry(alert.owner).or_default().push((alert, request, NewMatches::default()));
                }
                Err(error) => drop(searches.missed.insert((alert.owner, alert.id), error.to_string())),
            }
        }
        searches
    }

    fn hold_against(&mut self, search: &Search, stories: &[Story]) -> Result<(), SearchError> {
        if self.by_owner.is_empty() {
            return Ok(());
        }
        let newcomers = search.newcomers(stories.iter().flat_map(Story::happenings))?;
        for own in self.by_owner.values_mut() {
            let steps = Some(STEPS_PER_ACCOUNT / own.len());
            for (alert, request, found) in own {
                let budget = Budget { steps, gives_way: true, ..Budget::default() };
                match budget.run(|| newcomers.matching(request, alert.created_at, MATCHES_NAMED - found.first.len())) {
                    Ok(more) => {
                        let NewMatches { count, first } = more?;
                        found.count += count;
                        found.first.extend(first);
                    }
                    Err(_) => {
                        let cause = "the search takes too much work; make it simpler, or watch fewer searches";
                        self.missed.insert((alert.owner, alert.id), cause.to_owned());
                    }
                }
            }
        }
        Ok(())
    }
}

fn events_of(alert: &Alert, NewMatches { count, first }: NewMatches) -> Vec<Event> {
    let brief = |(hit, _): &(Hit, Timestamp)| OfferingBrief {
        id: hit.id,
        title: brief_title(&hit.title),
        store: Named { slug: hit.store.slug.clone(), name: hit.store.name.clone() },
        cost: hit.cost.clone(),
    };
    let one_each = alert.webhook.is_some() && count <= MATCHES_NAMED as u64;
    let event = |hits: &[(Hit, Timestamp)]| {
        let about = About::Matches { count: if one_each { 1 } else { count }, first: hits.iter().map(brief).collect() };
        Some(Event { alert: alert.id, kind: EventKind::NewMatch, at: hits.first()?.1, about })
    };
    first.chunks(if one_each { 1 } else { MATCHES_NAMED }).filter_map(event).collect()
}
