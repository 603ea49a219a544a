//! OpenVDB: grids in the usual tree of 32^3, 16^3 and 8^3 children. Grey is one float grid. Colour
//! is a vec3 grid, and its luminance as a float grid, since renderers show nothing without a density. Each further
//! map is a further grid.
//!
//! The file lists all the tree's masks before any value, and runs through z fastest, where rows
//! arrive with z slowest. So leaves are encoded eight slices at a time into a spool of nameless files,
//! and copied from there in the tree's order. No packaged crate writes this format.

mod header;
mod leaves;
mod spool;
pub(super) mod tree;

use std::collections::BTreeMap;
use std::io::{self, Seek, SeekFrom, Write};
use std::path::Path;

use rayon::prelude::*;

use super::pieces::Pieces;
use super::{Layout, Notes, Sink, Writer};
use crate::shape::Bounds;
pub(super) use header::recipe;
use header::{Census, file_header, grid_header};
use leaves::{Leaves, Slab, pack};
use spool::{Spool, SpoolExtent, SpooledLeaves, in_order};
use tree::{BIAS, Grid, LEAF, LOWER, UPPER, grids, index, number};

/// About how many bytes of leaves are in memory at a time, on their way to the spool or from it.
const BATCH_BYTES: usize = 16 << 20;

/// What writing takes on the disk, with the spool, if every voxel is active and none is zipped.
pub(crate) fn bytes_on_disk(layout: Layout, notes: &Notes) -> u64 {
    let outputs: usize = grids(layout, notes).iter().map(|grid| grid.outputs).sum();
    2 * notes.bytes(layout, 0..layout.lines()) / layout.outputs as u64 * outputs as u64
}

pub(super) struct VdbWriter {
    file: Sink,
    spool: Spool,
    grids: Vec<Grid>,
    layout: Layout,
    notes: Notes,
    /// The indices of the slabs that are still to come, and their bytes.
    slabs: std::vec::IntoIter<Bounds>,
    pieces: Pieces,
    /// Each lower node's layers of leaves, by its upper node's corner and its number there.
    nodes: BTreeMap<[i64; 3], BTreeMap<usize, Vec<SpoolExtent>>>,
    census: Census,
}

fn mask(bits: usize, set: impl Iterator<Item = usize>) -> Vec<u8> {
    let mut mask = vec![0; bits / 8];
    set.for_each(|bit| mask[bit / 8] |= 1 << (bit % 8));
    mask
}

/// An inner node, which has children and no values of its own.
fn inner_node(
    layout: Layout,
    bits: usize,
    children: impl Iterator<Item = usize>,
) -> io::Result<Vec<u8>> {
    let mut bytes = [mask(bits, children), vec![0; bits / 8]].concat();
    pack(layout, &[], &mut bytes).map(|()| bytes)
}

impl VdbWriter {
    pub(super) fn new(
        file: Sink,
        folder: &Path,
        layout: Layout,
        notes: &Notes,
    ) -> io::Result<Self> {
        let first = notes.first_index().map(|at| i64::from(at) + BIAS);
        let slabs = Vec::from_iter(
            notes.blocks(layout, 0..layout.lines()).iter().map(|own| own.moved(first)),
        );
        Ok(Self {
            file,
            spool: Spool::new(folder)?,
            grids: grids(layout, notes),
            layout,
            notes: notes.clone(),
            pieces: Pieces::of_lengths(
                slabs.iter().map(|own| own.count() as usize * layout.pixel_bytes()),
            ),
            slabs: slabs.into_iter(),
            nodes: BTreeMap::new(),
            census: Census::EMPTY,
        })
    }

    fn spool_slab(&mut self, indices: Bounds, bytes: &[u8]) -> io::Result<()> {
        let (layout, threshold) = (self.layout, self.notes.threshold);
        let slab = Slab {
            bytes,
            indices,
            layout,
            grids: &self.grids,
            threshold,
            is_sparse: self.notes.is_sparse(layout),
        };
        let parts = Vec::from_iter(indices.cubes(LOWER as i64).map(|own| own.1));
        let encode = |part: &Bounds| {
            let row = |y: i64| {
                part.within(Bounds {
                    start: [part.start[0], y, part.start[2]],
                    end: [part.end[0], y + LEAF as i64, part.end[2]],
                })
            };
            let tops = Vec::from_iter(
                (part.start[1] / LEAF as i64 * LEAF as i64..part.end[1]).step_by(LEAF),
            );
            tops.into_par_iter().map(|y| slab.encode(row(y))).collect::<io::Result<Vec<Leaves>>>()
        };
        for parts in parts.chunks(BATCH_BYTES.div_ceil(LOWER * LOWER * LEAF * layout.pixel_bytes()))
        {
            let layers = parts.par_iter().map(encode).collect::<io::Result<Vec<_>>>()?;
            for ((&Bounds { start: at, .. }, rows), place) in
                parts.iter().zip(&layers).zip(self.spool.append(&layers)?)
            {
                let census = rows.iter().map(|row| row.census).fold(Census::EMPTY, Census::join);
                if census.count > 0 {
                    let upper = self.nodes.entry(at.map(|at| at - at % UPPER as i64)).or_default();
                    upper.entry(number(at, UPPER, LOWER)).or_default().push(place);
                    self.census = self.census.join(census);
                }
            }
            layers.into_par_iter().for_each(drop);
        }
        Ok(())
    }

    /// Writes the masks of the whole tree.
    fn write_topology(&mut self) -> io::Result<()> {
        let (spool, layout) = (&self.spool, self.layout);
        let lower_node = |extents: &&Vec<SpoolExtent>| {
            let layers = spool.read(extents, None)?;
            let leaves = in_order(&layers);
            let numbers = leaves.iter().map(|(entry, _)| entry.number.into());
            let mut bytes = inner_node(layout, (LOWER / LEAF).pow(3), numbers)?;
            leaves.iter().for_each(|(entry, _)| bytes.extend(&entry.mask));
            Ok(bytes)
        };
        for (corner, lowers) in &self.nodes {
            self.file.write_all(bytemuck::cast_slice(&index(*corner)))?;
            self.file.write_all(&inner_node(
                layout,
                (UPPER / LOWER).pow(3),
                lowers.keys().copied(),
            )?)?;
            // A mask has a bit for each voxel.
            for batch in lowers.values().collect::<Vec<_>>().chunks(8 * BATCH_BYTES / LOWER.pow(3))
            {
                let nodes = batch.par_iter().map(lower_node).collect::<io::Result<Vec<_>>>()?;
                self.file.write_buffers(&nodes)?;
            }
        }
        Ok(())
    }

    /// Writes every leaf of a grid: its mask again, and its values.
    fn write_values(&mut self, grid: usize) -> io::Result<()> {
        let (spool, lowers): (_, Vec<_>) =
            (&self.spool, self.nodes.values().flat_map(BTreeMap::values).collect());
        let node_bytes = LOWER.pow(3) * self.grids[grid].outputs * self.layout.depth.bytes();
        for batch in lowers.chunks(BATCH_BYTES.div_ceil(node_bytes)) {
            let nodes: Vec<Vec<SpooledLeaves>> = batch
                .par_iter()
                .map(|extents| spool.read(extents, Some(grid)))
                .collect::<io::Result<_>>()?;
            let leaves = nodes.par_iter().flat_map_iter(|layers| in_order(layers));
            let pieces: Vec<&[u8]> =
                leaves.flat_map_iter(|(entry, values)| [&entry.mask[..], values]).collect();
            self.file.write_pieces(&pieces)?;
            nodes.into_par_iter().flatten().for_each(drop);
        }
        Ok(())
    }

    fn write_grid(&mut self, index: usize) -> io::Result<()> {
        let header = |own: &Self, extents| {
            grid_header(&own.grids[index], own.layout, &own.notes, own.census, extents)
        };
        let start = self.file.stream_position()?;
        // One buffer; a background of zero; no tiles; and the root's children.
        let root =
            [&[1][..], &vec![0; self.grids[index].outputs], &[0, self.nodes.len() as u32]].concat();
        let head = [&header(self, [0; 3]), bytemuck::cast_slice(&root)].concat();
        self.file.write_all(&head)?;
        self.write_topology()?;
        let topology_end = self.file.stream_position()?;
        self.write_values(index)?;
        let end = self.file.stream_position()?;
        let head = header(self, [start, topology_end, end]);
        self.file.seek(SeekFrom::Start(start))?;
        self.file.write_all(&head)?;
        self.file.seek(SeekFrom::Start(end)).map(drop)
    }
}

impl Writer for VdbWriter {
    fn write_rows(&mut self, rows: &[u8]) -> io::Result<()> {
        let whole = Vec::from_iter(self.pieces.cut(rows).into_iter().zip(&mut self.slabs));
        whole.into_iter().try_for_each(|(bytes, indices)| self.spool_slab(indices, &bytes))
    }

    fn warning(&mut self) -> io::Result<Option<String>> {
        let has_room = !self.notes.blocks(self.layout, 0..self.layout.lines()).is_empty();
        Ok((self.census.count == 0 && has_room).then(|| match self.notes.threshold {
            Some(level) => format!("no voxel is above the threshold of {level}, so the grid is empty; lower --threshold, or add --normalize"),
            None => "nothing is left inside the shape, so the grid is empty; lower --falloff or --erode".into(),
        }))
    }

    fn finish(mut self: Box<Self>) -> io::Result<()> {
        self.file.write_all(&file_header(&self.notes, self.grids.len()))?;
        (0..self.grids.len()).try_for_each(|index| self.write_grid(index))
    }
}
