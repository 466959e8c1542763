//! The address guard: providers are strangers, and must not reach the operator's network through Stoa.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};
use std::sync::Arc;

use reqwest::dns::{Addrs, Name, Resolve, Resolving};
use stoa_config::AddressRange;
use url::{Host, Url};

use super::FetchError;

/// Which addresses may be connected to.
#[derive(Clone, Debug)]
pub enum Guard {
    /// Public ones, and those in these ranges.
    PublicAnd(Arc<[AddressRange]>),
    /// All: for somebody who checks an address from their own machine.
    Off,
}

fn is_public_v4(address: Ipv4Addr) -> bool {
    !matches!(
        address.octets(),
        [0 | 10 | 127 | 224..=255, ..]
            | [100, 64..=127, ..]
            | [169, 254, ..]
            | [172, 16..=31, ..]
            | [192, 0, 0 | 2, _]
            | [192, 88, 99, _]
            | [192, 168, ..]
            | [198, 18 | 19, ..]
            | [198, 51, 100, _]
            | [203, 0, 113, _]
    )
}

fn is_public_v6(address: Ipv6Addr) -> bool {
    match address.segments() {
        // NAT64 and 6to4 lead to the IPv4 address inside them.
        [0x64, 0xff9b, 0, 0, 0, 0, high, low] | [0x2002, high, low, ..] => {
            is_public_v4((u32::from(high) << 16 | u32::from(low)).into())
        }
        [0x2001, 0..0x200 | 0xdb8, ..] | [0x3fff, 0..0x1000, ..] => false,
        [first, ..] => (0x2000..0x4000).contains(&first),
    }
}

impl Guard {
    /// Whether Stoa may connect to the address.
    pub fn allows(&self, address: IpAddr) -> bool {
        let Self::PublicAnd(allowed) = self else { return true };
        let is_public = match address.to_canonical() {
            IpAddr::V4(address) => is_public_v4(address),
            IpAddr::V6(address) => is_public_v6(address),
        };
        is_public || allowed.iter().any(|range| range.contains(address))
    }

    /// Checks what the resolver never sees: the scheme, and a host that is written as an address.
    pub(super) fn check(&self, url: &Url) -> Result<(), FetchError> {
        let address: IpAddr = match url.host().filter(|_| matches!(url.scheme(), "http" | "https")) {
            None => return Err(FetchError::BadUrl("only http and https addresses are fetched".to_owned())),
            Some(Host::Domain(_)) => return Ok(()),
            Some(Host::Ipv4(address)) => address.into(),
            Some(Host::Ipv6(address)) => address.into(),
        };
        if self.allows(address) { Ok(()) } else { Err(FetchError::AddressRefused(address.to_string())) }
    }
}

/// The connection is made to the very addresses that were checked, so a name cannot change its answer in between.
impl Resolve for Guard {
    fn resolve(&self, name: Name) -> Resolving {
        let guard = self.clone();
        Box::pin(async move {
            let host = name.as_str();
            let found =
                tokio::net::lookup_host((host, 0)).await.map_err(|_| FetchError::UnknownHost(host.to_owned()))?;
            let allowed: Vec<SocketAddr> = found.filter(|address| guard.allows(address.ip())).collect();
            if allowed.is_empty() {
                return Err(FetchError::AddressRefused(host.to_owned()).into());
            }
            Ok(Box::new(allowed.into_iter()) as Addrs)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn guard(ranges: &[&str]) -> Guard {
        Guard::PublicAnd(ranges.iter().map(|range| range.parse().unwrap()).collect())
    }

    #[test]
    fn only_public_addresses_pass() {
        let refused = "0.0.0.0 127.0.0.1 10.1.2.3 172.31.0.1 192.168.0.1 169.254.0.1 100.64.0.1 198.18.0.1 192.0.2.1 224.0.0.1 \
            255.255.255.255 :: ::1 ::ffff:10.0.0.1 ::10.0.0.1 fe80::1 fc00::1 ff02::1 2001:db8::1 2001::1 64:ff9b::7f00:1 2002:a00:1::";
        for address in refused.split_whitespace() {
            assert!(!guard(&[]).allows(address.parse().unwrap()), "{address}");
        }
        for address in ["93.184.0.1", "172.32.0.1", "100.128.0.1", "2a00::1", "::ffff:93.184.0.1", "64:ff9b::5db8:1"] {
            assert!(guard(&[]).allows(address.parse().unwrap()), "{address}");
        }
    }

    #[test]
    fn every_spelling_of_an_address_is_checked() {
        for url in ["http://127.0.0.1/", "http://2130706433/", "http://0x7f.1/", "http://[::ffff:127.0.0.1]/"] {
            let url = url.parse().unwrap();
            assert!(matches!(guard(&[]).check(&url), Err(FetchError::AddressRefused(_))), "{url}");
            assert_eq!(guard(&["127.0.0.0/8"]).check(&url), Ok(()));
        }
        assert!(guard(&["127.0.0.0/8"]).check(&"http://10.0.0.1/".parse().unwrap()).is_err());
        assert!(matches!(Guard::Off.check(&"file:///etc/hosts".parse().unwrap()), Err(FetchError::BadUrl(_))));
    }
}
