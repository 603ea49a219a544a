//! Instruction sets, chosen at run time, behind one trait of 32-bit lanes.
//!
//! Code is written once over [`Simd`] and inlined into a function that enables the instruction
//! set, so a default build needs no `target-cpu` flag. Everything between [`Cpu::run`] and the
//! lanes must be `#[inline(always)]`, or it is compiled for the baseline: right, but slow.
//! Portable SIMD crates lost because they lack table lookups, compression and `pmaddwd`.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
mod portable;

use std::ops::{Deref, DerefMut};

use crate::error::{Error, Result};

/// The most lanes that any instruction set has.
pub(crate) const MAX_LANES: usize = 16;

/// An instruction set of the CPU back end. All give the same bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Isa {
    /// AVX-512 with VNNI: Intel from Cascade Lake, AMD from Zen 4.
    Avx512,
    /// AVX2.
    Avx2,
    /// Plain Rust, for any processor.
    Portable,
}

impl Isa {
    /// Every instruction set, fastest first.
    pub const ALL: &[Self] = &[Self::Avx512, Self::Avx2, Self::Portable];

    /// Whether this processor has it.
    pub fn is_available(self) -> bool {
        Cpu::detect(self).is_some()
    }

    /// `avx512`, `avx2` or `portable`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Avx512 => "avx512",
            Self::Avx2 => "avx2",
            Self::Portable => "portable",
        }
    }
}

/// Proof that this processor has an instruction set.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Cpu {
    #[cfg(target_arch = "x86_64")]
    Avx512(avx512::Avx512),
    #[cfg(target_arch = "x86_64")]
    Avx2(avx2::Avx2),
    Portable,
    #[cfg(test)]
    SixteenLanes,
}

impl Cpu {
    pub(crate) fn fastest() -> Self {
        Isa::ALL.iter().find_map(|&isa| Self::detect(isa)).unwrap_or(Self::Portable)
    }

    pub(crate) fn choose(isa: Option<Isa>) -> Result<Self> {
        let Some(isa) = isa else { return Ok(Self::fastest()) };
        let remedy = "this processor lacks it; leave the option out to get the same pixels";
        Self::detect(isa).ok_or_else(|| Error::option("isa", isa.name(), remedy))
    }

    fn detect(isa: Isa) -> Option<Self> {
        match isa {
            #[cfg(target_arch = "x86_64")]
            Isa::Avx512 => avx512::Avx512::detect().map(Self::Avx512),
            #[cfg(target_arch = "x86_64")]
            Isa::Avx2 => avx2::Avx2::detect().map(Self::Avx2),
            _ => (isa == Isa::Portable).then_some(Self::Portable),
        }
    }

    pub(crate) fn isa(self) -> Isa {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(_) => Isa::Avx512,
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(_) => Isa::Avx2,
            _ => Isa::Portable,
        }
    }

    pub(crate) fn run<J: Job>(self, job: J) -> J::Output {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(simd) => simd.enable(
                #[inline(always)]
                || job.run(simd),
            ),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(simd) => simd.enable(
                #[inline(always)]
                || job.run(simd),
            ),
            Self::Portable => job.run(portable::Portable::<4>),
            #[cfg(test)]
            Self::SixteenLanes => job.run(portable::Portable::<16>),
        }
    }

    /// Lets the compiler vectorise an `#[inline(always)]` closure for this instruction set.
    pub(crate) fn vectorise<R>(self, work: impl FnOnce() -> R) -> R {
        struct Plain<F>(F);
        impl<R, F: FnOnce() -> R> Job for Plain<F> {
            type Output = R;
            #[inline(always)]
            fn run<S: Simd>(self, _: S) -> R {
                (self.0)()
            }
        }
        self.run(Plain(work))
    }
}

/// Work that is generic over the instruction set.
pub(crate) trait Job {
    type Output;
    fn run<S: Simd>(self, simd: S) -> Self::Output;
}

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
    /// `fold(u, twist)`, as in `noise::factor`.
    fn fold(self, u: Self::V, twist: Self::V) -> Self::V;
    /// The same for one short row.
    fn fold_row<const N: usize>(self, u: [u32; N], twist: u32) -> [u32; N];
    /// Half a vector from each of two places.
    #[inline(always)]
    fn load_halves(self, low: &[u32], high: &[u32]) -> Self::V {
        let (mut lanes, half) = ([0; MAX_LANES], Self::LANES / 2);
        lanes[..half].copy_from_slice(&low[..half]);
        lanes[half..Self::LANES].copy_from_slice(&high[..half]);
        self.load(&lanes)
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

/// Zeroed words that start on a cache line.
pub(crate) struct Aligned(Vec<Line>);

#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C, align(64))]
struct Line([u32; MAX_LANES]);

impl Aligned {
    pub(crate) fn new(words: usize) -> Self {
        Self(vec![Line([0; MAX_LANES]); words.div_ceil(MAX_LANES)])
    }
}

impl Deref for Aligned {
    type Target = [u32];
    #[inline(always)]
    fn deref(&self) -> &[u32] {
        bytemuck::cast_slice(&self.0)
    }
}

impl DerefMut for Aligned {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [u32] {
        bytemuck::cast_slice_mut(&mut self.0)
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
use intrinsics;
