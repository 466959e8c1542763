//! Stoa's own CSV export.
//!
//! Its columns sum an offering up for people, and a spreadsheet changes them as it sees fit. So the last one holds the
//! whole offering, packed into a text that no spreadsheet takes for a number or a formula, and only that is read.

use std::io::{Read, Write};

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use flate2::Compression;
use flate2::read::ZlibDecoder;
use flate2::write::ZlibEncoder;
use serde::Deserialize;
use stoa_catalog::identity::Key;
use stoa_catalog::model::{Listing, OfferingId};

use super::feed::{SEPARATORS, row};
use super::limits::{self, Budget};
use super::text::{after_web_scheme, clip, collapse};
use super::{ReadError, Reading, product, size};
use crate::warnings::{Flaw, Warnings};

/// The name of the column.
pub const COLUMN: &str = "stoa_data";
/// Names the layout: the id and the listing as MessagePack, compressed with zlib, in Base64 for URLs.
const LAYOUT: &str = "stoa1.";
const HEADER_BYTES: usize = 4 << 10;
const MOST_UNPACKED_BYTES: usize = 2 * size::OFFERING_BYTES;

/// An offering as a cell of at most `chars` characters. If that is too little, its description is left to the column for
/// people. If it still is, the cell is empty.
pub fn pack(id: OfferingId, listing: &Listing, chars: usize) -> String {
    let packed = |listing: &Listing| {
        let mut encoder = ZlibEncoder::new(Vec::new(), Compression::default());
        encoder.write_all(&rmp_serde::to_vec(&(id, listing)).ok()?).ok()?;
        Some([LAYOUT, &URL_SAFE_NO_PAD.encode(encoder.finish().ok()?)].concat()).filter(|cell| cell.len() <= chars)
    };
    packed(listing).or_else(|| packed(&Listing { description: None, ..listing.clone() })).unwrap_or_default()
}

/// `bytes` is left with what was unpacked, so that the caller can count it.
fn unpack(cell: &str, bytes: &mut Vec<u8>) -> Option<Listing> {
    let packed = URL_SAFE_NO_PAD.decode(cell.trim().strip_prefix(LAYOUT)?).ok()?;
    ZlibDecoder::new(&packed[..]).take(MOST_UNPACKED_BYTES as u64).read_to_end(bytes).ok()?;
    let mut decoder = rmp_serde::Deserializer::from_read_ref(bytes);
    decoder.set_max_depth(limits::NESTING);
    let (id, mut listing) = <(OfferingId, Listing)>::deserialize(&mut decoder).ok()?;
    listing.key = Some(Key::of_exported(&id.to_string()).into());
    listing.title = collapse(&listing.title);
    is_sound(&listing).then_some(listing)
}

/// Anybody can write such a cell, so it must hold what the other readers see to.
fn is_sound(listing: &Listing) -> bool {
    let plans = || listing.price_plans.iter();
    let addresses = [&listing.image, &listing.acquisition_url].into_iter().chain(plans().map(|it| &it.acquisition_url));
    let gtins = plans().map(|plan| &plan.gtin).chain([&listing.gtin]);
    !listing.title.is_empty()
        && addresses.flatten().all(|address| after_web_scheme(address).is_some())
        && gtins.flatten().all(|gtin| product::gtin(gtin).as_ref() == Some(gtin))
}

/// Where the columns are that are read.
pub(super) struct Header {
    separator: char,
    data: usize,
    description: Option<usize>,
}

impl Header {
    pub fn find(text: &str) -> Option<Self> {
        let line = clip(text, HEADER_BYTES).lines().next().filter(|line| line.contains(COLUMN))?;
        SEPARATORS.into_iter().find_map(|separator| {
            let place = |name: &str| row(line, separator).0.iter().position(|cell| cell.trim() == name);
            Some(Self { separator, data: place(COLUMN)?, description: place("description") })
        })
    }

    pub fn read(&self, text: &str, warnings: Warnings) -> Result<Reading, ReadError> {
        let (mut rest, mut line) = (text.split_once('\n').map_or("", |(_, rows)| rows), 2);
        let (budget, mut offerings) = (Budget::for_listings(text.len()), Vec::new());
        while !rest.is_empty() {
            let (cells, length, _) = row(rest, self.separator);
            let ((written, after), mut bytes) = (rest.split_at(length), Vec::new());
            let listing = cells.get(self.data).and_then(|cell| unpack(cell, &mut bytes));
            budget.charge(
                bytes.len().max(listing.as_ref().map_or(0, |it| size_of::<Listing>() + size::of_listing(it))),
            )?;
            match listing {
                Some(mut listing) => {
                    let shown = self.description.and_then(|place| cells.get(place)).map(|cell| cell.trim());
                    listing.description = listing.description.or(shown.filter(|it| !it.is_empty()).map(String::from));
                    offerings.push(listing);
                }
                None if cells.iter().all(|cell| cell.trim().is_empty()) => {}
                None if !written.ends_with('\n') => {
                    return Err(ReadError::malformed("table", "the document is cut short").on_line(line));
                }
                None => warnings.add(Flaw::BadRecord, || {
                    format!(
                        "line {line} has no `{COLUMN}` as Stoa writes it, and is left out; export it as Linked USDL"
                    )
                }),
            }
            if offerings.len() > limits::OFFERINGS {
                return Err(limits::too_many(limits::OFFERINGS, "offerings"));
            }
            (rest, line) = (after, line + written.matches('\n').count());
        }
        if offerings.is_empty() {
            return Err(ReadError::NoOffering("the document is an export of Stoa's without an offering".into()));
        }
        Ok(Reading::new(offerings, Vec::new(), warnings))
    }
}
