//! How hard a file is compressed.

/// How hard a file is compressed. Only block compression and JPEG lose anything.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Compression {
    /// Not at all.
    None,
    /// Prediction and entropy coding. Noise has few repeats, so this gains nearly all there is.
    #[default]
    Fast,
    /// Also searches for runs and repeats, and keeps whichever is smaller. It pays on magnified textures.
    Small,
    /// Block compression, as GPUs read it: BC7, BC5 for normals, BC4 for one channel and BC6H for
    /// floats. DDS and KTX2 only.
    Bc,
}

impl Compression {
    /// `none`, `fast`, `small` or `bc`.
    pub fn name(self) -> &'static str {
        match self {
            Self::None => "none",
            Self::Fast => "fast",
            Self::Small => "small",
            Self::Bc => "bc",
        }
    }
}
