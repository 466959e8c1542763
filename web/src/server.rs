//! Connections: accepting them, their deadlines, and ending them in order.

use std::convert::Infallible;
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use hyper::server::conn::http1;
use hyper_util::rt::{TokioIo, TokioTimer};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::Semaphore;
use tokio_util::sync::CancellationToken;
use tokio_util::task::TaskTracker;

use crate::App;
use crate::gate::Gate;

const MAX_CONNECTIONS: usize = 10_000;
/// A request's line and headers together.
const MAX_HEAD: usize = 64 << 10;
/// How long requests that have begun may go on after the signal to stop.
const GRACE: Duration = Duration::from_secs(10);
const PAUSE_AFTER_ERROR: Duration = Duration::from_millis(100);

/// Answers requests until `stop` is cancelled, and then finishes those that have begun.
pub async fn serve(app: Arc<App>, listener: TcpListener, stop: CancellationToken) {
    let (gate, connections, places) =
        (Arc::new(Gate::new(app.clone())), TaskTracker::new(), Arc::new(Semaphore::new(MAX_CONNECTIONS)));
    let accept = async {
        while let Ok(place) = places.clone().acquire_owned().await {
            match listener.accept().await {
                Ok((stream, peer)) => {
                    let connection =
                        converse(gate.clone(), stream, peer, app.settings.limits.request_timeout.0, stop.clone());
                    connections.spawn(async move { (connection.await, drop(place)) });
                }
                Err(error) => {
                    tracing::warn!(%error, "a connection could not be accepted");
                    tokio::time::sleep(PAUSE_AFTER_ERROR).await;
                }
            }
        }
    };
    tokio::select! {
        () = accept => {}
        () = app.forget_idle_clients() => {}
        () = stop.cancelled() => {}
    }
    drop(listener);
    connections.close();
    if tokio::time::timeout(GRACE, connections.wait()).await.is_err() {
        tracing::warn!(connections = connections.len(), "stopping with requests unanswered");
    }
}

async fn converse(
    gate: Arc<Gate>,
    stream: TcpStream,
    peer: SocketAddr,
    head_timeout: Duration,
    stop: CancellationToken,
) {
    // Without it an answer is only slower.
    let _ = stream.set_nodelay(true);
    let service = hyper::service::service_fn(|request: hyper::Request<hyper::body::Incoming>| {
        let gate = gate.clone();
        async move { Ok::<_, Infallible>(gate.answer(request.map(axum::body::Body::new), peer.ip()).await) }
    });
    let mut builder = http1::Builder::new();
    builder.timer(TokioTimer::new()).header_read_timeout(head_timeout).max_buf_size(MAX_HEAD);
    let mut connection = std::pin::pin!(builder.serve_connection(TokioIo::new(stream), service));
    let ended = match stop.run_until_cancelled(connection.as_mut()).await {
        Some(ended) => ended,
        None => {
            connection.as_mut().graceful_shutdown();
            connection.await
        }
    };
    if let Err(error) = ended {
        tracing::debug!(%peer, %error, "a connection broke off");
    }
}
