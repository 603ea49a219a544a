//! A material as noise: its maps are further outputs of the same channels.
//!
//! Normals are slopes, which are a quarter turn out of phase with the other maps, and no colour matrix
//! gives that. So the normal map is stored as a height, and differentiated when it is rendered. That
//! height is a share of the height map, plus a noise of its own for the slopes that this leaves over.

use super::groups::regroup;
use super::picture::of_picture;
use crate::analysis::Analysis;
use crate::analysis::fourier::fft::{Complex, frequencies};
use crate::analysis::fourier::spectrum::Windows;
use crate::analysis::prepare::holes::filled;
use crate::analysis::progress::Progress;
use crate::error::Result;
use crate::model::map::{HEIGHT, Relief, outputs_of, with_outputs};
use crate::model::{Depth, Encoding, MAX_CHANNELS, Map, Method, Model};
use crate::noise::normal::{slopes, unit};
use crate::photo::{Photo, moments};
use crate::render::{Backend, Region, RenderOptions, Renderer};
use crate::settings::AnalyzeOptions;

/// Each map is scaled to this deviation while it is fitted, so that faint ones count too.
const DEVIATION: f64 = 0.1;
/// Slopes are integrated up to about this wavelength. Longer waves would have nearly all of the
/// height's variance, and next to none of its slope's.
const LONGEST_WAVE: f64 = 48.0;
/// The side of the part that is integrated, and of the render by which the result is calibrated.
const SIDE: usize = 512;

/// Fits any method of noise to a material.
pub(crate) fn fit(photo: &Photo, options: &AnalyzeOptions, progress: Progress) -> Result<Analysis> {
    let others: Vec<_> = with_outputs(&photo.maps).filter(|(map, _)| !map.is_normal()).collect();
    let mut analysis = None;
    if !others.is_empty() {
        let floats = photo.planes.iter().filter(|plane| !plane.is_packed()).count();
        Photo::check_memory(photo.size, 4 * floats + usize::from(photo.mask.is_some()))?;
        let (mut planes, mut gains) = (Vec::new(), Vec::new());
        for (map, own) in &others {
            let variance = own.clone().map(|output| photo.moments(output, 1 << 18).1).sum::<f64>()
                / map.outputs as f64;
            // The noise of an 8-bit map that is nearly flat must not be blown up.
            let gain = (DEVIATION
                / variance.sqrt().max(if map.depth == Depth::U8 { 0.01 } else { 1e-9 }))
                as f32;
            planes.extend(
                photo.planes[own.clone()].iter().map(|plane| plane.mapped(|value| value * gain)),
            );
            gains.resize(planes.len(), gain);
        }
        let maps = others.iter().map(|(map, _)| (*map).clone()).collect();
        let scaled = Photo { maps, ..photo.like(photo.size, planes, photo.mask.clone()) };
        let Analysis { model, .. } =
            analysis.insert(of_picture(&scaled, options, false, progress)?);
        model
            .channels
            .truncate(MAX_CHANNELS - (photo.maps.len() - others.len()).clamp(1, MAX_CHANNELS));
        if options.histogram {
            standardise(model)?;
        }
        for values in
            model.channels.iter_mut().map(|channel| &mut channel.colour).chain([&mut model.mean])
        {
            values.iter_mut().zip(&gains).for_each(|(value, gain)| *value /= gain);
        }
    }
    let own_options = AnalyzeOptions {
        histogram: options.method == Method::Library,
        sides: [None, None],
        cosines: options.cosines,
        ..options.clone()
    };
    for (index, map) in photo.maps.iter().enumerate().filter(|(_, map)| map.is_normal()) {
        let Some(normals) = photo.map(&map.name) else { continue };
        let surface = Surface::new(&normals, photo.map(HEIGHT).as_ref());
        let progress = if analysis.is_none() { progress } else { progress.silent() };
        let own = of_picture(&surface.left_over, &own_options, false, progress)?;
        let Analysis { model, .. } = analysis.get_or_insert_with(|| Analysis {
            model: Model::new(Vec::new(), Vec::new()),
            warnings: Vec::new(),
            ..own.clone()
        });
        add_normals(model, own.model, &surface, photo, index)?;
    }
    analysis.ok_or_else(|| crate::Error::Photo("the material has no maps".into()))
}

/// Gives each channel the mean of 0 and the variance of 1 that the colour matrix assumes.
///
/// Data maps are often flat with rare extremes. Their curves are so steep that a small error in the
/// fit becomes a large one in the variance, and so in the maps' correlations.
fn standardise(model: &mut Model) -> Result<()> {
    let count = model.channels.len();
    if count == 0 {
        return Ok(());
    }
    let mut probe = Model { mean: vec![0.0; count], maps: Vec::new(), ..model.clone() };
    for (index, channel) in probe.channels.iter_mut().enumerate() {
        channel.colour = (0..count).map(|output| f32::from(output == index)).collect();
    }
    // Tiles far apart, since one region would hold few of the longest waves.
    let renderer =
        Renderer::new(&probe, &RenderOptions { backend: Backend::Cpu, ..Default::default() })?;
    let tile = |index: i64| {
        renderer.render::<f32>(Region::new(32, 32).at(index % 16 * 1013, index / 16 * 1123))
    };
    let samples = (0..256).map(tile).collect::<Result<Vec<_>>>()?.concat();
    for (index, channel) in model.channels.iter_mut().enumerate() {
        let (mean, variance) =
            moments(&samples[index..].iter().step_by(count).copied().collect::<Vec<_>>());
        // What is left of a small error is the measurement's own.
        let gain = if (variance - 1.0).abs() > 0.15 {
            variance.sqrt().recip().clamp(0.3, 1.5)
        } else {
            1.0
        };
        let shift = if mean.abs() > 0.1 { mean } else { 0.0 };
        for (weight, own) in channel.colour.iter_mut().zip(&mut model.mean) {
            *weight *= gain as f32;
            *own -= *weight * shift as f32;
        }
    }
    Ok(())
}

/// What a normal map says of its surface.
struct Surface {
    tilt: [f32; 2],
    /// The mean of the normals' z.
    uprightness: f64,
    /// Of the slopes with the height map's.
    correlation: f64,
    /// A height that has the slopes that the height map does not explain.
    left_over: Photo,
}

/// Central differences, as the renderer takes them. At an edge they are one-sided.
fn gradient(plane: &[f32], [width, height]: [usize; 2]) -> [Vec<f32>; 2] {
    [(1, width), (width, height)].map(|(step, side)| {
        let slope = |at: usize| {
            let [before, after] =
                [!(at / step).is_multiple_of(side), at / step % side + 1 < side].map(usize::from);
            (plane[at + after * step] - plane[at - before * step]) / (before + after) as f32
        };
        (0..plane.len()).map(slope).collect()
    })
}

fn dot(a: &[Vec<f32>; 2], b: &[Vec<f32>; 2]) -> f64 {
    a.iter()
        .flatten()
        .zip(b.iter().flatten())
        .map(|(&a, &b)| f64::from(a) * f64::from(b))
        .sum::<f64>()
        / a[0].len() as f64
}

impl Surface {
    fn new(normals: &Photo, height: Option<&Photo>) -> Self {
        let size = normals.size.map(|side| side.min(SIDE));
        // The part with the most pixels that count, of nine.
        let corners = (0..9).map(|index| {
            [(0, index % 3), (1, index / 3)]
                .map(|(axis, step)| (normals.size[axis] - size[axis]) * ((step + 2) % 3) / 2)
        });
        let counted = |&corner: &[usize; 2]| {
            normals.mask.as_ref().map_or(0, |_| {
                normals.part(corner, size).mask.iter().flatten().filter(|&&counts| counts).count()
            })
        };
        let corner = corners.max_by_key(counted).unwrap_or_default();
        let part = filled(normals.part(corner, size));
        let stored = |photo: &Photo, at: usize| [0, 1, 2].map(|output| photo.planes[output].at(at));
        let mut own: [Vec<f32>; 2] = [0, 1]
            .map(|axis| (0..size[0] * size[1]).map(|at| slopes(stored(&part, at))[axis]).collect());
        for plane in &mut own {
            let mean = moments(plane).0 as f32;
            plane.iter_mut().for_each(|slope| *slope -= mean);
        }
        let mut correlation = 0.0;
        if let Some(height) = height {
            let theirs = gradient(&filled(height.part(corner, size)).planes[0], size);
            // As the normals' own parts are, which level off on steep slopes.
            let leans = [(0, -1.0), (1, 1.0)].map(|(output, sign)| {
                part.planes[output].iter().map(|value| sign * (value - 0.5)).collect()
            });
            correlation = dot(&leans, &theirs)
                / (dot(&leans, &leans) * dot(&theirs, &theirs)).sqrt().max(1e-30);
            let share = (dot(&own, &theirs) / dot(&theirs, &theirs).max(1e-30)) as f32;
            own.iter_mut()
                .flatten()
                .zip(theirs.iter().flatten())
                .for_each(|(own, theirs)| *own -= share * theirs);
        }
        let all = (0..normals.planes[0].len())
            .step_by((normals.planes[0].len() >> 18) | 1)
            .filter(|&at| normals.counts(at));
        let units: Vec<[f32; 3]> = all.map(|at| unit(stored(normals, at), 1.0)).collect();
        let [x, y, z] = [0, 1, 2].map(|part| {
            units.iter().map(|own| f64::from(own[part])).sum::<f64>() / units.len().max(1) as f64
        });
        let left_over = Photo {
            encoding: Encoding::Raw,
            depth: Depth::F32,
            ..part.like(size, vec![integrated(&own, size).into()], None)
        };
        Self {
            tilt: slopes([x, y, z].map(|mean| mean as f32)),
            uprightness: 2.0 * z - 1.0,
            correlation,
            left_over,
        }
    }
}

/// The height whose central differences come nearest to the slopes, less its longest waves, and
/// scaled to the usual deviation.
fn integrated(slopes: &[Vec<f32>; 2], size: [usize; 2]) -> Vec<f32> {
    let windows = Windows::new(size);
    let [across, down] = slopes.each_ref().map(|plane| windows.periodic_transform(plane, [0, 0]));
    let turn = std::f64::consts::TAU;
    let bin = |((frequency, across), down): (([f64; 2], Complex), Complex)| {
        let [x, y] = frequency.map(|cycles| (turn * cycles).sin());
        // Near half a cycle per pixel a central difference sees nothing, and must not be inverted.
        let blind = (turn / LONGEST_WAVE).powi(2) + frequency[0].powi(2) + frequency[1].powi(2);
        (across * x + down * y) * -Complex::I / (x * x + y * y + blind)
    };
    let heights: Vec<f32> = windows
        .fft
        .inverse(frequencies(size).zip(across).zip(down).map(bin))
        .into_iter()
        .map(|height| height as f32)
        .collect();
    crate::photo::standardised(&heights)
        .into_iter()
        .map(|height| height * DEVIATION as f32)
        .collect()
}

/// Gives `model` an output for the photo's map at `index`. It has all but the later normal maps. `own`
/// is the left-over's noise.
fn add_normals(
    model: &mut Model,
    own: Model,
    surface: &Surface,
    photo: &Photo,
    index: usize,
) -> Result<()> {
    let stored = |(place, map): (usize, Map)| match map.is_normal() {
        true if place == index => Some(Map { outputs: 1, ..map }),
        true => {
            model.maps.iter().find(|earlier| place < index && earlier.name == map.name).cloned()
        }
        false => Some(map),
    };
    let maps: Vec<Map> = photo.model_maps().into_iter().enumerate().filter_map(stored).collect();
    let name = &photo.maps[index].name;
    let (normal, height) =
        (outputs_of(&maps, name).unwrap_or_default().start, outputs_of(&maps, HEIGHT));
    let first_own = model.channels.len();
    model.channels.iter_mut().for_each(|channel| channel.colour.insert(normal, 0.0));
    model.mean.insert(normal, 0.0);
    for mut channel in own.channels {
        channel.colour = (0..model.outputs())
            .map(|output| if output == normal { channel.colour[0] } else { 0.0 })
            .collect();
        model.channels.push(channel);
    }
    regroup(model);

    // The two parts' slopes are measured on a render, since a fit does not keep them exactly.
    let options = RenderOptions { backend: Backend::Cpu, ..Default::default() };
    let plain = Model { maps: Vec::new(), ..model.clone() };
    let rises = |output: usize| -> Result<[Vec<f32>; 2]> {
        let mut one = plain.clone();
        one.channels.iter_mut().for_each(|channel| channel.colour = vec![channel.colour[output]]);
        // Each channel stays in its place, which gives it its own white noise.
        let unused = one.channels.iter_mut().filter(|channel| channel.colour[0] == 0.0);
        unused.for_each(|channel| channel.components.clear());
        one.mean = vec![0.0];
        Ok(gradient(
            &Renderer::new(&one, &options)?.render(Region::new(SIDE as u32, SIDE as u32))?,
            [SIDE; 2],
        ))
    };
    let left_over = rises(normal)?;
    let shared = height.clone().map_or(Ok(left_over.clone()), |height| rises(height.start))?;
    let per_unit = |slopes: &[Vec<f32>; 2]| {
        Some(dot(slopes, slopes).sqrt()).filter(|&size| size > 1e-12).map_or(0.0, f64::recip)
    };
    let correlation = surface.correlation.clamp(-1.0, 1.0);
    let weights = [
        correlation * per_unit(&shared),
        (1.0 - correlation * correlation).sqrt() * per_unit(&left_over),
    ];
    let mixed = |axis: usize, at: usize| {
        weights[0] * f64::from(shared[axis][at]) + weights[1] * f64::from(left_over[axis][at])
    };
    let squares: Vec<f64> =
        (0..SIDE * SIDE).step_by(7).map(|at| mixed(0, at).powi(2) + mixed(1, at).powi(2)).collect();
    // The gain at which the normals are as upright as the map's, by bisection.
    let uprightness = |gain: f64| {
        squares.iter().map(|square| (1.0 + gain * gain * square).sqrt().recip()).sum::<f64>()
            / squares.len() as f64
    };
    let [gain, _] = (0..30).fold([0.0, 20.0], |[low, high], _| {
        let middle = (low + high) / 2.0;
        if uprightness(middle) > surface.uprightness { [middle, high] } else { [low, middle] }
    });

    for (index, channel) in model.channels.iter_mut().enumerate() {
        let from_height =
            height.as_ref().map_or(0.0, |height| weights[0] as f32 * channel.colour[height.start]);
        channel.colour[normal] = if index < first_own {
            from_height
        } else {
            weights[1] as f32 * channel.colour[normal]
        };
    }
    // Kernels are shared out by the size of a channel's colour, so the stored height is no larger than the other maps.
    let size = model
        .channels
        .iter()
        .map(|channel| channel.colour[normal].powi(2))
        .sum::<f32>()
        .sqrt()
        .max(1e-20)
        / DEVIATION as f32;
    model.channels.iter_mut().for_each(|channel| channel.colour[normal] /= size);
    let relief = Relief { gain: gain as f32 * size, tilt: surface.tilt };
    model.maps = maps
        .into_iter()
        .map(|map| if map.name == *name { Map { relief, ..map } } else { map })
        .collect();
    Ok(())
}
