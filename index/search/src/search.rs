//! The search as the rest of the daemon sees it.

use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::thread::{self, JoinHandle};
use std::time::Duration;

use parking_lot::Mutex;
use serde::Serialize;
use stoa_catalog::cost::Need;
use stoa_catalog::model::{DescriptionId, Happening, OfferingId};
use stoa_catalog::{Catalog, Page, effort};
use stoa_config::SearchSettings;
use utoipa::ToSchema;

use crate::error::{Result, SearchError};
use crate::index::follower::{Follower, Shared};
use crate::index::verify::{self, Verification};
use crate::query::search::Matched;
use crate::query::suggest::TypedPrefix;
use crate::query::{Synonyms, categories, lists, same_product, showcase, similar, suggest};
use crate::request::check_length;
use crate::snapshot::{Snapshot, Value, ValueOrder};
use crate::text::Languages;
use crate::{
    CategoryNode, Facet, FacetValue, Hit, ListOrder, MAX_LIMIT, Newcomers, SameProduct, Scope, SearchRequest,
    SearchResults, Suggestions,
};

/// A follower that gives no sign of life for so long counts as stuck.
const PATIENCE: Duration = Duration::from_secs(30);

/// How the index stands.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, ToSchema)]
#[schema(as = SearchStatus)]
pub struct Status {
    /// Whether searches are answered.
    pub ready: bool,
    /// The offerings in the index.
    pub documents: u64,
    /// The parts that the index consists of.
    pub segments: u64,
    /// The last entry of the change log that it shows.
    pub sequence: u64,
    /// The entries after that one.
    pub lag: u64,
    /// Present while it is being rebuilt.
    pub rebuilding: Option<RebuildProgress>,
    /// Why it cannot follow the catalog at present.
    pub error: Option<String>,
}

/// How far a rebuild has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, ToSchema)]
pub struct RebuildProgress {
    /// The offerings indexed so far.
    pub done: u64,
    /// How many the index had before, if there was one.
    pub expected: Option<u64>,
}

/// An index that follows a catalog.
///
/// Reading methods use no lock, storage or network, only mapped files, and take well under a millisecond for most
/// requests. Those that take longer stop when the [`effort::Budget`] of their thread says so.
pub struct Search {
    catalog: Arc<Catalog>,
    synonyms: Synonyms,
    shared: Arc<Shared>,
    follower: Mutex<Option<JoinHandle<()>>>,
}

impl Search {
    /// Starts following `catalog` with the index in `folder`, and returns at once. The folder is the index's alone.
    pub fn open(folder: &Path, catalog: Arc<Catalog>, settings: &SearchSettings) -> Result<Arc<Self>> {
        std::fs::create_dir_all(folder)
            .map_err(|error| SearchError::index(format!("{}: {error}", folder.display())))?;
        let shared = Arc::<Shared>::default();
        let languages = Languages::of(&settings.languages);
        let follower = Follower::new(folder.to_owned(), catalog.clone(), shared.clone(), languages);
        let follower = thread::Builder::new().name("search-follower".to_owned()).spawn(|| follower.run())?;
        let synonyms = Synonyms::new(&settings.synonyms, languages);
        Ok(Arc::new(Self { catalog, synonyms, shared, follower: Mutex::new(Some(follower)) }))
    }

    /// For a node that only crawls: it keeps no index, and is never ready.
    pub fn closed(catalog: Arc<Catalog>) -> Arc<Self> {
        let shared = Arc::new(Shared { closing: true.into(), ..Shared::default() });
        Arc::new(Self { catalog, synonyms: Synonyms::default(), shared, follower: Mutex::default() })
    }

    /// Whether the index has caught up with the catalog since the start. It then stays ready, also while rebuilt.
    pub fn is_ready(&self) -> bool {
        self.shared.progress.borrow().ready
    }

    /// How the index stands. It does not block.
    pub fn status(&self) -> Status {
        let progress = self.shared.progress.borrow().clone();
        let snapshot = self.snapshot().ok();
        Status {
            ready: progress.ready,
            documents: snapshot.as_ref().map_or(0, |snapshot| snapshot.documents as u64),
            segments: snapshot.as_ref().map_or(0, |snapshot| snapshot.segments.len() as u64),
            sequence: progress.sequence,
            lag: progress.head.saturating_sub(progress.sequence),
            rebuilding: progress.rebuilding,
            error: progress.error,
        }
    }

    /// Waits until the search is ready and shows the change log up to `sequence`.
    ///
    /// Fails when the follower keeps failing, stalls or is closed. It goes on waiting as long as work is being done.
    pub async fn caught_up(&self, sequence: u64) -> Result<()> {
        // One failure may be mended by the next attempt.
        const FAILURES: u64 = 2;
        let mut updates = self.shared.progress.subscribe();
        let failures_before = updates.borrow().failures;
        loop {
            let progress = updates.borrow_and_update().clone();
            if progress.ready && progress.sequence >= sequence {
                return Ok(());
            }
            if self.shared.closing.load(Ordering::SeqCst) {
                return Err(SearchError::Stuck("it is closed".to_owned()));
            }
            if let Some(cause) = progress.error {
                if progress.failures >= failures_before + FAILURES {
                    return Err(SearchError::Stuck(cause));
                }
                self.wake_follower();
            }
            if tokio::time::timeout(PATIENCE, updates.changed()).await.is_err() {
                return Err(SearchError::Stuck(format!("it has made no progress for {}s", PATIENCE.as_secs())));
            }
        }
    }

    /// Starts to index every offering anew, and returns at once. [`Self::status`] shows a rebuild until it is done.
    pub fn rebuild(&self) {
        self.shared.rebuild_wanted.store(true, Ordering::SeqCst);
        self.shared.report_rebuild_start();
        self.wake_follower();
    }

    /// Stops following, and blocks until the folder is free. What was last committed can still be searched.
    pub fn close(&self) {
        self.shared.closing.store(true, Ordering::SeqCst);
        self.wake_follower();
        let follower = self.follower.lock().take();
        if follower.is_some_and(|follower| follower.join().is_err()) {
            tracing::error!("the search index did not close in order");
        }
    }

    fn wake_follower(&self) {
        if let Some(follower) = &*self.follower.lock() {
            follower.thread().unpark();
        }
    }

    /// Compares every listed offering with the index, and tells `progress` how many are done. It blocks.
    pub fn verify(&self, mut progress: impl FnMut(u64)) -> Result<Verification> {
        verify::compare(&*self.snapshot()?, &self.catalog, &mut progress)
    }

    pub(crate) fn snapshot(&self) -> Result<Arc<Snapshot>> {
        self.shared.snapshot.read().clone().ok_or(SearchError::NotReady)
    }

    /// Searches.
    pub fn query(&self, request: &SearchRequest) -> Result<SearchResults> {
        Matched::new(&*self.snapshot()?, &self.synonyms, self.catalog.rates(), request)?.results()
    }

    /// Up to `limit` of the offerings that match a request, in creation order, whatever its sort and page.
    pub fn matching_ids(
        &self,
        request: &SearchRequest,
        after: Option<OfferingId>,
        limit: usize,
    ) -> Result<Vec<OfferingId>> {
        Matched::new(&*self.snapshot()?, &self.synonyms, self.catalog.rates(), request)?.ids(after, limit)
    }

    /// All offerings that match a request, in creation order, whatever its sort and page.
    pub fn all_matching_ids(&self, request: &SearchRequest) -> Result<Vec<OfferingId>> {
        Matched::new(&*self.snapshot()?, &self.synonyms, self.catalog.rates(), request)?.all_ids()
    }

    /// Finds changed offerings in the index, to ask which of them have begun to match a search.
    pub fn newcomers<'a>(&'a self, happenings: impl Iterator<Item = &'a Happening>) -> Result<Newcomers<'a>> {
        Newcomers::new(self.snapshot()?, &self.synonyms, self.catalog.rates(), happenings)
    }

    /// Whether any offering carries the mark of a verified store.
    pub fn has_verified(&self) -> Result<bool> {
        for segment in &self.snapshot()?.segments {
            effort::spend(segment.alive.blocks().len())?;
            if segment.verified.blocks().iter().zip(segment.alive.blocks()).any(|(marked, alive)| marked & alive != 0) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Up to `limit` of the descriptions that have a match, each with its oldest one, in the order of those.
    pub fn matching_descriptions(&self, request: &SearchRequest, limit: usize) -> Result<Vec<(DescriptionId, Hit)>> {
        Matched::new(&*self.snapshot()?, &self.synonyms, self.catalog.rates(), request)?.descriptions(limit)
    }

    /// The description that an offering was read from, if it is listed.
    pub fn description_of(&self, offering: OfferingId) -> Result<Option<DescriptionId>> {
        let snapshot = self.snapshot()?;
        snapshot.find(offering.0)?.map(|address| Ok(snapshot.card(address)?.description)).transpose()
    }

    /// Searches inside a facet: up to `facet_limit` values whose labels have words that begin as those of `text` do,
    /// counted as [`Self::query`] counts them.
    pub fn facet_values(&self, request: &SearchRequest, facet: Facet, text: &str) -> Result<Vec<FacetValue>> {
        check_length("facet_q", text)?;
        Matched::new(&*self.snapshot()?, &self.synonyms, self.catalog.rates(), request)?.facet_values(facet, text)
    }

    /// Up to `limit` each of the offerings, categories and stores whose names complete `text`.
    pub fn suggest(&self, text: &str, limit: usize) -> Result<Suggestions> {
        check_length("q", text)?;
        suggest::suggest(&*self.snapshot()?, text, limit.min(MAX_LIMIT))
    }

    /// The offerings of all stores that are most like one. None, if it is not listed.
    pub fn similar(&self, offering: OfferingId, limit: usize) -> Result<Vec<Hit>> {
        similar::similar(&*self.snapshot()?, offering, limit.min(MAX_LIMIT))
    }

    /// An offering's card with its cost for a need, if it is listed. Of its variants, those count that `matches` share.
    pub fn costed_hit(&self, offering: OfferingId, need: &Need, matches: &[SameProduct]) -> Result<Option<Hit>> {
        let (snapshot, calculator) = (self.snapshot()?, self.catalog.calculator(need));
        let Some(address) = snapshot.find(offering.0)? else { return Ok(None) };
        let mut card = snapshot.card(address)?;
        card.keep_variants_among(&Vec::from_iter(matches.iter().map(|found| &found.codes)));
        let plan = calculator.cheapest(&card.tariffs);
        Ok(Some(card.into_costed_hit(&calculator, plan, &[])))
    }

    /// The offerings of other stores that are the same product, the cheapest first. Nothing, if it is not listed.
    pub fn same_product(&self, offering: OfferingId, need: &Need) -> Result<Option<Vec<SameProduct>>> {
        same_product::find(&*self.snapshot()?, offering, need, self.catalog.rates().as_deref())
    }

    /// A few offerings of the category with this slug, the best rated first. A large one costs no more than a small.
    pub fn showcase(&self, category: &str, limit: usize) -> Result<Vec<Hit>> {
        showcase::showcase(&*self.snapshot()?, category, limit.min(MAX_LIMIT))
    }

    /// The cards of those offerings that are listed, in the order given.
    pub fn hits(&self, offerings: &[OfferingId]) -> Result<Vec<Hit>> {
        let snapshot = self.snapshot()?;
        let addresses = offerings.iter().filter_map(|id| snapshot.find(id.0).transpose());
        addresses.map(|address| Ok(snapshot.card(address?)?.into_hit())).collect()
    }

    /// The number of offerings in a scope, and a page of them at any offset.
    pub fn list(
        &self,
        scope: Scope,
        order: ListOrder,
        descending: bool,
        offset: usize,
        limit: usize,
    ) -> Result<(u64, Vec<OfferingId>)> {
        lists::list(&*self.snapshot()?, scope, order, descending, offset, limit)
    }

    /// All offerings in a scope, in creation order.
    pub fn all_ids(&self, scope: Scope) -> Result<Vec<OfferingId>> {
        let snapshot = self.snapshot()?;
        snapshot.offerings(&lists::members(&snapshot, scope)?)
    }

    /// The number of a facet's values that have offerings, and a page of them.
    pub fn values(&self, facet: Facet, order: ValueOrder, page: Page) -> Result<(usize, Vec<FacetValue>)> {
        let snapshot = self.snapshot()?;
        let values = snapshot.facet(facet);
        effort::spend(10 * page.offset.min(values.in_use()))?;
        let listed = values.ordered(order).skip(page.offset).take(page.limit).map(Value::with_total);
        Ok((values.in_use(), listed.collect::<Result<_>>()?))
    }

    /// As [`Self::values`], for those whose labels have words that begin as those of `text` do, or else hold `text`.
    /// The largest come first.
    pub fn values_named(&self, facet: Facet, text: &str, page: Page) -> Result<(usize, Vec<FacetValue>)> {
        check_length("q", text)?;
        let typing = TypedPrefix::new(text);
        if typing.is_empty() {
            return self.values(facet, ValueOrder::Largest, page);
        }
        let snapshot = self.snapshot()?;
        let (mut total, mut listed) = (0, Vec::new());
        for value in typing.among_or_inside(snapshot.facet(facet))? {
            effort::spend(10)?;
            if total >= page.offset && listed.len() < page.limit {
                listed.push(value.with_total()?);
            }
            total += 1;
        }
        Ok((total, listed))
    }

    /// The categories that have offerings, in the order of their oldest. `value` is the slug.
    pub fn categories(&self) -> Result<Vec<FacetValue>> {
        Ok(self.values(Facet::Category, ValueOrder::Oldest, Page::ALL)?.1)
    }

    /// Whether the stores give paths, so that the categories are best shown as a tree.
    pub fn has_category_tree(&self) -> bool {
        self.snapshot().is_ok_and(|snapshot| categories::has_tree(&snapshot))
    }

    /// The number of categories right below a path, and a page of them, the largest first. An empty path is the top.
    pub fn categories_below(&self, path: &str, page: Page) -> Result<(usize, Vec<CategoryNode>)> {
        categories::below(&*self.snapshot()?, path, page)
    }

    /// The categories from the top down to a path, as far as they have offerings.
    pub fn category_trail(&self, path: &str) -> Result<Vec<FacetValue>> {
        categories::trail(&*self.snapshot()?, path)
    }

    /// The category with a slug, if it has offerings.
    pub fn category(&self, slug: &str) -> Result<Option<FacetValue>> {
        let snapshot = self.snapshot()?;
        let value = snapshot.facet(Facet::Category).find(slug).filter(|value| value.usage.count > 0);
        value.map(Value::with_total).transpose()
    }

    /// The category with a slug in any case, or else the oldest whose name has that slug in WMarket.
    pub fn wmarket_category(&self, slug: &str) -> Result<Option<FacetValue>> {
        let slug = &stoa_catalog::slug::name_key(slug);
        match self.category(slug)? {
            None => self.snapshot()?.facet(Facet::Category).with_wmarket_slug(slug).map(Value::with_total).transpose(),
            found => Ok(found),
        }
    }

    /// The number of offerings of each store that has any, by its slug.
    pub fn store_counts(&self) -> Result<HashMap<String, u64>> {
        let (_, stores) = self.values(Facet::Store, ValueOrder::Largest, Page::ALL)?;
        Ok(stores.into_iter().map(|store| (store.value, store.count)).collect())
    }
}

impl Drop for Search {
    fn drop(&mut self) {
        self.close();
    }
}
