//! The self-test's cases for whole stones.

use super::case::Case;
use super::patches;
use crate::model::map::{COLOR, HEIGHT, ID};
use crate::model::{Arrangement, Paving, Picture, Piece, Raster, Row, Samples, Stones};
use crate::noise::seed::word;
use crate::{Depth, Encoding, Map, Model, Region, Result};

/// Pieces with random outlines, which need far more warping than real ones. Their sizes are multiplied by `scale`.
fn paving(arrangement: Arrangement, is_upright: bool, scale: u32) -> Paving {
    let sites =
        |sites: &[u32]| if arrangement == Arrangement::Bond { sites.into() } else { Vec::new() };
    let mut paving = Paving {
        arrangement,
        is_upright,
        rows: vec![
            Row { height: 17 * scale, sites: sites(&[3, 20]) },
            Row { height: 24 * scale, sites: sites(&[11]) },
        ],
        unit: 27 * scale,
        units: 3,
        give: [4 * scale, 3 * scale],
        step: 3 * scale,
        margin: 2,
        quantum: 1,
        reach: [9, 7],
        feather: 1.5,
        sway: if arrangement == Arrangement::Courses { 2.0 } else { 0.0 },
        is_interpolated: arrangement == Arrangement::Irregular,
        tries: 5,
        echo: 20.0,
        common: 10,
        pieces: Vec::new(),
    };
    let piece = |number: u64| {
        let random = |index: usize, count: u32| word(number, index as u32) % count;
        let size = [9 + random(0, 30), 14 + random(1, 12)].map(|side| side * scale);
        let node = |index: usize| {
            [-3, random(index + 1000, 3) as i8 - 3].map(|by| by + random(index, 6) as i8)
        };
        let outlines = [0, 1, 2, 3].map(|side| {
            (0..paving.nodes(size[1 - side / 2])).map(|at| node(100 * side + at + 4)).collect()
        });
        Piece {
            corner: [2, 3].map(|index| random(index, 80 * scale) as i32 - 10),
            size,
            price: number as f32,
            outlines,
            labels: (1..400).step_by(2).collect(),
        }
    };
    paving.pieces = (0..12).map(piece).collect();
    paving
}

/// A model of patches, laid as stones.
pub(in crate::cli) fn paved(
    mut model: Model,
    arrangement: Arrangement,
    is_upright: bool,
    scale: u32,
) -> Result<Model> {
    let size @ [width, height] = model.patches.as_ref().map_or([0; 2], |own| own.size());
    let pixel = |at: usize| {
        let [x, y] = [at % width, at / width].map(|own| own / scale as usize);
        [(x / 7 + y / 10 * 14) as u8, u8::from(x > 48), (at * 37) as u8]
    };
    let labels = Raster {
        size,
        outputs: 3,
        samples: Samples::U8((0..width * height).flat_map(pixel).collect()),
    };
    let stones = Stones {
        paving: paving(arrangement, is_upright, scale).into(),
        labels: Picture::of_raster(&labels, Depth::U8)?.into(),
    };
    model.patches = model.patches.map(|own| own.with_stones(stones));
    Ok(model)
}

/// With one map: a colour, or a height.
pub(super) fn model(
    outputs: usize,
    depth: Depth,
    arrangement: Arrangement,
    is_upright: bool,
) -> Result<Model> {
    let model = patches::model(outputs, depth, |rules| {
        (rules.flips, rules.wraps) = ([is_upright; 2], [true, is_upright])
    })?;
    let mut model = paved(model, arrangement, is_upright, 1)?;
    model.maps = vec![if outputs == 1 {
        Map::new(HEIGHT, 1, Encoding::Raw, depth)
    } else {
        Map::new(COLOR, 3, model.encoding, depth)
    }];
    Ok(model)
}

pub(super) fn all() -> Result<Vec<Case>> {
    let kinds = [
        (3, Depth::U8, Arrangement::Irregular, false),
        (1, Depth::U16, Arrangement::Courses, true),
        (3, Depth::F32, Arrangement::Bond, false),
    ];
    let mut cases = Vec::new();
    for (outputs, depth, arrangement, is_upright) in kinds {
        let model = model(outputs, depth, arrangement, is_upright)?;
        for (scale, period, has_ids) in
            [(1.0, None, true), (1.0, Some([50, 33]), false), (0.3, None, true), (1e-3, None, true)]
        {
            let name = format!(
                "stones, {}, scale {scale}{}",
                arrangement.name(),
                if period.is_some() { ", wrapped" } else { "" }
            );
            cases.push(Case::new(name, &model, |c| {
                (c.depth, c.options.scale, c.options.period) = (Depth::F32, scale, period);
                c.region = if scale == 1.0 { Region::new(67, 33) } else { Region::new(19, 7) }
                    .at(-(1 << 60), 1 << 40);
                if has_ids {
                    (c.options.maps, c.options.vary_stones) =
                        (vec![model.maps[0].name.clone(), ID.into()], 0.5);
                }
            }));
        }
    }
    Ok(cases)
}
