//! Fetching the operator's exchange rates.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

use chrono::NaiveDate;
use quick_xml::Reader;
use quick_xml::events::Event;
use stoa_catalog::Catalog;
use stoa_catalog::model::{Amount, Rates};

use crate::Crawler;
use crate::fetch::{Fetcher, Request, blocking};
use crate::read::decode;

const BASE: &str = "EUR";
const FRESH_FOR: Duration = Duration::from_secs(86_400);
const AFTER_FAILURE: Duration = Duration::from_secs(900);
/// How soon a node takes over the rates that another has fetched.
const CHECK: Duration = Duration::from_secs(60);
/// The bank's file of one day has 2 KB, and that of 90 days 70 KB.
const FILE_BYTES: usize = 1 << 20;

/// The rates of the first day in a file of the European Central Bank's form.
pub fn read_rates(bytes: &[u8]) -> Result<Rates, String> {
    if bytes.len() > FILE_BYTES {
        return Err(format!("it is larger than {} MiB", FILE_BYTES >> 20));
    }
    let text = decode(bytes, None).text;
    let (mut reader, mut date, mut rates) = (Reader::from_str(&text), None, BTreeMap::new());
    loop {
        match reader.read_event().map_err(|error| format!("it is not XML: {error}"))? {
            Event::Start(tag) | Event::Empty(tag) if tag.name().0.rsplit(':').next() == Some("Cube") => {
                let attribute = |name: &str| {
                    let mut all = tag.attributes();
                    all.with_checks(false).flatten().find(|it| it.key.0 == name).map(|it| it.value.trim().to_owned())
                };
                if let Some(time) = attribute("time") {
                    if date.is_some() {
                        break;
                    }
                    date = Some(time.parse::<NaiveDate>().map_err(|_| format!("`{time:.40}` is no date"))?);
                }
                let is_code = |code: &String| code.len() == 3 && code.bytes().all(|byte| byte.is_ascii_uppercase());
                let rate =
                    attribute("rate").and_then(|rate| rate.parse::<Amount>().ok()).filter(|rate| *rate > Amount::ZERO);
                rates.extend(attribute("currency").filter(|code| is_code(code) && code != BASE).zip(rate));
            }
            Event::End(tag) if date.is_some() && tag.name().0.ends_with("Envelope") => break,
            Event::Eof if date.is_some() => return Err("it is cut short".to_owned()),
            Event::Eof => break,
            _ => {}
        }
    }
    let date = date.filter(|_| !rates.is_empty()).ok_or("it has no day with a rate above zero")?;
    Ok(Rates { date: date.to_string(), base: BASE.to_owned(), rates })
}

async fn fetch(catalog: &Arc<Catalog>, fetcher: &Fetcher, url: &str) -> Result<(), String> {
    let fetched = fetcher.get(Request::new(url, None)).await.map_err(|error| error.to_string())?;
    let body = fetched.body.ok_or("it gave nothing")?;
    let bytes = blocking(move || body.into_bytes()).await.map_err(|error| error.to_string())?;
    let rates = read_rates(&bytes)?;
    catalog.call(move |catalog| catalog.store_rates(&rates)).await.map_err(|error| error.to_string())
}

impl Crawler {
    /// Keeps this node's rates those in storage, and fetches new ones once those are a day old.
    pub(crate) async fn keep_rates(self: Arc<Self>, fetcher: Fetcher, url: String) {
        let mut failed_at: Option<Instant> = None;
        let work = async {
            loop {
                let fetched_at = self.catalog.call(Catalog::load_rates).await;
                let is_stale = fetched_at.is_ok_and(|at| at.is_none_or(|at| self.catalog.now().since(at) >= FRESH_FOR));
                if is_stale
                    && failed_at.is_none_or(|at| at.elapsed() >= AFTER_FAILURE)
                    && let Err(cause) = fetch(&self.catalog, &fetcher, &url).await
                {
                    tracing::warn!(cause, "rates.url gave no exchange rates; the last ones stay in force");
                    failed_at = Some(Instant::now());
                }
                tokio::time::sleep(CHECK).await;
            }
        };
        self.stopping.run_until_cancelled(work).await;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_whole_day_with_rates_above_zero_is_taken() {
        let day = |date: &str, rate: &str| {
            format!("<Cube time='{date}'><Cube currency='USD' rate='{rate}'/><Cube currency='XXX' rate='0'/></Cube>")
        };
        let file = |days: String| format!("<gesmes:Envelope><Cube>{days}</Cube></gesmes:Envelope>");
        let rates = read_rates(file(day("2031-05-02", "1.25") + &day("2031-05-01", "9")).as_bytes()).unwrap();
        assert_eq!(
            (rates.date.as_str(), rates.rates),
            ("2031-05-02", [("USD".into(), "1.25".parse().unwrap())].into())
        );
        for bad in
            [file(day("2031-05-02", "-1")), file(day("May", "1")), day("2031-05-02", "1"), "<html>Down</html>".into()]
        {
            assert!(read_rates(bad.as_bytes()).is_err(), "{bad}");
        }
    }
}
