//! A store's web server on loopback. It writes HTTP by hand, so that it can misbehave in any way.

use std::collections::HashMap;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use parking_lot::{Condvar, Mutex};

/// A request that the shop has had.
#[derive(Clone, Debug)]
pub struct Seen {
    /// With its query.
    pub target: String,
    /// By their names in lower case.
    pub headers: HashMap<String, String>,
    pub body: String,
}

impl Seen {
    pub fn header(&self, name: &str) -> Option<&str> {
        self.headers.get(name).map(String::as_str)
    }
}

#[derive(Clone)]
pub struct Answer {
    status: u16,
    headers: Vec<(String, String)>,
    body: Vec<u8>,
}

impl Answer {
    pub fn ok(body: impl Into<Vec<u8>>) -> Self {
        Self { body: body.into(), ..Self::status(200) }
    }

    pub fn status(status: u16) -> Self {
        Self { status, headers: Vec::new(), body: Vec::new() }
    }

    pub fn redirect(status: u16, to: &str) -> Self {
        Self::status(status).with("location", to)
    }

    pub fn with_status(self, status: u16) -> Self {
        Self { status, ..self }
    }

    /// A `content-length` given here replaces the true one.
    pub fn with(mut self, name: &str, value: &str) -> Self {
        self.headers.push((name.to_owned(), value.to_owned()));
        self
    }

    fn write(&self, mut stream: &TcpStream) -> std::io::Result<()> {
        let mut head = format!("HTTP/1.1 {} Answer\r\nconnection: close\r\n", self.status);
        if !self.headers.iter().any(|(name, _)| name == "content-length") {
            head += &format!("content-length: {}\r\n", self.body.len());
        }
        self.headers.iter().for_each(|(name, value)| head += &format!("{name}: {value}\r\n"));
        stream.write_all(&[head.as_bytes(), b"\r\n", &self.body].concat())
    }
}

/// Keeps threads waiting until it is opened.
#[derive(Clone, Default)]
pub struct Latch(Arc<(Mutex<bool>, Condvar)>);

impl Latch {
    pub fn wait(&self) {
        self.0.1.wait_while(&mut self.0.0.lock(), |is_open| !*is_open);
    }

    pub fn open(&self) {
        *self.0.0.lock() = true;
        self.0.1.notify_all();
    }
}

type Handler = Arc<dyn Fn(&Seen) -> Answer + Send + Sync>;

#[derive(Default)]
struct Shelves {
    handlers: Mutex<HashMap<String, Handler>>,
    seen: Mutex<Vec<Seen>>,
    is_closed: AtomicBool,
}

pub struct Shop {
    address: SocketAddr,
    shelves: Arc<Shelves>,
}

impl Shelves {
    fn answer(&self, stream: &TcpStream) -> Option<()> {
        let mut reader = BufReader::new(stream);
        let mut lines = reader.by_ref().lines().map_while(Result::ok).take_while(|line| !line.is_empty());
        let target = lines.next()?.split(' ').nth(1)?.to_owned();
        let headers: HashMap<_, _> = lines
            .filter_map(|line| line.split_once(':').map(|(name, value)| (name.to_lowercase(), value.trim().to_owned())))
            .collect();
        let mut body = vec![0; headers.get("content-length").map_or(0, |length| length.parse().unwrap())];
        reader.read_exact(&mut body).ok()?;
        let request = Seen { target, headers, body: String::from_utf8(body).ok()? };
        let handler = self.handlers.lock().get(request.target.split('?').next()?).cloned();
        self.seen.lock().push(request.clone());
        handler.map_or_else(|| Answer::status(404), |handler| handler(&request)).write(stream).ok()
    }
}

impl Shop {
    pub fn start() -> Self {
        Self::on("127.0.0.1")
    }

    /// On another loopback address, which to the crawler is another host.
    pub fn on(host: &str) -> Self {
        let listener = TcpListener::bind((host, 0)).unwrap();
        let shop = Self { address: listener.local_addr().unwrap(), shelves: Arc::default() };
        let shelves = shop.shelves.clone();
        std::thread::spawn(move || {
            for stream in listener.incoming().flatten().take_while(|_| !shelves.is_closed.load(Ordering::SeqCst)) {
                let shelves = shelves.clone();
                std::thread::spawn(move || shelves.answer(&stream));
            }
        });
        shop
    }

    pub fn url(&self, path: &str) -> String {
        format!("http://{}{path}", self.address)
    }

    /// Has `handler` answer at `path`, whatever the query. Gives the address, as the next three do.
    pub fn handle(&self, path: &str, handler: impl Fn(&Seen) -> Answer + Send + Sync + 'static) -> String {
        self.shelves.handlers.lock().insert(path.to_owned(), Arc::new(handler));
        self.url(path)
    }

    pub fn answer(&self, path: &str, answer: Answer) -> String {
        self.handle(path, move |_| answer.clone())
    }

    pub fn put(&self, path: &str, body: impl Into<Vec<u8>>) -> String {
        self.answer(path, Answer::ok(body))
    }

    /// Keeps requests for `path` waiting until the latch is opened, and then sends `body`.
    pub fn stall(&self, path: &str, body: impl Into<Vec<u8>>) -> Latch {
        let (latch, answer) = (Latch::default(), Answer::ok(body));
        let waited_for = latch.clone();
        self.handle(path, move |_| (waited_for.wait(), answer.clone()).1);
        latch
    }

    /// The requests whose target begins with `prefix`, oldest first.
    pub fn seen(&self, prefix: &str) -> Vec<Seen> {
        self.shelves.seen.lock().iter().filter(|request| request.target.starts_with(prefix)).cloned().collect()
    }

    pub fn last(&self) -> Seen {
        self.seen("").pop().unwrap()
    }
}

impl Drop for Shop {
    fn drop(&mut self) {
        self.shelves.is_closed.store(true, Ordering::SeqCst);
        // Wakes the thread that accepts.
        let _ = TcpStream::connect(self.address);
    }
}
