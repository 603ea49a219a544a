//! Renders the part of a texture that the page shows.

use serde::Deserialize;

use super::settings::{Given, apply};
use crate::error::{Error, Result};
use crate::model::map::{HEIGHT, NORMAL};
use crate::model::{Depth, Model};
use crate::settings::values::{Numbers, Period};
use crate::settings::{Group, Settings};

use crate::render::{Backend, NormalMap, RenderOptions, Renderer, Selection};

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
    #[serde(default)]
    settings: Given,
}

impl View {
    pub(super) fn render(&self, model: &Model) -> Result<Vec<[u8; 3]>> {
        let (seeds, [x, y], period) =
            (Numbers::one(self.seed), self.origin, self.period.map(Period::Even));
        let mut settings = Settings {
            size: Some((self.size, None)),
            origin: Some([x, y, 0]),
            seeds,
            period,
            ..Settings::default()
        };
        // A GPU takes longer to prepare than the CPU takes to draw this.
        (settings.texture.scale, settings.texture.backend) = (self.scale, Backend::Cpu);
        apply(&self.settings, &[Group::Texture], &mut settings)?;
        let (options, region) = settings.first()?;
        if region.width().max(region.height()) > MAX_SIDE {
            return Err(Error::option(
                "size",
                region,
                format!("a preview is at most {MAX_SIDE} a side"),
            ));
        }
        // Of a volume, it shows the first slice.
        let region = region.slices(0, 1);
        let first =
            options.maps.first().or(model.maps.first().map(|map| &map.name)).map(|name| &name[..]);
        let renderer = |map: Option<&str>| {
            let maps = map.into_iter().map(String::from).collect();
            Renderer::new(model, &RenderOptions { maps, ..options.clone() })
        };
        let mut pixels = renderer(self.map.as_deref().or(first))?.shown(region)?;
        let having =
            |name: &'static str| model.maps.iter().any(|map| map.name == name).then_some(name);
        if self.lit && having(NORMAL).is_some() {
            pixels.extend(renderer(Some(NORMAL))?.shown(region)?);
        } else if self.lit {
            let heights = renderer(having(HEIGHT).or(first))?;
            let normal_map = Some(NormalMap::default());
            heights.stream(
                &[Selection { normal_map, ..heights.all_maps(Depth::U8) }],
                &[region],
                |rows| {
                    pixels.extend_from_slice(rows[0].as_chunks().0);
                    Ok(())
                },
            )?;
        }
        Ok(pixels)
    }
}
