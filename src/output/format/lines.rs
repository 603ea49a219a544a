//! What a writer is given of a file's lines, which are a volume's slices or an image's rows, and how shards divide them.

use std::ops::Range;

use super::outline::{Slab, slabs};
use super::{Format, Layout, Notes};
use crate::settings::Shard;
use crate::shape::Bounds;

/// Writing so many zeros takes about as long as one voxel of a texture.
const ZEROS: u64 = 16;

impl Notes {
    /// The blocks of some lines that the writer is given, in order, counted from the first voxel. For a VDB each lies within a slab.
    pub(crate) fn blocks(&self, layout: Layout, lines: Range<u32>) -> Vec<Bounds> {
        let ([width, height], count) = (layout.size, lines.len() as u32);
        let of_slab = |slab: Range<u32>| {
            let (start, whole) = (
                slab.start.max(lines.start),
                Slab { corner: [0; 2], size: layout.size, voxels: 0 },
            );
            let Slab { corner: [x, y], size, .. } =
                self.outline.as_ref().map_or(whole, |own| own.of_slice(slab.start.into()));
            Bounds::new(
                [x, y, start].map(i64::from),
                [size[0], size[1], slab.end.min(lines.end).saturating_sub(start)],
            )
        };
        let all = match layout.slices {
            Some(depth) if layout.format == Format::Vdb => {
                slabs(self.first_index()[2], depth).map(of_slab).collect()
            }
            Some(_) => vec![Bounds::new([0, 0, lines.start.into()], [width, height, count])],
            None => vec![Bounds::new([0, lines.start.into(), 0], [width, count, 1])],
        };
        all.into_iter().filter(|own| !own.is_empty()).collect()
    }

    pub(super) fn first_index(&self) -> [i32; 3] {
        self.outline.as_ref().map_or([0; 3], |own| own.first_index)
    }

    /// Whether the writer is given less than every sample.
    pub(crate) fn is_sparse(&self, layout: Layout) -> bool {
        self.outline.is_some() && layout.format == Format::Vdb
    }

    /// Of those blocks.
    pub(crate) fn bytes(&self, layout: Layout, lines: Range<u32>) -> u64 {
        self.blocks(layout, lines).iter().map(|own| own.count() * layout.pixel_bytes() as u64).sum()
    }

    /// A line's pixels, or with a shape, about as many as would take the same time.
    fn work(&self, layout: Layout, line: u32) -> u64 {
        let pixels = layout.line_bytes() / layout.pixel_bytes() as u64;
        let Some(Slab { size, voxels, .. }) =
            self.outline.as_ref().map(|own| own.of_slice(line.into()))
        else {
            return pixels;
        };
        1 + voxels
            + if self.is_sparse(layout) { u64::from(size[0]) * u64::from(size[1]) } else { pixels }
                / ZEROS
    }

    /// The same, of some lines.
    pub(crate) fn work_of(&self, layout: Layout, lines: Range<u32>) -> u64 {
        match self.outline {
            Some(_) => lines.map(|line| self.work(layout, line)).sum(),
            None => lines.len() as u64 * self.work(layout, 0),
        }
    }

    /// The lines that a shard renders.
    pub(crate) fn share(&self, layout: Layout, shard: Shard) -> Range<u32> {
        match self.outline {
            Some(_) => shard
                .share(&Vec::from_iter((0..layout.lines()).map(|line| self.work(layout, line)))),
            None => shard.rows(layout.lines()),
        }
    }
}
