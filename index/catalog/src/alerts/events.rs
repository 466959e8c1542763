//! Which events a run's news are, for the alerts on offerings and on descriptions.

use std::cell::LazyCell;
use std::cmp::Ordering;

use super::round::Story;
use crate::buyers::bookmarks::news_between;
use crate::cost::{Calculator, Need};
use crate::db::Read;
use crate::db::records::Topic;
use crate::db::tables::OFFERINGS;
use crate::model::{
    About, Alert, Amount, Availability, Condition, Cost, Event, EventKind, Happening, Listing, Named, News,
    OfferingBrief, RunNews, Store, Timestamp, Watch,
};
use crate::sameness::ProductCodes;
use crate::{Caller, Catalog, Result, text};

const TITLE_CHARS: usize = 120;

/// A store's or a user's text as an event has it: short, and on one line.
pub fn brief_title(title: &str) -> String {
    text::summary(&title.replace(char::is_control, " "), TITLE_CHARS)
}

fn named(store: &Store) -> Named {
    Named { slug: store.slug.clone(), name: store.name.clone() }
}

/// An event about one offering, before it is known whose it is.
#[derive(Clone)]
struct Finding {
    kind: EventKind,
    costs: [Option<Cost>; 2],
    detail: Option<String>,
}

impl Finding {
    fn into_event(self, alert: &Alert, store: &Store, happening: &Happening) -> Event {
        let Self { kind, costs: [cost_before, cost], detail } = self;
        let title = happening.now.iter().chain(&happening.before).map(|it| it.title.clone()).next().unwrap_or_default();
        let offering = Box::new(OfferingBrief { id: happening.offering, title, store: named(store), cost });
        Event { alert: alert.id, kind, at: happening.at, about: About::Offering { offering, cost_before, detail } }
    }
}

/// How the price has moved. The whole cost decides where it is known, since one charge may fall while the whole rises.
fn price_move(costs: &[Option<Cost>; 2], news: &[News]) -> Option<(EventKind, Option<String>)> {
    if let [Some(before), Some(now)] = costs
        && (before.currency == now.currency || before.total.min(now.total) == Amount::ZERO)
    {
        match now.total.cmp(&before.total) {
            Ordering::Less => return Some((EventKind::PriceDown, None)),
            Ordering::Greater => return Some((EventKind::PriceUp, None)),
            Ordering::Equal => {}
        }
    }
    news.iter().find_map(|news| match news {
        News::PriceDown { before, now } => Some((EventKind::PriceDown, Some(format!("{now}, was {before}")))),
        News::PriceUp { before, now } => Some((EventKind::PriceUp, Some(format!("{now}, was {before}")))),
        _ => None,
    })
}

/// What those are told who watch an offering for any change.
fn changes(happening: &Happening) -> Vec<Finding> {
    let costs = [&happening.before, &happening.now].map(|listing| listing.as_ref().and_then(Listing::usual_cost));
    let found = match (&happening.before, &happening.now) {
        (None, _) => Vec::new(),
        (_, None) => vec![(EventKind::Withdrawn, None)],
        _ if happening.was_withdrawn_at.is_some() => vec![(EventKind::Returned, None)],
        (Some(before), Some(now)) => {
            let news = news_between(before, now);
            let others = news.iter().filter_map(|news| match news {
                News::BackInStock => Some((EventKind::BackInStock, None)),
                News::NewVersion { now, .. } => Some((EventKind::NewVersion, Some(brief_title(now)))),
                _ => None,
            });
            price_move(&costs, &news).into_iter().chain(others).collect()
        }
    };
    found.into_iter().map(|(kind, detail)| Finding { kind, costs: costs.clone(), detail }).collect()
}

/// The least that a listing can be ordered for in the calculator's currency. With `product`, only the variants count
/// that are that product.
fn least_to_order(listing: &Listing, calculator: &Calculator, product: Option<&ProductCodes>) -> Option<Cost> {
    let (mut tariffs, variants) = (listing.tariffs(), listing.variant_codes());
    let mut shared = Vec::from_iter(variants.iter().filter_map(|codes| Some(codes.shared_with(product?).is_some())));
    if shared.contains(&true) {
        shared.reverse();
        tariffs.retain(|_| shared.pop().unwrap_or(false));
    }
    tariffs.retain(|tariff| !tariff.is_sold_out && listing.availability != Some(Availability::OutOfStock));
    calculator
        .least_cost(&tariffs)
        .filter(|cost| cost.total == Amount::ZERO || cost.currency == calculator.need.currency)
}

/// The finding if the offering can now be had for less than `below`, and for less than before.
fn bargain(happening: &Happening, below: Amount, least: impl Fn(&Listing) -> Option<Cost>) -> Option<Finding> {
    let now = least(happening.now.as_ref()?).filter(|cost| cost.total < below)?;
    let listed = happening.before.as_ref().filter(|_| happening.was_withdrawn_at.is_none());
    let before = listed.and_then(least);
    let kind = match &before {
        Some(before) if before.total <= now.total => return None,
        None if happening.was_withdrawn_at.is_some() => EventKind::Returned,
        None if listed.is_some_and(|it| it.availability == Some(Availability::OutOfStock)) => EventKind::BackInStock,
        _ => EventKind::PriceDown,
    };
    Some(Finding { kind, costs: [before, Some(now)], detail: None })
}

impl Catalog {
    /// Gives `tell` each event of some news, but for those of searches.
    pub fn find_events(&self, stories: &[Story], tell: &mut dyn FnMut(&Alert, Event)) -> Result<()> {
        let mut happenings = Vec::new();
        for story in stories {
            if let RunNews::Health { at, kind, error } = &story.news {
                self.tell_of_health(story, (*at, *kind, error), tell)?;
            }
            happenings.extend(story.happenings().iter().map(|happening| {
                let products = happening.now.iter().flat_map(Topic::of_products);
                (story, happening, Vec::from_iter(products.chain([Topic::Offering(happening.offering)])))
            }));
        }
        let watchers = self.watchers(happenings.iter().flat_map(|(.., topics)| topics.clone()).collect())?;
        for (story, happening, topics) in happenings {
            let mut alerts: Vec<&Alert> = topics.iter().filter_map(|topic| watchers.get(topic)).flatten().collect();
            alerts.retain(|alert| alert.created_at <= happening.at);
            alerts.sort_by_key(|alert| alert.id);
            alerts.dedup_by_key(|alert| alert.id);
            let changes = LazyCell::new(|| changes(happening));
            for alert in alerts {
                let findings = match alert.watch {
                    Watch::Offering(_) => changes.clone(),
                    _ => Vec::from_iter(self.bargain_for(alert, story, happening)?),
                };
                findings.into_iter().for_each(|found| tell(alert, found.into_event(alert, &story.store, happening)));
            }
        }
        Ok(())
    }

    fn bargain_for(&self, alert: &Alert, story: &Story, happening: &Happening) -> Result<Option<Finding>> {
        let Watch::Bargain { offering, below, currency } = &alert.watch else { return Ok(None) };
        let calculator = self.calculator(&Need { currency: currency.clone(), ..Need::default() });
        if *offering == happening.offering {
            return Ok(bargain(happening, *below, |listing| least_to_order(listing, &calculator, None)));
        }
        // No variant costs less than the cheapest, so most changes need no look at the watched offering.
        let is_cheap = |now: &&Listing| least_to_order(now, &calculator, None).is_some_and(|cost| cost.total < *below);
        if currency.is_none() || happening.now.as_ref().filter(is_cheap).is_none() {
            return Ok(None);
        }
        let Some(own) = self.db.get(OFFERINGS, *offering)? else { return Ok(None) };
        let (codes, condition) = (own.listing.product_codes(), |it: &Listing| it.condition.unwrap_or(Condition::New));
        let is_same = |listing: &Listing| {
            condition(&own.listing) == condition(listing) && codes.shared_with(&listing.product_codes()).is_some()
        };
        let least = |listing: &Listing| least_to_order(listing, &calculator, Some(&codes)).filter(|_| is_same(listing));
        Ok(bargain(happening, *below, least).filter(|_| own.description != story.description.id))
    }

    fn tell_of_health(
        &self,
        Story { store, description, .. }: &Story,
        (at, kind, error): (Timestamp, EventKind, &Option<String>),
        tell: &mut dyn FnMut(&Alert, Event),
    ) -> Result<()> {
        let watchers = self.watchers(vec![Topic::Store(store.id), Topic::Description(description.id)])?;
        for alert in watchers.values().flatten().filter(|alert| alert.created_at <= at) {
            // The store may have changed hands since the alert was made.
            let owner = self.users_by_id([alert.owner])?.pop().flatten();
            if owner.is_some_and(|owner| Caller::new(owner).may_manage_description(store, description)) {
                let description = Named { slug: description.slug.clone(), name: description.name.clone() };
                let about = About::Description { store: named(store), description, error: error.clone() };
                tell(alert, Event { alert: alert.id, kind, at, about });
            }
        }
        Ok(())
    }
}
