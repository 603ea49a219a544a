//! What the tests share.

pub mod driver;
pub mod editor;
pub mod meshes;
pub mod models;
pub mod photos;
pub mod rig;
pub mod signal;

use std::collections::BTreeMap;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use graincast::{Model, Region, RenderOptions, Renderer};

pub const ROOT: &str = env!("CARGO_MANIFEST_DIR");

pub fn options(change: impl FnOnce(&mut RenderOptions)) -> RenderOptions {
    let mut options = RenderOptions::default();
    options.backend = graincast::Backend::Cpu;
    change(&mut options);
    options
}

pub fn render(model: &Model, options: &RenderOptions, region: Region) -> Vec<f32> {
    Renderer::new(model, options).unwrap().render(region).unwrap()
}

/// Says that a test needs hardware that is not here. It writes past the harness's capture.
pub fn skip_for_hardware(reason: &str) {
    let test = std::thread::current().name().unwrap_or("a test").to_owned();
    std::io::stderr().write_all(format!("SKIPPED {test}: {reason}\n").as_bytes()).unwrap();
}

/// Says that a test lacks a tool or data. Where all were provided, that is a failure.
pub fn skip(reason: &str) {
    assert!(std::env::var_os("GRAINCAST_NO_SKIPS").is_none(), "cannot skip: {reason}");
    skip_for_hardware(reason);
}

/// The Python that `scripts/test.sh` sets up, with the independent readers.
pub fn python() -> Option<Command> {
    let path = Path::new(ROOT).join("target/venv/bin/python");
    if !path.exists() {
        skip("it needs the Python packages that scripts/test.sh installs");
    }
    path.exists().then(|| Command::new(path))
}

/// A temporary folder to run the command in.
pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), bytes).unwrap();
    }

    pub fn names(&self) -> Vec<String> {
        let entries = std::fs::read_dir(self.0.path()).unwrap();
        let mut names: Vec<_> =
            entries.map(|e| e.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    /// Every file under a subfolder, hidden ones too, by its path there.
    pub fn tree(&self, name: &str) -> BTreeMap<PathBuf, Vec<u8>> {
        let (mut files, mut folders) = (BTreeMap::new(), vec![self.path(name)]);
        while let Some(folder) = folders.pop() {
            for path in std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
                match std::fs::read(&path) {
                    Ok(bytes) => {
                        _ = files.insert(path.strip_prefix(self.path(name)).unwrap().into(), bytes)
                    }
                    Err(_) => folders.push(path),
                }
            }
        }
        files
    }

    /// The samples of a `.npy` file.
    pub fn array<T: bytemuck::Pod>(&self, name: &str) -> Vec<T> {
        bytemuck::pod_collect_to_vec(&self.read(name)[128..])
    }

    /// The command, with the words of `line` for arguments.
    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_graincast"));
        command.current_dir(self.0.path()).args(line.split_whitespace());
        command
    }

    /// Runs a command that must succeed, and returns what it printed: results, then messages.
    pub fn run(&self, line: &str) -> (String, String) {
        succeed(&mut self.command(line))
    }

    /// Checks that a command fails cleanly, says all of `words`, and leaves the folder as it was.
    pub fn refuses(&self, line: &str, words: &[&str]) {
        self.refuses_command(&mut self.command(line), words);
    }

    pub fn refuses_command(&self, command: &mut Command, words: &[&str]) {
        let before = self.names();
        let output = command.output().unwrap();
        let message = texts(&output).1;
        assert!(matches!(output.status.code(), Some(1 | 2)), "{command:?}: {output:?}");
        for word in words {
            assert!(message.contains(word), "{command:?} should say {word:?}: {message}");
        }
        assert_eq!(self.names(), before, "{command:?}");
    }

    /// Runs Python in the folder and returns what it printed, or skips the test.
    pub fn python(&self, code: &str) -> Option<String> {
        Some(succeed(python()?.current_dir(self.0.path()).args(["-c", code])).0)
    }
}

/// Node.js, if it can drive a browser. Otherwise the test is skipped.
pub fn node() -> Option<Command> {
    let has_browser = std::env::var_os("GRAINCAST_CHROMIUM").is_some()
        || Command::new("chromium").arg("--version").output().is_ok();
    let is_ready =
        has_browser && std::path::Path::new(ROOT).join("node_modules/playwright-core").exists();
    if !is_ready {
        skip("it needs chromium, and `npm ci`");
    }
    is_ready.then(|| Command::new("node"))
}

pub fn succeed(command: &mut Command) -> (String, String) {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{command:?}: {:?}", texts(&output));
    texts(&output)
}

fn texts(output: &Output) -> (String, String) {
    (String::from_utf8_lossy(&output.stdout).into(), String::from_utf8_lossy(&output.stderr).into())
}
