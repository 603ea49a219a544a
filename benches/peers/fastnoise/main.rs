//! Seven octaves of Perlin fBm as bytes, on one thread.
//!
//!     fastnoise-peer lite|2d|3d [avx2]

use std::ffi::{CStr, c_void};
use std::hint::black_box;

use fastnoise_lite::{FastNoiseLite, FractalType, NoiseType};
use fastnoise2_sys::*;

const FREQUENCY: f32 = 1.0 / 128.0;
/// FastNoise2 fills this many samples at a time, which stay in the cache.
const BLOCK: usize = 1 << 16;
/// FastNoise2's number for it.
const AVX2: u32 = 1 << 8;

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

/// A node of FastNoise2's. Only its C interface can hold it to an instruction set, where 0 is the best.
fn node(name: &CStr, level: u32) -> *mut c_void {
    // SAFETY: each number is below the count, and the names are static.
    unsafe {
        let is_named = |&id: &i32| CStr::from_ptr(fnGetMetadataName(id)) == name;
        fnNewFromMetadata((0..fnGetMetadataCount()).find(is_named).expect("a known node"), level)
    }
}

/// 4096 x 4096 pixels, or 256 x 256 x 256 voxels.
fn vectorised(is_volume: bool, level: u32) {
    let (noise, source) = (node(c"FractalFBm", level), node(c"Perlin", level));
    let (mut values, mut bytes) = (vec![0.0; BLOCK], Vec::with_capacity(256 * BLOCK));
    // SAFETY: the nodes are alive, and each call fills `BLOCK` values.
    unsafe {
        // The first variable is the count of octaves.
        assert!(fnSetNodeLookup(noise, 0, source) && fnSetVariableIntEnum(noise, 0, 7));
        assert!(level == 0 || fnGetSIMDLevel(noise) == level);
        for block in 0..256 {
            let (into, range) = (values.as_mut_ptr(), std::ptr::null_mut());
            match is_volume {
                true => {
                    fnGenUniformGrid3D(noise, into, 0, 0, block, 256, 256, 1, FREQUENCY, 1, range)
                }
                false => {
                    fnGenUniformGrid2D(noise, into, 0, 16 * block, 4096, 16, FREQUENCY, 1, range)
                }
            };
            bytes.extend(values.iter().copied().map(byte));
        }
    }
    black_box(bytes);
}

fn main() {
    let level = if std::env::args().nth(2).as_deref() == Some("avx2") { AVX2 } else { 0 };
    match std::env::args().nth(1).as_deref() {
        Some("lite") => lite(),
        kind => vectorised(kind == Some("3d"), level),
    }
}
