//! Remembers what has been worked out for the cells that were used last.
//!
//! A value is a pure function of its key, so forgetting one costs time and changes no bit.

use std::collections::HashMap;
use std::hash::{BuildHasherDefault, Hasher};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use crate::noise::seed::chain;

/// So that many threads seldom want one lock.
const SHARDS: usize = 16;

/// The newer generation, and the older. When the newer is full, the older is dropped.
type Generations<V> = [HashMap<(i64, i64), Arc<OnceLock<V>>, BuildHasherDefault<Mixer>>; 2];

/// The standard hash would cost more than some of the values.
#[derive(Default)]
struct Mixer(u64);

impl Hasher for Mixer {
    fn write(&mut self, bytes: &[u8]) {
        bytes.iter().for_each(|&byte| self.write_i64(byte.into()));
    }

    fn write_i64(&mut self, number: i64) {
        self.0 = chain(self.0, number.into());
    }

    fn finish(&self) -> u64 {
        self.0
    }
}

pub(crate) struct Cache<V> {
    shards: [Mutex<Generations<V>>; SHARDS],
    /// At least about this many of the latest values are kept.
    capacity: AtomicUsize,
}

impl<V: Clone> Cache<V> {
    pub(crate) fn new() -> Self {
        Self { shards: Default::default(), capacity: AtomicUsize::new(0) }
    }

    pub(crate) fn reserve(&self, capacity: usize) {
        self.capacity.fetch_max(capacity, Ordering::Relaxed);
    }

    /// If another thread is making the value, this waits for it. So `make` may ask only for values
    /// that do not depend on its own, and must not hand work to rayon.
    pub(crate) fn get(&self, key: [i64; 2], make: impl FnOnce() -> V) -> V {
        let shard = &self.shards
            [(key[0] as usize).wrapping_add((key[1] as usize).wrapping_mul(5)) % SHARDS];
        let slot = {
            let [newer, older] = &mut *shard.lock().unwrap_or_else(PoisonError::into_inner);
            if newer.len() > 16 + self.capacity.load(Ordering::Relaxed) / SHARDS {
                std::mem::swap(newer, older);
                newer.clear();
            }
            let slot = newer
                .entry(key.into())
                .or_insert_with(|| older.remove(&key.into()).unwrap_or_default());
            if let Some(value) = slot.get() {
                return value.clone();
            }
            slot.clone()
        };
        slot.get_or_init(make).clone()
    }
}
