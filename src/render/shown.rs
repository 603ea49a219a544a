//! Samples as a screen shows them.

use super::{Region, Renderer};
use crate::error::Result;
use crate::model::{Encoding, Map};
use crate::noise::colour::Quantise;
use crate::noise::transfer::linear_to_srgb;

/// An 8-bit sRGB pixel, from a function that gives each of its `outputs`.
pub(crate) fn shown(encoding: Encoding, outputs: usize, value: impl Fn(usize) -> f32) -> [u8; 3] {
    let encoded =
        |value: f32| if encoding == Encoding::Linear { linear_to_srgb(value) } else { value };
    [0, 1, 2].map(|colour| u8::quantise(encoded(value(colour.min(outputs - 1)))))
}

impl Renderer {
    pub(crate) fn shown(&self, region: Region) -> Result<Vec<[u8; 3]>> {
        // Of a material, its first map.
        let (Map { encoding, outputs: own, .. }, outputs) =
            (self.identity.maps[0].clone(), self.outputs());
        if encoding != Encoding::Linear {
            let samples = self.render::<u8>(region)?;
            return Ok(samples
                .chunks(outputs)
                .map(|pixel| [0, 1, 2].map(|colour| pixel[colour.min(own - 1)]))
                .collect());
        }
        Ok(self
            .render::<f32>(region)?
            .chunks(outputs)
            .map(|pixel| shown(encoding, own, |output| pixel[output]))
            .collect())
    }
}
