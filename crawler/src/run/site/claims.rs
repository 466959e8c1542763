//! One offering from all its sightings. A shop shows a product on its own page, in lists, and sometimes on every page.
//!
//! The best sighting claims the identity, and the others are dropped. One that a better may still follow waits for
//! the end of the walk, as the key of its page.

use std::collections::{HashMap, HashSet};
use std::hash::{DefaultHasher, Hash, Hasher};

use stoa_catalog::crawl::PageContent;
use stoa_catalog::model::{Digest, Listing};
use url::Url;

use crate::run::many::{Halt, Note, Visit};

/// How a page's content stands in this run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Source {
    Read,
    /// It is from an earlier run. Its offerings are left as they are.
    Kept,
    /// The same, but they may have moved, so any other page goes first.
    Lost,
}

/// Where an offering was seen, the best first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Place {
    OwnPage,
    /// Alone on a page, with the address of another.
    Featured,
    AmongOthers,
}

/// When a sighting has its turn. A new title may be another offering that takes the address, so the old goes first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Turn {
    place: Place,
    is_lost: bool,
    retitles: bool,
}

const AT_ONCE: Turn = Turn { place: Place::OwnPage, is_lost: false, retitles: false };

/// An offering on one page.
struct Sighting {
    listing: Listing,
    /// Its identity, less the title that the reader added to tell twins on the page apart.
    identity: String,
    /// Its identity if another offering has that one.
    spare: String,
    claim: Claim,
    /// It has no address or `sku`.
    has_only_name: bool,
    /// Its IRI only follows from the page, so that a copy on another page has another.
    is_relative: bool,
    /// It stands for the offering of another page, perhaps under a shorter title.
    is_teaser: bool,
    place: Place,
}

#[derive(Clone, Copy)]
struct Claim {
    title: u64,
    /// Of what it says, apart from addresses.
    likeness: u64,
    is_alone: bool,
    is_at_home: bool,
}

fn hash(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}

impl Sighting {
    fn new(visit: &Visit, page: &PageContent, (key, listing): &(Option<String>, Listing)) -> Self {
        let listing = Listing { key: key.clone(), ..listing.clone() };
        let (uri, title) = (listing.uri.as_deref().unwrap_or_default(), &listing.title);
        let (address, fragment) = uri.split_once('#').unwrap_or((uri, ""));
        let [own_path, path] = [page.address.as_str(), address]
            .map(|url| Url::parse(url).ok().and_then(|url| visit.line.fence.path_of(&url).map(str::to_owned)));
        let (is_here, is_alone) = (path == own_path, page.offerings.len() == 1);
        let mark = key.as_deref().and_then(|key| key.strip_prefix('#'));
        let (is_at_home, is_elsewhere) = (is_here && mark.is_none(), path.is_some() && !is_here);
        let titled = format!(" {}", blake3::hash(title.as_bytes()));
        let identity = listing.identity().strip_suffix(&titled).unwrap_or(listing.identity()).to_owned();
        let has_only_name = mark == Some(title);
        let plans = serde_json::to_vec(&listing.price_plans).unwrap_or_default();
        let likeness = hash((fragment, title, &listing.description, &listing.version, &listing.image, plans));
        Self {
            spare: if has_only_name { uri.to_owned() } else { format!("{identity}{titled}") },
            identity,
            claim: Claim { title: hash(title), likeness, is_alone, is_at_home },
            has_only_name,
            is_relative: is_here && (!fragment.is_empty() || listing.description.is_some()),
            // Some shops give every product the address of the home page.
            is_teaser: is_elsewhere && path.as_deref() != Some("/"),
            place: match () {
                () if is_at_home || (is_alone && !is_elsewhere) => Place::OwnPage,
                () if is_alone => Place::Featured,
                () => Place::AmongOthers,
            },
            listing,
        }
    }

    fn is_twin(&self) -> bool {
        self.listing.identity() != self.identity
    }

    /// Whether it is the offering that holds its identity.
    fn is(&self, holder: &Claim) -> bool {
        let is_namesake =
            self.has_only_name && self.claim.is_alone && holder.is_alone && self.claim.likeness != holder.likeness;
        (self.claim.title == holder.title && !is_namesake) || (self.is_teaser && holder.is_at_home && !self.is_twin())
    }
}

#[derive(Default)]
pub(super) struct Claims {
    by_identity: HashMap<Digest, Claim>,
    relative: HashSet<u64>,
    waiting: Vec<(Turn, Digest, Source)>,
}

impl Claims {
    /// Takes the offerings of the page with this key.
    pub fn sight(&mut self, visit: &mut Visit, key: Digest, page: &PageContent, source: Source) -> Result<(), Halt> {
        let first = self.waiting.len();
        for offering in &page.offerings {
            let sighting = Sighting::new(visit, page, offering);
            let turn = turn(visit, &sighting, source);
            if turn == AT_ONCE {
                self.claim(visit, sighting, source)?;
            } else if !self.waiting[first..].contains(&(turn, key, source)) {
                self.waiting.push((turn, key, source));
            }
        }
        Ok(())
    }

    /// Takes the sightings that have waited. Unless the walk `is_whole`, the better one may be on a page not reached.
    pub fn settle(mut self, visit: &mut Visit, is_whole: bool) -> Result<(), Halt> {
        let mut waiting = std::mem::take(&mut self.waiting);
        waiting.sort_by_key(|(turn, ..)| *turn);
        for (now, key, source) in waiting {
            let page = visit.sink.page(key)?.unwrap_or_default();
            let mut is_needed = false;
            for offering in &page.content.offerings {
                let sighting = Sighting::new(visit, &page.content, offering);
                let is_listed = visit.sink.import().is_some_and(|import| import.awaits(sighting.listing.identity()));
                if turn(visit, &sighting, source) <= now {
                    let is_left = !is_whole && is_listed && sighting.is_teaser;
                    is_needed |= self.claim(visit, sighting, if is_left { Source::Kept } else { source })?;
                }
            }
            if is_needed && source == Source::Lost {
                let detail = format!("{:.200} has lost its offerings; {}", page.content.address, super::DOUBT);
                visit.tally.miss(Note::PageFailed, detail);
            }
        }
        Ok(())
    }

    /// Lists the offering unless it has been, and tells whether it was new to the run.
    fn claim(&mut self, visit: &mut Visit, mut sighting: Sighting, source: Source) -> Result<bool, Halt> {
        let (identity, spare) = (Digest::of(&sighting.identity), Digest::of(&sighting.spare));
        let holder = self.by_identity.get(&identity);
        if holder.is_some_and(|holder| sighting.is(holder)) || self.by_identity.contains_key(&spare) {
            return Ok(false);
        }
        let is_taken = holder.is_some();
        if sighting.is_relative && !self.relative.insert(sighting.claim.likeness) {
            self.by_identity.entry(identity).or_insert(sighting.claim);
            return Ok(false);
        }
        // An offering keeps the identity that it was listed under, whoever joins it or leaves.
        let import = visit.sink.import();
        let had_spare = import.is_some_and(|import| import.awaits(&sighting.spare));
        let plain = Listing {
            key: Some(sighting.identity.clone()),
            title: sighting.listing.title.clone(),
            ..Listing::default()
        };
        let had_plain = import.is_some_and(|import| import.awaits(&sighting.identity) && !import.would_retitle(&plain));
        let takes_spare = is_taken || had_spare || (sighting.is_twin() && !had_plain);
        if is_taken && !sighting.is_twin() {
            let detail = format!("different offerings are all known as `{:.200}`", sighting.identity);
            visit.tally.note(Note::SharedIdentity, detail);
        }
        self.by_identity.insert(if takes_spare { spare } else { identity }, sighting.claim);
        sighting.listing.key = Some(if takes_spare { sighting.spare } else { sighting.identity });
        if source == Source::Read {
            visit.sink.list(sighting.listing)?;
        }
        Ok(true)
    }
}

fn turn(visit: &Visit, sighting: &Sighting, source: Source) -> Turn {
    let retitles = visit.sink.import().is_some_and(|import| import.would_retitle(&sighting.listing));
    Turn { place: sighting.place, is_lost: source == Source::Lost, retitles }
}
