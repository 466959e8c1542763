//! The stylesheet, the scripts and the icon. Their address changes with their content, so browsers keep them for good.

use std::sync::LazyLock;

use axum::http::header;
use axum::response::IntoResponse;

use super::Answer;
use crate::app::{Path, Problem};

macro_rules! joined {
    ($($file:literal),*) => { concat!($(include_str!(concat!("../../../static/", $file))),*) };
}

const SCRIPT: &str = "text/javascript; charset=utf-8";

/// Name, type and content.
const FILES: &[(&str, &str, &str)] = &[
    (
        "site.css",
        "text/css; charset=utf-8",
        joined!(
            "css/base.css",
            "css/frame.css",
            "css/controls.css",
            "css/catalogue.css",
            "css/offering.css",
            "css/tables.css"
        ),
    ),
    ("site.js", SCRIPT, joined!("js/site.js")),
    ("live.js", SCRIPT, joined!("js/live.js")),
    ("picks.js", SCRIPT, joined!("js/picks.js")),
    ("suggest.js", SCRIPT, joined!("js/suggest.js")),
    ("icon.svg", "image/svg+xml", joined!("icon.svg")),
];

/// The folder that this build serves them in.
pub(crate) fn version() -> &'static str {
    static VERSION: LazyLock<String> = LazyLock::new(|| {
        let all: String = FILES.iter().map(|(_, _, content)| *content).collect();
        format!("{:.12}", blake3::hash(all.as_bytes()).to_hex().as_str())
    });
    &VERSION
}

/// Another build's folder is served too, for a page from a node that is not upgraded yet.
pub(crate) async fn file(Path((folder, name)): Path<(String, String)>) -> Answer {
    let found = FILES.iter().find(|(known, ..)| *known == name);
    let (_, kind, content) = found.ok_or_else(|| Problem::not_found("there is no such file"))?;
    let caching = if folder == version() { "public, max-age=31536000, immutable" } else { "no-cache" };
    Ok(([(header::CONTENT_TYPE, *kind), (header::CACHE_CONTROL, caching)], *content).into_response())
}
