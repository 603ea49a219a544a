//! Turns a failed allocation into an ordinary failure of the command, where Rust would abort.
//!
//! Large allocations are checked beforehand, in `memory.rs`. This catches the rest, such as those
//! inside a decoder, or the small one that happens to be the last straw.

#![allow(unsafe_code, reason = "an allocator cannot be written without it")]

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::io::Write;
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, PoisonError};

use super::console;

/// What the message starts with. It is made beforehand, since making it takes memory.
static SUBJECT: Mutex<String> = Mutex::new(String::new());

/// Names the file that is to blame if memory runs out from now on.
pub(super) fn working_on(path: &Path) {
    let subject = console::plain(&format!("{}: ", path.display()));
    *SUBJECT.lock().unwrap_or_else(PoisonError::into_inner) = subject;
}

/// The system's allocator, except in how it fails.
#[derive(Debug)]
pub struct Allocator;

fn checked(pointer: *mut u8, bytes: usize) -> *mut u8 {
    if pointer.is_null() && !crate::memory::is_probing() { give_up(bytes) } else { pointer }
}

#[cold]
fn give_up(bytes: usize) -> ! {
    static IS_ENDING: AtomicBool = AtomicBool::new(false);
    thread_local! {
        static IS_THE_ONE: Cell<bool> = const { Cell::new(false) };
    }
    if IS_THE_ONE.replace(true) {
        // Cleaning up has run out of memory too. The next run in the folder sweeps it.
        std::process::exit(1);
    }
    if IS_ENDING.swap(true, Ordering::Relaxed) {
        // The first thread to fail ends the process, unless it is waiting for a lock that this one holds.
        std::thread::sleep(std::time::Duration::from_secs(10));
        std::process::exit(1);
    }
    let subject = SUBJECT.try_lock();
    let _ = writeln!(
        std::io::stderr(),
        "error: {}out of memory, asking for {bytes} more bytes; give the process more memory, or use a smaller photo, a smaller size or fewer threads",
        subject.as_deref().map_or("", String::as_str)
    );
    crate::disk::discard_all(|| std::process::exit(1))
}

// SAFETY: every call goes to the system's allocator with its own arguments, and none unwinds.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller has met the same conditions.
        checked(unsafe { System.alloc(layout) }, layout.size())
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller has met the same conditions.
        checked(unsafe { System.alloc_zeroed(layout) }, layout.size())
    }

    unsafe fn realloc(&self, pointer: *mut u8, layout: Layout, bytes: usize) -> *mut u8 {
        // SAFETY: the caller has met the same conditions, and the system's allocator gave `pointer`.
        checked(unsafe { System.realloc(pointer, layout, bytes) }, bytes)
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: as for `realloc`.
        unsafe { System.dealloc(pointer, layout) }
    }
}

/// Makes glibc keep freed memory for reuse. It otherwise hands a writer's buffers back to the system
/// after each row of tiles, and the page faults take a fifth of the time that compressing does.
/// Freeing one large block raises its threshold, and the block's pages are never touched.
pub(super) fn keep_freed_memory() {
    drop(std::hint::black_box(Vec::<u8>::with_capacity(16 << 20)));
}
