//! My bookmarks, with what has changed since I last looked.

use askama::Template;
use stoa_catalog::Page;
use stoa_catalog::model::{Bookmarked, News, Price, Pricing};

use crate::app::{Path, local_path, offering_id};
use crate::pages::common::{Answer, PageContext, Pager, Posted, show};

const PAGE_SIZE: usize = 30;

#[derive(Template)]
#[template(path = "account/bookmarks.html")]
struct Bookmarks<'a> {
    ctx: &'a PageContext,
    bookmarks: Vec<Bookmarked>,
    /// How many of all have news.
    changed: usize,
    pager: Pager,
}

impl Bookmarks<'_> {
    /// A tone, a word or two, and the details.
    fn describe(&self, news: &News) -> (&'static str, &'static str, String) {
        let or_unknown =
            |price: &Option<Price>| price.as_ref().map_or(Pricing::Unknown.label().into(), Price::to_string);
        match news {
            News::PriceDown { before, now } => ("good", "Price down", format!("{before} → {now}")),
            News::PriceUp { before, now } => ("warn", "Price up", format!("{before} → {now}")),
            News::PriceChanged { before, now } => {
                ("info", "Price changed", format!("{} → {}", or_unknown(before), or_unknown(now)))
            }
            News::NewVersion { before: Some(before), now } => ("info", "New version", format!("{before} → {now}")),
            News::NewVersion { before: None, now } => ("info", "New version", now.clone()),
            News::Withdrawn => ("bad", "Withdrawn", "Its store no longer lists it.".to_owned()),
            News::Returned => ("good", "Back again", "Its store lists it again.".to_owned()),
        }
    }
}

pub(super) async fn page(ctx: PageContext) -> Answer {
    let (me, page) = (ctx.require_user()?.user.id, ctx.page(PAGE_SIZE));
    let mut all = ctx.app.call(move |catalog| catalog.bookmarks(me, Page::ALL)).await?;
    all.sort_by_key(|bookmarked| bookmarked.news.is_empty());
    let changed = all.iter().filter(|bookmarked| !bookmarked.news.is_empty()).count();
    ctx.render(&Bookmarks { ctx: &ctx, changed, pager: Pager::new(&ctx, page, all.len()), bookmarks: page.of(all) })
}

pub(super) async fn mark_seen(Posted(ctx, _): Posted) -> Answer {
    let me = ctx.require_user()?.user.id;
    ctx.app.call(move |catalog| catalog.mark_all_bookmarks_seen(me)).await?;
    ctx.redirect("/bookmarks", "Changes are shown from now on.")
}

pub(super) async fn set(Path(id): Path<String>, Posted(ctx, form): Posted) -> Answer {
    let (caller, id, wanted) = (ctx.require_user()?, offering_id(&id)?, form.intent() != "remove");
    ctx.app.call(move |catalog| catalog.set_bookmark(&caller, id, wanted)).await?;
    let notice = if wanted { "Added to your bookmarks." } else { "Removed from your bookmarks." };
    ctx.redirect(local_path(form.get("next"), &format!("/offerings/{id}")), notice)
}
