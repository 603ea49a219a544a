//! A stand-in for `libcuda.so.1`, for tests only. It takes the PTX out of the fatbin that a program
//! loads, and interprets it. It knows nothing of Graincast's noise.
//!
//! It is stricter than a GPU, and slower by far. Whatever a GPU might get away with, it refuses,
//! with a line on standard error. `driver/settings.rs` lists the variables that steer it.

mod block;
mod driver;
mod fatbin;
mod memory;
mod ptx;
mod warp;

pub use block::{Counts, Launch, Order};
pub use memory::Memory;
pub use ptx::{Kernel, Rounding, parse};

/// The reason for a refusal.
pub type Result<T> = std::result::Result<T, String>;

#[cfg(test)]
mod tests;
