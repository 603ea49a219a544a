//! Files that the page has sent. Each drop gets a folder in the scratch folder, and is then read as a command would read it.
//!
//! A page may not name this machine's files, so neither may a stack or a mesh that it sends.

use std::fs::File;
use std::io::Read;
use std::path::{Component, Path, PathBuf};

use toml_edit::visit::Visit;

use super::layers;
use crate::disk::space::{Need, free_bytes};
use crate::disk::{Scratch, folder_of, resolve};
use crate::error::{Error, Result};
use crate::input::stack::is_stack;
use crate::input::text;

/// As much as a model can be.
pub(super) const MAX_BYTES: u64 = 32 << 30;

/// The name of a new folder, if there is room for so many bytes.
pub(super) fn begin(scratch: &Scratch, bytes: u64) -> Result<String> {
    let (folder, name) = (scratch.path()?, std::env::temp_dir());
    Need::exactly(bytes).check(&name, free_bytes(folder))?;
    let own = tempfile::Builder::new()
        .prefix("upload")
        .tempdir_in(folder)
        .map_err(Error::writing(&name))?
        .keep();
    Ok(own.file_name().unwrap_or_default().to_string_lossy().into())
}

/// The folder of an upload, and a file or a folder in it. `name` has both, with `/` between the parts.
pub(super) fn locate(scratch: &Scratch, name: &str) -> Result<(PathBuf, PathBuf)> {
    let is_plain = |part: &str| Path::new(part).components().eq([Component::Normal(part.as_ref())]);
    let folder = name.split_once('/').map(|own| own.0).filter(|own| own.starts_with("upload"));
    let root = scratch.path()?;
    match folder.filter(|own| name.split('/').all(is_plain) && root.join(own).is_dir()) {
        Some(folder) => Ok((root.join(folder), root.join(name))),
        None => Err(Error::Model(format!(
            "{name:.200?} is not the name of an upload; open the file again"
        ))),
    }
}

pub(super) fn receive(
    scratch: &Scratch,
    name: &str,
    mut body: impl Read,
    length: u64,
) -> Result<()> {
    let (_, path) = locate(scratch, name)?;
    std::fs::create_dir_all(folder_of(&path)).map_err(Error::writing(&path))?;
    let mut file = File::create_new(&path).map_err(|cause| match cause.kind() {
        std::io::ErrorKind::AlreadyExists => {
            Error::file(&path, "two files have this name; give each once")
        }
        _ => Error::writing(&path)(cause),
    })?;
    let failure = match std::io::copy(&mut body, &mut file) {
        Ok(copied) if copied == length => return Ok(()),
        Ok(_) => Error::file(&path, "only a part of it arrived; open it again"),
        Err(cause) => Error::writing(&path)(cause),
    };
    let _ = std::fs::remove_file(&path);
    Err(failure)
}

/// A message without the scratch folder and the folders in it, which mean nothing to the user.
pub(super) fn without_folders(scratch: &Scratch, message: &str) -> String {
    let Some(folder) = scratch.existing() else { return message.into() };
    let start = format!("{}{}", folder.display(), std::path::MAIN_SEPARATOR);
    let mut parts = message.split(&start);
    let first = parts.next();
    first
        .into_iter()
        .chain(parts.map(|own| own.split_once(std::path::MAIN_SEPARATOR).map_or(own, |own| own.1)))
        .collect()
}

fn entries(folder: &Path) -> Vec<PathBuf> {
    let mut all = Vec::from_iter(
        std::fs::read_dir(folder).into_iter().flatten().flatten().map(|own| own.path()),
    );
    all.sort();
    all
}

/// The text of a TOML file, unless it is surely no stack.
fn stack_text(file: &Path) -> Option<String> {
    text::read(file)
        .ok()
        .filter(|text| layers::parse(text).map_or(true, |own| own.contains_key("layer")))
}

/// The stack that a path is, or that a folder holds and no other stack there names.
pub(super) fn stack_at(path: &Path) -> Result<Option<PathBuf>> {
    if is_stack(path) {
        return Ok(Some(path.into()));
    }
    let with_text = |file: PathBuf| {
        Some((file.file_name()?.to_string_lossy().into_owned(), stack_text(&file)?))
    };
    let all =
        Vec::from_iter(entries(path).into_iter().filter(|own| is_stack(own)).filter_map(with_text));
    let is_outermost =
        |name: &&String| !all.iter().any(|(other, text)| other != *name && text.contains(*name));
    match Vec::from_iter(all.iter().map(|own| &own.0).filter(is_outermost))[..] {
        [] => Ok(None),
        [name] => Ok(Some(path.join(name))),
        [first, second, ..] => Err(Error::file(
            path,
            format!(
                "it holds several stacks, such as {first} and {second}; drop one together with its sources"
            ),
        )),
    }
}

/// Refuses a file that an uploaded one names, unless it is a part of the upload.
pub(super) fn check_within(upload: &Path, naming: &Path, named: &Path) -> Result<()> {
    if resolve(named).starts_with(resolve(upload)) {
        return Ok(());
    }
    Err(Error::file(
        naming,
        "it names a file outside what was dropped; drop a folder that holds both, or start the editor with its path",
    ))
}

/// Every text in a TOML file.
struct Texts(Vec<String>);

impl Visit<'_> for Texts {
    fn visit_string(&mut self, text: &toml_edit::Formatted<String>) {
        self.0.push(text.value().clone());
    }
}

/// Checks every stack under a folder of an upload, before any of them is read as one.
pub(super) fn check_stacks(upload: &Path, folder: &Path) -> Result<()> {
    for path in entries(folder) {
        if !is_stack(&path) {
            check_stacks(upload, &path)?;
            continue;
        }
        let (Some(text), mut texts) = (stack_text(&path), Texts(Vec::new())) else { continue };
        texts.visit_document(&layers::parse(&text).map_err(Error::about(&path))?);
        // A map is given as `height=FILE`, and a list may be one text with commas.
        let mut names =
            texts.0.iter().flat_map(|own| own.split(['=', ',']).map(str::trim).chain([&own[..]]));
        names.try_for_each(|name| check_within(upload, &path, &folder.join(name)))?;
    }
    Ok(())
}
