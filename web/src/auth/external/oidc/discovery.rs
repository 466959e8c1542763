//! What a provider publishes about itself: its endpoints and its keys.

use std::sync::Arc;
use std::time::{Duration, Instant};

use serde::Deserialize;
use serde_json::Value;

use super::Oidc;
use crate::auth::external::Failure;
use crate::auth::external::http::Http;

/// How long endpoints and keys are trusted without asking again.
pub(super) const KEPT_FOR: Duration = Duration::from_secs(3_600);

#[derive(Deserialize)]
pub(super) struct Metadata {
    pub issuer: String,
    pub authorization_endpoint: String,
    pub token_endpoint: String,
    jwks_uri: String,
    pub userinfo_endpoint: Option<String>,
    pub introspection_endpoint: Option<String>,
    pub code_challenge_methods_supported: Option<Vec<String>>,
    pub token_endpoint_auth_methods_supported: Option<Vec<String>>,
}

pub(super) struct Discovered {
    pub metadata: Metadata,
    pub keys: Vec<Value>,
    at: Instant,
}

/// Whether a list in the metadata has `choice`.
pub(super) fn offers(choices: &Option<Vec<String>>, choice: &str) -> bool {
    choices.iter().flatten().any(|offered| offered == choice)
}

/// Fetches a public document. A refusal counts as the provider being unavailable, since no login is at fault.
async fn fetch(http: &Http, what: &str, address: &str) -> Result<Value, Failure> {
    let answer = http.call(what, |client| client.get(address)).await;
    answer.map_err(|(Failure::Refused(cause) | Failure::Unavailable(cause))| Failure::Unavailable(cause))
}

impl Oidc {
    /// What the provider published no longer than `max_age` ago.
    pub(super) async fn discover(&self, http: &Http, max_age: Duration) -> Result<Arc<Discovered>, Failure> {
        if let Some(known) = self.discovered.lock().clone().filter(|known| known.at.elapsed() < max_age) {
            return Ok(known);
        }
        let unsound = |cause: String| Failure::Unavailable(format!("discovery document: {cause:.300}"));
        let address = format!("{}/.well-known/openid-configuration", self.settings.issuer);
        let metadata = Metadata::deserialize(fetch(http, "discovery document", &address).await?)
            .map_err(|error| unsound(error.to_string()))?;
        if !self.is_issuer(&metadata.issuer) {
            return Err(unsound(format!("its issuer is {}, which is not oidc.issuer", metadata.issuer)));
        }
        let is_as_safe = |address: &&String| {
            address.starts_with("https://")
                || (address.starts_with("http://") && metadata.issuer.starts_with("http://"))
        };
        let needed = [&metadata.authorization_endpoint, &metadata.token_endpoint, &metadata.jwks_uri];
        let endpoints = needed.into_iter().chain(&metadata.userinfo_endpoint).chain(&metadata.introspection_endpoint);
        if let Some(address) = endpoints.into_iter().find(|address| !is_as_safe(address)) {
            return Err(unsound(format!("{address} is not an https address")));
        }
        let keys = fetch(http, "key set", &metadata.jwks_uri).await?["keys"].as_array().cloned().unwrap_or_default();
        let discovered = Arc::new(Discovered { metadata, keys, at: Instant::now() });
        *self.discovered.lock() = Some(discovered.clone());
        Ok(discovered)
    }
}
