//! What a walk has counted, missed and been warned of, in bounded memory.

use stoa_catalog::crawl::Failure;
use stoa_catalog::model::Warning;

use crate::SourceError;
use crate::read::ReadError;
use crate::warnings::{Flaw, Warnings};

#[derive(Default)]
pub(crate) struct WalkReport {
    pub pages: u64,
    /// How many pages the source is known to have so far.
    pub pages_known: Option<u64>,
    /// Downloaded, and unpacked.
    pub bytes: u64,
    /// The size of the offerings and links on those pages.
    pub kept_bytes: u64,
    /// Offerings on the pages that could be read, with repeats and hidden ones.
    pub found: u64,
    pub hidden: u64,
    /// The status of the first answer.
    pub http_status: Option<u16>,
    pub moved_to: Option<String>,
    pub stopped_by: Option<SourceError>,
    pub is_sample: bool,
    pub warnings: Warnings,
    /// The first miss, and how many followed.
    missed: Option<(Failure, u64)>,
}

impl WalkReport {
    /// Notes something that does not keep the run from being complete.
    pub fn warn(&mut self, flaw: Flaw, detail: String) {
        self.warnings.add(flaw, || detail);
    }

    /// Notes that offerings may have been missed. The run is then incomplete, and withdraws nothing.
    pub fn miss(&mut self, flaw: Flaw, detail: String) {
        match &mut self.missed {
            Some((_, more)) => *more += 1,
            None => self.missed = Some((flaw.failure(detail.clone()), 0)),
        }
        self.warn(flaw, detail);
    }

    /// How often offerings may have been missed so far.
    pub fn misses(&self) -> u64 {
        self.missed.as_ref().map_or(0, |(_, more)| more + 1)
    }

    /// Why not all of the source was read, if it was not.
    pub fn why_incomplete(&self) -> Option<SourceError> {
        self.stopped_by.clone().or_else(|| {
            let (Failure { code, detail }, more) = self.missed.as_ref()?;
            let detail = if *more == 0 { detail.clone() } else { format!("{detail} (and {more} more)") };
            Some(SourceError::Pages(Failure { code, detail }))
        })
    }

    /// Why the source yields nothing, if it had no offering.
    pub fn why_empty(&self) -> Option<SourceError> {
        if self.found > 0 {
            return None;
        }
        let hint = self.warnings.first(Flaw::PageSkipped).map(|detail| format!("; {detail}")).unwrap_or_default();
        let none = ReadError::NoOffering(format!("none was found on the source's pages ({} read){hint}", self.pages));
        Some(self.why_incomplete().unwrap_or(none.into()))
    }

    /// The warnings, ordered by their codes.
    pub fn into_warnings(self) -> Vec<Warning> {
        let mut warnings = self.warnings.into_list();
        warnings.sort_by(|one, other| one.code.cmp(&other.code));
        warnings
    }
}
