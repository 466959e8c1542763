//! Words that only hold a sentence together. They are indexed and matched, but hardly count in ranking.

use stoa_config::Language;

/// `word` is folded.
#[rustfmt::skip]
pub(super) fn is_function_word(language: Language, word: &str) -> bool {
    match language {
        Language::English => matches!(
            word,
            "a" | "about" | "also" | "am" | "an" | "and" | "any" | "anyone" | "anything" | "are" | "as"
                | "at" | "be" | "because" | "been" | "being" | "but" | "by" | "can" | "could" | "did"
                | "do" | "does" | "each" | "for" | "from" | "had" | "has" | "have" | "he" | "her" | "his"
                | "how" | "i" | "if" | "in" | "into" | "is" | "it" | "its" | "may" | "me" | "might"
                | "must" | "my" | "not" | "of" | "on" | "or" | "our" | "please" | "shall" | "she"
                | "should" | "so" | "some" | "someone" | "something" | "such" | "than" | "that" | "the"
                | "their" | "them" | "then" | "there" | "these" | "they" | "this" | "those" | "to" | "us"
                | "very" | "was" | "we" | "were" | "what" | "when" | "where" | "whether" | "which"
                | "while" | "who" | "whom" | "whose" | "why" | "will" | "with" | "would" | "you" | "your"
        ),
        Language::German => matches!(
            word,
            "als" | "am" | "an" | "auf" | "aus" | "bei" | "das" | "dem" | "den" | "der" | "des" | "die"
                | "ein" | "eine" | "einem" | "einen" | "einer" | "eines" | "es" | "fur" | "ich" | "im"
                | "in" | "ist" | "mit" | "nach" | "oder" | "sind" | "und" | "vom" | "von" | "was"
                | "welche" | "wie" | "zu" | "zum" | "zur"
        ),
        Language::French => matches!(
            word,
            "au" | "aux" | "avec" | "ce" | "dans" | "de" | "des" | "du" | "en" | "est" | "et" | "je"
                | "la" | "le" | "les" | "ou" | "par" | "pour" | "que" | "quel" | "qui" | "sur" | "un"
                | "une"
        ),
        Language::Spanish => matches!(
            word,
            "al" | "con" | "de" | "del" | "el" | "en" | "es" | "la" | "las" | "lo" | "los" | "para"
                | "por" | "que" | "un" | "una" | "unos" | "y"
        ),
        Language::Italian => matches!(
            word,
            "al" | "che" | "con" | "da" | "dei" | "del" | "della" | "di" | "gli" | "il" | "in" | "la"
                | "le" | "lo" | "per" | "su" | "un" | "una" | "uno"
        ),
        Language::Portuguese => matches!(
            word,
            "ao" | "as" | "com" | "da" | "das" | "de" | "do" | "dos" | "em" | "na" | "no" | "os" | "ou"
                | "para" | "por" | "que" | "um" | "uma"
        ),
        Language::Dutch => matches!(
            word,
            "aan" | "bij" | "dat" | "de" | "die" | "een" | "en" | "het" | "ik" | "in" | "is" | "met"
                | "naar" | "of" | "om" | "op" | "te" | "van" | "voor" | "wat"
        ),
    }
}
