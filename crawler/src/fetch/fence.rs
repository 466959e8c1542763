//! Where a source of many pages may lead: its own host, less what robots.txt forbids.

use std::time::Duration;

use url::{Position, Url};

use super::FetchError;
use super::robots::Robots;

/// The addresses that may be requested for one source.
#[derive(Debug)]
pub struct Fence {
    home: Url,
    robots: Robots,
    has_rules: bool,
}

fn site(url: &Url) -> Option<(&str, Option<u16>)> {
    let host = url.host_str().filter(|_| matches!(url.scheme(), "http" | "https"))?;
    Some((host.strip_prefix("www.").unwrap_or(host), url.port()))
}

/// The ending of the last name in a path, in lower case.
pub(crate) fn extension(path: &str) -> Option<String> {
    let name = path.split('?').next()?.rsplit('/').next()?;
    name.rsplit_once('.').map(|(_, extension)| extension.to_ascii_lowercase())
}

impl Fence {
    /// Around the host of `home`, with or without `www.`, over http or https.
    pub fn around(home: &Url) -> Self {
        Self { home: home.clone(), robots: Robots::default(), has_rules: false }
    }

    /// The same, less what this robots.txt forbids. A refusal gives the cause.
    pub fn obeying(&self, robots: &str) -> Result<Self, String> {
        Ok(Self { home: self.home.clone(), robots: Robots::parse(robots)?, has_rules: true })
    }

    /// Whether a robots.txt was read.
    pub fn has_rules(&self) -> bool {
        self.has_rules
    }

    /// The path and query of an address on the source's host.
    pub fn path_of<'u>(&self, url: &'u Url) -> Option<&'u str> {
        (site(url) == site(&self.home)).then(|| &url[Position::BeforePath..Position::AfterQuery])
    }

    /// Whether robots.txt allows this path and query.
    pub fn allows(&self, path: &str) -> bool {
        self.robots.allows(path)
    }

    /// The pause between requests that robots.txt asks for.
    pub fn crawl_delay(&self) -> Option<Duration> {
        self.robots.delay
    }

    /// The sitemaps that robots.txt names, as written.
    pub fn sitemaps(&self) -> &[String] {
        &self.robots.sitemaps
    }

    pub(super) fn check(&self, url: &Url) -> Result<(), FetchError> {
        match self.path_of(url) {
            None => Err(FetchError::OtherHost(url.origin().ascii_serialization())),
            Some(path) if !self.allows(path) => Err(FetchError::Disallowed),
            Some(_) => Ok(()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn fence() -> Fence {
        Fence::around(&"http://shop.example/start".parse().unwrap())
    }

    #[test]
    fn a_site_is_its_host_with_or_without_www() {
        let is_inside = |url: &str| fence().check(&url.parse().unwrap()).is_ok();
        assert_eq!(["https://www.shop.example/a?b", "http://shop.example:80/"].map(is_inside), [true; 2]);
        let outside = ["http://cdn.shop.example/", "http://shop.example:81/", "ftp://shop.example/"];
        assert_eq!(outside.map(is_inside), [false; 3]);
    }

    #[test]
    fn the_rules_for_stoa_beat_those_for_all() {
        let robots = "User-agent: *\rDisallow: /\r\rUser-agent: stoa\rDisallow: /*?sort=\rCrawl-delay: 1.5\r";
        let fence = fence().obeying(robots).unwrap();
        assert_eq!(["/a", "/a?sort=name"].map(|path| fence.allows(path)), [true, false]);
        assert_eq!(fence.crawl_delay(), Some(Duration::from_millis(1_500)));
        assert!(fence.obeying(&format!("User-agent: *{}", "\nDisallow: /*a$".repeat(20_000))).is_err());
    }
}
