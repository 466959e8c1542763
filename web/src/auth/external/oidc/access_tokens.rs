//! Access tokens, checked by introspection (RFC 7662) or read as JWTs (RFC 9068).

use std::time::Duration;

use serde_json::Value;

use super::discovery::{KEPT_FOR, Metadata};
use super::person::Statements;
use super::{KEYS_FRESH_FOR, Oidc, check_issuer_and_time, seconds_until, texts};
use crate::auth::external::http::{Http, text};
use crate::auth::external::jwt::Jwt;
use crate::auth::external::{Failure, Grant, require};

const NOT_ACCESS: &str = "the token is not an access token";
/// Keycloak's own account service, which it names in a token's `aud` whatever the token is for.
const KEYCLOAK_AUDIENCE: &str = "account";

/// Whether the claims call it an access token; `None` if they name no kind.
fn is_called_access_token(claims: &Value) -> Option<bool> {
    let kinds = ["token_type", "token_use", "typ"].into_iter().filter_map(|name| text(claims, name));
    let is_access = |kind: String| ["bearer", "access", "jwt"].iter().any(|word| kind.to_lowercase().contains(word));
    kinds.map(is_access).reduce(|all, this| all && this)
}

/// Whether it has the type of RFC 9068.
fn is_typed(jwt: &Jwt) -> bool {
    text(&jwt.header, "typ").is_some_and(|kind| kind.to_lowercase().ends_with("at+jwt"))
}

/// Turns a refusal into nothing, for what is only looked at.
pub(super) fn unless_refused<T>(result: Result<T, Failure>) -> Result<Option<T>, Failure> {
    match result {
        Err(Failure::Refused(_)) => Ok(None),
        result => result.map(Some),
    }
}

impl Oidc {
    fn introspection_endpoint<'a>(&self, metadata: &'a Metadata) -> Option<&'a str> {
        let is_usable = self.settings.introspection && self.settings.client_secret.expose().is_some();
        metadata.introspection_endpoint.as_deref().filter(|_| is_usable)
    }

    /// Whom a Bearer token stands for.
    pub async fn check_token(&self, http: &Http, token: &str) -> Result<Grant, Failure> {
        let metadata = &self.discover(http, KEPT_FOR).await?.metadata;
        let (endpoint, jwt) = (self.introspection_endpoint(metadata), Jwt::parse(token));
        let claims = match endpoint {
            Some(address) => self.introspect(http, metadata, address, token).await?,
            None => self.read_access_token(http, metadata, token).await?,
        };
        let application = ["client_id", "azp", "cid", "appid"].iter().find_map(|name| text(&claims, name));
        let application = application.unwrap_or_default();
        self.applications().admit(&application)?;
        require(claims["sub"] != application, "the token belongs to no user")?;
        let kind = is_called_access_token(&claims).or(jwt.as_ref().is_some_and(is_typed).then_some(true));
        require(kind != Some(false), NOT_ACCESS)?;
        require(claims["cnf"].is_null(), "the token is bound to a key, and so is no Bearer token")?;
        self.check_audience(&claims, endpoint.map(|_| application.as_str()))?;

        let userinfo = self.userinfo(http, metadata, token).await?;
        // Introspection calls refresh tokens active too. The UserInfo endpoint takes only access tokens.
        let is_in_doubt = endpoint.is_some() && kind.is_none();
        require(!is_in_doubt || userinfo.is_some(), NOT_ACCESS)?;
        let lifetime = seconds_until(&claims, "exp").and_then(|left| Duration::try_from_secs_f64(left.max(0.0)).ok());
        let mut said = Statements::of(claims);
        if let Some(userinfo) = userinfo {
            said.add_userinfo(userinfo)?;
        }
        said.add_access_token(jwt.map(|jwt| jwt.claims));
        let tells_role = application == self.settings.client_id && self.wants_roles();
        let profile = self.profile(&said, tells_role.then(|| self.is_provider(&said)).flatten())?;
        Ok(Grant { profile, application, lifetime })
    }

    /// Refuses a token that is meant for another service. One that names no audience is meant for any.
    ///
    /// `introspected_for` is the token's application, if the provider has vouched for the token to Stoa. Then the
    /// audiences that providers fill in by themselves pass too, unless the operator has listed some.
    fn check_audience(&self, claims: &Value, introspected_for: Option<&str>) -> Result<(), Failure> {
        let (named, listed) = (texts(&claims["aud"]), &self.settings.audiences);
        let is_own = |name: &str| name == self.settings.client_id || listed.iter().any(|own| own == name);
        let is_filled_in = |name: &str| {
            listed.is_empty()
                && introspected_for.is_some_and(|application| [application, KEYCLOAK_AUDIENCE].contains(&name))
        };
        let is_meant = named.is_empty() || named.iter().any(|name| is_own(name) || is_filled_in(name));
        require(is_meant, "the token is for another audience than this marketplace's `client_id` or `audiences`")
    }

    /// Asks the provider for the claims of a token.
    async fn introspect(&self, http: &Http, metadata: &Metadata, address: &str, token: &str) -> Result<Value, Failure> {
        let form = [("token", token), ("token_type_hint", "access_token")];
        let claims = self.post(http, metadata, ("introspection endpoint", address), &form).await?;
        require(claims["active"] == true, "the token is unknown, expired or revoked")?;
        Ok(claims)
    }

    /// Reads an access token that is a JWT. An ID token must not pass for one, so it needs the type `at+jwt` or, from
    /// older providers, a scope and no hash of another token.
    async fn read_access_token(&self, http: &Http, metadata: &Metadata, token: &str) -> Result<Value, Failure> {
        let jwt = Jwt::parse(token);
        let jwt = jwt.ok_or_else(|| Failure::Refused("the token is no JWT, and cannot be introspected".to_owned()))?;
        check_issuer_and_time(&jwt.claims, metadata)?;
        let has = |name: &str| jwt.claims.get(name).is_some();
        if is_typed(&jwt) {
            require(!texts(&jwt.claims["aud"]).is_empty(), "the token names no audience")?;
        } else {
            require((has("scope") || has("scp")) && !has("at_hash"), NOT_ACCESS)?;
        }
        self.check_signature(http, &jwt, KEYS_FRESH_FOR).await?;
        Ok(jwt.claims)
    }

    /// The claims of the access token that a login has brought, if they can be had.
    pub(super) async fn claims_of_own_token(
        &self,
        http: &Http,
        metadata: &Metadata,
        token: &str,
    ) -> Result<Option<Value>, Failure> {
        if let Some(jwt) = Jwt::parse(token)
            && unless_refused(self.check_own_signature(http, &jwt, KEYS_FRESH_FOR).await)?.is_some()
        {
            return Ok(Some(jwt.claims));
        }
        let Some(address) = self.introspection_endpoint(metadata) else { return Ok(None) };
        unless_refused(self.introspect(http, metadata, address, token).await)
    }
}
