//! Signed JSON Web Tokens (RFC 7515), and the keys that check them (RFC 7517).

use aws_lc_rs::hmac;
use aws_lc_rs::signature::{self, RsaParameters, RsaPublicKeyComponents, UnparsedPublicKey, VerificationAlgorithm};
use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use serde_json::Value;

/// A token that has been taken apart. Nothing in it is true until its signature has been checked.
pub(super) struct Jwt<'a> {
    pub header: Value,
    pub claims: Value,
    signed: &'a str,
    signature: Vec<u8>,
}

fn decode(text: &str) -> Option<Vec<u8>> {
    URL_SAFE_NO_PAD.decode(text.trim_end_matches('=')).ok()
}

fn part(key: &Value, name: &str) -> Option<Vec<u8>> {
    decode(key.get(name)?.as_str()?)
}

impl<'a> Jwt<'a> {
    pub fn parse(token: &'a str) -> Option<Self> {
        let (signed, signature) = token.rsplit_once('.')?;
        let (header, claims) = signed.split_once('.')?;
        let object = |text| serde_json::from_slice(&decode(text)?).ok().filter(Value::is_object);
        // A critical extension would change what the signature means.
        let header = object(header).filter(|header| header.get("crit").is_none())?;
        Some(Self { header, claims: object(claims)?, signed, signature: decode(signature)? })
    }

    fn algorithm(&self) -> &str {
        self.header["alg"].as_str().unwrap_or_default()
    }

    /// Whether it is signed with a client's secret.
    pub fn is_signed_with(&self, secret: &str) -> bool {
        let algorithm = match self.algorithm() {
            "HS256" => hmac::HMAC_SHA256,
            "HS384" => hmac::HMAC_SHA384,
            "HS512" => hmac::HMAC_SHA512,
            _ => return false,
        };
        hmac::verify(&hmac::Key::new(algorithm, secret.as_bytes()), self.signed.as_bytes(), &self.signature).is_ok()
    }

    /// Whether one of a provider's public keys has signed it.
    pub fn is_signed_by(&self, keys: &[Value]) -> bool {
        let agrees = |key: &Value, name: &str| key.get(name).zip(self.header.get(name)).is_none_or(|(a, b)| a == b);
        let fits = |key: &&Value| agrees(key, "kid") && agrees(key, "alg") && key["use"] != "enc";
        keys.iter().filter(fits).any(|key| self.verify(key).is_some())
    }

    fn verify(&self, key: &Value) -> Option<()> {
        let (signed, signature) = (self.signed.as_bytes(), self.signature.as_slice());
        let rsa = |parameters: &RsaParameters| {
            let (modulus, e) = (part(key, "n")?, part(key, "e")?);
            // Some providers write the modulus with a sign byte.
            let n = modulus.strip_prefix(&[0]).unwrap_or(&modulus).to_vec();
            RsaPublicKeyComponents { n, e }.verify(parameters, signed, signature).ok()
        };
        let other = |algorithm: &'static dyn VerificationAlgorithm, public: Vec<u8>| {
            UnparsedPublicKey::new(algorithm, public).verify(signed, signature).ok()
        };
        let point = || Some([vec![4], part(key, "x")?, part(key, "y")?].concat());
        match (self.algorithm(), key["kty"].as_str()?) {
            ("RS256", "RSA") => rsa(&signature::RSA_PKCS1_2048_8192_SHA256),
            ("RS384", "RSA") => rsa(&signature::RSA_PKCS1_2048_8192_SHA384),
            ("RS512", "RSA") => rsa(&signature::RSA_PKCS1_2048_8192_SHA512),
            ("PS256", "RSA") => rsa(&signature::RSA_PSS_2048_8192_SHA256),
            ("PS384", "RSA") => rsa(&signature::RSA_PSS_2048_8192_SHA384),
            ("PS512", "RSA") => rsa(&signature::RSA_PSS_2048_8192_SHA512),
            ("ES256", "EC") => other(&signature::ECDSA_P256_SHA256_FIXED, point()?),
            ("ES384", "EC") => other(&signature::ECDSA_P384_SHA384_FIXED, point()?),
            ("ES512", "EC") => other(&signature::ECDSA_P521_SHA512_FIXED, point()?),
            ("EdDSA" | "Ed25519", "OKP") => other(&signature::ED25519, part(key, "x")?),
            _ => None,
        }
    }
}
