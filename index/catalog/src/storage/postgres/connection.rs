//! One session with a server.

use std::collections::HashMap;
use std::error::Error as _;
use std::future::poll_fn;
use std::sync::Arc;
use std::time::Duration;

use stoa_config::{Span, StorageSettings};
use tokio::task::JoinHandle;
use tokio_postgres::error::SqlState;
use tokio_postgres::types::ToSql;
use tokio_postgres::{AsyncMessage, Client, Error, Row, Statement};
use tokio_postgres_rustls::MakeRustlsConnect;

use super::address::{self, Server};
use super::last_known::LastKnown;
use super::tls;
use crate::storage::{StorageError, StorageResult};

const OLDEST_SERVER: u32 = 15;

/// Plans are made once, when a table may still be tiny, and every statement is meant to use a primary key.
const SESSION: &str = "
    SET default_transaction_isolation = 'read committed';
    SET plan_cache_mode = force_generic_plan;
    SET enable_seqscan = off;
    SET enable_bitmapscan = off;
    SET jit = off;
    SET tcp_keepalives_idle = 60;
    SELECT set_config('synchronous_commit', 'on', false) WHERE current_setting('synchronous_commit') = 'off';";

/// What a session is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Purpose {
    Reading,
    /// Only its waits for locks are limited on the server. A statement timeout would end the wait for a synchronous
    /// standby, and the server would then report a success that a failover can lose.
    Writing,
    /// One statement that takes as long as its reader does.
    Streaming,
}

/// A statement's parameter.
pub(super) type Parameter = Box<dyn ToSql + Send + Sync>;

/// The error with its cause, which its own text leaves out.
pub(super) fn describe(error: &Error) -> String {
    match (error.as_db_error(), error.source()) {
        (Some(refusal), _) => refusal.message().to_owned(),
        (None, Some(cause)) => format!("{error}: {cause}"),
        (None, None) => error.to_string(),
    }
}

impl From<Error> for StorageError {
    fn from(error: Error) -> Self {
        match error.code() {
            Some(&SqlState::DISK_FULL) => Self::Full(describe(&error)),
            Some(&SqlState::DATA_CORRUPTED | &SqlState::INDEX_CORRUPTED) => Self::Damaged(describe(&error)),
            _ => Self::Unavailable(describe(&error)),
        }
    }
}

/// Gives up on `work` after `limit`, which is the value of `setting`.
pub(super) async fn within<T>(
    limit: Span,
    setting: &str,
    work: impl Future<Output = StorageResult<T>>,
) -> StorageResult<T> {
    let silent = |_| StorageError::Unavailable(format!("PostgreSQL gave no answer within {limit} ({setting})"));
    tokio::time::timeout(limit.0, work).await.map_err(silent)?
}

/// All that is needed to open sessions.
pub(super) struct Connector {
    pub servers: Vec<Server>,
    pub timeout: Span,
    pub connect_timeout: Span,
    pub last_known: Arc<LastKnown>,
    tls: MakeRustlsConnect,
}

impl Connector {
    pub fn new(url: &str, settings: &StorageSettings) -> StorageResult<Self> {
        let (mut servers, options) = address::parse(url).map_err(StorageError::BadUrl)?;
        let (mode, tls) = tls::connector(&options).map_err(StorageError::BadUrl)?;
        for server in &mut servers {
            server.config.ssl_mode(mode);
        }
        Ok(Self {
            servers,
            tls,
            timeout: settings.timeout,
            connect_timeout: settings.connect_timeout,
            last_known: Arc::default(),
        })
    }

    /// A session with the first server that takes writes, and its place in the list. `first` is tried first.
    pub async fn find_primary(&self, first: usize, purpose: Purpose) -> StorageResult<(usize, Connection)> {
        let mut causes = Vec::new();
        for (place, server) in self.servers.iter().enumerate().cycle().skip(first).take(self.servers.len()) {
            match self.connect(place, purpose).await {
                Ok(connection) => return Ok((place, connection)),
                Err(StorageError::Unavailable(cause)) => causes.push(format!("{}: {cause}", server.name)),
                Err(error) => return Err(error),
            }
        }
        Err(StorageError::Unavailable(causes.join("; ")))
    }

    pub async fn connect(&self, place: usize, purpose: Purpose) -> StorageResult<Connection> {
        let server = self.servers.get(place).ok_or_else(|| StorageError::BadUrl("it names no host".to_owned()))?;
        within(self.connect_timeout, "storage.connect_timeout", async {
            let (client, mut socket) = server.config.connect(self.tls.clone()).await?;
            let version = socket.parameter("server_version").unwrap_or_default();
            let major = version.split(|c: char| !c.is_ascii_digit()).next().and_then(|major| major.parse::<u32>().ok());
            if major.is_some_and(|major| major < OLDEST_SERVER) {
                let cause = format!("{} runs PostgreSQL {version}; Stoa needs {OLDEST_SERVER} or later", server.name);
                return Err(StorageError::BadUrl(cause));
            }
            let last_known = self.last_known.clone();
            let driver = tokio::spawn(async move {
                while let Some(Ok(message)) = poll_fn(|context| socket.poll_message(context)).await {
                    if let AsyncMessage::Notification(notification) = message {
                        last_known.log_reached(notification.payload().parse().unwrap_or(0));
                    }
                }
            });
            let connection = Connection { client, statements: HashMap::new(), driver };
            let limit = self.timeout.0.clamp(Duration::from_millis(1), Duration::from_secs(86_400)).as_millis();
            let statement_limit = if purpose == Purpose::Reading { limit } else { 0 };
            let limits = format!("SET lock_timeout = {limit}; SET statement_timeout = {statement_limit}");
            connection.client.batch_execute(&format!("{SESSION} {limits}")).await?;
            Ok(connection)
        })
        .await
    }
}

/// A session. Dropping it closes its socket, whatever it is waiting for.
pub(super) struct Connection {
    pub client: Client,
    statements: HashMap<&'static str, Statement>,
    driver: JoinHandle<()>,
}

impl Connection {
    /// One round trip, once the session has seen the statement.
    pub async fn query(&mut self, sql: &'static str, parameters: &[Parameter]) -> StorageResult<Vec<Row>> {
        let statement = match self.statements.get(sql) {
            Some(statement) => statement.clone(),
            None => {
                let statement = self.client.prepare(sql).await?;
                self.statements.insert(sql, statement.clone());
                statement
            }
        };
        let parameters: Vec<&(dyn ToSql + Sync)> = parameters.iter().map(|parameter| &**parameter as _).collect();
        Ok(self.client.query(&statement, &parameters).await?)
    }
}

impl Drop for Connection {
    fn drop(&mut self) {
        self.driver.abort();
    }
}
