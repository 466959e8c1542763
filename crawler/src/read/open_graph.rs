//! OpenGraph's `meta` elements, which describe one product for the page. They count only where schema.org says nothing.

use std::collections::BTreeMap;

use chrono::Utc;
use stoa_catalog::slug::letters;

use super::json::Value;
use super::money::{self, SEAM};
use super::text::{clip, collapse};
use super::time::{DayAt, time};

/// What stands between a product's name and the shop's in a title.
const SEPARATORS: [&str; 7] = [" | ", " - ", " – ", " — ", " :: ", " · ", " • "];

/// The first value of each `og:` and `product:` property.
#[derive(Default)]
pub struct OpenGraph(BTreeMap<String, String>);

impl OpenGraph {
    pub fn add(&mut self, property: &str, content: &str) {
        let property = property.to_ascii_lowercase();
        if (property.starts_with("og:") || property.starts_with("product:"))
            && !content.is_empty()
            && self.0.len() < 256
        {
            self.0.entry(property).or_insert_with(|| clip(content, 1 << 16).to_owned());
        }
    }

    fn get(&self, properties: &[&str]) -> Option<&str> {
        properties.iter().find_map(|property| self.0.get(*property)).map(String::as_str)
    }

    pub fn site_name(&self) -> Option<String> {
        self.get(&["og:site_name"]).map(collapse)
    }

    fn price(&self) -> Option<&str> {
        let is_amount = |text: &&str| text.contains(|c: char| ('1'..='9').contains(&c));
        let regular = ["product:price:amount", "og:price:amount", "og:product:price:amount", "og:price"]
            .into_iter()
            .find_map(|property| self.get(&[property]).filter(is_amount));
        let sale = self.get(&["product:sale_price:amount"]).filter(is_amount);
        sale.filter(|sale| self.is_sale_on(sale, regular)).or(regular)
    }

    /// Templates keep the tags of a sale that is over.
    fn is_sale_on(&self, sale: &str, regular: Option<&str>) -> bool {
        let date = |property: &str, at: DayAt| time(self.get(&[property])?, at);
        let amounts = money::decimal(sale).zip(regular.and_then(money::decimal));
        amounts.is_none_or(|(sale, regular)| sale < regular)
            && date("product:sale_price_dates:start", DayAt::Start).is_none_or(|start| start <= Utc::now())
            && date("product:sale_price_dates:end", DayAt::End).is_none_or(|end| end >= Utc::now())
    }

    pub fn has_price(&self) -> bool {
        self.price().is_some()
    }

    /// Whether the page says that it is about a product.
    pub fn is_product(&self) -> bool {
        let kind = self.get(&["og:type"]).unwrap_or_default().to_ascii_lowercase();
        (self.has_price() || kind.contains("product")) && !kind.contains("group")
    }

    /// Its title, without the shop's name.
    pub fn title(&self, host: &str) -> Option<String> {
        Some(self.without_shop(&collapse(self.get(&["og:title"])?), host)).filter(|title| !title.is_empty())
    }

    /// `Lamp` of `Lamp | Acme` and of `Acme - Lamp`, where Acme is the site's name or its host's.
    pub fn without_shop(&self, title: &str, host: &str) -> String {
        let host = host.trim_start_matches("www.");
        let names = [self.site_name().unwrap_or_default().as_str(), host, host.split('.').next().unwrap_or_default()]
            .map(letters);
        let is_shop = |part: &str| Some(letters(part)).is_some_and(|part| !part.is_empty() && names.contains(&part));
        let rest = SEPARATORS.iter().find_map(|separator| {
            let by_end = title.rsplit_once(separator).filter(|(_, end)| is_shop(end)).map(|(rest, _)| rest);
            by_end.or_else(|| title.split_once(separator).filter(|(start, _)| is_shop(start)).map(|(_, rest)| rest))
        });
        rest.unwrap_or(title).trim().to_owned()
    }

    /// The product in the shape of JSON-LD, so that the reader of schema.org reads it too.
    pub fn as_product(&self, name: &str, url: &str) -> Value {
        let object = |members: Vec<(&str, Option<Value>)>| {
            Value::Object(members.into_iter().filter_map(|(name, value)| Some((name.into(), value?))).collect())
        };
        let text = |properties: &[&str]| self.get(properties).map(Value::from);
        // Shopify's themes write `og:price:amount` as the page shows it.
        let price = self.price().map(|price| {
            if self.get(&["og:price:amount"]) == Some(price) { format!("{SEAM}{price}") } else { price.to_owned() }
        });
        let regular = vec![
            ("priceType", Some("ListPrice".into())),
            ("price", text(&["product:original_price:amount", "og:price:standard_amount", "product:price:amount"])),
        ];
        let offer = vec![
            ("price", price.as_deref().map(Value::from)),
            (
                "priceCurrency",
                text(&[
                    "product:sale_price:currency",
                    "product:price:currency",
                    "og:price:currency",
                    "og:product:price:currency",
                ]),
            ),
            ("availability", text(&["product:availability", "og:availability"])),
            ("priceSpecification", Some(object(regular))),
        ];
        object(vec![
            ("@type", Some("Product".into())),
            ("name", Some(name.into())),
            ("url", Some(url.into())),
            ("description", text(&["og:description"])),
            ("image", text(&["og:image:secure_url", "og:image", "og:image:url"])),
            ("sku", text(&["product:retailer_item_id", "product:retailer_part_no", "product:sku"])),
            ("mpn", text(&["product:mfr_part_no"])),
            ("gtin", text(&["product:ean", "product:upc", "product:gtin", "og:upc"])),
            ("brand", text(&["product:brand", "og:brand"])),
            ("itemCondition", text(&["product:condition"])),
            (
                "category",
                self.get(&["product:category"])
                    .filter(|category| category.contains(char::is_alphabetic))
                    .map(Value::from),
            ),
            ("offers", Some(object(offer))),
        ])
    }
}
