//! Renders the maps of a material together.
//!
//! With patches, each map has a texture of its own, and all share one layout. With noise, one
//! texture has the outputs of all of them, and is taken apart here.

use std::ops::Range;

use rayon::prelude::*;

use super::cuda::{Order, Request};
use super::normals::encode;
use super::{Region, RenderOptions, Renderer, Sample, Wanted};
use crate::error::{Error, Result};
use crate::model::map::{AO, METALNESS, NORMAL, ORM, ROUGHNESS, Relief, with_outputs};
use crate::model::{Depth, Encoding, Map, Samples, with_samples};
use crate::noise::TICKS;
use crate::noise::colour::Quantise;

/// The maps in `orm`'s red, green and blue, each with the value for a material that lacks it.
const PACKED: [(&str, f32); 3] = [(AO, 1.0), (ROUGHNESS, 0.5), (METALNESS, 0.0)];

/// The maps that `options` ask for, as they are rendered.
pub(super) fn chosen(stored: &[Map], options: &RenderOptions) -> Result<Vec<Map>> {
    let is_flat = !options.solid && options.animation.is_none();
    let rendered =
        |map: &Map| Map { outputs: if map.is_normal() { 3 } else { map.outputs }, ..map.clone() };
    let only_flat = || {
        Error::option(
            "maps",
            NORMAL,
            "a volume or an animation has no normal map; choose the others",
        )
    };
    if options.maps.is_empty() {
        let all: Vec<Map> =
            stored.iter().filter(|map| is_flat || !map.is_normal()).map(rendered).collect();
        return if all.is_empty() && !stored.is_empty() { Err(only_flat()) } else { Ok(all) };
    }
    let packed = || stored.iter().filter(|map| PACKED.iter().any(|part| part.0 == map.name));
    let one = |(index, name): (usize, &String)| {
        let refuse =
            |remedy: String| Err(Error::option("maps", format_args!("{name:.40}"), remedy));
        match stored.iter().find(|map| map.name == *name) {
            _ if stored.is_empty() => refuse(
                "this is one picture, and only a material has maps; leave the option out".into(),
            ),
            _ if options.maps[..index].contains(name) => {
                refuse("it is named twice; name each map once".into())
            }
            Some(map) if map.is_normal() && !is_flat => Err(only_flat()),
            Some(map) => Ok(rendered(map)),
            None if name == ORM && packed().next().is_some() => {
                let depth = packed().map(|map| map.depth).max_by_key(|depth| depth.bytes());
                Ok(Map::new(ORM, 3, Encoding::Raw, depth.unwrap_or(Depth::U8)))
            }
            None => {
                let names =
                    stored.iter().map(|map| &map.name[..]).chain(packed().next().map(|_| ORM));
                refuse(format!(
                    "the material has no such map; choose among {}",
                    names.collect::<Vec<_>>().join(", ")
                ))
            }
        }
    };
    options.maps.iter().enumerate().map(one).collect()
}

/// Whether a stored map is needed for the chosen ones.
pub(super) fn is_needed(map: &Map, chosen: &[Map]) -> bool {
    chosen.iter().any(|own| {
        own.name == map.name || own.name == ORM && PACKED.iter().any(|part| part.0 == map.name)
    })
}

/// Where one output of a map comes from.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Pick {
    Constant(f32),
    Output { texture: usize, output: usize },
}

/// How a map is made from the textures.
pub(super) enum Feed {
    /// It is all of this texture.
    Whole(usize),
    Picks(Vec<Pick>),
    /// It is the normals of a height, which is this output of the one texture.
    Slopes(usize, Relief),
}

impl Feed {
    /// The textures that it reads as sheets of floats.
    fn sheets(&self) -> Vec<usize> {
        match self {
            Self::Whole(_) => Vec::new(),
            Self::Slopes(..) => vec![0],
            Self::Picks(picks) => picks
                .iter()
                .filter_map(|pick| {
                    if let Pick::Output { texture, .. } = pick { Some(*texture) } else { None }
                })
                .collect(),
        }
    }
}

fn item_bytes<T>(_: &[T]) -> usize {
    size_of::<T>()
}

/// A feed for each chosen map. `needed` are the stored maps that the textures have, in order.
pub(super) fn feeds(needed: &[Map], chosen: &[Map], has_textures_apart: bool) -> Vec<Feed> {
    let find = |name: &str| with_outputs(needed).enumerate().find(|(_, (map, _))| map.name == name);
    let picks = |(index, (map, outputs)): (usize, (&Map, Range<usize>))| -> Vec<Pick> {
        let (texture, outputs) =
            if has_textures_apart { (index, 0..map.outputs) } else { (0, outputs) };
        outputs.map(|output| Pick::Output { texture, output }).collect()
    };
    let feed = |map: &Map| match find(&map.name) {
        Some((index, _)) if has_textures_apart => Feed::Whole(index),
        Some((_, (own, outputs))) if own.is_normal() => Feed::Slopes(outputs.start, own.relief),
        Some(found) => Feed::Picks(picks(found)),
        None => Feed::Picks(
            PACKED
                .iter()
                .flat_map(|&(name, value)| find(name).map_or(vec![Pick::Constant(value)], picks))
                .collect(),
        ),
    };
    chosen.iter().map(feed).collect()
}

/// A texture's floats over a region and a margin around it.
struct Sheet {
    values: Vec<f32>,
    outputs: usize,
    margin: usize,
    /// With the margin.
    width: usize,
}

impl Sheet {
    /// The samples from a pixel of the region on. `x` and `y` may be -1 if there is a margin.
    #[inline(always)]
    fn from(&self, x: isize, y: isize) -> &[f32] {
        let [x, y] = [x, y].map(|at| self.margin.wrapping_add_signed(at));
        &self.values[(y * self.width + x) * self.outputs..]
    }
}

impl Renderer {
    /// What the maps that have a buffer need: whole textures in their own type, and sheets of floats.
    pub(super) fn map_requests(&self, region: Region, buffers: &[Option<Samples>]) -> Vec<Request> {
        let mut requests = Vec::new();
        for (feed, buffer) in self.feeds.iter().zip(buffers) {
            let Some(buffer) = buffer else { continue };
            if let Feed::Whole(texture) = *feed {
                requests.push(Request {
                    texture,
                    region,
                    sample_bytes: with_samples!(buffer, samples => item_bytes(samples)),
                });
            }
            requests.extend(feed.sheets().into_iter().map(|texture| Request {
                texture,
                region: region.padded(self.margin()),
                sample_bytes: 4,
            }));
        }
        requests
    }

    /// Slopes need a pixel more on each side.
    fn margin(&self) -> u32 {
        self.feeds.iter().any(|feed| matches!(feed, Feed::Slopes(..))).into()
    }

    /// Renders each map that has a buffer, into a buffer of that type.
    pub(super) fn fill_maps(
        &self,
        region: Region,
        buffers: &mut [Option<Samples>],
        orders: &mut Vec<Order>,
    ) -> Result<()> {
        self.textures.iter().for_each(|texture| texture.keep_layout(region));
        let mut sheets: Vec<Option<Sheet>> = self.textures.iter().map(|_| None).collect();
        for ((feed, buffer), map) in self.feeds.iter().zip(buffers).zip(&self.identity.maps) {
            let Some(buffer) = buffer else { continue };
            for texture in feed.sheets() {
                if sheets[texture].is_none() {
                    let (padded, outputs) =
                        (region.padded(self.margin()), self.textures[texture].outputs());
                    let mut values = vec![0.0; padded.pixels() as usize * outputs];
                    self.fill_texture(texture, padded, &mut values, orders)?;
                    sheets[texture] = Some(Sheet {
                        values,
                        outputs,
                        margin: self.margin() as usize,
                        width: padded.width() as usize,
                    });
                }
            }
            with_samples!(buffer, samples => {
                crate::memory::resize(samples, region.pixels() as usize * map.outputs);
                match feed {
                    Feed::Whole(texture) => self.fill_texture(*texture, region, samples, orders)?,
                    _ => self.take_apart(feed, &sheets, region.width() as usize * map.outputs, samples),
                }
            });
        }
        Ok(())
    }

    fn take_apart<T: Quantise>(
        &self,
        feed: &Feed,
        sheets: &[Option<Sheet>],
        row_length: usize,
        samples: &mut [T],
    ) {
        samples.par_chunks_mut(row_length).enumerate().for_each(|(y, row)| {
            match (feed, &sheets[0]) {
                (&Feed::Slopes(output, relief), Some(sheet)) => {
                    let around = [[-1, 0], [1, 0], [0, -1], [0, 1]]
                        .map(|[x, down]| &sheet.from(x, y as isize + down)[output..]);
                    for (x, pixel) in row.as_chunks_mut::<3>().0.iter_mut().enumerate() {
                        *pixel = self
                            .normal(relief, around.map(|heights| heights[x * sheet.outputs]))
                            .map(T::quantise);
                    }
                }
                (Feed::Picks(picks), _) => {
                    for (index, pick) in picks.iter().enumerate() {
                        let own = row[index..].iter_mut().step_by(picks.len());
                        match *pick {
                            Pick::Constant(value) => {
                                own.for_each(|sample| *sample = T::quantise(value))
                            }
                            Pick::Output { texture, output } => {
                                let Some(sheet) = &sheets[texture] else { continue };
                                let values = sheet.from(0, y as isize)[output..]
                                    .iter()
                                    .step_by(sheet.outputs);
                                own.zip(values)
                                    .for_each(|(sample, &value)| *sample = T::quantise(value));
                            }
                        }
                    }
                }
                _ => {}
            }
        });
    }

    /// From the heights one pixel to the left, to the right, above and below.
    #[inline(always)]
    fn normal(
        &self,
        Relief { gain, tilt }: Relief,
        [left, right, above, below]: [f32; 4],
    ) -> [f32; 3] {
        let RenderOptions { scale, normal_green, .. } = self.identity.options;
        let per_step = 0.5 * gain * scale as f32;
        encode(
            -(per_step * (right - left) + tilt[0]),
            normal_green.sign() * (per_step * (below - above) + tilt[1]),
        )
    }

    /// Renders all the maps, with each pixel's outputs together.
    pub(super) fn fill_interleaved<T: Sample>(
        &self,
        region: Region,
        samples: &mut [T],
    ) -> Result<()> {
        let (outputs, mut rest) = (self.outputs(), samples);
        let mut buffers = vec![Some(Samples::F32(Vec::new())); self.feeds.len()];
        let (strips, mut orders) = (self.start(region, Wanted::Picture(4)), Vec::new());
        for (index, &strip) in strips.iter().enumerate() {
            self.order_ahead(&strips[index..], Wanted::Maps(&buffers), &mut orders);
            self.fill_maps(strip, &mut buffers, &mut orders)?;
            let pixels =
                rest.split_off_mut(..strip.pixels() as usize * outputs).unwrap_or_default();
            for (buffer, (map, own)) in buffers.iter().zip(with_outputs(&self.identity.maps)) {
                let Some(Samples::F32(values)) = buffer else { continue };
                pixels
                    .par_chunks_mut(outputs)
                    .zip(values.par_chunks(map.outputs))
                    .with_min_len(4096)
                    .for_each(|(pixel, values)| {
                        pixel[own.clone()]
                            .iter_mut()
                            .zip(values)
                            .for_each(|(sample, &value)| *sample = T::quantise(value));
                    });
            }
        }
        Ok(())
    }

    /// All the maps at positions in ticks, given a function that samples one texture.
    pub(super) fn sample_maps(
        &self,
        positions: &[[[i128; 2]; 2]],
        sample: impl Fn(usize, &[[[i128; 2]; 2]]) -> Vec<f32>,
    ) -> Vec<f32> {
        let own: Vec<Vec<f32>> =
            (0..self.textures.len()).map(|texture| sample(texture, positions)).collect();
        let moved = |[x, y]: [i32; 2]| {
            let step = |&[at, deep]: &[[i128; 2]; 2]| {
                [[at[0] + i128::from(x * TICKS), at[1] + i128::from(y * TICKS)], deep]
            };
            sample(0, &positions.iter().map(step).collect::<Vec<_>>())
        };
        let has_slopes = self.feeds.iter().any(|feed| matches!(feed, Feed::Slopes(..)));
        let around = [[-1, 0], [1, 0], [0, -1], [0, 1]]
            .map(|by| if has_slopes { moved(by) } else { Vec::new() });
        let mut values = Vec::with_capacity(positions.len() * self.outputs());
        for (point, feed) in
            (0..positions.len()).flat_map(|point| self.feeds.iter().map(move |feed| (point, feed)))
        {
            let outputs = |texture: usize| {
                point * self.textures[texture].outputs()
                    ..(point + 1) * self.textures[texture].outputs()
            };
            match *feed {
                Feed::Whole(texture) => values.extend(&own[texture][outputs(texture)]),
                Feed::Slopes(output, relief) => values.extend(
                    self.normal(relief, around.each_ref().map(|all| all[outputs(0)][output])),
                ),
                Feed::Picks(ref picks) => values.extend(picks.iter().map(|pick| match *pick {
                    Pick::Constant(value) => value,
                    Pick::Output { texture, output } => own[texture][outputs(texture)][output],
                })),
            }
        }
        values
    }
}
