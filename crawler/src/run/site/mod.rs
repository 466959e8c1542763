//! A web site, from its home page or a sitemap.
//!
//! What each page says is kept. A page that has not changed, or cannot be had, is taken from there, so every run
//! follows the same links and weighs the same offerings as one that read everything.

mod claims;
mod content;
mod frontier;
mod verdict;

use std::collections::VecDeque;
use std::sync::Arc;

use reqwest::StatusCode;
use stoa_catalog::crawl::{Failure, KnownPage, PageKind};
use stoa_catalog::model::{Digest, Validators};
use url::Position;

use self::claims::{Claims, Source};
use self::content::Reader;
pub(super) use self::content::extension;
use self::frontier::{Frontier, Prefix, Role, Target};
use self::verdict::{Fault, Standing};
use super::many::{Answer, Download, Halt, Note, Trust, Visit};
use crate::SourceError;
use crate::fetch::FetchError;
use crate::read::{self, READER_VERSION};

const ACCEPT: &str = "text/html, application/xhtml+xml, application/xml;q=0.9, */*;q=0.5";
const DOUBT: &str = "that is believed if the next run finds the same";
/// After so many requests in a row without an answer, the site is taken to be down.
const SILENCES: usize = 10;

struct Walk {
    /// The scheme and host that pages are asked of.
    origin: String,
    prefix: Prefix,
    basis: Digest,
    follows_links: bool,
    frontier: Frontier,
    claims: Claims,
    silences: usize,
}

/// A request that is under way.
struct Asked {
    target: Target,
    known: Option<Arc<KnownPage>>,
    download: Download,
}

/// Reads every page of the site that may be read.
pub(super) fn walk(visit: &mut Visit) -> Result<(), Halt> {
    obey_robots(visit)?;
    let (url, description) = (&visit.line.url, &visit.line.description);
    let start =
        Target { path: url[Position::BeforePath..Position::AfterQuery].to_owned(), role: Role::Start, depth: 0 };
    let prefix = description.options.url_prefix.as_deref().and_then(|prefix| url.join(prefix).ok());
    let prefix =
        Prefix(prefix.map(|url| url[Position::BeforePath..Position::AfterQuery].to_owned()).unwrap_or_default());
    let secret = description.auth_header.as_ref().map(|header| &header.value);
    let mut walk = Walk {
        origin: url[..Position::BeforePath].to_owned(),
        basis: Digest::of(format!("{:?}", (READER_VERSION, &description.url, &prefix.0, secret))),
        follows_links: true,
        frontier: Frontier::new(&start, prefix.clone()),
        prefix,
        claims: Claims::default(),
        silences: 0,
    };
    let walked = walk.from(visit, start);
    if matches!(walked, Err(Halt::Catalog(_))) {
        return walked;
    }
    walk.claims.settle(visit, walked.is_ok())?;
    if walked.is_ok() && visit.tally.found > 0 {
        visit.sink.forget_pages(&|key| walk.frontier.has_reached(key))?;
    }
    walked
}

/// As RFC 9309 has it: without a robots.txt all is allowed, and while it fails nothing is.
fn obey_robots(visit: &mut Visit) -> Result<(), Halt> {
    let unreadable = |code, cause| {
        Halt::Stopped(SourceError::Pages(Failure {
            code,
            detail: format!("the site's robots.txt cannot be read: {cause}"),
        }))
    };
    let url = format!("{}/robots.txt", &visit.line.url[..Position::BeforePath]);
    match visit.answer(&visit.line.download(url, "text/plain, */*;q=0.5", None))? {
        Ok(answer) => {
            let fence = visit.line.fence.obeying(&read::decode(&answer.bytes, answer.fetched.charset()).text);
            visit.line.fence = Arc::new(fence.map_err(|cause| unreadable("limit_exceeded", cause))?);
        }
        Err(FetchError::Status { status, .. }) if status.is_client_error() => {}
        Err(FetchError::OtherHost(_) | FetchError::BadRedirect(_) | FetchError::TooManyRedirects(_)) => {}
        Err(error @ (FetchError::Status { .. } | FetchError::Broken(_) | FetchError::TooLarge(_))) => {
            return Err(unreadable(error.code(), error.to_string()));
        }
        Err(error) => return Err(Halt::stopped(error)),
    }
    Ok(())
}

impl Walk {
    fn from(&mut self, visit: &mut Visit, start: Target) -> Result<(), Halt> {
        let first = self.ask(visit, start.clone())?;
        let first = self.take(visit, first)?.unwrap_or_default();
        self.follows_links = first.content.kind == PageKind::Page;
        if self.follows_links {
            self.add_sitemaps(visit, &start);
            self.visit_each(visit, |frontier, _| Ok(frontier.next_sitemap()))?;
        }
        self.frontier.follow(visit, &start, &first.content);
        drop(first);
        self.visit_each(visit, |frontier, _| Ok(frontier.next_sitemap()))?;
        self.visit_each(visit, Frontier::next)
    }

    fn add_sitemaps(&mut self, visit: &mut Visit, start: &Target) {
        let fence = visit.line.fence.clone();
        let mut paths = Vec::new();
        for named in fence.sitemaps() {
            match visit.line.url.join(named).ok().as_ref().and_then(|url| fence.path_of(url)) {
                Some(path) => paths.push((path.to_owned(), Role::Sitemap)),
                None => visit.tally.note(Note::PageSkipped, format!("the sitemap {named:.200} is on another host")),
            }
        }
        if paths.is_empty() {
            let folder = start.path.split('?').next().and_then(|path| path.rsplit_once('/')).unwrap_or_default().0;
            paths.extend(["", folder].map(|folder| (format!("{folder}/sitemap.xml"), Role::GuessedSitemap)));
        }
        for (path, role) in paths {
            self.frontier.add_sitemap(visit, Target { path, role, depth: 0 });
        }
    }

    /// Visits addresses until there are none. They are taken in order, so that each run decides as the last did.
    fn visit_each(
        &mut self,
        visit: &mut Visit,
        next: impl Fn(&mut Frontier, &Visit) -> Result<Option<Target>, Halt>,
    ) -> Result<(), Halt> {
        let mut under_way = VecDeque::new();
        loop {
            while under_way.len() < visit.line.width()
                && let Some(target) = next(&mut self.frontier, visit)?
            {
                under_way.push_back(self.ask(visit, target)?);
            }
            let Some(asked) = under_way.pop_front() else { return Ok(()) };
            let target = asked.target.clone();
            if let Some(page) = self.take(visit, asked)? {
                self.frontier.follow(visit, &target, &page.content);
            }
        }
    }

    fn ask(&self, visit: &Visit, target: Target) -> Result<Asked, Halt> {
        let known = visit.sink.page(target.key())?;
        let validators = known
            .as_ref()
            .filter(|known| known.basis == self.basis && visit.sink.trust() == Trust::Validators)
            .map(|known| known.validators.clone())
            .filter(|validators| validators.etag.is_some() || validators.last_modified.is_some());
        Ok(Asked { download: self.download(visit, &target, validators), target, known })
    }

    fn download(&self, visit: &Visit, target: &Target, validators: Option<Validators>) -> Download {
        visit.line.download(format!("{}{}", self.origin, target.path), ACCEPT, validators)
    }

    /// Waits for a page and takes its offerings. Gives what stands for it, unless it is gone.
    fn take(&mut self, visit: &mut Visit, asked: Asked) -> Result<Option<Arc<KnownPage>>, Halt> {
        let answer = self.answer(visit, &asked)?;
        let Asked { target, known, .. } = asked;
        let standing = Standing {
            role: target.role,
            known: known.as_deref(),
            is_alike: known.as_ref().is_some_and(|known| known.basis == self.basis),
            is_forced: visit.sink.trust() == Trust::Nothing,
        };
        let judged = match answer {
            Ok(answer) => self.read(visit, &answer, &standing),
            Err(error) => Err(standing.of_error(error.into())),
        };
        let (page, source) = match judged {
            Ok(page) => (Some(page), Source::Read),
            Err(fault) => stand_in(visit, &target, known.as_deref(), fault)?,
        };
        let Some(page) = page.map(Arc::new) else { return Ok(None) };
        // Some pages differ in their bytes each time, which is not worth a write.
        let gist = |page: &KnownPage| {
            (page.basis, page.is_doubted, page.validators.etag.clone(), page.validators.last_modified.clone())
        };
        if known.is_none_or(|known| gist(&known) != gist(&page) || known.content != page.content) {
            visit.sink.keep_page(target.key(), page.clone());
        }
        let (content, count) = (&page.content, page.content.offerings.len() as u64);
        visit.tally.warn_of(&target.path, &content.warnings);
        visit.tally.found += if source == Source::Read { count } else { 0 };
        if !content.is_hidden {
            self.claims.sight(visit, target.key(), content, source)?;
        } else if count > 0 {
            visit.tally.hidden += count;
            visit.tally.note(Note::NoIndex, format!("{:.200}: the page asks not to be indexed", target.path));
            content.offerings.iter().for_each(|(_, listing)| visit.sink.hide(listing.clone()));
        }
        Ok(Some(page))
    }

    fn answer(&mut self, visit: &mut Visit, asked: &Asked) -> Result<Result<Answer, FetchError>, Halt> {
        let mut answer = visit.answer(&asked.download)?;
        // A redirect now leads to another page, whose date says nothing about the one that is known.
        let address = asked.known.as_ref().map(|known| known.content.address.as_str());
        if let Ok(Answer { fetched, .. }) = &answer
            && fetched.status == StatusCode::NOT_MODIFIED
            && address != Some(fetched.final_url.as_str())
        {
            answer = visit.answer(&self.download(visit, &asked.target, None))?;
        }
        visit.tally.pages += 1;
        match &answer {
            Err(error @ (FetchError::Timeout(_) | FetchError::Unreachable(_) | FetchError::UnknownHost(_))) => {
                self.silences += 1;
                if self.silences == SILENCES {
                    return Err(Halt::stopped(error.clone()));
                }
            }
            Ok(Answer { fetched, .. }) if asked.target.role == Role::Start => {
                self.origin = fetched.final_url[..Position::BeforePath].to_owned();
                visit.tally.http_status = Some(fetched.status.as_u16());
                visit.tally.moved_to = fetched.has_moved.then(|| fetched.lasting_url.to_string());
            }
            _ => self.silences = 0,
        }
        Ok(answer)
    }

    fn read(&self, visit: &Visit, answer: &Answer, standing: &Standing) -> Result<KnownPage, Fault> {
        let fetched = &answer.fetched;
        let same = standing.known.filter(|known| {
            let is_same = known.content.address == fetched.final_url.as_str()
                && known.validators.digest == fetched.validators.digest;
            is_same && standing.is_alike && !standing.is_forced
        });
        let content = match same {
            Some(known) => known.content.clone(),
            None => {
                let reader =
                    Reader { fence: &visit.line.fence, prefix: &self.prefix, follows_links: self.follows_links };
                let (content, has_bad_block) = reader.read(answer).map_err(|error| standing.of_error(error.into()))?;
                let fault = standing.of_content(&content, has_bad_block, answer.bytes.trim_ascii().is_empty());
                fault.map_or(Ok(content), Err)?
            }
        };
        Ok(KnownPage { basis: self.basis, validators: fetched.validators.clone(), is_doubted: false, content })
    }
}

/// Notes the fault, and gives what is to stand for the page.
fn stand_in(
    visit: &mut Visit,
    target: &Target,
    known: Option<&KnownPage>,
    fault: Fault,
) -> Result<(Option<KnownPage>, Source), Halt> {
    let path = &target.path;
    let doubted = || Some(KnownPage { is_doubted: true, ..known.cloned().unwrap_or_default() });
    Ok(match fault {
        Fault::Failed(error) | Fault::Missing(error) | Fault::Gone(Some(error)) if target.role == Role::Start => {
            return Err(Halt::Stopped(error));
        }
        Fault::Failed(error) => {
            visit.tally.miss(Note::PageFailed, format!("{path:.200}: {error}"));
            (known.cloned(), Source::Kept)
        }
        Fault::Emptied if known.is_some_and(|known| !known.content.offerings.is_empty()) => (doubted(), Source::Lost),
        Fault::Emptied => {
            visit.tally.miss(Note::PageFailed, format!("{path:.200} has lost its links; {DOUBT}"));
            (doubted(), Source::Kept)
        }
        Fault::Missing(error) => {
            visit.tally.miss(Note::PageFailed, format!("{path:.200}: {error}; {DOUBT}"));
            (doubted(), Source::Lost)
        }
        Fault::Gone(error) => {
            error.into_iter().for_each(|error| visit.tally.note(Note::PageSkipped, format!("{path:.200}: {error}")));
            let is_remembered = known.is_some() || matches!(target.role, Role::Sitemap | Role::Listed);
            (is_remembered.then(|| KnownPage { is_doubted: true, ..KnownPage::default() }), Source::Kept)
        }
    })
}
