//! Costs, exchange rates and one product in several stores, through the API, the pages and the command line.

use crate::support::*;

pub fn rates(dollars: &str) -> String {
    format!("<Envelope><Cube><Cube time='2031-05-01'><Cube currency='USD' rate='{dollars}'/></Cube></Cube></Envelope>")
}

#[test]
fn rates_give_one_order_across_currencies_and_outlast_a_bad_file() {
    let shop = Shop::start();
    let mut daemon = Daemon::with(&[("rates.url", &shop.put("/rates.xml", rates("2")))]);
    let servers = [
        offer("Box").price("590", "EUR", "single payment"),
        offer("Hourly").price("0.01", "USD", "HUR"),
        offer("GPU").price("1.35", "EUR", "HUR"),
    ];
    daemon.admin().add_source("Acme", &shop.put("/a", turtle(&servers)));
    wait_until("the rates", || daemon.visitor().get("/rates").status == 200);
    let order = |daemon: &Daemon, query: &str| {
        pluck(&daemon.visitor().search(&format!("sort=cost_asc&{query}"))["hits"], "/title")
    };
    assert_eq!(order(&daemon, ""), ["Box", "GPU", "Hourly"]);
    assert_eq!(order(&daemon, "cost_currency=eur&months=1&hours=100"), ["Hourly", "GPU", "Box"]);
    assert_eq!(order(&daemon, "cost_currency=EUR&cost_max=590"), ["Hourly", "Box"]);

    let ids = daemon.admin().ids();
    let hourly = daemon.visitor().get(&format!("/offerings/{}?months=3&cost_currency=EUR", ids["Hourly"])).ok();
    assert_eq!(
        (&hourly["cost"]["total"], &hourly["cost"]["converted_from"]),
        (&json!(10.95), &json!({"total": 21.9, "currency": "USD"}))
    );
    assert_eq!(hourly["price_plans"][0]["cost"], hourly["cost"]);
    let compared = daemon.visitor().get(&format!("/compare?id={}&id={}&hours=10", ids["GPU"], ids["Box"])).ok();
    assert_eq!(pluck(&compared["offerings"], "/cost/total"), ["162", "590"]);
    daemon.visitor().get(&format!("/offerings/{}?months=0", ids["Box"])).expect(400);
    let page = daemon.visitor().page("/search?sort=cost_asc&months=3").text();
    assert!(page.contains("≈ 10.95 EUR for 3 months") && page.contains("rates of 2031-05-01"), "{page}");
    assert!(daemon.cli(&["search", "hourly", "--months", "3", "--cost-currency", "EUR"]).ok().contains("≈ 10.95 EUR"));

    daemon.set("rates.url", &shop.put("/bad.xml", rates("0")));
    daemon.restart();
    wait_until("the bad file to be refused", || daemon.log().contains("no day with a rate above zero"));
    assert_eq!(daemon.visitor().get("/rates").ok(), json!({"date": "2031-05-01", "base": "EUR", "rates": {"USD": 2}}));
    daemon.cli(&["verify"]).ok();
    daemon.set("rates.url", "");
    daemon.restart();
    assert_eq!(order(&daemon, "cost_currency=EUR"), ["Box", "GPU", "Hourly"]);
}

#[test]
fn a_product_of_several_stores_is_one_hit_and_its_page_lists_them() {
    let (daemon, shop) = (Daemon::start(), Shop::start());
    for (store, price, stock) in [("North", 30, "in_stock"), ("South", 20, "in_stock"), ("West", 10, "out_of_stock")] {
        let feed = format!("id,title,price,gtin,availability\n1,{store} lamp,{price} EUR,4006381333931,{stock}\n");
        daemon.admin().add_source(store, &shop.put(&format!("/{store}"), feed));
    }
    let (visitor, north) = (daemon.visitor(), &daemon.admin().ids()["North lamp"]);
    let grouped = visitor.search("group=true");
    assert_eq!((&grouped["total"], &grouped["hits"][0]["title"]), (&json!(1), &json!("South lamp")));
    assert_eq!(grouped["hits"][0]["group"], json!({"offerings": 3, "stores": 3, "is_cheapest": true}));
    let matches = visitor.get(&format!("/offerings/{north}/matches")).ok()["offerings"].take();
    assert_eq!([pluck(&matches, "/store/slug"), pluck(&matches, "/match")], [["south", "west"], ["certain"; 2]]);
    assert!(visitor.page("/search").text().contains("3 stores,"));
    let page = visitor.page(&format!("/offerings/{north}")).text();
    let places = [">South</a>", "Cheapest", "this page", ">West</a>"].map(|part| page.find(part).unwrap());
    assert!(places.is_sorted() && page.contains("series-2"));
}

#[test]
fn the_cheapest_way_to_buy_goods_is_not_said_to_be_so_for_some_months() {
    let (daemon, shop) = (Daemon::start(), Shop::start());
    let offers = [("Indoor", 30), ("Outdoor", 40)]
        .map(|(name, euros)| json!({"name": name, "price": euros, "priceCurrency": "EUR"}));
    let lamp = json!({"@context": "https://schema.org", "@type": "Product", "name": "Lamp", "offers": offers});
    daemon.admin().add_source("North", &shop.put("/lamp", lamp.to_string()));
    let page = daemon.visitor().page(&format!("/offerings/{}", daemon.admin().ids()["Lamp"])).text();
    assert!(page.contains(">Cheapest</span>") && !page.contains("12 months"), "{page}");
}

#[test]
fn among_plans_in_two_currencies_the_rates_choose() {
    let shop = Shop::start();
    let daemon = Daemon::with(&[("rates.url", &shop.put("/rates.xml", rates("2")))]);
    daemon.admin().add_source(
        "Acme",
        &shop.put("/a", turtle(&[offer("Map").price("10", "EUR", "MON").price("60", "USD", "ANN")])),
    );
    wait_until("the rates", || daemon.visitor().get("/rates").status == 200);
    let cost = |of: &Value| format!("{} {}", of["cost"]["total"], of["cost"]["currency"].as_str().unwrap());
    let hit = |query: &str| daemon.visitor().search(query)["hits"][0].take();
    assert_eq!([cost(&hit("")), cost(&hit("currency=EUR"))], ["60 USD", "120 EUR"]);
    assert_eq!(cost(&daemon.visitor().get(&format!("/offerings/{}", daemon.admin().ids()["Map"])).ok()), "60 USD");
    let printed = daemon.cli(&["search", "--cost-currency", "EUR"]).ok();
    assert!(printed.contains("≈ 30 EUR (60 USD)") && printed.contains("rates of 2031-05-01"), "{printed}");
}

#[test]
fn a_group_ranks_by_its_best_match_and_claims_no_lowest_price_across_currencies() {
    let (daemon, shop) = (Daemon::start(), Shop::start());
    let add = |store: &str, rows: &str| {
        daemon.admin().add_source(store, &shop.put(&format!("/{store}"), format!("id,title,price,gtin\n{rows}")));
    };
    add("North", "1,Red desk lamp,30 EUR,4006381333931\n2,Red desk,5 EUR,\n");
    add("South", "1,Lamp,900 CHF,4006381333931\n");
    let found = daemon.visitor().search("q=red+desk+lamp&group=true");
    assert_eq!(pluck(&found["hits"], "/title"), ["Lamp", "Red desk"]);
    assert_eq!(found["hits"][0]["group"], json!({"offerings": 2, "stores": 2, "is_cheapest": false}));
}

#[test]
fn the_search_page_ignores_tracking_and_drops_only_the_filter_at_fault() {
    let (daemon, shop) = (Daemon::start(), Shop::start());
    let feed = "id,title,price,color\n1,Tent,5 EUR,Green\n2,Kettle,5 EUR,Red\n";
    daemon.admin().add_source("North", &shop.put("/feed", feed));
    let page = |query: &str| daemon.visitor().page(&format!("/search?attribute=color:green&{query}")).text();
    assert!(!page("fbclid=1&gclid=2&mc_cid=3").contains("went on without"));
    let faulty = page("min:weight=9&max:weight=3");
    assert!(faulty.contains("went on without") && faulty.contains("Tent") && !faulty.contains("Kettle"));
}
