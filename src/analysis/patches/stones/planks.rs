//! Finds planks. Their ends are far fainter than their sides, and than their knots, so they are known by being straight.

use super::cells::{Cell, Cells};
use super::image::{Image, quantile};

/// A plank is over this many times as long as it is wide.
pub(super) const LONG: f32 = 5.0;
/// Half of the widest groove, and the narrowest plank.
const RADIUS: i32 = 6;
const NARROWEST: i32 = 8;
/// A groove is this deep along all but this share of its length.
const GAPS: f32 = 0.3;

/// The places that are above `least`, and the highest within `apart`.
fn peaks(profile: &[f32], wraps: bool, least: f32, apart: i32) -> Vec<i32> {
    let length = profile.len() as i32;
    let is_highest = |at: i32| {
        let others = (at - apart..=at + apart)
            .filter(|other| wraps || (0..length).contains(other))
            .map(|other| other.rem_euclid(length));
        others
            .into_iter()
            .all(|other| (profile[other as usize], other) <= (profile[at as usize], at))
    };
    (0..length).filter(|&at| profile[at as usize] > least && is_highest(at)).collect()
}

/// From each cut to the next, around a side. With no cuts, that is all of it.
fn parts(cuts: &[i32], side: i32, wraps: bool) -> Vec<[i32; 2]> {
    let ends = match cuts.first() {
        Some(first) if wraps => [cuts, &[first + side]].concat(),
        _ => [&[0], cuts, &[side]].concat(),
    };
    ends.windows(2).map(|pair| [pair[0], pair[1]]).filter(|[start, end]| end > start).collect()
}

/// Level planks, in a picture whose grooves are low.
pub(super) fn find(relief: &Image) -> Option<Cells> {
    let ([width, height], wraps, smooth) =
        (relief.size.map(|side| side as i32), relief.wraps, relief.blurred(0.8));
    let level = smooth.valleys([0, RADIUS]);
    let depth = |y: i32| {
        quantile(
            (0..width)
                .step_by(4)
                .map(|x| [-1, 0, 1].map(|by| level.at([x, y + by])).into_iter().fold(0.0, f32::max))
                .collect(),
            GAPS,
        )
    };
    let profile =
        Vec::from_iter((0..height).map(|y| depth(y) + 0.1 * quantile(level.row(y).into(), 0.5)));
    let (deepest, grain) = (quantile(profile.clone(), 0.995), quantile(profile.clone(), 0.5));
    let beds = peaks(&profile, wraps[1], (0.3 * deepest).max(4.0 * grain).max(1e-20), NARROWEST);
    let are_deepest =
        2.0 * deepest > quantile(level.values.iter().step_by(5).copied().collect(), 0.97);
    let courses =
        Some(parts(&beds, height, wraps[1])).filter(|_| beds.len() >= 3 && are_deepest)?;

    let upright = smooth.valleys([RADIUS, 0]);
    let across = |&[top, bottom]: &[i32; 2]| {
        let rows = top + (bottom - top) / 6..(bottom - (bottom - top) / 6).max(top + 1);
        Vec::from_iter(
            (0..width).map(|x| quantile(rows.clone().map(|y| upright.at([x, y])).collect(), GAPS)),
        )
    };
    let profiles = Vec::from_iter(courses.iter().map(across));
    let (deepest_end, grain) =
        (quantile(profiles.concat(), 1.0), quantile(profiles.concat(), 0.95));
    let least = (0.2 * deepest_end).max(4.0 * grain).max(0.03 * deepest);
    let heads = Vec::from_iter(
        courses
            .iter()
            .zip(&profiles)
            .map(|(&[top, bottom], own)| peaks(own, wraps[0], least, bottom - top)),
    );
    if heads.iter().filter(|own| !own.is_empty()).count() < (courses.len() / 3).max(2) {
        return None;
    }

    let mut cells = Cells {
        joints: level.map(|own| own / deepest),
        numbers: relief.map(|_| 0),
        borders: relief.map(|_| false),
        all: Vec::new(),
    };
    for (&[top, bottom], heads) in courses.iter().zip(&heads) {
        for [left, right] in parts(heads, width, wraps[0]) {
            for [x, y] in (top..bottom).flat_map(|y| (left..right).map(move |x| [x, y])) {
                let at = relief.index([x, y]);
                (cells.numbers.values[at], cells.borders.values[at]) =
                    (cells.all.len() as u32, x == left || y == top);
                if x - left < RADIUS || right - x < RADIUS {
                    cells.joints.values[at] =
                        cells.joints.values[at].max(upright.values[at] / deepest_end);
                }
            }
            let is_cut = [
                !wraps[0] && (left == 0 || right == width),
                !wraps[1] && (top == 0 || bottom == height),
            ];
            let ends = [[left, right], [top, bottom]].map(|pair| pair.map(|at| at as f32 + 0.5));
            cells.all.push(Cell {
                area: ((right - left) * (bottom - top)) as f32,
                ends,
                fill: 1.0,
                is_cut,
            });
        }
    }
    // Where few planks are whole, the longer of those that the photo's edge cuts are laid too, with sawn ends.
    if cells.all.iter().filter(|own| own.is_cut == [false; 2]).count() < courses.len() {
        let usual = cells.usual(|own| own.side(0));
        cells.all.iter_mut().for_each(|own| own.is_cut[0] &= own.side(0) < 0.5 * usual);
    }
    (cells.usual(|own| own.side(0) / own.side(1)) > LONG).then_some(cells)
}
