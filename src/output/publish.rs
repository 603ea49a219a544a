//! Gives a finished file its name, without losing what had that name.
//!
//! Graincast replaces only what it wrote itself. It knows a file by the mark that its format holds,
//! or else by a [note]. Anything else becomes a numbered backup.

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, Read, Seek};
use std::path::{Path, PathBuf};

use super::{format, parts, zarr};
use crate::disk::space::{Need, free_bytes};
use crate::disk::{Staged, note, record};
use crate::error::{Error, Result};
use crate::model::Model;

/// What follows the recipe in the note of an assembled file.
const ASSEMBLED: &str = " # assembled";

/// What the user wants done about files that are in the way, and where warnings go.
#[derive(Clone, Copy)]
pub(crate) struct Policy<'a> {
    pub(crate) backups: bool,
    pub(crate) warn: &'a (dyn Fn(String) + Sync),
}

/// What a published file leaves for later runs.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Evidence {
    /// Its own mark, and a note if the format cannot hold all of the recipe.
    Mark,
    /// A note in any case, by which a second assembly knows that the first one ended.
    Assembled,
    /// A record too, by which a batch skips it.
    Record,
}

impl Policy<'_> {
    /// For the library's calls that have no way to report a backup.
    pub(crate) const SILENT: Policy<'static> = Policy { backups: true, warn: &|_| () };

    /// `recipe` is empty for what is not a render.
    pub(crate) fn publish(self, staged: Staged, recipe: &str, evidence: Evidence) -> Result<()> {
        self.publish_all(vec![(staged, recipe.into())], evidence)
    }

    /// The same for files that appear together or not at all, each with its recipe.
    pub(crate) fn publish_all(
        self,
        files: Vec<(Staged, String)>,
        evidence: Evidence,
    ) -> Result<()> {
        let (mut staged, mut about, mut records) = (Vec::new(), Vec::new(), Vec::new());
        for (own, recipe) in files {
            let path = own.name().to_owned();
            let file = own.file().try_clone().map_err(Error::writing(&path))?;
            if evidence == Evidence::Record && !recipe.is_empty() {
                records.push(record::stage(&file, &path, &recipe)?);
            }
            staged.push(own);
            about.push((path, file, recipe));
        }
        let backups = Staged::replace_all(staged, |index| {
            let (path, file, _) = &mut about[index];
            self.backups && is_worth_keeping(path, file)
        })?;
        about.iter().zip(backups).for_each(|((path, ..), backup)| self.report(path, backup));
        records.into_iter().try_for_each(Staged::commit)?;
        for (path, file, recipe) in about {
            if evidence == Evidence::Assembled {
                note::write(&file, &path, &format!("{recipe}{ASSEMBLED}"));
            } else if marked_recipe(&path).is_none_or(|held| held != recipe) {
                note::write(&file, &path, &recipe);
            }
        }
        Ok(())
    }

    /// Writes a small file that is not a render.
    pub(crate) fn write(self, path: &Path, bytes: &[u8]) -> Result<()> {
        self.publish(Staged::with_content(path, bytes)?, "", Evidence::Mark)
    }

    pub(super) fn report(self, path: &Path, backup: Option<PathBuf>) {
        let Some(backup) = backup else { return };
        let is_read_only = backup.metadata().is_ok_and(|about| about.permissions().readonly());
        let cause = if is_read_only {
            "was read-only"
        } else {
            "held something that Graincast did not write"
        };
        (self.warn)(format!(
            "{} {cause}, so it is kept as {}; --no-backup would replace it",
            path.display(),
            backup.display()
        ));
    }

    /// Refuses an output that cannot fit on its disk, and warns of one that may not. `estimate` is
    /// called only if `bound` leaves doubt.
    pub(super) fn check_space(
        self,
        path: &Path,
        bound: Need,
        estimate: impl FnOnce() -> Result<Need>,
    ) -> Result<()> {
        let free = free_bytes(path);
        if bound.most > free {
            estimate()?.check(path, free)?.map(self.warn);
        }
        Ok(())
    }
}

/// The recipe in the file itself. It is empty if the file is ours but does not hold one.
fn marked_recipe(path: &Path) -> Option<String> {
    // Opening a pipe would wait for ever.
    let mut file = path.is_file().then(|| File::open(path).ok())??;
    (format::recipe(&mut file).or_else(|| parts::recipe(path)))
        .or_else(|| Model::is_model_file(path).then(String::new))
}

/// The command that made a file or a Zarr store, if Graincast wrote it. It is empty for what is
/// not a render, and where it has been lost.
pub(crate) fn recipe_of(path: &Path) -> Option<String> {
    match marked_recipe(path) {
        Some(recipe) if !recipe.is_empty() => Some(recipe),
        _ if !path.is_file() => zarr::finished_recipe(path),
        mark => note::read(path).map(|note| note.trim_end_matches(ASSEMBLED).into()).or(mark),
    }
}

/// The recipe of a file that an assembly or a batch has finished.
pub(super) fn assembled_recipe(path: &Path) -> Option<String> {
    let note = path.is_file().then(|| note::read(path))?;
    note.and_then(|note| Some(note.strip_suffix(ASSEMBLED)?.into()))
        .or_else(|| record::recipe(path))
}

/// Whether replacing the file at `path` with `new` would lose something.
fn is_worth_keeping(path: &Path, new: &mut File) -> bool {
    let Ok(old) = fs::metadata(path) else { return false };
    let is_ours = || marked_recipe(path).is_some() || note::read(path).is_some();
    old.len() > 0
        && (old.permissions().readonly() || !is_ours() && !is_same(path, new).unwrap_or(false))
}

fn is_same(path: &Path, new: &mut File) -> io::Result<bool> {
    if fs::metadata(path)?.len() != new.metadata()?.len() {
        return Ok(false);
    }
    new.rewind()?;
    let (mut old, mut own) = (BufReader::with_capacity(1 << 20, File::open(path)?), Vec::new());
    loop {
        let theirs = old.fill_buf()?;
        own.resize(theirs.len(), 0);
        new.read_exact(&mut own)?;
        if own != theirs || own.is_empty() {
            return Ok(own.is_empty());
        }
        old.consume(own.len());
    }
}
