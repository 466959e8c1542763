//! What the search knows of English.

use std::borrow::Cow;

use frostem::{Algorithm, Stemmer};

/// What the forms of a folded word have in common. Codes and words of other scripts are their own stem.
pub(crate) fn stem(word: &str) -> Cow<'_, str> {
    let is_inflectable = word.len() > 3 && word.bytes().all(|byte| byte.is_ascii_lowercase());
    if is_inflectable { Stemmer::new(Algorithm::English).stem(word) } else { Cow::Borrowed(word) }
}

/// Whether two words are one but for an ending of grammar, as `paints` and `painting` are.
pub(crate) fn differ_by_ending(one: &str, other: &str) -> bool {
    const ENDINGS: [&str; 9] = ["", "e", "y", "s", "es", "ed", "ing", "ies", "ied"];
    let bases = |word| ENDINGS.into_iter().filter_map(move |ending| str::strip_suffix(word, ending));
    let is_doubled =
        |long: &str, short: &str| long.strip_prefix(short).is_some_and(|last| last.len() == 1 && short.ends_with(last));
    bases(one).any(|a| bases(other).any(|b| a == b || is_doubled(a, b) || is_doubled(b, a)))
}

/// Whether a word only holds a sentence together. Such words are indexed and matched, but hardly count in ranking.
#[rustfmt::skip]
pub(crate) fn is_function_word(word: &str) -> bool {
    matches!(
        word,
        "a" | "about" | "also" | "am" | "an" | "and" | "any" | "anyone" | "anything" | "are" | "as" | "at" | "be"
            | "because" | "been" | "being" | "but" | "by" | "can" | "could" | "did" | "do" | "does" | "each" | "for"
            | "from" | "had" | "has" | "have" | "he" | "her" | "his" | "how" | "i" | "if" | "in" | "into" | "is"
            | "it" | "its" | "may" | "me" | "might" | "must" | "my" | "not" | "of" | "on" | "or" | "our" | "please"
            | "shall" | "she" | "should" | "so" | "some" | "someone" | "something" | "such" | "than" | "that"
            | "the" | "their" | "them" | "then" | "there" | "these" | "they" | "this" | "those" | "to" | "us"
            | "very" | "was" | "we" | "were" | "what" | "when" | "where" | "whether" | "which" | "while" | "who"
            | "whom" | "whose" | "why" | "will" | "with" | "would" | "you" | "your"
    )
}
