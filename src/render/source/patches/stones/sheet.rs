//! The seams and warps of all the pieces that reach a rectangle of texels, at each of its columns and rows.
//!
//! A piece has eight tables. For each of its columns they hold its top seam, its top warp, its bottom seam and its bottom warp.
//! The four for its rows follow, for its left and its right. Columns run along the courses, even if those are upright.

use std::ops::Range;
use std::sync::Arc;

use super::course::{Course, Fitted};
use super::layout::Pavement;
use super::stock::{TOP, between};
use super::warp::mixed;
use crate::noise::seed::chain;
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

    /// A texel's centre, in half pixels from the origin.
    fn halves(&self, texel: u32) -> i32 {
        (2 * texel as i32 + 1) << self.level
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
        let (grid, bands) = (
            self.rows.nodes(along.origin()),
            Vec::from_iter((first - 1..=last + 1).map(|number| self.rows.band(number))),
        );
        let columns =
            Vec::from_iter((0..along.count as u32).map(|column| grid.before(along.halves(column))));
        for (three, number) in bands.windows(3).zip(0..) {
            let course = self.course(three[1], along.origin(), 0..along.length());
            let tops = [
                three[0].top,
                three[1].top,
                three[2].top,
                three[2].top + i128::from(three[2].height),
            ];
            self.add_course(
                &mut sheet,
                (&course, number),
                (grid.first, &columns),
                axes,
                tops.map(|top| (top - across.origin()) as i32),
            );
        }
        sheet.floats.resize(sheet.floats.len() + MAX_LANES, 0.0);
        sheet
    }

    /// `nodes` has each column's, counted from `first_node`. `tops` are those of the band before, of this one, and of the next two.
    fn add_course(
        &self,
        sheet: &mut Sheet,
        (course, band): (&Course, u32),
        (first_node, nodes): (i128, &[(i32, f32)]),
        axes: &[Axis; 2],
        tops: [i32; 4],
    ) {
        let (paving, [along, across], Sheet { pieces, floats, members, .. }) =
            (self.paving(), axes, sheet);
        let down = |row: u32| 0.5 * (across.halves(row) - 2 * tops[1]) as f32;
        let (rate, mut held) = (1.0 / paving.step as f32, None::<(i128, i32, Arc<[Fitted]>)>);
        for index in course.around(0..along.length()) {
            let [before, slot, after] = [index - 1, index, index + 1].map(|at| course.slots[at]);
            held.take_if(|own| own.0 != slot.span);
            let (_, span_node, span) = &*held.get_or_insert_with(|| {
                let first = self.rows.nodes(self.rows.span_start(&course.band, slot.span)).first
                    - first_node;
                (slot.span, first as i32, self.fitted(&course.band, slot.span))
            });
            // It shows as far as its seams and their feather reach, but never beyond its neighbours' slots.
            let (fitted, edges) = (
                &span[slot.index],
                [[before.left, slot.left, after.left, after.left + after.size[0]], tops],
            );
            let [columns, rows] = [0, 1].map(|axis| {
                let ([first, start, end, last], [near, far]) = (edges[axis], fitted.extents[axis]);
                axes[axis].texels(
                    first.max(start + (near - paving.feather) as i32 - 1)
                        ..last.min(end + (far + paving.feather) as i32 + 1),
                )
            });
            if columns.is_empty() || rows.is_empty() {
                continue;
            }
            let (tables, first_member, [heads, beds]) =
                (floats.len() as u32, members.len() as u32, &fitted.nodes);
            let bed = |&(node, share): &(i32, f32)| {
                mixed(beds, ((node - span_node - fitted.first) as usize, share))
            };
            add_tables(floats, nodes[columns.start as usize..columns.end as usize].iter().map(bed));
            add_tables(
                floats,
                rows.clone().map(|row| {
                    mixed(heads, between(down(row) * rate + paving.margin as f32, heads.len()))
                }),
            );
            members.extend(&paving.pieces[slot.item.piece].labels);
            pieces.push(Laid {
                key: chain(chain(course.band.key, self.rows.wrap(slot.span)), slot.index as i128),
                first: [columns.start, rows.start],
                count: [columns.len() as u32, rows.len() as u32],
                start: [
                    0.5 * (along.halves(columns.start) - 2 * slot.left) as f32,
                    down(rows.start),
                ],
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

/// Adds four tables, from their values side by side.
#[inline(always)]
fn add_tables(floats: &mut Vec<f32>, values: impl ExactSizeIterator<Item = [f32; 4]>) {
    let (start, length) = (floats.len(), values.len());
    floats.resize(start + 4 * length, 0.0);
    let (near, far) = floats[start..].split_at_mut(2 * length);
    let ((a, b), (c, d)) = (near.split_at_mut(length), far.split_at_mut(length));
    for ((((own, a), b), c), d) in values.zip(a).zip(b).zip(c).zip(d) {
        [*a, *b, *c, *d] = own;
    }
}
