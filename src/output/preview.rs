//! Three faces of a block, drawn as a box.

use std::path::Path;

use rayon::prelude::*;

use super::Policy;
use super::report::save_picture;
use crate::error::Result;
use crate::render::{Region, Renderer};
use crate::settings::Up;

/// Of a larger block, the corner at its origin is drawn.
const MAX_SIDE: u32 = 512;
/// A small block is magnified toward this.
const MIN_SIDE: usize = 256;
const MARGIN: usize = 16;
const BACKGROUND: [u8; 3] = [24, 25, 28];
/// The front, the top and the side are lit a little differently, so that the edges show.
const LIGHT: [f32; 3] = [1.0, 1.12, 0.78];

impl Renderer {
    /// Draws a block of a solid as a PNG: its front (the first slice), its top and its right side.
    ///
    /// Of a block larger than 512 along a side, the first 512 are drawn. Inside a shape, the whole
    /// block is drawn, lit as a cloud, with y up.
    pub fn save_preview(&self, path: impl AsRef<Path>, block: Region) -> Result<()> {
        let policy = Policy { backups: true, warn: &|warning| self.warn(warning) };
        self.save_preview_as(path.as_ref(), block, Up::Y, policy)
    }

    /// A block's front, its top and its right side. The last two have a row for each slice.
    pub(crate) fn faces(&self, block: Region) -> Result<Vec<Vec<[u8; 3]>>> {
        block.validate()?;
        let [width, height] = block.size;
        let faces = [
            block.slices(0, 1),
            block.part([0, 0], [width, 1]),
            block.part([width - 1, 0], [1, height]),
        ];
        faces.into_par_iter().map(|face| self.shown(face)).collect()
    }

    pub(crate) fn save_preview_as(
        &self,
        path: &Path,
        block: Region,
        up: Up,
        policy: Policy,
    ) -> Result<()> {
        if let Some(shape) = &self.identity.options.shape {
            self.identity.check(block)?;
            return self.save_cloud_preview(path, (shape, block), up, policy);
        }
        let clip = |side: u32| side.min(MAX_SIDE);
        let block = Region { size: block.size.map(clip), depth: clip(block.depth), ..block };
        let ([width, height, depth], faces) =
            (block.sides().map(|side| side as usize), self.faces(block)?);

        let zoom = (MIN_SIDE / width.max(height).max(depth)).max(1);
        // Depth recedes up and to the right, at half its length along each.
        let recess = (depth * zoom).div_ceil(2);
        let size = [width * zoom + recess, height * zoom + recess].map(|side| side + 2 * MARGIN);
        let mut pixels = vec![BACKGROUND; size[0] * size[1]];
        let mut paint = |face: usize, index: usize, x: usize, y: usize| {
            pixels[(MARGIN + y) * size[0] + MARGIN + x] =
                faces[face][index].map(|value| (LIGHT[face] * f32::from(value)).round() as u8);
        };
        for step in (1..=recess).rev() {
            let z = ((2 * step - 1) / zoom).min(depth - 1);
            (0..width * zoom).for_each(|x| paint(1, z * width + x / zoom, x + step, recess - step));
            (0..height * zoom).for_each(|y| {
                paint(2, z * height + y / zoom, width * zoom - 1 + step, y + recess - step)
            });
        }
        for (x, y) in (0..height * zoom).flat_map(|y| (0..width * zoom).map(move |x| (x, y))) {
            paint(0, y / zoom * width + x / zoom, x, y + recess);
        }
        save_picture(path, size, &pixels, policy)
    }
}
