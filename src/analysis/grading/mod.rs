//! Keeps noise to its photo's colours: within their range, and where it helps by a colour table.
//!
//! Channels are independent, so together they reach colours that the photo never has. Limits cost next
//! to nothing, and stop the worst. A table slows rendering, so it is kept only if it leaves far fewer
//! foreign colours among some thousands of drawn pixels.

mod palette;
mod table;

use crate::model::map::{COLOR, outputs_of, with_outputs};
use crate::model::{Encoding, Method, Model};
use crate::photo::{Photo, moments, range};
use crate::render::population::{channel_values, output_values};
use crate::settings::AnalyzeOptions;
use palette::Palette;
use table::Emphasis;
pub(crate) use table::{EMPHASES, SAMPLES, fit_table};

/// How many pixels are drawn to judge a model.
const JUDGED: usize = 1 << 14;
/// A table is tried if this share of the pixels has a colour that the photo lacks.
const MANY: f64 = 5e-4;
/// Contrast is restored if the limits have divided the variance by more than this.
const NOTICEABLE: f64 = 1.15;

/// Limits each output that could leave the range of `population`, which has the photo's pixels.
pub(super) fn add_limits(model: &mut Model, population: &Photo) {
    // A material's normal map has three planes, and is stored as one output with no limits.
    let pairs: Vec<(usize, usize)> = match model.maps.is_empty() {
        true => (0..model.outputs()).map(|output| (output, output)).collect(),
        false => with_outputs(&model.maps)
            .zip(with_outputs(&population.maps))
            .filter(|((map, _), _)| !map.is_normal())
            .flat_map(|((_, own), (_, planes))| own.zip(planes))
            .collect(),
    };
    let (reach, values) = (model.ranges(), channel_values(model, JUDGED));
    let measure = |model: &Model| -> Vec<(f64, f64)> {
        output_values(model, &values, JUDGED).iter().map(|plane| moments(plane)).collect()
    };
    let wanted = measure(model);
    let ranges =
        pairs.into_iter().map(|(output, plane)| (output, range(&population.planes[plane])));
    let is_passed = |&(output, [least, most]): &(usize, [f32; 2])| {
        reach[output][0] < least
            || reach[output][1] > most
            || output < 3 && model.has_colour_table()
    };
    let ranges: Vec<_> = ranges.filter(is_passed).collect();
    ranges.iter().for_each(|&(output, range)| model.set_limits(output, range));
    // Cutting off one tail moves the mean, so the noise is moved the other way. Cutting off much
    // also lowers the contrast, as when a short curve overshoots the two levels of a photo.
    for _ in 0..4 {
        let found = measure(model);
        for &(output, range) in &ranges {
            model.mean[output] += (wanted[output].0 - found[output].0) as f32;
            let loss = wanted[output].1 / found[output].1;
            // Where rare specks were cut off, more contrast would only spoil the rest.
            let is_two_level = wanted[output].1.sqrt() > f64::from(range[1] - range[0]) / 3.0;
            if loss > NOTICEABLE && is_two_level && !model.has_colour_table() {
                let gain = loss.min(2.0) as f32;
                model.channels.iter_mut().for_each(|channel| channel.colour[output] *= gain);
            }
            model.set_limits(output, range);
        }
    }
}

/// The model with limits and a colour table, if that gives it far fewer colours that the photo lacks.
pub(super) fn with_table(model: &Model, population: &Photo) -> Option<Model> {
    let colour = if model.maps.is_empty() {
        Some(0..model.outputs())
    } else {
        outputs_of(&model.maps, COLOR)
    };
    if colour != Some(0..3) || model.channels.len() < 3 {
        return None;
    }
    // Wavelet noise is chosen for its speed, which a table would halve. It gets one for gross faults only.
    let tolerance = if model.method() == Method::Wavelet { 32.0 } else { 8.0 };
    let encoding = model.maps.first().map_or(population.encoding, |map| map.encoding);
    let palette = Palette::new(&population.planes[..3], encoding == Encoding::Linear, tolerance);
    let values = channel_values(model, JUDGED);
    let foreign =
        |model: &Model| palette.foreign_share(&output_values(model, &values, JUDGED)[..3]);
    let mut graded = model.clone();
    add_limits(&mut graded, population);
    let before = foreign(&graded);
    if before < MANY {
        return None;
    }
    let samples = channel_values(model, SAMPLES);
    let fitted = |emphasis: Emphasis| {
        let mut graded = model.clone();
        graded.grading.table = Some(fit_table(model, &samples, &population.planes[..3], emphasis)?);
        add_limits(&mut graded, population);
        Some(graded)
    };
    let (mut best, mut least) = (None, 0.7 * before);
    for emphasis in EMPHASES {
        let graded = fitted(emphasis)?;
        let share = foreign(&graded);
        if share < least && graded.check().is_ok() {
            (best, least) = (Some((graded, emphasis)), share);
        }
        if least < 2.0 * MANY {
            break;
        }
    }
    // Where many are left, the spacing of the nodes is searched further, and judged by more pixels.
    let judged =
        |model: &Model| palette.foreign_share(&output_values(model, &samples, SAMPLES)[..3]);
    let (mut best, mut emphasis) = best?;
    least = if least < 2.0 * MANY { least } else { judged(&best) };
    for ratio in [4.0, 2.0] {
        // Beyond a hundredth, no table fits the photo, and a closer one would only spoil its spectrum.
        if !(3.0 * MANY..0.01).contains(&least) {
            break;
        }
        for part in 0..emphasis.len() {
            let tried = |factor: f32| {
                let mut own = emphasis;
                own[part] *= factor;
                fitted(own)
                    .filter(|graded| graded.check().is_ok())
                    .map(|graded| (judged(&graded), graded, own))
            };
            for own in <[_; 2]>::from(rayon::join(|| tried(ratio), || tried(1.0 / ratio)))
                .into_iter()
                .flatten()
            {
                if own.0 < least {
                    (least, best, emphasis) = own;
                }
            }
        }
    }
    Some(best)
}

/// Gives a material limits for each map, and a table for its colour map if that helps.
pub(super) fn grade_material(model: &mut Model, population: &Photo, options: &AnalyzeOptions) {
    match options.colour_table.then(|| with_table(model, population)).flatten() {
        Some(graded) => *model = graded,
        None => add_limits(model, population),
    }
}
