//! Where bands and their spans lie. Any of them is found without walking to it.

use std::sync::Arc;

use crate::model::{Arrangement, MAX_ROWS, Paving};
use crate::noise::seed::{below, chain, word};
use crate::noise::table::lerp;

/// From one band to the next, the joints move on by this many 2^-16 units, give or take `JITTER`. So they never line up.
const STAGGER: u32 = 28_000;
const JITTER: u32 = 13_000;
/// A band's sway is a sum over so many bands, so that neighbours sway together.
const SWAYING: i128 = 16;
/// The units from one knot of the sway to the next.
const KNOTS: i128 = 3;

#[derive(Clone, Copy)]
pub(super) struct Band {
    /// In the first period.
    pub(super) number: i128,
    pub(super) top: i128,
    pub(super) height: i32,
    /// Among the model's.
    pub(super) row: usize,
    pub(super) key: u64,
    /// Where its first span begins, in 2^-16 pixels of an unstretched band.
    phase: i128,
}

pub(super) struct Rows {
    paving: Arc<Paving>,
    /// Along and across: the pixels of a period, and its units or bands.
    periods: [Option<(i128, i128)>; 2],
    key: u64,
}

/// The nodes at which seams between bands are given, counted from the last one that is not past some origin. All bands share
/// them, so the two sides of a seam agree. They are a step apart, or a little less to close a period.
#[derive(Clone, Copy)]
pub(super) struct Nodes {
    /// The number of node 0, from the texture's origin.
    pub(super) first: i128,
    /// So many take so many pixels.
    count: i64,
    pixels: i64,
    /// From node 0 to the origin, times `count`.
    lead: i64,
}

impl Nodes {
    /// The pixel of a node.
    pub(super) fn pixel(self, node: i32) -> i32 {
        (i64::from(node) * self.pixels - self.lead).div_euclid(self.count) as i32
    }

    /// The node before a place in half pixels, and the share of the next.
    pub(super) fn before(self, halves: i32) -> (i32, f32) {
        let place =
            ((i64::from(halves) * self.count + 2 * self.lead) * 128).div_euclid(self.pixels);
        ((place >> 8) as i32, (place & 255) as f32 * (1.0 / 256.0))
    }

    /// To a pixel.
    pub(super) fn rate(self) -> f32 {
        self.count as f32 / self.pixels as f32
    }
}

/// The length of the first so many units, or the height of the first so many rows.
fn total(paving: &Paving, axis: usize, count: i128) -> i128 {
    let rows = paving.rows.len() as i128;
    let heights = |count: i128| {
        paving.rows[..count as usize].iter().map(|row| i128::from(row.height)).sum::<i128>()
    };
    if axis == 0 {
        count * i128::from(paving.unit)
    } else {
        count / rows * heights(rows) + heights(count % rows)
    }
}

/// The number of units or bands that comes nearest to a length, and how near. A bond needs all of its rows.
fn closest(paving: &Paving, axis: usize, wanted: i128) -> (i128, i128) {
    let (rows, give) = (paving.rows.len() as i128, i128::from(paving.give[axis]));
    let every = if axis == 1 && paving.arrangement == Arrangement::Bond { rows } else { 1 };
    let cycles = wanted / total(paving, axis, rows);
    let counts =
        (cycles * rows..=(cycles + 1) * rows).filter(|count| *count > 0 && count % every == 0);
    let fit = |count: i128| {
        let own = total(paving, axis, count);
        let length = wanted.clamp(own - count * give, own + count * give);
        ((length - wanted).abs(), (own - wanted).abs(), count, length)
    };
    counts.map(fit).min().map_or((every, wanted), |own| (own.2, own.3))
}

/// The period nearest to `wanted` that the joints can close, along the courses or across them.
pub(crate) fn closing_length(paving: &Paving, axis: usize, wanted: i64) -> i64 {
    closest(paving, axis, wanted.into()).1 as i64
}

impl Rows {
    pub(super) fn new(paving: Arc<Paving>, periods: [Option<i64>; 2], key: u64) -> Self {
        let periods = [0, 1].map(|axis| {
            periods[axis].map(|pixels| (pixels.into(), closest(&paving, axis, pixels.into()).0))
        });
        Self { paving, periods, key }
    }

    /// A place along an axis, once a period has shared its slack among the units or the bands.
    fn stretched(&self, axis: usize, place: i128) -> i128 {
        self.periods[axis].map_or(place, |(pixels, count)| {
            (place * pixels).div_euclid(total(&self.paving, axis, count))
        })
    }

    pub(super) fn band(&self, number: i128) -> Band {
        let (paving, count) = (&*self.paving, self.paving.rows.len() as i128);
        let (lap, number) = self.periods[1].map_or((0, number), |(pixels, bands)| {
            (number.div_euclid(bands) * pixels, number.rem_euclid(bands))
        });
        let (cycle, index) = (number.div_euclid(count), number.rem_euclid(count) as usize);
        // Each row comes once in a cycle, so the cycles are equally high.
        let mut order: [usize; MAX_ROWS] = std::array::from_fn(|row| row);
        if paving.arrangement != Arrangement::Bond {
            let length =
                self.periods[1].map_or(count, |(_, bands)| count.min(bands - cycle * count));
            let key = chain(!self.key, cycle);
            (1..length as u32)
                .for_each(|at| order.swap(at as usize, below(word(key, at), at + 1) as usize));
        }
        let height = |&row: &usize| i128::from(paving.rows[row].height);
        let top = cycle * total(paving, 1, count) + order[..index].iter().map(height).sum::<i128>();
        let [top, bottom] =
            [top, top + height(&order[index])].map(|own| lap + self.stretched(1, own));
        let (row, key) = (order[index], chain(self.key, number));
        let phase = match paving.rows[row].sites.first() {
            Some(&site) => i128::from(site) << 16,
            None => {
                let part =
                    (number as u32).wrapping_mul(STAGGER).wrapping_add(below(word(key, 0), JITTER));
                i128::from(below(word(key, 1), paving.units) << 16 | part & 0xffff)
                    * i128::from(paving.unit)
            }
        };
        Band { number, top, height: (bottom - top) as i32, row, key, phase }
    }

    /// The number of the last band that begins at `y` or before.
    pub(super) fn band_at(&self, y: i128) -> i128 {
        let rows = self.paving.rows.len() as i128;
        let (pixels, count) = self.periods[1].unwrap_or((total(&self.paving, 1, rows), rows));
        last_before((y * count).div_euclid(pixels), y, |number| self.band(number).top)
    }

    pub(super) fn nodes(&self, origin: i128) -> Nodes {
        let step = i128::from(self.paving.step);
        let (count, pixels) =
            self.periods[0].map_or((1, step), |(pixels, _)| ((pixels + step - 1) / step, pixels));
        let first = (origin * count).div_euclid(pixels);
        Nodes {
            first,
            count: count as i64,
            pixels: pixels as i64,
            lead: (origin * count - first * pixels) as i64,
        }
    }

    /// So many spans have so many units.
    fn spans(&self) -> (i128, i128) {
        let units = i128::from(self.paving.units);
        self.periods[0].map_or((1, units), |(_, all)| ((all + units - 1) / units, all))
    }

    /// The same span, in the first period.
    pub(super) fn wrap(&self, span: i128) -> i128 {
        if self.periods[0].is_some() { span.rem_euclid(self.spans().0) } else { span }
    }

    pub(super) fn first_unit(&self, span: i128) -> i128 {
        let (spans, units) = self.spans();
        (span * units).div_euclid(spans)
    }

    /// The place of a unit's start in a band, or of a site that lies `further` pixels beyond it.
    pub(super) fn place(&self, band: &Band, unit: i128, further: u32) -> i128 {
        self.stretched(
            0,
            (band.phase >> 16) + unit * i128::from(self.paving.unit) + i128::from(further),
        )
    }

    pub(super) fn span_start(&self, band: &Band, span: i128) -> i128 {
        self.place(band, self.first_unit(span), 0)
    }

    /// How far a band has swayed downward, at `start` and at each step after it, up to `length`. It is linear between knots.
    pub(super) fn sway(&self, band: &Band, start: i128, length: i32) -> Vec<f32> {
        if self.paving.sway == 0.0 {
            return vec![0.0];
        }
        let unit = i128::from(self.paving.unit);
        let (knots, units) =
            self.periods[0].map_or((1, KNOTS), |(_, all)| ((all + KNOTS - 1) / KNOTS, all));
        let place = |knot: i128| self.stretched(0, (knot * units).div_euclid(knots) * unit);
        let keys = Vec::from_iter((band.number..band.number + SWAYING).map(|number| {
            chain(self.key, self.periods[1].map_or(number, |(_, bands)| number.rem_euclid(bands)))
        }));
        let knot = |knot: i128| {
            let index = (if self.periods[0].is_some() { knot.rem_euclid(knots) } else { knot }
                as u32)
                .wrapping_add(2);
            let sum: i32 = keys.iter().map(|&key| (word(key, index) & 255) as i32 * 2 - 255).sum();
            ((place(knot) - start) as i32, sum as f32 * (self.paving.sway / 512.0))
        };
        let mut number = last_before((start * knots).div_euclid(place(knots)), start, place);
        let (mut before, mut after) = (knot(number), knot(number + 1));
        let at = |x: i32| {
            while after.0 <= x {
                number += 1;
                (before, after) = (after, knot(number + 1));
            }
            lerp(before.1, after.1, (x - before.0) as f32 / (after.0 - before.0) as f32)
        };
        (0..=length).step_by(self.paving.step as usize).map(at).collect()
    }

    /// The number of the last span of a band that begins at `x` or before.
    pub(super) fn span_at(&self, band: &Band, x: i128) -> i128 {
        let (spans, units) = self.spans();
        let guess = (x * spans).div_euclid(self.stretched(0, units * i128::from(self.paving.unit)));
        last_before(guess, x, |span| self.span_start(band, span))
    }
}

/// The last number whose `start` is not past `place`. It lies near `guess`.
fn last_before(mut guess: i128, place: i128, start: impl Fn(i128) -> i128) -> i128 {
    while start(guess) > place {
        guess -= 1;
    }
    while start(guess + 1) <= place {
        guess += 1;
    }
    guess
}
