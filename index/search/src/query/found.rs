//! Where in the index a concept is.

use stoa_catalog::effort;
use tantivy::postings::TermInfo;

use super::concept::{Concept, Occasion};
use super::phrase::{MIN_BEGUN_CHARS, Phrase};
use super::spelling;
use crate::error::Result;
use crate::snapshot::{DocSet, Segment, Snapshot, TITLE, total};

/// With fewer matches than this, a search tries harder.
pub(super) const FEW: usize = 10;

/// A word of the index that stands for a concept.
pub(super) struct Form {
    /// Its place in a segment's text fields.
    pub field: usize,
    pub term: TermInfo,
    pub is_typed: bool,
}

/// The documents that have a concept in a field only as a phrase or in a longer word.
pub(super) struct Mention {
    pub field: usize,
    pub docs: DocSet,
    pub is_typed: bool,
}

/// Where a concept is in one segment.
#[derive(Default)]
pub(super) struct Occurrences {
    pub forms: Vec<Form>,
    pub mentions: Vec<Mention>,
}

/// A concept, looked up.
pub(super) struct FoundConcept {
    /// Of its longer words, only those are left that apply.
    pub concept: Concept,
    /// How many live documents have it.
    pub documents: usize,
    /// By segment.
    pub occurrences: Vec<Occurrences>,
    /// The word as typed, if the index does not have it and it may be misspelt.
    pub misspelt: Option<String>,
    /// How many live documents have only longer words that begin with it.
    pub only_longer: usize,
}

/// The live documents of each segment that have a concept.
pub(super) struct Holders {
    pub all: Vec<DocSet>,
    /// Those that have it whole, unless all do.
    pub whole: Option<Vec<DocSet>>,
}

impl FoundConcept {
    /// Looks up a concept's words and phrases.
    pub fn look_up(snapshot: &Snapshot, concept: Concept) -> Result<(Self, Vec<DocSet>)> {
        let each = snapshot.segments.iter().map(|segment| occurrences(segment, &concept));
        let (occurrences, docs): (Vec<_>, Vec<_>) = each.collect::<Result<_>>()?;
        Ok((Self { concept, documents: total(&docs), occurrences, misspelt: None, only_longer: 0 }, docs))
    }

    /// Also tries what else a word that the index hardly knows may stand for. With `is_typing`, one that may be
    /// unfinished is taken to be.
    pub fn look_up_widely(snapshot: &Snapshot, concept: Concept, is_typing: bool) -> Result<(Self, Holders)> {
        let (mut found, mut all) = Self::look_up(snapshot, concept)?;
        let (is_known, is_rare) = (found.is_known_as_typed(), found.documents < FEW);
        let is_long_enough = found.concept.typed.is_empty() || found.concept.typed.chars().count() >= MIN_BEGUN_CHARS;
        if found.concept.source.is_some() {
            (found, all) = found.with_alternatives(snapshot, all)?;
        }
        found.concept.longer.retain(|(occasion, _)| match occasion {
            Occasion::Always => true,
            Occasion::Rare => is_rare,
            Occasion::Unfinished => is_typing || (!is_known && is_long_enough),
        });
        if found.concept.longer.is_empty() {
            return Ok((found, Holders { all, whole: None }));
        }
        let whole = all.clone();
        for ((segment, occurrences), docs) in snapshot.segments.iter().zip(&mut found.occurrences).zip(&mut all) {
            let longer = found.concept.longer.iter().map(|(_, phrase)| phrase);
            occurrences.add_mentions(segment, longer, false, docs)?;
        }
        found.only_longer = total(&all) - found.documents;
        found.documents += found.only_longer;
        let whole = (found.only_longer > 0).then_some(whole);
        Ok((found, Holders { all, whole }))
    }

    fn is_known_as_typed(&self) -> bool {
        let is_typed =
            |each: &Occurrences| each.forms.iter().any(|it| it.is_typed) || each.mentions.iter().any(|it| it.is_typed);
        self.documents > 0 && (self.concept.source.is_none() || self.occurrences.iter().any(is_typed))
    }

    fn with_alternatives(self, snapshot: &Snapshot, docs: Vec<DocSet>) -> Result<(Self, Vec<DocSet>)> {
        let typed = self.concept.typed.clone();
        let nearest = if self.is_known_as_typed() { None } else { spelling::nearest_form(snapshot, &typed)? };
        let may_be_two = self.documents < FEW && !self.concept.is_code;
        let splits = if may_be_two { spelling::splits(snapshot, &typed)? } else { Vec::new() };
        if nearest.is_none() && splits.is_empty() {
            return Ok((Self { misspelt: (self.documents == 0).then_some(typed), ..self }, docs));
        }
        let (mut concept, has_other_form) = (self.concept, nearest.is_some());
        concept.typed = nearest.unwrap_or(concept.typed);
        concept.phrases.extend(splits);
        let (found, docs) = Self::look_up(snapshot, concept)?;
        Ok((Self { misspelt: (has_other_form || found.documents == 0).then_some(typed), ..found }, docs))
    }
}

fn occurrences(segment: &Segment, concept: &Concept) -> Result<(Occurrences, DocSet)> {
    // This stands for all that is done with whole sets for one concept.
    effort::spend(500 + segment.max_doc as usize / 16)?;
    let (mut occurrences, mut docs) = (Occurrences::default(), segment.no_docs());
    for (field, text) in segment.texts.iter().enumerate() {
        let part = concept.stems.first().filter(|_| concept.is_in_compounds);
        let compounds = part.map(|part| text.compounds(part)).transpose()?.unwrap_or_default();
        for (word, term) in text.words(concept.stems.iter().flat_map(|stems| text.forms(stems)).chain(compounds))? {
            text.add_docs(&term, &mut docs)?;
            occurrences.forms.push(Form { field, term, is_typed: word == concept.typed });
        }
    }
    occurrences.add_mentions(segment, concept.phrases.iter(), concept.is_code, &mut docs)?;
    Ok((occurrences, docs))
}

impl Occurrences {
    /// Notes where `phrases` are and the concept is not otherwise, and adds those to `docs`, of which it keeps the live ones.
    fn add_mentions<'p>(
        &mut self,
        segment: &Segment,
        phrases: impl ExactSizeIterator<Item = &'p Phrase> + Clone,
        is_typed: bool,
        docs: &mut DocSet,
    ) -> Result<()> {
        // The rest of a text goes first, since a mention in the title counts even if the rest has the word.
        for field in [1 - TITLE, TITLE].into_iter().filter(|_| phrases.len() > 0) {
            effort::spend(segment.max_doc as usize / 16)?;
            let known = if field == TITLE { self.docs_in_title(segment)? } else { docs.clone() };
            let mut found = known.clone();
            phrases.clone().try_for_each(|phrase| phrase.find(segment, field, &mut found))?;
            found.subtract(&known);
            found.intersect(&segment.alive);
            if !found.is_empty() {
                docs.unite(&found);
                self.mentions.push(Mention { field, docs: found, is_typed });
            }
        }
        docs.intersect(&segment.alive);
        Ok(())
    }

    fn docs_in_title(&self, segment: &Segment) -> Result<DocSet> {
        let mut docs = segment.no_docs();
        for form in self.forms.iter().filter(|form| form.field == TITLE) {
            segment.texts[TITLE].add_docs(&form.term, &mut docs)?;
        }
        self.mentions.iter().filter(|mention| mention.field == TITLE).for_each(|mention| docs.unite(&mention.docs));
        Ok(docs)
    }
}
