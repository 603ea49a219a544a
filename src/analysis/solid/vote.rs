//! One round of texture optimisation (Kopf and others, 2007), with PatchMatch for its search.
//!
//! Windows on the block's cuts each find a like window in the photo, and the pixels of those vote on the voxels.
//! There are nine families of cuts: three along the axes, and six diagonal. The block is turned three times, so
//! that the rows of the three families in hand always lie together in memory.

use rayon::prelude::*;

use super::random::Random;
use super::windows::{Pixel, UNIT, WINDOW, Window, Windows, packed, summary, window};
use crate::model::Field;
use crate::simd::{Cpu, Job, MAX_LANES, Simd};

const STRIDE: usize = WINDOW / 2;
/// Four features, and then the weights.
const PLANES: usize = 5;
/// A window tries this many from its leaf of the tree, and then this many steps from the best.
const TRIES: [usize; 2] = [4, 3];
/// A family that has no match yet. No window starts there, or near it.
const NOWHERE: u32 = u32::MAX / 2;

/// Parallel cuts. Their rows lie along the axis `turn`, and they run down the next, or diagonally.
#[derive(Clone, Copy)]
pub(super) struct Family {
    pub(super) turn: usize,
    /// How far a cut moves along the third axis from row to row: -1, 0 or 1.
    pub(super) slope: isize,
    /// The number of the windows that it takes from.
    pub(super) source: usize,
}

/// For each window of each family, the corner of its match in the photo.
pub(super) struct Matches {
    side: usize,
    families: Vec<(Family, Vec<u32>)>,
    /// Where the first window of a cut starts. It moves from round to round, or its grid would show.
    offset: [usize; 2],
    /// Diagonal cuts lie closer together, so a round takes only the even ones, or the odd ones.
    parity: usize,
}

/// How a round votes.
#[derive(Clone, Copy)]
pub(super) struct Ballot<'a> {
    /// A pixel that is this far from its voxel counts half. A small one seeks the commonest value, and keeps edges sharp.
    pub(super) tolerance: f32,
    /// For each source, other pixels to vote with. The matches then stay as they are.
    pub(super) pixels: Option<&'a [Vec<Pixel>]>,
    pub(super) seed: u64,
}

impl Matches {
    /// The side is a power of two.
    pub(super) fn new(side: usize, families: &[Family]) -> Self {
        let none = |&family| (family, vec![NOWHERE; side.pow(3) / STRIDE.pow(2)]);
        Self { side, families: families.iter().map(none).collect(), offset: [0; 2], parity: 0 }
    }

    /// Moves the windows, and their matches with them.
    pub(super) fn shift(&mut self, sources: &[Windows], random: &mut Random) {
        self.parity ^= 1;
        let old = std::mem::replace(&mut self.offset, [0; 2].map(|_| random.below(STRIDE)));
        for (family, places) in &mut self.families {
            let [from, to] =
                [old, self.offset].map(|[x, y]| (y * sources[family.source].width + x) as u32);
            places.iter_mut().for_each(|place| *place = place.wrapping_add(to).wrapping_sub(from));
        }
    }

    pub(super) fn reprice(&self, sources: &mut [Windows]) {
        sources.par_iter_mut().enumerate().for_each(|(number, source)| {
            source.reprice(
                self.families.iter().filter(|own| own.0.source == number).flat_map(|own| &own.1),
            );
        });
    }

    /// The first `count` features that the votes on a block give.
    pub(super) fn vote(
        &mut self,
        block: &[Field],
        sources: &[Windows],
        ballot: Ballot,
        count: usize,
    ) -> Vec<Field> {
        let (side, offset, parity, cpu) = (self.side, self.offset, self.parity, Cpu::fastest());
        let (mut voxels, mut totals) = (packed(block), vec![0.0; PLANES * side.pow(3)]);
        let (mut spare_voxels, mut spare_totals) = (vec![0; voxels.len()], vec![0.0; totals.len()]);
        for turn in 0..3 {
            for (family, places) in self.families.iter_mut().filter(|own| own.0.turn == turn) {
                let (earlier, source) = (places.clone(), &sources[family.source]);
                let mut cuts = Vec::from_iter((0..side).map(|_| Vec::with_capacity(side)));
                let mut rows = Vec::from_iter(
                    voxels.chunks(side).zip(totals.chunks_mut(PLANES * side)).map(Some),
                );
                for (number, cut) in cuts.iter_mut().enumerate() {
                    for y in (0..side).map(|row| (row + offset[1]) % side) {
                        let z = number.wrapping_add_signed(family.slope * y as isize) % side;
                        cut.extend(rows[z * side + y].take());
                    }
                }
                let length = earlier.len() / side;
                cuts.into_par_iter().zip(places.par_chunks_mut(length)).enumerate().for_each(
                    |(number, (rows, places))| {
                        if family.slope != 0 && number % 2 != parity {
                            return;
                        }
                        let beside = [1, side - 1]
                            .map(|by| &earlier[(number + by) % side * length..][..length]);
                        let place =
                            (3 * turn).wrapping_add_signed(family.slope + 1) * side + number;
                        let (left, random) = (offset[0], Random::new(ballot.seed ^ place as u64));
                        let others = ballot.pixels.map(|all| &all[family.source][..]);
                        cpu.run(Cut {
                            rows,
                            left,
                            places,
                            beside,
                            source,
                            others,
                            tolerance: ballot.tolerance,
                            random,
                        });
                    },
                );
            }
            rotate(&mut voxels, &mut spare_voxels, side);
            rotate(&mut totals, &mut spare_totals, side);
        }
        let feature = |plane: usize| {
            let mut values = vec![0.0; voxels.len()];
            for (values, row) in values.chunks_mut(side).zip(totals.chunks(PLANES * side)) {
                let pairs = row[plane * side..].iter().zip(&row[(PLANES - 1) * side..]);
                values
                    .iter_mut()
                    .zip(pairs)
                    .for_each(|(value, (sum, weight))| *value = sum / (weight * UNIT));
            }
            block[0].like(values)
        };
        (0..count).into_par_iter().map(feature).collect()
    }
}

/// Turns a cube so that its y becomes x, z becomes y, and x becomes z. Each row may have several planes in turn.
fn rotate<T: Copy + Send + Sync>(cube: &mut Vec<T>, spare: &mut Vec<T>, side: usize) {
    const TILE: usize = 16;
    let lines = cube.len() / side / side;
    let planes = lines / side;
    spare.par_chunks_mut(TILE * side * lines).enumerate().for_each(|(slab, to)| {
        let mut strip = vec![[cube[0]; TILE]; side];
        for line in 0..lines {
            for (y, own) in strip.iter_mut().enumerate() {
                let row = (line / planes * side + y) * planes + line % planes;
                own.copy_from_slice(&cube[row * side + slab * TILE..][..TILE]);
            }
            for x in 0..TILE {
                let row = &mut to[(x * lines + line) * side..][..side];
                row.iter_mut().zip(&strip).for_each(|(to, own)| *to = own[x]);
            }
        }
    });
    std::mem::swap(cube, spare);
}

/// The work on one cut.
struct Cut<'a> {
    /// Each row's voxels, and its totals.
    rows: Vec<(&'a [Pixel], &'a mut [f32])>,
    /// The column at which its first window starts.
    left: usize,
    places: &'a mut [u32],
    /// Those of the two cuts beside it, in the last round.
    beside: [&'a [u32]; 2],
    source: &'a Windows,
    others: Option<&'a [Pixel]>,
    tolerance: f32,
    random: Random,
}

/// The best match for a window so far.
struct Search<'a, S: Simd> {
    simd: S,
    source: &'a Windows,
    own: &'a Window,
    energy: i32,
    best: usize,
    /// Its squared error, and that times its price.
    error: f32,
    cost: f32,
}

impl<S: Simd> Search<'_, S> {
    #[inline(always)]
    fn consider(&mut self, place: usize) {
        let Self { simd, source, own, .. } = *self;
        let Some(offer) =
            source.offers.get(place).filter(|own| own.price > 0.0 && place != self.best)
        else {
            return;
        };
        let (other, mut sums) = (window(&source.pixels[place..], source.width), [simd.splat(0); 2]);
        for (own, other) in own
            .as_flattened()
            .chunks_exact(S::LANES)
            .zip(other.as_flattened().chunks_exact(S::LANES))
        {
            let (own, other) =
                (simd.split_bytes(simd.load(own)), simd.split_bytes(simd.load(other)));
            sums = [
                simd.add_product(sums[0], own[0], other[0]),
                simd.add_product(sums[1], own[1], other[1]),
            ];
        }
        let mut lanes = [0; MAX_LANES];
        simd.store(simd.add(sums[0], sums[1]), &mut lanes);
        let product =
            lanes[..S::LANES].iter().fold(0u32, |sum, &lane| sum.wrapping_add(lane)) as i32;
        let error = (self.energy + offer.energy - 2 * product + 1) as f32;
        if error * offer.price < self.cost {
            (self.best, self.error, self.cost) = (place, error, error * offer.price);
        }
    }
}

impl Job for Cut<'_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(mut self, simd: S) {
        let (side, source, width) = (self.rows.len(), self.source, self.source.width);
        // The cut wraps, so it is copied with a margin.
        let (padded, sites, head) = (side + WINDOW, side / STRIDE, side - self.left);
        let (mut cut, mut votes) = (Vec::new(), vec![0.0; padded * PLANES * padded]);
        for row in (0..padded).map(|y| self.rows[y % side].0) {
            cut.extend_from_slice(&row[self.left..]);
            cut.extend_from_slice(&row[..padded - head]);
        }
        for (y, x) in (0..sites).flat_map(|y| (0..sites).map(move |x| (y, x))) {
            let (own, site) = (window(&cut[STRIDE * (y * padded + x)..], padded), y * sites + x);
            let (key, energy) = summary(&own);
            let mut search = Search {
                simd,
                source,
                own: &own,
                energy,
                best: usize::MAX,
                error: 0.0,
                cost: f32::INFINITY,
            };
            let leaf = source.near(&key);
            let drawn = [0; TRIES[0]].map(|_| leaf[self.random.below(leaf.len())] as usize);
            // The photo outgrows the cache, so windows are fetched before they are needed.
            let next = (site + 1) % self.places.len();
            let coming = [self.places[next], self.beside[0][next], self.beside[1][next]];
            for place in drawn.into_iter().chain(coming.map(|place| place as usize)) {
                simd.prefetch(&source.offers, place);
                for y in 0..WINDOW {
                    simd.prefetch(&source.pixels, place + y * width + WINDOW / 2);
                }
            }
            search.consider(self.places[site] as usize);
            if self.others.is_none() {
                // What a neighbour's match implies.
                let implied = |dx: isize, dy: isize| {
                    let [x, y] =
                        [(x, dx), (y, dy)].map(|(at, by)| at.wrapping_add_signed(by) & (sites - 1));
                    (self.places[y * sites + x] as usize)
                        .wrapping_add_signed(-(dy * width as isize + dx) * STRIDE as isize)
                };
                let mut places = [0; 6 + TRIES[0]];
                places[..4].copy_from_slice(&[
                    implied(-1, 0),
                    implied(0, -1),
                    implied(1, 0),
                    implied(0, 1),
                ]);
                places[4..6].copy_from_slice(&self.beside.map(|cut| cut[site] as usize));
                places[6..].copy_from_slice(&drawn);
                for place in places {
                    search.consider(place);
                }
                for _ in 0..TRIES[1] {
                    let way = self.random.below(9);
                    search.consider(
                        (search.best + way / 3 * width + way % 3).wrapping_sub(width + 1),
                    );
                }
                self.places[site] = search.best as u32;
            }
            // Poor matches count for less.
            let trust = 1.0 / (search.error / (UNIT * UNIT) + 4.0).sqrt();
            let [found, cast] = [&source.pixels[..], self.others.unwrap_or(&source.pixels)]
                .map(|all| &all[search.best..]);
            let windows = [&own, &window(found, width), &window(cast, width)];
            let votes = &mut votes[STRIDE * (y * PLANES * padded + x)..];
            add_votes(windows, trust, self.tolerance, votes, padded);
        }
        for (line, votes) in votes.chunks(padded).enumerate() {
            let totals = &mut self.rows[line / PLANES % side].1[line % PLANES * side..][..side];
            totals[self.left..].iter_mut().zip(votes).for_each(|(total, vote)| *total += vote);
            totals.iter_mut().zip(&votes[head..]).for_each(|(total, vote)| *total += vote);
        }
    }
}

/// Adds the pixels of `cast`, weighted by how near those of `found` are to the block's `own`.
#[inline(always)]
fn add_votes(
    [own, found, cast]: [&Window; 3],
    trust: f32,
    tolerance: f32,
    votes: &mut [f32],
    width: usize,
) {
    const TENT: [f32; WINDOW] = [1.0, 2.0, 3.0, 4.0, 4.0, 3.0, 2.0, 1.0];
    let feature = |pixel: Pixel, plane: usize| ((pixel << (24 - 8 * plane)) as i32 >> 24) as f32;
    let strictness = (tolerance * UNIT).powi(-2);
    for (y, rows) in votes.chunks_mut(PLANES * width).take(WINDOW).enumerate() {
        let mut weights = [0.0; WINDOW];
        for (x, weight) in weights.iter_mut().enumerate() {
            let gap = |plane| (feature(own[y][x], plane) - feature(found[y][x], plane)).powi(2);
            *weight = trust * TENT[y] * TENT[x]
                / (1.0 + strictness * (gap(0) + gap(1) + gap(2) + gap(3)));
        }
        for plane in 0..PLANES {
            for (x, vote) in rows[plane * width..][..WINDOW].iter_mut().enumerate() {
                *vote += weights[x] * if plane < 4 { feature(cast[y][x], plane) } else { 1.0 };
            }
        }
    }
}
