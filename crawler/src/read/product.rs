//! What every format says of goods in its own words: codes, stock, condition, category paths and variants.

use std::collections::HashSet;

use stoa_catalog::model::{Amount, Attribute, Availability, Condition, Listing, PriceComponent, PricePlan};

use super::money;
use super::text::{collapse, sorted_distinct};

/// The last part of a term such as `https://schema.org/InStock`, as its letters and digits in lower case.
fn keyword(term: &str) -> String {
    let local = term.trim_end_matches('/').rsplit(['/', '#', ':']).next().unwrap_or(term);
    local.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

pub fn availability(term: &str) -> Option<Availability> {
    Some(match keyword(term).as_str() {
        "instock"
        | "available"
        | "availablefororder"
        | "limitedavailability"
        | "limitedstock"
        | "lowstock"
        | "onlineonly"
        | "instoreonly"
        | "true"
        | "yes"
        | "1"
        | "auflager"
        | "enstock" => Availability::InStock,
        "outofstock" | "oos" | "soldout" | "discontinued" | "unavailable" | "notavailable" | "reserved" | "false"
        | "no" | "0" | "nichtauflager" => Availability::OutOfStock,
        "preorder" | "presale" | "pending" => Availability::Preorder,
        "backorder" | "onbackorder" | "backordered" | "madetoorder" => Availability::Backorder,
        _ => return None,
    })
}

pub fn condition(term: &str) -> Option<Condition> {
    let word = keyword(term);
    Some(match word.strip_suffix("condition").unwrap_or(&word) {
        "new" | "brandnew" | "neu" | "neuf" | "nuevo" | "novo" | "nuovo" => Condition::New,
        "refurbished" | "renewed" | "cpo" => Condition::Refurbished,
        word if word.starts_with("used") || matches!(word, "damaged" | "preowned" | "gebraucht") => Condition::Used,
        _ => return None,
    })
}

fn digits_of(code: &str) -> Vec<u32> {
    code.chars().filter(|c| !matches!(c, ' ' | '-')).map(|c| c.to_digit(10).unwrap_or(u32::MAX)).collect()
}

/// The digit that ends a GTIN whose other digits are these.
fn check_digit(digits: &[u32]) -> u32 {
    let sum: u32 = digits.iter().rev().zip([3, 1].iter().cycle()).map(|(digit, weight)| digit * weight).sum();
    (10 - sum % 10) % 10
}

/// The digits of a GTIN, if their number and the check digit are right. A spreadsheet's `8.80609E+12` is none.
pub fn gtin(written: &str) -> Option<String> {
    // A program that took the code for a number has given it a decimal place.
    let digits = digits_of(written.strip_suffix(".0").unwrap_or(written));
    let (last, others) = digits.split_last()?;
    let is_sound =
        matches!(digits.len(), 8 | 12..=14) && digits.iter().all(|digit| *digit < 10) && check_digit(others) == *last;
    is_sound.then(|| digits.iter().map(u32::to_string).collect())
}

/// The GTIN of a book, whose ISBN may still have ten digits.
pub fn gtin_of_isbn(written: &str) -> Option<String> {
    let mut digits = digits_of(written);
    if digits.len() != 10 {
        return gtin(written);
    }
    if written.ends_with(['X', 'x']) {
        digits[9] = 10;
    }
    let is_digits = digits.iter().all(|digit| *digit <= 10);
    if !is_digits || digits.iter().zip((1..=10).rev()).map(|(digit, weight)| digit * weight).sum::<u32>() % 11 != 0 {
        return None;
    }
    let start = [&[9, 7, 8], &digits[..9]].concat();
    Some(start.iter().chain([&check_digit(&start)]).map(u32::to_string).collect())
}

/// A brand or a code on one line, unless it only stands for "none".
pub fn stated(text: &str) -> Option<String> {
    const PLACEHOLDERS: [&str; 9] = ["", "-", "n/a", "na", "none", "null", "undefined", "unknown", "does not apply"];
    Some(collapse(text)).filter(|text| !PLACEHOLDERS.iter().any(|placeholder| placeholder.eq_ignore_ascii_case(text)))
}

/// The names in a path such as `Home > Garden > Tools`, less the home page.
pub fn category_path<'n>(names: impl IntoIterator<Item = &'n str>) -> Vec<String> {
    let mut path: Vec<String> = names.into_iter().map(collapse).filter(|name| !name.is_empty()).collect();
    path.dedup();
    // Google's own taxonomy has `Home & Garden`, and a shop may have a department "Home".
    if path.len() > 1 && path[0].eq_ignore_ascii_case("home") {
        path.remove(0);
    }
    path
}

/// Whether products that share `id` are variants of one.
///
/// A spreadsheet puts the same error, truth value or rounded number into the rows of many different products.
pub fn is_group_id(id: &str) -> bool {
    const NO_IDS: [&str; 11] =
        ["0", "false", "true", "falsch", "#n/a", "#nv", "#ref!", "#value!", "#name?", "#div/0!", "#null!"];
    let id = id.to_lowercase();
    let is_rounded = id.contains("e+") && id.replace(',', ".").parse::<f64>().is_ok();
    !is_rounded && !NO_IDS.contains(&id.as_str())
}

/// Files a listing under a path, and under each name in it.
pub fn add_path(listing: &mut Listing, path: Vec<String>) {
    listing.categories.extend(path.iter().cloned());
    listing.categories = sorted_distinct(std::mem::take(&mut listing.categories));
    if !path.is_empty() && !listing.category_paths.contains(&path) {
        listing.category_paths.push(path);
    }
}

/// An attribute such as a colour or a size, whose value is a text even if it looks like a number.
pub fn quality(name: &str, text: &str) -> Option<Attribute> {
    let name = Some(collapse(name)).filter(|name| !name.is_empty())?;
    Some(Attribute { name, text: Some(stated(text)?), ..Attribute::default() })
}

/// An attribute such as a weight, whose text may be a number with a unit.
pub fn measure(name: &str, text: &str) -> Option<Attribute> {
    let (number, unit) =
        text.split_at(text.find(|c: char| !c.is_ascii_digit() && !".,".contains(c)).unwrap_or(text.len()));
    match money::decimal(number).filter(|_| unit.trim().chars().all(char::is_alphabetic)) {
        Some(value) if value == Amount::ZERO => None,
        Some(value) => {
            Some(Attribute { name: name.into(), value: Some(value), unit: stated(unit), ..Attribute::default() })
        }
        None => quality(name, text),
    }
}

/// The plan of goods that are paid for once. For them, a price of zero is a missing one.
pub fn purchase(value: Option<Amount>, regular: Option<Amount>, currency: Option<String>) -> PricePlan {
    let Some(value) = value.filter(|value| *value > Amount::ZERO) else {
        return PricePlan { price_unknown: true, ..PricePlan::default() };
    };
    let regular_value = regular.filter(|regular| *regular > value);
    let component = PriceComponent { value: Some(value), regular_value, currency, ..PriceComponent::default() };
    PricePlan { components: vec![component], ..PricePlan::default() }
}

/// The words that the titles of all variants begin with: `Ski jacket` of `Ski jacket, black` and `Ski jacket, red`.
pub fn common_title<'t>(titles: impl IntoIterator<Item = &'t str>) -> String {
    let mut titles = titles.into_iter();
    let first = titles.next().unwrap_or_default();
    let is_separator = |c: char| c.is_whitespace() || "-–—,:;|/(".contains(c);
    let all: Vec<&str> = first.split(' ').collect();
    let same =
        |(one, other): &(&&str, &str)| one.trim_end_matches(is_separator) == other.trim_end_matches(is_separator);
    let shared =
        titles.map(|title| all.iter().zip(title.split(' ')).take_while(same).count()).min().unwrap_or(all.len());
    let start = all[..shared].join(" ");
    let start = start.trim_end_matches(is_separator);
    // Of `Jeans - Size 8` and `Jeans - Size 10`, the word "Size" belongs to what differs.
    let leads_in = |word: &str| {
        ["size", "color", "colour", "in"].contains(&word.trim_matches(is_separator).to_lowercase().as_str())
    };
    let start = start
        .rsplit_once(' ')
        .filter(|(_, last)| leads_in(last))
        .map_or(start, |(rest, _)| rest.trim_end_matches(is_separator));
    if shared == all.len() || start.chars().count() < 3 { first.to_owned() } else { start.to_owned() }
}

/// Brings a listing whose plans are variants into the form that all formats share.
///
/// What all variants agree on is the offering's, and each plan keeps what tells it apart. The offering has the best
/// availability among them. A plan without a title is named after its attributes.
pub fn settle_variants(listing: &mut Listing) {
    let plans = &mut listing.price_plans;
    let agreed = |code: fn(&PricePlan) -> &Option<String>| {
        let first = code(plans.first()?);
        plans.iter().all(|plan| code(plan) == first).then(|| first.clone())?
    };
    let (sku, gtin, mpn) = (agreed(|plan| &plan.sku), agreed(|plan| &plan.gtin), agreed(|plan| &plan.mpn));
    let url = agreed(|plan| &plan.acquisition_url);
    let mut shared: HashSet<Attribute> =
        plans.iter().take(1).flat_map(|plan| plan.attributes.iter().cloned()).collect();
    for plan in plans.iter().skip(1) {
        shared = plan.attributes.iter().filter(|attribute| shared.contains(attribute)).cloned().collect();
    }
    listing.sku = listing.sku.take().or(sku);
    listing.gtin = listing.gtin.take().or(gtin);
    listing.mpn = listing.mpn.take().or(mpn);
    listing.acquisition_url = listing.acquisition_url.take().or(url);
    listing.availability = plans.iter().filter_map(|plan| plan.availability).min().or(listing.availability);
    // One variant may be sold out and another say nothing, and then the offering may well be in stock.
    listing.availability.take_if(|best| {
        *best == Availability::OutOfStock
            && plans.iter().any(|plan| plan.availability.is_some())
            && plans.iter().any(|plan| plan.availability.is_none())
    });
    for plan in plans {
        plan.attributes.retain(|attribute| !shared.contains(attribute));
        for (own, offerings) in [
            (&mut plan.sku, &listing.sku),
            (&mut plan.gtin, &listing.gtin),
            (&mut plan.mpn, &listing.mpn),
            (&mut plan.acquisition_url, &listing.acquisition_url),
        ] {
            own.take_if(|own| Some(&*own) == offerings.as_ref());
        }
        if plan.title.is_none() && !plan.attributes.is_empty() {
            plan.title = Some(plan.attributes.iter().map(Attribute::value_text).collect::<Vec<_>>().join(" / "));
        }
        plan.attributes = sorted_distinct(std::mem::take(&mut plan.attributes));
    }
    listing.attributes = sorted_distinct(std::mem::take(&mut listing.attributes).into_iter().chain(shared));
}

/// `plans` in their order, each once.
pub fn distinct_plans(plans: Vec<PricePlan>) -> Vec<PricePlan> {
    if plans.len() < 2 { plans } else { plans.into_iter().collect::<indexmap::IndexSet<_>>().into_iter().collect() }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_gtin_needs_its_length_and_its_check_digit() {
        assert_eq!(
            ["4006381333931", "0 36000-29145 2", "96385074"].map(gtin).map(Option::unwrap),
            ["4006381333931", "036000291452", "96385074"]
        );
        assert_eq!(["4006381333932", "8.80609E+12", "1234567895", ""].map(gtin), [None, None, None, None]);
        assert_eq!(["0-306-40615-2", "0-306-40615-3"].map(gtin_of_isbn), [Some("9780306406157".into()), None]);
    }

    #[test]
    fn variants_are_titled_by_what_they_share() {
        for (titles, expected) in [
            (["Ski jacket — Black, Size M", "Ski jacket — Red, Size L"], "Ski jacket"),
            (["Jeans - Size 8", "Jeans - Size 10"], "Jeans"),
            (["Mug", "Mug, large"], "Mug"),
            (["Red mug", "Blue mug"], "Red mug"),
        ] {
            assert_eq!(common_title(titles), expected);
        }
    }
}
