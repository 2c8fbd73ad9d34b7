//! The HTTP server behind a live page.
//!
//! The recording thread only swaps a pointer. Everything that can wait on a browser happens on
//! that browser's own thread, with no lock held.

use std::io::{self, Read, Write};
use std::net::{IpAddr, SocketAddr, TcpListener, TcpStream, ToSocketAddrs};
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::Relaxed};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use clearway_route::Goal;

use super::drawing::PackedFrame;
use super::orders::{Order, Orders};
use super::plots::Plots;
use super::{Outline, page};

const MAX_CONNECTIONS: usize = 32;
const MAX_REQUEST_BYTES: usize = 16 * 1024;
const FRAMES_KEPT: usize = 5;
const SAMPLES_SENT: usize = 600;
/// Frames are drawn for the live page until this many have passed with no request.
const FRAMES_WATCHED: u32 = 50;
const PATIENCE: Duration = Duration::from_secs(5);
const ACCEPT_INTERVAL: Duration = Duration::from_millis(15);

#[derive(Debug)]
enum Snapshot {
    Running { outline: Box<Outline>, plots: Plots, frames: Vec<PackedFrame> },
    Ended { page: String },
}

#[derive(Debug)]
struct Shared {
    snapshot: Mutex<Arc<Snapshot>>,
    frames_since_request: AtomicU32,
    stopping: AtomicBool,
    orders: OnceLock<Orders>,
}

impl Shared {
    fn get(&self) -> Arc<Snapshot> {
        self.snapshot.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    fn set(&self, snapshot: Snapshot) {
        *self.snapshot.lock().unwrap_or_else(PoisonError::into_inner) = Arc::new(snapshot);
    }
}

#[derive(Debug)]
pub(super) struct Server {
    address: SocketAddr,
    shared: Arc<Shared>,
    listening: Option<JoinHandle<()>>,
}

impl Server {
    pub(super) fn start(address: impl ToSocketAddrs, outline: &Outline) -> io::Result<Self> {
        let listener = TcpListener::bind(address)?;
        // A blocked `accept` could not be told to stop.
        listener.set_nonblocking(true)?;
        let (outline, plots) = (Box::new(outline.clone()), Plots::default());
        let shared = Arc::new(Shared {
            snapshot: Mutex::new(Arc::new(Snapshot::Running { outline, plots, frames: vec![] })),
            frames_since_request: AtomicU32::new(0),
            stopping: AtomicBool::new(false),
            orders: OnceLock::new(),
        });
        let (address, theirs) = (listener.local_addr()?, shared.clone());
        let listening = thread::Builder::new().spawn(move || listen(&listener, &theirs))?;
        Ok(Self { address, shared, listening: Some(listening) })
    }

    pub(super) fn address(&self) -> SocketAddr {
        self.address
    }

    /// The secret.
    pub(super) fn accept_goals(&self) -> io::Result<&str> {
        let orders = Orders::new()?;
        Ok(self.shared.orders.get_or_init(|| orders).secret())
    }

    pub(super) fn take_goals(&self) -> Option<Vec<Goal>> {
        self.shared.orders.get()?.take()
    }

    pub(super) fn is_watched(&self) -> bool {
        self.shared.frames_since_request.load(Relaxed) < FRAMES_WATCHED
    }

    pub(super) fn publish(&self, outline: &Outline, plots: &Plots, frame: PackedFrame) {
        let mut frames = match &*self.shared.get() {
            Snapshot::Running { frames, .. } => frames.clone(),
            Snapshot::Ended { .. } => Vec::new(),
        };
        frames.push(frame);
        frames.drain(..frames.len().saturating_sub(FRAMES_KEPT));
        let outline = Box::new(Outline { stride: 1, ..outline.clone() });
        self.shared.set(Snapshot::Running { outline, plots: plots.tail(SAMPLES_SENT), frames });
        if self.is_watched() {
            self.shared.frames_since_request.fetch_add(1, Relaxed);
        }
    }

    pub(super) fn replace_with(&self, page: String) {
        self.shared.set(Snapshot::Ended { page });
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.shared.stopping.store(true, Relaxed);
        if let Some(listening) = self.listening.take() {
            // Only waits for the port to close; a panic there has nobody left to tell.
            let _ = listening.join();
        }
    }
}

fn listen(listener: &TcpListener, shared: &Arc<Shared>) {
    let mut connections: Vec<JoinHandle<io::Result<()>>> = Vec::new();
    while !shared.stopping.load(Relaxed) {
        let Ok((stream, _)) = listener.accept() else {
            thread::sleep(ACCEPT_INTERVAL);
            continue;
        };
        connections.retain(|connection| !connection.is_finished());
        if connections.len() < MAX_CONNECTIONS {
            let shared = shared.clone();
            connections.extend(thread::Builder::new().spawn(move || answer(stream, &shared)));
        }
    }
}

fn answer(mut stream: TcpStream, shared: &Shared) -> io::Result<()> {
    stream.set_nonblocking(false)?;
    stream.set_read_timeout(Some(PATIENCE))?;
    stream.set_write_timeout(Some(PATIENCE))?;
    let orders = shared.orders.get();
    let request = read_request(&mut stream)?.filter(|request| !request.is_post || orders.is_some());
    let (status, kind, body) = match (request, orders) {
        (None, _) => ("400 Bad Request", "text/plain", "only GET is served".to_owned()),
        (Some(Request { host, .. }), _)
            if stream.local_addr()?.ip().is_loopback() && !is_local(&host) =>
        {
            ("403 Forbidden", "text/plain", "open this page as localhost or by address".to_owned())
        }
        (Some(Request { is_post: true, target, host, origin, secret }), Some(orders)) => {
            let (origin, secret) = (origin.as_deref(), secret.as_deref());
            let (status, text) =
                orders.accept(&Order { target: &target, host: &host, origin, secret });
            (status, "text/plain", text)
        }
        (Some(request), _) => respond(&request.target, shared),
    };
    // Another site must not put a page that moves the vehicle under its own visitor's pointer.
    let framing = if orders.is_some() { "X-Frame-Options: DENY\r\n" } else { "" };
    let head = format!(
        "HTTP/1.1 {status}\r\nContent-Type: {kind}; charset=utf-8\r\nContent-Length: {}\r\n\
         {framing}Cache-Control: no-store\r\nConnection: close\r\n\r\n",
        body.len()
    );
    stream.write_all(head.as_bytes())?;
    stream.write_all(body.as_bytes())
}

struct Request {
    is_post: bool,
    target: String,
    host: String,
    origin: Option<String>,
    secret: Option<String>,
}

/// `None` unless it is a GET or a POST.
fn read_request(stream: &mut TcpStream) -> io::Result<Option<Request>> {
    let (mut bytes, mut filled) = (vec![0; MAX_REQUEST_BYTES], 0);
    loop {
        let count = stream.read(&mut bytes[filled..])?;
        filled += count;
        let mut headers = [httparse::EMPTY_HEADER; 64];
        let mut request = httparse::Request::new(&mut headers);
        match request.parse(&bytes[..filled]) {
            Ok(httparse::Status::Partial) if count > 0 => {}
            Ok(httparse::Status::Complete(_)) if matches!(request.method, Some("GET" | "POST")) => {
                let header = |name: &str| {
                    let found = request.headers.iter().find(|h| h.name.eq_ignore_ascii_case(name));
                    found.map(|header| String::from_utf8_lossy(header.value).into_owned())
                };
                return Ok(request.path.map(|target| Request {
                    is_post: request.method == Some("POST"),
                    target: target.to_owned(),
                    host: header("host").unwrap_or_else(|| "localhost".to_owned()),
                    origin: header("origin"),
                    secret: header("x-clearway-secret"),
                }));
            }
            _ => return Ok(None),
        }
    }
}

/// Any other name for a loopback server is a web site that has pointed its own name here.
fn is_local(host: &str) -> bool {
    let name =
        host.rsplit_once(':').filter(|_| !host.ends_with(']')).map_or(host, |(name, _)| name);
    name.eq_ignore_ascii_case("localhost")
        || name.trim_matches(['[', ']']).parse::<IpAddr>().is_ok()
}

fn respond(target: &str, shared: &Shared) -> (&'static str, &'static str, String) {
    shared.frames_since_request.store(0, Relaxed);
    let (path, query) = target.split_once('?').unwrap_or((target, ""));
    let after = query.strip_prefix("after=").and_then(|number| number.parse::<u64>().ok());
    match (path, &*shared.get()) {
        ("/" | "/report.html", Snapshot::Ended { page }) => ("200 OK", "text/html", page.clone()),
        ("/" | "/report.html", Snapshot::Running { outline, plots, frames }) => {
            ("200 OK", "text/html", page::html(&page::data(outline, plots, frames, true)))
        }
        ("/update", Snapshot::Running { outline, plots, frames }) => {
            let new = &frames[frames.partition_point(|frame| Some(frame.number) <= after)..];
            let none = Plots::default();
            let plots = if new.is_empty() { &none } else { plots };
            ("200 OK", "application/json", page::data(outline, plots, new, true))
        }
        ("/update", Snapshot::Ended { .. }) => {
            ("200 OK", "application/json", r#"{"live":false}"#.to_owned())
        }
        _ => ("404 Not Found", "text/plain", "no such page".to_owned()),
    }
}
