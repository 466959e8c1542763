//! Which documents a query's words match.

use std::ops::Range;

use stoa_catalog::effort;
use tantivy::postings::TermInfo;

use super::parse::{Concept, Role, parse};
use super::spelling;
use super::synonyms::Synonyms;
use crate::Match;
use crate::error::Result;
use crate::snapshot::{DocSet, Segment, Snapshot, total};

/// With fewer matches than this, a search tries harder.
const FEW: usize = 10;
/// Bounds the work for a query of many unknown words.
const MAX_CORRECTIONS: usize = 12;

/// A word of the index that stands for a concept.
pub(super) struct Form {
    /// Its place in a segment's text fields.
    pub field: usize,
    pub term: TermInfo,
    pub is_typed: bool,
}

/// Where a concept is in one segment.
pub(super) struct Occurrences {
    pub forms: Vec<Form>,
    /// The documents that have it only as a phrase.
    pub by_phrase: Option<DocSet>,
}

/// A concept, looked up.
pub(super) struct FoundConcept {
    pub concept: Concept,
    /// How many live documents have it.
    pub documents: usize,
    /// By segment.
    pub occurrences: Vec<Occurrences>,
    /// The word as typed, if the index does not have it and it may be misspelt.
    misspelt: Option<String>,
}

impl FoundConcept {
    /// Looks a concept up, and returns with it the live documents of each segment that have it.
    pub fn look_up(snapshot: &Snapshot, concept: Concept) -> Result<(Self, Vec<DocSet>)> {
        let each = snapshot.segments.iter().map(|segment| occurrences(segment, &concept));
        let (occurrences, docs): (Vec<_>, Vec<_>) = each.collect::<Result<_>>()?;
        Ok((Self { concept, documents: total(&docs), occurrences, misspelt: None }, docs))
    }

    /// Also tries what else a word that the index hardly knows may stand for.
    fn look_up_with_alternatives(snapshot: &Snapshot, concept: Concept) -> Result<(Self, Vec<DocSet>)> {
        let (found, docs) = Self::look_up(snapshot, concept)?;
        if found.concept.source.is_none() {
            return Ok((found, docs));
        }
        let is_typed_known = found.occurrences.iter().flat_map(|each| &each.forms).any(|form| form.is_typed);
        let nearest = if is_typed_known { None } else { spelling::nearest_form(snapshot, &found.concept.typed)? };
        let splits = if found.documents < FEW { spelling::splits(snapshot, &found.concept.typed)? } else { Vec::new() };
        if found.documents > 0 && nearest.is_none() && splits.is_empty() {
            return Ok((found, docs));
        }
        let (mut concept, has_other_form) = (found.concept, nearest.is_some());
        let typed = concept.typed.clone();
        concept.typed = nearest.unwrap_or(concept.typed);
        concept.phrases.extend(splits);
        let (found, docs) = Self::look_up(snapshot, concept)?;
        Ok((Self { misspelt: (has_other_form || found.documents == 0).then_some(typed), ..found }, docs))
    }
}

fn occurrences(segment: &Segment, concept: &Concept) -> Result<(Occurrences, DocSet)> {
    // This stands for all that is done with whole sets for one concept.
    effort::spend(500 + segment.max_doc as usize / 16)?;
    let (mut forms, mut docs) = (Vec::new(), segment.no_docs());
    for (field, text) in segment.texts.iter().enumerate() {
        for form in concept.stems.iter().flat_map(|stem| text.forms(stem)) {
            let (word, term) = form?;
            docs.insert_all(text.docs(&term)?);
            forms.push(Form { field, term, is_typed: word == concept.typed });
        }
    }
    let mut by_phrase = None;
    if !concept.phrases.is_empty() {
        let by_word = docs.clone();
        concept.phrases.iter().try_for_each(|phrase| phrase.find(segment, &mut docs))?;
        let mut only_by_phrase = docs.clone();
        only_by_phrase.subtract(&by_word);
        by_phrase = Some(only_by_phrase).filter(|docs| !docs.is_empty());
    }
    docs.intersect(&segment.alive);
    Ok((Occurrences { forms, by_phrase }, docs))
}

/// What a query matches, before any filter.
pub(super) struct Matches {
    /// By segment.
    pub docs: Vec<DocSet>,
    /// Those with all the words, if others would count too.
    pub with_all_words: Option<Vec<DocSet>>,
    pub concepts: Vec<FoundConcept>,
    /// The query that was used instead.
    pub corrected: Option<String>,
}

impl Matches {
    pub fn of(snapshot: &Snapshot, synonyms: &Synonyms, query: &str, mode: Match) -> Result<Self> {
        let matches = Self::as_written(snapshot, synonyms, query, mode)?;
        let mut corrections: Vec<(Range<usize>, String)> = Vec::new();
        for (source, word) in matches.misspelt_words().take(MAX_CORRECTIONS) {
            corrections.extend(spelling::correct(snapshot, word)?.map(|right| (source, right)));
        }
        if corrections.is_empty() {
            return Ok(matches);
        }
        let mut corrected = query.to_owned();
        for (source, right) in corrections.into_iter().rev() {
            let right = spelling::in_case_of(&query[source.clone()], &right);
            corrected.replace_range(source, &right);
        }
        let matches = Self::as_written(snapshot, synonyms, &corrected, mode)?;
        Ok(Self { corrected: Some(corrected), ..matches })
    }

    fn as_written(snapshot: &Snapshot, synonyms: &Synonyms, query: &str, mode: Match) -> Result<Self> {
        let nothing = || snapshot.segments.iter().map(|segment| segment.no_docs()).collect::<Vec<_>>();
        effort::spend(1_000 * query.len())?;
        let concepts = parse(query, synonyms);
        let is_only_signs =
            concepts.is_empty() && !query.trim_matches(|c: char| c.is_whitespace() || "*\"".contains(c)).is_empty();
        let mut allowed = if is_only_signs { nothing() } else { snapshot.alive() };
        let mut with_all = allowed.clone();
        let mut with_any: Option<Vec<DocSet>> = None;

        let mut found: Vec<FoundConcept> = Vec::new();
        for concept in concepts {
            effort::spend(20 * found.len())?;
            // Unknown words stay apart, since each is corrected in its place.
            if let Some(earlier) = found.iter_mut().find(|it| it.documents > 0 && it.concept.is_same_as(&concept)) {
                earlier.concept.weight += concept.weight;
                continue;
            }
            let (concept, docs) = FoundConcept::look_up_with_alternatives(snapshot, concept)?;
            let role = concept.concept.role;
            match role {
                Role::Word => combine(&mut with_all, &docs, DocSet::intersect),
                Role::Quoted => combine(&mut allowed, &docs, DocSet::intersect),
                Role::Excluded => combine(&mut allowed, &docs, DocSet::subtract),
                Role::Piece | Role::Hint => {}
            }
            if !matches!(role, Role::Hint | Role::Excluded) {
                match &mut with_any {
                    Some(with_any) => combine(with_any, &docs, DocSet::unite),
                    None => with_any = Some(docs),
                }
            }
            found.push(concept);
        }
        combine(&mut with_all, &allowed, DocSet::intersect);

        let mut words = found.iter().map(|it| &it.concept).filter(|concept| concept.role == Role::Word);
        let has_several_words = words.next().is_some_and(|first| words.any(|other| !other.is_same_as(first)));
        let mut matches = Self { docs: with_all, with_all_words: None, concepts: found, corrected: None };
        let complete = total(&matches.docs);
        let may_widen = mode == Match::Any || (mode == Match::Auto && complete < FEW);
        if let Some(mut with_any) = with_any.filter(|_| may_widen) {
            combine(&mut with_any, &allowed, DocSet::intersect);
            if has_several_words || total(&with_any) > complete {
                matches.with_all_words = Some(std::mem::replace(&mut matches.docs, with_any));
            }
        }
        Ok(matches)
    }

    /// In the order of the query.
    fn misspelt_words(&self) -> impl Iterator<Item = (Range<usize>, &str)> {
        self.concepts.iter().filter_map(|found| found.concept.source.clone().zip(found.misspelt.as_deref()))
    }
}

/// Combines two lists of sets, segment by segment.
pub(super) fn combine(sets: &mut [DocSet], others: &[DocSet], operation: fn(&mut DocSet, &DocSet)) {
    sets.iter_mut().zip(others).for_each(|(set, other)| operation(set, other));
}
