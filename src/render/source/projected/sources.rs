//! Flat sources on a mesh, as one source of all their outputs.

use std::sync::Arc;

use super::lookups::{Lookups, Page, Projection, projections};
use super::values::{Part, Reading, join_all};
use crate::error::Result;
use crate::mesh::Vector;
use crate::model::map::{HEIGHT, with_outputs};
use crate::model::{Join, Map, Model};
use crate::noise::centre;
use crate::render::domain::mesh::{Levels, Surface};
use crate::render::graph::{Source, Window};
use crate::render::kernel::abi::Output;
use crate::render::operator::LUMINANCE;
use crate::render::source::declaration::{Declaration, Onto};
use crate::render::{Region, RenderOptions};
use crate::simd::{Cpu, MAX_LANES};

/// Brightness counts for less than height, since a seam that it steers is brighter than the rest.
const BRIGHTNESS_WEIGHT: f32 = 0.5;

pub(crate) struct Projected {
    surface: Arc<Surface>,
    levels: Levels,
    pub(super) projections: Vec<Projection>,
    /// For each level, a source for each part.
    pub(super) sources: Vec<Vec<Arc<dyn Source>>>,
    pub(super) parts: Vec<Part>,
    pub(super) outputs: Vec<Output>,
    cpu: Cpu,
}

/// The place among a model's maps of the one that steers seams: the height, or else the first that is not a normal map.
pub(crate) fn guide(maps: &[Map]) -> usize {
    let height = maps.iter().position(|map| map.name == HEIGHT);
    height.or(maps.iter().position(|map| !map.is_normal())).unwrap_or(0)
}

impl Projected {
    /// `maps` must have the [`guide`]. `graded` is the model with the options' grading, and `deviations` are those of the maps' outputs.
    pub(crate) fn new(
        method: &dyn Declaration,
        [model, graded]: [&Model; 2],
        maps: &[Map],
        deviations: &[f32],
        options: &RenderOptions,
        Onto { surface, background, cpu }: Onto,
    ) -> Result<Self> {
        let (levels, all, ranges) =
            (Levels::finer(surface)?, model.all_maps(), method.ranges(graded));
        let sources = method.sources_at(&levels.scales(), model, maps, options, cpu)?;
        let (numbers, mut outputs, mut whole_maps) =
            (model.outputs_of(maps), Vec::new(), Vec::new());
        for (map, own) in with_outputs(maps) {
            let index = all.iter().position(|stored| stored.name == map.name).unwrap_or(0);
            let (join, is_normal) =
                (method.join(model, index), map.is_normal() && map.outputs == 3);
            let shares = if own.len() == 3 {
                LUMINANCE.to_vec()
            } else {
                vec![1.0 / own.len() as f32; own.len()]
            };
            let deviation: f32 =
                shares.iter().zip(&deviations[own.clone()]).map(|(share, own)| share * own).sum();
            let weight = if map.name == HEIGHT { 1.0 } else { BRIGHTNESS_WEIGHT };
            let is_guide = index == guide(&all) && !is_normal && deviation > 1e-20;
            outputs.extend(own.clone().zip(shares).map(|(output, share)| {
                let ([least, most], mean) = if is_normal {
                    ([0.0, 1.0], 0.0)
                } else {
                    (ranges[numbers[output]], background[output])
                };
                let is_cut = matches!(join, Join::Cut | Join::Stepped).into();
                Output {
                    least,
                    most,
                    mean,
                    guide: if is_guide { weight * share / deviation } else { 0.0 },
                    is_cut,
                }
            }));
            whole_maps.push(Part {
                first: own.start,
                count: own.len(),
                is_stepped: join == Join::Stepped,
                is_normal,
            });
        }
        // A source has one map, or all of them.
        let parts = match sources[0].len() == maps.len() {
            true => whole_maps,
            false => {
                vec![Part { first: 0, count: outputs.len(), is_stepped: false, is_normal: false }]
            }
        };
        Ok(Self {
            surface: surface.clone(),
            levels,
            projections: projections(surface),
            sources,
            parts,
            outputs,
            cpu,
        })
    }

    pub(super) fn lookups(&self, region: Region) -> Lookups {
        Lookups::new(&self.surface, &self.projections, &self.levels, region)
    }

    pub(super) fn axes(&self, page: &Page) -> [[f32; 3]; 2] {
        self.projections[page.projection].axes.map(Vector::floats)
    }

    /// A region's floats. With `by_reference`, each pixel of the flat texture comes from its definition.
    pub(super) fn render(&self, region: Region, by_reference: bool) -> Result<Vec<f32>> {
        let (Lookups { starts, leads, pages }, stride) = (self.lookups(region), self.outputs.len());
        let (mut values, mut pixels) = (vec![0.0; leads.len() * stride], Vec::new());
        for page in &pages {
            let window = page.region(region.frame);
            for (source, &part) in self.sources[page.level].iter().zip(&self.parts) {
                // The filter reads whole vectors.
                let length = window.pixels() as usize * part.count;
                pixels.resize(pixels.len().max(length + MAX_LANES), 0.0);
                match by_reference {
                    true => define(&**source, window, &mut pixels[..length])?,
                    false => source.fill(Window::of_floats(window, &mut pixels[..length]))?,
                }
                let (axes, outputs) = (self.axes(page), &self.outputs[..]);
                self.cpu.run(Reading {
                    lookups: &page.lookups,
                    window,
                    pixels: &pixels,
                    part,
                    axes,
                    outputs,
                    values: &mut values,
                });
            }
        }
        let mut texels = vec![0.0; (starts.len() - 1) * stride];
        self.cpu.vectorise(
            #[inline(always)]
            || match stride {
                1 => join_all(&self.outputs[..1], &starts, &leads, &values, &mut texels),
                3 => join_all(&self.outputs[..3], &starts, &leads, &values, &mut texels),
                _ => join_all(&self.outputs, &starts, &leads, &values, &mut texels),
            },
        );
        Ok(texels)
    }
}

fn define(source: &dyn Source, window: Region, pixels: &mut [f32]) -> Result<()> {
    let width = i64::from(window.width());
    for (pixel, at) in pixels.chunks_mut(source.outputs()).zip(0..) {
        let position = [window.origin[0] + at % width, window.origin[1] + at / width].map(centre);
        pixel.copy_from_slice(&source.reference([position, window.deep_ticks()])?);
    }
    Ok(())
}
