//! How well each match fits the query: BM25F over the title and the rest.

use std::array;

use stoa_catalog::effort;
use tantivy::fieldnorm::FieldNormReader;
use tantivy::postings::TermInfo;
use tantivy::schema::IndexRecordOption;
use tantivy::{DocId, TERMINATED};

use super::found::{FoundConcept, Occurrences};
use super::matching::Tier;
use super::order::Top;
use super::selection::Selection;
use crate::MAX_LIMIT;
use crate::error::Result;
use crate::index::document::from_rating_key;
use crate::snapshot::{Address, BLOCK, DocList, DocSet, Segment, Snapshot, TITLE, TextField, total};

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
/// So many scores are compared with the least of the best in one go, without a branch.
const COMPARED_AT_ONCE: usize = 32;
/// Takes the place of a score that has had its turn.
const OFFERED: f32 = -1.0;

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
    pub fn new(snapshot: &'a Snapshot, concepts: impl IntoIterator<Item = &'a FoundConcept>) -> Option<Self> {
        let concepts: Vec<&FoundConcept> = concepts.into_iter().filter(|found| found.concept.weight > 0.0).collect();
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

    /// The best of `docs`. Those in the first of `tiers` come before all others, then those in the next.
    pub fn best(&self, docs: &Selection, tiers: &[Tier], count: usize) -> Result<Vec<Address>> {
        // Scoring them, counting their facets and reading the first cards takes about this. A search that lacks the
        // budget is begun anew, so it had better stop here than just before its end.
        effort::expect(docs.total * (8 + 4 * self.concepts.len()) + 5_000 * count.min(docs.total).min(MAX_LIMIT))?;
        effort::spend(docs.total + 200 * count.min(docs.total) + 20 * tiers.iter().map(|it| total(it)).sum::<usize>())?;
        let (mut top, last_tier) = (Top::new(count), tiers.len() as u64);
        for (number, ((segment, set), list)) in
            self.snapshot.segments.iter().zip(&docs.sets).zip(docs.lists()?).enumerate()
        {
            if list.docs.is_empty() {
                continue;
            }
            let mut scores = self.scores(number, segment, Matching { set, list })?;
            let offer = |top: &mut Top, tier: u64, score: f32, doc: DocId| {
                let score = score * (1.0 + RATING_EFFECT * opinion(segment.rating(doc)));
                let score = if segment.sold_out.contains(doc) { score * SOLD_OUT_SHARE } else { score };
                let order = u64::from(!score.to_bits());
                // Many have the same score, and most of those are turned down without a look at their id.
                if top.may_take([tier, order, segment.id_bounds[(doc / BLOCK) as usize].0]) {
                    top.offer([tier, order, segment.id(doc)], Address { segment: number as u32, doc });
                }
            };
            for (tier, sets) in (0..).zip(tiers) {
                for doc in sets[number].iter().filter(|doc| set.contains(*doc)) {
                    let score = std::mem::replace(&mut scores[list.rank(set, doc)], OFFERED);
                    if score != OFFERED {
                        offer(&mut top, tier, score, doc);
                    }
                }
            }
            let mut least = least_score(&top, last_tier);
            for (scores, docs) in scores.chunks(COMPARED_AT_ONCE).zip(list.docs.chunks(COMPARED_AT_ONCE)) {
                if !scores.iter().fold(false, |any, score| any | (*score >= least)) {
                    continue;
                }
                for (score, doc) in scores.iter().zip(docs) {
                    if *score >= least {
                        offer(&mut top, last_tier, *score, *doc);
                        least = least_score(&top, last_tier);
                    }
                }
            }
        }
        Ok(top.into_ordered())
    }

    /// By rank.
    fn scores(&self, number: usize, segment: &Segment, matching: Matching) -> Result<Vec<f32>> {
        let docs = &matching.list.docs;
        let mut scores = vec![0.0; docs.len()];
        let (mut as_typed, mut otherwise) = (scores.clone(), scores.clone());
        for found in &self.concepts {
            effort::spend(docs.len() + segment.max_doc as usize / 64)?;
            let weight = found.concept.weight * rarity(self.snapshot, found.documents);
            let (any_weight, typed_weight) = (weight * (1.0 - self.typed_share), weight * self.typed_share);
            let Occurrences { forms, mentions } = &found.occurrences[number];
            let of_forms = forms.iter().map(|form| (form.field, form.is_typed, Source::Word(&form.term)));
            let of_mentions = mentions.iter().map(|it| (it.field, it.is_typed, Source::Mention(&it.docs)));
            for (field, is_typed, source) in of_forms.chain(of_mentions) {
                let (text, occurrence) = (&segment.texts[field], &self.occurrence[field]);
                let (counts, weight) =
                    if is_typed { (&mut as_typed[..], weight) } else { (&mut otherwise[..], any_weight) };
                let lengths = text.lengths.as_slice();
                let count_of = |doc: DocId, frequency: f32| frequency * occurrence[usize::from(lengths[doc as usize])];
                if field == TITLE {
                    matching.for_each(text, source, |doc, rank, frequency| {
                        counts[rank] += count_of(doc, frequency);
                        scores[rank] += weight * WHOLE_TITLE / text.length(doc).max(1) as f32;
                    })?;
                } else if let Source::Word(term) = source
                    && let Some(word) = text.common(term)?
                {
                    effort::spend(2 * docs.len())?;
                    let frequencies = word.frequencies.as_slice();
                    for (count, doc) in counts.iter_mut().zip(docs) {
                        *count += count_of(*doc, frequencies[*doc as usize].into());
                    }
                } else {
                    matching.for_each(text, source, |doc, rank, frequency| counts[rank] += count_of(doc, frequency))?;
                }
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

/// The score that a match of the last tier needs in order to get among the best, with the best of ratings.
fn least_score(top: &Top, last_tier: u64) -> f32 {
    match top.cutoff() {
        [tier, ..] if tier < last_tier => f32::INFINITY,
        [tier, score, _] if tier == last_tier => f32::from_bits(!(score as u32)) / (1.0 + RATING_EFFECT),
        _ => 0.0,
    }
}

/// From -1 to 1: what reviewers think, trusted more the more they are.
fn opinion(rating: u64) -> f32 {
    let (average, count) = from_rating_key(rating);
    (average as f32 - 3.0) / 2.0 * count as f32 / (count as f32 + 2.0)
}

/// What says which documents have a concept.
#[derive(Clone, Copy)]
enum Source<'a> {
    Word(&'a TermInfo),
    /// Each has it once.
    Mention(&'a DocSet),
}

/// The matches in one segment.
#[derive(Clone, Copy)]
struct Matching<'a> {
    set: &'a DocSet,
    list: &'a DocList,
}

impl Matching<'_> {
    /// Visits those that `source` has, with their rank and its frequency. Blocks without a match are not decoded.
    #[inline]
    fn for_each(self, field: &TextField, source: Source, mut visit: impl FnMut(DocId, usize, f32)) -> Result<()> {
        let Self { set, list } = self;
        let term = match source {
            Source::Word(term) => term,
            Source::Mention(docs) => {
                effort::spend(6 * docs.len())?;
                docs.iter().filter(|doc| set.contains(*doc)).for_each(|doc| visit(doc, list.rank(set, doc), 1.0));
                return Ok(());
            }
        };
        let (documents, matches) = (term.doc_freq as usize, list.docs.len());
        effort::spend(300 + 2 * documents.min(matches * POSTINGS_BLOCK) + 4 * documents.min(matches))?;
        let mut postings = field.index.read_block_postings_from_terminfo(term, IndexRecordOption::WithFreqs)?;
        let mut places = [0; POSTINGS_BLOCK];
        let mut next = list.docs.first().copied();
        while let Some(target) = next {
            let from = postings.seek(target);
            let (docs, frequencies) = (postings.docs(), postings.freqs());
            let Some(last) = docs.last().filter(|last| (target..TERMINATED).contains(last)) else { break };
            // Which documents match cannot be predicted, so they are picked out without a branch.
            let mut count = 0;
            for (place, doc) in docs.iter().enumerate().skip(from) {
                places[count % POSTINGS_BLOCK] = place;
                count += usize::from(set.contains(*doc));
            }
            for place in places.iter().take(count) {
                visit(docs[*place], list.rank(set, docs[*place]), frequencies[*place].min(u8::MAX.into()) as f32);
            }
            next = set.first_from(last + 1);
        }
        Ok(())
    }
}
