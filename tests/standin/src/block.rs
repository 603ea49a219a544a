//! Runs a launch: its blocks one after another, and each block's warps from barrier to barrier.

use std::hash::{DefaultHasher, Hash, Hasher};

use crate::Result;
use crate::memory::{Memory, Shared};
use crate::ptx::{Kernel, Operation, WARP};
use crate::warp::{Surroundings, Warp};

/// The limits of every GPU since 2012.
const MAX_GRID: [u32; 3] = [i32::MAX as u32, 65_535, 65_535];
const MAX_BLOCK: [u32; 3] = [1024, 1024, 64];
const MAX_SHARED_BYTES: usize = 48 << 10;
const MAX_ARGUMENT_BYTES: usize = 4096;

/// The order in which blocks, warps and lanes run. A correct kernel cannot tell.
#[derive(Clone, Copy, Debug)]
pub enum Order {
    Forward,
    Reverse,
    /// Shuffled anew after each barrier, from a seed.
    Shuffled(u64),
}

impl Order {
    fn arrange(self, count: usize, round: u64) -> Vec<usize> {
        let mut items: Vec<usize> = (0..count).collect();
        match self {
            Self::Forward => {}
            Self::Reverse => items.reverse(),
            Self::Shuffled(seed) => items.sort_by_cached_key(|item| {
                let mut hasher = DefaultHasher::new();
                (seed, round, item).hash(&mut hasher);
                hasher.finish()
            }),
        }
        items
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Counts {
    /// PTX instructions issued, each for a whole warp.
    pub warp_instructions: u64,
    /// The same, times the lanes that were on that path.
    pub lane_instructions: u64,
    /// By single lanes.
    pub shared_atomics: u64,
    /// The passes that shared memory would need if no two lanes wanted one bank, and the passes beyond those.
    pub shared_accesses: u64,
    pub bank_conflicts: u64,
}

pub struct Launch {
    pub grid: [u32; 3],
    pub block: [u32; 3],
    /// The parameters, each at its offset.
    pub arguments: Vec<u8>,
}

fn volume(size: [u32; 3]) -> usize {
    size.iter().map(|&side| side as usize).product()
}

fn coordinates(index: usize, [width, height, _]: [u32; 3]) -> [u32; 3] {
    let (width, height) = (width as usize, height as usize);
    [index % width, index / width % height, index / (width * height)].map(|value| value as u32)
}

impl Launch {
    pub fn check(&self, kernel: &Kernel) -> Result<()> {
        let within =
            |size: [u32; 3], limits: [u32; 3]| (0..3).all(|i| (1..=limits[i]).contains(&size[i]));
        let shared: usize = kernel.shared.iter().map(|variable| variable.len()).sum();
        let fits = within(self.grid, MAX_GRID)
            && within(self.block, MAX_BLOCK)
            && volume(self.block) <= kernel.max_threads.min(1024) as usize
            && shared <= MAX_SHARED_BYTES
            && self.arguments.len() <= MAX_ARGUMENT_BYTES;
        let Self { grid, block, .. } = self;
        if fits {
            Ok(())
        } else {
            Err(format!("a launch beyond the limits: {grid:?} of {block:?}, {shared} shared bytes"))
        }
    }

    pub fn run(&self, kernel: &Kernel, global: &mut Memory, order: Order) -> Result<Counts> {
        self.run_as(kernel, global, order, false)
    }

    /// With `sees_block_0`, every block is told that it is the first: a fault for tests to catch.
    pub(crate) fn run_as(
        &self,
        kernel: &Kernel,
        global: &mut Memory,
        order: Order,
        sees_block_0: bool,
    ) -> Result<Counts> {
        self.check(kernel)?;
        let (mut counts, threads) = (Counts::default(), volume(self.block));
        let mut warps: Vec<Warp> =
            (0..threads).step_by(WARP).map(|first| Warp::new(kernel, first)).collect();
        for block in order.arrange(volume(self.grid), 0) {
            for (index, warp) in warps.iter_mut().enumerate() {
                warp.restart(kernel, threads);
                for lane in 0..WARP {
                    let thread = coordinates(index * WARP + lane, self.block);
                    let special = [
                        thread,
                        self.block,
                        coordinates(if sees_block_0 { 0 } else { block }, self.grid),
                        self.grid,
                    ];
                    for (register, &value) in warp.registers.iter_mut().zip(special.as_flattened())
                    {
                        register[lane] = value.into();
                    }
                }
            }
            let lanes = order.arrange(WARP, block as u64);
            let (shared, lane_order) =
                (Shared::new(&kernel.shared), std::array::from_fn(|i| lanes[i]));
            let world = Surroundings {
                kernel,
                arguments: &self.arguments,
                global,
                shared,
                counts: &mut counts,
                lane_order,
            };
            run_block(&mut warps, world, order)?;
        }
        Ok(counts)
    }
}

fn run_block(warps: &mut [Warp], mut world: Surroundings, order: Order) -> Result<()> {
    for round in 0.. {
        let stops =
            order.arrange(warps.len(), round).into_iter().map(|warp| warps[warp].run(&mut world));
        let stops = stops.collect::<Result<Vec<_>>>()?;
        if stops.iter().any(|stop| *stop != stops[0]) {
            return Err(format!(
                "warps of {} wait at different barriers: {stops:?}",
                world.kernel.name
            ));
        }
        let Some(barrier) = stops[0] else { break };
        world.shared.barrier();
        if let Operation::Barrier(Some([to, from])) = world.kernel.code[barrier].operation {
            let any = warps.iter().any(|warp| warp.holds(from) != 0);
            warps.iter_mut().for_each(|warp| warp.registers[to] = [any.into(); WARP]);
        }
    }
    Ok(())
}
