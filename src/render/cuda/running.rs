//! A device with the threads that feed it.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Weak};
use std::thread::JoinHandle;

use parking_lot::Mutex;

use super::driver::Result;
use super::fault::Fault;
use super::gpu::Gpu;
use super::job::LANES;
use super::lane::Lane;
use super::queue;

static STAYS_OPEN: AtomicBool = AtomicBool::new(false);

/// From now on a device stays open until the process ends, for a program that makes a renderer for each call.
pub fn keep_devices_open() {
    STAYS_OPEN.store(true, Ordering::Relaxed);
}

/// A device and the threads of its lanes. They run for as long as a renderer holds this.
pub(super) struct Running {
    pub(super) gpu: Arc<Gpu>,
    threads: Vec<JoinHandle<()>>,
}

impl Running {
    /// Returns the device, and whether it had to be opened.
    pub(super) fn get(number: usize) -> Result<(Arc<Self>, bool)> {
        static OPEN: Mutex<Vec<Weak<Running>>> = Mutex::new(Vec::new());
        let mut open = OPEN.lock();
        open.retain(|running| running.strong_count() > 0);
        if let Some(found) =
            open.iter().filter_map(Weak::upgrade).find(|own| own.gpu.number == number)
        {
            return Ok((found, false));
        }
        let running = Arc::new(Self::open(number)?);
        open.push(Arc::downgrade(&running));
        if STAYS_OPEN.load(Ordering::Relaxed) {
            std::mem::forget(running.clone());
        }
        Ok((running, true))
    }

    fn open(number: usize) -> Result<Self> {
        let gpu = Arc::new(Gpu::open(number)?);
        let mut running = Self { gpu, threads: Vec::new() };
        for _ in 0..LANES {
            let lane = Lane::new(&running.gpu)?;
            let thread = std::thread::Builder::new()
                .name(format!("gpu-{number}"))
                .spawn(move || queue::serve(lane));
            running.threads.push(thread.map_err(|_| Fault::NoThread)?);
        }
        Ok(running)
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        self.gpu.is_closing.store(true, Ordering::Relaxed);
        queue::wake();
        self.threads.drain(..).for_each(|thread| _ = thread.join());
    }
}
