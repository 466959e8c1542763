//! Checking that the tables agree with each other, while they are being written.
//!
//! Every row is held against the rows that it refers to, and every table has a rule, so each reference is checked
//! from both ends. A row that fails is looked at again: it is a fault only if all that was read held at one moment.

mod accounts;
mod alerts;
mod crawling;
mod offerings;
mod rule;
mod stores;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::ops::ControlFlow;
use std::time::Duration;

use serde::Serialize;
use utoipa::ToSchema;

use self::rule::{RowLookup, Rule};
use crate::db::tables::NAMES;
use crate::storage::{Direction, KeyRange};
use crate::{Catalog, Result};

const BATCH: usize = 32;
const MAX_LISTED: usize = 1_000;
/// How often a flaw must be seen. Scans are not guarded against writers, so a single check could be deceived by a count
/// that went up and down again meanwhile.
const CONFIRMATIONS: usize = 3;
const MAX_RECHECKS: usize = 40;
const PAUSE: Duration = Duration::from_millis(5);

/// Something that is not as the rest of the catalog says.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, ToSchema)]
pub struct Flaw {
    /// The table, or `index` for the search index.
    pub table: String,
    /// The row's key in hexadecimal, or an offering's id.
    pub key: String,
    /// What is wrong.
    pub detail: String,
}

/// The outcome of a verification.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, ToSchema)]
pub struct Findings {
    /// The rows that were checked in each table.
    pub rows: BTreeMap<String, u64>,
    /// Rows that changed too often to be judged.
    pub unsettled: u64,
    /// How many flaws there are.
    pub flaw_count: u64,
    /// The first 1,000 of them.
    pub flaws: Vec<Flaw>,
}

impl Findings {
    /// Notes a flaw.
    pub fn add(&mut self, table: &str, key: String, detail: String) {
        self.flaw_count += 1;
        if self.flaws.len() < MAX_LISTED {
            self.flaws.push(Flaw { table: table.to_owned(), key, detail });
        }
    }
}

enum Verdict {
    Sound,
    Unsettled,
    Flawed(String),
}

fn rules() -> BTreeMap<u8, Rule> {
    [accounts::rules(), stores::rules(), crawling::rules(), offerings::rules(), alerts::rules()]
        .into_iter()
        .flatten()
        .collect()
}

fn table_name(key: &[u8]) -> String {
    let name = NAMES.iter().find(|(prefix, _)| key.first() == Some(prefix));
    name.map_or_else(|| "unknown".to_owned(), |(_, name)| name.to_lowercase())
}

impl Catalog {
    /// Checks every row, and tells `progress` how many are done. Gives nothing if that says to stop.
    pub fn verify(&self, mut progress: impl FnMut(u64) -> ControlFlow<()>) -> Result<Option<Findings>> {
        let (rules, mut findings, mut rest) = (rules(), Findings::default(), KeyRange::with_prefix(Vec::new()));
        findings.rows.extend(NAMES.iter().map(|(_, name)| (name.to_lowercase(), 0)));
        loop {
            let batch = self.db.0.scan_part(&rest, Direction::Forward, BATCH)?;
            if batch.is_empty() {
                self.verify_lists(&mut findings)?;
                return Ok(Some(findings));
            }
            self.db.rehearse(|tx| {
                let rows = RowLookup::new(&self.db, tx);
                // The rows that were looked up stay in memory for the batch, and they may be large.
                for (key, value) in batch.iter().take_while(|_| !tx.is_full()) {
                    rest.skip_through(key, Direction::Forward);
                    let verdict = match key.first().and_then(|prefix| rules.get(prefix)) {
                        None => Verdict::Flawed("no table has such keys".to_owned()),
                        Some(rule) if rule.flaw(&rows, key, value)?.is_none() => Verdict::Sound,
                        Some(rule) => self.recheck(rule, key)?,
                    };
                    *findings.rows.entry(table_name(key)).or_default() += 1;
                    match verdict {
                        Verdict::Sound => {}
                        Verdict::Unsettled => findings.unsettled += 1,
                        Verdict::Flawed(detail) => {
                            let hex = key.iter().map(|byte| format!("{byte:02x}")).collect();
                            findings.add(&table_name(key), hex, detail);
                        }
                    }
                }
                Ok(())
            })?;
            if progress(findings.rows.values().sum()).is_break() {
                return Ok(None);
            }
        }
    }

    fn recheck(&self, rule: &Rule, key: &[u8]) -> Result<Verdict> {
        let mut confirmations = 0;
        for _ in 0..MAX_RECHECKS {
            match self.db.observe(|tx| rule.flaw_at(&RowLookup::new(&self.db, tx), key))? {
                Some(None) => return Ok(Verdict::Sound),
                Some(Some(detail)) if confirmations + 1 == CONFIRMATIONS => return Ok(Verdict::Flawed(detail)),
                Some(Some(_)) => confirmations += 1,
                None => std::thread::sleep(PAUSE),
            }
        }
        Ok(Verdict::Unsettled)
    }
}
