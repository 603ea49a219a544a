//! Finds the joints: from the height where that shows them, and otherwise from the occlusion, the normals or the colour.
//!
//! Joints may be low, dark, light or of another hue, and wide valleys or mere creases. Each reading is tried on a small copy, and
//! the one that divides the photo most clearly is kept.

use rayon::prelude::*;

use super::cells::Cells;
use super::image::Image;
use super::planks;
use crate::model::map::{AO, COLOR, HEIGHT, NORMAL};
use crate::noise::normal::slopes;
use crate::photo::Photo;

/// The longer side of the copy that is divided, and of that on which readings are tried.
const SIDES: [usize; 2] = [1024, 512];
/// The [clearness](Cells::clearness) of real joints, and the least that is laid when stones are insisted on.
pub(super) const CLEAR: f32 = 2.0;
const FAINT: f32 = 1.5;
/// Cells that fill less of their boxes are not stones, but chance shapes.
const COMPACT: f32 = 0.54;
/// How far a border must stand above its cells in a trial. In the end it is the first of the others if joints are just clear,
/// and the second if they are very clear.
const LEAST: [f32; 3] = [0.2, 0.16, 0.06];
/// What the border of a usual cell may owe to chance. A smaller cell's may owe more.
const CHANCE: f32 = 0.05;

/// A way to see joints in a picture in which stones are high.
#[derive(Clone, Copy, PartialEq)]
enum Reading {
    Valleys,
    /// Where the surface is hollow, as at the foot of a pebble that lies on another.
    Creases,
    /// The picture is that hollowness already.
    Hollows,
}

struct Cue {
    source: &'static str,
    relief: Image,
    reading: Reading,
}

/// A photo's cells, and where they were found.
pub(super) struct Found {
    pub(super) cells: Cells,
    pub(super) relief: Image,
    pub(super) source: &'static str,
    pub(super) clearness: f32,
    pub(super) are_planks: bool,
    /// Whether they are creases, as between stones that lie on one another.
    pub(super) are_creases: bool,
}

/// The means of a plane over about `side` parts of its longer side.
fn shrunk(
    size: [usize; 2],
    wraps: [bool; 2],
    side: usize,
    value: impl Fn(usize) -> f32 + Sync,
) -> Image {
    let small = size.map(|own| (own / size[0].max(size[1]).div_ceil(side)).max(1));
    let part =
        |axis: usize, at: usize| at * size[axis] / small[axis]..(at + 1) * size[axis] / small[axis];
    let mean = |at: usize| {
        let (columns, rows) = (part(0, at % small[0]), part(1, at / small[0]));
        rows.clone()
            .flat_map(|y| columns.clone().map(move |x| y * size[0] + x))
            .map(&value)
            .sum::<f32>()
            / (columns.len() * rows.len()) as f32
    };
    Image {
        size: small,
        wraps,
        values: (0..small[0] * small[1]).into_par_iter().map(mean).collect(),
    }
}

/// Whether each pixel of the copy that is divided has any that are masked.
pub(super) fn masked(photo: &Photo, wraps: [bool; 2]) -> Image<bool> {
    shrunk(photo.size, wraps, SIDES[0], |at| f32::from(!photo.counts(at))).map(|share| share > 0.0)
}

/// What each map shows, from the most telling map to the least.
fn cues(photo: &Photo, wraps: [bool; 2]) -> Vec<Vec<Cue>> {
    let of_map = |source: &'static str| {
        let map = photo
            .map(source)
            .or_else(|| (photo.maps.is_empty() && source == COLOR).then(|| photo.clone()))?;
        let small =
            |value: &(dyn Fn(usize) -> f32 + Sync)| shrunk(photo.size, wraps, SIDES[0], value);
        let mix = |weights: [f32; 3]| {
            small(&|at| {
                map.planes.iter().zip(weights).map(|(plane, weight)| weight * plane.at(at)).sum()
            })
        };
        let cue = |relief: &Image, sign: f32, reading| Cue {
            source,
            relief: relief.map(|own| sign * own),
            reading,
        };
        if source == NORMAL {
            let [across, down] = [0, 1].map(|axis| {
                small(&|at| slopes([0, 1, 2].map(|part| map.planes[part].at(at)))[axis])
            });
            let hollow = |at: usize| {
                let [right, below, left, above] = across.neighbours(at);
                across.values[right] - across.values[left] + down.values[below] - down.values[above]
            };
            return Some(vec![cue(
                &across.like((0..across.values.len()).map(hollow)),
                -1.0,
                Reading::Hollows,
            )]);
        }
        let (grey, signs) =
            (mix([1.0; 3]), if source == COLOR { &[1.0, -1.0][..] } else { &[1.0] });
        let hues = [[1.0, 0.0, -1.0], [0.5, -1.0, 0.5]]
            .into_iter()
            .filter(|_| source == COLOR && map.planes.len() == 3)
            .map(mix);
        let of_grey = signs.iter().flat_map(|&sign| {
            [Reading::Valleys, Reading::Creases].map(|reading| cue(&grey, sign, reading))
        });
        Some(
            of_grey
                .chain(
                    hues.flat_map(|hue| [1.0, -1.0].map(|sign| cue(&hue, sign, Reading::Valleys))),
                )
                .collect(),
        )
    };
    [HEIGHT, AO, NORMAL, COLOR].into_iter().filter_map(of_map).collect()
}

impl Cue {
    /// About 1 in a joint, on a copy with up to `side` pixels along it.
    fn joints(&self, side: usize) -> Image {
        let Image { size, wraps, values } = &self.relief;
        let relief = shrunk(*size, *wraps, side, |at| values[at]);
        let radius = (relief.size[0].max(relief.size[1]) as i32 / 44).max(6);
        let unit = (relief.size[0].max(relief.size[1]) as f32 / SIDES[1] as f32).max(1.0);
        let creases = |hollows: Image| {
            hollows.map(|own| own.max(0.0)).normalised(0.95).map(f32::sqrt).blurred(unit)
        };
        match self.reading {
            Reading::Valleys => {
                relief.blurred(0.7 + radius as f32 / 22.0).valleys([radius; 2]).normalised(0.95)
            }
            Reading::Creases => {
                let smooth = relief.blurred(unit);
                creases(smooth.blurred(3.0 * unit).zip(&smooth, |around, own| around - own))
            }
            Reading::Hollows => creases(relief.blurred(1.0 + radius as f32 / 8.0).map(|own| -own)),
        }
    }

    fn trial(&self) -> Trial<'_> {
        let cells = Cells::new(self.joints(SIDES[1]), [LEAST[0], 0.0]);
        let clearness = if cells.usual(|own| own.fill) < COMPACT { 0.0 } else { cells.clearness() };
        let is_long = cells.usual(|own| (own.side(0) / own.side(1)).max(own.side(1) / own.side(0)))
            > planks::LONG;
        Trial {
            cue: self,
            clearness,
            area: cells.usual(|own| own.area) / cells.numbers.values.len() as f32,
            is_long,
        }
    }
}

#[derive(Clone, Copy)]
struct Trial<'a> {
    cue: &'a Cue,
    clearness: f32,
    /// The usual cell's share of the photo.
    area: f32,
    is_long: bool,
}

/// Creases also find a stone's own facets, so valleys are taken if they clearly show about the same stones.
fn best(cues: &[Cue]) -> Option<Trial<'_>> {
    let mut trials: Vec<_> = cues.par_iter().map(Cue::trial).collect();
    trials.sort_by(|a, b| b.clearness.total_cmp(&a.clearness));
    let valleys = trials.iter().find(|own| own.cue.reading == Reading::Valleys);
    valleys
        .filter(|own| {
            own.clearness >= CLEAR.max(0.75 * trials[0].clearness)
                && own.area < 2.0 * trials[0].area
        })
        .or(trials.first())
        .copied()
}

fn of_planks(cues: &[Cue]) -> Option<Found> {
    cues.par_iter().take(4).filter(|cue| cue.reading != Reading::Creases).find_map_first(
        |Cue { source, relief, .. }| {
            let cells = planks::find(relief)
                .or_else(|| Some(planks::find(&relief.transposed())?.transposed()))?;
            Some(Found {
                cells,
                relief: relief.clone(),
                source,
                clearness: CLEAR,
                are_planks: true,
                are_creases: false,
            })
        },
    )
}

/// `None` if no map shows stones. Unless they are insisted on, they must be clear.
pub(super) fn find(photo: &Photo, wraps: [bool; 2], is_insisted: bool) -> Option<Found> {
    let (all, mut trials) = (cues(photo, wraps), Vec::new());
    for cues in &all {
        let trial = best(cues)?;
        let planks = (trial.is_long || trial.clearness < CLEAR).then(|| of_planks(cues)).flatten();
        if planks.is_some() {
            return planks;
        }
        trials.push(trial);
        if trial.clearness >= CLEAR {
            break;
        }
    }
    let least = if is_insisted { FAINT } else { CLEAR };
    let Trial { cue, clearness, area, .. } = trials
        .into_iter()
        .max_by(|a, b| a.clearness.total_cmp(&b.clearness))
        .filter(|own| own.clearness >= least)?;
    // Stones that touch may differ only in colour.
    let colours = all.last().filter(|cues| cue.source != COLOR && cues[0].source == COLOR);
    let colour = colours.and_then(|cues| best(cues)).filter(|own| own.clearness >= CLEAR);
    let joints = match colour {
        Some(colour) => cue
            .joints(SIDES[0])
            .zip(&colour.cue.joints(SIDES[0]), |own, other| 0.6 * own + 0.4 * other),
        None => cue.joints(SIDES[0]),
    };
    let (chance, surety) = (
        CHANCE * (area * joints.values.len() as f32).sqrt(),
        colour.map_or(0.0, |own| own.clearness).max(clearness) - CLEAR,
    );
    let least = match cue.reading {
        Reading::Creases => [LEAST[2], 0.4 * chance],
        _ => [LEAST[1] + (LEAST[2] - LEAST[1]) * surety.clamp(0.0, 1.0), chance],
    };
    Some(Found {
        cells: Cells::new(joints, least),
        relief: cue.relief.clone(),
        source: cue.source,
        clearness,
        are_planks: false,
        are_creases: cue.reading == Reading::Creases,
    })
}
