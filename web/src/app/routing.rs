//! Handlers in the one type that axum is given.
//!
//! axum compiles a stack of services for each type of handler, and every function has a type of its own. Wrapping
//! them all in [`Erased`] has that stack compiled once, and not for each of some two hundred routes.

use axum::extract::Request;
use axum::handler::Handler;
use axum::response::Response;
use futures_util::future::BoxFuture;

use super::Shared;

/// Any handler, behind a function pointer. [`erased!`] makes one.
#[derive(Clone, Copy)]
pub(crate) struct Erased(pub fn(Request, Shared) -> BoxFuture<'static, Response>);

impl Handler<(), Shared> for Erased {
    type Future = BoxFuture<'static, Response>;

    fn call(self, request: Request, app: Shared) -> Self::Future {
        (self.0)(request, app)
    }
}

macro_rules! erased {
    ($handler:expr) => {
        $crate::app::Erased(|request, app| axum::handler::Handler::call($handler, request, app))
    };
}

/// A router from lines of the form `"/path" => GET handler, POST handler;`.
macro_rules! router {
    ($($path:literal => $($method:ident $handler:path),+;)*) => {{
        use axum::routing::{MethodFilter, MethodRouter};
        axum::Router::new()
            $(.route($path, MethodRouter::new()$(.on(MethodFilter::$method, $crate::app::erased!($handler)))+))*
    }};
}

pub(crate) use {erased, router};
