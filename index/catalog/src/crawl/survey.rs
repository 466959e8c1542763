//! Counting, filtering and paging descriptions by their health.

use std::collections::{BTreeMap, HashSet};
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::{Health, Source};
use crate::db::tables::DUE;
use crate::lists::DescriptionEntry;
use crate::model::{DescriptionId, Timestamp};
use crate::{Catalog, DescriptionScope, Page, Result, slug};

/// A backlog of more late descriptions than this is not read for each request, but once in `BACKLOG_KEPT_FOR`.
const BACKLOG: usize = 1_000;
const BACKLOG_KEPT_FOR: Duration = Duration::from_secs(5);

/// The late descriptions of a backlog, and when they were read.
pub(crate) type Backlog = (Arc<HashSet<DescriptionId>>, Instant);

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

impl DescriptionScope {
    fn has(self, entry: &DescriptionEntry) -> bool {
        match self {
            Self::All => true,
            Self::Store(store) => entry.store == store,
            Self::Creator(user) => entry.creator == user,
        }
    }
}

impl Catalog {
    /// Some sources in creation order, without counting the rest.
    pub fn sources(&self, scope: DescriptionScope, page: Page) -> Result<Vec<Source>> {
        let ids = {
            let (descriptions, stores) =
                (self.lists.descriptions.current(&self.db)?, self.lists.stores.current(&self.db)?);
            let found =
                descriptions.iter().filter(|(_, entry)| scope.has(entry) && stores.contains_key(&entry.store.0));
            page.of(found.map(|(id, _)| DescriptionId(*id)))
        };
        self.load_sources(&ids)
    }

    /// Some sources, and how many there are in each state.
    pub fn survey_sources(&self, filter: &SourceFilter, page: Page) -> Result<SourceList> {
        self.survey(filter, page, |_| 0)
    }

    /// The same, with the most urgent first.
    pub fn survey_sources_by_health(&self, filter: &SourceFilter, page: Page) -> Result<SourceList> {
        self.survey(filter, page, |health| health as usize)
    }

    fn survey(&self, filter: &SourceFilter, page: Page, rank: fn(Health) -> usize) -> Result<SourceList> {
        let (wanted, late) = (filter.containing.as_deref().map(slug::name_key), self.late_descriptions()?);
        let (mut counts, mut by_rank) = (Health::ALL.map(|_| 0), Health::ALL.map(|_| Vec::new()));
        let (descriptions, stores) = (self.lists.descriptions.current(&self.db)?, self.lists.stores.current(&self.db)?);
        for (id, entry) in descriptions.iter().filter(|(_, entry)| filter.scope.has(entry)) {
            let (id, Some(store)) = (DescriptionId(*id), stores.get(&entry.store.0)) else { continue };
            let mut texts = entry.texts.iter().chain([&store.name]);
            if wanted.as_ref().is_some_and(|wanted| !texts.any(|text| text.contains(wanted))) {
                continue;
            }
            let health = entry.health.given(entry.paused || store.paused, late.contains(&id));
            counts[health as usize] += 1;
            let ids = &mut by_rank[rank(health)];
            if filter.health.is_none_or(|asked| asked == health) && ids.len() < page.offset.saturating_add(page.limit) {
                ids.push(id);
            }
        }
        drop((descriptions, stores));
        Ok(SourceList {
            sources: self.load_sources(&page.of(by_rank.into_iter().flatten()))?,
            total: filter.health.map_or(counts.iter().sum(), |health| counts[health as usize]),
            by_health: Health::ALL.into_iter().zip(counts).collect(),
        })
    }

    /// Lateness comes with time and not with a write, so it is read from the start of the index of due times.
    fn late_descriptions(&self) -> Result<Arc<HashSet<DescriptionId>>> {
        let Some(late_before) = self.late_before()? else { return Ok(Arc::default()) };
        let overdue = DUE.between(Timestamp(0), late_before);
        let mut backlog = self.backlog.lock();
        if let Some((late, _)) = backlog.as_ref().filter(|(_, read_at)| read_at.elapsed() < BACKLOG_KEPT_FOR) {
            return Ok(late.clone());
        }
        // Others wait for this reading only if there was a backlog, when it is likely to be long.
        let had_backlog = backlog.take().is_some();
        let turn = had_backlog.then_some(backlog);
        let late: HashSet<_> = self.db.iter(overdue).map(|row| row.map(|((_, id), _)| id)).collect::<Result<_>>()?;
        let late = Arc::new(late);
        if late.len() > BACKLOG {
            *turn.unwrap_or_else(|| self.backlog.lock()) = Some((late.clone(), Instant::now()));
        }
        Ok(late)
    }
}
