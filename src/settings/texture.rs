//! Which texture a model gives, and what computes it.

use std::fmt;

use super::region::check_sides;
use super::volume::commas;
use super::{Cut, Engine, Green, MeshOptions, NamedGrid, NormalSpace, Pack, Remap};
use crate::error::{Error, Result};
use crate::model::stack::MAX_DEGREES;
use crate::shape::Shape;
use crate::simd::Isa;

/// The widest kernel at this scale still keeps offsets in ticks within `i32`.
pub(crate) const MAX_SCALE: f64 = 1024.0;
pub(crate) const MIN_SCALE: f64 = 1e-6;
const MAX_BUDGET: u32 = 65_536;
const MAX_STRENGTH: f32 = 1e6;

/// Which texture a model gives, and what computes it.
///
/// `backend`, `devices` and `isa` change the speed and never a bit of the result.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct RenderOptions {
    /// Output pixels per exemplar pixel, from 1e-6 to 1024. Below 1 the noise is filtered.
    pub scale: f64,
    /// Each seed gives an unrelated texture of the same look.
    pub seed: u64,
    /// How many kernels overlap a point.
    pub budget: Budget,
    /// Repeat seamlessly at this width and height, in output pixels.
    pub period: Option<[u32; 2]>,
    /// Evaluate the model's solid, which has a z axis, in place of its image.
    pub solid: bool,
    /// Repeat a solid seamlessly at this depth too, in output pixels. It needs `period`.
    pub z_period: Option<u32>,
    /// Let the texture evolve from frame to frame.
    pub animation: Option<Animation>,
    /// Bake onto a mesh. It has the maps `position` and `world_normal` too, on request.
    pub mesh: Option<MeshOptions>,
    /// The maps of a material to render, in this order. `orm` packs occlusion, roughness and
    /// metalness. Empty means all of them, less the normal map in a solid or an animation.
    pub maps: Vec<String>,
    /// Further pictures, made from the maps. Unless `maps` names some, they take the place of the
    /// maps that they hold.
    pub packs: Vec<Pack>,
    /// Pack and name the maps as this wants them. [`for_engine`](Self::for_engine) sets it.
    pub engine: Option<Engine>,
    /// In a bake's mip levels, keep the share of a cut-out that is more than half opaque.
    pub mip_coverage: bool,
    /// In a bake's mip levels, add the spread of the normals that were averaged to the roughness.
    pub mip_roughness: bool,
    /// Which way green points in a material's normal map.
    pub normal_green: Green,
    /// Map the model's [range](crate::Model::ranges) onto 0 to 1, the same for every region. Of a
    /// material it maps the height, and any other map that lies well outside 0 to 1.
    pub normalize: bool,
    /// Below scale 1, average sRGB colour in linear light. Models that analysis makes always do. Models
    /// of format version 1, such as the presets, come out darker without it.
    pub linear_filter: bool,
    /// How much each stone's tint, roughness and height differ from the photo's, from 0 to 1. It needs a model of stones.
    pub vary_stones: f64,
    /// Degrees by which the texture turns about its origin: about x, then y, and then z, which in a picture is clockwise.
    /// A flat texture turns only about z.
    pub rotate: [f64; 3],
    /// How much brightness, hue and roughness change over distances larger than the photo, from 0 to 1.
    pub vary: f64,
    /// The side of an output pixel in metres. With the width that the photo shows, it multiplies the scale.
    pub pixel_length: Option<f64>,
    /// That width in metres. `None` takes that of a stack's first layer.
    pub photo_length: Option<f64>,
    /// The output pixels by which the texture moves in each frame of an animation, along x, y and z.
    pub drift: [f64; 3],
    /// Render a plane through the model's solid, in place of its image.
    pub cut: Option<Cut>,
    /// Change the range of the values of each of the model's maps, but for normals and IDs.
    pub remap: Option<Remap>,
    /// Render a solid or a cut only inside this. Every output is 0 outside it.
    pub shape: Option<Shape>,
    /// The width in voxels of the shape's soft edge, inside its surface.
    pub falloff: f64,
    /// How far the texture eats into that edge, in its widths on average, from 0 to 2. A density with no falloff loses so much of its value.
    pub erode: f64,
    /// Up to 8 further maps, from other models.
    pub grids: Vec<NamedGrid>,
    /// What computes the samples.
    pub backend: Backend,
    /// The GPUs to use, numbered as in [`CudaInfo`](crate::CudaInfo). Empty means all.
    pub devices: Vec<usize>,
    /// The CPU back end's instruction set. `None` takes the fastest that the processor has.
    pub isa: Option<Isa>,
}

impl Default for RenderOptions {
    fn default() -> Self {
        let (budget, backend) = (Budget::Auto, Backend::Auto);
        Self {
            scale: 1.0,
            seed: 0,
            budget,
            period: None,
            solid: false,
            z_period: None,
            animation: None,
            mesh: None,
            maps: Vec::new(),
            packs: Vec::new(),
            engine: None,
            mip_coverage: false,
            mip_roughness: false,
            normal_green: Green::Up,
            normalize: false,
            linear_filter: false,
            vary_stones: 0.0,
            rotate: [0.0; 3],
            vary: 0.0,
            pixel_length: None,
            photo_length: None,
            drift: [0.0; 3],
            cut: None,
            remap: None,
            shape: None,
            falloff: 0.0,
            erode: 0.0,
            grids: Vec::new(),
            backend,
            devices: Vec::new(),
            isa: None,
        }
    }
}

/// Time, as one more axis of the noise. Fine detail changes faster than coarse.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Animation {
    /// From 0.001 to 2. One frame changes the texture as much as moving this many exemplar pixels.
    /// With a drift or a shape it may be 0, and the texture itself then does not change.
    pub speed: f64,
    /// Repeat exactly after this many frames.
    pub period: Option<u32>,
}

impl Default for Animation {
    fn default() -> Self {
        Self { speed: 0.25, period: None }
    }
}

/// How many kernels overlap a point. More cost more, and look more Gaussian.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Budget {
    /// As few as look Gaussian, placed where they matter most.
    Auto,
    /// The paper's rule: this many per channel, from 1 to 65,536, shared among bands by variance.
    Kernels(u32),
}

/// What computes the samples.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Backend {
    /// Every usable GPU, and the CPU if there is none. If a GPU fails, the rest take over.
    Auto,
    /// GPUs only. Having none, or losing one, is an error.
    Cuda,
    /// Tiles on rayon's current thread pool, with SIMD.
    Cpu,
    /// The definition, one sample at a time. Hundreds of times slower.
    Reference,
}

impl RenderOptions {
    /// With an engine's packing and its direction of green, and with mip levels as engines want them.
    #[must_use]
    pub fn for_engine(self, engine: Engine) -> Self {
        let (normal_green, engine) = (engine.green(), Some(engine));
        Self { engine, normal_green, mip_coverage: true, mip_roughness: true, ..self }
    }

    /// False if its normal maps are in a mesh's space, where they point every way.
    pub(crate) fn has_tangent_normals(&self) -> bool {
        self.mesh.as_ref().is_none_or(|own| own.normal_space == NormalSpace::Tangent)
    }

    /// Along x, y, z and time.
    pub(crate) fn periods(&self) -> [Option<u32>; 4] {
        let [x, y] = [0, 1].map(|axis| self.period.map(|period| period[axis]));
        [x, y, self.z_period, self.animation.and_then(|animation| animation.period)]
    }

    pub(crate) fn check_scale(&self) -> Result<()> {
        if (MIN_SCALE..=MAX_SCALE).contains(&self.scale) {
            return Ok(());
        }
        let remedy = format!("use a number from {MIN_SCALE} to {MAX_SCALE}");
        Err(Error::option("scale", format_args!("{:?}", self.scale), remedy))
    }

    /// Those of any mesh, shape and further grids.
    pub(crate) fn files(&self) -> impl Iterator<Item = &std::path::Path> {
        let (mesh, shape) = (
            self.mesh.iter().flat_map(|own| own.mesh.files()),
            self.shape.iter().flat_map(Shape::files),
        );
        mesh.chain(shape).chain(self.grids.iter().flat_map(|own| &own.files)).map(AsRef::as_ref)
    }

    /// Whether frames may differ though the texture itself stays the same.
    pub(crate) fn moves(&self) -> bool {
        self.drift != [0.0; 3] || self.shape.is_some()
    }

    /// Whether it shows the model's solid, as a volume or as a cut.
    pub(crate) fn has_depth(&self) -> bool {
        self.solid || self.cut.is_some()
    }

    /// Checks every option's range. [`Renderer::new`](crate::Renderer::new) does this too.
    pub fn validate(&self) -> Result<()> {
        self.check_scale()?;
        self.validate_volume()?;
        for (name, amount) in [("vary-stones", self.vary_stones), ("vary", self.vary)] {
            if !(0.0..=1.0).contains(&amount) {
                return Err(Error::option(name, amount, "use a number from 0 to 1"));
            }
        }
        if !self.rotate.iter().all(|own| own.abs() <= MAX_DEGREES) {
            return Err(Error::option(
                "rotate",
                degrees(self.rotate),
                format!("use degrees within {MAX_DEGREES} of zero"),
            ));
        }
        for (name, length) in [("extent", self.pixel_length), ("width", self.photo_length)] {
            match length {
                Some(own) if !(1e-30..=1e30).contains(&own) => {
                    return Err(Error::option(name, own, "give a length above 0, as in '2 m'"));
                }
                Some(_) if self.mesh.is_some() => {
                    return Err(Error::option(
                        name,
                        "with a mesh",
                        "the mesh has its own size; leave this out, and give the mesh's --width",
                    ));
                }
                _ => {}
            }
        }
        if let Budget::Kernels(count) = self.budget
            && !(1..=MAX_BUDGET).contains(&count)
        {
            return Err(Error::option("budget", count, format!("use auto, or 1 to {MAX_BUDGET}")));
        }
        if let (Some(device), Backend::Cpu | Backend::Reference) =
            (self.devices.first(), self.backend)
        {
            return Err(Error::option(
                "device",
                device,
                "it chooses a GPU; use the back end auto or cuda",
            ));
        }
        if let Some(Animation { speed, period }) = self.animation {
            if !((0.001..=2.0).contains(&speed) || speed == 0.0 && self.moves()) {
                return Err(Error::option(
                    "speed",
                    speed,
                    "use a number from 0.001 to 2, or with --drift, 0",
                ));
            }
            check_sides("loop", period.as_slice())?;
        }
        match &self.mesh {
            Some(_) if self.solid => {
                return Err(Error::option(
                    "size",
                    "of a volume",
                    "a mesh's maps are flat; give a size as in 4096",
                ));
            }
            Some(_) if self.period.is_some() => {
                let remedy =
                    "a bake onto a mesh has no seams as it is; leave out --seamless and --period";
                return Err(Error::option("period", "with a mesh", remedy));
            }
            mesh => mesh.as_ref().map_or(Ok(()), MeshOptions::validate)?,
        }
        if let Some(depth) = self.z_period.filter(|_| !self.solid || self.period.is_none()) {
            let remedy = match self.solid {
                true => "a solid cannot wrap along z alone; give a width and a height too",
                false => "only a volume has a z; give a size as in 256x256x256",
            };
            return Err(Error::option("period", format_args!("of depth {depth}"), remedy));
        }
        check_sides("period", self.z_period.as_slice())?;
        self.period.map_or(Ok(()), |period| check_sides("period", &period))
    }
}

/// Angles as they are typed.
pub(crate) fn degrees(angles: [f64; 3]) -> String {
    if let [0.0, 0.0, own] = angles { own.to_string() } else { commas(angles) }
}

impl fmt::Display for Budget {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Auto => formatter.write_str("auto"),
            Self::Kernels(count) => count.fmt(formatter),
        }
    }
}

/// How a texture's luminance, or its grey, becomes a surface.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct NormalMap {
    /// How far white stands above black, in exemplar pixels. A negative number sinks it.
    pub strength: f32,
    /// Which way green points.
    pub green: Green,
}

impl Default for NormalMap {
    fn default() -> Self {
        Self { strength: 8.0, green: Green::Up }
    }
}

impl NormalMap {
    pub(crate) fn validate(&self) -> Result<()> {
        if self.strength.abs() <= MAX_STRENGTH {
            return Ok(());
        }
        Err(Error::option("normal-strength", self.strength, "use a number within 1000000 of zero"))
    }
}
