//! What GPUs this machine has, and whether each can be used.

use super::driver::{self, Attribute, Handle};
use super::fault::version_text;
use super::job::Job;
use super::{built, library, team};
use crate::error::Result;
use crate::model::{Depth, Model};
use crate::render::graph::{Graph, Node};
use crate::render::{RenderOptions, method_of};
use crate::simd::Cpu;

/// What this build and this machine offer for CUDA.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CudaInfo {
    /// The release of the nvcc that compiled the kernels, as in `13.0`.
    pub built_with: Option<String>,
    /// The architectures that have machine code, as in 75 for sm_75. Later ones use PTX.
    pub architectures: Vec<u32>,
    /// The CUDA version that the driver supports, as in `13.0`.
    pub driver_cuda_version: Option<String>,
    /// Why no device could be listed, and the remedy.
    pub problem: Option<String>,
    /// The devices that the driver shows, which `CUDA_VISIBLE_DEVICES` narrows.
    pub devices: Vec<Device>,
}

/// A GPU.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Device {
    /// Its number, for [`RenderOptions::devices`].
    pub number: usize,
    /// The driver's name for it.
    pub name: String,
    /// Its compute capability: major, then minor.
    pub capability: [u32; 2],
    /// Its memory, in bytes.
    pub memory_bytes: u64,
    /// As `nvidia-smi` gives it, starting with `GPU-`.
    pub uuid: Option<String>,
    /// The greatest clock of its processors, in MHz.
    pub max_clock_mhz: Option<u32>,
    /// That of its memory.
    pub max_memory_clock_mhz: Option<u32>,
    /// Why it cannot be used, and the remedy. `None` once it has matched the CPU on a probe.
    pub problem: Option<String>,
}

impl CudaInfo {
    /// Loads the driver if there is one, and tries a small render on each device.
    pub fn detect() -> Result<Self> {
        let (model, cpu) = (Model::preset("rock")?, Cpu::fastest());
        let options = RenderOptions::default();
        let sources = method_of(&model).sources(&model, &model.all_maps(), &options, cpu)?;
        let floats = Vec::from_iter(
            sources.into_iter().map(|noise| (Node::Source(noise).into(), Depth::F32)),
        );
        let job = Job::new(&Graph::new(&floats, cpu, &options).into())?;
        let examine = |number: usize| {
            let mut device = Device { number, ..Device::default() };
            let fault = match device.describe() {
                Ok(()) => team::open(number, &job)?.map_or_else(Some, |(own, _)| own.gpu.fault()),
                Err(fault) => Some(fault),
            };
            Ok(Device { problem: fault.map(|fault| fault.to_string()), ..device })
        };
        let count = driver::count();
        Ok(Self {
            built_with: built::release().map(String::from),
            architectures: built::ARCHITECTURES.split(',').filter_map(|n| n.parse().ok()).collect(),
            driver_cuda_version: library::version().ok().map(version_text),
            problem: count.err().map(|fault| fault.to_string()),
            devices: (0..count.unwrap_or(0)).map(examine).collect::<Result<_>>()?,
        })
    }
}

impl Device {
    fn describe(&mut self) -> driver::Result<()> {
        let handle = Handle::new(self.number)?;
        (self.name, self.memory_bytes) = (handle.name()?, handle.memory()?);
        self.uuid = handle.uuid().ok();
        [self.max_clock_mhz, self.max_memory_clock_mhz] = [
            Attribute::CU_DEVICE_ATTRIBUTE_CLOCK_RATE,
            Attribute::CU_DEVICE_ATTRIBUTE_MEMORY_CLOCK_RATE,
        ]
        .map(|own| Some(handle.attribute(own).ok()? / 1000));
        self.capability = [
            handle.attribute(Attribute::CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MAJOR)?,
            handle.attribute(Attribute::CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MINOR)?,
        ];
        Ok(())
    }
}
