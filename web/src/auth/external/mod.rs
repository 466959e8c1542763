//! Login through an identity provider.

use crate::App;

impl App {
    /// The id and the label of each identity provider. `/login/{id}?next=PATH` starts a login there.
    pub(crate) fn external_providers(&self) -> Vec<(&'static str, String)> {
        let (fiware, oidc) = (&self.settings.fiware, &self.settings.oidc);
        let all = [("fiware", &fiware.url, &fiware.label), ("oidc", &oidc.issuer, &oidc.label)];
        all.into_iter().filter(|(_, url, _)| !url.is_empty()).map(|(id, _, label)| (id, label.clone())).collect()
    }

    /// Whether people may sign up, and log in with a password.
    pub(crate) fn has_local_login(&self) -> bool {
        self.settings.login.local
    }
}
