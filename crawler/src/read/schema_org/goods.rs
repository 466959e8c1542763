//! What schema.org says of goods, and of the site around them.

use stoa_catalog::model::{Attribute, Condition, PricePlan};

use super::kinds::is_any;
use super::things::SchemaReader;
use crate::read::html::Crumb;
use crate::read::json::{self, Object, Value};
use crate::read::text::clip;
use crate::read::{money, product};

const GTINS: [&str; 5] = ["gtin", "gtin13", "gtin12", "gtin14", "gtin8"];
const QUALITIES: [(&str, &str); 4] =
    [("size", "Size"), ("color", "Color"), ("material", "Material"), ("pattern", "Pattern")];
const MEASURES: [(&str, &str); 4] =
    [("weight", "Weight"), ("width", "Width"), ("height", "Height"), ("depth", "Depth")];

impl<'v> SchemaReader<'v> {
    fn code(&self, thing: &Object, property: &str) -> Option<String> {
        let text = self.fields.text(thing, &[property])?;
        // Microdata takes the label along, as in `SKU: 123`.
        let labelled =
            text.split_once(':').filter(|(label, _)| label.chars().all(|c| c.is_alphabetic() || " #.".contains(c)));
        product::stated(clip(labelled.map_or(&text, |(_, code)| code), 256))
    }

    pub fn sku(&self, thing: &Object) -> Option<String> {
        self.code(thing, "sku").or_else(|| self.code(thing, "productID"))
    }

    pub fn mpn(&self, thing: &Object) -> Option<String> {
        self.code(thing, "mpn")
    }

    pub fn gtin(&self, thing: &Object) -> Option<String> {
        let of_book = || product::gtin_of_isbn(&self.code(thing, "isbn")?);
        GTINS.iter().find_map(|property| product::gtin(&self.code(thing, property)?)).or_else(of_book)
    }

    pub fn first_label(&self, thing: &'v Object, property: &str) -> Option<String> {
        self.fields.values(thing, property).into_iter().find_map(|value| product::stated(&self.label(value)?))
    }

    pub fn brand(&self, thing: &'v Object) -> Option<String> {
        let name = self.first_label(thing, "brand").or_else(|| self.first_label(thing, "manufacturer"));
        name.filter(|name| !name.starts_with("http"))
    }

    pub fn condition(&self, thing: &Object) -> Option<Condition> {
        self.terms(thing, "itemCondition").iter().find_map(|term| product::condition(term))
    }

    /// Its colour, size and weight, and its `additionalProperty`.
    pub fn own_attributes(&self, thing: &'v Object) -> Vec<Attribute> {
        let mut attributes = Vec::new();
        for (property, name) in QUALITIES {
            let labels = self.fields.values(thing, property).into_iter().filter_map(|value| self.label(value));
            attributes.extend(labels.filter_map(|label| product::quality(name, &label)));
        }
        for (property, name) in MEASURES {
            attributes.extend(self.fields.values(thing, property).first().and_then(|value| self.measure(name, value)));
        }
        self.fields.0.spend(attributes.len() * size_of::<Attribute>());
        attributes.extend(self.attributes(thing));
        attributes
    }

    fn measure(&self, name: &str, value: &'v Value) -> Option<Attribute> {
        let Some(quantity) = value.as_object() else { return product::measure(name, &self.fields.text_of(value)?) };
        let attribute = product::measure(name, &self.fields.text(quantity, &["value"])?)?;
        Some(Attribute { unit: self.fields.text(quantity, &["unitCode", "unitText"]).or(attribute.unit), ..attribute })
    }

    /// Gives `plan` what `thing`, its offer or its variant, says and it still lacks.
    pub fn describe_plan(&self, plan: &mut PricePlan, thing: &'v Object) {
        plan.sku = plan.sku.take().or_else(|| self.sku(thing));
        plan.gtin = plan.gtin.take().or_else(|| self.gtin(thing));
        plan.mpn = plan.mpn.take().or_else(|| self.mpn(thing));
        let availability = || self.terms(thing, "availability").iter().find_map(|term| product::availability(term));
        plan.availability = plan.availability.or_else(availability);
        plan.acquisition_url = plan.acquisition_url.take().or_else(|| self.link(thing));
        plan.attributes.extend(self.own_attributes(thing));
    }

    /// The steps of the first `BreadcrumbList` that has any.
    pub fn trail(&self, roots: &'v [Value]) -> Vec<Crumb> {
        let things = self.reachable(roots);
        let lists = things.iter().flat_map(|&thing| [thing].into_iter().chain(self.things(thing, "breadcrumb")));
        let steps = |list: &'v Object| {
            let mut steps = self.things(list, "itemListElement");
            steps.sort_by_cached_key(|step| self.fields.text(step, &["position"]).as_deref().and_then(money::decimal));
            let crumb = |step: &'v Object| {
                let item = json::field(step, "item")
                    .and_then(|item| item.as_object())
                    .or_else(|| self.things(step, "item").first().copied());
                Some((self.name(step).or_else(|| self.name(item?))?, self.web_address(step, &["item", "url"])))
            };
            steps.into_iter().take(16).filter_map(crumb).collect::<Vec<_>>()
        };
        lists
            .filter(|list| is_any(&self.types(list), &["BreadcrumbList"]))
            .map(steps)
            .find(|trail| !trail.is_empty())
            .unwrap_or_default()
    }

    /// What the site or its owner calls itself.
    pub fn shop_name(&self, roots: &'v [Value]) -> Option<String> {
        let things = self.reachable(roots);
        let named = |types: &[&str]| {
            things.iter().filter(|thing| is_any(&self.types(thing), types)).find_map(|thing| self.name(thing))
        };
        named(&["WebSite"]).or_else(|| named(&["OnlineStore", "Store", "Organization"]))
    }
}
