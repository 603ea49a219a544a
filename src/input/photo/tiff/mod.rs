//! TIFF: a picture, or the pages of a stack.

mod directory;
mod page;
mod stack;

use std::io::Cursor;

use super::decoded::{Decoded, Seekable};
use super::refusal::{check_decoding, damaged};
use super::sniff::camera_raw;
use crate::error::Result;
use directory::{Directory, PALETTE, PHOTOMETRIC};
use page::decode;
pub(crate) use stack::Stack;

pub(super) fn read(input: &mut dyn Seekable) -> Result<Decoded> {
    let directory = Directory::first(input).map_err(|_| damaged("it is truncated"))?;
    let value = |tag: u16| directory.value(tag);
    // DNG's version; a colour filter array; or a thumbnail, with a camera's make, ahead of the data.
    let is_thumbnail = value(254).is_some_and(|kind| kind % 2 == 1) || value(259) == Some(6);
    if value(50_706).is_some()
        || matches!(value(PHOTOMETRIC), Some(32_803 | 34_892))
        || is_thumbnail && value(271).and(value(330)).is_some()
    {
        return Err(camera_raw());
    }
    let [width, height] = directory.size()?;
    input.rewind().map_err(damaged)?;
    let photometric @ (None | Some(PALETTE)) = value(PHOTOMETRIC) else {
        return decode(input, value(PHOTOMETRIC), false);
    };
    // The decoder refuses palettes, and files that name no colours. Called grey, they give their numbers.
    check_decoding([width, height], 4)?;
    let mut bytes = Vec::new();
    input.read_to_end(&mut bytes).map_err(damaged)?;
    decode(Cursor::new(directory.as_grey(bytes)), photometric, false)
}
