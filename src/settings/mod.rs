//! What a user can ask for, as plain data with its validation.
//!
//! Settings lie below the code that acts on them, so every front end and every layer can name them
//! without importing that code.

mod analysis;
mod compression;
mod reading;

pub use analysis::{AnalyzeOptions, Decorrelation, Fit, Solid};
pub use compression::Compression;
pub use reading::{Alpha, PhotoOptions};
