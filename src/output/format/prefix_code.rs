//! Canonical Huffman codes of a limited length, as deflate and WebP use them.

/// A prefix code for `N` symbols.
pub(super) struct Code<const N: usize> {
    /// With their bits reversed, as both formats send them.
    pub(super) words: [u16; N],
    pub(super) lengths: [u8; N],
}

impl<const N: usize> Code<N> {
    /// At least two symbols must have a count, and no count may reach 2^23.
    pub(super) fn new(counts: &[u32; N], max_bits: usize) -> Self {
        let mut sorted: Vec<u32> = (0..)
            .zip(counts)
            .filter(|own| *own.1 > 0)
            .map(|(symbol, count)| count << 9 | symbol)
            .collect();
        sorted.sort_unstable();
        let per_length = limited(depths::<N>(&sorted), max_bits);
        let (mut lengths, mut commonest_first) = ([0; N], sorted.iter().rev());
        for (length, &count) in (0..).zip(&per_length) {
            commonest_first
                .by_ref()
                .take(count as usize)
                .for_each(|entry| lengths[*entry as usize % 512] = length);
        }
        let mut next = [0u32; 16];
        (1..16).for_each(|length| next[length] = (next[length - 1] + per_length[length - 1]) << 1);
        let words = lengths.map(|length| {
            let word = next[usize::from(length)];
            next[usize::from(length)] += 1;
            (word.reverse_bits() >> 16 >> (16 - length)) as u16
        });
        Self { words, lengths }
    }

    pub(super) fn bits(&self, counts: &[u32; N]) -> usize {
        counts
            .iter()
            .zip(self.lengths)
            .map(|(&count, length)| count as usize * usize::from(length))
            .sum()
    }
}

/// How many leaves of the Huffman tree lie at each depth, with the deepest counted at 15.
/// Leaves and new nodes both come in ascending order, so the two least are always at their fronts.
fn depths<const N: usize>(sorted: &[u32]) -> [u32; 16] {
    let (mut weights, mut parents, mut leaves_below) = ([u32::MAX; N], [0; N], [0; N]);
    let (mut leaf, mut node, nodes) = (0, 0, sorted.len() - 1);
    for new in 0..nodes {
        let mut weight = 0;
        for _ in 0..2 {
            let next_leaf = sorted.get(leaf).map_or(u32::MAX, |entry| entry >> 9);
            let is_leaf = usize::from(next_leaf <= weights[node]);
            // A node that is not taken now gets its true parent when it is.
            (weight, parents[node]) = (weight + next_leaf.min(weights[node]), new);
            (leaf, node) = (leaf + is_leaf, node + 1 - is_leaf);
            leaves_below[new] += is_leaf as u32;
        }
        weights[new] = weight;
    }
    let (mut per_length, mut depths) = ([0; 16], [0; N]);
    for node in (0..nodes).rev() {
        depths[node] = if node + 1 == nodes { 1 } else { depths[parents[node]] + 1 };
        per_length[usize::min(depths[node], 15)] += leaves_below[node];
    }
    per_length
}

/// Shortens the longest codes to `max_bits`, and lengthens others until the code is whole again.
fn limited(mut per_length: [u32; 16], max_bits: usize) -> [u32; 16] {
    per_length[max_bits] = per_length[max_bits..].iter().sum();
    per_length[max_bits + 1..].fill(0);
    let space: u32 = (1..=max_bits).map(|length| per_length[length] << (max_bits - length)).sum();
    for _ in 1 << max_bits..space {
        let length = (1..max_bits).rfind(|&length| per_length[length] > 0).unwrap_or(1);
        per_length[max_bits] -= 1;
        per_length[length] -= 1;
        per_length[length + 1] += 2;
    }
    per_length
}
