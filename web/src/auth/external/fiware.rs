//! FIWARE's identity manager, from its first versions to Keyrock 8: OAuth2, and a profile at `/user`.

use serde_json::Value;
use stoa_catalog::ExternalProfile;
use stoa_catalog::model::ExternalIdentity;
use stoa_config::FiwareSettings;
use url::Url;

use super::attempt::Attempt;
use super::http::{Http, text};
use super::{Applications, Failure, Grant};

/// Part of the callback address that WMarket's installations have registered.
pub(super) const CLIENT_NAME: &str = "FIWAREClient";
/// Keyrock gives tokens to an application's devices and proxies too. Their ids begin so.
const MACHINE_PREFIXES: [&str; 2] = ["iot_sensor_", "pep_proxy_"];

pub(super) struct Fiware(pub FiwareSettings);

fn items<'a>(object: &'a Value, key: &str) -> impl Iterator<Item = &'a Value> + use<'a> {
    object.get(key).and_then(Value::as_array).into_iter().flatten()
}

impl Fiware {
    pub fn applications(&self) -> Applications<'_> {
        Applications { own: &self.0.client_id, others: &self.0.applications, storefronts: &self.0.storefronts }
    }

    /// It has no `scope`, because Keyrock refuses the empty one that WMarket sends.
    pub fn authorization_url(&self, attempt: &Attempt, callback: &str) -> Result<Url, Failure> {
        let query = [
            ("client_id", self.0.client_id.as_str()),
            ("redirect_uri", callback),
            ("response_type", "code"),
            ("state", &attempt.state()),
        ];
        Url::parse_with_params(&format!("{}/oauth2/authorize", self.0.url), query)
            .map_err(|error| Failure::Unavailable(format!("fiware.url: {error}")))
    }

    /// Where a person's session ends, if they are this IdM's.
    pub fn logout_url(&self, identity: &ExternalIdentity) -> Option<Url> {
        let path = Some(self.0.logout_path.trim().trim_start_matches('/')).filter(|path| !path.is_empty())?;
        Url::parse(&format!("{}/{path}", self.0.url)).ok().filter(|_| identity.issuer == self.0.url)
    }

    /// Whom a browser's code stands for.
    pub async fn redeem_code(&self, http: &Http, code: &str, callback: &str) -> Result<ExternalProfile, Failure> {
        let (id, secret) = (self.0.client_id.as_str(), self.0.client_secret.expose().unwrap_or_default());
        let form = [
            ("client_id", id),
            ("client_secret", secret),
            ("code", code),
            ("redirect_uri", callback),
            ("grant_type", "authorization_code"),
        ];
        let address = format!("{}/oauth2/token", self.0.url);
        let tokens =
            http.call("token endpoint", |client| client.post(address).basic_auth(id, Some(secret)).form(&form)).await?;
        let token = text(&tokens, "access_token");
        let token = token.ok_or_else(|| Failure::Unavailable("token endpoint: no access_token".to_owned()))?;
        Ok(self.grant(http, &token).await?.profile)
    }

    /// Whom a Bearer token stands for.
    pub async fn check_token(&self, http: &Http, token: &str) -> Result<Grant, Failure> {
        let grant = self.grant(http, token).await?;
        self.applications().admit(&grant.application)?;
        Ok(grant)
    }

    async fn grant(&self, http: &Http, token: &str) -> Result<Grant, Failure> {
        let address = format!("{}/user", self.0.url);
        let user = match http.call("user endpoint", |client| client.get(&address).bearer_auth(token)).await {
            // Old versions read only the query, which is the second choice because servers log it.
            Err(Failure::Refused(_)) => {
                http.call("user endpoint", |client| client.get(&address).query(&[("access_token", token)])).await?
            }
            user => user?,
        };
        let id = text(&user, "id").filter(|id| !MACHINE_PREFIXES.iter().any(|prefix| id.starts_with(prefix)));
        let id = id.ok_or_else(|| Failure::Refused("the token belongs to no user".to_owned()))?;
        let application = text(&user, "app_id").unwrap_or_default();
        // Roles are those in the token's application, so another application's say nothing here.
        let tells_role = application == self.0.client_id && !self.0.provider_role.is_empty();
        let profile = ExternalProfile {
            identity: ExternalIdentity { issuer: self.0.url.clone(), subject: id.clone() },
            username: id,
            name: text(&user, "displayName").or_else(|| text(&user, "username")),
            email: text(&user, "email"),
            is_provider: tells_role.then(|| self.has_provider_role(&user)),
        };
        Ok(Grant { profile, application, lifetime: None })
    }

    fn has_provider_role(&self, user: &Value) -> bool {
        let holders = std::iter::once(user).chain(items(user, "organizations"));
        let mut names = holders.flat_map(|holder| items(holder, "roles")).filter_map(|role| text(role, "name"));
        names.any(|name| name.to_lowercase() == self.0.provider_role.to_lowercase())
    }
}
