//! What the pages show, and what their forms do.

pub mod market;
mod safety;
mod wmarket_links;

use reqwest::Method;

use crate::pages::market::*;
use crate::support::*;

/// The fields that a refused form marks.
#[track_caller]
fn marked(reply: &Reply) -> Vec<String> {
    assert!((400..500).contains(&reply.status), "{}", reply.text());
    between(&reply.text(), r#"class="fault" id=""#, "-error").into_iter().map(str::to_owned).collect()
}

fn titles(html: &str) -> Vec<&str> {
    between(html, r#"aria-label="Compare "#, "\"")
}

#[test]
fn the_search_page_takes_the_apis_parameters_and_names_those_at_fault() {
    let market = Market::with(&[]);
    let tab = Tab::new(&market.daemon);
    let second = tab.html("/search?store=bulk&sort=name&limit=5&offset=5");
    assert_eq!(titles(&second), ["Item 3", "Item 4", "Item 5", "Item 6", "Item 7"]);
    assert!(second.contains("6–10 of 12 offerings") && second.contains(r#"offset=10&#38;limit=5" rel="next""#));
    assert!(
        second.contains(r#"href="/api/v3/search/feed?store=bulk""#)
            && second.contains("export?format=csv&#38;store=bulk\"")
    );
    assert_eq!(titles(&tab.html("/search?price_min=6&price_max=&price_currency=EUR")), ["Map Viewer"]);
    assert!(tab.html("/search?q=mail+maps").contains("Few offerings have all your words"));
    assert!(tab.html("/search?q=maps&store=bulk").contains("Clear the filters"));
    assert!(tab.html("/search?offset=10000").contains("past the last result"));

    let faulty = tab.get("/search?q=relay&sort=best&price_max=5");
    assert_eq!((faulty.status, titles(&faulty.text())), (400, vec!["Mail Relay"]));
    assert!(faulty.text().contains("price_asc") && faulty.text().contains("needs exactly one"));
}

#[test]
fn the_home_page_has_rows_of_what_was_viewed_and_of_the_largest_categories() {
    let market = Market::with(&[]);
    let (buyer, other) =
        (Tab::logged_in(&market.daemon, "some-buyer"), Tab::logged_in(&market.daemon, "some-provider"));
    buyer.html(&market.offering("Mail Relay"));
    other.html(&market.offering("Route Planner"));
    let home = buyer.html("/");
    let row = |heading: &str| titles(between(&home, &format!("<h2>{heading}</h2>"), "</section>")[0]);
    assert_eq!((row("You last viewed"), row("Others are viewing")), (vec!["Mail Relay"], vec!["Route Planner"]));
    assert_eq!((row("Maps"), row("Topic 0")), (vec!["Tile Server", "Map Viewer"], vec!["Item 0"]));
    assert_eq!(row("Newest offerings").len(), 4);
    assert!(Tab::new(&Daemon::start()).html("/").contains("Add the first store"));
}

#[test]
fn changes_show_in_the_price_history_the_bookmarks_and_the_comparison() {
    let market = Market::with(&[]);
    let tab = Tab::logged_in(&market.daemon, "some-operator");
    let offering = tab.html(&market.offering("Map Viewer"));
    assert_eq!(
        between(&offering, r#"<td data-label="Plans"><div>"#, "</div>")
            .iter()
            .map(|plan| plan.rsplit("> ").next().unwrap())
            .collect::<Vec<_>>(),
        ["10 EUR per month", "12 EUR per month"]
    );
    assert_eq!(offering.matches(r#"<path class="series-0""#).count(), 1);
    let data: Value = serde_json::from_str(between(&offering, r#"application/ld+json">"#, "</script>")[0]).unwrap();
    assert_eq!(data["name"], "Map Viewer");

    assert!(tab.html("/bookmarks").contains("Price down</span> 144 EUR → 120 EUR for 12 months"));
    tab.submit("/bookmarks", &[]).expect(303);
    assert!(tab.html("/bookmarks").contains("Nothing has changed"));
    market.shop.put("/North", titled(&["Route Planner"]));
    market.daemon.admin().crawl("/stores/north/descriptions/main");
    assert!(tab.html("/bookmarks").contains("Withdrawn</span>"));
    let ids =
        ["Map Viewer", "Tile Server", "Tile Server", "Mail Relay"].map(|title| format!("id={}", market.ids[title]));
    let comparison = tab.html(&format!("/compare?{}", ids.join("&")));
    assert!(comparison.contains("Left out: 1 offering") && comparison.matches(r#"<th scope="col">"#).count() == 2);
}

#[test]
fn faults_are_marked_all_at_once_and_what_was_typed_is_kept() {
    let market = Market::with(&[("limits.image_size", "20KiB")]);
    let fields =
        [("name", "Kept Name"), ("email", "somebuyer@example.org"), ("password", "weakling"), ("password_again", "x")];
    let refused = Tab::new(&market.daemon).submit("/signup", &fields);
    assert_eq!(marked(&refused), ["email", "password", "password_again"]);
    assert!(refused.text().contains(r#"value="Kept Name""#) && !refused.text().contains("weakling"));

    let tab = Tab::logged_in(&market.daemon, "some-provider");
    let part =
        |name: &str, value: &str| format!("--b\r\ncontent-disposition: form-data; name={name}\r\n\r\n{value}\r\n");
    let image = part("image; filename=a.png", &"x".repeat(30_000));
    let body =
        [part("csrf", &tab.token()), part("name", "North"), part("comment", "Kept words"), image].concat() + "--b--";
    let refused = tab.send(Method::POST, "/provider/stores/new", |request| {
        request.header("content-type", "multipart/form-data; boundary=b").body(body)
    });
    assert_eq!(marked(&refused), ["name", "url", "image"]);
    assert!(refused.text().contains(">Kept words</textarea>") && refused.text().contains("The image is too large"));

    let fields = [("store", "north"), ("name", "!"), ("url", "ftp://a"), ("auth_header", "a"), ("url_prefix", "b")];
    assert_eq!(
        marked(&tab.submit("/provider/descriptions/new", &fields)),
        ["url", "name", "auth_header", "url_prefix"]
    );
    assert_eq!(marked(&tab.submit("/stores/north/schedule", &[("schedule", "often")])), ["schedule"]);
    let long = "word ".repeat(250);
    let refused = tab.submit(&market.offering("Map Viewer"), &[("score", "3"), ("comment", &long)]);
    assert!(marked(&refused) == ["comment"] && refused.text().contains(&long));
}

#[test]
fn a_saved_auth_header_is_never_shown_and_is_previewed_at_its_own_origin_only() {
    let (market, elsewhere) = (Market::with(&[]), Shop::start());
    let (tab, settings) = (Tab::logged_in(&market.daemon, "some-provider"), "/stores/north/descriptions/main/settings");
    let (own, other) = (market.shop.url("/North"), elsewhere.put("/", north("1")));
    tab.submit(settings, &[("name", "main"), ("url", &own), ("auth_header", "X-Key: sesame")]).expect(303);
    tab.submit(settings, &[("name", "renamed"), ("url", &own)]).expect(303);
    for url in [&own, &other] {
        let preview = tab.submit(settings, &[("url", url), ("intent", "preview")]).text();
        assert!(preview.contains("would list 2 offerings") && !preview.contains("sesame"), "{preview}");
    }
    assert_eq!((market.shop.last().header("x-key"), elsewhere.last().header("x-key")), (Some("sesame"), None));
}

#[test]
fn an_open_run_shows_and_can_be_cancelled_and_an_owner_adds_publishers() {
    let market = Market::with(&[]);
    let (tab, source) = (Tab::logged_in(&market.daemon, "some-provider"), "/stores/north/descriptions/main");
    assert_eq!(between(&tab.html("/provider"), r#"<span class="badge "#, "\""), ["held", "healthy", "healthy"]);
    assert!(tab.html("/stores/north/descriptions").contains(">Route Planner</a>"));
    let latch = market.shop.stall("/North", north("1"));
    tab.submit(&format!("{source}/schedule"), &[("schedule", "every 1s")]).expect(303);
    wait_until("the run to show", || tab.html(source).contains("<progress"));
    tab.submit(&format!("{source}/control"), &[("intent", "cancel")]).expect(303);
    assert!(tab.html(source).contains("The run is cancelled."));
    latch.open();

    let buyer = Tab::logged_in(&market.daemon, "some-buyer");
    for (intent, may_publish) in [("add_publisher", true), ("remove_publisher", false)] {
        tab.submit("/stores/north/settings", &[("intent", intent), ("username", "some-buyer")]).expect(303);
        assert_eq!(buyer.html("/stores/north").contains("Add a description"), may_publish);
    }
    assert_eq!(
        marked(&tab.submit("/stores/north/settings", &[("intent", "add_publisher"), ("username", "x")])),
        ["username"]
    );
}

#[test]
fn an_account_is_edited_given_tokens_and_deleted() {
    let daemon = Daemon::start();
    daemon.user("Some Buyer", "consumer");
    let [tab, other] = [(); 2].map(|()| Tab::logged_in(&daemon, "some-buyer"));
    let profile = [("name", "Renamed"), ("email", "new@example.org"), ("old_password", PASSWORD)];
    assert_eq!(marked(&tab.submit("/account", &profile[..2])), ["old_password"]);
    tab.submit("/account", &profile).expect(303);
    let phrase = "a long new passphrase";
    tab.submit("/account/password", &[profile[2], ("password", phrase), ("password_again", phrase)]).expect(303);
    assert!(tab.is_logged_in() && !other.is_logged_in());

    let made = tab.submit("/account/tokens", &[("name", "Script")]).text();
    let program = daemon.visitor().bearer(between(&made, r#"class="secret">"#, "<")[0]);
    assert_eq!(program.get("/me").ok()["email"], "new@example.org");
    tab.submit(&format!("/account/tokens/{}", between(&made, r#"action="/account/tokens/"#, "\"")[0]), &[]).expect(303);
    program.get("/me").expect(401);
    tab.submit("/account/delete", &[]).expect(303);
    assert!(tab.html("/").contains("Your account is deleted.") && !tab.html("/").contains("Your account is deleted."));
    daemon.admin().get("/users/some-buyer").expect(404);
}

#[test]
fn the_reference_has_every_operation_and_each_of_its_links_leads_somewhere() {
    let daemon = Daemon::start();
    let (document, html) = (daemon.visitor().get("/openapi.json").ok(), Tab::new(&daemon).html("/reference"));
    for (path, methods) in document["paths"].as_object().unwrap() {
        for method in methods.as_object().unwrap().keys() {
            assert!(html.contains(&format!("{}</span> <code>{path}</code>", method.to_uppercase())), "{method} {path}");
        }
    }
    for target in between(&html, "href=\"#", "\"") {
        assert!(html.contains(&format!("id=\"{target}\"")), "{target}");
    }
}
