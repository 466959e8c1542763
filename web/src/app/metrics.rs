//! What Prometheus is told.

use std::sync::atomic::Ordering;
use std::time::Duration;

use axum::http::StatusCode;
use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::metrics::histogram::{Histogram, exponential_buckets};
use prometheus_client::registry::{Registry, Unit};
use stoa_crawler::Crawler;

use crate::{App, Problem};

type Labels = [(&'static str, String); 1];
/// A gauge's name, its help, and where its value comes from.
type GaugeSource = (&'static str, &'static str, fn(&App) -> u64);

const GAUGES: [GaugeSource; 6] = [
    ("crawl_queue_length", "Due descriptions that wait for a slot", |app| app.crawler.queue_length() as u64),
    ("crawl_active_runs", "Runs that this node is doing", |app| app.crawler.active_runs() as u64),
    ("index_lag", "Entries of the change log that search does not show yet", |app| app.search.status().lag),
    ("index_offerings", "Offerings in the search index", |app| app.search.status().documents),
    ("costly_requests", "Requests that run in a pool, or wait for one", |app| app.pools.requests() as u64),
    ("downloads", "Answers that are being written while they are sent", |app| app.pools.downloads() as u64),
];

/// A part of the site. Each has its own latencies, and its own form of errors.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Area {
    Probes,
    Search,
    Api,
    Wmarket,
    Pages,
}

impl Area {
    const ALL: [Self; 5] = [Self::Probes, Self::Search, Self::Api, Self::Wmarket, Self::Pages];
}

pub(crate) struct Metrics {
    registry: Registry,
    latencies: [Histogram; Area::ALL.len()],
    /// By the first digit of the status.
    responses: [Counter; 5],
    runs: Family<Labels, Counter>,
    gauges: [Gauge; GAUGES.len()],
    pub(super) abandoned: Counter,
}

impl Metrics {
    pub fn new(crawler: &Crawler) -> Self {
        let mut registry = Registry::with_prefix("stoa");
        let latency = Family::<Labels, Histogram, fn() -> Histogram>::new_with_constructor(|| {
            Histogram::new(exponential_buckets(0.00025, 4.0, 10))
        });
        let latencies =
            Area::ALL.map(|area| latency.get_or_create_owned(&[("area", format!("{area:?}").to_lowercase())]));
        registry.register_with_unit("http_request_duration", "The time to answer a request", Unit::Seconds, latency);
        let by_class = Family::<Labels, Counter>::default();
        let responses = [1, 2, 3, 4, 5].map(|digit| by_class.get_or_create_owned(&[("status", format!("{digit}xx"))]));
        registry.register("http_responses", "Answered requests", by_class);
        let runs = Family::default();
        registry.register("crawl_runs", "Runs that this node has closed", runs.clone());
        let help = "How long after their due time runs began";
        registry.register_with_unit("crawl_lateness", help, Unit::Seconds, crawler.lateness());
        let gauges = GAUGES.map(|(name, help, _)| {
            let gauge = Gauge::default();
            registry.register(name, help, gauge.clone());
            gauge
        });
        let abandoned = Counter::default();
        registry.register(
            "abandoned_requests",
            "Requests whose work was stopped as their client left",
            abandoned.clone(),
        );
        Self { registry, latencies, responses, runs, gauges, abandoned }
    }

    pub fn observe(&self, area: Area, status: StatusCode, took: Duration) {
        self.latencies[area as usize].observe(took.as_secs_f64());
        if let Some(counter) = self.responses.get(usize::from(status.as_u16() / 100) - 1) {
            counter.inc();
        }
    }

    pub fn render(&self, app: &App) -> Result<String, Problem> {
        for (outcome, count) in app.catalog.runs_since_start().counts() {
            self.runs.get_or_create(&[("outcome", outcome.to_string())]).inner().store(count, Ordering::Relaxed);
        }
        for (gauge, (.., read)) in self.gauges.iter().zip(GAUGES) {
            gauge.set(i64::try_from(read(app)).unwrap_or(i64::MAX));
        }
        let mut text = String::new();
        prometheus_client::encoding::text::encode(&mut text, &self.registry).map_err(Problem::internal)?;
        Ok(text)
    }
}
