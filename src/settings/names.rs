//! What an output's name says, before its format is known.

use std::path::Path;

/// In an output's name, it stands for each map's name.
pub(crate) const MAP: &str = "<MAP>";
pub(crate) const UDIM: &str = "<UDIM>";

/// Whether a name has `<MAP>` in it.
pub(crate) fn has_map(path: &Path) -> bool {
    path.to_string_lossy().contains(MAP)
}

pub(crate) fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|own| own.eq_ignore_ascii_case(extension))
}

/// Whether the name ends in `.tx`, which promises renderers a texture with mip levels.
pub(crate) fn is_texture_name(path: &Path) -> bool {
    has_extension(path, "tx")
}
