//! Flat sources on a mesh, as one source of all their outputs.

use std::sync::Arc;

use super::lookups::{Lookups, Page, Projection, projections};
use super::values::{gradient, join, weighted, weights};
use crate::error::Result;
use crate::mesh::Vector;
use crate::model::map::{HEIGHT, with_outputs};
use crate::model::{Join, Map, Model};
use crate::noise::centre;
use crate::noise::table::limit;
use crate::render::domain::mesh::{Levels, Surface};
use crate::render::graph::{Source, Window};
use crate::render::kernel::abi::Output;
use crate::render::operator::LUMINANCE;
use crate::render::source::declaration::{Declaration, Onto};
use crate::render::{Region, RenderOptions};
use crate::simd::Cpu;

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

/// The outputs of one source.
#[derive(Clone, Copy)]
pub(super) struct Part {
    pub(super) first: usize,
    pub(super) count: usize,
    pub(super) is_stepped: bool,
    /// Its three outputs become a gradient.
    pub(super) is_normal: bool,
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
        let of_scale =
            |scale| method.sources(model, maps, &RenderOptions { scale, ..options.clone() }, cpu);
        let sources = levels.scales().into_iter().map(of_scale).collect::<Result<Vec<_>>>()?;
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
                    guide: if is_guide { share / deviation } else { 0.0 },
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
                // The filter reads whole vectors of 16 floats.
                let length = window.pixels() as usize * part.count;
                pixels.resize(pixels.len().max(length + 16), 0.0);
                match by_reference {
                    true => define(&**source, window, &mut pixels[..length])?,
                    false => source.fill(Window::of_floats(window, &mut pixels[..length]))?,
                }
                self.cpu.vectorise(
                    #[inline(always)]
                    || match part.count {
                        1 => self.read::<4>(
                            page,
                            window,
                            &pixels,
                            Part { count: 1, ..part },
                            &mut values,
                        ),
                        3 => self.read::<16>(
                            page,
                            window,
                            &pixels,
                            Part { count: 3, ..part },
                            &mut values,
                        ),
                        _ => self.read::<0>(page, window, &pixels, part, &mut values),
                    },
                );
            }
        }
        let mut texels =
            Vec::from_iter(self.outputs.iter().map(|output| output.mean)).repeat(starts.len() - 1);
        for (texel, ends) in texels.chunks_exact_mut(stride).zip(starts.windows(2)) {
            let (first, end) = (ends[0] as usize, ends[1] as usize);
            match end - first {
                0 => {}
                1 => texel
                    .iter_mut()
                    .zip(&values[first * stride..])
                    .for_each(|(to, from)| *to = *from),
                _ => join(
                    &self.outputs,
                    &leads[first..end],
                    &values[first * stride..end * stride],
                    texel,
                ),
            }
        }
        Ok(texels)
    }

    /// Sets a part's values for a page's lookups. `RUN` floats hold four pixels, unless it is 0.
    #[inline(always)]
    fn read<const RUN: usize>(
        &self,
        page: &Page,
        window: Region,
        pixels: &[f32],
        Part { first, count, is_stepped, is_normal }: Part,
        values: &mut [f32],
    ) {
        let (row, axes, outputs) =
            (window.width() as usize * count, self.axes(page), &self.outputs[first..][..count]);
        for lookup in &page.lookups {
            let [x, y] =
                [0, 1].map(|axis| (i64::from(lookup.first[axis]) - window.origin[axis]) as usize);
            let (pixels, across, down) = (
                &pixels[y * row + x * count..],
                weights(lookup.fraction[0], is_stepped),
                weights(lookup.fraction[1], is_stepped),
            );
            let (rows, mut columns) = ([0, 1, 2, 3].map(|y| &pixels[y * row..][..RUN]), [0.0; RUN]);
            for (at, column) in columns.iter_mut().enumerate() {
                *column = weighted(down, |y| rows[y][at]);
            }
            let own = &mut values[lookup.number as usize * self.outputs.len() + first..][..count];
            for (index, (value, output)) in own.iter_mut().zip(outputs).enumerate() {
                let column = |x: usize| {
                    if RUN > 0 {
                        columns[x * count + index]
                    } else {
                        weighted(down, |y| pixels[y * row + x * count + index])
                    }
                };
                *value = limit(weighted(across, column), [output.least, output.most]);
            }
            if is_normal {
                gradient(own, axes);
            }
        }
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
