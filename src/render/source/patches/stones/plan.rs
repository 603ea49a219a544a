//! The place in the photo of each texel of a tile, worked out in vectors. The maps of a material share it.

use std::cell::Cell;
use std::sync::{Arc, Weak};

use super::layout::Pavement;
use super::reference::Place;
use super::sheet::{Axis, Sheet};
use super::stock::{BOTTOM, LEFT, RIGHT, TOP};
use crate::noise::math::ROUNDING_SHIFT;
use crate::render::kernel::abi::{Laid, Warping};
use crate::simd::{Cpu, Job, MAX_LANES, Simd};

/// A place along y has its mirror image's number from this bit up.
pub(super) const MIRROR_BIT: u32 = 28;
const STEPS: [f32; MAX_LANES] = {
    let (mut steps, mut lane) = ([0.0; MAX_LANES], 0);
    while lane < MAX_LANES {
        steps[lane] = lane as f32;
        lane += 1;
    }
    steps
};

#[derive(Default)]
pub(super) struct Plan {
    /// What it is of.
    key: Option<(Weak<Pavement>, [Axis; 2])>,
    pub(super) sheet: Option<Sheet>,
    /// From one row to the next, in the arrays below. It is a whole number of vectors.
    pub(super) stride: usize,
    /// Along x and y, in 1/16 pixels. Then the number of the piece that owns the texel.
    pub(super) places: [Vec<u32>; 3],
    /// For each row, its texels in which another piece has a share.
    pub(super) fringes: Vec<Vec<Fringe>>,
    /// Each texel's stone and ramp, once a map has needed them.
    pub(super) hashes: Vec<u32>,
    pub(super) ramps: Vec<u8>,
    /// The places, while their rows run along upright courses.
    upright: [Vec<u32>; 3],
}

#[derive(Clone, Copy)]
pub(super) struct Fringe {
    pub(super) column: u32,
    pub(super) share: f32,
    pub(super) place: Place,
}

thread_local! {
    /// A thread draws all the maps of a tile in turn.
    static LAST: Cell<Plan> = Cell::default();
}

impl Plan {
    pub(super) fn with<R>(
        pavement: &Arc<Pavement>,
        axes: [Axis; 2],
        cpu: Cpu,
        work: impl FnOnce(&mut Self) -> R,
    ) -> R {
        let mut plan = LAST.take();
        if !plan
            .key
            .as_ref()
            .is_some_and(|(known, own)| known.as_ptr() == Arc::as_ptr(pavement) && *own == axes)
        {
            plan.make(pavement.sheet(&axes), axes.each_ref().map(|own| own.count), cpu);
            plan.key = Some((Arc::downgrade(pavement), axes));
        }
        let result = work(&mut plan);
        LAST.set(plan);
        result
    }

    /// The sheet has so many columns and rows.
    fn make(&mut self, sheet: Sheet, [columns, rows]: [usize; 2], cpu: Cpu) {
        let is_upright = sheet.warping.is_upright != 0;
        let [width, height] = if is_upright { [rows, columns] } else { [columns, rows] };
        self.stride = width.next_multiple_of(MAX_LANES);
        self.places.iter_mut().for_each(|own| own.resize(self.stride * height + MAX_LANES, 0));
        self.fringes.resize_with(height.max(self.fringes.len()), Vec::new);
        self.fringes.iter_mut().for_each(Vec::clear);
        self.hashes.clear();
        let (places, stride) = match is_upright {
            true => (&mut self.upright, columns + MAX_LANES),
            false => (&mut self.places, self.stride),
        };
        places.iter_mut().for_each(|own| own.resize(stride * rows + MAX_LANES, 0));
        cpu.run(Placing { sheet: &sheet, stride, places, fringes: &mut self.fringes });
        for (to, from) in self.places.iter_mut().zip([1, 0, 2]).filter(|_| is_upright) {
            for (y, row) in to.chunks_exact_mut(self.stride).take(height).enumerate() {
                row[..width]
                    .iter_mut()
                    .zip(self.upright[from][y..].iter().step_by(stride))
                    .for_each(|(to, &own)| *to = own);
            }
        }
        self.sheet = Some(sheet);
    }
}

struct Placing<'a> {
    sheet: &'a Sheet,
    stride: usize,
    places: &'a mut [Vec<u32>; 3],
    fringes: &'a mut [Vec<Fringe>],
}

/// One axis of `Sheet::share`: the place, a mask of the lanes between the two seams, and the distance from the nearer.
#[inline(always)]
fn along_axis<S: Simd>(
    s: S,
    warping: &Warping,
    piece: &Laid,
    axis: usize,
    at: S::V,
    [near, near_warp, far, far_warp]: [S::V; 4],
) -> [S::V; 3] {
    let (zero, one, rate) = (s.splat(0), s.splat_float(1.0), s.splat_float(warping.fade[axis]));
    let (near, far) = (
        s.sub_floats(at, near),
        s.sub_floats(far, s.sub_floats(at, s.splat_float(piece.size[axis]))),
    );
    let near_left =
        s.min_floats(s.max_floats(s.sub_floats(one, s.mul_floats(near, rate)), zero), one);
    let far_left =
        s.min_floats(s.max_floats(s.sub_floats(one, s.mul_floats(far, rate)), zero), one);
    let moved = s.add_floats(
        s.mul_floats(near_warp, s.mul_floats(near_left, near_left)),
        s.mul_floats(far_warp, s.mul_floats(far_left, far_left)),
    );
    let shifted = s.add_floats(
        s.mul_floats(s.add_floats(at, moved), s.splat_float(16.0)),
        s.splat_float(ROUNDING_SHIFT),
    );
    let place =
        s.add(shifted, s.splat((piece.source[axis] as u32).wrapping_sub(ROUNDING_SHIFT.to_bits())));
    let (side, period) =
        (s.splat(warping.sides[axis] as u32), s.splat(warping.periods[axis] as u32));
    let place = s.if_less(
        place,
        zero,
        s.add(place, period),
        s.if_less(place, side, place, s.sub(place, period)),
    );
    let place =
        s.if_less(place, zero, zero, s.if_less(place, side, place, s.sub(side, s.splat(1))));
    // Floats above 0 are those whose bits are.
    let is_between = s.if_less(zero, near, s.is_at_most(zero, far), zero);
    [place, is_between, s.min_floats(near, far)]
}

impl Job for Placing<'_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(mut self, s: S) {
        let Sheet { pieces, floats, warping, .. } = self.sheet;
        for (piece, number) in pieces.iter().zip(0..) {
            let seam = |side: usize| {
                piece.side(floats, side)[0][..piece.count[0] as usize].iter().copied()
            };
            let (top, bottom) =
                (seam(TOP).fold(f32::MAX, f32::min), seam(BOTTOM).fold(f32::MIN, f32::max));
            let shown = top - warping.feather - 1.0..piece.size[1] + bottom + warping.feather + 1.0;
            for row in 0..piece.count[1] as usize {
                let y = piece.start[1] + row as f32 * warping.texel[1];
                if shown.contains(&y) {
                    self.row(s, (piece, number), row, y);
                }
            }
        }
    }
}

impl Placing<'_> {
    #[inline(always)]
    fn row<S: Simd>(&mut self, s: S, (piece, number): (&Laid, u32), row: usize, y: f32) {
        let Sheet { floats, warping, .. } = self.sheet;
        let ([left, left_warp], [right, right_warp]) =
            (piece.side(floats, LEFT), piece.side(floats, RIGHT));
        let ([top, top_warp], [bottom, bottom_warp]) =
            (piece.side(floats, TOP), piece.side(floats, BOTTOM));
        let column = |x: f32| {
            (((x - piece.start[0]) / warping.texel[0]) as i32).clamp(0, piece.count[0] as i32)
                as usize
        };
        let end = column(piece.size[0] + right[row] + warping.feather + 2.0 * warping.texel[0]);
        let heads = [
            s.splat_float(left[row]),
            s.splat_float(left_warp[row]),
            s.splat_float(right[row]),
            s.splat_float(right_warp[row]),
        ];
        let (zero, half, steps) = (s.splat(0), s.splat_float(0.5), s.load_floats(&STEPS));
        let (is_upright, sheet_row) = (warping.is_upright != 0, piece.first[1] as usize + row);
        let mirrors =
            [is_upright, !is_upright].map(|has| u32::from(has) * piece.mirror << MIRROR_BIT);
        for first in (column(left[row] - warping.feather)..end).step_by(S::LANES) {
            let columns = s.add_floats(steps, s.splat_float(first as i32 as f32));
            let x = s.add_floats(
                s.splat_float(piece.start[0]),
                s.mul_floats(columns, s.splat_float(warping.texel[0])),
            );
            let beds = [
                s.load_floats(&top[first..]),
                s.load_floats(&top_warp[first..]),
                s.load_floats(&bottom[first..]),
                s.load_floats(&bottom_warp[first..]),
            ];
            let [along, is_in_slot, from_head] = along_axis(s, warping, piece, 0, x, heads);
            let [across, is_in_band, from_bed] =
                along_axis(s, warping, piece, 1, s.splat_float(y), beds);
            let is_covered = s.is_at_most(columns, s.splat_float((end - 1) as i32 as f32));
            let (owns, at) = (
                s.and(s.and(is_in_slot, is_in_band), is_covered),
                sheet_row * self.stride + piece.first[0] as usize + first,
            );
            let values = [
                s.or(along, s.splat(mirrors[0])),
                s.or(across, s.splat(mirrors[1])),
                s.splat(number),
            ];
            for (places, value) in self.places.iter_mut().zip(values) {
                let places = &mut places[at..][..S::LANES];
                s.store(s.if_less(owns, zero, value, s.load(places)), places);
            }
            let share = s.add_floats(
                half,
                s.mul_floats(
                    s.if_less(is_in_slot, zero, from_bed, from_head),
                    s.splat_float(0.5 / warping.feather),
                ),
            );
            let mut lanes = s.signs(s.if_less(
                zero,
                share,
                s.and(s.xor(is_in_slot, is_in_band), is_covered),
                zero,
            ));
            if lanes == 0 {
                continue;
            }
            let mut found = [[0; MAX_LANES]; 3];
            s.store(along, &mut found[usize::from(is_upright)]);
            s.store(across, &mut found[usize::from(!is_upright)]);
            s.store(share, &mut found[2]);
            while lanes != 0 {
                let lane = lanes.trailing_zeros() as usize % MAX_LANES;
                let sheet_column = piece.first[0] as usize + first + lane;
                let [column, row] =
                    if is_upright { [sheet_row, sheet_column] } else { [sheet_column, sheet_row] };
                let place = Place {
                    at: [found[0][lane] as i32, found[1][lane] as i32],
                    mirror: piece.mirror,
                };
                self.fringes[row].push(Fringe {
                    column: column as u32,
                    share: f32::from_bits(found[2][lane]),
                    place,
                });
                lanes &= lanes - 1;
            }
        }
    }
}
