//! A walk's thread, and its downloads. They run ahead on the async runtime while the thread reads and writes.

use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::Duration;

use parking_lot::Mutex;
use stoa_catalog::CatalogError;
use stoa_catalog::model::{Description, Validators};
use tokio::runtime::Handle;
use tokio::time::Instant;
use tokio_util::sync::CancellationToken;
use tokio_util::task::AbortOnDropHandle;
use url::Url;

use super::Halt;
use crate::SourceError;
use crate::context::CrawlContext;
use crate::fetch::{Body, Cookies, Fence, FetchError, Fetched, Request, Reservation};

/// How soon a waiting walk notices that it must end.
const POLL: Duration = Duration::from_millis(100);
/// A `Retry-After` up to this long is waited out, at most `RETRIES` times for one page. A longer one ends the run.
const SHORT_DELAY: Duration = Duration::from_secs(10);
const RETRIES: usize = 2;
/// The most downloads at once, whatever the settings allow, since each holds its body until it is read.
const MOST_AHEAD: usize = 8;

/// Work on the runtime, which stops when this is dropped.
pub(crate) struct Job<T> {
    done: Receiver<T>,
    _task: AbortOnDropHandle<()>,
}

pub(crate) type Download = Job<Result<Fetched, FetchError>>;

impl<T> Job<T> {
    /// Waits a moment for the result.
    pub(super) fn poll(&self) -> Result<Option<T>, Halt> {
        match self.done.recv_timeout(POLL) {
            Ok(done) => Ok(Some(done)),
            Err(RecvTimeoutError::Timeout) => Ok(None),
            Err(RecvTimeoutError::Disconnected) => Err(CatalogError::Internal("a download was lost".to_owned()).into()),
        }
    }
}

/// A download that is ready to be read.
pub(crate) struct Answer {
    /// Its validators have the digest of `bytes`, or for "not modified" the one that was sent.
    pub fetched: Fetched,
    /// Empty for "not modified".
    pub bytes: Vec<u8>,
    _reservation: Reservation,
}

impl Answer {
    pub(super) fn new(mut fetched: Fetched, body: Option<Body>, reservation: Reservation) -> Result<Self, FetchError> {
        fetched.validators.digest = body.as_ref().map(|body| body.digest).or(fetched.validators.digest);
        let bytes = body.map(Body::into_bytes).transpose()?.unwrap_or_default();
        Ok(Self { fetched, bytes, _reservation: reservation })
    }
}

/// Starts the downloads of one walk, and keeps them on the source's own host.
pub(crate) struct Downloader {
    pub context: CrawlContext,
    pub description: Arc<Description>,
    /// The description's address.
    pub url: Url,
    pub fence: Arc<Fence>,
    cookies: Arc<Cookies>,
    runtime: Handle,
    /// Until when the source has asked to be left alone.
    quiet_until: Arc<Mutex<Instant>>,
    started: Instant,
    abandoned: CancellationToken,
}

impl CrawlContext {
    /// Does `work` on a thread of its own: a walk may take an hour, and the blocking pool is needed for requests.
    pub(crate) async fn on_own_thread<T: Send + 'static>(
        &self,
        description: &Description,
        work: impl FnOnce(Downloader) -> T + Send + 'static,
    ) -> Result<T, FetchError> {
        let url = Url::parse(&description.url).map_err(|error| FetchError::BadUrl(error.to_string()))?;
        let downloader = Downloader {
            context: self.clone(),
            description: Arc::new(description.clone()),
            fence: Arc::new(Fence::around(&url)),
            url,
            cookies: Arc::default(),
            runtime: Handle::current(),
            quiet_until: Arc::new(Mutex::new(Instant::now())),
            started: Instant::now(),
            abandoned: CancellationToken::new(),
        };
        let _abandon = downloader.abandoned.clone().drop_guard();
        let (sender, receiver) = tokio::sync::oneshot::channel();
        let alive = self.tasks.token();
        std::thread::Builder::new().name("stoa-walk".to_owned()).spawn(move || {
            let _alive = alive;
            // Nobody receives the result of a walk that was abandoned.
            let _ = sender.send(work(downloader));
        })?;
        receiver.await.map_err(|_| FetchError::Local("the walk over its pages broke off".to_owned()))
    }
}

impl Downloader {
    /// Refuses to go on once nobody waits for the walk, or its time is up.
    pub(super) fn ensure_wanted(&self) -> Result<(), Halt> {
        let limit = self.context.settings.run_timeout;
        if self.abandoned.is_cancelled() {
            return Err(CatalogError::RunClosed.into());
        }
        if self.started.elapsed() > limit.0 {
            return Err(Halt::Stopped(SourceError::Deadline(limit)));
        }
        Ok(())
    }

    /// How many downloads to keep going at once.
    pub fn downloads_at_once(&self) -> usize {
        if self.fence.crawl_delay().is_some() { 1 } else { self.context.settings.host_concurrency.min(MOST_AHEAD) }
    }

    pub(super) fn start<T: Send + 'static>(&self, work: impl Future<Output = T> + Send + 'static) -> Job<T> {
        let (sender, done) = mpsc::sync_channel(1);
        let task = self.runtime.spawn(async move {
            let _ = sender.try_send(work.await);
        });
        Job { done, _task: AbortOnDropHandle::new(task) }
    }

    /// Starts a download within the fence.
    pub fn download(&self, url: String, accept: &'static str, validators: Option<Validators>) -> Download {
        self.start_download(url, accept, validators, true)
    }

    /// Starts a download that may lead to any host which the address guard allows.
    pub fn download_anywhere(&self, url: String, accept: &'static str, validators: Option<Validators>) -> Download {
        self.start_download(url, accept, validators, false)
    }

    fn start_download(
        &self,
        url: String,
        accept: &'static str,
        validators: Option<Validators>,
        is_fenced: bool,
    ) -> Download {
        let (fetcher, description) = (self.context.fetcher.clone(), self.description.clone());
        let (fence, cookies, quiet_until) = (self.fence.clone(), self.cookies.clone(), self.quiet_until.clone());
        let short_delay = SHORT_DELAY.min(self.context.settings.max_retry_after.0);
        self.start(async move {
            let auth = description.auth_header.as_ref().map(|auth| (auth, description.url.as_str()));
            let request = Request {
                url: &url,
                accept,
                auth,
                validators: validators.as_ref(),
                fence: is_fenced.then_some(&*fence),
                cookies: Some(&cookies),
            };
            let mut retries = 0;
            loop {
                let resume_at = (*quiet_until.lock()).max(Instant::now() + fence.crawl_delay().unwrap_or_default());
                if resume_at > Instant::now() {
                    tokio::time::sleep_until(resume_at).await;
                }
                match fetcher.get(request).await {
                    Err(FetchError::Status { retry_after: Some(delay), .. })
                        if delay <= short_delay && retries < RETRIES =>
                    {
                        let mut quiet_until = quiet_until.lock();
                        *quiet_until = (*quiet_until).max(Instant::now() + delay);
                        retries += 1;
                    }
                    done => return done,
                }
            }
        })
    }
}
