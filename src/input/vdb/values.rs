//! The values of one node: perhaps only the active ones, perhaps as half floats, and perhaps compressed.

use std::borrow::Cow;

use flate2::{Decompress, FlushDecompress, Status};
use half::f16;

use super::blosc;
use super::bytes::{Parsed, array, damaged, take};

/// The bits of a grid's compression.
const ZIP: u32 = 1;
const ONLY_ACTIVE: u32 = 2;
const BLOSC: u32 = 4;

pub(super) fn is_set(mask: &[u8], bit: usize) -> bool {
    mask[bit / 8] >> (bit % 8) & 1 == 1
}

#[inline]
fn number(bytes: &[u8]) -> f32 {
    match *bytes {
        [a, b] => f16::from_le_bytes([a, b]).to_f32(),
        [a, b, c, d] => f32::from_le_bytes([a, b, c, d]),
        _ => f64::from_le_bytes(bytes.try_into().unwrap_or_default()) as f32,
    }
}

/// What all the nodes of a grid have in common.
#[derive(Clone, Copy)]
pub(super) struct Coding {
    compression: u32,
    /// The bytes of a value alone, and of one in a list.
    widths: [usize; 2],
    background: f32,
}

impl Coding {
    /// Reads the background.
    pub(super) fn read(
        compression: u32,
        width: usize,
        is_half: bool,
        input: &mut &[u8],
    ) -> Parsed<Self> {
        Ok(Self {
            compression,
            widths: [width, if is_half { 2 } else { width }],
            background: number(take(input, width)?),
        })
    }

    pub(super) fn value(self, input: &mut &[u8]) -> Parsed<f32> {
        take(input, self.widths[0]).map(number)
    }
}

/// A node's values, as they lie in the file.
pub(super) struct List<'a> {
    coding: Coding,
    pub(super) active: &'a [u8],
    has_all: bool,
    /// An inactive value that is left out is one of these two, by its bit of the mask, if there is one.
    inactive: [f32; 2],
    choices: &'a [u8],
    bytes: &'a [u8],
    /// What those come to, if they are compressed.
    whole_length: Option<usize>,
}

impl<'a> List<'a> {
    pub(super) fn read(coding: Coding, active: &'a [u8], input: &mut &'a [u8]) -> Parsed<Self> {
        let ([kind], background) = (array(input)?, coding.background);
        let inactive = match kind {
            0 | 6 => [background; 2],
            1 | 3 => [-background, background],
            2 | 4 => [coding.value(input)?, background],
            5 => [coding.value(input)?, coding.value(input)?],
            _ => return Err(damaged("a node's values are of no known kind")),
        };
        let choices = take(input, if (3..=5).contains(&kind) { active.len() } else { 0 })?;
        let has_all = kind == 6 || coding.compression & ONLY_ACTIVE == 0;
        let count = if has_all {
            8 * active.len()
        } else {
            active.iter().map(|own| own.count_ones() as usize).sum()
        };
        let length = count * coding.widths[1];
        let is_plain = coding.compression & (ZIP | BLOSC) == 0
            || count == 0 && coding.widths[1] < coding.widths[0];
        let (bytes, whole_length) =
            match if is_plain { -(length as i64) } else { i64::from_le_bytes(array(input)?) } {
                stored @ 1.. => {
                    (take(input, stored.try_into().unwrap_or(usize::MAX))?, Some(length))
                }
                stored if stored == -(length as i64) => (take(input, length)?, None),
                _ => return Err(damaged("a node has the wrong number of values")),
            };
        Ok(Self { coding, active, has_all, inactive, choices, bytes, whole_length })
    }

    fn whole(&self) -> Option<Cow<'a, [u8]>> {
        let Some(length) = self.whole_length.filter(|&own| own > 0) else {
            return Some(self.bytes.into());
        };
        if self.coding.compression & BLOSC != 0 {
            return blosc::decompress(self.bytes, length).map(Into::into);
        }
        let mut whole = Vec::with_capacity(length);
        let status = Decompress::new(true)
            .decompress_vec(self.bytes, &mut whole, FlushDecompress::Finish)
            .ok()?;
        (status == Status::StreamEnd && whole.len() == length).then_some(whole.into())
    }

    /// There is a value for each bit of the mask.
    pub(super) fn decode(&self, values: &mut [f32]) -> Parsed<()> {
        let bytes =
            self.whole().ok_or_else(|| damaged("a node's values cannot be decompressed"))?;
        let mut stored = bytes.chunks_exact(self.coding.widths[1]).map(number);
        for (at, to) in values.iter_mut().enumerate() {
            *to = match self.has_all || is_set(self.active, at) {
                true => stored.next().unwrap_or_default(),
                false => {
                    self.inactive[usize::from(!self.choices.is_empty() && is_set(self.choices, at))]
                }
            };
        }
        Ok(())
    }
}
