//! How much two offerings look like one product.
//!
//! The titles give a score from 0 to 1: the cosine of their words and of their letter triples, each weighed by how rare
//! its word is. A shared model number adds to it, and each clash takes from it. No clash forbids a match, since stores
//! make slips in all of these.

use std::collections::{BTreeMap, BTreeSet};

use stoa_catalog::model::{OfferingId, Pricing};
use stoa_catalog::{effort, slug};

use super::candidates::Frequencies;
use crate::error::Result;
use crate::index::card::Card;
use crate::text::fold;

/// The least score of a likely match. `docs/performance.md` has what it gives on three sets of products.
pub(super) const THRESHOLD: f32 = 0.5;
/// The share of the letter triples in the score of the titles. They bridge other spellings.
const TRIPLES_SHARE: f32 = 0.45;
const SAME_MODEL: f32 = 0.45;
const MODEL_WITHIN_OTHER: f32 = 0.35;
const MODEL_IN_DESCRIPTION: f32 = 0.3;
const OTHER_MODEL: f32 = -0.35;
const OTHER_GTIN: f32 = -0.35;
/// One is bought and the other rented, as a sensor and a feed of its readings are.
const BOUGHT_AND_RENTED: f32 = -0.35;
const OTHER_COLOR: f32 = -0.2;
const OTHER_NUMBERS: f32 = -0.15;
const OTHER_BRAND: f32 = -0.08;
const OTHER_EDITION: f32 = -0.04;
/// Only one is "for" something, and so may be an accessory of the other.
const ONE_IS_FOR: f32 = -0.04;
/// A model number that more titles have names a family, and not one product.
const RARE_MODEL: usize = 8;
const MOST_MODELS: usize = 4;
const TITLE_CHARS: usize = 200;
const DESCRIPTION_CHARS: usize = 300;

const COLORS: &str = "black white silver red blue green pink gray grey yellow orange purple brown gold beige";
const EDITIONS: &str = "pro professional premium deluxe standard basic plus max mini lite ultra upgrade academic student \
                        home enterprise ultimate mac";
/// Digits before one of these are a size, and no model number.
const UNITS: &str =
    "gb tb mb ghz mhz hz mm cm ml mah mp kg in inch ft w v p x port disc watt watts pack pk bit cup g l m";

fn is_among(list: &str, word: &str) -> bool {
    list.split_ascii_whitespace().any(|known| known == word)
}

fn start(text: &str, chars: usize) -> String {
    fold(&text.chars().take(chars).collect::<String>())
}

/// What stands between spaces, without its punctuation: `pslx350h` of `PS-LX350H`.
fn compounds(text: &str) -> Vec<String> {
    text.split_whitespace().map(slug::letters).filter(|word| !word.is_empty()).collect()
}

fn is_model_number(word: &str) -> bool {
    let after_digits = word.trim_start_matches(|c: char| c.is_ascii_digit());
    let least = if after_digits.is_empty() { 5 } else { 4 };
    word.is_ascii()
        && word.len() >= least
        && word.contains(|c: char| c.is_ascii_digit())
        && !(after_digits != word && is_among(UNITS, after_digits))
}

/// Those in its title, and its part number.
pub(super) fn model_numbers(card: &Card) -> BTreeSet<String> {
    let parts = card.codes.parts.iter().filter_map(|part| Some(part.split_once(' ')?.1.to_owned()));
    let words = compounds(&start(&card.hit.title, TITLE_CHARS)).into_iter().chain(parts);
    words.filter(|word| is_model_number(word)).take(MOST_MODELS).collect()
}

/// Weights by their keys, scaled to a length of one.
struct Vector<K>(Vec<(K, f32)>);

impl<K: Ord> Vector<K> {
    /// A key that is given several times has its greatest weight.
    fn of(mut weights: Vec<(K, f32)>) -> Self {
        weights.sort_unstable_by(|a, b| a.0.cmp(&b.0).then(b.1.total_cmp(&a.1)));
        weights.dedup_by(|next, kept| next.0 == kept.0);
        let length = weights.iter().map(|(_, weight)| weight * weight).sum::<f32>().sqrt();
        Self(weights.into_iter().map(|(key, weight)| (key, weight / length)).collect())
    }

    fn cosine(&self, other: &Self) -> f32 {
        let theirs = |key: &K| other.0.binary_search_by(|(it, _)| it.cmp(key)).map_or(0.0, |at| other.0[at].1);
        self.0.iter().map(|(key, weight)| weight * theirs(key)).sum()
    }

    fn keys(&self) -> impl Iterator<Item = &K> {
        self.0.iter().map(|(key, _)| key)
    }
}

/// What is compared of an offering.
pub(super) struct Profile {
    words: Vector<String>,
    triples: Vector<[char; 3]>,
    /// Each with whether it is rare.
    models: BTreeMap<String, bool>,
    /// The letters and digits of its title.
    letters: String,
    description: String,
    /// The numbers in its title that are no part of a model number.
    numbers: BTreeSet<String>,
    brand: Option<String>,
    gtins: Vec<u64>,
    pricing: Vec<Pricing>,
}

/// A score, and what speaks for it.
pub(super) struct Likeness {
    pub score: f32,
    pub reasons: Vec<String>,
}

impl Likeness {
    /// Whether the offering `id` with this likeness is a better match than the other. Of equal ones, the older is.
    pub fn beats(&self, id: OfferingId, other: &Self, other_id: OfferingId) -> bool {
        self.score.total_cmp(&other.score).then(other_id.cmp(&id)).is_gt()
    }
}

impl Profile {
    pub fn of(card: &Card, frequencies: &mut Frequencies) -> Result<Self> {
        effort::spend(15_000)?;
        let title = start(&card.hit.title, TITLE_CHARS);
        let mut weight = |word: &str| frequencies.of(word).map(|count| frequencies.weight(count));
        let pieces = title.split(|c: char| !c.is_alphanumeric()).filter(|piece| !piece.is_empty());
        let words = pieces.map(|piece| Ok((piece.to_owned(), weight(piece)?))).collect::<Result<_>>()?;
        let (compounds_of_title, mut triples) = (compounds(&title), Vec::new());
        for word in &compounds_of_title {
            let (chars, weight) = (Vec::from_iter([' '].into_iter().chain(word.chars()).chain([' '])), weight(word)?);
            triples.extend(chars.windows(3).map(|three| ([three[0], three[1], three[2]], weight)));
        }
        let models =
            model_numbers(card).into_iter().map(|model| Ok((model.clone(), frequencies.of(&model)? <= RARE_MODEL)));
        let plain = title.split_whitespace().filter(|word| !is_model_number(&slug::letters(word)));
        let numbers = plain.flat_map(|word| word.split(|c: char| !c.is_ascii_digit() && c != '.'));
        let numbers =
            numbers.map(|number| number.trim_matches('.').trim_end_matches(".0").trim_start_matches('0').to_owned());
        Ok(Self {
            words: Vector::of(words),
            triples: Vector::of(triples),
            models: models.collect::<Result<_>>()?,
            letters: compounds_of_title.concat(),
            description: compounds(&start(card.text(), DESCRIPTION_CHARS)).join(" "),
            numbers: numbers.filter(|number| !number.is_empty()).collect(),
            brand: card.hit.brand.as_deref().map(fold),
            gtins: card.codes.gtins.clone(),
            pricing: card.hit.pricing.clone(),
        })
    }

    fn words_among(&self, list: &str) -> BTreeSet<&String> {
        self.words.keys().filter(|word| is_among(list, word)).collect()
    }

    /// Whether the first word of its brand is neither in the other's brand nor in its title.
    fn has_brand_unknown_to(&self, other: &Self) -> bool {
        let first_word = self.brand.as_deref().and_then(|brand| brand.split(|c: char| !c.is_alphanumeric()).next());
        first_word
            .zip(other.brand.as_deref())
            .is_some_and(|(own, theirs)| !slug::letters(theirs).contains(own) && !other.letters.contains(own))
    }

    fn is_bought_while_rented(&self, other: &Self) -> bool {
        let has = |pricing: Pricing| other.pricing.contains(&pricing);
        self.pricing == [Pricing::OneTime]
            && !has(Pricing::OneTime)
            && (has(Pricing::Subscription) || has(Pricing::Usage))
    }

    /// What their model numbers add to the score, and the one that they share.
    fn by_models<'p>(&'p self, other: &'p Self) -> (f32, Option<&'p str>) {
        let find = |is_in: fn(&str, &Self) -> bool| {
            let rare =
                |one: &'p Self| one.models.iter().filter(|(_, is_rare)| **is_rare).map(|(model, _)| model.as_str());
            rare(self).find(|model| is_in(model, other)).or_else(|| rare(other).find(|model| is_in(model, self)))
        };
        let shared = (find(|model, it| it.models.contains_key(model)).map(|model| (SAME_MODEL, Some(model))))
            .or_else(|| find(|model, it| it.letters.contains(model)).map(|model| (MODEL_WITHIN_OTHER, Some(model))))
            .or_else(|| {
                find(|model, it| it.description.contains(model)).map(|model| (MODEL_IN_DESCRIPTION, Some(model)))
            });
        let clash = !self.models.is_empty()
            && !other.models.is_empty()
            && self.models.keys().all(|model| !other.models.contains_key(model));
        shared.unwrap_or((if clash { OTHER_MODEL } else { 0.0 }, None))
    }

    pub fn likeness(&self, other: &Self) -> Likeness {
        let titles = (1.0 - TRIPLES_SHARE) * self.words.cosine(&other.words)
            + TRIPLES_SHARE * self.triples.cosine(&other.triples);
        let (by_models, model) = self.by_models(other);
        let (colors, their_colors) = (self.words_among(COLORS), other.words_among(COLORS));
        let has_gtins = !self.gtins.is_empty() && !other.gtins.is_empty();
        let clashes = [
            (OTHER_GTIN, has_gtins && self.gtins.iter().all(|gtin| other.gtins.binary_search(gtin).is_err())),
            (BOUGHT_AND_RENTED, self.is_bought_while_rented(other) || other.is_bought_while_rented(self)),
            (OTHER_COLOR, !colors.is_empty() && !their_colors.is_empty() && colors.is_disjoint(&their_colors)),
            (OTHER_NUMBERS, !self.numbers.is_subset(&other.numbers) && !other.numbers.is_subset(&self.numbers)),
            (OTHER_BRAND, self.has_brand_unknown_to(other) && other.has_brand_unknown_to(self)),
            (OTHER_EDITION, self.words_among(EDITIONS) != other.words_among(EDITIONS)),
            (ONE_IS_FOR, self.words_among("for") != other.words_among("for")),
        ];
        let score =
            titles + by_models + clashes.iter().filter(|(_, clashes)| *clashes).map(|(weight, _)| weight).sum::<f32>();
        let reasons = [
            model.map(|model| format!("Both name the model {}", model.to_uppercase())),
            (titles >= 0.3).then(|| {
                if titles > 0.99 { "Their titles have the same words" } else { "Their titles are alike" }.to_owned()
            }),
            (self.brand.is_some() && self.brand == other.brand).then(|| "They have the same brand".to_owned()),
        ];
        Likeness { score, reasons: reasons.into_iter().flatten().collect() }
    }
}
