//! Resolves a stack: from what its file says to what a render needs.
//!
//! Each source is [surveyed](survey) once, as some thousands of its pixels. Sources are unrelated, so their samples can be paired at
//! random and [laid](simulation) on each other with the renderer's own arithmetic. Thresholds, lifts and means are solved on those
//! samples and stored, so no crop depends on another. Rendering the stack itself would need a huge area, since masks are slow.
//! Nothing here calls the platform's maths library, so the same sources give the same stack on every node.

mod draft;
mod grading;
mod maps;
mod masks;
mod simulation;
mod survey;

use rayon::prelude::*;

use crate::error::Result;
use crate::model::map::{HEIGHT, with_outputs};
use crate::model::stack::{Blend, Layer, Stack};
use crate::model::{Grade, Model};
pub(crate) use draft::{Adjustment, Draft, DraftLayer, DraftMask, Fault};
use simulation::Simulation;

/// Of each output.
const TYPICAL: usize = 512;

/// The outer error is of a source that cannot be read, and the inner one of a key.
pub(crate) fn resolve(draft: &Draft) -> Result<Result<Model, Fault>> {
    let surveys = draft
        .sources
        .par_iter()
        .map(|source| simulation::of_model(source))
        .collect::<Result<Vec<_>>>()?;
    let pictures =
        draft.pictures.iter().map(|own| survey::of_picture(own)).collect::<Result<Vec<_>>>()?;
    Ok(maps::of_stack(draft)
        .and_then(|maps| with_layers(draft, Simulation::new(maps, &surveys, &pictures))))
}

fn with_layers(draft: &Draft, mut all: Simulation) -> Result<Model, Fault> {
    let (maps, relief) = (all.maps().to_vec(), grading::relief(draft, all.sources));
    let mut layers = Vec::new();
    for (index, own) in draft.layers.iter().enumerate() {
        let (source, survey) =
            (&draft.sources[own.source as usize], &all.sources[own.source as usize]);
        layers.push(grading::layer(own, source, survey, &maps, relief).map_err(Fault::at(index))?);
    }
    let ranges = Vec::from_iter(
        layers.iter().map(|own| grading::ranges(own, &draft.sources[own.source as usize], &maps)),
    );
    let widest = |output: usize| {
        ranges
            .iter()
            .map(|own| own[output])
            .fold([f32::MAX, f32::MIN], |[a, b], [c, d]| [a.min(c), b.max(d)])
    };
    let mut outputs =
        Vec::from_iter((0..ranges[0].len()).map(|output| Grade::within(widest(output))));
    let height = with_outputs(&maps).find(|own| own.0.role() == HEIGHT).map(|own| own.1.start);
    for (index, (own, layer)) in draft.layers.iter().zip(&mut layers).enumerate() {
        let samples = all.own(layer, relief);
        if index > 0 {
            masks::solve(own, layer, &samples, &all).map_err(Fault::at(index))?;
        }
        if let (Layer { blend: Blend::Height { headroom, .. }, .. }, Some(at)) =
            (&mut *layer, height)
        {
            outputs[at].range[1] = outputs[at].range[1].max(1.0);
            *headroom = outputs[at].range[1] - ranges[index][at][1];
        }
        layer.share = all.lay(layer, samples, &outputs);
    }
    let (typical, mean) = all.outputs(TYPICAL);
    let pictures = draft.pictures.clone();
    let mut model = Model {
        encoding: maps[0].encoding,
        depth: maps[0].depth,
        maps: if maps[0].is_named() { maps } else { Vec::new() },
        stack: Some(Stack {
            layers,
            pixel_length: draft.pixel_length,
            relief,
            outputs,
            typical,
            pictures,
        }),
        sources: draft.sources.clone(),
        ..Model::new(mean, Vec::new())
    };
    model.set_photo_width(draft.sources[draft.layers[0].source as usize].photo_width());
    draft.sources.iter().for_each(|source| model.add_credit(&source.credit));
    Ok(model)
}
