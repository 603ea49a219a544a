//! The value of every setting.

use std::path::PathBuf;

use super::in_shape::InShape;
use super::names::{UDIM, has_extension, has_map, is_texture_name};
use super::on_mesh::OnMesh;
use super::values::{Looping, Numbers, Period, Size};
use super::{
    AnalyzeOptions, Animation, BakeOptions, Engine, Green, Mapping, NormalMap, NormalSpace,
    PhotoOptions, Region, RenderOptions,
};
use crate::error::{Error, Result};
use crate::mesh::Mesh;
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
    /// `None` is the default.
    pub(crate) size: Option<Size>,
    pub(crate) origin: Option<[i64; 3]>,
    /// The real width of each file, in metres.
    pub(crate) extent: Option<f64>,
    pub(crate) seeds: Numbers,
    pub(crate) tileable: bool,
    pub(crate) period: Option<Period>,
    pub(crate) frames: Option<Numbers>,
    pub(crate) speed: Option<f64>,
    pub(crate) looping: Looping,
    pub(crate) engine: Option<Engine>,
    /// These three overrule the engine.
    pub(crate) normal_green: Option<Green>,
    pub(crate) mip_coverage: Option<bool>,
    pub(crate) mip_roughness: Option<bool>,
    /// All but what follows from the fields above.
    pub(crate) texture: RenderOptions,
    pub(crate) on_mesh: OnMesh,
    pub(crate) in_shape: InShape,
    /// The name and the source of each further grid. Once they have been read, the texture has them.
    pub(crate) grids: Vec<(String, PathBuf)>,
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
            size: None,
            origin: None,
            extent: None,
            seeds: Numbers::one(0),
            tileable: false,
            period: None,
            frames: None,
            speed: None,
            looping: Looping::Never,
            engine: None,
            normal_green: None,
            mip_coverage: None,
            mip_roughness: None,
            texture: RenderOptions::default(),
            on_mesh: OnMesh::default(),
            in_shape: InShape::default(),
            grids: Vec::new(),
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
        AnalyzeOptions {
            method,
            flips,
            is_for_volume: self.is_for_volume(),
            ..self.analysis.clone()
        }
    }

    /// Whether a size with a depth, a shape, a cut, `--mapping solid` or `--solid` asks for a texture in 3D.
    pub(crate) fn is_for_volume(&self) -> bool {
        self.analysis.is_for_volume
            || self.size().1.is_some()
            || self.in_shape.name.is_some()
            || self.texture.cut.is_some()
            || self.on_mesh.mapping == Some(Mapping::Solid)
    }

    /// The size and the origin at a frame: those that were given, or else those of a shape or a position map, or the defaults.
    fn block(&self, frame: i64) -> (Size, [i64; 3]) {
        let (size, origin) =
            self.in_shape.block(self.size, self.origin, frame, self.texture.cut.is_some());
        let of_map = self.on_mesh.mesh.as_ref().and_then(Mesh::map_size);
        (size.unwrap_or((of_map.unwrap_or([2048; 2]), None)), origin.unwrap_or_default())
    }

    /// That of the first frame.
    pub(crate) fn size(&self) -> Size {
        self.block(self.first_frame()).0
    }

    fn first_frame(&self) -> i64 {
        self.frames.iter().flat_map(Numbers::iter).next().unwrap_or(0) as i64
    }

    fn writes(&self, extension: &str) -> bool {
        self.output.as_deref().is_some_and(|name| has_extension(name, extension))
    }

    pub(crate) fn is_on_vertices(&self) -> bool {
        self.on_mesh.is_on_vertices || self.writes("ply")
    }

    /// The tiles that were given, or else those of the mesh, if a name has a place for them.
    pub(crate) fn tiles(&self) -> Option<Numbers> {
        let has_place = || {
            [&self.output, &self.normal_map]
                .into_iter()
                .flatten()
                .any(|own| own.to_string_lossy().contains(UDIM))
        };
        let of_mesh = self.on_mesh.mesh.as_ref().filter(|_| has_place());
        self.udims.clone().or(of_mesh.map(|mesh| Numbers::of(mesh.udims())))
    }

    /// The region of the first frame, and whether it is of a solid.
    pub(crate) fn region(&self) -> Result<(Region, bool)> {
        self.region_at(self.first_frame())
    }

    /// The same for any frame. Only a shape that has a file for each makes them differ.
    pub(crate) fn region_at(&self, frame: i64) -> Result<(Region, bool)> {
        let (([width, height], depth), [x, y, z]) = self.block(frame);
        if let Some(vertices) =
            self.on_mesh.mesh.as_ref().filter(|_| self.is_on_vertices()).and_then(Mesh::vertices)
        {
            return Ok((
                Region::new(vertices.size()[0], vertices.size()[1]).at_frame(frame),
                depth.is_some(),
            ));
        }
        let region =
            Region::block(width, height, depth.unwrap_or(1)).at(x, y).at_z(z).at_frame(frame);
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
        let mesh = self.on_mesh.options(region.size, self.tiles().as_ref(), self.is_on_vertices());
        let shape = self.in_shape.shape(region, !solid);
        let (falloff, erode) = shape.as_ref().map_or((0.0, 0.0), |own| self.in_shape.edge(own));
        let own = RenderOptions {
            shape,
            falloff,
            erode,
            seed,
            solid,
            animation,
            period,
            z_period,
            pixel_length: self.extent.map(|own| own / f64::from(region.width())),
            photo_length: self.on_mesh.width.filter(|_| mesh.is_none()),
            mesh,
            ..self.texture.clone()
        };
        let engine = self.engine.or(self.writes("glb").then_some(Engine::Gltf));
        let mut own = engine.into_iter().fold(own, RenderOptions::for_engine);
        // One file, or one array, that is asked to hold a pack holds nothing else.
        if !self.output.as_deref().is_some_and(has_map) && own.maps.is_empty() {
            own.maps = own.packs.iter().map(|pack| pack.name.clone()).collect();
        }
        RenderOptions {
            normal_green: self.green(),
            mip_coverage: self.mip_coverage.unwrap_or(own.mip_coverage),
            mip_roughness: self.mip_roughness.unwrap_or(own.mip_roughness),
            ..own
        }
    }

    pub(crate) fn green(&self) -> Green {
        self.normal_green.or(self.engine.map(Engine::green)).unwrap_or(Green::Up)
    }

    /// The texture and the region of the first seed and the first frame.
    pub fn first(&self) -> Result<(RenderOptions, Region)> {
        self.check()?;
        let (region, solid) = self.region()?;
        Ok((self.texture(region, solid, self.seeds.iter().next().unwrap_or(0)), region))
    }

    /// Whether it asks for more than one texture's picture, or one material's maps.
    pub fn has_several_outputs(&self) -> bool {
        [Some(&self.seeds), self.frames.as_ref()].into_iter().flatten().any(|own| own.count() > 1)
            || self.tiles().is_some()
            || self.normal_map.is_some()
            || self.mtlx.is_some()
    }

    pub(crate) fn normals(&self) -> NormalMap {
        let strength = self.normal_strength.unwrap_or(NormalMap::default().strength);
        NormalMap { strength, green: self.green() }
    }

    /// An error about a period is about `--tileable`, if that is where the period came from.
    pub(crate) fn blame(&self, error: Error) -> Error {
        match error {
            Error::Option { name: "period", value, remedy } if self.tileable => {
                Error::option("tileable", format!("at {value}"), remedy)
            }
            other => other,
        }
    }

    /// Refuses those of a mesh that would do nothing.
    pub(crate) fn check_mesh(&self) -> Result<()> {
        self.on_mesh.check(self.extent.is_some(), self.in_shape.name.is_some())
    }

    /// Refuses settings that contradict each other, or that would do nothing.
    pub(crate) fn check(&self) -> Result<()> {
        let for_animations = "it is for animations; add --frames, as in 1-24";
        let wraps = "it wraps each file at its own size; give a period alone";
        let for_levels = "it is for mip levels; add --mipmaps";
        let has_levels =
            self.storage.mipmaps || self.output.as_deref().is_some_and(is_texture_name);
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
            _ if self.mip_coverage == Some(true) && !has_levels => {
                Error::option("mip-coverage", "on", for_levels)
            }
            _ if self.mip_roughness == Some(true) && !has_levels => {
                Error::option("mip-roughness", "on", for_levels)
            }
            _ if self.on_mesh.normal_space == Some(NormalSpace::Object) && self.mtlx.is_some() => {
                Error::option(
                    "normal-space",
                    "object",
                    "a MaterialX document needs tangent space; leave one of the two out",
                )
            }
            _ if self.udims.is_some()
                && self.in_shape.name.is_some()
                && self.in_shape.bounds.is_none() =>
            {
                Error::option(
                    "udims",
                    "with --inside",
                    "the shape would lie in the first tile alone; say where it lies with --bounds",
                )
            }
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
