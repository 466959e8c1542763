//! What the gate does to every answer among the pages: a refusal becomes a page, and all get the security headers.

use askama::Template;
use axum::extract::FromRequestParts;
use axum::http::request::Parts;
use axum::http::{HeaderValue, StatusCode, header};
use axum::response::Response;

use super::visit::{LOGIN_NEEDED, local_path};
use super::{Answer, Anyone, Visit, show};
use crate::Problem;
use crate::app::{Shared, encoded};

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
#[template(path = "refusal.html")]
struct Refusal<'a> {
    v: &'a Visit,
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

/// A posted form cannot be returned to, so its sender starts anew.
fn to_login(v: &Visit, request: &Parts) -> Answer {
    match local_path(v.here(), "/") {
        next if next != "/" && request.method.is_safe() => v.go(&format!("/login?next={}", encoded(next)), ""),
        _ => v.go("/login", ""),
    }
}

async fn page(app: &Shared, mut request: Parts, problem: &Problem) -> Answer {
    // A client that is over its limit costs no look-up, and wrong credentials are not tried twice.
    let is_worth_asking = problem.retry_after.is_none() && problem.status != StatusCode::UNAUTHORIZED;
    let known = if is_worth_asking { Anyone::from_request_parts(&mut request, app).await.ok() } else { None };
    let v = &known.map_or_else(|| Visit::anonymous(app, &request), |Anyone(visit)| Ok(visit))?;
    if problem.code == LOGIN_NEEDED {
        return to_login(v, &request);
    }
    let may_retry = request.method.is_safe() && (problem.retry_after.is_some() || problem.status.is_server_error());
    Ok(problem.stamp(v.show(&Refusal { v, problem, heading: heading(problem.status), may_retry })?))
}

/// Makes `response` fit for a browser.
pub(crate) async fn finish(app: &Shared, request: Parts, mut response: Response) -> Response {
    if let Some(problem) = response.extensions_mut().remove::<Problem>()
        && let Ok(mut page) = page(app, request, &problem).await
    {
        for name in [header::SET_COOKIE, header::ALLOW] {
            response
                .headers()
                .get_all(&name)
                .iter()
                .for_each(|value| _ = page.headers_mut().append(&name, value.clone()));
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
