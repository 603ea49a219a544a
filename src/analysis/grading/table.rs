//! Fits a colour table, as the Knothe-Rosenblatt map from the noise's colours to the photo's.
//!
//! Luma is matched by rank. Among pixels of about one luma, the first chroma is matched by rank,
//! and among those of about one first chroma, the second. Optimal transport in all three at once
//! moves colours less, but turns fine chroma noise into grain, and misses the spectrum by 2 dB.

use std::array::from_fn;
use std::ops::Deref;

use nalgebra::{DMatrix, Matrix3, Vector3};

use crate::model::{ColourTable, MIN_NODE_GAP, Model};
use crate::noise::gaussian::{Quantiles, normal_cdf};
use crate::noise::table::NODES;
use crate::photo::{LUMA, moments, range};

/// How many pixels of the noise a fit needs.
pub(crate) const SAMPLES: usize = 1 << 16;
/// The most pixels of the photo that it takes.
const MAX_PIXELS: usize = 1 << 17;
/// A node takes the pixels up to this share of the way, in rank, to its nearer neighbour.
const WINDOW: f64 = 0.4;
/// It takes at least so many on either side.
const MIN_WINDOW: f64 = 4.0;

/// How much the spacing of nodes goes by rank, by normal score, by the noise's value and by the photo's.
pub(crate) type Emphasis = [f32; 4];
/// The first suits most photos. The others suit some with few colours.
pub(crate) const EMPHASES: [Emphasis; 4] =
    [[1.0; 4], [1.0, 0.2, 0.2, 1.0], [0.5, 0.2, 1.0, 3.0], [3.0, 0.5, 0.5, 1.0]];

type Point = [f32; 3];

/// The noise's pixels and the photo's, each sorted along one coordinate.
struct Ranked {
    sets: [Vec<Point>; 2],
    axis: usize,
}

impl Ranked {
    fn new(mut sets: [Vec<Point>; 2], axis: usize) -> Self {
        sets.iter_mut().for_each(|set| radsort::sort_by_key(set, |own| own[axis]));
        Self { sets, axis }
    }

    /// The share of the noise's pixels below a value.
    fn rank(&self, value: f32) -> f64 {
        self.sets[0].partition_point(|point| point[self.axis] < value) as f64
            / self.sets[0].len() as f64
    }

    fn quantile(&self, set: usize, rank: f64) -> f32 {
        let set = &self.sets[set];
        set[((rank * set.len() as f64) as usize).min(set.len() - 1)][self.axis]
    }

    /// The photo's value at each node's rank.
    fn matched(&self, nodes: &[f32; NODES]) -> [f32; NODES] {
        nodes.map(|node| self.quantile(1, self.rank(node)))
    }

    /// The same, stretched to give the photo's mean and contrast. Straight lines between the
    /// nodes would lose some of that, where the photo has gaps between its values.
    fn matched_in_contrast(&self, nodes: &[f32; NODES]) -> [f32; NODES] {
        let values = self.matched(nodes);
        let between = |point: &Point| {
            let node = nodes[1..NODES - 1].partition_point(|&node| node <= point[self.axis]);
            let share = ((point[self.axis] - nodes[node]) / (nodes[node + 1] - nodes[node]))
                .clamp(0.0, 1.0);
            values[node] + share * (values[node + 1] - values[node])
        };
        let found = moments(&self.sets[0].iter().map(between).collect::<Vec<_>>());
        let wanted =
            moments(&self.sets[1].iter().map(|point| point[self.axis]).collect::<Vec<_>>());
        let gain = (wanted.1 / found.1.max(1e-12)).sqrt().clamp(0.9, 1.1);
        values.map(|value| (wanted.0 + gain * (f64::from(value) - found.0)) as f32)
    }

    /// The pixels around a node's rank, sorted along the next coordinate.
    fn around(&self, nodes: &[f32; NODES], node: usize) -> Self {
        let rank = self.rank(nodes[node]);
        let gaps = [node.wrapping_sub(1), node + 1]
            .into_iter()
            .filter_map(|other| Some((self.rank(*nodes.get(other)?) - rank).abs()));
        let reach = WINDOW * gaps.fold(1.0, f64::min);
        let window = |set: &Vec<Point>| {
            let (middle, half) =
                (rank * set.len() as f64, (reach * set.len() as f64).max(MIN_WINDOW));
            set[(middle - half) as usize..((middle + half) as usize).min(set.len())].to_vec()
        };
        Self::new(self.sets.each_ref().map(window), self.axis + 1)
    }

    /// Nodes at even steps along a path through rank and both values. So they are dense where the
    /// pixels are, and also mark both sides of a gap, such as that below white glints.
    fn nodes(&self, emphasis: Emphasis) -> [f32; NODES] {
        const STEPS: usize = 1024;
        let quantiles = Quantiles::new();
        let extreme = -quantiles.at(0.5 / self.sets[0].len() as f64);
        let point = |step: usize| {
            let z = extreme * (2.0 * step as f64 / STEPS as f64 - 1.0);
            let rank = normal_cdf(z);
            [rank as f32, z as f32, self.quantile(0, rank), self.quantile(1, rank)]
        };
        let path: Vec<[f32; 4]> = (0..=STEPS).map(point).collect();
        let length = |point: &[f32; 4]| {
            (0..4)
                .map(|part| {
                    emphasis[part] * (point[part] - path[0][part])
                        / (path[STEPS][part] - path[0][part]).max(1e-9)
                })
                .sum::<f32>()
        };
        let mut floor = f32::MIN;
        from_fn(|node| {
            let wanted = length(&path[STEPS]) * node as f32 / (NODES - 1) as f32;
            let value =
                path[path.partition_point(|point| length(point) < wanted).min(STEPS)][2].max(floor);
            floor = value + 10.0 * MIN_NODE_GAP * value.abs().max(1.0);
            value
        })
    }
}

/// Three orthonormal directions among the channels: luma's, and then those of most and least chroma.
fn axes(model: &Model) -> Option<Vec<[f32; 3]>> {
    let colours = DMatrix::from_fn(3, model.channels.len(), |output, channel| {
        f64::from(model.channels[channel].colour[output])
    });
    let luma = (colours.transpose() * Vector3::from(LUMA)).try_normalize(0.0)?;
    let chroma = &colours - &colours * &luma * luma.transpose();
    let svd = chroma.svd(false, true);
    let rest = svd.v_t.filter(|_| {
        svd.singular_values.len() == 3 && svd.singular_values[1] > 1e-5 * colours.norm()
    })?;
    Some(
        (0..luma.len())
            .map(|channel| {
                [luma[channel], rest[(0, channel)], rest[(1, channel)]]
                    .map(|weight| weight.clamp(-1.0, 1.0) as f32)
            })
            .collect(),
    )
}

/// The table that gives noise, whose channels have `values`, the colours of three `planes`.
/// There is none if its colours do not fill three dimensions.
pub(crate) fn fit_table(
    model: &Model,
    values: &[Vec<f32>],
    planes: &[impl Deref<Target = [f32]>],
    emphasis: Emphasis,
) -> Option<ColourTable> {
    let axes = axes(model)?;
    let basis = model.table_basis(&axes);
    let unmix = Matrix3::from_fn(|output, axis| f64::from(basis[output][axis])).try_inverse()?;
    let noise = (0..values[0].len()).map(|at| {
        from_fn(|axis| values.iter().zip(&axes).map(|(own, axes)| own[at] * axes[axis]).sum())
    });
    let photo = (0..planes[0].len()).step_by((planes[0].len() / MAX_PIXELS) | 1).map(|at| {
        (unmix * Vector3::from_fn(|output, _| f64::from(planes[output][at] - model.mean[output])))
            .cast::<f32>()
            .into()
    });
    let by_luma = Ranked::new([noise.collect(), photo.collect()], 0);
    let nodes = [
        by_luma.nodes(emphasis),
        Ranked::new(by_luma.sets.clone(), 1).nodes(emphasis),
        Ranked::new(by_luma.sets.clone(), 2).nodes(emphasis),
    ];

    let (mut bases, mut steps, mut levels) =
        ([[0.0; NODES]; 2], [[0.0; NODES]; 2], [Vec::new(), Vec::new()]);
    for node in 0..NODES {
        let slice = by_luma.around(&nodes[0], node);
        let second = (0..NODES).flat_map(|own| slice.around(&nodes[1], own).matched(&nodes[2]));
        for (which, values) in
            [slice.matched(&nodes[1]).to_vec(), second.collect()].into_iter().enumerate()
        {
            let [least, most] = range(&values);
            (bases[which][node], steps[which][node]) = (least, (most - least) / 255.0);
            levels[which].extend(
                values.iter().map(|value| {
                    (255.0 * (value - least) / (most - least).max(1e-30)).round() as u8
                }),
            );
        }
    }
    Some(ColourTable {
        axes,
        nodes,
        luma: by_luma.matched_in_contrast(&nodes[0]),
        bases,
        steps,
        levels,
    })
}
