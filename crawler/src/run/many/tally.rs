//! What a walk has counted, missed and been warned of, in bounded memory.

use std::collections::BTreeMap;

use stoa_catalog::crawl::Failure;
use stoa_catalog::model::Warning;

use crate::SourceError;
use crate::read::ReadError;

/// How many warnings with one code are spelled out.
const SHOWN_PER_CODE: usize = 10;

/// What a walk itself has to say, beside the readers' warnings.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Note {
    PageFailed,
    PagingLoop,
    CapReached,
    FewerThanAnnounced,
    PageSkipped,
    NoIndex,
    SharedIdentity,
    BrokenLink,
    Sample,
}

impl Note {
    fn code_and_remedy(self) -> (&'static str, &'static str) {
        match self {
            Self::PageFailed => {
                ("page_failed", "Mend the page, or stop linking to it. Until then nothing is withdrawn.")
            }
            Self::PagingLoop => ("paging_loop", "Have the API obey `offset`, or send X-Total-Count."),
            Self::CapReached => (
                "cap_reached",
                "Register a sitemap, set a URL prefix or a filter, or ask the operator to raise the cap.",
            ),
            Self::FewerThanAnnounced => {
                ("fewer_than_announced", "Have X-Total-Count count what the list gives, in a steady order.")
            }
            Self::PageSkipped => ("page_skipped", "If it has offerings, make it reachable on the site's own host."),
            Self::NoIndex => ("hidden", "To list its offerings, remove `noindex` from the page."),
            Self::SharedIdentity => {
                ("shared_identity", "Give each offering a `url` or `sku` of its own, so that its reviews stay with it.")
            }
            Self::BrokenLink => ("broken_link", "Have the API answer for each id that an offering refers to."),
            Self::Sample => ("sample", "Register the source to have all of it read."),
        }
    }

    pub fn warning(self, detail: String) -> Warning {
        let (code, remedy) = self.code_and_remedy();
        Warning { code: code.to_owned(), detail, remedy: remedy.to_owned() }
    }

    pub fn failure(self, detail: String) -> Failure {
        Failure { code: self.code_and_remedy().0, detail }
    }
}

#[derive(Default)]
struct Kept {
    warnings: Vec<Warning>,
    more: u64,
}

#[derive(Default)]
pub(crate) struct Tally {
    pub pages: u64,
    pub pages_known: Option<u64>,
    pub bytes: u64,
    /// Offerings on the pages that could be read, with repeats and hidden ones.
    pub found: u64,
    pub hidden: u64,
    /// Of the first answer.
    pub http_status: Option<u16>,
    pub moved_to: Option<String>,
    pub stopped_by: Option<SourceError>,
    pub is_sample: bool,
    /// The first miss, and how many followed.
    missed: Option<(Failure, u64)>,
    warnings: BTreeMap<String, Kept>,
}

impl Tally {
    /// Notes something that does not keep the run from being complete.
    pub fn note(&mut self, note: Note, detail: String) {
        self.warn(note.warning(detail));
    }

    /// Notes that offerings may have been missed.
    pub fn miss(&mut self, note: Note, detail: String) {
        match &mut self.missed {
            Some((_, more)) => *more += 1,
            None => self.missed = Some((note.failure(detail.clone()), 0)),
        }
        self.note(note, detail);
    }

    /// Keeps a reader's warnings, and says where they arose.
    pub fn warn_of(&mut self, place: &str, warnings: &[Warning]) {
        for warning in warnings {
            self.warn(Warning { detail: format!("{place:.200}: {}", warning.detail), ..warning.clone() });
        }
    }

    fn warn(&mut self, warning: Warning) {
        let kept = self.warnings.entry(warning.code.clone()).or_default();
        if kept.warnings.len() == SHOWN_PER_CODE {
            kept.more += 1;
        } else if !kept.warnings.contains(&warning) {
            kept.warnings.push(warning);
        }
    }

    /// Why not all was read, if it was not.
    pub fn shortfall(&self) -> Option<SourceError> {
        self.stopped_by.clone().or_else(|| {
            let (Failure { code, detail }, more) = self.missed.as_ref()?;
            let detail = if *more == 0 { detail.clone() } else { format!("{detail} (and {more} more)") };
            Some(SourceError::Pages(Failure { code, detail }))
        })
    }

    /// Why the source yields nothing, if it had no offering.
    pub fn refusal(&self) -> Option<SourceError> {
        let none = || {
            let skipped =
                self.warnings.get(Note::PageSkipped.code_and_remedy().0).and_then(|kept| kept.warnings.first());
            let hint = skipped.map(|warning| format!("; {}", warning.detail)).unwrap_or_default();
            ReadError::NoOffering(format!("none was found on the source's pages ({} read){hint}", self.pages))
        };
        (self.found == 0).then(|| self.shortfall().unwrap_or_else(|| none().into()))
    }

    /// The warnings, grouped by code.
    pub fn into_warnings(self) -> Vec<Warning> {
        let of_code = |Kept { warnings, more }: Kept| {
            let rest = warnings.first().filter(|_| more > 0).cloned();
            let rest = rest.map(|first| Warning { detail: format!("and {more} more of this kind"), ..first });
            warnings.into_iter().chain(rest)
        };
        self.warnings.into_values().flat_map(of_code).collect()
    }
}
