//! `storage.url`: the servers that it names, and its TLS options, which the driver does not read.

use std::collections::HashMap;
use std::time::Duration;

use percent_encoding::percent_decode_str;
use tokio_postgres::Config;
use tokio_postgres::config::{Host, TargetSessionAttrs};

use super::connection::describe;

const TLS_KEYS: [&str; 4] = ["sslmode", "sslrootcert", "sslcert", "sslkey"];
const DEFAULT_PORT: u16 = 5432;
/// Also keeps firewalls from forgetting a connection that waits in the pool.
const KEEPALIVE: Duration = Duration::from_secs(30);

/// The options of a connection string that begin with `ssl`, by their names in libpq.
pub(super) type TlsOptions = HashMap<String, String>;

/// One of the servers that may be the primary.
pub(super) struct Server {
    /// Its host and port.
    pub name: String,
    pub config: Config,
}

/// Reads either form of a connection string. An error never repeats the password.
pub(super) fn parse(text: &str) -> Result<(Vec<Server>, TlsOptions), String> {
    let text = text.trim();
    let is_url = text.starts_with("postgres://") || text.starts_with("postgresql://");
    let (start, pairs, separator) = if is_url {
        // A password may hold a question mark.
        let after_login = text.find('@').unwrap_or(0);
        let query_at = text.match_indices('?').map(|(at, _)| at + 1).find(|at| *at > after_login);
        let (start, query) = text.split_at(query_at.unwrap_or(text.len()));
        (start, query_pairs(query), "&")
    } else {
        ("", keyword_pairs(text)?, " ")
    };
    let (tls, others): (Vec<Pair>, Vec<Pair>) = pairs.into_iter().partition(|pair| TLS_KEYS.contains(&pair.key));
    let others: Vec<&str> = others.iter().map(|pair| pair.written).collect();
    let config = format!("{start}{}", others.join(separator)).parse().map_err(|error| describe(&error))?;
    Ok((servers(&config)?, tls.into_iter().map(|pair| (pair.key.to_owned(), pair.value)).collect()))
}

struct Pair<'a> {
    key: &'a str,
    value: String,
    written: &'a str,
}

fn query_pairs(query: &str) -> Vec<Pair<'_>> {
    let pair = |written| {
        let (key, value) = str::split_once(written, '=').unwrap_or((written, ""));
        Pair { key, value: percent_decode_str(value).decode_utf8_lossy().into_owned(), written }
    };
    query.split('&').filter(|written| !written.is_empty()).map(pair).collect()
}

/// Reads `host=db password='a \'b'`.
fn keyword_pairs(mut text: &str) -> Result<Vec<Pair<'_>>, String> {
    let mut pairs = Vec::new();
    while !text.is_empty() {
        let is_keyword = |key: &str| key.trim_end().chars().all(|c| c.is_ascii_lowercase() || c == '_');
        let (key, rest) = text
            .split_once('=')
            .filter(|(key, _)| is_keyword(key))
            .ok_or("write it as postgres://USER:PASSWORD@HOST/DATABASE, or as host=HOST user=USER dbname=DATABASE")?;
        let quoted = rest.trim_start().strip_prefix('\'');
        let (mut characters, mut value) = (quoted.unwrap_or(rest.trim_start()).chars(), String::new());
        while let Some(character) = characters.next() {
            match character {
                '\\' => value.extend(characters.next()),
                '\'' if quoted.is_some() => break,
                space if space.is_whitespace() && quoted.is_none() => break,
                other => value.push(other),
            }
        }
        let (written, rest) = text.split_at(text.len() - characters.as_str().len());
        pairs.push(Pair { key: key.trim_end(), value, written });
        text = rest.trim_start();
    }
    Ok(pairs)
}

/// The driver would try the hosts by itself, but it waits for ever on one that accepts and then hangs.
fn servers(all: &Config) -> Result<Vec<Server>, String> {
    let (addresses, ports) = (all.get_hostaddrs(), all.get_ports());
    let hosts: Vec<Host> = match all.get_hosts() {
        [] => addresses.iter().map(|address| Host::Tcp(address.to_string())).collect(),
        hosts => hosts.to_vec(),
    };
    if hosts.is_empty() {
        return Err("it names no host".to_owned());
    }
    if ![0, 1, hosts.len()].contains(&ports.len()) || ![0, hosts.len()].contains(&addresses.len()) {
        return Err("its hosts, addresses and ports differ in number".to_owned());
    }
    let server = |(place, host): (usize, &Host)| {
        let (mut config, port) = (without_hosts(all), *ports.get(place).or(ports.first()).unwrap_or(&DEFAULT_PORT));
        let host = match host {
            Host::Tcp(name) => name.clone(),
            Host::Unix(folder) => folder.display().to_string(),
        };
        config.host(&host).port(port);
        if let Some(address) = addresses.get(place) {
            config.hostaddr(*address);
        }
        Server { name: format!("{host}:{port}"), config }
    };
    Ok(hosts.iter().enumerate().map(server).collect())
}

fn without_hosts(all: &Config) -> Config {
    let mut config = Config::new();
    all.get_user().map(|user| config.user(user));
    all.get_password().map(|password| config.password(password));
    all.get_dbname().map(|name| config.dbname(name));
    all.get_options().map(|options| config.options(options));
    config
        .application_name(all.get_application_name().unwrap_or("stoa"))
        .ssl_negotiation(all.get_ssl_negotiation())
        .channel_binding(all.get_channel_binding())
        .keepalives_idle(all.get_keepalives_idle().min(KEEPALIVE))
        .target_session_attrs(TargetSessionAttrs::ReadWrite);
    config
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_forms_give_each_server_and_the_tls_options() {
        for text in [
            "postgres://stoa:a%20'?b@one,two:6432/market?sslmode=verify-full&connect_timeout=5&sslrootcert=/my%20ca.pem\n",
            r"host=one,two port=5432,6432 sslrootcert = '/my ca.pem' user=stoa password='a \'?b' dbname=market sslmode=verify-full",
        ] {
            let (servers, tls) = parse(text).unwrap();
            assert_eq!(servers.iter().map(|server| &server.name).collect::<Vec<_>>(), ["one:5432", "two:6432"]);
            let last = &servers[1].config;
            assert_eq!((last.get_password(), last.get_dbname()), (Some(&b"a '?b"[..]), Some("market")));
            assert_eq!((&*tls["sslmode"], &*tls["sslrootcert"], tls.len()), ("verify-full", "/my ca.pem", 2));
        }
    }

    #[test]
    fn refusals_name_the_cause_and_not_the_password() {
        for (text, cause) in [
            ("mysql://stoa:hunter2@db/stoa?a=b", "write it as postgres://"),
            ("postgres://stoa:hunter2@/stoa", "names no host"),
            ("postgres://stoa:hunter2@db:port/stoa", "`port`"),
            ("host=db password=hunter2 colour=red", "`colour`"),
            ("host=a,b,c port=1,2 password=hunter2", "differ in number"),
        ] {
            let refusal = parse(text).err().unwrap();
            assert!(refusal.contains(cause) && !refusal.contains("hunter2"), "{refusal}");
        }
    }
}
