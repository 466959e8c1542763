//! Ids. Each kind counts up from 1, so that their order is creation order, and none is used twice.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};
use utoipa::ToSchema;

macro_rules! integer_ids {
    ($($(#[$doc:meta])* $name:ident),*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize, ToSchema)]
        #[serde(transparent)]
        pub struct $name(pub u64);

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                self.0.fmt(f)
            }
        }
    )*};
}

integer_ids!(
    /// A user's id.
    UserId,
    /// A store's id.
    StoreId,
    /// A description's id.
    DescriptionId,
    /// A review's id, from one sequence for stores and offerings.
    ReviewId,
    /// An alert's id.
    AlertId,
    /// The id of a mail or of a webhook's call.
    DeliveryId
);

/// An offering's id: opaque text to clients.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord, ToSchema)]
#[schema(value_type = String)]
pub struct OfferingId(pub u64);

// Multiplying by an odd number is reversible, and keeps clients from counting on the sequence.
const SCRAMBLE: u64 = 0x9e37_79b9_7f4a_7c15;
const UNSCRAMBLE: u64 = 0xf1de_83e1_9937_733d;

impl fmt::Display for OfferingId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:016x}", self.0.wrapping_mul(SCRAMBLE))
    }
}

impl FromStr for OfferingId {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let well_formed = text.len() == 16 && text.bytes().all(|byte| byte.is_ascii_hexdigit());
        match u64::from_str_radix(text, 16) {
            Ok(scrambled) if well_formed => Ok(Self(scrambled.wrapping_mul(UNSCRAMBLE))),
            _ => Err(format!("`{text}` is not an offering id")),
        }
    }
}

impl Serialize for OfferingId {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if serializer.is_human_readable() { serializer.collect_str(self) } else { serializer.serialize_u64(self.0) }
    }
}

impl<'de> Deserialize<'de> for OfferingId {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        if deserializer.is_human_readable() {
            String::deserialize(deserializer)?.parse().map_err(de::Error::custom)
        } else {
            u64::deserialize(deserializer).map(Self)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn offering_ids_keep_their_public_form() {
        assert_eq!(OfferingId(1).to_string(), "9e3779b97f4a7c15");
        for id in [1, 2, 63_436, u64::MAX].map(OfferingId) {
            assert_eq!(id.to_string().parse(), Ok(id));
        }
        assert!("1".parse::<OfferingId>().is_err());
    }
}
