//! The definition of a texel of stones, given its sheet. `kernels/stones.cuh` is its twin.

use std::ops::Range;

use super::painter::{Paver, id, stone_hash};
use super::sheet::Sheet;
use super::warp::fade;
use crate::error::Result;
use crate::model::Texel;
use crate::noise::math::round;
use crate::noise::table::lerp;
use crate::render::kernel::abi::Laid;
use crate::render::source::patches::atlas::{Atlas, Corner, with_texel};
use crate::render::source::patches::painter::{Painter, limit};

/// A place in a mirror image of the photo, along x and y, in 1/16 pixels.
#[derive(Clone, Copy)]
struct Place {
    at: [i32; 2],
    mirror: u32,
}

impl Sheet {
    /// A piece's share of a texel, if it has any, and what it shows there. The share is 1 for the piece that owns the texel.
    fn share(&self, piece: &Laid, texel: [u32; 2]) -> Option<(f32, Place)> {
        let (warping, index) =
            (&self.warping, [0, 1].map(|axis| texel[axis].wrapping_sub(piece.first[axis])));
        if index[0] >= piece.count[0] || index[1] >= piece.count[1] {
            return None;
        }
        let [(x, is_in_slot, along), (y, is_in_band, across)] = [0, 1].map(|axis| {
            let at = piece.start[axis] + index[axis] as f32 * warping.texel[axis];
            let [[near, near_warp], [far, far_warp]] = [2 * axis, 2 * axis + 1].map(|side| {
                piece.side(&self.floats, side).map(|table| table[index[1 - axis] as usize])
            });
            let (near, far) = (at - near, far - (at - piece.size[axis]));
            let moved = near_warp * fade(near, warping.fade[axis])
                + far_warp * fade(far, warping.fade[axis]);
            let place = piece.source[axis].wrapping_add(round((at + moved) * 16.0));
            let (side, period) = (warping.sides[axis], warping.periods[axis]);
            let place = if place < 0 {
                place + period
            } else if place >= side {
                place - period
            } else {
                place
            };
            (place.clamp(0, side - 1), near > 0.0 && far >= 0.0, near.min(far))
        });
        let share = match (is_in_slot, is_in_band) {
            (true, true) => 1.0,
            (false, true) => 0.5 + along * (0.5 / warping.feather),
            (true, false) => 0.5 + across * (0.5 / warping.feather),
            (false, false) => 0.0,
        };
        let at = if warping.is_upright == 0 { [x, y] } else { [y, x] };
        (share > 0.0).then_some((share, Place { at, mirror: piece.mirror }))
    }

    pub(super) fn members(&self, piece: &Laid) -> &[u16] {
        &self.members[piece.labels[0] as usize..piece.labels[1] as usize]
    }
}

/// The outputs of a texel of an atlas, and all that follow it.
fn read<T: Texel>(atlas: &Atlas, mirror: u32, [x, y]: [i32; 2]) -> Result<&[T]> {
    let Corner { mirror, at } = atlas.origin(mirror as usize);
    Ok(atlas.run::<T>(Corner { mirror, at: [at[0] + x, at[1] + y] }, [0; 2])?.0)
}

/// The texel before a place at some mip level, and the share of the next.
#[inline(always)]
pub(super) fn around(place: i32, level: u32, steepness: f32) -> (i32, f32) {
    let place = (place >> level).max(8) - 8;
    (place >> 4, limit(((place & 15) - 8) as f32 * (steepness / 16.0) + 0.5, 0.0, 1.0))
}

impl Painter<Paver> {
    /// One of the atlas's numbers.
    fn number(&self, Place { at, mirror }: Place, output: usize) -> Result<f32> {
        let levels = self.views.map(|view| view.level);
        let texel = |at: [i32; 2]| with_texel!(self.atlas.sample_bytes(), T => read::<T>(&self.atlas, mirror, at).map(|own| own[output].number()));
        let Some(steepness) = self.steepness() else {
            return texel([0, 1].map(|axis| at[axis] >> (4 + levels[axis])));
        };
        let [(x, across), (y, down)] = [0, 1].map(|axis| around(at[axis], levels[axis], steepness));
        let row = |y: i32| -> Result<f32> { Ok(lerp(texel([x, y])?, texel([x + 1, y])?, across)) };
        Ok(lerp(row(y)?, row(y + 1)?, down))
    }

    fn texel(&self, sheet: &Sheet, texel: [u32; 2], output: usize) -> Result<f32> {
        let shares =
            || sheet.pieces.iter().filter_map(|piece| Some((piece, sheet.share(piece, texel)?)));
        let Some((owner, (_, place))) = shares().find(|own| own.1.0 == 1.0) else { return Ok(0.0) };
        let stone = || -> Result<(u32, u8)> {
            let own = read::<u8>(&self.layout.labels, place.mirror, place.at.map(|at| at >> 4))?;
            let hash =
                stone_hash(owner.key, sheet.members(owner), u16::from_le_bytes([own[0], own[1]]));
            Ok((hash, if hash == 0 { 0 } else { own[2] }))
        };
        if self.is_id() {
            return Ok(id(stone()?.0));
        }
        let grade = self.grades[output];
        let graded = |place: Place| {
            self.number(place, output).map(|number| number * self.gains[output] + grade.offset)
        };
        let mut value = graded(place)?;
        for (_, (share, place)) in shares().filter(|own| own.1.0 < 1.0 && !self.is_cut()) {
            value = lerp(value, graded(place)?, share);
        }
        if let Some(variation) = self.layout.variation {
            let (hash, ramp) = stone()?;
            value = variation.apply(value, variation.bend(hash, output) * f32::from(ramp));
        }
        Ok(limit(value, grade.range[0], grade.range[1]))
    }

    pub(super) fn defined(&self, texels: [Range<i64>; 2]) -> Result<Vec<f32>> {
        let [width, height] = texels.each_ref().map(|own| (own.end - own.start) as u32);
        let (pavement, outputs) = (&self.layout.pavement, self.grades.len());
        let sheet = pavement.sheet(&self.window(texels));
        let samples = (0..height).flat_map(|y| {
            (0..width).flat_map(move |x| (0..outputs).map(move |output| ([x, y], output)))
        });
        samples
            .map(|(texel, output)| self.texel(&sheet, pavement.paving().turned(texel), output))
            .collect()
    }
}
