//! Characters: their classes, and what is left of them without case and accents.

use unicode_normalization::char::{decompose_compatible, is_combining_mark};

/// What a character does to a word.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Class {
    /// A small letter, or one without case.
    Lower,
    Upper,
    Digit,
    /// A letter of a script that does not put spaces between words.
    Unspaced,
    /// Belongs to the character before it.
    Mark,
    Other,
}

impl Class {
    #[inline]
    pub(super) fn of(c: char) -> Self {
        match c {
            'a'..='z' => Self::Lower,
            'A'..='Z' => Self::Upper,
            '0'..='9' => Self::Digit,
            _ if c.is_ascii() => Self::Other,
            _ => Self::of_non_ascii(c),
        }
    }

    fn of_non_ascii(c: char) -> Self {
        match c {
            '\u{ff9e}' | '\u{ff9f}' => Self::Mark,
            '\u{2bc}' => Self::Other,
            _ if is_combining_mark(c) || is_dropped(c) => Self::Mark,
            _ if !c.is_alphanumeric() => Self::Other,
            _ if is_unspaced(c) => Self::Unspaced,
            _ if c.is_numeric() => Self::Digit,
            _ if c.is_uppercase() => Self::Upper,
            _ => Self::Lower,
        }
    }

    pub(super) fn starts_word(self) -> bool {
        matches!(self, Self::Lower | Self::Upper | Self::Digit)
    }
}

/// Chinese, Japanese, Korean (whose particles stick to their words), Thai, Lao, Burmese and Khmer.
pub(crate) fn is_unspaced(c: char) -> bool {
    matches!(
        u32::from(c),
        0x0e00..=0x0eff | 0x1000..=0x109f | 0x1100..=0x11ff | 0x1780..=0x17ff | 0x2e80..=0x9fff | 0xac00..=0xd7ff
            | 0xf900..=0xfaff | 0xff66..=0xffdc | 0x20000..=0x3ffff
    )
}

/// Accents, the optional vowels of Hebrew and Arabic, and characters that cannot be seen.
fn is_dropped(c: char) -> bool {
    matches!(
        u32::from(c),
        0xad | 0x300..=0x36f | 0x591..=0x5bd | 0x64b..=0x65f | 0x200c | 0x200d | 0x2060 | 0xfe00..=0xfe0f | 0xfeff
    )
}

#[inline]
pub(super) fn push_folded(c: char, folded: &mut String) {
    if c.is_ascii() { folded.push(c.to_ascii_lowercase()) } else { push_folded_non_ascii(c, folded) }
}

fn push_folded_non_ascii(c: char, folded: &mut String) {
    decompose_compatible(c, |part| {
        for small in part.to_lowercase().filter(|small| !is_dropped(*small)) {
            match small {
                'ß' => folded.push_str("ss"),
                'æ' => folded.push_str("ae"),
                'œ' => folded.push_str("oe"),
                'þ' => folded.push_str("th"),
                'ø' => folded.push('o'),
                'đ' | 'ð' => folded.push('d'),
                'ħ' => folded.push('h'),
                'ł' => folded.push('l'),
                'ı' => folded.push('i'),
                'ς' => folded.push('σ'),
                _ => folded.push(small),
            }
        }
    });
}

/// Text without case and accents.
pub(crate) fn fold(text: &str) -> String {
    let mut folded = String::with_capacity(text.len());
    text.chars().for_each(|c| push_folded(c, &mut folded));
    folded
}
