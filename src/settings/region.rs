//! A rectangle or a block of pixels, and its limits.

use std::fmt;

use crate::error::{Error, Result};
use crate::shape::Bounds;

pub(crate) const MAX_SIDE: u32 = 1 << 20;
/// 262,144 pixels square.
const MAX_PIXELS: u64 = 1 << 36;
pub(crate) const MAX_COORDINATE: i64 = 1 << 60;

/// A rectangle or a block of output pixels, at one frame. X runs to the right and y downward.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Region {
    pub(crate) origin: [i64; 2],
    pub(crate) size: [u32; 2],
    pub(crate) z: i64,
    pub(crate) depth: u32,
    pub(crate) frame: i64,
}

impl Region {
    /// With so many more pixels on each side.
    pub(crate) fn padded(self, margin: u32) -> Self {
        Self {
            origin: self.origin.map(|at| at - i64::from(margin)),
            size: self.size.map(|side| side + 2 * margin),
            ..self
        }
    }

    /// `width` by `height` pixels, with the top left one at the origin.
    pub fn new(width: u32, height: u32) -> Self {
        Self::block(width, height, 1)
    }

    /// `depth` slices of a solid, from z = 0 on.
    pub fn block(width: u32, height: u32, depth: u32) -> Self {
        Self { origin: [0, 0], size: [width, height], z: 0, depth, frame: 0 }
    }

    /// The same size, with the first slice at `z`.
    #[must_use]
    pub fn at_z(self, z: i64) -> Self {
        Self { z, ..self }
    }

    /// The same pixels, at another frame of an animation.
    #[must_use]
    pub fn at_frame(self, frame: i64) -> Self {
        Self { frame, ..self }
    }

    /// The x, y and z of the first pixel.
    pub fn origin(&self) -> [i64; 3] {
        [self.origin[0], self.origin[1], self.z]
    }

    /// Its width, its height and its depth.
    pub(crate) fn sides(&self) -> [u32; 3] {
        [self.size[0], self.size[1], self.depth]
    }

    pub(crate) fn bounds(&self) -> Bounds {
        Bounds::new(self.origin(), self.sides())
    }

    /// What it holds of a box, if anything.
    pub(crate) fn within(&self, bounds: Bounds) -> Option<Self> {
        let own = Some(self.bounds().within(bounds)).filter(|own| !own.is_empty())?;
        let ([x, y, z], [width, height, depth]) = (own.start, own.size().map(|side| side as u32));
        Some(Self { origin: [x, y], size: [width, height], z, depth, ..*self })
    }

    /// The origin as the option gives it.
    pub(crate) fn place(&self) -> String {
        let [x, y, z] = self.origin();
        if z == 0 { format!("{x},{y}") } else { format!("{x},{y},{z}") }
    }

    /// The frame of an animation.
    pub fn frame(&self) -> i64 {
        self.frame
    }

    /// The number of slices.
    pub fn depth(&self) -> u32 {
        self.depth
    }

    /// The slices from `first` on, `count` at most.
    pub(crate) fn slices(&self, first: u32, count: u32) -> Self {
        Self { z: self.z + i64::from(first), depth: count.min(self.depth - first), ..*self }
    }

    /// The centre of the first slice, and the frame, in ticks.
    pub(crate) fn deep_ticks(&self) -> [i128; 2] {
        [self.z, self.frame].map(crate::noise::centre)
    }

    /// The same size, with the top left pixel at `x`, `y`.
    #[must_use]
    pub fn at(self, x: i64, y: i64) -> Self {
        Self { origin: [x, y], ..self }
    }

    /// Pixels in a row.
    pub fn width(&self) -> u32 {
        self.size[0]
    }

    /// The number of rows.
    pub fn height(&self) -> u32 {
        self.size[1]
    }

    /// Width times height times depth.
    pub fn pixels(&self) -> u64 {
        (u64::from(self.width()) * u64::from(self.height())).saturating_mul(self.depth.into())
    }

    /// Checks the size and the origin against their limits. Rendering does this too.
    pub fn validate(&self) -> Result<()> {
        check_sides(
            "size",
            &[self.size[0], self.size[1], self.depth][..2 + usize::from(self.depth != 1)],
        )?;
        if self.pixels() > MAX_PIXELS {
            let remedy = "it is over the limit of 2^36 pixels (262144x262144, or 4096x4096x4096); render it in parts";
            return Err(Error::option("size", self, remedy));
        }
        let (is_far, remedy) = (
            |at: i64| at.unsigned_abs() > MAX_COORDINATE as u64,
            "keep each coordinate within 2^60 of zero",
        );
        if self.origin().into_iter().any(is_far) {
            return Err(Error::option("origin", self.place(), remedy));
        }
        if is_far(self.frame) {
            return Err(Error::option("frames", self.frame, remedy));
        }
        Ok(())
    }

    /// The part that starts `offset` pixels in, and is at most `size` large.
    pub(crate) fn part(&self, offset: [u32; 2], size: [u32; 2]) -> Self {
        Self {
            origin: [0, 1].map(|axis| self.origin[axis] + i64::from(offset[axis])),
            size: [0, 1].map(|axis| size[axis].min(self.size[axis] - offset[axis])),
            ..*self
        }
    }
}

/// The size, as in `640x480`.
impl fmt::Display for Region {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}x{}", self.width(), self.height())?;
        if self.depth == 1 { Ok(()) } else { write!(formatter, "x{}", self.depth) }
    }
}

pub(super) fn check_sides(name: &'static str, sides: &[u32]) -> Result<()> {
    if sides.iter().all(|side| (1..=MAX_SIDE).contains(side)) {
        return Ok(());
    }
    let sides: Vec<String> = sides.iter().map(u32::to_string).collect();
    Err(Error::option(name, sides.join("x"), format!("each number must be from 1 to {MAX_SIDE}")))
}
