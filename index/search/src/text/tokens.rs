//! Cuts text into tokens.
//!
//! Each *piece* takes one slot. Pieces that are written together (`MapViewer`, `e-mail`) form a *compound*, which is
//! also a token of its own that spans their slots. So a name is found however it is spaced, in phrases too.

use std::ops::Range;

use super::fold::{Class, push_folded};

/// Put between two texts of one field, so that no phrase runs from one into the other.
pub(crate) const BREAK: char = '\0';
/// The most slots that a token is known to span.
pub(crate) const MAX_SPAN: u32 = 8;
/// Longer tokens are cut, in texts and in queries alike.
const MAX_BYTES: usize = 96;
/// Nobody writes a longer chain of hyphens as one word.
const MAX_JOINED_WORDS: usize = 3;
const MIN_FRAGMENT_LETTERS: usize = 3;
/// A longer piece with digits is a digest or the like, which nobody types a part of.
pub(crate) const MAX_CODE_BYTES: usize = 24;

/// How a token was made.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    /// A plain word, a part of a compound, or one character of an unspaced script.
    Piece,
    /// Several pieces as one word.
    Joined,
    /// A part of a piece that has digits or signs: the `python` of `python3`, or the `xm5` of `1000XM5`.
    Fragment,
    /// A piece and the sign after it in letters: `s24plus` for `S24+`.
    WithPlus,
}

impl Kind {
    /// Whether it stands for all that is written in its slots.
    pub fn is_whole(self) -> bool {
        matches!(self, Self::Piece | Self::Joined)
    }
}

/// One searchable word. [`Tokens::text`] gives its text.
#[derive(Clone, Debug)]
pub(crate) struct Token {
    pub kind: Kind,
    pub slot: u32,
    pub span: u32,
    /// Its bytes in the original text.
    pub source: Range<usize>,
    folded: Range<usize>,
    starts_compound: bool,
}

/// The tokens of one text. It can be used again, to save allocations.
#[derive(Clone, Debug, Default)]
pub(crate) struct Tokens {
    folded: String,
    items: Vec<Token>,
    slot: u32,
}

/// Where a token began: in the source, in the folded text, and in slots.
#[derive(Clone, Copy)]
struct Start(usize, usize, u32);

#[inline]
fn char_at(text: &str, at: usize) -> Option<char> {
    match *text.as_bytes().get(at)? {
        byte if byte.is_ascii() => Some(char::from(byte)),
        _ => text.get(at..)?.chars().next(),
    }
}

fn class_at(text: &str, at: usize) -> Class {
    char_at(text, at).map_or(Class::Other, Class::of)
}

impl Tokens {
    pub fn of(text: &str) -> Self {
        let mut tokens = Self::default();
        tokens.read(text);
        tokens
    }

    /// Replaces the tokens by those of `text`.
    pub fn read(&mut self, text: &str) {
        self.folded.clear();
        self.items.clear();
        self.slot = 0;
        let mut at = 0;
        while let Some(c) = char_at(text, at) {
            let first = self.items.len();
            at = match Class::of(c) {
                Class::Unspaced => self.read_unspaced(text, at),
                class if class.starts_word() => self.read_compound(text, at),
                _ => {
                    self.slot += u32::from(c == BREAK);
                    at + c.len_utf8()
                }
            };
            if let Some(token) = self.items.get_mut(first) {
                token.starts_compound = true;
            }
        }
    }

    pub fn all(&self) -> &[Token] {
        &self.items
    }

    /// The tokens, grouped by what was written together.
    pub fn compounds(&self) -> impl Iterator<Item = &[Token]> {
        self.items.chunk_by(|_, next| !next.starts_compound)
    }

    /// The texts of the pieces, in order.
    pub fn pieces(&self) -> impl Iterator<Item = &str> {
        self.items.iter().filter(|token| token.kind == Kind::Piece).map(|token| self.text(token))
    }

    /// The folded text of one of these tokens.
    #[inline]
    pub fn text(&self, token: &Token) -> &str {
        let text = &self.folded[token.folded.clone()];
        if text.len() <= MAX_BYTES { text } else { &text[..text.floor_char_boundary(MAX_BYTES)] }
    }

    fn start(&self, at: usize) -> Start {
        Start(at, self.folded.len(), self.slot)
    }

    fn push(&mut self, kind: Kind, Start(source, folded, slot): Start, end: usize) {
        let (source, folded) = (source..end, folded..self.folded.len());
        self.items.push(Token { kind, slot, span: self.slot - slot, source, folded, starts_compound: false });
    }

    /// Without a dictionary the words of these scripts cannot be told, so each character and each pair is one.
    fn read_unspaced(&mut self, text: &str, mut at: usize) -> usize {
        let mut previous = None;
        while class_at(text, at) == Class::Unspaced {
            let start = self.start(at);
            while let Some(c) = char_at(text, at).filter(|c| at == start.0 || Class::of(*c) == Class::Mark) {
                push_folded(c, &mut self.folded);
                at += c.len_utf8();
            }
            self.slot += 1;
            self.push(Kind::Piece, start, at);
            if let Some(previous) = previous.replace(start) {
                self.push(Kind::Joined, previous, at);
            }
        }
        at
    }

    fn read_compound(&mut self, text: &str, mut at: usize) -> usize {
        let start = self.start(at);
        let mut words = 0;
        loop {
            at = self.read_word(text, at);
            words += 1;
            let is_connector =
                |c: &char| matches!(c, '-' | '.' | '_' | '\'' | '’' | '\u{2bc}' | '\u{2010}' | '\u{2011}');
            let Some(next) = char_at(text, at).filter(is_connector).map(|c| at + c.len_utf8()) else { break };
            match class_at(text, next) {
                // 1.5 is not 15.
                Class::Digit if self.folded.ends_with(char::is_numeric) => self.folded.push('.'),
                class if class.starts_word() => {}
                _ => break,
            }
            at = next;
        }
        if (2..=MAX_JOINED_WORDS).contains(&words) {
            self.push(Kind::Joined, start, at);
        }
        let has_plus =
            text[at..].strip_prefix('+').is_some_and(|rest| !rest.starts_with(|c: char| c.is_alphanumeric()));
        if has_plus && let Some(last) = self.items.iter().rfind(|token| token.kind == Kind::Piece) {
            let start = Start(last.source.start, last.folded.start, last.slot);
            self.folded.push_str("plus");
            self.push(Kind::WithPlus, start, at + 1);
        }
        at
    }

    fn read_word(&mut self, text: &str, mut at: usize) -> usize {
        let word = self.start(at);
        let mut piece = word;
        let mut previous = Class::Other;
        let mut is_mixed = false;
        while let Some(c) = char_at(text, at) {
            let class = Class::of(c);
            match class {
                Class::Other | Class::Unspaced => break,
                Class::Upper if starts_piece(previous, &text[at + c.len_utf8()..]) => {
                    self.push_piece(piece, at, is_mixed);
                    (piece, is_mixed) = (self.start(at), false);
                }
                Class::Digit => is_mixed = true,
                _ => {}
            }
            if class != Class::Mark {
                previous = class;
            }
            push_folded(c, &mut self.folded);
            at += c.len_utf8();
        }
        if previous != Class::Digit && matches!(text.as_bytes().get(at), Some(b'+' | b'#')) {
            let signs = trailing_signs(&text[at..], at - word.0);
            self.folded.push_str(signs);
            at += signs.len();
            is_mixed |= !signs.is_empty();
        }
        self.push_piece(piece, at, is_mixed);
        if self.slot - word.2 > 1 {
            self.push(Kind::Joined, word, at);
        }
        at
    }

    fn push_piece(&mut self, start: Start, end: usize, is_mixed: bool) {
        self.slot += 1;
        self.push(Kind::Piece, start, end);
        if !is_mixed {
            return;
        }
        let (piece, mut from) = (&self.folded[start.1..], 0);
        let mut add = |part: Range<usize>| {
            let (source, folded) = (start.0..end, start.1 + part.start..start.1 + part.end);
            let token = Token { kind: Kind::Fragment, slot: start.2, span: 1, source, folded, starts_compound: false };
            self.items.push(token);
        };
        for letters in piece.split(|c: char| c.is_ascii() && !c.is_ascii_alphabetic()) {
            if letters.len() >= MIN_FRAGMENT_LETTERS && letters.len() < piece.len() {
                add(from..from + letters.len());
            }
            from += letters.len() + 1;
        }
        // With its ends, every part of a code is the beginning of some token.
        if piece.len() <= MAX_CODE_BYTES && piece.bytes().all(|byte| byte.is_ascii_alphanumeric()) {
            let is_digit = |at: usize| piece.as_bytes()[at].is_ascii_digit();
            for at in (1..piece.len().saturating_sub(1)).filter(|at| is_digit(at - 1) != is_digit(*at)) {
                if piece.len() - at < MIN_FRAGMENT_LETTERS || (at..piece.len()).any(is_digit) {
                    add(at..piece.len());
                }
            }
        }
    }
}

/// Whether a capital begins a piece: it does in `mapViewer`, `XMLParser` and `EC2Instance`, not in `APIs` or `W3C`.
fn starts_piece(previous: Class, rest: &str) -> bool {
    match previous {
        Class::Lower => true,
        Class::Upper | Class::Digit => rest.chars().take(2).filter(|c| c.is_lowercase()).count() == 2,
        _ => false,
    }
}

/// The signs that belong to a name such as `C++` or `F#`.
fn trailing_signs(rest: &str, word_length: usize) -> &str {
    match rest.strip_prefix("++") {
        Some(after) if !after.starts_with(char::is_alphabetic) => "++",
        None if word_length <= 2 && !class_at(rest, 1).starts_word() => &rest[..1],
        _ => "",
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn cut(text: &str) -> String {
        let tokens = Tokens::of(text);
        tokens.all().iter().map(|token| tokens.text(token)).collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn names_are_cut_and_joined() {
        for (text, tokens) in [
            ("MapViewer", "map viewer mapviewer"),
            ("XMLParser APIs IPv6 W3C", "xml parser xmlparser apis ipv6 ipv w3c 3c"),
            ("EC2Instance python3", "ec2 instance ec2instance python3 python"),
            ("e-mail, Node.js.", "e mail email node js nodejs"),
            ("C/C++, C# a+b Notepad++", "c c++ c# a b notepad++ notepad"),
            ("v1.5 state-of-the-art", "v1 5 v1.5 state of the art"),
            ("WH-1000XM5 S24+ 2+2", "wh 1000xm5 xm5 wh1000xm5 s24 24 s24plus 2 2"),
            ("地图API", "地 图 地图 api"),
        ] {
            assert_eq!(cut(text), tokens);
        }
    }

    #[test]
    fn case_accents_and_width_are_folded() {
        assert_eq!(cut("Café CAFE\u{301} Straße ＥＣ２ ﬁle soft\u{ad}ware"), "cafe cafe strasse ec2 file software");
        assert_eq!(cut("ｶﾞｽ"), cut("ガス"));
        assert_ne!(cut("ガス"), cut("カス"));
    }

    #[test]
    fn any_text_gives_tokens_inside_it() {
        let alphabet: Vec<char> = "aZ9éİ½ﷺ地ｶﾞ\u{301}\u{0}-.'+# 🙂٣".chars().collect();
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..2_000 {
            let text: String = (0..random.usize(..12)).map(|_| alphabet[random.usize(..alphabet.len())]).collect();
            let tokens = Tokens::of(&text.repeat(random.usize(1..20)));
            assert!(tokens.all().iter().all(|token| token.span > 0 && tokens.text(token).len() <= MAX_BYTES));
            assert!(Tokens::of(&text).all().iter().all(|token| text.get(token.source.clone()).is_some()));
        }
    }
}
