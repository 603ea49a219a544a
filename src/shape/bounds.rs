//! A box of voxels, which may be empty.

use std::array::from_fn;
use std::fmt;
use std::ops::Range;

/// The first voxel, and the one past the last along each axis.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Bounds {
    pub(crate) start: [i64; 3],
    pub(crate) end: [i64; 3],
}

impl Bounds {
    /// Joined to any other, it gives that one.
    pub(crate) const EMPTY: Self = Self { start: [1 << 61; 3], end: [-(1 << 61); 3] };

    pub(crate) fn new(start: [i64; 3], size: [u32; 3]) -> Self {
        Self { start, end: from_fn(|axis| start[axis].saturating_add(size[axis].into())) }
    }

    pub(crate) fn size(self) -> [i64; 3] {
        from_fn(|axis| (self.end[axis] - self.start[axis]).max(0))
    }

    /// Of its voxels, which must be fewer than 2^64.
    pub(crate) fn count(self) -> u64 {
        self.size().iter().map(|&own| own as u64).product()
    }

    pub(crate) fn is_empty(self) -> bool {
        self.size().contains(&0)
    }

    pub(crate) fn along(self, axis: usize) -> Range<i64> {
        self.start[axis]..self.end[axis]
    }

    pub(crate) fn moved(self, by: [i64; 3]) -> Self {
        let moved = |corner: [i64; 3]| from_fn(|axis| corner[axis] + by[axis]);
        Self { start: moved(self.start), end: moved(self.end) }
    }

    /// Counted from a voxel.
    pub(crate) fn relative_to(self, zero: [i64; 3]) -> Self {
        self.moved(zero.map(|at| -at))
    }

    /// The least that holds both.
    pub(crate) fn join(self, other: Self) -> Self {
        if other.is_empty() {
            return self;
        }
        Self {
            start: from_fn(|axis| self.start[axis].min(other.start[axis])),
            end: from_fn(|axis| self.end[axis].max(other.end[axis])),
        }
    }

    pub(crate) fn within(self, other: Self) -> Self {
        Self {
            start: from_fn(|axis| self.start[axis].max(other.start[axis])),
            end: from_fn(|axis| self.end[axis].min(other.end[axis])),
        }
    }

    /// Each cube of a grid with this side that it meets: the cube's number along each axis, and what they share.
    pub(crate) fn cubes(self, side: i64) -> impl Iterator<Item = ([i64; 3], Self)> {
        let along = move |axis: usize| {
            self.start[axis].div_euclid(side)..=(self.end[axis] - 1).div_euclid(side)
        };
        let all = along(2)
            .flat_map(move |z| along(1).flat_map(move |y| along(0).map(move |x| [x, y, z])));
        all.map(move |cube| {
            (cube, self.within(Self::new(cube.map(|at| at * side), [side as u32; 3])))
        })
    }

    /// The number of one of its voxels, counted slice by slice and row by row.
    pub(crate) fn index(self, [x, y, z]: [i64; 3]) -> usize {
        let ([width, height, _], [left, top, front]) = (self.size(), self.start);
        (((z - front) * height + y - top) * width + x - left) as usize
    }

    /// The first voxel of each row.
    pub(crate) fn rows(self) -> impl Iterator<Item = [i64; 3]> {
        self.along(2).flat_map(move |z| self.along(1).map(move |y| [self.start[0], y, z]))
    }
}

/// As `--bounds` takes it.
impl fmt::Display for Bounds {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let ([width, height, depth], [x, y, z]) = (self.size(), self.start);
        write!(formatter, "{width}x{height}x{depth}@{x},{y},{z}")
    }
}
