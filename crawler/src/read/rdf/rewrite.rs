//! A document with some pieces replaced. One that needs no change is never copied.

use std::borrow::Cow;
use std::ops::Range;

use crate::read::ReadError;
use crate::read::limits::Budget;
use crate::read::text::line_at;

/// Replaces pieces of a document from front to back.
pub struct Rewriter<'t> {
    source: &'t str,
    output: String,
    /// How much of the source the output stands for.
    consumed: usize,
    line_shifts: Vec<(usize, isize)>,
    growth: Budget,
}

/// The result, which still knows the lines of the source.
pub struct Rewritten<'t> {
    /// What the parser gets.
    pub text: Cow<'t, str>,
    /// Offsets in `text`, each with the number of lines that were lost just before it.
    line_shifts: Vec<(usize, isize)>,
}

impl<'t> Rewriter<'t> {
    /// Starts with `source` as it is.
    pub fn new(source: &'t str) -> Self {
        let growth = Budget::for_terms(source.len());
        Self { source, output: String::new(), consumed: 0, line_shifts: Vec::new(), growth }
    }

    /// Where `piece`, which is a slice of the source, lies in it.
    pub fn range_of(&self, piece: &str) -> Range<usize> {
        let start = piece.as_ptr().addr().wrapping_sub(self.source.as_ptr().addr());
        start..start.saturating_add(piece.len())
    }

    /// Puts `replacement` in the place of `range`, which lies after everything replaced so far.
    pub fn replace(&mut self, range: Range<usize>, replacement: &str) -> Result<(), ReadError> {
        let (Some(kept), Some(replaced)) =
            (self.source.get(self.consumed..range.start), self.source.get(range.clone()))
        else {
            return Ok(());
        };
        self.growth.charge(replacement.len().saturating_sub(replaced.len()))?;
        if self.consumed == 0 {
            self.output.reserve(self.source.len());
        }
        self.output.extend([kept, replacement]);
        self.consumed = range.end;
        let lines = |text: &str| line_at(text, text.len()).cast_signed();
        let lost = lines(replaced) - lines(replacement);
        if lost != 0 {
            self.line_shifts.push((self.output.len(), lost));
        }
        Ok(())
    }

    /// The document with all replacements.
    pub fn finish(mut self) -> Rewritten<'t> {
        let text = if self.consumed == 0 && self.output.is_empty() {
            Cow::Borrowed(self.source)
        } else {
            self.output.push_str(&self.source[self.consumed..]);
            Cow::Owned(self.output)
        };
        Rewritten { text, line_shifts: self.line_shifts }
    }
}

impl Rewritten<'_> {
    /// The line of the source that the byte at `offset` came from.
    pub fn source_line(&self, offset: usize) -> usize {
        let lost = self.line_shifts.iter().take_while(|(at, _)| *at <= offset).map(|(_, lost)| lost).sum();
        line_at(&self.text, offset).saturating_add_signed(lost)
    }
}
