//! The rules of a quilt: the size of its patches, and the places that they may come from.

use super::regularity::Regularity;
use super::{masks, size};
use crate::error::{Error, Result};
use crate::model::{BINS, CANDIDATES, MIN_PITCH, Rules};
use crate::photo::Photo;
use crate::settings::AnalyzeOptions;

pub(super) fn choose(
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
