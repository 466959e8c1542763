//! Reading a source without saving anything, for the preview and for `stoa check`.

use stoa_catalog::model::Description;
use stoa_config::Settings;

use super::first_look::Found;
use crate::SourceError;
use crate::context::CrawlContext;
use crate::fetch::{Fetcher, Guard};
use crate::read::Reading;
use crate::walk::{Downloader, Sample};

impl CrawlContext {
    /// Reads a document whole. Of a large site or API it reads a sample, with a warning that says so.
    pub(crate) async fn preview(&self, description: &Description) -> Result<Reading, SourceError> {
        match self.first_look(description).await? {
            Found::Document(document) => Ok(document.reading.map(|(reading, _)| reading).unwrap_or_default()),
            Found::ManyPages(_, source) => {
                let sample =
                    move |downloader: Downloader| Sample::for_preview().take(downloader, |walk| source.walk(walk));
                self.on_own_thread(description, sample).await?
            }
        }
    }
}

/// What a daemon with these settings would read. Any address is allowed: this runs on the asker's own machine.
pub async fn check_source(settings: &Settings, description: &Description) -> Result<Reading, SourceError> {
    CrawlContext::new(Fetcher::new(settings, Guard::Off)?, &settings.crawl).preview(description).await
}
