//! The seams and warps of all the pieces that reach a rectangle of texels, at each of its columns and rows.
//!
//! A piece has eight tables. For each of its columns they hold its top seam, its top warp, its bottom seam and its bottom warp.
//! The four for its rows follow, for its left and its right. Columns run along the courses, even if those are upright.

use std::ops::Range;

use super::course::Course;
use super::layout::Pavement;
use super::rows::chain;
use super::stock::{BOTTOM, LEFT, RIGHT, TOP};
use super::warp::{along_nodes, spacing};
use crate::render::kernel::abi::{Laid, Warping};
use crate::simd::MAX_LANES;

/// Some texels along the courses, or across them.
#[derive(Clone, PartialEq)]
pub(super) struct Axis {
    pub(super) first: i64,
    pub(super) count: usize,
    pub(super) level: u32,
}

pub(super) struct Sheet {
    pub(super) warping: Warping,
    /// Band by band, from the left.
    pub(super) pieces: Vec<Laid>,
    /// With a vector to spare.
    pub(super) floats: Vec<f32>,
    /// The labels of the pieces' stones.
    pub(super) members: Vec<u16>,
}

impl Axis {
    /// The photo's pixel at which it begins.
    fn origin(&self) -> i128 {
        i128::from(self.first) << self.level
    }

    pub(super) fn length(&self) -> i32 {
        (self.count as i32) << self.level
    }

    /// The pixel that has a texel's centre, from the origin.
    fn pixel(&self, texel: u32) -> i32 {
        ((texel as i32) << self.level) + (1 << self.level) / 2
    }

    /// Where in that pixel the centre lies.
    fn fraction(&self) -> f32 {
        if self.level == 0 { 0.5 } else { 0.0 }
    }

    /// Those whose centres lie in some pixels.
    fn texels(&self, pixels: Range<i32>) -> Range<u32> {
        let first = |pixel: i32| {
            (-((self.pixel(0) - pixel) >> self.level)).clamp(0, self.count as i32) as u32
        };
        first(pixels.start)..first(pixels.end)
    }
}

impl Laid {
    /// The table of a side's seam, and that of its warp, each with all that follows it.
    #[inline(always)]
    pub(super) fn side<'a>(&self, floats: &'a [f32], side: usize) -> [&'a [f32]; 2] {
        let [columns, rows] = self.count.map(|count| count as usize);
        let (first, length) = if side < TOP {
            (4 * columns + 2 * side * rows, rows)
        } else {
            (2 * (side - TOP) * columns, columns)
        };
        [first, first + length].map(|at| &floats[self.tables as usize + at..])
    }
}

impl Pavement {
    /// How far from its slot a piece may show.
    fn overhang(&self) -> i32 {
        self.paving().stray() + self.paving().feather as i32 + 2
    }

    /// Lays out what the sheet of some texels needs, on all threads.
    pub(super) fn prepare(&self, axes: &[Axis; 2]) {
        self.make(axes.each_ref().map(|own| own.origin()..own.origin() + i128::from(own.length())));
    }

    pub(super) fn sheet(&self, axes: &[Axis; 2]) -> Sheet {
        let (paving, stock, overhang, [along, across]) =
            (self.paving(), &self.stock, self.overhang(), axes);
        let sides = stock.size.map(|side| 16 * side);
        let warping = Warping {
            texel: axes.each_ref().map(|own| (1 << own.level) as f32),
            fade: paving.reach.map(|reach| 1.0 / reach as f32),
            sides,
            periods: [0, 1].map(|axis| if stock.wraps[axis] { sides[axis] } else { 0 }),
            feather: paving.feather,
            is_upright: paving.is_upright.into(),
        };
        let mut sheet =
            Sheet { warping, pieces: Vec::new(), floats: Vec::new(), members: Vec::new() };
        let [first, last] = [-overhang, across.length() + overhang]
            .map(|by| self.rows.band_at(across.origin() + i128::from(by)));
        let course =
            |number| self.course(self.rows.band(number), along.origin(), 0..along.length());
        let courses = Vec::from_iter((first - 1..=last + 1).map(course));
        let bed = |pair: &[Course]| {
            pair[0].bed(
                &pair[1],
                (0..along.count as u32).map(|texel| along.pixel(texel)),
                along.fraction(),
            )
        };
        let beds = Vec::from_iter(courses.windows(2).map(bed));
        for ((three, beds), number) in courses.windows(3).zip(beds.windows(2)).zip(0..) {
            let [above, top, below] =
                [0, 1, 2].map(|at| (three[at].band.top - across.origin()) as i32);
            let rows = across
                .texels(above.max(top - overhang)..below + overhang.min(three[2].band.height));
            if !rows.is_empty() {
                self.add_course(&mut sheet, (&three[1], number), beds, axes, (rows, top));
            }
        }
        sheet.floats.resize(sheet.floats.len() + MAX_LANES, 0.0);
        sheet
    }

    /// It has these `rows`, and its top lies so many pixels below the sheet's.
    fn add_course(
        &self,
        sheet: &mut Sheet,
        (course, band): (&Course, u32),
        beds: &[Vec<f32>],
        [along, across]: &[Axis; 2],
        (rows, top): (Range<u32>, i32),
    ) {
        let (paving, overhang, Sheet { pieces, floats, members, .. }) =
            (self.paving(), self.overhang(), sheet);
        let down = |row: u32| (across.pixel(row) - top) as f32 + across.fraction();
        let (mut warps, spacing) = (None, spacing(paving));
        // The last piece's right seam, if that is this one's left.
        let mut head: Option<Range<usize>> = None;
        for index in course.around(0..along.length()) {
            let [before, slot, after] = [index - 1, index, index + 1].map(|at| course.slots[at]);
            let columns = along.texels(
                before.left.max(slot.left - overhang)..after.left + overhang.min(after.size[0]),
            );
            if columns.is_empty() {
                head = None;
                continue;
            }
            let held = warps.take().filter(|own: &(i128, _)| own.0 == slot.span);
            let own = &warps
                .insert(held.unwrap_or_else(|| (slot.span, self.warps_of(&course.band, slot.span))))
                .1[slot.index];
            let right = |column: u32| (along.pixel(column) - slot.left) as f32 + along.fraction();
            let (tables, first_member) = (floats.len() as u32, members.len() as u32);
            for (side, bed) in [TOP, BOTTOM].into_iter().zip(beds) {
                floats.extend(&bed[columns.start as usize..columns.end as usize]);
                floats.extend(
                    columns.clone().map(|column| along_nodes(&own[side], right(column), spacing)),
                );
            }
            for side in [LEFT, RIGHT] {
                match head.take() {
                    Some(known) => floats.extend_from_within(known),
                    None => {
                        floats.extend(rows.clone().map(|row| course.head(index + side, down(row))))
                    }
                }
                head = (side == RIGHT).then(|| floats.len() - rows.len()..floats.len());
                floats.extend(rows.clone().map(|row| along_nodes(&own[side], down(row), spacing)));
            }
            members.extend(&paving.pieces[slot.item.piece].labels);
            pieces.push(Laid {
                key: chain(chain(course.band.key, self.rows.wrap(slot.span)), slot.index as i128),
                first: [columns.start, rows.start],
                count: [columns.len() as u32, rows.len() as u32],
                start: [right(columns.start), down(rows.start)],
                size: slot.size.map(|side| side as f32),
                source: [0, 1].map(|axis| 16 * (slot.item.corner[axis] - slot.inset(axis))),
                band,
                mirror: slot.item.mirror,
                tables,
                labels: [first_member, members.len() as u32],
                padding: 0,
            });
        }
    }
}
