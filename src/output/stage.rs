//! Streams rows through a writer into a staged file.

use std::io;
use std::path::Path;

use super::format::{self, Layout, Notes, Sink, Writer};
use crate::disk::{Staged, destination, folder_of};
use crate::error::{Error, Result};

/// Lets `fill` write all the rows of a file in `layout`'s format.
pub(super) fn file(
    path: &Path,
    layout: Layout,
    notes: &Notes,
    fill: impl FnOnce(&mut dyn Writer) -> Result<()>,
) -> Result<Staged> {
    crate::memory::check(layout.memory_bytes()).map_err(Error::writing(path))?;
    with_writer(
        path,
        |sink| format::writer(layout, notes, sink, folder_of(&destination(path))),
        fill,
    )
}

pub(super) fn with_writer(
    path: &Path,
    writer: impl FnOnce(Sink) -> io::Result<Box<dyn Writer>>,
    fill: impl FnOnce(&mut dyn Writer) -> Result<()>,
) -> Result<Staged> {
    let staged = Staged::create(path)?;
    let file = staged.file().try_clone();
    let mut writer = file.and_then(|file| writer(Box::new(file))).map_err(Error::writing(path))?;
    staged.while_flushing(|| fill(writer.as_mut()))?;
    writer.finish().map_err(Error::writing(path))?;
    Ok(staged)
}
