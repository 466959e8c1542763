//! The parts of a web address that say nothing about which product it leads to.
//!
//! These work on the text, so that an address without such parts stays the same to the letter.

use std::collections::{BTreeMap, HashSet};

use url::Url;

/// Parameters that always hold a session.
const SESSION: &str = "jsessionid phpsessid sessionid session_id session-id sessid sess_id oscsid oscadminid zenid xtcsid \
    modsid force_sid stoken cfid cftoken shopsid jtlshop sessionkey ___sid";
/// These hold one only if their value looks like one. `sid=12`, or a UUID, may well be the product.
const PERHAPS_SESSION: &str = "sid session sess";
const SESSION_CHARS: usize = 16;
/// An address with more parameters is left as it is. A page's own address is cleaned for each product on it.
const PARAMETERS: usize = 32;
/// Parameters that say how the visitor came.
const TRACKING: &str = "gclid gclsrc gad_source gbraid wbraid dclid srsltid fbclid igshid msclkid yclid ttclid twclid mc_cid \
    mc_eid _ga _gl _hsenc _hsmi _pos _sid _ss _psq _fid pr_prod_strat pr_rec_id pr_rec_pid pr_ref_pid pr_seq";
const TRACKING_PREFIXES: [&str; 4] = ["utm_", "mtm_", "pk_campaign", "pk_kwd"];
/// Parameters that choose a variant of the page's product.
const VARIANT: &str = "variant variant_id variantid variation variation_id size color colour";
const VARIANT_PREFIXES: [&str; 2] = ["attribute_", "dwvar_"];

fn has(list: &str, name: &str) -> bool {
    list.split_ascii_whitespace().any(|known| known == name)
}

/// The name in lower case, and the value, of `name=value`.
fn split(parameter: &str) -> (String, &str) {
    let (name, value) = parameter.split_once('=').unwrap_or((parameter, ""));
    (name.to_ascii_lowercase(), value)
}

/// Whether a value is a long run of letters and digits, as sessions are.
fn is_token(value: &str) -> bool {
    value.len() >= SESSION_CHARS && value.bytes().all(|byte| byte.is_ascii_alphanumeric())
}

/// The `name=value` by which a site keeps a session under a name of its own. It is on most of a page's `links`,
/// wherever they lead.
pub fn session_of_links(links: &[String]) -> Option<&str> {
    let mut paths_with = BTreeMap::<&str, HashSet<&str>>::new();
    for (path, query) in links.iter().filter_map(|link| link.split_once('?')) {
        let is_random = |value: &str| is_token(value) && value.contains(|c: char| c.is_ascii_digit());
        for parameter in query.split('&').take(PARAMETERS).filter(|parameter| is_random(split(parameter).1)) {
            paths_with.entry(parameter).or_default().insert(path);
        }
    }
    let paths: HashSet<_> = links.iter().filter_map(|link| link.split('?').next()).collect();
    paths_with.into_iter().find(|(_, with)| with.len() > 1 && with.len() * 2 > paths.len()).map(|(session, _)| session)
}

/// An address without this `name=value`.
pub fn without_parameter(address: &str, parameter: &str) -> String {
    without(address, |other| other == parameter)
}

fn is_session(parameter: &str) -> bool {
    let (name, value) = split(parameter);
    has(SESSION, &name) || name.starts_with("aspsessionid") || (has(PERHAPS_SESSION, &name) && is_token(value))
}

/// Whether a parameter, with or without its value, only says how the visitor came.
pub fn is_tracking(parameter: &str) -> bool {
    let (name, _) = split(parameter);
    has(TRACKING, &name) || TRACKING_PREFIXES.iter().any(|prefix| name.starts_with(prefix))
}

fn is_variant(parameter: &str) -> bool {
    let (name, _) = split(parameter);
    has(VARIANT, &name) || VARIANT_PREFIXES.iter().any(|prefix| name.starts_with(prefix))
}

/// `address` without the parameters that `is_dropped`, in its query and after a `;` in its path.
fn without(address: &str, is_dropped: impl Fn(&str) -> bool) -> String {
    if address.matches(['&', ';']).nth(PARAMETERS).is_some() {
        return address.to_owned();
    }
    let (before_fragment, fragment) = address.split_at(address.find('#').unwrap_or(address.len()));
    let (path, query) =
        before_fragment.split_once('?').map_or((before_fragment, None), |(path, query)| (path, Some(query)));
    let segments = path.split('/').map(|segment| {
        let parts = segment.split(';').enumerate().filter(|(place, part)| *place == 0 || !is_dropped(part));
        parts.map(|(_, part)| part).collect::<Vec<_>>().join(";")
    });
    let path = segments.collect::<Vec<_>>().join("/");
    let kept: Vec<&str> =
        query.into_iter().flat_map(|query| query.split('&')).filter(|part| !is_dropped(part)).collect();
    if kept.is_empty() { format!("{path}{fragment}") } else { format!("{path}?{}{fragment}", kept.join("&")) }
}

/// An address without its session: `/lamp;jsessionid=A1` is `/lamp`.
pub fn without_session(address: &str) -> String {
    let mut address = without(address, is_session);
    // ASP.NET makes a folder of it, as in `/(S(a1b2))/lamp`.
    if let Some((before, rest)) = address.split_once("/(S(")
        && let Some((_, after)) = rest.split_once("))/")
    {
        address = format!("{before}/{after}");
    }
    address
}

/// An address without its session and its tracking: `/lamp?utm_source=mail` is `/lamp`.
pub fn clean(address: &str) -> String {
    if address.contains(['?', ';', '(']) { without(&without_session(address), is_tracking) } else { address.to_owned() }
}

/// An address without its choice of a variant: `/shoe?size=42` is `/shoe`.
pub fn without_variant(address: &str) -> String {
    without(address, is_variant)
}

/// The variant that an address chooses, as it is written there.
pub fn variant(address: &str) -> Option<String> {
    let url = Url::parse(address).ok()?;
    let values: Vec<_> = url.query_pairs().filter(|(name, _)| is_variant(name)).map(|(_, value)| value).collect();
    Some(values.join(", ")).filter(|variant| !variant.is_empty())
}

/// The page of the product that an address leads to: clean, and without variant or fragment.
pub fn of_product(address: &str) -> String {
    without_variant(&clean(address.split('#').next().unwrap_or(address)))
}

/// An address without its scheme, its `www.` and its last slash, which sites use in any mix.
pub(super) fn loose(address: &str) -> &str {
    let rest = address.split_once("://").map_or(address, |(_, rest)| rest);
    rest.strip_prefix("www.").unwrap_or(rest).trim_end_matches('/')
}

/// Whether two addresses differ at most in their scheme, a `www.` and a last slash.
pub fn is_same_page(one: &str, other: &str) -> bool {
    loose(one) == loose(other)
}

/// Whether the canonical link of `page` can be believed. Broken templates name the home page, or a test server.
pub fn may_be_canonical(canonical: &str, page: &str) -> bool {
    let (host, path) = loose(canonical).split_once('/').unwrap_or((loose(canonical), ""));
    // A saved page has no host of its own.
    let page_host = page.starts_with("http").then(|| loose(page).split('/').next()).flatten();
    let is_on_site = page_host.is_none_or(|own| own == host || own.strip_prefix("m.") == Some(host));
    is_on_site && (!path.is_empty() || is_same_page(canonical, &clean(page)))
}
