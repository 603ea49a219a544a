//! Runs long work with the GIL released, and stops it on Ctrl+C.
//!
//! Each call has a pool of its own. Rayon's global one would hang in a process that had been forked.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::time::Duration;

use graincast::Renderer;
use pyo3::exceptions::{PyOSError, PyRuntimeError};
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::errors::raised;

const POLL: Duration = Duration::from_millis(40);

type Outcome<T> = std::thread::Result<graincast::Result<T>>;

/// 0 threads means one for each processor.
fn pool(threads: usize) -> PyResult<ThreadPool> {
    let pool = ThreadPoolBuilder::new().num_threads(threads).build();
    pool.map_err(|cause| {
        PyOSError::new_err(format!("cannot start the threads ({cause}); ask for fewer"))
    })
}

fn wait<T: Send>(py: Python, mut outcomes: Receiver<Outcome<T>>) -> PyResult<T> {
    loop {
        let outcome;
        (outcome, outcomes) = py.detach(move || (outcomes.recv_timeout(POLL), outcomes));
        match outcome {
            Ok(Ok(result)) => return result.map_err(raised),
            Err(RecvTimeoutError::Timeout) => py.check_signals()?,
            _ => {
                return Err(PyRuntimeError::new_err(
                    "Graincast failed inside; the message above says where",
                ));
            }
        }
    }
}

/// For short work that writes nothing, such as decoding a photo. After Ctrl+C it runs on to its end, and its result is dropped.
pub fn abandoning<T: Send + 'static>(
    py: Python,
    threads: usize,
    work: impl FnOnce() -> graincast::Result<T> + Send + 'static,
) -> PyResult<T> {
    let (sender, outcomes) = channel();
    pool(threads)?.spawn(move || _ = sender.send(catch_unwind(AssertUnwindSafe(work))));
    wait(py, outcomes)
}

/// For work that `stop` can end. After Ctrl+C it has ended, and has cleaned up, when this returns.
pub fn stopping<T: Send>(
    py: Python,
    threads: usize,
    stop: impl FnOnce(),
    work: impl FnOnce() -> graincast::Result<T> + Send,
) -> PyResult<T> {
    let (sender, outcomes) = channel();
    pool(threads)?.in_place_scope(|scope| {
        scope.spawn(move |_| _ = sender.send(catch_unwind(AssertUnwindSafe(work))));
        wait(py, outcomes).inspect_err(|_| stop())
    })
}

/// The same for a renderer's work.
pub fn cancelling<T: Send>(
    py: Python,
    renderer: &Renderer,
    threads: usize,
    work: impl FnOnce() -> graincast::Result<T> + Send,
) -> PyResult<T> {
    stopping(py, threads, || renderer.cancel(), work)
}
