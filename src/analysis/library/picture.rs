//! The pixels on which a photo and a pattern are compared.

use crate::error::Result;
use crate::model::{Channel, Component, Model, Pattern};
use crate::noise::pattern::Definition;
use crate::photo::{moments, shrink};
use crate::render::{Backend, Region, RenderOptions, Renderer, seed_shift};

const MIN_VARIANCE: f64 = 1e-4;

/// Part of a photo's strongest channel. In the parameters' units, its shorter side is `UNIT` long.
pub(super) struct Picture {
    pub(super) size: [usize; 2],
    /// Its pixels to one of those units.
    pub(super) scale: f64,
    pub(super) values: Vec<f32>,
}

pub(super) fn pattern(definition: &Definition, parameters: &[f64]) -> Pattern {
    Pattern {
        stream: None,
        name: definition.name.into(),
        parameters: parameters.iter().map(|&value| value as f32).collect(),
    }
}

impl Picture {
    /// At half the resolution, if enough is left.
    pub(super) fn for_searching(&self) -> Self {
        let factor = if self.size[0].min(self.size[1]) > 160 { 2 } else { 1 };
        let (values, size) =
            (shrink(&self.values, self.size, [factor; 2]), self.size.map(|side| side / factor));
        Self { size, scale: self.scale / factor as f64, values }
    }

    /// A pattern over the same pixels, by the real renderer. The seed changes only its noise.
    pub(super) fn render(
        &self,
        definition: &Definition,
        parameters: &[f64],
        seed: u64,
    ) -> Result<Vec<f32>> {
        let channel = Channel::with_components(
            vec![1.0],
            vec![Component::Pattern(pattern(definition, parameters))],
        );
        let options =
            RenderOptions { scale: self.scale, seed, backend: Backend::Cpu, ..Default::default() };
        let [x, y] = seed_shift(seed).map(|shift| -(shift * self.scale) as i64);
        let region = Region::new(self.size[0] as u32, self.size[1] as u32).at(x, y);
        let mut values =
            Renderer::new(&Model::new(vec![0.0], vec![channel]), &options)?.render(region)?;
        // What is left of a pattern that is finer than the pixels must not pass for a texture.
        if moments(&values).1 < MIN_VARIANCE {
            values.fill(0.0);
        }
        Ok(values)
    }
}
