//! Streams rows through writers into staged files.

use std::io;
use std::path::Path;

use rayon::prelude::*;

use super::Policy;
use super::format::{self, Layout, Notes, Sink, Writer};
use crate::disk::{Staged, destination, folder_of};
use crate::error::{Error, Result};

/// A staged file, and the writer that fills it.
pub(super) struct File(Staged, Box<dyn Writer>);

impl File {
    /// In `layout`'s format.
    pub(super) fn new(path: &Path, layout: Layout, notes: &Notes) -> Result<Self> {
        crate::memory::check(layout.memory_bytes(notes)).map_err(Error::writing(path))?;
        Self::with_writer(path, |sink| {
            format::writer(layout, notes, sink, folder_of(&destination(path)))
        })
    }

    pub(super) fn with_writer(
        path: &Path,
        writer: impl FnOnce(Sink) -> io::Result<Box<dyn Writer>>,
    ) -> Result<Self> {
        let staged = Staged::create(path)?;
        let writer = staged.file().try_clone().and_then(|file| writer(Box::new(file)));
        Ok(Self(staged, writer.map_err(Error::writing(path))?))
    }

    /// Lets `fill` write all its rows.
    pub(super) fn fill(
        self,
        policy: Policy,
        fill: impl FnOnce(&mut dyn Writer) -> Result<()>,
    ) -> Result<Staged> {
        Ok(all(vec![self], policy, |writers| fill(writers[0]))?.remove(0))
    }
}

/// Lets `fill` write all the rows of some files.
pub(super) fn all(
    files: Vec<File>,
    policy: Policy,
    fill: impl FnOnce(&mut [&mut dyn Writer]) -> Result<()>,
) -> Result<Vec<Staged>> {
    let (staged, mut writers): (Vec<Staged>, Vec<Box<dyn Writer>>) =
        files.into_iter().map(|file| (file.0, file.1)).unzip();
    Staged::while_flushing(&staged, || {
        fill(&mut writers.iter_mut().map(|own| &mut **own as &mut dyn Writer).collect::<Vec<_>>())?;
        for (writer, path) in writers.iter_mut().zip(staged.iter().map(Staged::name)) {
            let warning = writer.warning().map_err(Error::writing(path))?;
            warning.inspect(|warning| (policy.warn)(format!("{}: {warning}", path.display())));
        }
        // Some formats do much of their writing here, so each file finishes on a thread of its own.
        let files = writers.into_par_iter().zip(&staged);
        files.try_for_each(|(writer, own)| writer.finish().map_err(Error::writing(own.name())))
    })?;
    Ok(staged)
}
