//! Walker's alias method: an impulse picks one of its band's Gaussians, by their weights.
//!
//! The weights are integers, so the table is exact. It is built in place, in linear time, by two
//! cursors: one looks for slots that are short of weight and one for slots with weight to spare.

/// A draw is this many random bits. The low ones pick a slot, and the rest are the coin.
pub(crate) const DRAW_BITS: u32 = 22;
/// While building, marks a slot that is settled. Weights stay below it.
const SETTLED: u32 = 1 << 31;

/// A power-of-two number of entries, each `threshold * entries + alias`.
#[derive(Clone, Debug)]
pub(crate) struct AliasTable {
    pub(crate) entries: Vec<u32>,
}

impl AliasTable {
    /// `weights` must have a positive sum.
    pub(crate) fn new(weights: &[f64]) -> Self {
        let mut entries = integer_weights(weights);
        let slots = entries.len();
        let capacity = (1 << DRAW_BITS) / slots as u32;
        let has_spare = |entry: u32| entry > capacity && entry < SETTLED;
        let mut donor = 0;
        for cursor in 0..slots {
            // Giving can leave a donor short. If the cursor has passed it, it is filled at once.
            let mut short = cursor;
            while short <= cursor && entries[short] < capacity {
                while !has_spare(entries[donor]) {
                    donor += 1;
                }
                entries[donor] -= capacity - entries[short];
                entries[short] = SETTLED | (entries[short] * slots as u32 + donor as u32);
                short = donor;
            }
        }
        for (slot, entry) in entries.iter_mut().enumerate() {
            // A slot that is exactly full is its own alias.
            *entry = if *entry >= SETTLED { *entry - SETTLED } else { slot as u32 };
        }
        Self { entries }
    }

    /// How often each slot is picked.
    pub(crate) fn shares(&self) -> Vec<f64> {
        let (slots, mut shares) = (self.entries.len(), vec![0.0; self.entries.len()]);
        for (slot, &entry) in self.entries.iter().enumerate() {
            let own = (entry as usize / slots) as f64 / f64::from(1 << DRAW_BITS);
            shares[slot] += own;
            shares[entry as usize % slots] += 1.0 / slots as f64 - own;
        }
        shares
    }

    #[inline(always)]
    pub(crate) fn pick(&self, draw: u32) -> usize {
        let mask = self.entries.len() as u32 - 1;
        let entry = self.entries[(draw & mask) as usize];
        (if (draw | mask) < entry { draw & mask } else { entry & mask }) as usize
    }
}

/// Rounds the running total, so that the weights sum to exactly `1 << DRAW_BITS`.
fn integer_weights(weights: &[f64]) -> Vec<u32> {
    let total: f64 = weights.iter().sum();
    let mut rounded = vec![0; weights.len().next_power_of_two()];
    let (mut running, mut given) = (0.0, 0);
    for (slot, weight) in rounded.iter_mut().zip(weights) {
        running += weight;
        let due = (running / total * f64::from(1 << DRAW_BITS)).round() as u32;
        (*slot, given) = (due - given, due);
    }
    rounded
}

#[cfg(test)]
mod tests {
    use rand::prelude::*;

    use super::*;

    #[test]
    fn all_draws_together_give_the_distribution_exactly() {
        let mut random = StdRng::seed_from_u64(1);
        let mut cases = vec![vec![3.0], vec![1.0; 4], vec![0.0, 5.0, 0.0], vec![1e-9, 1.0, 1e-3]];
        for length in [2, 3, 7, 16, 33, 500, 16_384] {
            cases.push((0..length).map(|_| random.random::<f64>().powi(6)).collect());
        }
        for weights in cases {
            let table = AliasTable::new(&weights);
            let mut hits = vec![0.0; weights.len()];
            (0..1 << DRAW_BITS).for_each(|draw| hits[table.pick(draw)] += 1.0);
            let scale = f64::from(1 << DRAW_BITS) / weights.iter().sum::<f64>();
            for (hit, weight) in hits.iter().zip(&weights) {
                assert!((hit - weight * scale).abs() <= 1.0, "{hit} for {}", weight * scale);
            }
        }
    }
}
