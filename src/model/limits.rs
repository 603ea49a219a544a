//! The limits that several parts of a model share, and the words for breaking one.

use std::ops::RangeInclusive;

use crate::error::Error;

/// The coarsest band. Its kernel is 24,576 exemplar pixels wide.
pub(crate) const MAX_LEVEL: u8 = 14;
pub(crate) const MAX_CHANNELS: usize = 16;
/// The sum of a channel's amplitudes, which its cosines reach where they are all in step.
pub(crate) const MAX_AMPLITUDES: f32 = 12.0;
pub(super) const MAX_GROUPS: usize = 256;
pub(crate) const MAX_CREDIT_BYTES: usize = 4096;
/// Of means, colours and knots. Sums of their products stay finite in `f32`.
pub(super) const MAX_VALUE: f32 = 1e12;

pub(super) type Check = std::result::Result<(), String>;

pub(super) fn count(what: &str, found: usize, allowed: RangeInclusive<usize>) -> Check {
    if allowed.contains(&found) {
        return Ok(());
    }
    Err(format!("it has {found} {what}, not {} to {}", allowed.start(), allowed.end()))
}

pub(super) fn magnitudes(what: &str, values: &[f32], limit: f32) -> Check {
    match values.iter().find(|value| !(-limit..=limit).contains(*value)) {
        Some(value) => Err(format!("{what} {value} is not in -{limit} to {limit}")),
        None => Ok(()),
    }
}

pub(super) fn damaged(cause: &str) -> Error {
    Error::Model(format!("damaged model: {cause}; copy it again, or analyse the photo again"))
}
