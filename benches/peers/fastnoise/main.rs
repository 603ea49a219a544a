//! Seven octaves of Perlin fBm as bytes, on one thread.
//!
//!     fastnoise-peer lite|2d|3d

use std::hint::black_box;

use fastnoise_lite::{FastNoiseLite, FractalType, NoiseType};
use fastnoise2::generator::perlin::perlin;
use fastnoise2::generator::prelude::*;

const FREQUENCY: f32 = 1.0 / 128.0;
/// FastNoise2 fills this many samples at a time, which stay in the cache.
const BLOCK: usize = 1 << 16;

fn byte(value: f32) -> u8 {
    (value * 127.0 + 128.0) as u8
}

/// 2048 x 2048 pixels.
fn lite() {
    let mut noise = FastNoiseLite::new();
    noise.set_noise_type(Some(NoiseType::Perlin));
    noise.set_fractal_type(Some(FractalType::FBm));
    noise.set_fractal_octaves(Some(7));
    noise.set_frequency(Some(FREQUENCY));
    let sample = |at: u32| byte(noise.get_noise_2d((at % 2048) as f32, (at / 2048) as f32));
    black_box((0..2048 * 2048).map(sample).collect::<Vec<u8>>());
}

/// 4096 x 4096 pixels, or 256 x 256 x 256 voxels.
fn vectorised(is_volume: bool) {
    let noise = perlin().fbm(0.5, 0.0, 7, 2.0).build();
    let (mut values, mut bytes) = (vec![0.0; BLOCK], Vec::with_capacity(256 * BLOCK));
    for block in 0..256 {
        match is_volume {
            true => noise.gen_uniform_grid_3d(&mut values, 0, 0, block, 256, 256, 1, FREQUENCY, 1),
            false => noise.gen_uniform_grid_2d(&mut values, 0, 16 * block, 4096, 16, FREQUENCY, 1),
        };
        bytes.extend(values.iter().copied().map(byte));
    }
    black_box(bytes);
}

fn main() {
    match std::env::args().nth(1).as_deref() {
        Some("lite") => lite(),
        kind => vectorised(kind == Some("3d")),
    }
}
