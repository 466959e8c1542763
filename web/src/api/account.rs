//! The caller's own account, sessions and API tokens.

use axum::Json;
use axum::extract::State;
use axum::http::{HeaderMap, StatusCode, header};
use axum::response::{IntoResponse, NoContent};
use serde::{Deserialize, Serialize};
use stoa_catalog::model::Token;
use utoipa::ToSchema;

use super::users::{self, UserFields, UserView};
use super::{Answer, Created, EmptyAnswer, Routes, created};
use crate::app::{Body, Path, Problem, Shared};
use crate::auth::{Client, Identity, Member};

pub(super) fn routes() -> Routes {
    routes! { get_me, update_me, delete_me, log_in, log_out, list_tokens, create_token, revoke_token }
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct Login {
    /// An email or a user name.
    login: String,
    password: String,
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct TokenFields {
    /// What you use it for.
    name: String,
    /// Yours. Not needed with Basic credentials, a fresh session, or an operator's token.
    password: Option<String>,
}

#[derive(Serialize, ToSchema)]
struct NewToken {
    #[serde(flatten)]
    about: Token,
    /// For `Authorization: Bearer`. It is shown this once.
    token: String,
}

#[derive(Serialize, ToSchema)]
struct Tokens {
    tokens: Vec<Token>,
}

/// Get your account.
#[utoipa::path(get, path = "/me", responses((status = 200, description = "Your account.", body = UserView)))]
async fn get_me(Member(caller): Member) -> Json<UserView> {
    Json(caller.user.into())
}

/// Change your account.
///
/// This edits the profile, changes the password, revokes all API tokens, and makes you a provider or a consumer.
#[utoipa::path(patch, path = "/me", request_body = UserFields, responses((status = 200, description = "Your account.", body = UserView)))]
async fn update_me(State(app): State<Shared>, identity: Identity, Body(fields): Body<UserFields>) -> Answer<UserView> {
    users::update(&app, &identity, identity.caller.user.id, fields).await
}

/// Delete your account.
///
/// Your stores, descriptions, reviews, bookmarks and alerts go with it.
#[utoipa::path(delete, path = "/me", responses((status = 204, description = "It is gone.")))]
async fn delete_me(State(app): State<Shared>, Member(caller): Member) -> EmptyAnswer {
    app.write(move |catalog| catalog.delete_user(&caller, caller.user.id)).await?;
    Ok(NoContent)
}

/// Log in.
///
/// Sets the session cookie, which both APIs and the pages accept.
#[utoipa::path(post, path = "/session", request_body = Login, responses((status = 200, description = "Your account.", body = UserView)))]
async fn log_in(
    State(app): State<Shared>,
    axum::Extension(client): axum::Extension<Client>,
    headers: HeaderMap,
    Body(typed): Body<Login>,
) -> Result<impl IntoResponse, Problem> {
    let user = app.log_in(client, typed.login.trim(), &typed.password).await?;
    Ok(([(header::SET_COOKIE, app.start_session(&headers, user.clone()).await?)], Json(UserView::from(user))))
}

/// Log out.
#[utoipa::path(delete, path = "/session", responses((status = 204, description = "The cookie's session has ended.")))]
async fn log_out(State(app): State<Shared>, headers: HeaderMap) -> Result<impl IntoResponse, Problem> {
    app.require_same_origin(&headers)?;
    Ok((StatusCode::NO_CONTENT, [(header::SET_COOKIE, app.end_session(&headers).await?)]))
}

/// List your API tokens.
#[utoipa::path(get, path = "/me/tokens", responses((status = 200, description = "The oldest first.", body = Tokens)))]
async fn list_tokens(State(app): State<Shared>, Member(caller): Member) -> Answer<Tokens> {
    Ok(Json(Tokens { tokens: app.call(move |catalog| catalog.tokens(caller.user.id)).await? }))
}

/// Make an API token.
///
/// A session whose login is older than `login.fresh_for` needs your password for this.
#[utoipa::path(post, path = "/me/tokens", request_body = TokenFields, responses((status = 201, description = "The token, with its secret.", body = NewToken)))]
async fn create_token(
    State(app): State<Shared>,
    identity: Identity,
    Body(fields): Body<TokenFields>,
) -> Result<Created<NewToken>, Problem> {
    let (about, token) = app.create_token(&identity, fields.name, ("password", fields.password.as_deref())).await?;
    Ok(created(&app, &format!("/me/tokens/{}", about.id), NewToken { about, token }))
}

/// Revoke an API token.
#[utoipa::path(delete, path = "/me/tokens/{id}", responses((status = 204, description = "It works no more.")))]
async fn revoke_token(State(app): State<Shared>, Member(caller): Member, Path(id): Path<String>) -> EmptyAnswer {
    app.call(move |catalog| catalog.revoke_token(&caller, &id)).await?;
    Ok(NoContent)
}
