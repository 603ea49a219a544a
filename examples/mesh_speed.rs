//! Times `sample_points` on the vertices of a mesh in a solid, on one thread.
//!
//!     cargo run --release --example mesh_speed -- MODEL.grain [VERTICES]
//!
//! The mesh is a torus with about one vertex for each pixel of its surface, as a baked mesh has.

use std::f64::consts::TAU;
use std::time::Instant;

use graincast::{Backend, Model, RenderOptions, Renderer};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut arguments = std::env::args().skip(1);
    let model = arguments.next().map_or_else(|| Model::preset("rock"), Model::load)?;
    let vertices: f64 = arguments.next().map_or(Ok(30_000.0), |text| text.parse())?;
    let (around, along) = ((vertices / 3.0).sqrt() as u32, (vertices * 3.0).sqrt() as u32);
    let vertex = |index: u32| {
        let [u, v] = [
            f64::from(index % along) / f64::from(along),
            f64::from(index / along) / f64::from(around),
        ]
        .map(|turns| TAU * turns);
        let (tube, ring) = (f64::from(around) / TAU, f64::from(along) / TAU);
        [(ring + tube * v.cos()) * u.cos(), (ring + tube * v.cos()) * u.sin(), tube * v.sin()]
    };
    let points: Vec<[f64; 3]> = (0..around * along).map(vertex).collect();

    rayon::ThreadPoolBuilder::new().num_threads(1).build_global()?;
    let mut options = RenderOptions::default();
    (options.solid, options.backend) = (true, Backend::Cpu);
    let renderer = Renderer::new(&model, &options)?;
    let start = Instant::now();
    std::hint::black_box(renderer.sample_points(&points, 0)?);
    println!("{:.0} ns per point", 1e9 * start.elapsed().as_secs_f64() / points.len() as f64);
    Ok(())
}
