//! How hard a file is compressed.

/// How hard a file is compressed. None of them loses anything.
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
}

impl Compression {
    /// `none`, `fast` or `small`.
    pub fn name(self) -> &'static str {
        match self {
            Self::None => "none",
            Self::Fast => "fast",
            Self::Small => "small",
        }
    }
}
