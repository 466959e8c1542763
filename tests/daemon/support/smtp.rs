//! A real SMTP server, aiosmtpd, on loopback.

use std::io::{BufRead, BufReader};
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};

use tempfile::TempDir;

use super::{Client, Daemon, Ran, Value, json, python, wait_for};

/// Where links in mail lead. It is never requested.
pub const PUBLIC_URL: &str = "https://market.example";

pub struct Smtp {
    pub port: u16,
    folder: TempDir,
    process: Child,
}

/// A mail as Python's parser reads it.
#[derive(Clone, Debug)]
pub struct Mail(pub Value);

impl Mail {
    /// Empty if it is absent.
    pub fn header(&self, name: &str) -> &str {
        self.0["headers"][name].as_str().unwrap_or_default()
    }

    pub fn text(&self) -> &str {
        self.0["text"].as_str().unwrap()
    }

    /// The path and query of its link that has a token.
    pub fn link(&self) -> &str {
        self.text().split_whitespace().find(|word| word.contains("?token=")).unwrap().strip_prefix(PUBLIC_URL).unwrap()
    }

    pub fn token(&self) -> &str {
        self.link().split_once("token=").unwrap().1
    }
}

impl Smtp {
    /// `mode` is `plain`, `starttls` or `smtps`.
    pub fn start(mode: &str) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -subj /CN=mail -keyout mail.key \
                       -out mail.crt -addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=critical,CA:FALSE";
        Ran::of(Command::new("openssl").args(request.split_whitespace()).current_dir(folder.path())).ok();
        let mut server = python("smtp_server.py");
        let mut process =
            server.arg(folder.path()).arg(mode).stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
        let port = BufReader::new(process.stdout.take().unwrap()).lines().next().unwrap().unwrap().parse().unwrap();
        Self { port, folder, process }
    }

    pub fn certificate(&self) -> PathBuf {
        self.folder.path().join("mail.crt")
    }

    /// A daemon that sends its mail here, and gathers alerts only briefly.
    pub fn daemon(&self, settings: &[(&str, &str)]) -> Daemon {
        let url = format!("smtp://127.0.0.1:{}", self.port);
        let own = [
            ("mail.url", &*url),
            ("mail.from", "Market <market@market.example>"),
            ("server.public_url", PUBLIC_URL),
            ("alerts.gather_for", "0s"),
            ("alerts.first_retry", "200ms"),
        ];
        Daemon::with(&[&own, settings].concat())
    }

    pub fn refuse(&self, refuses: bool) {
        let marker = self.folder.path().join("refuse");
        if refuses { std::fs::write(marker, "") } else { std::fs::remove_file(marker) }.unwrap();
    }

    fn read(&self, file: &str) -> Vec<Mail> {
        let lines = std::fs::read_to_string(self.folder.path().join(file)).unwrap_or_default();
        lines.lines().filter_map(|line| serde_json::from_str(line).ok()).map(Mail).collect()
    }

    pub fn refused(&self) -> Vec<Mail> {
        self.read("refused.jsonl")
    }

    /// Those whose only recipient is `name` at `example.org`, oldest first.
    pub fn mails(&self, name: &str) -> Vec<Mail> {
        let is_theirs = |mail: &Mail| mail.0["recipients"] == json!([format!("{name}@example.org")]);
        self.read("mails.jsonl").into_iter().filter(is_theirs).collect()
    }

    /// Waits for their mail of this number, counted from 0.
    #[track_caller]
    pub fn mail(&self, name: &str, number: usize) -> Mail {
        wait_for(&format!("mail {number} to {name}"), || self.mails(name).into_iter().nth(number))
    }

    /// An account whose address is confirmed by its mail number 0.
    pub fn confirmed_user(&self, daemon: &Daemon, name: &str, role: &str) -> Client {
        let user = daemon.user(name, role);
        user.post("/email-confirmations", Value::Null).expect(202);
        user.post("/email-confirmations/confirm", json!({"token": self.mail(name, 0).token()})).expect(204);
        user
    }
}

impl Drop for Smtp {
    fn drop(&mut self) {
        let _ = self.process.kill().and_then(|()| self.process.wait());
    }
}
