//! What one downloaded page or sitemap says, as far as it concerns its site.

use indexmap::IndexSet;
use stoa_catalog::crawl::{PageContent, PageKind};
use stoa_catalog::identity;
use url::Url;

use super::frontier::{Prefix, Role, Target};
use crate::fetch::{Fence, extension};
use crate::read::{self, Format, Origin, Page, ReadError, Sitemap};
use crate::walk::Answer;
use crate::warnings::Flaw;

/// The endings of files that are never pages.
const NOT_PAGES: &str = "7z apk avi avif bmp css csv deb dmg doc docx eot epub exe gif gz ico iso jar jpeg jpg js mov mp3 \
    mp4 msi odt ogg otf pdf png ppt pptx rar rpm svg tar tgz tif tiff ttf wav webm webp woff woff2 xls xlsx xz zip";
/// The longest address that the sitemap protocol allows.
const ADDRESS_BYTES: usize = 2_048;

/// How the pages of one site are read.
pub(super) struct PageReader<'a> {
    pub fence: &'a Fence,
    pub prefix: &'a Prefix,
    pub follows_links: bool,
    /// For prices that name none.
    pub currency: Option<&'a str>,
}

#[derive(Default)]
pub(super) struct ReadPage {
    pub content: PageContent,
    /// A JSON-LD block could not be read.
    pub has_bad_block: bool,
    /// A price will begin or end while the page stays the same.
    pub is_dated: bool,
}

fn may_be_page(path: &str) -> bool {
    extension(path).is_none_or(|extension| !NOT_PAGES.split_whitespace().any(|other| other == extension))
}

impl PageReader<'_> {
    /// The content of the page at `url`.
    pub fn read(&self, target: &Target, answer: &Answer, url: &Url) -> Result<ReadPage, ReadError> {
        let charset = answer.fetched.charset();
        // A feed that a page merely links to, such as a blog's, is not a map of the site.
        let is_meant = |sitemap: &Sitemap| !sitemap.is_feed || target.role != Role::Linked;
        if let Some(sitemap) = Sitemap::read(&answer.bytes, charset)?.filter(is_meant) {
            return Ok(ReadPage { content: self.sitemap(sitemap, target, url), ..ReadPage::default() });
        }
        let origin = Origin { url: url.as_str(), charset };
        let mut page = match Format::of(&answer.bytes, charset) {
            Format::Json => match read::read(&answer.bytes, &origin) {
                Err(ReadError::NoOffering(_)) => Page::default(),
                reading => Page { reading: reading?, ..Page::default() },
            },
            format if format == Format::Html || answer.fetched.claims_html() => {
                read::read_page_in(&answer.bytes, &origin, self.currency)?
            }
            _ => Page::default(),
        };
        let directives = answer.fetched.directives();
        let links = page.links.iter().filter(|_| !directives.no_follow);
        let links = page.canonical.iter().chain(links).filter(|_| self.follows_links);
        let links: Vec<String> = links.filter_map(|link| self.path_of(link)).filter(|path| may_be_page(path)).collect();
        let session = identity::address::session_of_links(&links);
        let without_session =
            |link: &str| session.map_or(link.into(), |it| identity::address::without_parameter(link, it));
        let links: IndexSet<String> = links.iter().map(|link| without_session(link)).collect();
        for listing in page.reading.offerings.iter_mut().filter(|_| session.is_some()) {
            let of_plans = listing.price_plans.iter_mut().map(|plan| &mut plan.acquisition_url);
            for address in [&mut listing.uri, &mut listing.acquisition_url].into_iter().chain(of_plans).flatten() {
                *address = without_session(address);
            }
        }
        let mut content = PageContent {
            address: url.to_string(),
            links: links.into_iter().collect(),
            is_hidden: page.no_index || directives.no_index,
            ..PageContent::default()
        };
        if !self.fence.path_of(url).is_some_and(|path| self.prefix.covers(path)) {
            return Ok(ReadPage { content, ..ReadPage::default() });
        }
        page.reading.assume_currency(self.currency);
        content.set_listings(page.reading.offerings);
        content.warnings = page.reading.warnings;
        Ok(ReadPage { content, has_bad_block: page.has_bad_block, is_dated: page.reading.lapses_at.is_some() })
    }

    /// The path and query of a link within the site. A session id would make it a new page on every visit.
    fn path_of(&self, link: &Url) -> Option<String> {
        Some(identity::address::clean(self.fence.path_of(link)?)).filter(|path| path.len() <= ADDRESS_BYTES)
    }

    fn sitemap(&self, Sitemap { is_index, is_feed, entries }: Sitemap, target: &Target, url: &Url) -> PageContent {
        let (mut links, mut elsewhere) = (Vec::new(), 0);
        for link in entries.iter().filter(|entry| entry.len() <= ADDRESS_BYTES).filter_map(|entry| url.join(entry).ok())
        {
            match self.path_of(&link) {
                // Some generators name their other sitemaps as if they were pages.
                Some(path)
                    if is_index || path.ends_with(".xml.gz") || (self.prefix.covers(&path) && may_be_page(&path)) =>
                {
                    links.push(path)
                }
                Some(_) => {}
                // An index that robots.txt names on another host has its sitemaps there too.
                None if is_index && target.may_leave_site() && link.origin() == url.origin() => links.push(link.into()),
                None => elsewhere += 1,
            }
        }
        let mut content =
            PageContent { address: url.to_string(), kind: PageKind::Sitemap, links, ..PageContent::default() };
        if is_index {
            content.kind = PageKind::SitemapIndex;
        } else if is_feed {
            content.kind = PageKind::Feed;
        }
        if elsewhere > 0 {
            let detail = format!("it names addresses that are not on the site's host: {elsewhere}");
            content.warnings.push(Flaw::PageSkipped.warning(detail));
        }
        content
    }
}
