//! `graincast devices`.

use crate::{CudaInfo, Device, Isa, Result};
use serde_json::{Value, json};

use super::console;
use super::options::Threads;

#[derive(clap::Args)]
pub(super) struct Devices {
    /// Print JSON, for scripts
    #[arg(long)]
    json: bool,
}

impl Devices {
    pub(super) fn run(self) -> Result<()> {
        Threads::default().start_threads()?;
        let cuda = CudaInfo::detect()?;
        console::print(&if self.json { format!("{:#}", as_json(&cuda)) } else { as_text(&cuda) })
    }
}

pub(super) fn instruction_sets() -> impl Iterator<Item = Isa> {
    Isa::ALL.iter().copied().filter(|isa| isa.is_available())
}

pub(super) fn as_json(cuda: &CudaInfo) -> Value {
    let device = |device: &Device| {
        json!({
            "number": device.number,
            "name": device.name,
            "capability": device.capability,
            "memory_bytes": device.memory_bytes,
            "uuid": device.uuid,
            "max_clock_mhz": device.max_clock_mhz,
            "max_memory_clock_mhz": device.max_memory_clock_mhz,
            "usable": device.problem.is_none(),
            "problem": device.problem,
        })
    };
    json!({
        "cpu": {
            "threads": rayon::current_num_threads(),
            "instruction_sets": instruction_sets().map(Isa::name).collect::<Vec<_>>(),
        },
        "cuda": {
            "built_with": cuda.built_with,
            "architectures": cuda.architectures,
            "driver_cuda_version": cuda.driver_cuda_version,
            "problem": cuda.problem,
            "devices": cuda.devices.iter().map(device).collect::<Vec<_>>(),
        },
    })
}

pub(super) fn as_text(cuda: &CudaInfo) -> String {
    let sets: Vec<&str> = instruction_sets().map(Isa::name).collect();
    let mut lines =
        vec![format!("CPU      {} threads; {}", rayon::current_num_threads(), sets.join(", "))];
    if let Some(release) = &cuda.built_with {
        let numbers: Vec<String> = cuda.architectures.iter().map(u32::to_string).collect();
        lines.push(format!("Kernels  nvcc {release}; sm {}, and PTX for later", numbers.join(" ")));
    }
    lines.extend(cuda.driver_cuda_version.iter().map(|version| format!("Driver   CUDA {version}")));
    lines.extend(cuda.problem.iter().map(|problem| format!("GPUs     none: {problem}")));
    for Device { number, name, capability: [major, minor], memory_bytes, problem, .. } in
        &cuda.devices
    {
        let state =
            problem.as_ref().map_or("usable".into(), |problem| format!("unusable: {problem}"));
        let (name, memory) = (console::plain(name), memory_bytes >> 20);
        lines.push(format!("GPU {number:<4} {name}, sm {major}{minor}, {memory} MiB; {state}"));
    }
    lines.join("\n")
}
