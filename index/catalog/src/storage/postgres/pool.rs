//! The sessions that calls share. They all go to the server that the monitor has found to be the primary.
//!
//! A pool crate such as deadpool or bb8 would replace only `Sessions`, and need as much code to be told our rules: a
//! session whose call failed or was given up is never used again, and a change of primary ends all calls at once.

use parking_lot::Mutex;
use stoa_config::Span;
use tokio::sync::{Semaphore, watch};
use tokio_postgres::Row;

use super::connection::{Connection, Connector, Parameter, Purpose, within};
use crate::storage::{StorageError, StorageResult};

/// A statement gets `storage.timeout` once more for each so many bytes that it sends.
const BYTES_PER_TIMEOUT: usize = 16 << 20;

/// The place of the primary among the servers, or why there is none.
pub(super) type Primary = Result<usize, String>;

struct Sessions {
    places: Semaphore,
    idle: Mutex<Vec<Connection>>,
}

impl Sessions {
    fn new(size: usize) -> Self {
        Self { places: Semaphore::new(size), idle: Mutex::default() }
    }

    fn take_idle(&self) -> Option<Connection> {
        let mut idle = self.idle.lock();
        std::iter::from_fn(|| idle.pop()).find(|connection| !connection.client.is_closed())
    }
}

pub(super) struct Pool {
    pub connector: Connector,
    primary: watch::Sender<Primary>,
    /// Apart from the writers, so that reading goes on while commits wait for a standby.
    readers: Sessions,
    writers: Sessions,
}

impl Pool {
    pub fn new(connector: Connector, size: usize, primary: usize) -> Self {
        let writers = size.div_ceil(3);
        let (readers, writers) = (Sessions::new(size.saturating_sub(writers).max(1)), Sessions::new(writers.max(1)));
        Self { connector, primary: watch::Sender::new(Ok(primary)), readers, writers }
    }

    /// Says whether the primary has changed. If so, every call and session of the former one is ended.
    pub fn set_primary(&self, primary: Primary) -> bool {
        self.primary.send_if_modified(|known| {
            let has_changed = *known != primary;
            if has_changed {
                *known = primary;
                self.readers.idle.lock().clear();
                self.writers.idle.lock().clear();
            }
            has_changed
        })
    }

    /// Fails at once while there is no primary.
    pub fn primary(&self) -> StorageResult<usize> {
        self.primary.borrow().clone().map_err(StorageError::Unavailable)
    }

    /// Gives up on `work` after `storage.timeout`, or as soon as the primary is lost.
    pub async fn guard<T>(&self, work: impl Future<Output = StorageResult<T>>) -> StorageResult<T> {
        self.guard_for(self.connector.timeout, work).await
    }

    async fn guard_for<T>(&self, limit: Span, work: impl Future<Output = StorageResult<T>>) -> StorageResult<T> {
        let mut primary = self.primary.subscribe();
        tokio::select! {
            biased;
            _ = primary.changed() => Err(StorageError::Unavailable("the connection to PostgreSQL was lost".to_owned())),
            done = within(limit, "storage.timeout", work) => done,
        }
    }

    /// Runs one statement that sends `bytes`. A session in which anything went wrong is not used again.
    pub async fn query(
        &self,
        purpose: Purpose,
        sql: &'static str,
        parameters: &[Parameter],
        bytes: usize,
    ) -> StorageResult<Vec<Row>> {
        let sessions = if purpose == Purpose::Reading { &self.readers } else { &self.writers };
        let timeouts = u32::try_from(1 + bytes / BYTES_PER_TIMEOUT).unwrap_or(u32::MAX);
        self.guard_for(Span(self.connector.timeout.0.saturating_mul(timeouts)), async {
            let primary = self.primary()?;
            let _place = sessions.places.acquire().await;
            let mut connection = match sessions.take_idle() {
                Some(connection) => connection,
                None => self.connector.connect(primary, purpose).await?,
            };
            let rows = connection.query(sql, parameters).await?;
            sessions.idle.lock().push(connection);
            Ok(rows)
        })
        .await
    }
}
