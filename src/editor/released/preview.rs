//! Renders the part of a texture that a request names.

use serde::Deserialize;

use crate::editor::settings::{Given, apply};
use crate::editor::view::{MAX_SIDE, flat};
use crate::error::{Error, Result};
use crate::model::Model;
use crate::settings::values::{Numbers, Period};
use crate::settings::{Group, Settings};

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
    /// Whether the normals follow the colours.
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
        settings.texture.scale = self.scale;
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
        flat(model, &options, region.slices(0, 1), self.map.as_deref(), self.lit)
    }
}
