//! The self-test's cases for convolution noise.

use super::case::Case;
use crate::model::Channel;
use crate::render::convolution::MAX_LEVEL;
use crate::{Animation, Mesh, MeshOptions, Model, Region, Result};

/// A model of the first release, as analysis would make it today, but with the same numbers on every machine.
pub(in crate::cli) fn convolved(mut model: Model) -> Model {
    (model.is_stratified, model.keeps_impulses) = (true, true);
    for band in
        model.channels.iter_mut().flat_map(Channel::bands_mut).filter(|own| own.level <= MAX_LEVEL)
    {
        band.is_convolved = true;
        let lifts = band.gaussians.iter_mut().flat_map(|gaussian| &mut gaussian.lifts);
        lifts.for_each(|lift| lift.level = lift.level.min(MAX_LEVEL));
    }
    model
}

pub(super) fn all() -> Result<Vec<Case>> {
    let mut model = convolved(Model::preset("granite")?);
    model.channels.truncate(2);
    for channel in &mut model.channels {
        channel
            .components
            .retain(|own| matches!(own, crate::Component::Gabor(band) if band.is_convolved));
    }
    // With a phase, a channel has two convolutions.
    model.channels[1].bands_mut().for_each(|band| band.phase = 0.4);
    let (far, mut cases) = (1 << 59, Vec::new());
    let views = [
        (1.0, Region::new(259, 11).at(-far, far), None),
        (1.0, Region::block(35, 34, 1).at(-9, -20), Some([17, 40])),
        (0.25, Region::new(70, 5).at(-3, -2), None),
        (0.7, Region::new(23, 22).at(far, -9), Some([29, 13])),
        (37.3, Region::new(67, 9).at(-50, 33), None),
        (1.0, Region::block(19, 3, 9).at_z(-4), None),
        (0.3, Region::block(11, 2, 3).at_z(-far), None),
        (1.3, Region::block(9, 4, 3).at_frame(-3), Some([50, 23])),
        (1.0, Region::new(19, 9).at_frame(1 << 40), None),
    ];
    for (scale, region, period) in views {
        let (solid, moves) = (region.depth() > 1, region.frame() != 0);
        let kinds = [(solid, ", solid"), (moves, ", animated"), (period.is_some(), ", wrapped")];
        let kinds: String = kinds.into_iter().filter_map(|(is, name)| is.then_some(name)).collect();
        cases.push(Case::new(format!("convolution, scale {scale}{kinds}"), &model, |c| {
            (c.options.scale, c.options.solid, c.options.period, c.region) =
                (scale, solid, period, region);
            c.options.z_period = period.filter(|_| solid).map(|_| 21);
            c.options.animation =
                moves.then(|| Animation { speed: 0.3, period: period.map(|_| 7) });
        }));
    }
    let ball = Mesh::ball(5)?;
    for animation in [None, Some(Animation::default())] {
        let name =
            format!("convolution on a mesh{}", if animation.is_some() { ", animated" } else { "" });
        cases.push(Case::new(name, &model, |c| {
            c.options.mesh = Some(MeshOptions {
                padding: 2,
                width: Some(20.0),
                ..MeshOptions::new(&ball, [40, 30])
            });
            (c.options.animation, c.region) =
                (animation, Region::new(13, 2).at(6, 19).at_frame(animation.map_or(0, |_| 5)));
        }));
    }
    Ok(cases)
}
