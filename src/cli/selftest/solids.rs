//! The self-test's cases for solids that keep their shapes.

use super::case::Case;
use crate::model::{Anchor, Block, BlockShape, Blocks, Grade, SYMMETRIES, Samples, Traits};
use crate::noise::seed::mix;
use crate::{Depth, Encoding, Model, Region, Result};

/// Voxels, and any anchors, from a hash.
fn block(
    size: [u32; 3],
    [step, pitch]: [u32; 2],
    outputs: usize,
    has_anchors: bool,
) -> Result<Block> {
    let scales = vec![[0.5 / 65_535.0, -0.25]; outputs];
    let shape = BlockShape { size, step, pitch, reach: pitch / 4, scales };
    let count = shape.sides().iter().product::<usize>() as u64;
    let codes = (0..count * outputs as u64).map(|at| mix(at + 1) as u16).collect();
    let anchor = |at: u64| {
        let [x, y, z, strength, ..] = mix(!at).to_le_bytes();
        Anchor { way: [x, y, z].map(|own| (own % 7) as i8 - 3), strength }
    };
    let anchors = bytemuck::pod_collect_to_vec(&Vec::from_iter((0..count).map(anchor)));
    let anchors = has_anchors.then(|| shape.picture(Samples::U8(anchors), 4)).transpose()?;
    Ok(Block { pictures: vec![shape.picture(Samples::U16(codes), outputs)?], anchors, shape })
}

fn model(all: Vec<Block>, labels: Vec<f32>) -> Model {
    let (outputs, is_stepped) = (all[0].pictures[0].outputs, !labels.is_empty());
    let grade = Grade { gain: 1.0, offset: if is_stepped { 0.0 } else { 0.5 }, range: [0.05, 1.0] };
    let traits = Traits {
        symmetries: (0..SYMMETRIES).collect(),
        grades: vec![grade; outputs],
        are_stepped: vec![is_stepped],
        labels,
        typical: vec![vec![0.0]; outputs],
        voxel_size: None,
        is_sample: is_stepped,
    };
    Model {
        blocks: Some(Blocks { all, traits, prepared: Default::default() }),
        encoding: if is_stepped { Encoding::Raw } else { Encoding::Srgb },
        ..Model::new(vec![0.5; outputs], Vec::new())
    }
}

/// Shapes in colour with their grain, in blocks of this side and cells of this pitch.
pub(in crate::cli) fn grown(side: u32, pitch: u32) -> Result<Model> {
    Ok(model(
        vec![block([side; 3], [2, pitch], 3, true)?, block([side; 3], [1, pitch], 3, false)?],
        Vec::new(),
    ))
}

/// Shapes in colour with their grain, and a sample of labels. Their cells are small, so that a few samples meet every kind of seam.
pub(super) fn models() -> Result<[(&'static str, Model); 2]> {
    let colour = vec![block([10, 9, 11], [2, 12], 3, true)?, block([8; 3], [1, 12], 3, false)?];
    let mut labels = block([9, 17, 10], [1, 12], 1, true)?;
    labels.shape.scales = vec![[5.0 / 65_536.0, 0.0]];
    Ok([
        ("shapes and grain", model(colour, Vec::new())),
        ("labels", model(vec![labels], vec![0.2, 1.0, 0.4, 0.6, 0.8])),
    ])
}

pub(super) fn all() -> Result<Vec<Case>> {
    let mut cases = Vec::new();
    for (kind, model) in models()? {
        let views = [
            (1.0, None, Depth::U8),
            (0.5, Some([20, 3]), Depth::U16),
            (1.7, Some([333, 41]), Depth::F32),
            (0.21, None, Depth::F32),
            (1e-6, None, Depth::F32),
            (1024.0, Some([1, 7]), Depth::F32),
        ];
        for (scale, period, depth) in views {
            let wrapped = if period.is_some() { ", wrapped" } else { "" };
            cases.push(Case::new(
                format!("a solid of {kind}, scale {scale}{wrapped}"),
                &model,
                |c| {
                    (c.options.scale, c.options.seed, c.options.solid) = (scale, u64::MAX, true);
                    (c.options.period, c.options.z_period, c.depth) =
                        (period, period.map(|_| 5), depth);
                    c.region = Region::block(29, 5, 3).at(-(1 << 60), 1 << 40).at_z(-2);
                },
            ));
        }
        cases.push(Case::new(format!("a slice of {kind}"), &model, |c| {
            c.region = Region::new(259, 2)
        }));
    }
    Ok(cases)
}
