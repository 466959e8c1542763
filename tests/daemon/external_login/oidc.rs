use super::browser::{CLIENT_ID, Visit};
use super::idm::{Idm, Version};
use super::openid_provider::{Key, OpenidProvider, SECRET};
use crate::support::{Value, json};

const START: &str = "/login/oidc";

#[test]
fn a_browser_logs_in_with_nonce_and_pkce() {
    let provider = OpenidProvider::start();
    let daemon = provider.daemon(&[("oidc.roles_claim", "realm_access.roles"), ("oidc.provider_role", "seller")]);
    let local = daemon.user("buyer", "operator");
    provider.says().id_token = json!({"realm_access": {"roles": ["other", "Seller"]}});
    let visit = Visit::begin(&daemon, START);
    let asked =
        ["realm", "response_type", "client_id", "scope", "code_challenge_method"].map(|name| &visit.asked[name]);
    assert_eq!(asked, ["1", "code", CLIENT_ID, "openid profile email", "S256"]);
    let account = visit.succeed(&daemon).get("/me").ok();
    let shown = ["username", "name", "email", "role"].map(|key| &account[key]);
    assert_eq!(shown, ["buyer-1", "Sample Buyer", "buyer@example.org", "provider"]);
    assert_eq!(local.get("/me").ok()["username"], "buyer");
    visit.fail(&daemon, 403, "invalid_grant");

    provider.says().id_token = Value::Null;
    let account = Visit::begin(&daemon, START).succeed(&daemon).get("/me").ok();
    assert_eq!([&account["username"], &account["role"]], ["buyer-1", "consumer"]);
}

#[test]
fn an_id_token_must_be_the_providers_and_for_this_login() {
    let provider = OpenidProvider::start();
    let daemon = provider.daemon(&[]);
    for (changes, cause) in [
        (json!({"iss": "https://elsewhere.example"}), "another issuer"),
        (json!({"aud": "tool"}), "another audience"),
        (json!({"aud": [CLIENT_ID, "tool"]}), "another audience"),
        (json!({"aud": [CLIENT_ID, "tool"], "azp": "tool"}), "another audience"),
        (json!({"exp": 1_000}), "expired"),
        (json!({"exp": null}), "expired"),
        (json!({"nbf": 1e11}), "not valid yet"),
        (json!({"nonce": "other"}), "nonce"),
        (json!({"nonce": null}), "nonce"),
        (json!({"sub": "249"}), "UserInfo is another"),
    ] {
        provider.says().id_token = changes;
        Visit::begin(&daemon, START).fail(&daemon, 403, cause);
    }
    provider.says().id_token = json!({"aud": [CLIENT_ID, "tool"], "azp": CLIENT_ID});
    for forged in [Key::curve(), Key::Shared("guessed"), Key::None] {
        provider.says().signing = forged;
        Visit::begin(&daemon, START).fail(&daemon, 403, "signature");
    }
    for mixed_up in ["&iss=https://elsewhere.example", "&client_name=FIWAREClient"] {
        let visit = Visit::begin(&daemon, START);
        Visit { callback: visit.callback.clone() + mixed_up, ..visit }.fail(&daemon, 400, "not begun in this browser");
    }
    assert_eq!(daemon.admin().get("/users").ok()["users"], json!([]));

    for rotated in [Key::rsa(), Key::edwards(), Key::Shared(SECRET)] {
        provider.says().published = rotated.clone();
        provider.says().signing = rotated;
        Visit::begin(&daemon, START).succeed(&daemon);
    }
}

#[test]
fn the_client_proves_itself_as_the_provider_asks() {
    for (method, secret) in [("client_secret_post", SECRET), ("none", "")] {
        let provider = OpenidProvider::start();
        provider.says().metadata = json!({
            "token_endpoint_auth_methods_supported": [method], "code_challenge_methods_supported": null, "userinfo_endpoint": null,
        });
        provider.says().id_token = json!({"preferred_username": "buyer@example.org"});
        let daemon = provider.daemon(&[("oidc.client_secret", secret)]);
        let visit = Visit::begin(&daemon, START);
        assert_eq!(visit.asked.contains_key("code_challenge"), secret.is_empty());
        assert_eq!(visit.succeed(&daemon).get("/me").ok()["username"], "248");
    }
}

#[test]
fn unsound_discovery_begins_no_login() {
    let provider = OpenidProvider::start();
    let daemon = provider.daemon(&[]);
    for (changes, cause) in [
        (json!({"issuer": "https://elsewhere.example"}), "which is not oidc.issuer"),
        (json!({"token_endpoint": null}), "missing field `token_endpoint`"),
        (json!({"authorization_endpoint": "javascript:x"}), "not an https address"),
    ] {
        provider.says().metadata = changes;
        assert_eq!(daemon.visitor().page(START).status, 503);
        assert!(daemon.log().contains(cause), "{cause}");
    }
    provider.says().metadata = Value::Null;
    Visit::begin(&daemon, START).succeed(&daemon);
}

#[test]
fn bearer_tokens_are_introspected() {
    let provider = OpenidProvider::start();
    let daemon = provider.daemon(&[]);
    for (token, told, status) in [
        ("own", json!({"client_id": CLIENT_ID}), 200),
        ("narrow", json!({"client_id": "tool"}), 200),
        ("foreign", json!({"client_id": "game"}), 401),
        ("revoked", json!({"client_id": "tool", "active": false}), 401),
        ("refresh", json!({"client_id": "tool", "token_type": "refresh_token"}), 401),
        ("untyped", json!({"client_id": "tool", "token_type": null}), 200),
        ("untyped-refresh", json!({"client_id": "tool", "token_type": null}), 401),
        ("bound", json!({"client_id": "tool", "cnf": {"x5t#S256": "a"}}), 401),
        ("for-any", json!({"client_id": "tool", "aud": null}), 200),
        ("for-itself", json!({"client_id": "tool", "aud": "tool"}), 200),
        ("of-keycloak", json!({"client_id": "tool", "aud": "account"}), 200),
        ("for-another", json!({"client_id": "tool", "aud": "billing"}), 401),
        ("machine", json!({"client_id": "tool", "sub": "tool"}), 401),
    ] {
        provider.says().tokens.insert(token, told);
        let holder = daemon.visitor().bearer(token);
        assert_eq!([holder.get("/me").status, holder.page("/api/v2/store").status], [status; 2], "{token}");
    }
    assert_eq!(daemon.visitor().bearer("narrow").get("/me").ok()["name"], "Sample Buyer");

    // A token is not remembered past its end.
    let ending = daemon.visitor().bearer("ending");
    provider.says().tokens.insert("ending", json!({"client_id": "tool", "exp": 1_000}));
    ending.get("/me").ok();
    provider.says().tokens.clear();
    ending.get("/me").expect(401);
}

#[test]
fn without_introspection_access_tokens_are_read_as_jwts_and_shown_to_nobody_else() {
    let (provider, idm) = (OpenidProvider::start(), Idm::start(Version::Keyrock));
    provider.says().metadata = json!({"introspection_endpoint": null});
    let fiware =
        [("fiware.url", &*idm.server.url("")), ("fiware.client_id", CLIENT_ID), ("fiware.client_secret", "secret")];
    let (daemon, key) = (provider.daemon(&fiware), provider.says().signing.clone());
    for (key, kind, claims, status) in [
        (&key, "at+jwt", json!({"client_id": "tool"}), 200),
        (&key, "JWT", json!({"azp": "tool", "scope": "openid"}), 200),
        (&key, "JWT", json!({"azp": CLIENT_ID, "nonce": "an ID token"}), 401),
        (&key, "JWT", json!({"azp": "tool", "scope": "openid", "at_hash": "of an ID token"}), 401),
        (&key, "JWT", json!({"azp": "tool", "scope": "openid", "typ": "Refresh"}), 401),
        (&key, "JWT", json!({"azp": "tool", "scope": "openid", "aud": "billing"}), 401),
        (&key, "at+jwt", json!({"client_id": "tool", "aud": "billing"}), 401),
        (&key, "at+jwt", json!({"client_id": "tool", "aud": null}), 401),
        (&key, "at+jwt", json!({"client_id": "tool", "aud": ["billing", CLIENT_ID]}), 200),
        (&key, "at+jwt", json!({"client_id": "game"}), 401),
        (&key, "at+jwt", json!({"client_id": "tool", "exp": 1_000}), 401),
        (&Key::curve(), "at+jwt", json!({"client_id": "tool"}), 401),
        (&Key::None, "at+jwt", json!({"client_id": "tool"}), 401),
    ] {
        let token = key.sign(kind, &provider.says().claims(&claims));
        assert_eq!(daemon.visitor().bearer(&token).get("/me").status, status, "{claims}");
    }
    assert!(idm.server.seen("").is_empty());
    // The same subject at another provider is another person.
    assert_eq!(idm.holder(&daemon, "248", CLIENT_ID).get("/me").ok()["username"], "248");
}

#[test]
fn a_signed_userinfo_must_be_the_providers_and_for_stoa() {
    let provider = OpenidProvider::start();
    let (daemon, key) = (provider.daemon(&[]), provider.says().signing.clone());
    provider.says().userinfo_key = Some(key.clone());
    assert_eq!(Visit::begin(&daemon, START).succeed(&daemon).get("/me").ok()["name"], "Sample Buyer");
    for (key, changes, cause) in [
        (Key::curve(), Value::Null, "signature"),
        (Key::None, Value::Null, "signature"),
        (key.clone(), json!({"iss": "https://elsewhere.example"}), "another issuer"),
        (key, json!({"aud": "game"}), "another audience"),
    ] {
        provider.says().userinfo_key = Some(key);
        provider.says().userinfo = changes;
        Visit::begin(&daemon, START).fail(&daemon, 403, cause);
    }
}

#[test]
fn roles_are_found_in_the_userinfo_and_the_access_token_or_their_absence_is_logged() {
    let provider = OpenidProvider::start();
    let daemon = provider.daemon(&[("oidc.roles_claim", "realm_access.roles"), ("oidc.provider_role", "seller")]);
    let role = || Visit::begin(&daemon, START).succeed(&daemon).get("/me").ok()["role"].take();
    let (roles, key) = (json!({"realm_access": {"roles": ["seller"]}}), provider.says().signing.clone());
    provider.says().id_token = json!({"realm_access": {"groups": []}});
    provider.says().userinfo = roles.clone();
    assert_eq!(role(), "provider");
    provider.says().userinfo = Value::Null;
    let claims = provider.says().claims(&roles);
    provider.says().access_token = key.sign("JWT", &claims);
    assert_eq!(role(), "provider");
    assert!(!daemon.log().contains("oidc.roles_claim"));
    provider.says().access_token = Key::curve().sign("JWT", &claims);
    assert_eq!(role(), "consumer");
    assert!(daemon.log().contains("oidc.roles_claim is in neither"));
}
