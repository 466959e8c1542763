//! Service attributes under common headings and in common units, whichever vocabulary states them.

use super::Value;
use crate::model::{Amount, Attribute, Listing, Service};
use crate::{slug, units};

const OPERATING_SYSTEM: &str = "Operating system";

/// Headings, each with the class names that stand for it, in lower case and without separators.
const HEADINGS: [(&str, &[&str]); 7] = [
    ("CPU speed", &["cpu", "cpuspeed"]),
    ("CPU cores", &["numberofcores", "cpucores", "cores"]),
    ("Memory", &["mainmemory", "memorysize", "memory", "ram"]),
    ("Storage", &["persistentdiskstorage", "disksize", "storagecapacity", "storage"]),
    ("Traffic", &["traffic", "dataoutexternal", "datainexternal"]),
    ("Color", &["color", "colour"]),
    ("Location", &["datacentre", "datacenter", "location"]),
];
/// One vocabulary has a class for each product, which begins with one of these.
const OPERATING_SYSTEMS: [&str; 14] = [
    "operatingsystem",
    "windows",
    "unix",
    "linux",
    "ubuntu",
    "debian",
    "centos",
    "fedora",
    "redhat",
    "suse",
    "opensuse",
    "freebsd",
    "solaris",
    "opensolaris",
];

fn heading(attribute: &Attribute) -> Option<&'static str> {
    let names = [attribute.class.as_deref(), Some(attribute.name.as_str())].into_iter().flatten().map(slug::letters);
    names.into_iter().find_map(|name| {
        let is_system = OPERATING_SYSTEMS.iter().any(|system| name.starts_with(system)) || name.ends_with("linux");
        let known = HEADINGS.iter().find(|(_, classes)| classes.contains(&name.as_str())).map(|(heading, _)| *heading);
        known.or((is_system && attribute.value.is_none()).then_some(OPERATING_SYSTEM))
    })
}

impl Attribute {
    /// What it says, for people: `2 to 8 GB`, `Europe` or `yes`.
    pub fn value_text(&self) -> String {
        let quantity = match (self.value, self.min, self.max) {
            (Some(value), ..) => value.to_string(),
            (None, Some(min), Some(max)) if min == max => min.to_string(),
            (None, Some(min), Some(max)) => format!("{min} to {max}"),
            (None, Some(min), None) => format!("at least {min}"),
            (None, None, Some(max)) => format!("up to {max}"),
            (None, None, None) => return self.text.clone().unwrap_or_else(|| "yes".to_owned()),
        };
        match self.unit.as_deref().map(units::label).filter(|unit| unit != "piece") {
            Some(unit) => format!("{quantity} {unit}"),
            None => quantity,
        }
    }

    fn in_common_unit(&self) -> Option<Self> {
        let (unit, factor) = units::common_unit(self.unit.as_deref()?)?;
        let convert = |amount: Option<Amount>| match amount {
            Some(amount) => {
                amount.decimal().checked_mul(factor).map(|exact| Some(exact.round_sf(6).unwrap_or(exact).into()))
            }
            None => Some(None),
        };
        Some(Self {
            value: convert(self.value)?,
            min: convert(self.min)?,
            max: convert(self.max)?,
            unit: Some(unit.to_owned()),
            ..self.clone()
        })
    }
}

fn add(out: &mut Vec<(String, Value)>, attribute: &Attribute, part: Option<&str>) {
    let converted = attribute.in_common_unit().unwrap_or_else(|| attribute.clone());
    let heading = heading(attribute);
    let mut text = converted.value_text();
    if heading == Some(OPERATING_SYSTEM) && text == "yes" {
        text.clone_from(&attribute.name);
    }
    let value = Value {
        text,
        label: part.map(str::to_owned),
        value: converted.value,
        unit: converted.unit,
        ..Value::default()
    };
    out.push((heading.unwrap_or(&attribute.name).to_owned(), value));
    attribute.details.iter().for_each(|detail| add(out, detail, part));
}

fn add_all(out: &mut Vec<(String, Value)>, service: &Service, part: Option<&str>) {
    service.attributes.iter().for_each(|attribute| add(out, attribute, part));
    service.parts.iter().for_each(|inner| add_all(out, inner, inner.title.as_deref().or(part)));
}

/// Each attribute of the listing, of its variants, and of its services and their parts, with its heading.
pub(super) fn labelled(listing: &Listing) -> Vec<(String, Value)> {
    let mut out = Vec::new();
    let of_variants = listing.price_plans.iter().flat_map(|plan| &plan.attributes);
    listing.attributes.iter().chain(of_variants).for_each(|attribute| add(&mut out, attribute, None));
    listing.services.iter().for_each(|service| add_all(&mut out, service, None));
    out
}
