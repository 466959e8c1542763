//! Storage that many nodes share, on PostgreSQL.
//!
//! Every call is one statement. The driver is async, so the engine has a thread of its own, and callers wait on a
//! channel, which any thread may do.
//!
//! No batch is deferred. The server can crash, or fail over, while a node lives on; a later batch of that node would
//! then be stored without an earlier one. So whatever a reader sees is on disk, and on the synchronous standbys.

mod address;
mod connection;
mod last_known;
mod monitor;
mod pool;
mod schema;
mod snapshot;
mod tls;

use std::sync::{Arc, mpsc};
use std::time::Duration;

use parking_lot::Mutex;
use stoa_config::StorageSettings;
use tokio::runtime::{Builder, Handle};
use tokio::sync::oneshot;
use tokio_postgres::Row;

use self::connection::{Connector, Parameter, Purpose, within};
use self::monitor::Monitor;
use self::pool::Pool;
use self::snapshot::Snapshot;
use super::{Batch, Direction, Entry, KeyRange, LogBounds, PART_BYTES, Storage, StorageError, StorageResult};
use crate::model::Timestamp;

const GET: &str = "SELECT (SELECT value FROM stoa.entries WHERE key = wanted.key)
    FROM unnest($1::bytea[]) WITH ORDINALITY AS wanted (key, place) ORDER BY place";
const SCAN_FORWARD: &str = "SELECT key, value FROM stoa.entries WHERE key >= $1 AND key < $2 ORDER BY key LIMIT $3";
const SCAN_BACKWARD: &str =
    "SELECT key, value FROM stoa.entries WHERE key >= $1 AND key < $2 ORDER BY key DESC LIMIT $3";
// A value's length is known without reading it, so the values that are left out of a part cost next to nothing.
const GET_PART: &str = "SELECT value FROM (
        SELECT place, value, sum(octet_length(value)) OVER earlier AS bytes_before
        FROM unnest($1::bytea[]) WITH ORDINALITY AS wanted (key, place)
        LEFT JOIN LATERAL (SELECT value FROM stoa.entries WHERE key = wanted.key LIMIT 1) AS found ON true
        WINDOW earlier AS (ORDER BY place ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING)
    ) AS sized WHERE coalesce(bytes_before, 0) < $2 ORDER BY place";
const SCAN_PART_FORWARD: &str = "SELECT key, value FROM (
        SELECT key, value, sum(octet_length(value)) OVER (ORDER BY key ROWS UNBOUNDED PRECEDING) AS bytes
        FROM stoa.entries WHERE key >= $1 AND key < $2 ORDER BY key LIMIT $3
    ) AS sized WHERE bytes - octet_length(value) < $4 ORDER BY key";
const SCAN_PART_BACKWARD: &str = "SELECT key, value FROM (
        SELECT key, value, sum(octet_length(value)) OVER (ORDER BY key DESC ROWS UNBOUNDED PRECEDING) AS bytes
        FROM stoa.entries WHERE key >= $1 AND key < $2 ORDER BY key DESC LIMIT $3
    ) AS sized WHERE bytes - octet_length(value) < $4 ORDER BY key DESC";
const READ_LOG: &str = "SELECT number, entry FROM stoa.log
    WHERE number > (SELECT greatest($1, trimmed) FROM stoa.state WHERE is_only_row) ORDER BY number LIMIT $2";
/// A dump brings the stored identity along, but restoring it makes a new table.
const IDENTITY: &str = "SELECT md5(identity::text || tableoid::text) FROM stoa.state";

/// The storage of a cluster.
pub(super) struct PostgresStorage {
    pool: Arc<Pool>,
    driver: Driver,
    /// Held by the open snapshot, so that snapshots take one connection at most.
    snapshot_turn: Mutex<()>,
}

/// A thread that runs futures until this is dropped.
struct Driver {
    runtime: Handle,
    _stop: oneshot::Sender<()>,
}

impl Driver {
    fn start() -> StorageResult<Self> {
        let runtime = Builder::new_current_thread().enable_all().build()?;
        let (handle, (stop, stopped)) = (runtime.handle().clone(), oneshot::channel());
        std::thread::Builder::new().name("postgres".to_owned()).spawn(move || runtime.block_on(stopped))?;
        Ok(Self { runtime: handle, _stop: stop })
    }

    fn wait<T: Send + 'static>(
        &self,
        work: impl Future<Output = StorageResult<T>> + Send + 'static,
    ) -> StorageResult<T> {
        let (answer, answered) = mpsc::sync_channel(1);
        self.runtime.spawn(async move { answer.send(work.await).ok() });
        answered.recv().map_err(|_| StorageError::Unavailable("the PostgreSQL driver has stopped".to_owned()))?
    }
}

fn first(rows: Vec<Row>) -> StorageResult<Row> {
    rows.into_iter().next().ok_or_else(|| StorageError::Damaged("the table stoa.state is empty".to_owned()))
}

fn number(row: &Row, column: usize) -> StorageResult<u64> {
    Ok(row.try_get::<_, i64>(column)?.unsigned_abs())
}

fn entries(rows: &[Row]) -> StorageResult<Vec<Entry>> {
    rows.iter().map(|row| Ok((row.try_get(0)?, row.try_get(1)?))).collect()
}

fn bigint(value: impl TryInto<i64>) -> Parameter {
    Box::new(value.try_into().unwrap_or(i64::MAX))
}

impl PostgresStorage {
    /// Connects to the primary among the servers in `url`, and makes or migrates the schema.
    pub fn open(url: &str, settings: &StorageSettings) -> StorageResult<Self> {
        let (connector, size, driver) = (Connector::new(url, settings)?, settings.pool_size, Driver::start()?);
        let pool = driver.wait(async move {
            let (primary, mut connection) = connector.find_primary(0, Purpose::Writing).await?;
            within(connector.timeout, "storage.timeout", schema::migrate(&mut connection)).await?;
            drop(connection);
            let monitor = Monitor::connect(&connector, primary).await?;
            let pool = Arc::new(Pool::new(connector, size, monitor.primary));
            tokio::spawn(monitor.watch(pool.clone()));
            Ok(pool)
        })?;
        Ok(Self { pool, driver, snapshot_turn: Mutex::default() })
    }

    fn query(
        &self,
        purpose: Purpose,
        sql: &'static str,
        parameters: Vec<Parameter>,
        bytes: usize,
    ) -> StorageResult<Vec<Row>> {
        let pool = self.pool.clone();
        self.driver.wait(async move { pool.query(purpose, sql, &parameters, bytes).await })
    }

    fn read(&self, sql: &'static str, parameters: Vec<Parameter>) -> StorageResult<Vec<Row>> {
        self.query(Purpose::Reading, sql, parameters, 0)
    }

    /// Calls a procedure that commits by itself, and gives its answer. `bytes` is the size of the parameters.
    fn call(&self, sql: &'static str, parameters: Vec<Parameter>, bytes: usize) -> StorageResult<bool> {
        Ok(first(self.query(Purpose::Writing, sql, parameters, bytes)?)?.try_get(0)?)
    }
}

impl Storage for PostgresStorage {
    fn get(&self, keys: &[Vec<u8>]) -> StorageResult<Vec<Option<Vec<u8>>>> {
        self.read(GET, vec![Box::new(keys.to_vec())])?.iter().map(|row| Ok(row.try_get(0)?)).collect()
    }

    fn scan(&self, range: &KeyRange, direction: Direction, limit: usize) -> StorageResult<Vec<Entry>> {
        let sql = if direction == Direction::Forward { SCAN_FORWARD } else { SCAN_BACKWARD };
        entries(&self.read(sql, vec![Box::new(range.start.clone()), Box::new(range.end.clone()), bigint(limit)])?)
    }

    fn get_part(&self, keys: &[Vec<u8>]) -> StorageResult<Vec<Option<Vec<u8>>>> {
        if keys.len() == 1 {
            return self.get(keys);
        }
        let rows = self.read(GET_PART, vec![Box::new(keys.to_vec()), bigint(PART_BYTES)])?;
        rows.iter().map(|row| Ok(row.try_get(0)?)).collect()
    }

    fn scan_part(&self, range: &KeyRange, direction: Direction, limit: usize) -> StorageResult<Vec<Entry>> {
        let sql = if direction == Direction::Forward { SCAN_PART_FORWARD } else { SCAN_PART_BACKWARD };
        let (start, end) = (Box::new(range.start.clone()), Box::new(range.end.clone()));
        entries(&self.read(sql, vec![start, end, bigint(limit), bigint(PART_BYTES)])?)
    }

    fn commit(&self, batch: Batch) -> StorageResult<bool> {
        let bytes = Batch::bytes(&batch.expected) + Batch::bytes(&batch.writes);
        let (expected_keys, expected_values): (Vec<_>, Vec<_>) = batch.expected.into_iter().unzip();
        let (puts, deletions): (Vec<_>, Vec<_>) = batch.writes.into_iter().partition(|(_, value)| value.is_some());
        let (put_keys, put_values): (Vec<_>, Vec<_>) = puts.into_iter().unzip();
        let deleted_keys: Vec<_> = deletions.into_iter().map(|(key, _)| key).collect();
        self.call(
            "CALL stoa.apply_batch($1, $2, $3, $4, $5, $6, NULL)",
            vec![
                Box::new(expected_keys),
                Box::new(expected_values),
                Box::new(put_keys),
                Box::new(put_values),
                Box::new(deleted_keys),
                Box::new(batch.log),
            ],
            bytes,
        )
    }

    fn sync(&self) -> StorageResult<()> {
        Ok(())
    }

    fn read_log(&self, after: u64, limit: usize) -> StorageResult<Vec<(u64, Vec<u8>)>> {
        let rows = self.read(READ_LOG, vec![bigint(after), bigint(limit)])?;
        rows.iter().map(|row| Ok((number(row, 0)?, row.try_get(1)?))).collect()
    }

    fn log_bounds(&self) -> StorageResult<LogBounds> {
        let row = first(self.read("SELECT trimmed, head FROM stoa.state", Vec::new())?)?;
        Ok(LogBounds { trimmed: number(&row, 0)?, head: number(&row, 1)? })
    }

    fn log_stamp(&self, entry: u64) -> StorageResult<u64> {
        let rows = self.read("SELECT stamp FROM stoa.log WHERE number = $1", vec![bigint(entry)])?;
        rows.first().map_or(Ok(0), |row| number(row, 0))
    }

    fn trim_log(&self, through: u64) -> StorageResult<()> {
        while !self.call("CALL stoa.trim_log($1, NULL)", vec![bigint(through)], 0)? {}
        Ok(())
    }

    fn wait_for_log(&self, after: u64, timeout: Duration) {
        self.pool.connector.last_known.wait_for_log(after, timeout);
    }

    fn now(&self) -> Timestamp {
        self.pool.connector.last_known.now()
    }

    fn snapshot(&self, visit: &mut super::Visitor<'_>) -> StorageResult<()> {
        let _only_one = self.snapshot_turn.lock();
        let mut rest = Some(self.driver.wait(Snapshot::begin(self.pool.clone()))?);
        while let Some(snapshot) = rest {
            let rows;
            (rows, rest) = self.driver.wait(snapshot.next_part())?;
            rows.iter().try_for_each(|row| visit(row.try_get(0)?, row.try_get(1)?))?;
        }
        Ok(())
    }

    fn identity(&self) -> StorageResult<String> {
        Ok(first(self.read(IDENTITY, Vec::new())?)?.try_get(0)?)
    }
}
