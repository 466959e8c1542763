//! `stoa demo`: the real daemon on scratch data, crawling invented stores that are served on loopback beside it.

mod marketplace;
mod platforms;
mod samples;
mod store_server;

use std::net::{Ipv4Addr, SocketAddr};
use std::time::Duration;

use stoa_config::{LogLevel, Settings, Span, StorageSettings};

use crate::cli::DemoOptions;
use crate::daemon::{self, Daemon};
use crate::logging;
use crate::output::{say, table};

const ANY_LOOPBACK_PORT: SocketAddr = SocketAddr::new(std::net::IpAddr::V4(Ipv4Addr::LOCALHOST), 0);

pub fn run(options: &DemoOptions) -> anyhow::Result<()> {
    let data = tempfile::Builder::new().prefix("stoa-demo-").tempdir()?;
    let mut settings = Settings::load(None)?;
    settings.storage = StorageSettings { data: data.path().to_owned(), ..StorageSettings::default() };
    settings.crawl.allow_private.push("127.0.0.1".parse().map_err(anyhow::Error::msg)?);
    settings.crawl.host_delay = Span(Duration::ZERO);
    if settings.log.level == LogLevel::Info {
        settings.log.level = LogLevel::Warn;
    }
    logging::start(&settings.log);
    let usual = settings.server.listen;
    let listener = async {
        match daemon::listen(options.listen.unwrap_or(usual)).await {
            Err(_) if options.listen.is_none() => daemon::listen(ANY_LOOPBACK_PORT).await,
            listener => listener,
        }
    };
    daemon::runtime()?.block_on(async {
        // Requests wait until `run`, so whoever polls the address finds all the samples.
        let stores_url = store_server::serve(daemon::listen(ANY_LOOPBACK_PORT).await?)?;
        settings.rates.url = format!("{stores_url}rates.xml");
        let daemon = Daemon::start(settings, listener).await?;
        let logins = samples::add(&daemon, &stores_url).await?;
        say!("Crawled {} offerings from the sample stores at {stores_url}\n", daemon.search.status().documents);
        table(&["sample account", "log in as", "password"], logins.into_iter().map(Vec::from));
        say!("\nCommands reach it with: --server {} --data {}", daemon.url, data.path().display());
        say!("Nothing is kept after Ctrl-C.\n\nOpen {}", daemon.url);
        daemon.run().await
    })
}
