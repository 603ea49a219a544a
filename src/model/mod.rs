//! The model: what analysis learns from a photo, and all that a render needs.
//!
//! A channel is a sum of components, followed by a curve. An output is its mean plus a weighted
//! sum of the channels, which a colour table and limits may then keep to the photo's colours.
//! A model of patches has no channels, and holds its photo instead.

mod component;
mod curve;
mod extension;
mod file;
mod grading;
mod group;
pub(crate) mod map;
mod patches;
mod picture;
mod presets;
mod raster;
pub(crate) mod stored;
mod validate;

pub use component::{Band, Component, Cosine, Ellipse, Gaussian, Lift, Pattern, Wavelet, Weave};
pub(crate) use curve::normal_points;
pub use curve::{Curve, Knot};
pub(crate) use file::{MAGIC, max_bytes};
pub(crate) use grading::{ColourTable, Grading, MIN_NODE_GAP};
pub(crate) use group::Part;
pub use group::{Group, GroupKind};
pub use map::Map;
pub use patches::Patches;
pub(crate) use patches::{BINS, CANDIDATES, Grade, MAX_NODES, MAX_PITCH, MIN_PITCH, Rules};
pub(crate) use picture::{MAX_PICTURE_PIXELS, Picture};
pub use presets::Preset;
pub(crate) use raster::{Raster, Samples, Texel, with_samples};
pub(crate) use validate::{MAX_AMPLITUDES, MAX_CHANNELS, MAX_CREDIT_BYTES, MAX_LEVEL};

/// An endless texture: noise in a few kilobytes, or patches of a photo.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Model {
    /// What the output values mean.
    pub encoding: Encoding,
    /// The exemplar's depth, which is the default for renders.
    pub depth: Depth,
    /// The mean of each output: one for grey, three for red, green and blue.
    pub mean: Vec<f32>,
    /// Independent noises. A flat colour has none.
    pub channels: Vec<Channel>,
    /// What the `group` of a Gaussian, a weave or an ellipse counts in. Rendering ignores them.
    pub groups: Vec<Group>,
    /// Free text on the exemplar's origin and licence.
    pub credit: String,
    /// The photo that the texture is made of, if it is not noise. `mean` then only describes it.
    pub patches: Option<Patches>,
    /// A material's maps, which take the outputs in turn. A plain picture has none.
    pub maps: Vec<Map>,
    pub(crate) grading: Grading,
    /// Whether impulses are spread evenly over the cells of a band, and over their quarters. Fewer are
    /// then needed, and minified bands keep only as many as their filtered noise needs.
    pub(crate) is_stratified: bool,
}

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
    /// Gabor noise if that is faithful to the photo, and otherwise patches. No model has it as its own.
    Auto,
}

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

impl Model {
    /// An 8-bit sRGB model with no credit.
    pub fn new(mean: Vec<f32>, channels: Vec<Channel>) -> Self {
        Self {
            encoding: Encoding::Srgb,
            depth: Depth::U8,
            mean,
            channels,
            groups: Vec::new(),
            credit: String::new(),
            patches: None,
            maps: Vec::new(),
            grading: Grading::default(),
            is_stratified: false,
        }
    }

    /// The number of values in a pixel.
    pub fn outputs(&self) -> usize {
        self.mean.len()
    }

    /// The method whose parts the model has.
    pub fn method(&self) -> Method {
        let any = |has: fn(&Channel) -> bool| self.channels.iter().any(has);
        if self.patches.is_some() {
            Method::Patches
        } else if any(|channel| channel.pattern().is_some()) {
            Method::Library
        } else if any(|channel| channel.wavelets().next().is_some()) {
            Method::Wavelet
        } else if any(|channel| !channel.ellipses.is_empty()) {
            Method::Ellipse
        } else {
            Method::Gabor
        }
    }

    /// Repeats a grey model's output, until it has `outputs`.
    pub(crate) fn widen(&mut self, outputs: usize) {
        if let [own] = self.grading.limits[..]
            && self.outputs() == 1
        {
            self.grading.limits.resize(outputs, own);
        }
        let colours = self.channels.iter_mut().map(|channel| &mut channel.colour);
        colours.chain([&mut self.mean]).for_each(|values| values.resize(outputs, values[0]));
        self.patches
            .iter_mut()
            .for_each(|patches| patches.outputs.resize(outputs, patches.outputs[0]));
    }

    /// The first output of the first channel alone.
    pub(crate) fn grey(&self) -> Self {
        let mut grey = self.clone();
        grey.maps.clear();
        grey.grading = Grading { filters_light: self.grading.filters_light, ..Grading::default() };
        grey.mean.truncate(1);
        grey.channels.truncate(1);
        grey.channels.iter_mut().for_each(|channel| channel.colour.truncate(1));
        grey
    }

    /// What all components add to the outputs' variance, before the curves. It is never 0.
    pub(crate) fn total_variance(&self) -> f64 {
        let each = self.channels.iter().map(|channel| channel.strength() * channel.variance());
        each.sum::<f64>().max(f64::MIN_POSITIVE)
    }

    /// Writes out the streams that components have by their place, so that they can be moved.
    pub(crate) fn name_streams(&mut self) {
        for (channel, index) in self.channels.iter_mut().zip(0u32..) {
            // All but Gabor noise counts as level 0.
            let mut earlier = [0; MAX_LEVEL as usize + 1];
            for component in &mut channel.components {
                let (stream, level) = match component {
                    Component::Gabor(band) => (&mut band.stream, band.level),
                    Component::Wavelet(wavelet) => (&mut wavelet.stream, 0),
                    Component::Pattern(pattern) => (&mut pattern.stream, 0),
                    Component::Weave(_) => continue,
                };
                stream.get_or_insert(index << 8 | earlier[usize::from(level)]);
                earlier[usize::from(level)] += 1;
            }
        }
    }

    /// Credits another model's photo too, if there is room.
    pub(crate) fn add_credit(&mut self, credit: &str) {
        if !self.credit.contains(credit) && self.credit.len() + credit.len() + 2 <= MAX_CREDIT_BYTES
        {
            self.credit += if self.credit.is_empty() { "" } else { "; " };
            self.credit += credit;
        }
    }

    /// What the model is made of, as in `212 Gaussians, 9 cosines`.
    pub(crate) fn summary(&self) -> String {
        if let Some(patches) = &self.patches {
            let [width, height] = patches.photo_size();
            return format!("pieces of a {width}x{height} photo");
        }
        let all = |count: fn(&Channel) -> usize| self.channels.iter().map(count).sum::<usize>();
        let counts = [
            (all(|channel| channel.ellipses.len()), "ellipses"),
            (self.gaussian_count(), "Gaussians"),
            (self.cosine_count(), "cosines"),
            (
                all(|channel| channel.wavelets().map(|wavelet| wavelet.weights.len()).sum()),
                "wavelet weights",
            ),
        ];
        let counted = counts.iter().filter(|(count, _)| *count > 0).map(|(count, what)| {
            format!("{count} {}", &what[..what.len() - usize::from(*count == 1)])
        });
        let patterns =
            self.channels.iter().filter_map(Channel::pattern).map(|pattern| pattern.name.clone());
        let parts: Vec<String> = patterns.chain(counted).collect();
        if parts.is_empty() { "a flat colour".into() } else { parts.join(", ") }
    }

    /// The number of cosines in all channels.
    pub fn cosine_count(&self) -> usize {
        self.channels.iter().flat_map(Channel::weaves).map(|weave| weave.cosines.len()).sum()
    }

    /// The number of Gaussians in all channels.
    pub fn gaussian_count(&self) -> usize {
        self.channels.iter().flat_map(Channel::bands).map(|band| band.gaussians.len()).sum()
    }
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

impl Method {
    /// `gabor`, `wavelet`, `ellipse`, `library`, `patches` or `auto`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Gabor => "gabor",
            Self::Wavelet => "wavelet",
            Self::Ellipse => "ellipse",
            Self::Library => "library",
            Self::Patches => "patches",
            Self::Auto => "auto",
        }
    }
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
