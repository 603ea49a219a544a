//! Leaves out what surrounds a texture: a dead row, a frame, a letterbox or a scanner's margin.
//!
//! A joint or a stripe at the edge is not a border, since the middle of the photo has others like it.

use crate::photo::{Photo, Plane, moments, range};

/// The most pixels of a line that are looked at.
const MAX_SAMPLES: usize = 512;
const SIDES: [&str; 4] = ["left", "right", "top", "bottom"];

/// The mean and the deviation of the middle half of each line across `axis`.
fn lines(photo: &Photo, plane: &Plane, axis: usize) -> Vec<[f32; 2]> {
    let ([across, along], length) =
        (if axis == 0 { [1, photo.size[0]] } else { [photo.size[0], 1] }, photo.size[1 - axis]);
    let line = |line: usize| {
        let places = (length / 4..length - length / 4).step_by((length / 2 / MAX_SAMPLES) | 1);
        let (mean, variance) =
            moments(&places.map(|at| plane.at(line * across + at * along)).collect::<Vec<_>>());
        [mean as f32, variance.sqrt() as f32]
    };
    (0..photo.size[axis]).map(line).collect()
}

/// How many of the first lines are a border.
fn width(lines: &[[f32; 2]]) -> usize {
    let quarter = lines.len() / 4;
    let middle = &lines[quarter..lines.len() - quarter];
    let bounds = |part: usize| range(&middle.iter().map(|line| line[part]).collect::<Vec<_>>());
    let ([least, most], [least_grain, most_grain]) = (bounds(0), bounds(1));
    let is_stray = |&[mean, grain]: &[f32; 2]| {
        let beyond = (least - mean).max(mean - most);
        // Lighting changes a line's mean too, but leaves it its grain.
        grain < 0.25 * least_grain && beyond > 0.0
            || grain < least_grain && beyond > most - least + 2.0 * most_grain
    };
    let run = lines[..=quarter].iter().take_while(|line| is_stray(line)).count();
    if run == 0 || run > quarter {
        return 0;
    }
    // A border ends at once. It may be a little skewed, or blurred into the next lines.
    let edge = lines[0][0];
    let is_tainted = |line: &&[f32; 2]| if edge < least { line[0] < least } else { line[0] > most };
    let fringe = lines[run..].iter().take(2 + lines.len() / 100).take_while(is_tainted).count();
    let step = (lines[run - 1][0] - lines[run + fringe][0]).abs();
    // A shadow that deepens toward the edge loses its grain by degrees.
    let regains_grain =
        lines[run + fringe][1] > (4.0 * lines[run.saturating_sub(2)][1]).max(0.5 * least_grain);
    let is_abrupt =
        step > 0.5 * (least - edge).max(edge - most) && (regains_grain || step > most - least);
    if is_abrupt { run + fringe } else { 0 }
}

/// The photo without its borders, and with a warning, if it has any. Of a material, the first map shows them.
pub(crate) fn trimmed(photo: &Photo) -> Option<Photo> {
    if photo.mask.is_some() || photo.is_cropped {
        return None;
    }
    let mut widths = [0; 4];
    for plane in &photo.planes[..photo.maps.first().map_or(photo.planes.len(), |map| map.outputs)] {
        for (axis, pair) in widths.chunks_mut(2).enumerate() {
            let mut lines = lines(photo, plane, axis);
            for own in pair {
                *own = width(&lines).max(*own);
                lines.reverse();
            }
        }
    }
    let ([left, right, top, bottom], [width, height]) = (widths, photo.size);
    let size = [width.saturating_sub(left + right), height.saturating_sub(top + bottom)];
    let fits = || {
        Photo::check_size(size[0] as u64, size[1] as u64)
            .and(Photo::check_memory(size, photo.pixel_bytes()))
            .is_ok()
    };
    if size == photo.size || !fits() {
        return None;
    }
    let found: Vec<String> = widths
        .iter()
        .zip(SIDES)
        .filter(|own| *own.0 > 0)
        .map(|(width, side)| format!("{width} at the {side}"))
        .collect();
    let mut inner = photo.part([left, top], size);
    (inner.warnings, inner.remarks) = (photo.warnings.clone(), photo.remarks.clone());
    inner.is_cropped = true;
    inner.warnings.push(format!(
        "a border is left out, in pixels: {}; to keep it, use --crop 0,0,{width},{height}",
        found.join(", ")
    ));
    Some(inner)
}
