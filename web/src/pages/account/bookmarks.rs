//! My bookmarks, with what has changed since I last looked.

use std::cmp::Ordering;

use askama::Template;
use stoa_catalog::OfferingQueue;
use stoa_catalog::model::{Amount, Bookmarked, Cost, News, OfferingId, Price, Pricing, Timestamp, UserId};

use crate::app::{Path, local_path, offering_id};
use crate::pages::common::{Answer, PageContext, Pager, Posted, PriceTag, show};

const PAGE_SIZE: usize = 30;

#[derive(Template)]
#[template(path = "account/bookmarks.html")]
struct Bookmarks<'a> {
    ctx: &'a PageContext,
    bookmarks: Vec<Entry>,
    /// How many of all have news.
    changed: usize,
    pager: Pager,
}

/// What is shown of a bookmark, which is far less than a large offering.
struct Entry {
    id: OfferingId,
    title: String,
    image: Option<String>,
    price: PriceTag,
    withdrawn_at: Option<Timestamp>,
    bookmarked_at: Timestamp,
    news: Vec<Notice>,
}

/// A tone, a word or two, and the details.
type Notice = (&'static str, &'static str, String);

fn describe(news: &News) -> Notice {
    let or_unknown = |price: &Option<Price>| price.as_ref().map_or(Pricing::Unknown.label().into(), Price::to_string);
    match news {
        News::PriceDown { before, now } => ("good", "Price down", format!("{before} → {now}")),
        News::PriceUp { before, now } => ("warn", "Price up", format!("{before} → {now}")),
        News::PriceChanged { before, now } => {
            ("info", "Price changed", format!("{} → {}", or_unknown(before), or_unknown(now)))
        }
        News::NewVersion { before: Some(before), now } => ("info", "New version", format!("{before} → {now}")),
        News::NewVersion { before: None, now } => ("info", "New version", now.clone()),
        News::Withdrawn => ("bad", "Withdrawn", "Its store no longer lists it.".to_owned()),
        News::SoldOut => ("warn", "Sold out", "This page tells you when it is back.".to_owned()),
        News::BackInStock => ("good", "Back in stock", "Its store has it again.".to_owned()),
        News::Returned => ("good", "Back again", "Its store lists it again.".to_owned()),
    }
}

/// How the whole cost has moved. One charge may fall while the whole rises.
fn cost_news(before: &Cost, now: &Cost) -> Option<Notice> {
    let is_comparable = before.currency == now.currency || before.total == Amount::ZERO || now.total == Amount::ZERO;
    let period = if [before, now].iter().any(|cost| cost.once != cost.total) { " for 12 months" } else { "" };
    let details = format!("{} → {}{period}", before.total_text(), now.total_text());
    match now.total.cmp(&before.total) {
        _ if !is_comparable => Some(("info", "Price changed", details)),
        Ordering::Less => Some(("good", "Price down", details)),
        Ordering::Equal => None,
        Ordering::Greater => Some(("warn", "Price up", details)),
    }
}

/// A bookmark's news, with that of its prices told as one move of its cost where that is known.
fn notices(Bookmarked { offering, news, seen_cost, .. }: &Bookmarked) -> Vec<Notice> {
    let is_of_price =
        |news: &&News| matches!(news, News::PriceUp { .. } | News::PriceDown { .. } | News::PriceChanged { .. });
    let (of_prices, others): (Vec<&News>, Vec<&News>) = news.iter().partition(is_of_price);
    let costs = seen_cost
        .as_ref()
        .filter(|_| !of_prices.is_empty())
        .and_then(|before| Some((before, offering.listing.usual_cost()?)));
    let of_prices = match costs.and_then(|(before, now)| cost_news(before, &now)) {
        Some(notice) => vec![notice],
        None => of_prices.into_iter().map(describe).collect(),
    };
    of_prices.into_iter().chain(others.into_iter().map(describe)).collect()
}

impl Entry {
    fn new(ctx: &PageContext, bookmarked: Bookmarked) -> Self {
        let (news, Bookmarked { offering, bookmarked_at, .. }) = (notices(&bookmarked), bookmarked);
        let (price, listing) = (ctx.price(&offering.listing), offering.listing);
        let (id, withdrawn_at) = (offering.id, offering.withdrawn_at);
        Self { id, title: listing.title, image: listing.image, price, withdrawn_at, bookmarked_at, news }
    }
}

/// What `keep` makes of each of the user's bookmarks on `ids`.
fn read<T>(
    ctx: &PageContext,
    me: UserId,
    ids: Vec<OfferingId>,
    keep: impl Fn(Bookmarked) -> T,
) -> stoa_catalog::Result<Vec<T>> {
    let (mut kept, mut queue) = (Vec::new(), OfferingQueue::new(ids));
    while !queue.is_empty() {
        kept.extend(ctx.app.catalog.next_bookmarks(me, &mut queue)?.into_iter().map(&keep));
    }
    Ok(kept)
}

pub(super) async fn page(ctx: PageContext) -> Answer {
    let (me, page) = (ctx.require_user()?.user.id, ctx.page(PAGE_SIZE));
    ctx.read(move |ctx| {
        let ids = ctx.app.catalog.newest_bookmarks(me)?;
        let mut all = read(ctx, me, ids, |bookmarked| (bookmarked.offering.id, !bookmarked.news.is_empty()))?;
        all.sort_by_key(|(_, has_news)| !has_news);
        let changed = all.iter().filter(|(_, has_news)| *has_news).count();
        let bookmarks =
            read(ctx, me, page.of(all.iter().map(|(id, _)| *id)), |bookmarked| Entry::new(ctx, bookmarked))?;
        ctx.render(&Bookmarks { ctx, changed, pager: Pager::new(ctx, page, all.len()), bookmarks })
    })
    .await
}

pub(super) async fn mark_seen(Posted(ctx, _): Posted) -> Answer {
    let me = ctx.require_user()?.user.id;
    ctx.work().read(move |app| Ok(app.catalog.mark_all_bookmarks_seen(me)?)).await?;
    ctx.redirect("/bookmarks", "Changes are shown from now on.")
}

pub(super) async fn set(Path(id): Path<String>, Posted(ctx, form): Posted) -> Answer {
    let (caller, id, wanted) = (ctx.require_user()?, offering_id(&id)?, form.intent() != "remove");
    ctx.app.call(move |catalog| catalog.set_bookmark(&caller, id, wanted)).await?;
    let notice = if wanted { "Added to your bookmarks." } else { "Removed from your bookmarks." };
    ctx.redirect(local_path(form.get("next"), &format!("/offerings/{id}")), notice)
}
