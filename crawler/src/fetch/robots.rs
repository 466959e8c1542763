//! The rules of a `robots.txt` for Stoa, by RFC 9309.

use std::cmp::Reverse;
use std::time::Duration;

use memchr::memmem;

/// The name that robots.txt and a page's directives know Stoa by, in any case.
pub(crate) const AGENT: &str = "stoa";
/// How much of the file counts. The RFC asks for at least this.
const FILE_BYTES: usize = 500 << 10;
/// Each rule with a `*` may search a whole address, for each link of the site.
const WILDCARD_RULES: usize = 10_000;

#[derive(Debug, Default)]
pub(super) struct Robots {
    /// The one that decides comes first: the longest, and of equally long ones the one that allows.
    rules: Vec<Rule>,
    pub delay: Option<Duration>,
    pub sitemaps: Vec<String>,
}

#[derive(Debug)]
struct Rule {
    allows: bool,
    /// What lies between its stars, in the form that [`comparable`] gives.
    pieces: Vec<Vec<u8>>,
    /// It ends in `$`.
    is_anchored: bool,
}

/// What all groups for one agent say together.
#[derive(Default)]
struct Group<'t> {
    /// Whether the agent is among those that the present lines are for.
    is_open: bool,
    is_named: bool,
    rules: Vec<(bool, &'t str)>,
    delay: Option<f32>,
}

impl Robots {
    /// Reads the file. Lines that make no sense are passed over. A refusal gives the cause.
    pub fn parse(text: &str) -> Result<Self, String> {
        let text = match text.get(..text.floor_char_boundary(FILE_BYTES)).filter(|_| text.len() > FILE_BYTES) {
            // Half a rule would close or open more than the whole.
            Some(start) => start.rsplit_once(['\r', '\n']).unwrap_or_default().0,
            None => text,
        };
        let (mut own, mut for_all, mut sitemaps) = (Group::default(), Group::default(), Vec::new());
        let mut has_rules = false;
        for (field, value) in text.split(['\r', '\n']).filter_map(field_and_value) {
            match field.as_str() {
                "useragent" => {
                    // Agents that follow each other share their rules. One that follows a rule begins a new group.
                    if std::mem::take(&mut has_rules) {
                        own.is_open = false;
                        for_all.is_open = false;
                    }
                    // Of `Stoa/0.1.0`, only the product token counts.
                    let token = value.split(|c: char| !c.is_ascii_alphabetic() && c != '-' && c != '_').next();
                    own.is_open |= token.is_some_and(|token| token.eq_ignore_ascii_case(AGENT));
                    own.is_named |= own.is_open;
                    for_all.is_open |= value.split_whitespace().next() == Some("*");
                }
                "allow" | "disallow" | "dissallow" | "disalow" => {
                    has_rules = true;
                    for group in [&mut own, &mut for_all].into_iter().filter(|group| group.is_open && !value.is_empty())
                    {
                        group.rules.push((field == "allow", value));
                    }
                }
                "crawldelay" => {
                    for group in [&mut own, &mut for_all].into_iter().filter(|group| group.is_open) {
                        group.delay = group.delay.or(value.parse().ok());
                    }
                }
                "sitemap" if !value.is_empty() => sitemaps.push(value.to_owned()),
                _ => {}
            }
        }
        let group = if own.is_named { own } else { for_all };
        let mut rules: Vec<Rule> =
            group.rules.into_iter().map(|(allows, pattern)| Rule::new(allows, pattern)).collect();
        if rules.iter().filter(|rule| rule.pieces.len() > 1).count() > WILDCARD_RULES {
            return Err(format!("it has more than {WILDCARD_RULES} rules with a `*` for Stoa"));
        }
        rules.sort_by_cached_key(|rule| Reverse((rule.length(), rule.allows)));
        let seconds = group.delay.filter(|seconds| *seconds > 0.0);
        Ok(Self {
            rules,
            delay: seconds.and_then(|seconds| Duration::try_from_secs_f32(seconds.min(86_400.0)).ok()),
            sitemaps,
        })
    }

    /// Whether this path and query may be requested.
    pub fn allows(&self, path: &str) -> bool {
        let comparable = comparable(path, &mut false);
        path == "/robots.txt" || self.rules.iter().find(|rule| rule.matches(&comparable)).is_none_or(|rule| rule.allows)
    }
}

/// The letters of a line's field in lower case, and its value. People forget the colon, or write `User agent`.
fn field_and_value(line: &str) -> Option<(String, &str)> {
    let line = line.split('#').next()?.trim();
    let (field, value) =
        line.split_once(':').filter(|(field, _)| !field.contains('/')).or_else(|| line.split_once([' ', '\t']))?;
    Some((field.chars().filter(char::is_ascii_alphabetic).map(|c| c.to_ascii_lowercase()).collect(), value.trim()))
}

/// The octets of a part of an address, so that `%e3%83%84`, `%E3%83%84` and `ツ` are equal. In the path, an escaped `/`
/// or `?` means something else than a plain one, and stays escaped.
fn comparable(text: &str, is_in_query: &mut bool) -> Vec<u8> {
    let (mut octets, mut rest) = (Vec::with_capacity(text.len()), text.as_bytes());
    while let [byte, after @ ..] = rest {
        let digit = |at: usize| char::from(*after.get(at)?).to_digit(16);
        let escaped =
            digit(0).zip(digit(1)).filter(|_| *byte == b'%').and_then(|(high, low)| u8::try_from(high * 16 + low).ok());
        match escaped {
            Some(b'/') if !*is_in_query => octets.extend(b"%2F"),
            Some(b'?') if !*is_in_query => octets.extend(b"%3F"),
            Some(octet) => octets.push(octet),
            None => octets.push(*byte),
        }
        *is_in_query |= *byte == b'?';
        rest = if escaped.is_some() { &after[2..] } else { after };
    }
    octets
}

impl Rule {
    fn new(allows: bool, pattern: &str) -> Self {
        let (pattern, is_anchored) = pattern.strip_suffix('$').map_or((pattern, false), |start| (start, true));
        let mut is_in_query = false;
        let mut pieces: Vec<Vec<u8>> = pattern.split('*').map(|piece| comparable(piece, &mut is_in_query)).collect();
        // Stars in a row are one star, so that no rule has more pieces than an address has octets.
        let last = pieces.len() - 1;
        pieces = pieces
            .into_iter()
            .enumerate()
            .filter(|(place, piece)| !piece.is_empty() || [0, last].contains(place))
            .map(|(_, piece)| piece)
            .collect();
        Self { allows, pieces, is_anchored }
    }

    fn length(&self) -> usize {
        self.pieces.iter().map(|piece| piece.len() + 1).sum::<usize>() + usize::from(self.is_anchored)
    }

    /// Taking each piece where it first occurs leaves the most room for the rest, so nothing is ever tried twice.
    fn matches(&self, path: &[u8]) -> bool {
        let Some((first, mut others)) = self.pieces.split_first() else { return false };
        let Some(mut rest) = path.strip_prefix(first.as_slice()) else { return false };
        if self.is_anchored {
            let Some((last, middle)) = others.split_last() else { return rest.is_empty() };
            let Some(before_last) = rest.strip_suffix(last.as_slice()) else { return false };
            rest = before_last;
            others = middle;
        }
        for piece in others {
            let Some(at) = memmem::find(rest, piece) else { return false };
            rest = &rest[at + piece.len()..];
        }
        true
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Those of `paths` that the file closes.
    fn closed(robots: &str, paths: &str) -> String {
        let robots = Robots::parse(robots).unwrap();
        paths.split(' ').filter(|path| !robots.allows(path)).collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn the_simple_example_of_rfc_9309() {
        let file = "User-Agent: *\nDisallow: *.gif$\nDisallow: /example/\nAllow: /publications/\n\n\
            User-Agent: foobot\nDisallow:/\nAllow:/example/page.html\nAllow:/example/allowed.gif\n\n\
            User-Agent: barbot\nUser-Agent: bazbot\nDisallow: /example/page.html\n\nUser-Agent: quxbot\n";
        let paths = "/ /a.gif /a.gifs /example/page.html /example/allowed.gif /publications/a.gif /robots.txt";
        for (agent, expected) in [
            ("nobot", "/a.gif /example/page.html /example/allowed.gif"),
            ("foobot", "/ /a.gif /a.gifs /publications/a.gif"),
            ("barbot", "/example/page.html"),
            ("bazbot", "/example/page.html"),
            ("quxbot", ""),
        ] {
            assert_eq!(closed(&file.replace(agent, "Stoa"), paths), expected, "{agent}");
        }
    }

    #[test]
    fn the_longest_match_decides_and_allow_wins_a_tie() {
        let file =
            "User-Agent: stoa\nAllow: /example/page/\nDisallow: /example/page/disallowed.gif\nDisallow: /x\nAllow: /x";
        assert_eq!(closed(file, "/example/page/ /example/page/disallowed.gif /x"), "/example/page/disallowed.gif");
    }

    #[test]
    fn groups_for_one_agent_are_merged() {
        let file = "Disallow: /early\nuser-agent: STOA\ndisallow:\n\nuser-agent: other\ndisallow: /other\n\
            user-agent: Stoa/0.1.0 # us\nsitemap: /map\nuser-agent: Stoabot\ndisallow: /foo\nuser agent: stoa\ndisallow /bar";
        assert_eq!(closed(file, "/early /other /foo /bar /Foo"), "/foo /bar");
        assert_eq!(closed("User-agent: *\nDisallow:\nUser-agent: *\nDisallow: /", "/a"), "/a");
        assert_eq!(closed("User-agent: Stoabot\nUser-agent: st\nDisallow: /", "/a"), "");
    }

    #[test]
    fn paths_are_compared_by_their_octets() {
        for (rule, matching, other) in [
            ("/foo/bar?baz=quz", "/foo/bar?baz=quz", "/foo/bar%3Fbaz=quz"),
            ("/foo/bar?baz=https://foo.bar", "/foo/bar?baz=https%3A%2F%2Ffoo.bar", "/foo/bar"),
            ("/foo/bar/ツ", "/foo/bar/%E3%83%84", "/foo/bar/%E3%83%85"),
            ("/%e3%83%84", "/%E3%83%84", "/e38384"),
            ("/foo/bar/%62%61%7A", "/foo/bar/baz", "/foo%2Fbar/baz"),
            ("/path/file-with-a-%2A.html", "/path/file-with-a-*.html", "/path/file-with-a-b.html"),
            ("/path/foo-%24", "/path/foo-$", "/path/foo-"),
            ("/this/path/exactly$", "/this/path/exactly", "/this/path/exactly/"),
            ("/this/*/exactly", "/this/a/b/exactly/", "/this/exactly"),
            ("/a****a$", "/aa", "/a"),
        ] {
            assert_eq!(closed(&format!("User-agent: *\nDisallow: {rule}"), &format!("{matching} {other}")), matching);
        }
    }

    #[test]
    fn only_the_rules_for_stoa_count_against_the_limits() {
        let rules = "Disallow: /*a$\n".repeat(WILDCARD_RULES + 1);
        assert_eq!(closed(&format!("User-agent: other\n{rules}User-agent: *\nDisallow: /b"), "/a /b"), "/b");
        assert!(Robots::parse(&format!("User-agent: *\n{rules}")).unwrap_err().contains("10000"));
        let cut = format!("User-agent: *\n#{}\nDisallow: /private", " ".repeat(FILE_BYTES - 27));
        assert_eq!(closed(&cut, "/public"), "");
    }
}
