//! Evaluates a graph on a grid. Each thread takes a tile through all the steps, so the inner ones
//! stay in its cache, and the maps of a material share the work on their layout.

use rayon::prelude::*;

use super::node::RUN;
use super::schedule::{Block, Graph, Step};
use super::tile::Tile;
use super::window::{Window, split};
use crate::error::Result;
use crate::render::Region;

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

    fn fill_tile(&self, results: Vec<Window>) -> Result<()> {
        let mut tile =
            Tile::new(self, results[0].region, self.spare.lock().pop().unwrap_or_default());
        tile.fill(self.inner().len(), results)?;
        self.spare.lock().push(tile.into_buffers());
        Ok(())
    }
}
