//! The self-test's cases for fractals, rotation, variation and stacks.

use std::sync::Arc;

use super::case::Case;
use super::patches;
use crate::analysis::stack::{Adjustment, Draft, DraftLayer, DraftMask, resolve};
use crate::model::map::{COLOR, HEIGHT, NORMAL, Relief};
use crate::model::stack::{Masking, MeshValue, Placing};
use crate::model::{Picture, Raster};
use crate::noise::seed::mix;
use crate::settings::values::Tint;
use crate::{Animation, Depth, Encoding, Error, Map, Mesh, MeshOptions, Model, Region, Result, Up};

/// It has every operator of a stack. `lowest` is the mask of its second layer.
pub(in crate::cli) fn stack(lowest: Masking) -> Result<Model> {
    let maps = [(COLOR, Encoding::Srgb), (NORMAL, Encoding::Raw), (HEIGHT, Encoding::Raw)].map(
        |(name, encoding)| {
            let relief = Relief {
                gain: if name == NORMAL { 3.0 } else { 1.0 },
                ..Map::new(name, 1, encoding, Depth::U8).relief
            };
            Map { relief, ..Map::new(name, 1, encoding, Depth::U8) }
        },
    );
    let material = Model { maps: maps.into(), ..Model::preset("sand")? };
    let sources = [
        material,
        patches::normals()?,
        patches::model(3, Depth::F32, |_| ())?,
        Model::preset("cloud")?,
    ];
    let values = Vec::from_iter((1..=35).map(|at| (mix(at) >> 56) as f32 / 255.0));
    let picture = Picture::new([7, 5], 1, Depth::U16, |_, size| {
        Raster::from_planes(size, std::slice::from_ref(&values), Depth::U16)
    })?;
    let placing = |scale, degrees| Placing {
        scale,
        rotate: [0.0, 0.0, degrees],
        offset: [0.25, -3.0, 0.0],
        seed: 7,
    };
    let mask = |from, cover| DraftMask {
        from,
        cover,
        softness: Some(0.5),
        spread: None,
        levels: [0.0, 1.0],
        is_inverted: false,
    };
    let layer = |source, placing, masks| DraftLayer {
        name: String::new(),
        source,
        placing,
        relief: None,
        vary: 0.0,
        vary_stones: 0.0,
        tint: None,
        contrast: 1.0,
        levels: Vec::new(),
        is_by_height: false,
        masks,
    };
    let painted =
        Masking::Picture { number: 0, placing: placing(2.0, 10.0), repeats: true, is_placed: true };
    let cloud = Masking::Source { number: 3, map: String::new(), placing: placing(0.1, 45.0) };
    let levels =
        vec![(COLOR.into(), Adjustment { from: Some([0.1, 0.9]), gamma: 1.7, to: [0.2, 0.8] })];
    let layers = vec![
        DraftLayer {
            vary: 0.5,
            tint: Some(Tint::Gains([1.0, 0.9, 0.7])),
            ..layer(0, Placing::default(), Vec::new())
        },
        DraftLayer {
            relief: Some(2.0),
            is_by_height: true,
            ..layer(3, placing(0.2, 0.0), vec![mask(lowest, Some(0.5))])
        },
        layer(1, placing(1.0, 30.0), vec![mask(painted, None)]),
        DraftLayer {
            levels,
            ..layer(
                2,
                placing(1.0, 90.0),
                vec![mask(cloud, Some(0.6)), mask(Masking::Below("slope".into()), Some(0.7))],
            )
        },
    ];
    let draft = Draft {
        layers,
        sources: sources.map(Arc::new).into(),
        pictures: vec![picture.into()],
        pixel_length: None,
    };
    resolve(&draft)?.map_err(|fault| Error::Model(fault.message))
}

pub(super) fn all() -> Result<Vec<Case>> {
    let (ball, mut cases) = (Mesh::ball(5)?, Vec::new());
    let on_ball = |case: &mut Case, up: Up| {
        case.options.mesh =
            Some(MeshOptions { padding: 2, up, ..MeshOptions::new(&ball, [40, 30]) });
        case.region = Region::new(3, 2).at(5, 21);
    };
    for name in ["billowy", "cells", "curl", "warped"] {
        let mut add = |what: &str, change: &dyn Fn(&mut Case)| {
            cases.push(Case::new(format!("{name}, {what}"), &Model::preset(name)?, change));
            Result::Ok(())
        };
        add("turned", &|c| {
            (c.options.rotate[2], c.region, c.depth) =
                (20.0, Region::new(259, 2).at(1 << 50, -7), Depth::U16)
        })?;
        add("across the origin", &|c| c.region = Region::new(140, 2).at(-70, -1))?;
        add("a wrapped loop", &|c| {
            (c.options.solid, c.options.period, c.options.z_period, c.options.scale) =
                (true, Some([190, 7]), Some(40), 0.3);
            c.options.animation = Some(Animation { speed: 2.0, period: Some(30) });
            c.region = Region::block(33, 3, 2).at(-9, 5).at_z(-1).at_frame(-4);
        })?;
        add("on a mesh", &|c| on_ball(c, Up::Y))?;
    }
    cases.push(Case::new(
        "patches, turned and varied".into(),
        &patches::model(3, Depth::U8, |_| ())?,
        |c| {
            (c.options.rotate[2], c.options.vary, c.region, c.depth) =
                (-37.0, 0.7, Region::new(19, 4).at(-9, 1 << 40), Depth::U8)
        },
    ));
    cases.push(Case::new("a turned solid".into(), &super::solids::models()?[0].1, |c| {
        (c.options.solid, c.options.rotate, c.region) =
            (true, [10.0, 20.0, 30.0], Region::block(3, 2, 2))
    }));
    cases.push(Case::new("a stack".into(), &stack(Masking::Below(HEIGHT.into()))?, |c| {
        c.region = Region::new(9, 3)
    }));
    cases.push(Case::new(
        "a stack on a mesh".into(),
        &stack(Masking::Mesh(MeshValue::Facing([0.0, 1.0, 0.0])))?,
        |c| on_ball(c, Up::Uv),
    ));
    Ok(cases)
}
