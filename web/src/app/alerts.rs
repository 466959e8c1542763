//! Making alerts, for the API and the pages alike.

use stoa_catalog::Wish;
use stoa_catalog::model::Alert;
use stoa_search::SearchRequest;

use super::{App, Problem, pairs};
use crate::auth::Identity;

/// These say how results are shown, and not which offerings match.
const OF_PRESENTATION: [&str; 8] =
    ["offset", "limit", "sort", "facets", "facet_limit", "attributes", "group", "highlight"];

/// The wish to be told of the new matches of a query string.
pub(crate) fn search_wish(query: &str) -> Result<Wish, Problem> {
    let request = SearchRequest::from_pairs(pairs(Some(query.trim().trim_start_matches('?'))));
    let mut kept =
        request.map_err(|error| stoa_catalog::CatalogError::invalid("search", error.to_string()))?.to_pairs();
    kept.retain(|(name, _)| !OF_PRESENTATION.contains(name));
    let words = kept.iter().map(|(name, value)| match *name {
        "q" => format!("“{value}”"),
        _ => format!("{name}: {value}").replace('_', " "),
    });
    let label = if kept.is_empty() { "All offerings".to_owned() } else { Vec::from_iter(words).join(", ") };
    Ok(Wish::Search { query: url::form_urlencoded::Serializer::new(String::new()).extend_pairs(kept).finish(), label })
}

impl App {
    /// Makes an alert. If it goes by mail to an address that is not confirmed, the address is asked to confirm.
    pub(crate) async fn create_alert(
        &self,
        identity: &Identity,
        wish: Wish,
        webhook: Option<String>,
    ) -> Result<Alert, Problem> {
        if let Some(Err(cause)) = webhook.as_deref().map(|url| self.crawler.check_address(url.trim())) {
            return Err(Problem::from(cause).for_field("webhook"));
        }
        let (caller, user) = (identity.caller.clone(), &identity.caller.user);
        let made = self.call(move |catalog| {
            Ok((catalog.create_alert(&caller, &wish, webhook.as_deref())?, catalog.awaits_confirmation(&caller.user)?))
        });
        let (alert, was_asked) = made.await?;
        if alert.webhook.is_none()
            && !was_asked
            && let Err(problem) = self.request_confirmation(identity.client, user).await
        {
            // The alert stands, and its owner can ask again.
            tracing::debug!(cause = problem.detail, "an address was not asked to confirm");
        }
        Ok(alert)
    }
}
