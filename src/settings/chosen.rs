//! The value of every setting.

use std::path::PathBuf;

use super::values::{Looping, Numbers, Period, Size};
use super::{
    AnalyzeOptions, Animation, BakeOptions, NormalMap, PhotoOptions, Region, RenderOptions,
};
use crate::error::{Error, Result};
use crate::model::Method;

/// What a front end has been asked for. All but what has been [set](Self::set) is the default.
#[derive(Clone, Debug)]
pub struct Settings {
    /// How a photo is read.
    pub reading: PhotoOptions,
    /// `None` is the default for the photo.
    pub(crate) method: Option<Method>,
    pub(crate) flips: Option<[bool; 2]>,
    /// All but the method and the flips.
    pub(crate) analysis: AnalyzeOptions,
    pub(crate) size: Size,
    pub(crate) origin: [i64; 3],
    pub(crate) seeds: Numbers,
    pub(crate) tileable: bool,
    pub(crate) period: Option<Period>,
    pub(crate) frames: Option<Numbers>,
    pub(crate) speed: Option<f64>,
    pub(crate) looping: Looping,
    /// All but what follows from the fields above.
    pub(crate) texture: RenderOptions,
    /// How files are stored.
    pub storage: BakeOptions,
    pub(crate) udims: Option<Numbers>,
    pub(crate) normal_strength: Option<f32>,
    /// The pattern of the files to write.
    pub output: Option<PathBuf>,
    pub(crate) normal_map: Option<PathBuf>,
    pub(crate) mtlx: Option<PathBuf>,
    /// `None` is all the CPUs that are granted.
    pub threads: Option<u16>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            reading: PhotoOptions::default(),
            method: None,
            flips: None,
            analysis: AnalyzeOptions::default(),
            size: ([2048; 2], None),
            origin: [0; 3],
            seeds: Numbers::one(0),
            tileable: false,
            period: None,
            frames: None,
            speed: None,
            looping: Looping::Never,
            texture: RenderOptions::default(),
            storage: BakeOptions::default(),
            udims: None,
            normal_strength: None,
            output: None,
            normal_map: None,
            mtlx: None,
            threads: None,
        }
    }
}

impl Settings {
    /// `usual` is the method, unless one has been chosen.
    pub fn analysis(&self, usual: Method) -> AnalyzeOptions {
        let (method, flips) = (self.method.unwrap_or(usual), self.flips.unwrap_or_default());
        AnalyzeOptions { method, flips, ..self.analysis.clone() }
    }

    /// The region that the size and the origin give, and whether it is of a solid.
    pub(crate) fn region(&self) -> Result<(Region, bool)> {
        let (([width, height], depth), [x, y, z]) = (self.size, self.origin);
        let region = Region::block(width, height, depth.unwrap_or(1)).at(x, y).at_z(z);
        region.validate()?;
        if depth.is_none() && z != 0 {
            let remedy = "only a volume has a z; give a size as in 256x256x1";
            return Err(Error::option("origin", region.place(), remedy));
        }
        Ok((region, depth.is_some()))
    }

    /// The texture that a region shows.
    pub(crate) fn texture(&self, region: Region, solid: bool, seed: u64) -> RenderOptions {
        let animation = self.frames.as_ref().map(|frames| {
            let period = match self.looping {
                Looping::Never => None,
                Looping::OverFrames => Some(frames.span().try_into().unwrap_or(u32::MAX)),
                Looping::After(length) => Some(length),
            };
            Animation { speed: self.speed.unwrap_or(Animation::default().speed), period }
        });
        let (period, z_period) = match self.period {
            _ if self.tileable => (Some(region.size), solid.then_some(region.depth)),
            Some(Period::Even(side)) => (Some([side; 2]), solid.then_some(side)),
            Some(Period::Sides((sides, depth))) => (Some(sides), depth),
            None => (None, None),
        };
        RenderOptions { seed, solid, animation, period, z_period, ..self.texture.clone() }
    }

    /// The texture and the region of the first seed and the first frame.
    pub fn first(&self) -> Result<(RenderOptions, Region)> {
        self.check()?;
        let ((region, solid), first) =
            (self.region()?, |all: &Numbers| all.iter().next().unwrap_or(0));
        let frame = self.frames.as_ref().map_or(0, first) as i64;
        Ok((self.texture(region, solid, first(&self.seeds)), region.at_frame(frame)))
    }

    /// Whether it asks for more than one texture's picture, or one material's maps.
    pub fn has_several_outputs(&self) -> bool {
        [Some(&self.seeds), self.frames.as_ref()].into_iter().flatten().any(|own| own.count() > 1)
            || self.udims.is_some()
            || self.normal_map.is_some()
            || self.mtlx.is_some()
    }

    pub(crate) fn normals(&self) -> NormalMap {
        let strength = self.normal_strength.unwrap_or(NormalMap::default().strength);
        NormalMap { strength, green: self.texture.normal_green }
    }

    /// Refuses settings that contradict each other, or that would do nothing.
    pub(crate) fn check(&self) -> Result<()> {
        let for_animations = "it is for animations; add --frames, as in 1-24";
        let wraps = "it wraps each file at its own size; give a period alone";
        Err(match (&self.frames, self.speed, self.looping, self.normal_strength) {
            (None, Some(speed), ..) => Error::option("speed", speed, for_animations),
            (None, _, Looping::OverFrames | Looping::After(_), _) => {
                Error::option("loop", "with no frames", for_animations)
            }
            (Some(frames), _, Looping::OverFrames, _) if frames.count() == 1 => {
                Error::option("loop", "over one frame", "give the whole loop's length, as in 240")
            }
            (.., Some(strength)) if self.normal_map.is_none() => Error::option(
                "normal-strength",
                strength,
                "it is for a normal map; name one with --normal-map",
            ),
            _ if self.tileable && self.udims.is_some() => {
                Error::option("tileable", "with udims", wraps)
            }
            _ if self.tileable && self.period.is_some() => {
                Error::option("tileable", "with a period", wraps)
            }
            _ => return Ok(()),
        })
    }
}
