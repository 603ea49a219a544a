//! Many outputs: jobs, shards, resuming, and templates for farm schedulers.
//!
//! `render` makes one job from its options, and `batch` reads many from a file. Both expand them
//! into outputs, divide those into tasks, and run the tasks.

pub(crate) mod clash;
pub(crate) mod disks;
pub(crate) mod embedded;
pub(crate) mod farm;
pub(crate) mod file;
mod inputs;
pub(crate) mod job;
pub(crate) mod models;
pub(crate) mod outputs;
pub(crate) mod run;
pub(crate) mod tasks;
