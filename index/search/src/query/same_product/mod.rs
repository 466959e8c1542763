//! One product in several stores.
//!
//! Matches are worked out for each request from the snapshot alone, so they follow every change. Only live documents and
//! ids decide, never how the index happens to be cut into segments, so every node gives the same.

mod candidates;
mod likeness;

use std::collections::{BTreeMap, BTreeSet};

use stoa_catalog::cost::{Calculator, Need, Rank};
use stoa_catalog::effort;
use stoa_catalog::model::{OfferingId, Rates};
use stoa_catalog::sameness::SharedCode;

use self::candidates::{Frequencies, candidates};
use self::likeness::{Likeness, Profile, THRESHOLD};
use super::groups::store_of;
use super::plans::plans_of;
use crate::error::Result;
use crate::index::card::Card;
use crate::index::schema::Key;
use crate::snapshot::{Address, Snapshot};
use crate::{Hit, MAX_LIMIT, SameProduct, Sureness};

/// So many of an offering's variants are looked up by their codes.
const MOST_CODES: usize = 100;
/// So many stores may have a likely match. Each costs a search in the other direction.
const MOST_LIKELY: usize = 8;

struct Found {
    address: Address,
    card: Card,
    sureness: Sureness,
    reasons: Vec<String>,
}

pub(crate) fn find(
    snapshot: &Snapshot,
    id: OfferingId,
    need: &Need,
    rates: Option<&Rates>,
) -> Result<Option<Vec<SameProduct>>> {
    let Some(address) = snapshot.find(id.0)? else { return Ok(None) };
    let (card, ranking) = (snapshot.card(address)?, Calculator::for_ranking(need, rates));
    let order = |address: Address| {
        let ranks = plans_of(snapshot.segment(address), address.doc).map(|plan| plan.rank(&ranking));
        (ranks.min().unwrap_or(Rank::UNKNOWN), snapshot.id(address))
    };
    let mut with_code = with_shared_code(snapshot, address, &card)?;
    effort::spend(200 * with_code.len())?;
    with_code.sort_by_cached_key(|other| order(*other));
    let mut found = Vec::new();
    for other in with_code.into_iter().take(MAX_LIMIT) {
        let theirs = snapshot.card(other)?;
        let reason = certain_reason(&card, &theirs);
        found.extend(reason.map(|reason| Found {
            address: other,
            card: theirs,
            sureness: Sureness::Certain,
            reasons: vec![reason],
        }));
    }
    let settled: BTreeSet<u32> =
        found.iter().map(|it| it.address).chain([address]).map(|it| store_of(snapshot, it)).collect();
    found.extend(likely(snapshot, address, &card, &settled)?);
    let calculator = Calculator::new(need, rates);
    let answer = |Found { card: mut theirs, sureness, reasons, .. }: Found| {
        let has_other_variants = theirs.keep_variants_among(&[&card.codes]);
        let (plan, codes) = (calculator.cheapest(&theirs.tariffs), std::mem::take(&mut theirs.codes));
        SameProduct {
            hit: theirs.into_costed_hit(&calculator, plan, &[]),
            sureness,
            reasons,
            codes,
            has_other_variants,
        }
    };
    let mut matches: Vec<SameProduct> = found.into_iter().map(answer).collect();
    let rank = |hit: &Hit| hit.tariff.as_ref().map_or(Rank::UNKNOWN, |tariff| ranking.rank_of(tariff));
    matches.sort_by_cached_key(|it| (rank(&it.hit), it.hit.id));
    Ok(Some(matches))
}

/// The offerings of other stores that have one of its GTINs, or its brand with one of its part numbers.
fn with_shared_code(snapshot: &Snapshot, address: Address, card: &Card) -> Result<Vec<Address>> {
    let gtins = card.codes.gtins.iter().take(MOST_CODES).map(|gtin| Key::Gtin(*gtin));
    let (own_store, mut found) = (store_of(snapshot, address), BTreeSet::new());
    for key in gtins.chain(card.codes.parts.iter().take(MOST_CODES).map(|part| Key::Part(part))) {
        for (number, segment) in (0..).zip(&snapshot.segments) {
            let docs = segment.listed_with_key(&key)?;
            effort::spend(100 * docs.len())?;
            let live =
                docs.into_iter().filter(|doc| segment.alive.contains(*doc)).map(|doc| Address { segment: number, doc });
            found.extend(live.filter(|other| store_of(snapshot, *other) != own_store));
        }
    }
    Ok(found.into_iter().collect())
}

fn certain_reason(own: &Card, theirs: &Card) -> Option<String> {
    Some(match own.codes.shared_with(&theirs.codes)? {
        SharedCode::Gtin(gtin) => {
            format!("Both have the GTIN {gtin:0digits$}", digits = if gtin < 100_000_000 { 8 } else { 13 })
        }
        SharedCode::PartNumber(number) => {
            format!("Both have the same brand and the part number {}", number.to_uppercase())
        }
    })
}

/// In each store but the `settled` ones, the offering that is most like this one, if this one is also most like that.
fn likely(snapshot: &Snapshot, address: Address, card: &Card, settled: &BTreeSet<u32>) -> Result<Vec<Found>> {
    let mut frequencies = Frequencies::new(snapshot);
    let others = candidates(&mut frequencies, card, &|store| !settled.contains(&store))?;
    if others.is_empty() {
        return Ok(Vec::new());
    }
    let own = Profile::of(card, &mut frequencies)?;
    let mut by_store = BTreeMap::<u32, (Likeness, Address, Card, Profile)>::new();
    for other in others {
        let theirs = snapshot.card(other)?;
        let profile = Profile::of(&theirs, &mut frequencies)?;
        let (likeness, store) = (own.likeness(&profile), store_of(snapshot, other));
        let is_best = |(best, _, known, _): &(Likeness, _, Card, _)| likeness.beats(theirs.hit.id, best, known.hit.id);
        if likeness.score >= THRESHOLD && by_store.get(&store).is_none_or(is_best) {
            by_store.insert(store, (likeness, other, theirs, profile));
        }
    }
    let mut best: Vec<_> = by_store.into_values().collect();
    best.sort_by(|a, b| b.0.score.total_cmp(&a.0.score).then(a.2.hit.id.cmp(&b.2.hit.id)));
    let (own_store, mut found) = (store_of(snapshot, address), Vec::new());
    'stores: for (likeness, other, theirs, profile) in best.into_iter().take(MOST_LIKELY) {
        for rival in candidates(&mut frequencies, &theirs, &|store| store == own_store)? {
            let rival = snapshot.card(rival)?;
            let is_closer =
                Profile::of(&rival, &mut frequencies)?.likeness(&profile).beats(rival.hit.id, &likeness, card.hit.id);
            if rival.hit.id != card.hit.id && (is_closer || rival.codes.shared_with(&theirs.codes).is_some()) {
                continue 'stores;
            }
        }
        found.push(Found { address: other, card: theirs, sureness: Sureness::Likely, reasons: likeness.reasons });
    }
    Ok(found)
}
