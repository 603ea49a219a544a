//! Where a shape lies in a volume, a slab of eight slices at a time.
//!
//! Shards divide the work by it. A VDB's writer, and so each of its parts, is given only the rectangle of each slab that the shape touches.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::Format;
use crate::error::{Error, Result};
use crate::settings::Region;
use crate::shape::{Bounds, LEAF, Shape};

const SLAB: i64 = LEAF;

/// Part files hold it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Outline {
    /// That of the first voxel in a VDB. A slab starts at each multiple of eight.
    pub(super) first_index: [i32; 3],
    /// A VDB's own, as its file has it, or nothing.
    pub(super) transform: Vec<u8>,
    slabs: Vec<Slab>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Slab {
    pub(super) corner: [u32; 2],
    pub(super) size: [u32; 2],
    /// About how many of each slice's voxels are inside.
    pub(super) voxels: u64,
}

impl Outline {
    pub(crate) fn new(shape: &Shape, region: Region, format: Format) -> Result<Self> {
        let grid = shape.grid().filter(|_| format == Format::Vdb);
        let indices = region.bounds().relative_to(grid.map_or(region.origin(), |own| own.zero));
        if !indices.start.iter().chain(&indices.end).all(|&own| i32::try_from(own).is_ok()) {
            return Err(Error::option(
                "origin",
                region.place(),
                format!("it is too far from {shape} for a VDB's indices; leave the option out"),
            ));
        }
        let (profile, transform) =
            (shape.profile()?, grid.map(|own| own.transform.clone()).unwrap_or_default());
        let own =
            Self { first_index: indices.start.map(|own| own as i32), transform, slabs: Vec::new() };
        let slab = |slices: Range<u32>| {
            let (held, voxels) =
                profile.within(region.slices(slices.start, slices.len() as u32).bounds());
            let held = if held.is_empty() {
                Bounds::new([0; 3], [0; 3])
            } else {
                held.relative_to(region.origin())
            };
            let flat = |all: [i64; 3]| [all[0] as u32, all[1] as u32];
            Slab {
                corner: flat(held.start),
                size: flat(held.size()),
                voxels: voxels.div_ceil(slices.len() as u64),
            }
        };
        Ok(Self { slabs: slabs(own.first_index[2], region.depth()).map(slab).collect(), ..own })
    }

    pub(super) fn of_slice(&self, slice: i64) -> Slab {
        self.slabs[((slice + i64::from(self.first_index[2]).rem_euclid(SLAB)) / SLAB) as usize]
    }

    /// About how many voxels of a block are inside. It is counted from the volume's first voxel.
    pub(crate) fn voxels_in(&self, block: Bounds) -> u64 {
        let of_slice = |z: i64| {
            let Slab { corner: [x, y], size: [width, height], voxels } = self.of_slice(z);
            let [across, down, _] =
                Bounds::new([x.into(), y.into(), z], [width, height, 1]).within(block).size();
            (u128::from(voxels) * (across * down) as u128)
                .div_ceil((u128::from(width) * u128::from(height)).max(1)) as u64
        };
        block.along(2).map(of_slice).sum()
    }

    /// Whether it can be that of a file of this size.
    pub(crate) fn fits(&self, size: [u32; 2], slices: Option<u32>) -> bool {
        let Some(depth) = slices else { return false };
        let is_within = |own: &Slab| {
            (0..2).all(|axis| {
                own.corner[axis].checked_add(own.size[axis]).is_some_and(|end| end <= size[axis])
            }) && own.voxels <= u64::from(own.size[0]) * u64::from(own.size[1])
        };
        self.first_index
            .iter()
            .zip([size[0], size[1], depth])
            .all(|(own, side)| own.checked_add_unsigned(side).is_some())
            && self.slabs.len() == slabs(self.first_index[2], depth).count()
            && self.slabs.iter().all(is_within)
    }
}

/// The slices of each slab, in a volume whose first has this index.
pub(super) fn slabs(first: i32, depth: u32) -> impl Iterator<Item = Range<u32>> {
    let starts = (-i64::from(first).rem_euclid(SLAB)..depth.into()).step_by(SLAB as usize);
    starts.map(move |start| start.max(0) as u32..depth.min((start + SLAB) as u32))
}
