//! The back ends and devices that a benchmark measures.

use crate::cli::devices;
use crate::render::Limits;
use crate::{Backend, CudaInfo, RenderOptions, Renderer, Result};

/// The test driver's devices have this in their name. They interpret, so their times mean nothing.
const STAND_IN: &str = "stand-in";

/// Something to measure.
pub(super) struct Subject {
    pub(super) name: String,
    pub(super) engine: RenderOptions,
    pub(super) is_real: bool,
    /// Of a GPU, or why they could not be measured.
    pub(super) limits: Option<Result<Limits>>,
}

/// `auto` is the CPU and every usable GPU, each by itself.
pub(super) fn subjects(engine: &RenderOptions, cuda: &CudaInfo) -> Result<Vec<Subject>> {
    let on = |backend: Backend, devices: Vec<usize>| RenderOptions {
        backend,
        devices,
        ..engine.clone()
    };
    let probe =
        |engine: &RenderOptions| Renderer::new(&crate::Model::new(vec![0.0], Vec::new()), engine);
    let mut subjects = Vec::new();
    if engine.backend != Backend::Cuda {
        let engine = match engine.backend {
            Backend::Reference => on(Backend::Reference, Vec::new()),
            _ => RenderOptions {
                isa: engine.isa.or(devices::instruction_sets().next()),
                ..on(Backend::Cpu, Vec::new())
            },
        };
        subjects.push(Subject {
            name: probe(&engine)?.description(),
            engine,
            is_real: true,
            limits: None,
        });
    }
    if engine.backend == Backend::Cuda || !engine.devices.is_empty() {
        // This gives the cause, if a GPU that was asked for cannot be used.
        probe(&on(Backend::Cuda, engine.devices.clone()))?;
    }
    let is_wanted = |number: usize| {
        matches!(engine.backend, Backend::Auto | Backend::Cuda)
            && (engine.devices.is_empty() || engine.devices.contains(&number))
    };
    for device in
        cuda.devices.iter().filter(|device| device.problem.is_none() && is_wanted(device.number))
    {
        let (name, engine) = (
            format!("GPU {} ({})", device.number, device.name),
            on(Backend::Cuda, vec![device.number]),
        );
        subjects.push(Subject {
            name,
            engine,
            is_real: !device.name.to_lowercase().contains(STAND_IN),
            limits: None,
        });
    }
    Ok(subjects)
}
