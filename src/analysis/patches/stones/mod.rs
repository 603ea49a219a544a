//! Finds a photo's stones, and cuts the pieces that a render lays. `docs/stones.md` has the method and its limits.
//!
//! On a small copy, the [joints] divide the photo into [cells], in which the stones' [faces] lie. Those may lie in [courses].
//! The [paving] is then made of pieces whose [outlines] follow the joints, and whose [prices] even out their use.

mod cells;
mod courses;
mod faces;
mod image;
mod joints;
mod outlines;
mod paving;
mod planks;
mod prices;
mod watershed;

use std::sync::Arc;

use crate::error::Result;
use crate::model::{Arrangement, MAX_PAVED_SIDE, Rules, Stones};
use crate::photo::Photo;
use courses::{COURSED, Courses};
use faces::Faces;
use joints::{CLEAR, Found};
use outlines::Terrain;
use paving::Quarry;

/// With fewer stones, the same ones would lie side by side.
const LEAST_STONES: usize = 4;
/// `auto` leaves irregular paving with fewer to patches, which also show those that the photo's edge cuts.
const LEAST_IRREGULAR: usize = 20;
/// `auto` leaves stones under this many pixels across to patches, whose seams hardly show in them.
const LEAST_SIDE: f32 = 16.0;

/// What a seam pays for a pixel that does not lie low. In a heap it pays more, since a crease there may lie on the stone below.
const TOLLS: [f32; 2] = [2.5, 12.0];

/// What is asked of the search.
pub(super) struct Search {
    pub(super) is_insisted: bool,
    /// Whether the photo repeats on a lattice.
    pub(super) is_regular: bool,
    pub(super) piece_size: Option<[u32; 2]>,
}

pub(super) struct Finding {
    stones: Stones,
    /// What was found and where, in words.
    pub(super) account: String,
    pub(super) warnings: Vec<String>,
}

/// The inner error says why the photo cannot be laid as stones.
pub(super) fn find(
    photo: &Photo,
    wraps: [bool; 2],
    search: Search,
) -> Result<Result<Finding, String>> {
    if photo.size.iter().any(|&side| side > MAX_PAVED_SIDE) {
        return Ok(Err(format!("a photo of stones has up to {MAX_PAVED_SIDE} pixels a side")));
    }
    let Some(Found { cells, relief, source, clearness, are_planks, are_creases }) =
        joints::find(photo, wraps, search.is_insisted)
    else {
        return Ok(Err("no joints were found that divide the photo into stones".into()));
    };
    // The labels, and their PNGs.
    Photo::check_memory(photo.size, 4)?;
    let ratios = [0, 1].map(|axis| photo.size[axis] as f32 / relief.size[axis] as f32);
    let side = cells.usual(|own| own.side(0).min(own.side(1)));
    let Some(faces) = Faces::new(&cells, &relief)
        .filter(|_| search.is_insisted || side * ratios[0] >= LEAST_SIDE)
    else {
        return Ok(Err("the photo's stones are too many and too small to tell apart".into()));
    };
    let turned = cells.transposed();
    let [level, upright] = [&cells, &turned].map(Courses::new);
    // Tiles in a grid lie in courses both ways, and then their length decides.
    let is_long = cells.usual(|own| own.side(1) / own.side(0)) > 1.2;
    let is_upright = upright.share >= COURSED
        && upright.share > level.share + if is_long { -0.15 } else { 0.15 };
    let masked = photo.mask.as_ref().map(|_| joints::masked(photo, wraps));
    let (cells, courses, depths, masked, ratios, asked) = match is_upright {
        true => (
            &turned,
            upright,
            faces.depths.transposed(),
            masked.map(|own| own.transposed()),
            [ratios[1], ratios[0]],
            search.piece_size.map(|[x, y]| [y, x]),
        ),
        false => (&cells, level, faces.depths.clone(), masked, ratios, search.piece_size),
    };
    let relief = if is_upright { relief.transposed() } else { relief };
    let valleys =
        relief.blurred(1.0).valleys([(0.33 * side).clamp(4.0, 24.0) as i32; 2]).normalised(0.85);
    let toll = TOLLS[usize::from(are_creases && courses.share < COURSED)];
    let tolls = valleys.zip(&cells.joints, |valley, joint| {
        toll * (1.0 - 0.7 * valley.min(1.0) - 0.3 * joint.min(1.0))
    });
    let terrain = Terrain::new(&tolls, depths, faces.half_joint, ratios);
    let quarry = Quarry {
        cells,
        labels: &faces.labels,
        terrain,
        masked,
        half_joint: faces.half_joint,
        ratios,
        is_upright,
        asked,
    };
    let (paving, avoids_mask) = if courses.share >= COURSED {
        quarry.coursed(&courses, are_planks)
    } else {
        quarry.irregular()
    };
    let (count, loses_lattice) = (
        paving.stone_count(),
        search.is_regular && paving.arrangement != Arrangement::Bond && !are_planks,
    );
    let is_optional = !search.is_insisted && paving.arrangement == Arrangement::Irregular;
    let least = if is_optional { LEAST_IRREGULAR } else { LEAST_STONES };
    if count < least || paving.common < LEAST_STONES as u32 {
        return Ok(Err(format!("the photo has too few whole stones, and {least} are needed")));
    }
    if loses_lattice && !search.is_insisted {
        return Ok(Err("the photo is regular, and is not a bond".into()));
    }
    let warnings = [
        (
            clearness < CLEAR,
            "the joints are faint, so some seams will cross stones, and some IDs will be wrong; a height map helps",
        ),
        (
            loses_lattice,
            "the photo repeats on a lattice that is not a bond of courses, and stones will not keep it; --method patches does",
        ),
        (
            !avoids_mask,
            "too few stones avoid the mask, so its holes are filled from the rest of the photo",
        ),
    ];
    let (kind, source) = (
        if are_planks { "planks" } else { "stones" },
        source.replace("color", "colour").replace("ao", "occlusion"),
    );
    let account = format!("its {source} shows {count} {kind} in {}", paving.describe());
    let stones = Stones {
        paving: paving.into(),
        labels: faces.picture(photo.size, (0.12 * side).max(1.5))?.into(),
    };
    let warnings = warnings.into_iter().filter(|own| own.0).map(|own| own.1.into()).collect();
    Ok(stones
        .check(photo.size)
        .map(|()| Finding { stones, account, warnings })
        .map_err(|cause| format!("its stones cannot be laid, since {cause}")))
}

impl Finding {
    pub(super) fn into_stones(mut self, rules: &Rules) -> Stones {
        prices::balance(Arc::make_mut(&mut self.stones.paving), self.stones.labels.size, rules);
        self.stones
    }
}
