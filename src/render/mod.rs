//! Model and options in, samples out. A sample is a pure function of both and of its coordinate.

mod cpu;
mod cuda;
mod factors;
mod identity;
mod maps;
mod normals;
mod options;
pub(crate) mod patches;
mod plan;
pub(crate) mod population;
mod range;
mod reference;
pub(crate) mod shader;
mod shown;
mod stream;
mod texture;
mod window;

use std::fmt;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;

use crate::error::{Error, Result};
use crate::model::{Map, Model};
use crate::noise::colour::Quantise;
use crate::noise::{TICKS, centre};
use crate::simd::Cpu;
pub(crate) use cuda::Limits;
pub use cuda::{CudaInfo, Device};
pub(crate) use identity::Identity;
pub(crate) use normals::LUMINANCE;
pub use normals::{Green, NormalMap};
use options::MAX_COORDINATE;
pub use options::{Animation, Backend, Budget, Region, RenderOptions};
pub(crate) use plan::{fix_budgets, seed_shift};
pub(crate) use range::Extent;
pub(crate) use shown::shown;
pub(crate) use stream::Wanted;
use texture::Texture;
pub(crate) use texture::check_options;

/// The most that [`Renderer::render`] holds in memory.
const MAX_IMAGE_BYTES: u64 = 16 << 30;

/// A number type that samples can be rendered as: `u8`, `u16` or `f32`.
///
/// Integers run from black at 0 to white at their maximum. Floats have white at 1, unclamped.
#[allow(private_bounds, reason = "the private bound seals the trait")]
pub trait Sample: Quantise {}

impl Sample for u8 {}
impl Sample for u16 {}
impl Sample for f32 {}

/// One endless texture, ready to be rendered anywhere.
///
/// Work runs on rayon's current thread pool.
pub struct Renderer {
    textures: Vec<Texture>,
    /// One for each map of a material. A plain picture has none, and is its one texture.
    feeds: Vec<maps::Feed>,
    engine: Engine,
    pub(crate) identity: Identity,
    /// From bakes. The GPUs keep their own.
    warnings: Mutex<Vec<String>>,
    is_cancelled: AtomicBool,
}

enum Engine {
    Reference,
    Cpu,
    /// GPUs, if any can be used, with the CPU behind them.
    Cuda(Box<cuda::Engine>),
}

impl Renderer {
    /// Validates the model and the options, and prepares the back end.
    pub fn new(model: &Model, options: &RenderOptions) -> Result<Self> {
        options.validate()?;
        model.validate()?;
        let identity = Identity::new(model, options)?;
        let needed: Vec<Map> =
            model.maps.iter().filter(|map| maps::is_needed(map, &identity.maps)).cloned().collect();
        let textures = Texture::all(model, &needed, options, Cpu::choose(options.isa)?)?;
        let feeds = maps::feeds(&needed, &identity.maps, model.patches.is_some());
        let engine = match options.backend {
            Backend::Reference => Engine::Reference,
            Backend::Cpu => Engine::Cpu,
            Backend::Auto | Backend::Cuda => {
                Engine::Cuda(Box::new(cuda::Engine::new(&textures, options)?))
            }
        };
        Ok(Self {
            textures,
            feeds,
            engine,
            identity,
            warnings: Mutex::default(),
            is_cancelled: false.into(),
        })
    }

    /// The number of samples in a pixel.
    pub fn outputs(&self) -> usize {
        self.identity.outputs
    }

    /// The maps that a material's samples hold, in order. A plain picture has none.
    pub fn maps(&self) -> &[Map] {
        &self.identity.maps
    }

    /// What computes the samples, in words for a person.
    pub fn description(&self) -> String {
        match &self.engine {
            Engine::Reference => "the reference back end".into(),
            Engine::Cpu => self.textures[0].description(),
            Engine::Cuda(gpus) => gpus.description(&self.textures[0]),
        }
    }

    /// What a person should know since the last call, though the results are right: that a GPU has
    /// failed, say, or that a bake has kept an earlier file as a backup.
    pub fn take_warnings(&self) -> Vec<String> {
        let mut warnings =
            std::mem::take(&mut *self.warnings.lock().unwrap_or_else(PoisonError::into_inner));
        if let Engine::Cuda(gpus) = &self.engine {
            warnings.extend(gpus.take_warnings());
        }
        warnings
    }

    /// Stops this renderer's work, from another thread. Renders and bakes then soon return
    /// [`Error::Cancelled`], and a bake leaves no file. It cannot be undone.
    pub fn cancel(&self) {
        self.is_cancelled.store(true, Ordering::Relaxed);
    }

    fn check_cancelled(&self) -> Result<()> {
        if self.is_cancelled.load(Ordering::Relaxed) { Err(Error::Cancelled) } else { Ok(()) }
    }

    pub(crate) fn warn(&self, warning: String) {
        self.warnings.lock().unwrap_or_else(PoisonError::into_inner).push(warning);
    }

    /// A region's samples, slice by slice and row by row, with each pixel's outputs together. At most 16 GiB.
    pub fn render<T: Sample>(&self, region: Region) -> Result<Vec<T>> {
        self.identity.check(region)?;
        let length = region.pixels() * self.outputs() as u64;
        if length * size_of::<T>() as u64 > MAX_IMAGE_BYTES
            || crate::memory::check(length * size_of::<T>() as u64).is_err()
        {
            let remedy = "it is too large to hold in memory; bake it to a file";
            return Err(Error::option("size", region, remedy));
        }
        let mut samples = vec![T::zeroed(); length as usize];
        self.render_into(region, &mut samples)?;
        Ok(samples)
    }

    /// [`render`](Self::render), into a buffer of exactly that length.
    pub fn render_into<T: Sample>(&self, region: Region, samples: &mut [T]) -> Result<()> {
        self.identity.check(region)?;
        let (needed, found) = (region.pixels() * self.outputs() as u64, samples.len());
        if found as u64 != needed {
            let remedy =
                format!("it has {needed} samples, and the buffer has {found}; make them equal");
            return Err(Error::option("size", region, remedy));
        }
        self.retrying(|| self.fill(region, samples))
    }

    /// The outputs at one point, on the CPU. For a grid, [`render`](Self::render) is far faster.
    ///
    /// The point is in output pixels, and is rounded to a sixteenth of one. The centre of pixel
    /// `x`, `y` is `[x + 0.5, y + 0.5]`, where the result equals a float render's.
    pub fn sample(&self, [x, y]: [f64; 2]) -> Result<Vec<f32>> {
        self.sample_points(&[[x, y, 0.5]], 0)
    }

    /// [`sample`](Self::sample) for many points of a solid at one frame, in parallel. The result
    /// has each point's outputs together. An image ignores z, and a still ignores the frame.
    pub fn sample_points(&self, points: &[[f64; 3]], frame: i64) -> Result<Vec<f32>> {
        let is_far = |point: &&[f64; 3]| !point.iter().all(|at| at.abs() <= MAX_COORDINATE as f64);
        if let Some(point) = points.iter().find(is_far) {
            let remedy = "keep each coordinate within 2^60 of zero";
            return Err(Error::option("point", format_args!("{point:?}"), remedy));
        }
        Region::new(1, 1).at_frame(frame).validate()?;
        let positions = points.par_iter().map(|point| {
            let [x, y, z] = point.map(|at| (at * f64::from(TICKS)).round() as i128);
            [[x, y], [z, centre(frame)]]
        });
        let positions: Vec<_> = positions.collect();
        let sample = |texture: usize, at: &[_]| {
            self.textures[texture].sample(at, matches!(self.engine, Engine::Reference))
        };
        Ok(if self.feeds.is_empty() {
            sample(0, &positions)
        } else {
            self.sample_maps(&positions, sample)
        })
    }

    /// How many Gabor kernels overlap a point, on average, in all channels.
    pub(crate) fn kernels_per_pixel(&self) -> f64 {
        self.textures[0].kernels_per_pixel()
    }

    /// The first GPU's own account of a region's time, if there is a GPU.
    pub(crate) fn time_on_gpu(&self, region: Region) -> Result<Option<cuda::Timing>> {
        if let Engine::Cuda(gpus) = &self.engine {
            gpus.time(&self.textures[0], region)
        } else {
            Ok(None)
        }
    }

    /// Tells `auto` how many pixels the whole job has, so that it opens the devices that pay.
    pub(crate) fn foresee(&self, pixels: u64) {
        if let Engine::Cuda(gpus) = &self.engine {
            gpus.foresee(&self.textures, pixels, true);
        }
    }

    pub(crate) fn uses_gpus(&self) -> bool {
        self.gpus().is_some()
    }

    fn gpus(&self) -> Option<&cuda::Engine> {
        match &self.engine {
            Engine::Cuda(gpus) if gpus.is_active() => Some(gpus),
            _ => None,
        }
    }

    /// Does some work, and starts it again if a GPU that had a share in it turns out to be faulty.
    pub(crate) fn retrying<R>(&self, mut work: impl FnMut() -> Result<R>) -> Result<R> {
        let recalls = || if let Engine::Cuda(gpus) = &self.engine { gpus.recalls() } else { 0 };
        loop {
            let before = recalls();
            match work() {
                Ok(_) | Err(Error::Cuda(_)) if recalls() > before => {}
                result => return result,
            }
        }
    }

    fn fill_on_cpu<T: Quantise>(&self, texture: usize, region: Region, samples: &mut [T]) {
        match self.engine {
            Engine::Reference => self.textures[texture].fill_reference(region, samples),
            _ => self.textures[texture].fill(region, samples),
        }
    }
}

impl fmt::Debug for Renderer {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "Renderer on {}", self.description())
    }
}
