//! The files of a material, in a folder or in a zip.
//!
//! A zip is read in memory. Its names are only matched and shown, and never used as paths.

use std::io::{Read, Seek};
use std::path::{Path, PathBuf};

use zip::ZipArchive;

use super::baked::{Candidate, are_in_the_way};
use crate::error::{Error, Result};
use crate::input::photo::Role;
use crate::output::recipe_of;
use crate::photo::Photo;
use crate::settings::PhotoOptions;
use crate::settings::map_names::is_picture;

const MAX_FILES: usize = 10_000;
/// Of one file in a zip, once inflated.
const MAX_INFLATED_BYTES: u64 = 2 << 30;
/// Poly Haven's maps lie in `textures`, and a zip may add a folder of its own around that.
const MAX_DEPTH: usize = 2;

pub(super) trait Archive: Read + Seek {}
impl<T: Read + Seek> Archive for T {}

pub(super) enum Listing<'a> {
    /// Each file's path, the folder that its name is relative to, and how many bakes were passed over.
    Files(Vec<PathBuf>, PathBuf, usize),
    Zip(ZipArchive<Box<dyn Archive + 'a>>),
}

fn too_many() -> Error {
    Error::Photo(format!("it has over {MAX_FILES} files; give a folder or a zip of one material"))
}

fn damaged(cause: impl std::fmt::Display) -> Error {
    Error::Photo(format!(
        "cannot read the zip ({cause}); download it again, or unpack it and give the folder"
    ))
}

/// Hidden files, and the copies of Finder's data that macOS adds.
pub(super) fn is_hidden(name: &str) -> bool {
    name.split(['/', '\\'])
        .any(|part| part.starts_with('.') && part != "." && part != ".." || part == "__MACOSX")
}

impl<'a> Listing<'a> {
    /// Subfolders are searched only as far as the first level that has a map.
    pub(super) fn of_folder(folder: &Path, options: &PhotoOptions) -> Result<Self> {
        let (mut files, mut level) = (Vec::new(), vec![folder.to_owned()]);
        let (mut candidates, mut enough) = (Vec::new(), None);
        for _ in 0..=MAX_DEPTH {
            for folder in std::mem::take(&mut level) {
                for entry in std::fs::read_dir(&folder).map_err(Error::reading(&folder))?.flatten()
                {
                    if !is_hidden(&entry.file_name().to_string_lossy()) {
                        if entry.path().is_dir() { &mut level } else { &mut files }
                            .push(entry.path());
                    }
                    if files.len() + level.len() > MAX_FILES {
                        return Err(too_many());
                    }
                }
            }
            let new = &files[candidates.len()..];
            candidates.extend(new.iter().map(|file| Candidate::new(file, &options.outputs)));
            // One alone may be the preview of a material that is called `rusty_metal`.
            if candidates.iter().flatten().filter(|own| own.is_original()).count() > 1 {
                enough = None;
                break;
            }
            enough = enough.or((candidates.iter().flatten().count() > 1).then_some(files.len()));
        }
        candidates.truncate(enough.unwrap_or(files.len()));
        let judged = files.into_iter().zip(are_in_the_way(&candidates));
        let mut files: Vec<PathBuf> = judged.filter(|own| !own.1).map(|own| own.0).collect();
        files.sort();
        let passed_over = candidates.len() - files.len();
        Ok(Self::Files(files, folder.into(), passed_over))
    }

    pub(super) fn of_zip(file: impl Archive + 'a) -> Result<Self> {
        let archive = ZipArchive::new(Box::new(file) as Box<dyn Archive>).map_err(damaged)?;
        if archive.len() > MAX_FILES { Err(too_many()) } else { Ok(Self::Zip(archive)) }
    }

    pub(super) fn names(&mut self) -> Vec<String> {
        match self {
            Self::Files(paths, folder, _) => paths
                .iter()
                .map(|path| path.strip_prefix(&folder).unwrap_or(path).to_string_lossy().into())
                .collect(),
            Self::Zip(archive) => {
                let mut name = |index| {
                    Some(
                        String::from_utf8_lossy(archive.by_index_raw(index).ok()?.name_raw())
                            .into_owned(),
                    )
                };
                (0..MAX_FILES).map_while(&mut name).collect()
            }
        }
    }

    pub(super) fn path(&self, index: usize) -> Option<&Path> {
        if let Self::Files(paths, ..) = self { Some(&paths[index]) } else { None }
    }

    /// For each of the names, the command that made its file, if Graincast did and it is in a folder.
    pub(super) fn recipes(&self, names: &[String]) -> Vec<Option<String>> {
        let recipe = |index: usize| {
            self.path(index).filter(|_| is_picture(&names[index])).and_then(recipe_of)
        };
        (0..names.len()).map(recipe).collect()
    }

    /// `name` is for errors.
    pub(super) fn read(
        &mut self,
        index: usize,
        name: &str,
        options: &PhotoOptions,
    ) -> Result<Photo> {
        let archive = match self {
            Self::Files(paths, ..) => {
                return Photo::open_picture(&paths[index], options, Role::Map);
            }
            Self::Zip(archive) => archive,
        };
        let mut read = || {
            let file = archive.by_index(index).map_err(damaged)?;
            let size = file.size();
            if size > MAX_INFLATED_BYTES {
                return Err(Error::Photo("it is over the limit of 2 GiB for a file in a zip; unpack it and give the folder".into()));
            }
            crate::memory::check(size).map_err(|cause| {
                Error::Photo(format!("{cause}; unpack the zip and give the folder"))
            })?;
            let mut bytes = Vec::with_capacity(size as usize);
            // The stated size may be a lie. One more byte shows that, and reaches the checksum.
            file.take(size + 1).read_to_end(&mut bytes).map_err(damaged)?;
            if bytes.len() as u64 != size {
                return Err(damaged("a file is not of its stated size"));
            }
            Photo::decode_picture(&bytes, options, Role::Map)
        };
        read().map_err(|problem| Error::Photo(format!("{name:.200}: {problem}")))
    }
}
