//! Eight lanes, with `vpmaddwd`.
#![allow(unsafe_code)]

use std::arch::x86_64::*;

use super::lanes::{Simd, intrinsics, store_triples};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Avx2(());

impl Avx2 {
    pub(super) fn detect() -> Option<Self> {
        let found = is_x86_feature_detected!("avx2")
            && is_x86_feature_detected!("popcnt")
            && is_x86_feature_detected!("bmi2");
        found.then_some(Self(()))
    }

    /// A few permutes are quicker than a gather.
    #[inline(always)]
    fn lookup_16(self, table: &[u32], index: __m256i) -> __m256i {
        // SAFETY: `self` exists only where `detect` found the instruction set.
        unsafe {
            let low = _mm256_permutevar8x32_epi32(self.load(table), index);
            let high = _mm256_permutevar8x32_epi32(self.load(&table[8..]), index);
            let [low, high, sign]: [__m256; 3] = bytemuck::cast([low, high, self.shl(index, 28)]);
            _mm256_castps_si256(_mm256_blendv_ps(low, high, sign))
        }
    }
}

/// `vpshufb`. Given the intrinsic and a constant order, the compiler makes two instructions of it.
#[inline]
#[target_feature(enable = "avx2")]
fn shuffle(mut bytes: __m256i, order: [u32; 4]) -> __m256i {
    let order: __m256i = bytemuck::cast([order; 2]);
    // SAFETY: the instruction only reads and writes the named registers.
    unsafe {
        std::arch::asm!("vpshufb {0}, {1}, {2}", lateout(ymm_reg) bytes, in(ymm_reg) bytes, in(ymm_reg) order, options(pure, nomem, nostack, preserves_flags));
    }
    bytes
}

/// For each mask of eight lanes, the set lanes in order, a byte each.
static SET_LANES: [u64; 256] = {
    let mut table = [0; 256];
    let mut mask = 1usize;
    while mask < 256 {
        table[mask] = table[mask & (mask - 1)] << 8 | mask.trailing_zeros() as u64;
        mask += 1;
    }
    table
};

/// Byte shuffles that fill both halves of each lane with its low half, its high half, or the other.
pub(super) const LOW: [u32; 4] = [0x0100_0100, 0x0504_0504, 0x0908_0908, 0x0d0c_0d0c];
pub(super) const HIGH: [u32; 4] = [0x0302_0302, 0x0706_0706, 0x0b0a_0b0a, 0x0f0e_0f0e];
pub(super) const SWAP: [u32; 4] = [0x0100_0302, 0x0504_0706, 0x0908_0b0a, 0x0d0c_0f0e];

impl Simd for Avx2 {
    type V = __m256i;
    const LANES: usize = 8;

    #[inline(always)]
    fn enable<R>(self, work: impl FnOnce() -> R) -> R {
        #[inline(never)]
        #[target_feature(enable = "avx2,bmi2,popcnt")]
        fn enabled<R>(work: impl FnOnce() -> R) -> R {
            work()
        }
        // SAFETY: `self` exists only where `detect` found these features.
        unsafe { enabled(work) }
    }

    intrinsics! {
        fn splat(value: u32) = _mm256_set1_epi32(value as i32);
        fn add(a: __m256i, b: __m256i) = _mm256_add_epi32(a, b);
        fn sub(a: __m256i, b: __m256i) = _mm256_sub_epi32(a, b);
        fn mul(a: __m256i, b: __m256i) = _mm256_mullo_epi32(a, b);
        fn and(a: __m256i, b: __m256i) = _mm256_and_si256(a, b);
        fn or(a: __m256i, b: __m256i) = _mm256_or_si256(a, b);
        fn xor(a: __m256i, b: __m256i) = _mm256_xor_si256(a, b);
        fn shl(a: __m256i, bits: u32) = _mm256_sllv_epi32(a, _mm256_set1_epi32(bits as i32));
        fn shr(a: __m256i, bits: u32) = _mm256_srlv_epi32(a, _mm256_set1_epi32(bits as i32));
        fn sar(a: __m256i, bits: u32) = _mm256_srav_epi32(a, _mm256_set1_epi32(bits as i32));
        fn if_less(a: __m256i, b: __m256i, yes: __m256i, no: __m256i) =
            _mm256_blendv_epi8(no, yes, _mm256_cmpgt_epi32(b, a));
        fn min(a: __m256i, b: __m256i) = _mm256_min_epi32(a, b);
        fn add_floats(a: __m256i, b: __m256i) =
            _mm256_castps_si256(_mm256_add_ps(_mm256_castsi256_ps(a), _mm256_castsi256_ps(b)));
        fn sub_floats(a: __m256i, b: __m256i) =
            _mm256_castps_si256(_mm256_sub_ps(_mm256_castsi256_ps(a), _mm256_castsi256_ps(b)));
        fn mul_floats(a: __m256i, b: __m256i) =
            _mm256_castps_si256(_mm256_mul_ps(_mm256_castsi256_ps(a), _mm256_castsi256_ps(b)));
        fn min_floats(a: __m256i, b: __m256i) = _mm256_castps_si256(_mm256_min_ps(_mm256_castsi256_ps(a), _mm256_castsi256_ps(b)));
        fn max_floats(a: __m256i, b: __m256i) = _mm256_castps_si256(_mm256_max_ps(_mm256_castsi256_ps(a), _mm256_castsi256_ps(b)));
        fn is_at_most(a: __m256i, b: __m256i) =
            _mm256_castps_si256(_mm256_cmp_ps::<_CMP_LE_OQ>(_mm256_castsi256_ps(a), _mm256_castsi256_ps(b)));
        fn to_floats(a: __m256i) = _mm256_castps_si256(_mm256_cvtepi32_ps(a));
        fn truncate(a: __m256i) = _mm256_cvttps_epi32(_mm256_castsi256_ps(a));
        fn floats_from_u8(from: &[u8]) = _mm256_castps_si256(_mm256_cvtepi32_ps(_mm256_cvtepu8_epi32(
            _mm_cvtsi64_si128(bytemuck::pod_read_unaligned(&from[..8])))));
        fn floats_from_u16(from: &[u16]) = _mm256_castps_si256(_mm256_cvtepi32_ps(_mm256_cvtepu16_epi32(
            bytemuck::pod_read_unaligned(bytemuck::cast_slice(&from[..8])))));
        fn add_product(sum: __m256i, u: __m256i, v: __m256i) =
            _mm256_add_epi32(sum, _mm256_madd_epi16(u, v));
    }

    #[inline(always)]
    fn prefetch<T>(self, from: &[T], index: usize) {
        // SAFETY: a prefetch reads nothing, and cannot fault.
        unsafe { _mm_prefetch::<_MM_HINT_T0>(from.as_ptr().wrapping_add(index).cast()) }
    }

    #[inline(always)]
    fn signs(self, a: __m256i) -> u32 {
        // SAFETY: `self` exists only where `detect` found the instruction set.
        unsafe { _mm256_movemask_ps(_mm256_castsi256_ps(a)) as u32 }
    }

    #[inline(always)]
    fn split_bytes(self, a: __m256i) -> [__m256i; 2] {
        // SAFETY: `self` exists only where `detect` found the instruction set.
        unsafe { [_mm256_srai_epi16::<8>(_mm256_slli_epi16::<8>(a)), _mm256_srai_epi16::<8>(a)] }
    }

    #[inline(always)]
    fn load(self, from: &[u32]) -> __m256i {
        bytemuck::pod_read_unaligned(bytemuck::cast_slice(&from[..8]))
    }

    #[inline(always)]
    fn store(self, value: __m256i, to: &mut [u32]) {
        to[..8].copy_from_slice(&bytemuck::cast::<_, [u32; 8]>(value));
    }

    #[inline(always)]
    fn lookup(self, table: &[u32], index: __m256i) -> __m256i {
        // SAFETY: `self` proves the features. The gather's indices are masked to below the
        // table's length, which the assertion keeps within `i32`.
        unsafe {
            if table.len() == 8 {
                return _mm256_permutevar8x32_epi32(self.load(table), index);
            }
            if table.len() == 16 {
                return self.lookup_16(table, index);
            }
            if table.len() == 32 {
                let (low, high) =
                    (self.lookup_16(table, index), self.lookup_16(&table[16..], index));
                return self.if_less(self.shl(index, 27), self.splat(0), high, low);
            }
            assert!((1..1 << 31).contains(&table.len()));
            let index = self.and(index, self.splat(table.len() as u32 - 1));
            _mm256_i32gather_epi32::<4>(table.as_ptr().cast(), index)
        }
    }

    #[inline(always)]
    fn store_triples(self, words: &[u32], to: &mut [u8]) {
        let (whole, rest) = to.as_chunks_mut::<24>();
        for (to, words) in whole.iter_mut().zip(words.chunks_exact(8)) {
            // SAFETY: `self` exists only where `detect` found the instruction set.
            let packed: [u8; 32] = bytemuck::cast(unsafe {
                let halves = shuffle(self.load(words), [0x0402_0100, 0x0908_0605, 0x0e0d_0c0a, 0]);
                _mm256_permutevar8x32_epi32(halves, self.load(&[0, 1, 2, 4, 5, 6, 0, 0]))
            });
            to.copy_from_slice(&packed[..24]);
        }
        store_triples(&words[8 * whole.len()..], rest);
    }

    #[inline(always)]
    fn add_products<const N: usize>(self, sums: &mut [u32; N], u: &[u32; N], v: u32) {
        const { assert!(N == 4 || N == 8) };
        if N == 8 {
            return self
                .store(self.add_product(self.load(sums), self.load(u), self.splat(v)), sums);
        }
        // SAFETY: `self` proves the features, and both arrays hold the four words accessed.
        unsafe {
            let row = _mm_madd_epi16(_mm_loadu_si128(u.as_ptr().cast()), _mm_set1_epi32(v as i32));
            let sums = sums.as_mut_ptr().cast();
            _mm_storeu_si128(sums, _mm_add_epi32(_mm_loadu_si128(sums), row));
        }
    }

    #[inline(always)]
    fn fold(self, u: __m256i, deep_factor: __m256i) -> __m256i {
        // SAFETY: `self` exists only where `detect` found the instruction set.
        unsafe {
            let straight = _mm256_mulhrs_epi16(u, shuffle(deep_factor, LOW));
            let crossed = _mm256_mulhrs_epi16(shuffle(u, SWAP), shuffle(deep_factor, HIGH));
            _mm256_add_epi16(straight, _mm256_sign_epi16(crossed, self.splat(0x0001_ffff)))
        }
    }

    #[inline(always)]
    fn fold_row<const N: usize>(self, mut u: [u32; N], deep_factor: u32) -> [u32; N] {
        let mut lanes = [0; 8];
        lanes[..N].copy_from_slice(&u);
        self.store(self.fold(self.load(&lanes), self.splat(deep_factor)), &mut lanes);
        u.copy_from_slice(&lanes[..N]);
        u
    }

    #[inline(always)]
    fn keep_below<const N: usize>(
        self,
        key: __m256i,
        bound: __m256i,
        mut values: [__m256i; N],
    ) -> ([__m256i; N], usize) {
        // SAFETY: `self` exists only where `detect` found the instruction set.
        unsafe {
            let dropped = _mm256_cmpeq_epi32(_mm256_max_epu32(key, bound), key);
            let kept = !_mm256_movemask_ps(_mm256_castsi256_ps(dropped)) as u8;
            let order =
                _mm256_cvtepu8_epi32(_mm_cvtsi64_si128(SET_LANES[usize::from(kept)] as i64));
            for value in &mut values {
                *value = _mm256_permutevar8x32_epi32(*value, order);
            }
            (values, kept.count_ones() as usize)
        }
    }
}
