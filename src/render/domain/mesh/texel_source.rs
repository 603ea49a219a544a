//! What the sources on a mesh have in common: they have values at whole texels only.

use std::sync::Arc;

use rayon::prelude::*;

use crate::error::Result;
use crate::noise::TICKS;
use crate::noise::colour::Quantise;
use crate::render::Region;
use crate::render::graph::{Node, Position, Source, Window, with_rows};
use crate::render::kernel::Program;

const TILE: [usize; 3] = [256, 128, 1];

pub(crate) trait TexelSource: Send + Sync + 'static {
    fn outputs(&self) -> usize;

    /// A region's floats, with each texel's together.
    fn values(&self, region: Region) -> Result<Vec<f32>>;

    /// The same for one texel, by the definition.
    fn reference(&self, texel: Region) -> Result<Vec<f32>> {
        self.values(texel)
    }

    fn program(self: Arc<Self>) -> Result<Arc<dyn Program>>;

    /// As [`Source::prepare`].
    fn prepare(&self, _region: Region) -> u64 {
        0
    }

    fn seconds_per_texel(&self) -> f64;
}

pub(crate) struct OnTexels<T>(Arc<T>);

impl<T: TexelSource> OnTexels<T> {
    pub(crate) fn node(source: T) -> Arc<Node> {
        Node::source(Self(source.into()))
    }
}

fn copy<T: Quantise>(values: &[f32], rows: Vec<&mut [T]>) {
    let length = values.len() / rows.len();
    for (row, values) in rows.into_iter().zip(values.chunks(length)) {
        row.iter_mut().zip(values).for_each(|(sample, &value)| *sample = T::quantise(value));
    }
}

impl<T: TexelSource> Source for OnTexels<T> {
    fn outputs(&self) -> usize {
        self.0.outputs()
    }

    fn reference(&self, [[x, y], [_, time]]: Position) -> Result<Vec<f32>> {
        let [x, y, frame] = [x, y, time].map(|tick| tick.div_euclid(TICKS.into()) as i64);
        self.0.reference(Region::new(1, 1).at(x, y).at_frame(frame))
    }

    fn sample(&self, positions: &[Position]) -> Result<Vec<f32>> {
        Ok(positions.par_iter().map(|&at| self.reference(at)).collect::<Result<Vec<_>>>()?.concat())
    }

    fn tile(&self) -> [usize; 3] {
        TILE
    }

    fn fill(&self, window: Window) -> Result<()> {
        let values = self.0.values(window.region)?;
        with_rows!(window, rows => copy(&values, rows));
        Ok(())
    }

    fn program(self: Arc<Self>) -> Result<Arc<dyn Program>> {
        self.0.clone().program()
    }

    fn prepare(&self, region: Region) -> u64 {
        self.0.prepare(region)
    }

    fn seconds_per_pixel(&self) -> f64 {
        self.0.seconds_per_texel()
    }
}
