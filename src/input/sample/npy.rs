//! A NumPy array of z, y, x and perhaps channels.

use std::io::Read;

use super::array::{Array, CHANNELS, unreadable};
use crate::error::{Error, Result};
use crate::photo::Voxels;
use crate::settings::PhotoOptions;

pub(super) const MAGIC: &[u8] = b"\x93NUMPY";
const MAX_HEADER_BYTES: u64 = 1 << 16;

pub(super) fn read(input: &mut dyn Read, options: &PhotoOptions) -> Result<Voxels> {
    let (mut start, mut length, mut header) = ([0; 8], [0; 4], Vec::new());
    input
        .read_exact(&mut start)
        .and_then(|()| input.read_exact(&mut length[..if start[6] == 1 { 2 } else { 4 }]))
        .map_err(unreadable)?;
    input
        .take(u64::from(u32::from_le_bytes(length)).min(MAX_HEADER_BYTES))
        .read_to_end(&mut header)
        .map_err(unreadable)?;
    let header = String::from_utf8_lossy(&header).replace([' ', '\'', '"'], "");
    let field = |start: &str, end: char| {
        Some(header.split_once(start)?.1.split(end).next()?.trim_end_matches('}'))
    };
    let lengths = field("shape:(", ')').and_then(|own| {
        own.split_terminator(',')
            .map(|own| own.trim_end_matches('L').parse().ok())
            .collect::<Option<Vec<usize>>>()
    });
    let (Some(lengths), Some(&[order, kind, bytes])) =
        (lengths, field("descr:", ',').map(str::as_bytes))
    else {
        return Err(unreadable("its header gives no shape, or no plain type"));
    };
    if !(3..=4).contains(&lengths.len()) {
        return Err(Error::Photo(format!(
            "the array has {} axes, and a sample has z, y, x and perhaps channels; save a picture as PNG or TIFF",
            lengths.len()
        )));
    }
    let mut axes = Vec::from_iter([2, 1, 0, CHANNELS].into_iter().zip(lengths));
    if field("fortran_order:", ',') != Some("True") {
        axes.reverse();
    }
    Array {
        axes,
        kind,
        bytes: bytes.wrapping_sub(b'0').into(),
        is_big_endian: order == b'>',
        spacing: None,
    }
    .read(input, options)
}
