//! Shares of a farm's work.

use std::fmt;
use std::ops::Range;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

/// One of several fixed shares of some work.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Shard {
    /// From 1.
    pub(crate) number: u32,
    pub(crate) count: u32,
}

impl Shard {
    pub(crate) const MAX_COUNT: u32 = 100_000;

    pub(crate) fn is_valid(self) -> bool {
        (1..=self.count).contains(&self.number) && self.count <= Self::MAX_COUNT
    }

    pub(crate) fn all(count: u32) -> impl Iterator<Item = Self> {
        (1..=count).map(move |number| Self { number, count })
    }

    /// Its rows, slices or chunks, of `height` in all. With more shards than rows, some have none.
    pub(crate) fn rows(self, height: u32) -> Range<u32> {
        let edge =
            |shard: u32| (u64::from(shard) * u64::from(height) / u64::from(self.count)) as u32;
        edge(self.number - 1)..edge(self.number)
    }

    /// The same, for some that each take so much work.
    pub(crate) fn share(self, work: &[u64]) -> Range<u32> {
        let total: u128 = work.iter().map(|&own| u128::from(own)).sum();
        // Each goes to the shard that its middle falls in.
        let middles = work.iter().scan(0, |before, &own| {
            Some(std::mem::replace(before, *before + 2 * u128::from(own)) + u128::from(own))
        });
        let edge = |shard: u32| match shard == self.count {
            true => work.len() as u32,
            false => middles
                .clone()
                .take_while(|own| own * u128::from(self.count) < 2 * total * u128::from(shard))
                .count() as u32,
        };
        edge(self.number - 1)..edge(self.number)
    }

    /// Where its part of `output` lies.
    pub(crate) fn path(self, output: &Path) -> PathBuf {
        let mut name = output.as_os_str().to_owned();
        name.push(format!(".part-{}-of-{}", self.number, self.count));
        name.into()
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}/{}", self.number, self.count)
    }
}
