//! Counts the PTX instructions of each workload of `graincast bench`, under the stand-in driver. It measures no time.
//!
//!     cargo bench --bench workloads

#[path = "../tests/suite/support/driver.rs"]
mod driver;

use std::error::Error;
use std::process::Command;

use graincast::cli::{Workload, default_workloads};
use graincast::{Backend, Budget, Region, Renderer};
use rayon::prelude::*;

type Result<T> = std::result::Result<T, Box<dyn Error + Send + Sync>>;

/// Tells a child process which workload is its own.
const NUMBER: &str = "GRAINCAST_WORKLOAD";

/// A part that the stand-in can interpret in a few seconds. On a mesh, it lies within an island.
fn part(Workload { region, options, .. }: &Workload) -> Region {
    let [across, down] = [region.width(), region.height()].map(i64::from);
    match (options.mesh.is_some(), options.solid) {
        (true, _) => Region::new(64, 4).at(across / 9, down * 3 / 4),
        (_, true) => Region::block(128, 64, 4).at(across / 4, down / 2 - 32).at_z(30),
        _ if options.cut.is_some() => Region::new(32, 16),
        _ => Region::new(256, 128).at_frame(region.frame()),
    }
}

/// Leaves the launches of the part in the log, without those of the probe that a device starts with.
fn render(workload: &Workload) -> Result<()> {
    let mut options = workload.options.clone();
    options.backend = Backend::Cuda;
    let renderer = Renderer::new(&workload.model, &options)?;
    renderer.render::<u8>(Region::new(1, 1))?;
    std::fs::write(std::env::var("STANDIN_LOG")?, "")?;
    renderer.render::<u8>(part(workload))?;
    Ok(())
}

fn main() -> Result<()> {
    let mut workloads = default_workloads()?;
    // `instructions` has the paper's budget.
    workloads.retain(|own| own.options.budget == Budget::Auto);
    if let Ok(number) = std::env::var(NUMBER) {
        return render(&workloads[number.parse::<usize>()?]);
    }
    let count = |(number, workload): (usize, &Workload)| -> Result<String> {
        let (mut command, driver) =
            (Command::new(std::env::current_exe()?), driver::StandIn::new());
        if !driver
            .attach(&mut command)
            .env(NUMBER, number.to_string())
            .env("STANDIN_ORDER", "forward")
            .status()?
            .success()
        {
            return Err(format!("{} failed", workload.name).into());
        }
        let warps: u64 =
            driver.launches().iter().map(|launch| launch.counts.warp_instructions).sum();
        Ok(format!("{:24}{:8.1}", workload.name, warps as f64 / part(workload).pixels() as f64))
    };
    let rows = workloads.par_iter().enumerate().map(count).collect::<Result<Vec<_>>>()?;
    println!("{:24}warp instructions per sample\n{}", "", rows.join("\n"));
    Ok(())
}
