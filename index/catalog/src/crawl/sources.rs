//! Descriptions with how their crawling stands, for providers and operators.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;
use std::time::Duration;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::ScheduleOrigin;
use crate::db::Read;
use crate::db::tables::{CRAWL_STATES, DESCRIPTIONS, OPEN_RUNS, STORES};
use crate::model::{CrawlState, Description, DescriptionId, OpenRun, Outcome, Presence, Store, StoreId, Timestamp};
use crate::{Catalog, DescriptionScope, Entity, Page, Result, slug};

/// A run that has waited this long past its due time is late.
const LATE_AFTER: Duration = Duration::from_secs(60);

/// How a description's crawling stands, most urgent first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Health {
    /// Its last run failed, or missed pages.
    Failing,
    /// A mass withdrawal waits.
    Held,
    /// Its run is over a minute past due.
    Late,
    /// It or its store is paused, whatever else holds.
    Paused,
    /// None of these.
    Healthy,
}

impl Health {
    /// Every state.
    pub const ALL: [Self; 5] = [Self::Failing, Self::Held, Self::Late, Self::Paused, Self::Healthy];

    /// Its name in the API.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Failing => "failing",
            Self::Held => "held",
            Self::Late => "late",
            Self::Paused => "paused",
            Self::Healthy => "healthy",
        }
    }
}

/// A run that was due before `late_before` is late. None is while all crawling is paused.
fn unpaused_health(state: &CrawlState, late_before: Option<Timestamp>) -> Health {
    if state.failures > 0 || state.last_outcome == Some(Outcome::Incomplete) {
        Health::Failing
    } else if state.hold.is_some() {
        Health::Held
    } else if state.due.zip(late_before).is_some_and(|(due, limit)| due.at < limit) {
        Health::Late
    } else {
        Health::Healthy
    }
}

/// A description with all that surrounds it.
#[derive(Clone, Debug)]
pub struct Source {
    /// Its store.
    pub store: Arc<Store>,
    /// The description itself.
    pub description: Description,
    /// What its runs have left.
    pub state: CrawlState,
    /// The run that is going on.
    pub open_run: Option<OpenRun>,
    /// The schedule in force.
    pub schedule: String,
    /// Whose schedule that is.
    pub schedule_origin: ScheduleOrigin,
    /// In one word.
    pub health: Health,
}

impl Source {
    /// The mean time between changes since it was registered, once it has changed.
    pub fn mean_time_between_changes(&self) -> Option<Duration> {
        let observed = self.state.last_success_at?.since(self.description.created_at);
        (self.state.changes > 0).then(|| observed.div_f64(self.state.changes as f64))
    }
}

/// Which sources to list.
#[derive(Clone, Debug, Default)]
pub struct SourceFilter {
    /// Whose.
    pub scope: DescriptionScope,
    /// Only those in this state.
    pub health: Option<Health>,
    /// Only those with this in their name, their store's name or their address.
    pub containing: Option<String>,
}

/// A page of sources, with counts.
#[derive(Clone, Debug, Default)]
pub struct SourceList {
    /// In creation order, or by health.
    pub sources: Vec<Source>,
    /// All that pass the filter.
    pub total: usize,
    /// Those in each state, without the filter's own `health`.
    pub by_health: BTreeMap<Health, usize>,
}

impl Catalog {
    /// One source.
    pub fn source(&self, id: DescriptionId) -> Result<Source> {
        self.load_sources(&[id], &mut HashMap::new())?.pop().ok_or_else(|| Entity::Description.not_found(id))
    }

    /// Some sources in creation order, without counting the rest.
    pub fn sources(&self, scope: DescriptionScope, page: Page) -> Result<Vec<Source>> {
        let ids = self.description_ids(scope)?;
        page.try_of(self.each_source(&ids))
    }

    /// Some sources, and how many there are in each state.
    pub fn survey_sources(&self, filter: &SourceFilter, page: Page) -> Result<SourceList> {
        self.survey(filter, page, |_| ())
    }

    /// The same, with the most urgent first.
    pub fn survey_sources_by_health(&self, filter: &SourceFilter, page: Page) -> Result<SourceList> {
        self.survey(filter, page, |health| health)
    }

    fn survey<K: Ord>(&self, filter: &SourceFilter, page: Page, rank: impl Fn(Health) -> K) -> Result<SourceList> {
        let mut passed = Vec::new();
        let wanted = filter.containing.as_deref().map(slug::name_key);
        let mut list = SourceList { by_health: Health::ALL.map(|health| (health, 0)).into(), ..SourceList::default() };
        for source in self.each_source(&self.description_ids(filter.scope)?) {
            let source = source?;
            let texts = [&source.description.name, &source.store.name, &source.description.url];
            if wanted.as_ref().is_some_and(|wanted| !texts.iter().any(|text| slug::name_key(text).contains(wanted))) {
                continue;
            }
            *list.by_health.entry(source.health).or_default() += 1;
            if filter.health.is_none_or(|health| health == source.health) {
                passed.push((rank(source.health), source.description.id));
            }
        }
        passed.sort();
        list.total = passed.len();
        list.sources = self.each_source(&page.of(passed.into_iter().map(|(_, id)| id))).collect::<Result<_>>()?;
        Ok(list)
    }

    fn each_source(&self, ids: &[DescriptionId]) -> impl Iterator<Item = Result<Source>> {
        let mut stores = HashMap::new();
        crate::db::flatten(ids.chunks(250).map(move |ids| self.load_sources(ids, &mut stores)))
    }

    fn load_sources(&self, ids: &[DescriptionId], stores: &mut HashMap<StoreId, Arc<Store>>) -> Result<Vec<Source>> {
        let descriptions = self.db.get_many(DESCRIPTIONS, ids.iter().copied())?;
        let unknown =
            descriptions.iter().flatten().map(|description| description.store).filter(|id| !stores.contains_key(id));
        let found = self.db.get_many(STORES, unknown.collect::<std::collections::BTreeSet<_>>())?.into_iter().flatten();
        stores
            .extend(found.filter(|store| store.presence == Presence::Visible).map(|store| (store.id, Arc::new(store))));
        let states = self.db.get_many(CRAWL_STATES, ids.iter().copied())?;
        let open_runs = self.db.get_many(OPEN_RUNS, ids.iter().copied())?;
        let late_before = (!self.is_all_paused()?).then(|| self.now() - LATE_AFTER);
        let source =
            |((description, state), open_run): ((Option<Description>, Option<CrawlState>), Option<OpenRun>)| {
                let (description, state) = (description.filter(|found| found.presence == Presence::Visible)?, state?);
                let store = stores.get(&description.store)?.clone();
                let health = if description.paused || store.paused {
                    Health::Paused
                } else {
                    unpaused_health(&state, late_before)
                };
                let (schedule, schedule_origin) = self.schedule_text(&store, &description);
                Some(Source { store, description, state, open_run, schedule, schedule_origin, health })
            };
        Ok(descriptions.into_iter().zip(states).zip(open_runs).filter_map(source).collect())
    }
}
