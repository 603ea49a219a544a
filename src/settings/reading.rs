//! How a photo is read.

use std::path::PathBuf;

use crate::model::Encoding;

/// How a photo is read.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct PhotoOptions {
    /// What the stored values mean, whatever the file says. They are then not converted.
    pub encoding: Option<Encoding>,
    /// The part to take: left, top, width and height, in the upright picture.
    pub crop: Option<[u32; 4]>,
    /// The corners of a rectangle that was photographed askew, to take and straighten: top left, top
    /// right, bottom right and bottom left, each as x and y in the upright picture.
    pub corners: Option<[[f64; 2]; 4]>,
    /// Whether to remove uneven lighting.
    pub flatten: bool,
    /// Files to take as maps of a material, each with its name. A standard map may be called by any
    /// of its usual names, and `gloss` and `orm` are unpacked. Any other name is a map of the user's own.
    /// A path may end in channels, as in `packed.png:g`.
    pub maps: Vec<(String, PathBuf)>,
    /// Whether a single photo is a normal map. `None` goes by its values.
    pub is_normal_map: Option<bool>,
    /// What an alpha channel is. `None` goes by its values.
    pub alpha: Option<Alpha>,
    /// A picture that is white, or opaque, over what is to be left out. It is stretched over the whole photo.
    pub exclude: Option<PathBuf>,
    /// The colour space that the file's name gives, by its interop ID. The file's own tags overrule it.
    pub(crate) named_space: Option<&'static str>,
    /// The real paths that the work in hand writes to, which may lie in a material's folder.
    pub(crate) outputs: Vec<glob::Pattern>,
}

/// What a photo's alpha channel is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Alpha {
    /// A cut-out. Transparent pixels are left out.
    Mask,
    /// Nothing that is wanted. All pixels count.
    Ignore,
    /// A map of its own, called `alpha`, which makes the photo a material.
    Data,
}

impl Alpha {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Mask => "mask",
            Self::Ignore => "ignore",
            Self::Data => "data",
        }
    }
}
