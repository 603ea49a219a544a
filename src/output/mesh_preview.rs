//! A mesh with its texture, lit.
//!
//! The picture's own pixels are the texels, so it needs no bake, and no UVs.

use std::path::Path;

use rayon::prelude::*;

use super::Policy;
use super::report::save_picture;
use crate::error::Result;
use crate::mesh::Vector;
use crate::model::map::{AO, COLOR, METALNESS, NORMAL, ROUGHNESS, WORLD_NORMAL, outputs_of};
use crate::model::{Encoding, Map};
use crate::noise::transfer::srgb_to_linear;
use crate::render::{Identity, Region, Renderer, Surface, shown};
use crate::settings::{Backend, MeshOptions, NormalSpace, RenderOptions, Texels};

const SIDE: usize = 768;
/// Each pixel is the mean of so many samples across and down.
const SAMPLES: usize = 2;
/// The side of a saved preview, in samples.
pub(crate) const PREVIEW_SAMPLES: u32 = (SIDE * SAMPLES) as u32;
const BACKGROUND: f32 = 0.011;
/// The sun and a weaker light, each along the picture's right and top and toward the camera, with its strength.
const LIGHTS: [([f64; 3], f64); 2] = [([-0.62, 0.62, 0.48], 0.95), ([0.8, -0.1, 0.59], 0.22)];
const SKY: f64 = 0.16;

impl Identity {
    /// The options that render a preview of this bake onto a mesh. The mesh fits a square of this `side`.
    pub(crate) fn preview_options(&self, side: u32, orbit: [i16; 2]) -> RenderOptions {
        let (stored, size) = (&self.stored_maps, [side; 2]);
        let has = |name: &&str| {
            stored.iter().any(|map| map.name == *name)
                && (*name != NORMAL || self.options.animation.is_none())
        };
        let colour = stored
            .iter()
            .find(|map| map.name == COLOR)
            .or(stored.iter().find(|map| !map.is_normal() && !map.is_on_request()));
        let mut maps = Vec::from_iter(colour.map(Map::role).into_iter().map(String::from));
        let more = Vec::from_iter(
            [NORMAL, ROUGHNESS, METALNESS, AO]
                .into_iter()
                .filter(has)
                .filter(|own| maps.iter().all(|first| first != own)),
        );
        maps.extend(more.into_iter().chain([WORLD_NORMAL]).map(String::from));
        let seen = |own| MeshOptions {
            texels: Texels::View(orbit),
            uv_size: size,
            normal_space: NormalSpace::Object,
            ..own
        };
        let mesh = self.options.mesh.clone().map(seen);
        RenderOptions {
            mesh,
            maps,
            packs: Vec::new(),
            engine: None,
            backend: Backend::Cpu,
            devices: Vec::new(),
            ..self.options.clone()
        }
    }
}

impl Renderer {
    /// It must have been made with [`Identity::preview_options`], for [`PREVIEW_SAMPLES`].
    pub(crate) fn save_mesh_preview(&self, path: &Path, frame: i64, policy: Policy) -> Result<()> {
        let region = Region::new(PREVIEW_SAMPLES, PREVIEW_SAMPLES).at_frame(frame);
        save_picture(path, [SIDE; 2], &self.lit_mesh(region, SAMPLES)?, policy)
    }

    /// A part of the preview, with so many samples across and down each pixel.
    pub(crate) fn lit_mesh(&self, region: Region, per_pixel: usize) -> Result<Vec<[u8; 3]>> {
        let (maps, outputs, samples) =
            (&self.identity.maps, self.outputs(), self.render::<f32>(region)?);
        let [right, top, toward] = match self.identity.options.mesh {
            Some(MeshOptions { up, texels: Texels::View(orbit), .. }) => Surface::camera(up, orbit),
            _ => Default::default(),
        };
        let lights =
            LIGHTS.map(|([x, y, z], strength)| (right * x + top * y + toward * z, strength));
        let [plain, bumped, roughness, metalness, occlusion] =
            [WORLD_NORMAL, NORMAL, ROUGHNESS, METALNESS, AO]
                .map(|name| outputs_of(maps, name).map(|own| own.start));
        let has_colour = !maps[0].is_normal() && !maps[0].is_of_mesh;
        let shade = |sample: &[f32]| {
            let vector = |at: usize| Vector::from([sample[at], sample[at + 1], sample[at + 2]]);
            let Some(plain) = plain.map(vector).and_then(Vector::unit) else {
                return [BACKGROUND; 3];
            };
            let number = |at: Option<usize>, usual: f64| {
                at.map_or(usual, |at| sample[at].clamp(0.0, 1.0).into())
            };
            // The back of an open surface is lit as its front is.
            let normal = bumped.map_or(plain, |at| vector(at) * 2.0 - Vector([1.0; 3]))
                * if plain.dot(toward) < -0.25 { -1.0 } else { 1.0 };
            let (metal, sharpness) =
                (number(metalness, 0.0), 2.0 / number(roughness, 0.7).max(0.25).powi(4));
            let (mut diffuse, mut glint) =
                (SKY * (1.0 + 0.5 * normal.dot(top)) * number(occlusion, 1.0), 0.0);
            for (light, strength) in lights {
                let (lit, halfway) = (
                    strength * normal.dot(light).max(0.0),
                    (light + toward).unit().unwrap_or(light),
                );
                diffuse += lit * (1.0 - 0.7 * metal);
                glint +=
                    lit * (sharpness + 8.0) / 8.0 * normal.dot(halfway).max(0.0).powf(sharpness);
            }
            [0, 1, 2].map(|part| {
                let stored =
                    if has_colour { sample[part.min(maps[0].outputs - 1)].max(0.0) } else { 0.7 };
                let colour = f64::from(if maps[0].encoding == Encoding::Linear {
                    stored
                } else {
                    srgb_to_linear(stored)
                });
                (colour * diffuse + glint * (0.04 + metal * (colour - 0.04))).min(1.0) as f32
            })
        };
        let [width, height] = region.size.map(|side| side as usize / per_pixel);
        let pixel = |index: usize| {
            let own = (0..per_pixel * per_pixel).map(|at| {
                (index / width * per_pixel + at / per_pixel) * region.width() as usize
                    + index % width * per_pixel
                    + at % per_pixel
            });
            let lit = Vec::from_iter(own.map(|at| shade(&samples[at * outputs..][..outputs])));
            shown(Encoding::Linear, 3, |part| {
                lit.iter().map(|own| own[part]).sum::<f32>() / lit.len() as f32
            })
        };
        Ok((0..width * height).into_par_iter().map(pixel).collect())
    }
}
