use super::market::{JSON, Market, in_both_formats, undated};
use crate::support::{Answer, Offer, Value, json, numbered, offer, pluck, rdf_xml, wait_until};

const UNREADABLE: &str = "Your RDF could not be parsed: ";

#[test]
fn a_description_embeds_its_whole_offerings() {
    in_both_formats(|market| {
        let owner = market.user("owner");
        owner.store("AStore");
        let map =
            offer("Café Map 1.0").about("CKAN's <maps> & more").category("Map Widget").price("1.1", "EUR", "per month");
        let document = rdf_xml(std::slice::from_ref(&map))
            .replace("<pav:version>", r#"<foaf:depiction rdf:resource="https://store.example/map.png"/><pav:version>"#);
        let url = market.shop.put("/map", document) + "?query=a+b%7Bc";
        let sent = json!({"displayName": "First One", "url": url, "comment": "", "id": 77, "offerings": []});
        assert_eq!(owner.create("/store/AStore/description/", sent), "/store/AStore/description/first-one");
        assert_eq!(market.shop.last().target, "/map?query=a+b%7Bc");
        assert!(market.shop.last().header("authorization").is_none() && market.shop.seen("/map").len() == 1);

        let categories = json!([{"name": "map-widget", "displayName": "Map Widget"}]);
        let offering = json!({
            "name": "cafe-map-10", "uri": format!("https://store.example/#{}", map.key), "displayName": "Café Map 1.0",
            "description": "CKAN's <maps> & more", "version": "1.0", "describedIn": {"name": "first-one", "store": "astore"},
            "imageUrl": "https://store.example/map.png", "acquisitionUrl": format!("https://store.example/buy/{}", map.key),
            "views": 0, "averageScore": 0.0, "categories": categories,
            "services": [{"displayName": "Café Map 1.0", "categories": categories}],
            "pricePlans": [{"title": "Plan per month", "comment": "", "priceComponents": [
                {"title": "Fee", "comment": "", "value": 1.1, "currency": "EUR", "unit": "per month"},
            ]}],
        });
        let description = owner.read("/store/astore/description/FIRST-one");
        assert_eq!(
            undated(description.clone(), &["createdAt", "updatedAt"]),
            json!({
                "id": 1, "name": "first-one", "displayName": "First One", "url": url, "comment": "", "store": "astore",
                "creator": "owner", "lasteditor": "owner", "offerings": [offering],
            })
        );
        assert_eq!(owner.list("/description"), json!([description]));
        assert_eq!(owner.list("/offering"), json!([offering]));
    });
}

#[test]
fn descriptions_are_listed_changed_and_deleted() {
    in_both_formats(|market| {
        let (owner, other) = (market.user("owner"), market.user("other"));
        let (first, second) = (owner.store("first"), owner.store("second"));
        let path = market.publish(&owner, &first, "zulu", &[offer("Map").category("Maps")]);
        // Names and addresses are unique within a store only.
        other.create(&format!("{second}/description"), json!({"displayName": "zulu", "url": owner.read(&path)["url"]}));
        market.publish(&owner, &first, "alpha", &[offer("Clock").category("Clocks")]);
        assert_eq!(owner.each("/description", "store"), "first second first");
        assert_eq!(owner.names("/description?offset=1&max=1"), "zulu");
        assert_eq!(owner.names("/store/first/description"), "zulu alpha");
        assert_eq!(owner.names("/store/first/description/?offset=1"), "alpha");

        other.post(&path, json!({"displayName": "!"})).forbidden("update description");
        other.delete(&path).forbidden("delete description");
        let fetches = market.shop.seen("").len();
        owner.post(&path, json!({"displayName": "Renamed", "comment": "Words"})).empty(200);
        assert_eq!([&owner.read(&path)["displayName"], &owner.read(&path)["comment"]], ["Renamed", "Words"]);
        owner.delete("/store/first/description/alpha").empty(204);
        assert_eq!(market.shop.seen("").len(), fetches);
        assert_eq!(owner.names("/category"), "maps");

        for (gone, message) in [
            ("/store/First/description/Alpha", "Description Alpha not found in Store First"),
            ("/store/none/description/alpha", "Store none not found"),
        ] {
            for said in [owner.get(gone), owner.delete(gone), owner.post(gone, json!({"url": "x"}))] {
                said.refused(404, message);
            }
        }
        owner.post("/store/none/description", json!({})).refused(404, "Store none not found");
        owner.get("/store/none/description").refused(404, "Store none not found");
        owner.delete(&first).empty(204);
        assert_eq!(owner.each("/offering", "describedIn/store"), "second");
    });
}

#[test]
fn a_document_that_cannot_be_read_saves_nothing() {
    in_both_formats(|market| {
        let (owner, shop) = (market.user("owner"), &market.shop);
        let store = owner.store("shop");
        let path = market.publish(&owner, &store, "main", &[offer("Map")]);
        let before = owner.read(&path);
        let closed = format!("http://{}/", std::net::TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap());
        for (url, detail) in [
            (closed, "The host cannot be reached"),
            (shop.url("/none"), "The file does not exist"),
            (shop.answer("/gone", Answer::status(410)), "The file does not exist"),
            (shop.answer("/private", Answer::status(401)), "Unknown error parsing your USDL"),
            (shop.answer("/broken", Answer::status(500)), "Unknown error parsing your USDL"),
            (shop.put("/words", "just some words"), "The file does not contains a valid USDL file"),
            (shop.put("/empty", ""), "The file does not contains a valid USDL file"),
            (
                shop.put("/page", "<!DOCTYPE html><html><body>Down</body></html>"),
                "The file does not contains a valid USDL file",
            ),
            (shop.put("/bare", rdf_xml(&[])), "Offerings URLs cannot be retrieved"),
        ] {
            for target in [&format!("{store}/description"), &path] {
                let said = owner.post(target, json!({"displayName": "other", "url": url, "comment": "new"}));
                said.invalid("url", &format!("{UNREADABLE}{detail}"));
            }
        }
        assert_eq!(owner.list("/description"), json!([before]));
    });
}

#[test]
fn an_update_with_the_same_url_reads_it_again() {
    in_both_formats(|market| {
        let owner = market.user("owner");
        let many: Vec<Offer> = (0..12).map(|number| offer(&format!("Item {number}")).category("Old")).collect();
        let path = market.publish(&owner, &owner.store("shop"), "main", &many);
        for name in ["item-0", "item-1"] {
            let offering = format!("{path}/offering/{name}");
            owner.review(&offering, 4);
            owner.read(&offering);
            owner.post(&format!("{offering}/bookmark"), Value::Null).empty(204);
        }
        let renamed = Offer { key: many[0].key.clone(), ..offer("Renamed").category("New") };
        let url = market.shop.put("/store/shop/main", rdf_xml(&[offer("Added"), renamed]).replace("/buy/", "/get/"));
        owner.post(&path, json!({"url": url})).empty(200);

        assert_eq!(pluck(&owner.read(&path)["offerings"], "/name"), ["renamed", "added"]);
        let kept = owner.read(&format!("{path}/offering/renamed"));
        assert_eq!((&kept["views"], &kept["averageScore"]), (&json!(1), &json!(4.0)));
        assert!(kept["acquisitionUrl"].as_str().unwrap().contains("/get/"));
        assert_eq!(owner.names("/category"), "new");
        assert_eq!([owner.names("/offering/bookmark"), owner.names("/offering/lastViewed")], ["renamed"; 2]);
        let message = "Offering item-1 not found in description main (Store: shop)";
        owner.get(&format!("{path}/offering/item-1/review")).refused(404, message);
    });
}

#[test]
fn a_source_of_many_pages_is_answered_like_a_document() {
    let market = Market::with(JSON, &[]);
    let (owner, shop) = (market.user("owner"), &market.shop);
    let list = owner.store("shop") + "/description";
    let sitemap = format!(
        r#"<urlset xmlns="http://www.sitemaps.org/schemas/sitemap/0.9"><url><loc>{}</loc></url></urlset>"#,
        shop.put("/map", "<html><body>Soon</body></html>")
    );
    let fields = json!({"displayName": "site", "url": shop.put("/sitemap.xml", sitemap)});
    owner.post(&list, fields.clone()).invalid("url", &format!("{UNREADABLE}Offerings URLs cannot be retrieved"));

    let product = json!({"@context": "https://schema.org", "@type": "Product", "name": "Map"});
    shop.put("/map", format!(r#"<html><script type="application/ld+json">{product}</script></html>"#));
    let path = owner.create(&list, fields.clone());
    wait_until("the site to be crawled", || owner.names(&format!("{path}/offering")) == "map");

    shop.answer("/sitemap.xml", Answer::status(500));
    assert_eq!(owner.post(&path, json!({"url": fields["url"], "comment": "new"})).body["error"]["field"], "url");
    assert!(owner.read(&path).get("comment").is_none());
}

#[test]
fn a_scheduled_run_moves_updated_at_and_leaves_the_editor() {
    let market = Market::with(JSON, &[("crawl.schedule", "every 1s")]);
    let owner = market.user("owner");
    let path = market.publish(&owner, &owner.store("shop"), "main", &[offer("Map")]);
    let first = owner.read(&path)["updatedAt"].as_u64();
    wait_until("updatedAt to move", || owner.read(&path)["updatedAt"].as_u64() > first);
    assert_eq!(owner.read(&path)["lasteditor"], "owner");
}

#[test]
fn a_store_is_its_owners_unless_permissions_are_lax() {
    let market = Market::with(JSON, &[]);
    let (owner, other) = (market.user("owner"), market.user("other"));
    let store = owner.store("shop");
    let said =
        other.post(&format!("{store}/description"), json!({"displayName": "main", "url": market.shop.url("/main")}));
    said.forbidden(
        "create description: only the store's owner, providers whom the owner has added, and operators may publish into it",
    );
    assert!(market.shop.seen("").is_empty());

    let market = Market::with(JSON, &[("wmarket.lax_permissions", "true")]);
    let (owner, other) = (market.user("owner"), market.user("other"));
    owner.delete(&market.publish(&other, &owner.store("shop"), "guest", &[offer("Map")])).empty(204);
}

#[test]
fn refused_addresses_and_limits_name_their_setting() {
    for (setting, detail) in [
        (
            ("crawl.allow_private", "[]"),
            "The host cannot be reached (addresses that are not public need crawl.allow_private)",
        ),
        (("limits.document_size", "100B"), "(limits.document_size))"),
    ] {
        let market = Market::with(JSON, &[setting]);
        let (owner, url) = (market.user("owner"), market.shop.put("/main", numbered(0..3)));
        let error = &owner
            .post(&(owner.store("shop") + "/description"), json!({"displayName": "main", "url": url}))
            .body["error"];
        let message = error["message"].as_str().unwrap();
        assert!(error["field"] == "url" && message.starts_with(UNREADABLE) && message.ends_with(detail), "{error}");
    }
}

#[test]
fn what_wmarket_could_not_read_still_has_all_its_keys() {
    in_both_formats(|market| {
        let owner = market.user("owner");
        let document = r#"@prefix usdl: <http://www.linked-usdl.org/ns/usdl-core#> . @prefix dct: <http://purl.org/dc/terms/> .
            @prefix price: <http://www.linked-usdl.org/ns/usdl-price#> .
            [] a usdl:ServiceOffering; dct:title "地图"; usdl:hasPricePlan [ price:hasPriceComponent [ dct:title "Calls" ] ] .
            <urn:a> a usdl:ServiceOffering; dct:title "Twin" . <urn:b> a usdl:ServiceOffering; dct:title "Twin" ."#;
        let fields = json!({"displayName": "main", "url": market.shop.put("/main", document)});
        let path = owner.create(&(owner.store("shop") + "/description"), fields);
        assert_eq!(owner.names("/offering?orderBy=name"), "twin twin-1 地图");
        assert_ne!(
            owner.read(&format!("{path}/offering/twin"))["uri"],
            owner.read(&format!("{path}/offering/twin-1"))["uri"]
        );
        let bare = owner.read(&format!("{path}/offering/地图"));
        assert_eq!([&bare["version"], &bare["imageUrl"], &bare["acquisitionUrl"]], [""; 3]);
        assert!(bare["uri"].as_str().unwrap().starts_with("urn:stoa:offering:"));
        assert_eq!(
            bare["pricePlans"],
            json!([{"title": "", "comment": "(Price not stated: Calls.)", "priceComponents": []}])
        );
    });
}

#[test]
fn a_large_description_is_sent_whole_and_a_list_is_capped() {
    in_both_formats(|market| {
        let owner = market.user("owner");
        let fields = json!({"displayName": "main", "url": market.shop.put("/main", numbered(0..1_050))});
        let store = owner.store("shop");
        owner.create(&format!("{store}/description"), fields);
        market.publish(&owner, &store, "small", &[offer("Map")]);
        let sizes: Vec<_> = owner
            .list("/description")
            .as_array()
            .unwrap()
            .iter()
            .map(|each| pluck(&each["offerings"], "/name").len())
            .collect();
        assert_eq!(sizes, [1_050, 1]);
        assert_eq!(pluck(&owner.list("/offering"), "/name").len(), 100);
        assert_eq!(pluck(&owner.list("/offering?max=5000"), "/name").len(), 1_000);
        assert_eq!(owner.names("/offering?orderBy=uri&offset=1050"), "map");
    });
}
