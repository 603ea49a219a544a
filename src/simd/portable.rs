//! Lanes of plain Rust, which the compiler vectorises as far as the target allows.

use std::array::from_fn;

use super::lanes::Simd;
use crate::noise::factor::fold;

/// Renders use four lanes. A test runs sixteen too, so that every machine checks AVX-512's loops.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Portable<const L: usize = 4>;

/// Written over sixteen-bit lanes, which is the shape that compilers turn into one instruction.
#[inline(always)]
fn add_product(sum: [u32; 4], u: [u32; 4], v: [u32; 4]) -> [u32; 4] {
    let (u, v): ([i16; 8], [i16; 8]) = (bytemuck::cast(u), bytemuck::cast(v));
    let products: [i32; 8] = from_fn(|i| i32::from(u[i]) * i32::from(v[i]));
    from_fn(|i| sum[i].wrapping_add_signed(products[2 * i].wrapping_add(products[2 * i + 1])))
}

impl<const L: usize> Simd for Portable<L> {
    type V = [u32; L];
    const LANES: usize = L;

    #[inline(never)]
    fn enable<R>(self, work: impl FnOnce() -> R) -> R {
        work()
    }

    #[inline(always)]
    fn splat(self, value: u32) -> [u32; L] {
        [value; L]
    }

    #[inline(always)]
    fn add_floats(self, a: [u32; L], b: [u32; L]) -> [u32; L] {
        from_fn(|i| (f32::from_bits(a[i]) + f32::from_bits(b[i])).to_bits())
    }

    #[inline(always)]
    fn sub_floats(self, a: [u32; L], b: [u32; L]) -> [u32; L] {
        from_fn(|i| (f32::from_bits(a[i]) - f32::from_bits(b[i])).to_bits())
    }

    #[inline(always)]
    fn mul_floats(self, a: [u32; L], b: [u32; L]) -> [u32; L] {
        from_fn(|i| (f32::from_bits(a[i]) * f32::from_bits(b[i])).to_bits())
    }

    #[inline(always)]
    fn min_floats(self, a: [u32; L], b: [u32; L]) -> [u32; L] {
        from_fn(|i| if f32::from_bits(a[i]) < f32::from_bits(b[i]) { a[i] } else { b[i] })
    }

    #[inline(always)]
    fn max_floats(self, a: [u32; L], b: [u32; L]) -> [u32; L] {
        from_fn(|i| if f32::from_bits(a[i]) > f32::from_bits(b[i]) { a[i] } else { b[i] })
    }

    #[inline(always)]
    fn is_at_most(self, a: [u32; L], b: [u32; L]) -> [u32; L] {
        from_fn(|i| u32::from(f32::from_bits(a[i]) <= f32::from_bits(b[i])).wrapping_neg())
    }

    #[inline(always)]
    fn to_floats(self, a: [u32; L]) -> [u32; L] {
        from_fn(|i| (a[i] as i32 as f32).to_bits())
    }

    #[inline(always)]
    fn truncate(self, a: [u32; L]) -> [u32; L] {
        from_fn(|i| f32::from_bits(a[i]) as i32 as u32)
    }

    #[inline(always)]
    fn floats_from_u8(self, from: &[u8]) -> [u32; L] {
        let from = &from[..L];
        from_fn(|i| f32::from(from[i]).to_bits())
    }

    #[inline(always)]
    fn floats_from_u16(self, from: &[u16]) -> [u32; L] {
        let from = &from[..L];
        from_fn(|i| f32::from(from[i]).to_bits())
    }

    #[inline(always)]
    fn prefetch<T>(self, _: &[T], _: usize) {}

    #[inline(always)]
    fn signs(self, a: [u32; L]) -> u32 {
        a.iter().rev().fold(0, |bits, lane| bits << 1 | lane >> 31)
    }

    #[inline(always)]
    fn split_bytes(self, a: [u32; L]) -> [[u32; L]; 2] {
        let [mut even, mut odd] = [a; 2];
        bytemuck::cast_slice_mut::<_, i16>(&mut even)
            .iter_mut()
            .for_each(|half| *half = *half << 8 >> 8);
        bytemuck::cast_slice_mut::<_, i16>(&mut odd).iter_mut().for_each(|half| *half >>= 8);
        [even, odd]
    }

    #[inline(always)]
    fn load(self, from: &[u32]) -> [u32; L] {
        let from = &from[..L];
        from_fn(|i| from[i])
    }

    #[inline(always)]
    fn add(self, a: [u32; L], b: [u32; L]) -> [u32; L] {
        from_fn(|i| a[i].wrapping_add(b[i]))
    }

    #[inline(always)]
    fn sub(self, a: [u32; L], b: [u32; L]) -> [u32; L] {
        from_fn(|i| a[i].wrapping_sub(b[i]))
    }

    #[inline(always)]
    fn mul(self, a: [u32; L], b: [u32; L]) -> [u32; L] {
        from_fn(|i| a[i].wrapping_mul(b[i]))
    }

    #[inline(always)]
    fn and(self, a: [u32; L], b: [u32; L]) -> [u32; L] {
        from_fn(|i| a[i] & b[i])
    }

    #[inline(always)]
    fn or(self, a: [u32; L], b: [u32; L]) -> [u32; L] {
        from_fn(|i| a[i] | b[i])
    }

    #[inline(always)]
    fn xor(self, a: [u32; L], b: [u32; L]) -> [u32; L] {
        from_fn(|i| a[i] ^ b[i])
    }

    #[inline(always)]
    fn shl(self, a: [u32; L], bits: u32) -> [u32; L] {
        from_fn(|i| a[i] << bits)
    }

    #[inline(always)]
    fn shr(self, a: [u32; L], bits: u32) -> [u32; L] {
        from_fn(|i| a[i] >> bits)
    }

    #[inline(always)]
    fn sar(self, a: [u32; L], bits: u32) -> [u32; L] {
        from_fn(|i| (a[i] as i32 >> bits) as u32)
    }

    #[inline(always)]
    fn if_less(self, a: [u32; L], b: [u32; L], yes: [u32; L], no: [u32; L]) -> [u32; L] {
        from_fn(|i| std::hint::select_unpredictable((a[i] as i32) < b[i] as i32, yes[i], no[i]))
    }

    #[inline(always)]
    fn lookup(self, table: &[u32], index: [u32; L]) -> [u32; L] {
        assert!(table.len() >= L && table.len().is_power_of_two());
        from_fn(|i| table[index[i] as usize & (table.len() - 1)])
    }

    #[inline(always)]
    fn add_product(self, mut sum: [u32; L], u: [u32; L], v: [u32; L]) -> [u32; L] {
        let factors = u.as_chunks().0.iter().zip(v.as_chunks().0);
        for (sum, (&u, &v)) in sum.as_chunks_mut().0.iter_mut().zip(factors) {
            *sum = add_product(*sum, u, v);
        }
        sum
    }

    #[inline(always)]
    fn store(self, value: [u32; L], to: &mut [u32]) {
        to[..L].copy_from_slice(&value);
    }

    #[inline(always)]
    fn add_products<const N: usize>(self, sums: &mut [u32; N], u: &[u32; N], v: u32) {
        for (sums, &u) in sums.as_chunks_mut().0.iter_mut().zip(u.as_chunks().0) {
            *sums = add_product(*sums, u, [v; 4]);
        }
    }

    #[inline(always)]
    fn fold(self, u: [u32; L], deep_factor: [u32; L]) -> [u32; L] {
        from_fn(|i| fold(u[i], deep_factor[i]))
    }

    #[inline(always)]
    fn fold_row<const N: usize>(self, u: [u32; N], deep_factor: u32) -> [u32; N] {
        from_fn(|i| fold(u[i], deep_factor))
    }

    #[inline(always)]
    fn keep_below<const N: usize>(
        self,
        key: [u32; L],
        bound: [u32; L],
        values: [[u32; L]; N],
    ) -> ([[u32; L]; N], usize) {
        let (mut order, mut count) = ([0; L], 0);
        for lane in 0..L {
            order[count] = lane;
            count += usize::from(key[lane] < bound[lane]);
        }
        (from_fn(|n| from_fn(|i| values[n][order[i] % L])), count)
    }
}
