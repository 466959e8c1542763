//! WMarket's API: `/api/v2`, store images and the full-text route, in JSON and XML.
//!
//! `call` admits a request and `fields` reads its body. A module for each resource asks the catalog, `entities` gives
//! the answer WMarket's keys, and `render` writes it. `refusal` has WMarket's errors.

mod call;
mod descriptions;
mod entities;
mod fields;
mod format;
mod fulltext;
mod lists;
mod offerings;
mod refusal;
mod render;
mod reviews;
mod scan;
mod stores;
mod users;

use std::sync::Arc;

use axum::Router;
use axum::extract::{Request, State};
use axum::http::{HeaderMap, StatusCode};
use axum::response::Response;
use axum::routing::{MethodFilter, any, on};
use futures_util::future::BoxFuture;

use self::call::{Access, Call};
pub use self::fields::Fields;
use self::format::Format;
use self::refusal::Refusal;
use crate::app::{Problem, Shared};

type Answer = Result<Response, Refusal>;
type Handler = fn(Arc<Call>) -> BoxFuture<'static, Answer>;

/// Declares the routes once, for the router and for [`ROUTES`].
macro_rules! routes {
    ($($method:ident $path:literal $access:ident $handler:path;)*) => {
        /// The method and the path pattern of every route. Each also answers with a trailing slash.
        pub const ROUTES: &[(&str, &str)] = &[$((stringify!($method), $path)),*];

        const HANDLERS: &[(MethodFilter, &str, Access, Handler)] =
            &[$((MethodFilter::$method, $path, Access::$access, |call| Box::pin($handler(call)))),*];
    };
}

routes! {
    POST "/api/v2/user" Accounts users::create;
    GET "/api/v2/user" Accounts users::list;
    GET "/api/v2/user/{user}" Accounts users::get;
    POST "/api/v2/user/{user}" Accounts users::update;
    DELETE "/api/v2/user/{user}" Accounts users::delete;

    POST "/api/v2/store" Users stores::create;
    GET "/api/v2/store" Users stores::list;
    GET "/api/v2/store/{store}" Users stores::get;
    POST "/api/v2/store/{store}" Users stores::update;
    DELETE "/api/v2/store/{store}" Users stores::delete;
    GET "/media/store/{file}" Anybody stores::image;

    GET "/api/v2/description" Users descriptions::list;
    POST "/api/v2/store/{store}/description" Users descriptions::create;
    GET "/api/v2/store/{store}/description" Users descriptions::list;
    GET "/api/v2/store/{store}/description/{description}" Users descriptions::get;
    POST "/api/v2/store/{store}/description/{description}" Users descriptions::update;
    DELETE "/api/v2/store/{store}/description/{description}" Users descriptions::delete;

    GET "/api/v2/offering" Users offerings::list;
    GET "/api/v2/offering/bookmark" Users offerings::bookmarked;
    GET "/api/v2/offering/lastViewed" Users offerings::last_viewed;
    GET "/api/v2/offering/viewedByOthers" Users offerings::viewed_by_others;
    GET "/api/v2/store/{store}/offering" Users offerings::list;
    GET "/api/v2/store/{store}/description/{description}/offering" Users offerings::list;
    GET "/api/v2/store/{store}/description/{description}/offering/{offering}" Users offerings::get;
    POST "/api/v2/store/{store}/description/{description}/offering/{offering}/bookmark" Users offerings::bookmark;
    GET "/api/v2/category" Users offerings::categories;
    GET "/api/v2/category/{category}/offering" Users offerings::in_category;

    POST "/api/v2/store/{store}/review" Users reviews::create;
    GET "/api/v2/store/{store}/review" Users reviews::list;
    GET "/api/v2/store/{store}/review/{review}" Users reviews::get;
    POST "/api/v2/store/{store}/review/{review}" Users reviews::update;
    DELETE "/api/v2/store/{store}/review/{review}" Users reviews::delete;
    POST "/api/v2/store/{store}/description/{description}/offering/{offering}/review" Users reviews::create;
    GET "/api/v2/store/{store}/description/{description}/offering/{offering}/review" Users reviews::list;
    GET "/api/v2/store/{store}/description/{description}/offering/{offering}/review/{review}" Users reviews::get;
    POST "/api/v2/store/{store}/description/{description}/offering/{offering}/review/{review}" Users reviews::update;
    DELETE "/api/v2/store/{store}/description/{description}/offering/{offering}/review/{review}" Users reviews::delete;

    GET "/search/offerings/fulltext/{text}" UsersOrLoginPage fulltext::search;
}

pub(crate) fn routes() -> Router<Shared> {
    let plain = |status, text: &'static str| move || async move { (status, text) };
    let mut router = Router::new();
    for &(method, path, access, handler) in HANDLERS {
        let serve = move |State(app): State<Shared>, request: Request| Call::serve(app, request, access, handler);
        router = router.route(path, on(method, serve)).route(&format!("{path}/"), on(method, serve));
    }
    router
        .method_not_allowed_fallback(plain(StatusCode::METHOD_NOT_ALLOWED, "This route does not take that method."))
        .route("/api/v2/{*unknown}", any(plain(StatusCode::NOT_FOUND, "There is no such route.")))
}

/// Whether a path lies among this API's.
pub(crate) fn owns(path: &str) -> bool {
    ["/api/v2/", "/media/store/", "/search/offerings/fulltext/"].iter().any(|prefix| path.starts_with(prefix))
}

/// A refusal from outside the routes, in the form that this API's clients read.
pub(crate) fn refuse(problem: Problem, request: &HeaderMap) -> Response {
    Refusal::from(problem).into_response(Format::accepted(request).unwrap_or_default())
}
