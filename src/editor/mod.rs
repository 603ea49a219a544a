//! The local web editor: one page, from the binary itself, and the library behind it.
//!
//! The page holds its history and its settings, and the server holds the models, on a [`shelf`]. A [`scene`] is a model with
//! settings, from which a [`view`], an [`export`] and a command are made alike. [`routes`] are the page's requests, and [`released`] those of scripts.

mod change;
pub(crate) mod describe;
mod export;
mod http;
mod labels;
mod layers;
mod opening;
mod released;
mod routes;
mod scene;
mod settings;
mod shelf;
mod snapshot;
mod sphere;
mod stack;
mod state;
mod task;
mod tiling;
mod uploads;
mod view;

use std::net::{Ipv4Addr, TcpListener, TcpStream};
use std::sync::atomic::{AtomicUsize, Ordering};

use crate::error::{Error, Result};
use http::{Head, Response};
pub(crate) use state::Start;
use state::State;

/// Each has a thread. A browser opens six.
const MAX_CONNECTIONS: usize = 64;
/// Of a request that carries a photo, and of any other. They are held in memory, as an upload is not.
const MAX_PHOTO_BYTES: u64 = 256 << 20;
const MAX_REQUEST_BYTES: u64 = 48 << 20;

macro_rules! assets {
    ($($name:literal)*) => { &[$(($name, include_bytes!(concat!("page/", $name)))),*] };
}
const ASSETS: &[(&str, &[u8])] = assets! {
    "index.html" "style.css" "icon.svg" "api.js" "block.js" "controls.js" "crop.js" "dials.js" "dom.js"
    "drop.js" "export.js" "files.js" "handles.js" "layers.js" "light.js" "looking.js" "main.js" "opening.js"
    "panel.js" "photo.js" "presets.js" "preview.js" "scene.js" "spectrum.js" "store.js"
};

pub(crate) struct Server {
    listener: TcpListener,
    port: u16,
    /// The first part of every path. Other users of the machine, and other pages, cannot guess it.
    token: String,
    state: State,
}

impl Server {
    pub(crate) fn bind(port: u16, start: Start) -> Result<Self> {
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
            state: State::new(start)?,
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
                if let Some(route) = route.strip_prefix("page/") {
                    return routes::get(&self.state, route);
                }
                let wanted = if route.is_empty() { "index.html" } else { &route };
                let (name, bytes) = ASSETS
                    .iter()
                    .find(|asset| asset.0 == wanted)
                    .ok_or(Response::error(404, "There is no such file."))?;
                Ok(Response::new(name, bytes.to_vec()))
            }
            "POST" => self.post(&route, head, stream),
            _ => Err(Response::error(405, "Use GET or POST.")),
        }
    }

    fn post(&self, route: &str, head: Head, stream: &TcpStream) -> Result<Response, Response> {
        if let Some(name) = route.strip_prefix("page/upload/") {
            let (mut body, length) = head.reader(stream, uploads::MAX_BYTES)?;
            let name = percent_encoding::percent_decode_str(name).decode_utf8_lossy();
            let received = uploads::receive(&self.state.scratch, &name, &mut body, length);
            // A browser reads no answer until it has sent everything.
            let _ = std::io::copy(&mut body, &mut std::io::sink());
            return received
                .map(|()| Response::new("", Vec::new()))
                .map_err(|error| routes::refusal(&self.state, &error));
        }
        let has_photo = route.starts_with("open/") || route.starts_with("photo/");
        let body =
            head.body(stream, if has_photo { MAX_PHOTO_BYTES } else { MAX_REQUEST_BYTES })?;
        match route.strip_prefix("page/") {
            Some(route) => routes::post(&self.state, route, &body),
            None => released::post(&self.state, route, &body),
        }
    }
}
