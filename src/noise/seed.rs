//! XOR-table seeding, and the counter-based hash that turns a cell's seed into random words.
//!
//! Each byte of a 64-bit cell index has its own table, so the field never repeats. XOR alone is
//! linear (the seeds at a rectangle's corners would cancel), so the result goes through a mixer.

/// 2^64 over the golden ratio: the increment of SplitMix64.
const GAMMA: u64 = 0x9e37_79b9_7f4a_7c15;
pub(crate) const WORD_STEP: u32 = 0x9e37_79b9;
pub(crate) const WORD_FACTORS: [u32; 2] = [0x21f0_aaad, 0x735a_2d97];

/// `TABLES[axis][byte][value]` holds the outputs of SplitMix64 from state 0, in order.
pub(crate) static TABLES: [[[u64; 256]; 8]; 4] = {
    let mut tables = [[[0; 256]; 8]; 4];
    let mut n = 0;
    while n < tables.len() * 2048 {
        tables[n / 2048][n / 256 % 8][n % 256] = mix(GAMMA.wrapping_mul(n as u64 + 1));
        n += 1;
    }
    tables
};

/// SplitMix64's output function, a bijection.
#[inline(always)]
pub(crate) const fn mix(x: u64) -> u64 {
    let x = (x ^ x >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let x = (x ^ x >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    x ^ x >> 31
}

/// A hash of a hash and a number, of which the low 64 bits count.
#[inline(always)]
pub(crate) fn chain(key: u64, number: i128) -> u64 {
    mix(key.wrapping_add((number as u64).wrapping_add(1).wrapping_mul(GAMMA)))
}

/// A random word as a number from 0 to one less than `count`.
#[inline(always)]
pub(crate) fn below(word: u32, count: u32) -> u32 {
    ((u64::from(word) * u64::from(count)) >> 32) as u32
}

/// A band's term of a seed.
pub(crate) fn band_key(seed: u64, stream: u32, level: u8) -> u64 {
    let band = u64::from(stream) << 8 | u64::from(level);
    mix(mix(seed.wrapping_add(GAMMA)).wrapping_add(GAMMA.wrapping_mul(band + 1)))
}

/// One axis's term of a seed.
pub(crate) fn axis_key(axis: usize, cell: i64) -> u64 {
    let entries = TABLES[axis].iter().zip(cell.to_le_bytes());
    entries.fold(0, |key, (table, byte)| key ^ table[usize::from(byte)])
}

#[inline(always)]
pub(crate) fn cell_seed(band_key: u64, column_key: u64, row_key: u64) -> u64 {
    mix(band_key ^ column_key ^ row_key)
}

/// A cell's random word number `index`. Both halves of the seed count, so two cells of a huge
/// bake do not share their impulses by chance.
#[inline(always)]
pub(crate) fn word(seed: u64, index: u32) -> u32 {
    let x = (seed as u32).wrapping_add(index.wrapping_mul(WORD_STEP));
    let x = (x ^ x >> 16).wrapping_mul(WORD_FACTORS[0]) ^ (seed >> 32) as u32;
    let x = (x ^ x >> 15).wrapping_mul(WORD_FACTORS[1]);
    x ^ x >> 15
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tables_start_with_the_published_splitmix64_sequence() {
        let first = [0xe220_a839_7b1d_cdaf, 0x6e78_9e6a_a1b9_65f4, 0x06c4_5d18_8009_454f];
        assert_eq!(TABLES[0][0][..3], first);
    }

    #[test]
    fn every_bit_of_a_cell_index_and_of_the_seed_counts() {
        for bit in 0..64 {
            assert_ne!(axis_key(0, 5), axis_key(0, 5 ^ 1 << bit));
            assert_ne!(axis_key(1, 5), axis_key(1, 5 ^ 1 << bit));
            assert_ne!(band_key(5, 0, 1), band_key(5 ^ 1 << bit, 0, 1));
        }
    }

    #[test]
    fn the_seeds_at_a_rectangles_corners_do_not_cancel() {
        let seed = |x, y| cell_seed(band_key(0, 0, 1), axis_key(0, x), axis_key(1, y));
        let corners = |n| seed(0, 0) ^ seed(n, 0) ^ seed(0, n) ^ seed(n, n);
        let ones: u32 = (1..=1000).map(|n| corners(n).count_ones()).sum();
        assert!((31_500..32_500).contains(&ones), "{ones}");
    }

    #[test]
    fn consecutive_words_share_no_bit_pattern() {
        const CELLS: u64 = 40_000;
        for (a, b) in (0..32).flat_map(|a| (0..32).map(move |b| (a, b))) {
            let differ = |seed| (word(seed, 2) >> a ^ word(seed, 3) >> b) & 1 == 1;
            let count = (0..CELLS).filter(|&cell| differ(mix(cell))).count();
            // The deviation is 100.
            assert!((19_500..20_500).contains(&count), "bits {a} and {b}: {count}");
        }
    }
}
