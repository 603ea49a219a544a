//! What a file says of its voxels: their size, their grid's name, and where any shape lies among them.

use super::VoxelGrid;
use super::format::{Format, Layout, Notes, Outline};
use crate::error::Result;
use crate::model::Map;
use crate::model::map::COLOR;
use crate::render::{Content, Identity, Region};

/// That of a file's first grid, unless one is given.
fn usual_name(texture: &Identity, contents: &[Content], outputs: usize) -> String {
    let Content { map, slots, .. } = &contents[0];
    let is_named = slots[0].map().is_none_or(|own| texture.stored_maps[own].is_named());
    match (map, contents.len()) {
        (Map { name, is_grid: true, .. }, _) => name,
        (Map { name, .. }, 2..) if is_named && name != COLOR => name,
        (Map { is_vector: true, .. }, _) => "velocity",
        (Map { outputs: 1, .. }, 2..) => "density",
        _ if outputs == 1 => "density",
        _ => "Cd",
    }
    .into()
}

/// Those notes of a file with these contents, and the options with their defaults resolved.
pub(super) fn of(
    texture: &Identity,
    contents: &[Content],
    layout: Layout,
    region: Region,
    asked: &VoxelGrid,
) -> Result<(Notes, VoxelGrid)> {
    let shape = texture.options.shape.as_ref();
    let own_size = shape
        .and_then(|own| own.voxel_size())
        .or(texture.voxel_size.map(|size| size / texture.options.scale));
    let grid = match shape.and_then(|own| own.grid()) {
        // Its transform is copied, whatever the size is.
        Some(own) => {
            VoxelGrid { voxel_size: own.voxel_size, ..asked.resolved(layout.format, None)? }
        }
        None => asked.resolved(layout.format, own_size)?,
    };
    let grid_name =
        grid.name.clone().unwrap_or_else(|| usual_name(texture, contents, layout.outputs));
    let outline = shape
        .filter(|_| layout.slices.is_some())
        .map(|own| Outline::new(own, region, layout.format))
        .transpose()?;
    let name = (layout.format == Format::Vdb).then(|| grid_name.clone());
    let notes = Notes {
        origin: region.origin(),
        voxel_size: grid.voxel_size,
        grid_name,
        threshold: grid.threshold,
        outline,
        ..Notes::default()
    };
    Ok((notes, VoxelGrid { name, ..grid }))
}

/// What is amiss with a volume that lies in a shape, and the remedy.
pub(super) fn caveat(texture: &Identity, notes: &Notes, region: Region) -> Option<String> {
    let (shape, outline) = texture.options.shape.as_ref().zip(notes.outline.as_ref())?;
    let is_empty = outline.voxels_in(region.bounds().relative_to(region.origin())) == 0;
    let is_whole = region.bounds().within(shape.bounds()) == shape.bounds();
    is_empty.then(|| match is_whole {
        true => format!("no voxel lies inside {shape}, so all are 0; a mesh must enclose some space, and a grid must have active voxels"),
        false => format!("the block does not meet {shape}, which lies in {}, so all its voxels are 0", shape.bounds()),
    })
}
