//! From a pasted address to what buyers see of goods.

use crate::support::*;

const HEADER: &str = "id,item_group_id,title,price,brand,gtin,availability,product_type,link\n";

fn feed(lamp_stock: &str) -> String {
    format!(
        "{HEADER}L-100,,Desk lamp,20 EUR,H&M,0036000291452,{lamp_stock},Living > Lighting > Lamps,https://acme.example/1
         L-200,,Desk lamp,20 EUR,h m,,in_stock,Living > Lighting > Lamps,https://acme.example/2
         SH-S,SH,Shade S,5 EUR,Lumo,,in_stock,Living > Lighting,https://acme.example/3
         SH-XL,SH,Shade XL,7 EUR,Lumo,96385074,in_stock,Living > Lighting,https://acme.example/3
         SP-1,,Spade,9 EUR,,,,Garden,https://acme.example/4\n"
    )
}

fn counts(results: &Value, facet: &str) -> Vec<String> {
    let values = results["facets"][facet].as_array().unwrap();
    values.iter().map(|it| format!("{} {}", it["value"].as_str().unwrap(), it["count"])).collect()
}

#[test]
fn one_address_makes_a_store_and_its_description_or_nothing() {
    let (daemon, shop) = (Daemon::start(), Shop::start());
    let admin = daemon.admin();
    let add = |fields: Value| admin.post("/sources", fields);
    let url = shop.put("/feed.csv", feed("in_stock"));
    assert_eq!(add(json!({"url": shop.put("/empty.csv", HEADER)})).expect(422)["code"], "no_offering");
    assert_eq!(add(json!({"url": url, "name": "a\nb"})).expect(422)["errors"][0]["field"], "name");
    assert_eq!(admin.get("/stores").ok()["stores"], json!([]));

    let added = add(json!({"url": url})).expect(201);
    assert_eq!([&added["store"]["name"], &added["store"]["url"]], ["acme.example", "https://acme.example/"]);
    assert_eq!([&added["store"]["offerings"], &added["description"]["last_run"]["added"]], [4, 4]);
    assert!(add(json!({"url": url})).expect(422).to_string().contains("registered already"));

    let titled = r#"<rss xmlns:g="http://base.google.com/ns/1.0"><channel><title>Macy's</title><item><title>A</title></item></channel></rss>"#;
    let names = ["/a.xml", "/b.xml"]
        .map(|path| add(json!({"url": shop.put(path, titled)})).expect(201)["store"]["name"].take());
    assert_eq!(names, ["Macy's", "Macy's (127.0.0.1)"]);
    for (number, name) in ["H&M", "3M", "Toys (UK)"].into_iter().enumerate() {
        let printed = daemon.cli(&["add", &shop.put(&format!("/{number}"), titled), "--name", name]).ok();
        assert!(printed.contains(&format!("store {name} (")) && printed.contains("with 1 offering."), "{printed}");
    }
    daemon.cli(&["verify"]).ok();
}

#[test]
fn goods_are_found_by_code_brand_stock_and_path() {
    let (daemon, shop) = (Daemon::start(), Shop::start());
    let admin = daemon.admin();
    admin.add_source("Acme", &shop.put("/feed.csv", feed("out_of_stock")));
    for (code, title) in [("SH-XL", "Shade"), ("96385074", "Shade"), ("036000291452", "Desk lamp"), ("lumo", "Shade")] {
        assert_eq!(pluck(&admin.search(&format!("q={code}&match=all"))["hits"], "/title"), [title], "{code}");
    }
    for query in ["q=desk+lamp", "brand=H%26M", "brand=hm&sort=price_asc"] {
        assert_eq!(pluck(&admin.search(query)["hits"], "/availability"), ["in_stock", "out_of_stock"], "{query}");
    }
    let all = admin.search("");
    assert_eq!([counts(&all, "brand"), counts(&all, "category_path")], [["hm 2", "lumo 1"], ["living 3", "garden 1"]]);
    let lighting = admin.search("category_path=living/lighting&availability=in_stock");
    assert_eq!(counts(&lighting, "category_path"), ["living/lighting/lamps 1", "living/lighting 2"]);

    let page = |path: &str| daemon.visitor().page(path).text();
    assert!(page("/categories").contains("/categories?under=living") && !page("/categories").contains("Lamps"));
    assert!(page("/categories?under=living%2Flighting").contains("category_path=living%2Flighting%2Flamps"));
    assert!(page("/search?category_path=living").contains("Sold out"));
    let compared = admin.get(&format!("/compare?id={}&id={}", admin.ids()["Shade"], admin.ids()["Spade"])).ok();
    assert!(pluck(&compared["rows"], "/label").contains(&"Brand".to_owned()));
}

#[test]
fn a_bookmark_tells_when_its_offering_is_back_in_stock() {
    let (daemon, shop) = (Daemon::start(), Shop::start());
    let admin = daemon.admin();
    let source = admin.add_source("Acme", &shop.put("/feed.csv", feed("out_of_stock")));
    let id = pluck(&admin.search("availability=out_of_stock")["hits"], "/id").remove(0);
    admin.put(&format!("/offerings/{id}/bookmark"), Value::Null).expect(204);
    for (stock, news) in [("in_stock", "back_in_stock"), ("out_of_stock", "sold_out")] {
        shop.put("/feed.csv", feed(stock));
        admin.crawl(&source);
        assert_eq!(admin.get("/me/bookmarks").ok()["offerings"][0]["changes"], json!([{"kind": news}]));
        admin.post("/me/bookmarks/seen", Value::Null).expect(204);
    }
}
