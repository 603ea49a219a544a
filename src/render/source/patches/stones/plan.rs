//! The place in the photo of each texel of a tile. The maps of a material share it.

use std::cell::Cell;
use std::sync::{Arc, Weak};

use super::layout::Pavement;
use super::painter::Paver;
use super::placing::{Fringe, Placing};
use super::runs::Runs;
use super::sheet::{Axis, Sheet};
use crate::simd::{Cpu, MAX_LANES};

#[derive(Default)]
pub(super) struct Plan {
    /// What it is of.
    key: Option<(Weak<Pavement>, [Axis; 2], bool)>,
    pub(super) sheet: Option<Sheet>,
    /// From one row to the next, in the arrays below. It is a whole number of vectors.
    pub(super) stride: usize,
    /// As [`Placing::places`], with the output's rows.
    pub(super) places: [Vec<u32>; 2],
    /// For each row, its texels in which another piece has a share.
    pub(super) fringes: Vec<Vec<Fringe>>,
    /// Those of the nearest texels, once a map has needed them.
    pub(super) runs: Runs,
    /// Each texel's stone and ramp, once a map has needed them.
    pub(super) hashes: Vec<u32>,
    pub(super) ramps: Vec<u8>,
    /// The places, while their rows run along upright courses.
    upright: [Vec<u32>; 2],
}

thread_local! {
    /// A thread draws all the maps of a tile in turn.
    static LAST: Cell<Plan> = Cell::default();
}

impl Plan {
    pub(super) fn with<R>(
        Paver { pavement, is_detailed, .. }: &Paver,
        axes: [Axis; 2],
        cpu: Cpu,
        work: impl FnOnce(&mut Self) -> R,
    ) -> R {
        let mut plan = LAST.take();
        if !plan.key.as_ref().is_some_and(|own| {
            (own.0.as_ptr(), &own.1, &own.2) == (Arc::as_ptr(pavement), &axes, is_detailed)
        }) {
            plan.make(
                pavement.sheet(&axes),
                axes.each_ref().map(|own| own.count),
                1 + usize::from(*is_detailed),
                cpu,
            );
            plan.key = Some((Arc::downgrade(pavement), axes, *is_detailed));
        }
        let result = work(&mut plan);
        LAST.set(plan);
        result
    }

    /// The sheet has so many columns and rows, and so many `arrays` of places are needed.
    fn make(&mut self, sheet: Sheet, [columns, rows]: [usize; 2], arrays: usize, cpu: Cpu) {
        let is_upright = sheet.warping.is_upright != 0;
        let [width, height] = if is_upright { [rows, columns] } else { [columns, rows] };
        self.stride = width.next_multiple_of(MAX_LANES);
        self.places.iter_mut().for_each(|own| own.resize(self.stride * height + MAX_LANES, 0));
        self.fringes.resize_with(height.max(self.fringes.len()), Vec::new);
        self.fringes.iter_mut().for_each(Vec::clear);
        self.hashes.clear();
        self.runs.clear();
        let (places, stride) = match is_upright {
            true => (&mut self.upright, columns + MAX_LANES),
            false => (&mut self.places, self.stride),
        };
        places.iter_mut().for_each(|own| own.resize(stride * rows + MAX_LANES, 0));
        cpu.run(Placing {
            sheet: &sheet,
            stride,
            places: &mut places[..arrays],
            fringes: &mut self.fringes,
        });
        for (to, from) in
            self.places.iter_mut().zip(&self.upright).take(arrays).filter(|_| is_upright)
        {
            for (y, row) in to.chunks_exact_mut(self.stride).take(height).enumerate() {
                row[..width]
                    .iter_mut()
                    .zip(from[y..].iter().step_by(stride))
                    .for_each(|(to, &own)| *to = own);
            }
        }
        // What fills a row's last vector must be a pixel of this photo.
        for row in self.places[0].chunks_exact_mut(self.stride).take(height) {
            let last = row[width - 1];
            row[width..].fill(last);
        }
        self.sheet = Some(sheet);
    }
}
