//! Accounts. Visitors learn of them only with lax permissions.

use std::sync::Arc;

use stoa_catalog::model::User;
use stoa_catalog::{Catalog, CatalogError, Dialect, UserDraft};

use super::call::MAX_BODY;
use super::{Answer, Call, Fields, Refusal, entities};
use crate::auth::{Client, Identity};

fn draft(Fields { display_name, email, password, company, .. }: Fields) -> UserDraft {
    UserDraft { name: display_name, email, password, company: company.map(Some), ..UserDraft::default() }
}

fn named(call: &Call, catalog: &Catalog) -> Result<User, Refusal> {
    let user = call.name("user");
    catalog.user_named(user).map_err(Refusal::if_not_found(format!("User {user} not found")))
}

fn is_lax(call: &Call) -> bool {
    call.app.settings.wmarket.lax_permissions
}

/// Without local passwords, accounts are the identity provider's business.
fn require_local_login(call: &Call, action: &str) -> Result<(), Refusal> {
    let refusal = || Refusal::forbidden(format!("{action}: accounts are kept by the identity provider"));
    if call.app.has_local_login() { Ok(()) } else { Err(refusal()) }
}

/// Who asks to change the path's user, and that user.
async fn to_change(call: &Arc<Call>, action: &str) -> Result<(Identity, User), Refusal> {
    require_local_login(call, action)?;
    if call.identity.is_none() && !is_lax(call) {
        return Err(Refusal::forbidden(action));
    }
    let user = call.with_catalog(named).await?;
    Ok((call.identity.clone().ok_or_else(|| Refusal::forbidden(action))?, user))
}

pub(super) async fn create(call: Arc<Call>) -> Answer {
    require_local_login(&call, "create user")?;
    let draft = draft(call.fields("user", MAX_BODY).await?);
    let user =
        call.app.sign_up(Client::of(&call.request), call.identity.as_ref(), Dialect::Wmarket, draft, None).await?;
    call.created(&user.map_err(Refusal::if_forbidden_with_reason("create user"))?.username)
}

pub(super) async fn list(call: Arc<Call>) -> Answer {
    if !is_lax(&call) {
        call.caller()?.require_operator().map_err(Refusal::if_forbidden_with_reason("list users"))?;
    }
    let page = call.page()?;
    let users = move |_: &Call, catalog: &Catalog| Ok(catalog.users(None, page)?.iter().map(entities::user).collect());
    call.show_list(["users", "user"], users).await
}

pub(super) async fn get(call: Arc<Call>) -> Answer {
    if !is_lax(&call) {
        call.caller()?;
    }
    call.show("user", |call, catalog| Ok(entities::user(&named(call, catalog)?))).await
}

pub(super) async fn update(call: Arc<Call>) -> Answer {
    let action = format!("update user {}", call.name("user"));
    let draft = draft(call.fields("user", MAX_BODY).await?);
    let (identity, user) = to_change(&call, &action).await?;
    match call.app.update_account(&identity, user.id, draft, None).await {
        Ok(Ok(_)) => call.updated(),
        Ok(Err(CatalogError::Forbidden(_))) if user.id != identity.caller.user.id => Err(Refusal::forbidden(action)),
        Ok(Err(error)) => Err(Refusal::if_forbidden_with_reason(action)(error)),
        Err(problem) if problem.code == "forbidden" => {
            Err(Refusal::forbidden(format!("{action}: a new email or password needs Basic credentials")))
        }
        Err(problem) => Err(problem.into()),
    }
}

pub(super) async fn delete(call: Arc<Call>) -> Answer {
    let action = format!("delete user {}", call.name("user"));
    let (identity, user) = to_change(&call, &action).await?;
    call.app
        .write(move |catalog| catalog.delete_user(&identity.caller, user.id))
        .await
        .map_err(Refusal::if_forbidden(action))?;
    call.no_content()
}
