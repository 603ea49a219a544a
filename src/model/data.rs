//! The model itself, whichever method made it.

use std::num::NonZeroU32;
use std::sync::Arc;

use super::limits::MAX_CREDIT_BYTES;
use super::map::{ID, outputs_of};
use super::stack::Stack;
use super::{
    BINS, Blocks, CANDIDATES, Channel, Depth, Encoding, Fractal, Grade, Grading, Group, Join, Map,
    Method, Patches, Picture, Raster, Rules, Stones,
};
use crate::error::Result;

/// An endless texture: noise in a few kilobytes, patches of a photo, a solid with shapes, or layers of those.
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
    /// What a solid with shapes is made of. `mean` then only describes it.
    pub(crate) blocks: Option<Blocks>,
    pub(crate) fractal: Option<Fractal>,
    pub(crate) stack: Option<Stack>,
    /// What a stack's layers and masks are of.
    pub(crate) sources: Vec<Arc<Model>>,
    pub(crate) grading: Grading,
    /// Whether impulses are spread evenly over the cells of a band, and over their quarters. Fewer are
    /// then needed.
    pub(crate) is_stratified: bool,
    /// Whether minified bands keep all their impulses, so that a small bake is the large one, filtered.
    /// Otherwise a stratified model keeps only as many as its filtered noise needs.
    pub(crate) keeps_impulses: bool,
    /// Of the photo that noise was fitted to, unless it is the usual width or is unknown.
    pub(crate) stated_width: Option<NonZeroU32>,
}

/// The width of the photo of a model that states none.
const USUAL_WIDTH: u32 = 256;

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
            blocks: None,
            fractal: None,
            stack: None,
            sources: Vec::new(),
            grading: Grading::default(),
            is_stratified: false,
            keeps_impulses: false,
            stated_width: None,
        }
    }

    /// Patches of a picture that tiles, by plain rules that `change` may alter. Unlike an analysis,
    /// it gives the same model on every machine, which the self-test and the benchmark need.
    pub(crate) fn of_patches(
        raster: Raster,
        depth: Depth,
        change: impl FnOnce(&mut Rules),
    ) -> Result<Self> {
        let mut rules = Rules {
            pitch: raster.size.map(|side| side as u32 / 4),
            step: (raster.size[0] as u32 / 256).clamp(2, 4),
            wraps: [true; 2],
            flips: [false; 2],
            candidates: CANDIDATES,
            waves: Vec::new(),
            slack: 0.0,
            weights: vec![1; BINS * BINS],
            features: [[4.0, 0.0, 2.0], [4.0, 2.0, 0.0], [4.0, -2.0, -2.0]][..raster.outputs]
                .into(),
        };
        change(&mut rules);
        let mut model = Self { depth, ..Self::new(vec![0.5; raster.outputs], Vec::new()) };
        model.patches = Some(Patches::new(vec![Picture::of_raster(&raster, depth)?], rules)?);
        Ok(model)
    }

    /// The number of values in a pixel.
    pub fn outputs(&self) -> usize {
        self.mean.len()
    }

    /// The width of its photo in pixels, which a length in a scene stands for.
    pub(crate) fn photo_width(&self) -> u32 {
        let of_patches = self.patches.as_ref().map(|patches| patches.photo_size()[0]);
        of_patches.or(self.stated_width.map(NonZeroU32::get)).unwrap_or(USUAL_WIDTH)
    }

    pub(crate) fn set_photo_width(&mut self, width: u32) {
        self.stated_width =
            NonZeroU32::new(width).filter(|_| self.patches.is_none() && width != USUAL_WIDTH);
    }

    /// The same without its bulk data. It tells which options a render takes, and cannot be rendered.
    pub(crate) fn outline(&self) -> Self {
        let mut outline = self.clone();
        if let Some(Patches { pictures, summary, stones, prepared, .. }) = &mut outline.patches {
            stones.iter_mut().for_each(Stones::shed);
            (*pictures, *summary, *prepared) = Default::default();
        }
        if let Some(Blocks { all, prepared, .. }) = &mut outline.blocks {
            (*all, *prepared) = Default::default();
        }
        outline.stack.iter_mut().for_each(|stack| stack.pictures.clear());
        outline.sources.iter_mut().for_each(|source| *source = source.outline().into());
        outline
    }

    /// Whether it may hold pixels or voxels.
    pub(crate) fn has_bulk_data(&self) -> bool {
        self.patches.is_some() || self.blocks.is_some() || self.stack.is_some()
    }

    /// About what its pixels and voxels take once they are decoded, and reduced for other scales.
    pub(crate) fn decoded_bytes(&self) -> u64 {
        let blocks = self.blocks.iter().flat_map(|own| &own.all);
        let pictures = (self.patches.iter().flat_map(|own| &own.pictures))
            .chain(blocks.flat_map(|own| own.pictures.iter().chain(&own.anchors)))
            .chain(self.stack.iter().flat_map(|own| &own.pictures));
        let own = pictures
            .map(|own| 2 * (own.size[0] * own.size[1] * own.outputs * own.sample_bytes()) as u64);
        own.chain(self.sources.iter().map(|source| source.decoded_bytes())).sum()
    }

    /// Whether its channels are all that it is made of.
    pub(crate) fn is_noise(&self) -> bool {
        !self.has_bulk_data() && self.fractal.is_none()
    }

    /// Whether it holds a photo or a 3D sample, itself or in a layer.
    pub(crate) fn contains_photo(&self) -> bool {
        self.patches.is_some()
            || self.blocks.iter().any(|own| own.traits.is_sample)
            || self.sources.iter().any(|source| source.contains_photo())
    }

    /// What is done to each output, unless it is noise.
    fn grades_mut(&mut self) -> Option<&mut Vec<Grade>> {
        let of_blocks = self.blocks.as_mut().map(|blocks| &mut blocks.traits.grades);
        let of_fractal = self.fractal.as_mut().map(|fractal| &mut fractal.outputs);
        let of_stack = self.stack.as_mut().map(|stack| &mut stack.outputs);
        self.patches
            .as_mut()
            .map(|patches| &mut patches.outputs)
            .or(of_blocks)
            .or(of_fractal)
            .or(of_stack)
    }

    /// The side of a voxel of the 3D sample that it was made from, in the sample's own unit, if that stated one.
    pub fn voxel_size(&self) -> Option<f64> {
        self.blocks.as_ref()?.traits.voxel_size
    }

    /// Its maps. A plain picture is one map, which has no name.
    pub(crate) fn all_maps(&self) -> Vec<Map> {
        match self.maps.is_empty() {
            true => {
                let is_vector =
                    self.fractal.as_ref().is_some_and(|own| own.basis == super::Basis::Curl);
                vec![Map { is_vector, ..Map::new("", self.outputs(), self.encoding, self.depth) }]
            }
            false => self.maps.clone(),
        }
    }

    /// The same with one more map, which has its stones' IDs, unless it has no stones or that name is taken. It is only for rendering.
    pub(crate) fn with_ids(&self) -> Self {
        let (mut model, maps) = (self.clone(), self.all_maps());
        if let Some(Patches { stones: Some(stones), pictures, outputs, joins, typical, .. }) =
            &mut model.patches
            && maps.iter().all(|map| !map.name.eq_ignore_ascii_case(ID))
        {
            pictures.push(stones.labels.clone());
            outputs.push(Grade::within([0.0, 1.0]));
            joins.resize(maps.len(), Join::Blended);
            joins.push(Join::Stepped);
            // A tinted grey photo has one list for its three outputs.
            typical.resize(self.outputs(), typical[0].clone());
            typical.push(vec![0.0]);
            model.mean.push(0.0);
            model.maps =
                [maps, vec![Map { is_id: true, ..Map::new(ID, 1, Encoding::Raw, Depth::F32) }]]
                    .concat();
        }
        model
    }

    /// Its maps, and then those that are rendered on request: its stones' IDs, or its layers' weights.
    pub(crate) fn offered_maps(&self) -> Vec<Map> {
        self.with_ids()
            .all_maps()
            .into_iter()
            .chain(self.stack.iter().flat_map(Stack::weights))
            .collect()
    }

    /// The numbers of some maps' outputs.
    pub(crate) fn outputs_of(&self, maps: &[Map]) -> Vec<usize> {
        let all = self.all_maps();
        maps.iter().filter_map(|map| outputs_of(&all, &map.name)).flatten().collect()
    }

    /// Multiplies an output by a gain that is not negative, and adds an offset. The caller does
    /// the same to its mean.
    pub(crate) fn regrade(&mut self, output: usize, gain: f32, offset: f32) {
        self.channels.iter_mut().for_each(|channel| channel.colour[output] *= gain);
        if let Some(grades) = self.grades_mut() {
            grades[output] = grades[output].then(gain, offset);
        }
    }

    /// The method whose parts the model has.
    pub fn method(&self) -> Method {
        let any = |has: fn(&Channel) -> bool| self.channels.iter().any(has);
        if let Some(patches) = &self.patches {
            if patches.stones.is_some() { Method::Stones } else { Method::Patches }
        } else if self.blocks.is_some() {
            Method::Solid
        } else if self.stack.is_some() {
            Method::Stack
        } else if self.fractal.is_some() {
            Method::Fractal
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
        self.grades_mut().into_iter().for_each(|grades| grades.resize(outputs, grades[0]));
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
        if let Some(first) = self.blocks.iter().flat_map(|blocks| &blocks.all).next() {
            let [width, height, depth] = first.shape.size;
            return format!("pieces of a block of {width}x{height}x{depth} voxels");
        }
        if let Some(fractal) = &self.fractal {
            return fractal.summary();
        }
        if let Some(Stack { layers, .. }) = &self.stack {
            return format!("{} layer{}", layers.len(), if layers.len() == 1 { "" } else { "s" });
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
}
