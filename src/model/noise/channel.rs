//! One of a model's independent noises.

use super::component::{Band, Component, Ellipse, Gaussian, Pattern, Wavelet, Weave};
use super::curve::Curve;

/// One independent noise, and its part in each output.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Channel {
    /// What a value of 1 adds to each output: a column of the colour matrix.
    pub colour: Vec<f32>,
    /// Maps the sum of the components to the channel's value.
    pub curve: Curve,
    /// Fields to add up. Analysis makes their variances sum to 1.
    pub components: Vec<Component>,
    /// What the ellipse method made its Gaussians from. Rendering ignores them.
    pub ellipses: Vec<Ellipse>,
}

/// A Gaussian or a cosine, as the spectrum shows it.
pub(crate) struct Part {
    pub(crate) group: u8,
    /// A cosine has no width, and counts as 0.
    pub(crate) level: u8,
    pub(crate) frequency: [f32; 2],
    /// What it adds to the outputs'.
    pub(crate) variance: f64,
}

impl Channel {
    /// Gabor noise with no curve.
    pub fn new(colour: Vec<f32>, bands: Vec<Band>) -> Self {
        Self::with_components(colour, bands.into_iter().map(Component::Gabor).collect())
    }

    /// Any components, with no curve.
    pub fn with_components(colour: Vec<f32>, components: Vec<Component>) -> Self {
        Self { colour, curve: Curve::default(), components, ellipses: Vec::new() }
    }

    /// The components that are Gabor noise.
    pub fn bands(&self) -> impl Iterator<Item = &Band> {
        self.components
            .iter()
            .filter_map(|c| if let Component::Gabor(b) = c { Some(b) } else { None })
    }

    pub(crate) fn bands_mut(&mut self) -> impl Iterator<Item = &mut Band> {
        self.components
            .iter_mut()
            .filter_map(|c| if let Component::Gabor(b) = c { Some(b) } else { None })
    }

    /// Adds it to the first band of that level, or to a new one.
    pub(crate) fn add_gaussian(&mut self, level: u8, gaussian: Gaussian) {
        let known = self.bands_mut().find(|band| band.level == level);
        match known {
            Some(band) => band.gaussians.push(gaussian),
            None => self.components.push(Component::Gabor(Band::new(level, vec![gaussian]))),
        }
    }

    /// Each Gaussian, with its band's level.
    pub(crate) fn gaussians(&self) -> impl Iterator<Item = (u8, &Gaussian)> {
        self.bands().flat_map(|band| band.gaussians.iter().map(|gaussian| (band.level, gaussian)))
    }

    /// What a unit of its value's variance adds to the outputs'.
    pub(crate) fn strength(&self) -> f64 {
        self.colour.iter().map(|&weight| f64::from(weight) * f64::from(weight)).sum()
    }

    /// The components that are cosines.
    pub fn weaves(&self) -> impl Iterator<Item = &Weave> {
        self.components
            .iter()
            .filter_map(|c| if let Component::Weave(w) = c { Some(w) } else { None })
    }

    /// The components that are wavelet noise.
    pub fn wavelets(&self) -> impl Iterator<Item = &Wavelet> {
        self.components
            .iter()
            .filter_map(|c| if let Component::Wavelet(w) = c { Some(w) } else { None })
    }

    /// The channel's pattern, which is then its only component.
    pub fn pattern(&self) -> Option<&Pattern> {
        if let [Component::Pattern(pattern)] = &self.components[..] { Some(pattern) } else { None }
    }

    /// The variance of the components' sum. A pattern counts as none.
    pub fn variance(&self) -> f64 {
        self.components.iter().map(Component::variance).sum()
    }

    /// Of all but the cosines.
    pub(crate) fn noise_variance(&self) -> f64 {
        let noises =
            self.components.iter().filter(|component| !matches!(component, Component::Weave(_)));
        noises.fold(0.0, |sum, component| sum + component.variance())
    }

    pub(crate) fn gabor_variance(&self) -> f64 {
        self.bands().map(Band::variance).sum()
    }

    /// Each Gaussian and each cosine.
    pub(crate) fn parts(&self) -> impl Iterator<Item = Part> {
        let gaussians = self.gaussians().map(|(level, gaussian)| Part {
            group: gaussian.group,
            level,
            frequency: gaussian.frequency,
            variance: self.strength() * f64::from(gaussian.variance),
        });
        let cosines = self.weaves().flat_map(|weave| {
            weave.cosines.iter().map(|cosine| Part {
                group: weave.group,
                level: 0,
                frequency: cosine.frequency,
                variance: self.strength() * cosine.variance(),
            })
        });
        gaussians.chain(cosines)
    }
}
