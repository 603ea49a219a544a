//! Part files: some rows of an output, as stored samples, to be assembled later.
//!
//! `docs/farms.md` gives the bytes.

mod assemble;
mod bake;
mod header;

pub(crate) use assemble::{Assembly, Finder, is_assembled, is_part_name};
#[cfg(fuzzing)]
pub(crate) use header::{MAGIC, claims};
pub(crate) use header::{is_part, recipe};
