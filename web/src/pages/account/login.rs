//! Signing up, logging in and logging out, also at WMarket's addresses.

use askama::Template;
use axum::http::{HeaderMap, HeaderValue, StatusCode, header};
use axum::response::Response;
use stoa_catalog::model::{User, UserId};
use stoa_catalog::{Dialect, UserDraft};

use crate::app::{Problem, local_path};
use crate::pages::common::{Answer, AnyVisitor, Form, PageContext, Posted, PostedWithoutToken};

/// Keeps the login page from sending on to the provider, whose own session would log the person straight in again.
const LOGGED_OUT: &str = "logged_out";

#[derive(Template)]
#[template(path = "account/login.html")]
struct Login<'a> {
    ctx: &'a PageContext,
    form: &'a Form,
}

#[derive(Template)]
#[template(path = "account/signup.html")]
struct SignUp<'a> {
    ctx: &'a PageContext,
    form: &'a Form,
}

#[derive(Template)]
#[template(path = "account/logout.html")]
struct Logout<'a> {
    ctx: &'a PageContext,
}

fn with_cookie(cookie: HeaderValue, answer: Answer) -> Answer {
    let mut response = answer?;
    response.headers_mut().append(header::SET_COOKIE, cookie);
    Ok(response)
}

/// Starts a session, and goes on to `next`.
pub(super) async fn start_session(ctx: &PageContext, user: User, next: &str, notice: &str) -> Answer {
    with_cookie(ctx.app.start_session(&ctx.headers, user).await?, ctx.redirect(local_path(next, "/"), notice))
}

/// Ends the session.
pub(super) async fn end_session(ctx: &PageContext, notice: &str) -> Answer {
    let next = &match (ctx.app.settings.access.public, ctx.app.sole_provider()) {
        (true, _) => "/".to_owned(),
        (false, None) => "/login".to_owned(),
        (false, Some(_)) => format!("/login?{LOGGED_OUT}=1"),
    };
    let onward = ctx.user().and_then(|user| ctx.app.provider_logout(&ctx.headers, user));
    with_cookie(ctx.app.end_session(&ctx.headers).await?, onward.map_or_else(|| ctx.redirect(next, notice), Ok))
}

/// Refuses the form if its two passwords differ. The draft's other faults are then added, so that the user sees all
/// of them at once.
pub(super) async fn check_repetition(ctx: &PageContext, form: &mut Form, draft: &UserDraft, existing: Option<UserId>) {
    if form.get("password") != form.get("password_again") {
        form.refuse_field("password_again", "The two passwords are not the same.");
        let draft = draft.clone();
        if let Err(error) = ctx.app.call(move |catalog| catalog.check_account(&draft, existing)).await {
            form.refuse(error);
        }
    }
}

fn wrong_login() -> Problem {
    let cause = "The login or the password is wrong, or the account is disabled.";
    Problem::new(StatusCode::UNPROCESSABLE_ENTITY, "unauthorized", cause)
}

async fn check_login(ctx: &PageContext, form: &Form) -> Result<User, Problem> {
    let checked = ctx.app.log_in(ctx.client, form.get("username").trim(), form.get("password")).await;
    checked.map_err(|problem| if problem.status == StatusCode::UNAUTHORIZED { wrong_login() } else { problem })
}

pub(super) async fn page(AnyVisitor(ctx): AnyVisitor) -> Answer {
    let mut form = Form::of([("next", local_path(&ctx.param("next"), ""))]);
    if !ctx.param("err").is_empty() {
        form.refuse(wrong_login());
    } else if ctx.identity.is_some() {
        return ctx.redirect(local_path(form.get("next"), "/"), "");
    }
    let mut page = ctx.render(&Login { ctx: &ctx, form: &form })?;
    if let Some(provider) = ctx.app.sole_provider().filter(|_| !form.is_refused() && ctx.param(LOGGED_OUT).is_empty()) {
        send_on(&mut page, &ctx.headers, &ctx.provider_link(provider, form.get("next")))?;
    }
    Ok(page)
}

/// Has the browser go from `page` to a link that leaves the site. One of our forms may have led here, and the pages'
/// security policy lets a form be redirected only within this site, so a request from one of our pages gets a refresh.
fn send_on(page: &mut Response, request: &HeaderMap, link: &str) -> Result<(), Problem> {
    let is_from_own_page =
        request.get("sec-fetch-site").map_or(request.contains_key(header::REFERER), |site| site == "same-origin");
    let (name, value) = if is_from_own_page {
        (header::REFRESH, format!("0; url={link}"))
    } else {
        *page.status_mut() = StatusCode::SEE_OTHER;
        (header::LOCATION, link.to_owned())
    };
    page.headers_mut().insert(name, value.parse().map_err(Problem::internal)?);
    Ok(())
}

pub(super) async fn log_in(Posted(ctx, mut form): Posted) -> Answer {
    match check_login(&ctx, &form).await {
        Ok(user) => return start_session(&ctx, user, form.get("next"), "").await,
        Err(problem) => form.refuse(problem),
    }
    form.with_status(ctx.render(&Login { ctx: &ctx, form: &form }))
}

pub(super) async fn log_in_as_wmarket(PostedWithoutToken(ctx, form): PostedWithoutToken) -> Answer {
    match check_login(&ctx, &form).await {
        Ok(user) => start_session(&ctx, user, "/", "").await,
        Err(problem) if problem.code == wrong_login().code => ctx.redirect("/login?err=1", ""),
        Err(problem) => Err(problem),
    }
}

fn require_sign_up(ctx: &PageContext) -> Result<(), Problem> {
    if ctx.may_sign_up() {
        Ok(())
    } else {
        Err(Problem::forbidden("sign-up is closed; ask an operator for an account"))
    }
}

pub(super) async fn sign_up_page(AnyVisitor(ctx): AnyVisitor) -> Answer {
    require_sign_up(&ctx)?;
    ctx.render(&SignUp { ctx: &ctx, form: &Form::of([("next", local_path(&ctx.param("next"), ""))]) })
}

/// The fields of a new account.
pub(crate) fn new_account(form: &Form) -> UserDraft {
    let [name, email, password] = ["name", "email", "password"].map(|name| form.as_typed(name));
    UserDraft { name, email, password, ..UserDraft::default() }
}

pub(super) async fn sign_up(Posted(ctx, mut form): Posted) -> Answer {
    require_sign_up(&ctx)?;
    let draft = new_account(&form);
    check_repetition(&ctx, &mut form, &draft, None).await;
    if !form.is_refused() {
        match ctx.app.sign_up(ctx.client, None, Dialect::Stoa, draft, None).await.and_then(|saved| Ok(saved?)) {
            Ok(user) => {
                return start_session(&ctx, user, form.get("next"), "Welcome. Your account is ready.").await;
            }
            Err(error) => form.refuse(error),
        }
    }
    form.with_status(ctx.render(&SignUp { ctx: &ctx, form: &form }))
}

/// Whether a person or their program asked for the address, and not another site or an image on one of our pages.
fn is_deliberate(headers: &HeaderMap) -> bool {
    let text = |name: &str| headers.get(name).and_then(|value| value.to_str().ok());
    match text("sec-fetch-site") {
        Some(site) => site == "none" && text("sec-fetch-dest") == Some("document"),
        None => !text("user-agent").is_some_and(|agent| agent.starts_with("Mozilla/")),
    }
}

/// WMarket logs out on a plain GET. Where that may be somebody else's doing, the user is asked first.
pub(super) async fn log_out_page(AnyVisitor(ctx): AnyVisitor) -> Answer {
    if is_deliberate(&ctx.headers) { end_session(&ctx, "").await } else { ctx.render(&Logout { ctx: &ctx }) }
}

pub(super) async fn log_out(Posted(ctx, _): Posted) -> Answer {
    end_session(&ctx, "You are logged out.").await
}
