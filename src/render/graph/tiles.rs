//! Evaluates a graph on a grid. Each thread takes a tile through all the steps, so the inner ones
//! stay in its cache, and the maps of a material share the work on their layout.

use rayon::prelude::*;

use super::node::RUN;
use super::schedule::{Block, Graph, Step};
use super::tile::Tile;
use super::window::{Window, split};
use crate::error::Result;
use crate::render::Region;

/// Of the parts that a tile is cut into, at the edge of a shape.
const LEAST_ROWS: u32 = 16;

impl Graph {
    /// The largest tile that every source can fill with its margin.
    pub(crate) fn tile(&self) -> [usize; 3] {
        let own = |step: &Step| {
            let ([width, height, depth], border) =
                (step.source()?.tile(), 2 * step.margin as usize);
            Some([width - border, height - border, depth])
        };
        let least = |a: [usize; 3], b: [usize; 3]| [0, 1, 2].map(|axis| a[axis].min(b[axis]));
        self.steps.iter().filter_map(own).reduce(least).unwrap_or([RUN, RUN, 1])
    }

    /// Renders each result of a region into its bytes, on all threads.
    pub(crate) fn fill(&self, region: Region, results: Vec<&mut [u8]>) -> Result<()> {
        let one = self.period.map_or(region, |period| region.part([0; 2], period));
        if one.pixels() <= region.pixels() / 2 && !self.by_reference {
            return self.repeat(one, region, results);
        }
        let [width, height, depth] = self.tile();
        // Slabs are thinner where there would be too few for the threads.
        let flat_tiles = (region.width() as usize).div_ceil(width)
            * (region.height() as usize).div_ceil(height)
            * region.depth() as usize;
        let size = [width, height, (flat_tiles / rayon::current_num_threads()).clamp(1, depth)];
        let mut tiles: Vec<Vec<Window>> = Vec::new();
        for (step, bytes) in self.results().iter().zip(results) {
            let windows = split(region, step.depth, bytes, size);
            tiles.resize_with(windows.len(), Vec::new);
            tiles.iter_mut().zip(windows).for_each(|(tile, window)| tile.push(window));
        }
        tiles.into_par_iter().with_max_len(1).try_for_each(|windows| self.fill_tile(windows))
    }

    /// Renders `one` period, and copies it over a region. A short period has many cells to a pixel, which would be slow.
    fn repeat(&self, one: Region, region: Region, results: Vec<&mut [u8]>) -> Result<()> {
        let (mut block, [height, period]) =
            (self.render(one)?, [region, one].map(|own| own.height() as usize));
        for ((step, from), to) in
            self.results().iter().zip(self.split(one, block.bytes())).zip(results)
        {
            let [length, own] = [region, one].map(|own| own.width() as usize * step.pixel_bytes());
            to.par_chunks_mut(length).enumerate().for_each(|(index, row)| {
                row[..own].copy_from_slice(
                    &from[(index / height * period + index % height % period) * own..][..own],
                );
                let mut done = own;
                while done < length {
                    row.copy_within(..done.min(length - done), done);
                    done *= 2;
                }
            });
        }
        Ok(())
    }

    pub(crate) fn render(&self, region: Region) -> Result<Block> {
        let mut block = Block::default();
        self.fill(region, self.split(region, block.resize(self.block_bytes(region))))?;
        Ok(block)
    }

    /// Parts of a region that hold all of it that is not 0. None is cut to less than so many rows.
    pub(crate) fn parts(&self, region: Region, rows: u32) -> Vec<Region> {
        let Some(shape) = self.shape.as_ref().filter(|_| !self.by_reference) else {
            return vec![region];
        };
        let Some(whole) = shape.bounds(region) else { return Vec::new() };
        let (width, half) = (whole.width(), whole.height() / 2);
        let halves =
            [whole.part([0, 0], [width, half]), whole.part([0, half], whole.size)].into_iter();
        let parts =
            Vec::from_iter(halves.filter(|_| half >= rows).flat_map(|own| self.parts(own, rows)));
        // Each part costs its sources something, so a cut must save a tenth.
        let saves =
            half >= rows && parts.iter().map(Region::pixels).sum::<u64>() * 10 < whole.pixels() * 9;
        if saves { parts } else { vec![whole] }
    }

    fn fill_tile(&self, mut results: Vec<Window>) -> Result<()> {
        let parts = self.parts(results[0].region, LEAST_ROWS);
        if parts != [results[0].region] {
            results.iter_mut().flat_map(|own| &mut own.rows).for_each(|row| row.fill(0));
        }
        parts.into_iter().try_for_each(|part| {
            self.fill_part(results.iter_mut().map(|own| own.part(part)).collect())
        })
    }

    fn fill_part(&self, results: Vec<Window>) -> Result<()> {
        let mut tile =
            Tile::new(self, results[0].region, self.spare.lock().pop().unwrap_or_default());
        tile.fill(self.inner().len(), results)?;
        self.spare.lock().push(tile.into_buffers());
        Ok(())
    }
}
