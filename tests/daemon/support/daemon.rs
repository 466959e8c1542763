//! The real binary, on scratch data and a free loopback port.

use std::io::{BufRead, BufReader};
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};

use tempfile::TempDir;

use super::postgres::Database;
use super::{Client, PASSWORD, Value, json, wait_for, wait_until};

/// What tests need unless they say otherwise.
const USUAL: [(&str, &str); 5] = [
    ("storage.connect_timeout", "20s"),
    ("crawl.allow_private", r#"["127.0.0.0/8"]"#),
    ("crawl.host_delay", "0s"),
    ("crawl.min_interval", "0s"),
    ("limits.requests_per_second", "0"),
];

/// The binary, untouched by the settings of whoever runs the tests. `STOA_TEST_BINARY` names another build of it.
pub fn stoa() -> Command {
    let binary = std::env::var_os("STOA_TEST_BINARY").unwrap_or_else(|| env!("CARGO_BIN_EXE_stoa").into());
    let mut command = Command::new(binary);
    let is_setting = |name: &str| name.starts_with("STOA_") || name.starts_with("PG");
    for (name, _) in std::env::vars_os().filter(|(name, _)| is_setting(&name.to_string_lossy())) {
        command.env_remove(name);
    }
    command
}

/// A script of `tests/peers`, with the packages of `tests/requirements.txt`, which `.ci/run` installs into `target/python`.
pub fn python(script: &str) -> Command {
    let root = std::path::Path::new(env!("CARGO_MANIFEST_DIR"));
    let mut command = Command::new(root.join("target/python/bin/python"));
    command.arg(root.join("tests/peers").join(script)).env("NO_PROXY", "127.0.0.1").env("no_proxy", "127.0.0.1");
    command
}

/// A command that has ended.
#[derive(Debug)]
pub struct Ran {
    pub code: i32,
    pub out: String,
    pub err: String,
}

impl Ran {
    pub fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Self { code: output.status.code().unwrap(), out, err }
    }

    /// Its output, once it is known to have succeeded.
    #[track_caller]
    pub fn ok(self) -> String {
        assert_eq!(self.code, 0, "{self:?}");
        self.out
    }

    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.out).unwrap_or_else(|_| panic!("no JSON: {self:?}"))
    }
}

pub struct Daemon {
    /// Its root, with the base path and without a trailing slash. A restart changes it.
    pub url: String,
    pub folder: TempDir,
    settings: Vec<(String, String)>,
    process: Option<Child>,
    database: Option<Database>,
}

impl Daemon {
    pub fn start() -> Self {
        Self::with(&[])
    }

    /// With settings such as `("crawl.timeout", "1s")`.
    pub fn with(settings: &[(&str, &str)]) -> Self {
        let mut daemon = Self::unstarted(settings);
        daemon.resume();
        daemon
    }

    /// For a test that fills the data folder first.
    pub fn unstarted(settings: &[(&str, &str)]) -> Self {
        let mut daemon = Self {
            url: String::new(),
            folder: tempfile::tempdir().unwrap(),
            settings: Vec::new(),
            process: None,
            database: None,
        };
        USUAL.iter().chain(settings).for_each(|(key, value)| daemon.set(key, value));
        if !settings.iter().any(|(key, _)| *key == "storage.url") {
            daemon.database = Database::from_environment().inspect(|made| daemon.set("storage.url", &made.url()));
        }
        daemon
    }

    /// Changes a setting from the next start on.
    pub fn set(&mut self, key: &str, value: &str) {
        self.settings.push((format!("STOA_{}", key.replace('.', "__").to_uppercase()), value.to_owned()));
    }

    pub fn data(&self) -> PathBuf {
        self.folder.path().join("data")
    }

    /// `stoa serve` with its settings and data.
    pub fn serve_command(&self) -> Command {
        let mut command = stoa();
        command.envs(self.settings.clone()).args(["serve", "--listen", "127.0.0.1:0", "--data"]).arg(self.data());
        command
    }

    /// Starts it on the data that it has, and waits until it is ready.
    pub fn resume(&mut self) {
        self.launch(self.serve_command(), "Stoa is listening on ");
    }

    /// Runs a command that prints `lead` and its address when it listens. Gives what it printed before.
    pub fn launch(&mut self, command: Command, lead: &str) -> String {
        let printed = self.spawn(command, lead);
        wait_until("the daemon to be ready", || self.visitor().page("/readyz").status == 200);
        printed
    }

    /// The same, without waiting until it is ready.
    pub fn spawn(&mut self, mut command: Command, lead: &str) -> String {
        let log = std::fs::File::options().create(true).append(true).open(self.folder.path().join("log")).unwrap();
        let process = self.process.insert(command.stdout(Stdio::piped()).stderr(log).spawn().unwrap());
        let mut printed = String::new();
        let mut lines = BufReader::new(process.stdout.take().unwrap()).lines().map(Result::unwrap);
        let url = lines.find_map(|line| {
            printed += &format!("{line}\n");
            line.strip_prefix(lead).map(|url| url.trim_end_matches('/').to_owned())
        });
        self.url = url.unwrap_or_else(|| panic!("the daemon did not start: {}", self.log()));
        printed
    }

    pub fn pid(&self) -> u32 {
        self.process.as_ref().unwrap().id()
    }

    /// Sends a signal such as `TERM`.
    pub fn signal(&self, name: &str) {
        assert!(Command::new("sh").args(["-c", &format!("kill -{name} {}", self.pid())]).status().unwrap().success());
    }

    /// Stops it in order.
    pub fn stop(&mut self) {
        self.signal("TERM");
        let status = wait_for("the daemon to stop", || self.process.as_mut().unwrap().try_wait().unwrap());
        self.process = None;
        assert!(status.success(), "{status}");
    }

    /// Ends it with SIGKILL.
    pub fn kill(&mut self) {
        if let Some(mut process) = self.process.take() {
            process.kill().unwrap();
            process.wait().unwrap();
        }
    }

    pub fn restart(&mut self) {
        self.stop();
        self.resume();
    }

    /// All that it has logged.
    pub fn log(&self) -> String {
        std::fs::read_to_string(self.folder.path().join("log")).unwrap_or_default()
    }

    pub fn visitor(&self) -> Client {
        Client::new(&self.url)
    }

    pub fn admin(&self) -> Client {
        self.visitor().bearer(std::fs::read_to_string(self.data().join("admin.token")).unwrap().trim())
    }

    /// Makes an account whose email is its name in lower case without spaces, at `example.org`. Logs in by Basic.
    pub fn user(&self, name: &str, role: &str) -> Client {
        let email = format!("{}@example.org", name.to_lowercase().replace(' ', ""));
        self.admin()
            .post("/users", json!({"name": name, "email": email, "password": PASSWORD, "role": role}))
            .expect(201);
        self.visitor().basic(&email, PASSWORD)
    }

    /// Runs a client command against it.
    pub fn cli(&self, arguments: &[&str]) -> Ran {
        Ran::of(stoa().args(arguments).args(["--server", &self.url, "--data"]).arg(self.data()))
    }
}

impl Drop for Daemon {
    fn drop(&mut self) {
        self.kill();
        let log = self.log();
        if std::thread::panicking() {
            eprintln!("the daemon's log:\n{log}");
        } else {
            assert!(!log.contains("panicked"), "{log}");
        }
    }
}
