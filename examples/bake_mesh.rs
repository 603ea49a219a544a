//! Bakes a model onto a mesh in memory, on one thread, and times it beside the flat texture.
//!
//!     cargo run --release --example bake_mesh -- MODEL.grain MESH.obj [SIDE] [WIDTH]
//!
//! With a width, a solid of a 256 pixel photo is also compared with `sample_points` at the baked positions.
//! They differ where texels are wider than the photo's pixels, since those are filtered.

use std::time::Instant;

use graincast::{
    Backend, Mapping, Mesh, MeshOptions, Method, Model, Region, RenderOptions, Renderer,
};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// The least time of two renders, in nanoseconds. Each has a new renderer, which has laid out no patches yet.
fn time(model: &Model, options: &RenderOptions, region: Region) -> Result<f64> {
    let mut least = f64::MAX;
    for _ in 0..2 {
        let start = Instant::now();
        std::hint::black_box(Renderer::new(model, options)?.render::<u8>(region)?);
        least = least.min(1e9 * start.elapsed().as_secs_f64());
    }
    Ok(least)
}

fn main() -> Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [model, mesh, rest @ ..] = &arguments[..] else {
        return Err("name a model and a mesh".into());
    };
    rayon::ThreadPoolBuilder::new().num_threads(1).build_global()?;
    let (model, mesh) = (Model::load(model)?, Mesh::open(mesh)?);
    let side = rest.first().map_or(Ok(4096), |text| text.parse())?;
    let width: Option<f64> = rest.get(1).map(|text| text.parse()).transpose()?;

    let (mut flat, region) = (RenderOptions::default(), Region::new(side, side));
    flat.backend = Backend::Cpu;
    let on_mesh = |change: &dyn Fn(&mut MeshOptions)| {
        let (mut options, mut own) = (flat.clone(), MeshOptions::new(&mesh, [side; 2]));
        own.width = width;
        change(&mut own);
        options.mesh = Some(own);
        options
    };
    let mut of_positions = on_mesh(&|own| own.padding = 0);
    of_positions.maps = vec!["position".into()];
    let positions = Renderer::new(&model, &of_positions)?.render::<f32>(region)?;
    let covered: Vec<_> =
        positions.as_chunks::<3>().0.iter().enumerate().filter(|own| *own.1 != [0.0; 3]).collect();
    println!("flat: {:.1} ns a pixel", time(&model, &flat, region)? / region.pixels() as f64);
    let is_noise = ![Method::Patches, Method::Stones].contains(&model.method());
    for mapping in [Mapping::Surface, Mapping::Solid].into_iter().take(1 + usize::from(is_noise)) {
        let options = on_mesh(&|own| own.mapping = Some(mapping));
        println!(
            "{mapping:?}: {:.1} ns a covered texel",
            time(&model, &options, region)? / covered.len() as f64
        );
    }

    let Some(width) = width.filter(|_| is_noise) else { return Ok(()) };
    // Every ninth band of 64 rows.
    let some: Vec<_> = covered.iter().filter(|own| own.0 / side as usize / 64 % 9 == 4).collect();
    let mut solid = flat.clone();
    solid.solid = true;
    let points: Vec<_> =
        some.iter().map(|own| own.1.map(|at| f64::from(at) * 256.0 / width)).collect();
    let (renderer, start) = (Renderer::new(&model, &solid)?, Instant::now());
    let sampled = renderer.sample_points(&points, 0)?;
    println!(
        "sample_points: {:.1} ns a point",
        1e9 * start.elapsed().as_secs_f64() / points.len() as f64
    );
    let (baked, outputs) =
        (Renderer::new(&model, &on_mesh(&|_| ()))?.render::<f32>(region)?, model.outputs());
    let pairs = some.iter().flat_map(|own| &baked[own.0 * outputs..][..outputs]).zip(&sampled);
    let squares: f64 =
        pairs.map(|(baked, sampled)| f64::from(255.0 * (baked - sampled)).powi(2)).sum();
    println!("They differ by {:.2} levels of 255, RMS", (squares / sampled.len() as f64).sqrt());
    Ok(())
}
