//! One's own account: the profile, the password, API tokens, and deleting it.

use askama::Template;
use stoa_catalog::UserDraft;
use stoa_catalog::model::{Role, Token, User};

use super::login;
use crate::app::{Path, Problem, local_path};
use crate::pages::common::{Answer, Form, PageContext, Posted, show};

#[derive(Template)]
#[template(path = "account/profile.html")]
struct Profile<'a> {
    ctx: &'a PageContext,
    user: &'a User,
    form: &'a Form,
}

#[derive(Template)]
#[template(path = "account/password.html")]
struct Password<'a> {
    ctx: &'a PageContext,
    user: &'a User,
    form: &'a Form,
}

#[derive(Template)]
#[template(path = "account/tokens.html")]
struct Tokens<'a> {
    ctx: &'a PageContext,
    tokens: Vec<Token>,
    /// Of the token that was just made.
    secret: Option<String>,
    form: &'a Form,
}

async fn update(ctx: &PageContext, draft: UserDraft, form: &Form) -> Result<User, Problem> {
    let identity = ctx.require_login()?;
    Ok(ctx.app.update_account(identity, identity.caller.user.id, draft, Some(form.get("old_password"))).await??)
}

pub(super) async fn profile(ctx: PageContext) -> Answer {
    let user = &ctx.require_user()?.user;
    let values = [("name", Some(&user.name)), ("email", user.email.as_ref()), ("company", user.company.as_ref())];
    let form = &Form::of(values.into_iter().filter_map(|(name, value)| Some((name, value?))));
    ctx.render(&Profile { ctx: &ctx, user, form })
}

pub(super) async fn save_profile(Posted(ctx, mut form): Posted) -> Answer {
    let user = &ctx.require_user()?.user;
    let [name, email] = ["name", "email"].map(|name| form.as_typed(name).filter(|_| user.external.is_none()));
    let draft = UserDraft { name, email, company: Some(form.non_blank("company")), ..UserDraft::default() };
    match update(&ctx, draft, &form).await {
        Ok(_) => return ctx.redirect("/account", "Your profile is saved."),
        Err(problem) => form.refuse(problem),
    }
    form.with_status(ctx.render(&Profile { ctx: &ctx, user, form: &form }))
}

pub(super) async fn switch_role(Posted(ctx, form): Posted) -> Answer {
    let (role, notice) = match form.intent() {
        "provider" => (Role::Provider, "You are a provider now, and can register stores."),
        _ => (Role::Consumer, "You are no longer a provider."),
    };
    update(&ctx, UserDraft { role: Some(role), ..UserDraft::default() }, &form).await?;
    ctx.redirect(local_path(form.get("next"), "/account"), notice)
}

pub(super) async fn password(ctx: PageContext) -> Answer {
    ctx.render(&Password { ctx: &ctx, user: &ctx.require_user()?.user, form: &Form::default() })
}

pub(super) async fn save_password(Posted(ctx, mut form): Posted) -> Answer {
    let (user, revoke_tokens) = (&ctx.require_user()?.user, form.has("revoke_tokens"));
    let draft = UserDraft { password: form.as_typed("password"), revoke_tokens, ..UserDraft::default() };
    login::check_repetition(&ctx, &mut form, &draft, Some(user.id)).await;
    if !form.is_refused() {
        let tokens =
            if revoke_tokens { "Your API tokens are revoked." } else { "API tokens work until you revoke them." };
        let notice = format!("Your password is changed, and your other sessions have ended. {tokens}");
        match update(&ctx, draft, &form).await {
            Ok(user) => return login::start_session(&ctx, user, "/account", &notice).await,
            Err(problem) => form.refuse(problem),
        }
    }
    form.with_status(ctx.render(&Password { ctx: &ctx, user, form: &form }))
}

async fn show_tokens(ctx: &PageContext, secret: Option<String>, form: &Form) -> Answer {
    let me = ctx.require_user()?.user.id;
    let tokens = ctx.app.call(move |catalog| catalog.tokens(me)).await?;
    form.with_status(ctx.render(&Tokens { ctx, tokens, secret, form }))
}

pub(super) async fn tokens(ctx: PageContext) -> Answer {
    show_tokens(&ctx, None, &Form::default()).await
}

/// Answers with the page itself and not with a redirect, because the secret is not stored and can only be shown here.
pub(super) async fn create_token(Posted(ctx, mut form): Posted) -> Answer {
    let password = ("old_password", Some(form.get("old_password")));
    match ctx.app.create_token(ctx.require_login()?, form.get("name").to_owned(), password).await {
        Ok((_, secret)) => return show_tokens(&ctx, Some(secret), &Form::default()).await,
        Err(error) => form.refuse(error),
    }
    show_tokens(&ctx, None, &form).await
}

pub(super) async fn revoke_token(Path(id): Path<String>, Posted(ctx, _): Posted) -> Answer {
    let caller = ctx.require_user()?;
    ctx.app.call(move |catalog| catalog.revoke_token(&caller, &id)).await?;
    ctx.redirect("/account/tokens", "The token is revoked.")
}

pub(super) async fn ask_to_delete(ctx: PageContext) -> Answer {
    let consequence = "Your stores, descriptions, reviews, bookmarks and alerts go with it.";
    ctx.confirm_deletion("account", &ctx.require_user()?.user.name, consequence, "/account")
}

pub(super) async fn delete(Posted(ctx, _): Posted) -> Answer {
    let caller = ctx.require_user()?;
    ctx.app.write(move |catalog| catalog.delete_user(&caller, caller.user.id)).await?;
    login::end_session(&ctx, "Your account is deleted.").await
}
