//! The part of a model that an edit applies to, and what the edit returns.

use crate::error::Result;

/// An error is its cause and remedy.
pub(super) type Done = Result<(), String>;

/// The groups that an edit applies to. With none, it applies to everything.
#[derive(Clone, Copy)]
pub(super) struct Selection<'a>(pub(super) &'a [usize]);

impl Selection<'_> {
    pub(super) fn has(self, group: u8) -> bool {
        self.is_all() || self.0.contains(&group.into())
    }

    pub(super) fn is_all(self) -> bool {
        self.0.is_empty()
    }
}
