//! The one error type. Every message names the file or option, the cause and the remedy.

use std::fmt::Display;
use std::io;
use std::path::{Path, PathBuf};

/// The result of anything in this crate that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why an operation was refused, or failed.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An option has a value that cannot be used.
    #[error("invalid {name} {value}: {remedy}")]
    #[non_exhaustive]
    Option {
        /// The option, spelled as on the command line but without dashes.
        name: &'static str,
        /// The value that was given.
        value: String,
        /// What is allowed.
        remedy: String,
    },
    /// A model, or the bytes of one, cannot be used.
    #[error("{0}")]
    Model(String),
    /// A photo cannot be analysed.
    #[error("{0}")]
    Photo(String),
    /// CUDA was asked for, and cannot be used.
    #[error("{0}")]
    Cuda(String),
    /// [`Renderer::cancel`](crate::Renderer::cancel) has been called, or an analysis [was cancelled](crate::analyze_until_cancelled).
    #[error("the work was cancelled")]
    Cancelled,
    /// A file's content or name cannot be used.
    #[error("{}: {problem}", path.display())]
    #[non_exhaustive]
    File {
        /// The file.
        path: PathBuf,
        /// The cause and the remedy.
        problem: String,
        /// Whether the fault is in what was asked for, such as an output's extension, and not in
        /// what the file holds.
        is_usage: bool,
    },
    /// The system refused to read or write a file.
    #[error("cannot {action} {}: {cause}; {}", path.display(), io_remedy(cause))]
    #[non_exhaustive]
    Io {
        /// `read` or `write`.
        action: &'static str,
        /// The file.
        path: PathBuf,
        /// The system's error.
        cause: io::Error,
    },
}

impl Error {
    pub(crate) fn option(name: &'static str, value: impl Display, remedy: impl Display) -> Self {
        Self::Option { name, value: value.to_string(), remedy: remedy.to_string() }
    }

    pub(crate) fn file(path: &Path, problem: impl Display) -> Self {
        Self::File { path: path.to_owned(), problem: problem.to_string(), is_usage: false }
    }

    /// A name that is refused as it was given, or with the options that came with it.
    pub(crate) fn usage(path: &Path, problem: impl Display) -> Self {
        Self::File { path: path.to_owned(), problem: problem.to_string(), is_usage: true }
    }

    /// Names the file in an error about its content.
    pub(crate) fn about(path: &Path) -> impl Fn(Self) -> Self {
        move |error| match error {
            Self::Photo(problem) | Self::Model(problem) => Self::file(path, problem),
            other => other,
        }
    }

    pub(crate) fn reading(path: &Path) -> impl Fn(io::Error) -> Self {
        move |cause| Self::Io { action: "read", path: path.to_owned(), cause }
    }

    pub(crate) fn writing(path: &Path) -> impl Fn(io::Error) -> Self {
        move |cause| Self::Io { action: "write", path: path.to_owned(), cause }
    }
}

fn io_remedy(error: &io::Error) -> &'static str {
    use io::ErrorKind::*;
    match error.kind() {
        NotFound | NotADirectory => "check the path, and that its folder exists",
        PermissionDenied | ReadOnlyFilesystem => "check its permissions, or choose another place",
        IsADirectory => "name a file, not a folder",
        StorageFull | QuotaExceeded | FileTooLarge => "free some space, or write somewhere else",
        OutOfMemory => "give the process more memory, or make the picture smaller",
        _ => "check the path and the disk, then try again",
    }
}
