use aws_lc_rs::rand::SystemRandom;
use aws_lc_rs::signature::{self, EcdsaKeyPair, Ed25519KeyPair, KeyPair, RsaKeyPair};
use aws_lc_rs::{hmac, rsa};
use base64::engine::general_purpose::URL_SAFE;
use serde_json::json;

use super::*;

/// A token with padded Base64, as some providers write it.
fn token(algorithm: &str, sign: impl Fn(&[u8]) -> Vec<u8>) -> String {
    let text = [json!({"alg": algorithm}), json!({"sub": "a"})].map(|part| URL_SAFE.encode(part.to_string())).join(".");
    format!("{text}.{}", URL_SAFE.encode(sign(text.as_bytes())))
}

/// For each asymmetric algorithm, a token and the only key that fits it.
fn tokens_and_keys() -> Vec<(String, Value)> {
    let mut all = Vec::new();
    let pair = RsaKeyPair::generate(rsa::KeySize::Rsa2048).unwrap();
    // In DER, the sign byte and the 256 bytes of the modulus follow two headers.
    let key = json!({"kty": "RSA", "n": URL_SAFE.encode(&pair.public_key().as_ref()[8..265]), "e": "AQAB"});
    for (name, padding) in [
        ("RS256", &signature::RSA_PKCS1_SHA256),
        ("RS384", &signature::RSA_PKCS1_SHA384),
        ("RS512", &signature::RSA_PKCS1_SHA512),
        ("PS256", &signature::RSA_PSS_SHA256),
        ("PS384", &signature::RSA_PSS_SHA384),
        ("PS512", &signature::RSA_PSS_SHA512),
    ] {
        let sign = |text: &[u8]| {
            let mut bytes = vec![0; 256];
            pair.sign(padding, &SystemRandom::new(), text, &mut bytes).unwrap();
            bytes
        };
        all.push((token(name, sign), key.clone()));
    }
    for (name, curve) in [
        ("ES256", &signature::ECDSA_P256_SHA256_FIXED_SIGNING),
        ("ES384", &signature::ECDSA_P384_SHA384_FIXED_SIGNING),
        ("ES512", &signature::ECDSA_P521_SHA512_FIXED_SIGNING),
    ] {
        let pair = EcdsaKeyPair::generate(curve).unwrap();
        let point = &pair.public_key().as_ref()[1..];
        let (x, y) = point.split_at(point.len() / 2);
        let key = json!({"kty": "EC", "x": URL_SAFE.encode(x), "y": URL_SAFE.encode(y)});
        all.push((token(name, |text| pair.sign(&SystemRandom::new(), text).unwrap().as_ref().into()), key));
    }
    for name in ["EdDSA", "Ed25519"] {
        let pair = Ed25519KeyPair::generate().unwrap();
        let key = json!({"kty": "OKP", "x": URL_SAFE.encode(pair.public_key())});
        all.push((token(name, |text| pair.sign(text).as_ref().into()), key));
    }
    all
}

#[test]
fn each_algorithm_passes_with_its_own_key_and_no_other() {
    let all = tokens_and_keys();
    for (token, own) in &all {
        let jwt = Jwt::parse(token).unwrap();
        for (_, key) in &all {
            assert_eq!(jwt.is_signed_by(std::slice::from_ref(key)), key == own, "{} with {key}", jwt.header);
        }
        assert!(!jwt.is_signed_with("secret"), "{}", jwt.header);
        let altered = Jwt { signed: &jwt.signed[1..], ..jwt };
        assert!(!altered.is_signed_by(std::slice::from_ref(own)), "{}", altered.header);
    }
}

#[test]
fn a_shared_secret_counts_only_if_it_is_the_clients() {
    let published =
        [json!({"kty": "oct", "k": URL_SAFE.encode("secret")}), json!({"kty": "OKP", "x": URL_SAFE.encode("secret")})];
    for (name, hash) in [("HS256", hmac::HMAC_SHA256), ("HS384", hmac::HMAC_SHA384), ("HS512", hmac::HMAC_SHA512)] {
        let token = token(name, |text| hmac::sign(&hmac::Key::new(hash, b"secret"), text).as_ref().into());
        let jwt = Jwt::parse(&token).unwrap();
        assert!(jwt.is_signed_with("secret"), "{name}");
        assert!(!jwt.is_signed_with("another") && !jwt.is_signed_by(&published), "{name}");
    }
}
