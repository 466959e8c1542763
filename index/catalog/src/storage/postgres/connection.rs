//! One session with a server.

use std::collections::HashMap;
use std::error::Error as _;
use std::future::poll_fn;
use std::sync::Arc;
use std::time::Duration;

use stoa_config::{Span, StorageSettings};
use tokio::task::JoinHandle;
use tokio_postgres::config::SslMode;
use tokio_postgres::error::SqlState;
use tokio_postgres::types::ToSql;
use tokio_postgres::{AsyncMessage, Client, Error, Row, SimpleQueryMessage, Statement};
use tokio_postgres_rustls::MakeRustlsConnect;

use super::address::{self, Server};
use super::last_known::LastKnown;
use super::tls;
use crate::FORMAT_VERSION;
use crate::storage::{StorageError, StorageResult};

const OLDEST_SERVER: u32 = 15;

/// Plans are made once, when a table may still be tiny, and every statement is meant to use a primary key.
///
/// A commit must wait for the disks of the server and of its synchronous standbys, which only `on` and `remote_apply`
/// do. That is set even where it holds already, because the server's own setting may change during the session.
const SESSION: &str = "
    SET default_transaction_isolation = 'read committed';
    SET plan_cache_mode = force_generic_plan;
    SET enable_seqscan = off;
    SET enable_bitmapscan = off;
    SET jit = off;
    SET tcp_keepalives_idle = 60;
    SELECT set_config('synchronous_commit',
        CASE current_setting('synchronous_commit') WHEN 'remote_apply' THEN 'remote_apply' ELSE 'on' END, false);";

/// Why a standby, or a primary that was fenced, is passed over.
pub(super) const READ_ONLY: &str = "it does not allow writes";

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
    /// The most connections that this node opens.
    most_connections: usize,
    tls: MakeRustlsConnect,
}

impl Connector {
    pub fn new(url: &str, settings: &StorageSettings) -> StorageResult<Self> {
        let (mut servers, options) =
            address::parse(url, &|name| std::env::var(name).ok()).map_err(StorageError::BadUrl)?;
        let (mode, tls) = tls::connector(&options).map_err(StorageError::BadUrl)?;
        for server in &mut servers {
            server.config.ssl_mode(if server.is_local { SslMode::Disable } else { mode });
        }
        Ok(Self {
            servers,
            tls,
            most_connections: settings.pool_size.saturating_add(2),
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
        let connection = within(self.connect_timeout, "storage.connect_timeout", self.log_in(server)).await?;
        let limit = self.timeout.0.clamp(Duration::from_millis(1), Duration::from_secs(86_400)).as_millis();
        let statement_limit = if purpose == Purpose::Reading { limit } else { 0 };
        let script = format!(
            "{SESSION} SET stoa.version = {FORMAT_VERSION}; SET lock_timeout = {limit}; \
             SET statement_timeout = {statement_limit}; SHOW transaction_read_only"
        );
        let answers = tokio::time::timeout(self.connect_timeout.0, connection.client.simple_query(&script));
        let answers = answers.await.map_err(|_| self.silent_after_login())??;
        let is_read_only = answers.iter().rev().find_map(|answer| match answer {
            SimpleQueryMessage::Row(row) => Some(row.get(0) == Some("on")),
            _ => None,
        });
        if is_read_only == Some(true) { Err(StorageError::Unavailable(READ_ONLY.to_owned())) } else { Ok(connection) }
    }

    /// A pooler answers the login itself, and only then waits for a free connection to the server.
    fn silent_after_login(&self) -> StorageError {
        StorageError::Unavailable(format!(
            "PostgreSQL took the login, and then gave no answer within {} (storage.connect_timeout). A pooler such as \
             PgBouncer does that when its pool is used up: it needs {} connections for each node (storage.pool_size + 2)",
            self.connect_timeout, self.most_connections
        ))
    }

    async fn log_in(&self, server: &Server) -> StorageResult<Connection> {
        let (client, mut socket) = match server.config.connect(self.tls.clone()).await {
            Err(error) if server.config.get_ssl_mode() == SslMode::Prefer && may_be_due_to_tls(&error) => {
                let plain = server.config.clone().ssl_mode(SslMode::Disable).connect(self.tls.clone()).await;
                plain.map_err(|second| {
                    let mut causes = vec![describe(&error), describe(&second)];
                    causes.dedup();
                    StorageError::Unavailable(causes.join("; without TLS: "))
                })?
            }
            outcome => outcome?,
        };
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
        Ok(Connection { client, statements: HashMap::new(), driver })
    }
}

/// Whether `pg_hba.conf` turned the login down, or the handshake failed. The driver tells the latter only in words.
fn may_be_due_to_tls(error: &Error) -> bool {
    error.code() == Some(&SqlState::INVALID_AUTHORIZATION_SPECIFICATION) || error.to_string().contains("TLS handshake")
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
