//! What each format can hold, and the memory that its writer needs.

use super::vdb::tree::grids;
use super::{Format, Layout, Notes, PixelFormat, dds, jpeg, mesh, tga, tiled, webp};
use crate::settings::Compression;

impl Layout {
    /// Why the format cannot hold this, and the remedy.
    pub(crate) fn problem(&self, notes: &Notes) -> Option<String> {
        let (format, outputs, [width, height]) =
            (self.format, self.stored(notes).outputs, self.size);
        let longest = width.max(height).max(self.slices.unwrap_or(1));
        let max_side = match format {
            Format::Dds | Format::Ktx2 => dds::MAX_SIDES[usize::from(self.slices.is_none())],
            Format::Jpeg => jpeg::MAX_SIDE,
            Format::Tga => tga::MAX_SIDE,
            Format::WebP => webp::MAX_SIDE,
            _ => u32::MAX,
        };
        Some(match format {
            // Each remedy has all that is needed, so that none leads to another refusal.
            _ if format.holds_mesh() => return mesh::problem(self, notes),
            Format::Vdb if notes.layers.len() > 1 && self.slices.is_some() => return self.problem_of_grids(notes),
            _ if notes.layers.len() > 1 && self.slices.is_some() => {
                "only VDB holds a volume of several maps; write .vdb, or put <MAP> in the name or choose one with --maps, and write .nrrd, .zarr, .dds or .npy".into()
            }
            _ if notes.layers.len() > 1 && format != Format::Exr => {
                "only EXR holds several maps; put <MAP> in the name, or choose one map with --maps".into()
            }
            _ if notes.meaning.purposes.is_empty() && ![1, 3].contains(&outputs) && !format.is_array() && notes.layers.len() < 2 => {
                format!("the model has {outputs} outputs, not 1 or 3; write them as .npy")
            }
            _ if !format.holds(outputs) && notes.layers.len() < 2 => {
                let others = if self.slices.is_some() { ".dds, .ktx2, .nrrd or .npy" } else { ".png, .tga, .tif, .exr or .dds" };
                format!("such a file cannot hold {outputs} channels; write {others}")
            }
            _ if self.compression == Compression::Bc && PixelFormat::of(self.stored(notes), notes).is_none() => {
                "block compression holds 8 bits, or up to three channels of 16f; use --depth 8".into()
            }
            _ if self.slices.is_some() && !format.holds_volumes() => {
                "this format holds no volume; put #### in the name for slices (<SLICE> beside frames), or write .vdb, .nrrd, .zarr, .dds or .npy".into()
            }
            Format::Vdb if self.slices.is_none() => "VDB holds volumes; give a size as in 256x256x256".into(),
            Format::Vdb => return self.problem_of_grids(notes),
            _ if longest > max_side => format!("such a {} file has sides of up to {max_side}; use a smaller size, or another format", format.name()),
            _ => return None,
        })
    }

    fn problem_of_grids(&self, notes: &Notes) -> Option<String> {
        let all = grids(*self, notes);
        if let Some(grid) = all.iter().find(|own| ![1, 3].contains(&own.outputs)) {
            return Some(format!(
                "a grid has one channel or three, and {} has {}; write .nrrd or .npy",
                grid.name, grid.outputs
            ));
        }
        if all[1..].iter().any(|own| own.name == all[0].name) {
            return Some(format!(
                "two grids would be called {}; give the first another name with --grid-name",
                all[0].name
            ));
        }
        (self.memory_bytes(notes) > 4 << 30).then(|| "eight slices are over the VDB writer's limit of 4 GiB; bake blocks side by side, or write .zarr".into())
    }

    /// About the most memory that the writer holds, where that grows with the picture.
    pub(crate) fn memory_bytes(&self, notes: &Notes) -> u64 {
        match self.format {
            // Each mip level waits for a row of tiles, and the first is filtered as floats.
            Format::Exr | Format::Tiff => {
                (self.row_bytes()
                    * tiled::TILE.min(self.size[1] as usize)
                    * (2 + usize::from(self.mipmaps))) as u64
            }
            Format::Glb | Format::Ply => self.raw_bytes(),
            Format::Vdb => {
                notes
                    .blocks(*self, 0..self.lines())
                    .iter()
                    .map(|own| own.count())
                    .max()
                    .unwrap_or(0)
                    * self.pixel_bytes() as u64
            }
            // A slice, as it comes and as floats.
            _ if self.mipmaps && self.slices.is_some() => {
                self.line_bytes() * (1 + 8 / self.depth.bytes() as u64)
            }
            _ => 0,
        }
    }
}
