//! WebP's lossless bitstream (RFC 9649), made in bands of rows that all threads share.
//!
//! Green is subtracted from red and blue, each pixel is predicted from its neighbours, and what is
//! left is Huffman-coded. Noise has almost no repeats, so none are sought. The `image-webp` crate
//! does much the same, but on one thread, where it took a third of a bake's processor time.

use super::super::prefix_code::Code;
use super::super::tiled::differences;

/// A band has `2^BAND_BITS` rows. The format chooses a predictor for each square of that side.
const BAND_BITS: u32 = 4;
pub(super) const BAND_ROWS: usize = 1 << BAND_BITS;
/// The format's numbers for the mean of the left and upper pixels, which suits fine noise, and
/// for their sum less the corner, which suits smooth pictures.
const MEAN: u8 = 7;
const GRADIENT: u8 = 12;
/// The order in which a code's header lists the lengths of its own code.
const HEADER_ORDER: [u8; 19] = [17, 18, 0, 1, 2, 3, 4, 5, 16, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15];
/// Green's alphabet also has this many lengths of repeats.
const LENGTH_SYMBOLS: usize = 24;

/// Bits as they grow, the least significant of each byte first.
#[derive(Default)]
pub(super) struct Bits {
    bytes: Vec<u8>,
    waiting: u64,
    count: u32,
}

impl Bits {
    /// Up to 32 bits.
    #[inline(always)]
    fn put(&mut self, bits: impl Into<u64>, count: u32) {
        self.waiting |= bits.into() << self.count;
        self.count += count;
        if self.count >= 32 {
            self.bytes.extend((self.waiting as u32).to_le_bytes());
            (self.waiting, self.count) = (self.waiting >> 32, self.count - 32);
        }
    }

    pub(super) fn length(&self) -> u64 {
        8 * self.bytes.len() as u64 + u64::from(self.count)
    }

    /// The last byte is filled with zeros.
    pub(super) fn into_bytes(mut self) -> Vec<u8> {
        self.bytes.extend(&self.waiting.to_le_bytes()[..self.count.div_ceil(8) as usize]);
        self.bytes
    }

    /// A code of one symbol, which then takes no bits, or of two, which take one.
    fn put_simple_code(&mut self, symbols: &[u8]) {
        self.put(0b101 | (symbols.len() as u8 - 1) << 1, 3);
        symbols.iter().for_each(|&symbol| self.put(symbol, 8));
    }
}

/// What the codes need to know of some rows.
pub(super) struct Band {
    counts: [[u32; 256]; 3],
    predictor: u8,
}

/// Subtracts green from red and blue, and puts it first.
fn decorrelated(rows: &[u8], outputs: usize) -> Vec<u8> {
    let mut pixels = rows.to_vec();
    for pixel in pixels.as_chunks_mut::<3>().0.iter_mut().filter(|_| outputs == 3) {
        let [red, green, blue] = *pixel;
        *pixel = [green, red.wrapping_sub(green), blue.wrapping_sub(green)];
    }
    pixels
}

/// Sets `residuals` to those of a row that is not the picture's first.
fn predict(predictor: u8, above: &[u8], row: &[u8], outputs: usize, residuals: &mut [u8]) {
    (0..outputs).for_each(|i| residuals[i] = row[i].wrapping_sub(above[i]));
    let neighbours = row.iter().zip(&above[outputs..]).zip(above);
    for ((residual, own), ((&left, &up), &corner)) in
        residuals[outputs..].iter_mut().zip(&row[outputs..]).zip(neighbours)
    {
        let sum = i16::from(left) + i16::from(up);
        let guess =
            if predictor == MEAN { sum / 2 } else { (sum - i16::from(corner)).clamp(0, 255) };
        *residual = own.wrapping_sub(guess as u8);
    }
}

impl Band {
    /// `above` is the row before these, or empty at the picture's top. It also returns the rows'
    /// differences from their prediction: green, and for colour then red and blue.
    pub(super) fn new(
        above: &[u8],
        rows: &[u8],
        row_bytes: usize,
        outputs: usize,
    ) -> (Self, Vec<u8>) {
        let (above, pixels) = (decorrelated(above, outputs), decorrelated(rows, outputs));
        let rows: Vec<&[u8]> = [&above[..]].into_iter().chain(pixels.chunks(row_bytes)).collect();
        let mut residuals = vec![0; pixels.len()];
        // The last row stands for all of them.
        let mut error = |predictor: u8| match rows[..] {
            [.., above, row] if !above.is_empty() => {
                predict(predictor, above, row, outputs, &mut residuals[..row_bytes]);
                residuals[..row_bytes]
                    .iter()
                    .map(|&own| u32::from((own as i8).unsigned_abs()))
                    .sum()
            }
            _ => 0u32,
        };
        let predictor = if error(GRADIENT) < error(MEAN) { GRADIENT } else { MEAN };
        for (pair, residuals) in rows.windows(2).zip(residuals.chunks_mut(row_bytes)) {
            match pair {
                [[], row] => differences(row, outputs, 0, residuals),
                _ => predict(predictor, pair[0], pair[1], outputs, residuals),
            }
        }
        let mut counts = [[0; 256]; 3];
        for pixel in residuals.chunks_exact(outputs) {
            counts.iter_mut().zip(pixel).for_each(|(counts, &own)| counts[usize::from(own)] += 1);
        }
        (Self { counts, predictor }, residuals)
    }
}

/// The codes of green, red and blue, which serve the whole picture.
pub(super) struct Codes {
    codes: [Code<256>; 3],
    outputs: usize,
}

impl Codes {
    /// Also returns all that comes before the first pixel.
    pub(super) fn new(bands: &[Band], [width, height]: [u32; 2], outputs: usize) -> (Self, Bits) {
        // The signature and the size; no alpha, and version 0; the transform that subtracts green.
        let mut bits = Bits::default();
        bits.put(0x2fu8, 8);
        bits.put((width - 1) | (height - 1) << 14, 32);
        bits.put(0b101u8, 3);
        // The transform that predicts. Its own small picture has no cache, and only green varies in it.
        bits.put(0b001 | (BAND_BITS - 2) << 3, 7);
        bits.put_simple_code(&[MEAN, GRADIENT]);
        (0..4).for_each(|_| bits.put_simple_code(&[0]));
        for band in bands {
            (0..width.div_ceil(BAND_ROWS as u32))
                .for_each(|_| bits.put(band.predictor == GRADIENT, 1));
        }
        // No more transforms, no cache, and one group of codes.
        bits.put(0u8, 3);
        let codes = [0, 1, 2].map(|channel| {
            let count = |symbol: usize| bands.iter().map(|band| band.counts[channel][symbol]).sum();
            put_code(
                &mut bits,
                std::array::from_fn(count),
                if channel == 0 { LENGTH_SYMBOLS } else { 0 },
            )
        });
        // Alpha, and the distances of repeats.
        (0..2).for_each(|_| bits.put_simple_code(&[0]));
        (Self { codes, outputs }, bits)
    }

    /// How many bits a band takes.
    pub(super) fn length(&self, band: &Band) -> u64 {
        self.codes.iter().zip(&band.counts).map(|(code, counts)| code.bits(counts) as u64).sum()
    }

    /// A band's bits, after so many zeros, which stand for the end of the band before it.
    pub(super) fn encode(&self, residuals: &[u8], zeros: u32) -> Vec<u8> {
        let bytes = Vec::with_capacity(residuals.len());
        let mut bits = Bits { bytes, waiting: 0, count: zeros };
        for pixel in residuals.chunks_exact(self.outputs) {
            for (code, &own) in self.codes.iter().zip(pixel) {
                bits.put(code.words[usize::from(own)], code.lengths[usize::from(own)].into());
            }
        }
        bits.into_bytes()
    }
}

/// Makes the code for some counts, and describes it. Its alphabet ends with so many `unused` symbols.
fn put_code(bits: &mut Bits, counts: [u32; 256], unused: usize) -> Code<256> {
    let mut used = (0..=u8::MAX).filter(|&symbol| counts[usize::from(symbol)] > 0);
    if let (only, None) = (used.next(), used.next()) {
        bits.put_simple_code(&[only.unwrap_or(0)]);
        return Code { words: [0; 256], lengths: [0; 256] };
    }
    let divisor = counts.iter().sum::<u32>() / (1 << 22) + 1;
    let code = Code::new(&counts.map(|count| count.div_ceil(divisor)), 15);
    // Not a simple code. Each of the lengths from 0 to 15 takes four bits, and all symbols have one.
    bits.put(0b11110u8, 5);
    HEADER_ORDER.iter().for_each(|&length| bits.put(if length < 16 { 4u8 } else { 0 }, 3));
    bits.put(0u8, 1);
    for length in code.lengths.into_iter().chain(std::iter::repeat_n(0, unused)) {
        bits.put(length.reverse_bits() >> 4, 4);
    }
    code
}
