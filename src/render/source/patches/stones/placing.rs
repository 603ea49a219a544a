//! `Sheet::share` for all the texels of a sheet, in vectors.

use super::sheet::Sheet;
use super::stock::{BOTTOM, LEFT, RIGHT, TOP};
use crate::model::MAX_PAVED_SIDE;
use crate::noise::math::ROUNDING_SHIFT;
use crate::render::kernel::abi::{Laid, Warping};
use crate::simd::{Job, MAX_LANES, Simd};

/// A pixel's number has its x, its y and its mirror image's number, from the lowest bit, in so many bits each.
pub(super) const BITS: u32 = MAX_PAVED_SIDE.ilog2();
const STEPS: [f32; MAX_LANES] = {
    let (mut steps, mut lane) = ([0.0; MAX_LANES], 0);
    while lane < MAX_LANES {
        steps[lane] = lane as f32;
        lane += 1;
    }
    steps
};

/// A texel in which a piece has a share, and which another owns.
#[derive(Clone, Copy)]
pub(super) struct Fringe {
    pub(super) column: u32,
    pub(super) share: f32,
    /// Its pixel and its details.
    pub(super) place: [u32; 2],
}

pub(super) struct Placing<'a> {
    pub(super) sheet: &'a Sheet,
    /// From one of the sheet's rows to the next.
    pub(super) stride: usize,
    /// Each texel's pixel, and perhaps its details: four bits of fraction along x, four along y, and the piece that owns it.
    pub(super) places: &'a mut [Vec<u32>],
    /// For each row of the output.
    pub(super) fringes: &'a mut [Vec<Fringe>],
}

/// What one axis of a piece is for all of its texels.
struct Lanes<S: Simd> {
    size: S::V,
    rate: S::V,
    source: S::V,
    /// The photo's side and its period, if the piece may reach beyond them.
    edge: Option<[S::V; 2]>,
}

impl<S: Simd> Lanes<S> {
    /// `warps` are the two of this axis.
    #[inline(always)]
    fn new(s: S, warping: &Warping, piece: &Laid, axis: usize, warps: [&[f32]; 2]) -> Self {
        // Floats with no sign are ordered as their bits are. A fade is 1 at a seam, and grows across the feather.
        let most = |warps: &[f32]| {
            f32::from_bits(warps.iter().fold(0, |most, own| own.abs().to_bits().max(most)))
        };
        let fade = 1.0 + warping.feather * warping.fade[axis];
        let moved = (most(warps[0]) + most(warps[1])) * fade * fade + 1.0;
        let first = piece.source[axis] as f32 / 16.0 + piece.start[axis];
        let is_inside = first > moved
            && first + piece.count[axis] as f32 * warping.texel[axis] + moved
                < warping.sides[axis] as f32 / 16.0;
        Self {
            size: s.splat_float(piece.size[axis]),
            rate: s.splat_float(warping.fade[axis]),
            source: s.splat((piece.source[axis] as u32).wrapping_sub(ROUNDING_SHIFT.to_bits())),
            edge: if is_inside {
                None
            } else {
                Some([s.splat(warping.sides[axis] as u32), s.splat(warping.periods[axis] as u32)])
            },
        }
    }

    /// The place, a mask of the lanes between the two seams, and the distance from the nearer.
    #[inline(always)]
    fn at(&self, s: S, at: S::V, [near, near_warp, far, far_warp]: [S::V; 4]) -> [S::V; 3] {
        let (zero, one) = (s.splat(0), s.splat_float(1.0));
        let (near, far) = (s.sub_floats(at, near), s.sub_floats(far, s.sub_floats(at, self.size)));
        let near_left = s.max_floats(s.sub_floats(one, s.mul_floats(near, self.rate)), zero);
        let far_left = s.max_floats(s.sub_floats(one, s.mul_floats(far, self.rate)), zero);
        let moved = s.add_floats(
            s.mul_floats(near_warp, s.mul_floats(near_left, near_left)),
            s.mul_floats(far_warp, s.mul_floats(far_left, far_left)),
        );
        let mut place = s.add(
            s.add_floats(
                s.mul_floats(s.add_floats(at, moved), s.splat_float(16.0)),
                s.splat_float(ROUNDING_SHIFT),
            ),
            self.source,
        );
        if let Some([side, period]) = self.edge {
            place = s.if_less(
                place,
                zero,
                s.add(place, period),
                s.if_less(place, side, place, s.sub(place, period)),
            );
            place = s.if_less(
                place,
                zero,
                zero,
                s.if_less(place, side, place, s.sub(side, s.splat(1))),
            );
        }
        // Floats above 0 are those whose bits are.
        [place, s.if_less(zero, near, s.is_at_most(zero, far), zero), s.min_floats(near, far)]
    }
}

impl Job for Placing<'_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(mut self, s: S) {
        for (piece, number) in self.sheet.pieces.iter().zip(0..) {
            self.piece(s, piece, number);
        }
    }
}

impl Placing<'_> {
    #[inline(always)]
    fn piece<S: Simd>(&mut self, s: S, piece: &Laid, number: u32) {
        let (Sheet { floats, warping, .. }, [columns, rows]) =
            (self.sheet, [piece.count[0] as usize, piece.count[1] as usize]);
        let ([left, left_warp], [right, right_warp]) =
            (piece.side(floats, LEFT), piece.side(floats, RIGHT));
        let ([top, top_warp], [bottom, bottom_warp]) =
            (piece.side(floats, TOP), piece.side(floats, BOTTOM));
        let along = Lanes::new(s, warping, piece, 0, [&left_warp[..rows], &right_warp[..rows]]);
        let across =
            Lanes::new(s, warping, piece, 1, [&top_warp[..columns], &bottom_warp[..columns]]);
        let (zero, half, fraction, steps) =
            (s.splat(0), s.splat_float(0.5), s.splat(15), s.load_floats(&STEPS));
        let (mirror, owner, rate) = (
            s.splat(piece.mirror << (2 * BITS)),
            s.splat(number << 8),
            s.splat_float(0.5 / warping.feather),
        );
        let (is_upright, inverse) = (warping.is_upright != 0, 1.0 / warping.texel[0]);
        let column =
            |x: f32| (((x - piece.start[0]) * inverse) as i32).clamp(0, columns as i32) as usize;
        for row in 0..rows {
            let (y, sheet_row) = (
                s.splat_float(piece.start[1] + row as i32 as f32 * warping.texel[1]),
                piece.first[1] as usize + row,
            );
            let heads = [
                s.splat_float(left[row]),
                s.splat_float(left_warp[row]),
                s.splat_float(right[row]),
                s.splat_float(right_warp[row]),
            ];
            let (mut first, end) = (
                column(left[row] - warping.feather),
                column(piece.size[0] + right[row] + warping.feather + 2.0 * warping.texel[0]),
            );
            let last = s.splat_float(end as i32 as f32 - 1.0);
            while first < end {
                let numbers = s.add_floats(steps, s.splat_float(first as i32 as f32));
                let x = s.add_floats(
                    s.splat_float(piece.start[0]),
                    s.mul_floats(numbers, s.splat_float(warping.texel[0])),
                );
                let beds = [
                    s.load_floats(&top[first..]),
                    s.load_floats(&top_warp[first..]),
                    s.load_floats(&bottom[first..]),
                    s.load_floats(&bottom_warp[first..]),
                ];
                let ([x, is_in_slot, from_head], [y, is_in_band, from_bed]) =
                    (along.at(s, x, heads), across.at(s, y, beds));
                let (is_covered, sheet_column) =
                    (s.is_at_most(numbers, last), piece.first[0] as usize + first);
                let (owns, [x, y]) = (
                    s.and(s.and(is_in_slot, is_in_band), is_covered),
                    if is_upright { [y, x] } else { [x, y] },
                );
                let pixel = s.or(s.or(s.shr(x, 4), s.shl(s.shr(y, 4), BITS)), mirror);
                let values =
                    [pixel, s.or(s.or(s.and(x, fraction), s.shl(s.and(y, fraction), 4)), owner)];
                let is_whole = s.signs(owns) == u32::MAX >> (32 - S::LANES);
                for (places, value) in self.places.iter_mut().zip(values) {
                    let places = &mut places[sheet_row * self.stride + sheet_column..][..S::LANES];
                    s.store(
                        if is_whole { value } else { s.if_less(owns, zero, value, s.load(places)) },
                        places,
                    );
                }
                first += S::LANES;
                if is_whole {
                    continue;
                }
                let share = s.add_floats(
                    half,
                    s.mul_floats(s.if_less(is_in_slot, zero, from_bed, from_head), rate),
                );
                let mut lanes = s.signs(s.if_less(
                    zero,
                    share,
                    s.and(s.xor(is_in_slot, is_in_band), is_covered),
                    zero,
                ));
                let mut found = [[0; MAX_LANES]; 3];
                s.store(values[0], &mut found[0]);
                s.store(values[1], &mut found[1]);
                s.store(share, &mut found[2]);
                while lanes != 0 {
                    let lane = lanes.trailing_zeros() as usize % MAX_LANES;
                    let [column, row] = if is_upright {
                        [sheet_row, sheet_column + lane]
                    } else {
                        [sheet_column + lane, sheet_row]
                    };
                    self.fringes[row].push(Fringe {
                        column: column as u32,
                        share: f32::from_bits(found[2][lane]),
                        place: [found[0][lane], found[1][lane]],
                    });
                    lanes &= lanes - 1;
                }
            }
        }
    }
}
