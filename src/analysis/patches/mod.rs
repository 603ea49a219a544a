//! Makes a model of patches: the photo itself, and the rules by which it is best laid.
//!
//! The renderer chooses and cuts the patches, so analysis only finds what it must respect: whether the
//! photo tiles, any courses or lattice, the size of its shapes, and where its holes are. Matching
//! favours some parts of a photo, so trial layouts then set weights that even out their use, and a
//! grade restores what mean and contrast a render still lacks. If the photo has [stones], they are laid whole instead.

mod balance;
mod correlation;
mod features;
mod joins;
mod lattice;
mod masks;
mod rectify;
mod regularity;
mod rules;
mod size;
mod stones;
mod tiling;

use std::borrow::Cow;

use super::Analysis;
use super::prepare::exemplar::Exemplar;
use super::progress::Progress;
use crate::error::{Error, Result};
use crate::model::map::with_outputs;
use crate::model::{Grade, Join, MAX_PICTURE_PIXELS, Map, Method, Model, Patches, Picture};
use crate::photo::{Photo, Plane, moments};
use crate::render::patches::summary;
use crate::settings::AnalyzeOptions;
use correlation::{Correlation, Small};
use features::{pictures, steering, steers};
use regularity::Regularity;
use stones::Search;

/// A difference from the photo's mean or contrast, in deviations, that is not worth correcting.
const NEGLIGIBLE: f64 = 0.015;

/// A photo that is ready to be cut: with its holes filled, and its courses level.
struct Prepared<'a> {
    photo: Cow<'a, Photo>,
    wraps: [bool; 2],
    regularity: Regularity,
    /// The pitch that suits its shapes.
    usual: [f64; 2],
}

fn prepare<'a>(
    exemplar: &'a Exemplar,
    is_blended: bool,
    warnings: &mut Vec<String>,
    progress: Progress,
) -> Result<Prepared<'a>> {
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
    if photo.mask.is_some() {
        photo = Cow::Owned(masks::fill(&photo, &exemplar.population));
    }
    progress.reach(0.2)?;
    let guiding = steering(&photo);
    let mut wraps = tiling::wraps(&guiding);
    let small = Small::new(&guiding, wraps);
    let structure = Correlation::of_structure(&small);
    let mut regularity = regularity::find(&small, &structure);
    if let Some(found) = regularity::across_false_join(&guiding, wraps, &regularity) {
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
    Ok(Prepared { photo, wraps, regularity, usual: size::usual(&small, &structure) })
}

/// Gives the analysis its model: of stones, of patches, or with [`Method::Auto`] of whichever suits. Returns what stones it found, in words.
pub(super) fn fit(
    exemplar: &Exemplar,
    options: &AnalyzeOptions,
    analysis: &mut Analysis,
    progress: Progress,
) -> Result<Option<String>> {
    let (Analysis { model, warnings, .. }, maps) = (analysis, pictures(&exemplar.whole));
    let mut joins = joins::choose(&exemplar.whole, &maps, &exemplar.population, |_| true);
    let is_blended = joins.iter().all(|&join| join == Join::Blended);
    let Prepared { mut photo, wraps, mut regularity, usual } =
        prepare(exemplar, is_blended, warnings, progress)?;
    progress.reach(0.3)?;
    let search = Search {
        is_insisted: options.method == Method::Stones,
        is_regular: regularity.waves.len() == 2,
        piece_size: options.patch_size,
    };
    let mut found = match (options.method != Method::Patches)
        .then(|| stones::find(&photo, wraps, search))
        .transpose()?
    {
        Some(Err(cause)) if options.method == Method::Stones => {
            return Err(Error::Photo(format!(
                "{cause}; use --method patches, or give a photo of more stones, with its height map"
            )));
        }
        found => found.and_then(Result::ok),
    };
    let mut options = Cow::Borrowed(options);
    if let Some(found) = &mut found {
        warnings.append(&mut found.warnings);
        joins =
            joins::choose(&exemplar.whole, &maps, &exemplar.population, |map| steers(map, &maps));
        // The quilt's rules will serve only from afar.
        regularity
            .waves
            .retain(|wave| (0..2).all(|axis| !options.flips[axis] || wave[axis] == 0.0));
        options.to_mut().patch_size = None;
        photo = Cow::Owned(Photo { mask: None, ..photo.into_owned() });
    }
    progress.reach(0.5)?;
    let rules = rules::choose(
        &photo,
        wraps,
        usual,
        regularity,
        features::principal(&exemplar.population, &joins),
        &options,
        warnings,
    )?;
    let picture = |(index, map): (usize, &Map)| {
        Picture::new(photo.size, map.outputs, map.depth, |corner, size| {
            photo.raster(index, corner, size)
        })
    };
    let mut patches =
        Patches::new(maps.iter().enumerate().map(picture).collect::<Result<_>>()?, rules)?;
    patches = patches.with_joins(&joins, &maps);
    for (_, own) in with_outputs(&maps).filter(|own| own.0.is_normal()) {
        // A mirrored patch's normals lean the other way.
        patches.outputs[own].iter_mut().for_each(|grade| grade.range = [0.0, 1.0]);
    }
    let Some(mut found) = found else {
        return balance_quilt(model, patches, exemplar, progress).map(|()| None);
    };
    let (account, stones) = (std::mem::take(&mut found.account), found.into_stones(&patches.rules));
    model.patches = Some(patches.with_stones(stones));
    Ok(Some(account))
}

/// Gives the model these patches, with their summary, their weights and their grades.
fn balance_quilt(
    model: &mut Model,
    mut patches: Patches,
    exemplar: &Exemplar,
    progress: Progress,
) -> Result<()> {
    model.patches = Some(patches.clone());
    model.validate()?;
    if patches.wants_summary() {
        patches.summary = Some(summary(model, &patches)?);
    }
    progress.reach(0.8)?;
    patches.rules.weights = balance::reweight(model, &patches)?;
    model.patches = Some(patches.clone());
    progress.reach(0.9)?;
    let found = balance::moments(model, patches.rules.pitch)?;
    for (index, (map, own)) in with_outputs(&pictures(&exemplar.whole)).enumerate() {
        if !map.is_normal() && patches.joins.get(index).is_none_or(|&join| join == Join::Blended) {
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
