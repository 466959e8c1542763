//! The SMTP server that `mail.url` names.

use percent_encoding::percent_decode_str;
use url::{Host, Url};

use crate::check::require;
use crate::{MailSettings, Secret, SettingsError};

/// Where mail is handed over.
#[derive(Clone, Debug, PartialEq)]
pub struct MailServer {
    /// A name or an address.
    pub host: String,
    /// Its port.
    pub port: u16,
    /// Whether and when TLS is spoken.
    pub tls: MailTls,
    /// A user name and its password.
    pub login: Option<(String, Secret)>,
}

/// How the connection to an SMTP server is protected.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MailTls {
    /// TLS from the first byte.
    FromStart,
    /// STARTTLS, or else no mail.
    Required,
    /// STARTTLS if the server offers it.
    IfOffered,
    /// Never.
    Off,
}

impl MailSettings {
    /// The server, if mail is sent. No refusal repeats the address, which may hold a password.
    pub fn server(&self) -> Result<Option<MailServer>, SettingsError> {
        let Some(text) = self.url.expose() else { return Ok(None) };
        let refusal = || {
            let cause = "must be smtp://host:port or smtps://user:password@host, with ?tls=required or ?tls=off after \
                         the first if you like; write signs in a password as %40 for @";
            SettingsError::bad_value("mail.url", cause)
        };
        let is_bare = |url: &Url| matches!(url.path(), "" | "/") && url.fragment().is_none();
        let url = Url::parse(text.trim()).ok().filter(is_bare).ok_or_else(refusal)?;
        let host = match url.host().ok_or_else(refusal)? {
            Host::Ipv6(address) => address.to_string(),
            other => other.to_string(),
        };
        let decoded = |part: &str| percent_decode_str(part).decode_utf8_lossy().into_owned();
        let login = Some(url.username()).filter(|name| !name.is_empty());
        let login = login.map(|name| (decoded(name), decoded(url.password().unwrap_or_default()).into()));
        let is_this_machine = host == "localhost" || host.parse().is_ok_and(|it: std::net::IpAddr| it.is_loopback());
        let tls = match (url.scheme(), url.query()) {
            ("smtps", None) => MailTls::FromStart,
            ("smtp", None) if login.is_none() || is_this_machine => MailTls::IfOffered,
            ("smtp", None | Some("tls=required")) => MailTls::Required,
            ("smtp", Some("tls=off")) => MailTls::Off,
            _ => return Err(refusal()),
        };
        let usual_port = match tls {
            MailTls::FromStart => 465,
            MailTls::Required => 587,
            MailTls::IfOffered | MailTls::Off => 25,
        };
        require(self.from.contains('@'), "mail.from", "must be the sender's address while mail.url is set")?;
        Ok(Some(MailServer { host, port: url.port().unwrap_or(usual_port), tls, login }))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn server(url: &str) -> Result<MailServer, String> {
        let settings = MailSettings { url: url.to_owned().into(), from: "a@b.example".into(), ..Default::default() };
        settings.server().map(Option::unwrap).map_err(|error| error.to_string())
    }

    #[test]
    fn a_password_leaves_the_machine_only_under_tls() {
        for (url, port, tls) in [
            ("smtp://mail.example", 25, MailTls::IfOffered),
            ("smtp://a:b@mail.example", 587, MailTls::Required),
            ("smtp://a:b@[::1]:2525", 2525, MailTls::IfOffered),
            ("smtp://a:b@mail.example/?tls=off", 25, MailTls::Off),
            ("smtps://a:b@mail.example", 465, MailTls::FromStart),
        ] {
            assert_eq!(server(url).map(|server| (server.port, server.tls)), Ok((port, tls)), "{url}");
        }
        assert_eq!(server("smtps://a%40b:c%2Fd@e").unwrap().login, Some(("a@b".into(), "c/d".to_owned().into())));
        for bad in ["mail.example:25", "https://a:hidden@b", "smtp://a:hidden/x@b", "smtp://a:hidden@b?tls=maybe"] {
            assert!(server(bad).is_err_and(|cause| cause.contains("mail.url") && !cause.contains("hidden")), "{bad}");
        }
    }
}
