//! An OpenID provider, whose every statement a test can change.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::{SystemTime, UNIX_EPOCH};

use aws_lc_rs::rand::SystemRandom;
use aws_lc_rs::signature::{self, EcdsaKeyPair, Ed25519KeyPair, KeyPair, RsaKeyPair};
use aws_lc_rs::{digest, hmac, rsa};
use base64::Engine;
use parking_lot::{Mutex, MutexGuard};

use super::browser::{CLIENT_ID, bearer, has_basic, pairs, send_back};
use crate::support::{Answer, Daemon, Seen, Shop, Value, json};

/// With characters that Basic credentials must have form-encoded.
pub const SECRET: &str = "se:cret+";

fn encode(bytes: impl AsRef<[u8]>) -> String {
    base64::engine::general_purpose::URL_SAFE_NO_PAD.encode(bytes)
}

/// `base` with the keys of `changes`, less those that are null.
fn patched(mut base: Value, changes: &Value) -> Value {
    let object = base.as_object_mut().unwrap();
    object.extend(changes.as_object().cloned().unwrap_or_default());
    object.retain(|_, value| !value.is_null());
    base
}

#[derive(Clone)]
pub enum Key {
    Rsa(Arc<RsaKeyPair>),
    Curve(Arc<EcdsaKeyPair>),
    Edwards(Arc<Ed25519KeyPair>),
    Shared(&'static str),
    None,
}

impl Key {
    pub fn rsa() -> Self {
        Self::Rsa(RsaKeyPair::generate(rsa::KeySize::Rsa2048).unwrap().into())
    }

    pub fn curve() -> Self {
        Self::Curve(EcdsaKeyPair::generate(&signature::ECDSA_P256_SHA256_FIXED_SIGNING).unwrap().into())
    }

    pub fn edwards() -> Self {
        Self::Edwards(Ed25519KeyPair::generate().unwrap().into())
    }

    fn public(&self) -> Value {
        match self {
            Self::Rsa(pair) => {
                // In DER, the 256 bytes of the modulus follow two headers and a sign byte.
                json!({"kty": "RSA", "n": encode(&pair.public_key().as_ref()[9..265]), "e": "AQAB", "use": "sig"})
            }
            Self::Curve(pair) => {
                let point = pair.public_key().as_ref();
                json!({"kty": "EC", "crv": "P-256", "x": encode(&point[1..33]), "y": encode(&point[33..])})
            }
            Self::Edwards(pair) => json!({"kty": "OKP", "crv": "Ed25519", "x": encode(pair.public_key())}),
            Self::Shared(_) | Self::None => json!({}),
        }
    }

    pub fn sign(&self, kind: &str, claims: &Value) -> String {
        let signed = |algorithm: &str, sign: &dyn Fn(&[u8]) -> Vec<u8>| {
            let text =
                [json!({"alg": algorithm, "typ": kind}), claims.clone()].map(|part| encode(part.to_string())).join(".");
            format!("{text}.{}", encode(sign(text.as_bytes())))
        };
        match self {
            Self::Rsa(pair) => signed("RS256", &|text| {
                let mut bytes = vec![0; 256];
                pair.sign(&signature::RSA_PKCS1_SHA256, &SystemRandom::new(), text, &mut bytes).unwrap();
                bytes
            }),
            Self::Curve(pair) => {
                signed("ES256", &|text| pair.sign(&SystemRandom::new(), text).unwrap().as_ref().into())
            }
            Self::Edwards(pair) => signed("EdDSA", &|text| pair.sign(text).as_ref().into()),
            Self::Shared(secret) => signed("HS256", &|text| {
                hmac::sign(&hmac::Key::new(hmac::HMAC_SHA256, secret.as_bytes()), text).as_ref().into()
            }),
            Self::None => signed("none", &|_| Vec::new()),
        }
    }
}

/// What the provider says. The JSON values are changes to what is usual.
pub struct Says {
    pub metadata: Value,
    pub id_token: Value,
    pub userinfo: Value,
    /// Signs the UserInfo.
    pub userinfo_key: Option<Key>,
    /// What a login brings.
    pub access_token: String,
    /// What introspection tells of each token.
    pub tokens: HashMap<&'static str, Value>,
    pub published: Key,
    pub signing: Key,
    issuer: String,
    /// The last authorization request, until its code is redeemed.
    asked: Option<HashMap<String, String>>,
}

impl Says {
    /// A token's claims, with `changes`.
    pub fn claims(&self, changes: &Value) -> Value {
        let now = SystemTime::now().duration_since(UNIX_EPOCH).unwrap().as_secs();
        patched(json!({"iss": self.issuer, "sub": "248", "aud": CLIENT_ID, "iat": now, "exp": now + 600}), changes)
    }

    fn knows_client(&self, request: &Seen) -> bool {
        let form = pairs(&request.body);
        let posted = ["client_id", "client_secret"].map(|name| form.get(name).map(String::as_str));
        match self.metadata["token_endpoint_auth_methods_supported"][0].as_str() {
            None => has_basic(request, "market:se%3Acret%2B"),
            Some("none") => posted == [Some(CLIENT_ID), None] && form.contains_key("code_verifier"),
            Some(_) => posted == [Some(CLIENT_ID), Some(SECRET)] && request.header("authorization").is_none(),
        }
    }

    fn discovery(&mut self, _: &Seen) -> Option<Value> {
        let at = |path: &str| format!("{}{path}", self.issuer);
        let usual = json!({
            "issuer": self.issuer, "authorization_endpoint": at("authorize?realm=1"), "token_endpoint": at("token"),
            "jwks_uri": at("keys"), "userinfo_endpoint": at("userinfo"), "introspection_endpoint": at("introspect"),
            "code_challenge_methods_supported": ["plain", "S256"],
        });
        Some(patched(usual, &self.metadata))
    }

    fn token(&mut self, request: &Seen) -> Option<Value> {
        let (asked, form) = (self.asked.take()?, pairs(&request.body));
        let challenge = form.get("code_verifier").map(|text| encode(digest::digest(&digest::SHA256, text.as_bytes())));
        let is_sound = self.knows_client(request)
            && [&form["grant_type"], &form["code"], &form["redirect_uri"]]
                == ["authorization_code", "the-code", &asked["redirect_uri"]]
            && challenge.as_ref() == asked.get("code_challenge");
        let claims = patched(self.claims(&json!({"nonce": asked["nonce"]})), &self.id_token);
        is_sound.then(|| json!({"access_token": self.access_token, "token_type": "Bearer", "id_token": self.signing.sign("JWT", &claims)}))
    }

    fn userinfo(&mut self, request: &Seen) -> Option<Value> {
        let usual =
            json!({"sub": "248", "name": "Sample Buyer", "preferred_username": "buyer", "email": "buyer@example.org"});
        let token = bearer(request)?;
        let claims = (token != "narrow" && !token.contains("refresh")).then(|| patched(usual, &self.userinfo))?;
        Some(self.userinfo_key.as_ref().map_or(claims.clone(), |key| key.sign("JWT", &claims).into()))
    }

    fn introspection(&mut self, request: &Seen) -> Option<Value> {
        let known = self.tokens.get(pairs(&request.body)["token"].as_str());
        let told = known.map(|changes| patched(self.claims(&json!({"active": true, "token_type": "Bearer"})), changes));
        self.knows_client(request).then(|| told.unwrap_or(json!({"active": false})))
    }
}

pub struct OpenidProvider {
    pub server: Shop,
    says: Arc<Mutex<Says>>,
}

impl OpenidProvider {
    pub fn start() -> Self {
        let (server, key) = (Shop::start(), Key::curve());
        let says = Arc::new(Mutex::new(Says {
            metadata: Value::Null,
            id_token: Value::Null,
            userinfo: Value::Null,
            userinfo_key: None,
            access_token: "browser".to_owned(),
            tokens: HashMap::new(),
            published: key.clone(),
            signing: key,
            issuer: server.url("/realm/"),
            asked: None,
        }));
        let serve = |path: &str, answer: fn(&mut Says, &Seen) -> Option<Value>| {
            let (says, refusal) = (says.clone(), Answer::ok(r#"{"error": "invalid_grant"}"#).with_status(400));
            server.handle(&format!("/realm/{path}"), move |request| {
                answer(&mut says.lock(), request).map_or(refusal.clone(), |answer| match answer {
                    Value::String(jwt) => Answer::ok(jwt).with("content-type", "application/jwt"),
                    json => Answer::ok(json.to_string()),
                })
            });
        };
        serve(".well-known/openid-configuration", Says::discovery);
        serve("keys", |says, _| Some(json!({"keys": [{"kty": "oct"}, says.published.public()]})));
        serve("token", Says::token);
        serve("userinfo", Says::userinfo);
        serve("introspect", Says::introspection);
        let noted = says.clone();
        server.handle("/realm/authorize", move |request| {
            send_back(noted.lock().asked.insert(pairs(&request.target)), "the-code")
        });
        Self { server, says }
    }

    pub fn says(&self) -> MutexGuard<'_, Says> {
        self.says.lock()
    }

    /// A daemon that uses it, and trusts the client `tool`.
    pub fn daemon(&self, settings: &[(&str, &str)]) -> Daemon {
        let own = [
            ("oidc.issuer", &*self.server.url("/realm/")),
            ("oidc.client_id", CLIENT_ID),
            ("oidc.client_secret", SECRET),
            ("oidc.applications", r#"["tool"]"#),
            ("limits.failed_logins_per_minute", "0"),
        ];
        Daemon::with(&[&own, settings].concat())
    }
}
