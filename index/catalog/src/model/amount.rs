//! Exact decimal numbers.

use std::fmt;
use std::str::FromStr;

use rust_decimal::Decimal;
use rust_decimal::prelude::ToPrimitive;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};
use utoipa::ToSchema;

/// A decimal number without trailing zeros: a number in JSON, exact text in storage.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord, ToSchema)]
#[schema(value_type = f64)]
pub struct Amount(Decimal);

impl Amount {
    /// Nothing.
    pub const ZERO: Self = Self(Decimal::ZERO);

    /// The exact value.
    pub fn decimal(self) -> Decimal {
        self.0
    }

    /// The nearest float, for JSON and for sorting.
    pub fn to_f64(self) -> f64 {
        // Through text, because the direct conversion is off by a last digit for some values.
        self.0.to_string().parse().unwrap_or_default()
    }
}

impl From<Decimal> for Amount {
    fn from(value: Decimal) -> Self {
        Self(value.normalize())
    }
}

impl FromStr for Amount {
    type Err = String;

    /// Reads a plain decimal number, with an exponent or without.
    fn from_str(text: &str) -> Result<Self, String> {
        let refusal = || format!("`{text}` is not a decimal number");
        let float = text.parse::<f64>().ok().filter(|float| float.is_finite()).ok_or_else(refusal)?;
        let exact =
            if text.contains(['e', 'E']) { Decimal::from_str(&float.to_string()) } else { Decimal::from_str(text) };
        // A tiny amount must not round to "free".
        let is_lost = |exact: &Decimal| {
            exact.is_zero()
                && text.split(['e', 'E']).take(1).any(|digits| digits.contains(|c| ('1'..='9').contains(&c)))
        };
        exact.ok().filter(|exact| !is_lost(exact)).map(Self::from).ok_or_else(refusal)
    }
}

impl fmt::Display for Amount {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl Serialize for Amount {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if !serializer.is_human_readable() {
            return serializer.collect_str(self);
        }
        match self.0.to_i64().filter(|_| self.0.is_integer()) {
            Some(whole) => serializer.serialize_i64(whole),
            None => serializer.serialize_f64(self.to_f64()),
        }
    }
}

impl<'de> Deserialize<'de> for Amount {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let text = if deserializer.is_human_readable() {
            f64::deserialize(deserializer)?.to_string()
        } else {
            String::deserialize(deserializer)?
        };
        text.parse().map_err(de::Error::custom)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_decimals_and_nothing_else() {
        for (text, json) in
            [("12.50", "12.5"), ("1.0", "1"), ("2.5E-2", "0.025"), ("-3", "-3"), ("0e5", "0"), (".5", "0.5")]
        {
            assert_eq!(serde_json::to_string(&text.parse::<Amount>().unwrap()).unwrap(), json);
        }
        for text in ["", "NaN", "inf", "1_000", "1e999", "1e40", "1e-40", "1e-999", "ten"] {
            assert!(text.parse::<Amount>().is_err(), "{text}");
        }
    }
}
