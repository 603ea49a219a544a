//! Pictures that are the slices of a sample: numbered files, or the pages of a TIFF.

use std::path::{Path, PathBuf};

use super::gather::{Gathering, Numbers};
use crate::error::{Error, Result};
use crate::input::photo::Slice;
use crate::photo::{MIN_SIDE, Voxels};
use crate::settings::PhotoOptions;
use crate::settings::map_names::is_picture;

const MAX_FILES: usize = 100_000;

/// What comes before the last run of some characters in a name's stem, the run, and what comes after it.
fn around(name: &str, is_part: impl Fn(char) -> bool + Copy) -> Option<[&str; 3]> {
    let end = name[..name.rfind('.')?].rfind(is_part)? + 1;
    let start = name[..end].trim_end_matches(is_part).len();
    Some([&name[..start], &name[start..end], &name[end..]])
}

/// What stands before and after the `####` in the name of files, unless there is a file of that name itself.
pub(crate) fn pattern(path: &Path) -> Option<[&str; 2]> {
    let [before, _, after] =
        around(path.file_name()?.to_str()?, |own| own == '#').filter(|_| !path.exists())?;
    Some([before, after])
}

/// The files that a pattern names, or the pictures of a folder that are numbered alike, if nearly all are. Each has its number.
pub(super) fn files(path: &Path) -> Vec<(u64, PathBuf)> {
    let given = pattern(path);
    let folder = if given.is_some() { path.parent().unwrap_or(path) } else { path };
    let entries = std::fs::read_dir(if folder == Path::new("") { Path::new(".") } else { folder })
        .into_iter()
        .flatten()
        .flatten();
    let names = entries.take(MAX_FILES).filter_map(|entry| entry.file_name().into_string().ok());
    let mut names = Vec::from_iter(names.filter(|name| is_picture(name) && !name.starts_with('.')));
    names.sort();
    let usual = || {
        around(names.get(names.len() / 2)?, |own| own.is_ascii_digit())
            .map(|[before, _, after]| [before, after])
    };
    let Some([before, after]) = given.or_else(usual) else { return Vec::new() };
    let numbered = |name: &String| {
        Some((name.strip_prefix(before)?.strip_suffix(after)?.parse().ok()?, folder.join(name)))
    };
    let mut files = Vec::from_iter(names.iter().filter_map(numbered));
    files.sort();
    // A scanner leaves a preview or two beside its slices.
    if given.is_some() || files.len() >= MIN_SIDE && 10 * files.len() >= 8 * names.len() {
        files
    } else {
        Vec::new()
    }
}

pub(super) fn read_files(files: &[(u64, PathBuf)], options: &PhotoOptions) -> Result<Voxels> {
    if files.is_empty() {
        return Err(Error::Photo(
            "no pictures have such a name, with a number for the #; check the name".into(),
        ));
    }
    let step = files.windows(2).map(|pair| pair[1].0 - pair[0].0).min().unwrap_or(1).max(1);
    if let Some([(before, _), (after, _)]) =
        files.windows(2).find(|pair| pair[1].0 - pair[0].0 != step)
    {
        return Err(Error::Photo(format!(
            "slice {after} follows slice {before}; supply those that are missing, or take away those on one side"
        )));
    }
    read(files.len(), None, options, &mut |number| Slice::open(&files[number].1))
}

/// Only the first slice, and those that are kept, are decoded.
pub(super) fn read(
    count: usize,
    spacing: Option<[f64; 3]>,
    options: &PhotoOptions,
    slice: &mut dyn FnMut(usize) -> Result<Slice>,
) -> Result<Voxels> {
    let Slice { size, outputs, depth, .. } = slice(0)?;
    let mut gathering = Gathering::new([size[0], size[1], count], outputs, options)?;
    let [columns, rows, slices] = gathering.part.clone();
    for z in slices {
        let own = slice(z)?;
        if (own.size, own.outputs, own.depth) != (size, outputs, depth) {
            return Err(Error::Photo(format!(
                "slice {} of {count} differs from the first in size, depth or colours; save them all alike",
                z + 1
            )));
        }
        for (y, x) in rows.clone().flat_map(|y| columns.clone().map(move |x| (y, x))) {
            (own.pixels)(x, y)
                .into_iter()
                .take(outputs)
                .enumerate()
                .for_each(|(output, value)| gathering.set([x, y, z], output, value));
        }
    }
    gathering.finish(depth.map_or(Numbers::Integers, Numbers::Of), spacing)
}
