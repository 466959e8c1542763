//! npm's `oidc-provider`, as `tests/browser/identity-provider.js` sets it up.

use std::collections::BTreeMap;
use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Child, Command, Stdio};

use reqwest::Method;

use super::browser::{CLIENT_ID, Visit, pairs};
use crate::browser::walk;
use crate::support::{Client, Daemon, Reply, Value, json};

const SECRET: &str = "a secret: long enough to sign with HS256";
const ROLE_NOWHERE: &str = "oidc.roles_claim is in neither";

/// The provider, and a daemon that uses it and trusts its client `tool`.
struct Scene {
    provider: Child,
    issuer: String,
    daemon: Daemon,
}

impl Drop for Scene {
    /// Waiting closes the provider's input, which ends it.
    fn drop(&mut self) {
        self.provider.wait().unwrap();
    }
}

impl Scene {
    fn start(choices: Value, settings: &[(&str, &str)]) -> Self {
        let script = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/browser/identity-provider.js");
        let mut node = Command::new("node");
        let mut provider =
            node.arg(script).arg(choices.to_string()).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let mut lines = BufReader::new(provider.stdout.as_mut().unwrap()).lines().map(Result::unwrap);
        let issuer = lines.find(|line| line.starts_with("http://")).expect("the provider did not start");
        let own = [
            ("oidc.issuer", issuer.as_str()),
            ("oidc.client_id", CLIENT_ID),
            ("oidc.client_secret", SECRET),
            ("oidc.applications", r#"["tool"]"#),
            ("oidc.roles_claim", "realm_access.roles"),
            ("oidc.provider_role", "seller"),
            ("login.token_cache", "0s"),
            ("limits.failed_logins_per_minute", "0"),
        ];
        let daemon = Daemon::with(&[&own, settings].concat());
        writeln!(provider.stdin.as_mut().unwrap(), "{}/callback", daemon.url).unwrap();
        assert!(lines.any(|line| line == "ready"), "the provider did not start");
        Self { provider, issuer, daemon }
    }

    /// Logs in at the provider from an authorization address on, and gives the address that it sends back to.
    fn authorize(&self, address: &str, name: &str) -> String {
        let (mut address, mut cookies) = (url::Url::parse(address).unwrap(), BTreeMap::new());
        while !address.query_pairs().any(|(key, _)| key == "code") {
            if address.path().starts_with("/interaction/") {
                address.set_query(Some(&format!("name={name}")));
            }
            let sent = Vec::from_iter(cookies.iter().map(|(name, value)| format!("{name}={value}"))).join("; ");
            let reply = Client::new("").with("cookie", &sent).page(address.as_str());
            assert_eq!(reply.status, 303, "{address}: {}", reply.text());
            for line in reply.headers.get_all("set-cookie") {
                let (name, value) = line.to_str().unwrap().split(';').next().unwrap().split_once('=').unwrap();
                cookies.insert(name.to_owned(), value.to_owned());
            }
            address = address.join(reply.header("location")).unwrap();
        }
        address.into()
    }

    /// The account of a person who has logged in to Stoa.
    fn log_in(&self, name: &str) -> Value {
        let visit = Visit::begin_by(&self.daemon, "/login/oidc", |address| self.authorize(address, name));
        visit.succeed(&self.daemon).get("/me").ok()
    }

    fn post(&self, client: &str, path: &str, form: &[(&str, &str)]) -> Value {
        let request = Client::new(&self.issuer).request(Method::POST, path);
        Reply::of(request.basic_auth(client, Some(SECRET)).form(form)).ok()
    }

    /// The tokens that another client gets for a buyer. An empty resource is none.
    fn tokens(&self, client: &str, scope: &str, resource: &str) -> Value {
        let landing = format!("{}/landed", self.issuer);
        let query = [
            ("client_id", client),
            ("response_type", "code"),
            ("redirect_uri", &landing),
            ("scope", scope),
            ("resource", resource),
        ];
        let address = url::Url::parse_with_params(&format!("{}/auth", self.issuer), query).unwrap();
        let code = &pairs(&self.authorize(address.as_str(), "buyer"))["code"];
        self.post(client, "/token", &[("grant_type", "authorization_code"), ("code", code), ("redirect_uri", &landing)])
    }

    fn access_token(&self, client: &str, resource: &str) -> Value {
        self.tokens(client, "openid api", resource)["access_token"].take()
    }

    /// What both APIs answer to the token.
    #[track_caller]
    fn status(&self, token: &Value) -> u16 {
        let holder = self.daemon.visitor().bearer(token.as_str().unwrap());
        let status = holder.get("/me").status;
        assert_eq!(holder.page("/api/v2/store").status, status);
        status
    }
}

#[test]
#[ignore = "needs Chromium, and `npm ci` in tests/browser"]
fn chromium_goes_straight_to_the_provider_and_never_in_circles() {
    let settings = [("login.local", "false"), ("access.public", "false"), ("server.base_path", "/market")];
    let scene = Scene::start(json!({"roles_in": "userinfo"}), &settings);
    walk(&scene.daemon, "external-login.js", &[("ISSUER", &scene.issuer)]);
    assert_eq!(scene.daemon.admin().get("/users/seller").ok()["role"], "provider");
}

#[test]
#[ignore = "needs `npm ci` in tests/browser"]
fn a_login_finds_the_roles_wherever_they_are() {
    for choices in [
        json!({"roles_in": "id_token"}),
        json!({"roles_in": "userinfo"}),
        json!({"roles_in": "userinfo", "userinfo_signature": "RS256"}),
        json!({"roles_in": "userinfo", "userinfo_signature": "HS256"}),
        json!({"roles_in": "access_token", "resource": "urn:market:jwt"}),
        json!({"roles_in": "access_token", "introspection": true}),
    ] {
        let scene = Scene::start(choices.clone(), &[]);
        let seller = scene.log_in("seller");
        let shown = ["username", "name", "email", "role"].map(|key| &seller[key]);
        assert_eq!(shown, ["seller", "Sample seller", "seller@example.org", "provider"], "{choices}");
        assert_eq!(scene.log_in("buyer")["role"], "consumer", "{choices}");
        assert!(!scene.daemon.log().contains(ROLE_NOWHERE), "{choices}");
    }
    let scene = Scene::start(json!({"introspection": true}), &[]);
    assert_eq!(scene.log_in("seller")["role"], "consumer");
    assert!(scene.daemon.log().contains(ROLE_NOWHERE));
}

#[test]
#[ignore = "needs `npm ci` in tests/browser"]
fn with_introspection_only_a_persons_live_access_token_counts() {
    let scene = Scene::start(json!({"introspection": true, "userinfo_signature": "RS256"}), &[]);
    let tokens = scene.tokens("tool", "openid profile", "");
    assert_eq!(["access_token", "refresh_token", "id_token"].map(|kind| scene.status(&tokens[kind])), [200, 401, 401]);
    assert_eq!(scene.daemon.admin().get("/users/buyer").ok()["name"], "Sample buyer");
    for (client, resource, status) in
        [("tool", "urn:market:opaque", 200), ("tool", "urn:billing:opaque", 401), ("game", "", 401)]
    {
        assert_eq!(scene.status(&scene.access_token(client, resource)), status, "{client} {resource}");
    }
    let machine = scene.post("tool", "/token", &[("grant_type", "client_credentials")]);
    assert_eq!(scene.status(&machine["access_token"]), 401);
    scene.post("tool", "/token/revocation", &[("token", tokens["access_token"].as_str().unwrap())]);
    assert_eq!(scene.status(&tokens["access_token"]), 401);
}

#[test]
#[ignore = "needs `npm ci` in tests/browser"]
fn without_introspection_only_a_jwt_access_token_for_stoa_counts() {
    for (offered, wanted) in [(false, "true"), (true, "false")] {
        let settings = [("oidc.introspection", wanted), ("oidc.audiences", r#"["shop"]"#)];
        let scene = Scene::start(json!({"introspection": offered}), &settings);
        let tokens = scene.tokens("tool", "openid api", "urn:market:jwt");
        let statuses = ["access_token", "refresh_token", "id_token"].map(|kind| scene.status(&tokens[kind]));
        assert_eq!(statuses, [200, 401, 401]);
        for (client, resource, status) in [
            ("tool", "urn:shop:jwt", 200),
            ("tool", "urn:billing:jwt", 401),
            ("tool", "urn:tool:jwt", 401),
            ("tool", "urn:market:opaque", 401),
            ("game", "urn:market:jwt", 401),
        ] {
            assert_eq!(scene.status(&scene.access_token(client, resource)), status, "{client} {resource}");
        }
        let machine =
            scene.post("tool", "/token", &[("grant_type", "client_credentials"), ("resource", "urn:market:jwt")]);
        assert_eq!(scene.status(&machine["access_token"]), 401);
    }
}
