//! Vectors in space. Renders depend on the order of these few operations, so they are our own.

use std::ops::{Add, Mul, Sub};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Vector(pub(crate) [f64; 3]);

impl Vector {
    pub(crate) const X: Self = Self([1.0, 0.0, 0.0]);
    pub(crate) const Y: Self = Self([0.0, 1.0, 0.0]);
    pub(crate) const Z: Self = Self([0.0, 0.0, 1.0]);

    #[inline(always)]
    pub(crate) fn dot(self, Self([x, y, z]): Self) -> f64 {
        self.0[0] * x + self.0[1] * y + self.0[2] * z
    }

    #[inline(always)]
    pub(crate) fn cross(self, Self([x, y, z]): Self) -> Self {
        let [a, b, c] = self.0;
        Self([b * z - c * y, c * x - a * z, a * y - b * x])
    }

    #[inline(always)]
    pub(crate) fn length(self) -> f64 {
        self.dot(self).sqrt()
    }

    /// Its direction, if it has one.
    #[inline(always)]
    pub(crate) fn unit(self) -> Option<Self> {
        let length = self.length();
        length.is_normal().then(|| self * (1.0 / length))
    }

    /// Without its part along a unit vector.
    #[inline(always)]
    pub(crate) fn across(self, unit: Self) -> Self {
        self - unit * self.dot(unit)
    }

    /// Some unit vector at a right angle to this unit vector.
    pub(crate) fn perpendicular(self) -> Self {
        let other = if self.0[0].abs() < 0.9 { Self::X } else { Self::Y };
        other.across(self).unit().unwrap_or(other)
    }

    #[inline(always)]
    pub(crate) fn floats(self) -> [f32; 3] {
        [self.0[0] as f32, self.0[1] as f32, self.0[2] as f32]
    }

    /// The least and the greatest coordinates of some points.
    pub(crate) fn bounds(points: impl Iterator<Item = Self>) -> [Self; 2] {
        points.fold([Self([f64::MAX; 3]), Self([f64::MIN; 3])], |[least, most], Self(at)| {
            [
                Self([0, 1, 2].map(|axis| least.0[axis].min(at[axis]))),
                Self([0, 1, 2].map(|axis| most.0[axis].max(at[axis]))),
            ]
        })
    }
}

impl From<[f32; 3]> for Vector {
    #[inline(always)]
    fn from([x, y, z]: [f32; 3]) -> Self {
        Self([x.into(), y.into(), z.into()])
    }
}

impl Add for Vector {
    type Output = Self;

    #[inline(always)]
    fn add(self, Self([x, y, z]): Self) -> Self {
        Self([self.0[0] + x, self.0[1] + y, self.0[2] + z])
    }
}

impl Sub for Vector {
    type Output = Self;

    #[inline(always)]
    fn sub(self, Self([x, y, z]): Self) -> Self {
        Self([self.0[0] - x, self.0[1] - y, self.0[2] - z])
    }
}

impl Mul<f64> for Vector {
    type Output = Self;

    #[inline(always)]
    fn mul(self, by: f64) -> Self {
        Self([self.0[0] * by, self.0[1] * by, self.0[2] * by])
    }
}

/// A point's place along the Z-order curve through a box, on which neighbours lie near each other.
pub(super) fn z_order(point: Vector, [least, most]: [Vector; 2]) -> u64 {
    let side = (most - least).0.into_iter().fold(f64::MIN_POSITIVE, f64::max);
    let spread = |at: f64| {
        let masks = [0x0000_ff00_00ff_u64, 0x00f0_0f00_f00f, 0x0c30_c30c_30c3, 0x2492_4924_9249];
        let bits = u64::from((at / side * 65_535.0) as u16);
        masks.iter().zip([16, 8, 4, 2]).fold(bits, |bits, (mask, by)| (bits | bits << by) & mask)
    };
    let [x, y, z] = (point - least).0.map(spread);
    x | y << 1 | z << 2
}
