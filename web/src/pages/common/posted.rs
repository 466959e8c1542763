//! Reading a posted form. No handler sees one that lacks its token or comes from another site.

use axum::extract::{FromRequest, FromRequestParts, Multipart, Request};
use axum::http::{StatusCode, header};
use stoa_config::Size;

use super::{AnyVisitor, Form, PageContext, csrf};
use crate::app::{Problem, Shared};

const MAX_FORM: Size = Size(64 << 10);
/// An image somewhat over its limit is still read, so that the form comes back with what was typed.
const UPLOAD_TOLERANCE: u64 = 4;
const MAX_PARTS: usize = 100;

/// A form that one of our pages sent.
pub(crate) struct Posted(pub PageContext, pub Form);

/// A form without a token, as WMarket's clients send it. Only its origin is checked.
pub(crate) struct PostedWithoutToken(pub PageContext, pub Form);

async fn with_upload(request: Request) -> Result<Form, Problem> {
    let unreadable = |cause: String| Problem::bad_request(format!("the form cannot be read: {cause}"));
    let mut parts = Multipart::from_request(request, &()).await.map_err(|error| unreadable(error.body_text()))?;
    let (mut form, mut count, mut text_size) = (Form::default(), 0, 0);
    while let Some(part) = parts.next_field().await.map_err(|error| unreadable(error.body_text()))? {
        let (name, is_file) = (part.name().unwrap_or_default().to_owned(), part.file_name().is_some());
        let bytes = part.bytes().await.map_err(|error| unreadable(error.body_text()))?;
        count += 1;
        text_size += name.len() + if is_file { 0 } else { bytes.len() };
        if count > MAX_PARTS || text_size > MAX_FORM.bytes() {
            let detail = format!("apart from its image, a form is limited to {MAX_PARTS} fields and {MAX_FORM}");
            return Err(Problem::new(StatusCode::PAYLOAD_TOO_LARGE, "body_too_large", detail));
        }
        if !is_file {
            form.set(&name, &String::from_utf8_lossy(&bytes));
        } else if !bytes.is_empty() {
            form.upload = Some(bytes.into());
        }
    }
    Ok(form)
}

impl FromRequest<Shared> for PostedWithoutToken {
    type Rejection = Problem;

    async fn from_request(request: Request, app: &Shared) -> Result<Self, Problem> {
        app.require_same_origin(request.headers())?;
        let (mut head, body) = request.into_parts();
        let AnyVisitor(ctx) = AnyVisitor::from_request_parts(&mut head, app).await?;
        let kind = head.headers.get(header::CONTENT_TYPE);
        if !kind.is_some_and(|kind| kind.as_bytes().starts_with(b"multipart/")) {
            let bytes = app.read_body(body, MAX_FORM).await?;
            return Ok(Self(ctx, Form::of(url::form_urlencoded::parse(&bytes))));
        }
        ctx.require_login()?;
        let limit = Size(app.settings.limits.image_size.0.saturating_mul(UPLOAD_TOLERANCE).max(MAX_FORM.0));
        let turn = app.limits.uploads.take(ctx.client).await?;
        let bytes = app.read_body(body, limit).await?;
        let mut form = with_upload(Request::from_parts(head, bytes.into())).await?;
        form.turn = form.upload.is_some().then_some(turn);
        Ok(Self(ctx, form))
    }
}

impl FromRequest<Shared> for Posted {
    type Rejection = Problem;

    async fn from_request(request: Request, app: &Shared) -> Result<Self, Problem> {
        let PostedWithoutToken(ctx, form) = PostedWithoutToken::from_request(request, app).await?;
        ctx.require_token(form.get(csrf::FIELD))?;
        Ok(Self(ctx, form))
    }
}
