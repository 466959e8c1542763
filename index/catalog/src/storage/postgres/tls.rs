//! TLS to the database, with the meaning that libpq gives to `sslmode` and its companions.

use std::sync::Arc;

use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::client::{verify_server_cert_signed_by_trust_anchor, verify_server_name};
use rustls::crypto::{WebPkiSupportedAlgorithms, aws_lc_rs, verify_tls12_signature, verify_tls13_signature};
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer, ServerName, UnixTime};
use rustls::server::ParsedCertificate;
use rustls::{
    ClientConfig, DigitallySignedStruct, Error, RootCertStore, SignatureScheme, SupportedProtocolVersion, version,
};
use tokio_postgres::config::SslMode;
use tokio_postgres_rustls::MakeRustlsConnect;

use super::address::Options;

/// How much of the server's certificate is checked.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Check {
    Nothing,
    Issuer,
    IssuerAndName,
}

#[derive(Debug)]
struct Verifier {
    check: Check,
    trusted: Vec<CertificateDer<'static>>,
    roots: RootCertStore,
    algorithms: WebPkiSupportedAlgorithms,
}

/// Whether TLS is asked for, and what sets it up.
pub(super) fn connector(options: &Options) -> Result<(SslMode, MakeRustlsConnect), String> {
    let option = |name: &str| options.get(name).map(String::as_str);
    let root = option("sslrootcert");
    let is_required = root == Some("system") || option("requiressl") == Some("1");
    let (mode, check) = match option("sslmode").unwrap_or(if is_required { "require" } else { "prefer" }) {
        "disable" => (SslMode::Disable, Check::Nothing),
        "allow" | "prefer" => (SslMode::Prefer, Check::Nothing),
        "require" if root.is_none() => (SslMode::Require, Check::Nothing),
        // Anybody can get a certificate from the system's authorities, so there the name always counts.
        "require" | "verify-ca" if root.is_some_and(|root| root != "system") => (SslMode::Require, Check::Issuer),
        "require" | "verify-ca" | "verify-full" => (SslMode::Require, Check::IssuerAndName),
        other => return Err(format!("sslmode `{other}` is none of disable, prefer, require, verify-ca, verify-full")),
    };
    let trusted = match root {
        _ if check == Check::Nothing => Vec::new(),
        None | Some("system") => rustls_native_certs::load_native_certs().certs,
        Some(path) => certificates("sslrootcert", path)?,
    };
    let (provider, mut roots) = (aws_lc_rs::default_provider(), RootCertStore::empty());
    roots.add_parsable_certificates(trusted.iter().cloned());
    let verifier = Verifier { check, trusted, roots, algorithms: provider.signature_verification_algorithms };
    let builder = ClientConfig::builder_with_provider(Arc::new(provider))
        .with_protocol_versions(&versions(options)?)
        .map_err(|error| error.to_string())?
        .dangerous()
        .with_custom_certificate_verifier(Arc::new(verifier));
    let mut config = match (option("sslcert"), option("sslkey")) {
        _ if option("sslcertmode") == Some("disable") => builder.with_no_client_auth(),
        (None, None) => builder.with_no_client_auth(),
        (Some(certificate), Some(key)) => {
            let key = PrivateKeyDer::from_pem_file(key).map_err(|error| format!("sslkey {key}: {error}"))?;
            let config = builder.with_client_auth_cert(certificates("sslcert", certificate)?, key);
            config.map_err(|error| format!("sslcert and sslkey: {error}"))?
        }
        _ => return Err("sslcert and sslkey go together".to_owned()),
    };
    config.enable_sni = option("sslsni") != Some("0");
    config.alpn_protocols = vec![b"postgresql".to_vec()];
    Ok((mode, MakeRustlsConnect::new(config)))
}

/// The versions of TLS that rustls has and the options allow.
fn versions(options: &Options) -> Result<Vec<&'static SupportedProtocolVersion>, String> {
    let minor = |name: &str, default: usize| {
        let Some(value) = options.get(name) else { return Ok(default) };
        let known =
            ["TLSv1", "TLSv1.1", "TLSv1.2", "TLSv1.3"].iter().position(|known| known.eq_ignore_ascii_case(value));
        known.ok_or_else(|| format!("{name} `{value}` is no version of TLS, such as TLSv1.3"))
    };
    let allowed = minor("ssl_min_protocol_version", 2)?..=minor("ssl_max_protocol_version", 3)?;
    let offered = [(3, &version::TLS13), (2, &version::TLS12)].into_iter();
    Ok(offered.filter(|(minor, _)| allowed.contains(minor)).map(|(_, version)| version).collect())
}

fn certificates(option: &str, path: &str) -> Result<Vec<CertificateDer<'static>>, String> {
    let bytes = std::fs::read(path).map_err(|error| format!("{option} {path}: {error}"))?;
    let found: Result<Vec<_>, _> =
        CertificateDer::pem_slice_iter(stoa_config::decode_text(&bytes).as_bytes()).collect();
    found.ok().filter(|found| !found.is_empty()).ok_or_else(|| format!("{option} {path} holds no PEM certificate"))
}

impl ServerCertVerifier for Verifier {
    fn verify_server_cert(
        &self,
        certificate: &CertificateDer<'_>,
        intermediates: &[CertificateDer<'_>],
        name: &ServerName<'_>,
        _ocsp_response: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, Error> {
        let parsed = ParsedCertificate::try_from(certificate)?;
        // A self-signed certificate may itself be the one that is trusted.
        if self.check != Check::Nothing && !self.trusted.contains(certificate) {
            verify_server_cert_signed_by_trust_anchor(&parsed, &self.roots, intermediates, now, self.algorithms.all)?;
        }
        if self.check == Check::IssuerAndName {
            verify_server_name(&parsed, name)?;
        }
        Ok(ServerCertVerified::assertion())
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        verify_tls12_signature(message, certificate, signature, &self.algorithms)
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        verify_tls13_signature(message, certificate, signature, &self.algorithms)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.algorithms.supported_schemes()
    }
}
