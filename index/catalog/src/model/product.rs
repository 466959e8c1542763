//! What buyers need to know of goods: whether they can be had, and in what state.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

/// Whether something can be bought now. The least value is the best for a buyer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Availability {
    /// It can be had now.
    InStock,
    /// It can be ordered, and comes when the store has more.
    Backorder,
    /// It can be ordered before its release.
    Preorder,
    /// It cannot be ordered.
    OutOfStock,
}

impl Availability {
    /// Every value.
    pub const ALL: [Self; 4] = [Self::InStock, Self::Backorder, Self::Preorder, Self::OutOfStock];

    /// Its name in the API.
    pub const fn as_str(self) -> &'static str {
        match self {
            Self::InStock => "in_stock",
            Self::Backorder => "backorder",
            Self::Preorder => "preorder",
            Self::OutOfStock => "out_of_stock",
        }
    }

    /// Its name for people.
    pub const fn label(self) -> &'static str {
        match self {
            Self::InStock => "In stock",
            Self::Backorder => "On backorder",
            Self::Preorder => "Pre-order",
            Self::OutOfStock => "Sold out",
        }
    }
}

/// The state that goods are sold in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Condition {
    /// Never used.
    New,
    /// Used, and restored by a professional.
    Refurbished,
    /// Used or damaged.
    Used,
}

impl Condition {
    /// Every value.
    pub const ALL: [Self; 3] = [Self::New, Self::Refurbished, Self::Used];

    /// Its name in the API.
    pub const fn as_str(self) -> &'static str {
        match self {
            Self::New => "new",
            Self::Refurbished => "refurbished",
            Self::Used => "used",
        }
    }

    /// Its name for people.
    pub const fn label(self) -> &'static str {
        match self {
            Self::New => "New",
            Self::Refurbished => "Refurbished",
            Self::Used => "Used",
        }
    }
}
