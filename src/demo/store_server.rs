//! The web server of the sample stores.

use axum::Router;
use axum::http::{StatusCode, Uri};
use include_dir::{Dir, File, include_dir};
use tokio::net::TcpListener;

static FILES: Dir = include_dir!("$CARGO_MANIFEST_DIR/src/demo/stores");

pub fn file(path: &str) -> Option<&'static [u8]> {
    FILES.get_file(path).map(File::contents)
}

async fn answer(uri: Uri) -> Result<&'static [u8], StatusCode> {
    let index = if uri.path().ends_with('/') { "index.html" } else { "" };
    file(&format!("{}{index}", uri.path().trim_start_matches('/'))).ok_or(StatusCode::NOT_FOUND)
}

/// Serves the files for as long as the process runs, and gives their address.
pub fn serve(listener: TcpListener) -> std::io::Result<String> {
    let url = format!("http://{}/", listener.local_addr()?);
    let routes = Router::new().nest("/marketplace/v4", super::marketplace::routes()).fallback(answer);
    tokio::spawn(axum::serve(listener, routes).into_future());
    Ok(url)
}
