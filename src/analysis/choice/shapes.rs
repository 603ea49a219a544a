//! Measures how much of a photo's look is lost when it becomes noise.
//!
//! Noise keeps a channel's spectrum and histogram. So the photo is compared with stand-ins that keep
//! just those, by what shapes change and spectra do not: how sparse its slopes and curvatures are, how
//! they cluster, and how well they line up, at three scales. Two stand-ins differ by chance alone,
//! which shows how much of the difference to discount.

use rayon::prelude::*;

use crate::analysis::channel::colour::{ColourAxis, ColourSpace};
use crate::analysis::fourier::fft::Complex;
use crate::analysis::fourier::spectrum::Windows;
use crate::analysis::prepare::exemplar::Exemplar;
use crate::analysis::prepare::holes::filled;
use crate::model::Depth;
use crate::noise::seed::{mix, word};
use crate::photo::Photo;

/// Sand and paper score under this, moss and grass about twice it, and bricks eight times.
pub(crate) const SHAPED: f64 = 0.065;
/// The side of the pictures that are compared.
const SIDE: usize = 256;
const SCALES: usize = 3;
/// A scale is left out if the picture is smaller than this there.
const MIN_SIDE: usize = 16;
const QUANTILES: usize = 100;

/// About 0 for a photo that noise can imitate. It is the worst over the colour channels, of the
/// whole photo from afar and of a part of it up close.
pub(crate) fn shapes(exemplar: &Exemplar, space: &ColourSpace) -> f64 {
    let factor = exemplar.whole.size.map(|side| side.div_ceil(SIDE));
    let factor =
        factor[0].max(factor[1]).min(exemplar.whole.size[0].min(exemplar.whole.size[1]) / MIN_SIDE);
    let close = exemplar.windows.fft.size.map(|side| side.min(SIDE));
    let mut views = vec![exemplar.detail.part([0, 0], close)];
    views.extend(
        (factor > 1).then(|| filled(exemplar.whole.shrunk([factor; 2]).first_part(2 * SIDE))),
    );
    let strength =
        |axis: &ColourAxis| axis.colour.iter().map(|weight| weight * weight).sum::<f64>().sqrt();
    let strongest = space.axes.iter().map(strength).fold(0.0, f64::max);
    let score = |(view, axis): (&Photo, &ColourAxis)| {
        // Shapes in a faint channel are faint too.
        let weight = (2.0 * strength(axis) / strongest).min(1.0);
        // The steps between 8-bit levels are not shapes.
        let level = if view.depth == Depth::U8 { 1.0 / 255.0 } else { 0.0 };
        let quantum = level * axis.unmix.iter().map(|weight| weight * weight).sum::<f64>().sqrt();
        let dither = |(at, value): (usize, f32)| value + (quantum * uniform(0, at)) as f32;
        let plane =
            view.mix(&axis.unmix, axis.offset).into_iter().enumerate().map(dither).collect();
        weight * excess(plane, view.size)
    };
    let pairs: Vec<_> =
        views.iter().flat_map(|view| space.axes.iter().map(move |axis| (view, axis))).collect();
    pairs.into_par_iter().map(score).reduce(|| 0.0, f64::max)
}

/// From -1/2 to 1/2.
fn uniform(seed: u64, index: usize) -> f64 {
    f64::from(word(mix(mix(seed) ^ index as u64), 0)) / f64::from(u32::MAX) - 0.5
}

fn excess(plane: Vec<f32>, size: [usize; 2]) -> f64 {
    let windows = Windows::new(size);
    let order = |values: &[f32]| {
        let mut order: Vec<(f32, u32)> = values.iter().copied().zip(0..).collect();
        radsort::sort_by_key(&mut order, |own| own.0);
        order
    };
    let (sorted, mut gaussian) = (order(&plane), vec![0.0; plane.len()]);
    for (rank, &(_, at)) in sorted.iter().enumerate() {
        // Tukey's lambda distribution is within a few hundredths of the normal one.
        let share = (rank as f32 + 0.5) / sorted.len() as f32;
        gaussian[at as usize] = share.powf(0.14) - (1.0 - share).powf(0.14);
    }
    let spectrum = windows.periodic_transform(&gaussian, [0, 0]);
    let stand_in = |seed: u64| {
        let noise = windows.fft.of_real((0..plane.len()).map(|at| uniform(seed, at)));
        let turned = spectrum
            .iter()
            .zip(noise)
            .map(|(own, noise): (_, Complex)| own * noise / noise.norm_sqr().sqrt().max(1e-30));
        let mut values: Vec<f32> =
            windows.fft.inverse(turned).into_iter().map(|value| value as f32).collect();
        order(&values)
            .iter()
            .zip(&sorted)
            .for_each(|(&(_, at), &(value, _))| values[at as usize] = value);
        values
    };
    let stand_ins = [1, 2].map(stand_in);
    beyond_chance(plane, stand_ins, size)
}

/// How much more a plane's shapes differ from those of two stand-ins than theirs do from each other.
pub(crate) fn beyond_chance(plane: Vec<f32>, stand_ins: [Vec<f32>; 2], size: [usize; 2]) -> f64 {
    let ([a, b], own) = (stand_ins.map(|values| statistics(values, size)), statistics(plane, size));
    let scales = (own.len() / (9 * QUANTILES)).max(1) as f64;
    let distance = |a: &[f32], b: &[f32]| {
        a.iter().zip(b).map(|(a, b)| f64::from((a - b).abs())).sum::<f64>() / scales
    };
    ((distance(&own, &a) + distance(&own, &b)) / 2.0 - distance(&a, &b)).max(0.0)
}

/// Quantiles of nine measures at each scale, weighted so that their differences can be added.
fn statistics(mut plane: Vec<f32>, [mut width, mut height]: [usize; 2]) -> Vec<f32> {
    let mut all = Vec::new();
    let mut add = |values: &[f32], weight: f32| {
        // A few thousand are enough, and an odd stride falls in step with few weaves.
        let mut some: Vec<f32> =
            values.iter().step_by((values.len() / 8192) | 1).copied().collect();
        radsort::sort(&mut some);
        all.extend((0..QUANTILES).map(|index| {
            weight / QUANTILES as f32 * some[(2 * index + 1) * some.len() / (2 * QUANTILES)]
        }));
    };
    for _ in (0..SCALES).take_while(move |scale| width.min(height) >> scale >= MIN_SIDE) {
        let inner = [width - 2, height - 2];
        let filter = |step: usize, [before, own, after]: [f32; 3]| -> Vec<f32> {
            let mut responses = Vec::with_capacity(plane.len());
            for at in (1..=inner[1]).map(|y| y * width + 1) {
                let three = plane[at - step..]
                    .iter()
                    .zip(&plane[at..][..inner[0]])
                    .zip(&plane[at + step..]);
                responses.extend(three.map(|((a, b), c)| before * a + own * b + after * c));
            }
            responses
        };
        let responses = [[-1.0, 0.0, 1.0], [1.0, -2.0, 1.0]]
            .map(|taps| [1, width].map(|step| filter(step, taps)));
        let local = |a: &[f32], b: &[f32], side: usize| {
            box_means(&a.iter().zip(b).map(|(a, b)| a * b).collect::<Vec<_>>(), inner, side)
        };
        for response in responses.as_flattened() {
            let power = response.iter().map(|&value| f64::from(value * value)).sum::<f64>()
                / response.len() as f64;
            let weight = 0.25 / power.max(1e-20).sqrt() as f32;
            add(response, weight);
            add(
                &local(response, response, 5).into_iter().map(f32::sqrt).collect::<Vec<_>>(),
                weight,
            );
        }
        // The coherence of the structure tensor: 1 along a straight edge.
        let [dx, dy] = &responses[0];
        let [xx, yy, xy] = [(dx, dx), (dy, dy), (dx, dy)].map(|(a, b)| local(a, b, 7));
        let coherence = |at: usize| {
            ((xx[at] - yy[at]).powi(2) + 4.0 * xy[at] * xy[at]).sqrt() / (xx[at] + yy[at] + 1e-20)
        };
        add(&(0..xx.len()).map(coherence).collect::<Vec<_>>(), 1.0);
        plane = crate::photo::shrink(&plane, [width, height], [2; 2]);
        (width, height) = (width / 2, height / 2);
    }
    all
}

/// The means of the squares of `side` that lie within a plane.
fn box_means(plane: &[f32], [width, height]: [usize; 2], side: usize) -> Vec<f32> {
    let mut means = Vec::with_capacity(plane.len());
    for top in 0..=height - side {
        let mut sums = vec![0.0; width];
        for row in plane[top * width..].chunks(width).take(side) {
            sums.iter_mut().zip(row).for_each(|(sum, value)| *sum += value);
        }
        let start = means.len();
        means.extend(&sums[..=width - side]);
        for shift in 1..side {
            means[start..].iter_mut().zip(&sums[shift..]).for_each(|(mean, sum)| *mean += sum);
        }
    }
    means.iter_mut().for_each(|mean| *mean /= (side * side) as f32);
    means
}
