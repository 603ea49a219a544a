//! Runs one warp up to its next barrier. Its lanes move together, and part at branches.

use crate::Result;
use crate::block::Counts;
use crate::memory::{Access, Memory, Shared};
use crate::ptx::{Kernel, Lanes, Operation, Register, Space, Transfer, WARP};

/// What a warp works on.
pub struct Surroundings<'a> {
    pub kernel: &'a Kernel,
    pub arguments: &'a [u8],
    pub global: &'a mut Memory,
    pub shared: Shared,
    pub counts: &'a mut Counts,
    /// The order in which lanes reach memory.
    pub lane_order: [usize; WARP],
}

/// Lanes that are at `at` together, and that rejoin others at `until`.
#[derive(Clone, Copy)]
struct Path {
    at: usize,
    until: usize,
    lanes: u32,
}

pub struct Warp {
    pub registers: Vec<Lanes>,
    first_thread: usize,
    /// The lanes that have not returned.
    alive: u32,
    paths: Vec<Path>,
}

impl Warp {
    pub fn new(kernel: &Kernel, first_thread: usize) -> Self {
        let registers = kernel.registers.iter().map(|&value| [value; WARP]).collect();
        Self { registers, first_thread, alive: 0, paths: Vec::new() }
    }

    pub fn restart(&mut self, kernel: &Kernel, threads: usize) {
        self.alive = u32::MAX >> WARP.saturating_sub(threads - self.first_thread);
        self.paths = vec![Path { at: 0, until: kernel.code.len(), lanes: self.alive }];
    }

    /// The live lanes in which a predicate holds.
    pub fn holds(&self, predicate: Register) -> u32 {
        let lanes = self.registers[predicate].iter().enumerate();
        lanes.fold(0, |mask, (lane, value)| mask | (*value as u32 & 1) << lane) & self.alive
    }

    /// Returns the barrier that the warp waits at, or `None` if it has ended.
    pub fn run(&mut self, world: &mut Surroundings) -> Result<Option<usize>> {
        let kernel = world.kernel;
        while let Some(&Path { at, until, lanes }) = self.paths.last() {
            let (lanes, top) = (lanes & self.alive, self.paths.len() - 1);
            if at == until || lanes == 0 {
                self.paths.pop();
                continue;
            }
            let instruction = &kernel.code[at];
            let active = match instruction.guard {
                Some((predicate, negated)) => {
                    lanes & if negated { !self.holds(predicate) } else { self.holds(predicate) }
                }
                None => lanes,
            };
            world.counts.warp_instructions += 1;
            world.counts.lane_instructions += u64::from(lanes.count_ones());
            self.paths[top].at += 1;
            match instruction.operation {
                Operation::Return => self.alive &= !active,
                Operation::Branch(_) if active == 0 => {}
                Operation::Branch(target) if active == lanes => self.paths[top].at = target,
                Operation::Branch(target) => {
                    let meeting = kernel.meeting_points[at];
                    self.paths[top].at = meeting;
                    self.paths.push(Path { at: target, until: meeting, lanes: active });
                    self.paths.push(Path { at: at + 1, until: meeting, lanes: lanes & !active });
                }
                Operation::Barrier(_) if active == self.alive => return Ok(Some(at)),
                ref operation => (self.execute(operation, active, world)).map_err(|cause| {
                    format!("{cause}, in `{}` of {}", instruction.text, kernel.name)
                })?,
            }
        }
        Ok(None)
    }

    fn execute(
        &mut self,
        operation: &Operation,
        active: u32,
        world: &mut Surroundings,
    ) -> Result<()> {
        let order = world.lane_order;
        let mut lanes = order.iter().copied().filter(|lane| active >> lane & 1 == 1);
        if let Operation::Load(access) | Operation::Store(access) | Operation::AtomicAdd(access, _) =
            operation
            && access.space == Space::Shared
        {
            self.count_banks(
                access,
                matches!(operation, Operation::AtomicAdd(..)),
                active,
                world.counts,
            );
        }
        match operation {
            Operation::Compute { function, to, from, divides } => {
                if *divides && lanes.any(|lane| self.registers[from[1]][lane] == 0) {
                    return Err("division by zero".into());
                }
                let result = function(from.map(|register| &self.registers[register]));
                self.assign(*to, &result, active);
                Ok(())
            }
            Operation::Load(load) => lanes.try_for_each(|lane| self.load(load, lane, world)),
            Operation::Store(store) => lanes.try_for_each(|lane| self.store(store, lane, world)),
            Operation::AtomicAdd(add, old) => lanes.try_for_each(|lane| {
                world.counts.shared_atomics += 1;
                let word = world.shared.word(
                    self.address(add, lane)?,
                    self.thread(lane),
                    Access::Atomic,
                )?;
                let sum = word.wrapping_add(self.registers[add.values[0]][lane] as u32);
                self.registers[*old][lane] = std::mem::replace(word, sum).into();
                Ok(())
            }),
            Operation::Ballot { to, predicate, members } => {
                if lanes.any(|lane| self.registers[*members][lane] as u32 & self.alive != active) {
                    return Err("a vote among lanes that are not together".into());
                }
                self.assign(*to, &[(self.holds(*predicate) & active).into(); WARP], active);
                Ok(())
            }
            _ => Err("a barrier that only some lanes reach".into()),
        }
    }

    /// A pass serves one word from each of 32 banks, so wide accesses go a half or a quarter of a warp
    /// at a time. Lanes share a word that they load or store, while atomics on it go in turn.
    fn count_banks(&self, access: &Transfer, is_atomic: bool, active: u32, counts: &mut Counts) {
        let words = (access.bytes * access.values.len()).div_ceil(4);
        for first in (0..WARP).step_by(WARP / words) {
            let (mut depths, mut seen, mut length) = ([0u8; WARP], [0; WARP], 0);
            for lane in (first..first + WARP / words).filter(|lane| active >> lane & 1 == 1) {
                let word = self.registers[access.base][lane].wrapping_add(access.offset) as u32 / 4;
                let depth = &mut depths[word as usize % WARP];
                *depth += u8::from(is_atomic || *depth == 0 || !seen[..length].contains(&word));
                (seen[length], length) = (word, length + 1);
            }
            let passes = u64::from(depths.into_iter().max().unwrap_or(0));
            counts.shared_accesses += passes.min(1);
            counts.bank_conflicts += passes.saturating_sub(1);
        }
    }

    fn assign(&mut self, register: Register, values: &Lanes, active: u32) {
        let register = &mut self.registers[register];
        if active == u32::MAX {
            return *register = *values;
        }
        let mut left = active;
        while left != 0 {
            let lane = left.trailing_zeros() as usize % WARP;
            (register[lane], left) = (values[lane], left & (left - 1));
        }
    }

    fn thread(&self, lane: usize) -> u16 {
        (self.first_thread + lane) as u16
    }

    fn address(&self, transfer: &Transfer, lane: usize) -> Result<u64> {
        let address = self.registers[transfer.base][lane].wrapping_add(transfer.offset);
        let address = if transfer.space == Space::Shared { address & 0xffff_ffff } else { address };
        match address as usize & (transfer.bytes * transfer.values.len() - 1) {
            0 => Ok(address),
            _ => Err(format!("misaligned access at {address:#x}")),
        }
    }

    fn load(&mut self, load: &Transfer, lane: usize, world: &mut Surroundings) -> Result<()> {
        let (address, length) = (self.address(load, lane)?, load.bytes * load.values.len());
        // With room to read 8 bytes at any value.
        let mut bytes = [0; 40];
        match load.space {
            Space::Global => bytes[..length].copy_from_slice(world.global.read(address, length)?),
            Space::Parameter => {
                let argument = world.arguments.get(address as usize..address as usize + length);
                bytes[..length].copy_from_slice(argument.ok_or("parameter access out of bounds")?);
            }
            Space::Shared => {
                for (word, at) in
                    bytes[..length].as_chunks_mut().0.iter_mut().zip((address..).step_by(4))
                {
                    *word = world.shared.word(at, self.thread(lane), Access::Read)?.to_le_bytes();
                }
            }
        }
        let spare = 64 - 8 * load.bytes;
        for (index, &register) in load.values.iter().enumerate() {
            let high = u64::from_le_bytes(bytes[index * load.bytes..].as_chunks().0[0]) << spare;
            self.registers[register][lane] =
                if load.signed { (high as i64 >> spare) as u64 } else { high >> spare };
        }
        Ok(())
    }

    fn store(&mut self, store: &Transfer, lane: usize, world: &mut Surroundings) -> Result<()> {
        let (address, length) = (self.address(store, lane)?, store.bytes * store.values.len());
        let mut bytes = [0; 40];
        for (index, &register) in store.values.iter().enumerate() {
            bytes[index * store.bytes..][..8]
                .copy_from_slice(&self.registers[register][lane].to_le_bytes());
        }
        match store.space {
            Space::Global => world.global.write(address, &bytes[..length]),
            Space::Parameter => Err("a store to a parameter".into()),
            Space::Shared => (bytes[..length].as_chunks().0.iter().zip((address..).step_by(4)))
                .try_for_each(|(word, at)| {
                    *world.shared.word(at, self.thread(lane), Access::Write)? =
                        u32::from_le_bytes(*word);
                    Ok(())
                }),
        }
    }
}
