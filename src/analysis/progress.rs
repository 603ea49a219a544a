//! How an analysis reports its progress, and learns that it should stop.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use crate::error::{Error, Result};

#[derive(Clone, Copy)]
pub(super) struct Progress<'a> {
    /// It hears the share that is done, from 0 to 1.
    pub(super) report: &'a (dyn Fn(f64) + Sync),
    pub(super) is_cancelled: &'a AtomicBool,
}

impl<'a> Progress<'a> {
    /// Fails if the analysis has been cancelled.
    pub(super) fn check(self) -> Result<()> {
        if self.is_cancelled.load(Ordering::Relaxed) { Err(Error::Cancelled) } else { Ok(()) }
    }

    /// Reports that this share is done, and does the [`check`](Self::check).
    pub(super) fn reach(self, share: f64) -> Result<()> {
        (self.report)(share);
        self.check()
    }

    /// For work that can be cancelled, but does not count as progress.
    pub(super) fn silent(self) -> Self {
        Self { report: &|_| (), ..self }
    }

    /// A function to call after each of so many steps, from any thread. It also does the [`check`](Self::check).
    pub(super) fn in_steps(self, steps: usize) -> impl Fn() -> Result<()> + Sync + 'a {
        let done = AtomicUsize::new(0);
        move || self.reach((done.fetch_add(1, Ordering::Relaxed) + 1) as f64 / steps as f64)
    }
}
