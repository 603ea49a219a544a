//! Computes the sums of one tile, which in a solid is several slices deep.

use super::impulses::{Batch, Cells};
use super::tile::TILE_AREA;
use super::{convolution, fields, narrow, slab, wide};
use crate::noise::impulse::BandPlan;
use crate::render::Region;
use crate::render::source::noise::factors::{Factors, Kind, Table};
use crate::render::source::noise::plan::Plan;
use crate::simd::{Aligned, Job, Simd};

/// Buffers, which a thread keeps from tile to tile.
pub(super) struct Scratch {
    /// A slice of integer sums for each channel, and then the same for the next slice.
    pub(super) sums: Aligned,
    cells: Cells,
    /// The batch that is generated, and the one that is picked out for a slice.
    batches: [Batch; 2],
    pool: slab::Pool,
    planes: narrow::Planes,
    strips: wide::Strips,
    fields: fields::Fields,
    lattice: convolution::Lattice,
}

impl Scratch {
    pub(super) fn new() -> Self {
        let (cells, pool, fields, lattice) = Default::default();
        Self {
            sums: Aligned::new(0),
            cells,
            batches: [Batch::new(), Batch::new()],
            pool,
            planes: narrow::Planes::new(),
            strips: wide::Strips::new(),
            fields,
            lattice,
        }
    }
}

pub(super) struct Splat<'a> {
    pub(super) plan: &'a Plan,
    pub(super) factors: &'a Factors,
    pub(super) region: Region,
    pub(super) scratch: &'a mut Scratch,
}

/// Whether two bands have the same cells and kernel sizes in the plane, as the parts of one band in a solid do.
fn is_alike(a: (&BandPlan, &Table), b: (&BandPlan, &Table)) -> bool {
    let size = |band: &BandPlan| {
        band.axes.each_ref().map(|axis| (axis.grid.ticks, axis.grid.cells, axis.radius))
    };
    size(a.0) == size(b.0) && a.1.kind == b.1.kind
}

impl Job for Splat<'_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(mut self, s: S) {
        let (plan, factors, region) = (self.plan, self.factors, self.region);
        let stride = TILE_AREA * plan.channels.len();
        self.scratch.sums.grow(stride * region.depth() as usize);
        for (channel, (own, tables)) in plan.channels.iter().zip(&factors.channels).enumerate() {
            for slice in 0..region.depth() {
                let Scratch { sums, fields, .. } = self.scratch;
                let sums =
                    &mut sums[(slice as usize * plan.channels.len() + channel) * TILE_AREA..];
                s.enable(
                    #[inline(always)]
                    || fields.fill(s, own, plan.periods, region.slices(slice, 1), sums),
                );
            }
            for convolution in &own.convolutions {
                let Scratch { sums, lattice, .. } = self.scratch;
                s.enable(
                    #[inline(always)]
                    || {
                        lattice.add(
                            s,
                            convolution,
                            region,
                            (&mut sums[channel * TILE_AREA..], stride),
                        )
                    },
                );
            }
            // Narrow bands empty the pool after each row of cells, so they come before those that leave it filled.
            let mut order: Vec<usize> = (0..tables.len()).collect();
            order.sort_by_key(|&band| tables[band].kind != Kind::Narrow);
            for group in order.chunk_by(|&a, &b| {
                is_alike((&own.bands[a], &tables[a]), (&own.bands[b], &tables[b]))
            }) {
                self.add_bands(s, channel, group);
            }
            self.settle(s, channel, None);
        }
    }
}

impl Splat<'_> {
    /// Adds bands that are alike, a row of cells at a time.
    #[inline(always)]
    fn add_bands<S: Simd>(&mut self, s: S, channel: usize, group: &[usize]) {
        let (bands, tables, region) =
            (&self.plan.channels[channel].bands, &self.factors.channels[channel], self.region);
        let deep_cells: Vec<_> = group
            .iter()
            .map(|&band| bands[band].deep_cells(region.deep_ticks(), region.depth()))
            .collect();
        for row in self.scratch.cells.cover(&bands[group[0]], region) {
            for (&index, deep_cells) in group.iter().zip(&deep_cells) {
                let (band, table) = (&bands[index], &tables[index]);
                for &cell in deep_cells {
                    self.scratch.cells.start_row(s, band, row, cell);
                    while self.scratch.cells.next_batch(
                        s,
                        band,
                        table,
                        &mut self.scratch.batches[0],
                    ) {
                        if band.deep[0].is_none() {
                            self.add_batch(s, channel, index, None);
                            continue;
                        }
                        self.scratch.pool.push(
                            &mut self.scratch.batches[0],
                            index,
                            cell.1[0],
                            table.kind == Kind::Wide,
                        );
                        if self.scratch.pool.is_full() {
                            self.settle(
                                s,
                                channel,
                                Some(table).filter(|table| table.kind == Kind::Narrow),
                            );
                        }
                    }
                }
            }
            if tables[group[0]].kind == Kind::Narrow {
                self.settle(s, channel, Some(&tables[group[0]]));
            }
        }
    }

    /// Splats the generated batch, or the one that was picked out for a slice.
    #[inline(always)]
    fn add_batch<S: Simd>(&mut self, s: S, channel: usize, band: usize, slice: Option<usize>) {
        let Scratch { sums, batches, planes, strips, .. } = self.scratch;
        let (batch, table, words) = (
            &mut batches[usize::from(slice.is_some())],
            &self.factors.channels[channel][band],
            &self.factors.words[..],
        );
        let (size, band) =
            (self.region.size.map(|side| side as usize), &self.plan.channels[channel].bands[band]);
        let sums =
            &mut sums[(slice.unwrap_or(0) * self.plan.channels.len() + channel) * TILE_AREA..];
        s.enable(
            #[inline(always)]
            || match table.kind {
                Kind::Narrow => planes.splat(s, batch, table, words),
                Kind::Wide => strips.splat(s, batch, words, size, sums),
                Kind::Computed => {
                    strips.flush(s, words, size, sums);
                    strips.splat_computed(s, batch, band, size, sums);
                }
            },
        );
    }

    /// Brings all that waits into the sums of each slice: the pool, and then the planes of a
    /// `narrow` band's current row of cells, or else the strips.
    #[inline(always)]
    fn settle<S: Simd>(&mut self, s: S, channel: usize, narrow: Option<&Table>) {
        let (mut pool, size) =
            (std::mem::take(&mut self.scratch.pool), self.region.size.map(|side| side as usize));
        let mut slices = 0..self.region.depth() as usize;
        while let Some(slice) = slices.next() {
            if let Some(table) = narrow.filter(|table| narrow::takes_pairs::<S>(table))
                && slices.next().is_some()
            {
                self.settle_pair(s, channel, table, &pool, slice);
                continue;
            }
            for segment in &pool.segments {
                if pool.select(
                    s,
                    segment,
                    &self.plan.channels[channel].bands[segment.band],
                    slice..slice + 1,
                    &mut self.scratch.batches[1],
                ) {
                    self.add_batch(s, channel, segment.band, Some(slice));
                }
            }
            let Scratch { sums, batches, planes, strips, .. } = self.scratch;
            let sums = &mut sums[(slice * self.plan.channels.len() + channel) * TILE_AREA..];
            match narrow {
                Some(table) => planes.flush(s, batches[0].rows(), table, size, sums),
                None => strips.flush(s, &self.factors.words, size, sums),
            }
        }
        pool.clear();
        self.scratch.pool = pool;
    }

    /// The same for a pool of narrow kernels, in a slice and the next at once. `first` is the table of any one of its bands.
    #[inline(always)]
    fn settle_pair<S: Simd>(
        &mut self,
        s: S,
        channel: usize,
        first: &Table,
        pool: &slab::Pool,
        slice: usize,
    ) {
        let Scratch { sums, batches: [generated, batch], planes, .. } = self.scratch;
        let (bands, channels) = (&self.plan.channels[channel].bands, self.plan.channels.len());
        for segment in &pool.segments {
            if pool.select(s, segment, &bands[segment.band], slice..slice + 2, batch) {
                planes.splat_pair(s, batch, first, &self.factors.words);
            }
        }
        let (own, next) =
            sums[(slice * channels + channel) * TILE_AREA..].split_at_mut(channels * TILE_AREA);
        planes.flush_pair(s, generated.rows(), first, self.region.height() as usize, [own, next]);
    }
}
