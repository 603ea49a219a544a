//! Fills a photo's masked pixels with its own texture, so that its spectrum can be taken.
//!
//! A flat fill would draw the mask's outline through the spectrum, and a smooth one would lack fine
//! detail. So holes take a shifted copy of the photo, plus a membrane that hides the seam.

use rayon::prelude::*;

use crate::noise::seed::mix;
use crate::photo::{Photo, Plane};

const PASSES: u64 = 24;
/// Shifts that are tried in each pass.
const SHIFTS: u64 = 48;

/// Seams are smoothed within this many pixels of the photo's own.
const SEAM_REACH: usize = 3;
const MAX_SMOOTHINGS: usize = 200;

pub(crate) fn filled(mut photo: Photo) -> Photo {
    let Some(known) = photo.mask.take() else { return photo };
    let mut photo = copied_into_holes(photo, known.clone());
    smooth_seams(&mut photo, &known);
    photo
}

/// A ragged mask has seams everywhere, and they would count as grain. So the fill beside known
/// pixels is relaxed, until its steps from pixel to pixel are no larger than theirs.
fn smooth_seams(photo: &mut Photo, known: &[bool]) {
    let [width, height] = photo.size;
    let around = |at: usize| {
        let (x, y) = (at % width, at / width);
        [
            at - usize::from(x > 0),
            at + usize::from(x + 1 < width),
            at - width * usize::from(y > 0),
            at + width * usize::from(y + 1 < height),
        ]
    };
    let grown = |near: Vec<bool>, _| {
        (0..near.len()).map(|at| near[at] || around(at).iter().any(|&next| near[next])).collect()
    };
    let near: Vec<bool> = (0..SEAM_REACH).fold(known.to_vec(), grown);
    let seams: Vec<usize> = (0..known.len()).filter(|&at| near[at] && !known[at]).collect();
    // The mean squared step from some pixels to those of their neighbours that count.
    let grain = |planes: &[Plane], pixels: &[usize], counts: &dyn Fn(usize) -> bool| {
        let sampled = pixels.iter().step_by((pixels.len() >> 15) | 1);
        let pairs = sampled.flat_map(|&at| {
            around(at)
                .into_iter()
                .filter(move |&next| next != at && counts(next))
                .map(move |next| (at, next))
        });
        let steps = pairs.map(|(at, next)| {
            planes.iter().map(|plane| f64::from(plane.at(at) - plane.at(next)).powi(2)).sum::<f64>()
        });
        let (sum, count) = steps.fold((0.0, 0), |(sum, count), step| (sum + step, count + 1));
        (count >= 32).then(|| sum / f64::from(count))
    };
    let own: Vec<usize> = (0..known.len()).filter(|&at| known[at]).collect();
    let Some(wanted) = grain(&photo.planes, &own, &|at| known[at]) else { return };
    for round in 0..MAX_SMOOTHINGS {
        if grain(&photo.planes, &seams, &|_| true).is_none_or(|found| found <= wanted) {
            return;
        }
        // Steps of the thin-plate flow, which is stable below 1/32. The first are short, so as not to overshoot.
        let rate = (0.002 * (round + 1) as f32).min(0.025);
        photo.planes.par_iter_mut().map(Plane::floats_mut).for_each(|plane| {
            let laplacian =
                |at: usize| around(at).iter().map(|&next| plane[next] - plane[at]).sum::<f32>();
            let bends: Vec<f32> = seams
                .iter()
                .map(|&at| around(at).map(laplacian).iter().sum::<f32>() - 4.0 * laplacian(at))
                .collect();
            seams.iter().zip(bends).for_each(|(&at, bend)| plane[at] -= rate * bend);
        });
    }
}

fn copied_into_holes(mut photo: Photo, mut known: Vec<bool>) -> Photo {
    let size @ [width, height] = photo.size;
    for pass in 0..PASSES {
        let holes: Vec<usize> = (0..known.len()).filter(|&at| !known[at]).collect();
        if holes.is_empty() {
            return photo;
        }
        let source = |at: usize, [dx, dy]: [usize; 2]| {
            let (x, y) =
                ((at % width + dx).checked_sub(width)?, (at / width + dy).checked_sub(height)?);
            (x < width && y < height && known[y * width + x]).then_some(y * width + x)
        };
        // Shifts count from minus the size. A short one would make the texture echo.
        let shifts = (0..SHIFTS).map(|n| {
            [0, 1].map(|axis| {
                (mix(1 + 2 * (pass * SHIFTS + n) + axis as u64) % (2 * size[axis] as u64)) as usize
            })
        });
        let shifts = shifts
            .filter(|shift| (0..2).any(|axis| 5 * shift[axis].abs_diff(size[axis]) >= size[axis]));
        let sampled = || holes.iter().step_by(holes.len() / 4096 + 1);
        let Some(shift) =
            shifts.max_by_key(|&shift| sampled().filter_map(|&at| source(at, shift)).count())
        else {
            continue;
        };
        let sources: Vec<Option<usize>> = (0..known.len()).map(|at| source(at, shift)).collect();
        for plane in photo.planes.iter_mut().map(Plane::floats_mut) {
            let step =
                |at: usize| sources[at].filter(|_| known[at]).map(|from| plane[at] - plane[from]);
            let steps = membrane((0..known.len()).map(step).collect(), size);
            holes.iter().for_each(|&at| {
                sources[at].into_iter().for_each(|from| plane[at] = plane[from] + steps[at])
            });
        }
        holes.iter().for_each(|&at| known[at] = sources[at].is_some());
    }
    for plane in &mut photo.planes {
        *plane = membrane(
            plane.iter().zip(&known).map(|(&value, known)| known.then_some(value)).collect(),
            size,
        )
        .into();
    }
    photo
}

/// Fills gaps smoothly, from the means of ever larger blocks.
fn membrane(values: Vec<Option<f32>>, [width, height]: [usize; 2]) -> Vec<f32> {
    if values.len() == 1 || values.iter().all(Option::is_some) {
        return values.into_iter().map(|value| value.unwrap_or(0.0)).collect();
    }
    let half = [width.div_ceil(2), height.div_ceil(2)];
    let mut sums = vec![(0.0, 0.0); half[0] * half[1]];
    for (at, value) in values.iter().enumerate().filter_map(|(at, value)| Some((at, (*value)?))) {
        let sum = &mut sums[at / width / 2 * half[0] + at % width / 2];
        *sum = (sum.0 + value, sum.1 + 1.0);
    }
    let coarse = membrane(
        sums.into_iter().map(|(sum, count)| (count > 0.0).then(|| sum / count)).collect(),
        half,
    );
    let between = |at: usize| {
        let pair = |place: usize, length: usize| {
            [
                (place / 2, 0.75),
                ((place + 2 * (place % 2)).saturating_sub(1).min(2 * length - 1) / 2, 0.25),
            ]
        };
        let (columns, rows) = (pair(at % width, half[0]), pair(at / width, half[1]));
        rows.iter()
            .map(|&(y, down)| {
                down * columns
                    .iter()
                    .map(|&(x, across)| across * coarse[y * half[0] + x])
                    .sum::<f32>()
            })
            .sum()
    };
    let mut filled: Vec<f32> =
        values.iter().enumerate().map(|(at, value)| value.unwrap_or_else(|| between(at))).collect();
    // Each gap then moves to the mean of its neighbours, a few times over.
    for at in (0..4).flat_map(|_| 0..values.len()).filter(|&at| values[at].is_none()) {
        let (x, y) = (at % width, at / width);
        let around = [
            (x > 0, at.wrapping_sub(1)),
            (x + 1 < width, at + 1),
            (y > 0, at.wrapping_sub(width)),
            (y + 1 < height, at + width),
        ];
        filled[at] = around
            .iter()
            .map(|&(is_there, next)| filled[if is_there { next } else { at }])
            .sum::<f32>()
            / 4.0;
    }
    filled
}
