//! What a sample means, and the type of number that holds it.

/// How output values relate to light.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Encoding {
    /// Colour with the sRGB primaries and transfer curve.
    Srgb,
    /// Colour with the sRGB primaries, proportional to light.
    Linear,
    /// Not colour: height or roughness, say.
    Raw,
}

/// The number type of a sample.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Depth {
    /// 0 to 255.
    U8,
    /// 0 to 65,535.
    U16,
    /// Floats, with white at 1 and no clamping.
    F32,
    /// Half floats, rounded from the others.
    F16,
}

impl Encoding {
    /// `srgb`, `linear` or `raw`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Srgb => "srgb",
            Self::Linear => "linear",
            Self::Raw => "raw",
        }
    }
}

impl Depth {
    /// `8`, `16`, `16f` or `32f`.
    pub fn name(self) -> &'static str {
        match self {
            Self::U8 => "8",
            Self::U16 => "16",
            Self::F16 => "16f",
            Self::F32 => "32f",
        }
    }

    /// That of `u8`, `u16` or `f32`.
    pub(crate) fn of<T>() -> Self {
        match size_of::<T>() {
            1 => Self::U8,
            2 => Self::U16,
            _ => Self::F32,
        }
    }

    pub(crate) fn is_float(self) -> bool {
        matches!(self, Self::F16 | Self::F32)
    }

    /// The size of one sample.
    pub fn bytes(self) -> usize {
        match self {
            Self::U8 => 1,
            Self::U16 | Self::F16 => 2,
            Self::F32 => 4,
        }
    }
}
