//! All that decides the bytes of a baked file.

use super::{BakeOptions, Region, RenderOptions};

/// One file's settings, with every default resolved. Files of one model with equal recipes are equal.
pub(crate) struct Recipe<'a> {
    /// Its maps are those that the file holds, or has the normals of.
    pub(crate) texture: &'a RenderOptions,
    pub(crate) region: Region,
    /// It has no depth if the file's layers have several, as they do by default, and no grid's
    /// name unless the file holds one.
    pub(crate) storage: &'a BakeOptions,
    /// Whether one of its maps is a normal map.
    pub(crate) has_normals: bool,
    pub(crate) has_voxel_size: bool,
    pub(crate) extension: &'a str,
}
