//! Reading a source without saving anything, for the preview and for `stoa check`.

use stoa_catalog::model::Description;
use stoa_config::Settings;

use crate::SourceError;
use crate::fetch::{FetchError, Fetcher, Guard, Request};
use crate::read::Reading;
use crate::run::document::read_body;
use crate::run::room::Room;

pub(crate) async fn read_unsaved(
    fetcher: &Fetcher,
    room: &Room,
    description: &Description,
) -> Result<Reading, SourceError> {
    let mut fetched = fetcher.get(Request::new(&description.url, description.auth_header.as_ref())).await?;
    let body = fetched.body.take().ok_or(FetchError::Status { status: fetched.status, retry_after: None })?;
    let reservation = room.reserve(&body).await;
    Ok(read_body(body, &fetched, reservation).await?.0)
}

/// What a daemon with these settings would read. Any address is allowed: this runs on the asker's own machine.
pub async fn check_source(settings: &Settings, description: &Description) -> Result<Reading, SourceError> {
    read_unsaved(&Fetcher::new(settings, Guard::Off)?, &Room::new(settings.crawl.memory_budget), description).await
}
