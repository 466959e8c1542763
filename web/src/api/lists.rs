//! Lists of whole offerings as JSON that is written while it is sent, since 200 large ones would not fit in memory.

use axum::http::header;
use axum::response::{IntoResponse, Response};
use serde::Serialize;

use crate::app::{App, Download, Piece, Problem, Work};

/// Writes the start of an object and its first member, the list `offerings`.
#[derive(Default)]
pub(super) struct OfferingsWriter {
    has_begun: bool,
    has_items: bool,
}

impl OfferingsWriter {
    /// The caller closes the list and the object.
    pub fn add(&mut self, items: &[impl Serialize], out: &mut String) -> Result<(), Problem> {
        if !std::mem::replace(&mut self.has_begun, true) {
            out.push_str(r#"{"offerings":["#);
        }
        for item in items {
            if std::mem::replace(&mut self.has_items, true) {
                out.push(',');
            }
            out.push_str(&serde_json::to_string(item).map_err(Problem::internal)?);
        }
        Ok(())
    }
}

/// Answers with the JSON that `begin` sets out to write.
pub(super) async fn send_json<D: Download>(
    work: &Work,
    begin: impl FnOnce(&App) -> Result<D, Problem> + Send + 'static,
) -> Result<Response, Problem> {
    let first = work.read(|app| Piece::first(app, begin(app)?)).await?;
    Ok(([(header::CONTENT_TYPE, "application/json")], work.send(first)?).into_response())
}
