//! The one session that listens for new log entries, polls behind that, and finds the primary again when it is lost
//! or fenced.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::connection::{Connection, Connector, Purpose, READ_ONLY, within};
use super::pool::Pool;
use super::{first, number};
use crate::model::Timestamp;
use crate::storage::{StorageError, StorageResult};

const POLL_EVERY: Duration = Duration::from_millis(250);
const POLL: &str = "SELECT head, (extract(epoch FROM clock_timestamp()) * 1000000)::bigint,
        current_setting('transaction_read_only')::boolean,
        ARRAY(
            SELECT concat_ws(' ', setdatabase, setrole, setting) FROM pg_db_role_setting, unnest(setconfig) AS setting
            WHERE setting LIKE 'default_transaction_read_only=%' ORDER BY 1
        )
    FROM stoa.state";
/// A listener that has frozen is dropped, or the server would keep notifications for it without end.
const LISTEN: &str = "SET idle_session_timeout = '60s'; LISTEN stoa_log";

pub(super) struct Monitor {
    pub primary: usize,
    connection: Connection,
    /// What `ALTER DATABASE` and `ALTER ROLE` had said about writing when the session began. They reach only new
    /// sessions, so after a change it takes a new one to learn whether the server is fenced.
    fences: Option<Vec<String>>,
}

impl Monitor {
    /// Finds the primary, beginning with the server at `first`. Its log's end and its time are then known.
    pub async fn connect(connector: &Connector, first: usize) -> StorageResult<Self> {
        let (primary, connection) = connector.find_primary(first, Purpose::Reading).await?;
        let listening = async { Ok(connection.client.batch_execute(LISTEN).await?) };
        within(connector.connect_timeout, "storage.connect_timeout", listening).await?;
        let mut monitor = Self { primary, connection, fences: None };
        monitor.poll(connector).await?;
        Ok(monitor)
    }

    async fn poll(&mut self, connector: &Connector) -> StorageResult<()> {
        let (known, sent_at) = (connector.last_known.head(), Instant::now());
        let polling = self.connection.query(POLL, &[]);
        let row = first(within(connector.connect_timeout, "storage.connect_timeout", polling).await?)?;
        if row.try_get(2)? {
            return Err(StorageError::Unavailable(READ_ONLY.to_owned()));
        }
        let fences: Vec<String> = row.try_get(3)?;
        if *self.fences.get_or_insert_with(|| fences.clone()) != fences {
            return Err(StorageError::Unavailable("default_transaction_read_only was changed".to_owned()));
        }
        connector.last_known.set_clock(Timestamp(number(&row, 1)?), sent_at.elapsed());
        connector.last_known.log_polled(known, number(&row, 0)?);
        Ok(())
    }

    /// Never returns.
    pub async fn watch(mut self, pool: Arc<Pool>) {
        loop {
            tokio::time::sleep(POLL_EVERY).await;
            if self.poll(&pool.connector).await.is_err() {
                // Behind a pooler, the new session may need the place of this one.
                drop(self.connection);
                self = Self::reconnect(&pool, self.primary).await;
            }
        }
    }

    /// Calls go on during the first attempt: perhaps only this session was lost, or this process was frozen.
    async fn reconnect(pool: &Pool, last: usize) -> Self {
        loop {
            match Self::connect(&pool.connector, last).await {
                Ok(monitor) => {
                    if pool.set_primary(Ok(monitor.primary)) {
                        let server = pool.connector.servers.get(monitor.primary).map(|server| server.name.as_str());
                        tracing::info!(server, "PostgreSQL is back");
                    }
                    return monitor;
                }
                Err(error) => {
                    let cause = if let StorageError::Unavailable(cause) = error { cause } else { error.to_string() };
                    if pool.set_primary(Err(cause.clone())) {
                        tracing::error!(cause, "PostgreSQL is away");
                    }
                }
            }
            tokio::time::sleep(POLL_EVERY).await;
        }
    }
}
