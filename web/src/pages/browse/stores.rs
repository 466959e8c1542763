//! The list of stores, and a store's offerings, details and reviews.

use askama::Template;
use askama::filters::HtmlSafe;
use stoa_catalog::model::{Rating, Store, Subject, User};
use stoa_search::{Hit, ListOrder, Scope};

use crate::app::{Path, Problem, encoded};
use crate::pages::common::{Answer, ExportMenu, PageContext, Pager, Posted, Reviews, reviews, show};

const PAGE_SIZE: usize = 24;

/// The path of a store's page.
pub(crate) fn store_path(store: &Store) -> String {
    format!("/stores/{}", encoded(&store.slug))
}

/// A page of the offerings in a scope, the best rated first.
pub(crate) async fn offerings_in(ctx: &PageContext, scope: Scope<'static>) -> Result<(Vec<Hit>, Pager), Problem> {
    let (page, work) = (ctx.page(PAGE_SIZE), ctx.work());
    let found = work.search(move |app| {
        let (total, ids) = app.search.list(scope, ListOrder::Rating, true, page.offset, page.limit)?;
        Ok((total, app.search.hits(&ids)?))
    });
    let (total, hits) = found.await?;
    Ok((hits, Pager::new(ctx, page, usize::try_from(total).unwrap_or(usize::MAX))))
}

/// What each of a store's pages begins with.
#[derive(Template)]
#[template(path = "parts/store_head.html")]
pub(crate) struct StoreHead<'a> {
    ctx: &'a PageContext,
    pub store: Store,
    pub path: String,
    creator: Option<User>,
    rating: Rating,
    offerings: u64,
    pub may_publish: bool,
    pub may_manage: bool,
}

impl HtmlSafe for StoreHead<'_> {}

impl<'a> StoreHead<'a> {
    pub async fn load(ctx: &'a PageContext, slug: String) -> Result<Self, Problem> {
        let caller = ctx.caller().cloned();
        let found = ctx.app.call(move |catalog| {
            let store = catalog.store_named(&slug)?;
            let may_publish = caller.map(|caller| catalog.may_publish(&caller, &store)).transpose()? == Some(true);
            let creator = catalog.users_by_id([store.creator])?.pop().flatten();
            Ok((catalog.rating(Subject::Store(store.id))?, creator, may_publish, store))
        });
        let (rating, creator, may_publish, store) = found.await?;
        let offerings = ctx.app.offering_count(store.id);
        let may_manage = ctx.caller().is_some_and(|caller| caller.may_manage_store(&store));
        Ok(Self { ctx, path: store_path(&store), store, creator, rating, offerings, may_publish, may_manage })
    }

    /// The same, for those who may edit the store.
    pub async fn managed(ctx: &'a PageContext, slug: String) -> Result<Self, Problem> {
        let (caller, head) = (ctx.require_user()?, Self::load(ctx, slug).await?);
        caller.require_store_manager(&head.store)?;
        Ok(head)
    }

    /// The path and the label of each tab that the user may open.
    fn tabs(&self) -> Vec<(String, &'static str)> {
        let tabs = [
            ("", "Offerings", true),
            ("/about", "About & reviews", true),
            ("/descriptions", "Descriptions", self.may_publish || self.may_manage),
            ("/schedule", "Schedule", self.may_manage),
            ("/verification", "Verification", self.may_manage),
            ("/settings", "Settings", self.may_manage),
        ];
        let shown = tabs.into_iter().filter(|(.., is_shown)| *is_shown);
        shown.map(|(end, label, _)| (format!("{}{end}", self.path), label)).collect()
    }
}

#[derive(Template)]
#[template(path = "browse/stores.html")]
struct Stores<'a> {
    ctx: &'a PageContext,
    total: usize,
    /// Each with its rating and its number of offerings.
    stores: Vec<(Store, Rating, u64)>,
    pager: Pager,
}

#[derive(Template)]
#[template(path = "browse/store.html")]
struct StorePage<'a> {
    ctx: &'a PageContext,
    head: StoreHead<'a>,
    hits: Vec<Hit>,
    pager: Pager,
    exports: ExportMenu,
}

#[derive(Template)]
#[template(path = "browse/store_about.html")]
struct About<'a> {
    ctx: &'a PageContext,
    head: StoreHead<'a>,
    reviews: Reviews<'a>,
}

pub(super) async fn list(ctx: PageContext) -> Answer {
    let (wanted, page) = (ctx.param("q"), ctx.page(PAGE_SIZE));
    let work = ctx.work();
    let found = work.read(move |app| {
        let (catalog, counts) = (&app.catalog, app.search.store_counts().unwrap_or_default());
        let count = |slug: &str| counts.get(slug).copied().unwrap_or(0);
        let (total, stores) = catalog.largest_stores(&wanted, count, page)?;
        let ratings = catalog.ratings(stores.iter().map(|store| Subject::Store(store.id)))?;
        let rows = stores.into_iter().zip(ratings).map(|(store, rating)| (store.clone(), rating, count(&store.slug)));
        Ok((total, rows.collect()))
    });
    let (total, stores) = found.await?;
    ctx.render(&Stores { ctx: &ctx, total, stores, pager: Pager::new(&ctx, page, total) })
}

pub(crate) async fn page(Path(slug): Path<String>, ctx: PageContext) -> Answer {
    let head = StoreHead::load(&ctx, slug).await?;
    let (hits, pager) = offerings_in(&ctx, Scope::Store(head.store.id)).await?;
    ctx.render(&StorePage { ctx: &ctx, exports: ExportMenu::new(&ctx, &head.path, &[]), head, hits, pager })
}

pub(super) async fn about(Path(slug): Path<String>, ctx: PageContext) -> Answer {
    let head = StoreHead::load(&ctx, slug).await?;
    let reviews = Reviews::load(&ctx, Subject::Store(head.store.id), None).await?;
    ctx.render(&About { ctx: &ctx, head, reviews })
}

pub(super) async fn review(Path(slug): Path<String>, Posted(ctx, mut form): Posted) -> Answer {
    ctx.require_login()?;
    let head = StoreHead::load(&ctx, slug).await?;
    let subject = Subject::Store(head.store.id);
    if let Some(done) = reviews::submit(&ctx, subject, &mut form).await? {
        return Ok(done);
    }
    let reviews = Reviews::load(&ctx, subject, Some(&form)).await?;
    form.with_status(ctx.render(&About { ctx: &ctx, head, reviews }))
}
