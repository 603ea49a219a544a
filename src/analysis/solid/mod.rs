//! Makes a solid that keeps its shapes: blocks of voxels that tile, which a render fills space with.
//!
//! A block is [grown](grow) to look like [photos](from_photos) on all its cuts, or is [a 3D sample](from_sample) itself.
//! It is then divided into [regions], which seams keep whole. `docs/solids.md` has the method and its limits.

mod closing;
mod components;
mod directions;
mod edges;
mod from_photos;
mod from_sample;
mod grow;
mod random;
mod regions;
mod restore;
mod store;
mod views;
mod vote;
mod windows;

use super::Analysis;
use super::choice::shapes::beyond_chance;
use super::prepare::exemplar::Exemplar;
use super::progress::Progress;
use crate::error::Result;
use crate::model::Model;
use crate::photo::{Photo, Voxels};
use crate::render::{Backend, Region, RenderOptions, Renderer};
use crate::settings::AnalyzeOptions;

/// The side of the cuts that are compared with a photo.
const CUT: usize = 256;

pub(super) fn of_photo(
    photo: &Photo,
    options: &AnalyzeOptions,
    progress: Progress,
) -> Result<Analysis> {
    let exemplar = Exemplar::new(photo)?;
    let mut analysis = Analysis::new(&exemplar, true);
    let photos = from_photos::fit(&exemplar, options, &mut analysis, progress)?;
    analysis.cut_error = Some(cut_error(&analysis.model, &photos)?);
    (progress.report)(1.0);
    Ok(analysis)
}

pub(super) fn of_sample(voxels: &Voxels, progress: Progress) -> Result<Analysis> {
    let mut analysis = Analysis::new(&Exemplar::new(&Photo::of_slice(voxels)?)?, false);
    let slice = from_sample::fit(voxels, &mut analysis, progress)?;
    analysis.cut_error = Some(cut_error(&analysis.model, &[slice])?);
    analysis.model.set_photo_width(voxels.outputs[0].size[0] as u32);
    Ok(analysis)
}

/// How much the shapes of a render's cuts differ from those of photos of the xy, xz and yz planes, at worst.
fn cut_error(model: &Model, photos: &[Photo]) -> Result<f64> {
    let step = model.blocks.as_ref().map_or(1, |own| own.all[0].shape.step);
    let maps = Vec::from_iter(photos[0].maps.first().map(|map| map.name.clone()));
    let options = RenderOptions {
        backend: Backend::Cpu,
        solid: true,
        scale: 1.0 / f64::from(step),
        maps,
        ..Default::default()
    };
    let (renderer, mut worst) = (Renderer::new(model, &options)?, 0.0f64);
    for (plane, photo) in photos.iter().enumerate() {
        // Of a colour, its green.
        let (outputs, green) = (photo.first_outputs(), photo.first_outputs() / 2);
        let own = from_photos::fields(photo, step as usize, CUT).swap_remove(green);
        let [across, down, _] = own.size.map(|side| side as u32);
        let [width, height, depth] =
            [[across, down, 1], [across, 1, down], [1, across, down]][plane];
        let cut = |at: i64| -> Result<Vec<f32>> {
            let samples =
                renderer.render::<f32>(Region::block(width, height, depth).at(at, at).at_z(at))?;
            Ok(samples[green..].iter().step_by(outputs).copied().collect())
        };
        worst =
            worst.max(beyond_chance(own.values, [cut(0)?, cut(1000)?], [own.size[0], own.size[1]]));
    }
    Ok(worst)
}
