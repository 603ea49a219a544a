//! Times the host's share of a render on a GPU, against a stand-in device that takes no time.
//!
//!     cargo bench --bench host
//!
//! The stand-in skips its kernels and its copies, which leaves zeros. So the textures are darkened
//! until their 8-bit samples are all 0, and the host's checks pass at their usual cost.

#[path = "../tests/suite/support/driver.rs"]
mod driver;

use std::error::Error;
use std::process::Command;

use graincast::{
    AnalyzeOptions, Backend, Method, Model, Photo, Region, RenderOptions, Renderer, analyze,
};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const SIDE: u32 = 16_384;
const RUNS: u32 = 4;

/// The seconds for which all of this process's threads have run, in the program and in the system.
fn processor_seconds() -> Result<f64> {
    let status = std::fs::read_to_string("/proc/self/stat")?;
    let ticks = status.rsplit(") ").next().unwrap_or_default().split(' ').skip(11).take(2);
    Ok(ticks.map(str::parse::<f64>).sum::<std::result::Result<f64, _>>()? / 100.0)
}

fn measure(name: &str, model: &Model) -> Result<()> {
    let mut options = RenderOptions::default();
    options.backend = Backend::Cuda;
    let (renderer, region) = (Renderer::new(model, &options)?, Region::new(SIDE, SIDE));
    let mut samples = renderer.render::<u8>(region)?;
    let start = processor_seconds()?;
    // Each run has a new place, so that no layout is remembered.
    (1..=RUNS).try_for_each(|run| {
        renderer.render_into(region.at(0, (run * SIDE).into()), &mut samples)
    })?;
    let each = (processor_seconds()? - start) / f64::from(RUNS) / region.pixels() as f64;
    println!("{name}: {:.2} ns of host time for each 8-bit RGB pixel", 1e9 * each);
    Ok(())
}

fn main() -> Result<()> {
    if std::env::var_os("STANDIN_SKIP").is_none() {
        let (mut command, driver) =
            (Command::new(std::env::current_exe()?), driver::StandIn::new());
        let status = driver
            .attach(&mut command)
            .env("STANDIN_SKIP", "0")
            .env_remove("STANDIN_LOG")
            .status()?;
        return if status.success() { Ok(()) } else { Err("the measurement failed".into()) };
    }
    let mut noise = Model::preset("rock")?;
    let mut on_cpu = RenderOptions::default();
    on_cpu.backend = Backend::Cpu;
    let samples = Renderer::new(&noise, &on_cpu)?.render::<f32>(Region::new(1024, 1024))?;
    let mut options = AnalyzeOptions::default();
    options.method = Method::Patches;
    let dark =
        Photo::new(1024, 1024, &samples.iter().map(|value| value * 1e-3).collect::<Vec<_>>())?;
    noise.mean.fill(-10.0);
    measure("Noise", &noise)?;
    measure("Patches, with their layout", &analyze(&dark, &options)?.model)
}
