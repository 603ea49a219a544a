//! A chunk of Blosc 1, as OpenVDB writes them: blocks whose bytes are shuffled, and then compressed by LZ4.
//!
//! The crates for Blosc wrap its C library, whose other codecs no VDB has.

const HEADER_BYTES: usize = 16;
/// The bits of its flags.
const IS_SHUFFLED: u8 = 1;
const IS_COPIED: u8 = 2;
const IS_NOT_SPLIT: u8 = 16;
/// The codec and the shuffling of bits, and what they are for LZ4 without that.
const METHOD: [u8; 2] = [0xe4, 0x20];

fn word(bytes: &[u8], at: usize) -> Option<usize> {
    Some(u32::from_le_bytes(*bytes.get(at..)?.first_chunk()?) as usize)
}

/// `None` if it is damaged, or does not come to `length` bytes.
pub(super) fn decompress(chunk: &[u8], length: usize) -> Option<Vec<u8>> {
    let (&[_, _, flags, width], block_length) = (chunk.first_chunk()?, word(chunk, 8)?);
    let width = usize::from(width);
    if word(chunk, 4)? != length || block_length == 0 || width == 0 {
        return None;
    }
    if flags & IS_COPIED != 0 {
        return chunk.get(HEADER_BYTES..HEADER_BYTES + length).map(Vec::from);
    }
    if flags & METHOD[0] != METHOD[1] {
        return None;
    }
    let mut whole = vec![0; length];
    for (number, block) in whole.chunks_mut(block_length).enumerate() {
        let (mut rest, count) =
            (chunk.get(word(chunk, HEADER_BYTES + 4 * number)?..)?, block.len() / width);
        // Each byte of a value is compressed apart, unless the block is short.
        let is_split =
            flags & IS_NOT_SPLIT == 0 && width <= 16 && count >= 128 && block.len() == block_length;
        let mut shuffled = vec![0; block.len()];
        for part in shuffled.chunks_exact_mut(if is_split { count } else { block.len() }) {
            let stored;
            (stored, rest) = rest.get(4..)?.split_at_checked(word(rest, 0)?)?;
            if stored.len() == part.len() {
                part.copy_from_slice(stored);
            } else if lz4_flex::block::decompress_into(stored, part).ok()? != part.len() {
                return None;
            }
        }
        block.copy_from_slice(&shuffled);
        if flags & IS_SHUFFLED != 0 && count > 0 {
            for (byte, plane) in shuffled.chunks_exact(count).take(width).enumerate() {
                block[byte..].iter_mut().step_by(width).zip(plane).for_each(|(to, own)| *to = *own);
            }
        }
    }
    Some(whole)
}
