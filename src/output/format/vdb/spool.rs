//! A nameless file that holds encoded leaves until they can be written in the tree's order.

use std::fs::File;
use std::io;
use std::path::Path;

use rayon::prelude::*;

use super::super::WriteAndSeek;
use super::leaves::{Entry, Leaves};

/// Where one layer of a lower node's leaves lies: their entries, and then each grid's values.
#[derive(Clone, Copy)]
pub(super) struct Place {
    offset: u64,
    lengths: [usize; 3],
}

/// A layer that has been read back.
pub(super) struct Layer {
    entries: Vec<Entry>,
    /// In one grid. It is empty if only the entries were asked for.
    values: Vec<u8>,
}

pub(super) struct Spool {
    file: File,
    end: u64,
}

impl Spool {
    pub(super) fn new(folder: &Path) -> io::Result<Self> {
        Ok(Self { file: tempfile::tempfile_in(folder)?, end: 0 })
    }

    /// Stores some layers, each of which is a list of rows of leaves.
    pub(super) fn append(&mut self, layers: &[Vec<Leaves>]) -> io::Result<Vec<Place>> {
        let (mut pieces, mut places) = (Vec::new(), Vec::new());
        for rows in layers {
            let list = |list: usize| rows.iter().map(move |row| &row.lists[list][..]);
            let lengths = [0, 1, 2].map(|index| list(index).map(<[u8]>::len).sum());
            pieces.extend((0..3).flat_map(list));
            places.push(Place { offset: self.end, lengths });
            self.end += lengths.iter().sum::<usize>() as u64;
        }
        self.file.write_pieces(&pieces).map(|()| places)
    }

    /// Reads the layers of a lower node, with their values in a grid if one is given.
    pub(super) fn read(&self, places: &[Place], grid: Option<usize>) -> io::Result<Vec<Layer>> {
        let read = |&Place { offset, lengths }: &Place| {
            let mut entries: Vec<Entry> = bytemuck::zeroed_vec(lengths[0] / size_of::<Entry>());
            read_at(&self.file, bytemuck::cast_slice_mut(&mut entries), offset)?;
            let mut values = vec![0; grid.map_or(0, |grid| lengths[1 + grid])];
            let before: usize = lengths[..=grid.unwrap_or(0)].iter().sum();
            read_at(&self.file, &mut values, offset + before as u64)?;
            Ok(Layer { entries, values })
        };
        places.par_iter().map(read).collect()
    }
}

/// The leaves of a lower node's layers in the tree's order, each with its values in the grid that was read.
pub(super) fn in_order(layers: &[Layer], grid: Option<usize>) -> Vec<(&Entry, &[u8])> {
    let mut leaves = Vec::new();
    for Layer { entries, values } in layers {
        let mut rest = &values[..];
        for entry in entries {
            let own;
            (own, rest) = rest.split_at(grid.map_or(0, |grid| entry.lengths[grid].into()));
            leaves.push((entry, own));
        }
    }
    leaves.sort_unstable_by_key(|(entry, _)| entry.number);
    leaves
}

#[cfg(unix)]
fn read_at(file: &File, bytes: &mut [u8], offset: u64) -> io::Result<()> {
    std::os::unix::fs::FileExt::read_exact_at(file, bytes, offset)
}

/// Threads share the file's position, so they take turns.
#[cfg(not(unix))]
fn read_at(mut file: &File, bytes: &mut [u8], offset: u64) -> io::Result<()> {
    use std::io::{Read, Seek};

    static TURN: std::sync::Mutex<()> = std::sync::Mutex::new(());
    let _turn = TURN.lock();
    file.seek(io::SeekFrom::Start(offset))?;
    file.read_exact(bytes)
}
