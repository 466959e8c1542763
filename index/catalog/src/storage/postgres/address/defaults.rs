//! Where libpq finds what a connection string leaves out: the service file, the `PG…` variables, the password file,
//! and the certificates in `~/.postgresql`.

use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use super::Options;

/// Gives the value of an environment variable.
pub(in crate::storage::postgres) type Environment<'a> = &'a dyn Fn(&str) -> Option<String>;

/// Every option of libpq, with the variable that stands in for it, if there is one.
const OPTIONS: &[(&str, &str)] = &[
    ("application_name", "PGAPPNAME"),
    ("channel_binding", "PGCHANNELBINDING"),
    ("client_encoding", ""),
    ("connect_timeout", ""),
    ("dbname", "PGDATABASE"),
    ("fallback_application_name", ""),
    ("gssdelegation", ""),
    ("gssencmode", "PGGSSENCMODE"),
    ("gsslib", ""),
    ("host", "PGHOST"),
    ("hostaddr", "PGHOSTADDR"),
    ("keepalives", ""),
    ("keepalives_count", ""),
    ("keepalives_idle", ""),
    ("keepalives_interval", ""),
    // The driver's name for `keepalives_count`.
    ("keepalives_retries", ""),
    ("krbsrvname", ""),
    ("load_balance_hosts", ""),
    ("options", "PGOPTIONS"),
    ("passfile", "PGPASSFILE"),
    ("password", "PGPASSWORD"),
    ("port", "PGPORT"),
    ("replication", ""),
    ("require_auth", "PGREQUIREAUTH"),
    ("requirepeer", "PGREQUIREPEER"),
    ("requiressl", "PGREQUIRESSL"),
    ("service", "PGSERVICE"),
    ("ssl_max_protocol_version", "PGSSLMAXPROTOCOLVERSION"),
    ("ssl_min_protocol_version", "PGSSLMINPROTOCOLVERSION"),
    ("sslcert", "PGSSLCERT"),
    ("sslcertmode", "PGSSLCERTMODE"),
    ("sslcompression", ""),
    ("sslcrl", "PGSSLCRL"),
    ("sslcrldir", "PGSSLCRLDIR"),
    ("sslkey", "PGSSLKEY"),
    ("sslmode", "PGSSLMODE"),
    ("sslnegotiation", "PGSSLNEGOTIATION"),
    ("sslpassword", ""),
    ("sslrootcert", "PGSSLROOTCERT"),
    ("sslsni", "PGSSLSNI"),
    ("target_session_attrs", "PGTARGETSESSIONATTRS"),
    ("tcp_user_timeout", ""),
    ("user", "PGUSER"),
];

/// The files in the home folder that are used if they exist.
const HOME_FILES: [(&str, &str); 4] = [
    ("passfile", ".pgpass"),
    ("sslrootcert", ".postgresql/root.crt"),
    ("sslcert", ".postgresql/postgresql.crt"),
    ("sslkey", ".postgresql/postgresql.key"),
];

/// Adds what `options` leave out, and drops those that are empty.
pub(super) fn complete(mut options: Options, environment: Environment) -> Result<Options, String> {
    let in_home = |name: &str| environment("HOME").map(|home| Path::new(&home).join(name));
    if let Some(name) = options.get("service").cloned().or_else(|| environment("PGSERVICE")) {
        let own = environment("PGSERVICEFILE").map(PathBuf::from).or_else(|| in_home(".pg_service.conf"));
        let shared = environment("PGSYSCONFDIR").unwrap_or_else(|| "/etc/postgresql-common".to_owned());
        let mut files = own.into_iter().chain([Path::new(&shared).join("pg_service.conf")]);
        let found = files.find_map(|file| service(&read_text(&file)?, &name));
        options =
            found.ok_or_else(|| format!("no service file defines `{name}`"))?.into_iter().chain(options).collect();
    }
    if let Some(unknown) = options.keys().find(|name| OPTIONS.iter().all(|(known, _)| known != name)) {
        return Err(format!("it has the unknown option `{unknown}`"));
    }
    for (name, variable) in OPTIONS.iter().filter(|(_, variable)| !variable.is_empty()) {
        if let Some(value) = environment(variable) {
            options.entry((*name).to_owned()).or_insert(value);
        }
    }
    options.retain(|_, value| !value.is_empty());
    for (name, file) in HOME_FILES {
        if let Some(path) = in_home(file).filter(|path| path.exists()) {
            options.entry(name.to_owned()).or_insert_with(|| path.display().to_string());
        }
    }
    Ok(options)
}

fn read_text(path: &Path) -> Option<String> {
    std::fs::read(path).ok().map(|bytes| stoa_config::decode_text(&bytes))
}

/// The options under `[name]` in a service file. Of two with one name, the first counts.
fn service(file: &str, name: &str) -> Option<Options> {
    let (mut lines, heading) = (file.lines().map(str::trim), format!("[{name}]"));
    lines.find(|line| line.starts_with(&heading))?;
    let section = lines.take_while(|line| !line.starts_with('[')).filter(|line| !line.starts_with('#'));
    let pairs: Vec<_> = section.filter_map(|line| line.split_once('=')).collect();
    Some(pairs.into_iter().rev().map(|(name, value)| (name.trim().to_owned(), value.to_owned())).collect())
}

/// The password on the first line of the password file that fits a host, port, database and user.
pub(super) fn filed_password(path: &Path, wanted: [&str; 4]) -> Option<String> {
    if path.metadata().ok()?.mode() & 0o077 != 0 {
        tracing::warn!(file = %path.display(), "the password file is passed over, since others have access to it");
        return None;
    }
    read_text(path)?.lines().filter(|line| !line.starts_with('#')).find_map(|line| {
        let mut fields = password_fields(line).into_iter();
        let fits = wanted.iter().all(|wanted| fields.next().is_some_and(|field| field == "*" || field == *wanted));
        fields.next().filter(|_| fits)
    })
}

/// Splits a line at its colons. A backslash makes the next character plain.
fn password_fields(line: &str) -> Vec<String> {
    let (mut fields, mut field, mut characters) = (Vec::new(), String::new(), line.chars());
    while let Some(character) = characters.next() {
        match character {
            '\\' => field.push(characters.next().unwrap_or('\\')),
            ':' => fields.push(std::mem::take(&mut field)),
            other => field.push(other),
        }
    }
    fields.push(field);
    fields
}
