//! Looking for a user's token at a store's address, which proves that they control it.

use std::sync::Arc;

use stoa_catalog::model::Store;
use stoa_catalog::{Caller, CatalogError, Proven};
use url::Url;

use crate::fetch::{Fence, FetchError, Fetched, Request, blocking};
use crate::read::{decode, head_meta};
use crate::{CrawlError, Crawler};

/// Where a store at a host's root may keep its tokens.
const TOKEN_PATH: &str = "/.well-known/stoa.txt";
/// The name of the `<meta>` that holds a token.
pub const TOKEN_META: &str = "stoa-verification";

/// The file that may hold a store's tokens. Whoever has only a path on a host cannot speak for the host.
pub fn token_file_url(store: &Store) -> Option<Url> {
    Url::parse(&store.url).ok().filter(|_| store.is_at_root())?.join(TOKEN_PATH).ok()
}

fn cause(error: FetchError) -> String {
    match error {
        FetchError::OtherHost(origin) => format!("it redirects to {origin}, and another site proves nothing"),
        FetchError::Status { status, .. } => format!("the server answered {status}"),
        other => other.to_string(),
    }
}

impl Crawler {
    /// Checks the caller's proof. That verifies their own store, or gives them a claim on another's.
    pub async fn prove_control(self: &Arc<Self>, caller: Caller, store: Store) -> Result<Proven, CrawlError> {
        let (_admitted, token) = (self.admit(&caller).await?, self.catalog.verification_token(&caller, &store));
        self.unless_stopping(self.find_token(&store, &token)).await?.map_err(CatalogError::Unproven)?;
        Ok(self.catalog.call(move |catalog| catalog.record_proof(&caller, &store)).await?)
    }

    async fn find_token(&self, store: &Store, token: &str) -> Result<(), String> {
        let home = Url::parse(&store.url).map_err(|error| format!("the store's address is not valid: {error}"))?;
        let in_file = if let Some(file) = token_file_url(store) {
            let Err(cause) = self.find_in_file(&file, token).await else { return Ok(()) };
            format!("{TOKEN_PATH}: {cause}")
        } else {
            format!("{TOKEN_PATH} counts only for a store at a host's root")
        };
        let Err(on_page) = self.find_on_page(store, &home, token).await else { return Ok(()) };
        Err(format!("The token was not found. The store's home page: {on_page}. {in_file}."))
    }

    async fn find_in_file(&self, file: &Url, token: &str) -> Result<(), String> {
        let (fetched, text) = self.text_at(file, "text/plain, */*;q=0.5").await?;
        // Sites send what they lack to a page such as their search, where anybody's words may stand.
        if fetched.final_url.path() != TOKEN_PATH {
            return Err("it redirects to another path".to_owned());
        }
        let has_token = text.lines().any(|line| line.split('#').next().is_some_and(|line| line.trim() == token));
        has_token.then_some(()).ok_or_else(|| "no line of it is your token".to_owned())
    }

    async fn find_on_page(&self, store: &Store, home: &Url, token: &str) -> Result<(), String> {
        let (fetched, html) = self.text_at(home, "text/html, */*;q=0.5").await?;
        if !store.has_on_site(fetched.final_url.as_str()) {
            return Err("it redirects out of the store's own path, and another site proves nothing".to_owned());
        }
        // Other answers, such as those of an API, may repeat whatever the address says.
        if !fetched.claims_html() {
            return Err("its Content-Type is not HTML".to_owned());
        }
        let has_token = head_meta(&html, TOKEN_META).any(|content| content == token);
        has_token.then_some(()).ok_or_else(|| format!("its head has no <meta name=\"{TOKEN_META}\"> with your token"))
    }

    async fn text_at(&self, url: &Url, accept: &str) -> Result<(Fetched, String), String> {
        let fence = Fence::around(url);
        let request = Request { accept, fence: Some(&fence), ..Request::new(url.as_str(), None) };
        let mut fetched = self.context.fetcher.get(request).await.map_err(cause)?;
        let body = fetched.body.take().ok_or("it gave nothing")?;
        let start = blocking(move || body.into_start()).await.map_err(cause)?;
        let text = decode(&start, fetched.charset()).text.into_owned();
        Ok((fetched, text))
    }
}
