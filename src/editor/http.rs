//! One HTTP exchange on a connection, with every size and wait bounded.
//!
//! Server crates either bring an async runtime or, as tiny_http does, leave headers unbounded.

use std::fs::File;
use std::io::{self, Read, Write};
use std::net::{Shutdown, TcpStream};
use std::time::{Duration, Instant};

use serde::de::DeserializeOwned;
use serde_json::Value;

const MAX_HEAD_BYTES: usize = 64 << 10;
/// For the whole head, and for each part of a body.
const PATIENCE: Duration = Duration::from_secs(10);
/// Only the page's own files can run or load, and no other page can frame or embed it.
const POLICY: &str = "Content-Security-Policy: default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'\r\n\
    Cross-Origin-Resource-Policy: same-origin\r\nX-Content-Type-Options: nosniff\r\n\
    Referrer-Policy: same-origin\r\nCache-Control: no-store\r\nConnection: close\r\n";

/// Some JSON, and any pixels that follow it.
pub(super) type Answer = (Value, Vec<[u8; 3]>);

pub(super) fn parse<T: DeserializeOwned>(body: &[u8]) -> Result<T, Response> {
    serde_json::from_slice(body)
        .map_err(|cause| Response::error(400, &format!("The request is not understood: {cause}")))
}

pub(super) struct Head {
    pub(super) method: String,
    pub(super) path: String,
    headers: Vec<(String, String)>,
    /// What arrived of the body with it.
    rest: Vec<u8>,
}

pub(super) struct Response {
    status: u16,
    kind: &'static str,
    body: Vec<u8>,
    /// It follows the body, and may be too large for memory.
    file: Option<File>,
}

impl Head {
    pub(super) fn read(mut stream: &TcpStream) -> Result<Self, Response> {
        let (mut bytes, mut length, start) = (vec![0; MAX_HEAD_BYTES], 0, Instant::now());
        let unreadable = || Response::error(400, "The request is not whole, or not HTTP.");
        stream.set_read_timeout(Some(PATIENCE)).map_err(|_| unreadable())?;
        while length < bytes.len() {
            length += stream
                .read(&mut bytes[length..])
                .ok()
                .filter(|&n| n > 0 && start.elapsed() < PATIENCE)
                .ok_or_else(unreadable)?;
            let mut headers = [httparse::EMPTY_HEADER; 100];
            let mut request = httparse::Request::new(&mut headers);
            if let httparse::Status::Complete(end) =
                request.parse(&bytes[..length]).map_err(|_| unreadable())?
            {
                let header = |h: &httparse::Header| {
                    (h.name.to_ascii_lowercase(), String::from_utf8_lossy(h.value).into())
                };
                return Ok(Self {
                    method: request.method.unwrap_or_default().into(),
                    path: request.path.unwrap_or_default().into(),
                    headers: request.headers.iter().map(header).collect(),
                    rest: bytes[end..length].to_vec(),
                });
            }
        }
        Err(Response::error(431, "The request's headers are over 64 KiB."))
    }

    pub(super) fn header(&self, name: &str) -> Option<&str> {
        self.headers.iter().find(|header| header.0 == name).map(|header| header.1.as_str())
    }

    /// The body as it arrives, and the length that it should have.
    pub(super) fn reader(
        self,
        stream: &TcpStream,
        limit: u64,
    ) -> Result<(impl Read, u64), Response> {
        let length = self.header("content-length").and_then(|length| length.parse::<u64>().ok());
        let length = length.ok_or(Response::error(411, "The request must state its length."))?;
        if length > limit {
            return Err(Response::error(
                413,
                &format!("That is over the editor's limit of {} MiB.", limit >> 20),
            ));
        }
        Ok((io::Cursor::new(self.rest).chain(stream).take(length), length))
    }

    pub(super) fn body(self, stream: &TcpStream, limit: u64) -> Result<Vec<u8>, Response> {
        let ((mut reader, length), mut body) = (self.reader(stream, limit)?, Vec::new());
        match reader.read_to_end(&mut body) {
            Ok(read) if read as u64 == length => Ok(body),
            _ => Err(Response::error(400, "The request ended early.")),
        }
    }
}

impl Response {
    /// `name` is a file's, and gives the type.
    pub(super) fn new(name: &str, body: Vec<u8>) -> Self {
        let kind = match name.rsplit('.').next() {
            Some("html") => "text/html; charset=utf-8",
            Some("css") => "text/css; charset=utf-8",
            Some("js") => "text/javascript; charset=utf-8",
            Some("svg") => "image/svg+xml",
            _ => "application/octet-stream",
        };
        Self { status: 200, kind, body, file: None }
    }

    /// The length of the JSON in four bytes, the JSON, and then the pixels as RGBA.
    pub(super) fn of_answer((value, pixels): Answer) -> Self {
        let text = value.to_string();
        let mut bytes = [&(text.len() as u32).to_le_bytes(), text.as_bytes()].concat();
        bytes.extend_from_slice(
            Vec::from_iter(pixels.iter().map(|&[r, g, b]| [r, g, b, u8::MAX])).as_flattened(),
        );
        Self::new("", bytes)
    }

    /// From the file's start, where it must stand.
    pub(super) fn of_file(file: File) -> Self {
        Self { file: Some(file), ..Self::new("", Vec::new()) }
    }

    pub(super) fn error(status: u16, message: &str) -> Self {
        Self { status, kind: "text/plain; charset=utf-8", body: message.into(), file: None }
    }

    pub(super) fn send(self, mut stream: &TcpStream) -> io::Result<()> {
        let Self { status, kind, body, file } = self;
        let more = file.as_ref().map_or(Ok(0), |file| file.metadata().map(|about| about.len()))?;
        let (reason, length) =
            (if status == 200 { "OK" } else { "Refused" }, body.len() as u64 + more);
        let head = format!(
            "HTTP/1.1 {status} {reason}\r\nContent-Type: {kind}\r\nContent-Length: {length}\r\n{POLICY}\r\n"
        );
        stream.set_write_timeout(Some(PATIENCE))?;
        stream.set_nodelay(true)?;
        stream.write_all(&[head.as_bytes(), &body].concat())?;
        file.map_or(Ok(0), |mut file| io::copy(&mut file, &mut stream))?;
        // Closing with a refused body unread would reset the connection, and lose the answer.
        stream.shutdown(Shutdown::Write)?;
        stream.set_read_timeout(Some(Duration::from_millis(200)))?;
        io::copy(&mut stream.take(MAX_HEAD_BYTES as u64), &mut io::sink()).map(drop)
    }
}
