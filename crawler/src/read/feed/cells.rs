//! The cells of a table's rows.
//!
//! They are split here and not by the `csv` crate. That takes a quote which is never closed, as in a tab-separated title
//! `"Big mug`, for the start of one cell that holds all the following rows, and their products would be lost.

use std::borrow::Cow;

use crate::read::money::{self, Context, Doubt};

/// So many quotes that nobody doubled may be inside a quoted cell.
const INNER_QUOTES: usize = 64;
const MOST_CELLS: usize = 16_384;

/// What the header says of every row.
#[derive(Clone, Copy)]
pub struct Layout {
    pub separator: char,
    pub columns: usize,
    /// The place of the price.
    pub price: Option<usize>,
}

/// What is in a row's price column.
#[derive(Clone, Copy, PartialEq)]
enum Look {
    Empty,
    Text,
    WithCurrency,
    /// A number after a comma in a sentence has a space before it.
    Number {
        is_spaced: bool,
    },
}

impl Look {
    fn of(cell: &str) -> Self {
        let money = money::read(cell.trim(), Context::default());
        match money.currency {
            _ if cell.trim().is_empty() => Self::Empty,
            _ if money.amount == Err(Doubt::NoNumber) => Self::Text,
            Some(_) => Self::WithCurrency,
            None => Self::Number { is_spaced: cell.starts_with(' ') },
        }
    }
}

/// The cells of the row that `text` begins with, its length, and whether the text ends inside quotes.
pub fn row(text: &str, separator: char) -> (Vec<Cow<'_, str>>, usize, bool) {
    split(text, separator, |_, _, _| false)
}

impl Layout {
    /// As [`row`], but a cell with a stray quote is not quoted where only that puts the cells under their names. Quotes
    /// that are well formed are never doubted.
    pub fn row(self, text: &str) -> (Vec<Cow<'_, str>>, usize, bool) {
        // A second look reads the rest of the line, so a row gets only one.
        let mut had_second_look = false;
        split(text, self.separator, |before, inside, end| {
            let first_line = inside[..end].split('\n').next().unwrap_or_default();
            let has_more_lines = first_line.len() < end;
            let is_in_doubt = has_stray_quote(first_line) && (has_more_lines || first_line.contains(self.separator));
            if !is_in_doubt || std::mem::replace(&mut had_second_look, true) {
                false
            } else if has_more_lines {
                self.swallows_a_row(before, first_line, inside, end)
            } else {
                self.swallows_a_cell(before, inside)
            }
        })
    }

    /// The width of a line and its price, if the quote before `rest` is text. The cells `before` precede that.
    fn as_text(self, before: &[Cow<str>], rest: &str) -> (usize, Look) {
        let after = rest.split_once(self.separator).map(|(_, after)| row(after, self.separator).0).unwrap_or_default();
        let cells = before.iter().map(AsRef::as_ref).chain([rest]).chain(after.iter().map(AsRef::as_ref));
        (before.len() + 1 + after.len(), self.price_among(cells))
    }

    fn price_among<'c>(self, mut cells: impl Iterator<Item = &'c str>) -> Look {
        self.price.map_or(Look::Empty, |place| cells.nth(place).map_or(Look::Text, Look::of))
    }

    /// Whether what seems to be one cell is really two, such as `"Big" pot` and `12"`.
    fn swallows_a_cell(self, before: &[Cow<str>], inside: &str) -> bool {
        let (width, price) = self.as_text(before, inside.lines().next().unwrap_or_default());
        width == self.columns && price != Look::Text
    }

    /// Whether a cell that seems to be `inside[..end]` is really text such as `"Big" mug`, and ends in its `first` line.
    /// That is so if this line and the one with the closing quote each make a row, with prices that look alike.
    fn swallows_a_row(self, before: &[Cow<str>], first: &str, inside: &str, end: usize) -> bool {
        let last_line = inside[inside[..end].rfind('\n').unwrap_or(0) + 1..].lines().next().unwrap_or_default();
        // Many rows can ask about one line, so it is split in the quickest way.
        let last = last_line.split(self.separator).take(self.columns + 1).map(|cell| cell.trim_matches('"'));
        let (width, price) = self.as_text(before, first);
        match (price, self.price_among(last.clone())) {
            (Look::Text, _) | (_, Look::Text) => false,
            (Look::Empty, _) | (_, Look::Empty) => width == self.columns && last.count() == self.columns,
            (own, other) => own == other,
        }
    }
}

fn has_stray_quote(quoted: &str) -> bool {
    quoted.split("\"\"").any(|piece| piece.contains('"'))
}

/// `is_text` may overrule the quotes of a cell. It gets the cells so far, the text after the opening quote, and the place
/// of the closing one in that.
fn split<'t>(
    text: &'t str,
    separator: char,
    mut is_text: impl FnMut(&[Cow<'t, str>], &str, usize) -> bool,
) -> (Vec<Cow<'t, str>>, usize, bool) {
    let (mut cells, mut rest, mut is_open) = (Vec::new(), text, false);
    loop {
        let start = rest.trim_start_matches(' ');
        let quoted = start.strip_prefix('"').map(|inside| (inside, closing_quote(inside, separator)));
        let (cell, after) = match quoted {
            Some((inside, Ok(end))) if !is_text(&cells, inside, end) => {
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
