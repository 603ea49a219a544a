//! The small picture on which patches are matched and seams are found.
//!
//! A sample has four signed bytes: three features of the photo less most of their low band, and how
//! much fine detail the first has there, which draws cracks and edges to each other. It is blurred
//! by the guide's step and kept at every offset, so any patch's samples lie side by side in memory.

use rayon::prelude::*;

use crate::error::Result;
use crate::model::Rules;
use crate::noise::math::round;
use crate::noise::table::lerp;
use crate::render::source::patches::exemplar::{Exemplar, is_guiding};
use crate::render::source::patches::low_band::{block_means, edge, within};
use crate::render::source::patches::placement::{Placement, mirrors};
use crate::simd::{Cpu, MAX_LANES};

/// A feature of 1 before the samples are scaled to fill their bytes.
const FIXED_ONE: f32 = 1024.0;
/// The root mean square of a sample's first three bytes together.
const CONTRAST: f64 = 32.0;
/// That of the last byte, as a share of it.
const DETAIL: f64 = 0.6;
/// Patches fade into each other's low band, so it needs to match only roughly.
const LOW_BAND_REMOVED: f32 = 0.7;

pub(crate) struct Guide {
    pub(super) words: Vec<u32>,
    /// From one row of samples to the next.
    pub(super) stride: usize,
    axes: [GuideAxis; 2],
    /// Along each axis, each pixel's part of an index, from so many `overhangs` before the photo.
    parts: [Vec<usize>; 2],
    overhangs: [i32; 2],
    /// The words of one mirror image.
    mirror: usize,
    flips: [bool; 2],
}

/// The guide is made from nodes that are `step / phases` pixels wide.
#[derive(Clone, Copy)]
struct GuideAxis {
    side: usize,
    nodes: usize,
    /// Nodes before the picture, and after it.
    margin: usize,
    wraps: bool,
}

type Sample = [i16; 4];

impl Guide {
    /// The nodes of some exemplars' guide, row by row.
    pub(crate) fn nodes(exemplars: &[Exemplar], rules: &Rules, cpu: Cpu) -> Result<Vec<[u8; 4]>> {
        let (axes, phases) = (GuideAxis::both(exemplars[0].picture.size, rules), rules.phases());
        let mut samples = features(exemplars, axes.map(|axis| axis.nodes), cpu)?;
        add_detail(&mut samples, axes, phases);
        Ok(to_bytes(&blurred(&samples, axes, phases, cpu), cpu))
    }

    /// For a photo of `size`.
    pub(crate) fn new(bytes: &[[u8; 4]], size: [usize; 2], rules: &Rules) -> Self {
        let (axes, phases) = (GuideAxis::both(size, rules), rules.phases());
        let [stride, rows] = axes.map(|axis| (axis.nodes + 2 * axis.margin).div_ceil(phases));
        let mirrors = mirrors(rules.flips);
        let mut words = vec![0; mirrors.len() * phases * phases * stride * rows + MAX_LANES];
        words.par_chunks_exact_mut(stride * rows).enumerate().for_each(|(index, plane)| {
            let (flips, offset) =
                (mirrors[index / (phases * phases)], [index % phases, index / phases % phases]);
            let node = |axis: usize, sample: usize| {
                axes[axis].node(sample * phases + offset[axis], flips[axis])
            };
            let columns: Vec<usize> = (0..stride).map(|x| node(0, x)).collect();
            for (y, row) in plane.chunks_mut(stride).enumerate() {
                let from = &bytes[node(1, y) * axes[0].nodes..][..axes[0].nodes];
                row.iter_mut()
                    .zip(&columns)
                    .for_each(|(word, &x)| *word = u32::from_le_bytes(from[x]));
            }
        });
        let (plane, overhangs) =
            (stride * rows, axes.map(|own| (own.margin * own.side / own.nodes) as i32));
        let parts = [0, 1].map(|axis| {
            let (GuideAxis { side, nodes, margin, .. }, overhang) =
                (axes[axis], i64::from(overhangs[axis]));
            let part = |pixel: i64| {
                let node =
                    ((pixel * nodes as i64).div_euclid(side as i64) + margin as i64) as usize;
                node % phases * [plane, phases * plane][axis] + node / phases * [1, stride][axis]
            };
            (-overhang..=side as i64 + overhang).map(part).collect()
        });
        Self {
            words,
            stride,
            axes,
            parts,
            overhangs,
            mirror: phases * phases * plane,
            flips: rules.flips,
        }
    }

    /// The index of the sample that lies `offset` pixels from a patch's centre.
    #[inline(always)]
    pub(super) fn index(&self, place: Placement, offset: [i32; 2]) -> usize {
        let centre = place.mirrored([self.axes[0].side, self.axes[1].side]);
        let part = |axis: usize| {
            self.parts[axis][(centre[axis] + offset[axis] + self.overhangs[axis]) as usize]
        };
        place.mirror_number(self.flips) * self.mirror + part(0) + part(1)
    }

    /// The least move that changes a patch's samples, in pixels.
    pub(super) fn unit(&self) -> i32 {
        (self.axes[0].side / self.axes[0].nodes) as i32
    }
}

impl GuideAxis {
    fn both(size: [usize; 2], rules: &Rules) -> [Self; 2] {
        let (nodes, phases) = (rules.guide_size(size), rules.phases());
        [0, 1].map(|axis| {
            let beyond = rules.overhang(axis) as usize / (rules.step as usize / phases);
            // Places on the step's multiples then share one offset, which stays in the cache.
            let margin = (beyond + 2 * phases).next_multiple_of(phases);
            Self { side: size[axis], nodes: nodes[axis], margin, wraps: rules.wraps[axis] }
        })
    }

    /// The picture's node at an index that counts the margin too.
    fn node(self, index: usize, is_flipped: bool) -> usize {
        let own = index as i64 - self.margin as i64;
        within(if is_flipped { self.nodes as i64 - own } else { own }, self.nodes, self.wraps)
    }

    fn next(self, node: usize, by: i64) -> usize {
        within(node as i64 + by, self.nodes, self.wraps)
    }
}

fn features(exemplars: &[Exemplar], nodes: [usize; 2], cpu: Cpu) -> Result<Vec<Sample>> {
    let size = exemplars[0].picture.size;
    let guiding = exemplars.iter().filter(|exemplar| is_guiding(&exemplar.features));
    let guiding =
        guiding.map(|own| Ok((own.picture.pixels()?, own))).collect::<Result<Vec<_>>>()?;
    let middle = |axis: usize, node: usize| {
        ((edge(node, nodes[axis], size[axis]) + edge(node + 1, nodes[axis], size[axis])) / 2) as i32
    };
    let columns: Vec<_> =
        (0..nodes[0]).map(|x| exemplars[0].low_band.around(0, middle(0, x))).collect();
    let mut samples = vec![Sample::default(); nodes[0] * nodes[1]];
    samples.par_chunks_mut(nodes[0]).enumerate().for_each(|(y, row)| {
        let mut sums = vec![[0.0f32; 4]; nodes[0]];
        for (pixels, Exemplar { picture, low_band, features, .. }) in &guiding {
            let mut means = vec![0.0; nodes[0] * picture.outputs];
            cpu.vectorise(
                #[inline(always)]
                || block_means(pixels, nodes, y, &mut means),
            );
            for (output, &[a, b, c]) in features.iter().enumerate() {
                let low: Vec<f32> = low_band
                    .row(middle(1, y), output)
                    .map(|low| lerp(low_band.middle[output], low, LOW_BAND_REMOVED))
                    .collect();
                let weights = [a, b, c, 0.0].map(|weight| weight * FIXED_ONE);
                for ((sum, pixel), &([left, right], share)) in
                    sums.iter_mut().zip(means.chunks_exact(picture.outputs)).zip(&columns)
                {
                    let value = pixel[output] - lerp(low[left], low[right], share);
                    *sum = std::array::from_fn(|i| sum[i] + weights[i] * value);
                }
            }
        }
        let pairs = row.as_flattened_mut().iter_mut().zip(sums.as_flattened());
        pairs.for_each(|(to, &sum)| *to = round(sum.clamp(-8191.0, 8191.0)) as i16);
    });
    Ok(samples)
}

/// Makes each sample's last number the size of the first feature's steps there.
fn add_detail(samples: &mut [Sample], [across, down]: [GuideAxis; 2], phases: usize) {
    let lag = phases.div_ceil(2) as i64;
    let columns: Vec<[usize; 2]> =
        (0..across.nodes).map(|x| [-lag, lag].map(|by| across.next(x, by))).collect();
    for y in 0..down.nodes {
        let [above, own, below] = [-lag, 0, lag].map(|by| down.next(y, by) * across.nodes);
        for (x, &[left, right]) in columns.iter().enumerate() {
            let step = |a: usize, b: usize| (samples[a][0] - samples[b][0]).abs() / 2;
            samples[own + x][3] = step(own + left, own + right) + step(above + x, below + x);
        }
    }
}

/// The mean of the square of `phases` nodes around each node's corner.
fn blurred(
    samples: &[Sample],
    [across, down]: [GuideAxis; 2],
    phases: usize,
    cpu: Cpu,
) -> Vec<Sample> {
    let (first, mut result) = (-(phases as i64 / 2), vec![Sample::default(); samples.len()]);
    let share = 65_536 / (phases * phases) as i32;
    result.par_chunks_mut(across.nodes).enumerate().for_each(|(y, row)| {
        cpu.vectorise(
            #[inline(always)]
            || {
                let mut sums = vec![[0i32; 4]; across.nodes + 2 * phases];
                for by in first..first + phases as i64 {
                    let from =
                        samples[down.next(y, by) * across.nodes..][..across.nodes].as_flattened();
                    let to = sums[phases..].as_flattened_mut();
                    to.iter_mut().zip(from).for_each(|(sum, &value)| *sum += i32::from(value));
                }
                for beyond in (0..phases).chain(phases + across.nodes..sums.len()) {
                    sums[beyond] = sums[phases + across.next(beyond, -(phases as i64))];
                }
                let mut totals = vec![0; 4 * across.nodes];
                for by in first..first + phases as i64 {
                    let from = sums[(phases as i64 + by) as usize..].as_flattened();
                    totals.iter_mut().zip(from).for_each(|(total, sum)| *total += sum);
                }
                let pairs = row.as_flattened_mut().iter_mut().zip(totals);
                pairs.for_each(|(to, total)| *to = ((total * share) >> 16) as i16);
            },
        )
    });
    result
}

/// Centres the samples, and scales them so that every photo has the same contrast.
fn to_bytes(samples: &[Sample], cpu: Cpu) -> Vec<[u8; 4]> {
    // The samples are neighbours' means, so a few of them tell as much as all.
    let some = || samples.iter().step_by(7);
    let count = some().len() as f64;
    let moment = |part: usize, power: u32| {
        some().map(|sample| i64::from(sample[part]).pow(power)).sum::<i64>() as f64 / count
    };
    let means: [f64; 4] = std::array::from_fn(|part| moment(part, 1));
    let variance = |part: usize| moment(part, 2) - means[part] * means[part];
    let gain = CONTRAST / (variance(0) + variance(1) + variance(2)).max(1.0).sqrt();
    let detail = DETAIL * CONTRAST / variance(3).max(1.0).sqrt();
    let (gains, means) =
        ([gain, gain, gain, detail].map(|gain| gain as f32), means.map(|mean| mean as f32));
    let mut words = vec![[0; 4]; samples.len()];
    cpu.vectorise(
        #[inline(always)]
        || {
            for (word, sample) in words.iter_mut().zip(samples) {
                let byte = |part: usize| {
                    round(
                        ((f32::from(sample[part]) - means[part]) * gains[part])
                            .clamp(-127.0, 127.0),
                    ) as u8
                };
                *word = [byte(0), byte(1), byte(2), byte(3)];
            }
        },
    );
    words
}
