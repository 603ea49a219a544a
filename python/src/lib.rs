//! The native part of the Python package. `graincast/__init__.py` gives it its public face, and its arrays.

mod call;
mod errors;
mod options;

use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use graincast::{Depth, Photo, Renderer, Sample, analyze_until_cancelled};
use pyo3::prelude::*;
use pyo3::types::PyByteArray;

use call::{abandoning, cancelling, stopping};
use errors::raised;
use options::{Analysing, Baking, Place, Texture};

/// The points that are sampled between two looks at Ctrl+C.
const POINTS_AT_A_TIME: usize = 1 << 17;

#[pyclass(frozen, module = "graincast._native")]
struct Model(Arc<graincast::Model>);

/// Samples as bytes, how many a pixel has, and any warnings.
type Samples<'py> = (Bound<'py, PyByteArray>, usize, Vec<String>);

#[pymethods]
impl Model {
    #[staticmethod]
    fn load(py: Python, path: PathBuf) -> PyResult<Self> {
        let preset = path.to_str().and_then(|text| text.strip_prefix("preset:"));
        py.detach(|| preset.map_or_else(|| graincast::Model::load(&path), graincast::Model::preset))
            .map(|model| Self(model.into()))
            .map_err(raised)
    }

    #[staticmethod]
    fn from_bytes(bytes: &[u8]) -> PyResult<Self> {
        graincast::Model::from_bytes(bytes).map(|model| Self(model.into())).map_err(raised)
    }

    fn to_bytes(&self) -> PyResult<Vec<u8>> {
        self.0.to_bytes().map_err(raised)
    }

    fn save(&self, py: Python, path: PathBuf) -> PyResult<()> {
        py.detach(|| self.0.save(path)).map_err(raised)
    }

    /// Its method, its depth, and the names of its maps.
    fn about(&self) -> (&'static str, &'static str, Vec<String>) {
        (
            self.0.method().name(),
            self.0.depth.name(),
            self.0.maps.iter().map(|map| map.name.clone()).collect(),
        )
    }

    fn render<'py>(
        &self,
        py: Python<'py>,
        texture: Texture,
        place: Place,
        sample_bytes: usize,
    ) -> PyResult<Samples<'py>> {
        fn of_type<'py, T: Sample + bytemuck::Pod + Send>(
            py: Python<'py>,
            renderer: &Renderer,
            threads: usize,
            place: &Place,
        ) -> PyResult<Samples<'py>> {
            let samples =
                cancelling(py, renderer, threads, || renderer.render::<T>(place.region()))?;
            packed(py, bytemuck::cast_slice(&samples), renderer)
        }
        let renderer = self.renderer(py, &texture)?;
        match sample_bytes {
            1 => of_type::<u8>(py, &renderer, texture.threads, &place),
            2 => of_type::<u16>(py, &renderer, texture.threads, &place),
            _ => of_type::<f32>(py, &renderer, texture.threads, &place),
        }
    }

    /// Returns any warnings.
    fn bake(
        &self,
        py: Python,
        path: PathBuf,
        texture: Texture,
        place: Place,
        baking: Baking,
    ) -> PyResult<Vec<String>> {
        let (renderer, options) = (self.renderer(py, &texture)?, baking.options()?);
        cancelling(py, &renderer, texture.threads, || {
            renderer.bake_with(path, place.region(), &options, |_| ())
        })?;
        Ok(renderer.take_warnings())
    }

    /// `points` are triples of doubles.
    fn sample<'py>(
        &self,
        py: Python<'py>,
        texture: Texture,
        points: &[u8],
        frame: i64,
    ) -> PyResult<Samples<'py>> {
        let (renderer, mut samples) = (self.renderer(py, &texture)?, Vec::new());
        for bytes in points.chunks(24 * POINTS_AT_A_TIME) {
            let points: Vec<[f64; 3]> =
                bytes.chunks_exact(24).map(bytemuck::pod_read_unaligned).collect();
            samples.extend(cancelling(py, &renderer, texture.threads, || {
                renderer.sample_points(&points, frame)
            })?);
            py.check_signals()?;
        }
        packed(py, bytemuck::cast_slice(&samples), &renderer)
    }
}

impl Model {
    fn renderer(&self, py: Python, texture: &Texture) -> PyResult<Renderer> {
        let (model, options) = (self.0.clone(), texture.options()?);
        abandoning(py, texture.threads, move || Renderer::new(&model, &options))
    }
}

fn packed<'py>(py: Python<'py>, bytes: &[u8], renderer: &Renderer) -> PyResult<Samples<'py>> {
    let array = PyByteArray::new_with(py, bytes.len(), |own| {
        own.copy_from_slice(bytes);
        Ok(())
    })?;
    Ok((array, renderer.outputs(), renderer.take_warnings()))
}

fn analysed(
    py: Python,
    settings: &Analysing,
    read: impl FnOnce() -> graincast::Result<Photo> + Send + 'static,
) -> PyResult<(Model, Vec<String>)> {
    let options = settings.options()?;
    let (photo, is_cancelled) = (abandoning(py, settings.threads, read)?, AtomicBool::new(false));
    let analysis = stopping(
        py,
        settings.threads,
        || is_cancelled.store(true, Ordering::Relaxed),
        || analyze_until_cancelled(&photo, &options, |_| (), &is_cancelled),
    )?;
    Ok((Model(analysis.model.into()), analysis.warnings))
}

#[pyfunction]
fn analyze_path(py: Python, path: PathBuf, settings: Analysing) -> PyResult<(Model, Vec<String>)> {
    let reading = settings.reading()?;
    analysed(py, &settings, move || Photo::open_with(path, &reading))
}

/// `floats` has rows of pixels, from 0 to 1 for integers. `depth` is that of the array that they came from.
#[pyfunction]
fn analyze_array(
    py: Python,
    floats: &[u8],
    size: [u32; 2],
    depth: &str,
    settings: Analysing,
) -> PyResult<(Model, Vec<String>)> {
    let (samples, depth): (Vec<f32>, Depth) =
        (bytemuck::pod_collect_to_vec(floats), options::depth(depth)?);
    // As in a file, integers are sRGB and floats linear.
    let usual = if matches!(depth, Depth::U8 | Depth::U16) {
        graincast::Encoding::Srgb
    } else {
        graincast::Encoding::Linear
    };
    let encoding = settings.reading()?.encoding.unwrap_or(usual);
    analysed(py, &settings, move || {
        Ok(Photo::new(size[0], size[1], &samples)?.with_depth(depth).with_encoding(encoding))
    })
}

/// Runs the `graincast` command, and returns its exit status.
#[pyfunction]
fn run(py: Python, arguments: Vec<OsString>) -> u8 {
    py.detach(|| graincast::cli::run_as_script(arguments))
}

#[pymodule]
fn _native(module: &Bound<PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<Model>()?;
    module.add_function(wrap_pyfunction!(analyze_path, module)?)?;
    module.add_function(wrap_pyfunction!(analyze_array, module)?)?;
    module.add_function(wrap_pyfunction!(run, module)?)
}
