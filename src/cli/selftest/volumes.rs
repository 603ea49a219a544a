//! The self-test's cases for shapes, cuts and drifts.

use super::case::Case;
use super::patches;
use crate::{Animation, Cut, Depth, Mesh, Model, NamedGrid, Region, Remap, Result, Shape};

pub(super) fn all() -> Result<Vec<Case>> {
    let (cloud, curl, ball) =
        (Model::preset("cloud")?, NamedGrid::new("v", &Model::preset("curl")?)?, Mesh::ball(5)?);
    let inside = |name: &str, shape: Shape, falloff: f64, change: &dyn Fn(&mut Case)| {
        Case::new(format!("inside {name}"), &cloud, |c| {
            (c.options.solid, c.options.shape, c.options.falloff) = (true, Some(shape), falloff);
            c.region = Region::block(21, 3, 2).at(-9, 17).at_z(11);
            change(c)
        })
    };
    let looping = |c: &mut Case| {
        (c.options.animation, c.options.drift) =
            (Some(Animation { speed: 0.5, period: Some(7) }), [0.3, -2.0, 0.0]);
        c.region = Region::new(9, 2).at_frame(-2);
    };
    Ok(vec![
        inside("a box", Shape::cuboid([-3, 18, 0], [9, 5, 12]), 0.0, &|c| {
            (c.options.remap, c.depth) = (Some(Remap::to(0.2, 0.9)), Depth::U8)
        }),
        inside("a sphere", Shape::sphere([0; 3], [30; 3]), 3.5, &|c| {
            c.options.grids = vec![curl.clone()]
        }),
        inside("an eroded mesh", Shape::fitted(&ball, [-20, 0, 0], [50; 3]), 13.0, &|c| {
            c.options.erode = 0.2
        }),
        inside("a cut sphere", Shape::sphere([-9, 9, 0], [16; 3]), 2.0, &|c| {
            (c.options.solid, c.options.cut) = (false, Some(Cut::new([1.0, 2.0, 3.0], 1.5)));
            c.region = Region::new(12, 2).at(-12, 15);
        }),
        Case::new("a cloud that drifts and loops".into(), &cloud, looping),
        Case::new(
            "patches that drift and loop".into(),
            &patches::model(3, Depth::U8, |_| ())?,
            looping,
        ),
    ])
}
