//! Helps each format to find the recipe among a file's bytes.

/// A file's recipe lies within this many bytes of its start, or of its end.
pub(super) const RECIPE_REACH: u64 = 8192;

/// What lies before the first `pattern`, and what after it.
pub(super) fn split<'a>(bytes: &'a [u8], pattern: &[u8]) -> Option<(&'a [u8], &'a [u8])> {
    let at = bytes.windows(pattern.len()).position(|window| window == pattern)?;
    Some((&bytes[..at], &bytes[at + pattern.len()..]))
}

/// Bytes that follow their little-endian 32-bit count, and what lies after them.
pub(super) fn counted_bytes(bytes: &[u8]) -> Option<(&[u8], &[u8])> {
    let (count, rest) = bytes.split_first_chunk()?;
    rest.split_at_checked(u32::from_le_bytes(*count) as usize)
}
