//! The list of stores, and a store's offerings, details and reviews.

use askama::Template;
use askama::filters::HtmlSafe;
use stoa_catalog::Page;
use stoa_catalog::model::{Rating, Store, Subject, User};
use stoa_catalog::slug::name_key;
use stoa_search::{Hit, ListOrder, Scope};

use super::exports::Exports;
use super::reviews::{self, Reviews};
use super::{Answer, Pager, Posted, Visit, show};
use crate::Problem;
use crate::app::encoded;
use crate::extract::Path;

const PAGE_SIZE: usize = 24;

/// The path of a store's page.
pub(super) fn store_path(store: &Store) -> String {
    format!("/stores/{}", encoded(&store.slug))
}

/// A page of the offerings in a scope, the best rated first.
pub(super) fn offerings_in(v: &Visit, scope: Scope) -> Result<(Vec<Hit>, Pager), Problem> {
    let page = v.page(PAGE_SIZE);
    let (total, ids) = v.app.search.list(scope, ListOrder::Rating, true, page.offset, page.limit)?;
    Ok((v.app.search.hits(&ids)?, Pager::new(v, page, usize::try_from(total).unwrap_or(usize::MAX))))
}

/// What each of a store's pages begins with.
#[derive(Template)]
#[template(path = "parts/store_head.html")]
pub(super) struct StoreHead<'a> {
    v: &'a Visit,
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
    pub async fn load(v: &'a Visit, slug: String) -> Result<Self, Problem> {
        let caller = v.caller().cloned();
        let found = v.app.call(move |catalog| {
            let store = catalog.store_named(&slug)?;
            let may_publish = caller.map(|caller| catalog.may_publish(&caller, &store)).transpose()? == Some(true);
            let creator = catalog.users_by_id([store.creator])?.pop().flatten();
            Ok((catalog.rating(Subject::Store(store.id))?, creator, may_publish, store))
        });
        let (rating, creator, may_publish, store) = found.await?;
        let offerings = v.app.search.list(Scope::Store(store.id), ListOrder::Id, false, 0, 0).map_or(0, |(all, _)| all);
        let may_manage = v.caller().is_some_and(|caller| caller.may_manage_store(&store));
        Ok(Self { v, path: store_path(&store), store, creator, rating, offerings, may_publish, may_manage })
    }

    /// The same, for those who may edit the store.
    pub async fn managed(v: &'a Visit, slug: String) -> Result<Self, Problem> {
        let (caller, head) = (v.member()?, Self::load(v, slug).await?);
        caller.require_store_manager(&head.store)?;
        Ok(head)
    }

    /// The ends of their paths, and their labels.
    fn tabs(&self) -> Vec<(String, &'static str)> {
        let tabs = [
            ("", "Offerings", true),
            ("/about", "About & reviews", true),
            ("/descriptions", "Descriptions", self.may_publish || self.may_manage),
            ("/schedule", "Schedule", self.may_manage),
            ("/settings", "Settings", self.may_manage),
        ];
        let shown = tabs.into_iter().filter(|(.., is_shown)| *is_shown);
        shown.map(|(end, label, _)| (format!("{}{end}", self.path), label)).collect()
    }
}

#[derive(Template)]
#[template(path = "stores.html")]
struct Stores<'a> {
    v: &'a Visit,
    total: usize,
    /// Each with its rating and its number of offerings.
    stores: Vec<(Store, Rating, u64)>,
    pager: Pager,
}

#[derive(Template)]
#[template(path = "store.html")]
struct StorePage<'a> {
    v: &'a Visit,
    head: StoreHead<'a>,
    hits: Vec<Hit>,
    pager: Pager,
    exports: Exports,
}

#[derive(Template)]
#[template(path = "store_about.html")]
struct About<'a> {
    v: &'a Visit,
    head: StoreHead<'a>,
    reviews: Reviews<'a>,
}

pub(super) async fn list(v: Visit) -> Answer {
    let (wanted, page) = (name_key(&v.param("q")), v.page(PAGE_SIZE));
    let counts = v.app.search.store_counts().unwrap_or_default();
    let found = v.app.call(move |catalog| {
        let count = |store: &Store| counts.get(&store.slug).copied().unwrap_or(0);
        let mut all = catalog.stores(Page::ALL)?;
        all.retain(|store| name_key(&store.name).contains(&wanted));
        all.sort_by_cached_key(|store| (std::cmp::Reverse(count(store)), name_key(&store.name)));
        let (total, stores) = (all.len(), page.of(all));
        let ratings = catalog.ratings(stores.iter().map(|store| Subject::Store(store.id)))?;
        Ok((
            total,
            stores.into_iter().zip(ratings).map(|(store, rating)| (store.clone(), rating, count(&store))).collect(),
        ))
    });
    let (total, stores) = found.await?;
    v.show(&Stores { v: &v, total, stores, pager: Pager::new(&v, page, total) })
}

pub(super) async fn page(Path(slug): Path<String>, v: Visit) -> Answer {
    let head = StoreHead::load(&v, slug).await?;
    let (hits, pager) = offerings_in(&v, Scope::Store(head.store.id))?;
    v.show(&StorePage { v: &v, exports: Exports::new(&v, &head.path, &[]), head, hits, pager })
}

pub(super) async fn about(Path(slug): Path<String>, v: Visit) -> Answer {
    let head = StoreHead::load(&v, slug).await?;
    let reviews = Reviews::load(&v, Subject::Store(head.store.id), None).await?;
    v.show(&About { v: &v, head, reviews })
}

pub(super) async fn review(Path(slug): Path<String>, Posted(v, mut form): Posted) -> Answer {
    v.identified()?;
    let head = StoreHead::load(&v, slug).await?;
    let subject = Subject::Store(head.store.id);
    if let Some(done) = reviews::submit(&v, subject, &mut form).await? {
        return Ok(done);
    }
    let reviews = Reviews::load(&v, subject, Some(&form)).await?;
    form.stamp(v.show(&About { v: &v, head, reviews }))
}
