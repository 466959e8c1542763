//! An offering as a schema.org product.

use serde_json::{Value, json};
use stoa_catalog::model::{
    Amount, Attribute, Availability, ListedOffering, Listing, PriceComponent, PricePlan, Service,
};
use stoa_catalog::{text, units};

use super::{Writer, page_url};

const CONTEXT: &str = "https://schema.org";

/// A document of any number of products.
pub(super) struct JsonLd {
    pub root_url: String,
    pub has_begun: bool,
}

impl Writer for JsonLd {
    fn begin(&mut self, out: &mut String) {
        out.extend([r#"{"@context":""#, CONTEXT, r#"","@graph":["#]);
    }

    fn offering(&mut self, listed: &ListedOffering, out: &mut String) {
        out.push_str(if self.has_begun { ",\n" } else { "\n" });
        self.has_begun = true;
        out.push_str(&product(listed, &self.root_url).to_string());
    }

    fn end(&mut self, out: &mut String) {
        out.push_str("\n]}\n");
    }
}

/// An offering's JSON-LD, which is safe inside `<script type="application/ld+json">`.
pub(crate) fn offering_json_ld(listed: &ListedOffering, root_url: &str) -> String {
    let mut document = serde_json::Map::from_iter([("@context".to_owned(), CONTEXT.into())]);
    if let Value::Object(members) = product(listed, root_url) {
        document.extend(members);
    }
    // These occur only inside strings, where JSON has another way to write them.
    Value::from(document).to_string().replace('<', "\\u003c").replace('>', "\\u003e").replace('&', "\\u0026")
}

/// It is known by its page here, since its own IRI may be missing or shared with another store's offering.
fn product(listed: &ListedOffering, root_url: &str) -> Value {
    let (listing, page) = (&listed.offering.listing, page_url(root_url, listed.offering.id));
    let seller = json!({"@type": "Organization", "name": listed.store.name, "url": listed.store.url});
    let offers = listing.price_plans.iter().map(|plan| offer(plan, listing, &seller));
    let rating = listed.rating.average().map(|average| {
        json!({
            "@type": "AggregateRating",
            "ratingValue": (average * 100.0).round() / 100.0,
            "ratingCount": listed.rating.count,
        })
    });
    without_empty(json!({
        "@type": "Product",
        "@id": page,
        "identifier": listing.uri,
        "name": listing.title,
        "description": listing.description.as_deref().map(text::plain),
        "version": listing.version,
        "image": listing.image,
        "url": listing.acquisition_url.as_ref().unwrap_or(&page),
        "category": categories(listing),
        "brand": listing.brand.as_ref().map(|name| json!({"@type": "Brand", "name": name})),
        "sku": listing.sku,
        "mpn": listing.mpn,
        "gtin": listing.gtin,
        "itemCondition": listing.condition.map(|condition| format!("{CONTEXT}/{}Condition", condition.label())),
        "additionalProperty": listing.attributes.iter().map(property).collect::<Value>(),
        "hasPart": listing.services.iter().map(service).collect::<Value>(),
        "offers": offers.collect::<Value>(),
        // A price of zero alone also stands for "no price" on a product, and is read so.
        "isAccessibleForFree": listing.price_plans.iter().any(PricePlan::is_free).then_some(true),
        "aggregateRating": rating,
    }))
}

/// Each path as `Garden > Tools`, and then the categories that are in none.
fn categories(listing: &Listing) -> Vec<String> {
    let paths = || listing.category_paths.iter();
    let loose = listing.categories.iter().filter(|name| !paths().flatten().any(|step| step == *name));
    paths().map(|path| path.join(" > ")).chain(loose.cloned()).collect()
}

fn availability(availability: Availability) -> String {
    let term = match availability {
        Availability::InStock => "InStock",
        Availability::Backorder => "BackOrder",
        Availability::Preorder => "PreOrder",
        Availability::OutOfStock => "OutOfStock",
    };
    format!("{CONTEXT}/{term}")
}

fn service(described: &Service) -> Value {
    without_empty(json!({
        "@type": "Service",
        "identifier": described.uri,
        "name": described.title,
        "description": described.description.as_deref().map(text::plain),
        "category": described.categories,
        "additionalProperty": described.attributes.iter().map(property).collect::<Value>(),
        "hasPart": described.parts.iter().map(service).collect::<Value>(),
    }))
}

fn property(attribute: &Attribute) -> Value {
    let value = match (attribute.value, &attribute.text) {
        (Some(quantity), _) => json!(quantity),
        (None, Some(quality)) => json!(quality),
        (None, None) if attribute.min.or(attribute.max).is_none() => json!(true),
        (None, None) => Value::Null,
    };
    without_empty(json!({
        "@type": "PropertyValue",
        "name": attribute.name,
        "value": value,
        "minValue": attribute.min,
        "maxValue": attribute.max,
        "unitText": attribute.unit.as_deref().map(units::label),
        "valueReference": attribute.details.iter().map(property).collect::<Value>(),
    }))
}

/// schema.org has no deduction and no unknown amount. A zero beside either would read as free, so it is left out too.
fn offer(plan: &PricePlan, listing: &Listing, seller: &Value) -> Value {
    let is_charged = |component: &&PriceComponent| component.price().is_some_and(|price| price.value > Amount::ZERO);
    let charges: Vec<&PriceComponent> = plan.components.iter().filter(is_charged).collect();
    let is_one_amount = matches!(&plan.components[..], [only] if !only.minimum && !only.formula) && !plan.price_unknown;
    let price = plan.prices().into_iter().next().filter(|_| is_one_amount || plan.is_free());
    // The product has the address too. Repeated for a thousand variants, it would outweigh all else.
    let has_few_plans = listing.price_plans.len() <= 20;
    let struck_out = plan.components.iter().filter_map(|charge| {
        let price = charge.regular_value?.to_string();
        let kind = format!("{CONTEXT}/StrikethroughPrice");
        Some(without_empty(json!({"@type": "UnitPriceSpecification", "priceType": kind, "price": price, "priceCurrency": charge.currency})))
    });
    without_empty(json!({
        "@type": "Offer",
        "name": plan.title,
        "description": plan.description.as_deref().map(text::plain),
        "url": plan.acquisition_url.as_ref().or(listing.acquisition_url.as_ref().filter(|_| has_few_plans)),
        "sku": plan.sku,
        "mpn": plan.mpn,
        "gtin": plan.gtin,
        "availability": plan.availability.or(listing.availability).map(availability),
        "additionalProperty": plan.attributes.iter().map(property).collect::<Value>(),
        "seller": seller,
        "price": price.as_ref().map(|price| price.value.to_string()),
        "priceCurrency": price.and_then(|price| price.currency),
        "priceSpecification": specifications(&charges).into_iter().chain(struck_out).collect::<Value>(),
    }))
}

/// Charges in two currencies or for two periods could be taken for a choice, so they are marked as parts of one price.
fn specifications(charges: &[&PriceComponent]) -> Vec<Value> {
    let bases = charges.iter().map(|charge| units::basis(charge.unit.as_deref()));
    let periods: Vec<_> = bases.filter(|basis| matches!(basis, units::Basis::Recurring { .. })).collect();
    let parts = charges.iter().copied().map(specification).collect();
    if periods.windows(2).any(|pair| pair[0] != pair[1])
        || charges.windows(2).any(|pair| pair[0].currency != pair[1].currency)
    {
        return vec![json!({"@type": "CompoundPriceSpecification", "priceComponent": Value::Array(parts)})];
    }
    parts
}

fn specification(charge: &PriceComponent) -> Value {
    let unit = charge.unit.as_deref().filter(|unit| units::basis(Some(unit)) != units::Basis::Once);
    let amount = if charge.minimum { "minPrice" } else { "price" };
    without_empty(json!({
        "@type": "UnitPriceSpecification",
        "name": charge.title,
        "description": charge.description.as_deref().map(text::plain),
        amount: charge.value.map(|value| value.to_string()),
        "priceCurrency": charge.currency,
        "unitText": unit.map(units::label),
    }))
}

/// The object without the members that say nothing.
fn without_empty(mut object: Value) -> Value {
    if let Some(members) = object.as_object_mut() {
        members.retain(|_, value| !value.is_null() && !value.as_array().is_some_and(Vec::is_empty));
    }
    object
}
