//! Filters a texture to each texel's footprint, by taking it at one of a few scales.
//!
//! A texture at a lower scale is the same texture, filtered. Level `k` has the scale `2^(-k / 2)`.

use std::ops::RangeInclusive;

use super::surface::Surface;
use crate::error::{Error, Result};
use crate::mesh::Vector;
use crate::noise::TICKS;

/// A position in a level's ticks lies within this of 0.
pub(crate) const MAX_TICK: i32 = 1 << 29;
/// The scales 32 and about a millionth.
const ALL: RangeInclusive<i32> = -10..=39;
const MAX_COUNT: i32 = 16;

pub(crate) struct Levels {
    /// From the finest. Those above scale 1 are whole octaves apart, so their cells keep their places.
    numbers: Vec<i32>,
    /// What a squared footprint is multiplied by, before its exponent is taken as a level.
    factor: f64,
}

impl Levels {
    /// For a texture that is evaluated at each texel. It takes the nearest level.
    pub(crate) fn nearest(surface: &Surface) -> Result<Self> {
        Self::new(surface, std::f64::consts::SQRT_2, *ALL.start())
    }

    /// For one that is interpolated, which blurs and can magnify. It takes the next finer level, and none above scale 1.
    pub(crate) fn finer(surface: &Surface) -> Result<Self> {
        Self::new(surface, 1.0, 0)
    }

    fn new(surface: &Surface, bias: f64, finest: i32) -> Result<Self> {
        let mut levels =
            Self { numbers: Vec::new(), factor: bias * surface.density * surface.density };
        let [first, last] = surface
            .footprints()
            .map(|pixels| levels.number(pixels / surface.density).clamp(finest, *ALL.end()));
        let last = last.min(first + MAX_COUNT);
        levels.numbers = (first..=last).filter(|number| *number >= 0 || number % 2 == 0).collect();
        let farthest = surface.options.mesh.bounds().map(|corner| Vector(corner.map(f64::abs)));
        let pixels =
            Vector::bounds(farthest.into_iter())[1].length() * surface.density * levels.scale(0);
        let most = MAX_TICK / TICKS / 2;
        if pixels > most.into() {
            return Err(Error::file(
                &surface.options.mesh.files()[0],
                format!(
                    "it reaches {pixels:.0} pixels from its origin, and the limit is {most}; move it to the origin, or give a larger --width"
                ),
            ));
        }
        Ok(levels)
    }

    #[inline(always)]
    fn number(&self, footprint: f64) -> i32 {
        let exponent =
            ((footprint * footprint * self.factor).to_bits() >> 52 & 0x7ff) as i32 - 1023;
        if exponent < 0 { (exponent + 1) & !1 } else { exponent }
    }

    pub(crate) fn count(&self) -> usize {
        self.numbers.len()
    }

    /// The place among them of the level for a footprint in the mesh's units.
    #[inline(always)]
    pub(crate) fn of(&self, footprint: f64) -> usize {
        let number = self.number(footprint);
        self.numbers[1..].iter().take_while(|&&own| own <= number).count()
    }

    pub(crate) fn scale(&self, place: usize) -> f64 {
        let number = self.numbers[place];
        libm::ldexp(
            if number % 2 == 0 { 1.0 } else { std::f64::consts::FRAC_1_SQRT_2 },
            -number.div_euclid(2),
        )
    }

    pub(crate) fn scales(&self) -> Vec<f64> {
        (0..self.count()).map(|place| self.scale(place)).collect()
    }
}
