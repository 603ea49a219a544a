//! The native part of the Python package. `graincast/__init__.py` gives it its public face, and its arrays.

mod call;
mod errors;
mod settings;

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use graincast::{Depth, Encoding, Method, Photo, Region, RenderOptions, Renderer, Sample};
use graincast::{analyze_until_cancelled, embedding};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyByteArray;

use call::{abandoning, cancelling, stopping};
use errors::raised;
use settings::Settings;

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
        let read = move || match path.to_str().and_then(|text| text.strip_prefix("preset:")) {
            Some(name) => graincast::Model::preset(name),
            None if embedding::is_stack(&path) => graincast::Model::open_stack(&path),
            None => graincast::Model::open(&path),
        };
        abandoning(py, 0, read).map(|model| Self(model.into()))
    }

    #[staticmethod]
    fn from_bytes(py: Python, bytes: &[u8]) -> PyResult<Self> {
        stopping(py, 0, || (), || graincast::Model::from_bytes(bytes))
            .map(|model| Self(model.into()))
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

    /// The samples, and the length of each axis of their array, without the outputs.
    fn render<'py>(
        &self,
        py: Python<'py>,
        settings: &Settings,
        frame: Option<i64>,
        sample_bytes: usize,
    ) -> PyResult<(Samples<'py>, Vec<u32>)> {
        fn of_type<'py, T: Sample + bytemuck::Pod + Send>(
            py: Python<'py>,
            renderer: &Renderer,
            threads: usize,
            region: Region,
        ) -> PyResult<Samples<'py>> {
            let samples = cancelling(py, renderer, threads, || renderer.render::<T>(region))?;
            packed(py, bytemuck::cast_slice(&samples), renderer)
        }
        let ((options, region), threads) = (settings.only(frame)?, settings.threads());
        let slices = options.solid.then(|| region.depth());
        let renderer = self.renderer(py, options, threads)?;
        let samples = match sample_bytes {
            1 => of_type::<u8>(py, &renderer, threads, region),
            2 => of_type::<u16>(py, &renderer, threads, region),
            _ => of_type::<f32>(py, &renderer, threads, region),
        };
        Ok((samples?, slices.into_iter().chain([region.height(), region.width()]).collect()))
    }

    /// Returns any warnings. The name of a single output is taken as it is, but for `<MAP>`.
    fn bake(&self, py: Python, settings: &Settings, frame: Option<i64>) -> PyResult<Vec<String>> {
        let (own, threads) = (&settings.0, settings.threads());
        let Some(path) = own.output.as_ref().filter(|_| !own.has_several_outputs()) else {
            if frame.is_some_and(i64::is_negative) {
                return Err(PyValueError::new_err(
                    "a negative frame has one output; make a call for each",
                ));
            }
            let is_cancelled = Arc::new(AtomicBool::new(false));
            let bake = || embedding::bake(&self.0, own, Path::new(""), &is_cancelled, &|_| ());
            let stop = || is_cancelled.store(true, Ordering::Relaxed);
            return Ok(stopping(py, threads, stop, bake)?.warnings);
        };
        let (options, region) = settings.only(frame)?;
        let renderer = self.renderer(py, options, threads)?;
        cancelling(py, &renderer, threads, || {
            renderer.bake_with(path, region, &own.storage, |_| ())
        })?;
        Ok(renderer.take_warnings())
    }

    /// `points` are triples of doubles.
    fn sample<'py>(
        &self,
        py: Python<'py>,
        settings: &Settings,
        frame: Option<i64>,
        points: &[u8],
    ) -> PyResult<Samples<'py>> {
        let ((options, region), threads) = (settings.only(frame)?, settings.threads());
        let (renderer, mut samples) = (self.renderer(py, options, threads)?, Vec::new());
        for bytes in points.chunks(24 * POINTS_AT_A_TIME) {
            let points: Vec<[f64; 3]> =
                bytes.chunks_exact(24).map(bytemuck::pod_read_unaligned).collect();
            samples.extend(cancelling(py, &renderer, threads, || {
                renderer.sample_points(&points, region.frame())
            })?);
            py.check_signals()?;
        }
        packed(py, bytemuck::cast_slice(&samples), &renderer)
    }
}

impl Model {
    fn renderer(&self, py: Python, options: RenderOptions, threads: usize) -> PyResult<Renderer> {
        let model = self.0.clone();
        abandoning(py, threads, move || Renderer::new(&model, &options))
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
    settings: &Settings,
    read: impl FnOnce() -> graincast::Result<Photo> + Send + 'static,
) -> PyResult<(Model, Vec<String>)> {
    let options = settings.0.analysis(Method::Auto);
    let (photo, is_cancelled) = (abandoning(py, settings.threads(), read)?, AtomicBool::new(false));
    let analysis = stopping(
        py,
        settings.threads(),
        || is_cancelled.store(true, Ordering::Relaxed),
        || analyze_until_cancelled(&photo, &options, |_| (), &is_cancelled),
    )?;
    Ok((Model(analysis.model.into()), analysis.warnings))
}

#[pyfunction]
fn analyze_path(py: Python, path: PathBuf, settings: &Settings) -> PyResult<(Model, Vec<String>)> {
    if embedding::is_stack(&path) {
        return Ok((Model::load(py, path)?, Vec::new()));
    }
    let reading = settings.0.reading.clone();
    analysed(py, settings, move || Photo::open_with(path, &reading))
}

/// `npy` is the content of a `.npy` file.
#[pyfunction]
fn analyze_sample(py: Python, npy: Vec<u8>, settings: &Settings) -> PyResult<(Model, Vec<String>)> {
    let reading = settings.0.reading.clone();
    analysed(py, settings, move || Photo::from_bytes(&npy, &reading))
}

/// `floats` has rows of pixels, from 0 to 1 for integers. `depth` is that of the array that they came from.
#[pyfunction]
fn analyze_array(
    py: Python,
    floats: &[u8],
    size: [u32; 2],
    depth: &str,
    settings: &Settings,
) -> PyResult<(Model, Vec<String>)> {
    let samples: Vec<f32> = bytemuck::pod_collect_to_vec(floats);
    // As in a file, integers are sRGB and floats linear.
    let (depth, usual) = match depth {
        "8" => (Depth::U8, Encoding::Srgb),
        "16" => (Depth::U16, Encoding::Srgb),
        "16f" => (Depth::F16, Encoding::Linear),
        _ => (Depth::F32, Encoding::Linear),
    };
    let encoding = settings.0.reading.encoding.unwrap_or(usual);
    analysed(py, settings, move || {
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
    embedding::keep_devices_open();
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<Model>()?;
    module.add_class::<Settings>()?;
    module.add_function(wrap_pyfunction!(settings::table, module)?)?;
    module.add_function(wrap_pyfunction!(analyze_path, module)?)?;
    module.add_function(wrap_pyfunction!(analyze_array, module)?)?;
    module.add_function(wrap_pyfunction!(analyze_sample, module)?)?;
    module.add_function(wrap_pyfunction!(run, module)?)
}
