//! The local web editor: one page, from the binary itself, and the library behind it.
//!
//! The page holds the model and its history, and sends the model with each request. So the server
//! has no state to lose, beyond the one file that it may save, and an export that is under way.

mod api;
mod change;
pub(crate) mod describe;
mod document;
mod export;
mod http;
mod photo;
mod preview;
mod settings;
mod snapshot;

use std::net::{Ipv4Addr, TcpListener, TcpStream};
use std::path::PathBuf;
use std::sync::atomic::{AtomicUsize, Ordering};

use crate::error::{Error, Result};
use api::Api;
pub(crate) use document::Document;
use http::{Head, Response};
pub(crate) use photo::PhotoSource;

/// Each has a thread. A browser opens six.
const MAX_CONNECTIONS: usize = 64;
const MAX_UPLOAD_BYTES: u64 = 256 << 20;
/// Room for two of the largest models.
const MAX_REQUEST_BYTES: u64 = 48 << 20;

macro_rules! assets {
    ($($name:literal)*) => { &[$(($name, include_bytes!(concat!("page/", $name)))),*] };
}
const ASSETS: &[(&str, &[u8])] = assets! {
    "index.html" "style.css" "icon.svg" "api.js" "dom.js" "export.js" "files.js" "handles.js"
    "light.js" "main.js" "panel.js" "photo.js" "presets.js" "preview.js" "spectrum.js" "store.js"
};

pub(crate) struct Server {
    listener: TcpListener,
    port: u16,
    /// The first part of every path. Other users of the machine, and other pages, cannot guess it.
    token: String,
    api: Api,
}

impl Server {
    /// `file` is the only one that the page can have written.
    pub(crate) fn bind(
        port: u16,
        start: Document,
        file: Option<PathBuf>,
        source: Option<PhotoSource>,
    ) -> Result<Self> {
        let refuse = |cause: std::io::Error| {
            Error::option(
                "port",
                port,
                format!("cannot listen there ({cause}); use another, or leave the option out"),
            )
        };
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port)).map_err(refuse)?;
        let mut random = [0u8; 16];
        getrandom::fill(&mut random)
            .map_err(|cause| refuse(std::io::Error::other(cause.to_string())))?;
        let token = format!("{:032x}", u128::from_le_bytes(random));
        Ok(Self {
            port: listener.local_addr().map_err(refuse)?.port(),
            listener,
            token,
            api: Api::new(start, file, source)?,
        })
    }

    pub(crate) fn address(&self) -> String {
        format!("http://127.0.0.1:{}/{}/", self.port, self.token)
    }

    /// Serves until the process is stopped.
    pub(crate) fn run(&self) {
        let open = AtomicUsize::new(0);
        std::thread::scope(|scope| {
            for stream in self
                .listener
                .incoming()
                .flatten()
                .filter(|_| open.load(Ordering::Relaxed) < MAX_CONNECTIONS)
            {
                open.fetch_add(1, Ordering::Relaxed);
                let serve = || {
                    // A browser that has gone away is no error.
                    let _ = self.serve(stream);
                    open.fetch_sub(1, Ordering::Relaxed);
                };
                if std::thread::Builder::new().spawn_scoped(scope, serve).is_err() {
                    open.fetch_sub(1, Ordering::Relaxed);
                }
            }
        });
    }

    fn serve(&self, stream: TcpStream) -> std::io::Result<()> {
        let response = Head::read(&stream).and_then(|head| self.answer(head, &stream));
        response.unwrap_or_else(|refusal| refusal).send(&stream)
    }

    fn answer(&self, head: Head, stream: &TcpStream) -> Result<Response, Response> {
        // Another name for this address would let another site's page in, by rebinding that name.
        let is_ours = |value: &str, scheme: &str| {
            ["127.0.0.1", "localhost"]
                .iter()
                .any(|host| value == format!("{scheme}{host}:{}", self.port))
        };
        if !head.header("host").is_some_and(|host| is_ours(host, ""))
            || !head.header("origin").is_none_or(|origin| is_ours(origin, "http://"))
        {
            return Err(Response::error(403, "This editor answers only its own page."));
        }
        let (token, route) = head.path.trim_start_matches('/').split_once('/').unwrap_or_default();
        // The time taken does not tell how much of a guess was right.
        let difference =
            token.bytes().zip(self.token.bytes()).fold(0, |bits, (a, b)| bits | (a ^ b));
        if token.len() != self.token.len() || difference != 0 {
            return Err(Response::error(
                403,
                "Open the whole address that `graincast editor` printed.",
            ));
        }
        let route = route.to_owned();
        match head.method.as_str() {
            "GET" => {
                let wanted = if route.is_empty() { "index.html" } else { &route };
                let (name, bytes) = ASSETS
                    .iter()
                    .find(|asset| asset.0 == wanted)
                    .ok_or(Response::error(404, "There is no such file."))?;
                Ok(Response::new(name, bytes.to_vec()))
            }
            "POST" => {
                let limit = if route.starts_with("open/") || route.starts_with("photo/") {
                    MAX_UPLOAD_BYTES
                } else {
                    MAX_REQUEST_BYTES
                };
                self.api.answer(&route, &head.body(stream, limit)?)
            }
            _ => Err(Response::error(405, "Use GET or POST.")),
        }
    }
}
