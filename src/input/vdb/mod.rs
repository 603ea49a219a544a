//! Reads a level set or a density from an OpenVDB file.
//!
//! The parser is our own. OpenVDB's is C++ and needs Boost and TBB, and the one crate that reads the format panics on damaged files and
//! drops the inactive values that tell a level set's inside. `scripts/fuzz.sh` fuzzes it.

mod blosc;
mod bytes;
mod directory;
mod transform;
mod tree;
mod values;

use std::io::{Read, Seek};
use std::path::Path;

use sha2::{Digest, Sha256};

use crate::error::{Error, Result};
use crate::shape::{Bounds, Grid, MAX_SIDE, Profile, Shape, Tree};
use bytes::Parsed;
use directory::Stored;
use tree::Topology;

/// The indices that the blocks of a grid lie within. An empty one has a leaf's.
fn indices(topology: &Topology) -> Parsed<Bounds> {
    let all = topology.blocks.iter().fold(Bounds::EMPTY, |all, own| all.join(own.bounds()));
    if all.size().iter().any(|&side| side > MAX_SIDE) {
        return Err(format!(
            "its grid is over the limit of {MAX_SIDE} voxels along a side; crop it"
        ));
    }
    Ok(if all.is_empty() { Bounds::new([0; 3], [8; 3]) } else { all })
}

fn hash(Stored { head, tree, .. }: &Stored) -> String {
    let kind =
        [head.compression as u8, head.is_level_set.into(), tree.width as u8, tree.is_half.into()];
    format!(
        "{:x}",
        Sha256::new()
            .chain_update(kind)
            .chain_update(&head.transform.bytes)
            .chain_update(&tree.bytes)
            .finalize()
    )
}

/// `open` gives the file, each time that it is needed.
pub(crate) fn read<F: Read + Seek>(
    path: &Path,
    name: Option<&str>,
    open: impl Fn() -> Result<F> + Send + Sync + 'static,
) -> Result<Shape> {
    let refuse = |problem| Error::file(path, problem);
    let stored = directory::find(&mut open()?, name).map_err(refuse)?;
    let topology = Topology::read(&stored).map_err(refuse)?;
    let (indices, zero, known) =
        (indices(&topology).map_err(refuse)?, stored.head.transform.zero, hash(&stored));
    let (file, name, expected) = (path.to_owned(), name.map(String::from), known.clone());
    let load = move || {
        let refuse = |problem| Error::file(&file, problem);
        let stored = directory::find(&mut open()?, name.as_deref()).map_err(refuse)?;
        if hash(&stored) != expected {
            return Err(Error::file(
                &file,
                "the file has been replaced since this run began; run it again",
            ));
        }
        let topology = Topology::read(&stored).map_err(refuse)?;
        let leaves = topology.leaves().map_err(refuse)?;
        Ok(Tree::new(stored.head.is_level_set, indices.start, &topology.blocks, leaves))
    };
    let (head, bounds) = (&stored.head, indices.moved(zero));
    let grid = Grid {
        file: path.into(),
        hash: known,
        is_level_set: head.is_level_set,
        transform: head.transform.bytes.clone(),
        voxel_size: head.transform.voxel_size,
        zero,
        load: Box::new(load),
    };
    Ok(Shape::of_grid(grid, bounds, Profile::of_blocks(&topology.blocks, indices, bounds.start)))
}

impl Shape {
    /// A level set or a density of an OpenVDB file. With no name, it is the grid `density`, or else `surface`, or the only one of floats.
    ///
    /// The grid's voxels are the volume's, and a VDB that is baked inside it has its transform.
    pub fn open_vdb(path: impl AsRef<Path>, grid: Option<&str>) -> Result<Self> {
        // The values are read later, when the current folder may be another.
        let (path, whole) =
            (path.as_ref(), std::path::absolute(&path).map_err(Error::reading(path.as_ref()))?);
        crate::disk::open(path)?;
        read(path, grid, move || crate::disk::open(&whole).map(std::io::BufReader::new))
    }
}
