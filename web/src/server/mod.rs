//! Connections: accepting them, their deadlines, and ending them in order. `dispatch` answers their requests.

mod compression;
mod cors;
mod dispatch;
mod health;

use std::convert::Infallible;
use std::net::SocketAddr;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use hyper::body::Body;
use hyper::header::{CONNECTION, HeaderValue};
use hyper::server::conn::http1;
use hyper_util::rt::{TokioIo, TokioTimer};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::Semaphore;
use tokio_io_timeout::TimeoutWriter;
use tokio_util::sync::CancellationToken;
use tokio_util::task::TaskTracker;

use self::dispatch::Dispatcher;
use crate::app::App;

/// A request's line and headers together.
const MAX_HEAD: usize = 64 << 10;
/// How long requests that have begun may go on after the signal to stop.
const GRACE: Duration = Duration::from_secs(10);
/// How long the rest of a refused body is taken.
const LINGER: Duration = Duration::from_secs(2);
const PAUSE_AFTER_ERROR: Duration = Duration::from_millis(100);

/// Answers requests until `stop` is cancelled, and then finishes those that have begun.
pub async fn serve(app: Arc<App>, listener: TcpListener, stop: CancellationToken) {
    let dispatcher = Arc::new(Dispatcher::new(app.clone()));
    let (connections, limits) = (TaskTracker::new(), &app.settings.limits);
    let permits = Arc::new(Semaphore::new(limits.connections.min(Semaphore::MAX_PERMITS)));
    let accept = async {
        let mut close = stop.child_token();
        loop {
            let (stream, peer) = next_connection(&listener).await;
            if permits.available_permits() == 0 {
                // Every open connection is told to close. Those that are idle or still sending their headers close at
                // once, so they cannot keep everybody else out. Later connections get a fresh token.
                tracing::debug!("limits.connections is reached, so each connection ends after its present request");
                std::mem::replace(&mut close, stop.child_token()).cancel();
            }
            let Ok(permit) = permits.clone().acquire_owned().await else { return };
            let connection =
                serve_connection(dispatcher.clone(), stream, peer, limits.request_timeout.0, close.clone());
            connections.spawn(async move {
                connection.await;
                drop(permit);
            });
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

async fn next_connection(listener: &TcpListener) -> (TcpStream, SocketAddr) {
    loop {
        match listener.accept().await {
            Ok(connection) => return connection,
            Err(error) => {
                tracing::warn!(%error, "a connection could not be accepted");
                tokio::time::sleep(PAUSE_AFTER_ERROR).await;
            }
        }
    }
}

/// Answers until `close` is cancelled. The client has `timeout` to send the headers of each request, and to take each
/// part of an answer.
async fn serve_connection(
    dispatcher: Arc<Dispatcher>,
    mut stream: TcpStream,
    peer: SocketAddr,
    timeout: Duration,
    close: CancellationToken,
) {
    // If this fails, answers are slower but still right.
    let _ = stream.set_nodelay(true);
    let mut timed = TimeoutWriter::new(&mut stream);
    timed.set_timeout(Some(timeout));
    let (has_sent_request, has_refused_body) = (AtomicBool::new(false), &AtomicBool::new(false));
    let service = hyper::service::service_fn(|request: hyper::Request<hyper::body::Incoming>| {
        has_sent_request.store(true, Ordering::Relaxed);
        let (dispatcher, has_body) = (dispatcher.clone(), !request.body().is_end_stream());
        async move {
            let mut response = dispatcher.answer(request.map(axum::body::Body::new), peer.ip()).await;
            // The body may be unread. hyper then closes without saying so, and the client's next request is lost.
            if has_body && response.status().as_u16() >= 400 {
                response.headers_mut().insert(CONNECTION, HeaderValue::from_static("close"));
                has_refused_body.store(true, Ordering::Relaxed);
            }
            Ok::<_, Infallible>(response)
        }
    });
    let mut builder = http1::Builder::new();
    builder.timer(TokioTimer::new()).header_read_timeout(timeout).max_buf_size(MAX_HEAD);
    let mut connection = Box::pin(builder.serve_connection(TokioIo::new(Box::pin(timed)), service));
    let ended = match close.run_until_cancelled(connection.as_mut()).await {
        Some(ended) => ended,
        // A graceful shutdown would wait for the first request's headers, which may never come.
        None if !has_sent_request.load(Ordering::Relaxed) => Ok(()),
        None => {
            connection.as_mut().graceful_shutdown();
            connection.as_mut().await
        }
    };
    drop(connection);
    match ended {
        Ok(()) if has_refused_body.load(Ordering::Relaxed) => {
            close.run_until_cancelled(discard_rest(stream)).await;
        }
        Ok(()) => {}
        Err(error) => tracing::debug!(%peer, %error, "a connection broke off"),
    }
}

/// Discards what the client is still sending. Closing a socket with unread data resets the connection, and
/// the client would then lose the answer that refused it.
async fn discard_rest(mut stream: TcpStream) {
    let _ = tokio::time::timeout(LINGER, tokio::io::copy(&mut stream, &mut tokio::io::sink())).await;
}
