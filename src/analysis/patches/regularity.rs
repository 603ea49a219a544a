//! Decides what must run on from patch to patch: a lattice, courses, or nothing.

use super::correlation::{Correlation, Small};
use super::lattice::{self, Lattice};
use crate::photo::Photo;

/// Courses have this much of the photo's structure in common from one side of it to the other.
const MIN_RIDGE: f64 = 0.1;
/// Stripes with this much of the colour's variance are the pattern itself, as in a tartan.
const STRIPES: f64 = 0.3;
/// Half of that is enough if they run both ways, since each thread of a weave hides half of the other.
const CHECKS: f64 = STRIPES / 2.0;
/// The steps in which directions are tried over half a turn.
const DIRECTIONS: usize = 1440;

#[derive(Default)]
pub(super) struct Regularity {
    /// Each wave's cycles across the photo, and down it.
    pub(super) waves: Vec<[f64; 2]>,
    /// In the photo's pixels.
    pub(super) slack: f64,
}

struct Courses {
    wave: [f64; 2],
    /// In the small copy's pixels.
    slack: f64,
}

pub(super) fn find(small: &Small, structure: &Correlation) -> Regularity {
    let colour = Correlation::of_colour(small);
    let stripes = [[1.0, 0.0], [0.0, 1.0]].map(|axis| colour.ridge(axis, [0.0; 2]));
    let strongest = stripes[0].max(stripes[1]);
    let is_striped = strongest >= STRIPES || stripes[0].min(stripes[1]) >= CHECKS;
    // The lattice of a tartan's threads would scramble its colours.
    let keeps_stripes = |Lattice { basis, .. }: &Lattice| {
        let points = lattice::points(basis, &colour, f64::MAX);
        !is_striped || lattice::mean_at(basis, &points, [0.0; 2], &colour) > 0.6 * strongest
    };
    let pixel = small.ratio[0].max(small.ratio[1]);
    if let Some(Lattice { basis, height, .. }) =
        lattice::find(small, structure).filter(keeps_stripes)
        && let Some(cycles) = lattice::cycles(&basis, small.size)
    {
        let slack = basis.column(0).norm() * (1.0 - height).max(0.0) / 8.0;
        return Regularity {
            waves: cycles.row_iter().map(|row| [row[0], row[1]]).collect(),
            slack: slack * pixel,
        };
    }
    let correlation = if is_striped { &colour } else { structure };
    let direction = |step: usize| {
        let (sine, cosine) = (std::f64::consts::PI * step as f64 / DIRECTIONS as f64).sin_cos();
        [cosine, sine]
    };
    let heights: Vec<f64> =
        (0..DIRECTIONS).map(|step| correlation.ridge(direction(step), [0.0; 2])).collect();
    let highest = |steps: std::ops::Range<usize>| {
        steps
            .map(|step| step % DIRECTIONS)
            .max_by(|&a, &b| heights[a].total_cmp(&heights[b]))
            .unwrap_or(0)
    };
    let first = highest(0..DIRECTIONS);
    let second = highest(first + DIRECTIONS * 7 / 15..first + DIRECTIONS * 8 / 15);
    let is_high = |&step: &usize| heights[step] >= MIN_RIDGE.max(0.3 * heights[first]);
    let found: Vec<Courses> = [first, second]
        .into_iter()
        .filter(is_high)
        .filter_map(|step| courses(small, correlation, direction(step)))
        .collect();
    Regularity {
        slack: pixel * found.iter().map(|courses| courses.slack).reduce(f64::min).unwrap_or(0.0),
        waves: found.into_iter().map(|courses| courses.wave).collect(),
    }
}

/// A photo that is cut along a joint seems to tile, with one odd course. If its courses are even
/// once the join is ignored, and do not fit it, gives the axes that truly tile, and those courses.
pub(super) fn across_false_join(
    photo: &Photo,
    wraps: [bool; 2],
    found: &Regularity,
) -> Option<([bool; 2], Regularity)> {
    let is_uneven = |axis: usize| {
        found.waves.iter().any(|wave| wave[axis].abs() == 1.0 && wave[1 - axis] == 0.0)
    };
    let axis = (0..2).find(|&axis| wraps[axis] && is_uneven(axis))?;
    let wraps = [0, 1].map(|other| wraps[other] && other != axis);
    let small = Small::new(photo, wraps);
    let even = find(&small, &Correlation::of_structure(&small));
    let misfits =
        |wave: &[f64; 2]| wave[axis].abs() > 3.0 && (wave[axis] - wave[axis].round()).abs() > 0.15;
    even.waves.iter().any(misfits).then_some((wraps, even))
}

/// The wave across lines that run along `direction`. If they are unevenly spaced, it is the whole
/// photo's height, provided that the photo tiles.
fn courses(small: &Small, correlation: &Correlation, mut direction: [f64; 2]) -> Option<Courses> {
    // The axis that crosses the lines.
    let axis = usize::from(direction[0].abs() > direction[1].abs());
    let drift = (direction[axis] / direction[1 - axis]).abs() * small.size[1 - axis] as f64;
    if drift < if small.wraps[1 - axis] { 0.015 * small.size[axis] as f64 } else { 0.5 } {
        direction = [0, 1].map(|other| f64::from(other != axis));
    }
    let normal =
        if axis == 1 { [-direction[1], direction[0]] } else { [direction[1], -direction[0]] };
    let reach = correlation.reach_along(normal) * direction[1 - axis].abs().powi(2);
    let profile: Vec<f64> = (0..=4 * reach as usize + 4)
        .map(|at| correlation.ridge(direction, normal.map(|part| part * at as f64 / 4.0)))
        .collect();
    // The mean at a spacing's multiples, as a share of the ridge itself, and how far it stands above the halves.
    let fit = |spacing: f64| {
        let count = (reach / spacing + 1e-9) as usize;
        let mean = |less: f64| {
            (1..=count)
                .map(|n| profile[(4.0 * (n as f64 - less) * spacing).round() as usize])
                .sum::<f64>()
                / count as f64
        };
        (mean(0.0) / profile[0], (mean(0.0) - mean(0.5)) / profile[0])
    };
    let side = small.size[axis] as f64 * normal[axis].abs();
    let spacings: Vec<f64> = match small.wraps[axis] {
        true => (2..=side as usize / 3).map(|count| side / count as f64).collect(),
        false => std::iter::successors(Some(reach), |spacing| Some(spacing * (1.0 - 0.25 / reach)))
            .take_while(|&s| s >= 3.0)
            .collect(),
    };
    let fits: Vec<(f64, (f64, f64))> = spacings
        .into_iter()
        .filter(|&spacing| spacing <= reach)
        .map(|spacing| (spacing, fit(spacing)))
        .collect();
    let is_even = |&&(_, (height, relief)): &&(f64, (f64, f64))| height >= 0.6 && relief >= 0.4;
    let best = fits.iter().filter(is_even).map(|fit| fit.1.0).fold(0.0, f64::max);
    let finest = fits
        .iter()
        .filter(is_even)
        .filter(|fit| fit.1.0 >= 0.8 * best)
        .map(|fit| fit.0)
        .reduce(f64::min);
    let near = fits
        .iter()
        .filter(is_even)
        .filter(|fit| finest.is_some_and(|finest| (finest..1.2 * finest).contains(&fit.0)));
    let (spacing, slack) = match near.max_by(|a, b| a.1.0.total_cmp(&b.1.0)) {
        Some(&(spacing, (height, _))) => (spacing, spacing * (1.0 - height).max(0.1) / 4.0),
        None if small.wraps[axis] && direction[axis] == 0.0 => (side, 0.0),
        None => return None,
    };
    let cycles = |axis: usize| normal[axis] * small.size[axis] as f64 / spacing;
    Some(Courses {
        wave: [0, 1]
            .map(|axis| if small.wraps[axis] { cycles(axis).round() } else { cycles(axis) }),
        slack,
    })
}
