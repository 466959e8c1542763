//! The two forms of a connection string, as libpq reads them. No error repeats a value, which may be a password.

use percent_encoding::percent_decode_str;

use super::Options;

const FORMS: &str = "write it as postgres://USER:PASSWORD@HOST/DATABASE, or as host=HOST user=USER dbname=DATABASE";

/// The options that the text itself gives. Of two with one name, the later counts.
pub(super) fn read(text: &str) -> Result<Options, String> {
    let text = text.trim();
    match text.strip_prefix("postgres://").or_else(|| text.strip_prefix("postgresql://")) {
        Some(rest) => read_url(rest),
        None => read_keywords(text),
    }
}

fn decoded(text: &str) -> String {
    percent_decode_str(text).decode_utf8_lossy().into_owned()
}

/// Splits `one:5432,[::1]` into hosts and ports, either of which may be empty.
fn hosts_and_ports(list: &str) -> (Vec<&str>, Vec<&str>) {
    list.split(',')
        .map(|server| match server.strip_prefix('[').and_then(|rest| rest.split_once(']')) {
            Some((address, rest)) => (address, rest.strip_prefix(':').unwrap_or(rest)),
            None => server.split_once(':').unwrap_or((server, "")),
        })
        .unzip()
}

/// Splits off `USER:PASSWORD@`.
///
/// For libpq an `@` after the first slash belongs to the database or the query. A password with a bare slash is
/// taken all the same, where the text makes no sense otherwise.
fn split_login(url: &str) -> (&str, &str) {
    let Some((login, rest)) = url.split_once('@') else { return ("", url) };
    let Some((servers, path)) = login.split_once('/') else {
        // No host has an `@`, so another before the path is the password's. Errors would show its end as the host.
        return url[..login.len() + 1 + rest.find(['/', '?']).unwrap_or(rest.len())]
            .rsplit_once('@')
            .map_or((login, rest), |(login, _)| (login, &url[login.len() + 1..]));
    };
    let has_bad_port = hosts_and_ports(servers).1.iter().any(|port| !port.bytes().all(|byte| byte.is_ascii_digit()));
    let has_second_path = !path.contains('?') && rest.split('?').next().is_some_and(|rest| rest.contains('/'));
    if has_bad_port || has_second_path { (login, rest) } else { ("", url) }
}

/// Reads `user:password@one:5432,two/database?name=value`, of which every part may be missing.
fn read_url(url: &str) -> Result<Options, String> {
    let (login, rest) = split_login(url);
    let (user, password) = login.split_once(':').unwrap_or((login, ""));
    let (rest, query) = rest.split_once('?').unwrap_or((rest, ""));
    let (servers, database) = rest.split_once('/').unwrap_or((rest, ""));
    let (hosts, ports) = hosts_and_ports(servers);
    let (hosts, ports) = (hosts.join(","), ports.join(","));
    let parts = [("user", user), ("password", password), ("host", &hosts), ("port", &ports), ("dbname", database)];
    let given = parts.into_iter().filter(|(_, value)| !value.is_empty());
    let mut options: Options = given.map(|(name, value)| (name.to_owned(), decoded(value))).collect();
    for pair in query.split('&').filter(|pair| !pair.is_empty()) {
        let (name, value) = match pair.split_once('=').ok_or("a parameter of its query has no `=`")? {
            // As JDBC writes it.
            ("ssl", "true") => ("sslmode", "require"),
            other => other,
        };
        options.insert(decoded(name), decoded(value));
    }
    Ok(options)
}

/// Reads `host=db password='a \'b'`.
fn read_keywords(mut text: &str) -> Result<Options, String> {
    let mut options = Options::new();
    while !text.is_empty() {
        let is_keyword = |name: &str| name.trim_end().chars().all(|c| c.is_ascii_lowercase() || c == '_');
        let (name, rest) = text.split_once('=').filter(|(name, _)| is_keyword(name)).ok_or(FORMS)?;
        let quoted = rest.trim_start().strip_prefix('\'');
        let (mut characters, mut value) = (quoted.unwrap_or(rest.trim_start()).chars(), String::new());
        loop {
            match characters.next() {
                Some('\\') => value.extend(characters.next()),
                Some('\'') if quoted.is_some() => break,
                Some(space) if space.is_whitespace() && quoted.is_none() => break,
                Some(other) => value.push(other),
                None if quoted.is_some() => return Err("a quote in it is never closed".to_owned()),
                None => break,
            }
        }
        options.insert(name.trim_end().to_owned(), value);
        text = characters.as_str().trim_start();
    }
    Ok(options)
}
