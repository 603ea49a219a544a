//! Convolution noise over a tile. The lattice passes by a few rows at a time, so that its planes stay in the cache,
//! and each row of white noise serves all the slices of a slab.

use std::ops::Range;

use super::{PAIRS, add_to_planes, add_value, no_planes, noise, pair, paired, pairs, weighted};
use crate::noise::centre;
use crate::noise::convolution::{Convolution, Moment, RADIUS, TAPS, fixed_point};
use crate::render::Region;
use crate::render::source::noise::cpu::tile::TILE;
use crate::simd::{Aligned, MAX_LANES, Simd};

/// The rows that are filtered at a time, with their sums in registers.
const BLOCK: usize = 8;
/// The rows of planes that they read.
const HELD: usize = BLOCK + TAPS - 1;
/// The most sites across that are filtered at a time, and the words from row to row: an odd number of cache lines.
const WIDTH: usize = TILE[0] + MAX_LANES;
const ROW: usize = WIDTH + 2 * MAX_LANES;
/// A block's filtered rows come after the last three of the block before, for interpolation.
const FILTERED: usize = 3 + BLOCK;
/// The weights of a pixel that lies on a site.
const ON_SITE: [f32; 4] = [0.0, 1.0, 0.0, 0.0];

/// Each pixel's first site along an axis, and its weights.
type Reaches = [(i64, [f32; 4])];

/// One column of the filter: where its values start among a slice's planes, and its paired taps.
type Column = (usize, [u32; TAPS]);

/// Buffers, which a thread keeps from tile to tile.
#[derive(Default)]
pub(in crate::render) struct Lattice {
    /// One row of white noise for each site along z.
    noises: Aligned,
    /// For each slice and each pair of planes, `HELD` rows.
    planes: Aligned,
    /// For each slice, `FILTERED` rows of floats.
    filtered: Aligned,
}

/// One convolution in one tile.
struct Job<'a> {
    convolution: &'a Convolution,
    columns: Vec<Column>,
    moment: Moment,
    /// The keys of the sites along z.
    slices: Vec<u32>,
    /// For each slice, the sites that have a weight in it: where their noises start, and that weight.
    blends: Vec<Vec<(usize, u32)>>,
    /// Along both x and y.
    is_on_sites: bool,
    /// The words from one slice's sums to the next one's.
    stride: usize,
}

/// A flat texture has one plane, so it pairs each site with the next along x.
fn columns(convolution: &Convolution) -> Vec<Column> {
    let tap =
        |x: usize, y: usize, plane: usize| convolution.taps[y].get(x).map_or(0, |own| own[plane]);
    let solid = |(pair, x): (usize, usize)| {
        (
            pair * HELD * ROW + x,
            std::array::from_fn(|y| paired(tap(x, y, 2 * pair), tap(x, y, 2 * pair + 1))),
        )
    };
    let flat = |x: usize| (x, std::array::from_fn(|y| paired(tap(x, y, 0), tap(x + 1, y, 0))));
    match convolution.is_solid() {
        true => (0..PAIRS).flat_map(|pair| (0..TAPS).map(move |x| (pair, x))).map(solid).collect(),
        false => (0..TAPS).step_by(2).map(flat).collect(),
    }
}

/// The sites that some pixels read.
fn sites(reaches: &Reaches, is_on_sites: bool) -> Range<i64> {
    let (first, last) = (reaches[0].0, reaches[reaches.len() - 1].0);
    if is_on_sites { first + 1..last + 2 } else { first..last + 4 }
}

impl Lattice {
    /// Adds to a tile's sums. Those of each slice start `stride` words after the last one's.
    #[inline(always)]
    pub(in crate::render) fn add<S: Simd>(
        &mut self,
        s: S,
        convolution: &Convolution,
        tile: Region,
        (sums, stride): (&mut [u32], usize),
    ) {
        let sides = [tile.width().next_multiple_of(MAX_LANES as u32), tile.height(), tile.depth()];
        let mut reaches: [Vec<_>; 3] = Default::default();
        for (axis, own) in reaches.iter_mut().enumerate() {
            let pixels = tile.origin()[axis]..tile.origin()[axis] + i64::from(sides[axis]);
            match !convolution.is_spline || convolution.rulers[axis].is_none() {
                true => own.extend(pixels.map(|pixel| (pixel - 1, ON_SITE))),
                false => own.extend(pixels.map(|pixel| convolution.reach(axis, centre(pixel)))),
            }
        }
        let job = Job::new(convolution, &reaches[2], tile, stride);
        self.noises.grow(job.slices.len().max(1) * ROW);
        self.planes.grow(job.blends.len() * PAIRS * HELD * ROW);
        self.filtered.grow(job.blends.len() * FILTERED * ROW);
        let (mut left, [across, down, _]) = (0, &reaches);
        while left < across.len() {
            let fitting =
                across[left..].partition_point(|own| own.0 + 4 <= across[left].0 + WIDTH as i64);
            let width = fitting - fitting % MAX_LANES;
            self.add_columns(s, &job, [&across[left..][..width], down], &mut sums[left..]);
            left += width;
        }
    }

    /// For as many of the tile's columns as fit in a row of the buffers.
    #[inline(always)]
    fn add_columns<S: Simd>(
        &mut self,
        s: S,
        job: &Job,
        [across, down]: [&Reaches; 2],
        sums: &mut [u32],
    ) {
        let (Job { convolution, is_on_sites, .. }, radius) = (job, RADIUS as i64);
        let [columns, rows] = [across, down].map(|own| sites(own, *is_on_sites));
        let width = ((columns.end - columns.start) as usize).next_multiple_of(S::LANES);
        let mut keys = vec![0; (width + TAPS - 1).next_multiple_of(S::LANES)];
        for (key, site) in keys.iter_mut().zip(columns.start - radius..) {
            *key = convolution.key(0, site);
        }
        let interpolation = Interpolation::new(if *is_on_sites { &[] } else { across });
        let (mut made, mut done) = (rows.start - radius, 0);
        for top in rows.clone().step_by(BLOCK) {
            let end = rows.end.min(top + BLOCK as i64);
            for row in made..end + radius {
                self.make_planes(
                    s,
                    job,
                    &keys,
                    convolution.key(1, row),
                    (row + radius - top) as usize,
                );
            }
            made = end + radius;
            let ready = if *is_on_sites {
                (end - rows.start) as usize
            } else {
                down.partition_point(|own| own.0 + 4 <= end)
            };
            for slice in 0..job.blends.len() {
                let planes = &mut self.planes[slice * PAIRS * HELD * ROW..][..PAIRS * HELD * ROW];
                let filtered = &mut self.filtered[slice * FILTERED * ROW..][..FILTERED * ROW];
                if !is_on_sites {
                    filtered.copy_within(BLOCK * ROW.., 0);
                }
                filter(s, &job.columns, planes, width, &mut filtered[3 * ROW..]);
                for pair in planes.chunks_mut(HELD * ROW).take(if convolution.is_solid() {
                    PAIRS
                } else {
                    1
                }) {
                    pair.copy_within(BLOCK * ROW.., 0);
                }
                for (y, &(first, weights)) in down.iter().enumerate().take(ready).skip(done) {
                    let sums = &mut sums[slice * job.stride + y * TILE[0]..][..across.len()];
                    let rows = &filtered[(first + 3 - top) as usize * ROW..];
                    if *is_on_sites {
                        for (sums, values) in
                            sums.chunks_exact_mut(S::LANES).zip(rows[ROW..].chunks_exact(S::LANES))
                        {
                            add_value(s, s.load(values), convolution.gain, sums);
                        }
                    } else {
                        interpolation.add_row(s, rows, weights, convolution.gain, sums);
                    }
                }
            }
            done = ready;
        }
    }

    /// Sets one of the held rows of every slice's planes.
    #[inline(always)]
    fn make_planes<S: Simd>(&mut self, s: S, job: &Job, columns: &[u32], key: u32, row: usize) {
        let (noises, planes) = (&mut self.noises[..], &mut self.planes[row * ROW..]);
        s.enable(
            #[inline(always)]
            move || {
                for (noises, slice) in noises.chunks_exact_mut(ROW).zip(&job.slices) {
                    let key = s.splat(key.wrapping_add(*slice));
                    for (to, columns) in
                        noises.chunks_exact_mut(S::LANES).zip(columns.chunks_exact(S::LANES))
                    {
                        s.store(noise(s, s.add(s.load(columns), key), &job.moment), to);
                    }
                }
                if !job.convolution.is_solid() {
                    for x in (0..columns.len()).step_by(S::LANES) {
                        s.store(
                            pair(s, s.load(&noises[x..]), s.load(&noises[x + 1..])),
                            &mut planes[x..],
                        );
                    }
                    return;
                }
                for (slice, blend) in job.blends.iter().enumerate() {
                    for x in (0..columns.len()).step_by(S::LANES) {
                        let mut sums = no_planes(s);
                        for &(first, weight) in blend {
                            let noises = &noises[first + x..][..(TAPS - 1) * ROW + S::LANES];
                            add_to_planes(
                                s,
                                &mut sums,
                                s.splat(weight),
                                #[inline(always)]
                                |site| s.load(&noises[site * ROW..]),
                            );
                        }
                        let to =
                            &mut planes[slice * PAIRS * HELD * ROW + x..][..HELD * ROW + S::LANES];
                        let [near, far] = pairs(s, sums);
                        s.store(near, to);
                        s.store(far, &mut to[HELD * ROW..]);
                    }
                }
            },
        );
    }
}

impl<'a> Job<'a> {
    fn new(convolution: &'a Convolution, slices: &Reaches, tile: Region, stride: usize) -> Self {
        let sites = sites(slices, !(convolution.is_spline && convolution.is_solid()));
        let blend = |&(first, weights): &(i64, [f32; 4])| {
            let weighted = (first..).zip(fixed_point(weights)).filter(|own| own.1 != 0);
            weighted
                .map(|(site, weight)| {
                    ((site - sites.start) as usize * ROW, paired(weight as i16, 0))
                })
                .collect()
        };
        let read = sites.start - RADIUS as i64..sites.end + RADIUS as i64;
        let keys = if convolution.is_solid() {
            read.map(|site| convolution.key(2, site)).collect()
        } else {
            vec![0]
        };
        Self {
            convolution,
            columns: columns(convolution),
            moment: convolution.moment(tile.deep_ticks()[1]),
            slices: keys,
            blends: slices.iter().map(blend).collect(),
            is_on_sites: !convolution.is_spline,
            stride,
        }
    }
}

/// Sets `width` sites of a block's rows, as floats. Each vector of planes is loaded once for all the rows that it reaches.
#[inline(always)]
fn filter<S: Simd>(s: S, columns: &[Column], planes: &[u32], width: usize, filtered: &mut [u32]) {
    s.enable(
        #[inline(always)]
        move || {
            for x in (0..width).step_by(S::LANES) {
                let mut sums = [s.splat(0); BLOCK];
                for (start, taps) in columns {
                    let planes = &planes[start + x..][..(HELD - 1) * ROW + S::LANES];
                    // Spelled out, since the compiler would keep a loop over the taps, and load every row again for each.
                    macro_rules! add_taps {
                        ($($y:literal)*) => {$(
                            for (row, sum) in sums.iter_mut().enumerate() {
                                *sum = s.add_product(*sum, s.load(&planes[(row + $y) * ROW..]), s.splat(taps[$y]));
                            }
                        )*};
                    }
                    add_taps!(0 1 2 3 4 5 6);
                }
                let to = &mut filtered[x..][..(BLOCK - 1) * ROW + S::LANES];
                for (row, sum) in sums.into_iter().enumerate() {
                    s.store(s.to_floats(sum), &mut to[row * ROW..]);
                }
            }
        },
    );
}

/// How some pixels of a row read its sites.
struct Interpolation {
    /// Each one's first site, from that of the first pixel.
    firsts: Vec<u32>,
    weights: [Vec<f32>; 4],
}

impl Interpolation {
    fn new(across: &Reaches) -> Self {
        Self {
            firsts: across.iter().map(|own| (own.0 - across[0].0) as u32).collect(),
            weights: std::array::from_fn(|tap| across.iter().map(|own| own.1[tap]).collect()),
        }
    }

    /// Adds a row of pixels, from the first four of some filtered `rows`.
    #[inline(always)]
    fn add_row<S: Simd>(&self, s: S, rows: &[u32], down: [f32; 4], gain: f32, sums: &mut [u32]) {
        s.enable(
            #[inline(always)]
            move || {
                // A lookup's table has a length that is a power of two.
                let (mut line, mut values) = ([0; WIDTH.next_power_of_two() + 4], [s.splat(0); 4]);
                let mut weights = values;
                for (weight, own) in weights.iter_mut().zip(down) {
                    *weight = s.splat_float(own);
                }
                for x in (0..self.firsts[self.firsts.len() - 1] as usize + 4).step_by(S::LANES) {
                    for (row, value) in values.iter_mut().enumerate() {
                        *value = s.load(&rows[row * ROW + x..]);
                    }
                    s.store(weighted(s, weights, values), &mut line[x..]);
                }
                for (x, firsts) in (0..).step_by(S::LANES).zip(self.firsts.chunks_exact(S::LANES)) {
                    let is_short = firsts[S::LANES - 1] - firsts[0] < 2 * S::LANES as u32;
                    for tap in 0..4 {
                        weights[tap] = s.load_floats(&self.weights[tap][x..]);
                        values[tap] = match is_short {
                            true => s.lookup(
                                &line[firsts[0] as usize + tap..][..2 * S::LANES],
                                s.sub(s.load(firsts), s.splat(firsts[0])),
                            ),
                            false => {
                                s.lookup(&line[tap..][..WIDTH.next_power_of_two()], s.load(firsts))
                            }
                        };
                    }
                    add_value(s, weighted(s, weights, values), gain, &mut sums[x..]);
                }
            },
        );
    }
}
