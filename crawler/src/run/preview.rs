//! Reading a source without saving anything, for the preview and for `stoa check`.

use stoa_catalog::model::Description;
use stoa_config::Settings;

use super::first_look::Found;
use crate::SourceError;
use crate::context::CrawlContext;
use crate::fetch::{Fetcher, Guard};
use crate::read::{Reading, size};
use crate::walk::{Downloader, Sample};
use crate::warnings::Flaw;

/// The most that the offerings of a preview weigh together.
const ANSWER_BYTES: usize = 8 << 20;

/// The beginning of a reading that is too large for the answer to a request, with a warning that says so.
pub(crate) fn cut_for_answer(mut reading: Reading) -> Reading {
    let (whole, mut bytes) = (reading.offerings.len() + reading.hidden.len(), 0);
    for listings in [&mut reading.offerings, &mut reading.hidden] {
        listings.retain(|listing| {
            bytes += size::of_listing(listing);
            bytes <= ANSWER_BYTES
        });
    }
    let kept = reading.offerings.len() + reading.hidden.len();
    if kept < whole {
        let detail = format!("this is only a sample: {kept} of {whole} offerings fit in {} MiB", ANSWER_BYTES >> 20);
        reading.warnings.push(Flaw::Sample.warning(detail));
    }
    reading
}

impl CrawlContext {
    /// Reads a document whole. Of a large site or API it reads a sample, with a warning that says so.
    pub(crate) async fn preview(&self, description: &Description) -> Result<Reading, SourceError> {
        match self.first_look(description).await? {
            Found::Document(document) => Ok(document.reading.map(|(reading, _)| reading).unwrap_or_default()),
            Found::ManyPages { source, shop_name, .. } => {
                let sample =
                    move |downloader: Downloader| Sample::for_preview().take(downloader, |walk| source.walk(walk));
                Ok(Reading { shop_name, ..self.on_own_thread(description, sample).await?? })
            }
        }
    }
}

/// What a daemon with these settings would read. Any address is allowed: this runs on the asker's own machine.
pub async fn check_source(settings: &Settings, description: &Description) -> Result<Reading, SourceError> {
    CrawlContext::new(Fetcher::new(settings, Guard::Off)?, &settings.crawl).preview(description).await
}
