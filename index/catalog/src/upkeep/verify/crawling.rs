//! The rules for runs and due times.

use super::rule::{RowLookup, Rule, ensure, readable, rule};
use crate::Result;
use crate::db::Read;
use crate::db::tables::*;
use crate::model::{CrawlState, DescriptionId, Presence};

pub(super) fn rules() -> Vec<(u8, Rule)> {
    vec![
        rule(CRAWL_STATES, state),
        rule(OPEN_RUNS, |rows, id, open| {
            ensure(rows.require(CRAWL_STATES, id)?.runs == open.number, "it is not its description's latest run")
        }),
        rule(RUNS, |rows, (id, number), run| {
            rows.require_key(DESCRIPTIONS, id)?;
            let is_counted = rows.get(CRAWL_STATES, id)?.is_none_or(|state| number <= state.runs);
            ensure(run.number == number && is_counted, "its number is not one that its description gave out")
        }),
        rule(WARNINGS, |rows, id, _| rows.require_key(DESCRIPTIONS, id)),
        rule(SITE_PAGES, |rows, (id, _), _| rows.require_key(DESCRIPTIONS, id)),
        rule(DUE, |rows, (at, id), _| {
            let due = rows.require(CRAWL_STATES, id)?.due;
            ensure(due.is_some_and(|due| due.at == at), "its description is not due at that time")
        }),
        rule(REPLANS, |rows, id, _| rows.require_key(STORES, id)),
        readable(ALL_PAUSED),
        readable(RATES),
        readable(DEFAULT_SCHEDULE),
        readable(RUN_TALLIES),
        readable(NODES),
        readable(HOST_QUEUES),
    ]
}

fn state(rows: &RowLookup, id: DescriptionId, state: CrawlState) -> Result<()> {
    let description = rows.require(DESCRIPTIONS, id)?;
    ensure(description.presence != Presence::Leaving, "its description is being deleted")?;
    let (store, is_running) = (rows.require(STORES, description.store)?, rows.get(OPEN_RUNS, id)?.is_some());
    let waits = !is_running && !description.paused && !store.paused;
    let is_settled = rows.get(REPLANS, store.id)?.is_none();
    match state.due {
        Some(due) => {
            rows.require_key(DUE, (due.at, id))?;
            ensure(waits || !is_settled, "it is due, though it is paused or running")?;
        }
        None => ensure(!waits || !is_settled, "it is never due, though it is neither paused nor running")?,
    }
    let mut members = rows.db.iter(MEMBERS.under(id));
    let listed = members.try_fold(0, |listed, row| row.map(|(_, member)| listed + u64::from(!member.withdrawn)))?;
    ensure(listed == state.offerings, &format!("it counts {} offerings, and has {listed}", state.offerings))
}
