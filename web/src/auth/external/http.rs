//! Calls to identity providers: bounded in time, size and number, and never redirected.

use std::error::Error;

use reqwest::{Client, RequestBuilder, StatusCode, header};
use serde_json::Value;
use stoa_config::{Size, Span};
use tokio::sync::{OnceCell, Semaphore};

use super::Failure;

const MAX_ANSWER: Size = Size(1 << 20);
const MAX_CALLS_AT_ONCE: usize = 32;

pub(super) struct Http {
    /// Made when first needed, because that loads the CA certificates.
    client: OnceCell<Client>,
    permits: Semaphore,
    timeout: Span,
}

/// The error with its causes. The address is left out, since its query may hold a token.
fn causes(error: reqwest::Error) -> String {
    let error = error.without_url();
    let causes = std::iter::successors(Some(&error as &dyn Error), |cause| (*cause).source());
    causes.map(ToString::to_string).collect::<Vec<_>>().join(": ")
}

fn new_client() -> reqwest::Result<Client> {
    let builder = || {
        let builder = Client::builder().user_agent(concat!("Stoa/", env!("CARGO_PKG_VERSION")));
        builder.no_proxy().redirect(reqwest::redirect::Policy::none())
    };
    // A machine without CA certificates can still reach a provider by http.
    builder().build().or_else(|_| builder().tls_certs_only([]).build())
}

async fn exchange(request: RequestBuilder, accept: &str) -> Result<(StatusCode, Vec<u8>), String> {
    let mut response = request.header(header::ACCEPT, accept).send().await.map_err(causes)?;
    let mut body = Vec::new();
    while let Some(chunk) = response.chunk().await.map_err(causes)? {
        body.extend_from_slice(&chunk);
        if body.len() > MAX_ANSWER.bytes() {
            return Err(format!("its answer is over {MAX_ANSWER}"));
        }
    }
    Ok((response.status(), body))
}

/// The text at `key`, unless it is blank. Old providers have numbers for ids.
pub(super) fn text(object: &Value, key: &str) -> Option<String> {
    match object.get(key)? {
        Value::String(text) if !text.trim().is_empty() => Some(text.clone()),
        Value::Number(number) => Some(number.to_string()),
        _ => None,
    }
}

pub(super) fn json_object(endpoint: &str, body: &str) -> Result<Value, Failure> {
    let object = serde_json::from_str(body).ok().filter(Value::is_object);
    object.ok_or_else(|| Failure::Unavailable(format!("{endpoint}: its answer is not a JSON object")))
}

impl Http {
    pub fn new(timeout: Span) -> Self {
        Self { client: OnceCell::new(), permits: Semaphore::new(MAX_CALLS_AT_ONCE), timeout }
    }

    /// The JSON object that the provider's `endpoint` answers. A client error is its refusal.
    pub async fn call(
        &self,
        endpoint: &str,
        request: impl FnOnce(&Client) -> RequestBuilder,
    ) -> Result<Value, Failure> {
        json_object(endpoint, &self.call_for_text(endpoint, "application/json", request).await?)
    }

    /// Like [`Self::call`], for an answer that may have any of the types in `accept`.
    pub async fn call_for_text(
        &self,
        endpoint: &str,
        accept: &str,
        request: impl FnOnce(&Client) -> RequestBuilder,
    ) -> Result<String, Failure> {
        let unavailable = |cause: String| Failure::Unavailable(format!("{endpoint}: {cause}"));
        let client = self.client.get_or_try_init(async || new_client()).await.map_err(causes).map_err(unavailable)?;
        let call = async {
            let _permit = self.permits.acquire().await;
            exchange(request(client), accept).await
        };
        let too_slow = |_| Err(format!("it took longer than {} (login.timeout)", self.timeout));
        let (status, body) =
            tokio::time::timeout(self.timeout.0, call).await.unwrap_or_else(too_slow).map_err(unavailable)?;
        let body = stoa_config::decode_text(&body).to_string();
        match status.as_u16() {
            200..300 => Ok(body),
            400..500 if !matches!(status, StatusCode::REQUEST_TIMEOUT | StatusCode::TOO_MANY_REQUESTS) => {
                let answer: Value = serde_json::from_str(&body).unwrap_or_default();
                let cause = text(&answer, "error").filter(|code| is_error_code(code)).unwrap_or(status.to_string());
                Err(Failure::Refused(format!("the identity provider's {endpoint} refuses: {cause}")))
            }
            _ => Err(unavailable(format!("it answered {status}"))),
        }
    }
}

/// Whether it looks like `invalid_grant`. Only such codes are shown, since free text in a forged link would appear on
/// the page as this site's own words.
pub(super) fn is_error_code(text: &str) -> bool {
    text.len() <= 40 && text.bytes().all(|byte| byte.is_ascii_lowercase() || byte == b'_')
}
