//! Resetting a forgotten password, and confirming an address.

use axum::Extension;
use axum::extract::State;
use axum::http::StatusCode;
use axum::response::NoContent;
use serde::Deserialize;
use utoipa::ToSchema;

use super::{EmptyAnswer, Routes};
use crate::app::{Body, Problem, Shared};
use crate::auth::{Client, Identity};

pub(super) fn routes() -> Routes {
    routes! { request_password_reset, reset_password, request_email_confirmation, confirm_email }
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct ResetRequest {
    email: String,
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct Reset {
    /// From the link in the mail.
    token: String,
    /// The new one.
    password: String,
    /// Also revokes all of the account's API tokens.
    revoke_tokens: Option<bool>,
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct Confirmation {
    /// From the link in the mail.
    token: String,
}

/// Ask for a link to set a new password.
///
/// It is refused where no mail is sent.
#[utoipa::path(post, path = "/password-resets", request_body = ResetRequest, responses((status = 202, description = "If an account has the address, a mail is on its way.")))]
async fn request_password_reset(
    State(app): State<Shared>,
    Extension(client): Extension<Client>,
    Body(asked): Body<ResetRequest>,
) -> Result<StatusCode, Problem> {
    app.request_password_reset(client, asked.email).await.map(|()| StatusCode::ACCEPTED)
}

/// Set a new password with the token of such a link.
#[utoipa::path(post, path = "/password-resets/confirm", request_body = Reset, responses((status = 204, description = "It is set. The account's sessions and links have ended.")))]
async fn reset_password(
    State(app): State<Shared>,
    Extension(client): Extension<Client>,
    Body(reset): Body<Reset>,
) -> EmptyAnswer {
    app.reset_password(client, reset.token, reset.password, reset.revoke_tokens == Some(true)).await.map(|_| NoContent)
}

/// Ask for a link to confirm your address.
#[utoipa::path(post, path = "/email-confirmations", responses((status = 202, description = "Unless it is confirmed, a mail is on its way.")))]
async fn request_email_confirmation(State(app): State<Shared>, identity: Identity) -> Result<StatusCode, Problem> {
    app.request_confirmation(identity.client, &identity.caller.user).await.map(|()| StatusCode::ACCEPTED)
}

/// Confirm an address with the token of such a link.
#[utoipa::path(post, path = "/email-confirmations/confirm", request_body = Confirmation, responses((status = 204, description = "Alerts are mailed to it from now on.")))]
async fn confirm_email(State(app): State<Shared>, Body(Confirmation { token }): Body<Confirmation>) -> EmptyAnswer {
    app.call(move |catalog| catalog.confirm_email(&token)).await?;
    Ok(NoContent)
}
