//! Block compression, on all threads. Each block depends on its own pixels alone.

use block_compression::decode::decompress_blocks_as_rgba8;
use block_compression::encode::{compress_rgba8, compress_rgba16};
use block_compression::{BC6HSettings, BC7Settings, CompressionVariant};
use half::f16;
use rayon::prelude::*;

use crate::model::Encoding;
use crate::output::format::{Layout, Notes, Purpose};

/// The pixels along a row of blocks that a thread takes at a time.
const RUN: usize = 256;
/// A block of packed maps whose mean squared error is over this, in levels, is searched for longer.
const TOLERATED: u32 = 16;

/// The crate's name for block compression of some number, with its quickest search.
pub(crate) fn variant(number: u8) -> CompressionVariant {
    match number {
        1 => CompressionVariant::BC1,
        2 => CompressionVariant::BC2,
        3 => CompressionVariant::BC3,
        4 => CompressionVariant::BC4,
        5 => CompressionVariant::BC5,
        6 => CompressionVariant::BC6H(BC6HSettings::very_fast()),
        _ => CompressionVariant::BC7(BC7Settings::opaque_ultra_fast()),
    }
}

pub(super) struct Encoder {
    quick: CompressionVariant,
    /// BC7's quickest mode suits a colour, whose channels move together. Packed maps need its others.
    thorough: Option<CompressionVariant>,
    outputs: usize,
}

impl Encoder {
    pub(super) fn new(number: u8, layout: Layout, notes: &Notes) -> Self {
        use CompressionVariant::BC7;
        let has_alpha = layout.outputs == 4 && notes.meaning.purposes.get(3) != Some(&Purpose::One);
        let (quick, thorough) = match number {
            7 if has_alpha => {
                (BC7(BC7Settings::alpha_ultrafast()), Some(BC7(BC7Settings::alpha_very_fast())))
            }
            7 if layout.encoding == Encoding::Raw => {
                (variant(7), Some(BC7(BC7Settings::opaque_very_fast())))
            }
            _ => (variant(number), None),
        };
        Self { quick, thorough, outputs: layout.outputs }
    }

    /// Takes rows of one picture, `width` pixels long. Only its last may leave a row of blocks short.
    pub(super) fn encode(&self, rows: &[u8], width: usize) -> Vec<Vec<u8>> {
        let is_half = matches!(self.quick, CompressionVariant::BC6H(_));
        let strips = rows.par_chunks(4 * width * self.outputs * if is_half { 2 } else { 1 });
        let run = |strip: &[u8], left: usize| {
            let length = (width - left).min(RUN).next_multiple_of(4) as u32;
            let mut blocks = vec![0; self.quick.blocks_byte_size(length, 4)];
            if is_half {
                let half = |bytes| f16::from_ne_bytes(bytes).max(f16::ZERO);
                // A sign bit would count as a huge number, even that of a zero.
                let pixels = self.rgba(strip.as_chunks().0, width, left, [0; 2]);
                let pixels = Vec::from_iter(
                    pixels.into_iter().map(|own| f16::from_bits(half(own).to_bits() & 0x7fff)),
                );
                compress_rgba16(self.quick, &pixels, &mut blocks, length, 4, 4 * length);
            } else {
                let pixels = self.rgba(strip, width, left, u8::MAX);
                compress_rgba8(self.quick, &pixels, &mut blocks, length, 4, 4 * length);
                self.thorough.inspect(|&thorough| refine(thorough, &pixels, &mut blocks));
            }
            blocks
        };
        let lefts = || (0..width).into_par_iter().step_by(RUN);
        strips.flat_map(|strip| lefts().map(move |left| run(strip, left))).collect()
    }

    /// Four rows of a run, from the pixel `left` on. Pixels past the picture's edges repeat those at them.
    fn rgba<T: Copy + Default>(&self, strip: &[T], width: usize, left: usize, opaque: T) -> Vec<T> {
        let (outputs, length) = (self.outputs, (width - left).min(RUN).next_multiple_of(4));
        let mut pixels = vec![[T::default(), T::default(), T::default(), opaque]; 4 * length];
        for (y, line) in pixels.chunks_mut(length).enumerate() {
            let row = &strip[(y * width * outputs).min(strip.len() - width * outputs)..]
                [..width * outputs];
            let own = &row[left * outputs..];
            match outputs {
                1 => line.iter_mut().zip(own).for_each(|(to, &grey)| to[..3].fill(grey)),
                2 => spread::<T, 2>(own, line),
                3 => spread::<T, 3>(own, line),
                _ => spread::<T, 4>(own, line),
            }
            let last = length.min(width - left) - 1;
            let edge = line[last];
            line[last..].fill(edge);
        }
        pixels.into_flattened()
    }
}

/// Copies pixels of `N` channels into the first of four.
fn spread<T: Copy, const N: usize>(from: &[T], to: &mut [[T; 4]]) {
    to.iter_mut()
        .zip(from.as_chunks::<N>().0)
        .for_each(|(to, pixel)| to[..N].copy_from_slice(pixel));
}

/// Encodes the worst of a row of BC7 blocks again, and keeps whichever is better.
fn refine(thorough: CompressionVariant, pixels: &[u8], blocks: &mut [u8]) {
    let stride = pixels.len() / 4;
    for (index, block) in blocks.as_chunks_mut::<16>().0.iter_mut().enumerate() {
        let own: [u8; 64] =
            std::array::from_fn(|at| pixels[at / 16 * stride + 16 * index + at % 16]);
        let error = |block: &[u8]| {
            let mut decoded = [0; 64];
            decompress_blocks_as_rgba8(thorough, 4, 4, block, &mut decoded);
            decoded.iter().zip(own).map(|(&a, b)| u32::from(a.abs_diff(b)).pow(2)).sum::<u32>()
        };
        let first = error(block);
        if first > 64 * TOLERATED {
            let mut second = [0; 16];
            compress_rgba8(thorough, &own, &mut second, 4, 4, 16);
            if error(&second) < first {
                *block = second;
            }
        }
    }
}
