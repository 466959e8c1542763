//! Reading a source without saving anything, for the preview and for `stoa check`.

use std::sync::Arc;

use stoa_catalog::model::Description;
use stoa_config::Settings;
use tokio_util::task::TaskTracker;

use crate::SourceError;
use crate::fetch::{Fetcher, Guard};
use crate::read::Reading;
use crate::run::Means;
use crate::run::first_look::Found;
use crate::run::many::Sample;
use crate::run::room::Room;

impl Means {
    /// A document whole. Of a large site or API a sample, with a warning that says so.
    pub(crate) async fn preview(&self, description: &Description) -> Result<Reading, SourceError> {
        match self.first_look(description).await? {
            Found::Document(document) => Ok(document.reading.map(|(reading, _)| reading).unwrap_or_default()),
            Found::Many(kind) => self.sample(&Description { kind, ..description.clone() }, Sample::for_preview()).await,
        }
    }
}

/// What a daemon with these settings would read. Any address is allowed: this runs on the asker's own machine.
pub async fn check_source(settings: &Settings, description: &Description) -> Result<Reading, SourceError> {
    let means = Means {
        fetcher: Arc::new(Fetcher::new(settings, Guard::Off)?),
        room: Arc::new(Room::new(settings.crawl.memory_budget)),
        settings: settings.crawl.clone(),
        tasks: TaskTracker::new(),
    };
    means.preview(description).await
}
