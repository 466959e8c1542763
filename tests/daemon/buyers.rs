//! What people do with offerings: review, bookmark, view and compare them.

use crate::support::*;

/// With a script after its end, which must not survive an upload.
pub const ONE_PIXEL_GIF: &[u8] =
    b"GIF89a\x01\0\x01\0\x80\0\0\0\0\0\xff\xff\xff,\0\0\0\0\x01\0\x01\0\0\x02\x02\x44\x01\0;<script>";

fn market(document: String) -> (Daemon, Shop, String) {
    let (daemon, shop) = (Daemon::start(), Shop::start());
    let path = daemon.admin().add_source("North", &shop.put("/doc", document));
    (daemon, shop, path)
}

fn offering(client: &Client, title: &str) -> String {
    format!("/offerings/{}", client.ids()[title])
}

#[test]
fn reviews_are_one_for_each_user_and_search_filters_and_sorts_by_them() {
    let (daemon, ..) = market(turtle(&["Fair", "Good", "Unrated"].map(|title| offer(title).category("Maps"))));
    let (first, second) = (daemon.user("First", "consumer"), daemon.user("Second", "consumer"));
    let [fair, good] = ["Fair", "Good"].map(|title| offering(&first, title) + "/review");
    for score in [json!(0), json!(6), json!(4.5), Value::Null] {
        assert_eq!(first.put(&fair, json!({"score": score})).expect(422)["errors"][0]["field"], "score");
    }
    let written = first.put(&fair, json!({"score": 1, "comment": "<b>no</b>"})).ok();
    let edited = first.put(&fair, json!({"score": 2, "comment": "<b>so-so</b>"})).ok();
    assert_eq!((&edited["id"], &edited["created_at"]), (&written["id"], &written["created_at"]));
    second.put(&fair, json!({"score": 3})).ok();
    second.put(&good, json!({"score": 5})).ok();
    second.put("/stores/north/review", json!({"score": 4})).ok();
    let listed = daemon.visitor().get(&format!("{fair}s")).ok();
    assert_eq!(
        (pluck(&listed["reviews"], "/comment"), &listed["rating"]),
        (vec!["null".into(), "<b>so-so</b>".into()], &json!({"average": 2.5, "count": 2}))
    );
    assert_eq!(first.get("/stores/north").ok()["rating"], json!({"average": 4.0, "count": 1}));
    assert_eq!(pluck(&first.search("sort=rating")["hits"], "/title"), ["Good", "Fair", "Unrated"]);
    assert_eq!(pluck(&first.get("/categories/maps/offerings").ok()["hits"], "/title"), ["Good", "Fair", "Unrated"]);
    assert_eq!(first.get("/categories").ok()["categories"], json!([{"slug": "maps", "name": "Maps", "offerings": 3}]));
    assert_eq!(first.search("rating_min=3")["total"], 1);
    first.delete(&fair).expect(204);
    first.delete(&fair).expect(404);
    assert_eq!(first.search("rating_min=3")["total"], 2);
}

#[test]
fn views_count_once_while_an_offering_is_among_the_last_ten() {
    let (daemon, ..) = market(numbered(0..11));
    let (buyer, other) = (daemon.user("Buyer", "consumer"), daemon.user("Other", "consumer"));
    let view =
        |client: &Client, number: usize| client.get(&offering(client, &format!("Item {number}"))).ok()["views"].take();
    let titles = |client: &Client, path: &str| pluck(&client.get(path).ok()["offerings"], "/title");
    assert_eq!([view(&buyer, 0), view(&buyer, 0), view(&daemon.visitor(), 0), view(&other, 0)], [1, 1, 1, 2]);
    (1..11).for_each(|number| _ = view(&buyer, number));
    assert_eq!([view(&buyer, 1), view(&buyer, 0)], [1, 3]);
    let last = titles(&buyer, "/me/viewed");
    assert_eq!((last.len(), &last[..3]), (10, &["Item 0", "Item 1", "Item 10"].map(String::from)[..]));
    assert_eq!(titles(&buyer, "/offerings/viewed-by-others"), ["Item 0"]);
    assert_eq!(titles(&daemon.visitor(), "/offerings/viewed-by-others?limit=20"), last);
}

#[test]
fn reviews_bookmarks_and_views_survive_a_recrawl_and_a_withdrawal() {
    let (daemon, shop, path) = market(titled(&["Kept", "Other"]));
    let (admin, buyer) = (daemon.admin(), daemon.user("Buyer", "consumer"));
    let kept = offering(&buyer, "Kept");
    buyer.put(&format!("{kept}/review"), json!({"score": 4})).ok();
    (0..2).for_each(|_| _ = buyer.put(&format!("{kept}/bookmark"), Value::Null).expect(204));
    buyer.get(&kept).ok();
    let bookmarked = || pluck(&buyer.get("/me/bookmarks").ok()["offerings"], "/title");
    shop.put("/doc", titled(&["Other"]));
    admin.crawl(&path);
    assert_eq!(
        [
            buyer.get(&kept),
            buyer.get(&format!("{kept}/reviews")),
            buyer.put(&format!("{kept}/review"), json!({"score": 1}))
        ]
        .map(|reply| reply.status),
        [404; 3]
    );
    assert!(bookmarked().is_empty() && buyer.get("/me/viewed").ok()["offerings"] == json!([]));
    shop.put("/doc", turtle(&[Offer { title: "Renamed".into(), ..offer("Kept") }, offer("Other")]));
    admin.crawl(&path);
    let back = daemon.visitor().get(&kept).ok();
    assert_eq!(
        (&back["views"], &back["rating"]["count"], bookmarked()),
        (&json!(1), &json!(1), vec!["Renamed".to_owned()])
    );
    assert_eq!(admin.search("rating_min=4")["total"], 1);
    buyer.delete(&format!("{kept}/bookmark")).expect(204);
    assert!(bookmarked().is_empty());
}

#[test]
fn a_comparison_lines_up_vocabularies_units_and_plans() {
    let measured = |key: &str, class: &str, amount: &str, unit: &str| {
        format!(
            "<https://store.example/#{key}> usdl:includes <https://store.example/#{key}-server> . <https://store.example/#{key}-server> dct:title \"Server\";
            gr:quantitativeProductOrServiceProperty [ a <https://words.example/#{class}>; gr:hasValue \"{amount}\"; gr:hasUnitOfMeasurement \"{unit}\" ] .\n"
        )
    };
    let offers = [
        offer("Small").category("Cloud").price("10", "EUR", "MON").price("96", "EUR", "ANN"),
        offer("Large").category("cloud").category("GPU"),
    ];
    let attributes = [
        ("Small", "MainMemory", "2048", "4L"),
        ("Large", "MemorySize", "2", "E34"),
        ("Small", "DiskSize", "512", "E34"),
        ("Large", "PersistentDiskStorage", "1", "E35"),
    ];
    let (daemon, ..) = market(
        turtle(&offers) + &attributes.map(|(key, class, amount, unit)| measured(key, class, amount, unit)).concat(),
    );
    let ids = daemon.admin().ids();
    let compare = |query: String| daemon.visitor().get(&format!("/compare?{query}"));
    let compared = compare(format!("id={}&id={}", ids["Small"], ids["Large"])).ok();
    let rows = |group: &str| -> Vec<String> {
        let in_group = compared["rows"].as_array().unwrap().iter().filter(|row| row["group"] == group);
        let cells = |row: &Value| {
            row["cells"]
                .as_array()
                .unwrap()
                .iter()
                .map(|cell| pluck(cell, "/text").join("+"))
                .collect::<Vec<_>>()
                .join(" | ")
        };
        in_group
            .map(|row| {
                format!(
                    "{} {}: {}",
                    if row["differs"] == true { "≠" } else { "=" },
                    row["label"].as_str().unwrap(),
                    cells(row)
                )
            })
            .collect()
    };
    assert_eq!(pluck(&compared["offerings"], "/title"), ["Small", "Large"]);
    assert_eq!(
        rows("general")[..2],
        [
            "≠ Acquire: https://store.example/buy/Small | https://store.example/buy/Large",
            "= Description: Sample text. | Sample text."
        ]
    );
    assert_eq!(rows("categories"), ["= Cloud: yes | yes", "≠ GPU:  | yes"]);
    assert_eq!(rows("services"), ["≠ Large:  | yes", "= Server: yes | yes", "≠ Small: yes | "]);
    assert_eq!(rows("attributes"), ["= Memory: 2 GB | 2 GB", "≠ Storage: 512 GB | 1 TB"]);
    assert_eq!(rows("price_plans"), ["≠ Plan ANN: 96 EUR per year | ", "≠ Plan MON: 10 EUR per month | "]);
    assert_eq!(
        compared["rows"].as_array().unwrap().iter().find(|row| row["label"] == "Plan ANN").unwrap()["cells"][0][0]["per_month"],
        8
    );
    compare(format!("id={0}&id={0}", ids["Small"])).expect(400);
    compare((0..11).map(|number| format!("id={number:016}&")).collect()).expect(400);
    compare(format!("id={}&id={:016}", ids["Small"], 0)).expect(404);
}

#[test]
fn a_store_image_is_checked_and_served_as_a_png() {
    let daemon = Daemon::with(&[("limits.image_size", "1KiB")]);
    let (admin, path) = (daemon.admin(), daemon.admin().add_store("North") + "/image");
    let upload =
        |bytes: &[u8]| Reply::of(admin.request(reqwest::Method::PUT, &format!("/api/v3{path}")).body(bytes.to_vec()));
    assert_eq!(upload(b"<svg/>").expect(422)["errors"][0]["field"], "image");
    upload(&[0; 2_000]).expect(413);
    let served = daemon.visitor().page(upload(ONE_PIXEL_GIF).ok()["image"].as_str().unwrap());
    assert!(
        served.header("content-type") == "image/png"
            && served.bytes.starts_with(b"\x89PNG")
            && !served.text().contains("script")
    );
    admin.delete(&path).expect(204);
    admin.get(&path).expect(404);
}

#[test]
fn a_deletion_leaves_no_trace_and_harms_nobody_elses_content() {
    let (daemon, shop, _) = market(titled(&["Kept"]));
    let (leaver, buyer) = (daemon.user("Leaver", "provider"), daemon.user("Buyer", "consumer"));
    let paths = ["First", "Second", "Third"]
        .map(|name| leaver.add_source(name, &shop.put(&format!("/{name}"), turtle(&[offer(name).category(name)]))));
    for (client, score) in [(&leaver, 1), (&buyer, 5)] {
        for path in client.ids().values().map(|id| format!("/offerings/{id}")) {
            client.put(&format!("{path}/review"), json!({"score": score})).ok();
            client.put(&format!("{path}/bookmark"), Value::Null).expect(204);
            client.get(&path).ok();
        }
        client.put("/stores/north/review", json!({"score": score})).ok();
    }
    for (path, left) in [(paths[0].as_str(), 3), ("/stores/second", 2), ("/me", 1)] {
        leaver.delete(path).expect(204);
        let lengths = ["/me/bookmarks", "/me/viewed", "/offerings"]
            .map(|list| pluck(&buyer.get(list).ok()["offerings"], "/id").len());
        assert_eq!(
            (lengths, buyer.ids().len(), buyer.get("/categories").ok()["total"].take()),
            ([left; 3], left, json!(left - 1))
        );
        daemon.cli(&["verify"]).ok();
    }
    let own = json!({"average": 5.0, "count": 1});
    assert_eq!([&buyer.search("")["hits"][0]["rating"], &buyer.get("/stores/north").ok()["rating"]], [&own; 2]);
    assert_eq!(pluck(&daemon.admin().get("/reviews").ok()["reviews"], "/user/username"), ["buyer"; 2]);
    assert_eq!(buyer.get("/offerings/viewed-by-others").ok()["offerings"], json!([]));
}

#[test]
fn every_currency_that_the_facet_lists_finds_its_count() {
    let (daemon, shop) = (Daemon::start(), Shop::start());
    let priced = |price: &str| json!({"@type": "Product", "name": price, "offers": {"price": price}});
    let things = ["49,00 zł", "120 kč", "Rs. 99", "Fr. 20", "5 kr", "7 lei"].map(priced);
    daemon.admin().add_source("North", &shop.put("/things.json", json!(things).to_string()));
    let mut listed = pluck(&daemon.visitor().search("")["facets"]["currency"], "/value");
    listed.sort();
    assert_eq!(listed, ["CZK", "Fr.", "LEI", "PLN", "Rs.", "kr"]);
    for currency in listed {
        assert_eq!(daemon.visitor().search(&format!("currency={currency}"))["total"], 1, "{currency}");
    }
}
