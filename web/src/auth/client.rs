//! A client's network address, which the rate limits count by.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};

use axum::http::HeaderMap;
use axum::http::request::Parts;
use stoa_config::AddressRange;

const FORWARDED_FOR: &str = "x-forwarded-for";

/// An IPv4 address, or the /64 of an IPv6 one, since one household has all of that.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Client(IpAddr);

impl Client {
    /// The nearest address that is not a trusted proxy's. Forwarding headers from anybody else are removed.
    pub fn behind(peer: IpAddr, headers: &mut HeaderMap, proxies: &[AddressRange]) -> Self {
        let is_proxy = |address: IpAddr| proxies.iter().any(|range| range.contains(address));
        if !is_proxy(peer) {
            headers.remove(FORWARDED_FOR);
            headers.remove("x-forwarded-proto");
        }
        let mut address = peer;
        for hop in
            headers.get_all(FORWARDED_FOR).iter().rev().flat_map(|line| line.as_bytes().rsplit(|byte| *byte == b','))
        {
            let hop = std::str::from_utf8(hop).unwrap_or_default().trim();
            match hop.parse().ok().or_else(|| hop.parse::<SocketAddr>().ok().map(|socket| socket.ip())) {
                Some(earlier) if is_proxy(address) => address = earlier,
                _ => break,
            }
        }
        Self(match address.to_canonical() {
            IpAddr::V6(address) => Ipv6Addr::from_bits(address.to_bits() >> 64 << 64).into(),
            address => address,
        })
    }

    /// The client that the dispatcher found for this request.
    pub fn of(request: &Parts) -> Self {
        request.extensions.get().copied().unwrap_or(Self(Ipv4Addr::UNSPECIFIED.into()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn client(peer: &str, forwarded: &str) -> String {
        let mut headers = HeaderMap::from_iter([(FORWARDED_FOR.parse().unwrap(), forwarded.parse().unwrap())]);
        Client::behind(peer.parse().unwrap(), &mut headers, &["10.0.0.0/8".parse().unwrap()]).0.to_string()
    }

    #[test]
    fn forwarded_addresses_count_only_as_far_as_proxies_vouch_for_them() {
        assert_eq!(client("192.0.2.1", "192.0.2.9"), "192.0.2.1");
        assert_eq!(client("10.0.0.1", "192.0.2.8, 192.0.2.9:443, 10.0.0.2"), "192.0.2.9");
        assert_eq!(client("10.0.0.1", "192.0.2.8, unknown"), "10.0.0.1");
        assert_eq!(client("10.0.0.1", "2001:db8::1:2"), "2001:db8::");
    }
}
