//! Noise on a mesh, on a device. The host sends each texel's place, and each level has its own launches.

use std::sync::Arc;

use bytemuck::{Zeroable, bytes_of};

use super::points::NoiseOnMesh;
use crate::noise::TICKS;
use crate::render::Region;
use crate::render::kernel::abi::{self, POINTS_CORNER, THREADS, TILE};
use crate::render::kernel::{Buffers, LANE_TILES, Launch, Program, Sizing, Work, append, relocate};
use crate::render::source::noise::cpu::PreparedNoise;
use crate::render::source::noise::cuda::NoiseProgram;

/// The host's tables for a piece stay within a few megabytes.
const MAX_TILES: usize = 64;

pub(super) struct PointsProgram {
    noise: Arc<NoiseOnMesh>,
    bytes: Vec<u8>,
    /// Each level's plan, where that starts in `bytes`, and its other constants as offsets there.
    levels: Vec<(NoiseProgram, u64, abi::Points)>,
}

impl PointsProgram {
    pub(super) fn new(noise: Arc<NoiseOnMesh>) -> Self {
        let (mut bytes, mut levels) = (Vec::new(), Vec::new());
        let background = append(&mut bytes, &noise.background);
        for (own, level) in noise.plans.iter().zip(0..) {
            let program = NoiseProgram::new(PreparedNoise::new(own.plan.clone(), noise.cpu).into());
            let (mut kernels, mut starts) = (Vec::new(), Vec::new());
            for channel in &own.kernels {
                starts.push(kernels.len());
                kernels.extend_from_slice(&channel.all);
            }
            let first = |&(channel, band): &(usize, usize)| {
                (starts[channel] + own.kernels[channel].bands[band].0) as u32
            };
            let firsts = Vec::from_iter(program.order.iter().map(first));
            let start = append(&mut bytes, program.constants());
            let (kernels, first_kernels) =
                (append(&mut bytes, &kernels), append(&mut bytes, &firsts));
            levels.push((
                program,
                start,
                abi::Points { kernels, first_kernels, background, level, ..Zeroable::zeroed() },
            ));
        }
        Self { noise, bytes, levels }
    }
}

impl Program for PointsProgram {
    fn constants(&self) -> &[u8] {
        &self.bytes
    }

    /// A thread looks at 8 to 27 cells of each band, and so at that many times the kernels that overlap its point.
    fn sizing(&self, processors: u32, allowance: f64) -> Sizing {
        let plan = &self.noise.plans[0].plan;
        let convolutions: usize = plan.channels.iter().map(|own| own.convolutions.len()).sum();
        let per_texel = 3000.0
            + 40_000.0 * convolutions as f64
            + plan.kernels_per_pixel() * if self.noise.is_solid { 400.0 } else { 1200.0 };
        let affordable = f64::from(processors) * allowance / (per_texel * f64::from(TILE * TILE));
        let most = MAX_TILES.min(LANE_TILES / plan.channels.len().max(1));
        Sizing { piece_tiles: (affordable as usize).clamp(1, most), passes: 1 }
    }

    fn work(self: Arc<Self>, piece: Region, sample_bytes: usize) -> Work {
        let ((places, frames), mut tables) = (self.noise.points(piece), Vec::new());
        let first = -i64::from(POINTS_CORNER / TICKS as u32);
        let corner = piece.at(first, first).at_z(first);
        let is_used = |level: &usize| {
            *level == 0 || places.iter().any(|place| place.level as usize == *level)
        };
        let anchors =
            |level: usize| (level, append(&mut tables, &self.levels[level].0.anchors(corner)));
        let used: Vec<_> = (0..self.levels.len()).filter(is_used).map(anchors).collect();
        let (places, frames) = (
            append(&mut tables, &places),
            (!frames.is_empty()).then(|| append(&mut tables, &frames)),
        );
        let launches = move |Buffers { constants, tables, sums, samples, .. }, _| {
            let of_level = |&(level, anchors): &(usize, u64)| {
                let (program, start, mut points) =
                    (&self.levels[level].0, self.levels[level].1, self.levels[level].2);
                relocate(&mut points, 0, 3, constants);
                (points.places, points.frames) =
                    (tables + places, frames.map_or(0, |own| tables + own));
                points.sample_bytes = sample_bytes as u32;
                let (plan, [width, height]) = (program.plan_at(constants + start), piece.size);
                let corner = [crate::noise::centre(first) as u64; 2];
                let own = abi::Piece {
                    anchors: tables + anchors,
                    sums,
                    samples,
                    corner,
                    width,
                    height,
                    depth: 1,
                    ..Zeroable::zeroed()
                };
                let has_fields = self.noise.plans[level]
                    .plan
                    .channels
                    .iter()
                    .any(|channel| channel.has_fields());
                let fields = if has_fields { plan.channel_count } else { 0 };
                let convolved = if plan.convolved_side > 0 { plan.channel_count } else { 0 };
                let launch = move |(kernel, depth)| Launch {
                    kernel,
                    blocks: [width.div_ceil(THREADS), height, depth],
                    arguments: vec![
                        bytes_of(&plan).into(),
                        bytes_of(&own).into(),
                        bytes_of(&points).into(),
                    ],
                };
                [
                    (c"sum_points", plan.channel_count),
                    (c"add_fields_at_points", fields),
                    (c"convolve_at_points", convolved),
                    (c"finish_points", 1),
                ]
                .into_iter()
                .filter(|own| own.1 > 0)
                .map(launch)
            };
            used.iter().flat_map(of_level).collect()
        };
        Work { tables, list_bytes: 0, launches: Box::new(launches) }
    }
}
