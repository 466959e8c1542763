//! A feed as a table, however a spreadsheet has saved it.

use std::borrow::Cow;

use super::cells::{Layout, row};
use super::columns::Columns;
use super::item::{Field, Item};
use crate::read::ReadError;
use crate::read::money::SEAM;
use crate::read::text::clip;
use crate::warnings::{Flaw, Warnings};

pub const SEPARATORS: [char; 5] = ['\t', ',', ';', '|', '~'];
/// How far into the file the header is looked for. Meta's row of help texts alone has 6 KB.
const HEADER_BYTES: usize = 256 << 10;
const HEADER_LINES: usize = 100;
/// So many rows show how the file's rows are usually written.
const SAMPLED_ROWS: usize = 100;

/// The row that names the columns.
pub struct Header {
    layout: Layout,
    columns: Columns,
    /// Where the rows begin, and the number of that line.
    offset: usize,
    line: usize,
}

impl Header {
    /// The first line that names a title and a price, or a title, an id and a link. What is above it is passed over.
    /// Failing that, it is the first with a title and a price that does not count, so that a warning can say so.
    pub fn find(text: &str) -> Option<Self> {
        let (mut offset, mut without_price) = (0, None);
        for (line, number) in clip(text, HEADER_BYTES).split_inclusive('\n').zip(1..=HEADER_LINES) {
            offset += line.len();
            let readings = SEPARATORS.into_iter().map(|separator| (separator, Columns::named(&row(line, separator).0)));
            let (separator, columns) = readings.max_by_key(|(_, columns)| {
                columns.fields.iter().flatten().count() + usize::from(columns.has_only_other_prices())
            })?;
            let has = |field: Field| columns.place_of(field).is_some();
            let (has_title, is_whole) = (has(Field::Title), has(Field::Price) || (has(Field::Id) && has(Field::Link)));
            let layout = Layout { separator, columns: columns.fields.len(), price: columns.place_of(Field::Price) };
            let header = Self { layout, columns, offset, line: number + 1 };
            if has_title && is_whole {
                return Some(header);
            } else if has_title && header.columns.has_only_other_prices() {
                without_price.get_or_insert(header);
            }
        }
        without_price
    }

    /// Hands each row to `take`. Refuses a file that is cut short, since its last products would be withdrawn.
    pub fn read(
        &self,
        text: &str,
        warnings: &Warnings,
        mut take: impl FnMut(Item) -> Result<(), ReadError>,
    ) -> Result<(), ReadError> {
        self.columns.warn_of_passed_over(warnings);
        let (mut rest, mut line) = (text.get(self.offset..).unwrap_or_default(), self.line);
        let (mut fewest_cells, mut all_name_currency) = (self.layout.columns, None);
        let usual_cells = self.usual_cells(rest);
        while !rest.is_empty() {
            let (cells, length, is_open) = self.layout.row(rest);
            let (written, after) = rest.split_at(length);
            let item = self.item(&cells, line);
            let is_help = written.trim_start_matches('"').starts_with('#')
                && item.get(Field::Title).is_none_or(|title| title.starts_with('#'))
                && item.get(Field::Price).is_none_or(|price| price.starts_with('#'));
            let is_header = item.get(Field::Title).and_then(Field::of) == Some(Field::Title)
                && item.get(Field::Price).is_none_or(|price| Field::of(price).is_some());
            if !item.is_empty() && !is_help && !is_header {
                // A whole file may lack its last line break, but its last row then looks like the others.
                let ends_in_price = self.columns.fields.get(cells.len() - 1) == Some(&Some(Field::Price));
                let is_price_cut = ends_in_price
                    && all_name_currency == Some(true)
                    && !item.get(Field::Price).is_some_and(ends_in_code);
                if after.is_empty()
                    && !written.ends_with('\n')
                    && (is_open || cells.len() < fewest_cells || is_price_cut)
                {
                    return Err(ReadError::malformed("table", "the document is cut short").on_line(line));
                }
                if let Some(fault) = self.shift(&cells, usual_cells, all_name_currency == Some(true)) {
                    let separator = self.layout.separator.escape_default();
                    warnings.add(Flaw::BadRecord, || {
                        format!("line {line} {fault}, and is left out; put quotes around a cell with a `{separator}` or a line break")
                    });
                } else {
                    fewest_cells = fewest_cells.min(cells.len());
                    if item.get(Field::Price).is_some() {
                        all_name_currency =
                            Some(all_name_currency != Some(false) && item.get(Field::Price).is_some_and(ends_in_code));
                    }
                    take(item)?;
                }
            }
            line += written.matches('\n').count();
            rest = after;
        }
        Ok(())
    }

    fn item(&self, cells: &[Cow<str>], line: usize) -> Item {
        let mut item = Item::on_line(line);
        for (field, cell) in self.columns.fields.iter().zip(cells).filter_map(|(field, cell)| Some(((*field)?, cell))) {
            // Spreadsheets save with semicolons where a dot groups thousands, and they save a price as they show it.
            let is_as_shown = self.layout.separator == ';' && matches!(field, Field::Price | Field::SalePrice);
            if is_as_shown && cell.contains('.') {
                item.add(field, &format!("{SEAM}{}", cell.trim()), false);
            } else {
                item.add(field, cell, false);
            }
        }
        item
    }

    /// How many cells most rows have. Some programs end each row with a separator, and some leave out empty last cells.
    fn usual_cells(&self, mut rest: &str) -> usize {
        let mut counts = Vec::new();
        while !rest.is_empty() && counts.len() < SAMPLED_ROWS {
            let (cells, length, _) = self.layout.row(rest);
            counts.push(cells.len());
            rest = &rest[length..];
        }
        counts.retain(|count| *count > 1);
        counts.sort_unstable();
        counts.get(counts.len().saturating_sub(1) / 2).copied().unwrap_or_default()
    }

    /// What shows that a row's cells are not under their names, so that its price would be wrong.
    fn shift(&self, cells: &[Cow<str>], usual_cells: usize, prices_name_currency: bool) -> Option<&'static str> {
        let has_surplus = cells.iter().skip(self.layout.columns).any(|cell| !cell.trim().is_empty());
        if has_surplus || cells.len() > usual_cells.max(self.layout.columns) {
            return Some("has more cells than the header");
        }
        let at = self.layout.price?;
        let is_bare = |cell: &str| !cell.is_empty() && cell.bytes().all(|byte| byte.is_ascii_digit());
        let is_short = cells.len() < usual_cells.min(self.layout.columns);
        let Some(price) = cells.get(at).map(|price| price.trim()) else {
            return is_short.then_some("ends before its price");
        };
        // `1,299.00 USD` and `19,99 EUR` without quotes.
        let is_rest = |next: &Cow<str>| ends_in_code(next) && next.get(..2).is_some_and(is_bare);
        if self.layout.separator == ',' && is_bare(price) && cells.get(at + 1).is_some_and(is_rest) {
            return Some("has a price that a comma splits");
        }
        (is_short && prices_name_currency && !price.is_empty() && !ends_in_code(price)).then_some("lacks a cell")
    }
}

fn ends_in_code(price: &str) -> bool {
    price.bytes().rev().take_while(u8::is_ascii_alphabetic).count() == 3
}
