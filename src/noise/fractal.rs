//! Gradient noise and Worley noise at one point, in two or three dimensions.
//!
//! A point is a cell and a fraction along each axis, both in 32 bits, so it is as exact far from the origin as near it.
//! These functions have no branches, and loops over them vectorise.

use super::seed::WORD_FACTORS;
use super::table::limit;

/// What a cell along each axis adds to a corner's hash.
const STEPS: [u32; 3] = [0x9e37_79b1, 0x85eb_ca77, 0xc2b2_ae3d];
/// Of the distance to the nearest point.
pub(crate) const CELLS_MEAN: f32 = 0.43;

/// A point along one axis of one octave's lattice.
#[derive(Clone, Copy)]
pub(crate) struct Along {
    /// What the cell before it, its own and the one after add to a hash.
    keys: [u32; 3],
    fraction: f32,
}

/// `cell` is less than twice `count`. A count of 0 stands for 2^32.
#[inline(always)]
fn wrap(cell: u32, count: u32) -> u32 {
    cell.min(cell.wrapping_sub(count))
}

impl Along {
    /// From the cell and the fraction in the first octave, which wraps at `count` cells. This octave has
    /// `1 << shift` cells to each of those, and is moved by `offset`, a fraction of its own.
    #[inline(always)]
    pub(crate) fn new(
        axis: usize,
        [cell, fraction]: [u32; 2],
        count: u32,
        shift: u32,
        offset: u32,
    ) -> Self {
        let (moved, count) = ((fraction << shift).wrapping_add(offset), count << shift);
        let cell =
            (cell << shift | fraction >> 1 >> (31 - shift)).wrapping_add(u32::from(moved < offset));
        let cell = wrap(cell, count);
        let key = |cell: u32| wrap(cell, count).wrapping_mul(STEPS[axis]);
        Self {
            keys: [
                key(cell.wrapping_add(count).wrapping_sub(1)),
                key(cell),
                key(cell.wrapping_add(1)),
            ],
            fraction: (moved >> 8) as i32 as f32 * (1.0 / 16_777_216.0),
        }
    }
}

/// Three random numbers from -512 to 511.
#[inline(always)]
fn random(key: u32) -> [f32; 3] {
    let x = (key ^ key >> 16).wrapping_mul(WORD_FACTORS[0]);
    let x = (x ^ x >> 15).wrapping_mul(WORD_FACTORS[1]);
    [(x as i32 >> 22) as f32, ((x << 10) as i32 >> 22) as f32, ((x << 20) as i32 >> 22) as f32]
}

#[inline(always)]
pub(crate) fn ease(t: f32) -> f32 {
    t * t * t * (t * (t * 6.0 - 15.0) + 10.0)
}

/// Between the two sides of a cell.
#[inline(always)]
fn between(along: Along, side: impl Fn(u32, f32) -> f32) -> f32 {
    let (near, far) =
        (side(along.keys[1], along.fraction), side(along.keys[2], along.fraction - 1.0));
    near + ease(along.fraction) * (far - near)
}

/// Perlin's noise, with gradients whose parts run to 512. `D` is 2 or 3.
#[inline(always)]
pub(crate) fn gradient<const D: usize>(key: u32, [x, y, z]: [Along; 3]) -> f32 {
    let plane = {
        #[inline(always)]
        |key: u32, dz: f32| {
            between(
                y,
                #[inline(always)]
                |row, dy| {
                    between(
                        x,
                        #[inline(always)]
                        |column, dx| {
                            let [a, b, c] = random(key.wrapping_add(row).wrapping_add(column));
                            if D == 2 { a * dx + b * dy } else { a * dx + (b * dy + c * dz) }
                        },
                    )
                },
            )
        }
    };
    if D == 2 {
        return plane(key, 0.0);
    }
    between(
        z,
        #[inline(always)]
        |slice, dz| plane(key.wrapping_add(slice), dz),
    )
}

/// The square of the distance to the point of one of the cells around a point. `place` counts
/// those cells along each axis from 0 to 2, and the point moves by `weights` between those of two `keys`.
#[inline(always)]
pub(crate) fn cell_distance<const D: usize>(
    keys: &[u32],
    weights: [f32; 2],
    at: [Along; 3],
    place: [usize; 3],
) -> f32 {
    let mut cell = 0u32;
    for axis in 0..D {
        cell = cell.wrapping_add(at[axis].keys[place[axis]]);
    }
    let (mut point, mut sum) = (random(keys[0].wrapping_add(cell)), 0.0);
    if let [_, later] = *keys {
        let next = random(later.wrapping_add(cell));
        for axis in 0..D {
            point[axis] = point[axis] * weights[0] + next[axis] * weights[1];
        }
    }
    for axis in 0..D {
        let apart = point[axis] * (1.0 / 1024.0) + (place[axis] as f32 - 0.5 - at[axis].fraction);
        sum += apart * apart;
    }
    sum
}

/// Worley's noise, from the least of those squares. In 3D it is the radius of a disc as large as the ball out to
/// the nearest point, so that a picture and a solid have the same values, and a mask covers as much of each.
#[inline(always)]
pub(crate) fn cells<const D: usize>(square: f32) -> f32 {
    let square = if D == 2 { square } else { square * square.sqrt() * (4.0 / 3.0) };
    limit(square, [0.0, 1.0]).sqrt() - CELLS_MEAN
}

/// What is left of an octave when a pixel is `blur` of its cells wide.
#[inline(always)]
pub(crate) fn sharpness(blur: f32) -> f32 {
    limit(2.0 - 2.0 * blur, [0.0, 1.0])
}
