//! The arithmetic of layers. Operators apply it to pixels, and a stack is resolved by applying it to samples.
//!
//! A mask gives a layer an *amount* from 0 to 1, which is the share of the area around a point that it should take. A mix
//! takes that as its weight. A blend by height raises the layer until so much of it stands above the layers below.
//! At amounts of 0 and 1 the result is exactly that of one side, so the other need not be rendered.

use std::ops::RangeInclusive;

use bytemuck::{Pod, Zeroable};
use serde::{Deserialize, Serialize};

use super::math::{moments, pow, solve};
use super::table::limit;

pub(crate) const LIFTS: usize = 9;
/// The amounts at which a layer's lift is known. They crowd where it changes fastest.
pub(crate) const LIFTED_AMOUNTS: [f32; LIFTS] = [0.0, 0.02, 0.1, 0.28, 0.5, 0.72, 0.9, 0.98, 1.0];

/// `limit(value * gain + offset, 0 to 1) ^ exponent * span + base`, where any value passes if the bounds are open.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable, Serialize, Deserialize)]
#[repr(C)]
pub(crate) struct Levels {
    pub(crate) gain: f32,
    pub(crate) offset: f32,
    pub(crate) bounds: [f32; 2],
    pub(crate) exponent: f32,
    pub(crate) span: f32,
    pub(crate) base: f32,
}

impl Levels {
    pub(crate) const NONE: Self =
        Self { gain: 1.0, offset: 0.0, bounds: [-1e12, 1e12], exponent: 1.0, span: 1.0, base: 0.0 };
    /// With these, the power of any value from 1e-6 to 1e6 is a normal float.
    pub(crate) const EXPONENTS: RangeInclusive<f32> = 0.2..=5.0;

    /// For an exponent of 1.
    #[inline(always)]
    pub(crate) fn straight(&self, value: f32) -> f32 {
        limit(value * self.gain + self.offset, self.bounds) * self.span + self.base
    }

    #[inline(always)]
    pub(crate) fn bent(&self, value: f32) -> f32 {
        let within = limit(value * self.gain + self.offset, self.bounds);
        let bent = pow(limit(within, [1e-6, 1e6]), self.exponent);
        (if within > 0.0 { bent } else { 0.0 }) * self.span + self.base
    }

    pub(crate) fn apply(&self, value: f32) -> f32 {
        if self.exponent == 1.0 { self.straight(value) } else { self.bent(value) }
    }
}

/// What [`ramp`] takes for one that reaches 1 at `half` past its middle. An eased one is widened for the
/// `variance` of its input within a pixel, so that a small bake is the large one, reduced.
pub(crate) fn rate(half: f32, variance: f32) -> f32 {
    // The slope of an eased ramp has a variance of a fifth of the square of its half.
    (0.5 / (half * half + 5.0 * variance).sqrt().max(1e-12)).copysign(half)
}

#[inline(always)]
pub(crate) fn ramp(value: f32, middle: f32, rate: f32, is_eased: bool) -> f32 {
    let t = limit((value - middle) * rate + 0.5, [0.0, 1.0]);
    if is_eased { t * t * (3.0 - 2.0 * t) } else { t }
}

/// The middle of an eased ramp of some `values`, at which the mean of `share` is `target`. That takes
/// a value's place and its amount, and never falls as the amount grows.
pub(crate) fn middle_for(
    values: &[f32],
    rate: f32,
    target: f32,
    share: impl Fn(usize, f32) -> f32,
) -> f32 {
    let (sign, reach) = (rate.signum(), 0.5 / rate.abs());
    let bounds = values.iter().fold([f32::MAX, f32::MIN], |[least, most], own| {
        [least.min(-sign * own), most.max(-sign * own)]
    });
    let mean = |lowered: f32| {
        moments(
            values
                .iter()
                .enumerate()
                .map(|(at, &own)| share(at, ramp(own, -sign * lowered, rate, true))),
        )[0]
    };
    -sign * solve(mean, target, [bounds[0] - reach, bounds[1] + reach])
}

#[inline(always)]
pub(crate) fn lift(amount: f32, lifts: &[f32; LIFTS]) -> f32 {
    let mut lift = lifts[0];
    for at in 0..LIFTS - 1 {
        let per_amount = 1.0 / (LIFTED_AMOUNTS[at + 1] - LIFTED_AMOUNTS[at]);
        lift += limit((amount - LIFTED_AMOUNTS[at]) * per_amount, [0.0, 1.0])
            * (lifts[at + 1] - lifts[at]);
    }
    lift
}

/// The weight of a layer that stands `above` the layers below, once it is lifted.
#[inline(always)]
pub(crate) fn weight_by_height(amount: f32, above: f32, rate: f32) -> f32 {
    either(amount, [0.0, 1.0], ramp(above, 0.0, rate, true))
}

/// `between`, unless the weight is all on one side.
#[inline(always)]
fn either(weight: f32, [below, above]: [f32; 2], between: f32) -> f32 {
    let value = if weight < 1.0 { between } else { above };
    if weight > 0.0 { value } else { below }
}

#[inline(always)]
pub(crate) fn fade(weight: f32, sides @ [below, above]: [f32; 2]) -> f32 {
    either(weight, sides, below + weight * (above - below))
}

/// What a fade between two unrelated textures has lost of their contrast, as the gain that restores it.
#[inline(always)]
pub(crate) fn contrast_gain(weight: f32) -> f32 {
    1.0 / (weight * weight + (1.0 - weight) * (1.0 - weight)).sqrt()
}

/// A fade whose departure from the faded `means` is multiplied by `gain`, and kept within `range`.
#[inline(always)]
pub(crate) fn mix(
    weight: f32,
    gain: f32,
    sides @ [below, above]: [f32; 2],
    means: [f32; 2],
    range: [f32; 2],
) -> f32 {
    let (value, mean) =
        (below + weight * (above - below), means[0] + weight * (means[1] - means[0]));
    either(weight, sides, limit(mean + (value - mean) * gain, range))
}
