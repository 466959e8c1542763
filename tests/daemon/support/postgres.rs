//! A PostgreSQL server of the test's own, in a scratch folder and on loopback.

use std::io::Write;
use std::net::{TcpListener, TcpStream};
use std::os::unix::fs::MetadataExt;
use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};

use tempfile::TempDir;

use super::{Daemon, Ran, wait_until};

/// Names the port of a server on which every daemon gets a database, unless its test sets `storage.url`.
pub const POSTGRES_PORT: &str = "TEST_POSTGRES_PORT";
/// For a test that is about sled's files.
pub const ON_SLED: (&str, &str) = ("storage.url", "");

/// No test cuts the power, so none needs `fsync`.
const SETTINGS: &str = "listen_addresses = '127.0.0.1'
unix_socket_directories = ''
max_connections = 200
shared_buffers = 32MB
log_connections = on
log_checkpoints = off
fsync = off";

/// A program of the newest server that Debian has installed, or else one on the PATH.
pub fn program(name: &str) -> Command {
    let installed = std::fs::read_dir("/usr/lib/postgresql").into_iter().flatten();
    let found = installed.map(|version| version.unwrap().path().join("bin").join(name)).filter(|path| path.exists());
    let mut command = Command::new(found.max().unwrap_or_else(|| name.into()));
    command.env_clear().envs(std::env::var_os("PATH").map(|path| ("PATH", path)));
    command
}

/// Below the ports that the system hands out, so that none takes this one while its server is down.
fn free_port() -> u16 {
    let mut ports = std::iter::repeat_with(|| fastrand::u16(15_000..30_000));
    ports.find(|port| TcpListener::bind(("127.0.0.1", *port)).is_ok()).unwrap()
}

fn sql(port: &str, database: &str, statement: &str) -> String {
    let arguments = ["-XAt", "-h", "127.0.0.1", "-p", port, "-U", "postgres", "-d", database, "-c", statement];
    Ran::of(program("psql").args(arguments)).ok().trim().to_owned()
}

/// One daemon's database on the server that `POSTGRES_PORT` names.
pub struct Database {
    port: String,
    name: String,
}

impl Database {
    /// Nothing, unless the variable is set.
    pub fn from_environment() -> Option<Self> {
        let (port, name) = (std::env::var(POSTGRES_PORT).ok()?, format!("test_{:016x}", fastrand::u64(..)));
        sql(&port, "postgres", &format!("CREATE DATABASE {name} OWNER stoa STRATEGY file_copy"));
        Some(Self { port, name })
    }

    pub fn url(&self) -> String {
        format!("postgres://stoa@127.0.0.1:{}/{}", self.port, self.name)
    }
}

impl Drop for Database {
    fn drop(&mut self) {
        if !std::thread::panicking() {
            sql(&self.port, "postgres", &format!("DROP DATABASE {} WITH (FORCE)", self.name));
        }
    }
}

/// Has a database `stoa`, owned by a role `stoa` that has no other rights.
pub struct Postgres {
    pub port: u16,
    folder: TempDir,
}

impl Postgres {
    pub fn start() -> Self {
        let server = Self::without_data();
        server
            .run("initdb", &["--no-sync", "--auth=trust", "--username=postgres", "--no-locale", "-E", "UTF8", "data"]);
        server.configure(SETTINGS);
        server.resume();
        for statement in ["CREATE ROLE stoa LOGIN", "CREATE DATABASE stoa OWNER stoa"] {
            sql(&server.port.to_string(), "postgres", statement);
        }
        server
    }

    fn without_data() -> Self {
        let folder = tempfile::tempdir().unwrap();
        // PostgreSQL refuses to run as root.
        if folder.path().metadata().unwrap().uid() == 0 {
            Ran::of(Command::new("chown").arg("postgres:").arg(folder.path())).ok();
        }
        Self { port: free_port(), folder }
    }

    /// A copy that follows this server. No commit is answered before the copy has it.
    pub fn synchronous_standby(&self) -> Self {
        let (standby, source) = (Self::without_data(), format!("host=127.0.0.1 port={} user=postgres", self.port));
        standby
            .run("pg_basebackup", &["-d", &source, "-D", "data", "--write-recovery-conf", "-c", "fast", "--no-sync"]);
        standby.resume();
        self.sql("ALTER SYSTEM SET synchronous_standby_names = '*'");
        self.sql("SELECT pg_reload_conf()");
        wait_until("the standby to be synchronous", || {
            self.sql("SELECT sync_state FROM pg_stat_replication") == "sync"
        });
        standby
    }

    /// In the scratch folder, where the server's own files are under `data`.
    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    fn command(&self, name: &str, arguments: &[&str]) -> Command {
        let (mut command, owner) = (program(name), self.folder.path().metadata().unwrap());
        command.args(arguments).current_dir(self.folder.path()).uid(owner.uid()).gid(owner.gid());
        command
    }

    /// Runs a program in the scratch folder, as the server's user.
    #[track_caller]
    pub fn run(&self, name: &str, arguments: &[&str]) {
        Ran::of(&mut self.command(name, arguments)).ok();
    }

    /// Adds to its settings from the next start on.
    pub fn configure(&self, lines: &str) {
        let mut file = std::fs::File::options().append(true).open(self.path("data/postgresql.conf")).unwrap();
        writeln!(file, "{lines}").unwrap();
    }

    /// Makes `NAME.crt` and `NAME.key` for a subject, signed by `issuer` or else by itself.
    pub fn certify(&self, name: &str, subject: &str, issuer: Option<&str>) {
        let mut line = format!(
            "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -keyout {name}.key -out {name}.crt \
             -subj /CN={subject} -addext subjectAltName=DNS:{subject}"
        );
        if let Some(issuer) = issuer {
            line += &format!(" -CA {issuer}.crt -CAkey {issuer}.key -addext basicConstraints=CA:FALSE");
        }
        self.run("openssl", &line.split(' ').collect::<Vec<_>>());
    }

    pub fn resume(&self) {
        self.run("pg_ctl", &["start", "-D", "data", "-l", "log", "-o", &format!("-p {}", self.port)]);
    }

    pub fn stop(&self) {
        self.run("pg_ctl", &["stop", "-D", "data", "-m", "fast"]);
    }

    /// Ends it at once, without a checkpoint.
    pub fn crash(&self) {
        self.run("pg_ctl", &["stop", "-D", "data", "-m", "immediate"]);
    }

    /// Does `work` while its processes are stopped, so that connections are accepted and never answered.
    pub fn while_frozen<T>(&self, work: impl FnOnce() -> T) -> T {
        let main = std::fs::read_to_string(self.path("data/postmaster.pid")).unwrap();
        let sessions = self.sql("SELECT string_agg(pid::text, ' ') FROM pg_stat_activity WHERE usename = 'stoa'");
        let signal = |name: &str| {
            let line = format!("kill -{name} {} {sessions}", main.lines().next().unwrap());
            Ran::of(Command::new("sh").args(["-c", &line]))
        };
        signal("STOP");
        let done = std::panic::catch_unwind(std::panic::AssertUnwindSafe(work));
        signal("CONT");
        done.unwrap()
    }

    pub fn promote(&self) {
        self.run("pg_ctl", &["promote", "-D", "data"]);
    }

    /// Runs a statement in the database `stoa` as the superuser, and gives what it printed.
    #[track_caller]
    pub fn sql(&self, statement: &str) -> String {
        sql(&self.port.to_string(), "stoa", statement)
    }

    pub fn log(&self) -> String {
        std::fs::read_to_string(self.path("log")).unwrap_or_default()
    }

    pub fn url(&self) -> String {
        format!("postgres://stoa@127.0.0.1:{}/stoa", self.port)
    }

    /// Starts a pooler in session mode in front of it.
    pub fn pgbouncer(&self, pool_size: usize) -> PgBouncer {
        let port = free_port();
        let settings = format!(
            "[databases]\nstoa = host=127.0.0.1 port={} user=stoa\n[pgbouncer]\nlisten_addr = 127.0.0.1\n\
             listen_port = {port}\nunix_socket_dir =\nauth_type = any\npool_mode = session\n\
             default_pool_size = {pool_size}\n",
            self.port
        );
        std::fs::write(self.path("pgbouncer.ini"), settings).unwrap();
        // Debian has it outside a user's PATH.
        let name = Some("/usr/sbin/pgbouncer").filter(|path| std::fs::exists(path).unwrap()).unwrap_or("pgbouncer");
        let process = self.command(name, &["pgbouncer.ini"]).stderr(Stdio::null()).spawn().unwrap();
        let pooler = PgBouncer { port, process };
        wait_until("PgBouncer to listen", || TcpStream::connect(("127.0.0.1", port)).is_ok());
        pooler
    }

    /// Starts a node of its cluster.
    pub fn node(&self, name: &str, settings: &[(&str, &str)]) -> Daemon {
        Daemon::with(&[&[("storage.url", self.url().as_str()), ("node.name", name)], settings].concat())
    }
}

impl Drop for Postgres {
    fn drop(&mut self) {
        // It may be down already.
        let _ = self.command("pg_ctl", &["stop", "-D", "data", "-m", "immediate"]).output();
        if std::thread::panicking() {
            self.log().lines().filter(|line| !line.contains("LOG:  connection")).for_each(|line| eprintln!("{line}"));
        }
    }
}

pub struct PgBouncer {
    port: u16,
    process: Child,
}

impl PgBouncer {
    pub fn url(&self) -> String {
        format!("postgres://stoa@127.0.0.1:{}/stoa", self.port)
    }
}

impl Drop for PgBouncer {
    fn drop(&mut self) {
        self.process.kill().unwrap();
        self.process.wait().unwrap();
    }
}
