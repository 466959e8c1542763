//! The web server of the sample stores.

use axum::http::header::{CONTENT_TYPE, HOST};
use axum::http::{HeaderMap, StatusCode, Uri};
use axum::response::IntoResponse;
use include_dir::{Dir, File, include_dir};
use tokio::net::TcpListener;

static FILES: Dir = include_dir!("$CARGO_MANIFEST_DIR/src/demo/stores");

pub fn file(path: &str) -> Option<&'static [u8]> {
    FILES.get_file(path).map(File::contents)
}

/// A file with the server's own address in place of `{origin}`, since shops give their pictures whole addresses.
pub fn file_for(path: &str, request: &HeaderMap) -> Option<Vec<u8>> {
    let (bytes, host) = (file(path)?, request.get(HOST)?.to_str().ok()?);
    Some(str::from_utf8(bytes).map_or(bytes.into(), |text| text.replace("{origin}", &format!("http://{host}")).into()))
}

async fn answer(uri: Uri, request: HeaderMap) -> Result<impl IntoResponse, StatusCode> {
    let index = if uri.path().ends_with('/') { "index.html" } else { "" };
    let path = format!("{}{index}", uri.path().trim_start_matches('/'));
    // Stoa tells a format by its content. A browser shows a drawing only under its type.
    let kind = if path.ends_with(".svg") { "image/svg+xml" } else { "application/octet-stream" };
    Ok(([(CONTENT_TYPE, kind)], file_for(&path, &request).ok_or(StatusCode::NOT_FOUND)?))
}

/// Serves the files for as long as the process runs, and gives their address.
pub fn serve(listener: TcpListener) -> std::io::Result<String> {
    let url = format!("http://{}/", listener.local_addr()?);
    let routes = super::platforms::routes().nest("/marketplace/v4", super::marketplace::routes()).fallback(answer);
    tokio::spawn(axum::serve(listener, routes).into_future());
    Ok(url)
}
