//! Accounts as an operator manages them.

use askama::Template;
use stoa_catalog::model::{Role, User};
use stoa_catalog::{Dialect, UserDraft};

use crate::app::{Path, Problem, encoded};
use crate::pages::account::login::new_account;
use crate::pages::common::{Answer, Form, PageContext, Pager, Posted, plus_one, show};

const PAGE_SIZE: usize = 25;
const ROLES: [(Role, &str); 3] =
    [(Role::Consumer, "consumer"), (Role::Provider, "provider"), (Role::Operator, "operator")];

#[derive(Template)]
#[template(path = "operator/users.html")]
struct Users<'a> {
    ctx: &'a PageContext,
    users: Vec<User>,
    pager: Pager,
    form: &'a Form,
    roles: Vec<(String, String)>,
}

#[derive(Template)]
#[template(path = "operator/user.html")]
struct UserPage<'a> {
    ctx: &'a PageContext,
    user: &'a User,
    form: &'a Form,
    roles: Vec<(String, String)>,
}

impl UserPage<'_> {
    /// One's own password is changed with the old one, in the account settings.
    fn is_self(&self) -> bool {
        self.ctx.user().is_some_and(|me| me.id == self.user.id)
    }
}

fn roles() -> Vec<(String, String)> {
    ROLES.iter().map(|(_, name)| ((*name).to_owned(), show::capitalized(name))).collect()
}

fn role_name(user: &User) -> &'static str {
    ROLES.iter().find(|(role, _)| *role == user.role).map_or("", |(_, name)| name)
}

fn chosen_role(form: &Form) -> Option<Role> {
    ROLES.iter().find(|(_, name)| *name == form.get("role")).map(|(role, _)| *role)
}

fn user_path(user: &User) -> String {
    format!("/operator/users/{}", encoded(&user.username))
}

async fn find(ctx: &PageContext, username: String) -> Result<User, Problem> {
    ctx.require_operator()?;
    Ok(ctx.app.call(move |catalog| catalog.user_named(&username)).await?)
}

async fn show_list(ctx: &PageContext, form: &Form) -> Answer {
    let (q, page) = (ctx.param("q"), ctx.page(PAGE_SIZE));
    let mut users = ctx.app.call(move |catalog| catalog.users(Some(&q), plus_one(page))).await?;
    let pager = Pager::uncounted(ctx, page, &mut users);
    form.with_status(ctx.render(&Users { ctx, users, pager, form, roles: roles() }))
}

pub(super) async fn list(ctx: PageContext) -> Answer {
    ctx.require_operator()?;
    show_list(&ctx, &Form::default()).await
}

pub(super) async fn create(Posted(ctx, mut form): Posted) -> Answer {
    let draft = UserDraft { role: chosen_role(&form), ..new_account(&form) };
    ctx.require_operator()?;
    let made = ctx.app.sign_up(ctx.client, ctx.identity.as_ref(), Dialect::Stoa, draft, Some(form.get("old_password")));
    match made.await.and_then(|saved| Ok(saved?)) {
        Ok(user) => return ctx.redirect(&user_path(&user), "The account is made."),
        Err(error) => form.refuse(error),
    }
    show_list(&ctx, &form).await
}

pub(super) async fn page(Path(username): Path<String>, ctx: PageContext) -> Answer {
    let user = &find(&ctx, username).await?;
    let form = &Form::of([("role", role_name(user)), ("disabled", if user.disabled { "on" } else { "" })]);
    ctx.render(&UserPage { ctx: &ctx, user, form, roles: roles() })
}

pub(super) async fn save(Path(username): Path<String>, Posted(ctx, mut form): Posted) -> Answer {
    let user = &find(&ctx, username).await?;
    let password = form.as_typed("password").filter(|password| !password.is_empty());
    let (role, disabled, revoke_tokens) = (chosen_role(&form), Some(form.has("disabled")), form.has("revoke_tokens"));
    let draft = UserDraft { role, disabled, password, revoke_tokens, ..UserDraft::default() };
    let saved = ctx.app.update_account(ctx.require_login()?, user.id, draft, Some(form.get("old_password")));
    match saved.await.and_then(|saved| Ok(saved?)) {
        Ok(_) => return ctx.redirect(&user_path(user), "The account is saved."),
        Err(problem) => form.refuse(problem),
    }
    form.with_status(ctx.render(&UserPage { ctx: &ctx, user, form: &form, roles: roles() }))
}

pub(super) async fn ask_to_delete(Path(username): Path<String>, ctx: PageContext) -> Answer {
    let user = find(&ctx, username).await?;
    let consequence = "Its stores, descriptions, reviews and bookmarks go with it.";
    ctx.confirm_deletion("account", &user.name, consequence, &user_path(&user))
}

pub(super) async fn delete(Path(username): Path<String>, Posted(ctx, _): Posted) -> Answer {
    let (caller, id) = (ctx.require_operator()?, find(&ctx, username).await?.id);
    ctx.app.write(move |catalog| catalog.delete_user(&caller, id)).await?;
    ctx.redirect("/operator/users", "The account is deleted.")
}
