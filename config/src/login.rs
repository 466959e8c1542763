//! What makes the settings of identity providers valid.

use crate::check::require;
use crate::{Settings, SettingsError};

/// Whether the provider is turned on. One that is needs a sound address and a client id.
fn check_provider(section: &str, address_key: &str, address: &str, client_id: &str) -> Result<bool, SettingsError> {
    let (address_key, id_key) = (format!("{section}.{address_key}"), format!("{section}.client_id"));
    if address.is_empty() {
        return require(client_id.is_empty(), &address_key, &format!("is needed, since {id_key} is set"))
            .map(|()| false);
    }
    let is_plain = |url: url::Url| {
        matches!(url.scheme(), "http" | "https")
            && url.query().or(url.fragment()).is_none()
            && url.username().is_empty()
    };
    let cause = "must be an http(s) address without a query, such as https://account.example";
    require(url::Url::parse(address).is_ok_and(is_plain), &address_key, cause)?;
    require(!client_id.is_empty(), &id_key, &format!("is needed, since {address_key} is set")).map(|()| true)
}

impl Settings {
    pub(crate) fn check_login(&mut self) -> Result<(), SettingsError> {
        let Self { login, fiware, oidc, .. } = self;
        // Accounts are tied to these addresses, so a slash more or less must not matter.
        for address in [&mut fiware.url, &mut oidc.issuer] {
            *address = address.trim().trim_end_matches('/').to_owned();
        }
        let lists = [&mut fiware.applications, &mut fiware.storefronts, &mut oidc.applications, &mut oidc.storefronts];
        let names = [&mut fiware.client_id, &mut fiware.provider_role, &mut oidc.client_id, &mut oidc.provider_role];
        for pasted in lists.into_iter().flatten().chain(&mut oidc.audiences).chain(names) {
            *pasted = pasted.trim().to_owned();
        }
        let has_fiware = check_provider("fiware", "url", &fiware.url, &fiware.client_id)?;
        let has_oidc = check_provider("oidc", "issuer", &oidc.issuer, &oidc.client_id)?;
        let has_secret = fiware.client_secret.expose().is_some();
        require(has_secret || !has_fiware, "fiware.client_secret", "is needed, since fiware.url is set")?;
        let cause = "can be false only with fiware.url or oidc.issuer set, or nobody could log in";
        require(login.local || has_fiware || has_oidc, "login.local", cause)?;
        require(!login.fresh_for.0.is_zero(), "login.fresh_for", "must be more than zero")?;
        require(!login.timeout.0.is_zero(), "login.timeout", "must be more than zero")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_provider_is_set_up_wholly_or_not_at_all() {
        for (text, key) in [
            ("[fiware]\nurl = 'account.example'\nclient_id = 'a'", "fiware.url"),
            ("[fiware]\nurl = 'https://account.example'", "fiware.client_id"),
            ("[fiware]\nurl = 'https://account.example'\nclient_id = 'a'", "fiware.client_secret"),
            ("[oidc]\nclient_id = 'a'", "oidc.issuer"),
            ("[login]\nlocal = false", "login.local"),
        ] {
            let refusal = Settings::from_sources(text, []).unwrap_err().to_string();
            assert!(refusal.starts_with(&format!("setting `{key}`")), "{refusal}");
        }
    }

    #[test]
    fn secrets_come_from_variables_and_are_never_printed() {
        let secret = ("STOA_OIDC__CLIENT_SECRET".to_owned(), "20481024".to_owned());
        let text = "[oidc]\nissuer = ' https://sso.example/ '\nclient_id = 'a '";
        let settings = Settings::from_sources(text, [secret]).unwrap();
        assert_eq!((settings.oidc.issuer.as_str(), settings.oidc.client_id.as_str()), ("https://sso.example", "a"));
        assert_eq!(settings.oidc.client_secret.expose(), Some("20481024"));
        assert!(!settings.to_toml().unwrap().contains("20481024"));
    }
}
