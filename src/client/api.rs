//! Calls to a daemon's API.

use std::path::PathBuf;
use std::time::Duration;

use anyhow::Context;
use clap::Args;
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use reqwest::blocking::{Client, RequestBuilder, Response};
use reqwest::{Method, StatusCode};
use serde_json::{Value, json};

use super::CommandResult;
use crate::admin_token;
use crate::output::say;

const PAGE: usize = 200;
/// How often a request is sent again after a 429.
const RETRIES: usize = 30;

#[derive(Args)]
#[command(next_help_heading = "Reaching the daemon")]
pub struct Connection {
    /// The daemon's address, with its base path
    #[arg(long, global = true, value_name = "URL", env = "STOA_SERVER", default_value = "http://127.0.0.1:8080")]
    server: String,
    /// The folder that holds admin.token. A token in STOA_TOKEN beats it
    #[arg(long, global = true, value_name = "DIR", env = "STOA_STORAGE__DATA", default_value = "stoa-data")]
    data: PathBuf,
    /// Print the answer as JSON
    #[arg(long, global = true)]
    json: bool,
}

/// No daemon answers at the address.
#[derive(Debug, thiserror::Error)]
#[error("no daemon answers at {0}: {1}. Is it running? --server names another address")]
pub struct Unreachable(String, String);

/// The daemon's problem object.
#[derive(Debug, thiserror::Error)]
#[error("{}{hint}", problem["detail"].as_str().unwrap_or_default())]
pub struct Refusal {
    pub problem: Value,
    hint: &'static str,
}

impl From<Value> for Refusal {
    fn from(problem: Value) -> Self {
        Self { problem, hint: "" }
    }
}

pub struct Api {
    client: Client,
    server: String,
    token: Option<String>,
    pub json: bool,
}

/// A path of the API from its segments.
pub fn path(segments: &[&str]) -> String {
    let encoded = |segment| utf8_percent_encode(segment, NON_ALPHANUMERIC).to_string().replace("%2D", "-");
    segments.iter().map(|segment| format!("/{}", encoded(segment))).collect()
}

impl Api {
    pub fn new(Connection { server, data, json }: Connection) -> anyhow::Result<Self> {
        let from_variable =
            std::env::var("STOA_TOKEN").ok().map(|token| token.trim().to_owned()).filter(|token| !token.is_empty());
        let token = from_variable.map_or_else(|| admin_token::read(&data), |token| Ok(Some(token)))?;
        let server =
            if server.contains("://") { server } else { format!("http://{server}") }.trim_end_matches('/').to_owned();
        // A crawl or a deletion takes as long as it takes, so only connecting has a deadline.
        let builder = Client::builder().no_proxy().timeout(None).connect_timeout(Duration::from_secs(10));
        let builder = if server.starts_with("http:") { builder.tls_certs_only([]) } else { builder };
        Ok(Self { client: builder.build()?, server, token, json })
    }

    /// The answer, if it is a success. It waits when the daemon's request limit asks it to.
    pub fn send(
        &self,
        method: &Method,
        path: &str,
        prepare: impl Fn(RequestBuilder) -> RequestBuilder,
    ) -> anyhow::Result<Response> {
        let attempt = || {
            let mut request = self.client.request(method.clone(), format!("{}/api/v3{path}", self.server));
            if let Some(token) = &self.token {
                request = request.bearer_auth(token);
            }
            prepare(request).send().map_err(|error| {
                let cause = anyhow::Error::from(error.without_url());
                Unreachable(self.server.clone(), cause.root_cause().to_string())
            })
        };
        let mut response = attempt()?;
        for _ in 0..RETRIES {
            if response.status() != StatusCode::TOO_MANY_REQUESTS {
                break;
            }
            std::thread::sleep(Duration::from_secs(1));
            response = attempt()?;
        }
        let status = response.status();
        if status.is_success() {
            return Ok(response);
        }
        let problem = response.json::<Value>().ok().filter(|problem| problem["detail"].is_string());
        let problem = problem
            .unwrap_or_else(|| json!({"detail": format!("{} answered {status}, and not as Stoa does", self.server)}));
        let lacks_token = status == StatusCode::UNAUTHORIZED && self.token.is_none();
        let hint = if lacks_token { ". Set STOA_TOKEN, or name the daemon's folder with --data" } else { "" };
        Err(Refusal { problem, hint }.into())
    }

    /// The answer's JSON; null if it has no body.
    pub fn call(
        &self,
        method: Method,
        path: &str,
        query: &[(&str, String)],
        body: Option<&Value>,
    ) -> anyhow::Result<Value> {
        let response = self.send(&method, path, |request| match body {
            Some(body) => request.query(query).json(body),
            None => request.query(query),
        })?;
        if response.status() == StatusCode::NO_CONTENT {
            return Ok(Value::Null);
        }
        response.json().with_context(|| format!("the answer of {} is not Stoa's", self.server))
    }

    pub fn get(&self, path: &str) -> anyhow::Result<Value> {
        self.call(Method::GET, path, &[], None)
    }

    pub fn post(&self, path: &str, body: Option<&Value>) -> anyhow::Result<Value> {
        self.call(Method::POST, path, &[], body)
    }

    pub fn patch(&self, path: &str, body: &Value) -> anyhow::Result<Value> {
        self.call(Method::PATCH, path, &[], Some(body))
    }

    pub fn delete(&self, path: &str) -> anyhow::Result<Value> {
        self.call(Method::DELETE, path, &[], None)
    }

    /// `{key: […]}` with every page of a list.
    pub fn list(&self, path: &str, key: &str, filters: &[(&str, Option<String>)]) -> anyhow::Result<Value> {
        let mut all = Vec::new();
        loop {
            let mut query = vec![("offset", all.len().to_string()), ("limit", PAGE.to_string())];
            query.extend(filters.iter().filter_map(|(name, value)| Some((*name, value.clone()?))));
            let page = self.call(Method::GET, path, &query, None)?[key].as_array().cloned().unwrap_or_default();
            let is_last = page.len() < PAGE;
            all.extend(page);
            if is_last {
                return Ok(json!({key: all}));
            }
        }
    }

    /// Prints an answer: as it is for scripts, or by `for_people`.
    pub fn show(&self, answer: &Value, for_people: impl FnOnce(&Value)) -> CommandResult {
        if self.json {
            let empty = json!({});
            say!("{:#}", if answer.is_null() { &empty } else { answer });
        } else {
            for_people(answer);
        }
        Ok(true)
    }

    /// Prints an answer, which for people is one sentence.
    pub fn confirm(&self, answer: &Value, sentence: &str) -> CommandResult {
        self.show(answer, |_| say!("{}", crate::output::printable(sentence)))
    }
}
