//! Page-locked host memory. Another device may use it only if it is portable.

use std::sync::Mutex;

use super::Outcome;

struct Allocation {
    /// Words, for their alignment. The program writes through their address.
    words: Box<[u64]>,
    device: usize,
    is_portable: bool,
}

static ALL: Mutex<Vec<Allocation>> = Mutex::new(Vec::new());

pub fn allocate(device: usize, length: usize, is_portable: bool) -> usize {
    let mut all = ALL.lock().unwrap();
    all.push(Allocation { words: vec![0; length.div_ceil(8)].into(), device, is_portable });
    all.last_mut().unwrap().words.as_mut_ptr() as usize
}

pub fn free(device: usize, address: usize) -> Outcome {
    let mut all = ALL.lock().unwrap();
    let index =
        all.iter().position(|own| own.words.as_ptr() as usize == address && own.device == device);
    all.remove(index.ok_or("memory that is not pinned in this context")?);
    Ok(())
}

/// Returns how many allocations a device had left.
pub fn free_all(device: usize) -> usize {
    ALL.lock().unwrap().extract_if(.., |own| own.device == device).count()
}

pub fn with_bytes(
    device: usize,
    address: usize,
    length: usize,
    work: impl FnOnce(&mut [u8]) -> Outcome,
) -> Outcome {
    let holds = |own: &Allocation| {
        let start = own.words.as_ptr() as usize;
        start <= address
            && address + length <= start + 8 * own.words.len()
            && (own.is_portable || own.device == device)
    };
    let all = ALL.lock().unwrap();
    if !all.iter().any(holds) {
        return Err("an asynchronous copy with memory that is not pinned".into());
    }
    // SAFETY: the range lies within a live allocation, which the program leaves alone during a copy.
    work(unsafe { std::slice::from_raw_parts_mut(address as *mut u8, length) })
}
