//! Renders what the page shows of a scene: a part of the flat texture, the mesh, or three faces of the block.
//!
//! A view is only a way of looking, so nothing in it changes a file.

use serde::Deserialize;
use serde_json::json;

use super::http::Answer;
use super::scene::Resolved;
use crate::error::{Error, Result};
use crate::model::map::{HEIGHT, NORMAL};
use crate::model::{Depth, Model};
use crate::render::{Backend, Green, NormalMap, Region, RenderOptions, Renderer, Selection};
use crate::settings::{Cut, MAX_SCALE, MIN_SCALE};

pub(super) const MAX_SIDE: u32 = 4096;
/// The share of the stage that a block's longest side takes.
const BLOCK_SHARE: f64 = 0.6;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct View {
    /// The pixels across and down the page's stage.
    stage: [u32; 2],
    /// The stage's pixels for each of the file's. A mesh or a block just fits at 1.
    zoom: f64,
    /// Of a material. The default is its first.
    map: Option<String>,
    /// Whether a flat texture's normals follow its colours, for the page to light them.
    lit: bool,
    /// The degrees that the camera has gone around a mesh, and up.
    orbit: [i16; 2],
    /// An axis, and the share of the block that is cut away along it, from the side that shows.
    cut: (usize, f64),
}

/// The options that show one map on the CPU. A GPU takes longer to prepare than that takes to draw a preview.
fn of_map(options: &RenderOptions, map: Option<&str>) -> RenderOptions {
    RenderOptions {
        maps: map.into_iter().map(String::from).collect(),
        backend: Backend::Cpu,
        ..options.clone()
    }
}

/// A map's pixels, or else those of the options' or the model's first. With `lit`, the normals follow.
pub(super) fn flat(
    model: &Model,
    options: &RenderOptions,
    region: Region,
    map: Option<&str>,
    lit: bool,
) -> Result<Vec<[u8; 3]>> {
    let first =
        options.maps.first().or(model.maps.first().map(|map| &map.name)).map(|name| &name[..]);
    let mut pixels = Renderer::new(model, &of_map(options, map.or(first)))?.shown(region)?;
    let having = |name: &'static str| model.maps.iter().any(|map| map.name == name).then_some(name);
    if lit && having(NORMAL).is_some() {
        let options = RenderOptions { normal_green: Green::Up, ..of_map(options, Some(NORMAL)) };
        pixels.extend(Renderer::new(model, &options)?.shown(region)?);
    } else if lit {
        let heights = Renderer::new(model, &of_map(options, having(HEIGHT).or(first)))?;
        let normals =
            Selection { normal_map: Some(NormalMap::default()), ..heights.all_maps(Depth::U8) };
        heights.stream(&[normals], &[region], |rows| {
            pixels.extend_from_slice(rows[0].as_chunks().0);
            Ok(())
        })?;
    }
    Ok(pixels)
}

/// The model's own maps, magnified about so many times, and the exact number. A period must stay whole.
fn magnified(options: &RenderOptions, zoom: f64) -> (RenderOptions, f64) {
    let whole = |side: u32, zoom: f64| {
        (f64::from(side) * zoom).round().clamp(1.0, crate::settings::MAX_SIDE.into())
    };
    let zoom = zoom.clamp(MIN_SCALE / options.scale, MAX_SCALE / options.scale);
    let zoom = options.period.map_or(zoom, |[width, _]| whole(width, zoom) / f64::from(width));
    let own = RenderOptions {
        scale: (options.scale * zoom).clamp(MIN_SCALE, MAX_SCALE),
        period: options.period.map(|sides| sides.map(|side| whole(side, zoom) as u32)),
        z_period: options.z_period.map(|side| whole(side, zoom) as u32),
        drift: options.drift.map(|own| own * zoom),
        cut: options.cut.map(|own| Cut::new(own.normal, own.distance * zoom)),
        maps: Vec::new(),
        packs: Vec::new(),
        engine: None,
        ..options.clone()
    };
    (own, zoom)
}

/// Exact at a zoom of 1, however far from the origin.
fn moved(place: i64, zoom: f64) -> i64 {
    if zoom == 1.0 { place } else { (place as f64 * zoom).round() as i64 }
}

impl View {
    /// `model` is the scene's, perhaps with some groups muted.
    pub(super) fn render(&self, model: &Model, scene: &Resolved) -> Result<Answer> {
        let [width, height] = self.stage;
        if self.stage.iter().any(|side| !(1..=MAX_SIDE).contains(side)) {
            return Err(Error::option(
                "size",
                format!("{width}x{height}"),
                format!("a preview is at most {MAX_SIDE} a side"),
            ));
        }
        if !(1e-9..=1e9).contains(&self.zoom)
            || self.cut.0 > 2
            || !(0.0..=1.0).contains(&self.cut.1)
        {
            return Err(Error::Model("the view's zoom or cut is out of range".into()));
        }
        let options = &scene.identity.options;
        let (mut value, pixels) = match options.mesh {
            Some(_) => self.of_mesh(model, scene)?,
            None if options.solid => self.of_block(model, scene)?,
            None => self.of_flat(model, scene)?,
        };
        value["sides"] = json!(scene.region.sides());
        value["scale"] = json!(scene.is_rescaled.then_some(scene.settings.texture.scale));
        value["warnings"] = json!(scene.identity.caveats);
        Ok((value, pixels))
    }

    /// The file lies in the middle of the stage.
    fn of_flat(
        &self,
        model: &Model,
        Resolved { identity, region, .. }: &Resolved,
    ) -> Result<Answer> {
        let (options, zoom) = magnified(&identity.options, self.zoom);
        let frame = region.size.map(|side| f64::from(side) * zoom);
        let corner =
            [0, 1].map(|axis| ((f64::from(self.stage[axis]) - frame[axis]) / 2.0).floor() as i64);
        let [x, y] =
            [0, 1].map(|axis| moved(region.origin()[axis], zoom).saturating_sub(corner[axis]));
        let shown = Region::new(self.stage[0], self.stage[1]).at(x, y).at_frame(region.frame());
        let pixels = flat(model, &options, shown, self.map.as_deref(), self.lit)?;
        Ok((json!({"corner": corner, "frame": frame}), pixels))
    }

    fn of_mesh(
        &self,
        model: &Model,
        Resolved { identity, region, .. }: &Resolved,
    ) -> Result<Answer> {
        let [width, height] = self.stage;
        let side = (f64::from(width.min(height)) * self.zoom).clamp(16.0, MAX_SIDE.into()) as u32;
        let [x, y] = self.stage.map(|own| (i64::from(side) - i64::from(own)) / 2);
        let renderer = Renderer::new(model, &identity.preview_options(side, self.orbit))?;
        let pixels =
            renderer.lit_mesh(Region::new(width, height).at(x, y).at_frame(region.frame()), 1)?;
        Ok((json!({"width": identity.options.mesh.as_ref().and_then(|own| own.width)}), pixels))
    }

    fn of_block(
        &self,
        model: &Model,
        Resolved { identity, region, .. }: &Resolved,
    ) -> Result<Answer> {
        let longest = f64::from(region.sides().into_iter().max().unwrap_or(1));
        let shown = BLOCK_SHARE * f64::from(self.stage[0].min(self.stage[1])) * self.zoom;
        let wanted = shown.min(f64::from(MAX_SIDE / 2)) / longest;
        // The voxels themselves are quicker, and the page magnifies them.
        let (options, zoom) =
            magnified(&identity.options, if (0.9..2.0).contains(&wanted) { 1.0 } else { wanted });
        let whole =
            region.sides().map(|side| ((f64::from(side) * zoom).round() as u32).clamp(1, MAX_SIDE));
        let (mut left, mut origin, (axis, share)) =
            (whole, region.origin().map(|own| moved(own, zoom)), self.cut);
        let removed = ((f64::from(whole[axis]) * share) as u32).min(whole[axis] - 1);
        left[axis] -= removed;
        // The right side shows, and so do the top and the front.
        origin[axis] = origin[axis].saturating_add(if axis == 0 { 0 } else { removed.into() });
        let block =
            Region::block(left[0], left[1], left[2]).at(origin[0], origin[1]).at_z(origin[2]);
        let map = self.map.as_deref().or(model.maps.first().map(|map| &map.name[..]));
        let faces =
            Renderer::new(model, &of_map(&options, map))?.faces(block.at_frame(region.frame()))?;
        Ok((json!({"whole": whole, "left": left}), faces.concat()))
    }
}
