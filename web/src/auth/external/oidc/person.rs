//! What a provider says of a person, in tokens and at its UserInfo endpoint.

use serde_json::Value;
use stoa_catalog::ExternalProfile;
use stoa_catalog::model::ExternalIdentity;

use super::access_tokens::unless_refused;
use super::discovery::Metadata;
use super::{KEYS_FRESH_FOR, Oidc, texts};
use crate::auth::external::http::{Http, json_object, text};
use crate::auth::external::jwt::Jwt;
use crate::auth::external::{Failure, require};

/// Sets of claims about one subject. The first is that of the token that was checked.
pub(super) struct Statements(Vec<Value>);

impl Statements {
    pub fn of(claims: Value) -> Self {
        Self(vec![claims])
    }

    fn subject(&self) -> Option<String> {
        text(self.0.first()?, "sub")
    }

    pub fn add_userinfo(&mut self, claims: Value) -> Result<(), Failure> {
        require(text(&claims, "sub") == self.subject(), "the UserInfo is another person's")?;
        self.0.push(claims);
        Ok(())
    }

    /// Its `sub` is not compared, since providers may leave it out or write it in another way than for the client.
    pub fn add_access_token(&mut self, claims: Option<Value>) {
        self.0.extend(claims);
    }

    fn text(&self, name: &str) -> Option<String> {
        self.0.iter().find_map(|claims| text(claims, name))
    }

    /// Each value of a claim, which has dots for nesting. Its name may hold dots itself, as a URL does.
    fn values<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a Value> {
        let nested = move |claims: &'a Value| name.split('.').try_fold(claims, |object, key| object.get(key));
        self.0
            .iter()
            .filter_map(move |claims| claims.get(name).or_else(|| nested(claims)))
            .filter(|value| !value.is_null())
    }
}

impl Oidc {
    /// What the UserInfo endpoint tells the holder of an access token, as JSON or signed. `None` if there is no such
    /// endpoint, or it refuses the token.
    pub(super) async fn userinfo(
        &self,
        http: &Http,
        metadata: &Metadata,
        token: &str,
    ) -> Result<Option<Value>, Failure> {
        const ENDPOINT: &str = "UserInfo endpoint";
        let Some(address) = &metadata.userinfo_endpoint else { return Ok(None) };
        let accept = "application/json, application/jwt";
        let answer = http.call_for_text(ENDPOINT, accept, |client| client.get(address).bearer_auth(token)).await;
        let Some(body) = unless_refused(answer)? else { return Ok(None) };
        let Some(jwt) = Jwt::parse(body.trim()) else { return json_object(ENDPOINT, &body).map(Some) };
        self.check_own_signature(http, &jwt, KEYS_FRESH_FOR).await?;
        let is_of_issuer = text(&jwt.claims, "iss").is_none_or(|issuer| self.is_issuer(&issuer));
        require(is_of_issuer, "the UserInfo is from another issuer")?;
        // It is addressed to the application whose token was shown.
        let audience = texts(&jwt.claims["aud"]);
        let is_for_us = audience.is_empty() || audience.iter().any(|name| self.applications().admit(name).is_ok());
        require(is_for_us, "the UserInfo is for another audience")?;
        Ok(Some(jwt.claims))
    }

    /// Whether the provider decides who is a provider here.
    pub(super) fn wants_roles(&self) -> bool {
        !self.settings.provider_role.is_empty()
    }

    /// Whether roles matter, and none has been found yet.
    pub(super) fn lacks_roles(&self, said: &Statements) -> bool {
        self.wants_roles() && said.values(&self.settings.roles_claim).flat_map(texts).next().is_none()
    }

    /// Whether the person holds the role that makes a provider. If the claim is nowhere, the log says so.
    pub(super) fn is_provider(&self, said: &Statements) -> Option<bool> {
        let claim = &self.settings.roles_claim;
        if said.values(claim).next().is_none() {
            tracing::warn!(
                claim,
                subject = said.subject(),
                "oidc.roles_claim is in neither the ID token, the UserInfo nor the access token"
            );
            return None;
        }
        let wanted = self.settings.provider_role.to_lowercase();
        Some(said.values(claim).flat_map(texts).any(|role| role.to_lowercase() == wanted))
    }

    pub(super) fn profile(&self, said: &Statements, is_provider: Option<bool>) -> Result<ExternalProfile, Failure> {
        let subject = said.subject().ok_or_else(|| Failure::Refused("the token belongs to no user".to_owned()))?;
        // User names are public, and some providers give the email for one.
        let handle = said.text("preferred_username").filter(|handle| !handle.contains('@'));
        let name = said.text("name").filter(|name| !name.contains('@')).or_else(|| handle.clone());
        let is_unverified = said.values("email_verified").next().is_some_and(|flag| *flag == false || *flag == "false");
        Ok(ExternalProfile {
            username: handle.or_else(|| name.as_deref().map(stoa_catalog::slug::preferred)).unwrap_or(subject.clone()),
            identity: ExternalIdentity { issuer: self.settings.issuer.clone(), subject },
            name,
            email: said.text("email").filter(|_| !is_unverified),
            is_provider,
        })
    }
}
