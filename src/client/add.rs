//! `stoa add`.

use clap::Args;
use serde_json::json;
use stoa_catalog::model::SourceOptions;

use super::api::Api;
use super::crawl::succeeded;
use super::descriptions::{follow, print_warnings, with_spinner};
use super::{CommandResult, view};
use crate::cli::SourceFlags;
use crate::output::{counted, printable, progress, say};

#[derive(Args)]
pub struct Options {
    /// The shop's home page, its product feed, a Linked USDL file or a TMF620 API
    url: String,
    /// The store's name [default: the shop's own]
    #[arg(long)]
    name: Option<String>,
    /// A header for the address's origin, as in "Authorization: Bearer abc"
    #[arg(long, value_name = "HEADER", env = "STOA_AUTH_HEADER", hide_env_values = true)]
    auth_header: Option<String>,
    #[command(flatten)]
    source_flags: SourceFlags,
    /// Return once the shop is registered, and leave its first run to go on
    #[arg(long)]
    no_wait: bool,
}

impl Options {
    pub fn run(self, api: &Api) -> CommandResult {
        let url = if self.url.contains("://") { self.url } else { format!("https://{}", self.url) };
        let options = self.source_flags.over(SourceOptions::default());
        let body = json!({"url": url, "name": self.name, "auth_header": self.auth_header, "options": options});
        let mut added = with_spinner(|| api.post("/sources", Some(&body)))?;
        let slug = view::text(&added["store"]["slug"]);
        if !self.no_wait {
            added["description"] =
                follow(api, &slug, added["description"].take(), &progress("Crawling pages", Some(1)))?;
            added["store"]["offerings"] = added["description"]["offerings"].clone();
        }
        let description = &added["description"];
        api.show(&added, |_| {
            let count = description["offerings"].as_u64().and_then(|count| count.try_into().ok()).unwrap_or(0);
            let name = printable(&view::text(&added["store"]["name"])).to_string();
            say!("Added the store {name} ({slug}), with {}.", counted(count, "offering"));
            if let Some(error) = description["last_run"]["error"].as_str() {
                say!("Its first run did not go through: {}", printable(error));
            }
            print_warnings(&description["warnings"]);
        })?;
        Ok(self.no_wait || succeeded(&description["last_run"]))
    }
}
