//! Seeded random numbers, so that a block does not depend on the threads that grow it.

use crate::noise::seed::mix;

pub(super) struct Random(u64);

impl Random {
    pub(super) fn new(seed: u64) -> Self {
        Self(mix(!seed))
    }

    #[inline(always)]
    pub(super) fn bits(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        mix(self.0)
    }

    #[inline(always)]
    pub(super) fn below(&mut self, bound: usize) -> usize {
        ((self.bits() >> 32).wrapping_mul(bound as u64) >> 32) as usize
    }

    /// Nearly normal, with a variance of 1.
    pub(super) fn normal(&mut self) -> f32 {
        let sum: f32 = self.bits().to_le_bytes().map(f32::from).iter().sum();
        (sum - 1020.0) / 209.0
    }
}
