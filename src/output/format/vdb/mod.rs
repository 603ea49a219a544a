//! OpenVDB: grids in the usual tree of 32^3, 16^3 and 8^3 children. Grey is one float grid. Colour
//! is a vec3 grid, and its luminance as a float grid, since renderers show nothing without a density.
//!
//! The file lists all the tree's masks before any value, and runs through z fastest, where rows
//! arrive with z slowest. So leaves are encoded eight slices at a time into a nameless spool file,
//! and copied from there in the tree's order. No packaged crate writes this format.

mod header;

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, BufWriter, Read, Seek, SeekFrom, Write};
use std::path::Path;

use rayon::prelude::*;

use super::deflate::Deflater;
use super::{Compression, Layout, Notes, Sink, Writer};
use crate::model::{Depth, Encoding};
use crate::output::samples;
use crate::render::LUMINANCE;
pub(super) use header::recipe;
use header::{Census, file_header, grid_header};

/// Voxels along a leaf, a lower node and an upper node.
pub(super) const LEAF: usize = 8;
const LOWER: usize = 128;
const UPPER: usize = 4096;
const MASK_BYTES: usize = LEAF * LEAF * LEAF / 8;
/// A leaf in a spooled list: its number in its node, the length of its values in each of two
/// grids, and its mask.
const ENTRY_BYTES: usize = 6 + MASK_BYTES;
const DENSITY: &str = "density";

/// One layer of a lower node's leaves in the spool: their entries, and then each grid's values.
#[derive(Clone, Copy)]
struct Spooled {
    offset: u64,
    lengths: [usize; 3],
}

/// The grids of a file have the same active voxels.
struct Grid {
    name: String,
    outputs: usize,
    encoding: Encoding,
}

fn grids(layout: Layout, notes: &Notes) -> Vec<Grid> {
    let own =
        Grid { name: notes.grid_name.clone(), outputs: layout.outputs, encoding: layout.encoding };
    let density = Grid { name: DENSITY.into(), outputs: 1, encoding: Encoding::Raw };
    if own.outputs == 1 || own.name == DENSITY { vec![own] } else { vec![own, density] }
}

/// What writing takes on the disk, with the spool, if every voxel is active and none is zipped.
pub(crate) fn bytes_on_disk(layout: Layout, notes: &Notes) -> u64 {
    let outputs: usize = grids(layout, notes).iter().map(|grid| grid.outputs).sum();
    2 * layout.raw_bytes() / layout.outputs as u64 * outputs as u64
}

pub(super) struct VdbWriter {
    file: Sink,
    spool: File,
    grids: Vec<Grid>,
    layout: Layout,
    notes: Notes,
    /// Up to `LEAF` slices, the first of them at `z`.
    slab: Vec<u8>,
    z: usize,
    /// By each upper node's corner, and each lower node's number in it.
    nodes: BTreeMap<[usize; 3], BTreeMap<usize, Vec<Spooled>>>,
    census: Census,
}

/// A child's number in its parent, for a voxel in it.
fn number(at: [usize; 3], parent: usize, child: usize) -> usize {
    at.iter().fold(0, |number, at| number * (parent / child) + at % parent / child)
}

fn mask(bits: usize, set: impl Iterator<Item = usize>) -> Vec<u8> {
    let mut mask = vec![0; bits / 8];
    set.for_each(|bit| mask[bit / 8] |= 1 << (bit % 8));
    mask
}

/// Of stored colours, in the same depth. A density is never negative.
fn luminances(colours: &[u8], depth: Depth) -> Vec<u8> {
    let luminance =
        |colour: &[f32]| colour.iter().zip(LUMINANCE).map(|(c, w)| c * w).sum::<f32>().max(0.0);
    let values: Vec<f32> = samples::load(colours, depth).chunks(3).map(luminance).collect();
    let mut bytes = vec![0; colours.len() / 3];
    samples::store(&values, depth, &mut bytes);
    bytes
}

impl VdbWriter {
    pub(super) fn new(
        file: Sink,
        folder: &Path,
        layout: Layout,
        notes: &Notes,
    ) -> io::Result<Self> {
        let (spool, notes) = (tempfile::tempfile_in(folder)?, notes.clone());
        Ok(Self {
            file,
            spool,
            grids: grids(layout, &notes),
            layout,
            notes,
            slab: Vec::with_capacity(layout.memory_bytes() as usize),
            z: 0,
            nodes: BTreeMap::new(),
            census: Census::EMPTY,
        })
    }

    /// A node's active values: a byte that says that the others are background, and the values.
    fn pack(
        &self,
        values: &[u8],
        deflater: &mut Option<Deflater>,
        to: &mut Vec<u8>,
    ) -> io::Result<()> {
        to.push(0);
        if self.layout.compression != Compression::Small
            || values.is_empty() && self.layout.depth == Depth::F16
        {
            to.extend(values);
            return Ok(());
        }
        let zipped = deflater.get_or_insert_with(|| Deflater::new(Compression::Fast)).whole(
            Vec::new(),
            values,
            1,
        )?;
        // A length that is not positive marks values that are stored as they are.
        let (length, bytes) = if zipped.len() < values.len() {
            (zipped.len() as i64, &zipped[..])
        } else {
            (-(values.len() as i64), values)
        };
        to.extend([&length.to_le_bytes(), bytes].concat());
        Ok(())
    }

    /// The entries and values of the slab's leaves in the lower node at `left`, `top`.
    fn encode(&self, [left, top]: [usize; 2]) -> io::Result<([Vec<u8>; 3], Census)> {
        let ([width, height], pixel) =
            (self.layout.size.map(|side| side as usize), self.layout.pixel_bytes());
        let [mut entries, mut values, mut densities] = [const { Vec::new() }; 3];
        let (mut census, mut deflater) = (Census::EMPTY, None);
        let corners = |start: usize, side: usize| (start..side.min(start + LOWER)).step_by(LEAF);
        for (y, x) in corners(top, height).flat_map(|y| corners(left, width).map(move |x| (y, x))) {
            let extent = [
                LEAF.min(width - x),
                LEAF.min(height - y),
                self.slab.len() / (width * height * pixel),
            ];
            let (mut voxels, mut bits) = (Vec::with_capacity(512 * pixel), Vec::with_capacity(512));
            for (i, j) in (0..extent[0]).flat_map(|i| (0..extent[1]).map(move |j| (i, j))) {
                for k in 0..extent[2] {
                    voxels.extend_from_slice(
                        &self.slab[((k * height + y + j) * width + x + i) * pixel..][..pixel],
                    );
                    bits.push((i * LEAF + j) * LEAF + k);
                }
            }
            if let Some(threshold) = self.notes.threshold {
                let floats = samples::load(&voxels, self.layout.depth);
                let keep: Vec<bool> = floats
                    .chunks(self.layout.outputs)
                    .map(|v| v.iter().any(|&v| v > threshold))
                    .collect();
                voxels = voxels
                    .chunks(pixel)
                    .zip(&keep)
                    .filter(|(_, keep)| **keep)
                    .flat_map(|(v, _)| v)
                    .copied()
                    .collect();
                bits = bits
                    .into_iter()
                    .zip(keep)
                    .filter_map(|(bit, keep)| keep.then_some(bit))
                    .collect();
            }
            if bits.is_empty() {
                continue;
            }
            let voxel = |&bit: &usize| {
                [x + bit / 64, y + bit / 8 % 8, self.z + bit % 8].map(|at| at as i32)
            };
            census = bits
                .iter()
                .map(voxel)
                .fold(census, |all, at| all.join(Census { count: 1, bounds: [at; 2] }));
            let starts = [values.len(), densities.len()];
            self.pack(&voxels, &mut deflater, &mut values)?;
            if self.grids.len() > 1 {
                self.pack(&luminances(&voxels, self.layout.depth), &mut deflater, &mut densities)?;
            }
            let place = [
                number([x, y, self.z], LOWER, LEAF),
                values.len() - starts[0],
                densities.len() - starts[1],
            ]
            .map(|n| (n as u16).to_le_bytes());
            entries.extend([place.as_flattened(), &mask(512, bits.into_iter())].concat());
        }
        Ok(([entries, values, densities], census))
    }

    fn spool_slab(&mut self) -> io::Result<()> {
        let [width, height] = self.layout.size.map(|side| side as usize);
        for top in (0..height).step_by(LOWER) {
            let lefts = (0..width).into_par_iter().step_by(LOWER);
            for (left, encoded) in
                lefts.map(|left| (left, self.encode([left, top]))).collect::<Vec<_>>()
            {
                let ((lists, census), at) = (encoded?, [left, top, self.z]);
                if census.count > 0 {
                    let spooled = Spooled {
                        offset: self.spool.stream_position()?,
                        lengths: lists.each_ref().map(Vec::len),
                    };
                    lists.iter().try_for_each(|list| self.spool.write_all(list))?;
                    let upper = self.nodes.entry(at.map(|at| at - at % UPPER)).or_default();
                    upper.entry(number(at, UPPER, LOWER)).or_default().push(spooled);
                    self.census = self.census.join(census);
                }
            }
        }
        self.z += LEAF;
        self.slab.clear();
        Ok(())
    }

    /// A lower node's leaves by their numbers: each one's mask, and then its values in a grid.
    fn leaves(
        &self,
        layers: &[Spooled],
        grid: Option<usize>,
    ) -> io::Result<BTreeMap<usize, Vec<u8>>> {
        let mut leaves = BTreeMap::new();
        for layer in layers {
            let list = |index: usize| {
                let mut bytes = vec![0; layer.lengths[index]];
                let before = layer.lengths[..index].iter().sum::<usize>() as u64;
                (&self.spool).seek(SeekFrom::Start(layer.offset + before))?;
                (&self.spool).read_exact(&mut bytes).map(|()| bytes)
            };
            let values = grid.map_or(Ok(Vec::new()), |grid| list(1 + grid))?;
            let mut values = &values[..];
            for entry in list(0)?.chunks(ENTRY_BYTES) {
                let field =
                    |at: usize| usize::from(u16::from_le_bytes([entry[2 * at], entry[2 * at + 1]]));
                let own;
                (own, values) = values.split_at(grid.map_or(0, |grid| field(1 + grid)));
                leaves.insert(field(0), [&entry[ENTRY_BYTES - MASK_BYTES..], own].concat());
            }
        }
        Ok(leaves)
    }

    fn write_grid(&self, index: usize, file: &mut (impl Write + Seek)) -> io::Result<()> {
        let (grid, start) = (&self.grids[index], file.stream_position()?);
        let header = |places| grid_header(grid, self.layout, &self.notes, self.census, places);
        file.write_all(&header([0; 3]))?;
        // One buffer; a background of zero; no tiles; and the root's children.
        let root = [&[1][..], &vec![0; grid.outputs], &[0, self.nodes.len() as u32]].concat();
        file.write_all(bytemuck::cast_slice(&root))?;
        for (corner, lowers) in &self.nodes {
            file.write_all(bytemuck::cast_slice(&corner.map(|at| at as i32)))?;
            file.write_all(&self.inner_node((UPPER / LOWER).pow(3), lowers.keys().copied())?)?;
            for layers in lowers.values() {
                let leaves = self.leaves(layers, None)?;
                file.write_all(&self.inner_node((LOWER / LEAF).pow(3), leaves.keys().copied())?)?;
                leaves.values().try_for_each(|mask| file.write_all(mask))?;
            }
        }
        let topology_end = file.stream_position()?;
        for layers in self.nodes.values().flat_map(BTreeMap::values) {
            self.leaves(layers, Some(index))?.values().try_for_each(|leaf| file.write_all(leaf))?;
        }
        let end = file.stream_position()?;
        file.seek(SeekFrom::Start(start))?;
        file.write_all(&header([start, topology_end, end]))?;
        file.seek(SeekFrom::Start(end)).map(drop)
    }

    /// An inner node, which has children and no values of its own.
    fn inner_node(
        &self,
        bits: usize,
        children: impl Iterator<Item = usize>,
    ) -> io::Result<Vec<u8>> {
        let mut bytes = [mask(bits, children), vec![0; bits / 8]].concat();
        self.pack(&[], &mut None, &mut bytes).map(|()| bytes)
    }
}

impl Writer for VdbWriter {
    fn write_rows(&mut self, mut rows: &[u8]) -> io::Result<()> {
        let full = LEAF * self.layout.size[1] as usize * self.layout.row_bytes();
        while !rows.is_empty() {
            let taken;
            (taken, rows) = rows.split_at(rows.len().min(full - self.slab.len()));
            self.slab.extend_from_slice(taken);
            if self.slab.len() == full {
                self.spool_slab()?;
            }
        }
        Ok(())
    }

    fn finish(mut self: Box<Self>) -> io::Result<()> {
        self.spool_slab()?;
        let sink = std::mem::replace(&mut self.file, Box::new(io::empty()));
        let mut file = BufWriter::with_capacity(1 << 20, sink);
        file.write_all(&file_header(&self.notes, self.grids.len()))?;
        (0..self.grids.len()).try_for_each(|index| self.write_grid(index, &mut file))?;
        file.flush()
    }
}
