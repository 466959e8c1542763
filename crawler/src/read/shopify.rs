//! Shopify's `/products.json`: a saved file, or one page of a live shop. It names no currency.

use stoa_catalog::identity::Key;
use stoa_catalog::model::{Availability, Clues, Listing, PricePlan};
use url::Url;

use super::json::{Fields, Object, Value};
use super::limits::{self, Budget};
use super::money::{self, Context};
use super::records::{self, Records};
use super::text::{after_web_scheme, collapse, plain_text, quote};
use super::{ReadError, Reading, product};
use crate::warnings::{Flaw, Warnings};

/// What Shopify calls the one variant of a product without options, and that option.
const NO_VARIANT: &str = "Default Title";

/// Whether `root` is a list of Shopify's products, or one of them.
pub(super) fn is_in(root: &Value) -> bool {
    let is_product =
        |product: &Value| product.get("variants").is_some() && product.get("handle").or(product.get("title")).is_some();
    match root.get("products") {
        Some(Value::Array(products)) => products.iter().any(is_product),
        _ => root.get("product").is_some_and(is_product),
    }
}

/// The products in a saved file.
pub(super) fn records_of(root: Value, bytes: usize) -> Records {
    let values = match root.into_member(&["products", "product"]) {
        Some(Value::Array(products)) => products.into(),
        other => other.into_iter().collect(),
    };
    Records { values, bytes }
}

/// The `en-gb` of `/en-gb/products.json`. A market has its own prices, currency and pages.
pub fn market_of(url: &Url) -> Option<&str> {
    let is_code = |part: &str| part.len() == 2 && part.bytes().all(|byte| byte.is_ascii_alphabetic());
    url.path_segments()?.next().filter(|first| first.len() <= 5 && first.split('-').all(is_code))
}

/// The offerings of a list that came from `url`, with their prices in `currency`.
pub fn read(products: &Records, url: &str, currency: Option<&str>, warnings: Warnings) -> Result<Reading, ReadError> {
    let budget = Budget::for_listings(products.bytes);
    let shop = Url::parse(url).ok().filter(|_| after_web_scheme(url).is_some());
    let reader = ShopifyReader { fields: Fields(&budget), shop, currency, warnings: &warnings };
    let (mut offerings, mut hidden) = (Vec::new(), Vec::new());
    for (product, number) in products.objects().zip(1_usize..) {
        // The admin's export has drafts too.
        let is_draft =
            reader.fields.text(product, &["status"]).is_some_and(|status| !status.eq_ignore_ascii_case("active"));
        match reader.listing(product) {
            Some(listing) if is_draft => hidden.push(listing),
            Some(listing) => offerings.push(listing),
            None => warnings.add(Flaw::BadRecord, || format!("product {number} has no title")),
        }
        budget.charge(size_of::<Listing>())?;
        if number > limits::OFFERINGS {
            return Err(limits::too_many(limits::OFFERINGS, "offerings"));
        }
    }
    Ok(Reading::new(offerings, hidden, warnings))
}

struct ShopifyReader<'a> {
    fields: Fields<'a>,
    shop: Option<Url>,
    currency: Option<&'a str>,
    warnings: &'a Warnings,
}

impl ShopifyReader<'_> {
    fn listing(&self, product: &Object) -> Option<Listing> {
        let text = |name: &str| self.fields.text(product, &[name]);
        let title = Some(collapse(&plain_text(&text("title")?))).filter(|title| !title.is_empty())?;
        let page = self.shop.clone().zip(text("handle")).and_then(|(mut page, handle)| {
            let market = market_of(&page).map(String::from);
            page.path_segments_mut().ok()?.clear().extend(market).extend(["products", &handle]);
            page.set_query(None);
            self.fields.0.spend(page.as_str().len()).then(|| String::from(page))
        });
        let options = self.fields.values(product, "options").into_iter().take(3);
        let options: Vec<String> = options
            .map(|option| self.fields.text_of(option.get("name").unwrap_or(option)).unwrap_or_default())
            .collect();
        let variants = self.fields.objects(product, "variants");
        let has_variants = variants.len() > 1;
        let plan = |variant: &Object| {
            let link = page
                .as_ref()
                .zip(records::id(variant))
                .filter(|_| has_variants)
                .map(|(page, id)| format!("{page}?variant={id}"));
            self.fields.0.spend(size_of::<PricePlan>() + link.as_ref().map_or(0, String::len));
            let plan = self.plan(variant, &options, &title);
            PricePlan { title: plan.title.filter(|_| has_variants), acquisition_url: link, ..plan }
        };
        let images = ["images", "image"].into_iter().flat_map(|name| self.fields.values(product, name));
        let image = images.filter_map(|image| self.fields.text_of(image.get("src").unwrap_or(image))).next();
        let mut listing = Listing {
            key: Some(Key::of_record(records::id(product).or_else(|| text("handle")).as_deref(), &title).into()),
            description: text("body_html").map(|html| plain_text(&html)).filter(|text| !text.is_empty()),
            image: image
                .map(|image| if image.starts_with("//") { format!("https:{image}") } else { image })
                .filter(|image| after_web_scheme(image).is_some()),
            brand: text("vendor").as_deref().and_then(product::stated),
            price_plans: variants.into_iter().map(plan).collect(),
            clues: Clues { has_loose_address: true, ..Clues::default() },
            uri: page.clone(),
            acquisition_url: page,
            title,
            ..Listing::default()
        };
        // Tags are left out, since many are meant for the shop's own programs.
        if let Some(kind) = text("product_type").filter(|kind| !kind.eq_ignore_ascii_case("placeholder")) {
            product::add_path(&mut listing, product::category_path(kind.split('>')));
        }
        product::settle_variants(&mut listing);
        Some(listing)
    }

    fn plan(&self, variant: &Object, options: &[String], title: &str) -> PricePlan {
        let text = |name: &str| self.fields.text(variant, &[name]);
        // Its amounts are plain decimals in every currency, so that is no evidence of how they are written.
        let amount = |written: &str| money::read(written, Context::default());
        let price = text("price").map(|written| {
            let money = money::Money { currency: self.currency.map(String::from), ..amount(&written) };
            money.reported(&written, || quote(title), self.warnings)
        });
        let (value, currency) = price.unwrap_or_default();
        let regular = text("compare_at_price").and_then(|written| amount(&written).amount.ok());
        let choices = options.iter().zip(["option1", "option2", "option3"]);
        let in_stock = |is_available: bool| if is_available { Availability::InStock } else { Availability::OutOfStock };
        PricePlan {
            title: text("title").filter(|title| title != NO_VARIANT).as_deref().map(collapse),
            sku: text("sku").as_deref().and_then(product::stated),
            gtin: text("barcode").as_deref().and_then(product::gtin),
            availability: self.fields.flag(variant, "available").map(in_stock),
            attributes: choices
                .filter_map(|(name, field)| product::quality(name, &text(field).filter(|choice| choice != NO_VARIANT)?))
                .collect(),
            ..product::purchase(value, regular, currency)
        }
    }
}
