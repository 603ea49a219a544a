//! Sixteen lanes, with VNNI's `vpdpwssd`.
#![allow(unsafe_code)]

use std::arch::x86_64::*;

use super::avx2::{Avx2, HIGH, LOW, SWAP};
use super::lanes::{Simd, intrinsics};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Avx512(Avx2);

impl Avx512 {
    pub(super) fn detect() -> Option<Self> {
        let found = is_x86_feature_detected!("avx512f")
            && is_x86_feature_detected!("avx512bw")
            && is_x86_feature_detected!("avx512dq")
            && is_x86_feature_detected!("avx512vl")
            && is_x86_feature_detected!("avx512vnni");
        Avx2::detect().filter(|_| found).map(Self)
    }
}

impl Simd for Avx512 {
    type V = __m512i;
    const LANES: usize = 16;

    #[inline(always)]
    fn enable<R>(self, work: impl FnOnce() -> R) -> R {
        #[inline(never)]
        #[target_feature(enable = "avx512f,avx512bw,avx512dq,avx512vl,avx512vnni,bmi2,popcnt")]
        fn enabled<R>(work: impl FnOnce() -> R) -> R {
            work()
        }
        // SAFETY: `self` exists only where `detect` found these features.
        unsafe { enabled(work) }
    }

    intrinsics! {
        fn splat(value: u32) = _mm512_set1_epi32(value as i32);
        fn add(a: __m512i, b: __m512i) = _mm512_add_epi32(a, b);
        fn sub(a: __m512i, b: __m512i) = _mm512_sub_epi32(a, b);
        fn mul(a: __m512i, b: __m512i) = _mm512_mullo_epi32(a, b);
        fn and(a: __m512i, b: __m512i) = _mm512_and_si512(a, b);
        fn or(a: __m512i, b: __m512i) = _mm512_or_si512(a, b);
        fn xor(a: __m512i, b: __m512i) = _mm512_xor_si512(a, b);
        fn shl(a: __m512i, bits: u32) = _mm512_sllv_epi32(a, _mm512_set1_epi32(bits as i32));
        fn shr(a: __m512i, bits: u32) = _mm512_srlv_epi32(a, _mm512_set1_epi32(bits as i32));
        fn sar(a: __m512i, bits: u32) = _mm512_srav_epi32(a, _mm512_set1_epi32(bits as i32));
        fn if_less(a: __m512i, b: __m512i, yes: __m512i, no: __m512i) =
            _mm512_mask_blend_epi32(_mm512_cmplt_epi32_mask(a, b), no, yes);
        fn add_floats(a: __m512i, b: __m512i) =
            _mm512_castps_si512(_mm512_add_ps(_mm512_castsi512_ps(a), _mm512_castsi512_ps(b)));
        fn sub_floats(a: __m512i, b: __m512i) =
            _mm512_castps_si512(_mm512_sub_ps(_mm512_castsi512_ps(a), _mm512_castsi512_ps(b)));
        fn mul_floats(a: __m512i, b: __m512i) =
            _mm512_castps_si512(_mm512_mul_ps(_mm512_castsi512_ps(a), _mm512_castsi512_ps(b)));
        fn min_floats(a: __m512i, b: __m512i) = _mm512_castps_si512(_mm512_min_ps(_mm512_castsi512_ps(a), _mm512_castsi512_ps(b)));
        fn max_floats(a: __m512i, b: __m512i) = _mm512_castps_si512(_mm512_max_ps(_mm512_castsi512_ps(a), _mm512_castsi512_ps(b)));
        fn is_at_most(a: __m512i, b: __m512i) =
            _mm512_movm_epi32(_mm512_cmp_ps_mask::<_CMP_LE_OQ>(_mm512_castsi512_ps(a), _mm512_castsi512_ps(b)));
        fn to_floats(a: __m512i) = _mm512_castps_si512(_mm512_cvtepi32_ps(a));
        fn truncate(a: __m512i) = _mm512_cvttps_epi32(_mm512_castsi512_ps(a));
        fn floats_from_u8(from: &[u8]) = _mm512_castps_si512(_mm512_cvtepi32_ps(_mm512_cvtepu8_epi32(
            bytemuck::pod_read_unaligned(&from[..16]))));
        fn floats_from_u16(from: &[u16]) = _mm512_castps_si512(_mm512_cvtepi32_ps(_mm512_cvtepu16_epi32(
            bytemuck::pod_read_unaligned(bytemuck::cast_slice(&from[..16])))));
        fn add_product(sum: __m512i, u: __m512i, v: __m512i) = _mm512_dpwssd_epi32(sum, u, v);
    }

    #[inline(always)]
    fn prefetch<T>(self, from: &[T], index: usize) {
        self.0.prefetch(from, index);
    }

    #[inline(always)]
    fn signs(self, a: __m512i) -> u32 {
        // SAFETY: `self` exists only where `detect` found the instruction set.
        unsafe { _mm512_movepi32_mask(a).into() }
    }

    #[inline(always)]
    fn split_bytes(self, a: __m512i) -> [__m512i; 2] {
        // SAFETY: `self` exists only where `detect` found the instruction set.
        unsafe { [_mm512_srai_epi16::<8>(_mm512_slli_epi16::<8>(a)), _mm512_srai_epi16::<8>(a)] }
    }

    #[inline(always)]
    fn load(self, from: &[u32]) -> __m512i {
        bytemuck::pod_read_unaligned(bytemuck::cast_slice(&from[..16]))
    }

    #[inline(always)]
    fn load_halves(self, low: &[u32], high: &[u32]) -> __m512i {
        // SAFETY: `self` exists only where `detect` found the instruction set.
        unsafe {
            _mm512_inserti64x4::<1>(_mm512_castsi256_si512(self.0.load(low)), self.0.load(high))
        }
    }

    #[inline(always)]
    fn store(self, value: __m512i, to: &mut [u32]) {
        to[..16].copy_from_slice(&bytemuck::cast::<_, [u32; 16]>(value));
    }

    #[inline(always)]
    fn lookup(self, table: &[u32], index: __m512i) -> __m512i {
        // SAFETY: `self` proves the features. The gather's indices are masked to below the
        // table's length, which the assertion keeps within `i32`.
        unsafe {
            // Permutes are several times faster than a gather, and fine bands have short tables.
            match table.len() {
                16 => _mm512_permutexvar_epi32(index, self.load(table)),
                32 => _mm512_permutex2var_epi32(self.load(table), index, self.load(&table[16..])),
                64 => _mm512_mask_blend_epi32(
                    _mm512_test_epi32_mask(index, self.splat(32)),
                    _mm512_permutex2var_epi32(self.load(table), index, self.load(&table[16..])),
                    _mm512_permutex2var_epi32(
                        self.load(&table[32..]),
                        index,
                        self.load(&table[48..]),
                    ),
                ),
                length => {
                    assert!((1..1 << 31).contains(&length));
                    let index = self.and(index, self.splat(length as u32 - 1));
                    _mm512_i32gather_epi32::<4>(index, table.as_ptr().cast())
                }
            }
        }
    }

    #[inline(always)]
    fn store_triples(self, words: &[u32], to: &mut [u8]) {
        self.0.store_triples(words, to);
    }

    #[inline(always)]
    fn add_products<const N: usize>(self, sums: &mut [u32; N], u: &[u32; N], v: u32) {
        self.0.add_products(sums, u, v);
    }

    #[inline(always)]
    fn fold(self, u: __m512i, deep_factor: __m512i) -> __m512i {
        // SAFETY: `self` exists only where `detect` found the instruction set.
        unsafe {
            let straight =
                _mm512_mulhrs_epi16(u, _mm512_shuffle_epi8(deep_factor, bytemuck::cast([LOW; 4])));
            let crossed = _mm512_mulhrs_epi16(
                _mm512_shuffle_epi8(u, bytemuck::cast([SWAP; 4])),
                _mm512_shuffle_epi8(deep_factor, bytemuck::cast([HIGH; 4])),
            );
            _mm512_mask_sub_epi16(
                _mm512_add_epi16(straight, crossed),
                0x5555_5555,
                straight,
                crossed,
            )
        }
    }

    #[inline(always)]
    fn fold_row<const N: usize>(self, u: [u32; N], deep_factor: u32) -> [u32; N] {
        self.0.fold_row(u, deep_factor)
    }

    #[inline(always)]
    fn keep_below<const N: usize>(
        self,
        key: __m512i,
        bound: __m512i,
        mut values: [__m512i; N],
    ) -> ([__m512i; N], usize) {
        // SAFETY: `self` exists only where `detect` found the instruction set.
        unsafe {
            let kept = _mm512_cmplt_epu32_mask(key, bound);
            for value in &mut values {
                *value = _mm512_mask_compress_epi32(*value, kept, *value);
            }
            (values, kept.count_ones() as usize)
        }
    }
}
