use super::market::{Said, in_both_formats};
use crate::support::{Offer, Value, json, offer, pluck};

#[test]
fn offerings_are_paged_and_sorted_in_every_list() {
    in_both_formats(|market| {
        let owner = market.user("owner");
        let (shop, annex) = (owner.store("shop"), owner.store("annex"));
        let item = |title: &str, text: &str, version: &str| Offer {
            version: version.into(),
            ..offer(title).about(text).category("Maps")
        };
        for (store, name, offer, score) in [
            (&shop, "zulu", item("bravo", "C", "2"), 2),
            (&shop, "mike", item("Charlie", "b", "1"), 5),
            (&annex, "kilo", item("Alpha", "a", "3"), 3),
        ] {
            let path = format!(
                "{}/offering/{}",
                market.publish(&owner, store, name, std::slice::from_ref(&offer)),
                offer.title
            );
            owner.review(&path, score);
            owner.post(&format!("{path}/bookmark"), Value::Null).empty(204);
        }
        owner.read("/store/shop/description/mike/offering/charlie");
        for (order_by, ascending) in [
            ("id", "bravo charlie alpha"),
            ("averageScore", "bravo alpha charlie"),
            ("name", "alpha bravo charlie"),
            ("displayName", "alpha bravo charlie"),
            ("uri", "alpha bravo charlie"),
            ("acquisitionUrl", "alpha bravo charlie"),
            ("description", "alpha charlie bravo"),
            ("version", "charlie bravo alpha"),
            ("describedIn.name", "alpha charlie bravo"),
            ("describedIn.createdAt", "bravo charlie alpha"),
            ("describedIn.updatedAt", "bravo charlie alpha"),
        ] {
            let last_two = ascending.rsplit(' ').skip(1).collect::<Vec<_>>().join(" ");
            for list in ["/offering", "/offering/bookmark", "/category/maps/offering"] {
                assert_eq!(
                    owner.names(&format!("{list}?orderBy={order_by}&desc=false")),
                    ascending,
                    "{list} {order_by}"
                );
                assert_eq!(owner.names(&format!("{list}?orderBy={order_by}&desc=true&offset=1&max=2")), last_two);
            }
        }
        for (path, names) in [
            ("/offering", "bravo charlie alpha"),
            ("/offering?orderBy=views&desc=true&max=1", "charlie"),
            ("/offering?orderBy=imageUrl", "bravo charlie alpha"),
            ("/category/Maps/offering", "charlie alpha bravo"),
            ("/store/Shop/offering", "bravo charlie"),
            ("/store/shop/offering?orderBy=averageScore&desc=true&max=1", "charlie"),
            ("/store/shop/description/mike/offering?orderBy=version", "charlie"),
            ("/store/shop/description/mike/offering?offset=1", ""),
        ] {
            assert_eq!(owner.names(path), names, "{path}");
        }
        for list in ["/offering", "/offering/bookmark", "/category/maps/offering", "/store/shop/offering"] {
            let said = owner.get(&format!("{list}?orderBy=describedIn.creator.password"));
            said.refused(400, "Offerings cannot be ordered by describedIn.creator.password.");
        }
        owner.get("/store/none/offering?orderBy=x").refused(404, "Store none not found");
        owner.get("/store/shop/description/none/offering").refused(404, "Description none not found in Store shop");
    });
}

#[test]
fn categories_are_listed_and_found_by_either_slug() {
    in_both_formats(|market| {
        let owner = market.user("owner");
        let store = owner.store("shop");
        market.publish(&owner, &store, "first", &[offer("Map").category("WireCloud Component")]);
        market.publish(&owner, &store, "second", &[offer("Clock").category("Web 2.0")]);
        assert_eq!(owner.names("/category"), "wirecloud-component web-2.0");
        assert_eq!(owner.list("/category?offset=1&max=1"), json!([{"name": "web-2.0", "displayName": "Web 2.0"}]));
        assert_eq!([owner.names("/category/web-2.0/offering"), owner.names("/category/web-20/offering")], ["clock"; 2]);
        owner.get("/category/None/offering").refused(404, "Category None not found");
        owner.get("/category/web-2.0").bare(404);
    });
}

#[test]
fn a_bookmark_is_toggled_and_goes_with_its_description() {
    in_both_formats(|market| {
        let (owner, other) = (market.user("owner"), market.user("other"));
        let path = market.publish(&owner, &owner.store("shop"), "main", &[offer("Map")]);
        for names in ["map", "", "map"] {
            other.post(&format!("{path}/offering/MAP/bookmark"), Value::Null).empty(204);
            assert_eq!(
                (other.names("/offering/bookmark"), owner.names("/offering/bookmark")),
                (names.into(), "".into())
            );
        }
        let said = other.post("/store/Shop/description/Main/offering/None/bookmark", Value::Null);
        said.refused(404, "Offering None not found in description Main (Store: Shop)");
        owner.delete(&path).empty(204);
        assert_eq!(other.names("/offering/bookmark"), "");
    });
}

#[test]
fn views_are_counted_once_and_remembered_ten_deep() {
    in_both_formats(|market| {
        let (owner, other) = (market.user("owner"), market.user("other"));
        let offers: Vec<Offer> = ('a'..='k').map(|letter| offer(&letter.to_string())).collect();
        let path = market.publish(&owner, &owner.store("shop"), "main", &offers);
        let view = |by: &super::market::Api, name: char| by.read(&format!("{path}/offering/{name}"))["views"].clone();
        assert_eq!([view(&owner, 'a'), view(&owner, 'a'), view(&other, 'a')], [1, 1, 2]);
        ('b'..='k').for_each(|name| assert_eq!(view(&owner, name), 1));
        assert_eq!(owner.names("/offering/lastViewed?orderBy=ignored"), "k j i h g f e d c b");
        assert_eq!([view(&owner, 'a'), view(&owner, 'c')], [3, 1]);
        assert_eq!(owner.names("/offering/lastViewed?offset=1&max=2"), "a k");
        assert_eq!(owner.names("/offering/viewedByOthers"), "a");
        assert_eq!(other.names("/offering/viewedByOthers?max=3"), "c a k");
        assert_eq!(other.names("/offering/viewedByOthers?max=20"), "c a k j i h g f e d");
        for (max, message) in [(0, "max is not valid"), (-1, "max is not valid"), (21, "max cannot be higher than 20.")]
        {
            other.get(&format!("/offering/viewedByOthers?max={max}")).refused(400, message);
        }
    });
}

#[test]
fn full_text_search_gives_one_result_for_each_description() {
    in_both_formats(|market| {
        let owner = market.user("owner");
        let store = owner.store("shop");
        let crowd: Vec<Offer> = (0..205).map(|number| offer(&format!("Map {number}"))).collect();
        market.publish(&owner, &store, "crowd", &crowd);
        let path = market.publish(&owner, &store, "mixed", &[offer("Clock").about("Rain & a map."), offer("Radio")]);
        let search = |text: &str| {
            let reply = owner.client.with("accept", market.format).page(&format!("/search/offerings/fulltext/{text}"));
            Said::of(reply, market.format).body["searchresult"].take()
        };
        let matches = json!([{"text": "Rain & a map.", "literal": "Rain & a map.", "luceneScore": 1.0}]);
        assert_eq!(
            search("rain"),
            json!([{"service": owner.read(&path), "store": owner.read(&store), "matches": matches}])
        );
        for (text, names) in [
            ("map", &["crowd", "mixed"][..]),
            ("map AND rain", &["mixed"]),
            ("map NOT rain", &["crowd"]),
            ("xyzzy", &[]),
        ] {
            assert_eq!(pluck(&search(text), "/service/name"), names, "{text}");
        }
        let visitor = market.daemon.visitor().page("/search/offerings/fulltext/map");
        assert_eq!((visitor.status, visitor.header("location")), (302, &*format!("{}/login", market.daemon.url)));
    });
}
