//! Stoa's typed settings.
//!
//! [`Settings::load`] lays a TOML file and `STOA_<SECTION>__<KEY>` variables over the defaults. Each part of the
//! daemon is handed its own section. [`Schedule`] is here because the settings and the catalog both hold one.
//!
//! ```
//! let settings = stoa_config::Settings::from_sources("[crawl]\nconcurrency = 8", [])?;
//! assert_eq!(settings.crawl.concurrency, 8);
//! # Ok::<(), stoa_config::SettingsError>(())
//! ```

mod check;
mod load;
mod login;
mod mail;
mod schedule;
mod settings;
mod text;
mod values;

pub use load::SettingsError;
pub use mail::{MailServer, MailTls};
pub use schedule::Schedule;
pub use settings::*;
pub use text::{Decoded, decode, decode_file, decode_text};
pub use values::{AddressRange, Secret, Size, Span};
