//! `storage.url`, read as psql reads it: the servers that it names, and how to log in to each.
//!
//! The driver has a reader of its own, but that knows only some of libpq's options, and none of its defaults.

mod defaults;
mod syntax;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::path::Path;
use std::str::FromStr;
use std::time::Duration;

use tokio_postgres::Config;
use tokio_postgres::config::{ChannelBinding, SslNegotiation};

use self::defaults::Environment;

const DEFAULT_PORT: u16 = 5432;
/// Where Linux distributions have the server's socket. PostgreSQL's own default is `/tmp`.
const SOCKET_FOLDER: &str = "/var/run/postgresql";
/// Also keeps firewalls from forgetting a connection that waits in the pool.
const KEEPALIVE_SECONDS: u64 = 30;

/// Options of which Stoa takes only some values. The others ask for a protection that it cannot give, and to pass
/// over them would be worse than to refuse. Whatever `target_session_attrs` says, Stoa needs the server that writes.
const CHOICES: [(&str, &[&str]); 10] = [
    ("channel_binding", &["disable", "prefer", "require"]),
    ("gssencmode", &["disable", "prefer"]),
    ("replication", &["0", "false", "no", "off"]),
    ("require_auth", &[]),
    ("requirepeer", &[]),
    ("sslcertmode", &["allow", "disable"]),
    ("sslcrl", &[]),
    ("sslcrldir", &[]),
    ("sslnegotiation", &["postgres", "direct"]),
    ("target_session_attrs", &["any", "read-write", "primary", "prefer-standby", "read-only", "standby"]),
];

/// The options of a connection, by their names in libpq.
pub(super) type Options = BTreeMap<String, String>;

/// One of the servers that may be the primary.
pub(super) struct Server {
    /// Its host and port.
    pub name: String,
    /// It is reached through a Unix socket, where there is no TLS.
    pub is_local: bool,
    pub config: Config,
}

/// Reads either form of a connection string. An error never repeats the password.
pub(super) fn parse(text: &str, environment: Environment) -> Result<(Vec<Server>, Options), String> {
    let mut written = syntax::read(text)?;
    // Whoever names an authority here expects it to be checked, which psql's default would not do.
    if written.get("sslrootcert").is_some_and(|file| !file.is_empty()) {
        written.entry("sslmode".to_owned()).or_insert_with(|| "verify-full".to_owned());
    }
    let options = defaults::complete(written, environment)?;
    for (name, choices) in CHOICES {
        if options.get(name).is_some_and(|value| !choices.contains(&value.as_str())) {
            return Err(match choices {
                [] => format!("Stoa does not support `{name}`"),
                _ => format!("for Stoa, `{name}` must be one of {}", choices.join(", ")),
            });
        }
    }
    Ok((servers(&options)?, options))
}

fn parsed<T: FromStr>(name: &str, value: &str) -> Result<T, String> {
    value.trim().parse().map_err(|_| format!("the value of `{name}` is not valid"))
}

/// The driver would try the hosts by itself, but it waits for ever on one that accepts and then hangs.
fn servers(options: &Options) -> Result<Vec<Server>, String> {
    let list = |name: &str| options.get(name).map_or_else(Vec::new, |list| list.split(',').collect());
    let [hosts, addresses, ports] = ["host", "hostaddr", "port"].map(list);
    let count = hosts.len().max(addresses.len()).max(1);
    if [hosts.len(), addresses.len()].iter().any(|given| ![0, count].contains(given))
        || ![0, 1, count].contains(&ports.len())
    {
        return Err("its hosts, addresses and ports differ in number".to_owned());
    }
    let (common, default_host) =
        (login(options)?, if Path::new(SOCKET_FOLDER).exists() { SOCKET_FOLDER } else { "/tmp" });
    let server = |place: usize| {
        let [host, address, port] = [hosts.get(place), addresses.get(place), ports.get(place).or(ports.first())]
            .map(|item| item.copied().filter(|item| !item.is_empty()));
        let host = host.or(address).unwrap_or(default_host);
        let port = port.map_or(Ok(DEFAULT_PORT), |port| parsed("port", port))?;
        let mut config = common.clone();
        config.host(host).port(port);
        if let Some(address) = address {
            config.hostaddr(parsed("hostaddr", address)?);
        }
        let filed = || {
            let host = if host == default_host { "localhost" } else { host };
            let wanted = [host, &port.to_string(), common.get_dbname()?, common.get_user()?];
            defaults::filed_password(Path::new(options.get("passfile")?), wanted)
        };
        if let Some(password) = options.get("password").cloned().or_else(filed) {
            config.password(password);
        }
        Ok(Server { name: format!("{host}:{port}"), is_local: host.starts_with('/') && address.is_none(), config })
    };
    (0..count).map(server).collect()
}

/// What is the same for all servers.
fn login(options: &Options) -> Result<Config, String> {
    let option = |name: &str| options.get(name).map(String::as_str);
    let user = match option("user") {
        Some(user) => user.to_owned(),
        None => whoami::username().map_err(|_| "it names no user")?,
    };
    let mut config = Config::new();
    config.user(&user).dbname(option("dbname").unwrap_or(&user));
    config.application_name(option("application_name").or(option("fallback_application_name")).unwrap_or("stoa"));
    if let Some(settings) = option("options") {
        config.options(settings);
    }
    if option("sslnegotiation") == Some("direct") {
        config.ssl_negotiation(SslNegotiation::Direct);
    }
    config.channel_binding(match option("channel_binding") {
        Some("disable") => ChannelBinding::Disable,
        Some("require") => ChannelBinding::Require,
        _ => ChannelBinding::Prefer,
    });
    let idle: i64 = option("keepalives_idle").map_or(Ok(0), |seconds| parsed("keepalives_idle", seconds))?;
    let idle = if idle > 0 { idle.unsigned_abs().min(KEEPALIVE_SECONDS) } else { KEEPALIVE_SECONDS };
    config.keepalives_idle(Duration::from_secs(idle));
    Ok(config)
}
