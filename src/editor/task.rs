//! Long work that other requests can watch and cancel. It goes on if its page is reloaded.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use parking_lot::Mutex;

use crate::error::{Error, Result};

#[derive(Default)]
pub(super) struct Running {
    pub(super) is_cancelled: Arc<AtomicBool>,
    share: Mutex<Option<f64>>,
}

impl Running {
    pub(super) fn reach(&self, share: f64) {
        *self.share.lock() = Some(share);
    }

    pub(super) fn check(&self) -> Result<()> {
        if self.is_cancelled.load(Ordering::Relaxed) { Err(Error::Cancelled) } else { Ok(()) }
    }
}

/// It does one piece of work at a time, which bounds the memory.
#[derive(Default)]
pub(super) struct Task {
    running: Mutex<Option<Arc<Running>>>,
    turn: Mutex<()>,
}

impl Task {
    /// While there is work, the share of it that is done, once that is known.
    pub(super) fn progress(&self) -> Option<Option<f64>> {
        self.running.lock().as_ref().map(|running| *running.share.lock())
    }

    pub(super) fn cancel(&self) {
        self.running.lock().iter().for_each(|own| own.is_cancelled.store(true, Ordering::Relaxed));
    }

    /// Waits for its turn.
    pub(super) fn run<T: Send>(
        &self,
        work: impl FnOnce(&Running) -> Result<T> + Send,
    ) -> Result<T> {
        let _turn = self.turn.lock();
        self.run_now(work)
    }

    /// None if other work is under way.
    pub(super) fn try_run<T: Send>(
        &self,
        work: impl FnOnce(&Running) -> Result<T> + Send,
    ) -> Option<Result<T>> {
        self.turn.try_lock().map(|_turn| self.run_now(work))
    }

    /// The work has threads of its own. In the shared pool, a preview would wait behind it.
    fn run_now<T: Send>(&self, work: impl FnOnce(&Running) -> Result<T> + Send) -> Result<T> {
        let pool =
            rayon::ThreadPoolBuilder::new().num_threads(rayon::current_num_threads()).build();
        let running = self.running.lock().insert(Arc::default()).clone();
        let result = match pool {
            Ok(pool) => pool.install(|| work(&running)),
            Err(_) => work(&running),
        };
        *self.running.lock() = None;
        result
    }
}
