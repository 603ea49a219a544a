//! Which of its source's pixels a turned pixel reads, and the definition of its value.

use std::array::from_fn;
use std::sync::Arc;

use parking_lot::Mutex;

use crate::error::Result;
use crate::noise::cubic::{weighted, weights};
use crate::noise::table::limit;
use crate::noise::{TICK_BITS, centre};
use crate::render::Region;
use crate::render::domain::placement::{Drift, Placement};
use crate::render::graph::{Position, Source, frame_of};
use crate::simd::Cpu;

/// A place has so many bits within a pixel, of which the filter goes by the first few.
pub(super) const BITS: u32 = 36;
const PHASE_BITS: u32 = 8;
const PIXEL: f64 = (1u64 << BITS) as f64;

pub(crate) struct Turned {
    pub(super) inner: Arc<dyn Source>,
    /// Of each output. The filter's overshoot is cut there.
    pub(super) ranges: Vec<[f32; 2]>,
    /// Along each of the source's axes: the place of tick 0, and what a tick along x, y and z adds. An
    /// axis that is interpolated counts from the centre of the pixel before the four that are read.
    start: [i128; 3],
    per_tick: [[i64; 3]; 3],
    drift: Drift,
    /// The first so many axes are interpolated: 0, 2 or 3.
    pub(super) smooth_axes: usize,
    is_stepped: bool,
    /// Whether each slice reads a few slices.
    pub(super) is_flat: bool,
    /// For each phase.
    pub(super) weights: Box<[[f32; 4]; 1 << PHASE_BITS]>,
    pub(super) cpu: Cpu,
    /// Buffers that no thread is using.
    pub(super) spare: Mutex<Vec<Vec<f32>>>,
}

#[inline(always)]
pub(super) fn phase(place: i64) -> usize {
    (place >> (BITS - PHASE_BITS)) as usize & ((1 << PHASE_BITS) - 1)
}

impl Turned {
    /// `inner` has this scale. A map of a few values takes the nearest pixel.
    pub(crate) fn new(
        inner: Arc<dyn Source>,
        placement: &Placement,
        scale: f64,
        ranges: Vec<[f32; 2]>,
        is_stepped: bool,
        cpu: Cpu,
    ) -> Self {
        let phases = f64::from(1 << PHASE_BITS);
        let shift = placement.shift.map(|own| (own * scale * phases).round() / phases);
        let is_whole = |axis: usize| {
            is_stepped
                || placement
                    .along(axis)
                    .is_some_and(|own| placement.drift.per_frame[own].fract() == 0.0)
                    && shift[axis].fract() == 0.0
        };
        let smooth_axes =
            if !is_whole(2) { 3 } else { 2 * usize::from(!is_whole(0) || !is_whole(1)) };
        let lead = |axis: usize| if axis < smooth_axes { 1.5 - 0.5 / phases } else { 0.0 };
        Self {
            inner,
            ranges,
            start: from_fn(|axis| ((shift[axis] - lead(axis)) * PIXEL) as i128),
            per_tick: placement
                .matrix
                .map(|row| row.map(|own| (own * PIXEL / f64::from(1 << TICK_BITS)).round() as i64)),
            drift: placement.drift,
            smooth_axes,
            is_stepped,
            is_flat: placement.along(2) == Some(2),
            weights: Box::new(from_fn(|phase| weights(phase as f32 / phases as f32, false))),
            cpu,
            spare: Mutex::default(),
        }
    }

    fn place(&self, ticks: [i128; 3], frame: i64) -> [i128; 3] {
        let moved = self.drift.ticks(frame);
        from_fn(|axis| {
            (0..3).fold(self.start[axis], |sum, along| {
                sum + i128::from(self.per_tick[axis][along]) * (ticks[along] - moved[along])
            })
        })
    }

    /// What a pixel along x, y and z adds to a place.
    pub(super) fn steps(&self) -> [[i64; 3]; 3] {
        from_fn(|along| self.per_tick.map(|row| row[along] << TICK_BITS))
    }

    /// The block of the source that a region reads, and the place in it of the region's first pixel.
    pub(super) fn block(&self, region: Region) -> (Region, [i64; 3]) {
        let (first, steps) = (self.place(region.origin().map(centre), region.frame), self.steps());
        let sides = region.sides();
        let end = |axis: usize, pick: fn(i64, i64) -> i64| {
            let reach: i64 =
                (0..3).map(|along| pick(steps[along][axis] * i64::from(sides[along] - 1), 0)).sum();
            ((first[axis] + i128::from(reach)) >> BITS) as i64
        };
        let least: [i64; 3] = from_fn(|axis| end(axis, i64::min));
        let [width, height, depth] = from_fn(|axis| {
            (end(axis, i64::max) - least[axis]) as u32 + if axis < self.smooth_axes { 4 } else { 1 }
        });
        let block = Region::block(width, height, depth)
            .at(least[0], least[1])
            .at_z(least[2])
            .at_frame(region.frame);
        (block, from_fn(|axis| (first[axis] - (i128::from(least[axis]) << BITS)) as i64))
    }

    /// The outputs at some positions, given a way to get the source's.
    pub(super) fn at(
        &self,
        positions: &[Position],
        source: impl Fn(&[Position]) -> Result<Vec<f32>>,
    ) -> Result<Vec<f32>> {
        let (taps, outputs) = (1usize << (2 * self.smooth_axes), self.ranges.len());
        let place = |own @ &[[x, y], [z, _]]: &Position| self.place([x, y, z], frame_of(own));
        let read = |position: &Position| {
            let (place, time) = (place(position), position[1][1]);
            (0..taps).map(move |tap| {
                let [x, y, z] = from_fn(|axis| match axis < self.smooth_axes || self.is_stepped {
                    true => centre((place[axis] >> BITS) as i64 + (tap >> (2 * axis) & 3) as i64),
                    false => place[axis] >> (BITS - TICK_BITS),
                });
                [[x, y], [z, time]]
            })
        };
        let values = source(&Vec::from_iter(positions.iter().flat_map(read)))?;
        if self.smooth_axes == 0 {
            return Ok(values);
        }
        let mut results = Vec::with_capacity(positions.len() * outputs);
        for (position, values) in positions.iter().zip(values.chunks(taps * outputs)) {
            let [across, down, deep] = place(position).map(|own| self.weights[phase(own as i64)]);
            for (output, &range) in self.ranges.iter().enumerate() {
                let value =
                    |x: usize, y: usize, z: usize| values[(16 * z + 4 * y + x) * outputs + output];
                let through = |x, y| {
                    if self.smooth_axes == 3 {
                        weighted(deep, |z| value(x, y, z))
                    } else {
                        value(x, y, 0)
                    }
                };
                results.push(limit(weighted(across, |x| weighted(down, |y| through(x, y))), range));
            }
        }
        Ok(results)
    }
}
