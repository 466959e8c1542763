//! Signed JSON Web Tokens (RFC 7515), and the keys that check them (RFC 7517).
//!
//! `jsonwebtoken` checks the signatures. Its `decode` is not used, because that refuses tokens and keys that providers
//! really send: padded Base64, a modulus with a sign byte, and the algorithms ES512 and Ed25519.

use aws_lc_rs::signature::{ECDSA_P521_SHA512_FIXED, UnparsedPublicKey};
use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use jsonwebtoken::{Algorithm, AlgorithmFamily, DecodingKey};
use serde_json::Value;

/// A token that has been taken apart. Nothing in it is true until its signature has been checked.
pub(super) struct Jwt<'a> {
    pub header: Value,
    pub claims: Value,
    signed: &'a str,
    signature: &'a str,
}

fn decode(text: &str) -> Option<Vec<u8>> {
    URL_SAFE_NO_PAD.decode(text.trim_end_matches('=')).ok()
}

/// A published key. A symmetric one is never taken, since anybody who reads it could sign with it.
fn public_key(jwk: &Value) -> Option<DecodingKey> {
    let part = |name: &str| Some(jwk[name].as_str()?.trim_end_matches('='));
    match jwk["kty"].as_str()? {
        "RSA" => {
            let (modulus, exponent) = (decode(part("n")?)?, decode(part("e")?)?);
            Some(DecodingKey::from_rsa_raw_components(modulus.strip_prefix(&[0]).unwrap_or(&modulus), &exponent))
        }
        "EC" => DecodingKey::from_ec_components(part("x")?, part("y")?).ok(),
        "OKP" => DecodingKey::from_ed_components(part("x")?).ok(),
        _ => None,
    }
}

impl<'a> Jwt<'a> {
    pub fn parse(token: &'a str) -> Option<Self> {
        let (signed, signature) = token.rsplit_once('.')?;
        let (header, claims) = signed.split_once('.')?;
        let object = |text| serde_json::from_slice(&decode(text)?).ok().filter(Value::is_object);
        // A critical extension would change what the signature means.
        let header = object(header).filter(|header| header.get("crit").is_none())?;
        Some(Self { header, claims: object(claims)?, signed, signature: signature.trim_end_matches('=') })
    }

    /// Whether it is signed with a client's secret.
    pub fn is_signed_with(&self, secret: &str) -> bool {
        DecodingKey::from_secret(secret.as_bytes()).is_ok_and(|key| self.verify(&key) == Some(true))
    }

    /// Whether one of a provider's public keys has signed it.
    pub fn is_signed_by(&self, keys: &[Value]) -> bool {
        let agrees = |key: &Value, name: &str| key.get(name).zip(self.header.get(name)).is_none_or(|(a, b)| a == b);
        let fits = |key: &&Value| agrees(key, "kid") && agrees(key, "alg") && key["use"] != "enc";
        keys.iter().filter(fits).filter_map(public_key).any(|key| self.verify(&key) == Some(true))
    }

    /// `None` if the algorithm is unknown, or is for another kind of key.
    fn verify(&self, key: &DecodingKey) -> Option<bool> {
        let algorithm = match self.header["alg"].as_str()? {
            "ES512" if key.family() == AlgorithmFamily::Ec => {
                let key = UnparsedPublicKey::new(&ECDSA_P521_SHA512_FIXED, key.try_get_as_bytes().ok()?);
                return Some(key.verify(self.signed.as_bytes(), &decode(self.signature)?).is_ok());
            }
            "Ed25519" => Algorithm::EdDSA,
            name => name.parse().ok().filter(|algorithm: &Algorithm| algorithm.family() == key.family())?,
        };
        jsonwebtoken::crypto::verify(self.signature, self.signed.as_bytes(), key, algorithm).ok()
    }
}

#[cfg(test)]
mod tests;
