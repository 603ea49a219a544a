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
mod lanes;
mod portable;

use std::ops::{Deref, DerefMut};

use crate::error::{Error, Result};
pub(crate) use lanes::{LANE_NUMBERS, MAX_LANES, Simd};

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

/// Zeroed words that start on a cache line.
#[derive(Default)]
pub(crate) struct Aligned(Vec<Line>);

#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C, align(64))]
struct Line([u32; MAX_LANES]);

impl Aligned {
    pub(crate) fn new(words: usize) -> Self {
        Self(vec![Line([0; MAX_LANES]); words.div_ceil(MAX_LANES)])
    }

    /// Makes it at least this long. If it was shorter, its words are lost.
    pub(crate) fn grow(&mut self, words: usize) {
        if self.len() < words {
            *self = Self::new(words);
        }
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
