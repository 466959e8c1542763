//! The addresses of WMarket's pages, and what its guide says of them.

use crate::pages::market::*;
use crate::support::*;

#[test]
fn old_links_lead_to_the_same_page_also_under_a_base_path_and_behind_a_login() {
    for (base, public) in [("", "true"), ("/WMarket", "false")] {
        let market = Market::with(&[("server.base_path", base), ("access.public", public)]);
        let dotted = market.shop.put("/dotted", turtle(&[offer("Portal").category("Web 2.0")]));
        market.daemon.admin().add_source("West", &dotted);
        let (member, visitor) = (Tab::logged_in(&market.daemon, "some-provider"), Tab::new(&market.daemon));
        let viewer = market.offering("Map Viewer");
        for (old, new) in [
            ("/offerings/north/main/map-viewer", viewer.as_str()),
            ("/offerings/north/main/map-viewer/priceplans", &format!("{viewer}#plans")),
            ("/offerings/north/main/map-viewer/services", &format!("{viewer}#services")),
            ("/offerings/bookmarks", "/bookmarks"),
            ("/offerings/comparison", "/compare"),
            ("/category/maps", "/search?category=maps"),
            ("/category/web-20", "/search?category=web-2.0"),
            ("/stores/north/offerings", "/stores/north"),
            ("/stores/register", "/provider/stores/new"),
            ("/descriptions", "/provider"),
            ("/descriptions/register", "/provider/descriptions/new"),
        ] {
            assert_eq!(member.get(old).header("location"), format!("{base}{new}"));
            let html = member.html(new);
            assert!(new.split_once('#').is_none_or(|(_, anchor)| html.contains(&format!(r#"id="{anchor}""#))), "{new}");
        }
        assert_eq!(visitor.get("/register").header("location"), format!("{base}/signup"));
        for unknown in ["/offerings/north/main/nothing", "/category/nothing", "/stores/nothing/offerings"] {
            assert_eq!(member.get(unknown).status, 404, "{unknown}");
            let to_login = format!("{base}/login?next={}", unknown.replace('/', "%2F"));
            assert_eq!(visitor.get(unknown).header("location") == to_login, public == "false", "{unknown}");
        }
    }
}

#[test]
fn a_store_keeps_a_slug_that_is_also_an_old_link() {
    let (daemon, shop) = (Daemon::start(), Shop::start());
    for name in ["Register", "Bookmarks"] {
        daemon.admin().add_source(name, &shop.put("/doc", titled(&["Clock"])));
    }
    let tab = Tab::new(&daemon);
    assert!(tab.html("/stores/register").contains("Clock") && tab.html("/stores/register/about").contains("Register"));
    assert_eq!(tab.get("/stores/register/offerings").header("location"), "/stores/register");
    assert!(tab.html(tab.get("/offerings/bookmarks/main/clock").header("location")).contains("Bookmarks"));
}

#[test]
fn acquire_opens_a_new_tab() {
    let market = Market::with(&[]);
    let comparison = format!("/compare?id={}&id={}", market.ids["Map Viewer"], market.ids["Tile Server"]);
    for (path, count) in [(market.offering("Map Viewer"), 1), (comparison, 2)] {
        let html = Tab::new(&market.daemon).html(&path);
        assert_eq!(html.matches(r#"target="_blank" rel="nofollow noopener ugc">Acquire"#).count(), count, "{path}");
    }
}
