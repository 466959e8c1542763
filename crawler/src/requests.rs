//! Runs that somebody asks for and waits for. They pass the scheduler's queue, its backoff and its pauses.

use std::sync::Arc;
use std::time::Duration;

use stoa_catalog::crawl::Lease;
use stoa_catalog::model::{Description, DescriptionId, Run, SourceKind, Store, StoreId, Timestamp, Trigger};
use stoa_catalog::{Caller, Catalog, CatalogError, DescriptionDraft};
use tokio_util::sync::CancellationToken;

use crate::admission::Admitted;
use crate::read::Reading;
use crate::run::document::Document;
use crate::run::first_look::Found;
use crate::run::preview::cut_for_answer;
use crate::{CrawlError, Crawler};

/// How often a request looks whether the run before it has ended.
const QUEUE_CHECK: Duration = Duration::from_millis(50);
/// How long a request that saves a source of many pages waits for its run.
const SHORT_RUN: Duration = Duration::from_secs(1);
/// The name of a description that is registered together with its store.
const FIRST_DESCRIPTION: &str = "Catalogue";

impl Crawler {
    /// Registers a description with its first run. If that fails, nothing is saved.
    ///
    /// Of a site or an API, only a first look must succeed. Its run goes on after this returns, unless it is short.
    pub async fn register(
        self: &Arc<Self>,
        caller: Caller,
        store: StoreId,
        draft: DescriptionDraft,
    ) -> Result<Description, CrawlError> {
        let started_at = self.catalog.now();
        let (checked_caller, checked_draft) = (caller.clone(), draft.clone());
        let unsaved = self
            .catalog
            .call(move |catalog| catalog.check_new_description(&checked_caller, store, &checked_draft))
            .await?;
        let admitted = self.admit(&caller).await?;
        let found = self.unless_stopping(self.within_deadline(self.context.first_look(&unsaved))).await??;
        self.uninterrupted(|crawler| async move {
            let _admitted = admitted;
            Ok(crawler.save_found(caller, store, draft, found, started_at).await?)
        })
        .await
    }

    /// Registers a store and its description from one address, or neither. Without a `name`, the store gets the shop's.
    pub async fn register_shop(
        self: &Arc<Self>,
        caller: Caller,
        name: Option<String>,
        mut draft: DescriptionDraft,
    ) -> Result<(Store, Description), CrawlError> {
        let started_at = self.catalog.now();
        draft.details.name = Some(FIRST_DESCRIPTION.to_owned());
        let (checked_caller, checked_draft) = (caller.clone(), draft.clone());
        let unsaved = self.catalog.call(move |catalog| catalog.check_preview(&checked_caller, &checked_draft)).await?;
        let admitted = self.admit(&caller).await?;
        let found = self.unless_stopping(self.within_deadline(self.context.first_look(&unsaved))).await??;
        self.uninterrupted(|crawler| async move {
            let (_admitted, owner, shop) = (admitted, caller.clone(), found.shop());
            let create = move |catalog: &Catalog| catalog.create_store_for(&owner, &unsaved.url, name, &shop);
            let store = crawler.catalog.call(create).await?;
            match crawler.clone().save_found(caller.clone(), store.id, draft, found, started_at).await {
                Ok(description) => Ok((store, description)),
                Err(error) => {
                    crawler.catalog.call(move |catalog| catalog.delete_store(&caller, store.id)).await?;
                    Err(error.into())
                }
            }
        })
        .await
    }

    /// Saves a description whose address has been looked at, and does its first run.
    async fn save_found(
        self: Arc<Self>,
        caller: Caller,
        store: StoreId,
        draft: DescriptionDraft,
        found: Found,
        started_at: Timestamp,
    ) -> Result<Description, CatalogError> {
        let (node, kind) = (self.node.clone(), found.kind());
        let register =
            move |catalog: &Catalog| catalog.register_description(&caller, store, &draft, kind, &node, started_at);
        let lease = self.catalog.call(register).await?;
        let description = lease.description.clone();
        self.perform_first(lease, found.into_document()).await?;
        Ok(description)
    }

    /// Changes a description. A new address, or any with `always_read`, is read first in a forced run:
    /// if that fails, no field is saved.
    pub async fn update(
        self: &Arc<Self>,
        caller: Caller,
        id: DescriptionId,
        draft: DescriptionDraft,
        always_read: bool,
    ) -> Result<(), CrawlError> {
        let (checked_caller, checked_draft) = (caller.clone(), draft.clone());
        let (saved, unsaved) = self
            .catalog
            .call(move |catalog| {
                Ok::<_, CatalogError>((
                    catalog.description(id)?.1,
                    catalog.check_description_update(&checked_caller, id, &checked_draft)?,
                ))
            })
            .await?;
        let must_read = draft.details.url.is_some() && (always_read || unsaved.url != saved.url);
        let admitted = if must_read { Some(self.admit(&caller).await?) } else { None };
        let found = if must_read { Some(self.unless_stopping(self.fetch_unsaved(&unsaved)).await??) } else { None };
        self.uninterrupted(|crawler| async move {
            let _admitted = admitted;
            crawler.catalog.call(move |catalog| catalog.update_description(&caller, id, &draft)).await?;
            if found.is_some() {
                let lease = crawler.next_lease(id, Trigger::Forced, &crawler.stopping).await?;
                // Another edit may have come in between.
                let document = found.and_then(Found::into_document).filter(|_| lease.description.url == unsaved.url);
                crawler.perform_first(lease, document).await?;
            }
            Ok(())
        })
        .await
    }

    /// Runs now, after a run that is open. `force` fetches unconditionally and applies a mass withdrawal.
    pub async fn crawl_now(
        self: &Arc<Self>,
        caller: Caller,
        id: DescriptionId,
        force: bool,
    ) -> Result<Run, CrawlError> {
        let (store, description) = self.catalog.call(move |catalog| catalog.description(id)).await?;
        caller.require_description_manager(&store, &description)?;
        let trigger = if force { Trigger::Forced } else { Trigger::Manual };
        // A client that gives up and asks again must not leave a run waiting for each try.
        let given_up = self.stopping.child_token();
        let _while_awaited = given_up.clone().drop_guard();
        let admitted = self.admit(&caller).await?;
        self.uninterrupted(|crawler| async move {
            // A walk may take an hour, so it waits among the walks instead.
            let _admitted = (description.kind == SourceKind::Document).then_some(admitted);
            Ok(crawler.perform(crawler.next_lease(id, trigger, &given_up).await?, None).await?)
        })
        .await
    }

    /// What Stoa would read at an address. Nothing is saved.
    pub async fn preview(&self, caller: Caller, draft: DescriptionDraft) -> Result<Reading, CrawlError> {
        let checked_caller = caller.clone();
        let unsaved = self.catalog.call(move |catalog| catalog.check_preview(&checked_caller, &draft)).await?;
        let _admitted = self.admit(&caller).await?;
        Ok(cut_for_answer(self.unless_stopping(self.within_deadline(self.context.preview(&unsaved))).await??))
    }

    pub(crate) async fn admit(&self, caller: &Caller) -> Result<Admitted, CrawlError> {
        self.unless_stopping(self.admission.enter(caller)).await?
    }

    /// Does the run of a new address. One over many pages is waited for only briefly, and then goes on by itself.
    async fn perform_first(self: Arc<Self>, lease: Lease, document: Option<Document>) -> Result<(), CatalogError> {
        if lease.description.kind == SourceKind::Document {
            return self.perform(lease, document).await.map(drop);
        }
        let run = self.context.tasks.clone().spawn(async move {
            match self.perform(lease, None).await {
                Ok(_) | Err(CatalogError::NotFound(..) | CatalogError::RunClosed) => {}
                Err(error) => tracing::error!(%error, "a run could not be recorded"),
            }
        });
        let _ = tokio::time::timeout(SHORT_RUN, run).await;
        Ok(())
    }

    async fn next_lease(
        &self,
        id: DescriptionId,
        trigger: Trigger,
        given_up: &CancellationToken,
    ) -> Result<Lease, CrawlError> {
        loop {
            let node = self.node.clone();
            if let Some(lease) = self.catalog.call(move |catalog| catalog.begin_run(id, trigger, &node)).await? {
                return Ok(lease);
            }
            given_up.run_until_cancelled(tokio::time::sleep(QUEUE_CHECK)).await.ok_or(CrawlError::Stopping)?;
        }
    }

    pub(crate) async fn unless_stopping<T>(&self, work: impl Future<Output = T>) -> Result<T, CrawlError> {
        self.stopping.run_until_cancelled(work).await.ok_or(CrawlError::Stopping)
    }

    /// Does `work` in a task of its own, so that a client who hangs up leaves no run open.
    async fn uninterrupted<T, F>(self: &Arc<Self>, work: impl FnOnce(Arc<Self>) -> F) -> Result<T, CrawlError>
    where
        T: Send + 'static,
        F: Future<Output = Result<T, CrawlError>> + Send + 'static,
    {
        match self
            .context
            .tasks
            .spawn(work(self.clone()))
            .await
            .map_err(|error| CatalogError::Internal(error.to_string()))?
        {
            Err(CrawlError::Catalog(CatalogError::RunClosed)) if self.stopping.is_cancelled() => {
                Err(CrawlError::Stopping)
            }
            done => done,
        }
    }
}
