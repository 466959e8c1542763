//! What a failed or emptied page means for the run.
//!
//! Two mistakes are possible. Believing an outage withdraws offerings that are still for sale. Believing nothing makes
//! every run of a site with one dead link incomplete, so that nothing is ever withdrawn. So a page is judged by what it
//! said last time: a dead link that never had anything is ignored, while a product page that answers 404 is doubted
//! for one run, and believed to be gone if the next run finds the same.

use reqwest::StatusCode;
use stoa_catalog::crawl::{KnownPage, PageContent, PageKind};

use super::frontier::{Role, Target};
use super::sightings::Freshness;
use crate::SourceError;
use crate::fetch::FetchError;
use crate::read::ReadError;
use crate::walk::{Halt, Walk};
use crate::warnings::Flaw;

/// Ends the warning about a page that is doubted.
pub(super) const IF_IT_LASTS: &str = "that is believed if the next run finds the same";

/// What is wrong with an answer.
#[derive(Debug, PartialEq)]
pub(super) enum Fault {
    /// The answer says nothing about the page, like a 500. What the page said before stands, however long this lasts.
    Failed(SourceError),
    /// A page that had no offerings fails for the first time. It spoils this run only: the next one takes it as `Tolerated`.
    Unsure(SourceError),
    /// A page that had no offerings fails, as a part of every large site does. The links that it had are still followed.
    Tolerated(SourceError),
    /// The page is not there. That is believed when the next run finds the same.
    Missing(SourceError),
    /// The page has lost all its offerings, or all its links, as a maintenance page would. It is believed likewise.
    Emptied,
    /// The page is not there, and nothing speaks against believing that. With an error, the provider is told.
    Gone(Option<SourceError>),
}

fn no_offering(cause: &str) -> SourceError {
    ReadError::NoOffering(cause.to_owned()).into()
}

/// Whether the error comes of a download such as a video or a program's source, and not of a page that broke off.
fn is_some_other_file(error: &SourceError) -> bool {
    match error {
        SourceError::Fetch(FetchError::TooLarge(_)) => true,
        SourceError::Read(ReadError::Malformed { format: "HTML", .. } | ReadError::NoOffering(_)) => false,
        error => matches!(error, SourceError::Read(_)),
    }
}

/// What is known of an address before its answer comes.
pub(super) struct PageHistory<'a> {
    pub role: Role,
    pub known: Option<&'a KnownPage>,
    /// It was last read by this version of the readers, and with these options.
    pub has_same_basis: bool,
    /// A forced run believes at once what others would doubt.
    pub is_forced: bool,
}

impl PageHistory<'_> {
    /// What the page said last time, if that was anything.
    fn content(&self) -> Option<&PageContent> {
        let content = &self.known?.content;
        (!content.offerings.is_empty() || !content.links.is_empty()).then_some(content)
    }

    /// Whether offerings may depend on the page: it had some or led to others, or the site itself names it. A mere
    /// link is not enough, since every site has dead links and pages for members.
    fn matters(&self) -> bool {
        self.content().is_some() || !matches!(self.role, Role::Linked | Role::GuessedSitemap)
    }

    /// Whether the page's loss must wait for another run to confirm it.
    fn needs_confirming(&self) -> bool {
        !self.is_forced && !self.known.is_some_and(|known| known.is_doubted)
    }

    /// What it means that the page could not be downloaded or read.
    pub fn fault_of_error(&self, error: SourceError) -> Fault {
        let status = match &error {
            SourceError::Fetch(FetchError::Status { status, .. }) => Some(*status),
            _ => None,
        };
        let leads_away = matches!(error, SourceError::Fetch(FetchError::OtherHost(_) | FetchError::Disallowed));
        let is_refused = status.is_some_and(|status| status.is_client_error() && status != StatusCode::REQUEST_TIMEOUT)
            || matches!(error, SourceError::Fetch(FetchError::TooManyRedirects(_) | FetchError::BadRedirect(_)));
        if !self.matters() && (self.role == Role::GuessedSitemap || leads_away) {
            Fault::Gone(None)
        } else if status == Some(StatusCode::GONE) || (is_refused && !self.matters()) {
            Fault::Gone(Some(error))
        } else if status != Some(StatusCode::NOT_FOUND) && !leads_away {
            Fault::Failed(error)
        } else if self.needs_confirming() {
            Fault::Missing(error)
        } else {
            Fault::Gone(Some(error))
        }
    }

    /// Lessens the failure of an address that no offering depends on. If a blog answered 500 for a year and each run
    /// were incomplete, nothing would ever be withdrawn.
    pub fn weigh(&self, fault: Fault) -> Fault {
        let is_needed = self.content().is_some_and(|old| !old.offerings.is_empty() || old.kind != PageKind::Page);
        match fault {
            Fault::Failed(error) if !is_needed && self.role != Role::Start => {
                let is_no_page = !self.role.is_sitemap() && is_some_other_file(&error);
                if is_no_page || !self.needs_confirming() { Fault::Tolerated(error) } else { Fault::Unsure(error) }
            }
            fault => fault,
        }
    }

    /// What is wrong with a page that could be read, if anything is.
    pub fn fault_of_content(&self, new: &PageContent, has_bad_block: bool, is_blank: bool) -> Option<Fault> {
        let was_sitemap = self.content().is_some_and(|old| old.kind != PageKind::Page);
        if new.kind == PageKind::Page && (was_sitemap || self.role.is_sitemap()) {
            let error = no_offering("the answer is not a sitemap");
            return Some(if was_sitemap && !self.is_forced {
                Fault::Failed(error)
            } else if self.role == Role::GuessedSitemap {
                Fault::Gone(None)
            } else if self.needs_confirming() {
                Fault::Missing(error)
            } else {
                Fault::Gone(Some(error))
            });
        }
        if is_blank && self.matters() {
            return Some(Fault::Failed(no_offering("the answer is empty")));
        }
        let old = self.content().filter(|_| self.has_same_basis)?;
        if has_bad_block && new.offerings.len() < old.offerings.len() {
            return Some(Fault::Failed(no_offering("a JSON-LD block that had one can no longer be read")));
        }
        let is_emptied = new.offerings.is_empty() && (!old.offerings.is_empty() || new.links.is_empty());
        (is_emptied && self.needs_confirming()).then_some(Fault::Emptied)
    }
}

/// Reports the fault, and gives the content that takes the page's place in this run.
pub(super) fn stand_in(
    walk: &mut Walk,
    target: &Target,
    known: Option<&KnownPage>,
    fault: Fault,
) -> Result<(Option<KnownPage>, Freshness), Halt> {
    let path = &target.path;
    let doubted = || Some(KnownPage { is_doubted: true, ..known.cloned().unwrap_or_default() });
    Ok(match fault {
        Fault::Failed(error) | Fault::Missing(error) | Fault::Gone(Some(error)) if target.role == Role::Start => {
            return Err(Halt::Stopped(error));
        }
        Fault::Failed(error) => {
            walk.report.miss(Flaw::PageFailed, format!("{path:.200}: {error}"));
            (known.cloned(), Freshness::Kept)
        }
        Fault::Unsure(error) => {
            walk.report.miss(
                Flaw::PageFailed,
                format!("{path:.200}: {error}; if that lasts, the next run goes on without it"),
            );
            (doubted(), Freshness::Kept)
        }
        Fault::Tolerated(error) => {
            walk.report.warn(Flaw::PageSkipped, format!("{path:.200}: {error}"));
            (doubted(), Freshness::Kept)
        }
        // Its offerings may only have moved. It counts as a miss at the end of the walk, if no other page has them.
        Fault::Emptied if known.is_some_and(|known| !known.content.offerings.is_empty()) => {
            (doubted(), Freshness::Lost)
        }
        Fault::Emptied => {
            walk.report.miss(Flaw::PageFailed, format!("{path:.200} has lost its links; {IF_IT_LASTS}"));
            (doubted(), Freshness::Kept)
        }
        Fault::Missing(error) => {
            walk.report.miss(Flaw::PageFailed, format!("{path:.200}: {error}; {IF_IT_LASTS}"));
            (doubted(), Freshness::Lost)
        }
        Fault::Gone(error) => {
            if let Some(error) = error {
                walk.report.warn(Flaw::PageSkipped, format!("{path:.200}: {error}"));
            }
            // An empty record says that the loss is confirmed, so that a sitemap's dead entry is doubted only once.
            let is_remembered = known.is_some() || matches!(target.role, Role::Sitemap | Role::Listed);
            (is_remembered.then(|| KnownPage { is_doubted: true, ..KnownPage::default() }), Freshness::Kept)
        }
    })
}
