//! A folder for files that last only as long as the process.

use std::fs::{DirBuilder, File};
use std::path::Path;

use once_cell::sync::OnceCell;

use super::sweep;
use super::temporary::Temporary;
use crate::error::{Error, Result};

/// It is made among the system's temporary files when it is first needed. It is removed on a signal,
/// or after a kill by the next process that makes one.
#[derive(Default)]
pub(crate) struct Scratch(OnceCell<Temporary>);

impl Scratch {
    pub(crate) fn path(&self) -> Result<&Path> {
        let make = || {
            let (folder, mut builder) = (std::env::temp_dir(), DirBuilder::new());
            #[cfg(unix)]
            std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
            sweep(&folder);
            Temporary::new(&folder, |name| builder.create(name).map(|()| File::open(name).ok()))
                .map_err(Error::writing(&folder))
        };
        self.0.get_or_try_init(make).map(Temporary::path)
    }

    /// If it has been made.
    pub(crate) fn existing(&self) -> Option<&Path> {
        self.0.get().map(Temporary::path)
    }
}
