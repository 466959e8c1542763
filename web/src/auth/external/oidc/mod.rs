//! OpenID Connect. The authorization code flow is here; `access_tokens` checks Bearer tokens, and `person` makes a
//! profile of what either has found.

mod access_tokens;
mod discovery;
mod person;

use std::sync::Arc;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use parking_lot::Mutex;
use serde_json::Value;
use stoa_catalog::ExternalProfile;
use stoa_config::OidcSettings;
use url::Url;

use self::discovery::{Discovered, KEPT_FOR, Metadata, offers};
use self::person::Statements;
use super::attempt::Attempt;
use super::http::{Http, text};
use super::jwt::Jwt;
use super::{Applications, Failure, require};
use crate::app::encoded;

/// How far the provider's clock may be from this machine's, in seconds.
const CLOCK_SKEW: f64 = 60.0;
/// Anybody can send a token with an unknown key, so that fetches the keys no more often than this.
const KEYS_FRESH_FOR: Duration = Duration::from_secs(30);

pub(super) struct Oidc {
    pub settings: OidcSettings,
    discovered: Mutex<Option<Arc<Discovered>>>,
}

/// The seconds until a claim's moment, which are negative once it is past.
fn seconds_until(claims: &Value, name: &str) -> Option<f64> {
    Some(claims.get(name)?.as_f64()? - SystemTime::now().duration_since(UNIX_EPOCH).ok()?.as_secs_f64())
}

/// A claim that is one text, a list of texts, or an object with them as its keys.
fn texts(claim: &Value) -> Vec<&str> {
    match claim {
        Value::Array(items) => items.iter().filter_map(Value::as_str).collect(),
        Value::Object(members) => members.keys().map(String::as_str).collect(),
        one => one.as_str().into_iter().collect(),
    }
}

/// What ID tokens and access tokens must both be.
fn check_issuer_and_time(claims: &Value, metadata: &Metadata) -> Result<(), Failure> {
    require(claims["iss"] == metadata.issuer, "the token is from another issuer")?;
    require(seconds_until(claims, "exp").is_some_and(|left| left > -CLOCK_SKEW), "the token has expired")?;
    require(seconds_until(claims, "nbf").is_none_or(|wait| wait < CLOCK_SKEW), "the token is not valid yet")
}

impl Oidc {
    pub fn new(settings: OidcSettings) -> Self {
        Self { settings, discovered: Mutex::default() }
    }

    pub fn applications(&self) -> Applications<'_> {
        let OidcSettings { client_id, applications, storefronts, .. } = &self.settings;
        Applications { own: client_id, others: applications, storefronts }
    }

    pub fn is_issuer(&self, address: &str) -> bool {
        address.trim_end_matches('/') == self.settings.issuer
    }

    /// Whether the token says that it is this provider's.
    pub fn is_named_by(&self, token: &str) -> bool {
        Jwt::parse(token).and_then(|jwt| text(&jwt.claims, "iss")).is_some_and(|issuer| self.is_issuer(&issuer))
    }

    pub async fn authorization_url(&self, http: &Http, attempt: &Attempt, callback: &str) -> Result<Url, Failure> {
        let metadata = &self.discover(http, KEPT_FOR).await?.metadata;
        let scopes = self.settings.scopes.iter().filter(|scope| *scope != "openid");
        let mut query = vec![
            ("response_type", "code".to_owned()),
            ("client_id", self.settings.client_id.clone()),
            ("redirect_uri", callback.to_owned()),
            ("scope", scopes.fold("openid".to_owned(), |all, scope| format!("{all} {scope}"))),
            ("state", attempt.state()),
            ("nonce", attempt.nonce()),
        ];
        if self.uses_pkce(metadata) {
            query.extend([("code_challenge", attempt.challenge()), ("code_challenge_method", "S256".to_owned())]);
        }
        Url::parse_with_params(&metadata.authorization_endpoint, query)
            .map_err(|error| Failure::Unavailable(format!("authorization endpoint: {error}")))
    }

    /// A client without a secret has nothing else to prove itself with, and some providers do not advertise PKCE.
    fn uses_pkce(&self, metadata: &Metadata) -> bool {
        offers(&metadata.code_challenge_methods_supported, "S256") || self.settings.client_secret.expose().is_none()
    }

    /// Posts a form as Stoa's client.
    async fn post(
        &self,
        http: &Http,
        metadata: &Metadata,
        (endpoint, address): (&str, &str),
        form: &[(&str, &str)],
    ) -> Result<Value, Failure> {
        let (id, methods) = (self.settings.client_id.as_str(), &metadata.token_endpoint_auth_methods_supported);
        let takes_basic = offers(methods, "client_secret_basic") || !offers(methods, "client_secret_post");
        http.call(endpoint, |client| match self.settings.client_secret.expose() {
            Some(secret) if takes_basic => {
                client.post(address).basic_auth(encoded(id), Some(encoded(secret))).form(form)
            }
            Some(secret) => {
                client.post(address).form(&[form, &[("client_id", id), ("client_secret", secret)]].concat())
            }
            None => client.post(address).form(&[form, &[("client_id", id)]].concat()),
        })
        .await
    }

    /// Checks against the provider's keys. It may have new ones, so those older than `fresh_for` are fetched again.
    async fn check_signature(&self, http: &Http, jwt: &Jwt<'_>, fresh_for: Duration) -> Result<(), Failure> {
        let is_signed = jwt.is_signed_by(&self.discover(http, KEPT_FOR).await?.keys)
            || jwt.is_signed_by(&self.discover(http, fresh_for).await?.keys);
        require(is_signed, "the token's signature is not the provider's")
    }

    /// Checks what the provider has sent to Stoa itself, which it may also sign with the client's secret.
    async fn check_own_signature(&self, http: &Http, jwt: &Jwt<'_>, fresh_for: Duration) -> Result<(), Failure> {
        if self.settings.client_secret.expose().is_some_and(|secret| jwt.is_signed_with(secret)) {
            return Ok(());
        }
        self.check_signature(http, jwt, fresh_for).await
    }

    /// Whom a browser's code stands for.
    pub async fn redeem_code(
        &self,
        http: &Http,
        attempt: &Attempt,
        code: &str,
        callback: &str,
    ) -> Result<ExternalProfile, Failure> {
        let (metadata, verifier) = (&self.discover(http, KEPT_FOR).await?.metadata, attempt.verifier());
        let mut form = vec![("grant_type", "authorization_code"), ("code", code), ("redirect_uri", callback)];
        if self.uses_pkce(metadata) {
            form.push(("code_verifier", &verifier));
        }
        let tokens = self.post(http, metadata, ("token endpoint", &metadata.token_endpoint), &form).await?;
        let jwt = tokens["id_token"].as_str().and_then(Jwt::parse);
        let jwt = jwt.ok_or_else(|| Failure::Unavailable("token endpoint: no readable id_token".to_owned()))?;
        self.check_own_signature(http, &jwt, Duration::ZERO).await?;
        let (claims, own) = (jwt.claims, self.settings.client_id.as_str());
        check_issuer_and_time(&claims, metadata)?;
        let audience = texts(&claims["aud"]);
        let is_party = text(&claims, "azp").map_or(audience.len() == 1, |party| party == own);
        require(audience.contains(&own) && is_party, "the token is for another audience")?;
        require(claims["nonce"] == attempt.nonce(), "the token's nonce is another login's")?;
        let mut said = Statements::of(claims);
        if let Some(token) = tokens["access_token"].as_str() {
            if let Some(userinfo) = self.userinfo(http, metadata, token).await? {
                said.add_userinfo(userinfo)?;
            }
            if self.lacks_roles(&said) {
                said.add_access_token(self.claims_of_own_token(http, metadata, token).await?);
            }
        }
        // Many providers leave the claim out for a person who has no role.
        self.profile(&said, self.wants_roles().then(|| self.is_provider(&said).unwrap_or(false)))
    }
}
