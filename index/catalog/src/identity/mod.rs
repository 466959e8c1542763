//! Which offering is which. Everything here is pure. Readers only say which things of one document are variants of one
//! product, and then give it a [`Key`] from here.
//!
//! An offering's id carries its reviews, bookmarks and price history, so each run must recognize the offerings of the
//! last one. It starts from a [`Key`], which is unique within a description. The first rule that fits gives the key:
//!
//! | The offering | Its key | Example | Because |
//! |---|---|---|---|
//! | Is in a file that Stoa exported | Its id there | `stoa 17` | Two stores may have used one IRI. |
//! | Is a group of variants in a feed | Its `item_group_id` | `group 7` | Variants come and go. |
//! | Is a record of an API, or an item of a feed | Its `id`, else its name | `42` | Addresses change, and many items may share one link. |
//! | Is schema.org without an address | Its `sku`, else its name | `#B-1` | It may move to another page. |
//! | Has an IRI | The IRI | `https://acme.example/#lamp` | |
//! | Has an IRI or title that is too long to keep | The digest of the whole | | What is cut off may be all that differs. |
//! | Is any other | Its title | `Desk lamp` | |
//!
//! Where a key does not settle it, an offering is known by more:
//!
//! - Its **codes** are its sku and its GTIN. Two offerings whose codes differ are not the same.
//! - Its **names** are its IRI and its key. Its **aliases** are names that an earlier run may have stored it under.
//! - On a site, a **teaser** is an entry in a list that points to a product's page. A **copy** is a teaser, a translation
//!   or a second page of an offering that is listed already.
//!
//! A web [`address`] is taken without its session and tracking parts. More rules deal with what stores really publish:
//!
//! | When | Then | Where |
//! |---|---|---|
//! | A page names another address as its canonical one. | Its product gets that address. | [`place_on_page`] |
//! | Different offerings have one key. They are called **twins**. | Each gets a mark, made of what tells it apart. | [`separate_twins`] |
//! | A document's IRIs are relative, and it is behind a temporary redirect. | The keys hold the address before the redirect. | [`ignore_redirect`] |
//! | A site shows one offering on many pages. | The best sighting is listed, and its **copies** are dropped. | [`SiteOfferings`] |
//! | A stored offering has the key and the title of a listing. | It is that listing, unless their codes differ. | [`StoredOfferings`] |
//! | None has, since a twin came or went, or the product was renamed or moved. | Its sku, its other names and its content decide. | `matching.rs` |
//! | A copy is stored as an offering of its own. | It is withdrawn, and the original gets its reviews and bookmarks. | [`StoredOfferings`] |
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

pub mod address;
mod document;
mod key;
mod matching;
mod page;
mod profile;
mod site;
mod stored;
#[cfg(test)]
mod tests;

pub use document::{ignore_redirect, separate_twins};
pub use key::Key;
pub use page::place_on_page;
pub use site::{Admission, CopyOf, Priority, Sighting, SiteOfferings};
pub use stored::StoredOfferings;
pub(crate) use stored::{Leftovers, Recognized};
