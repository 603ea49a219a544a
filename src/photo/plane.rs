//! One output of a photo, held at its file's depth wherever that loses nothing.
//!
//! An 8-bit map takes a quarter of the memory of floats. It is kept as codes, with a table of their
//! values, so a function of the values changes only the table, and gives the bits that floats would.

use std::borrow::Cow;
use std::ops::{Deref, Range};
use std::sync::{Arc, OnceLock};

use half::f16;
use rayon::prelude::*;

use crate::noise::colour::Quantise;

/// Values, row by row. A clone shares them.
///
/// It dereferences to floats, which makes a copy of packed values that lasts as long as it does. That
/// suits a small photo. Code that may get a full-size one uses [`at`](Self::at) and [`run`](Self::run).
pub(crate) struct Plane {
    storage: Storage,
    expanded: OnceLock<Vec<f32>>,
}

#[derive(Clone)]
enum Storage {
    Floats(Arc<Vec<f32>>),
    Bytes(Packed<u8>),
    /// 16-bit integers, or half floats.
    Words(Packed<u16>),
}

#[derive(Clone)]
struct Packed<T> {
    codes: Arc<Vec<T>>,
    /// The value of every code.
    table: Arc<[f32]>,
}

impl<T: bytemuck::Pod + Into<usize> + TryFrom<usize> + Send + Sync> Packed<T> {
    /// `None` unless every value comes back with its own bits.
    fn new(
        values: &[f32],
        encode: impl Fn(f32) -> T + Sync,
        decode: impl Fn(T) -> f32 + Sync,
    ) -> Option<Self> {
        const CHUNK: usize = 1 << 14;
        let mut codes: Vec<T> = bytemuck::zeroed_vec(values.len());
        let is_exact =
            codes.par_chunks_mut(CHUNK).zip(values.par_chunks(CHUNK)).all(|(codes, values)| {
                // With no early exit within a chunk, the loop is vectorised.
                let mut changed = 0;
                for (code, &value) in codes.iter_mut().zip(values) {
                    *code = encode(value);
                    changed |= decode(*code).to_bits() ^ value.to_bits();
                }
                changed == 0
            });
        let table = || (0..).map_while(|code| T::try_from(code).ok()).map(&decode).collect();
        is_exact.then(|| Self { codes: Arc::new(codes), table: table() })
    }

    fn run(&self, range: Range<usize>) -> Vec<f32> {
        // A length that the compiler knows spares a check of every code.
        let table = &self.table[..1 << (8 * size_of::<T>())];
        self.codes[range].iter().map(|&code| table[code.into()]).collect()
    }

    fn mapped(&self, change: impl Fn(f32) -> f32) -> Self {
        Self { codes: self.codes.clone(), table: self.table.iter().copied().map(change).collect() }
    }

    fn runs(&self, starts: impl Iterator<Item = usize>, length: usize) -> Self {
        Self { codes: Arc::new(runs(&self.codes, starts, length)), table: self.table.clone() }
    }

    /// `None` if no code stands for 0.
    fn clear_masked(&mut self, mask: &[bool]) -> Option<()> {
        let zero = T::try_from(self.table.iter().position(|value| value.to_bits() == 0)?).ok()?;
        fill_masked(&mut Arc::make_mut(&mut self.codes)[..], mask, zero);
        Some(())
    }
}

/// Runs of one length, joined.
pub(super) fn runs<T: Copy>(
    all: &[T],
    starts: impl Iterator<Item = usize>,
    length: usize,
) -> Vec<T> {
    starts.map(|start| &all[start..start + length]).collect::<Vec<_>>().concat()
}

pub(super) fn fill_masked<T: Copy>(values: &mut [T], mask: &[bool], fill: T) {
    values
        .iter_mut()
        .zip(mask)
        .filter(|(_, counts)| !**counts)
        .for_each(|(value, _)| *value = fill);
}

impl Plane {
    fn new(storage: Storage) -> Self {
        Self { storage, expanded: OnceLock::new() }
    }

    /// In the smallest form that holds the values exactly.
    pub(crate) fn packed(values: Vec<f32>) -> Self {
        let bytes = Packed::new(&values, u8::quantise, |code| f32::from(code) / 255.0);
        let words = || Packed::new(&values, u16::quantise, |code| f32::from(code) / 65_535.0);
        let halves = || {
            Packed::new(
                &values,
                |value| f16::from_f32(value).to_bits(),
                |code| f16::from_bits(code).to_f32(),
            )
        };
        let packed =
            bytes.map(Storage::Bytes).or_else(|| words().or_else(halves).map(Storage::Words));
        packed.map_or_else(|| values.into(), Self::new)
    }

    pub(crate) fn len(&self) -> usize {
        match &self.storage {
            Storage::Floats(values) => values.len(),
            Storage::Bytes(packed) => packed.codes.len(),
            Storage::Words(packed) => packed.codes.len(),
        }
    }

    /// The memory that one value takes.
    pub(crate) fn value_bytes(&self) -> usize {
        match self.storage {
            Storage::Floats(_) => 4,
            Storage::Bytes(_) => 1,
            Storage::Words(_) => 2,
        }
    }

    pub(crate) fn is_packed(&self) -> bool {
        !matches!(self.storage, Storage::Floats(_))
    }

    #[inline]
    pub(crate) fn at(&self, index: usize) -> f32 {
        match &self.storage {
            Storage::Floats(values) => values[index],
            Storage::Bytes(packed) => packed.table[usize::from(packed.codes[index])],
            Storage::Words(packed) => packed.table[usize::from(packed.codes[index])],
        }
    }

    pub(crate) fn run(&self, range: Range<usize>) -> Cow<'_, [f32]> {
        match &self.storage {
            Storage::Floats(values) => values[range].into(),
            Storage::Bytes(packed) => packed.run(range).into(),
            Storage::Words(packed) => packed.run(range).into(),
        }
    }

    /// With a function applied to each value. Packed codes are shared, and floats are copied.
    pub(crate) fn mapped(&self, change: impl Fn(f32) -> f32) -> Self {
        match &self.storage {
            Storage::Floats(values) => values.iter().copied().map(change).collect(),
            Storage::Bytes(packed) => Self::new(Storage::Bytes(packed.mapped(change))),
            Storage::Words(packed) => Self::new(Storage::Words(packed.mapped(change))),
        }
    }

    /// The values, to be changed. They are this plane's own floats from then on.
    pub(crate) fn floats_mut(&mut self) -> &mut [f32] {
        if self.is_packed() {
            *self = self.run(0..self.len()).into_owned().into();
        }
        let Storage::Floats(values) = &mut self.storage else {
            unreachable!("it was just unpacked")
        };
        &mut Arc::make_mut(values)[..]
    }

    /// Runs of one length, joined, and packed as these are.
    pub(super) fn runs(&self, starts: impl Iterator<Item = usize>, length: usize) -> Self {
        match &self.storage {
            Storage::Floats(values) => runs(values, starts, length).into(),
            Storage::Bytes(packed) => Self::new(Storage::Bytes(packed.runs(starts, length))),
            Storage::Words(packed) => Self::new(Storage::Words(packed.runs(starts, length))),
        }
    }

    /// Puts 0 wherever the mask is false.
    pub(super) fn clear_masked(&mut self, mask: &[bool]) {
        self.expanded.take();
        let cleared = match &mut self.storage {
            Storage::Floats(_) => None,
            Storage::Bytes(packed) => packed.clear_masked(mask),
            Storage::Words(packed) => packed.clear_masked(mask),
        };
        cleared.unwrap_or_else(|| fill_masked(self.floats_mut(), mask, 0.0));
    }
}

impl Deref for Plane {
    type Target = [f32];

    #[inline]
    fn deref(&self) -> &[f32] {
        match &self.storage {
            Storage::Floats(values) => values,
            _ => self.expanded.get_or_init(|| self.run(0..self.len()).into_owned()),
        }
    }
}

impl Clone for Plane {
    fn clone(&self) -> Self {
        Self::new(self.storage.clone())
    }
}

impl PartialEq for Plane {
    fn eq(&self, other: &Self) -> bool {
        self.len() == other.len() && (0..self.len()).all(|index| self.at(index) == other.at(index))
    }
}

impl From<Vec<f32>> for Plane {
    fn from(values: Vec<f32>) -> Self {
        Self::new(Storage::Floats(Arc::new(values)))
    }
}

impl FromIterator<f32> for Plane {
    fn from_iter<I: IntoIterator<Item = f32>>(values: I) -> Self {
        Vec::from_iter(values).into()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn bits(values: &[f32]) -> Vec<u32> {
        values.iter().map(|value| value.to_bits()).collect()
    }

    #[test]
    fn a_plane_takes_the_least_memory_that_gives_the_bits_of_floats() {
        let levels = |most: u16| Vec::from_iter((0..=most).map(|n| f32::from(n) / f32::from(most)));
        let last_is_odd = [levels(255).repeat(200), vec![0.123_456_7]].concat();
        let halves = vec![-0.0, 0.5, -3.25, 65_504.0];
        for (values, bytes) in
            [(levels(255), 1), (levels(65_535), 2), (halves, 2), (last_is_odd, 4)]
        {
            let plane = Plane::packed(values.clone());
            assert_eq!((plane.value_bytes(), bits(&plane)), (bytes, bits(&values)));
            assert_eq!(
                bits(&plane.runs([2, 0].into_iter(), 2)),
                bits(&[2, 3, 0, 1].map(|at| values[at]))
            );
            let mask = Vec::from_iter((0..values.len()).map(|at| at % 3 > 0));
            // The second leaves no code for 0.
            for change in [|value: f32| 1.0 - value, |value: f32| value * value + 7.0] {
                let mut expected = Vec::from_iter(values.iter().copied().map(change));
                let mut changed = plane.mapped(change);
                assert_eq!(bits(&changed), bits(&expected));
                changed.clear_masked(&mask);
                fill_masked(&mut expected, &mask, 0.0);
                assert_eq!(bits(&changed), bits(&expected));
            }
            assert_eq!(bits(&plane.run(0..values.len())), bits(&values));
        }
    }
}
