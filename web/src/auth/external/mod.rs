//! Login through an identity provider: in the browser (`browser`), and by a token that it has issued (`bearer`).
//!
//! `fiware` and `oidc` are the two protocols. Each turns a code or a token into a profile, whose account the catalog
//! keeps. Every call to a provider goes through `http`.

mod attempt;
mod bearer;
mod browser;
mod fiware;
mod http;
mod jwt;
mod oidc;

use std::time::Duration;

use stoa_catalog::ExternalProfile;
use stoa_catalog::model::User;
use stoa_config::Settings;

use self::bearer::TokenCache;
pub(crate) use self::browser::routes;
use self::fiware::Fiware;
use self::http::Http;
use self::oidc::Oidc;
use crate::app::{App, Problem};

/// The code of the problem that says a provider gave no usable answer.
pub(crate) const PROVIDER_UNAVAILABLE: &str = "identity_provider_unavailable";

/// Why a provider has not confirmed a user. The text holds no secret.
#[derive(Debug)]
enum Failure {
    /// The code or the token is no good.
    Refused(String),
    /// The provider is down, or makes no sense.
    Unavailable(String),
}

impl From<Failure> for Problem {
    fn from(failure: Failure) -> Self {
        match failure {
            Failure::Refused(cause) => Self::unauthorized(cause),
            Failure::Unavailable(cause) => {
                tracing::warn!(%cause, "an identity provider is unavailable");
                let detail = "the identity provider gives no usable answer; Stoa's log has the cause";
                Self::unavailable(PROVIDER_UNAVAILABLE, detail)
            }
        }
    }
}

/// Refuses with `cause` unless `holds`.
fn require(holds: bool, cause: &str) -> Result<(), Failure> {
    if holds { Ok(()) } else { Err(Failure::Refused(cause.to_owned())) }
}

/// What a provider says of a Bearer token.
struct Grant {
    profile: ExternalProfile,
    /// The application that it was issued to.
    application: String,
    /// What is left of its life, if that is told.
    lifetime: Option<Duration>,
}

/// The applications whose tokens are accepted.
struct Applications<'a> {
    own: &'a str,
    others: &'a [String],
    storefronts: &'a [String],
}

impl Applications<'_> {
    fn admit(&self, application: &str) -> Result<(), Failure> {
        let is_listed = self.others.iter().chain(self.storefronts).any(|listed| listed == application);
        let refusal = "the token was issued to an application that is not among this marketplace's `applications`";
        require(!application.is_empty() && (application == self.own || is_listed), refusal)
    }
}

/// The providers that are set up, and what is remembered of their answers.
pub(crate) struct IdentityProviders {
    http: Http,
    fiware: Option<Fiware>,
    oidc: Option<Oidc>,
    tokens: TokenCache,
}

impl IdentityProviders {
    pub fn new(settings: &Settings) -> Self {
        Self {
            http: Http::new(settings.login.timeout),
            fiware: (!settings.fiware.url.is_empty()).then(|| Fiware(settings.fiware.clone())),
            oidc: (!settings.oidc.issuer.is_empty()).then(|| Oidc::new(settings.oidc.clone())),
            tokens: TokenCache::default(),
        }
    }

    pub fn forget_expired(&self) {
        self.tokens.forget_expired();
    }

    fn providers(&self) -> impl Iterator<Item = Provider<'_>> {
        self.fiware.iter().map(Provider::Fiware).chain(self.oidc.iter().map(Provider::Oidc))
    }
}

#[derive(Clone, Copy)]
enum Provider<'a> {
    Fiware(&'a Fiware),
    Oidc(&'a Oidc),
}

impl<'a> Provider<'a> {
    fn id(self) -> &'static str {
        match self {
            Self::Fiware(_) => "fiware",
            Self::Oidc(_) => "oidc",
        }
    }

    fn label(self) -> &'a str {
        match self {
            Self::Fiware(fiware) => &fiware.0.label,
            Self::Oidc(oidc) => &oidc.settings.label,
        }
    }

    fn issuer(self) -> &'a str {
        match self {
            Self::Fiware(fiware) => &fiware.0.url,
            Self::Oidc(oidc) => &oidc.settings.issuer,
        }
    }

    fn applications(self) -> Applications<'a> {
        match self {
            Self::Fiware(fiware) => fiware.applications(),
            Self::Oidc(oidc) => oidc.applications(),
        }
    }
}

impl App {
    /// The id and the label of each identity provider. `/login/{id}?next=PATH` starts a login there.
    pub(crate) fn external_providers(&self) -> Vec<(&'static str, String)> {
        self.external.providers().map(|provider| (provider.id(), provider.label().to_owned())).collect()
    }

    /// The id of the identity provider that is the only way in, if there is such a one.
    pub(crate) fn sole_provider(&self) -> Option<&'static str> {
        let mut ids = self.external.providers().map(Provider::id);
        ids.next().filter(|_| !self.has_local_login() && ids.next().is_none())
    }

    /// The id of the identity provider at which the user logs in.
    pub(crate) fn provider_of(&self, user: &User) -> Option<&'static str> {
        let issuer = &user.external.as_ref()?.issuer;
        self.external.providers().find(|provider| provider.issuer() == issuer).map(Provider::id)
    }

    /// Whether people may sign up, and log in with a password.
    pub(crate) fn has_local_login(&self) -> bool {
        self.settings.login.local
    }
}
