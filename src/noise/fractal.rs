//! Gradient noise and Worley noise at one point, in two or three dimensions.
//!
//! A point is a cell and a fraction along each axis, both in 32 bits, so it is as exact far from the origin as near it.
//! Both kinds take x last, from two numbers for each *column* of the lattice. So the pixels of a row can share their columns.
//! These functions have no branches, and loops over them vectorise.

use super::seed::WORD_FACTORS;
use super::table::limit;

/// What a cell along each axis adds to a corner's hash.
const STEPS: [u32; 3] = [0x9e37_79b1, 0x85eb_ca77, 0xc2b2_ae3d];
/// Of the distance to the nearest point.
pub(crate) const CELLS_MEAN: f32 = 0.43;
/// A cell, as [`moved`] counts.
pub(crate) const WHOLE_CELL: f32 = 16_777_216.0;

/// A point along one axis of one octave's lattice.
#[derive(Clone, Copy)]
pub(crate) struct Along {
    pub(crate) cell: u32,
    pub(crate) fraction: f32,
    /// What the cell before it, its own and the one after add to a hash.
    pub(crate) keys: [u32; 3],
}

/// `cell` is less than twice `count`. A count of 0 stands for 2^32.
#[inline(always)]
pub(crate) fn wrap(cell: u32, count: u32) -> u32 {
    cell.min(cell.wrapping_sub(count))
}

/// What a cell adds to a hash.
#[inline(always)]
pub(crate) fn key(axis: usize, cell: u32, count: u32) -> u32 {
    wrap(cell, count).wrapping_mul(STEPS[axis])
}

/// A cell and a fraction of the first octave, moved by less than a cell.
#[inline(always)]
pub(crate) fn moved([cell, fraction]: [u32; 2], by: i32, count: u32) -> [u32; 2] {
    let sum = fraction.wrapping_add((by << 8) as u32);
    let cells = count.wrapping_add_signed(by >> 24).wrapping_add(u32::from(sum < fraction));
    [wrap(wrap(cell, count).wrapping_add(cells), count), sum]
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
        let (moved, whole) = (
            (fraction << shift).wrapping_add(offset),
            wrap(cell, count) << shift | fraction >> 1 >> (31 - shift),
        );
        let count = count << shift;
        let cell = wrap(whole.wrapping_add(u32::from(moved < offset)), count);
        Self {
            cell,
            fraction: (moved >> 8) as i32 as f32 * (1.0 / WHOLE_CELL),
            keys: [
                key(axis, cell.wrapping_add(count).wrapping_sub(1), count),
                key(axis, cell, count),
                key(axis, cell.wrapping_add(1), count),
            ],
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
fn between(along: Along, side: impl Fn(u32, f32) -> [f32; 2]) -> [f32; 2] {
    let ([a, b], [c, d]) =
        (side(along.keys[1], along.fraction), side(along.keys[2], along.fraction - 1.0));
    let share = ease(along.fraction);
    [a + share * (c - a), b + share * (d - b)]
}

/// The slope along x and the value that a column of Perlin's noise gives. Its gradients' parts run to 512, and `D` is 2 or 3.
#[inline(always)]
pub(crate) fn gradient_column<const D: usize>(key: u32, [y, z]: [Along; 2]) -> [f32; 2] {
    let plane = {
        #[inline(always)]
        |key: u32, dz: f32| {
            between(
                y,
                #[inline(always)]
                |row, dy| {
                    let [a, b, c] = random(key.wrapping_add(row));
                    [a, if D == 2 { b * dy } else { b * dy + c * dz }]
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

/// Perlin's noise, between two columns.
#[inline(always)]
pub(crate) fn gradient(fraction: f32, [a, b]: [f32; 2], [c, d]: [f32; 2]) -> f32 {
    let (near, far) = (a * fraction + b, c * (fraction - 1.0) + d);
    near + ease(fraction) * (far - near)
}

#[inline(always)]
fn apart(point: f32, place: usize, fraction: f32) -> f32 {
    let own = point * (1.0 / 1024.0) + (place as f32 - 0.5 - fraction);
    own * own
}

/// Where the point of one cell of a column lies along x, and the square of its distance across that. `places` count
/// the cells around y and z from 0 to 2, and the point moves by `weights` between those of two `keys`.
#[inline(always)]
pub(crate) fn cells_column<const D: usize>(
    keys: &[u32],
    weights: [f32; 2],
    column: u32,
    [y, z]: [Along; 2],
    places: [usize; 2],
) -> [f32; 2] {
    let cell = column.wrapping_add(y.keys[places[0]]).wrapping_add(if D == 2 {
        0
    } else {
        z.keys[places[1]]
    });
    let mut point = random(keys[0].wrapping_add(cell));
    if let [_, later] = *keys {
        let next = random(later.wrapping_add(cell));
        for axis in 0..D {
            point[axis] = point[axis] * weights[0] + next[axis] * weights[1];
        }
    }
    let down = apart(point[1], places[0], y.fraction);
    [point[0], if D == 2 { down } else { down + apart(point[2], places[1], z.fraction) }]
}

/// The lesser of `square` and that of the distance to a column's point.
#[inline(always)]
pub(crate) fn nearer(square: f32, fraction: f32, place: usize, [point, across]: [f32; 2]) -> f32 {
    let own = apart(point, place, fraction) + across;
    if own < square { own } else { square }
}

/// Worley's noise, from the least of those squares. In 3D it is the radius of a disc as large as the ball out to
/// the nearest point, so that a picture and a solid have the same values, and a mask covers as much of each.
#[inline(always)]
pub(crate) fn cells<const D: usize>(square: f32) -> f32 {
    let square = if D == 2 { square } else { square * square.sqrt() * (4.0 / 3.0) };
    let radius = limit(square, [0.0, 1.0]).sqrt();
    // One point to a cell lies less evenly in 3D, where the radius has a mean of 0.451 and varies a ninth more.
    if D == 2 { radius - CELLS_MEAN } else { 0.9 * (radius - 0.451) }
}

/// What is left of an octave when a pixel is `blur` of its cells wide.
#[inline(always)]
pub(crate) fn sharpness(blur: f32) -> f32 {
    limit(2.0 - 2.0 * blur, [0.0, 1.0])
}
