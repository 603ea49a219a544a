//! The self-test's cases for patches.

use super::case::Case;
use crate::model::map::NORMAL;
use crate::model::{Raster, Rules};
use crate::{Backend, Depth, Encoding, Green, Map, Model, Region, RenderOptions, Renderer, Result};

/// Patches of a render of a preset, which is the same on every machine.
pub(super) fn model(
    outputs: usize,
    depth: Depth,
    change: impl FnOnce(&mut Rules),
) -> Result<Model> {
    let options =
        RenderOptions { backend: Backend::Cpu, period: Some([96, 80]), ..Default::default() };
    let samples =
        Renderer::new(&Model::preset("granite")?, &options)?.render::<f32>(Region::new(96, 80))?;
    let plane = |output: usize| samples[output..].iter().step_by(3).copied().collect();
    let planes: Vec<Vec<f32>> = (0..outputs).map(plane).collect();
    let encoding = if depth.is_float() { Encoding::Linear } else { Encoding::Srgb };
    Ok(Model {
        encoding,
        ..Model::of_patches(Raster::from_planes([96, 80], &planes, depth), depth, change)?
    })
}

pub(super) fn normals() -> Result<Model> {
    Ok(Model {
        encoding: Encoding::Raw,
        maps: vec![Map::new(NORMAL, 3, Encoding::Raw, Depth::U8)],
        ..model(3, Depth::U8, |rules| rules.flips = [true; 2])?
    })
}

pub(super) fn all() -> Result<Vec<Case>> {
    let mut cases = Vec::new();
    for (outputs, depth) in [(3, Depth::U8), (1, Depth::U16), (3, Depth::F32)] {
        let model = model(outputs, depth, |_| ())?;
        for scale in [1.0, 1.7] {
            let name =
                format!("patches, {outputs} outputs of depth {}, scale {scale}", depth.name());
            cases.push(Case::new(name, &model, |c| (c.depth, c.options.scale) = (depth, scale)));
        }
    }
    let normals = normals()?;
    for (scale, green) in [(1.0, Green::Up), (0.7, Green::Down)] {
        cases.push(Case::new(format!("patches of normals, scale {scale}"), &normals, |c| {
            (c.options.scale, c.options.normal_green) = (scale, green)
        }));
    }
    let kinds = [
        (
            "flipped patches",
            model(1, Depth::U8, |rules| {
                (rules.flips, rules.wraps, rules.step) = ([true; 2], [false; 2], 3)
            })?,
        ),
        (
            "patches on a lattice",
            model(1, Depth::U8, |rules| {
                (rules.waves, rules.slack) = (vec![[3.0, 4.0], [0.0, 8.0]], 1.0)
            })?,
        ),
    ];
    for (kind, model) in kinds {
        for (scale, period) in [
            (1.0, None),
            (0.7, Some([50, 333])),
            (0.3, None),
            (1e-6, None),
            (1.0, Some([1, 7])),
            (1024.0, None),
        ] {
            let name =
                format!("{kind}, scale {scale}{}", if period.is_some() { ", wrapped" } else { "" });
            cases.push(Case::new(name, &model, |c| {
                (c.options.scale, c.options.period, c.options.seed) = (scale, period, u64::MAX);
                c.region = Region::new(67, 33).at(-(1 << 60), 1 << 40);
            }));
        }
    }
    Ok(cases)
}
