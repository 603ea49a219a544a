//! Why a file cannot be decoded, and the remedy.

use std::fmt::Display;

use crate::error::{Error, Result};
use crate::photo::CROP_REMEDY;

pub(super) fn damaged(cause: impl Display) -> Error {
    undecodable(cause, "copy it again, or save it again")
}

pub(super) fn unsupported(cause: impl Display) -> Error {
    undecodable(cause, "save it as a 16-bit PNG, or as an RGB EXR")
}

fn undecodable(cause: impl Display, remedy: &str) -> Error {
    Error::Photo(format!(
        "cannot decode the photo ({}); {remedy}",
        cause.to_string().trim_end_matches(['.', '\n'])
    ))
}

/// Checks that there is memory to decode a picture, which is done whole whatever the crop is.
pub(super) fn check_decoding([width, height]: [usize; 2], pixel_bytes: usize) -> Result<()> {
    crate::memory::check(width as u64 * height as u64 * pixel_bytes as u64).map_err(|cause| {
        Error::Photo(format!(
            "cannot decode {width}x{height} pixels: {cause}; give the process more memory, or crop the photo in another program"
        ))
    })
}

/// A lack of memory, for a map that is read whole before any crop.
pub(crate) fn whole_map(error: Error) -> Error {
    Error::Photo(
        error.to_string().replace(CROP_REMEDY, "give smaller maps, since each is read whole"),
    )
}
