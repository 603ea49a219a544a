//! Tangent-space normal maps, from central differences of unquantised samples.
//!
//! The samples just outside the region are rendered too, so neighbouring regions have no seam.

use rayon::prelude::*;

use super::{Region, Renderer};
use crate::error::{Error, Result};

/// Rec. 709's, which are sRGB's.
pub(crate) const LUMINANCE: [f32; 3] = [0.2126, 0.7152, 0.0722];
const MAX_STRENGTH: f32 = 1e6;

/// How a texture's luminance, or its grey, becomes a surface.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct NormalMap {
    /// How far white stands above black, in exemplar pixels. A negative number sinks it.
    pub strength: f32,
    /// Which way green points.
    pub green: Green,
}

/// The two conventions for a normal map's second channel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Green {
    /// OpenGL's, as in Blender, Maya and Unity.
    Up,
    /// DirectX's, as in Unreal.
    Down,
}

impl Green {
    /// What an OpenGL normal's green part is multiplied by.
    pub(crate) fn sign(self) -> f32 {
        if self == Self::Up { 1.0 } else { -1.0 }
    }

    pub(crate) fn name(self) -> &'static str {
        if self == Self::Up { "up" } else { "down" }
    }
}

impl Default for NormalMap {
    fn default() -> Self {
        Self { strength: 8.0, green: Green::Up }
    }
}

impl NormalMap {
    pub(crate) fn validate(&self) -> Result<()> {
        if self.strength.abs() <= MAX_STRENGTH {
            return Ok(());
        }
        Err(Error::option("normal-strength", self.strength, "use a number within 1000000 of zero"))
    }
}

impl Renderer {
    /// Like [`stream`](Self::stream), with three samples to a pixel: the normal, halved, plus 1/2.
    pub(crate) fn stream_normals(
        &self,
        region: Region,
        map: NormalMap,
        mut sink: impl FnMut(&mut [f32]) -> Result<()> + Send,
    ) -> Result<()> {
        let padded = region.padded(1);
        let (width, outputs) = (padded.width() as usize, self.outputs());
        let weights: &[f32] = if outputs == 3 { &LUMINANCE } else { &[1.0] };
        // Half of a difference over two pixels, and a slope that does not change with the scale.
        let across = -0.5 * map.strength * self.identity.options.scale as f32;
        let down = -across * map.green.sign();
        let (mut heights, mut normals) = (Vec::<f32>::new(), Vec::new());
        self.stream(padded, |samples: &mut [f32]| {
            let height = |pixel: &[f32]| pixel.iter().zip(weights).map(|(v, w)| v * w).sum::<f32>();
            heights.par_extend(samples.par_chunks(outputs).map(height));
            // A few rows at a time, since grey grows threefold.
            while heights.len() >= 3 * width {
                let rows = (heights.len() / width - 2).min(((1 << 20) / width).max(1));
                normals.resize(rows * (width - 2) * 3, 0.0);
                normals.par_chunks_mut((width - 2) * 3).enumerate().for_each(|(y, row)| {
                    let [above, here, below] =
                        [0, 1, 2].map(|dy| &heights[(y + dy) * width..][..width]);
                    for (x, normal) in row.as_chunks_mut().0.iter_mut().enumerate() {
                        *normal = encode(
                            across * (here[x + 2] - here[x]),
                            down * (below[x + 1] - above[x + 1]),
                        );
                    }
                });
                heights.drain(..rows * width);
                sink(&mut normals)?;
            }
            Ok(())
        })
    }
}

pub(super) fn encode(x: f32, y: f32) -> [f32; 3] {
    // The bound keeps the squares finite, whatever the model's colours are.
    let [x, y] = [x, y].map(|slope| slope.clamp(-1e18, 1e18));
    let half = 0.5 / (x * x + y * y + 1.0).sqrt();
    [x * half + 0.5, y * half + 0.5, half + 0.5]
}
