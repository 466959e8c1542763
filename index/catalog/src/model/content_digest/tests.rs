use std::collections::HashSet;

use super::*;
use crate::model::{Attribute, PriceComponent, PricePlan, Service};

/// Has a value in every field of format 1, and lists and text long enough for MessagePack's wider headers.
fn full_listing() -> Listing {
    let json = serde_json::json!({
        "uri": "urn:map", "title": "Map", "description": "é".repeat(200), "version": "1.0",
        "image": "https://store.example/map.png", "acquisition_url": "https://store.example/buy",
        "categories": Vec::from_iter((0..20).map(|number| number.to_string())),
        "services": [{
            "title": "Tiles", "uri": "urn:tiles", "description": "Of the world", "categories": ["Maps"],
            "attributes": [{
                "name": "Memory", "class": "Ram", "text": "Fast", "value": 16, "min": 0.5, "max": 64, "unit": "GB",
                "details": [{"name": "Checked", "details": []}],
            }],
            "parts": [{"categories": [], "attributes": [], "parts": []}],
        }],
        "price_plans": [{
            "title": "Monthly", "description": "Billed ahead", "price_unknown": true,
            "components": [{
                "title": "Fee", "description": "A seat", "value": -12.5, "currency": "EUR", "unit": "MON",
                "minimum": true, "formula": false, "deduction": true,
            }],
        }],
    });
    serde_json::from_value(json).unwrap()
}

#[test]
fn digests_are_those_that_format_1_stored() {
    let bare = Listing { title: "Map".to_owned(), ..Listing::default() };
    let keyed = Listing { key: Some("urn:other".to_owned()), ..bare.clone() };
    let digests = [bare, keyed, full_listing()].map(|listing| listing.content_digest().unwrap().to_string());
    let (of_bare, of_full) = ("b2d5823e41cd4f6d51b82c314ae8ea25", "ee89738cae4835570fea8692c07fc504");
    assert_eq!(digests, [of_bare, of_bare, of_full]);
}

#[derive(Clone, Default)]
struct LaterFields {
    brand: Option<String>,
    sku: Option<String>,
    is_used: bool,
    is_in_stock: Option<bool>,
    paths: Vec<Vec<String>>,
    attributes: Vec<Attribute>,
}

/// Serializes as `value` does with the `later` fields appended to its type.
struct Extended<'a, T> {
    name: Name,
    value: &'a T,
    later: &'a LaterFields,
}

impl<T: Serialize> Serialize for Extended<'_, T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Ok(serde_json::Value::Object(fields)) = serde_json::to_value(self.value) else { unreachable!() };
        let mut record = serializer.serialize_struct(self.name, fields.len() + 6)?;
        for (name, value) in &fields {
            record.serialize_field(name.clone().leak(), value)?;
        }
        record.serialize_field("brand", &self.later.brand)?;
        record.serialize_field("sku", &self.later.sku)?;
        record.serialize_field("is_used", &self.later.is_used)?;
        record.serialize_field("is_in_stock", &self.later.is_in_stock)?;
        record.serialize_field("paths", &self.later.paths)?;
        record.serialize_field("attributes", &self.later.attributes)?;
        record.end()
    }
}

fn check_later_fields<T: Serialize + Default>(name: Name) {
    let (value, absent) = (T::default(), LaterFields::default());
    let with = |later: &LaterFields| digest(&vec![Extended { name, value: &value, later }]).unwrap();
    assert_eq!(with(&absent), digest(&vec![&value]).unwrap(), "{name}");

    let cases = [
        LaterFields::default(),
        LaterFields { brand: Some("Acme".to_owned()), ..absent.clone() },
        LaterFields { brand: Some("Zenith".to_owned()), ..absent.clone() },
        LaterFields { sku: Some("Acme".to_owned()), ..absent.clone() },
        LaterFields { is_used: true, ..absent.clone() },
        LaterFields { is_in_stock: Some(false), ..absent.clone() },
        LaterFields { paths: vec![Vec::new()], ..absent.clone() },
        LaterFields { attributes: vec![Attribute::default()], ..absent.clone() },
    ];
    assert_eq!(cases.iter().map(with).collect::<HashSet<_>>().len(), cases.len(), "{name}");
}

#[test]
fn a_later_field_counts_only_when_it_has_a_value() {
    check_later_fields::<Listing>("Listing");
    check_later_fields::<Service>("Service");
    check_later_fields::<Attribute>("Attribute");
    check_later_fields::<PricePlan>("PricePlan");
    check_later_fields::<PriceComponent>("PriceComponent");
}
