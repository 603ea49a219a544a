//! Times the host's share of a render on a GPU, against a stand-in device that takes no time.
//!
//!     cargo bench --bench host [-- MODEL.grain...]
//!
//! It times the first map of each model, or with none the workloads of `graincast bench`. The stand-in skips its
//! kernels and its copies, which leaves zeros. So the values are remapped to 0, and the host's checks pass at their usual cost.

#[path = "../tests/suite/support/driver.rs"]
mod driver;

use std::error::Error;
use std::process::Command;

use graincast::cli::{Workload, default_workloads};
use graincast::{Backend, Model, Region, Remap, RenderOptions, Renderer};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

/// The system counts in hundredths of a second.
const LEAST_SECONDS: f64 = 0.5;

/// The seconds for which all of this process's threads have run, in the program and in the system.
fn processor_seconds() -> Result<f64> {
    let status = std::fs::read_to_string("/proc/self/stat")?;
    let ticks = status.rsplit(") ").next().unwrap_or_default().split(' ').skip(11).take(2);
    Ok(ticks.map(str::parse::<f64>).sum::<std::result::Result<f64, _>>()? / 100.0)
}

/// Nanoseconds for each 8-bit sample.
fn measure(Workload { model, mut options, mut region, .. }: Workload) -> Result<f64> {
    (options.backend, options.remap) = (Backend::Cuda, Some(Remap::to(0.0, 0.0)));
    options.maps = model.maps.iter().take(1).map(|map| map.name.clone()).collect();
    let is_endless = options.shape.is_none() && options.mesh.is_none();
    // Every strip gets a check, and a GPU's strips are wide.
    if is_endless && region.depth() == 1 && options.cut.is_none() {
        region = Region::new(16_384, 4096).at_frame(region.frame());
    }
    let renderer = Renderer::new(&model, &options)?;
    let mut samples = renderer.render::<u8>(region)?;
    let (start, mut runs) = (processor_seconds()?, 0);
    while processor_seconds()? < start + LEAST_SECONDS {
        runs += 1;
        // Each run has a new place, so that no layout is remembered.
        let top = if is_endless { runs * i64::from(region.height()) } else { 0 };
        renderer.render_into(region.at(0, top), &mut samples)?;
    }
    Ok(1e9 * (processor_seconds()? - start) / runs as f64 / region.pixels() as f64)
}

fn main() -> Result<()> {
    let paths = Vec::from_iter(std::env::args().skip(1).filter(|word| word != "--bench"));
    if std::env::var_os("STANDIN_SKIP").is_none() {
        let (mut command, driver) =
            (Command::new(std::env::current_exe()?), driver::StandIn::new());
        let status = driver
            .attach(command.args(paths))
            .env("STANDIN_SKIP", "0")
            .env_remove("STANDIN_LOG")
            .status()?;
        return if status.success() { Ok(()) } else { Err("the measurement failed".into()) };
    }
    let of_path = |name: &String| {
        let (model, options) = (Model::load(name)?, RenderOptions::default());
        Ok(Workload { name: name.clone(), model, options, region: Region::new(1, 1) })
    };
    let workloads: Vec<Workload> = if paths.is_empty() {
        default_workloads()?
    } else {
        paths.iter().map(of_path).collect::<Result<_>>()?
    };
    // A device is probed when it is opened, and on a mesh that would tell the stand-in's zeros from a render.
    graincast::embedding::keep_devices_open();
    println!("{:24}host's ns per sample", "");
    for workload in workloads {
        let name = workload.name.clone();
        println!("{name:24}{:8.2}", measure(workload)?);
    }
    Ok(())
}
