//! Handlers state whom they serve by taking one of these.

use axum::extract::FromRequestParts;
use axum::http::StatusCode;
use axum::http::request::Parts;
use stoa_catalog::Caller;

use super::Identity;
use crate::app::{Problem, Shared};

/// Somebody who may browse: any user, and visitors too if `access.public` is on.
pub(crate) struct Viewer(pub Option<Caller>);

/// Any logged-in user.
pub(crate) struct Member(pub Caller);

/// An operator.
pub(crate) struct Operator(pub Caller);

fn login_needed() -> Problem {
    Problem::unauthorized("this needs credentials: send `Authorization: Bearer TOKEN`, or Basic")
}

impl FromRequestParts<Shared> for Identity {
    type Rejection = Problem;

    async fn from_request_parts(request: &mut Parts, app: &Shared) -> Result<Self, Problem> {
        app.identify(request).await?.ok_or_else(login_needed)
    }
}

impl FromRequestParts<Shared> for Viewer {
    type Rejection = Problem;

    async fn from_request_parts(request: &mut Parts, app: &Shared) -> Result<Self, Problem> {
        match (app.identify(request).await, app.settings.access.public) {
            (Ok(None), false) => Err(login_needed()),
            // Search goes on while storage is away.
            (Err(problem), true) if problem.status == StatusCode::SERVICE_UNAVAILABLE => Ok(Self(None)),
            (identity, _) => Ok(Self(identity?.map(|identity| identity.caller))),
        }
    }
}

impl FromRequestParts<Shared> for Member {
    type Rejection = Problem;

    async fn from_request_parts(request: &mut Parts, app: &Shared) -> Result<Self, Problem> {
        Ok(Self(Identity::from_request_parts(request, app).await?.caller))
    }
}

impl FromRequestParts<Shared> for Operator {
    type Rejection = Problem;

    async fn from_request_parts(request: &mut Parts, app: &Shared) -> Result<Self, Problem> {
        let Member(caller) = Member::from_request_parts(request, app).await?;
        caller.require_operator()?;
        Ok(Self(caller))
    }
}
