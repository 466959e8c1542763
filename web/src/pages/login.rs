//! Signing up, logging in and logging out, also at WMarket's addresses.

use askama::Template;
use axum::http::{HeaderMap, HeaderValue, StatusCode, header};
use stoa_catalog::model::{User, UserId};
use stoa_catalog::{Dialect, UserDraft};

use super::posted::PostedByProgram;
use super::visit::local_path;
use super::{Answer, Anyone, Form, Posted, Visit};
use crate::Problem;

#[derive(Template)]
#[template(path = "account/login.html")]
struct Login<'a> {
    v: &'a Visit,
    form: &'a Form,
}

#[derive(Template)]
#[template(path = "account/signup.html")]
struct SignUp<'a> {
    v: &'a Visit,
    form: &'a Form,
}

#[derive(Template)]
#[template(path = "account/logout.html")]
struct Logout<'a> {
    v: &'a Visit,
}

fn with_cookie(cookie: HeaderValue, answer: Answer) -> Answer {
    let mut response = answer?;
    response.headers_mut().append(header::SET_COOKIE, cookie);
    Ok(response)
}

/// Starts a session, and goes on to `next`.
pub(super) async fn enter(v: &Visit, user: User, next: &str, notice: &str) -> Answer {
    with_cookie(v.app.start_session(&v.headers, user).await?, v.go(local_path(next, "/"), notice))
}

/// Ends the session.
pub(super) async fn leave(v: &Visit, notice: &str) -> Answer {
    let next = if v.app.settings.access.public { "/" } else { "/login" };
    let onward = v.user().and_then(|user| v.app.leave_provider(&v.headers, user));
    with_cookie(v.app.end_session(&v.headers).await?, onward.map_or_else(|| v.go(next, notice), Ok))
}

/// Marks a new password that was not typed twice alike, and with it all else that is wrong with the draft.
pub(super) async fn check_repetition(v: &Visit, form: &mut Form, draft: &UserDraft, existing: Option<UserId>) {
    if form.get("password") != form.get("password_again") {
        form.mark("password_again", "The two passwords are not the same.");
        let draft = draft.clone();
        if let Err(error) = v.app.call(move |catalog| catalog.check_account(&draft, existing)).await {
            form.refuse(error);
        }
    }
}

fn wrong_login() -> Problem {
    let cause = "The login or the password is wrong, or the account is disabled.";
    Problem::new(StatusCode::UNPROCESSABLE_ENTITY, "unauthorized", cause)
}

async fn check_login(v: &Visit, form: &Form) -> Result<User, Problem> {
    let checked = v.app.log_in(v.client, form.get("username").trim(), form.get("password")).await;
    checked.map_err(|problem| if problem.status == StatusCode::UNAUTHORIZED { wrong_login() } else { problem })
}

pub(super) async fn page(Anyone(v): Anyone) -> Answer {
    let mut form = Form::of([("next", local_path(&v.param("next"), ""))]);
    if !v.param("err").is_empty() {
        form.refuse(wrong_login());
    } else if v.identity.is_some() {
        return v.go(local_path(form.get("next"), "/"), "");
    }
    v.show(&Login { v: &v, form: &form })
}

pub(super) async fn log_in(Posted(v, mut form): Posted) -> Answer {
    match check_login(&v, &form).await {
        Ok(user) => return enter(&v, user, form.get("next"), "").await,
        Err(problem) => form.refuse(problem),
    }
    form.stamp(v.show(&Login { v: &v, form: &form }))
}

pub(super) async fn log_in_as_wmarket(PostedByProgram(v, form): PostedByProgram) -> Answer {
    match check_login(&v, &form).await {
        Ok(user) => enter(&v, user, "/", "").await,
        Err(problem) if problem.code == wrong_login().code => v.go("/login?err=1", ""),
        Err(problem) => Err(problem),
    }
}

fn require_sign_up(v: &Visit) -> Result<(), Problem> {
    if v.may_sign_up() { Ok(()) } else { Err(Problem::forbidden("sign-up is closed; ask an operator for an account")) }
}

pub(super) async fn sign_up_page(Anyone(v): Anyone) -> Answer {
    require_sign_up(&v)?;
    v.show(&SignUp { v: &v, form: &Form::of([("next", local_path(&v.param("next"), ""))]) })
}

/// The fields of a new account.
pub(super) fn new_account(form: &Form) -> UserDraft {
    let [name, email, password] = ["name", "email", "password"].map(|name| form.given(name));
    UserDraft { name, email, password, ..UserDraft::default() }
}

pub(super) async fn sign_up(Posted(v, mut form): Posted) -> Answer {
    require_sign_up(&v)?;
    let draft = new_account(&form);
    check_repetition(&v, &mut form, &draft, None).await;
    if !form.is_refused() {
        match v.app.sign_up(None, Dialect::Stoa, draft).await {
            Ok(user) => return enter(&v, user, form.get("next"), "Welcome. Your account is ready.").await,
            Err(error) => form.refuse(error),
        }
    }
    form.stamp(v.show(&SignUp { v: &v, form: &form }))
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
pub(super) async fn log_out_page(Anyone(v): Anyone) -> Answer {
    if is_deliberate(&v.headers) { leave(&v, "").await } else { v.show(&Logout { v: &v }) }
}

pub(super) async fn log_out(Posted(v, _): Posted) -> Answer {
    leave(&v, "You are logged out.").await
}
