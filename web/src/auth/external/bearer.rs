//! Tokens that a provider has issued, to Stoa or to an application that the operator trusts.

use std::collections::HashMap;
use std::time::Instant;

use axum::http::request::Parts;
use parking_lot::Mutex;
use stoa_catalog::model::{Digest, UserId};
use stoa_catalog::{Caller, CatalogError, Dialect};

use super::{Failure, Grant, IdentityProviders, Provider};
use crate::app::{App, Problem};
use crate::auth::Client;

/// Stoa's own tokens begin with this, and are never shown to a provider.
const OWN_PREFIX: &str = "stoa_";
const MAX_TOKEN: usize = 16 << 10;
const MAX_CACHED: usize = 50_000;

#[derive(Clone)]
struct CachedToken {
    user: UserId,
    storefront: Option<String>,
    until: Instant,
}

/// Tokens that a provider vouched for lately, by their digest. The account is still read for every request.
#[derive(Default)]
pub(super) struct TokenCache(Mutex<HashMap<Digest, CachedToken>>);

impl TokenCache {
    fn get(&self, token: &str) -> Option<CachedToken> {
        self.0.lock().get(&Digest::of(token)).filter(|known| known.until > Instant::now()).cloned()
    }

    fn remember(&self, token: &str, known: CachedToken) {
        let mut tokens = self.0.lock();
        if tokens.len() < MAX_CACHED {
            tokens.insert(Digest::of(token), known);
        }
    }

    pub fn forget_expired(&self) {
        self.0.lock().retain(|_, known| known.until > Instant::now());
    }
}

impl IdentityProviders {
    /// Whether a provider may have issued it.
    pub fn may_have_issued(&self, token: &str) -> bool {
        let is_well_formed =
            (1..=MAX_TOKEN).contains(&token.len()) && token.bytes().all(|byte| byte.is_ascii_graphic());
        self.providers().next().is_some() && is_well_formed && !token.starts_with(OWN_PREFIX)
    }

    /// Asks each provider in turn, unless the token names its issuer.
    async fn check_token(&self, token: &str) -> Result<(Provider<'_>, Grant), Failure> {
        let named = self.oidc.as_ref().filter(|oidc| oidc.is_named_by(token)).map(Provider::Oidc);
        let asked: Vec<Provider> = named.map_or_else(|| self.providers().collect(), |provider| vec![provider]);
        let mut failure = None;
        for provider in asked {
            let grant = match provider {
                Provider::Fiware(fiware) => fiware.check_token(&self.http, token).await,
                Provider::Oidc(oidc) => oidc.check_token(&self.http, token).await,
            };
            match grant {
                Ok(grant) => return Ok((provider, grant)),
                Err(refused @ Failure::Refused(_)) => failure = failure.or(Some(refused)),
                // This outweighs a refusal, since the token may be good with the provider that is down.
                Err(unavailable) => failure = Some(unavailable),
            }
        }
        Err(failure.unwrap_or_else(|| Failure::Refused("no identity provider is set up".to_owned())))
    }
}

impl App {
    /// Whom a provider's token stands for. Bad ones count as failed logins.
    pub(in crate::auth) async fn external_bearer(&self, request: &Parts, token: &str) -> Result<Caller, Problem> {
        if let Some(CachedToken { user, storefront, .. }) = self.external.tokens.get(token)
            && let Some(Some(user)) = self.call(move |catalog| catalog.users_by_id([user])).await?.pop()
            && !user.disabled
        {
            return Ok(Caller { storefront, ..Caller::new(user) });
        }
        let client = Client::of(request);
        self.limits.admit_login(client, token)?;
        let dialect = if request.uri.path().starts_with("/api/v2/") { Dialect::Wmarket } else { Dialect::Stoa };
        let caller = self.ask_providers(client, dialect, token).await;
        if caller.as_ref().is_err_and(|problem| problem.code == "unauthorized") {
            self.limits.note_failed_login(client, token);
        }
        caller
    }

    async fn ask_providers(&self, client: Client, dialect: Dialect, token: &str) -> Result<Caller, Problem> {
        let asked_at = Instant::now();
        let (provider, Grant { profile, application, lifetime }) = self.external.check_token(token).await?;
        let user = self.log_in_external(client, dialect, profile).await?.map_err(|error| match error {
            CatalogError::Forbidden(cause) => Problem::unauthorized(cause),
            error => error.into(),
        })?;
        // Two providers may give their applications the same id.
        let is_storefront = provider.applications().storefronts.contains(&application);
        let storefront = is_storefront.then(|| format!("{}:{application}", provider.id()));
        let longest = self.settings.login.token_cache.0;
        let until = asked_at + lifetime.map_or(longest, |lifetime| lifetime.min(longest));
        self.external.tokens.remember(token, CachedToken { user: user.id, storefront: storefront.clone(), until });
        Ok(Caller { storefront, ..Caller::new(user) })
    }
}
