//! A feed as a table, however a spreadsheet has saved it.
//!
//! The cells are split here and not by the `csv` crate. That takes a quote which is never closed, as in a tab-separated
//! title `"Big mug`, for the start of one cell that holds all the following rows, and their products would be lost.

use std::borrow::Cow;

use super::item::{Field, Item};
use crate::read::ReadError;
use crate::read::money::SEAM;
use crate::read::text::clip;
use crate::warnings::{Flaw, Warnings};

pub const SEPARATORS: [char; 5] = ['\t', ',', ';', '|', '~'];
/// How far into the file the header is looked for. Meta's row of help texts alone has 6 KB.
const HEADER_BYTES: usize = 256 << 10;
const HEADER_LINES: usize = 100;
/// So many quotes that nobody doubled may be inside a quoted cell.
const INNER_QUOTES: usize = 64;
const MOST_CELLS: usize = 16_384;
/// So many rows show how the file's rows are usually written.
const SAMPLED_ROWS: usize = 100;

/// The row that names the columns.
pub struct Header {
    separator: char,
    columns: Vec<Option<Field>>,
    /// Where the rows begin, and the number of that line.
    offset: usize,
    line: usize,
}

impl Header {
    /// The first line that names a title and a price, or a title, an id and a link. What is above it is passed over.
    pub fn find(text: &str) -> Option<Self> {
        let mut offset = 0;
        for (line, number) in clip(text, HEADER_BYTES).split_inclusive('\n').zip(1..=HEADER_LINES) {
            offset += line.len();
            let columns = |separator: char| {
                (separator, row(line, separator).0.iter().map(|name| Field::of(clip(name, 256))).collect::<Vec<_>>())
            };
            let (separator, columns) =
                SEPARATORS.into_iter().map(columns).max_by_key(|(_, columns)| columns.iter().flatten().count())?;
            let has = |field: Field| columns.contains(&Some(field));
            if has(Field::Title) && (has(Field::Price) || (has(Field::Id) && has(Field::Link))) {
                return Some(Self { separator, columns, offset, line: number + 1 });
            }
        }
        None
    }

    /// Hands each row to `take`. Refuses a file that is cut short, since its last products would be withdrawn.
    pub fn read(
        &self,
        text: &str,
        warnings: &Warnings,
        mut take: impl FnMut(Item) -> Result<(), ReadError>,
    ) -> Result<(), ReadError> {
        let (mut rest, mut line) = (text.get(self.offset..).unwrap_or_default(), self.line);
        let (mut fewest_cells, mut all_name_currency) = (self.columns.len(), None);
        let usual_cells = self.usual_cells(rest);
        while !rest.is_empty() {
            let (cells, length, is_open) = row_of_width(rest, self.separator, self.columns.len());
            let (written, after) = rest.split_at(length);
            let item = self.item(&cells, line);
            let is_help = written.trim_start_matches('"').starts_with('#')
                && item.get(Field::Title).is_none_or(|title| title.starts_with('#'))
                && item.get(Field::Price).is_none_or(|price| price.starts_with('#'));
            let is_header = item.get(Field::Title).and_then(Field::of) == Some(Field::Title)
                && item.get(Field::Price).is_none_or(|price| Field::of(price).is_some());
            if !item.is_empty() && !is_help && !is_header {
                // A whole file may lack its last line break, but its last row then looks like the others.
                let ends_in_price = self.columns.get(cells.len() - 1) == Some(&Some(Field::Price));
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
                    let separator = self.separator.escape_default();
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
        for (field, cell) in self.columns.iter().zip(cells).filter_map(|(field, cell)| Some(((*field)?, cell))) {
            // Spreadsheets save with semicolons where a dot groups thousands, and they save a price as they show it.
            let is_as_shown = self.separator == ';' && matches!(field, Field::Price | Field::SalePrice);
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
            let (cells, length, _) = row_of_width(rest, self.separator, self.columns.len());
            counts.push(cells.len());
            rest = &rest[length..];
        }
        counts.retain(|count| *count > 1);
        counts.sort_unstable();
        counts.get(counts.len().saturating_sub(1) / 2).copied().unwrap_or_default()
    }

    /// What shows that a row's cells are not under their names, so that its price would be wrong.
    fn shift(&self, cells: &[Cow<str>], usual_cells: usize, prices_name_currency: bool) -> Option<&'static str> {
        let has_surplus = cells.iter().skip(self.columns.len()).any(|cell| !cell.trim().is_empty());
        if has_surplus || cells.len() > usual_cells.max(self.columns.len()) {
            return Some("has more cells than the header");
        }
        let at = self.columns.iter().position(|field| *field == Some(Field::Price))?;
        let is_bare = |cell: &str| !cell.is_empty() && cell.bytes().all(|byte| byte.is_ascii_digit());
        let is_short = cells.len() < usual_cells.min(self.columns.len());
        let Some(price) = cells.get(at).map(|price| price.trim()) else {
            return is_short.then_some("ends before its price");
        };
        // `1,299.00 USD` and `19,99 EUR` without quotes.
        let is_rest = |next: &Cow<str>| ends_in_code(next) && next.get(..2).is_some_and(is_bare);
        if self.separator == ',' && is_bare(price) && cells.get(at + 1).is_some_and(is_rest) {
            return Some("has a price that a comma splits");
        }
        (is_short && prices_name_currency && !price.is_empty() && !ends_in_code(price)).then_some("lacks a cell")
    }
}

fn ends_in_code(price: &str) -> bool {
    price.bytes().rev().take_while(u8::is_ascii_alphabetic).count() == 3
}

/// The cells of the row that `text` begins with, its length, and whether the text ends inside quotes.
pub fn row(text: &str, separator: char) -> (Vec<Cow<'_, str>>, usize, bool) {
    row_of_width(text, separator, MOST_CELLS)
}

/// As [`row`], where a whole row is known to have so many `columns`.
fn row_of_width(text: &str, separator: char, columns: usize) -> (Vec<Cow<'_, str>>, usize, bool) {
    let (mut cells, mut rest, mut is_open) = (Vec::new(), text, false);
    loop {
        let start = rest.trim_start_matches(' ');
        let quoted = start.strip_prefix('"').map(|inside| (inside, closing_quote(inside, separator)));
        let (cell, after) = match quoted {
            Some((inside, Ok(end))) if !swallows_a_row(inside, end, separator, (cells.len(), columns)) => {
                (Cow::Owned(inside[..end].replace("\"\"", "\"")), inside[end + 1..].trim_start_matches(' '))
            }
            _ => {
                let (cell, after) = rest.split_at(rest.find([separator, '\n']).unwrap_or(rest.len()));
                (Cow::Borrowed(cell), after)
            }
        };
        is_open |= matches!(quoted, Some((_, Err(NotQuoted::NeverClosed)))) && separator != '\t';
        if cells.len() < MOST_CELLS {
            cells.push(cell);
        }
        match after.strip_prefix(separator) {
            Some(next) => rest = next,
            None => return (cells, text.len() - after.strip_prefix('\n').unwrap_or(after).len(), is_open),
        }
    }
}

/// Whether a cell that seems to be `inside[..end]` is really text such as `"Big" mug`, and ends in its own line. That is
/// so if it has a stray quote there, and that line and the next are both whole rows. `before` cells precede it.
fn swallows_a_row(inside: &str, end: usize, separator: char, (before, columns): (usize, usize)) -> bool {
    let Some((first, _)) = inside[..end].split_once('\n') else { return false };
    let next = inside[first.len() + 1..].lines().next().unwrap_or_default();
    // A comma in a sentence has a space after it.
    let cells = |line: &str| 1 + line.split(separator).skip(1).filter(|cell| !cell.starts_with(' ')).count();
    first.replace("\"\"", "").contains('"') && before + cells(first) >= columns && cells(next) >= columns
}

#[derive(Clone, Copy)]
enum NotQuoted {
    NeverClosed,
    /// The quote is a part of the text.
    Literal,
}

/// Where the quote is that ends a cell: the first that is not doubled, and that a separator or the line's end follows.
fn closing_quote(inside: &str, separator: char) -> Result<usize, NotQuoted> {
    let (mut at, mut strays) = (0, 0);
    while let Some(distance) = inside[at..].find('"') {
        let (quote, after) = (at + distance, &inside[at + distance + 1..]);
        at = quote + 1;
        if after.starts_with('"') {
            // After a stray quote, these may open a cell of their own. Three in a later line surely do.
            let may_open_cell = strays > 0 && inside[..quote].trim_end_matches(' ').ends_with([separator, '\n']);
            strays += usize::from(may_open_cell);
            if strays > INNER_QUOTES || (may_open_cell && after.starts_with("\"\"") && inside[..quote].contains('\n')) {
                return Err(NotQuoted::Literal);
            }
            at += 1;
        } else if after.trim_start_matches(' ').chars().next().is_none_or(|next| next == separator || next == '\n') {
            // With tabs, most files do not quote at all, and a quoted cell hardly ever holds one.
            return if separator == '\t' && inside[..quote].contains('\t') {
                Err(NotQuoted::Literal)
            } else {
                Ok(quote)
            };
        } else {
            strays += 1;
            // A quote that follows a separator opens another cell, so this one was never closed.
            if separator == '\t' || strays > INNER_QUOTES || inside[..quote].ends_with([separator, '\n']) {
                return Err(NotQuoted::Literal);
            }
        }
    }
    Err(if strays > 0 { NotQuoted::Literal } else { NotQuoted::NeverClosed })
}
