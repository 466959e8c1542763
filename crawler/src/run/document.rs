//! A source of one page: download it, and read it unless it is known to be the same.

use std::time::SystemTime;

use stoa_catalog::crawl::{Lease, RunReport};
use stoa_catalog::model::{Description, Digest, Trigger, Validators};

use super::address::Addresses;
use crate::SourceError;
use crate::context::CrawlContext;
use crate::fetch::blocking;
use crate::fetch::{Body, Fetched, Request, Reservation};
use crate::read::tmf620::Options;
use crate::read::{self, Origin, READER_VERSION, Reading};

/// A document that is ready to be written.
pub(crate) struct Document {
    /// Absent if the catalog has this very document already.
    pub reading: Option<(Reading, Reservation)>,
    pub report: RunReport,
}

/// What the last run left, as far as this one may rely on it.
#[derive(Clone, Copy, Default)]
pub(crate) struct Earlier<'a> {
    validators: Option<&'a Validators>,
    may_be_conditional: bool,
    /// The digest of the bytes that the offerings are from, if Stoa's readers have changed since.
    read_by_another_version: Option<Digest>,
}

/// Whether the bytes that the validators stand for would give the same offerings today.
fn still_read_the_same(known: &Validators) -> bool {
    known.reader_version == READER_VERSION && !has_lapsed(known)
}

fn has_lapsed(known: &Validators) -> bool {
    known.lapses_at.is_some_and(|end| end <= SystemTime::now().into())
}

impl<'a> Earlier<'a> {
    pub fn of(lease: &'a Lease, unconditional_every: u32) -> Self {
        let Lease { state, trigger, .. } = lease;
        let validators =
            Some(&state.validators).filter(|known| *trigger != Trigger::Forced && still_read_the_same(known));
        // Some servers say "not modified" whatever happens, so every few scheduled runs do not ask.
        let distrusts_validators =
            *trigger == Trigger::Schedule && state.conditional_runs.saturating_add(1) >= unconditional_every;
        let read_by_another_version = state
            .validators
            .digest
            .filter(|_| state.validators.reader_version != READER_VERSION && !has_lapsed(&state.validators));
        Self { validators, may_be_conditional: !distrusts_validators, read_by_another_version }
    }
}

/// Tells `report` what a document's answer says, before its body is taken.
pub(super) fn note_answer(report: &mut RunReport, fetched: &Fetched) {
    report.pages = 1;
    report.http_status = Some(fetched.status.as_u16());
    report.moved_to = fetched.moved_to();
    report.validators = fetched.validators.clone();
    if let Some(body) = &fetched.body {
        report.bytes = body.length as u64;
        report.validators.digest = Some(body.digest);
        report.validators.reader_version = READER_VERSION;
    }
}

impl Document {
    /// Downloads and reads. `report` learns what it can even if that fails.
    pub async fn fetch(
        context: &CrawlContext,
        description: &Description,
        earlier: Earlier<'_>,
        report: &mut RunReport,
    ) -> Result<Self, SourceError> {
        let validators = earlier
            .validators
            .filter(|sent| earlier.may_be_conditional && (sent.etag.is_some() || sent.last_modified.is_some()));
        report.was_conditional = validators.is_some();
        report.pages = 1;
        let mut fetched = context
            .fetcher
            .get(Request { validators, ..Request::new(&description.url, description.auth_header.as_ref()) })
            .await?;
        note_answer(report, &fetched);
        let is_new = |body: &Body| earlier.validators.is_none_or(|known| known.digest != Some(body.digest));
        let Some(body) = fetched.body.take().filter(is_new) else {
            report.validators.lapses_at = earlier.validators.and_then(|known| known.lapses_at);
            return Ok(Self { reading: None, report: report.clone() });
        };
        let is_reread = earlier.read_by_another_version == Some(body.digest);
        let has_new_reader = earlier.read_by_another_version.is_some();
        let limit = context.fetcher.size_limit();
        let body = if body.is_gzip { blocking(move || body.gunzipped(limit)).await? } else { body };
        let mut reservation = context.memory.reserve(&body).await;
        let (addresses, options, report) =
            (Addresses::of(description, &fetched), Options::from(&description.options), report.clone());
        blocking(move || {
            let origin = Origin { url: &addresses.base, charset: fetched.charset() };
            let mut reading = read::read_with(&body.into_bytes()?, &origin, &options)?;
            for listing in &mut reading.offerings {
                (listing.clues.is_reread, listing.clues.has_new_reader) = (is_reread, has_new_reader);
            }
            reservation.end_reading();
            Ok(Self::new(reading, reservation, &addresses, report))
        })
        .await
    }

    /// One that has been read. The memory stays reserved for as long as the reading is held.
    pub(super) fn new(
        mut reading: Reading,
        reservation: Reservation,
        addresses: &Addresses,
        mut report: RunReport,
    ) -> Self {
        addresses.publish(&mut reading);
        report.warnings = Some(reading.warnings.clone());
        report.hidden = reading.hidden.len() as u64;
        report.validators.lapses_at = reading.lapses_at;
        Self { reading: Some((reading, reservation)), report }
    }
}

#[test]
fn what_another_reader_has_read_is_read_again() {
    let read_by = |reader_version| still_read_the_same(&Validators { reader_version, ..Validators::default() });
    assert_eq!([READER_VERSION, READER_VERSION - 1].map(read_by), [true, false]);
}
