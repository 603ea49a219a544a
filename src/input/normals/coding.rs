//! The other ways in which normals are stored, which their values give away.

use crate::noise::transfer::{linear_to_srgb, srgb_to_linear};

/// A way to store each part, in words, and what gives the usual value: half the part, plus 1/2.
pub(super) type Curve = (&'static str, fn(f32) -> f32);

const CURVES: [Curve; 5] = [
    ("it runs from -1 to 1", |value| 0.5 * value + 0.5),
    ("it was saved through the sRGB curve, which is undone", srgb_to_linear),
    ("it was saved through a gamma of 2.2, which is undone", |value| {
        libm::powf(value.max(0.0), 2.2)
    }),
    ("it was converted from sRGB to linear light, which is undone", linear_to_srgb),
    ("it was linearised by a gamma of 2.2, which is undone", |value| {
        libm::powf(value.max(0.0), 1.0 / 2.2)
    }),
];

pub(super) fn vectors(pixels: &[[f32; 3]]) -> impl Iterator<Item = [f32; 3]> + Clone {
    pixels.iter().map(|pixel| pixel.map(|value| 2.0 * value - 1.0))
}

fn mean(pixels: &[[f32; 3]], of: impl Fn([f32; 3]) -> f32) -> f32 {
    vectors(pixels).map(of).sum::<f32>() / pixels.len() as f32
}

/// How far the vectors are from unit length, on average.
pub(super) fn length_error(pixels: &[[f32; 3]]) -> f32 {
    mean(pixels, |[x, y, z]| ((x * x + y * y + z * z).sqrt() - 1.0).abs())
}

/// The curve that the pixels were stored through, if it is plain that there was one. Normals lean
/// each way alike, and have unit length.
pub(super) fn curve(pixels: &[[f32; 3]]) -> Option<Curve> {
    let has_z = pixels.iter().any(|pixel| pixel[2] > 0.1)
        && pixels.iter().any(|pixel| pixel[2] != pixels[0][2]);
    let error = |decode: fn(f32) -> f32| {
        let own = Vec::from_iter(pixels.iter().map(|pixel| pixel.map(decode)));
        let lean = mean(&own, |vector| vector[0]).abs() + mean(&own, |vector| vector[1]).abs();
        lean + if has_z { 4.0 * length_error(&own) } else { 0.0 }
    };
    let (as_it_is, best) = (
        error(|value| value),
        CURVES.into_iter().min_by(|a, b| error(a.1).total_cmp(&error(b.1)))?,
    );
    (as_it_is > 0.5 && error(best.1) < 0.4 * as_it_is).then_some(best)
}

/// Whether blue is not the normal's z. It may be empty, or full, or hold something else.
pub(super) fn lacks_z(pixels: &[[f32; 3]]) -> bool {
    let across = |[x, y, _]: [f32; 3]| x * x + y * y;
    let is_full = pixels.iter().all(|pixel| pixel[2] == 1.0);
    mean(pixels, |vector| f32::from(vector[2] <= 0.02)) > 0.25
        || is_full
            && mean(pixels, across) > 0.02
            && mean(pixels, |vector| f32::from(across(vector) > 1.05)) < 0.01
}

/// The blue that gives a red and a green unit length.
pub(super) fn blue(red: f32, green: f32) -> f32 {
    let [x, y] = [red, green].map(|value| 2.0 * value - 1.0);
    0.5 + 0.5 * (1.0 - x * x - y * y).max(0.0).sqrt()
}
