//! Handing mail to the operator's SMTP server.

use lettre::message::header::{ContentType, HeaderName, HeaderValue};
use lettre::message::{Mailbox, SinglePart};
use lettre::transport::smtp::authentication::Credentials;
use lettre::transport::smtp::client::{Tls, TlsParameters};
use lettre::transport::smtp::extension::ClientId;
use lettre::transport::smtp::{self, PoolConfig};
use lettre::{AsyncSmtpTransport, AsyncTransport, Message, Tokio1Executor};
use stoa_config::{MailServer, MailTls, Settings, SettingsError, Span};

use crate::courier::MAILS_AT_ONCE;
use crate::letters::{Letter, one_line};

/// Why a mail was not sent.
#[derive(Debug, thiserror::Error)]
pub enum MailError {
    /// `mail.url` cannot be used.
    #[error(transparent)]
    Settings(#[from] SettingsError),
    /// `mail.from` cannot be used.
    #[error("setting `mail.from`: it must be an address, or a name with the address in <>: {0}")]
    Sender(String),
    /// The recipient's address, or the mail itself, cannot be put into SMTP.
    #[error("no mail can be written to this address: {0}")]
    Unwritable(String),
    /// The server cannot be reached, or refuses.
    #[error("the mail server: {0}")]
    Server(#[from] smtp::Error),
    /// The server is too slow.
    #[error("the mail server took longer than {0} (mail.timeout)")]
    Timeout(Span),
}

impl MailError {
    /// The cause without the server's own words, which are for the operator.
    pub(crate) fn for_recipient(&self) -> String {
        match self {
            Self::Server(error) => error.status().map_or_else(
                || "the mail server cannot be reached".to_owned(),
                |code| format!("the mail server refused the mail with the code {code}"),
            ),
            other => other.to_string(),
        }
    }
}

/// A client of the SMTP server. It keeps connections open for a while.
pub struct Mailer {
    transport: AsyncSmtpTransport<Tokio1Executor>,
    from: Mailbox,
    timeout: Span,
}

impl Mailer {
    /// Gives nothing if no mail is sent. It connects only when it first sends.
    pub fn new(settings: &Settings) -> Result<Option<Self>, MailError> {
        let Some(MailServer { host, port, tls, login }) = settings.mail.server()? else { return Ok(None) };
        let from: Mailbox = settings.mail.from.trim().parse().map_err(|error| MailError::Sender(format!("{error}")))?;
        let parameters = || TlsParameters::new(host.clone());
        let tls = match tls {
            MailTls::FromStart => Tls::Wrapper(parameters()?),
            MailTls::Required => Tls::Required(parameters()?),
            MailTls::IfOffered => Tls::Opportunistic(parameters()?),
            MailTls::Off => Tls::None,
        };
        let mut builder = AsyncSmtpTransport::<Tokio1Executor>::builder_dangerous(&host)
            .port(port)
            .tls(tls)
            .hello_name(ClientId::Domain(from.email.domain().to_owned()))
            .pool_config(PoolConfig::new().max_size(MAILS_AT_ONCE as u32));
        if let Some((name, password)) = login {
            builder = builder.credentials(Credentials::new(name, password.expose().unwrap_or_default().to_owned()));
        }
        Ok(Some(Self { transport: builder.build(), from, timeout: settings.mail.timeout }))
    }

    /// Sends a mail that only says that it is a test. Gives the server's answer.
    pub async fn send_test(&self, to: &str) -> Result<String, MailError> {
        let text = "Stoa's mail reaches you. Its operator has sent this with `stoa mail test`.\n".to_owned();
        self.send(to, None, Letter { subject: "A test from Stoa".to_owned(), text, unsubscribe: None }).await
    }

    /// Gives the server's answer. A mail that is sent again with the same `id` has the same Message-ID.
    pub(crate) async fn send(&self, to: &str, id: Option<&str>, letter: Letter) -> Result<String, MailError> {
        let unwritable = |error: &dyn std::fmt::Display| MailError::Unwritable(error.to_string());
        let header = |name: &'static str, value: String| HeaderValue::new(HeaderName::new_from_ascii_str(name), value);
        let id = id.map_or_else(|| stoa_catalog::new_secret("test_").unwrap_or_default(), str::to_owned);
        let mut message = Message::builder()
            .from(self.from.clone())
            .to(Mailbox::new(None, to.parse().map_err(|error| unwritable(&error))?))
            // A reader would decode whatever looks like an encoded word.
            .subject(one_line(&letter.subject).replace("=?", "= ?"))
            .message_id(Some(format!("<{id}@{}>", self.from.email.domain())))
            .raw_header(header("Auto-Submitted", "auto-generated".to_owned()));
        if let Some(url) = letter.unsubscribe {
            message = message
                .raw_header(header("List-Unsubscribe", format!("<{url}>")))
                .raw_header(header("List-Unsubscribe-Post", "List-Unsubscribe=One-Click".to_owned()));
        }
        let text = SinglePart::builder().header(ContentType::TEXT_PLAIN).body(letter.text);
        let sending = self.transport.send(message.singlepart(text).map_err(|error| unwritable(&error))?);
        let answer =
            tokio::time::timeout(self.timeout.0, sending).await.map_err(|_| MailError::Timeout(self.timeout))??;
        Ok(format!("{} {}", answer.code(), Vec::from_iter(answer.message()).join(" ")))
    }
}
