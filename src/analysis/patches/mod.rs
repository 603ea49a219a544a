//! Makes a model of patches: the photo itself, and the rules by which it is best laid.
//!
//! The renderer chooses and cuts the patches, so analysis only finds what it must respect: whether the
//! photo tiles, any courses or lattice, the size of its shapes, and where its holes are. Matching
//! favours some parts of a photo, so trial layouts then set weights that even out their use, and a
//! grade restores what mean and contrast a render still lacks.

mod balance;
mod correlation;
mod joins;
mod lattice;
mod masks;
mod rectify;
mod regularity;
mod size;
mod tiling;

use std::borrow::Cow;
use std::ops::Range;

use nalgebra::DMatrix;

use super::prepare::exemplar::Exemplar;
use super::progress::Progress;
use crate::error::{Error, Result};
use crate::model::map::{COLOR, EMISSION, HEIGHT, NORMAL, OPACITY, with_outputs};
use crate::model::{
    BINS, CANDIDATES, Depth, Grade, Join, MAX_PICTURE_PIXELS, MIN_PITCH, Map, Model, Patches,
    Picture, Rules,
};
use crate::photo::{Photo, Plane, moments};
use crate::render::patches::summary;
use crate::settings::AnalyzeOptions;
use correlation::{Correlation, Small};
use regularity::Regularity;

/// A difference from the photo's mean or contrast, in deviations, that is not worth correcting.
const NEGLIGIBLE: f64 = 0.015;

/// A material's maps, or one that stands for a plain picture.
fn pictures(photo: &Photo) -> Vec<Map> {
    if photo.maps.is_empty() {
        vec![Map::new(COLOR, photo.planes.len(), photo.encoding, photo.depth)]
    } else {
        photo.maps.clone()
    }
}

/// Gives `model` its patches, and adds to `warnings`.
pub(super) fn fit(
    exemplar: &Exemplar,
    options: &AnalyzeOptions,
    model: &mut Model,
    warnings: &mut Vec<String>,
    progress: Progress,
) -> Result<()> {
    let mut photo = Cow::Borrowed(&*exemplar.whole);
    if photo.planes[0].len() as u64 > MAX_PICTURE_PIXELS {
        let ratio = (MAX_PICTURE_PIXELS as f64 / photo.planes[0].len() as f64).sqrt();
        let size @ [width, height] = photo.size.map(|side| (side as f64 * ratio) as usize);
        Photo::check_memory(size, photo.pixel_bytes())?;
        warnings.push(format!("a model holds up to {MAX_PICTURE_PIXELS} pixels, so only the middle {width}x{height} are kept; choose a part with --crop"));
        photo =
            Cow::Owned(photo.part([0, 1].map(|axis| (photo.size[axis] - size[axis]) / 2), size));
    }
    // The tiles and their PNGs; and with a mask, the filled copies.
    Photo::check_memory(
        photo.size,
        photo.planes.len() * (2 * photo.depth.bytes() + if photo.mask.is_some() { 8 } else { 0 }),
    )?;
    let joins = joins::choose(&photo, &pictures(&photo), &exemplar.population);
    let is_blended = joins.iter().all(|&join| join == Join::Blended);
    let mut wraps = if photo.mask.is_some() { [false; 2] } else { tiling::wraps(&photo) };
    if photo.mask.is_some() {
        photo = Cow::Owned(masks::fill(&photo, &exemplar.population));
    }
    progress.check()?;
    let small = Small::new(&photo, wraps);
    let structure = Correlation::of_structure(&small);
    let mut regularity = regularity::find(&small, &structure);
    if let Some(found) = regularity::across_false_join(&photo, wraps, &regularity) {
        (wraps, regularity) = found;
    }
    let (slopes, old_size) = (rectify::slopes(&regularity.waves, photo.size, wraps), photo.size);
    let keeps_most = (0..2).all(|axis| {
        slopes[axis].abs() * (old_size[axis] as f64) < (old_size[1 - axis] as f64 - 16.0) / 3.0
    });
    // Straightening would blend a map of few values.
    let keeps_most = keeps_most && (is_blended || !rectify::is_visible(slopes, old_size));
    if keeps_most && rectify::is_visible(slopes, old_size) {
        let degrees = slopes[0].abs().max(slopes[1].abs()).atan().to_degrees();
        warnings.push(format!(
            "the photo's courses slope by {degrees:.1} degrees, so the model holds it straightened"
        ));
        photo.check_warping(old_size)?;
        (photo, wraps) = (Cow::Owned(rectify::sheared(&photo, slopes)), [false; 2]);
    }
    if keeps_most {
        regularity.waves = rectify::waves(&regularity.waves, slopes, old_size, photo.size);
    }

    progress.check()?;
    let rules = rules(
        &photo,
        wraps,
        size::usual(&small, &structure),
        regularity,
        features(&exemplar.population, &joins),
        options,
        warnings,
    )?;
    let picture = |(index, map): (usize, &Map)| {
        Picture::new(photo.size, map.outputs, map.depth, |corner, size| {
            photo.raster(index, corner, size)
        })
    };
    let maps = pictures(&photo);
    let mut patches =
        Patches::new(maps.iter().enumerate().map(picture).collect::<Result<_>>()?, rules)?;
    patches = patches.with_joins(&joins, &maps);
    model.patches = Some(patches.clone());
    model.validate()?;
    if patches.wants_summary() {
        patches.summary = Some(summary(model, &patches)?);
    }
    progress.check()?;
    patches.rules.weights = balance::reweight(model, &patches)?;
    model.patches = Some(patches.clone());
    progress.check()?;
    let found = balance::moments(model, patches.rules.pitch)?;
    for ((map, own), join) in with_outputs(&maps).zip(joins) {
        if map.is_normal() {
            // A mirrored patch's normals lean the other way.
            patches.outputs[own].iter_mut().for_each(|grade| grade.range = [0.0, 1.0]);
        } else if join == Join::Blended {
            correct(
                &mut patches.outputs[own.clone()],
                &found[own.clone()],
                &exemplar.population.planes[own],
            );
        }
    }
    model.patches = Some(patches);
    Ok(())
}

fn rules(
    photo: &Photo,
    wraps: [bool; 2],
    usual: [f64; 2],
    regularity: Regularity,
    features: Vec<[f32; 3]>,
    options: &AnalyzeOptions,
    warnings: &mut Vec<String>,
) -> Result<Rules> {
    let Regularity { mut waves, slack } = regularity;
    waves.retain(|wave| {
        wave[0].abs().max(wave[1].abs()) >= 0.5
            && (0..2).all(|axis| wave[axis].abs() <= photo.size[axis] as f64 / 2.0)
    });
    waves.dedup_by(|[a, b], [c, d]| (*a * *d - *b * *c).abs() < 0.3);
    let longest = size::longest(photo.size, wraps, &waves);
    let pitch = match options.patch_size {
        None => [0, 1].map(|axis| usual[axis].min(longest[axis])),
        Some(asked) => {
            let most = [0, 1].map(|axis| {
                if wraps[axis] { photo.size[axis] } else { photo.size[axis] * 3 / 4 }
                    .min(crate::model::MAX_PITCH as usize)
            });
            if (0..2).any(|axis| asked[axis] as usize > most[axis]) {
                let remedy = format!("this photo allows up to {}x{}", most[0], most[1]);
                return Err(Error::option(
                    "patch-size",
                    format_args!("{}x{}", asked[0], asked[1]),
                    remedy,
                ));
            }
            asked.map(f64::from)
        }
    };
    let flips =
        [0, 1].map(|axis| options.flips[axis] && waves.iter().all(|wave| wave[axis] == 0.0));
    if flips != options.flips {
        warnings.push(
            "flips would break the photo's courses, so patches are not flipped across them".into(),
        );
    }
    // With many draws from a few shifts, the one perfect match would always win, and the photo would merely be tiled.
    let candidates = match waves[..] {
        [[a, b], [c, d]] => ((a * d - b * c).abs() / 6.0).clamp(2.0, 32.0) as u32,
        _ => CANDIDATES,
    };
    let (pitch, step) = size::rounded(pitch);
    let mut rules = Rules {
        pitch,
        step,
        wraps,
        flips,
        candidates,
        waves: waves.iter().map(|wave| wave.map(|cycles| cycles as f32)).collect(),
        slack: slack.min(f64::from(pitch[0].min(pitch[1]))) as f32,
        weights: vec![1; BINS * BINS],
        features,
    };
    let Some(mask) = &photo.mask else { return Ok(rules) };
    // Smaller patches may fit between the holes.
    for share in [1.0, 0.7, 0.5].into_iter().take(if options.patch_size.is_some() { 1 } else { 3 })
    {
        let (pitch, step) =
            size::rounded(pitch.map(|pitch| (f64::from(pitch) * share).max(MIN_PITCH.into())));
        let smaller = Rules { pitch, step, ..rules.clone() };
        if let Some(weights) = masks::clean_weights(&masks::shares(mask, photo.size, &smaller)) {
            return Ok(Rules { weights, ..smaller });
        }
    }
    rules.weights = masks::best_weights(&masks::shares(mask, photo.size, &rules));
    warnings.push(
        "too few patches avoid the mask, so its holes are filled from the rest of the photo".into(),
    );
    Ok(rules)
}

/// How much a map counts when patches are matched. A seam that shows in neither colour nor height
/// shows nowhere, so the others count only if one of those is missing, or if they are cut.
fn importance(map: &Map, join: Join, all: &[Map]) -> f64 {
    let has = |name: &str| all.iter().any(|map| map.name == name);
    match &map.name[..] {
        COLOR | HEIGHT | OPACITY | EMISSION => 1.0,
        _ if join == Join::Stepped => 1.0,
        NORMAL => f64::from(!has(HEIGHT)),
        _ => f64::from(!has(COLOR)),
    }
}

/// The three principal components of the outputs, with a total variance of 1.
fn features(population: &Photo, joins: &[Join]) -> Vec<[f32; 3]> {
    let (planes, count, maps) =
        (&population.planes, population.planes[0].len(), pictures(population));
    let (means, variances): (Vec<f64>, Vec<f64>) =
        planes.iter().map(|plane| moments(plane)).unzip();
    let scale = |((map, own), &join): ((&Map, Range<usize>), &Join)| {
        // A map that is nearly flat has no seams to show, and a mask that marks little has few.
        let least = match map.depth {
            _ if join == Join::Stepped => 1e-2,
            Depth::U8 => 1e-4,
            _ => 1e-20,
        };
        vec![
            importance(map, join, &maps) / variances[own].iter().sum::<f64>().max(least).sqrt();
            map.outputs
        ]
    };
    let scales: Vec<f64> = with_outputs(&maps).zip(joins).flat_map(scale).collect();
    let covariance = DMatrix::from_fn(planes.len(), planes.len(), |a, b| {
        let pairs = planes[a].iter().zip(planes[b].iter()).take(if scales[a] * scales[b] > 0.0 {
            count
        } else {
            0
        });
        let sum = pairs
            .map(|(&x, &y)| (f64::from(x) - means[a]) * (f64::from(y) - means[b]))
            .sum::<f64>();
        sum * scales[a] * scales[b] / count as f64
    });
    let gain = 1.0 / covariance.trace().max(1e-2).sqrt();
    let eigen = covariance.symmetric_eigen();
    let mut order: Vec<usize> = (0..planes.len()).collect();
    order.sort_by(|&a, &b| eigen.eigenvalues[b].total_cmp(&eigen.eigenvalues[a]));
    let weight = |output: usize, rank: usize| {
        order.get(rank).map_or(0.0, |&axis| {
            (gain * scales[output] * eigen.eigenvectors[(output, axis)]) as f32
        })
    };
    (0..planes.len()).map(|output| [0, 1, 2].map(|rank| weight(output, rank))).collect()
}

/// Makes up for the mean and the contrast that a render still lacks. All outputs of a map get one gain,
/// which keeps the hues.
fn correct(grades: &mut [Grade], found: &[(f64, f64)], population: &[Plane]) {
    let wanted: Vec<(f64, f64)> = population.iter().map(|plane| moments(plane)).collect();
    let [variance, lacking] =
        [&wanted[..], found].map(|all| all.iter().map(|own| own.1).sum::<f64>());
    let gain = (variance / lacking.max(f64::MIN_POSITIVE)).sqrt().clamp(0.8, 1.25);
    let shift = wanted.iter().zip(found).map(|(a, b)| (a.0 - b.0).powi(2)).sum::<f64>();
    if variance > 0.0
        && ((gain - 1.0).abs() > NEGLIGIBLE || shift > NEGLIGIBLE * NEGLIGIBLE * variance)
    {
        for ((grade, wanted), found) in grades.iter_mut().zip(wanted).zip(found) {
            (grade.gain, grade.offset) = (gain as f32, (wanted.0 - gain * found.0) as f32);
        }
    }
}
