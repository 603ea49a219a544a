//! Finds outputs that would replace an input, or each other.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::outputs::Output;
use crate::disk::resolve;
use crate::error::Error;

/// The first output that would replace another, one of the sources, or `also`; the setting that names it; and the error.
pub(crate) fn first_clash(
    outputs: &[Output],
    also: Option<&Path>,
) -> Option<(usize, &'static str, Error)> {
    let mut sources: Vec<&Path> = outputs
        .chunk_by(|a, b| Arc::ptr_eq(&a.source, &b.source))
        .flat_map(|run| run[0].source.files())
        .chain(outputs.iter().flat_map(|own| own.options.files()))
        .chain(also)
        .collect();
    sources.dedup();
    let mut taken: HashMap<PathBuf, &str> =
        sources.into_iter().map(|path| (resolve(path), "is an input")).collect();
    let mut paths = outputs
        .iter()
        .enumerate()
        .flat_map(|(index, output)| output.paths().map(move |path| (index, output, path)));
    paths.find_map(|(index, output, path)| {
        let is_blocked = path.ancestors().skip(1).any(Path::is_file);
        let clash = if is_blocked {
            Some("lies under a file, where a folder should be")
        } else if path.is_dir() && !output.is_store() {
            Some("is a folder")
        } else {
            taken.insert(resolve(path), "is already an output")
        };
        let is_document = output.targets.iter().all(|target| !std::ptr::eq(&*target.path, path));
        Some((
            index,
            if is_document { "mtlx" } else { output.setting },
            Error::usage(path, format!("this {}; name a file to write, with another name", clash?)),
        ))
    })
}
