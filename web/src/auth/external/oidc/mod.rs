//! OpenID Connect: the authorization code flow, and access tokens by introspection or as JWTs.

mod discovery;

use std::sync::Arc;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use parking_lot::Mutex;
use serde_json::Value;
use stoa_catalog::ExternalProfile;
use stoa_catalog::model::ExternalIdentity;
use stoa_config::OidcSettings;
use url::Url;

use self::discovery::{Discovered, KEPT_FOR, Metadata, offers};
use super::attempt::Attempt;
use super::http::{Http, text};
use super::jwt::Jwt;
use super::{Applications, Failure, Grant, require};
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
        if !self.settings.client_secret.expose().is_some_and(|secret| jwt.is_signed_with(secret)) {
            self.check_signature(http, &jwt, Duration::ZERO).await?;
        }
        let (claims, own) = (jwt.claims, self.settings.client_id.as_str());
        check_issuer_and_time(&claims, metadata)?;
        let audience = texts(&claims["aud"]);
        let is_party = text(&claims, "azp").map_or(audience.len() == 1, |party| party == own);
        require(audience.contains(&own) && is_party, "the token is for another audience")?;
        require(claims["nonce"] == attempt.nonce(), "the token's nonce is another login's")?;
        let claims = self.with_userinfo(http, metadata, claims, tokens["access_token"].as_str()).await?;
        self.profile(&claims, Some(self.roles(&claims).unwrap_or_default()))
    }

    /// Whom a Bearer token stands for.
    pub async fn check_token(&self, http: &Http, token: &str) -> Result<Grant, Failure> {
        let metadata = &self.discover(http, KEPT_FOR).await?.metadata;
        let claims = match metadata.introspection_endpoint.as_ref().zip(self.settings.client_secret.expose()) {
            Some((address, _)) => self.introspect(http, metadata, address, token).await?,
            None => self.read_access_token(http, metadata, token).await?,
        };
        let application = ["client_id", "azp", "cid", "appid"].iter().find_map(|name| text(&claims, name));
        let application = application.unwrap_or_default();
        self.applications().admit(&application)?;
        require(claims["sub"] != application, "the token belongs to no user")?;
        let lifetime = seconds_until(&claims, "exp").and_then(|left| Duration::try_from_secs_f64(left.max(0.0)).ok());
        let claims = self.with_userinfo(http, metadata, claims, Some(token)).await?;
        let roles = self.roles(&claims).filter(|_| application == self.settings.client_id);
        Ok(Grant { profile: self.profile(&claims, roles)?, application, lifetime })
    }

    /// Asks the provider for the claims of a token (RFC 7662).
    async fn introspect(&self, http: &Http, metadata: &Metadata, address: &str, token: &str) -> Result<Value, Failure> {
        let form = [("token", token), ("token_type_hint", "access_token")];
        let claims = self.post(http, metadata, ("introspection endpoint", address), &form).await?;
        require(claims["active"] == true, "the token is unknown, expired or revoked")?;
        let mut kinds = ["token_type", "token_use", "typ"].into_iter().filter_map(|name| text(&claims, name));
        let is_access =
            |kind: String| ["bearer", "access", "jwt"].iter().any(|word| kind.to_lowercase().contains(word));
        require(kinds.all(is_access), "the token is not an access token")?;
        Ok(claims)
    }

    /// Reads an access token that is a JWT. An ID token must not pass for one, so it needs the type `at+jwt` of
    /// RFC 9068 or, from older providers, a scope.
    async fn read_access_token(&self, http: &Http, metadata: &Metadata, token: &str) -> Result<Value, Failure> {
        let jwt = Jwt::parse(token);
        let jwt = jwt.ok_or_else(|| Failure::Refused("the token is no JWT, and cannot be introspected".to_owned()))?;
        check_issuer_and_time(&jwt.claims, metadata)?;
        let is_typed = text(&jwt.header, "typ").is_some_and(|kind| kind.to_lowercase().ends_with("at+jwt"));
        require(
            is_typed || jwt.claims.get("scope").or(jwt.claims.get("scp")).is_some(),
            "the token is not an access token",
        )?;
        self.check_signature(http, &jwt, KEYS_FRESH_FOR).await?;
        Ok(jwt.claims)
    }

    /// Adds the claims that only the UserInfo endpoint tells. A token without the scope for that adds none.
    async fn with_userinfo(
        &self,
        http: &Http,
        metadata: &Metadata,
        claims: Value,
        access_token: Option<&str>,
    ) -> Result<Value, Failure> {
        let Some((address, token)) = metadata.userinfo_endpoint.as_ref().zip(access_token) else { return Ok(claims) };
        let mut userinfo = match http.call("UserInfo endpoint", |client| client.get(address).bearer_auth(token)).await {
            Err(Failure::Refused(_)) => return Ok(claims),
            userinfo => userinfo?,
        };
        require(text(&userinfo, "sub") == text(&claims, "sub"), "the UserInfo is another person's")?;
        if let (Value::Object(userinfo), Value::Object(claims)) = (&mut userinfo, claims) {
            userinfo.extend(claims);
        }
        Ok(userinfo)
    }

    /// The roles, if the claims have the one that lists them. Its name may hold dots itself, as a URL does.
    fn roles<'a>(&self, claims: &'a Value) -> Option<Vec<&'a str>> {
        let name = &self.settings.roles_claim;
        claims.get(name).or_else(|| name.split('.').try_fold(claims, |object, key| object.get(key))).map(texts)
    }

    fn profile(&self, claims: &Value, roles: Option<Vec<&str>>) -> Result<ExternalProfile, Failure> {
        let subject = text(claims, "sub").ok_or_else(|| Failure::Refused("the token belongs to no user".to_owned()))?;
        // User names are public, and some providers give the email for one.
        let handle = text(claims, "preferred_username").filter(|handle| !handle.contains('@'));
        let name = text(claims, "name").filter(|name| !name.contains('@')).or_else(|| handle.clone());
        let wanted = self.settings.provider_role.to_lowercase();
        Ok(ExternalProfile {
            username: handle.or_else(|| name.as_deref().map(stoa_catalog::slug::preferred)).unwrap_or(subject.clone()),
            identity: ExternalIdentity { issuer: self.settings.issuer.clone(), subject },
            name,
            email: text(claims, "email").filter(|_| claims["email_verified"] != false),
            is_provider: roles
                .filter(|_| !wanted.is_empty())
                .map(|held| held.iter().any(|role| role.to_lowercase() == wanted)),
        })
    }
}
