//! Photos with shapes, drawn for the tests.

use graincast::{AnalyzeOptions, Method, Model, Photo, analyze};

use rand::{Rng, SeedableRng};

use super::signal::{complex, fft2, frequencies, mean, variance};
use super::{Folder, ROOT};

/// The example's pebbles, which tile.
pub fn pebbles() -> Photo {
    Photo::open(format!("{ROOT}/examples/pebbles/pebbles_color.jpg")).unwrap()
}

/// A folder with the top left `side` pixels of the example's maps, as `set/Stone_TAG.png`.
pub fn with_material(side: u32) -> Folder {
    let folder = Folder::new();
    std::fs::create_dir(folder.path("set")).unwrap();
    for (name, tag) in [
        ("color.jpg", "Color"),
        ("normal.jpg", "NormalGL"),
        ("roughness.jpg", "Roughness"),
        ("height.png", "Displacement"),
        ("ao.jpg", "AO"),
    ] {
        let map = image::open(format!("{ROOT}/examples/pebbles/pebbles_{name}")).unwrap();
        map.crop_imm(0, 0, side, side).save(folder.path(&format!("set/Stone_{tag}.png"))).unwrap();
    }
    folder
}

/// From 0 to 1, and unrelated from place to place.
pub fn hashed(x: i64, y: i64) -> f32 {
    let bits = (x as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15)
        ^ (y as u64).wrapping_mul(0xc2b2_ae3d_27d4_eb4f);
    ((bits ^ bits >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9) >> 40) as f32 / (1 << 24) as f32
}

pub fn drawn<const N: usize>(
    width: u32,
    height: u32,
    pixel: impl Fn(i64, i64) -> [f32; N],
) -> Photo {
    let places = (0..i64::from(height)).flat_map(|y| (0..i64::from(width)).map(move |x| (x, y)));
    Photo::new(width, height, &places.flat_map(|(x, y)| pixel(x, y)).collect::<Vec<_>>()).unwrap()
}

/// Grey bricks of many tones, 40 by `course` pixels, in white mortar. The courses fall by `slope`.
pub fn bricks(side: u32, course: f64, slope: f64) -> Photo {
    drawn(side, side, |x, y| {
        let down = (y as f64 - slope * x as f64) / course;
        let across = x as f64 / 40.0 + down.floor() / 2.0;
        let is_mortar = down.rem_euclid(1.0) * course < 3.0 || across.rem_euclid(1.0) < 0.075;
        let tone = 0.2 + 0.2 * hashed(across.floor() as i64, down.floor() as i64);
        [0.05 * hashed(x, y) + if is_mortar { 0.9 } else { tone }]
    })
}

pub fn patches(photo: &Photo, change: impl FnOnce(&mut AnalyzeOptions)) -> Model {
    let mut options = AnalyzeOptions::default();
    options.method = Method::Patches;
    change(&mut options);
    analyze(photo, &options).unwrap().model
}

/// Gaussian noise of unit variance, `side` pixels square, whose amplitude at each distance from the
/// spectrum's origin is `gain`. It is cut from a larger field, so it does not tile.
pub fn field(side: usize, seed: u64, gain: impl Fn(f64) -> f64) -> Vec<f32> {
    let mut random = rand::rngs::StdRng::seed_from_u64(seed);
    let white: Vec<f32> =
        (0..4 * side * side).map(|_| random.sample(rand_distr::StandardNormal)).collect();
    let spectrum = fft2(complex(&white), 2 * side).into_iter().zip(frequencies(2 * side, 2 * side));
    let whole = fft2(spectrum.map(|(bin, [x, y])| bin * gain(x.hypot(y))).collect(), 2 * side);
    let part: Vec<f32> = whole
        .chunks(2 * side)
        .take(side)
        .flat_map(|row| &row[..side])
        .map(|value| value.re as f32)
        .collect();
    let (middle, deviation) = (mean(&part) as f32, variance(&part).sqrt() as f32);
    part.iter().map(|value| (value - middle) / deviation).collect()
}

/// The same, for white noise blurred by so many pixels.
pub fn blurred(side: usize, seed: u64, pixels: f64) -> Vec<f32> {
    field(side, seed, |f| (-0.5 * (std::f64::consts::TAU * f * pixels).powi(2)).exp())
}

pub fn fitted(photo: &Photo, method: Method) -> Model {
    let mut options = AnalyzeOptions::default();
    options.method = method;
    analyze(photo, &options).unwrap().model
}
