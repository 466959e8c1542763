//! Which offering is which. Everything here is pure, and no other module decides it.
//!
//! An offering's id carries its reviews, bookmarks and price history, so each run must recognize the offerings of the
//! last one. It does so by a [`Key`], which is unique within a description. The first rule that fits gives the key:
//!
//! | The offering | Its key | Example | Because |
//! |---|---|---|---|
//! | Is in a file that Stoa exported | Its id there | `stoa 17` | Two stores may have used one IRI. |
//! | Is a record of TMF620 | Its `id`, else its name | `42` | Its IRI holds the API's address, which may change. |
//! | Is schema.org without an address | Its `sku`, else its name | `#B-1` | It may move to another page. |
//! | Has an IRI | The IRI | `https://acme.example/#lamp` | |
//! | Is any other | Its title | `Desk lamp` | |
//!
//! Four more rules deal with what stores really publish:
//!
//! | When | Then | Where |
//! |---|---|---|
//! | Different offerings have one key. They are called **twins**. | Each gets a mark, made of what tells it apart. | [`separate_twins`] |
//! | A document's IRIs are relative, and it is behind a temporary redirect. | The keys hold the address before the redirect. | [`ignore_redirect`] |
//! | A site shows one offering on many pages. | The best sighting is listed, and the others are dropped. | [`SiteOfferings`] |
//! | Several stored offerings have one key. | Equal content decides, and then age. | [`StoredOfferings`] |
//!
//! For example, a provider copies an offering in a file and forgets to change its IRI. Both are kept, and their order
//! in the file does not matter:
//!
//! ```
//! use stoa_catalog::identity::separate_twins;
//! use stoa_catalog::model::Listing;
//!
//! let plan = |title: &str| Listing { uri: Some("urn:plan".into()), title: title.into(), ..Listing::default() };
//! let (mut today, mut tomorrow) = (vec![plan("Basic"), plan("Pro")], vec![plan("Pro"), plan("Basic")]);
//! separate_twins(&mut today);
//! separate_twins(&mut tomorrow);
//! assert_ne!(today[0].identity(), today[1].identity());
//! assert_eq!(today[0].identity(), tomorrow[1].identity());
//! ```

mod document;
mod key;
mod site;
mod stored;
#[cfg(test)]
mod tests;

pub use document::{ignore_redirect, separate_twins};
pub use key::Key;
pub use site::{Admitted, Priority, Sighting, SiteOfferings};
pub(crate) use stored::Recognized;
pub use stored::StoredOfferings;
