//! Stores and their descriptions.

use std::fmt;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{DescriptionId, StoreId, Timestamp, UserId};

/// Whether an entity can be seen. Work that takes several batches hides it meanwhile.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Presence {
    /// Whole and visible.
    #[default]
    Visible,
    /// Its first import is being written.
    Arriving,
    /// It is being deleted.
    Leaving,
}

/// An independent shop whose offerings are aggregated.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Store {
    /// Its place in creation order.
    pub id: StoreId,
    /// Made from its first name, and never changed.
    pub slug: String,
    /// Unique, ignoring case and spacing.
    pub name: String,
    /// Its web site, exactly as typed.
    pub url: String,
    /// A few words about it.
    pub comment: Option<String>,
    /// When its descriptions are crawled, unless they say otherwise.
    pub schedule: Option<String>,
    /// None of its descriptions is crawled on schedule.
    pub paused: bool,
    /// Its owner.
    pub creator: UserId,
    /// Who changed it last.
    pub last_editor: UserId,
    /// When it was registered.
    pub created_at: Timestamp,
    /// When it was last edited.
    pub updated_at: Timestamp,
    /// When its image was set, if it has one.
    pub image_at: Option<Timestamp>,
    /// The storefront application it was registered through, whose users may publish into it.
    pub storefront: Option<String>,
    /// Whether it can be seen.
    pub presence: Presence,
    /// When its owner proved control of `url`.
    #[serde(default)]
    pub verified_at: Option<Timestamp>,
    /// An operator vouches for it. Stores from before there were approvals count as approved.
    #[serde(default = "yes")]
    pub is_approved: bool,
    /// `access.listed_stores` keeps it and its offerings from buyers. It is stored so that all nodes agree.
    #[serde(default)]
    pub is_unlisted: bool,
}

fn yes() -> bool {
    true
}

/// Where a description's pages come from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum SourceKind {
    /// One file.
    #[default]
    Document,
    /// The pages of a web site, with schema.org markup.
    Site,
    /// A TM Forum TMF620 API.
    Tmf620,
    /// A Shopify shop, through its list of products.
    Shopify,
    /// A WooCommerce shop, through its Store API.
    #[serde(rename = "woocommerce")]
    WooCommerce,
}

/// How a source is read.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
pub struct SourceOptions {
    /// For a site: only pages whose address or path begins with this are read for offerings.
    pub url_prefix: Option<String>,
    /// For TMF620: list offerings whose status is `Active`, which many servers use for drafts.
    pub list_active: bool,
    /// For TMF620: where an offering can be bought, with `{id}` for its id.
    pub acquisition_url: Option<String>,
    /// The ISO 4217 code for prices that name no currency.
    pub currency: Option<String>,
}

/// A URL that is crawled for offerings.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Description {
    /// Its place in creation order.
    pub id: DescriptionId,
    /// The store it belongs to.
    pub store: StoreId,
    /// Made from its first name, and never changed.
    pub slug: String,
    /// Unique in its store, ignoring case and spacing.
    pub name: String,
    /// Exactly as typed.
    pub url: String,
    /// A few words about it.
    pub comment: Option<String>,
    /// Found at registration, then fixed.
    pub kind: SourceKind,
    /// How its pages are read.
    pub options: SourceOptions,
    /// When it is crawled, if not as its store says.
    pub schedule: Option<String>,
    /// It is not crawled on schedule.
    pub paused: bool,
    /// Sent to the origin of `url`, and nowhere else.
    pub auth_header: Option<AuthHeader>,
    /// The provider of its offerings.
    pub creator: UserId,
    /// Who changed it last.
    pub last_editor: UserId,
    /// When it was registered.
    pub created_at: Timestamp,
    /// When it was last edited.
    pub updated_at: Timestamp,
    /// Whether it can be seen.
    pub presence: Presence,
    /// It came with a store that changed hands, is read from another site, and has not been resumed since.
    #[serde(default)]
    pub is_inherited: bool,
}

/// A request header that holds a secret.
#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct AuthHeader {
    /// Such as `Authorization`.
    pub name: String,
    /// The secret.
    pub value: String,
}

impl fmt::Debug for AuthHeader {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: ********", self.name)
    }
}
