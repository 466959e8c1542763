//! What one downloaded page or sitemap says, as far as it concerns its site.

use indexmap::IndexSet;
use stoa_catalog::crawl::{PageContent, PageKind};
use url::Url;

use super::frontier::Prefix;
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
}

fn may_be_page(path: &str) -> bool {
    extension(path).is_none_or(|extension| !NOT_PAGES.split_whitespace().any(|other| other == extension))
}

impl PageReader<'_> {
    /// The content of the page at `url`, and whether a block on the page could not be read.
    pub fn read(&self, answer: &Answer, url: &Url) -> Result<(PageContent, bool), ReadError> {
        let charset = answer.fetched.charset();
        if let Some(sitemap) = Sitemap::read(&answer.bytes, charset)? {
            return Ok((self.sitemap(sitemap, url), false));
        }
        let origin = Origin { url: url.as_str(), charset };
        let page = match Format::of(&answer.bytes, charset) {
            Format::Json => match read::read(&answer.bytes, &origin) {
                Err(ReadError::NoOffering(_)) => Page::default(),
                reading => Page { reading: reading?, ..Page::default() },
            },
            format if format == Format::Html || answer.fetched.claims_html() => {
                read::read_page(&answer.bytes, &origin)?
            }
            _ => Page::default(),
        };
        let links = page.canonical.iter().chain(&page.links).filter(|_| self.follows_links);
        let links: IndexSet<&str> = links
            .filter_map(|link| self.fence.path_of(link))
            .filter(|path| path.len() <= ADDRESS_BYTES && may_be_page(path))
            .collect();
        let mut content = PageContent {
            address: url.to_string(),
            links: links.into_iter().map(str::to_owned).collect(),
            is_hidden: page.no_index,
            ..PageContent::default()
        };
        if !self.fence.path_of(url).is_some_and(|path| self.prefix.covers(path)) {
            return Ok((content, false));
        }
        content.offerings =
            page.reading.offerings.into_iter().map(|mut listing| (listing.key.take(), listing)).collect();
        content.warnings = page.reading.warnings;
        Ok((content, page.has_bad_block))
    }

    fn sitemap(&self, Sitemap { is_index, entries }: Sitemap, url: &Url) -> PageContent {
        let (mut links, mut elsewhere) = (Vec::new(), 0);
        for entry in entries {
            let link = url.join(&entry).ok().filter(|_| entry.len() <= ADDRESS_BYTES);
            match link.as_ref().and_then(|link| self.fence.path_of(link)) {
                Some(path) if path.len() > ADDRESS_BYTES => {}
                Some(path) if is_index || (self.prefix.covers(path) && may_be_page(path)) => {
                    links.push(path.to_owned())
                }
                Some(_) => {}
                None => elsewhere += 1,
            }
        }
        let skipped =
            Flaw::PageSkipped.warning(format!("it names addresses that are not on the site's host: {elsewhere}"));
        PageContent {
            address: url.to_string(),
            kind: if is_index { PageKind::SitemapIndex } else { PageKind::Sitemap },
            links,
            warnings: (elsewhere > 0).then_some(skipped).into_iter().collect(),
            ..PageContent::default()
        }
    }
}
