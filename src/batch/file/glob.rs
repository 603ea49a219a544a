//! Patterns for a job's models, as in `photos/*.jpg`.

use std::path::{Path, PathBuf};

use glob::{MatchOptions, Pattern};

use crate::disk::resolve;
use crate::input::further_files;
use crate::output::recipe_of;

/// As in a shell, `*` passes neither a slash nor the dot of a hidden file.
const AS_A_SHELL: MatchOptions = MatchOptions {
    case_sensitive: true,
    require_literal_separator: true,
    require_literal_leading_dot: true,
};

/// The files that `name` stands for, in order of name and relative to `folder`, as it is. A file
/// that has the very name stands for itself. The error is the cause and the remedy.
///
/// What the batch has itself written to `outputs` is left out, or each run would find more models.
pub(super) fn expand(
    name: &str,
    folder: &Path,
    outputs: &[Pattern],
) -> Result<Vec<PathBuf>, String> {
    if !name.contains(['*', '?', '[']) || name.starts_with("preset:") || folder.join(name).exists()
    {
        return Ok(vec![name.into()]);
    }
    let folder = &std::path::absolute(folder.join(".")).map_err(|cause| cause.to_string())?;
    let within = |pattern: &str| {
        let escaped = Pattern::escape(&folder.to_string_lossy());
        Path::new(&escaped)
            .join(pattern)
            .components()
            .collect::<PathBuf>()
            .to_string_lossy()
            .into_owned()
    };
    let found = glob::glob_with(&within(name), AS_A_SHELL)
        .map_err(|cause| format!("{name} is not a valid pattern ({}); correct it", cause.msg))?;
    let is_own_work = |path: &Path| {
        let is_backup = path.as_os_str().as_encoded_bytes().ends_with(b"~");
        is_backup
            || outputs.iter().any(|output| output.matches_path(&resolve(path)))
                && recipe_of(path).is_some()
    };
    let is_material =
        |path: &Path| path.is_dir() && !further_files(path, &Default::default()).is_empty();
    let mut paths = Vec::new();
    for path in found {
        let path = path.map_err(|cause| {
            format!(
                "cannot read {}: {}; check its permissions",
                cause.path().display(),
                cause.error()
            )
        })?;
        if (path.is_file() || is_material(&path)) && !is_own_work(&path) {
            paths.push(path.strip_prefix(folder).unwrap_or(&path).to_owned());
        }
    }
    paths.sort();
    if paths.is_empty() {
        return Err(format!(
            "no file matches {name}; check the pattern, which is relative to the job file"
        ));
    }
    Ok(paths)
}
