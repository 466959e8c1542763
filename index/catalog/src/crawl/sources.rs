//! Descriptions with how their crawling stands, for providers and operators.

use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;
use std::time::Duration;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::ScheduleOrigin;
use crate::db::Read;
use crate::db::tables::{CRAWL_STATES, DESCRIPTIONS, OPEN_RUNS};
use crate::model::{CrawlState, Description, DescriptionId, OpenRun, Outcome, Presence, Store, Timestamp};
use crate::{Catalog, Entity, Result};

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

    /// What a description's runs say of it: failing, held or healthy.
    pub(crate) fn by_runs(state: &CrawlState) -> Self {
        if state.failures > 0 || state.last_outcome == Some(Outcome::Incomplete) {
            Self::Failing
        } else if state.hold.is_some() {
            Self::Held
        } else {
            Self::Healthy
        }
    }

    /// The health of a description whose runs say this.
    pub(super) fn given(self, is_paused: bool, is_late: bool) -> Self {
        match self {
            _ if is_paused => Self::Paused,
            Self::Healthy if is_late => Self::Late,
            other => other,
        }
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

impl Catalog {
    /// One source.
    pub fn source(&self, id: DescriptionId) -> Result<Source> {
        self.load_sources(&[id])?.pop().ok_or_else(|| Entity::Description.not_found(id))
    }

    /// A run that was due before this time is late. None is while all crawling is paused.
    pub(super) fn late_before(&self) -> Result<Option<Timestamp>> {
        Ok((!self.is_all_paused()?).then(|| self.now() - LATE_AFTER))
    }

    pub(super) fn load_sources(&self, ids: &[DescriptionId]) -> Result<Vec<Source>> {
        if ids.is_empty() {
            return Ok(Vec::new());
        }
        let descriptions = self.db.get_many(DESCRIPTIONS, ids.iter().copied())?;
        let store_ids: BTreeSet<_> = descriptions.iter().flatten().map(|description| description.store).collect();
        let stores = self.stores_by_id(Vec::from_iter(store_ids))?;
        let stores: HashMap<_, _> = stores.into_iter().map(|store| (store.id, Arc::new(store))).collect();
        let states = self.db.get_many(CRAWL_STATES, ids.iter().copied())?;
        let open_runs = self.db.get_many(OPEN_RUNS, ids.iter().copied())?;
        let late_before = self.late_before()?;
        let source =
            |((description, state), open_run): ((Option<Description>, Option<CrawlState>), Option<OpenRun>)| {
                let (description, state) = (description.filter(|found| found.presence == Presence::Visible)?, state?);
                let store = stores.get(&description.store)?.clone();
                let is_late = state.due.zip(late_before).is_some_and(|(due, limit)| due.at < limit);
                let health = Health::by_runs(&state).given(description.paused || store.paused, is_late);
                let (schedule, schedule_origin) = self.schedule_text(&store, &description);
                Some(Source { store, description, state, open_run, schedule, schedule_origin, health })
            };
        Ok(descriptions.into_iter().zip(states).zip(open_runs).filter_map(source).collect())
    }
}
