//! Which documents a query's words match.

use std::borrow::Cow;
use std::ops::Range;

use stoa_catalog::effort;

use super::concept::{Concept, Occasion, Role};
use super::found::{FEW, FoundConcept, Holders};
use super::parse::parse;
use super::phrase::{Phrase, Word};
use super::spelling;
use super::synonyms::Synonyms;
use crate::error::Result;
use crate::snapshot::{DocSet, Snapshot, total};
use crate::text::fold;
use crate::{Match, SearchRequest};

/// Bounds the work for a query of many unknown words.
const MAX_CORRECTIONS: usize = 12;
/// A word that begins a few others is taken for misspelt only if its correction is so many times more common than those.
const LIKELIER_THAN_UNFINISHED: usize = 10;

/// Some matches that go before the others, by segment. Folding products may add to them.
pub(super) type Tier<'a> = Cow<'a, [DocSet]>;

/// What a query matches, before any filter.
pub(super) struct Matches {
    /// By segment.
    pub docs: Vec<DocSet>,
    /// Those with all the words, if others would count too.
    pub with_all_words: Option<Vec<DocSet>>,
    /// Those with all the words whole, if some have only longer ones.
    pub with_whole_words: Option<Vec<DocSet>>,
    pub concepts: Vec<FoundConcept>,
    /// The query that was used instead.
    pub corrected: Option<String>,
}

impl Matches {
    pub fn of(snapshot: &Snapshot, synonyms: &Synonyms, request: &SearchRequest) -> Result<Self> {
        let query = request.q.as_str();
        effort::spend(1_000 * query.len())?;
        let matches = Self::of_concepts(snapshot, parse(query, synonyms, snapshot.languages), request)?;
        let (mut corrected, mut as_typed) = (query.to_owned(), Vec::new());
        for (found, source, typed) in
            matches.misspelt_words().take(MAX_CORRECTIONS).collect::<Vec<_>>().into_iter().rev()
        {
            let is_begun = found.only_longer > 0;
            if is_begun && request.prefix {
                continue;
            }
            let Some((right, frequency)) = spelling::correct(snapshot, typed)? else { continue };
            let is_likelier = found.only_longer < FEW && frequency > LIKELIER_THAN_UNFINISHED * found.only_longer;
            if !is_begun || is_likelier || right.starts_with(typed) {
                let forms = Phrase::of_steps([(Word::AnyForm(snapshot.languages.stems(typed)), 0, 1)]);
                let longer = found.concept.longer.iter().map(|(_, phrase)| phrase.clone());
                as_typed.push((fold(&right), Vec::from_iter(longer.chain([forms]).filter(|_| found.documents > 0))));
                corrected.replace_range(source.clone(), &spelling::in_case_of(&query[source], &right));
            }
        }
        if corrected == query {
            return Ok(matches);
        }
        effort::spend(1_000 * corrected.len())?;
        let mut concepts = parse(&corrected, synonyms, snapshot.languages);
        // What the word found as it was typed is still found, after its correction.
        for (right, phrases) in as_typed {
            if let Some(concept) = concepts.iter_mut().rfind(|concept| concept.typed == right) {
                concept.longer.extend(phrases.into_iter().map(|phrase| (Occasion::Always, phrase)));
            }
        }
        Ok(Self { corrected: Some(corrected), ..Self::of_concepts(snapshot, concepts, request)? })
    }

    fn of_concepts(snapshot: &Snapshot, concepts: Vec<Concept>, request: &SearchRequest) -> Result<Self> {
        let (query, mode) = (&request.q, request.matching);
        let nothing = || snapshot.segments.iter().map(|segment| segment.no_docs()).collect::<Vec<_>>();
        let is_only_signs =
            concepts.is_empty() && !query.trim_matches(|c: char| c.is_whitespace() || "*\"".contains(c)).is_empty();
        let mut allowed = if is_only_signs { nothing() } else { snapshot.alive() };
        let mut with_all = allowed.clone();
        let (mut with_any, mut with_whole) = (None, None);

        let mut found: Vec<FoundConcept> = Vec::new();
        for concept in concepts {
            effort::spend(20 * found.len())?;
            // Unknown words stay apart, since each is corrected in its place.
            if let Some(earlier) = found.iter_mut().find(|it| it.documents > 0 && it.concept.is_same_as(&concept)) {
                earlier.concept.weight += concept.weight;
                continue;
            }
            let (concept, Holders { all: docs, whole }) =
                FoundConcept::look_up_widely(snapshot, concept, request.prefix)?;
            let role = concept.concept.role;
            if let Some(whole) = whole.filter(|_| role == Role::Word) {
                gather(&mut with_whole, whole, DocSet::intersect);
            }
            match role {
                Role::Word => combine(&mut with_all, &docs, DocSet::intersect),
                Role::Quoted => combine(&mut allowed, &docs, DocSet::intersect),
                Role::Excluded => combine(&mut allowed, &docs, DocSet::subtract),
                Role::Piece | Role::Hint => {}
            }
            if !matches!(role, Role::Hint | Role::Excluded) {
                gather(&mut with_any, docs, DocSet::unite);
            }
            found.push(concept);
        }
        combine(&mut with_all, &allowed, DocSet::intersect);
        if let Some(with_whole) = &mut with_whole {
            combine(with_whole, &with_all, DocSet::intersect);
        }

        let mut words = found.iter().map(|it| &it.concept).filter(|concept| concept.role == Role::Word);
        let has_several_words = words.next().is_some_and(|first| words.any(|other| !other.is_same_as(first)));
        let mut matches = Self {
            docs: with_all,
            with_all_words: None,
            with_whole_words: with_whole,
            concepts: found,
            corrected: None,
        };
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
    fn misspelt_words(&self) -> impl Iterator<Item = (&FoundConcept, Range<usize>, &str)> {
        self.concepts
            .iter()
            .filter_map(|found| Some((found, found.concept.source.clone()?, found.misspelt.as_deref()?)))
    }

    /// The documents that go before all others whatever their scores. Each set holds the one before it.
    pub fn tiers(&self) -> Vec<Tier<'_>> {
        [&self.with_whole_words, &self.with_all_words].into_iter().flatten().map(Tier::from).collect()
    }
}

/// Combines sets with those gathered so far, if there are any.
fn gather(gathered: &mut Option<Vec<DocSet>>, sets: Vec<DocSet>, operation: fn(&mut DocSet, &DocSet)) {
    match gathered {
        Some(gathered) => combine(gathered, &sets, operation),
        None => *gathered = Some(sets),
    }
}

/// Combines two lists of sets, segment by segment.
pub(super) fn combine(sets: &mut [DocSet], others: &[DocSet], operation: fn(&mut DocSet, &DocSet)) {
    sets.iter_mut().zip(others).for_each(|(set, other)| operation(set, other));
}
