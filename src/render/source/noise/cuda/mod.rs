//! A plan of noise, laid out for the kernels as one block of bytes.

mod convolution;
mod fields;

use std::ffi::CStr;
use std::sync::Arc;

use bytemuck::{Zeroable, bytes_of};

use crate::render::kernel::abi::{
    self, LIST_LENGTH, NARROW_TAPS, SITE_STEP_BITS, SLAB, THREADS, TILE,
};

use super::cpu::PreparedNoise;
use crate::noise::impulse::{BandPlan, DRAW_SHIFT, HALVES};
use crate::noise::seed::TABLES;
use crate::noise::{TICKS, centre, wrapped};
use crate::render::Region;
use crate::render::kernel::{Buffers, LANE_TILES, Launch, Program, Sizing, Work, append, relocate};
use crate::render::source::noise::factors::{self, Kind, Table};
use crate::render::source::noise::plan::{ChannelPlan, Ending};

const _: () = assert!(NARROW_TAPS as usize == factors::NARROW_TAPS);
const _: () = assert!(abi::TABLE_NODES as usize == crate::noise::table::NODES);

const DEEP_NARROW: &CStr = c"splat_deep_narrow";
const CONVOLVE: &CStr = c"convolve";

/// A band, by its channel and its place there.
type BandIndex = (usize, usize);

pub(super) struct NoiseProgram {
    noise: Arc<PreparedNoise>,
    bytes: Vec<u8>,
    /// With offsets into `bytes` for addresses.
    header: abi::Plan,
    /// The bands in the kernels' order.
    pub(super) order: Vec<BandIndex>,
    /// About how many instructions the threads of the costliest channel's block run, in all.
    tile_work: f64,
    /// The kernels that set the sums, in order, and whether they can share impulses among passes.
    kernels: Vec<(&'static CStr, bool)>,
}

impl NoiseProgram {
    pub(super) fn new(noise: Arc<PreparedNoise>) -> Self {
        let (plan, factors) = (&noise.plan, &noise.factors);
        let (mut channels, mut bands, mut slots, mut waves) =
            (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        let (mut order, mut tile_work, mut convolutions) = (Vec::new(), 1f64, [0; 2]);
        let (convolved_side, is_on_sites) = convolution::side(plan);
        for (index, (channel, tables)) in plan.channels.iter().zip(&factors.channels).enumerate() {
            let (narrow, wide): (Vec<usize>, Vec<usize>) =
                (0..tables.len()).partition(|&l| tables[l].kind == Kind::Narrow);
            let [first, first_wide, end] =
                [0, narrow.len(), tables.len()].map(|n| (bands.len() + n) as u32);
            convolutions = [convolutions[1], convolutions[1] + channel.convolutions.len() as u32];
            channels.push(abi::Channel { first, first_wide, end, convolutions });
            for place in narrow.into_iter().chain(wide) {
                bands.push(band(&channel.bands[place], &tables[place], &mut slots, &mut waves));
                order.push((index, place));
            }
            let splats: f64 = channel.bands.iter().zip(tables).map(|(l, t)| work(l, t)).sum();
            tile_work = tile_work
                .max(splats + fields::work(channel) + convolution::work(channel, convolved_side));
        }
        let colours = plan.channels.iter().flat_map(|channel| &channel.colour);
        let colours: Vec<f32> = plan.mean.iter().chain(colours).chain(&[0.0; 2]).copied().collect();
        let basis = plan.table.iter().flat_map(|table| table.basis);
        let axes: Vec<[f32; 3]> =
            plan.channels.iter().map(|channel| channel.axes).chain(basis).collect();
        let table: Vec<abi::Table> =
            plan.table.iter().map(|table| bytemuck::cast(*table.lookup)).collect();
        let ending = |&Ending { shift, limits: [least, most] }: &Ending| abi::Ending {
            least,
            most,
            has_shift: shift.is_some().into(),
            shift: shift.map_or(Zeroable::zeroed(), bytemuck::cast),
        };
        let endings: Vec<abi::Ending> = plan.endings.iter().map(ending).collect();
        let curves: Vec<[f32; 2]> =
            plan.channels.iter().flat_map(|channel| *channel.curve).collect();

        let (mut bytes, fields) = (Vec::new(), fields::Tables::new(plan, 4 * bands.len()));
        let header = abi::Plan {
            channels: append(&mut bytes, &channels),
            bands: append(&mut bytes, &bands),
            slots: append(&mut bytes, &slots),
            waves: append(&mut bytes, &waves),
            factors: append(&mut bytes, &factors.words),
            seed_tables: append(&mut bytes, TABLES.as_flattened().as_flattened()),
            curves: append(&mut bytes, &curves),
            colours: append(&mut bytes, &colours),
            axes: append(&mut bytes, &axes),
            table: append(&mut bytes, &table),
            endings: append(&mut bytes, &endings),
            fields: append(&mut bytes, &fields.channels),
            octaves: append(&mut bytes, &fields.octaves),
            tones: append(&mut bytes, &fields.tones),
            tiles: append(&mut bytes, &fields.tiles),
            convolutions: append(
                &mut bytes,
                &convolution::table(plan, 4 * (bands.len() + fields.octaves.len())),
            ),
            periods: plan.periods.map(|period| period.unwrap_or(0)),
            channel_count: channels.len() as u32,
            outputs: plan.mean.len() as u32,
            has_table: table.len() as u32,
            convolved_side,
            is_on_sites: is_on_sites.into(),
            padding: 0,
        };
        let is_deep =
            plan.channels.iter().flat_map(|channel| &channel.bands).any(BandPlan::is_deep);
        let has_fields = plan.channels.iter().any(ChannelPlan::has_fields);
        let splats: &[_] = match is_deep {
            true => &[DEEP_NARROW, c"splat_deep_wide"],
            false if bands.is_empty() && (has_fields || channels.is_empty()) => &[],
            false => &[c"splat"],
        };
        let kernels = splats.iter().map(|&name| (name, true));
        let others = [(c"fields", has_fields), (CONVOLVE, convolved_side > 0)];
        let kernels = kernels
            .chain(others.into_iter().filter_map(|(name, is)| is.then_some((name, false))))
            .collect();
        Self { noise, bytes, header, order, tile_work, kernels }
    }

    /// The plan, with its constants at this address.
    pub(super) fn plan_at(&self, constants: u64) -> abi::Plan {
        let mut plan = self.header;
        // The addresses come first.
        relocate(
            &mut plan,
            0,
            std::mem::offset_of!(abi::Plan, periods) / size_of::<u64>(),
            constants,
        );
        plan
    }

    fn launches(
        &self,
        region: Region,
        sample_bytes: usize,
        buffers: Buffers,
        passes: u32,
    ) -> Vec<Launch> {
        let (plan, [width, height], depth) =
            (self.plan_at(buffers.constants), region.size, region.depth);
        let Buffers { tables: anchors, sums, samples, lists, .. } = buffers;
        let corner =
            [0, 1].map(|axis| wrapped(centre(region.origin[axis]), self.noise.plan.periods[axis]));
        let mut launches: Vec<Launch> = Vec::new();
        let mut launch = |kernel, blocks, pass: u32| {
            let adds = (!launches.is_empty()).into();
            let piece = abi::Piece {
                anchors,
                sums,
                samples,
                lists,
                corner,
                width,
                height,
                depth,
                adds,
                pass,
                passes,
            };
            launches.push(Launch {
                kernel,
                blocks,
                arguments: vec![bytes_of(&plan).into(), bytes_of(&piece).into()],
            });
        };
        let (across, down) = (width.div_ceil(TILE), height.div_ceil(TILE));
        for &(name, shares) in &self.kernels {
            let (name, blocks) = match name == DEEP_NARROW && depth >= SLAB {
                true => (
                    c"splat_slab_narrow",
                    [2 * across, 2 * down * depth.div_ceil(SLAB), plan.channel_count],
                ),
                false if name == CONVOLVE => {
                    let [across, down] = region.size.map(|side| side.div_ceil(plan.convolved_side));
                    (name, [across, down * depth, plan.channel_count])
                }
                false => (name, [across, down * depth, plan.channel_count]),
            };
            (0..if shares { passes } else { 1 }).for_each(|pass| launch(name, blocks, pass));
        }
        let finish = match sample_bytes {
            1 => c"finish_8",
            2 => c"finish_16",
            _ => c"finish_32f",
        };
        launch(finish, [width.div_ceil(THREADS), height, depth], 0);
        launches
    }

    pub(super) fn anchors(&self, piece: Region) -> Vec<abi::Anchor> {
        let plan = &self.noise.plan;
        let anchor = |&(channel, place): &BandIndex, axis: usize| {
            let Some(along) = plan.channels[channel].bands[place].all_axes()[axis] else {
                return Zeroable::zeroed();
            };
            let origin = [piece.origin[0], piece.origin[1], piece.z, piece.frame][axis];
            let (grid, start) = (&along.grid, centre(origin) - i128::from(along.radius));
            let cell = *grid.cells_over(start, start).start();
            let remainder =
                (i128::from(cell) * i128::from(grid.ticks)).rem_euclid(grid.cells.into());
            let corner = grid.corner(cell) - i128::from(origin) * i128::from(TICKS);
            abi::Anchor {
                cell: grid.index(cell) as u64,
                remainder: remainder as u32,
                corner: corner as i32,
            }
        };
        let bands = self.order.iter().map(|place| [0, 1, 2, 3].map(|axis| anchor(place, axis)));
        let marks = bands.chain(fields::marks(plan, piece).map(bytemuck::cast)).flatten();
        marks.chain(convolution::sites(plan, piece).flatten()).collect()
    }
}

impl Program for NoiseProgram {
    fn constants(&self) -> &[u8] {
        &self.bytes
    }

    fn sizing(&self, processors: u32, allowance: f64) -> Sizing {
        let plan = &self.noise.plan;
        let channels = plan.channels.len().max(1);
        let passes = (self.tile_work * channels.div_ceil(processors.max(1) as usize) as f64
            / allowance)
            .ceil();
        let affordable =
            f64::from(processors) * allowance * passes / (self.tile_work * channels as f64);
        let most = LANE_TILES / channels.max(plan.mean.len());
        Sizing { piece_tiles: (affordable as usize).clamp(1, most), passes: passes as u32 }
    }

    fn work(self: Arc<Self>, piece: Region, sample_bytes: usize) -> Work {
        let tables = bytemuck::cast_slice(&self.anchors(piece)).into();
        let tiles = piece.width().div_ceil(TILE) * piece.height().div_ceil(TILE);
        // A slab has four blocks for a tile, however few its slices.
        let slices =
            if piece.depth < SLAB { piece.depth } else { piece.depth.next_multiple_of(SLAB) };
        let blocks =
            if self.order.is_empty() { 0 } else { tiles * slices * self.header.channel_count };
        Work {
            tables,
            list_bytes: blocks as usize * LIST_LENGTH as usize * 32 * 8,
            launches: Box::new(move |buffers, passes| {
                self.launches(piece, sample_bytes, buffers, passes)
            }),
        }
    }
}

/// How many cells reach a tile, on average.
fn cells_per_tile(band: &BandPlan) -> f64 {
    let reach = |radius: i32| f64::from(TILE as i32 * TICKS) + 2.0 * f64::from(radius);
    let deep = band
        .deep
        .iter()
        .flatten()
        .map(|axis| 2.0 * f64::from(axis.radius) / axis.grid.pitch() + 1.0);
    band.axes.iter().map(|axis| reach(axis.radius) / axis.grid.pitch() + 1.0).chain(deep).product()
}

fn work(band: &BandPlan, table: &Table) -> f64 {
    let per_impulse = if table.kind == Kind::Narrow {
        80 + 3 * table.axes[0].taps * table.axes[1].taps
    } else {
        12_000
    };
    cells_per_tile(band) * (150.0 + f64::from(band.mean) * per_impulse as f64)
}

fn band(
    band: &BandPlan,
    table: &Table,
    slots: &mut Vec<abi::Slot>,
    waves: &mut Vec<abi::Wave>,
) -> abi::Band {
    let (first_slot, slot_mask) = (slots.len() as u32, band.alias.entries.len() as u32 - 1);
    let has_table = table.kind != Kind::Computed;
    let start = |gaussian: u32, phases: u32| {
        [0, 1].map(|axis| {
            let wave = band.gaussians[gaussian as usize] >> (16 * axis) & 0xffff;
            let shape = 2 * wave + (phases >> axis & 1);
            if has_table { 4 * table.axes[axis].run(shape * TICKS as u32) as u32 } else { shape }
        })
    };
    for (slot, entry) in (0..).zip(&band.alias.entries) {
        slots.extend((0..4).map(|phases| abi::Slot {
            own: start(slot, phases),
            other: start(entry & slot_mask, phases),
            threshold: (entry & !slot_mask) << DRAW_SHIFT,
            gaussians: [slot, entry & slot_mask],
            padding: 0,
        }));
    }
    let axes = [0, 1, 2, 3].map(|index| {
        let Some(axis) = band.all_axes()[index] else { return Zeroable::zeroed() };
        // Z and time have no table, and their table fields are never read.
        let (runs, first_wave) = (&table.axes[index % 2], waves.len() as u32);
        waves.extend(axis.waves.iter().map(|wave| abi::Wave { step: wave.step, gain: wave.gain }));
        // The least step that reaches every site. The sites are multiples of one number, rounded
        // down, and fractions with denominators below 16 lie too far apart for it to pass any.
        let steps = (1..)
            .zip(&axis.grid.sites[1..])
            .map(|(j, &site)| ((site as u64) << SITE_STEP_BITS).div_ceil(j));
        abi::Axis {
            ticks: axis.grid.ticks,
            cells: axis.grid.cells,
            sites: axis.grid.sites,
            site_step: steps.max().unwrap_or(0) as u32,
            wraps: axis.grid.wraps.into(),
            radius: axis.radius,
            inverse_radius: 1.0 / axis.radius as f32,
            taps: runs.taps as u32,
            waves: first_wave,
            has_table: has_table.into(),
            fraction_mask: TICKS as u32 - (1 << runs.unused_bits),
            fraction_bytes: (4 * runs.stride as u32) >> runs.unused_bits,
            phase: axis.phase,
        }
    });
    // Starting a share costs about as much as generating a few impulses, and more shares even out better.
    let impulses_per_thread = cells_per_tile(band) * f64::from(band.mean) / f64::from(THREADS);
    let rounds = if table.kind == Kind::Narrow {
        (impulses_per_thread / 10.0).clamp(1.0, 8.0) as u32
    } else {
        1
    };
    let stratified = |bits: u32| if band.is_stratified { bits } else { 0 };
    abi::Band {
        key: band.key,
        axes,
        mean: band.mean,
        slots: first_slot,
        slot_mask: 4 * slot_mask + 3,
        shares: rounds * THREADS,
        max_threads: (band.mean * if band.is_stratified { 1.0 } else { 2.0 }) as u32 + 1,
        halves: stratified(HALVES),
        z_half: stratified(u32::from(band.deep[0].is_some()) << 31),
        padding: 0,
    }
}
