//! A volume inside a shape, lit as a cloud.
//!
//! A small copy of the volume is rendered, the sun's light is swept through it, and a ray is marched for each pixel.

use std::array::from_fn;
use std::path::Path;

use rayon::prelude::*;

use super::Policy;
use super::report::save_picture;
use crate::error::Result;
use crate::mesh::Vector;
use crate::model::Encoding;
use crate::noise::transfer::srgb_to_linear;
use crate::render::{LUMINANCE, Region, Renderer, Surface, shown};
use crate::settings::Up;
use crate::shape::Shape;

const SIDE: usize = 768;
/// Of the copy.
const MAX_VOXELS: u32 = 352;
/// The optical depth along the copy's longest side at its mean density: of a cloud, and of a solid with a hard edge.
const THICKNESS: [f32; 2] = [60.0, 600.0];
const SKY: [f32; 3] = [0.03, 0.055, 0.11];
const SUN: [f32; 3] = [1.0, 0.93, 0.82];
const SHADE: [f32; 3] = [0.13, 0.16, 0.22];

/// It has an empty voxel on every side.
struct Cloud {
    size: [usize; 3],
    /// The optical depth of each voxel.
    depths: Vec<f32>,
    /// The share of the sun that reaches each, and its colour if it has any, in 255ths.
    light: Vec<u8>,
    colours: Vec<[u8; 3]>,
}

impl Cloud {
    /// Of the first map, at every so many slices of a block.
    fn new(renderer: &Renderer, block: Region, thickness: f32) -> Result<Self> {
        let (step, map) = (
            block.sides().into_iter().fold(1, u32::max).div_ceil(MAX_VOXELS) as usize,
            &renderer.identity.maps[0],
        );
        let size @ [width, height, _] =
            block.sides().map(|side| (side as usize).div_ceil(step) + 2);
        let (is_colour, outputs, count) =
            (map.outputs == 3 && !map.is_vector, renderer.outputs(), size.iter().product());
        let mut own = Self {
            size,
            depths: vec![0.0; count],
            light: Vec::new(),
            colours: vec![[0; 3]; if is_colour { count } else { 0 }],
        };
        for (slice, z) in (0..block.depth()).step_by(step).enumerate() {
            for (band, top) in (0..block.height()).step_by(128 * step).enumerate() {
                let samples = renderer.render::<f32>(
                    block.slices(z, 1).part([0, top], [block.width(), 128 * step as u32]),
                )?;
                for (y, row) in samples.chunks(block.width() as usize * outputs).enumerate() {
                    let first = ((slice + 1) * height + band * 128 + y / step + 1) * width + 1;
                    for (at, pixel) in (first..).zip(row.chunks(step * outputs)) {
                        let colour: [f32; 3] =
                            from_fn(|part| pixel[part.min(map.outputs - 1)].abs());
                        own.depths[at] += colour
                            .iter()
                            .zip(LUMINANCE)
                            .map(|(own, weight)| own * weight)
                            .sum::<f32>();
                        if is_colour && colour != [0.0; 3] {
                            own.colours[at] = colour.map(|own| {
                                (255.0
                                    * if map.encoding == Encoding::Srgb {
                                        srgb_to_linear(own)
                                    } else {
                                        own
                                    }) as u8
                            });
                        }
                    }
                }
            }
        }
        let (sum, held) = own.depths.iter().fold((0.0, 0.0), |(sum, held), &own| {
            (sum + f64::from(own), held + f64::from(own > 0.0))
        });
        let gain = thickness * (held / sum.max(1e-30)) as f32
            / size.into_iter().fold(1, usize::max) as f32;
        own.depths.iter_mut().for_each(|own| *own *= gain);
        Ok(own)
    }

    /// The sun shines from a diagonal of the voxels, so each is lit through just one other.
    fn light(&mut self, toward_sun: [i64; 3]) {
        let offset = (toward_sun[2] * self.size[1] as i64 + toward_sun[1]) * self.size[0] as i64
            + toward_sun[0];
        let (count, mut passed) = (self.depths.len(), vec![0.0f32; offset.unsigned_abs() as usize]);
        self.light = vec![0; count];
        for turn in 0..count {
            let (at, slot) =
                (if offset < 0 { turn } else { count - 1 - turn }, turn % passed.len());
            let place = [
                at % self.size[0],
                at / self.size[0] % self.size[1],
                at / (self.size[0] * self.size[1]),
            ];
            let is_border =
                (0..3).any(|axis| place[axis] == 0 || place[axis] + 1 == self.size[axis]);
            let depth = if is_border { 0.0 } else { passed[slot] };
            // Light that has been scattered many times reaches much further.
            self.light[at] =
                (255.0 * (0.55 * (-0.6 * depth).exp() + 0.45 / (1.0 + 0.12 * depth))) as u8;
            passed[slot] = depth + 3f32.sqrt() * self.depths[at];
        }
    }

    /// The linear colour that a ray from outside sees.
    fn march(&self, start: Vector, way: Vector, length: usize) -> [f32; 3] {
        let (mut seen, mut left, strides) =
            ([0.0; 3], 1.0, [1, self.size[0], self.size[0] * self.size[1]]);
        for step in 0..length {
            let at = (start + way * step as f64).floats();
            if !(0..3).all(|axis| (0.0..(self.size[axis] - 1) as f32).contains(&at[axis])) {
                continue;
            }
            let first: usize = (0..3).map(|axis| at[axis] as usize * strides[axis]).sum();
            let voxels: [usize; 8] = from_fn(|corner| {
                first + (0..3).map(|axis| (corner >> axis & 1) * strides[axis]).sum::<usize>()
            });
            if voxels.iter().all(|&own| self.depths[own] == 0.0) {
                continue;
            }
            let share = |corner: usize, axis: usize| {
                if corner >> axis & 1 == 1 { at[axis].fract() } else { 1.0 - at[axis].fract() }
            };
            let parts: [f32; 8] = from_fn(|corner| {
                self.depths[voxels[corner]]
                    * (0..3).map(|axis| share(corner, axis)).product::<f32>()
            });
            let depth = parts.iter().sum::<f32>().max(1e-20);
            let mean = |of: &dyn Fn(usize) -> u8| {
                parts.iter().zip(voxels).map(|(part, own)| part * f32::from(of(own))).sum::<f32>()
                    / (255.0 * depth)
            };
            let (taken, sun) = (left * (1.0 - (-depth).exp()), mean(&|own| self.light[own]));
            for part in 0..3 {
                let albedo = if self.colours.is_empty() {
                    0.8
                } else {
                    1.3 * mean(&|own| self.colours[own][part])
                };
                seen[part] += taken * albedo * (sun * SUN[part] + SHADE[part]);
            }
            left -= taken;
            if left < 0.003 {
                break;
            }
        }
        from_fn(|part| seen[part] + left * SKY[part])
    }
}

impl Renderer {
    /// Draws what a block holds of the renderer's shape.
    pub(super) fn save_cloud_preview(
        &self,
        path: &Path,
        (shape, block): (&Shape, Region),
        up: Up,
        policy: Policy,
    ) -> Result<()> {
        let held = block
            .within(shape.profile()?.within(block.bounds()).0)
            .unwrap_or(block.slices(0, 1).part([0; 2], [1; 2]));
        let is_hard = self.identity.options.falloff == 0.0 && !shape.is_density();
        let (mut cloud, [right, top, front]) =
            (Cloud::new(self, held, THICKNESS[usize::from(is_hard)])?, up.axes());
        cloud.light((top + front - right).0.map(|own| own as i64));
        let (camera @ [right, top, toward], sides) =
            (Surface::camera(up, [0; 2]), Vector(cloud.size.map(|side| side as f64)));
        let [across, down, deep] = camera.map(|own| Vector(own.0.map(f64::abs)).dot(sides));
        let pixel = |at: usize| {
            let [x, y] = [at % SIDE, at / SIDE]
                .map(|own| ((own as f64 + 0.5) / SIDE as f64 - 0.5) * across.max(down));
            // Rays start at different depths, or the steps would show as rings.
            let ahead = 0.5 * deep + (at as f64 * 0.754_877_666).fract();
            let colour = cloud.march(
                sides * 0.5 + right * x - top * y + toward * ahead,
                toward * -1.0,
                deep as usize + 2,
            );
            shown(Encoding::Linear, 3, |part| colour[part])
        };
        save_picture(
            path,
            [SIDE; 2],
            &(0..SIDE * SIDE).into_par_iter().map(pixel).collect::<Vec<_>>(),
            policy,
        )
    }
}
