//! What a page tells a crawler to do with it, in a `meta` element or in a header of the same meaning.

use crate::fetch::AGENT;

/// A longer delay means that the page is to be read first, as one that reloads itself or ends a session is.
const FORWARD_SECONDS: f32 = 10.0;
/// These directives have a value after a colon, and are not the names of robots.
const WITH_VALUE: [&str; 4] = ["unavailable_after", "max-snippet", "max-image-preview", "max-video-preview"];

/// What a page asks of robots.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Directives {
    pub no_index: bool,
    pub no_follow: bool,
}

impl Directives {
    /// Adds the content of a `robots` element or an `X-Robots-Tag` header, such as `otherbot: none, stoa: nofollow`.
    pub fn add(&mut self, text: &str) {
        let mut is_for_stoa = true;
        for mut item in text.to_ascii_lowercase().split([',', ';']) {
            if let Some((name, rest)) = item.split_once(':').filter(|(name, _)| !WITH_VALUE.contains(&name.trim())) {
                // The rest of a date such as `25 Jun 2031 15:00:00` names no robot either.
                if !name.trim().contains(' ') {
                    is_for_stoa = [AGENT, "robots", "*"].contains(&name.trim());
                    item = rest;
                }
            }
            for word in item.split_whitespace().filter(|_| is_for_stoa && !item.contains(':')) {
                self.no_index |= matches!(word, "noindex" | "none");
                self.no_follow |= matches!(word, "nofollow" | "none");
            }
        }
    }
}

/// Where a `refresh` such as `0; url='/shop/'` forwards to, if it does so soon.
pub fn forward_of(refresh: &str) -> Option<&str> {
    let (delay, rest) = refresh.trim().split_once([';', ',', ' '])?;
    let rest = rest.trim_start_matches([';', ',', ' ']);
    let named = super::text::strip_prefix_any_case(rest, "url").and_then(|rest| rest.trim_start().strip_prefix('='));
    let address = named.unwrap_or(rest).trim().trim_matches(['\'', '"']).trim();
    (delay.parse::<f32>().ok()? <= FORWARD_SECONDS && !address.is_empty()).then_some(address)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn directives_count_if_they_are_for_all_or_for_stoa() {
        for (text, expected) in [
            ("NoIndex, nofollow", [true, true]),
            ("none", [true, true]),
            ("otherbot: noindex, nofollow", [false, false]),
            ("otherbot: noindex, Stoa: nofollow", [false, true]),
            ("max-image-preview: none, index", [false, false]),
            ("unavailable_after: Wed, 25 Jun 2031 15:00:00 GMT, noindex", [true, false]),
        ] {
            let mut directives = Directives::default();
            directives.add(text);
            assert_eq!([directives.no_index, directives.no_follow], expected, "{text}");
        }
    }

    #[test]
    fn a_refresh_forwards_if_it_is_soon_and_names_an_address() {
        let forwards = ["0; url=/shop/", "3;URL='/shop/'", "0, /shop/", "0.5 ; Url = /shop/"];
        assert_eq!(forwards.map(forward_of), [Some("/shop/"); 4]);
        assert_eq!(["30", "0;", "900; url=/logout", "soon; url=/a"].map(forward_of), [None; 4]);
    }
}
