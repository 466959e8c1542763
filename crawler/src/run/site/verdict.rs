//! What to make of the answer for one address, given what it said last time.

use reqwest::StatusCode;
use stoa_catalog::crawl::{KnownPage, PageContent, PageKind};

use super::frontier::Role;
use crate::SourceError;
use crate::fetch::FetchError;
use crate::read::ReadError;

/// What is wrong with an answer.
#[derive(Debug, PartialEq)]
pub(super) enum Fault {
    /// It says nothing about the page, so what the page said before stands, however long this lasts.
    Failed(SourceError),
    /// The page is not there. That is believed when the next run finds the same.
    Missing(SourceError),
    /// The page has lost all its offerings, or all its links, as if it were a maintenance page. Believed likewise.
    Emptied,
    /// The page is not there, and nothing speaks against believing that.
    Gone(Option<SourceError>),
}

fn no_offering(cause: &str) -> SourceError {
    ReadError::NoOffering(cause.to_owned()).into()
}

/// One address, as it stood before its answer.
pub(super) struct Standing<'a> {
    pub role: Role,
    pub known: Option<&'a KnownPage>,
    /// It was last read by this reader, with these options.
    pub is_alike: bool,
    pub is_forced: bool,
}

impl Standing<'_> {
    fn content(&self) -> Option<&PageContent> {
        self.known
            .map(|known| &known.content)
            .filter(|content| !content.offerings.is_empty() || !content.links.is_empty())
    }

    /// Whether offerings may hang on it. Every site has dead links and pages for members.
    fn matters(&self) -> bool {
        self.content().is_some() || !matches!(self.role, Role::Linked | Role::GuessedSitemap)
    }

    fn is_doubtful(&self) -> bool {
        !self.is_forced && !self.known.is_some_and(|known| known.is_doubted)
    }

    pub fn of_error(&self, error: SourceError) -> Fault {
        let status = match &error {
            SourceError::Fetch(FetchError::Status { status, .. }) => Some(*status),
            _ => None,
        };
        let leads_away = matches!(error, SourceError::Fetch(FetchError::OtherHost(_) | FetchError::Disallowed));
        let is_refused = status.is_some_and(|status| status.is_client_error() && status != StatusCode::REQUEST_TIMEOUT)
            || matches!(error, SourceError::Fetch(FetchError::TooManyRedirects(_) | FetchError::BadRedirect(_)));
        match () {
            () if self.role == Role::GuessedSitemap && !self.matters() => Fault::Gone(None),
            () if leads_away && !self.matters() => Fault::Gone(None),
            () if status == Some(StatusCode::GONE) || (is_refused && !self.matters()) => Fault::Gone(Some(error)),
            () if status != Some(StatusCode::NOT_FOUND) && !leads_away => Fault::Failed(error),
            () if self.is_doubtful() => Fault::Missing(error),
            () => Fault::Gone(Some(error)),
        }
    }

    /// What is wrong with a page that could be read, if anything is.
    pub fn of_content(&self, new: &PageContent, has_bad_block: bool, is_blank: bool) -> Option<Fault> {
        let was_sitemap = self.content().is_some_and(|old| old.kind != PageKind::Page);
        if new.kind == PageKind::Page && (was_sitemap || self.role.is_sitemap()) {
            let error = no_offering("the answer is not a sitemap");
            return Some(match self.role {
                _ if was_sitemap && !self.is_forced => Fault::Failed(error),
                Role::GuessedSitemap => Fault::Gone(None),
                _ if self.is_doubtful() => Fault::Missing(error),
                _ => Fault::Gone(Some(error)),
            });
        }
        if is_blank && self.matters() {
            return Some(Fault::Failed(no_offering("the answer is empty")));
        }
        let old = self.content().filter(|_| self.is_alike)?;
        if has_bad_block && new.offerings.len() < old.offerings.len() {
            return Some(Fault::Failed(no_offering("a JSON-LD block that had one can no longer be read")));
        }
        let is_emptied = new.offerings.is_empty() && (!old.offerings.is_empty() || new.links.is_empty());
        (is_emptied && self.is_doubtful()).then_some(Fault::Emptied)
    }
}
