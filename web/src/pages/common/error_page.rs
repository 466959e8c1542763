//! The last step of every answer among the pages: a problem becomes a page, and all get the security headers.

use askama::Template;
use axum::extract::FromRequestParts;
use axum::http::request::Parts;
use axum::http::{HeaderValue, StatusCode, header};
use axum::response::Response;

use super::context::LOGIN_NEEDED;
use super::{Answer, AnyVisitor, PageContext, show};
use crate::app::{Problem, Shared, encoded, local_path};

macro_rules! policy {
    ($images:literal) => {
        concat!(
            "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; form-action 'self'; ",
            "base-uri 'none'; frame-ancestors 'none'; img-src ",
            $images
        )
    };
}

#[derive(Template)]
#[template(path = "error.html")]
struct ErrorPage<'a> {
    ctx: &'a PageContext,
    problem: &'a Problem,
    heading: &'static str,
    /// The same request may go through later.
    may_retry: bool,
}

fn heading(status: StatusCode) -> &'static str {
    match status {
        StatusCode::NOT_FOUND => "We could not find that",
        StatusCode::UNAUTHORIZED | StatusCode::FORBIDDEN => "That is not allowed",
        StatusCode::TOO_MANY_REQUESTS => "A little slower, please",
        StatusCode::SERVICE_UNAVAILABLE => "Back in a moment",
        _ if status.is_server_error() => "Something went wrong on our side",
        _ => "That did not work",
    }
}

/// Redirects to the login page, which leads back here afterwards. A POST cannot be repeated so, and leads home.
fn to_login(ctx: &PageContext, request: &Parts) -> Answer {
    match local_path(ctx.path_and_query(), "/") {
        next if next != "/" && request.method.is_safe() => ctx.redirect(&format!("/login?next={}", encoded(next)), ""),
        _ => ctx.redirect("/login", ""),
    }
}

async fn page(app: &Shared, mut request: Parts, problem: &Problem) -> Answer {
    // A client that is over its limit costs no look-up, and wrong credentials are not tried twice.
    let is_worth_asking = problem.retry_after.is_none() && problem.status != StatusCode::UNAUTHORIZED;
    let known = if is_worth_asking { AnyVisitor::from_request_parts(&mut request, app).await.ok() } else { None };
    let ctx = &known.map_or_else(|| PageContext::anonymous(app, &request), |AnyVisitor(ctx)| Ok(ctx))?;
    if problem.code == LOGIN_NEEDED {
        return to_login(ctx, &request);
    }
    let may_retry = request.method.is_safe() && (problem.retry_after.is_some() || problem.status.is_server_error());
    Ok(problem.respond_with(ctx.render(&ErrorPage { ctx, problem, heading: heading(problem.status), may_retry })?))
}

/// Makes `response` fit for a browser.
pub(crate) async fn finish(app: &Shared, request: Parts, mut response: Response) -> Response {
    if let Some(problem) = response.extensions_mut().remove::<Problem>()
        && let Ok(mut page) = page(app, request, &problem).await
    {
        for name in [header::SET_COOKIE, header::ALLOW] {
            for value in response.headers().get_all(&name) {
                page.headers_mut().append(&name, value.clone());
            }
        }
        response = page;
    }
    let policy = if app.settings.pages.remote_images { policy!("'self' http: https:") } else { policy!("'self'") };
    let headers = response.headers_mut();
    headers.insert(header::CONTENT_SECURITY_POLICY, HeaderValue::from_static(policy));
    // With `no-referrer`, browsers would not name the origin of our own forms either.
    headers.insert(header::REFERRER_POLICY, HeaderValue::from_static("same-origin"));
    response
}
