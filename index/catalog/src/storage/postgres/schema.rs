//! Making and migrating the schema `stoa`, safely when nodes start together.

use super::connection::Connection;
use crate::FORMAT_VERSION;
use crate::storage::{StorageError, StorageResult};

/// Each brings the schema from the version before it to its own. One that was released never changes.
///
/// There is one for each format version, even if that needs no other table, because the number keeps older nodes out.
const MIGRATIONS: [&str; FORMAT_VERSION as usize] = [include_str!("schema_1.sql"), include_str!("schema_2.sql")];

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
    let (found, supported) = (found.unsigned_abs(), FORMAT_VERSION);
    if found > supported { Err(StorageError::TooNew { found, supported }) } else { Ok(()) }
}
