//! Which stored offering a listing is, when its key and title do not settle it.
//!
//! Only what is left over on both sides takes part. The rules are tried in turn, the surest first, and each pairs those
//! that agree in what it names. No rule pairs two whose codes contradict each other, unless it says so.

use std::collections::{HashMap, HashSet, VecDeque};

use super::profile::{Profile, joint};
use crate::model::Digest;

/// What a rule compares beside the names of two offerings. A profile that lacks it agrees with none.
type Trait = fn(&Profile) -> Option<Digest>;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Names {
    /// They share a name or an alias.
    Shared,
    /// Their names do not matter.
    Any,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Pairs {
    /// Of several that agree, the listed and older go first.
    InOrder,
    /// Only if there is one on each side, and the stored one is listed. A newcomer must not inherit reviews by chance.
    OnlyOne,
    /// As `OnlyOne`, although their codes differ.
    OnlyOneWithNewCodes,
}

fn all(parts: &[Option<Digest>]) -> Option<Digest> {
    Some(joint(&parts.iter().copied().collect::<Option<Vec<_>>>()?))
}

const RULES: [(Names, Trait, Pairs); 16] = [
    // Twins, of which one has joined or left, so that the keys of the others have changed.
    (Names::Shared, |it| all(&[Some(it.title), it.codes.sku]), Pairs::InOrder),
    (Names::Shared, |it| all(&[Some(it.title), it.description, it.link]), Pairs::InOrder),
    (Names::Shared, |it| all(&[Some(it.title), it.link]), Pairs::OnlyOne),
    (Names::Shared, |it| all(&[Some(it.title), it.description]), Pairs::InOrder),
    (Names::Shared, |it| all(&[Some(it.title), it.services]), Pairs::OnlyOne),
    (Names::Shared, |it| all(&[Some(it.title), it.prices]), Pairs::OnlyOne),
    // A product that has moved to another address.
    (Names::Any, |it| all(&[Some(it.title), it.codes.sku]), Pairs::InOrder),
    // Twins of which only the title is left: two "Basic" at `/pricing` with new texts. The older is the first.
    (Names::Shared, |it| Some(it.title), Pairs::InOrder),
    // A product that has moved, and has a barcode but no sku.
    (Names::Any, |it| all(&[Some(it.title), it.codes.gtin]), Pairs::OnlyOne),
    // A new title, and often a new address with it.
    (Names::Any, |it| it.codes.sku.filter(|_| !it.has_shared_sku), Pairs::OnlyOne),
    // A twin with a new title: "Basic" at `/pricing` is now "Starter", and all else is as it was.
    (Names::Shared, |it| it.description, Pairs::OnlyOne),
    (Names::Shared, |it| it.image, Pairs::OnlyOne),
    (Names::Shared, |it| it.services, Pairs::OnlyOne),
    (Names::Shared, |it| it.prices, Pairs::OnlyOne),
    // Without an IRI the title is the key, and only the rest can show that it is the same thing.
    (
        Names::Any,
        |it| all(&[it.description, it.link.or(it.services).or(it.prices)]).filter(|_| !it.has_iri),
        Pairs::OnlyOne,
    ),
    // The shop has renumbered its products.
    (Names::Shared, |it| Some(it.title), Pairs::OnlyOneWithNewCodes),
];

/// The last resort: what stays when a product's page has moved, and there is no sku to say so.
const MOVED: [Trait; 2] = [
    |it| all(&[Some(it.title), it.description.or(Some(it.title))]),
    // It was renamed too. Many products share a stock text and a stock picture, so the price must stay as well.
    |it| all(&[it.image, it.description, it.prices]),
];

/// The pairs that have been found.
struct Pairing<'p> {
    new: &'p [Profile],
    stored: &'p [Profile],
    /// For each new listing, the position of its stored offering.
    partners: Vec<Option<usize>>,
    is_taken: Vec<bool>,
}

/// For each of `new`, the position of the one of `stored` that it is. `stored` has the listed and older ones first.
///
/// [`RULES`] go first. Then come copies, then keys and addresses alone, and last [`MOVED`].
pub(super) fn pair(new: &[Profile], stored: &[Profile]) -> Vec<Option<usize>> {
    let mut pairing = Pairing { new, stored, partners: vec![None; new.len()], is_taken: vec![false; stored.len()] };
    for (names, agreement, pairs) in RULES {
        let with = |profile: &Profile, names: &[Digest]| -> Vec<Digest> {
            agreement(profile)
                .into_iter()
                .flat_map(|value| names.iter().map(move |name| joint(&[*name, value])))
                .collect()
        };
        let of_stored = |it: &Profile| with(it, &it.names);
        if names == Names::Any {
            let alone = |it: &Profile| Vec::from_iter(agreement(it));
            pairing.apply(&alone, &alone, pairs);
        } else {
            // The IRI says more than the key: many pages may each have a "Shirt" without an address.
            pairing.apply(&|it| with(it, it.iri_name()), &of_stored, pairs);
            pairing.apply(&|it| with(it, &it.other_names()), &of_stored, pairs);
        }
    }
    // Another copy of it, such as a translation, was the one that was listed.
    pairing.apply(&|it| it.copies.clone(), &|it| it.titled(&it.names), Pairs::InOrder);
    // Whatever else has changed, an offering that has no twin is the one that had its key or its address.
    let unless_twin = |it: &Profile| if it.is_twin { Vec::new() } else { [it.names.as_slice(), &it.aliases].concat() };
    pairing.apply(&|it| vec![it.key], &|it| vec![it.key], Pairs::InOrder);
    pairing.apply(&unless_twin, &|it| it.iri_name().to_vec(), Pairs::OnlyOne);
    for kept in MOVED {
        let same = |it: &Profile| Vec::from_iter(kept(it));
        pairing.apply(&|it| if it.has_loose_address { same(it) } else { Vec::new() }, &same, Pairs::OnlyOne);
    }
    pairing.partners
}

type Values<'f> = &'f dyn Fn(&Profile) -> Vec<Digest>;

impl Pairing<'_> {
    /// Pairs those without a partner that have a value in common.
    fn apply(&mut self, of_new: Values, of_stored: Values, pairs: Pairs) {
        /// So many are tried for one listing, which keeps a million twins from taking quadratic time.
        const TRIED: usize = 32;
        let unpaired = self.new.iter().enumerate().filter(|(place, _)| self.partners[*place].is_none());
        let seekers: Vec<(usize, Vec<Digest>)> =
            unpaired.map(|(place, new)| (place, of_new(new))).filter(|(_, values)| !values.is_empty()).collect();
        if seekers.is_empty() {
            return;
        }
        let mut candidates = HashMap::<Digest, VecDeque<usize>>::new();
        for (place, stored) in self.stored.iter().enumerate() {
            if !self.is_taken[place] && (pairs == Pairs::InOrder || !stored.is_withdrawn) {
                for value in of_stored(stored) {
                    candidates.entry(value).or_default().push_back(place);
                }
            }
        }
        if pairs != Pairs::InOrder {
            let mut sought = HashSet::new();
            candidates.retain(|_, places| places.len() == 1);
            for value in seekers.iter().flat_map(|(_, values)| values.iter().collect::<HashSet<_>>()) {
                if !sought.insert(value) {
                    candidates.remove(value);
                }
            }
        }
        for (seeker, values) in seekers {
            for value in values {
                let Some(places) = candidates.get_mut(&value) else { continue };
                while places.pop_front_if(|place| self.is_taken[*place]).is_some() {}
                let may_be = |place: &usize| {
                    let codes_fit = !self.stored[*place].codes.contradict(self.new[seeker].codes);
                    !self.is_taken[*place] && (codes_fit || pairs == Pairs::OnlyOneWithNewCodes)
                };
                if let Some(place) = places.iter().copied().take(TRIED).find(may_be) {
                    self.partners[seeker] = Some(place);
                    self.is_taken[place] = true;
                    break;
                }
            }
        }
    }
}
