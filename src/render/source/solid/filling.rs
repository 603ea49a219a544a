//! One map of a solid with shapes, prepared for some options.

use std::sync::Arc;

use bytemuck::Pod;

use super::bricks::Bricks;
use super::cells::{Cells, ONE, Ruler, Spot};
use crate::error::Result;
use crate::model::{Anchor, Block, Blocks, Depth, Encoding, Field, Grade, Model, Picture};
use crate::noise::TICKS;
use crate::noise::math::round;
use crate::noise::seed::band_key;
use crate::noise::transfer::{linear_to_srgb, srgb_to_linear};
use crate::render::RenderOptions;
use crate::simd::Cpu;

/// A voxel's codes, of 16 bits. `N` is 1 for grey, and 4 for colour.
pub(super) type Codes<const N: usize> = Bricks<[u16; N]>;

/// One block of the map.
pub(super) struct Filling<const N: usize> {
    pub(super) cells: Cells,
    pub(super) size: [usize; 3],
    pub(super) step: u32,
    pub(super) anchors: Option<Arc<Bricks<Anchor>>>,
    /// For each scale, the block as it is, or shrunk until its voxels are no smaller than the output's.
    pub(super) levels: Vec<Arc<Codes<N>>>,
    pub(super) gains: [f32; N],
    pub(super) offsets: [f32; N],
    pub(super) is_stepped: bool,
}

pub(super) struct SolidMap<const N: usize> {
    pub(super) fillings: Vec<Filling<N>>,
    pub(super) grades: Vec<Grade>,
    pub(super) labels: Vec<f32>,
    /// Whether it is only the slice at z = 0.
    is_flat: bool,
    pub(super) cpu: Cpu,
}

/// The weights of Catmull-Rom interpolation, at a fraction of a voxel.
#[inline(always)]
pub(super) fn weights(fraction: i32) -> [f32; 4] {
    let t = fraction as f32 * (1.0 / ONE as f32);
    [
        t * (t * (1.0 - 0.5 * t) - 0.5),
        1.0 + t * t * (1.5 * t - 2.5),
        t * (0.5 + t * (2.0 - 1.5 * t)),
        t * t * (0.5 * t - 0.5),
    ]
}

#[inline(always)]
pub(super) fn weighted<const N: usize>(weights: [f32; 4], values: [[f32; N]; 4]) -> [f32; N] {
    let mut sums = [0.0; N];
    for (lane, sum) in sums.iter_mut().enumerate() {
        *sum = (weights[0] * values[0][lane] + weights[1] * values[1][lane])
            + (weights[2] * values[2][lane] + weights[3] * values[3][lane]);
    }
    sums
}

/// How much a voxel wants to show. `depth` is how far the middle of its region lies within its cell, from 1.
#[inline(always)]
pub(super) fn score(strength: i32, depth: i32) -> i32 {
    depth.wrapping_add(if depth > 0 { strength << 3 } else { (strength << 3).wrapping_neg() })
}

fn codes(picture: &Picture) -> Result<Vec<u16>> {
    match picture.depth {
        Depth::U8 => {
            Ok(picture.to_samples::<u8>()?.into_iter().map(|code| u16::from(code) * 257).collect())
        }
        _ => picture.to_samples(),
    }
}

/// A block's codes at a smaller size. Where a code has a value in sRGB, by `srgb`, light is averaged.
fn shrunk<const N: usize>(
    full: &Codes<N>,
    size: [usize; 3],
    srgb: Option<[[f32; 2]; N]>,
) -> Result<Codes<N>>
where
    [u16; N]: Pod,
{
    let plane = |lane: usize| {
        let curve = srgb.map(|own| own[lane]).filter(|[gain, _]| *gain > 1e-30);
        let light = |code: u16| {
            curve.map_or(code.into(), |[gain, offset]| {
                srgb_to_linear(f32::from(code) * gain + offset)
            })
        };
        let code = |light: f32| {
            curve.map_or(light, |[gain, offset]| (linear_to_srgb(light) - offset) / gain)
        };
        let (table, mut values) = (Vec::from_iter((0..=u16::MAX).map(light)), Vec::new());
        let [columns, rows, slices] =
            [0, 1, 2].map(|axis| &full.addresses[axis][1..=full.size[axis]]);
        for row in slices.iter().flat_map(|z| rows.iter().map(move |y| y + z)) {
            values.extend(
                columns.iter().map(|x| table[usize::from(full.values[(x + row) as usize][lane])]),
            );
        }
        let values = Field { size: full.size, values, wraps: true }.resized(size).values;
        Vec::from_iter(
            values.into_iter().map(|light| round(code(light).clamp(0.0, 65_535.0)) as u16),
        )
    };
    let planes = Vec::from_iter((0..N.min(3)).map(plane));
    Bricks::new(size, |voxel| {
        std::array::from_fn(|lane| planes.get(lane).map_or(0, |own| own[voxel]))
    })
}

impl<const N: usize> SolidMap<N>
where
    [u16; N]: Pod,
{
    /// The model's map at `index`. Each of `scales` has a level, and `options.scale` places the cells.
    pub(super) fn new(
        model: &Model,
        blocks: &Blocks,
        index: usize,
        scales: &[f64],
        options: &RenderOptions,
        cpu: Cpu,
    ) -> Result<Self> {
        let (map, Blocks { all, traits, prepared }) = (&model.all_maps()[index], blocks);
        let grades = Vec::from_iter(
            model.outputs_of(std::slice::from_ref(map)).into_iter().map(|own| traits.grades[own]),
        );
        let (is_stepped, periods) = (traits.are_stepped[index], options.periods());
        let filling = |(number, Block { shape, pictures, anchors }): (usize, &Block)| {
            let (picture, size) = (&pictures[index], shape.sides());
            let own = &shape.scales[pictures[..index].iter().map(|own| own.outputs).sum()..]
                [..picture.outputs];
            let own: [[f32; 2]; N] =
                std::array::from_fn(|lane| own.get(lane).copied().unwrap_or_default());
            let full = prepared.get((number, index), || {
                let (codes, count) = (codes(picture)?, picture.outputs);
                Codes::<N>::new(size, |at| {
                    std::array::from_fn(
                        |lane| if lane < count { codes[at * count + lane] } else { 0 },
                    )
                })
            })?;
            let anchors = anchors.as_ref().map(|picture| {
                prepared.get(number, || {
                    let bytes = picture.to_samples::<u8>()?;
                    Bricks::<Anchor>::new(size, |at| bytemuck::cast_slice(&bytes)[at])
                })
            });
            // The grain's own codes are small differences, and have no light of their own.
            let in_srgb = |lane: usize| {
                let (Grade { gain, offset, .. }, [step, start]) =
                    (grades[lane.min(grades.len() - 1)], own[lane]);
                [step * gain, start * gain + offset]
            };
            let srgb = (number == 0 && map.encoding == Encoding::Srgb)
                .then(|| std::array::from_fn(in_srgb));
            let level = |scale: &f64| {
                let smaller = size.map(|side| {
                    ((side as f64 * scale * f64::from(shape.step)).ceil() as usize).clamp(1, side)
                });
                if is_stepped || smaller == size {
                    Ok(full.clone())
                } else {
                    shrunk(&full, smaller, srgb).map(Arc::new)
                }
            };
            let rulers = [0, 1, 2].map(|axis| Ruler::new(shape, options.scale, periods[axis]));
            Ok(Filling {
                cells: Cells {
                    rulers,
                    key: band_key(options.seed, number as u32, 0),
                    symmetries: traits.symmetries.clone(),
                },
                size,
                step: shape.step,
                anchors: anchors.transpose()?,
                levels: scales.iter().map(level).collect::<Result<_>>()?,
                gains: own.map(|own| own[0]),
                offsets: own.map(|own| own[1]),
                is_stepped,
            })
        };
        let fillings = all
            .iter()
            .enumerate()
            .take(if is_stepped { 1 } else { all.len() })
            .map(filling)
            .collect::<Result<_>>()?;
        Ok(Self { fillings, grades, labels: traits.labels.clone(), is_flat: !options.solid, cpu })
    }

    /// Of a position in ticks along one axis of a block.
    pub(super) fn spot(&self, filling: &Filling<N>, axis: usize, tick: i128) -> Spot {
        let ruler = &filling.cells.rulers[axis];
        match (axis == 2 && self.is_flat, filling.is_stepped) {
            (true, _) => ruler.spot_at(0),
            (_, true) => Spot::nearest(ruler.spot(tick)),
            _ => ruler.spot(tick),
        }
    }

    /// A sample's outputs, from the sum of its blocks.
    #[inline(always)]
    pub(super) fn finish(&self, mut sum: [f32; N], output: usize) -> f32 {
        if let Some(&last) = self.labels.last() {
            sum[0] = self.labels.get(sum[0] as usize).copied().unwrap_or(last);
        }
        self.grades[output].apply(sum[output.min(N - 1)])
    }
}

impl<const N: usize> Filling<N> {
    /// Of a place along one axis, in the photo's pixels.
    #[inline(always)]
    pub(super) fn spot_of_pixels(&self, axis: usize, pixels: f64) -> Spot {
        let most = f64::from(crate::render::domain::mesh::MAX_TICK / TICKS);
        let place = (pixels.clamp(-most, most) * f64::from(ONE) / f64::from(self.step)) as i64;
        let spot = self.cells.rulers[axis].spot_at((place - i64::from(ONE / 2)).into());
        if self.is_stepped { spot.nearest() } else { spot }
    }

    /// Adds a patch's interpolated codes to a sum.
    #[inline(always)]
    pub(super) fn add(&self, sum: &mut [f32; N], weight: f32, codes: [f32; N]) {
        // Through a copy, since lanes that might overlap the gains would be taken one at a time.
        let mut own = *sum;
        for lane in 0..N {
            own[lane] += weight * (codes[lane] * self.gains[lane] + self.offsets[lane]);
        }
        *sum = own;
    }
}
