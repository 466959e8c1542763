//! Making and migrating the schema `stoa`, safely when nodes start together.

use super::connection::Connection;
use crate::storage::{StorageError, StorageResult};

/// Each brings the schema from the version before it to its own. One that was released never changes.
const MIGRATIONS: [&str; 1] = [include_str!("schema_1.sql")];

/// Applies the migrations that are missing, in one transaction that is sent as one message.
pub(super) async fn migrate(connection: &mut Connection) -> StorageResult<()> {
    let steps: String = (1..)
        .zip(MIGRATIONS)
        .map(|(version, sql)| {
            format!("IF applied < {version} THEN {sql} UPDATE stoa.state SET version = {version}; END IF;")
        })
        .collect();
    let script = format!(
        "DO $migration$ DECLARE applied integer := 0; BEGIN
            PERFORM pg_advisory_xact_lock(hashtext('stoa.schema'), 0);
            IF EXISTS (SELECT FROM pg_tables WHERE schemaname = 'stoa' AND tablename = 'state') THEN
                SELECT version INTO applied FROM stoa.state;
            END IF;
            {steps}
        END $migration$"
    );
    connection.client.batch_execute(&script).await?;
    let found: i32 = connection.client.query_one("SELECT version FROM stoa.state", &[]).await?.try_get(0)?;
    let (found, supported) = (found.unsigned_abs(), MIGRATIONS.len() as u32);
    if found > supported { Err(StorageError::TooNew { found, supported }) } else { Ok(()) }
}
