//! How well each match fits the query: BM25F over the title and the rest.

use std::array;

use tantivy::fieldnorm::FieldNormReader;
use tantivy::postings::TermInfo;
use tantivy::schema::IndexRecordOption;
use tantivy::{DocId, TERMINATED};

use super::matching::Found;
use super::order::Top;
use crate::error::Result;
use crate::snapshot::{Address, DocSet, Ranks, Segment, Snapshot, TITLE, TextField};

/// BM25's `k1`: how soon further occurrences stop counting.
const SATURATION: f32 = 1.6;
/// BM25's `b`: how much a long text is discounted.
const LENGTH_DISCOUNT: f32 = 0.75;
/// What an occurrence counts in the title, and elsewhere.
const FIELD_WEIGHTS: [f32; 2] = [2.0, 1.0];
/// What it adds, against at most one for the occurrences, when a word is all of the title.
const WHOLE_TITLE: f32 = 0.5;
/// The share of a lone word's score that only the form as typed can earn. In a sentence, grammar decides the forms
/// more than the writer does, so the share is divided among the words.
const TYPED_SHARE: f32 = 0.7;
/// The most that reviews add to a score or take from it.
const RATING_EFFECT: f32 = 0.02;

/// Scores the matches of one query.
pub(super) struct Scorer<'a> {
    snapshot: &'a Snapshot,
    concepts: Vec<&'a Found>,
    typed_share: f32,
    /// What one occurrence counts, by field and by the code of its length.
    occurrence: [[f32; 256]; 2],
}

/// How rare a thing is that `documents` of the snapshot have.
pub(super) fn rarity(snapshot: &Snapshot, documents: usize) -> f32 {
    (1.0 + (snapshot.documents.saturating_sub(documents) as f32 + 0.5) / (documents as f32 + 0.5)).ln()
}

impl<'a> Scorer<'a> {
    /// `None` if the query has nothing to rank by.
    pub fn new(snapshot: &'a Snapshot, concepts: &'a [Found]) -> Option<Self> {
        let concepts: Vec<&Found> = concepts.iter().filter(|found| found.concept.weight > 0.0).collect();
        let words: f32 = concepts.iter().map(|found| found.concept.weight).sum();
        let occurrence = array::from_fn(|field| {
            array::from_fn(|code| {
                let relative_length =
                    FieldNormReader::id_to_fieldnorm(code as u8) as f32 / snapshot.mean_lengths[field];
                FIELD_WEIGHTS[field] / (1.0 - LENGTH_DISCOUNT + LENGTH_DISCOUNT * relative_length)
            })
        });
        (!concepts.is_empty()).then(|| Self {
            snapshot,
            concepts,
            typed_share: TYPED_SHARE / words.max(1.0),
            occurrence,
        })
    }

    /// The best of `docs`; those in `first` come before all others.
    pub fn best(&self, docs: &[DocSet], first: Option<&[DocSet]>, count: usize) -> Result<Vec<Address>> {
        let mut top = Top::new(count);
        for (number, (segment, docs)) in self.snapshot.segments.iter().zip(docs).enumerate() {
            let ranks = docs.ranks();
            if ranks.len == 0 {
                continue;
            }
            let scores = self.scores(number, segment, &ranks)?;
            let first = first.and_then(|first| first.get(number));
            let mut scores = scores.iter();
            docs.iter().for_each(|doc| {
                let score = scores.next().copied().unwrap_or_default();
                let tier = u64::from(first.is_some_and(|first| !first.contains(doc)));
                let key = |score: f32| tier << u32::BITS | u64::from(!score.to_bits());
                if top.may_take([key(score * (1.0 + RATING_EFFECT)), 0, 0]) {
                    let rating = segment.rating(doc);
                    let key = [key(score * (1.0 + RATING_EFFECT * opinion(rating))), 0, segment.id(doc)];
                    top.offer(key, Address { segment: number as u32, doc });
                }
            });
        }
        Ok(top.into_ordered())
    }

    fn scores(&self, number: usize, segment: &Segment, ranks: &Ranks) -> Result<Vec<f32>> {
        let mut scores = vec![0.0; ranks.len];
        let (mut any_form, mut as_typed) = (scores.clone(), scores.clone());
        for found in &self.concepts {
            let weight = found.concept.weight * rarity(self.snapshot, found.documents);
            let occurrences = &found.occurrences[number];
            for form in &occurrences.forms {
                let (field, occurrence) = (&segment.texts[form.field], &self.occurrence[form.field]);
                let typed = f32::from(form.is_typed);
                let title_weight = weight * WHOLE_TITLE * (1.0 - self.typed_share * (1.0 - typed));
                for_each_match(field, &form.term, ranks, |doc, rank, frequency| {
                    let length = field.lengths.fieldnorm_id(doc);
                    let count = frequency as f32 * occurrence[usize::from(length)];
                    any_form[rank] += count;
                    as_typed[rank] += count * typed;
                    if form.field == TITLE {
                        scores[rank] += title_weight / FieldNormReader::id_to_fieldnorm(length).max(1) as f32;
                    }
                })?;
            }
            for rank in occurrences.by_phrase.iter().flat_map(DocSet::iter).filter_map(|doc| ranks.of(doc)) {
                any_form[rank] += 1.0;
            }
            let (any_weight, typed_weight) = (weight * (1.0 - self.typed_share), weight * self.typed_share);
            for ((score, any), typed) in scores.iter_mut().zip(&mut any_form).zip(&mut as_typed) {
                *score += any_weight * *any / (*any + SATURATION) + typed_weight * *typed / (*typed + SATURATION);
                (*any, *typed) = (0.0, 0.0);
            }
        }
        Ok(scores)
    }
}

/// From -1 to 1: what reviewers think, trusted more the more they are.
fn opinion(rating: u64) -> f32 {
    let (average, count) = crate::index::document::from_rating_key(rating);
    (average as f32 - 3.0) / 2.0 * count as f32 / (count as f32 + 2.0)
}

/// Visits the matches that have a term, with their rank and its frequency. Blocks without a match are not decoded.
#[inline]
fn for_each_match(
    field: &TextField,
    term: &TermInfo,
    ranks: &Ranks,
    mut visit: impl FnMut(DocId, usize, u32),
) -> Result<()> {
    let mut postings = field.index.read_block_postings_from_terminfo(term, IndexRecordOption::WithFreqs)?;
    let mut next = ranks.set.first_from(0);
    while let Some(target) = next {
        let from = postings.seek(target);
        let (docs, frequencies) = (postings.docs(), postings.freqs());
        let Some(last) = docs.last().filter(|last| (target..TERMINATED).contains(last)) else { break };
        for (doc, frequency) in docs.iter().zip(frequencies).skip(from) {
            if let Some(rank) = ranks.of(*doc) {
                visit(*doc, rank, *frequency);
            }
        }
        next = ranks.set.first_from(last + 1);
    }
    Ok(())
}
