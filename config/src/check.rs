//! What types alone do not say about valid settings.

use crate::{ServerSettings, Settings, SettingsError};

pub(crate) fn require(holds: bool, key: &str, cause: &str) -> Result<(), SettingsError> {
    if holds { Ok(()) } else { Err(SettingsError::bad_value(key, cause)) }
}

impl Settings {
    /// Checks the ranges of values, and brings paths and addresses into one form.
    pub(crate) fn checked(mut self) -> Result<Self, SettingsError> {
        self.server.normalize()?;
        self.check_login()?;
        self.mail.server()?;
        self.crawl.contact = self.crawl.contact.trim().to_owned();
        self.rates.url = self.rates.url.trim().to_owned();
        for origin in &mut self.access.origins {
            let is_bare = |url: &url::Url| {
                url.path() == "/" && url.query().or(url.fragment()).is_none() && !origin.contains(['*', '@'])
            };
            let url =
                url::Url::parse(origin).ok().filter(|url| matches!(url.scheme(), "http" | "https") && is_bare(url));
            let cause = format!("`{origin}` must be a scheme and a host without a path, such as https://shop.example");
            *origin =
                url.ok_or_else(|| SettingsError::bad_value("access.origins", &cause))?.origin().ascii_serialization();
        }
        let (crawl, limits) = (&self.crawl, &self.limits);
        let is_plain =
            crawl.contact.len() <= 200 && crawl.contact.chars().all(|c| matches!(c, ' '..='~') && !"()\\".contains(c));
        require(
            is_plain,
            "crawl.contact",
            "must be up to 200 ASCII characters without brackets, such as https://market.example/bot",
        )?;
        let is_web = |url: &str| url::Url::parse(url).is_ok_and(|url| matches!(url.scheme(), "http" | "https"));
        require(
            crawl.proxy.expose().is_none_or(is_web),
            "crawl.proxy",
            "must be an http(s) address, such as http://proxy.example:3128",
        )?;
        require(self.rates.url.is_empty() || is_web(&self.rates.url), "rates.url", "must be an http(s) address")?;
        for (key, count) in [
            ("crawl.concurrency", crawl.concurrency),
            ("crawl.host_concurrency", crawl.host_concurrency),
            ("limits.requested_crawls", limits.requested_crawls),
        ] {
            require((1..=10_000).contains(&count), key, "must be from 1 to 10000")?;
        }
        require(limits.work_threads <= 1_000, "limits.work_threads", "must be from 0 to 1000")?;
        require(limits.work_queue <= 100_000, "limits.work_queue", "must be from 0 to 100000")?;
        require((1..=10_000).contains(&limits.downloads), "limits.downloads", "must be from 1 to 10000")?;
        require(self.alerts.per_account <= 10_000, "alerts.per_account", "must be from 0 to 10000")?;
        require(crawl.max_redirects <= 50, "crawl.max_redirects", "must be from 0 to 50")?;
        require((1..=1_000).contains(&crawl.history), "crawl.history", "must be from 1 to 1000")?;
        for (key, is_zero) in [
            ("storage.timeout", self.storage.timeout.0.is_zero()),
            ("storage.connect_timeout", self.storage.connect_timeout.0.is_zero()),
            ("crawl.timeout", crawl.timeout.0.is_zero()),
            ("crawl.run_timeout", crawl.run_timeout.0.is_zero()),
            ("crawl.max_pages", crawl.max_pages == 0),
            ("crawl.max_downloaded", crawl.max_downloaded.0 == 0),
            ("crawl.max_kept", crawl.max_kept.0 == 0),
            ("crawl.max_depth", crawl.max_depth == 0),
            ("crawl.unconditional_every", crawl.unconditional_every == 0),
            ("crawl.memory_budget", crawl.memory_budget.0 == 0),
            ("limits.document_size", limits.document_size.0 == 0),
            ("limits.connections", limits.connections == 0),
            ("limits.request_timeout", limits.request_timeout.0.is_zero()),
            ("limits.work_timeout", limits.work_timeout.0.is_zero()),
            ("mail.timeout", self.mail.timeout.0.is_zero()),
            ("mail.reset_within", self.mail.reset_within.0.is_zero()),
            ("alerts.mails_per_hour", self.alerts.mails_per_hour == 0),
            ("alerts.webhook_timeout", self.alerts.webhook_timeout.0.is_zero()),
            ("alerts.first_retry", self.alerts.first_retry.0.is_zero()),
            ("access.session_lifetime", self.access.session_lifetime.0.is_zero()),
        ] {
            require(!is_zero, key, "must be more than zero")?;
        }
        require(self.storage.cache_size.0 >= 1 << 20, "storage.cache_size", "must be at least 1MiB")?;
        require(!self.storage.data.as_os_str().is_empty(), "storage.data", "must name a folder")?;
        require((2..=1_000).contains(&self.storage.pool_size), "storage.pool_size", "must be from 2 to 1000")?;
        require(self.node.lease.0.as_secs() >= 1, "node.lease", "must be at least 1s")?;
        let is_served = self.node.role.serves() || self.storage.url.expose().is_some();
        require(is_served, "node.role", "can be `crawl` only in a cluster: set storage.url")?;
        let frequency = crawl.schedule.check_frequency(crawl.min_interval);
        frequency.map_err(|cause| SettingsError::bad_value("crawl.schedule", &cause))?;
        Ok(self)
    }
}

impl ServerSettings {
    fn normalize(&mut self) -> Result<(), SettingsError> {
        let segments: Vec<&str> = self.base_path.trim().split('/').filter(|segment| !segment.is_empty()).collect();
        let is_plain = |segment: &&str| {
            !segment.starts_with('.') && segment.chars().all(|c| c.is_ascii_alphanumeric() || "-._~".contains(c))
        };
        let cause = "must be a path of letters, digits and -._~, such as /WMarket";
        require(segments.iter().all(is_plain), "server.base_path", cause)?;
        self.base_path = segments.iter().map(|segment| format!("/{segment}")).collect();

        if !self.public_url.trim().is_empty() {
            let is_plain =
                |url: &url::Url| matches!(url.scheme(), "http" | "https") && url.query().or(url.fragment()).is_none();
            let cause = "must be an http(s) address without a query, such as https://market.example";
            let url = url::Url::parse(&self.public_url).ok().filter(is_plain);
            let url = url.ok_or_else(|| SettingsError::bad_value("server.public_url", cause))?;
            self.public_url = url.as_str().trim_end_matches('/').to_owned();
        }
        Ok(())
    }

    /// The absolute address of the site's root, without a trailing slash, if `public_url` is set.
    ///
    /// `public_url` may be written with the base path or without.
    pub fn public_root(&self) -> Option<String> {
        let url = Some(self.public_url.trim()).filter(|url| !url.is_empty())?;
        let has_path = url.splitn(4, '/').nth(3).is_some();
        Some(if has_path { url.to_owned() } else { format!("{url}{}", self.base_path) })
    }
}
