//! A workload for each source, operator and domain that plain noise and patches leave out.
//!
//! Their models are built from fixed numbers, and not analysed, so that every machine has the same hashes.

use super::workloads::{self, DEFAULT_PRESET, Load, Workload};
use crate::cli::selftest::{convolutions, layers, solids, stones};
use crate::model::Arrangement;
use crate::model::map::HEIGHT;
use crate::model::stack::Masking;
use crate::{
    Animation, Cut, Mapping, Mesh, MeshOptions, Model, Region, RenderOptions, Result, Shape,
};

/// The rows of a plain `graincast bench`.
pub fn default_workloads() -> Result<Vec<Workload>> {
    with_features(&Model::preset(DEFAULT_PRESET)?, Load::Medium)
}

/// Those of a model of colour noise, and then one for each other feature.
pub(super) fn with_features(model: &Model, load: Load) -> Result<Vec<Workload>> {
    let mut workloads = workloads::all(model, load)?;
    workloads.extend(all(model, &workloads[workloads.len() - 1].model, load)?);
    Ok(workloads)
}

/// `noise` is in colour, and `patches` are cut from a render of it.
fn all(noise: &Model, patches: &Model, load: Load) -> Result<Vec<Workload>> {
    let (noise, cloud, ball) =
        (&convolutions::convolved(noise.clone()), &Model::preset("cloud")?, Mesh::ball(32)?);
    let stones = &stones::paved(
        patches.clone(),
        Arrangement::Courses,
        false,
        if load == Load::Small { 1 } else { 8 },
    )?;
    let (solid, stack) = (&solids::grown(32, 48)?, &layers::stack(Masking::Below(HEIGHT.into()))?);
    let flat = |side: u32| {
        [Region::new(16, 4), Region::new(side, side), Region::new(4 * side, 4 * side)]
            [load as usize]
    };
    let deep = |side: u32| {
        [
            Region::block(16, 4, 2),
            Region::block(side, side, 64),
            Region::block(4 * side, 4 * side, 64),
        ][load as usize]
    };
    let on_ball = |options: &mut RenderOptions, mapping: Mapping| {
        options.mesh =
            Some(MeshOptions { mapping: Some(mapping), ..MeshOptions::new(&ball, flat(512).size) });
    };
    let row = |name: &str, model: &Model, region: Region, change: &dyn Fn(&mut RenderOptions)| {
        let mut options = RenderOptions { solid: region.depth() > 1, ..Default::default() };
        change(&mut options);
        Workload { name: name.into(), model: model.clone(), options, region }
    };
    Ok(vec![
        row("2D colour, convolved", noise, flat(2048), &|_| ()),
        row("3D colour, convolved", noise, deep(256), &|_| ()),
        row("3D colour, animated", noise, deep(256), &|own| {
            own.animation = Some(Animation::default())
        }),
        row("2D colour, stones", stones, flat(4096), &|_| ()),
        row("3D colour, solid", solid, deep(256), &|_| ()),
        row("2D grey, fractal", cloud, flat(2048), &|_| ()),
        row("3D grey, fractal", cloud, deep(256), &|_| ()),
        row("2D colour, rotated", patches, flat(2048), &|own| own.rotate[2] = 30.0),
        row("2D colour, varied", patches, flat(2048), &|own| own.vary = 0.5),
        row("2D colour, drifting", patches, flat(2048).at_frame(3), &|own| {
            (own.animation, own.drift) =
                (Some(Animation { period: Some(10), ..Default::default() }), [0.3, -2.0, 0.0])
        }),
        row("2D, a stack", stack, flat(1024), &|_| ()),
        row("3D grey, in a shape", cloud, deep(256), &|own| {
            let shape = Shape::fitted(&ball, [0; 3], deep(256).sides());
            (own.shape, own.falloff, own.erode) = (Some(shape), 12.0, 0.5)
        }),
        row("2D colour, slanted cut", noise, flat(512), &|own| {
            own.cut = Some(Cut::new([1.0, 2.0, 3.0], 0.0))
        }),
        row("mesh, solid noise", noise, flat(512), &|own| on_ball(own, Mapping::Solid)),
        row("mesh, surface noise", noise, flat(512), &|own| on_ball(own, Mapping::Surface)),
        row("mesh, patches", patches, flat(512), &|own| on_ball(own, Mapping::Surface)),
    ])
}
