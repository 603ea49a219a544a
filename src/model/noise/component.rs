//! The terms that a channel adds up. Lengths are in exemplar pixels, with y downward.

use crate::error::{Error, Result};
use crate::noise::pattern::{Definition, LIBRARY};
use crate::noise::wavelet::BAND_VARIANCE;

/// One term of a channel.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Component {
    /// Gabor noise of one bandwidth.
    Gabor(Band),
    /// Cosines.
    Weave(Weave),
    /// Octaves of wavelet noise.
    Wavelet(Wavelet),
    /// A pattern of the library. It must be its channel's only component.
    Pattern(Pattern),
}

/// Gaussians in the spectrum that share a bandwidth, and so a grid of cells.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Band {
    /// The Gaussians' full width at half maximum is `2^-level` cycles per exemplar pixel.
    pub level: u8,
    /// Bands of one level and stream have the same impulses. With `None`, its place gives it its own.
    pub stream: Option<u32>,
    /// Turns added to every kernel's phase. Half a turn negates the noise.
    pub phase: f32,
    /// At least one.
    pub gaussians: Vec<Gaussian>,
    /// Whether it is drawn by filtering white noise, where it is fine enough, and not from impulses.
    pub(crate) is_convolved: bool,
}

/// A pair of bumps in the power spectrum, at plus and minus `frequency`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Gaussian {
    /// What it adds to the channel's variance: `K^2 / 4a^2` for a kernel of magnitude `K`.
    pub variance: f32,
    /// Cycles per exemplar pixel, rightward and downward.
    pub frequency: [f32; 2],
    /// Its place in [`Model::groups`](crate::Model::groups), or 0 if there are none.
    pub group: u8,
    /// Its kernels under the automatic budget, where a morph has fixed them.
    pub budget: Option<f32>,
    /// What it becomes in a solid. With none, it has its band's level along z and no frequency.
    pub lifts: Vec<Lift>,
}

/// A 3D Gaussian whose xy slices are those of its 2D one.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Lift {
    /// Its part of the 2D Gaussian's variance, relative to the other lifts' parts.
    pub share: f32,
    /// As [`Band::level`], along z.
    pub level: u8,
    /// Cycles per exemplar pixel, along z.
    pub frequency: f32,
    /// As [`Gaussian::budget`], in a solid.
    pub budget: Option<f32>,
}

/// Cosines, which keep an even strength where narrow Gaussians would beat. A solid extrudes them.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Weave {
    /// Two frequencies. Cosines at whole multiples of them stay in step when tiling snaps them.
    pub lattice: [[f32; 2]; 2],
    /// As [`Gaussian::group`].
    pub group: u8,
    /// At least one.
    pub cosines: Vec<Cosine>,
}

/// `amplitude * cos(2 pi (frequency . position + phase))`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Cosine {
    /// 0 or more.
    pub amplitude: f32,
    /// Cycles per exemplar pixel.
    pub frequency: [f32; 2],
    /// Turns, at the photo's top left corner.
    pub phase: f32,
}

/// A weighted sum of bands of wavelet noise, each an octave below the last.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Wavelet {
    /// As [`Band::stream`].
    pub stream: Option<u32>,
    /// The first band holds 1/4 to 1/2 cycles per pixel. Each adds `0.265 weight^2` to the variance.
    pub weights: Vec<f32>,
}

/// A pattern of the library, such as `bricks`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Pattern {
    /// One of [`Pattern::names`].
    pub name: String,
    /// As [`Band::stream`]. Channels with the same pattern and stream show the same bricks or veins.
    pub stream: Option<u32>,
    /// In the order of [`Pattern::named_parameters`].
    pub parameters: Vec<f32>,
}

/// A flat part of the spectrum, with its mirror image through the origin.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Ellipse {
    /// Cycles per exemplar pixel.
    pub centre: [f32; 2],
    /// The longer first.
    pub radii: [f32; 2],
    /// Degrees from x toward y, of the longer radius.
    pub angle: f32,
    /// What its Gaussians add to the channel's variance.
    pub variance: f32,
    /// As [`Gaussian::group`].
    pub group: u8,
}

impl Component {
    /// What it adds to its channel's variance. A pattern counts as none.
    pub fn variance(&self) -> f64 {
        match self {
            Self::Gabor(band) => band.variance(),
            Self::Weave(weave) => weave.cosines.iter().map(Cosine::variance).sum(),
            Self::Wavelet(wavelet) => wavelet.variances().sum(),
            Self::Pattern(_) => 0.0,
        }
    }

    /// Multiplies its values by `gain`, which is 0 or more. A pattern stays as it is.
    pub(crate) fn amplify(&mut self, gain: f32) {
        match self {
            Self::Gabor(band) => band.gaussians.iter_mut().for_each(|g| g.variance *= gain * gain),
            Self::Weave(weave) => weave.cosines.iter_mut().for_each(|c| c.amplitude *= gain),
            Self::Wavelet(wavelet) => wavelet.weights.iter_mut().for_each(|w| *w *= gain),
            Self::Pattern(_) => {}
        }
    }
}

impl Band {
    /// A band of the given level.
    pub fn new(level: u8, gaussians: Vec<Gaussian>) -> Self {
        Self { level, stream: None, phase: 0.0, gaussians, is_convolved: false }
    }

    /// What the band adds to its channel's variance.
    pub fn variance(&self) -> f64 {
        self.gaussians.iter().map(|gaussian| f64::from(gaussian.variance)).sum()
    }
}

impl Gaussian {
    /// A Gaussian of the given variance and frequency.
    pub fn new(variance: f32, frequency: [f32; 2]) -> Self {
        Self { variance, frequency, group: 0, budget: None, lifts: Vec::new() }
    }

    /// Multiplies its amplitude. A fixed budget would no longer suit it.
    pub(crate) fn amplify(&mut self, gain: f32) {
        (self.variance, self.budget) = (self.variance * gain * gain, None);
        self.lifts.iter_mut().for_each(|lift| lift.budget = None);
    }
}

impl Lift {
    /// A lift with no fixed budget.
    pub fn new(share: f32, level: u8, frequency: f32) -> Self {
        Self { share, level, frequency, budget: None }
    }
}

impl Weave {
    /// Cosines in the first group. A lattice of zeros lets each snap alone.
    pub fn new(lattice: [[f32; 2]; 2], cosines: Vec<Cosine>) -> Self {
        Self { lattice, group: 0, cosines }
    }
}

impl Cosine {
    /// A cosine of the given amplitude, frequency and phase.
    pub fn new(amplitude: f32, frequency: [f32; 2], phase: f32) -> Self {
        Self { amplitude, frequency, phase }
    }

    /// What it adds to its channel's variance.
    pub fn variance(&self) -> f64 {
        f64::from(self.amplitude) * f64::from(self.amplitude) / 2.0
    }
}

impl Ellipse {
    /// Tells whether a frequency lies in it, or in its mirror image.
    pub(crate) fn area(&self) -> impl Fn(f32, f32) -> bool + use<> {
        let (Self { centre, radii, .. }, (sine, cosine)) =
            (*self, self.angle.to_radians().sin_cos());
        let holds = move |x: f32, y: f32| {
            let (x, y) = (x - centre[0], y - centre[1]);
            ((cosine * x + sine * y) / radii[0]).powi(2)
                + ((cosine * y - sine * x) / radii[1]).powi(2)
                <= 1.0
        };
        move |x, y| holds(x, y) || holds(-x, -y)
    }
}

impl Wavelet {
    /// Bands of these weights, the finest first.
    pub fn new(weights: Vec<f32>) -> Self {
        Self { stream: None, weights }
    }

    pub(crate) fn variances(&self) -> impl Iterator<Item = f64> {
        self.weights.iter().map(|&weight| BAND_VARIANCE * f64::from(weight) * f64::from(weight))
    }
}

impl Pattern {
    /// The pattern called `name`. Validating its model checks the parameters.
    pub fn new(name: &str, parameters: Vec<f32>) -> Result<Self> {
        let pattern = Self { name: name.into(), stream: None, parameters };
        pattern.definition().map_err(Error::Model)?;
        Ok(pattern)
    }

    /// The library's patterns.
    pub fn names() -> impl Iterator<Item = &'static str> {
        LIBRARY.iter().map(|definition| definition.name)
    }

    /// Each parameter's name and value. `docs/methods.md` gives their meanings.
    pub fn named_parameters(&self) -> impl Iterator<Item = (&'static str, f32)> {
        let parameters = self.definition().map_or(&[][..], |definition| definition.parameters);
        parameters.iter().map(|parameter| parameter.name).zip(self.parameters.iter().copied())
    }

    pub(crate) fn definition(&self) -> Result<&'static Definition, String> {
        LIBRARY.iter().copied().find(|definition| definition.name == self.name).ok_or_else(|| {
            let (name, known) = (&self.name, Self::names().collect::<Vec<_>>().join(", "));
            format!("the pattern {name:.40?} is not one of {known}, and may need a later Graincast")
        })
    }
}
