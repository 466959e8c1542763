//! Offerings as cards, and what cards are made of: a picture, a price and stars.

use askama::Template;
use askama::filters::HtmlSafe;
use stoa_catalog::cost::Need;
use stoa_catalog::model::{Availability, Condition, PricePlan, Rating, Store};
use stoa_search::{Hit, HitRating};

use super::{PageContext, PriceTag, show};
use crate::app::encoded;

/// The colours that `catalogue.css` has for placeholders.
const TINTS: u32 = 8;

#[derive(Template)]
#[template(path = "parts/cards.html")]
pub(crate) struct Cards<'a> {
    ctx: &'a PageContext,
    hits: &'a [Hit],
    /// What links to offerings end in, so that the stated use carries over.
    need_query: String,
    /// The use that the cards show their totals for, if they do.
    totals_for: Option<&'a Need>,
}

/// A monogram, which the image covers if there is one and it loads.
#[derive(Template)]
#[template(path = "parts/picture.html")]
pub(crate) struct Picture {
    initials: String,
    tint: u32,
    image: Option<String>,
}

impl Picture {
    pub fn monogram(name: &str) -> Self {
        let pairs = std::iter::once(' ').chain(name.chars()).zip(name.chars());
        let begins_word = |(before, c): &(char, char)| {
            c.is_alphanumeric() && (!before.is_alphanumeric() || (before.is_lowercase() && c.is_uppercase()))
        };
        let mut letters = pairs.filter(begins_word).map(|(_, c)| c);
        // The last word tells `Server S` from `Server M`.
        let initials = [letters.next(), letters.filter(|c| c.is_alphabetic()).last()];
        let initials = initials.into_iter().flatten().flat_map(char::to_uppercase).collect();
        let hash = name.bytes().fold(0_u32, |hash, byte| hash.wrapping_mul(31).wrapping_add(byte.into()));
        Self { initials, tint: hash % TINTS, image: None }
    }
}

/// A score from 1 to 5.
#[derive(Template)]
#[template(path = "parts/stars.html")]
pub(crate) struct Stars {
    average: Option<f64>,
    /// Absent for a single review's own score.
    count: Option<u64>,
}

impl Stars {
    /// The filled part, in half stars.
    fn halves(&self) -> f64 {
        (self.average.unwrap_or_default() * 2.0).round()
    }
}

impl<'a> Cards<'a> {
    pub fn with_totals(self, need: Option<&'a Need>) -> Self {
        Self { totals_for: need, ..self }
    }

    fn price(&self, hit: &Hit) -> PriceTag {
        PriceTag::of_hit(hit, self.totals_for)
            .least_of(hit.group.is_some_and(|group| group.stores > 1 && group.is_cheapest))
    }

    /// How many stores sell the product, if the card stands for several.
    fn stores(&self, hit: &Hit) -> Option<u64> {
        hit.group.map(|group| group.stores).filter(|stores| *stores > 1)
    }

    /// Cards in one list have one shape, and a few photographs among many monograms are not worth the room.
    fn has_photos(&self) -> bool {
        let with_image = self.hits.iter().filter(|hit| hit.image.is_some()).count();
        self.ctx.app.settings.pages.remote_images && with_image * 2 >= self.hits.len()
    }
}

/// Badges for what is unusual about goods: that they must be waited for, are sold out, or are not new.
#[derive(Template)]
#[template(path = "parts/stock.html")]
pub(crate) struct Stock {
    availability: Option<Availability>,
    condition: Option<Condition>,
}

impl HtmlSafe for Stock {}
impl HtmlSafe for Cards<'_> {}
impl HtmlSafe for Picture {}
impl HtmlSafe for Stars {}

impl PageContext {
    pub fn cards<'a>(&'a self, hits: &'a [Hit]) -> Cards<'a> {
        Cards { ctx: self, hits, need_query: self.need_query(), totals_for: None }
    }

    /// An offering's picture.
    pub fn picture(&self, title: &str, image: &Option<String>) -> Picture {
        let image = image.as_deref().filter(|_| self.app.settings.pages.remote_images).and_then(show::web_url);
        Picture { image: image.map(str::to_owned), ..Picture::monogram(title) }
    }

    pub fn logo(&self, store: &Store) -> Picture {
        let image = store.image_at.map(|_| format!("{}/api/v3/stores/{}/image", self.base, encoded(&store.slug)));
        Picture { image, ..Picture::monogram(&store.name) }
    }

    pub fn monogram(&self, name: &str) -> Picture {
        Picture::monogram(name)
    }

    pub fn plan_stock(&self, plan: &PricePlan) -> Stock {
        self.stock(&plan.availability, &None)
    }

    pub fn stock(&self, availability: &Option<Availability>, condition: &Option<Condition>) -> Stock {
        Stock {
            availability: availability.filter(|it| *it != Availability::InStock),
            condition: condition.filter(|it| *it != Condition::New),
        }
    }

    pub fn hit_stars(&self, rating: &HitRating) -> Stars {
        Stars { average: rating.average, count: Some(rating.count) }
    }

    pub fn stars(&self, rating: &Rating) -> Stars {
        self.hit_stars(&(*rating).into())
    }

    pub fn score(&self, score: &u8) -> Stars {
        Stars { average: Some((*score).into()), count: None }
    }
}
