//! Signing up, and accounts as their owners and operators see them.

use axum::Json;
use axum::extract::{FromRequest, Request, State};
use axum::response::NoContent;
use serde::{Deserialize, Serialize};
use stoa_catalog::model::{Role, Timestamp, User, UserId};
use stoa_catalog::{Caller, Dialect, UserDraft};
use utoipa::{IntoParams, ToSchema};

use super::{Answer, Created, EmptyAnswer, Routes, created};
use crate::app::{Body, Paging, Path, Problem, Query, Shared, encoded, nullable};
use crate::auth::{Client, Identity, Member, Operator};

pub(super) fn routes() -> Routes {
    routes! { list_users, sign_up, get_user, update_user, delete_user }
}

/// In an update, a field that is left out stays.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct UserFields {
    /// The full name, in any script. Required at first.
    name: Option<String>,
    /// Required at first.
    email: Option<String>,
    /// Required at first: 12 characters or more, or 8 with a letter, a digit and a sign. A new one ends all sessions.
    password: Option<String>,
    /// Your own. Needed to change your email or password, unless the request has Basic credentials. An operator's
    /// session that is not fresh needs it to make an account, set another's email or password, or appoint an operator.
    old_password: Option<String>,
    /// Revokes all of the account's API tokens, which a new password alone does not.
    revoke_tokens: Option<bool>,
    /// Null clears it.
    #[serde(default, deserialize_with = "nullable")]
    company: Option<Option<String>>,
    /// Users switch between `consumer` and `provider`, unless `access.providers` is `appointed`. Operators set any.
    role: Option<Role>,
    /// For operators.
    disabled: Option<bool>,
}

impl From<UserFields> for UserDraft {
    fn from(UserFields { name, email, password, company, role, disabled, revoke_tokens, .. }: UserFields) -> Self {
        Self { name, email, password, company, role, disabled, revoke_tokens: revoke_tokens == Some(true) }
    }
}

/// A user as anybody sees them.
#[derive(Serialize, ToSchema)]
pub(super) struct Person {
    username: String,
    name: String,
}

impl From<User> for Person {
    fn from(user: User) -> Self {
        Self { username: user.username, name: user.name }
    }
}

#[derive(Serialize, ToSchema)]
#[schema(as = User)]
pub(super) struct UserView {
    /// Made from the name given at sign-up, and never changed.
    username: String,
    name: String,
    email: Option<String>,
    /// Until it is, the address gets no alerts.
    email_confirmed: bool,
    company: Option<String>,
    role: Role,
    disabled: bool,
    /// The address of the identity provider that vouches for an external account.
    identity_provider: Option<String>,
    created_at: Timestamp,
}

impl From<User> for UserView {
    fn from(user: User) -> Self {
        let email_confirmed = user.has_confirmed_email();
        let User { username, name, email, company, role, disabled, external, created_at, .. } = user;
        let identity_provider = external.map(|identity| identity.issuer);
        Self { username, name, email, email_confirmed, company, role, disabled, identity_provider, created_at }
    }
}

#[derive(Serialize, ToSchema)]
struct Users {
    users: Vec<UserView>,
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
#[serde(deny_unknown_fields)]
struct UserFilter {
    /// Only those with this in their name, user name or email.
    q: Option<String>,
    /// How many to skip.
    offset: Option<usize>,
    /// How many to give; 100 by default.
    #[param(maximum = 200)]
    limit: Option<usize>,
}

pub(super) async fn update(app: &Shared, identity: &Identity, id: UserId, mut fields: UserFields) -> Answer<UserView> {
    let old_password = fields.old_password.take();
    Ok(Json(app.update_account(identity, id, fields.into(), old_password.as_deref()).await??.into()))
}

async fn find(app: &Shared, caller: Caller, username: String) -> Result<User, Problem> {
    Ok(app.call(move |catalog| catalog.account(&caller, &username)).await?)
}

/// Sign up.
///
/// Needs no credentials, unless sign-up is closed: then an operator makes the account.
#[utoipa::path(post, path = "/users", request_body = UserFields, responses((status = 201, description = "The new account.", body = UserView)))]
async fn sign_up(State(app): State<Shared>, request: Request) -> Result<Created<UserView>, Problem> {
    let (head, body) = request.into_parts();
    let (client, by) = (Client::of(&head), app.identify(&head).await?);
    let Body(mut fields) = Body::<UserFields>::from_request(Request::from_parts(head, body), &app).await?;
    let old_password = fields.old_password.take();
    let user = app.sign_up(client, by.as_ref(), Dialect::Stoa, fields.into(), old_password.as_deref()).await??;
    Ok(created(&app, &format!("/users/{}", encoded(&user.username)), user.into()))
}

/// List users.
///
/// For operators.
#[utoipa::path(get, path = "/users", params(UserFilter), responses((status = 200, description = "The oldest first.", body = Users)))]
async fn list_users(State(app): State<Shared>, _: Operator, Query(filter): Query<UserFilter>) -> Answer<Users> {
    let page = Paging { offset: filter.offset, limit: filter.limit }.page()?;
    let users = app.call(move |catalog| catalog.users(filter.q.as_deref(), page)).await?;
    Ok(Json(Users { users: users.into_iter().map(UserView::from).collect() }))
}

/// Get an account.
///
/// For its owner, and for operators.
#[utoipa::path(get, path = "/users/{username}", responses((status = 200, description = "The account.", body = UserView)))]
async fn get_user(State(app): State<Shared>, Member(caller): Member, Path(username): Path<String>) -> Answer<UserView> {
    Ok(Json(find(&app, caller, username).await?.into()))
}

/// Change an account.
///
/// For its owner, and for operators, who also use this to set a role, disable an account and reset a password.
#[utoipa::path(patch, path = "/users/{username}", request_body = UserFields, responses((status = 200, description = "The account.", body = UserView)))]
async fn update_user(
    State(app): State<Shared>,
    identity: Identity,
    Path(username): Path<String>,
    Body(fields): Body<UserFields>,
) -> Answer<UserView> {
    update(&app, &identity, find(&app, identity.caller.clone(), username).await?.id, fields).await
}

/// Delete an account.
///
/// For its owner, and for operators. Its stores, descriptions, reviews and bookmarks go with it.
#[utoipa::path(delete, path = "/users/{username}", responses((status = 204, description = "It is gone.")))]
async fn delete_user(State(app): State<Shared>, Member(caller): Member, Path(username): Path<String>) -> EmptyAnswer {
    app.write(move |catalog| catalog.delete_user(&caller, catalog.account(&caller, &username)?.id)).await?;
    Ok(NoContent)
}
