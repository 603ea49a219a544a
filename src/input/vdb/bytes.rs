//! Numbers and texts of a VDB file, which are little-endian.

use std::io::{self, Read};

/// The error is the cause and the remedy.
pub(super) type Parsed<T> = Result<T, String>;

/// Of a name, of a grid or its type or its metadata.
const MAX_TEXT_BYTES: usize = 1 << 16;

pub(super) fn damaged(cause: impl std::fmt::Display) -> String {
    format!("damaged VDB: {cause}; export it again")
}

pub(super) fn unreadable(error: io::Error) -> String {
    match error.kind() {
        io::ErrorKind::UnexpectedEof => damaged("it ends too soon"),
        _ => format!("cannot read it: {error}"),
    }
}

pub(super) fn check_memory(bytes: u64) -> Parsed<()> {
    crate::memory::check(bytes)
        .map_err(|cause| format!("cannot hold its grid: {cause}; give the process more memory"))
}

pub(super) fn array<const N: usize>(input: &mut impl Read) -> Parsed<[u8; N]> {
    let mut bytes = [0; N];
    input.read_exact(&mut bytes).map(|()| bytes).map_err(unreadable)
}

pub(super) fn word(input: &mut impl Read) -> Parsed<u32> {
    array(input).map(u32::from_le_bytes)
}

/// It follows its length.
pub(super) fn text(input: &mut impl Read) -> Parsed<String> {
    let length = Some(word(input)? as usize).filter(|&own| own <= MAX_TEXT_BYTES);
    let mut bytes = vec![0; length.ok_or_else(|| damaged("a name is too long"))?];
    input.read_exact(&mut bytes).map_err(unreadable)?;
    Ok(String::from_utf8_lossy(&bytes).into())
}

pub(super) fn take<'a>(input: &mut &'a [u8], length: usize) -> Parsed<&'a [u8]> {
    input.split_off(..length).ok_or_else(|| damaged("it ends too soon"))
}
