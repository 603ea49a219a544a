//! Cuts a slab of up to eight slices into VDB's leaves of 8^3 voxels, and encodes their values.

use std::array::from_fn;
use std::io;

use super::header::Census;
use super::tree::{Grid, LEAF, LOWER, index, number};
use crate::model::Depth;
use crate::output::format::Layout;
use crate::output::format::deflate::Deflater;
use crate::output::samples;
use crate::render::LUMINANCE;
use crate::settings::Compression;
use crate::shape::Bounds;

const VOXELS: usize = LEAF.pow(3);

/// A bit for each voxel of a leaf that is active. Byte `8 x + y` has the voxels along z.
type Mask = [u8; LEAF * LEAF];

/// What the spool holds of a leaf, besides its values.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub(super) struct Entry {
    /// The leaf's number in its parent.
    pub(super) number: u16,
    pub(super) mask: Mask,
}

/// Some encoded leaves.
pub(super) struct Leaves {
    /// Their entries, and then their values in each grid. Each leaf's follow their length, in two bytes.
    pub(super) lists: Vec<Vec<u8>>,
    pub(super) census: Census,
}

/// A block of a volume, within one layer of leaves.
pub(super) struct Slab<'a> {
    pub(super) bytes: &'a [u8],
    pub(super) indices: Bounds,
    pub(super) layout: Layout,
    pub(super) grids: &'a [Grid],
    pub(super) threshold: Option<f32>,
    /// Whether voxels that are 0 in every grid are left out.
    pub(super) is_sparse: bool,
}

/// Evaluates `$body` with `$size` as a constant: the bytes of one voxel of a grid.
macro_rules! with_size {
    ($bytes:expr, $size:ident => $body:expr) => {
        with_size!($bytes, $size => $body, 2 4 6)
    };
    ($bytes:expr, $size:ident => $body:expr, $($each:literal)*) => {
        match $bytes {
            $($each => { const $size: usize = $each; $body })*
            _ => { const $size: usize = 12; $body }
        }
    };
}

/// The bits of the voxels of a whole leaf that pass a test.
#[inline(always)]
fn mask_of<T>(voxels: &[T], passes: impl Fn(&T) -> bool) -> Mask {
    let columns = &voxels.as_chunks::<LEAF>().0[..LEAF * LEAF];
    from_fn(|column| (0..LEAF).fold(0, |bits, z| bits | u8::from(passes(&columns[column][z])) << z))
}

/// Moves the active voxels of a leaf to its start, and returns their bytes.
fn compact<const SIZE: usize>(voxels: &mut [u8], mask: &Mask) -> usize {
    let (voxels, mut kept) = (voxels.as_chunks_mut::<SIZE>().0, 0);
    if *mask == [u8::MAX; LEAF * LEAF] {
        return VOXELS * SIZE;
    }
    for voxel in 0..VOXELS {
        voxels[kept] = voxels[voxel];
        kept += usize::from(mask[voxel / LEAF] >> (voxel % LEAF) & 1);
    }
    kept * SIZE
}

impl Slab<'_> {
    /// Encodes the leaves of a part of the slab, which lies within one lower node.
    pub(super) fn encode(&self, part: Bounds) -> io::Result<Leaves> {
        let (mut lists, mut census) = (vec![Vec::new(); 1 + self.grids.len()], Census::EMPTY);
        let sizes =
            Vec::from_iter(self.grids.iter().map(|own| own.outputs * self.layout.depth.bytes()));
        let mut voxels = Vec::from_iter(sizes.iter().map(|size| vec![0; VOXELS * size]));
        lists[1..]
            .iter_mut()
            .zip(&voxels)
            .for_each(|(list, leaf)| list.reserve(LOWER / LEAF * (leaf.len() + 11)));
        for (leaf, own) in part.cubes(LEAF as i64) {
            let (corner, is_zero) = (leaf.map(|at| at * LEAF as i64), |row: &[u8]| {
                row.iter().fold(0, |all, own| all | own) == 0
            });
            if self.is_sparse
                && own.rows().all(|first| is_zero(self.row(first, own.size()[0] as usize)))
            {
                continue;
            }
            let mut not_zero = [if self.is_sparse { 0 } else { u8::MAX }; LEAF * LEAF];
            for ((grid, voxels), size) in self.grids.iter().zip(&mut voxels).zip(&sizes) {
                let Some(first) = grid.first else { continue };
                with_size!(size, SIZE => self.gather::<SIZE>(own, first * self.layout.depth.bytes(), voxels, &mut not_zero));
            }
            let (within, above) = (own.relative_to(corner), self.above_threshold(&voxels[0]));
            let deep = within.along(2).fold(0, |bits, z| bits | 1 << z);
            let is_held = |column: usize| {
                within.along(0).contains(&((column / LEAF) as i64))
                    && within.along(1).contains(&((column % LEAF) as i64))
            };
            let mask: Mask =
                from_fn(
                    |column| {
                        if is_held(column) { deep & not_zero[column] & above[column] } else { 0 }
                    },
                );
            if mask == [0; LEAF * LEAF] {
                continue;
            }
            census = census.join(census_of(&mask, index(corner)));
            lists[0].extend(bytemuck::bytes_of(&Entry {
                number: number(corner, LOWER, LEAF) as u16,
                mask,
            }));
            let lengths = Vec::from_iter(
                voxels
                    .iter_mut()
                    .zip(&sizes)
                    .map(|(own, size)| with_size!(size, SIZE => compact::<SIZE>(own, &mask))),
            );
            for (number, list) in lists[1..].iter_mut().enumerate() {
                let start = list.len();
                list.extend([0; 2]);
                match self.grids[number].first {
                    Some(_) => pack(self.layout, &voxels[number][..lengths[number]], list)?,
                    None => pack(
                        self.layout,
                        &luminances(&voxels[0][..lengths[0]], self.layout.depth),
                        list,
                    )?,
                }
                let length = (list.len() - start - 2) as u16;
                list[start..][..2].copy_from_slice(&length.to_le_bytes());
            }
        }
        Ok(Leaves { lists, census })
    }

    #[inline(always)]
    fn row(&self, first: [i64; 3], count: usize) -> &[u8] {
        &self.bytes[self.indices.index(first) * self.layout.pixel_bytes()..]
            [..count * self.layout.pixel_bytes()]
    }

    /// Puts one grid's values of a part of a leaf among `voxels`, with z fastest. They lie `offset` bytes into each voxel.
    fn gather<const SIZE: usize>(
        &self,
        part: Bounds,
        offset: usize,
        voxels: &mut [u8],
        not_zero: &mut Mask,
    ) {
        let (leaf, pixel) =
            (&mut voxels.as_chunks_mut::<SIZE>().0[..VOXELS], self.layout.pixel_bytes());
        let (across, left) = (part.size()[0] as usize, part.start[0] as usize % LEAF);
        for z in part.along(2) {
            for y in part.along(1) {
                let (row, first) = (
                    self.row([part.start[0], y, z], across),
                    y as usize % LEAF * LEAF + z as usize % LEAF,
                );
                match row.as_chunks::<SIZE>().0.first_chunk::<LEAF>() {
                    Some(whole) if pixel == SIZE => {
                        (0..LEAF).for_each(|x| leaf[x * LEAF * LEAF + first] = whole[x])
                    }
                    _ => (0..across).for_each(|x| {
                        leaf[(left + x) * LEAF * LEAF + first]
                            .copy_from_slice(&row[x * pixel + offset..][..SIZE])
                    }),
                }
            }
        }
        if self.is_sparse {
            not_zero
                .iter_mut()
                .zip(mask_of(leaf, |own| *own != [0; SIZE]))
                .for_each(|(all, own)| *all |= own);
        }
    }

    /// The voxels of a leaf of the first grid that have a value above any threshold.
    fn above_threshold(&self, voxels: &[u8]) -> Mask {
        let Some(threshold) = self.threshold else { return [u8::MAX; LEAF * LEAF] };
        let values = samples::load(voxels, self.layout.depth);
        match self.grids[0].outputs {
            1 => mask_of(&values, |&own| own > threshold),
            _ => mask_of(values.as_chunks::<3>().0, |all| all.iter().any(|&own| own > threshold)),
        }
    }
}

/// The count and the bounds of a leaf's active voxels, of which there is at least one.
fn census_of(mask: &Mask, corner: [i32; 3]) -> Census {
    // For each axis, a bit for each coordinate at which a voxel is active.
    let (mut used, mut count) = ([0u8; 3], 0);
    for (index, &bits) in mask.iter().enumerate().filter(|(_, bits)| **bits != 0) {
        used = [used[0] | 1 << (index / LEAF), used[1] | 1 << (index % LEAF), used[2] | bits];
        count += u64::from(bits.count_ones());
    }
    let bound = |end: fn(u8) -> u32| [0, 1, 2].map(|axis| corner[axis] + end(used[axis]) as i32);
    Census { count, bounds: [bound(u8::trailing_zeros), bound(u8::ilog2)] }
}

/// The luminances of stored colours, in the same depth. A density is never negative.
fn luminances(colours: &[u8], depth: Depth) -> Vec<u8> {
    let luminance =
        |colour: &[f32; 3]| colour.iter().zip(LUMINANCE).map(|(c, w)| c * w).sum::<f32>().max(0.0);
    let values: Vec<f32> =
        samples::load(colours, depth).as_chunks().0.iter().map(luminance).collect();
    let mut bytes = vec![0; colours.len() / 3];
    samples::store(&values, depth, &mut bytes);
    bytes
}

/// Appends a node's active values: a byte that says that the others are background, and the values.
pub(super) fn pack(layout: Layout, values: &[u8], to: &mut Vec<u8>) -> io::Result<()> {
    to.push(0);
    if layout.compression != Compression::Small || values.is_empty() && layout.depth == Depth::F16 {
        to.extend(values);
        return Ok(());
    }
    let zipped = Deflater::new(Compression::Fast).whole(Vec::new(), values, 1)?;
    // A length that is not positive marks values that are stored as they are.
    let (length, bytes) = if zipped.len() < values.len() {
        (zipped.len() as i64, &zipped[..])
    } else {
        (-(values.len() as i64), values)
    };
    to.extend(length.to_le_bytes());
    to.extend(bytes);
    Ok(())
}
