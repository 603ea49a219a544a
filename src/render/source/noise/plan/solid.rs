//! A model's solid, as bands whose Gaussians each have one lift, all of one level.

use crate::model::{Band, Component, Gaussian, Lift, Model};

/// The bands' streams must have been named.
pub(super) fn expand(model: &mut Model) {
    let parts = |component: Component| match component {
        Component::Gabor(band) => split(&band).into_iter().map(Component::Gabor).collect(),
        other => vec![other],
    };
    for channel in &mut model.channels {
        channel.components = channel.components.drain(..).flat_map(parts).collect();
    }
}

/// What a Gaussian with no lifts has.
pub(super) fn plain_lift(level: u8) -> Lift {
    Lift::new(1.0, level, 0.0)
}

/// In ascending order of their level along z.
fn split(band: &Band) -> Vec<Band> {
    let plain = [plain_lift(band.level)];
    let mut lifted = Vec::new();
    for gaussian in &band.gaussians {
        let lifts = if gaussian.lifts.is_empty() { &plain[..] } else { &gaussian.lifts };
        let total: f64 = lifts.iter().map(|lift| f64::from(lift.share)).sum();
        lifted.extend(lifts.iter().map(|&lift| Gaussian {
            variance: (f64::from(gaussian.variance) * f64::from(lift.share) / total) as f32,
            budget: lift.budget,
            lifts: vec![lift],
            ..*gaussian
        }));
    }
    lifted.sort_by_key(|gaussian| gaussian.lifts[0].level);
    let groups = lifted.chunk_by(|a, b| a.lifts[0].level == b.lifts[0].level);
    groups.map(|group| Band { gaussians: group.to_vec(), ..*band }).collect()
}
