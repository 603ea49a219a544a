//! Cuts a slab of up to eight slices into VDB's leaves of 8^3 voxels, and encodes their values.

use std::io;

use super::header::Census;
use super::tree::{LEAF, LOWER, number};
use crate::model::Depth;
use crate::output::format::Layout;
use crate::output::format::deflate::Deflater;
use crate::output::samples;
use crate::render::LUMINANCE;
use crate::settings::Compression;

/// A bit for each voxel of a leaf that is active. Byte `8 x + y` has the voxels along z.
type Mask = [u8; LEAF * LEAF];

/// What the spool holds of a leaf, besides its values.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub(super) struct Entry {
    /// The leaf's number in its parent.
    pub(super) number: u16,
    /// The length of its values in each of the two grids.
    pub(super) lengths: [u16; 2],
    pub(super) mask: Mask,
}

/// Some encoded leaves.
pub(super) struct Leaves {
    /// Their entries, and then their values in each of the two grids.
    pub(super) lists: [Vec<u8>; 3],
    pub(super) census: Census,
}

/// Whole slices of a volume, the first of them at `z`.
pub(super) struct Slab<'a> {
    pub(super) bytes: &'a [u8],
    pub(super) z: usize,
    pub(super) layout: Layout,
    pub(super) threshold: Option<f32>,
    /// Whether the file has a second grid, of luminance.
    pub(super) has_density: bool,
}

impl Slab<'_> {
    /// Encodes one row of the leaves of a lower node, from the voxel `left`, `y` on.
    pub(super) fn encode(&self, left: usize, y: usize) -> io::Result<Leaves> {
        let [mut entries, mut values, mut densities] = [const { Vec::new() }; 3];
        let (mut census, mut voxels) = (Census::EMPTY, Vec::new());
        values.reserve((LOWER / LEAF) * (LEAF.pow(3) * self.layout.pixel_bytes() + 9));
        for x in (left..(self.layout.size[0] as usize).min(left + LOWER)).step_by(LEAF) {
            let mut mask = match self.layout.pixel_bytes() {
                2 => self.gather::<2>(x, y, &mut voxels),
                4 => self.gather::<4>(x, y, &mut voxels),
                6 => self.gather::<6>(x, y, &mut voxels),
                _ => self.gather::<12>(x, y, &mut voxels),
            };
            if let Some(threshold) = self.threshold {
                self.drop_empty(threshold, &mut mask, &mut voxels);
            }
            if voxels.is_empty() {
                continue;
            }
            census = census.join(census_of(&mask, [x, y, self.z]));
            let starts = [values.len(), densities.len()];
            pack(self.layout, &voxels, &mut values)?;
            if self.has_density {
                pack(self.layout, &luminances(&voxels, self.layout.depth), &mut densities)?;
            }
            entries.extend(bytemuck::bytes_of(&Entry {
                number: number([x, y, self.z], LOWER, LEAF) as u16,
                lengths: [values.len() - starts[0], densities.len() - starts[1]].map(|n| n as u16),
                mask,
            }));
        }
        Ok(Leaves { lists: [entries, values, densities], census })
    }

    /// Sets `voxels` to those of the leaf at `x`, `y`, with z fastest. Each has `PIXEL` bytes.
    fn gather<const PIXEL: usize>(&self, x: usize, y: usize, voxels: &mut Vec<u8>) -> Mask {
        let [width, height] = self.layout.size.map(|side| side as usize);
        let slab = self.bytes.as_chunks::<PIXEL>().0;
        let [across, down, deep] =
            [LEAF.min(width - x), LEAF.min(height - y), slab.len() / (width * height)];
        voxels.resize(across * down * deep * PIXEL, 0);
        let (leaf, mut mask) = (voxels.as_chunks_mut::<PIXEL>().0, [0; LEAF * LEAF]);
        for k in 0..deep {
            for j in 0..down {
                let row = &slab[(k * height + y + j) * width + x..][..across];
                for (i, voxel) in row.iter().enumerate() {
                    leaf[(i * down + j) * deep + k] = *voxel;
                }
            }
        }
        for column in mask.chunks_mut(LEAF).take(across) {
            column[..down].fill(u8::MAX >> (LEAF - deep));
        }
        mask
    }

    /// Leaves out the voxels that have no value above the threshold.
    fn drop_empty(&self, threshold: f32, mask: &mut Mask, voxels: &mut Vec<u8>) {
        let (floats, pixel) = (samples::load(voxels, self.layout.depth), self.layout.pixel_bytes());
        let before = *mask;
        let bits = (0..LEAF.pow(3)).filter(|bit| before[bit / 8] >> (bit % 8) & 1 == 1);
        let mut kept = 0;
        for ((index, values), bit) in floats.chunks(self.layout.outputs).enumerate().zip(bits) {
            if values.iter().any(|&value| value > threshold) {
                voxels.copy_within(index * pixel..(index + 1) * pixel, kept * pixel);
                kept += 1;
            } else {
                mask[bit / 8] &= !(1 << (bit % 8));
            }
        }
        voxels.truncate(kept * pixel);
    }
}

/// The count and the bounds of a leaf's active voxels, of which there is at least one.
fn census_of(mask: &Mask, corner: [usize; 3]) -> Census {
    // For each axis, a bit for each coordinate at which a voxel is active.
    let (mut used, mut count) = ([0u8; 3], 0);
    for (index, &bits) in mask.iter().enumerate().filter(|(_, bits)| **bits != 0) {
        used = [used[0] | 1 << (index / LEAF), used[1] | 1 << (index % LEAF), used[2] | bits];
        count += u64::from(bits.count_ones());
    }
    let bound =
        |end: fn(u8) -> u32| [0, 1, 2].map(|axis| (corner[axis] as u32 + end(used[axis])) as i32);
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
