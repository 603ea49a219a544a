//! The colour table and the limits of a morph.
//!
//! Two tables have different axes and nodes, so their numbers cannot be blended. What they do to
//! corresponding pixels can, and a new table is fitted to that.

use super::interpolation::lerp;
use crate::analysis::grading::{EMPHASES, SAMPLES, fit_table};
use crate::model::{Grading, Model};
use crate::render::population::{channel_values, output_values};

/// For each channel of the morph: its channel in one of the two models, and whether that was negated.
pub(super) type Origins = Vec<Option<(usize, bool)>>;

/// What a model's table adds to each output, in the pixels whose channels rank as the morph's do.
fn corrections(model: &Model, sources: &Origins, morphed: &[Vec<f32>]) -> Vec<Vec<f32>> {
    let mut values = channel_values(model, SAMPLES);
    for (&(source, is_negated), morphed) in
        sources.iter().zip(morphed).filter_map(|(source, own)| Some((source.as_ref()?, own)))
    {
        let (mut sorted, mut order) = (values[source].clone(), (0..SAMPLES).collect::<Vec<_>>());
        sorted.sort_by(|a, b| if is_negated { b.total_cmp(a) } else { a.total_cmp(b) });
        order.sort_by(|&a, &b| morphed[a].total_cmp(&morphed[b]));
        order.into_iter().zip(sorted).for_each(|(pixel, value)| values[source][pixel] = value);
    }
    let with = |table| Model { grading: Grading { table, ..Grading::default() }, ..model.clone() };
    let [mut graded, plain] = [model.grading.table.clone(), None]
        .map(|table| output_values(&with(table), &values, SAMPLES));
    graded
        .iter_mut()
        .flatten()
        .zip(plain.iter().flatten())
        .for_each(|(graded, plain)| *graded -= plain);
    graded
}

/// `models` are the two as they were before any channel was negated.
pub(super) fn blend(morph: &mut Model, models: &[Model; 2], sources: &[Origins; 2], at: f64) {
    morph.grading = Grading {
        filters_light: models.iter().any(|model| model.grading.filters_light),
        ..Grading::default()
    };
    if models.iter().any(Model::has_colour_table) {
        let values = channel_values(morph, SAMPLES);
        let mut wanted = output_values(morph, &values, SAMPLES);
        let [from, to] = [0, 1].map(|which| corrections(&models[which], &sources[which], &values));
        let pairs = from.iter().flatten().zip(to.iter().flatten());
        wanted
            .iter_mut()
            .flatten()
            .zip(pairs)
            .for_each(|(value, (&from, &to))| *value += lerp(from.into(), to.into(), at) as f32);
        morph.grading.table = fit_table(morph, &values, &wanted, EMPHASES[0]);
    }
    let [from, to] = models.each_ref().map(Model::ranges);
    for output in (0..morph.outputs())
        .filter(|&output| models.iter().any(|model| model.limits(output).is_some()))
    {
        morph.set_limits(
            output,
            [0, 1].map(|end| lerp(from[output][end].into(), to[output][end].into(), at) as f32),
        );
    }
}
