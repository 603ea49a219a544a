//! The dictionaries that the Python side sends, as the library's options.

use graincast::{
    AnalyzeOptions, Animation, Backend, BakeOptions, Budget, Compression, Depth, Encoding, Method,
    PhotoOptions, Region, RenderOptions,
};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

fn choose<T: Copy>(option: &str, given: &str, choices: &[(&str, T)]) -> PyResult<T> {
    let names = || choices.iter().map(|choice| choice.0).collect::<Vec<_>>().join(", ");
    let found = choices.iter().find(|choice| choice.0 == given).map(|choice| choice.1);
    found.ok_or_else(|| {
        PyValueError::new_err(format!("invalid {option} {given:?}: give one of {}", names()))
    })
}

pub fn depth(name: &str) -> PyResult<Depth> {
    choose(
        "depth",
        name,
        &[Depth::U8, Depth::U16, Depth::F16, Depth::F32].map(|own| (own.name(), own)),
    )
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Texture {
    seed: u64,
    scale: f64,
    budget: Option<u32>,
    period: Option<[u32; 2]>,
    z_period: Option<u32>,
    solid: bool,
    speed: Option<f64>,
    loop_length: Option<u32>,
    maps: Vec<String>,
    normalize: bool,
    backend: String,
    pub threads: usize,
}

impl Texture {
    pub fn options(&self) -> PyResult<RenderOptions> {
        let mut options = RenderOptions::default();
        (options.seed, options.scale, options.budget) =
            (self.seed, self.scale, self.budget.map_or(Budget::Auto, Budget::Kernels));
        (options.period, options.z_period, options.solid) =
            (self.period, self.z_period, self.solid);
        (options.maps, options.normalize) = (self.maps.clone(), self.normalize);
        options.backend = choose(
            "backend",
            &self.backend,
            &[("auto", Backend::Auto), ("cuda", Backend::Cuda), ("cpu", Backend::Cpu)],
        )?;
        options.animation = self.speed.map(|speed| {
            let mut animation = Animation::default();
            (animation.speed, animation.period) = (speed, self.loop_length);
            animation
        });
        Ok(options)
    }
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Place {
    size: [u32; 3],
    origin: [i64; 3],
    frame: i64,
}

impl Place {
    pub fn region(&self) -> Region {
        let ([width, height, depth], [x, y, z]) = (self.size, self.origin);
        Region::block(width, height, depth).at(x, y).at_z(z).at_frame(self.frame)
    }
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Baking {
    depth: Option<String>,
    compression: String,
    mipmaps: bool,
}

impl Baking {
    pub fn options(&self) -> PyResult<BakeOptions> {
        let (mut options, ways) =
            (BakeOptions::default(), [Compression::None, Compression::Fast, Compression::Small]);
        (options.depth, options.mipmaps) =
            (self.depth.as_deref().map(depth).transpose()?, self.mipmaps);
        options.compression =
            choose("compression", &self.compression, &ways.map(|own| (own.name(), own)))?;
        Ok(options)
    }
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Analysing {
    method: String,
    colorspace: Option<String>,
    crop: Option<[u32; 4]>,
    corners: Option<[[f64; 2]; 4]>,
    flatten: bool,
    pub threads: usize,
}

impl Analysing {
    pub fn options(&self) -> PyResult<AnalyzeOptions> {
        let methods = [
            Method::Auto,
            Method::Patches,
            Method::Gabor,
            Method::Wavelet,
            Method::Ellipse,
            Method::Library,
        ];
        let mut options = AnalyzeOptions::default();
        options.method = choose("method", &self.method, &methods.map(|own| (own.name(), own)))?;
        Ok(options)
    }

    pub fn reading(&self) -> PyResult<PhotoOptions> {
        let (mut options, spaces) = (
            PhotoOptions::default(),
            [("srgb", Encoding::Srgb), ("linear", Encoding::Linear), ("raw", Encoding::Raw)],
        );
        options.encoding = self
            .colorspace
            .as_deref()
            .map(|name| choose("colorspace", name, &spaces))
            .transpose()?;
        (options.crop, options.corners, options.flatten) = (self.crop, self.corners, self.flatten);
        Ok(options)
    }
}
