//! Some damage makes a decoder fail an assertion. That becomes an error.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind};

use super::refusal::damaged;
use crate::error::Result;

thread_local! {
    static IS_DECODING: Cell<bool> = const { Cell::new(false) };
}

/// Whether a panic on this thread is a decoder's, which will become an error.
pub(crate) fn is_decoding() -> bool {
    IS_DECODING.get()
}

pub(super) fn guarded<T>(decode: impl FnOnce() -> Result<T>) -> Result<T> {
    IS_DECODING.set(true);
    let decoded = catch_unwind(AssertUnwindSafe(decode));
    IS_DECODING.set(false);
    decoded.unwrap_or_else(|_| Err(damaged("its parts do not agree")))
}
