//! Product feeds for Google Merchant Center and Meta, as RSS, Atom or a table.
//!
//! `xml` and `table` each give a stream of items, and each item becomes a listing at once, so that the file is never
//! held as a tree. Items with one `item_group_id` are variants, and become the plans of one offering.

mod cells;
mod columns;
mod item;
mod prices;
mod table;
mod xml;

use std::collections::HashMap;

use chrono::Utc;
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use stoa_catalog::identity::Key;
use stoa_catalog::model::{Attribute, Clues, Listing, PricePlan};
use url::Url;

pub use self::cells::row;
use self::item::{Field, Item, PART};
use self::prices::PriceReader;
pub use self::table::{Header, SEPARATORS};
pub use self::xml::is_feed;
use super::limits::{self, Budget};
use super::text::{after_web_scheme, clip, collapse, plain_text};
use super::tmf620::Options;
use super::{ReadError, Reading, product, size};
use crate::warnings::{Flaw, Warnings};

const QUALITIES: [(Field, &str); 6] = [
    (Field::Color, "Color"),
    (Field::Size, "Size"),
    (Field::Material, "Material"),
    (Field::Pattern, "Pattern"),
    (Field::Gender, "Gender"),
    (Field::AgeGroup, "Age group"),
];
/// More than an offering can keep.
const MOST_DETAILS: usize = 1_000;
const MOST_PATHS: usize = 100;
const MEASURES: [(Field, &str); 4] =
    [(Field::Weight, "Weight"), (Field::Length, "Length"), (Field::Width, "Width"), (Field::Height, "Height")];

const HIDDEN: [&str; 8] = ["archived", "staging", "hidden", "draft", "inactive", "disabled", "private", "deleted"];

/// Reads a table under its header, or XML if there is none.
pub fn read(
    text: &str,
    header: Option<Header>,
    url: &str,
    options: &Options,
    warnings: Warnings,
) -> Result<Reading, ReadError> {
    let mut feed = Feed {
        url: url.split('#').next().unwrap_or(url),
        base: Url::parse(url).ok(),
        budget: Budget::for_listings(text.len()),
        prices: PriceReader {
            now: options.now.unwrap_or_else(Utc::now),
            next_change: None,
            currency: options.currency.as_deref(),
            warnings: &warnings,
        },
        warnings: &warnings,
        offerings: Vec::new(),
        hidden: Vec::new(),
        groups: HashMap::new(),
    };
    let shop_name = match header {
        Some(header) => header.read(text, &warnings, |item| feed.add(&item, None)).map(|()| None)?,
        None => xml::read(text, |item, channel| feed.add(&item, channel.language.as_deref().map(str::trim)))?.title,
    };
    let Feed { mut offerings, hidden, groups, prices, .. } = feed;
    for group in groups.into_values() {
        group.finish(&mut offerings);
    }
    if offerings.is_empty() && hidden.is_empty() {
        let cause = warnings.first(Flaw::BadRecord).map(|detail| format!("; {detail}")).unwrap_or_default();
        return Err(ReadError::NoOffering(format!("the document is a product feed without a product{cause}")));
    }
    let (lapses_at, shop_name) = (prices.next_change.map(Into::into), shop_name.as_deref().and_then(product::stated));
    Ok(Reading { lapses_at, shop_name, ..Reading::new(offerings, hidden, warnings) })
}

/// Up to `count` parts of an attribute such as `General:Weight:2 kg`.
fn parts(text: &str, count: usize) -> Vec<&str> {
    text.splitn(count, if text.contains(PART) { PART } else { ':' }).map(str::trim).collect()
}

struct Feed<'a> {
    url: &'a str,
    base: Option<Url>,
    budget: Budget,
    prices: PriceReader<'a>,
    warnings: &'a Warnings,
    offerings: Vec<Listing>,
    hidden: Vec<Listing>,
    groups: HashMap<String, Group>,
}

/// The variants of one product, which may be anywhere in the file.
struct Group {
    /// Where its offering is among all.
    place: usize,
    title: Option<String>,
    /// The title and the condition of each of its plans.
    variants: Vec<(String, Option<stoa_catalog::model::Condition>)>,
}

impl Feed<'_> {
    fn add(&mut self, item: &Item, language: Option<&str>) -> Result<(), ReadError> {
        let Some(title) =
            item.get(Field::Title).map(|title| collapse(&plain_text(title))).filter(|title| !title.is_empty())
        else {
            self.warnings
                .add(Flaw::BadRecord, || format!("line {} has an item without a title, which is left out", item.line));
            return Ok(());
        };
        let mut listing = self.listing(item, title, language);
        self.budget.charge(size_of::<Listing>() + size::of_listing(&listing))?;
        if self.offerings.len() + self.hidden.len() >= limits::OFFERINGS {
            return Err(limits::too_many(limits::OFFERINGS, "offerings"));
        }
        let is_hidden = item.get(Field::Status).is_some_and(|status| HIDDEN.contains(&status.to_lowercase().as_str()));
        let Some(group_id) =
            item.get(Field::Group).and_then(product::stated).filter(|id| !is_hidden && product::is_group_id(id))
        else {
            product::settle_variants(&mut listing);
            if is_hidden { &mut self.hidden } else { &mut self.offerings }.push(listing);
            return Ok(());
        };
        let variant = (listing.title.clone(), listing.condition);
        let title =
            item.get(Field::GroupTitle).map(|title| collapse(&plain_text(title))).filter(|title| !title.is_empty());
        match self.groups.get_mut(&group_id) {
            Some(group) => {
                group.title = group.title.take().or(title);
                group.variants.push(variant);
                add_variant(&mut self.offerings[group.place], listing);
            }
            None => {
                // An item that gains variants, and so a group, stays the offering that it was.
                listing.clues.aliases.extend(listing.key.replace(Key::of_group(&group_id).into()));
                listing.uri = Some(self.iri(&group_id));
                self.groups.insert(group_id, Group { place: self.offerings.len(), title, variants: vec![variant] });
                self.offerings.push(listing);
            }
        }
        Ok(())
    }

    /// The link is no identity, since many feeds give several items one link.
    fn iri(&self, id: &str) -> String {
        format!("{}#{}", self.url, utf8_percent_encode(clip(id, 1024), NON_ALPHANUMERIC))
    }

    fn address(&self, written: &str) -> Option<String> {
        let written = written.replace("&amp;", "&");
        let absolute = match written.as_str() {
            bare if bare.starts_with("www.") => Url::parse(&format!("https://{bare}")),
            relative if relative.starts_with('/') => Url::options().base_url(self.base.as_ref()).parse(relative),
            other => Url::parse(other),
        };
        absolute.ok().map(String::from).filter(|address| after_web_scheme(address).is_some())
    }

    /// An item as an offering with one plan, which has all that may differ between variants.
    fn listing(&mut self, item: &Item, title: String, language: Option<&str>) -> Listing {
        let stated =
            |field: Field| item.get(field).and_then(|text| product::stated(&html_escape::decode_html_entities(text)));
        let id = item.get(Field::Id).or(item.get(Field::Sku)).map(collapse);
        let plan = PricePlan {
            sku: id.clone(),
            gtin: item
                .all(Field::Gtin)
                .flat_map(|codes| codes.split(','))
                .find_map(|code| product::gtin(code.trim_start_matches('\''))),
            mpn: stated(Field::Mpn),
            availability: item.get(Field::Availability).and_then(product::availability),
            acquisition_url: item.all(Field::Link).find_map(|link| self.address(link)),
            attributes: attributes(item),
            ..self.prices.plan(item, &title, language)
        };
        let mut listing = Listing {
            uri: id.as_deref().map(|id| self.iri(id)),
            key: id.as_deref().map(|id| Key::of_record(Some(id), &title).into()),
            description: item.all(Field::Description).map(plain_text).find(|text| !text.is_empty()),
            image: item.all(Field::Image).find_map(|image| self.address(image)),
            brand: stated(Field::Brand),
            condition: item.get(Field::Condition).and_then(product::condition),
            price_plans: vec![plan],
            clues: Clues { has_loose_address: true, ..Clues::default() },
            title,
            ..Listing::default()
        };
        // Google's category may be given by its number, which is no name to show.
        let is_named = |path: &&str| path.contains(char::is_alphabetic);
        let taxonomy = item.all(Field::Taxonomy).chain(item.all(Field::MetaTaxonomy)).find(is_named);
        for path in item.all(Field::ProductType).filter(is_named).chain(taxonomy) {
            let path = html_escape::decode_html_entities(path);
            let path = path
                .split_once(" - ")
                .filter(|(number, _)| number.parse::<u32>().is_ok())
                .map_or(&*path, |(_, path)| path);
            // A table has several paths in one cell, but a name may have a comma too.
            let paths = if path.split(',').all(|path| path.contains('>')) { MOST_PATHS } else { 1 };
            for path in path.splitn(paths, ',').take(MOST_PATHS.saturating_sub(listing.category_paths.len())) {
                product::add_path(&mut listing, product::category_path(path.split('>')));
            }
        }
        listing
    }
}

fn attributes(item: &Item) -> Vec<Attribute> {
    let qualities = QUALITIES
        .iter()
        .filter_map(|(field, name)| product::quality(name, &html_escape::decode_html_entities(item.get(*field)?)));
    let measures = MEASURES.iter().filter_map(|(field, name)| product::measure(name, item.get(*field)?));
    let named = |field: Field, count: usize| {
        // A table has them all in one cell, with commas between them.
        let entries =
            item.all(field).flat_map(|text| text.splitn(if text.contains(PART) { 1 } else { MOST_DETAILS }, ','));
        entries.filter_map(move |entry| match parts(entry, count)[..] {
            [.., name, value] => product::quality(name, value),
            _ => None,
        })
    };
    qualities.chain(named(Field::VariantOption, 2)).chain(measures).chain(named(Field::Detail, 3)).collect()
}

fn add_variant(product: &mut Listing, variant: Listing) {
    product.description = product.description.take().or(variant.description);
    product.image = product.image.take().or(variant.image);
    product.brand = product.brand.take().or(variant.brand);
    product.price_plans.extend(variant.price_plans);
    // More than an offering can keep would only take time.
    if product.price_plans.len() <= 1_000 {
        product.clues.aliases.extend(variant.key);
        for path in variant.category_paths.into_iter().take(MOST_PATHS.saturating_sub(product.category_paths.len())) {
            product::add_path(product, path);
        }
    }
}

impl Group {
    fn finish(self, offerings: &mut [Listing]) {
        let listing = &mut offerings[self.place];
        let conditions_differ = self.variants.iter().any(|(_, condition)| *condition != listing.condition);
        listing.title =
            self.title.unwrap_or_else(|| product::common_title(self.variants.iter().map(|(title, _)| title.as_str())));
        listing.acquisition_url =
            listing.price_plans.iter().find_map(|plan| plan.acquisition_url.as_deref()).map(|link| {
                if self.variants.len() > 1 {
                    stoa_catalog::identity::address::without_variant(link)
                } else {
                    link.to_owned()
                }
            });
        if conditions_differ {
            listing.condition = None;
            for (plan, (_, condition)) in listing.price_plans.iter_mut().zip(&self.variants) {
                plan.attributes
                    .extend(condition.and_then(|condition| product::quality("Condition", condition.label())));
            }
        }
        product::settle_variants(listing);
        if self.variants.len() > 1 {
            for (plan, (title, _)) in
                listing.price_plans.iter_mut().zip(self.variants).filter(|(plan, _)| plan.title.is_none())
            {
                plan.title = if title == listing.title { plan.sku.clone() } else { Some(title) };
            }
        }
        listing.price_plans = product::distinct_plans(std::mem::take(&mut listing.price_plans));
    }
}
