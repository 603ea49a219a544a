//! The ways from a photo to a model.

/// A way from a photo to a model. `docs/methods.md` compares them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Gabor noise, with cosines for a weave. It is the most like its photo.
    Gabor,
    /// Wavelet noise: the smallest and fastest, for photos with no direction.
    Wavelet,
    /// A few ellipses in the spectrum, drawn as Gabor noise, and cosines.
    Ellipse,
    /// The nearest of some patterns, such as bricks and clouds.
    Library,
    /// Pieces of the photo itself, which keep its shapes. The model contains the photo.
    Patches,
    /// Gabor noise if that is faithful to the photo, and otherwise stones or patches, or for a volume a solid. No model has it as its own.
    Auto,
    /// Pieces of a block of voxels, which keep shapes in 3D. The block is grown from photos, or is a 3D sample.
    Solid,
    /// Pieces of the photo that are cut along its joints, so that bricks, planks and pebbles stay whole. The model contains the photo.
    Stones,
    /// Clouds or cells from a formula. They are presets, and no photo gives them.
    Fractal,
    /// Layers of other models. A stack's file gives it, and no photo does.
    Stack,
}

impl Method {
    /// `gabor`, `wavelet`, `ellipse`, `library`, `patches`, `stones`, `solid`, `auto`, `fractal` or `stack`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Gabor => "gabor",
            Self::Wavelet => "wavelet",
            Self::Ellipse => "ellipse",
            Self::Library => "library",
            Self::Patches => "patches",
            Self::Stones => "stones",
            Self::Solid => "solid",
            Self::Auto => "auto",
            Self::Fractal => "fractal",
            Self::Stack => "stack",
        }
    }

    /// Whether analysis can make such a model.
    pub(crate) fn is_for_photos(self) -> bool {
        !matches!(self, Self::Fractal | Self::Stack)
    }
}
