//! Offerings like a given one: a search for its most telling words, in all stores.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use stoa_catalog::model::OfferingId;

use super::concept::{Concept, Role};
use super::found::FoundConcept;
use super::matching::combine;
use super::scoring::{Scorer, rarity};
use super::selection::Selection;
use crate::error::Result;
use crate::snapshot::{Address, DocSet, Segment, Snapshot};
use crate::text::Tokens;
use crate::{Facet, Hit};

/// The words of the title, the categories and then the description that are considered.
const MAX_CANDIDATES: usize = 48;
const MAX_WORDS: usize = 10;
/// Words beyond the first two are added while they bring no more documents than this together. Common words tell little,
/// and this keeps the cost of an offering's page from growing with the catalog.
const DOCUMENT_BUDGET: usize = 3_000;
const MIN_WORDS: usize = 2;
/// How common a word is gets estimated from segments with at least this many documents together.
const SAMPLE: usize = 50_000;

pub(crate) fn similar(snapshot: &Snapshot, id: OfferingId, limit: usize) -> Result<Vec<Hit>> {
    let Some(address) = snapshot.find(id.0)? else { return Ok(Vec::new()) };
    let mut docs: Vec<DocSet> = snapshot.segments.iter().map(|segment| segment.no_docs()).collect();
    let mut concepts = Vec::new();
    for concept in telling_words(snapshot, address)? {
        let (found, with_word) = FoundConcept::look_up(snapshot, concept)?;
        combine(&mut docs, &with_word, DocSet::unite);
        concepts.push(found);
    }
    docs[address.segment as usize].remove(address.doc);
    let Some(scorer) = Scorer::new(snapshot, &concepts) else { return Ok(Vec::new()) };
    scorer
        .best(&Selection::of(docs), &[], limit)?
        .into_iter()
        .map(|address| Ok(snapshot.card(address)?.into_hit()))
        .collect()
}

/// The offering's own segment and the largest others, and how many times more documents the whole index has.
fn sample(snapshot: &Snapshot, address: Address) -> (Vec<&Segment>, f32) {
    let mut segments: Vec<_> = (0..).zip(&snapshot.segments).collect();
    segments.sort_by_key(|(number, segment)| (*number != address.segment, Reverse(segment.max_doc)));
    let (mut sample, mut sampled, mut all) = (Vec::new(), 0, 0);
    for (_, segment) in segments {
        all += segment.max_doc as usize;
        if sampled < SAMPLE {
            sampled = all;
            sample.push(&**segment);
        }
    }
    (sample, all as f32 / sampled.max(1) as f32)
}

fn telling_words(snapshot: &Snapshot, address: Address) -> Result<Vec<Concept>> {
    let card = snapshot.card(address)?;
    let categories = snapshot.segment(address).facet(Facet::Category);
    let labels =
        categories.ordinals(address.doc).iter().take(3).map(|at| (&*categories.entries[*at as usize].label, 2.0));
    let mut counts: BTreeMap<String, f32> = BTreeMap::new();
    for (text, weight) in [(card.hit.title.as_str(), 3.0)].into_iter().chain(labels).chain([(card.text(), 1.0)]) {
        let tokens = Tokens::of(text);
        for word in tokens.pieces().filter(|word| word.len() > 1 && !snapshot.languages.is_function_word(word)) {
            if counts.len() < MAX_CANDIDATES || counts.contains_key(word) {
                *counts.entry(word.to_owned()).or_default() += weight;
            }
        }
    }

    let (sample, scale) = sample(snapshot, address);
    let mut words = Vec::new();
    for (word, count) in counts {
        let mut frequencies = [0; 2];
        for (field, text) in sample.iter().flat_map(|segment| segment.texts.iter().enumerate()) {
            frequencies[field] += text.word(&word)?.map_or(0, |term| term.doc_freq as usize);
        }
        // In a small catalog even a word seen once may have another form elsewhere.
        let seen = frequencies[0].max(frequencies[1]);
        let documents = (seen as f32 * scale) as usize;
        let weight = count.sqrt();
        words.push((if seen > 1 { weight * rarity(snapshot, documents) } else { 0.0 }, weight, documents, word));
    }
    words.sort_by(|a, b| b.0.total_cmp(&a.0));

    let (mut chosen, mut spent) = (Vec::new(), 0);
    for (_, weight, documents, word) in words {
        if chosen.len() < MIN_WORDS || (chosen.len() < MAX_WORDS && spent + documents <= DOCUMENT_BUDGET) {
            spent += documents;
            chosen.push(Concept { weight, ..Concept::word(Role::Word, &word, snapshot.languages) });
        }
    }
    Ok(chosen)
}
