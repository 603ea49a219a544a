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

/// One of the maps of [`with_material`], as RGBA from 0 to 1.
pub fn stone(folder: &Folder, tag: &str) -> image::Rgba32FImage {
    image::open(folder.path(&format!("set/Stone_{tag}.png"))).unwrap().to_rgba32f()
}

/// Saves pixels of 1, 3 or 4 channels with 8 bits, or as an RGB EXR of floats.
pub fn save<const N: usize>(
    folder: &Folder,
    name: &str,
    [width, height]: [u32; 2],
    pixel: impl Fn(u32, u32) -> [f32; N] + Sync,
) {
    let path = folder.path(name);
    std::fs::create_dir_all(path.parent().unwrap()).unwrap();
    if name.ends_with(".exr") {
        let rgb = |x: usize, y: usize| [0, 1, 2].map(|at| pixel(x as u32, y as u32)[at % N]).into();
        let rgb: &(dyn Fn(usize, usize) -> (f32, f32, f32) + Sync) = &rgb;
        return exr::prelude::write_rgb_file(path, width as usize, height as usize, rgb).unwrap();
    }
    let values = (0..width * height).flat_map(|at| pixel(at % width, at / width));
    let bytes = Vec::from_iter(values.map(|value| (255.0 * value).round() as u8));
    let kind = [
        image::ColorType::L8,
        image::ColorType::La8,
        image::ColorType::Rgb8,
        image::ColorType::Rgba8,
    ];
    image::save_buffer(path, &bytes, width, height, kind[N - 1]).unwrap();
}

/// [`with_material`], where the low ground is cut out and black, and the brightest stones are metal.
pub fn with_cut_out(side: u32) -> Folder {
    let folder = with_material(side);
    let [colour, height] = ["Color", "Displacement"].map(|tag| stone(&folder, tag));
    let mut heights = Vec::from_iter(height.pixels().map(|pixel| pixel[0]));
    heights.sort_by(f32::total_cmp);
    let opacity = |x, y| f32::from(height[(x, y)][0] > heights[heights.len() * 2 / 3]);
    save(&folder, "set/Stone_Opacity.png", [side; 2], |x, y| [opacity(x, y)]);
    save(&folder, "set/Stone_Metalness.png", [side; 2], |x, y| {
        [f32::from(colour[(x, y)][1] > 0.55)]
    });
    save(&folder, "set/Stone_Color.png", [side; 2], |x, y| {
        [0, 1, 2].map(|at| opacity(x, y) * colour[(x, y)][at].max(0.4))
    });
    folder
}

/// Each map of a material, by its name.
pub fn maps_of(photo: &Photo) -> std::collections::BTreeMap<String, Vec<f32>> {
    let (samples, mut first) = (photo.samples(), 0);
    let map = |map: &graincast::Map| {
        first += map.outputs;
        let own =
            samples.chunks(photo.outputs()).flat_map(|pixel| &pixel[first - map.outputs..first]);
        (map.name.clone(), own.copied().collect())
    };
    photo.maps().iter().map(map).collect()
}

/// The mean difference, in 8-bit levels.
pub fn levels_apart(a: &[f32], b: &[f32]) -> f32 {
    assert_eq!(a.len(), b.len());
    255.0 * a.iter().zip(b).map(|(a, b)| (a - b).abs()).sum::<f32>() / a.len() as f32
}
