//! Chooses the pieces of each span.
//!
//! A span is filled from its left. Each place tries some pieces, and takes the one whose outline best fits what is there
//! already. An odd band fits the bands above and below it, and an even one fits lines that only sway. So a span depends on few others.

use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use super::course::{Course, Fitted, Slot};
use super::rows::{Band, Rows};
use super::stock::{BOTTOM, Item, LEFT, PROBES, RIGHT, Stock, TOP, middle};
use crate::model::Paving;
use crate::noise::math::round;
use crate::noise::seed::{below, chain, mix, word};
use crate::render::source::cache::Cache;

/// Each slot's item and drop, and its right end from the span's start.
type Span = Arc<[((u32, i32), i32)]>;

pub(crate) struct Pavement {
    pub(super) stock: Arc<Stock>,
    pub(super) rows: Rows,
    spans: Cache<Span>,
    pub(super) warps: Cache<Arc<[Fitted]>>,
}

/// What a span's pieces must fit.
struct Surroundings<'a> {
    stock: &'a Stock,
    key: u64,
    height: i32,
    /// The courses above and below an odd band.
    courses: Vec<Course<'a>>,
    /// The band's sway, a step apart. Then the middles of those courses' outlines, or for an even band the sway again.
    sway: Vec<f32>,
    beds: [Vec<f32>; 2],
    /// Each one's item and drop.
    chosen: Vec<(u32, i32)>,
}

fn squares(a: [f32; PROBES], b: [f32; PROBES]) -> f32 {
    a.iter().zip(b).fold(0.0, |sum, (a, b)| sum + (a - b) * (a - b))
}

impl<'a> Surroundings<'a> {
    /// The value of a line that is nearest to a place along the span.
    fn along(&self, line: &[f32], place: i32) -> f32 {
        line[((place as f32 * (1.0 / self.stock.paving.step as f32) + 0.5) as i32 as usize)
            .min(line.len() - 1)]
    }

    fn slot(&self, (number, drop): (u32, i32), left: i32) -> Slot<'a> {
        let item = &self.stock.items[number as usize];
        Slot { item, left, size: [item.size[0], self.height], drop, span: 0, index: 0 }
    }

    /// About the squared distance between its outline and its neighbours', with its price.
    fn cost(&self, own: Slot, is_last: bool) -> f32 {
        let item = own.item;
        let before = self.chosen.last().map(|&own| self.slot(own, 0));
        let mut misfit =
            squares(item.probes[LEFT], before.map_or([0.0; PROBES], |own| own.item.probes[RIGHT]));
        misfit += if is_last { squares(item.probes[RIGHT], [0.0; PROBES]) } else { 0.0 };
        for (side, bed) in [TOP, BOTTOM].into_iter().zip(&self.beds) {
            let (probes, wanted) =
                (item.probes[side].map(|at| at + own.gap(side)), |probe: usize| {
                    self.along(bed, own.left + item.size[0] * probe as i32 / (PROBES as i32 - 1))
                });
            misfit += squares(probes, std::array::from_fn(wanted));
            let step = before.map_or(0.0, |before| {
                before.item.probes[side][PROBES - 1] + before.gap(side) - probes[0]
            });
            misfit += step * step;
        }
        misfit / PROBES as f32 + item.price
    }

    /// How many of its neighbours show the same stones: the last two pieces, and those above and below its middle.
    fn echoes(&self, own: Slot) -> usize {
        let earlier = self.chosen.iter().rev().take(2).map(|own| &self.stock.items[own.0 as usize]);
        let beside = self
            .courses
            .iter()
            .map(|course| course.slots[course.slot_at(own.left + own.size[0] / 2)].item);
        earlier.chain(beside).filter(|other: &&Item| self.stock.echoes(own.item, other)).count()
    }

    /// Takes the next piece, and returns its length. It lies at `left`, with `room` before it. `slack` takes the room that it would
    /// leave, and gives how much of that no pieces could fill.
    fn choose(&mut self, left: i32, room: i32, slack: impl Fn(i32) -> i32) -> i32 {
        let (stock, Paving { tries, echo, .. }) = (self.stock, &*self.stock.paving);
        let ([shortest, longest], sorted) = (stock.lengths(), &stock.by_length);
        let nearest = sorted.partition_point(|own| own.0 < room) as u32;
        let mut best = (f32::INFINITY, (0, 0));
        for attempt in 0..*tries {
            let random = word(self.key, self.chosen.len() as u32 * tries + attempt);
            let number = match attempt % 2 == 1 && room <= longest {
                true => {
                    sorted[((nearest + below(random, 2 * tries)).saturating_sub(*tries) as usize)
                        .min(sorted.len() - 1)]
                    .1
                }
                false => below(random, stock.common),
            };
            let drop =
                round(self.along(&self.sway, left + stock.items[number as usize].size[0] / 2));
            let own = self.slot((number, drop), left);
            let (rest, slack) = (room - own.size[0], slack(room - own.size[0]) as f32);
            let cost = self.cost(own, 2 * rest < shortest) + 0.25 * (slack * slack);
            // An echo only adds to it.
            if cost < best.0 {
                let cost = cost + echo * self.echoes(own) as f32;
                best = if cost < best.0 { (cost, (number, drop)) } else { best };
            }
        }
        self.chosen.push(best.1);
        stock.items[best.1.0 as usize].size[0]
    }

    /// The right ends of pieces of any lengths. The slack is shared among them.
    fn fill(&mut self, length: i32) -> Vec<i32> {
        let ([shortest, longest], mut ends, mut used) = (self.stock.lengths(), Vec::new(), 0);
        let slack = |rest: i32| match rest / shortest {
            _ if rest < 0 => -rest,
            count => (i64::from(rest) - i64::from(count) * i64::from(longest))
                .clamp(0, ((count + 1) * shortest - rest).into()) as i32,
        };
        while used == 0 || 2 * (length - used) >= shortest {
            used += self.choose(used, length - used, slack);
            ends.push(i64::from(used));
        }
        ends.into_iter().map(|end| (end * i64::from(length) / i64::from(used)) as i32).collect()
    }
}

impl Pavement {
    /// `periods` are in the photo's pixels, along x and y.
    pub(crate) fn new(stock: Arc<Stock>, periods: [Option<i64>; 2], seed: u64) -> Self {
        let key = mix(mix(seed) ^ u64::from_le_bytes(*b"stones\0\0"));
        let rows = Rows::new(stock.paving.clone(), stock.paving.turned(periods), key);
        let pavement = Self { stock, rows, spans: Cache::new(), warps: Cache::new() };
        pavement.reserve(256);
        pavement
    }

    pub(super) fn paving(&self) -> &Paving {
        &self.stock.paving
    }

    /// Keeps at least the latest so many spans, and what they depend on.
    pub(super) fn reserve(&self, spans: usize) {
        self.spans.reserve(2 * spans);
        self.warps.reserve(spans);
    }

    /// About the most spans that a rectangle of so many of the photo's pixels needs, along and across.
    pub(super) fn spans_within(&self, [along, across]: [usize; 2]) -> usize {
        let Paving { unit, units, rows, .. } = self.paving();
        (along / (unit * units) as usize + 3)
            * (across / rows.iter().map(|row| row.height).min().unwrap_or(1) as usize + 6)
    }

    fn span(&self, band: &Band, span: i128) -> Span {
        let span = self.rows.wrap(span);
        self.spans.get([span as i64, band.number as i64], || self.lay(band, span))
    }

    fn lay(&self, band: &Band, span: i128) -> Span {
        let (rows, paving, start) = (&self.rows, self.paving(), self.rows.span_start(band, span));
        let length = (rows.span_start(band, span + 1) - start) as i32;
        let beside = [-1, 1].into_iter().filter(|_| band.number & 1 == 1);
        let courses = Vec::from_iter(
            beside.map(|by| self.course(rows.band(band.number + by), start, 0..length + 1)),
        );
        let sway = rows.sway(band, start, length);
        let bed = |index: usize| match courses.get(index) {
            Some(course) => Vec::from_iter((0..=length).step_by(paving.step as usize).map(|x| {
                let slot = course.slots[course.slot_at(x)];
                middle(slot.outline([BOTTOM, TOP][index], (x - slot.left) as f32))
            })),
            None => sway.clone(),
        };
        let (beds, key, height) = ([0, 1].map(bed), chain(band.key, span), band.height);
        let mut around = Surroundings {
            stock: &self.stock,
            key,
            height,
            courses,
            sway,
            beds,
            chosen: Vec::new(),
        };
        let ends = match &paving.rows[band.row].sites[..] {
            [] => around.fill(length),
            [first, others @ ..] => {
                let of_unit = |unit| {
                    others
                        .iter()
                        .map(move |site| site - first)
                        .chain([paving.unit])
                        .map(move |further| (unit, further))
                };
                let sites = (rows.first_unit(span)..rows.first_unit(span + 1)).flat_map(of_unit);
                let ends = Vec::from_iter(
                    sites.map(|(unit, further)| (rows.place(band, unit, further) - start) as i32),
                );
                for (left, end) in [0].iter().chain(&ends).zip(&ends) {
                    around.choose(*left, end - left, i32::abs);
                }
                ends
            }
        };
        around.chosen.into_iter().zip(ends).collect()
    }

    /// The part of a band that has some `pixels`, counted from `origin`.
    pub(super) fn course(&self, band: Band, origin: i128, pixels: Range<i32>) -> Course<'_> {
        let slots = |span: i128| {
            let (start, own) =
                ((self.rows.span_start(&band, span) - origin) as i32, self.span(&band, span));
            (0..own.len()).map(move |index| {
                let (left, ((number, drop), right)) =
                    (index.checked_sub(1).map_or(0, |before| own[before].1), own[index]);
                Slot {
                    item: &self.stock.items[number as usize],
                    left: start + left,
                    size: [right - left, band.height],
                    drop,
                    span,
                    index,
                }
            })
        };
        let first = self.rows.span_at(&band, origin + i128::from(pixels.start));
        let mut all = Vec::from_iter(slots(first));
        while all.get(2).is_none_or(|third| third.left > pixels.start) {
            all.splice(..0, slots(all[0].span - 1));
        }
        while all[all.len() - 2].left < pixels.end {
            all.extend(slots(all[all.len() - 1].span + 1));
        }
        Course { band, slots: all, stray: self.paving().stray() as f32 }
    }

    /// Lays and warps the spans of a rectangle of the photo's pixels, on all threads.
    pub(super) fn make(&self, [along, across]: [Range<i128>; 2]) {
        let bands = Vec::from_iter(
            (self.rows.band_at(across.start)..=self.rows.band_at(across.end))
                .map(|number| self.rows.band(number)),
        );
        let of_band = |band: &Band| {
            Vec::from_iter(
                self.rows.span_at(band, along.start)..=self.rows.span_at(band, along.end),
            )
        };
        bands.par_iter().for_each(|band| {
            of_band(band).into_par_iter().for_each(|span| drop(self.fitted(band, span)))
        });
    }

    /// The model's numbers of the pieces in the first spans of the first bands.
    pub(super) fn pieces(&self, [spans, bands]: [usize; 2]) -> Vec<usize> {
        let of_band = |number: usize| {
            let band = self.rows.band(number as i128);
            (0..spans)
                .flat_map(move |span| self.span(&band, span as i128).to_vec())
                .map(|own| self.stock.items[own.0.0 as usize].piece)
        };
        (0..bands).into_par_iter().flat_map_iter(of_band).collect()
    }
}
