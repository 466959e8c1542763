//! Where the links in mail lead. Opening one changes nothing, because mail scanners open them too.

use askama::Template;
use stoa_catalog::UserDraft;
use stoa_catalog::model::{LinkPurpose, User};

use super::login;
use crate::app::Problem;
use crate::pages::common::{Answer, AnyVisitor, Form, PageContext, Posted};

#[derive(Template)]
#[template(path = "account/forgot_password.html")]
struct ForgotPassword<'a> {
    ctx: &'a PageContext,
    form: &'a Form,
    is_sent: bool,
}

#[derive(Template)]
#[template(path = "account/reset_password.html")]
struct ResetPassword<'a> {
    ctx: &'a PageContext,
    form: &'a Form,
    /// Nobody, if the link no longer works.
    user: Option<User>,
}

#[derive(Template)]
#[template(path = "account/confirm_email.html")]
struct ConfirmEmail<'a> {
    ctx: &'a PageContext,
    user: Option<User>,
}

#[derive(Template)]
#[template(path = "account/unsubscribe.html")]
struct Unsubscribe<'a> {
    ctx: &'a PageContext,
    is_done: bool,
}

async fn user_of_link(ctx: &PageContext, purpose: LinkPurpose) -> Result<Option<User>, Problem> {
    let token = ctx.param("token");
    match ctx.app.call(move |catalog| catalog.user_of_link(&token, purpose)).await {
        Err(stoa_catalog::CatalogError::Invalid(_)) => Ok(None),
        found => Ok(Some(found?)),
    }
}

pub(super) async fn forgot_password(AnyVisitor(ctx): AnyVisitor) -> Answer {
    if !ctx.app.catalog.resets_passwords() {
        return Err(Problem::not_found("passwords are not reset by mail here; ask an operator"));
    }
    ctx.render(&ForgotPassword { ctx: &ctx, form: &Form::default(), is_sent: false })
}

pub(super) async fn request_reset(Posted(ctx, mut form): Posted) -> Answer {
    if let Err(problem) = ctx.app.request_password_reset(ctx.client, form.get("email").to_owned()).await {
        form.refuse(problem);
    }
    form.with_status(ctx.render(&ForgotPassword { ctx: &ctx, form: &form, is_sent: !form.is_refused() }))
}

pub(super) async fn reset_page(AnyVisitor(ctx): AnyVisitor) -> Answer {
    let user = user_of_link(&ctx, LinkPurpose::ResetPassword).await?;
    ctx.render(&ResetPassword { ctx: &ctx, form: &Form::default(), user })
}

pub(super) async fn reset(Posted(ctx, mut form): Posted) -> Answer {
    let user = user_of_link(&ctx, LinkPurpose::ResetPassword).await?;
    if let Some(user) = &user {
        let draft = UserDraft { password: form.as_typed("password"), ..UserDraft::default() };
        login::check_repetition(&ctx, &mut form, &draft, Some(user.id)).await;
    }
    if !form.is_refused() {
        let (password, revoke_tokens) = (form.get("password").to_owned(), form.has("revoke_tokens"));
        match ctx.app.reset_password(ctx.client, ctx.param("token"), password, revoke_tokens).await {
            Ok(user) => return login::start_session(&ctx, user, "/", "Your new password is set.").await,
            Err(problem) => form.refuse(problem),
        }
    }
    form.with_status(ctx.render(&ResetPassword { ctx: &ctx, form: &form, user }))
}

pub(super) async fn request_confirmation(Posted(ctx, _): Posted) -> Answer {
    ctx.app.request_confirmation(ctx.client, &ctx.require_user()?.user).await?;
    ctx.redirect("/alerts", "A link is on its way to your address.")
}

pub(super) async fn confirm_page(AnyVisitor(ctx): AnyVisitor) -> Answer {
    let user = user_of_link(&ctx, LinkPurpose::ConfirmEmail).await?;
    ctx.render(&ConfirmEmail { ctx: &ctx, user })
}

pub(super) async fn confirm(Posted(ctx, _): Posted) -> Answer {
    let token = ctx.param("token");
    ctx.app.call(move |catalog| catalog.confirm_email(&token)).await?;
    ctx.redirect(if ctx.identity.is_some() { "/alerts" } else { "/" }, "Your address is confirmed.")
}

pub(super) async fn unsubscribe_page(AnyVisitor(ctx): AnyVisitor) -> Answer {
    ctx.render(&Unsubscribe { ctx: &ctx, is_done: false })
}

/// Mail programs post here by RFC 8058, from anywhere and without a cookie. The token in the address is all the proof.
pub(super) async fn unsubscribe(AnyVisitor(ctx): AnyVisitor) -> Answer {
    let token = ctx.param("token");
    ctx.app.call(move |catalog| catalog.unsubscribe(&token)).await?;
    ctx.render(&Unsubscribe { ctx: &ctx, is_done: true })
}
