//! The trait that every instruction set implements.

/// The most lanes that any instruction set has.
pub(crate) const MAX_LANES: usize = 16;

pub(crate) static LANE_NUMBERS: [u32; MAX_LANES] =
    [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15];

/// Wrapping arithmetic on vectors of 32-bit lanes. Slices that are too short panic.
pub(crate) trait Simd: Copy {
    type V: Copy;
    const LANES: usize;

    /// Runs an `#[inline(always)]` closure as a function of its own, with these instructions.
    fn enable<R>(self, work: impl FnOnce() -> R) -> R;

    fn splat(self, value: u32) -> Self::V;
    fn load(self, from: &[u32]) -> Self::V;
    fn store(self, value: Self::V, to: &mut [u32]);
    fn add(self, a: Self::V, b: Self::V) -> Self::V;
    fn sub(self, a: Self::V, b: Self::V) -> Self::V;
    fn mul(self, a: Self::V, b: Self::V) -> Self::V;
    fn and(self, a: Self::V, b: Self::V) -> Self::V;
    fn or(self, a: Self::V, b: Self::V) -> Self::V;
    fn xor(self, a: Self::V, b: Self::V) -> Self::V;
    fn shl(self, a: Self::V, bits: u32) -> Self::V;
    fn shr(self, a: Self::V, bits: u32) -> Self::V;
    /// Shifts right, keeping the sign.
    fn sar(self, a: Self::V, bits: u32) -> Self::V;
    /// `if a < b { yes } else { no }`, as signed numbers.
    fn if_less(self, a: Self::V, b: Self::V, yes: Self::V, no: Self::V) -> Self::V;
    /// `table[index % table.len()]`. The length is a power of two, at least [`LANES`](Self::LANES).
    fn lookup(self, table: &[u32], index: Self::V) -> Self::V;
    /// Lanes also hold the bits of floats, which these round as scalar arithmetic does.
    fn add_floats(self, a: Self::V, b: Self::V) -> Self::V;
    fn sub_floats(self, a: Self::V, b: Self::V) -> Self::V;
    fn mul_floats(self, a: Self::V, b: Self::V) -> Self::V;
    /// `if a < b { a } else { b }`, and `if a > b { a } else { b }`.
    fn min_floats(self, a: Self::V, b: Self::V) -> Self::V;
    fn max_floats(self, a: Self::V, b: Self::V) -> Self::V;
    /// All ones where `a <= b`, and otherwise 0.
    fn is_at_most(self, a: Self::V, b: Self::V) -> Self::V;
    /// A bit for each lane that is negative, from the lowest.
    fn signs(self, a: Self::V) -> u32;
    /// From signed integers, and back toward zero. The floats must lie within `i32`.
    fn to_floats(self, a: Self::V) -> Self::V;
    fn truncate(self, a: Self::V) -> Self::V;
    /// A lane of floats for each of the first numbers.
    fn floats_from_u8(self, from: &[u8]) -> Self::V;
    fn floats_from_u16(self, from: &[u16]) -> Self::V;
    /// A hint that `from[index]` will soon be read. It may lie outside the slice.
    fn prefetch<T>(self, from: &[T], index: usize);
    /// The even bytes and the odd ones, each widened to a signed 16-bit number.
    fn split_bytes(self, a: Self::V) -> [Self::V; 2];
    /// `sum + product(u, v)`, as in `noise::factor`.
    fn add_product(self, sum: Self::V, u: Self::V, v: Self::V) -> Self::V;
    /// The same for one short row: `N` is 4 or 8.
    fn add_products<const N: usize>(self, sums: &mut [u32; N], u: &[u32; N], v: u32);
    /// `fold(u, deep_factor)`, as in `noise::factor`.
    fn fold(self, u: Self::V, deep_factor: Self::V) -> Self::V;
    /// The same for one short row.
    fn fold_row<const N: usize>(self, u: [u32; N], deep_factor: u32) -> [u32; N];
    /// As signed numbers.
    #[inline(always)]
    fn min(self, a: Self::V, b: Self::V) -> Self::V {
        self.if_less(a, b, a, b)
    }

    /// For each lane, the lane of `a` that `index` names, modulo the number of lanes.
    #[inline(always)]
    fn permute(self, a: Self::V, index: Self::V) -> Self::V {
        let mut lanes = [0; MAX_LANES];
        self.store(a, &mut lanes);
        self.lookup(&lanes[..Self::LANES], index)
    }

    /// `sum`, plus the products of each lane's four signed bytes.
    #[inline(always)]
    fn add_byte_products(self, sum: Self::V, a: Self::V, b: Self::V) -> Self::V {
        let (a, b, zero) = (self.split_bytes(a), self.split_bytes(b), self.splat(0));
        self.add(sum, self.add_product(self.add_product(zero, a[0], b[0]), a[1], b[1]))
    }

    /// Half a vector from each of two places.
    #[inline(always)]
    fn load_halves(self, low: &[u32], high: &[u32]) -> Self::V {
        let (mut lanes, half) = ([0; MAX_LANES], Self::LANES / 2);
        lanes[..half].copy_from_slice(&low[..half]);
        lanes[half..Self::LANES].copy_from_slice(&high[..half]);
        self.load(&lanes)
    }

    /// The even words of two vectors' worth, and the odd ones.
    #[inline(always)]
    fn load_pairs(self, from: &[u32]) -> [Self::V; 2] {
        let mut lanes = [[0; MAX_LANES]; 2];
        for (lane, &[even, odd]) in from[..2 * Self::LANES].as_chunks().0.iter().enumerate() {
            (lanes[0][lane], lanes[1][lane]) = (even, odd);
        }
        [self.load(&lanes[0]), self.load(&lanes[1])]
    }

    /// Fills `to` with the three low bytes of each word.
    #[inline(always)]
    fn store_triples(self, words: &[u32], to: &mut [u8]) {
        store_triples(words, to);
    }

    #[inline(always)]
    fn load_floats(self, from: &[f32]) -> Self::V {
        self.load(bytemuck::cast_slice(from))
    }

    #[inline(always)]
    fn store_floats(self, value: Self::V, to: &mut [f32]) {
        self.store(value, bytemuck::cast_slice_mut(to));
    }

    #[inline(always)]
    fn splat_float(self, value: f32) -> Self::V {
        self.splat(value.to_bits())
    }

    #[inline(always)]
    fn lookup_floats(self, table: &[f32], index: Self::V) -> Self::V {
        self.lookup(bytemuck::cast_slice(table), index)
    }

    /// `from + share * (to - from)`, in floats.
    #[inline(always)]
    fn lerp(self, from: Self::V, to: Self::V, share: Self::V) -> Self::V {
        self.add_floats(from, self.mul_floats(share, self.sub_floats(to, from)))
    }

    /// Moves the lanes where `key < bound` (unsigned) to the front of each value, and counts them.
    fn keep_below<const N: usize>(
        self,
        key: Self::V,
        bound: Self::V,
        values: [Self::V; N],
    ) -> ([Self::V; N], usize);
}

#[inline(always)]
pub(super) fn store_triples(words: &[u32], to: &mut [u8]) {
    for (to, word) in to.as_chunks_mut().0.iter_mut().zip(words) {
        let [first, second, third, _] = word.to_le_bytes();
        *to = [first, second, third];
    }
}

/// Defines methods that are one intrinsic each. Holding `self` proves that it may be called.
#[cfg(target_arch = "x86_64")]
macro_rules! intrinsics {
    ($(fn $name:ident($($argument:ident: $type:ty),*) = $body:expr;)*) => {$(
        #[inline(always)]
        fn $name(self, $($argument: $type),*) -> Self::V {
            // SAFETY: `self` exists only where `detect` found the instruction set.
            unsafe { $body }
        }
    )*};
}
#[cfg(target_arch = "x86_64")]
pub(super) use intrinsics;
