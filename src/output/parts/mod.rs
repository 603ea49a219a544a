//! Part files: some rows of an output, as stored samples, to be assembled later.
//!
//! `docs/farms.md` gives the bytes.

mod assemble;
mod bake;
mod finder;
mod header;

pub(crate) use assemble::{Assembly, is_assembled};
pub(crate) use finder::{Finder, check_not_stale, is_part_name};
#[cfg(fuzzing)]
pub(crate) use header::{MAGIC, VERSION, claims};
pub(crate) use header::{is_part, recipe};
