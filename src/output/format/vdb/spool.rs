//! Nameless files that hold encoded leaves until they can be written in the tree's order.

use std::fs::File;
use std::io;
use std::path::Path;

use rayon::prelude::*;

use super::super::WriteAndSeek;
use super::leaves::{Entry, Leaves};

/// The system writes to a file, and frees it, on one thread at a time. Several files let threads share that work.
const FILES: usize = 8;

/// Where one layer of a lower node's leaves lies: their entries, and then each grid's values.
pub(super) struct SpoolExtent {
    file: usize,
    offset: u64,
    lengths: Vec<usize>,
}

/// A layer that has been read back.
pub(super) struct SpooledLeaves {
    entries: Vec<Entry>,
    /// In one grid. It is empty if only the entries were asked for.
    values: Vec<u8>,
}

pub(super) struct Spool {
    /// Each with its length.
    files: Vec<(File, u64)>,
    /// How many layers have been stored. The files take them in turn.
    count: usize,
}

impl Drop for Spool {
    fn drop(&mut self) {
        self.files.par_drain(..).for_each(drop);
    }
}

impl Spool {
    pub(super) fn new(folder: &Path) -> io::Result<Self> {
        let files = (0..FILES).map(|_| tempfile::tempfile_in(folder).map(|file| (file, 0)));
        Ok(Self { files: files.collect::<io::Result<_>>()?, count: 0 })
    }

    /// Stores some layers, each of which is a list of rows of leaves.
    pub(super) fn append(&mut self, layers: &[Vec<Leaves>]) -> io::Result<Vec<SpoolExtent>> {
        let (mut pieces, mut extents) = (vec![Vec::new(); FILES], Vec::new());
        for (rows, file) in layers.iter().zip((self.count..).map(|count| count % FILES)) {
            let list = |list: usize| rows.iter().map(move |row| &row.lists[list][..]);
            let lists = 0..rows[0].lists.len();
            let lengths: Vec<usize> =
                lists.clone().map(|index| list(index).map(<[u8]>::len).sum()).collect();
            pieces[file].extend(lists.flat_map(list));
            let offset = self.files[file].1;
            self.files[file].1 += lengths.iter().sum::<usize>() as u64;
            extents.push(SpoolExtent { file, offset, lengths });
        }
        self.count += layers.len();
        let files = self.files.par_iter_mut().zip(&pieces);
        files.try_for_each(|((file, _), pieces)| file.write_pieces(pieces)).map(|()| extents)
    }

    /// Reads the layers of a lower node, with their values in a grid if one is given.
    pub(super) fn read(
        &self,
        extents: &[SpoolExtent],
        grid: Option<usize>,
    ) -> io::Result<Vec<SpooledLeaves>> {
        let read = |&SpoolExtent { file, offset, ref lengths }: &SpoolExtent| {
            let file = &self.files[file].0;
            let mut entries: Vec<Entry> = bytemuck::zeroed_vec(lengths[0] / size_of::<Entry>());
            read_at(file, bytemuck::cast_slice_mut(&mut entries), offset)?;
            let mut values = vec![0; grid.map_or(0, |grid| lengths[1 + grid])];
            let before: usize = lengths[..=grid.unwrap_or(0)].iter().sum();
            read_at(file, &mut values, offset + before as u64)?;
            Ok(SpooledLeaves { entries, values })
        };
        extents.par_iter().map(read).collect()
    }
}

/// The leaves of a lower node's layers in the tree's order, each with its values in the grid that was read.
pub(super) fn in_order(layers: &[SpooledLeaves]) -> Vec<(&Entry, &[u8])> {
    let mut leaves = Vec::new();
    for SpooledLeaves { entries, values } in layers {
        let mut rest = &values[..];
        for entry in entries {
            let (length, after) = rest.split_first_chunk().unwrap_or((&[0; 2], &[]));
            let own;
            (own, rest) = after.split_at(u16::from_le_bytes(*length).into());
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
