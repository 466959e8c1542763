//! A property of all formats: whatever a shop does to its catalogue, the products that survive keep their ids.

use std::collections::BTreeMap;

use super::*;

#[derive(Clone, Debug)]
struct Item {
    /// Which product it is. The shop never shows this.
    number: usize,
    title: String,
    /// Twins share it.
    address: String,
    sku: Option<String>,
    text: String,
    price: usize,
}

impl Item {
    fn thing(&self) -> Value {
        json!({"@type": "Product", "name": self.title, "sku": self.sku, "description": self.text,
            "offers": {"url": self.address, "price": self.price, "priceCurrency": "EUR"}})
    }

    fn turtle(&self) -> String {
        format!(
            "[] a u:ServiceOffering; d:title '{}'; d:description '{}'; u:hasPricePlan [u:hasPriceComponent [g:hasCurrencyValue {}]] .\n",
            self.title, self.text, self.price
        )
    }
}

/// Makes one random edit of an item that has not been edited in this round. `fresh` gives numbers that nothing has had.
fn edit(items: &mut Vec<Item>, edited: &mut Vec<usize>, random: &mut fastrand::Rng, fresh: &mut usize) {
    *fresh += 1;
    let (number, place) = (*fresh, random.usize(..items.len().max(1)));
    let kind = if items.len() < 4 { random.u8(0..2) } else { random.u8(0..6) };
    if kind < 2 {
        let twin = items.get(place).filter(|_| kind == 1).map(|other| other.address.clone());
        let (sku, text) = (random.bool().then(|| format!("S{number}")), format!("Text {number}"));
        let address = twin.unwrap_or(format!("/buy/{number}"));
        items.insert(place, Item { number, title: format!("T{number}"), address, sku, text, price: number });
    } else if kind == 2 {
        random.shuffle(items);
    } else if !edited.contains(&items[place].number) {
        edited.push(items[place].number);
        match kind {
            3 => items[place].title = format!("T{number}"),
            4 => items[place].price = number,
            _ => items.retain(|item| Some(&item.number) != edited.last()),
        }
    }
}

fn publish(shop: &Shop, format: &str, items: &[Item]) -> String {
    match format {
        "file" => shop.put("/file.json", json!(items.iter().map(Item::thing).collect::<Vec<_>>()).to_string()),
        "turtle" => {
            let prefixes = "@prefix u: <http://www.linked-usdl.org/ns/usdl-core#> . @prefix d: <http://purl.org/dc/terms/> . \
                @prefix g: <http://purl.org/goodrelations/v1#> .\n";
            shop.put("/file.ttl", prefixes.to_owned() + &items.iter().map(Item::turtle).collect::<String>())
        }
        _ => {
            let pages = items.iter().map(|item| shop.page(&format!("/p/{}", item.number), html(&[item.thing()], &[])));
            shop.put("/map.txt", pages.collect::<Vec<_>>().join("\n"))
        }
    }
}

#[test]
fn surviving_products_keep_their_ids_through_random_edits() {
    for (format, seed) in [("file", 1), ("turtle", 2), ("site", 3)] {
        let (daemon, shop, mut random) = (Daemon::start(), Shop::start(), fastrand::Rng::with_seed(seed));
        let (mut items, mut fresh) = (Vec::new(), 0);
        edit(&mut items, &mut Vec::new(), &mut random, &mut fresh);
        let source = Source::add(&daemon, &publish(&shop, format, &items));
        let mut known = BTreeMap::new();
        for _ in 0..40 {
            let ids = source.admin.ids();
            assert_eq!(ids.len(), items.len(), "{format}: {items:?}");
            for item in &items {
                let id = &ids[&item.title];
                assert_eq!(known.entry(item.number).or_insert(id.clone()), id, "{format}: {item:?} in {items:?}");
            }
            let mut edited = Vec::new();
            for _ in 0..random.u8(1..5) {
                edit(&mut items, &mut edited, &mut random, &mut fresh);
            }
            publish(&shop, format, &items);
            assert!(source.force()["error"].is_null());
        }
    }
}
