//! All entries, streamed from one statement, which sees one moment and holds up no writer.

use std::pin::Pin;
use std::sync::Arc;

use futures_util::TryStreamExt;
use tokio_postgres::{Row, RowStream};

use super::connection::{Connection, Purpose};
use super::pool::Pool;
use crate::storage::StorageResult;

const PART_BYTES: usize = 1 << 20;

pub(super) struct Snapshot {
    pool: Arc<Pool>,
    rows: Pin<Box<RowStream>>,
    _connection: Connection,
}

impl Snapshot {
    pub async fn begin(pool: Arc<Pool>) -> StorageResult<Self> {
        let connection = pool.connector.connect(pool.primary()?, Purpose::Streaming).await?;
        let query = connection.client.query_raw("SELECT key, value FROM stoa.entries ORDER BY key", [0i32; 0]);
        let rows = Box::pin(pool.guard(async { Ok(query.await?) }).await?);
        Ok(Self { pool, rows, _connection: connection })
    }

    /// Some rows, and what follows them.
    pub async fn next_part(mut self) -> StorageResult<(Vec<Row>, Option<Self>)> {
        let (mut part, mut bytes) = (Vec::new(), 0);
        while bytes < PART_BYTES {
            let Some(row) = self.pool.guard(async { Ok(self.rows.try_next().await?) }).await? else {
                return Ok((part, None));
            };
            bytes += row.raw_size_bytes();
            part.push(row);
        }
        Ok((part, Some(self)))
    }
}
