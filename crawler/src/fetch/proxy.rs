//! The address guard behind a proxy.
//!
//! The proxy resolves names itself, so Stoa cannot connect to the very address that it has checked. It refuses what it
//! can see to be private. A name that answers the proxy differently passes, so the proxy needs rules of its own.

use std::time::Duration;

use url::{Host, Url};

use super::{FetchError, Guard};

/// Where the proxy is the only way out, there may be no name server to answer.
const LOOKUP_TIME: Duration = Duration::from_secs(2);
/// Names under these are never public.
const PRIVATE_ENDINGS: [&str; 5] = [".localhost", ".local", ".internal", ".lan", ".home.arpa"];

fn is_private_name(name: &str) -> bool {
    let name = name.trim_end_matches('.');
    !name.contains('.') || PRIVATE_ENDINGS.iter().any(|ending| name.ends_with(ending))
}

/// Refuses a name with any address that the guard refuses, since the proxy may pick that one. A name that has no
/// address here is left to the proxy, unless it is of a private kind.
pub(super) async fn check_name(guard: &Guard, url: &Url) -> Result<(), FetchError> {
    let (Guard::PublicAnd(_), Some(Host::Domain(name))) = (guard, url.host()) else { return Ok(()) };
    let is_allowed = match tokio::time::timeout(LOOKUP_TIME, tokio::net::lookup_host((name, 0))).await {
        Ok(Ok(mut found)) => found.all(|address| guard.allows(address.ip())),
        _ => !is_private_name(name),
    };
    if is_allowed { Ok(()) } else { Err(FetchError::AddressRefused(name.to_owned())) }
}

#[test]
fn names_without_a_public_ending_are_private() {
    assert_eq!(
        ["intranet", "wiki.internal.", "a.localhost", "shop.example"].map(is_private_name),
        [true, true, true, false]
    );
}
