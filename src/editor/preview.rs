//! Renders the part of a texture that the page shows.

use serde::Deserialize;

use crate::error::{Error, Result};
use crate::model::map::{HEIGHT, NORMAL};
use crate::model::{Depth, Model};

use crate::render::{Backend, NormalMap, Region, RenderOptions, Renderer, Selection};

const MAX_SIDE: u32 = 4096;

#[derive(Deserialize)]
pub(super) struct View {
    origin: [i64; 2],
    size: [u32; 2],
    scale: f64,
    seed: u64,
    /// The side at which the texture repeats.
    period: Option<u32>,
    /// Of a material. The default is its first.
    map: Option<String>,
    /// Whether the normals follow the colours, for the page to light them.
    #[serde(default)]
    lit: bool,
}

impl View {
    pub(super) fn render(&self, model: &Model) -> Result<Vec<[u8; 3]>> {
        let ([x, y], [width, height]) = (self.origin, self.size);
        if width.max(height) > MAX_SIDE {
            return Err(Error::option(
                "size",
                format!("{width}x{height}"),
                format!("a preview is at most {MAX_SIDE} a side"),
            ));
        }
        let (region, first) =
            (Region::new(width, height).at(x, y), model.maps.first().map(|map| &map.name[..]));
        let renderer = |map: Option<&str>| {
            let (period, maps) =
                (self.period.map(|side| [side; 2]), map.into_iter().map(String::from).collect());
            // A GPU takes longer to prepare than the CPU takes to draw this.
            Renderer::new(
                model,
                &RenderOptions {
                    scale: self.scale,
                    seed: self.seed,
                    period,
                    maps,
                    backend: Backend::Cpu,
                    ..Default::default()
                },
            )
        };
        let mut pixels = renderer(self.map.as_deref().or(first))?.shown(region)?;
        let having =
            |name: &'static str| model.maps.iter().any(|map| map.name == name).then_some(name);
        if self.lit && having(NORMAL).is_some() {
            pixels.extend(renderer(Some(NORMAL))?.shown(region)?);
        } else if self.lit {
            let normals =
                Selection { maps: 0..1, normal_map: Some(NormalMap::default()), depth: Depth::U8 };
            renderer(having(HEIGHT).or(first))?.stream(&[normals], region, |rows| {
                pixels.extend_from_slice(rows[0].as_chunks().0);
                Ok(())
            })?;
        }
        Ok(pixels)
    }
}
