//! Chooses the size of the cells.

use super::correlation::{Correlation, Small};
use crate::model::{MAX_NODES, MAX_PITCH, MIN_PITCH};

/// What [`shape_size`] gives for noise.
const GRAIN: f64 = 3.5;

/// The pitch that follows the photo: a quarter of it, more for large shapes, and longer along a grain.
pub(super) fn usual(small: &Small, structure: &Correlation) -> [f64; 2] {
    let side =
        (0..2).map(|axis| small.size[axis] as f64 * small.ratio[axis]).product::<f64>().sqrt();
    let shapes = (shape_size(small) - GRAIN) / ((small.size[0] * small.size[1]) as f64).sqrt();
    // How far the correlation lasts along each axis, in the photo's pixels.
    let length = |axis: usize| {
        let along =
            |lag: i32| structure.whole([0, 1].map(|other| if other == axis { lag } else { 0 }));
        let lags = 1..(small.size[0].min(small.size[1]) / 4) as i32;
        (0.5 + lags.map(along).take_while(|&value| value > 0.05).sum::<f64>()) * small.ratio[axis]
    };
    let stretch = (length(0) / length(1)).powf(0.25).clamp(1.0 / 1.5, 1.5);
    let share = (24.0 * shapes).clamp(0.25, 0.375);
    [side * share * stretch, side * share / stretch]
}

/// About the radius of the larger shapes, in the small copy's pixels: how far the strong edges are
/// from the points that are far from them.
fn shape_size(small: &Small) -> f64 {
    let (edges, [width, height]) = (small.edges(), small.size);
    let quantile = |values: &[f32], share: f64| {
        let mut values = values.to_vec();
        let index = (share * (values.len() - 1) as f64) as usize;
        *values.select_nth_unstable_by(index, f32::total_cmp).1
    };
    let strong = quantile(&edges, 0.9);
    let mut distances: Vec<f32> = edges
        .iter()
        .map(|&edge| if edge > strong { 0.0 } else { width.max(height) as f32 })
        .collect();
    // A chamfer distance, in one pass from each end.
    for _ in 0..2 {
        for (y, x) in (0..height).flat_map(|y| (0..width).map(move |x| (y, x))) {
            for (dx, dy, step) in [(-1, 0, 1.0), (-1, -1, 1.4), (0, -1, 1.0), (1, -1, 1.4)] {
                if let Some((u, v)) =
                    x.checked_add_signed(dx).filter(|&u| u < width).zip(y.checked_add_signed(dy))
                {
                    distances[y * width + x] =
                        distances[y * width + x].min(distances[v * width + u] + step);
                }
            }
        }
        distances.reverse();
    }
    quantile(&distances, 0.9).into()
}

/// The longest pitch along each axis that leaves patches a choice of places, and a place in every phase.
pub(super) fn longest(size: [usize; 2], wraps: [bool; 2], waves: &[[f64; 2]]) -> [f64; 2] {
    [0, 1].map(|axis| {
        let side = size[axis] as f64;
        let cycles = waves.iter().map(|wave| wave[axis].abs()).fold(0.0, f64::max);
        let period = if cycles >= 1.0 { 1.1 * side / cycles } else { 0.0 };
        let longest = if wraps[axis] {
            side / 2.0
        } else {
            side - period.max(side * if waves.is_empty() { 0.66 } else { 0.6 })
        };
        longest.clamp(MIN_PITCH.into(), MAX_PITCH.into())
    })
}

/// The pitch, rounded down to whole steps of the guide, and that step. It grows as the root of the
/// pitch, so a larger cell has a finer seam beside its size, and yet costs less for each pixel.
pub(super) fn rounded(pitch: [f64; 2]) -> ([u32; 2], u32) {
    let pitch = pitch.map(|pitch| (pitch as u32).clamp(MIN_PITCH, MAX_PITCH));
    let (short, long) = (pitch[0].min(pitch[1]), pitch[0].max(pitch[1]));
    let wanted = f64::from(short).sqrt() / 4.0;
    let step = if wanted < 3.5 {
        (wanted.round() as u32).max(1)
    } else {
        4 * (wanted / 4.0).round() as u32
    };
    (
        pitch
            .map(|pitch| pitch.min(MAX_NODES * step) / step * step)
            .map(|pitch| pitch.max(MIN_PITCH).min(long)),
        step,
    )
}
