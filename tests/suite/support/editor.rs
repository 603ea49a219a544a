//! The editor's server, and requests to it.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Child, Stdio};

use super::Folder;

pub struct Editor {
    process: Child,
    pub host: String,
    pub token: String,
    /// Its temporary files.
    pub temporary: Folder,
}

impl Editor {
    pub fn start(folder: &Folder, source: &str) -> Self {
        let (mut command, temporary) = (folder.command(&format!("editor {source}")), Folder::new());
        let mut process =
            command.env("TMPDIR", temporary.path("")).stdout(Stdio::piped()).spawn().unwrap();
        let mut address = String::new();
        BufReader::new(process.stdout.take().unwrap()).read_line(&mut address).unwrap();
        let parts: Vec<&str> = address.split('/').collect();
        Self { process, host: parts[2].into(), token: parts[3].into(), temporary }
    }

    fn exchange(&self, start: &str, rest: &[u8]) -> Vec<u8> {
        let (mut stream, mut answer) = (TcpStream::connect(&self.host).unwrap(), Vec::new());
        let start = start.replacen("HOST", &self.host, 2).replacen("TOKEN", &self.token, 1);
        stream.write_all(&[start.as_bytes(), rest].concat()).unwrap();
        stream.read_to_end(&mut answer).unwrap();
        answer
    }

    /// The status and the rest of the answer. `HOST` and `TOKEN` stand for the real ones.
    pub fn send(&self, request: &str) -> (u16, String) {
        let answer = String::from_utf8_lossy(&self.exchange(request, &[])).into_owned();
        (answer[9..12].parse().unwrap(), answer)
    }

    /// The body of the answer to a request that must succeed.
    pub fn body(&self, route: &str, body: &[u8]) -> Vec<u8> {
        let head =
            format!("POST /TOKEN/{route} HTTP/1.1\r\n{OURS}Content-Length: {}\r\n\r\n", body.len());
        let answer = self.exchange(&head, body);
        assert!(
            answer.starts_with(b"HTTP/1.1 200"),
            "{route}: {}",
            String::from_utf8_lossy(&answer)
        );
        answer[4 + answer.windows(4).position(|own| own == b"\r\n\r\n").unwrap()..].into()
    }

    /// The same as its JSON and its pixels.
    pub fn ask(&self, route: &str, body: impl AsRef<[u8]>) -> (serde_json::Value, Vec<u8>) {
        let answer = self.body(route, body.as_ref());
        let (length, rest) = answer.split_first_chunk().unwrap();
        let (text, pixels) = rest.split_at(u32::from_le_bytes(*length) as usize);
        (serde_json::from_slice(text).unwrap(), pixels.into())
    }

    pub fn post(&self, route: &str, headers: &str, body: &str) -> (u16, String) {
        self.send(&format!(
            "POST /{route} HTTP/1.1\r\n{headers}Content-Length: {}\r\n\r\n{body}",
            body.len()
        ))
    }

    /// A request to save the sand preset.
    pub fn sand(&self) -> String {
        let answer = self.post("TOKEN/preset/sand", OURS, "").1;
        format!(
            "{{\"model\":\"{}\"}}",
            answer.split("\"model\":\"").nth(1).unwrap().split('"').next().unwrap()
        )
    }
}

impl Drop for Editor {
    fn drop(&mut self) {
        _ = (self.process.kill(), self.process.wait());
    }
}

pub const OURS: &str = "Host: HOST\r\nOrigin: http://HOST\r\n";
