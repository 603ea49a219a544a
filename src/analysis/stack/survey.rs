//! Some thousands of a source's pixels, and what is known of the detail around them.

use parking_lot::Mutex;
use rayon::prelude::*;

use crate::error::Result;
use crate::model::map::{HEIGHT, NORMAL, outputs_of, with_outputs};
use crate::model::stack::Detail;
use crate::model::{Depth, Encoding, Map, Model, Picture};
use crate::noise::math::moments;
use crate::noise::normal::rises;
use crate::noise::seed::{below, chain};
use crate::render::{Backend, LUMINANCE, Region, RenderOptions, Renderer};

/// With this many, a share is known to about 0.004.
pub(super) const SAMPLES: usize = 1 << 14;
/// Samples come from 8 x 8 blocks of this side, of a photo that is shrunk to `WIDEST` pixels if it is wider.
const BLOCK: usize = 256;
const BLOCKS: usize = 64;
const WIDEST: f64 = 1024.0;
/// Normals and heights are compared in squares of this side, in which neither is mostly noise.
const COARSE: usize = 4;
/// Below this correlation, a normal map says nothing of how high its heights are.
const AGREEMENT: f64 = 0.5;
/// Each takes about a megabyte.
const REMEMBERED: usize = 64;

/// One map at each sample. A normal map is its two slopes.
#[derive(Clone)]
pub(super) struct Sampled {
    pub(super) map: Map,
    pub(super) planes: Vec<Vec<f32>>,
    pub(super) detail: Detail,
}

#[derive(Clone, Default)]
pub(super) struct Survey {
    pub(super) maps: Vec<Sampled>,
    /// The slopes of its height, if 1 stood one pixel above 0.
    pub(super) gradient: Option<Sampled>,
    /// How far it does stand, in pixels, if its normal map says.
    pub(super) relief: Option<f64>,
}

impl Sampled {
    /// What a mask takes of it: the brightness, or how steep the slope is.
    pub(super) fn values(&self) -> Vec<f32> {
        match &self.planes[..] {
            [x, y] => x.iter().zip(y).map(|(x, y)| (x * x + y * y).sqrt()).collect(),
            [red, green, blue] => (0..red.len())
                .map(|at| {
                    red[at] * LUMINANCE[0] + green[at] * LUMINANCE[1] + blue[at] * LUMINANCE[2]
                })
                .collect(),
            planes => planes[0].clone(),
        }
    }

    /// The same pixels in an order that is unrelated to that of any other `key`, and in pixels that are `scale` times as large.
    pub(super) fn placed(&self, key: u64, scale: f64) -> Self {
        let (step, first) = (chain(key, 0) as usize | 1, chain(key, 1) as usize);
        let shuffled = |own: &Vec<f32>| {
            (0..SAMPLES)
                .map(|at| own[at.wrapping_mul(step).wrapping_add(first) % SAMPLES])
                .collect()
        };
        Self {
            map: self.map.clone(),
            planes: self.planes.iter().map(shuffled).collect(),
            detail: Detail::new(|side| self.detail.within(side / scale)),
        }
    }
}

/// The means of squares of a square plane, whose sides are twice as long.
fn halved(plane: &[f32]) -> Vec<f32> {
    let side = plane.len().isqrt();
    let rows = plane.chunks(2 * side).map(|both| both.split_at(side));
    rows.flat_map(|(a, b)| {
        a.chunks(2).zip(b.chunks(2)).map(|(a, b)| 0.25 * (a[0] + a[1] + b[0] + b[1]))
    })
    .collect()
}

/// One map in one block.
struct Part {
    samples: Vec<Vec<f32>>,
    /// The mean variance within squares of 2, 4 and so on.
    variances: Vec<f64>,
    coarse: Vec<Vec<f32>>,
}

impl Part {
    fn new(planes: Vec<Vec<f32>>, block: usize) -> Self {
        let places = (0..SAMPLES / BLOCKS).map(|at| {
            below(chain(block as u64, at as i128) as u32, (BLOCK * BLOCK) as u32) as usize
        });
        let samples =
            planes.iter().map(|plane| places.clone().map(|at| plane[at]).collect()).collect();
        let mut planes = match planes.len() {
            3 => vec![Sampled { map: grey(), planes, detail: Detail::default() }.values()],
            _ => planes,
        };
        let spread = |planes: &[Vec<f32>]| {
            planes.iter().map(|own| f64::from(moments(own.iter().copied())[1])).sum::<f64>()
        };
        let (whole, mut variances, mut coarse) = (spread(&planes), Vec::new(), Vec::new());
        for level in 1..=BLOCK.ilog2() {
            planes = planes.iter().map(|own| halved(own)).collect();
            variances.push((whole - spread(&planes)).max(0.0));
            if 1 << level == COARSE {
                coarse.clone_from(&planes);
            }
        }
        Self { samples, variances, coarse }
    }
}

fn grey() -> Map {
    Map::new("", 1, Encoding::Raw, Depth::U16)
}

/// From each block's part of a map, which was rendered at this scale.
fn joined<'a>(map: Map, parts: impl Iterator<Item = &'a Part> + Clone, scale: f64) -> Sampled {
    let count = parts.clone().next().map_or(0, |own| own.samples.len());
    let planes = (0..count)
        .map(|plane| parts.clone().flat_map(|own| own.samples[plane].clone()).collect())
        .collect();
    let mut own = Sampled { map, planes, detail: Detail::default() };
    let whole = match &own.planes[..] {
        [x, y] => moments(x.iter().copied())[1] + moments(y.iter().copied())[1],
        _ => moments(own.values().into_iter())[1],
    };
    let level = |level: usize| {
        (parts.clone().map(|own| own.variances[level]).sum::<f64>() / BLOCKS as f64) as f32
    };
    let last = BLOCK.ilog2() as usize - 1;
    // What is left of the variance comes in evenly, over the next three octaves.
    let rendered = Detail::new(|side| match libm::ilogb(side) - 1 {
        ..0 => level(0) * (side * side / 4.0) as f32,
        own if own as usize <= last => level(own as usize),
        own => {
            level(last)
                + (whole - level(last)).max(0.0) * ((own as usize - last) as f32 / 3.0).min(1.0)
        }
    });
    own.detail = Detail::new(|side| rendered.within(side * scale));
    own
}

/// The rise to the right and the rise downward at each pixel of a square plane, times a gain.
fn gradient(plane: &[f32], gain: f32) -> Vec<Vec<f32>> {
    let side = plane.len().isqrt();
    let along = |step: usize| {
        let rise = |at: usize| {
            let place = at / step % side;
            let (before, after) = (usize::from(place > 0), usize::from(place < side - 1));
            gain * (plane[at + after * step] - plane[at - before * step]) / (before + after) as f32
        };
        (0..plane.len()).map(rise).collect()
    };
    vec![along(1), along(side)]
}

/// A map's planes, from pixels that have these outputs among `count`.
fn planes(
    map: &Map,
    outputs: std::ops::Range<usize>,
    pixels: &[f32],
    count: usize,
) -> Vec<Vec<f32>> {
    let (pixels, first) = (pixels.chunks(count), outputs.start);
    match map.is_normal() {
        true => [0, 1]
            .map(|axis| {
                pixels
                    .clone()
                    .map(|own| rises([own[first], own[first + 1], own[first + 2]])[axis])
                    .collect()
            })
            .into(),
        false => outputs.map(|output| pixels.clone().map(|own| own[output]).collect()).collect(),
    }
}

/// Of a model that is not a stack. The last few are remembered, since they are nearly all the cost of resolving
/// a stack again with other numbers, as the editor's sliders do.
pub(super) fn of_source(model: &Model) -> Result<Survey> {
    static RECENT: Mutex<Vec<(String, Survey)>> = Mutex::new(Vec::new());
    let hash = model.hash()?;
    if let Some((_, known)) = RECENT.lock().iter().find(|own| own.0 == hash) {
        return Ok(known.clone());
    }
    let (survey, mut recent) = (measure(model)?, RECENT.lock());
    recent.truncate(REMEMBERED - 1);
    recent.insert(0, (hash, survey.clone()));
    Ok(survey)
}

fn measure(model: &Model) -> Result<Survey> {
    let scale = if model.has_bulk_data() {
        (WIDEST / f64::from(model.photo_width())).min(1.0)
    } else {
        1.0
    };
    let renderer = Renderer::new(
        model,
        &RenderOptions { scale, backend: Backend::Cpu, ..RenderOptions::default() },
    )?;
    let (maps, count) = (&renderer.identity.maps, renderer.outputs());
    let [height, normal] =
        [HEIGHT, NORMAL].map(|name| maps.iter().position(|map| map.role() == name));
    let of_block = |block: usize| {
        let [x, y] = [block % 8, block / 8].map(|own| (own * BLOCK) as i64);
        let pixels = renderer.render::<f32>(Region::new(BLOCK as u32, BLOCK as u32).at(x, y))?;
        let mut all = Vec::from_iter(
            with_outputs(maps).map(|(map, outputs)| planes(map, outputs, &pixels, count)),
        );
        all.extend(height.map(|own| gradient(&all[own][0], scale as f32)));
        Ok(Vec::from_iter(all.into_iter().map(|own| Part::new(own, block))))
    };
    let blocks = (0..BLOCKS).into_par_iter().map(of_block).collect::<Result<Vec<_>>>()?;
    let of_map =
        |index: usize, map: Map| joined(map, blocks.iter().map(move |own| &own[index]), scale);
    let mut survey = Survey {
        maps: maps.iter().enumerate().map(|(index, map)| of_map(index, map.clone())).collect(),
        gradient: height.map(|_| of_map(maps.len(), Map::new(NORMAL, 3, Encoding::Raw, Depth::U8))),
        relief: normal
            .filter(|_| height.is_some())
            .and_then(|own| fitted(blocks.iter().map(|block| [&block[maps.len()], &block[own]]))),
    };
    // Noise may be slow, and then only points far apart show all its values. They would be dear for patches.
    if !model.has_bulk_data() {
        let point =
            |number| [0, 1, 2].map(|axis| f64::from(chain(axis, number) as u32 >> 12) + 0.5);
        let moved = |by: [f64; 2]| {
            let points = (0..SAMPLES as i128).map(point).map(|[x, y, z]| [x + by[0], y + by[1], z]);
            renderer.sample_points(&Vec::from_iter(points), 0)
        };
        // Slopes must be those of the same points, since a mask of them and a blend by height bear on each other.
        if let (Some(own), Some(outputs)) =
            (&mut survey.gradient, height.and_then(|own| outputs_of(maps, &maps[own].name)))
        {
            for (plane, [x, y]) in own.planes.iter_mut().zip([[1.0, 0.0], [0.0, 1.0]]) {
                let (after, before) = (moved([x, y])?, moved([-x, -y])?);
                *plane = (outputs.start..after.len())
                    .step_by(count)
                    .map(|at| 0.5 * (after[at] - before[at]))
                    .collect();
            }
        }
        let pixels = moved([0.0; 2])?;
        survey
            .maps
            .iter_mut()
            .zip(with_outputs(maps))
            .for_each(|(own, (map, outputs))| own.planes = planes(map, outputs, &pixels, count));
    }
    Ok(survey)
}

/// The gain that takes the slopes of a height nearest to those of a normal map, if the two agree.
fn fitted<'a>(blocks: impl Iterator<Item = [&'a Part; 2]>) -> Option<f64> {
    let pairs = blocks.flat_map(|[height, normal]| {
        height.coarse.iter().flatten().zip(normal.coarse.iter().flatten())
    });
    let [heights, both, normals] = pairs.fold([0.0; 3], |sums, (&a, &b)| {
        let (a, b) = (f64::from(a), f64::from(b));
        [sums[0] + a * a, sums[1] + a * b, sums[2] + b * b]
    });
    (both > AGREEMENT * (heights * normals).sqrt()).then(|| both / heights)
}

/// Of a painted mask, within its edges.
pub(super) fn of_picture(picture: &Picture) -> Result<Sampled> {
    let (pixels, [width, height]) = (picture.to_samples::<u16>()?, picture.size);
    let at = |x: usize, y: usize| f32::from(pixels[y % height * width + x % width]) / 65_535.0;
    let place = |number: usize| {
        [(0, width), (1, height)]
            .map(|(axis, side)| below(chain(axis, number as i128) as u32, side as u32) as usize)
    };
    let of_block = |block: usize| {
        let [left, top] = place(block);
        Part::new(
            vec![(0..BLOCK * BLOCK).map(|own| at(left + own % BLOCK, top + own / BLOCK)).collect()],
            block,
        )
    };
    let blocks = Vec::from_iter((0..BLOCKS).map(of_block));
    Ok(Sampled {
        planes: vec![(0..SAMPLES).map(place).map(|[x, y]| at(x, y)).collect()],
        ..joined(grey(), blocks.iter(), 1.0)
    })
}
