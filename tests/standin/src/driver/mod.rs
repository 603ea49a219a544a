//! The driver's state: devices, each thread's current context, and how failures are reported.

mod api;
mod device;
mod pinned;
mod settings;

use std::cell::RefCell;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, OnceLock};

use device::Device;

/// Values of `CUresult`.
mod status {
    pub const OUT_OF_MEMORY: u32 = 2;
    pub const NO_DEVICE: u32 = 100;
    pub const INVALID_DEVICE: u32 = 101;
    pub const NO_BINARY_FOR_GPU: u32 = 209;
    pub const LAUNCH_FAILED: u32 = 719;
    pub const UNKNOWN: u32 = 999;
}

enum Failure {
    /// What a real driver might return.
    Status(u32),
    /// The program did something wrong.
    Refused(String),
}

type Outcome = Result<(), Failure>;

impl Failure {
    fn status(&self) -> u32 {
        match self {
            Self::Status(status) => *status,
            Self::Refused(_) => status::UNKNOWN,
        }
    }
}

impl<T: Into<String>> From<T> for Failure {
    fn from(reason: T) -> Self {
        Self::Refused(reason.into())
    }
}

/// Set by `cuInit`.
static DEVICES: OnceLock<Vec<Mutex<Device>>> = OnceLock::new();

thread_local! {
    /// The stack of current contexts, as device numbers.
    static CURRENT: RefCell<Vec<usize>> = const { RefCell::new(Vec::new()) };
}

/// A handle that no other object has, in any context.
fn new_handle() -> usize {
    static NEXT: AtomicUsize = AtomicUsize::new(0x1000);
    NEXT.fetch_add(1, Ordering::Relaxed)
}

fn report(outcome: Outcome) -> u32 {
    if let Err(Failure::Refused(reason)) = &outcome {
        eprintln!("stand-in refuses: {reason}");
    }
    outcome.err().map_or(0, |failure| failure.status())
}

fn on_device(number: usize, call: impl FnOnce(&mut Device) -> Outcome) -> u32 {
    let Some(devices) = DEVICES.get() else { return report(Err("a call before cuInit".into())) };
    match devices.get(number) {
        Some(device) => report(call(&mut device.lock().unwrap())),
        None => status::INVALID_DEVICE,
    }
}

fn in_context(call: impl FnOnce(&mut Device) -> Outcome) -> u32 {
    let Some(number) = CURRENT.with_borrow(|stack| stack.last().copied()) else {
        return report(Err("a call with no current context on this thread".into()));
    };
    on_device(number, |device| match device.sticky {
        Some(status) => Err(Failure::Status(status)),
        None if device.retained == 0 => Err("a call in a released context".into()),
        None => call(device),
    })
}
