//! What comes before the trees in a VDB file of version 224: its header, and each grid's own.

use sha2::{Digest, Sha256};

use super::tree::Grid;
use crate::disk::RECIPE_KEY;
use crate::model::Depth;
use crate::output::format::scan::{counted_bytes, split};
use crate::output::format::{Layout, Notes};
use crate::settings::Compression;

/// The active voxels: their count, and the least and greatest of their coordinates.
#[derive(Clone, Copy)]
pub(super) struct Census {
    pub(super) count: u64,
    pub(super) bounds: [[i32; 3]; 2],
}

impl Census {
    pub(super) const EMPTY: Self = Self { count: 0, bounds: [[i32::MAX; 3], [i32::MIN; 3]] };

    pub(super) fn join(self, other: Self) -> Self {
        let least = [0, 1, 2].map(|axis| self.bounds[0][axis].min(other.bounds[0][axis]));
        let greatest = [0, 1, 2].map(|axis| self.bounds[1][axis].max(other.bounds[1][axis]));
        Self { count: self.count + other.count, bounds: [least, greatest] }
    }
}

fn counted(bytes: impl AsRef<[u8]>) -> Vec<u8> {
    [&(bytes.as_ref().len() as u32).to_le_bytes(), bytes.as_ref()].concat()
}

/// It follows from the content, so that equal bakes are equal files.
fn uuid(recipe: &[u8]) -> String {
    let id = format!("{:x}", Sha256::digest(recipe));
    format!("{}-{}-{}-{}-{}", &id[..8], &id[8..12], &id[12..16], &id[16..20], &id[20..32])
}

pub(super) fn file_header(notes: &Notes, grids: usize) -> Vec<u8> {
    // The magic number, the file's version and the library's, and that grids have offsets.
    let start = [bytemuck::cast_slice(&[0x5644_4220u32, 0, 224, 10, 0]), &[1][..]].concat();
    // The file has no metadata of its own.
    let counts = [0, grids as u32];
    [&start, uuid(notes.recipe.as_bytes()).as_bytes(), bytemuck::cast_slice(&counts)].concat()
}

/// OpenVDB's own library gives each file that it writes a random UUID.
pub(crate) fn recipe(start: &[u8]) -> Option<&[u8]> {
    let name = [counted(RECIPE_KEY), counted("string")].concat();
    let (recipe, _) = counted_bytes(split(start.strip_prefix(b" BDV")?, &name)?.1)?;
    start.get(21..)?.starts_with(uuid(recipe).as_bytes()).then_some(recipe)
}

/// `extents` are where the grid starts, and where its topology and its values end. The result's
/// length depends on neither them nor `census`.
pub(super) fn grid_header(
    grid: &Grid,
    layout: Layout,
    notes: &Notes,
    census: Census,
    extents: [u64; 3],
) -> Vec<u8> {
    let (is_half, is_grey) = (layout.depth == Depth::F16, grid.outputs == 1);
    let tree = format!(
        "Tree_{}_5_4_3{}",
        if is_grey { "float" } else { "vec3s" },
        if is_half { "_HalfFloat" } else { "" }
    );
    // It is no instance of another grid.
    let mut bytes = [counted(&grid.name), counted(tree), counted("")].concat();
    bytes.extend(bytemuck::cast_slice(&[
        extents[0] + bytes.len() as u64 + 24,
        extents[1],
        extents[2],
    ]));
    // Only active values are stored (2), and perhaps zipped (1).
    bytes.extend((2 | u32::from(layout.compression == Compression::Small)).to_le_bytes());

    let metadata: [(&str, &str, &[u8]); 9] = [
        ("class", "string", if is_grey { b"fog volume" } else { b"unknown" }),
        ("colorspace", "string", grid.encoding.name().as_bytes()),
        ("file_bbox_max", "vec3i", bytemuck::cast_slice(&census.bounds[1])),
        ("file_bbox_min", "vec3i", bytemuck::cast_slice(&census.bounds[0])),
        ("file_voxel_count", "int64", &census.count.to_le_bytes()),
        (RECIPE_KEY, "string", notes.recipe.as_bytes()),
        ("is_saved_as_half_float", "bool", &[is_half.into()]),
        ("name", "string", grid.name.as_bytes()),
        // It turns with the grid, and does not move with it.
        ("vector_type", "string", b"contravariant relative"),
    ];
    let metadata = &metadata[..metadata.len() - usize::from(!grid.is_vector)];
    bytes.extend((metadata.len() as u32).to_le_bytes());
    bytes.extend(
        metadata.iter().flat_map(|(name, kind, value)| {
            [counted(name), counted(kind), counted(value)].concat()
        }),
    );

    if let Some(own) = notes.outline.as_ref().filter(|own| !own.transform.is_empty()) {
        return [&bytes[..], &own.transform].concat();
    }
    // The translation; then the scale, the voxel's size, and three inverses that readers keep.
    let size = notes.voxel_size;
    let scales = [size, size, 1.0 / size, 1.0 / (size * size), 0.5 / size].map(|value| [value; 3]);
    bytes.extend(counted("UniformScaleTranslateMap"));
    bytes.extend(bytemuck::cast_slice(&[&notes.first_centre(), scales.as_flattened()].concat()));
    bytes
}
