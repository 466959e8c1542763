//! Posting to a stranger's address, under the same guard as a download.

use reqwest::header::CONTENT_TYPE;
use stoa_config::Span;
use url::Url;

use super::{FetchError, Fetcher};

impl Fetcher {
    /// Posts once, follows no redirect, and reads only the answer's status. A failure is in words for its owner.
    pub async fn post_json(
        &self,
        url: &str,
        headers: &[(&str, String)],
        body: String,
        timeout: Span,
    ) -> Result<(), String> {
        let post = async {
            let url = Url::parse(url).map_err(|error| FetchError::BadUrl(error.to_string()))?;
            self.admit(&url).await?;
            let request = self.client.post(url).header(CONTENT_TYPE, "application/json").body(body);
            let request = headers.iter().fold(request, |request, (name, value)| request.header(*name, value));
            Ok::<_, FetchError>(request.send().await?.status())
        };
        match tokio::time::timeout(timeout.0, post).await {
            Ok(Ok(status)) if status.is_success() => Ok(()),
            Ok(Ok(status)) if status.is_redirection() => {
                Err(format!("it answered {status}, and no redirect is followed"))
            }
            Ok(Ok(status)) => Err(format!("it answered {status}")),
            Ok(Err(error)) => Err(error.to_string()),
            Err(_) => Err(format!("it did not answer within {timeout}")),
        }
    }
}
