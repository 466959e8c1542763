//! How well each match fits the query: BM25F over the title and the rest.

use std::array;

use stoa_catalog::effort;
use tantivy::fieldnorm::FieldNormReader;
use tantivy::postings::TermInfo;
use tantivy::schema::IndexRecordOption;
use tantivy::{DocId, TERMINATED};

use super::matching::FoundConcept;
use super::order::Top;
use crate::error::Result;
use crate::index::document::from_rating_key;
use crate::snapshot::{Address, DocSet, Ranks, Segment, Snapshot, TITLE, TextField, total};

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
/// What is left of the score of an offering that is sold out.
const SOLD_OUT_SHARE: f32 = 0.85;

/// The documents in one of tantivy's blocks.
const POSTINGS_BLOCK: usize = 128;
const FIRST_TIER: u64 = 0;
const SECOND_TIER: u64 = 1;

/// Scores the matches of one query.
pub(super) struct Scorer<'a> {
    snapshot: &'a Snapshot,
    concepts: Vec<&'a FoundConcept>,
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
    pub fn new(snapshot: &'a Snapshot, concepts: &'a [FoundConcept]) -> Option<Self> {
        let concepts: Vec<&FoundConcept> = concepts.iter().filter(|found| found.concept.weight > 0.0).collect();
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
        let matches = total(docs);
        // Scoring them and then counting their facets takes at least this.
        effort::expect(matches * (20 + 2 * self.concepts.len()))?;
        effort::spend(3 * matches + 200 * count.min(matches) + 20 * first.map_or(0, total))?;
        let mut top = Top::new(count);
        for (number, (segment, docs)) in self.snapshot.segments.iter().zip(docs).enumerate() {
            let ranks = docs.ranks();
            if ranks.len == 0 {
                continue;
            }
            let mut scores = self.scores(number, segment, &ranks)?;
            let offer = |top: &mut Top, tier: u64, score: f32, doc: DocId| {
                let score = score * (1.0 + RATING_EFFECT * opinion(segment.rating(doc)));
                let score = if segment.sold_out.contains(doc) { score * SOLD_OUT_SHARE } else { score };
                top.offer(
                    [tier, u64::from(!score.to_bits()), segment.id(doc)],
                    Address { segment: number as u32, doc },
                );
                least_score(top)
            };
            let mut least = least_score(&top);
            for doc in first.and_then(|first| first.get(number)).into_iter().flat_map(DocSet::iter) {
                if let Some(rank) = ranks.of(doc) {
                    least = offer(&mut top, FIRST_TIER, std::mem::replace(&mut scores[rank], -1.0), doc);
                }
            }
            for (rank, score) in scores.into_iter().enumerate() {
                if score >= least {
                    least = ranks.doc(rank).map_or(least, |doc| offer(&mut top, SECOND_TIER, score, doc));
                }
            }
        }
        Ok(top.into_ordered())
    }

    fn scores(&self, number: usize, segment: &Segment, ranks: &Ranks) -> Result<Vec<f32>> {
        let mut scores = vec![0.0; ranks.len];
        let (mut as_typed, mut otherwise) = (scores.clone(), scores.clone());
        for found in &self.concepts {
            effort::spend(2 * ranks.len + segment.max_doc as usize / 64)?;
            let weight = found.concept.weight * rarity(self.snapshot, found.documents);
            let (any_weight, typed_weight) = (weight * (1.0 - self.typed_share), weight * self.typed_share);
            let occurrences = &found.occurrences[number];
            for form in &occurrences.forms {
                let (field, occurrence) = (&segment.texts[form.field], &self.occurrence[form.field]);
                let (counts, weight) =
                    if form.is_typed { (&mut as_typed[..], weight) } else { (&mut otherwise[..], any_weight) };
                let lengths = &field.lengths[..];
                for_each_match(field, &form.term, ranks, |doc, rank, frequency| {
                    counts[rank] += frequency as f32 * occurrence[usize::from(lengths[doc as usize])];
                })?;
                if form.field == TITLE {
                    for_each_match(field, &form.term, ranks, |doc, rank, _| {
                        scores[rank] += weight * WHOLE_TITLE / field.length(doc).max(1) as f32;
                    })?;
                }
            }
            for rank in occurrences.by_phrase.iter().flat_map(DocSet::iter).filter_map(|doc| ranks.of(doc)) {
                otherwise[rank] += 1.0;
            }
            for ((score, typed), other) in scores.iter_mut().zip(&mut as_typed).zip(&mut otherwise) {
                let any = *typed + *other;
                *score += any_weight * any / (any + SATURATION) + typed_weight * *typed / (*typed + SATURATION);
                (*typed, *other) = (0.0, 0.0);
            }
        }
        Ok(scores)
    }
}

/// The score that a match of the second tier needs in order to get among the best, with the best of ratings.
fn least_score(top: &Top) -> f32 {
    match top.cutoff() {
        [FIRST_TIER, ..] => f32::INFINITY,
        [SECOND_TIER, score, _] => f32::from_bits(!(score as u32)) / (1.0 + RATING_EFFECT),
        _ => 0.0,
    }
}

/// From -1 to 1: what reviewers think, trusted more the more they are.
fn opinion(rating: u64) -> f32 {
    let (average, count) = from_rating_key(rating);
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
    let documents = term.doc_freq as usize;
    effort::spend(300 + 2 * documents.min(ranks.len * POSTINGS_BLOCK) + 4 * documents.min(ranks.len))?;
    let mut postings = field.index.read_block_postings_from_terminfo(term, IndexRecordOption::WithFreqs)?;
    let mut places = [0; POSTINGS_BLOCK];
    let mut next = ranks.set.first_from(0);
    while let Some(target) = next {
        let from = postings.seek(target);
        let (docs, frequencies) = (postings.docs(), postings.freqs());
        let Some(last) = docs.last().filter(|last| (target..TERMINATED).contains(last)) else { break };
        // Which documents match cannot be predicted, so they are picked out without a branch.
        let mut count = 0;
        for (place, doc) in docs.iter().enumerate().skip(from) {
            places[count % POSTINGS_BLOCK] = place;
            count += usize::from(ranks.set.contains(*doc));
        }
        for place in places.iter().take(count) {
            visit(docs[*place], ranks.before(docs[*place]), frequencies[*place]);
        }
        next = ranks.set.first_from(last + 1);
    }
    Ok(())
}
