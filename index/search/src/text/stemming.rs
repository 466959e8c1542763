//! What the forms of a word have in common, language by language.

use std::borrow::Cow;

use frostem::{Algorithm, Stemmer};
use stoa_config::Language;

/// Words that only look as if they had one of those endings.
const SINGULARS: [&str; 6] = ["pais", "cais", "oven", "haven", "leven", "kussen"];

/// A stemmer, and endings of which the first that fits is replaced before it runs. Stemmers tell some endings by their accents, which folded words
/// lack, and miss some plurals that shops are full of.
fn rules(language: Language) -> (Algorithm, &'static [(&'static str, &'static str)]) {
    match language {
        Language::English => (Algorithm::English, &[]),
        Language::German => (
            Algorithm::German,
            &[
                ("glas", "glas"),
                ("gras", "gras"),
                ("bussen", "bus"),
                ("busse", "bus"),
                ("os", "o"),
                ("as", "a"),
                ("ys", "y"),
                ("ps", "p"),
            ],
        ),
        Language::French => (
            Algorithm::French,
            &[
                ("ees", "e"),
                ("ee", "e"),
                ("eux", "eu"),
                ("oux", "ou"),
                ("ieres", "ier"),
                ("iere", "ier"),
                ("os", "o"),
                ("as", "a"),
            ],
        ),
        Language::Spanish => (Algorithm::Spanish, &[("z", "ces")]),
        Language::Italian => (Algorithm::Italian, &[]),
        Language::Portuguese => (
            Algorithm::Portuguese,
            &[("oes", "ao"), ("aes", "ao"), ("ais", "al"), ("eis", "el"), ("ois", "ol"), ("uis", "ul"), ("ns", "m")],
        ),
        Language::Dutch => {
            (Algorithm::DutchPorter, &[("ssen", "s"), ("sen", "s"), ("zen", "s"), ("ven", "f"), ("eaus", "eau")])
        }
    }
}

/// The stem of a folded word. Codes and words of other scripts are their own stem.
pub(super) fn stem(language: Language, word: &str) -> Cow<'_, str> {
    let shortest = if language == Language::English { 4 } else { 3 };
    if word.len() < shortest || !word.bytes().all(|byte| byte.is_ascii_lowercase()) {
        return Cow::Borrowed(word);
    }
    let (algorithm, endings) = rules(language);
    let stemmer = Stemmer::new(algorithm);
    let mut endings = endings.iter().filter(|_| !SINGULARS.contains(&word));
    match endings.find_map(|(ending, other)| Some([word.strip_suffix(ending)?, other].concat())) {
        Some(regular) => Cow::Owned(stemmer.stem(&regular).into_owned()),
        None => stemmer.stem(word),
    }
}

/// A folded word with `ae`, `oe` and `ue` written as the umlauts fold that they may stand for.
pub(crate) fn plain_spelling(word: &str) -> String {
    let mut previous = ' ';
    let is_kept = |c: &char| !(matches!(std::mem::replace(&mut previous, *c), 'a' | 'o' | 'u') && *c == 'e');
    word.chars().filter(is_kept).collect()
}

/// Whether two words are one but for an ending of grammar, as `paints` and `painting` are.
pub(crate) fn differ_by_ending(one: &str, other: &str) -> bool {
    const ENDINGS: [&str; 9] = ["", "e", "y", "s", "es", "ed", "ing", "ies", "ied"];
    let bases = |word| ENDINGS.into_iter().filter_map(move |ending| str::strip_suffix(word, ending));
    let is_doubled =
        |long: &str, short: &str| long.strip_prefix(short).is_some_and(|last| last.len() == 1 && short.ends_with(last));
    bases(one).any(|a| bases(other).any(|b| a == b || is_doubled(a, b) || is_doubled(b, a)))
}
