//! A filter on an attribute, such as `memory:16..` or `location:frankfurt`.

use std::fmt;
use std::str::FromStr;

use stoa_catalog::slug;

use super::RequestError;
use crate::index::attributes::Stated;

/// One value of the parameter `attribute`.
#[derive(Clone, Debug, PartialEq)]
pub struct AttributeFilter {
    /// The slug of the attribute's heading.
    pub name: String,
    /// What it must say.
    pub wanted: Wanted,
}

/// What an attribute must say.
#[derive(Clone, Debug, PartialEq)]
pub enum Wanted {
    /// A quality, by its slug. A plain number also finds that quantity.
    Value(String),
    /// A quantity in the common unit of its kind, from the one to the other. Either end may be open.
    Range(Option<f64>, Option<f64>),
}

/// A slug stays as it is, and any other text becomes one.
fn slugged(typed: &str) -> String {
    let is_slug =
        typed.rsplit_once('_').is_some_and(|(_, digest)| digest.len() == 8) && !typed.contains([' ', ':', '\0']);
    if is_slug { typed.to_lowercase() } else { slug::distinct(typed) }
}

impl FromStr for AttributeFilter {
    type Err = RequestError;

    fn from_str(text: &str) -> Result<Self, RequestError> {
        let refusal = |cause: &str| RequestError::new("attribute", format!("cannot be `{text:.80}`: {cause}"));
        let parts = text.split_once(':').map(|(name, value)| (name.trim(), value.trim()));
        let (name, value) = parts
            .filter(|(name, value)| !name.is_empty() && !value.is_empty())
            .ok_or_else(|| refusal("write it as location:frankfurt, memory:16.., memory:..64 or memory:16..64"))?;
        let end = |end: &str| match end.trim() {
            "" => Ok(None),
            end => end
                .parse()
                .ok()
                .filter(|end: &f64| end.is_finite())
                .map(Some)
                .ok_or_else(|| refusal("the ends of a range are plain numbers")),
        };
        let wanted = match value.split_once("..").map(|(min, max)| Ok((end(min)?, end(max)?))).transpose()? {
            Some((Some(min), Some(max))) if min > max => return Err(refusal("the range ends below its beginning")),
            Some((min, max)) => Wanted::Range(min, max),
            None => Wanted::Value(slugged(value)),
        };
        Ok(Self { name: slugged(name), wanted })
    }
}

impl fmt::Display for AttributeFilter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let end = |end: &Option<f64>| end.map(|end| end.to_string()).unwrap_or_default();
        match &self.wanted {
            Wanted::Value(value) => write!(f, "{}:{value}", self.name),
            Wanted::Range(min, max) => write!(f, "{}:{}..{}", self.name, end(min), end(max)),
        }
    }
}

impl Wanted {
    /// A stated range passes where it overlaps.
    pub(crate) fn is_met_by(&self, stated: Stated) -> bool {
        let overlaps = |from: Option<f64>, to: Option<f64>, min: f64, max: f64| {
            from.is_none_or(|from| max >= from) && to.is_none_or(|to| min <= to)
        };
        match (self, stated) {
            (Self::Value(wanted), Stated::Quality(value)) => wanted == value,
            (Self::Value(wanted), Stated::Quantity { min, max, .. }) => {
                wanted.parse().is_ok_and(|number| (min..=max).contains(&number))
            }
            (Self::Range(from, to), Stated::Quantity { min, max, .. }) => overlaps(*from, *to, min, max),
            // Sizes are qualities, and many of them numbers.
            (Self::Range(from, to), Stated::Quality(value)) => {
                value.parse().is_ok_and(|number: f64| number.is_finite() && overlaps(*from, *to, number, number))
            }
            (_, Stated::Name) => false,
        }
    }
}
