//! Cases with a colour table and limits, stratified counts, and the shifts of minified noise.

use std::array::from_fn;

use super::case::Case;
use crate::model::ColourTable;
use crate::noise::seed::mix;
use crate::noise::table::NODES;
use crate::{Depth, Model, Region};

/// `colour` has three channels and three outputs.
pub(super) fn all(colour: &Model) -> Vec<Case> {
    let uneven = |node: usize| (node * (node + 9)) as f32 / 70.0 - 2.0;
    let levels = |count: u64| (count..2 * count).map(|index| mix(index) as u8).collect();
    let mut model = colour.clone();
    model.grading.table = Some(ColourTable {
        axes: vec![[0.8, 0.6, 0.0], [-0.36, 0.48, 0.8], [0.48, -0.64, 0.6]],
        nodes: [0.0, -0.3, 0.4].map(|shift| from_fn(|node| uneven(node) + shift)),
        luma: from_fn(|node| node as f32 / 3.0 - 2.5),
        bases: [-1.0, -2.0].map(|base| from_fn(|node| base + node as f32 / 50.0)),
        steps: [0.007, 0.01].map(|step| from_fn(|node| step + node as f32 / 5000.0)),
        levels: [2, 3].map(|power| levels(NODES.pow(power) as u64)),
    });
    (model.grading.limits, model.grading.filters_light) =
        (vec![Some([-1.0, 1.5]), None, Some([-2.0, 0.5])], true);
    model.is_stratified = true;
    let views = [
        (Depth::F32, 1.0, 1),
        (Depth::U8, 1.0, 1),
        (Depth::U16, 0.3, 1),
        (Depth::F32, 0.3, 2),
        (Depth::F32, 1e-4, 1),
    ];
    let case = |(depth, scale, slices): (Depth, f64, u32)| {
        let name = format!(
            "colour table, depth {}, scale {scale}{}",
            depth.name(),
            if slices > 1 { ", solid" } else { "" }
        );
        Case::new(name, &model, |c| {
            (c.depth, c.options.scale, c.options.solid) = (depth, scale, slices > 1);
            c.region = Region::block(259, 7, slices);
        })
    };
    views.map(case).into()
}
