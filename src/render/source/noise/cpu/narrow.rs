//! Splats kernels of up to 12 x 12 pixels, one or two short vectors per row.
//!
//! Added straight into the tile, neighbouring kernels' rows would overlap in part, and each load
//! would stall on an earlier store. So they go into planes in which every row is aligned. A kernel
//! that is shorter than its vectors can slide within them, so a few planes, each shifted by some
//! pixels, serve all positions. The planes are summed after each row of cells.
//!
//! The stores are what limits the speed. Where a row fills half a vector, two slices of a solid share
//! each store: their planes are interleaved, a piece of one and then a piece of the other. Keeping
//! a cell's sums in registers was no faster, since each kernel then has to pass over twice as many rows.

use std::ops::Range;

use super::impulses::Batch;
use super::tile::TILE;
use crate::render::source::noise::factors::{NARROW_TAPS, Table, narrow_stride};
use crate::simd::{Aligned, LANE_NUMBERS, MAX_LANES, Simd};

/// The layout for kernels of up to `TAPS` pixels, whose rows are added `PIECE` words at a time.
struct Shape<const TAPS: usize, const PIECE: usize>;

impl<const TAPS: usize, const PIECE: usize> Shape<TAPS, PIECE> {
    /// A run of factors with its zeros.
    const WIDTH: usize = narrow_stride(TAPS);
    /// How many positions share a plane.
    const SLACK: usize = Self::WIDTH - TAPS + 1;
    /// A cell is at most 1.5 kernels wide, so its impulses' taps span less than three kernels.
    const SPAN: usize = 3 * TAPS;
    /// Columns on either side of the tile, so that no impulse needs clipping.
    const MARGIN: usize = Self::SPAN.next_multiple_of(MAX_LANES / 2);
    const ROW: usize = TILE[0] + 2 * Self::MARGIN;
    /// From the plane that is shifted by some pixels to the one shifted by one more. The extra
    /// cache line keeps the planes out of each other's cache sets.
    const STEP: usize = (Self::ROW * Self::SPAN).div_ceil(Self::SLACK).next_multiple_of(32) + 16;
    const WORDS: usize = PIECE.next_multiple_of(Self::SLACK) * Self::STEP;
    /// For each position, the zeros before its kernel.
    const SLIDES: [u32; MAX_LANES] = {
        let (mut slides, mut x) = ([0; MAX_LANES], 0);
        while x < MAX_LANES {
            (slides[x], x) = ((x % PIECE % Self::SLACK) as u32, x + 1);
        }
        slides
    };

    /// Finds where each impulse's rows and factors start, in `first[0]` and `runs[0]`.
    #[inline(always)]
    fn place<S: Simd>(s: S, batch: &mut Batch) {
        let top = s.splat(batch.rows().start as u32);
        let length = batch.length.next_multiple_of(S::LANES);
        let ([places, rows], [runs, _]) = (&mut batch.first, &mut batch.runs);
        let impulses = (places[..length].chunks_exact_mut(S::LANES))
            .zip(rows.chunks_exact(S::LANES))
            .zip(runs.chunks_exact_mut(S::LANES));
        for ((places, rows), runs) in impulses {
            let x = s.add(s.load(places), s.splat(Self::MARGIN as u32));
            let slide = match Self::SLACK {
                1 | 2 => s.and(x, s.splat(Self::SLACK as u32 - 1)),
                _ => s.lookup(&Self::SLIDES[..PIECE.max(S::LANES)], x),
            };
            let x = s.sub(x, slide);
            let plane = s.mul(s.and(x, s.splat(PIECE as u32 - 1)), s.splat(Self::STEP as u32 - 1));
            let row = s.mul(s.sub(s.load(rows), top), s.splat(Self::ROW as u32));
            s.store(s.add(s.add(x, plane), row), places);
            s.store(s.sub(s.load(runs), slide), runs);
        }
    }

    #[inline(always)]
    fn splat<S: Simd, const DEEP: bool>(s: S, batch: &Batch, words: &[u32], planes: &mut [u32]) {
        let (length, planes) = (batch.length, &mut planes[..Self::WORDS]);
        let (places, deep_factors) = (&batch.first[0][..length], &batch.deep_factors[..length]);
        let (across, down) = (&batch.runs[0][..length], &batch.runs[1][..length]);
        // The halves of the batch take turns. Neighbours share rows, and would wait on each other's stores.
        let half = length / 2;
        for (i, j) in (0..half).zip(half..length) {
            Self::add::<S, DEEP>(
                s,
                [places[i], across[i], down[i], deep_factors[i]],
                words,
                planes,
            );
            Self::add::<S, DEEP>(
                s,
                [places[j], across[j], down[j], deep_factors[j]],
                words,
                planes,
            );
        }
        for i in 2 * half..length {
            Self::add::<S, DEEP>(
                s,
                [places[i], across[i], down[i], deep_factors[i]],
                words,
                planes,
            );
        }
    }

    #[inline(always)]
    fn add<S: Simd, const DEEP: bool>(
        s: S,
        [place, u, v, deep_factor]: [u32; 4],
        words: &[u32],
        planes: &mut [u32],
    ) {
        let [place, u, v] = [place as usize, u as usize, v as usize];
        let (u, v) = (&words[u..u + Self::WIDTH], &words[v..v + TAPS]);
        let target = &mut planes[place..place + (TAPS - 1) * Self::ROW + Self::WIDTH];
        let mut runs = [[0; PIECE]; 2];
        for (run, &u) in runs.iter_mut().zip(u.as_chunks().0) {
            *run = if DEEP { s.fold_row(u, deep_factor) } else { u };
        }
        for (row, &v) in v.iter().enumerate() {
            let sums = target[row * Self::ROW..][..Self::WIDTH].as_chunks_mut().0;
            // A closure that is not inlined would lose the instruction set, and call each intrinsic.
            for (sums, u) in sums.iter_mut().zip(&runs) {
                s.add_products(sums, u, v);
            }
        }
    }

    #[inline(always)]
    fn flush<S: Simd>(s: S, rows: Range<i32>, height: usize, planes: &mut [u32], sums: &mut [u32]) {
        // Zeros that the compiler cannot see through, or it would call `memset` for each short run.
        let zero = std::hint::black_box(s.splat(0));
        let count = PIECE.div_ceil(Self::SLACK);
        let shifts = || (0..count).map(|plane| plane * Self::SLACK);
        for (row, y) in rows.enumerate() {
            let length = (count - 1) * Self::SLACK * Self::STEP + Self::ROW;
            let planes = &mut planes[row * Self::ROW..][..length];
            if (0..height as i32).contains(&y) {
                let sums = &mut sums[y as usize * TILE[0]..][..TILE[0]];
                for x in (0..TILE[0]).step_by(S::LANES) {
                    let mut sum = s.load(&sums[x..]);
                    for shift in shifts() {
                        let start = shift * (Self::STEP - 1) + Self::MARGIN;
                        sum = s.add(sum, s.load(&planes[start + x..]));
                    }
                    s.store(sum, &mut sums[x..]);
                }
            }
            for shift in shifts() {
                for run in planes[shift * Self::STEP..][..Self::ROW].chunks_exact_mut(S::LANES) {
                    s.store(zero, run);
                }
            }
        }
    }
}

/// For two slices at once, where a vector has two pieces.
impl<const TAPS: usize, const PIECE: usize> Shape<TAPS, PIECE> {
    #[inline(always)]
    fn splat_pair<S: Simd>(s: S, batch: &Batch, words: &[u32], planes: &mut [u32]) {
        let (length, planes) = (batch.length, &mut planes[..2 * Self::WORDS]);
        let (places, across, down) =
            (&batch.first[0][..length], &batch.runs[0][..length], &batch.runs[1][..length]);
        let (own, next) = (&batch.deep_factors[..length], &batch.next_deep_factors[..length]);
        let half = length / 2;
        for (i, j) in (0..half).zip(half..length) {
            Self::add_pair(s, [places[i], across[i], down[i], own[i], next[i]], words, planes);
            Self::add_pair(s, [places[j], across[j], down[j], own[j], next[j]], words, planes);
        }
        for i in 2 * half..length {
            Self::add_pair(s, [places[i], across[i], down[i], own[i], next[i]], words, planes);
        }
    }

    #[inline(always)]
    fn add_pair<S: Simd>(
        s: S,
        [place, u, v, own, next]: [u32; 5],
        words: &[u32],
        planes: &mut [u32],
    ) {
        let [place, u, v] = [2 * place as usize, u as usize, v as usize];
        let (u, v) = (&words[u..u + Self::WIDTH], &words[v..v + TAPS]);
        let target = &mut planes[place..place + 2 * ((TAPS - 1) * Self::ROW + Self::WIDTH)];
        let deep_factors =
            s.if_less(s.load(&LANE_NUMBERS), s.splat(PIECE as u32), s.splat(own), s.splat(next));
        for piece in 0..Self::WIDTH / PIECE {
            let run = &u[piece * PIECE..];
            let u = s.fold(s.load_halves(run, run), deep_factors);
            for (row, &v) in v.iter().enumerate() {
                let sums = &mut target[2 * (row * Self::ROW + piece * PIECE)..];
                s.store(s.add_product(s.load(sums), u, s.splat(v)), sums);
            }
        }
    }

    #[inline(always)]
    fn flush_pair<S: Simd>(
        s: S,
        rows: Range<i32>,
        height: usize,
        planes: &mut [u32],
        mut sums: [&mut [u32]; 2],
    ) {
        let (zero, (planes, parted)) =
            (std::hint::black_box(s.splat(0)), planes.split_at_mut(2 * WORDS));
        let count = PIECE.div_ceil(Self::SLACK);
        let parted = &mut parted[..2 * count * Self::ROW];
        for (row, y) in rows.enumerate() {
            // The row of each plane is parted into its two slices, so that they can be read at any shift.
            for plane in 0..count {
                let both = &mut planes[2 * (plane * Self::SLACK * Self::STEP + row * Self::ROW)..]
                    [..2 * Self::ROW];
                for x in (0..Self::ROW / S::LANES).map(|vector| vector * S::LANES) {
                    let both = &mut both[2 * x..][..2 * S::LANES];
                    for slice in 0..2 {
                        let own = s
                            .load_halves(&both[slice * PIECE..], &both[S::LANES + slice * PIECE..]);
                        s.store(own, &mut parted[(slice * count + plane) * Self::ROW + x..]);
                    }
                    s.store(zero, both);
                    s.store(zero, &mut both[S::LANES..]);
                }
            }
            if !(0..height as i32).contains(&y) {
                continue;
            }
            for (slice, sums) in sums.iter_mut().enumerate() {
                let sums = &mut sums[y as usize * TILE[0]..][..TILE[0]];
                for x in (0..TILE[0]).step_by(S::LANES) {
                    let mut sum = s.load(&sums[x..]);
                    for plane in 0..count {
                        let start = (slice * count + plane) * Self::ROW + Self::MARGIN
                            - plane * Self::SLACK;
                        sum = s.add(sum, s.load(&parted[start + x..]));
                    }
                    s.store(sum, &mut sums[x..]);
                }
            }
        }
    }
}

/// Whether two slices can share a vector, with a table's kernels.
#[inline(always)]
pub(super) fn takes_pairs<S: Simd>(table: &Table) -> bool {
    S::LANES == 16 && table.axes[0].taps.max(table.axes[1].taps) > 4
}

/// Evaluates `$body` with `$shape` as the least shape that holds a table's kernels.
macro_rules! with_shape {
    ($table:expr, $shape:ident => $body:expr) => {
        with_shape!($table, $shape => $body; 3 4, 4 4, 6 8, 8 8, NARROW_TAPS 8)
    };
    ($table:expr, $shape:ident => $body:expr; $($taps:tt $piece:literal),*) => {
        match $table.axes[0].taps.max($table.axes[1].taps) {
            $(taps if taps <= $taps => {
                type $shape = Shape<$taps, $piece>;
                const { assert!($shape::WORDS <= WORDS) };
                $body
            })*
            _ => unreachable!("the table is not narrow"),
        }
    };
}

/// Enough for every shape.
const WORDS: usize = Shape::<8, 8>::WORDS;
const PARTED: usize = 2 * 8 * Shape::<NARROW_TAPS, 8>::ROW;

/// All zeros between a flush and the next splat, but for the rows at the end, in which pairs of slices are parted.
pub(super) struct Planes(Aligned);

impl Planes {
    pub(super) fn new() -> Self {
        Self(Aligned::new(2 * WORDS + PARTED))
    }

    #[inline(always)]
    pub(super) fn splat<S: Simd>(&mut self, s: S, batch: &mut Batch, table: &Table, words: &[u32]) {
        let planes = &mut self.0[..];
        with_shape!(table, Layout => s.enable(
            #[inline(always)]
            move || {
                Layout::place(s, batch);
                match batch.is_deep {
                    true => Layout::splat::<S, true>(s, batch, words, planes),
                    false => Layout::splat::<S, false>(s, batch, words, planes),
                }
            },
        ))
    }

    /// [`splat`](Self::splat) for two slices, if the table [`takes_pairs`].
    #[inline(always)]
    pub(super) fn splat_pair<S: Simd>(
        &mut self,
        s: S,
        batch: &mut Batch,
        table: &Table,
        words: &[u32],
    ) {
        let planes = &mut self.0[..];
        with_shape!(table, Layout => s.enable(
            #[inline(always)]
            move || {
                Layout::place(s, batch);
                Layout::splat_pair(s, batch, words, planes);
            },
        ); 6 8, 8 8, NARROW_TAPS 8)
    }

    /// [`flush`](Self::flush) for what [`splat_pair`](Self::splat_pair) added.
    #[inline(always)]
    pub(super) fn flush_pair<S: Simd>(
        &mut self,
        s: S,
        rows: Range<i32>,
        table: &Table,
        height: usize,
        sums: [&mut [u32]; 2],
    ) {
        let planes = &mut self.0[..];
        with_shape!(table, Layout => s.enable(
            #[inline(always)]
            move || Layout::flush_pair(s, rows, height, planes, sums),
        ); 6 8, 8 8, NARROW_TAPS 8)
    }

    /// Moves what a row of cells added to `rows` into the tile's sums, and leaves zeros.
    #[inline(always)]
    pub(super) fn flush<S: Simd>(
        &mut self,
        s: S,
        rows: Range<i32>,
        table: &Table,
        size: [usize; 2],
        sums: &mut [u32],
    ) {
        let planes = &mut self.0[..];
        with_shape!(table, Layout => s.enable(
            #[inline(always)]
            move || Layout::flush(s, rows, size[1], planes, sums),
        ))
    }
}
