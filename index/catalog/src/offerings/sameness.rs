//! The codes that prove two offerings of different stores to be one product.

use serde::{Deserialize, Serialize};

use crate::model::{Condition, Listing, PricePlan};
use crate::slug;

/// What shops put where a product has no brand or no part number, as its letters.
const PLACEHOLDERS: &str = "generic unbranded noname nobrand none unknown other various default custom test na null \
                            doesnotapply notapplicable nichtzutreffend mpn sku tbd";
const SHORTEST_PART_NUMBER: usize = 3;

/// The codes of an offering and of its variants that mean the same in every store.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct ProductCodes {
    /// As numbers, so that leading zeros do not count.
    pub gtins: Vec<u64>,
    /// Each as the letters and digits of the brand, a space, and those of the part number.
    pub parts: Vec<String>,
}

/// A code that two products have in common.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SharedCode<'c> {
    /// As a number.
    Gtin(u64),
    /// The part number, without its brand.
    PartNumber(&'c str),
}

impl ProductCodes {
    /// The code that proves them one product. A part number proves nothing where both have GTINs.
    pub fn shared_with(&self, other: &Self) -> Option<SharedCode<'_>> {
        if let Some(gtin) = self.gtins.iter().find(|gtin| other.gtins.binary_search(gtin).is_ok()) {
            return Some(SharedCode::Gtin(*gtin));
        }
        if !self.gtins.is_empty() && !other.gtins.is_empty() {
            return None;
        }
        let part = self.parts.iter().find(|part| other.parts.binary_search(part).is_ok())?;
        Some(SharedCode::PartNumber(part.split_once(' ')?.1))
    }
}

/// A GTIN as a number, unless it is a shop's own, a coupon's or a placeholder.
fn public_gtin(digits: &str) -> Option<u64> {
    let padded = format!("{digits:0>14}");
    let (number, without_indicator) = (digits.parse().ok()?, padded.get(1..13)?);
    let is_restricted = match without_indicator.strip_prefix("00000") {
        Some(short) => short.starts_with(['0', '2']),
        None => ["02", "04", "05", "2", "98", "99"].iter().any(|prefix| without_indicator.starts_with(prefix)),
    };
    let significant = without_indicator.trim_start_matches('0').as_bytes();
    let is_filler = significant.windows(2).all(|pair| pair[0] == pair[1]) || b"123456789012".starts_with(significant);
    (!is_restricted && !is_filler).then_some(number)
}

fn meaningful(text: &str) -> Option<String> {
    let letters = slug::letters(text);
    let is_placeholder = PLACEHOLDERS.split_ascii_whitespace().any(|known| known == letters);
    (!is_placeholder && letters.contains(|c: char| c != '0')).then_some(letters)
}

fn part(brand: Option<&str>, number: &str) -> Option<String> {
    let (brand, number) = (meaningful(brand?)?, meaningful(number)?);
    (number.chars().count() >= SHORTEST_PART_NUMBER && number != brand).then(|| format!("{brand} {number}"))
}

impl Listing {
    /// Its codes and those of its variants, each once.
    pub fn product_codes(&self) -> ProductCodes {
        let plans = || self.price_plans.iter();
        let gtins = self.gtin.iter().chain(plans().flat_map(|plan| &plan.gtin));
        let numbers = self.mpn.iter().chain(plans().flat_map(|plan| &plan.mpn));
        let mut codes = ProductCodes {
            gtins: gtins.filter_map(|gtin| public_gtin(gtin)).collect(),
            parts: numbers.filter_map(|number| part(self.brand.as_deref(), number)).collect(),
        };
        codes.gtins.sort_unstable();
        codes.gtins.dedup();
        codes.parts.sort_unstable();
        codes.parts.dedup();
        codes
    }

    /// Whether both state the same codes in the same way, which is quicker to tell than their [`Self::product_codes`].
    pub(crate) fn states_same_codes(&self, other: &Self) -> bool {
        fn of_plans(listing: &Listing) -> impl Iterator<Item = (&Option<String>, &Option<String>)> {
            listing.price_plans.iter().map(|plan| (&plan.gtin, &plan.mpn))
        }
        (&self.brand, &self.gtin, &self.mpn) == (&other.brand, &other.gtin, &other.mpn)
            && of_plans(self).eq(of_plans(other))
    }

    /// The codes of each of its plans. Nothing, unless they are variants with codes of their own.
    pub fn variant_codes(&self) -> Vec<ProductCodes> {
        let of_plan = |plan: &PricePlan| ProductCodes {
            gtins: Vec::from_iter(plan.gtin.as_deref().and_then(public_gtin)),
            parts: Vec::from_iter(plan.mpn.as_deref().and_then(|number| part(self.brand.as_deref(), number))),
        };
        let codes: Vec<ProductCodes> = self.price_plans.iter().map(of_plan).collect();
        if codes.len() > 1 && codes.iter().any(|codes| *codes != ProductCodes::default()) { codes } else { Vec::new() }
    }

    /// What a search folds offerings by: their own GTIN, else their brand and part number, with their condition.
    pub fn product_key(&self) -> Option<String> {
        let by_gtin = self.gtin.as_deref().and_then(public_gtin).map(|gtin| gtin.to_string());
        let code = by_gtin.or_else(|| part(self.brand.as_deref(), self.mpn.as_deref()?))?;
        Some(format!("{code} {}", self.condition.unwrap_or(Condition::New).as_str()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_shops_own_numbers_and_placeholders_prove_nothing() {
        assert_eq!(
            ["036000291452", "00036000291452", "96385074"].map(public_gtin),
            [36000291452, 36000291452, 96385074].map(Some)
        );
        for own in ["2000000000008", "0000000000000", "1234567890128", "1111111111116", "400000000008", "20000004"] {
            assert_eq!(public_gtin(own), None, "{own}");
        }
        assert_eq!(part(Some("H&M"), "ab-12"), Some("hm ab12".into()));
        assert_eq!([part(Some("Generic"), "AB12"), part(Some("Acme"), "0000"), part(None, "AB12")], [None, None, None]);
    }
}
