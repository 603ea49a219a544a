//! Deflate with Huffman codes alone (RFC 1951), which gains nearly all there is to gain from noise.
//!
//! Each block gets the code that suits its own bytes. zlib's Huffman-only strategy makes the same
//! kind of stream several times as slowly, since every byte passes through its match buffer. Fast
//! PNG crates have one fixed code, made for photos, whose residuals are smaller than those of noise.

use super::prefix_code::Code;
use crate::simd::Cpu;

/// The most bytes that a stored block holds. Longer blocks would save next to nothing on headers.
const BLOCK_BYTES: usize = 65_535;
/// Four codes and seven waiting bits then fit in 64.
const MAX_BITS: usize = 14;
/// Bytes that take this many bits more than a shared code's example, or fewer, get a code of their own.
const MAX_DRIFT: f64 = 0.4;
const END_OF_BLOCK: usize = 256;
const SYMBOLS: usize = 257;
/// The order in which a header lists the lengths of its own code.
const HEADER_ORDER: [usize; 19] =
    [16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15];

/// A way to encode bytes that are like an example. For a small tile, making a code takes as long as using it.
pub(super) struct SharedCode {
    /// None if the example was not worth a code.
    code: Option<Code<SYMBOLS>>,
    header: Encoder,
    /// What each of the example's bytes took.
    bits_per_byte: f64,
}

impl SharedCode {
    pub(super) fn new(example: &[u8]) -> Self {
        let example = &example[..example.len().min(BLOCK_BYTES)];
        let (counts, mut header) = (histogram(example), Encoder::new(Vec::new()));
        // Every byte gets a code, since later blocks may hold any.
        let code = Code::new(&counts.map(|count| 4 * count + 1), MAX_BITS);
        let (runs, bits) = (runs(&code.lengths), code.bits(&counts));
        header.put_header(&runs);
        let code = pays(bits, &runs, example).then_some(code);
        Self { code, header, bits_per_byte: bits as f64 / example.len() as f64 }
    }
}

/// Whether a code gains at least 1%. A length takes about three bits in the header.
fn pays(bits: usize, runs: &[Run], block: &[u8]) -> bool {
    bits + 3 * runs.len() + 71 <= block.len() * 792 / 100
}

/// A deflate stream as it grows.
pub(super) struct Encoder {
    bytes: Vec<u8>,
    /// The bits that do not yet fill a byte, and their number.
    waiting: u64,
    count: u32,
}

impl Encoder {
    /// The stream will follow `start`.
    pub(super) fn new(start: Vec<u8>) -> Self {
        Self { bytes: start, waiting: 0, count: 0 }
    }

    fn put(&mut self, bits: impl Into<u64>, count: u8) {
        self.waiting |= bits.into() << self.count;
        self.count += u32::from(count);
        while self.count >= 8 {
            self.bytes.push(self.waiting as u8);
            (self.waiting, self.count) = (self.waiting >> 8, self.count - 8);
        }
    }

    /// Adds blocks that have a code of their own, or that are stored if a code would gain under 1%.
    pub(super) fn add(&mut self, bytes: &[u8]) {
        for block in
            bytes.chunks(bytes.len().div_ceil(bytes.len().div_ceil(BLOCK_BYTES).max(1)).max(1))
        {
            let counts = histogram(block);
            let code = Code::new(&counts, MAX_BITS);
            let (runs, bits) = (runs(&code.lengths), code.bits(&counts));
            if pays(bits, &runs, block) {
                self.put_header(&runs);
                self.put_literals(block, &code);
            } else {
                self.store(block, false);
            }
        }
    }

    /// Adds bytes with a shared code, or as [`add`](Self::add) does if they turn out to be unlike its example.
    pub(super) fn add_like(&mut self, bytes: &[u8], shared: &SharedCode) {
        let before = (self.bytes.len(), self.waiting, self.count);
        if let Some(code) = &shared.code {
            shared.header.bytes.iter().for_each(|&byte| self.put(byte, 8));
            self.put(shared.header.waiting, shared.header.count as u8);
            let start = self.bytes.len();
            self.put_literals(bytes, code);
            let bits_per_byte = 8.0 * (self.bytes.len() - start) as f64 / bytes.len() as f64;
            if (bits_per_byte - shared.bits_per_byte).abs() < MAX_DRIFT {
                return;
            }
        } else if looks_random(bytes) {
            return bytes.chunks(BLOCK_BYTES).for_each(|block| self.store(block, false));
        }
        self.bytes.truncate(before.0);
        (self.waiting, self.count) = (before.1, before.2);
        self.add(bytes);
    }

    /// Ends on a byte boundary, where another piece of the stream can start unless this `is_last`.
    pub(super) fn finish(mut self, is_last: bool) -> Vec<u8> {
        self.store(&[], is_last);
        self.bytes
    }

    fn store(&mut self, block: &[u8], is_last: bool) {
        self.put(is_last, 3);
        self.put(0u8, (8 - self.count as u8) % 8);
        self.bytes.extend(
            [block.len() as u16, !(block.len() as u16)].map(u16::to_le_bytes).as_flattened(),
        );
        self.bytes.extend_from_slice(block);
    }

    fn put_header(&mut self, runs: &[Run]) {
        let mut counts = [0; 19];
        runs.iter().for_each(|run| counts[usize::from(run.symbol)] += 1);
        let code = Code::new(&counts, 7);
        // Not the last block; dynamic codes; 257 literals, one distance and 19 lengths of lengths.
        self.put(0b100u8, 3);
        self.put(15u16 << 10, 14);
        HEADER_ORDER.iter().for_each(|&symbol| self.put(code.lengths[symbol], 3));
        for &Run { symbol, extra, extra_bits } in runs {
            let length = code.lengths[usize::from(symbol)];
            self.put(
                u32::from(code.words[usize::from(symbol)]) | u32::from(extra) << length,
                length + extra_bits,
            );
        }
    }

    /// Four bytes at a time, with no branch: all eight bytes of the buffer are stored, and the whole ones kept.
    fn put_literals(&mut self, block: &[u8], code: &Code<SYMBOLS>) {
        let (mut at, mut waiting, mut count) = (self.bytes.len(), self.waiting, self.count);
        let (fours, rest) = block.as_chunks::<4>();
        let of = |byte: u8| {
            (u64::from(code.words[usize::from(byte)]), u32::from(code.lengths[usize::from(byte)]))
        };
        let join = |first: (u64, u32), second: (u64, u32)| {
            (first.0 | second.0 << first.1, first.1 + second.1)
        };
        for fours in fours.chunks(1024) {
            self.bytes.resize(self.bytes.len().max(at + fours.len() * MAX_BITS / 2 + 16), 0);
            let target = &mut self.bytes[..];
            // It has no vectors, but gains from BMI2's shifts.
            (at, waiting, count) = Cpu::fastest().vectorise(
                #[inline(always)]
                move || {
                    let (mut at, mut waiting, mut count) = (at, waiting, count);
                    for &[a, b, c, d] in fours {
                        (waiting, count) =
                            join((waiting, count), join(join(of(a), of(b)), join(of(c), of(d))));
                        target[at..at + 8].copy_from_slice(&waiting.to_le_bytes());
                        (at, waiting, count) =
                            (at + count as usize / 8, waiting >> (count & 56), count % 8);
                    }
                    (at, waiting, count)
                },
            );
        }
        self.bytes.truncate(at);
        (self.waiting, self.count) = (waiting, count);
        for symbol in rest.iter().map(|&byte| usize::from(byte)).chain([END_OF_BLOCK]) {
            self.put(code.words[symbol], code.lengths[symbol]);
        }
    }
}

/// Whether neighbours are equal hardly more often than by chance.
fn looks_random(bytes: &[u8]) -> bool {
    let equal = |run: &[u8]| {
        run.iter().zip(&run[1..]).fold(0u8, |count, (a, b)| count.wrapping_add(u8::from(a == b)))
    };
    bytes.chunks(256).map(|run| usize::from(equal(run))).sum::<usize>() < bytes.len() / 128
}

/// Four tables take the bytes in turn, so that equal neighbours do not wait on each other's counts.
fn histogram(block: &[u8]) -> [u32; SYMBOLS] {
    let (mut tables, (fours, rest)) = ([[0u32; SYMBOLS]; 4], block.as_chunks::<4>());
    for four in fours {
        (0..4).for_each(|i| tables[i][usize::from(four[i])] += 1);
    }
    rest.iter().for_each(|&byte| tables[0][usize::from(byte)] += 1);
    tables[0][END_OF_BLOCK] = 1;
    std::array::from_fn(|symbol| tables.iter().map(|table| table[symbol]).sum())
}

/// One entry in a header: a code's length, or a run of equal ones.
struct Run {
    symbol: u8,
    extra: u8,
    extra_bits: u8,
}

/// They end with the one distance code, which has no bits.
fn runs(lengths: &[u8; SYMBOLS]) -> Vec<Run> {
    let mut runs = Vec::with_capacity(SYMBOLS + 1);
    for equal in lengths.chunk_by(|a, b| a == b).chain([&[0][..]]) {
        let mut left = equal.len();
        while left > 0 {
            let (symbol, least, most, extra_bits) = match (equal[0], left) {
                (0, 11..) => (18, 11, 138, 7),
                (0, 3..) => (17, 3, 10, 3),
                (_, 3..) if left < equal.len() => (16, 3, 6, 2),
                (length, _) => (length, 1, 1, 0),
            };
            runs.push(Run { symbol, extra: (left.min(most) - least) as u8, extra_bits });
            left -= left.min(most);
        }
    }
    runs
}

#[cfg(test)]
mod tests {
    use rand::prelude::*;

    use super::*;

    #[test]
    fn zlib_inflates_every_kind_of_block_and_noise_comes_near_its_entropy() {
        let mut random = StdRng::seed_from_u64(1951);
        // Counts that grow as Fibonacci's numbers make the deepest tree.
        let steep = (0..22u8)
            .flat_map(|byte| vec![byte; 1.618f64.powi(byte.into()).round() as usize])
            .collect();
        let mut cases: Vec<Vec<u8>> = vec![vec![], vec![7], vec![0; 200_000], steep];
        for length in (0..300).chain([65_535, 65_536, 140_001]) {
            let power = random.random_range(1..9);
            cases.push(
                (0..length).map(|_| (256.0 * random.random::<f64>().powi(power)) as u8).collect(),
            );
        }
        for (bytes, example) in cases.iter().zip(cases.iter().cycle().skip(1)) {
            let mut first = Encoder::new(Vec::new());
            first.add_like(
                bytes,
                &SharedCode::new(if bytes.len() % 2 == 0 { bytes } else { example }),
            );
            let mut second = Encoder::new(first.finish(false));
            bytes.chunks(bytes.len() / 2 + 1).for_each(|half| second.add(half));
            let (stream, mut inflated) = (second.finish(true), vec![0; 2 * bytes.len() + 1]);
            let (inflated, status) = zlib_rs::decompress_slice(
                &mut inflated,
                &stream,
                zlib_rs::InflateConfig { window_bits: -15 },
            );
            assert!(
                status == zlib_rs::ReturnCode::Ok && *inflated == bytes.repeat(2),
                "{} bytes",
                bytes.len()
            );
            assert!(stream.len() <= 2 * bytes.len() + 60 + bytes.len() / 20);
        }
        let mut encoder = Encoder::new(Vec::new());
        encoder.add(&(0..50_000).map(|_| random.random_range(100..132)).collect::<Vec<u8>>());
        assert!(encoder.finish(true).len() < 50_000 * 5 / 8 * 101 / 100);
    }
}
