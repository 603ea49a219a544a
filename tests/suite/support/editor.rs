//! The editor's server, and requests to it.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Child, Stdio};

use super::Folder;

pub struct Editor {
    process: Child,
    pub host: String,
    pub token: String,
}

impl Editor {
    pub fn start(folder: &Folder, source: &str) -> Self {
        let mut process =
            folder.command(&format!("editor {source}")).stdout(Stdio::piped()).spawn().unwrap();
        let mut address = String::new();
        BufReader::new(process.stdout.take().unwrap()).read_line(&mut address).unwrap();
        let parts: Vec<&str> = address.split('/').collect();
        Self { process, host: parts[2].into(), token: parts[3].into() }
    }

    /// The status and the rest of the answer. `HOST` and `TOKEN` stand for the real ones.
    pub fn send(&self, request: &str) -> (u16, String) {
        let (mut stream, mut answer) = (TcpStream::connect(&self.host).unwrap(), Vec::new());
        stream
            .write_all(
                request
                    .replacen("HOST", &self.host, 2)
                    .replacen("TOKEN", &self.token, 1)
                    .as_bytes(),
            )
            .unwrap();
        stream.read_to_end(&mut answer).unwrap();
        let answer = String::from_utf8_lossy(&answer);
        (answer[9..12].parse().unwrap(), answer.into())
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
