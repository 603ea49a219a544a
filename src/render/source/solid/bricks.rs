//! A block's voxels in memory.
//!
//! A patch may read the block along any axis, so voxels lie in bricks of 8³, in Morton order. Rows along z would
//! otherwise miss the cache at every voxel. An address is still a sum of one term for each axis.

use bytemuck::Pod;
use rayon::prelude::*;

use super::cells::{BITS, ONE};
use crate::error::{Error, Result};

const SIDE: usize = 8;

pub(super) struct Bricks<T> {
    pub(super) size: [usize; 3],
    pub(super) values: Vec<T>,
    /// For each axis, the term of each place from -1 to the side plus 1. The block wraps.
    pub(super) addresses: [Vec<u32>; 3],
}

impl<T: Pod + Send + Sync> Bricks<T> {
    /// `value` takes a voxel's number, counted slice by slice and row by row.
    pub(super) fn new(size: [usize; 3], value: impl Fn(usize) -> T + Sync) -> Result<Self> {
        let counts = size.map(|side| side.div_ceil(SIDE));
        // An odd step between bricks spreads a row of them over the cache's sets.
        let row = (counts[0] * SIDE.pow(3)) + 24;
        let strides = [SIDE.pow(3), row, counts[1] * row + 40];
        let term = |axis: usize, at: usize| {
            at / SIDE * strides[axis] + ((at & 1 | (at & 2) << 2 | (at & 4) << 4) << axis)
        };
        crate::memory::check((counts[2] * strides[2] * size_of::<T>()) as u64).map_err(
            |cause| {
                Error::Model(format!(
                    "cannot hold the model's block: {cause}; give the process more memory"
                ))
            },
        )?;
        let mut values: Vec<T> = bytemuck::zeroed_vec(counts[2] * strides[2]);
        values.par_chunks_mut(strides[2]).enumerate().for_each(|(slab, values)| {
            for z in slab * SIDE..size[2].min((slab + 1) * SIDE) {
                for y in 0..size[1] {
                    let (row, first) = (
                        &mut values[term(2, z % SIDE) + term(1, y)..],
                        (z * size[1] + y) * size[0],
                    );
                    (0..size[0]).for_each(|x| row[term(0, x)] = value(first + x));
                }
            }
        });
        let addresses = [0, 1, 2].map(|axis| {
            (0..size[axis] + 3)
                .map(|at| term(axis, (at + size[axis] - 1) % size[axis]) as u32)
                .collect()
        });
        Ok(Self { size, values, addresses })
    }

    /// A voxel's term along an axis.
    #[inline(always)]
    pub(super) fn term(&self, axis: usize, voxel: i32) -> u32 {
        self.addresses[axis][(voxel + 1) as usize]
    }

    /// The terms of the four voxels around a place, and its fraction. The place is in a block of `full` size.
    #[inline(always)]
    pub(super) fn around(&self, axis: usize, place: i32, full: [usize; 3]) -> ([u32; 4], i32) {
        let (side, mut place) = (self.size[axis] as i32, place);
        if self.size[axis] != full[axis] {
            let ratio = i64::from((side << BITS) / full[axis] as i32);
            place = ((i64::from(place + ONE / 2) * ratio) >> BITS) as i32 - ONE / 2;
            place += if place < 0 { side << BITS } else { 0 };
        }
        let terms = &self.addresses[axis][(place >> BITS) as usize..][..4];
        ([terms[0], terms[1], terms[2], terms[3]], place & (ONE - 1))
    }
}
