//! Attributes under common headings and in common units, whichever vocabulary states them.

use std::collections::HashMap;

use rust_decimal::Decimal;

use crate::model::{Amount, Attribute, Listing, Service};
use crate::{slug, units};

const OPERATING_SYSTEM: &str = "Operating system";

/// Headings, each with the class names that stand for it, in lower case and without separators.
const HEADINGS: [(&str, &[&str]); 7] = [
    ("CPU speed", &["cpu", "cpuspeed"]),
    ("CPU cores", &["numberofcores", "cpucores", "cores"]),
    ("Memory", &["mainmemory", "memorysize", "memory", "ram"]),
    ("Storage", &["persistentdiskstorage", "disksize", "storagecapacity", "storage", "disk", "diskspace"]),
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

fn known_heading(attribute: &Attribute) -> Option<&'static str> {
    [attribute.class.as_deref(), Some(attribute.name.as_str())].into_iter().flatten().find_map(|written| {
        let name = slug::letters(written);
        // The letters of `Window size` begin like those of Windows, but its first word does not.
        let start = slug::letters(written.split(' ').next().unwrap_or(written));
        let is_cut = |system: &str| system == "windows" && start == "window";
        let is_system = OPERATING_SYSTEMS.iter().any(|system| name.starts_with(system) && !is_cut(system))
            || name.ends_with("linux");
        let known = HEADINGS.iter().find(|(_, classes)| classes.contains(&name.as_str())).map(|(heading, _)| *heading);
        known.or((is_system && attribute.value.is_none()).then_some(OPERATING_SYSTEM))
    })
}

/// A quantity as people write it, such as `20 TB` for 20480 GB. `unit` is a common one, or as its store writes it.
pub fn quantity_text(amount: Amount, unit: Option<&str>) -> String {
    Attribute { value: Some(amount), unit: unit.map(String::from), ..Attribute::default() }.in_usual_unit().value_text()
}

impl Attribute {
    /// What it says, for people: `2 to 8 GB`, `30 days`, `Europe` or `yes`.
    pub fn value_text(&self) -> String {
        let quantity = match (self.value, self.min, self.max) {
            (Some(value), ..) => value.to_string(),
            (None, Some(min), Some(max)) if min == max => min.to_string(),
            (None, Some(min), Some(max)) => format!("{min} to {max}"),
            (None, Some(min), None) => format!("at least {min}"),
            (None, None, Some(max)) => format!("up to {max}"),
            (None, None, None) => return self.text.clone().unwrap_or_else(|| "yes".to_owned()),
        };
        let is_one = self.value.or(self.max).or(self.min).is_some_and(|last| last.decimal() == Decimal::ONE);
        match self.unit.as_deref().map(|unit| units::after_amount(unit, is_one)).filter(|unit| unit != "piece") {
            Some(unit) => format!("{quantity} {unit}"),
            None => quantity,
        }
    }

    /// As its store states it, except that amounts of data are scaled: stores state them all in one unit.
    pub fn readable_text(&self) -> String {
        let common = self.in_common_unit().filter(|common| common.unit.as_deref() == Some("GB"));
        common.map_or_else(|| self.value_text(), |data| data.in_usual_unit().value_text())
    }

    fn scaled(&self, unit: &str, factor: Decimal) -> Option<Self> {
        let scale = |amount: Option<Amount>| match amount {
            Some(amount) => {
                amount.decimal().checked_mul(factor).map(|exact| Some(exact.round_sf(6).unwrap_or(exact).into()))
            }
            None => Some(None),
        };
        let (value, min, max) = (scale(self.value)?, scale(self.min)?, scale(self.max)?);
        Some(Self { value, min, max, unit: Some(unit.to_owned()), name: self.name.clone(), ..Self::default() })
    }

    /// The quantity in a text such as `16 GB`. `5G` is none: a one-letter unit after digits is as often a part of a name,
    /// and `5 M` may be five million.
    fn quantity_in_text(&self) -> Option<Self> {
        let text = self.text.as_deref().filter(|_| self.value.or(self.min).or(self.max).is_none())?;
        let (number, unit) = text.split_at(text.find(|c: char| !c.is_ascii_digit() && c != '.' && c != ',')?);
        let has_thousands = number.rsplit_once(',').is_some_and(|(first, last)| first != "0" && last.len() == 3);
        // Clothes come in `34L`, `32W` and `6m`.
        if unit.trim().len() == 1 && slug::letters(&self.name) == "size" {
            return None;
        }
        let value = number
            .replace(',', if has_thousands { "" } else { "." })
            .parse()
            .ok()
            .filter(|_| !["G", "M", "H"].contains(&unit) && unit != " M")?;
        Some(Self {
            value: Some(value),
            unit: Some(unit.trim().to_owned()),
            name: self.name.clone(),
            ..Self::default()
        })
    }

    /// Its quantity as pages show it, if that is in a known unit: `500 g` for 0.5 kg.
    pub fn usual_text(&self) -> Option<String> {
        Some(self.in_common_unit()?.in_usual_unit().value_text())
    }

    fn in_common_unit(&self) -> Option<Self> {
        let in_text = self.quantity_in_text();
        let stated = in_text.as_ref().unwrap_or(self);
        let (unit, factor) = units::common_unit(
            stated.unit.as_deref().filter(|_| stated.value.or(stated.min).or(stated.max).is_some())?,
        )?;
        stated.scaled(unit, factor)
    }

    fn in_usual_unit(&self) -> Self {
        let usual = || {
            let least = self.value.or(self.min).or(self.max)?.decimal();
            let (unit, amount) = units::usual_unit(least, self.unit.as_deref()?)?;
            self.scaled(unit, amount.checked_div(least)?)
        };
        usual().unwrap_or_else(|| self.clone())
    }
}

/// An attribute under its common heading, and in the common unit of its kind.
#[derive(Clone, Debug, PartialEq)]
pub struct Feature<'l> {
    /// Such as `Memory`.
    pub heading: &'l str,
    /// What it says, for people.
    pub text: String,
    /// Its exact quantity.
    pub value: Option<Amount>,
    /// The ends of its range, of which one may be open.
    pub range: (Option<Amount>, Option<Amount>),
    /// The unit of those.
    pub unit: Option<String>,
    /// As its store states it.
    pub stated: &'l Attribute,
    /// The title of the part of a service that has it.
    pub part: Option<&'l str>,
    /// The position of the plan that has it, if not all do.
    pub plan: Option<usize>,
}

#[derive(Clone, Copy)]
struct Owner<'l> {
    part: Option<&'l str>,
    plan: Option<usize>,
}

fn add<'l>(out: &mut Vec<Feature<'l>>, attributes: &'l [Attribute], owner: Owner<'l>) {
    for attribute in attributes {
        let (common, heading) = (attribute.in_common_unit(), known_heading(attribute));
        let mut text = common.as_ref().map_or_else(|| attribute.value_text(), |it| it.in_usual_unit().value_text());
        if heading == Some(OPERATING_SYSTEM) && text == "yes" {
            text.clone_from(&attribute.name);
        }
        let Attribute { value, min, max, unit, .. } = common.as_ref().unwrap_or(attribute);
        let (heading, range) = (heading.unwrap_or(&attribute.name), (value.or(*min), value.or(*max)));
        out.push(Feature {
            heading,
            text,
            value: *value,
            range,
            unit: unit.clone(),
            stated: attribute,
            part: owner.part,
            plan: owner.plan,
        });
        add(out, &attribute.details, owner);
    }
}

/// `plans` has the position of each plan by its title. A part that is titled like a plan is the size which that buys.
fn add_service<'l>(out: &mut Vec<Feature<'l>>, service: &'l Service, owner: Owner<'l>, plans: &HashMap<&str, usize>) {
    add(out, &service.attributes, owner);
    for inner in &service.parts {
        let title = inner.title.as_deref();
        let plan = title.and_then(|title| plans.get(title).copied()).or(owner.plan);
        add_service(out, inner, Owner { part: title.or(owner.part), plan }, plans);
    }
}

impl Listing {
    /// Its own attributes, those of its services and their parts, and those of its variants.
    pub fn features(&self) -> Vec<Feature<'_>> {
        let (mut out, whole) = (Vec::new(), Owner { part: None, plan: None });
        add(&mut out, &self.attributes, whole);
        let plans = self.price_plans.iter().enumerate();
        let by_title = plans.clone().filter_map(|(place, plan)| Some((plan.title.as_deref()?, place))).collect();
        self.services.iter().for_each(|service| add_service(&mut out, service, whole, &by_title));
        plans.for_each(|(place, plan)| add(&mut out, &plan.attributes, Owner { plan: Some(place), ..whole }));
        out
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_size_of_clothes_is_no_quantity() {
        let size = |text: &str| Attribute { name: "Size".into(), text: Some(text.into()), ..Attribute::default() };
        assert_eq!(
            ["34L", "32 W", "6m", "750 ml"].map(|text| size(text).in_common_unit().is_some()),
            [false, false, false, true]
        );
    }

    #[test]
    fn a_window_is_no_operating_system() {
        let heading = |name: &str| known_heading(&Attribute { name: name.into(), ..Attribute::default() });
        assert_eq!(["Window size", "Windows Server"].map(heading), [None, Some(OPERATING_SYSTEM)]);
    }

    #[test]
    fn quantities_are_compared_in_one_unit_and_shown_as_people_write_them() {
        for (written, common, shown) in [
            ("20480 GB", "20480 GB", "20 TB"),
            ("1500GB", "1500 GB", "1500 GB"),
            ("512 MB", "0.5 GB", "512 MB"),
            ("30 DAY", "30 day", "30 days"),
            ("36 hours", "1.5 day", "36 hours"),
            ("2 years", "730 day", "2 years"),
            ("6 months", "182.5 day", "6 months"),
            ("750 ml", "0.75 l", "750 ml"),
            ("1,5 kg", "1.5 kg", "1.5 kg"),
            ("1,200 W", "1200 W", "1200 W"),
            ("2 lbs", "0.907185 kg", "907.18 g"),
            ("0,750 l", "0.75 l", "750 ml"),
            ("5G", "", "5G"),
            ("5 M", "", "5 M"),
            ("42", "", "42"),
        ] {
            let attribute = Attribute { name: "A".into(), text: Some(written.into()), ..Attribute::default() };
            let listing = Listing { attributes: vec![attribute], ..Listing::default() };
            let feature = listing.features().remove(0);
            let quantity = feature.value.zip(feature.unit).map(|(value, unit)| format!("{value} {unit}"));
            assert_eq!((quantity.unwrap_or_default().as_str(), feature.text.as_str()), (common, shown));
        }
    }
}
