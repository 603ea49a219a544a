//! Global and shared memory that check every access.

use crate::Result;

/// Each allocation has an address range of its own, far from the others.
const RANGE_BITS: u32 = 40;

/// A device's global memory.
#[derive(Default)]
pub struct Memory {
    allocations: Vec<Option<Allocation>>,
}

struct Allocation {
    bytes: Vec<u8>,
    written: Vec<bool>,
}

impl Memory {
    pub fn allocate(&mut self, length: usize) -> u64 {
        self.allocations
            .push(Some(Allocation { bytes: vec![0; length], written: vec![false; length] }));
        (self.allocations.len() as u64) << RANGE_BITS
    }

    pub fn free(&mut self, address: u64) -> Result<()> {
        let slot = self.allocations.get_mut(((address >> RANGE_BITS) as usize).wrapping_sub(1));
        let freed = slot.filter(|_| address.trailing_zeros() >= RANGE_BITS).and_then(Option::take);
        freed.map(drop).ok_or_else(|| format!("{address:#x} is not a live allocation"))
    }

    /// Counts every byte as written.
    pub fn allow_stale_reads(&mut self) {
        self.allocations.iter_mut().flatten().for_each(|allocation| allocation.written.fill(true));
    }

    pub fn live_bytes(&self) -> usize {
        self.allocations.iter().flatten().map(|allocation| allocation.bytes.len()).sum()
    }

    fn find(&mut self, address: u64, length: usize) -> Result<(&mut [u8], &mut [bool])> {
        let start = (address % (1 << RANGE_BITS)) as usize;
        let allocation =
            self.allocations.get_mut(((address >> RANGE_BITS) as usize).wrapping_sub(1));
        match allocation.and_then(Option::as_mut) {
            Some(Allocation { bytes, written }) if start + length <= bytes.len() => {
                Ok((&mut bytes[start..start + length], &mut written[start..start + length]))
            }
            _ => Err(format!("global access out of bounds: {length} bytes at {address:#x}")),
        }
    }

    pub fn read(&mut self, address: u64, length: usize) -> Result<&[u8]> {
        match self.find(address, length)? {
            (bytes, written) if !written.contains(&false) => Ok(bytes),
            _ => Err(format!("read of uninitialised global memory at {address:#x}")),
        }
    }

    pub fn write(&mut self, address: u64, data: &[u8]) -> Result<()> {
        let (bytes, written) = self.find(address, data.len())?;
        bytes.copy_from_slice(data);
        written.fill(true);
        Ok(())
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    Read,
    Write,
    Atomic,
}

const NOBODY: u16 = u16::MAX;
const SEVERAL: u16 = u16::MAX - 1;

#[derive(Clone, Copy)]
struct Word {
    value: u32,
    written: bool,
    /// The barrier after which `users` were noted.
    epoch: u32,
    /// For each kind of access, the thread that made it.
    users: [u16; 3],
}

/// A block's shared memory. Two threads' accesses to a word with no barrier between them are a
/// race, unless both are reads or both are atomic. That finds a race whichever thread runs first.
pub struct Shared {
    words: Vec<Word>,
    /// For each word, whether it belongs to a variable, and not to the gap after one.
    declared: Vec<bool>,
    epoch: u32,
}

impl Shared {
    pub fn new(variables: &[std::ops::Range<usize>]) -> Self {
        let length = variables.last().map_or(0, |last| last.end.div_ceil(4));
        let declared =
            (0..length).map(|word| variables.iter().any(|v| v.contains(&(4 * word)))).collect();
        Self {
            words: vec![Word { value: 0, written: false, epoch: 0, users: [NOBODY; 3] }; length],
            declared,
            epoch: 0,
        }
    }

    pub fn barrier(&mut self) {
        self.epoch += 1;
    }

    #[inline]
    pub fn word(&mut self, address: u64, thread: u16, access: Access) -> Result<&mut u32> {
        let index = address as usize / 4;
        if self.declared.get(index) != Some(&true) {
            return Err(format!("shared access out of bounds at {address:#x}"));
        }
        let word = &mut self.words[index];
        if word.epoch != self.epoch {
            (word.epoch, word.users) = (self.epoch, [NOBODY; 3]);
        }
        for earlier in [Access::Read, Access::Write, Access::Atomic] {
            let user = word.users[earlier as usize];
            if user != NOBODY && user != thread && (earlier != access || access == Access::Write) {
                return Err(format!(
                    "race on shared memory at {address:#x}: {access:?} after another thread's {earlier:?}"
                ));
            }
        }
        if !word.written && access != Access::Write {
            return Err(format!("read of uninitialised shared memory at {address:#x}"));
        }
        let user = &mut word.users[access as usize];
        *user = if *user == NOBODY || *user == thread { thread } else { SEVERAL };
        word.written = true;
        Ok(&mut word.value)
    }
}
