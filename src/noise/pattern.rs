//! What the patterns of the library share.
//!
//! A pattern is a function of a point's place in a lattice and of some wavelet noise. Each is one
//! file of `patterns/` that defines `PATTERN`, with twins in `kernels/patterns/` and `shaders/patterns/`. `build.rs` lists
//! them, so adding one touches nothing else. Names, parameters and results are frozen on release.

use super::seed::{mix, word};
use super::wavelet::clamping;

include!(concat!(env!("OUT_DIR"), "/patterns.rs"));

/// A place in the lattice has this many bits within a repeat.
pub(crate) const FRACTION_BITS: u32 = 40;
/// A frequency counts repeats in this many exemplar pixels.
pub(crate) const UNIT: f64 = 256.0;
/// The search shrinks a large photo or enlarges a small one, and scales the parameters back.
const MAX_GROWTH: f64 = 16.0;
pub(crate) const MAX_SHRINK: f64 = 64.0;

pub(crate) type Constants = [f32; 8];

#[derive(Debug)]
pub(crate) struct Definition {
    pub(crate) name: &'static str,
    pub(crate) parameters: &'static [Parameter],
    /// Whether it has a 3D form. If not, a solid extrudes it.
    pub(crate) is_solid: bool,
    pub(crate) prepare: fn(&[f64], View) -> Recipe,
    /// From about 0 to 1. Its twin must give the same bits.
    pub(crate) shade: fn(Spot, &Constants) -> f32,
}

#[derive(Debug)]
pub(crate) struct Parameter {
    pub(crate) name: &'static str,
    pub(crate) role: Role,
    /// Where the search looks. The limits of a model follow from it, so it may never narrow.
    pub(crate) range: [f64; 2],
}

/// How the search treats a parameter.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    /// Degrees from x toward y.
    Angle,
    /// Repeats in [`UNIT`] pixels.
    Frequency,
    /// Pixels.
    Length,
    /// Repeats by which the pattern is shifted.
    Offset,
    /// Any other number that moves edges.
    Shape,
    /// The strength of something random, which matches a photo only in its statistics.
    Random,
}

impl Parameter {
    pub(crate) const fn new(name: &'static str, role: Role, range: [f64; 2]) -> Self {
        Self { name, role, range }
    }

    /// What a model may hold.
    pub(crate) fn limits(&self) -> [f64; 2] {
        let [least, most] = self.range;
        match self.role {
            Role::Frequency => [least / MAX_SHRINK, most * MAX_GROWTH],
            Role::Length => [least * MAX_SHRINK, most * MAX_SHRINK],
            _ => self.range,
        }
    }
}

/// How a pattern is seen.
#[derive(Clone, Copy)]
pub(crate) struct View {
    pub(crate) scale: f64,
    pub(crate) period: Option<[u32; 2]>,
}

/// What a pattern's parameters come to. Lengths are in exemplar pixels.
pub(crate) struct Recipe {
    /// The repeats per pixel of each of the lattice's two coordinates, along x and y.
    pub(crate) lattice: [[f64; 2]; 2],
    /// The two coordinates at the origin.
    pub(crate) offsets: [f64; 2],
    pub(crate) octaves: Octaves,
    pub(crate) constants: Constants,
}

/// The cell and the deviation of each band of a pattern's noise.
pub(crate) type Octaves = Vec<[f64; 2]>;

impl View {
    /// The width of the box that edges are filtered by, in repeats of `frequency`. `jitter` is the
    /// deviation, in repeats, of any warp that is too fine to be drawn.
    pub(crate) fn blur(self, frequency: f64, jitter: f64) -> f32 {
        let pixel = frequency / UNIT / self.scale;
        (pixel * pixel + 12.0 * jitter * jitter).sqrt().clamp(1.0 / 4096.0, 64.0) as f32
    }

    /// If it is tiled, the most whole repeats of a coordinate along either side of the tile.
    pub(crate) fn repeats(self, coordinate: [f64; 2]) -> Option<f64> {
        let [x, y] = self.period?.map(|side| f64::from(side) / self.scale);
        Some((coordinate[0] * x).abs().max((coordinate[1] * y).abs()).round().max(1.0))
    }

    /// The deviation of the noise that is too fine to be drawn.
    pub(crate) fn lost(self, octaves: &Octaves) -> f64 {
        let lost = |&[cell, deviation]: &[f64; 2]| {
            let kept = clamping(cell * self.scale);
            deviation * deviation * (1.0 - kept * kept)
        };
        octaves.iter().map(lost).sum::<f64>().sqrt()
    }
}

/// Axes at `angle` and at a right angle to it, with these frequencies.
pub(crate) fn turned(angle: f64, frequencies: [f64; 2]) -> [[f64; 2]; 2] {
    let (sine, cosine) = libm::sincos(angle * (std::f64::consts::PI / 180.0));
    let [along, across] = frequencies.map(|frequency| frequency / UNIT);
    [[cosine * along, sine * along], [-sine * across, cosine * across]]
}

/// Fractional Brownian motion with a deviation of 1. A fraction of an octave fades the last one.
pub(crate) fn fbm(frequency: f64, octaves: f64, lacunarity: f64, increment: f64) -> Octaves {
    // A band's middle lies near a third of a cycle per cell.
    let largest = (UNIT / frequency / 3.0).min(8192.0);
    let octave = |index: u32| {
        let finer = libm::pow(lacunarity, index.into());
        [largest / finer, libm::pow(finer, -increment) * (octaves - f64::from(index)).min(1.0)]
    };
    let all: Octaves =
        (0..octaves.ceil() as u32).map(octave).filter(|[cell, _]| *cell >= 1.0 / 64.0).collect();
    let total = all.iter().map(|[_, deviation]| deviation * deviation).sum::<f64>().sqrt();
    all.into_iter().map(|[cell, deviation]| [cell, deviation / total]).collect()
}

/// A pattern, resolved for one scale, seed and period.
#[derive(Clone, Debug)]
pub(crate) struct Motif {
    pub(crate) definition: &'static Definition,
    /// What a tick along x and along y adds to each coordinate.
    pub(crate) steps: [[u64; 2]; 2],
    pub(crate) offsets: [u64; 2],
    /// If it tiles, each coordinate's whole repeats in the period along x and y. Otherwise zeros.
    pub(crate) repeats: [[i32; 2]; 2],
    pub(crate) key: u64,
    pub(crate) constants: Constants,
}

/// What a pattern knows of a point.
#[derive(Clone, Copy)]
pub(crate) struct Spot<'a> {
    motif: &'a Motif,
    places: [u64; 2],
    pub(crate) noise: f32,
}

impl Motif {
    /// `ticks` are `wrapped`.
    #[inline(always)]
    pub(crate) fn shade(&self, [x, y]: [u64; 2], noise: f32) -> f32 {
        let places = [0, 1].map(|which| {
            let [across, down] = self.steps[which];
            across
                .wrapping_mul(x)
                .wrapping_add(down.wrapping_mul(y))
                .wrapping_add(self.offsets[which])
        });
        (self.definition.shade)(Spot { motif: self, places, noise }, &self.constants)
    }
}

impl Spot<'_> {
    /// How far through its repeat a coordinate is, from 0 to 1.
    #[inline(always)]
    pub(crate) fn fraction(&self, which: usize) -> f32 {
        ((self.places[which] >> (FRACTION_BITS - 24)) as u32 & 0xff_ffff) as f32
            * (1.0 / 16_777_216.0)
    }

    /// A random number, from -1 to 1, of the repeat that is `ahead` along the first axis.
    #[inline(always)]
    pub(crate) fn random(&self, ahead: u32) -> f32 {
        let i =
            self.places[0].wrapping_add(u64::from(ahead) << FRACTION_BITS) as i64 >> FRACTION_BITS;
        let j = self.places[1] as i64 >> FRACTION_BITS;
        let [[a, b], [c, d]] = self.motif.repeats.map(|row| row.map(i64::from));
        // Repeats that are a whole period apart must get the same number.
        let (i, j) = match (a * d - b * c).abs() {
            0 => (i, j),
            area => ((i * d - j * b).rem_euclid(area), (j * a - i * c).rem_euclid(area)),
        };
        let seed = mix(mix(self.motif.key ^ i as u64) ^ j as u64);
        (word(seed, 0) as i32 >> 8) as f32 * (1.0 / 8_388_608.0)
    }
}

/// The share of a box around `x`, `blur` wide, that lies in the first `width` of a repeat.
#[inline(always)]
pub(crate) fn pulse(x: f32, width: f32, blur: f32) -> f32 {
    let integral = |x: f32| x.floor() * width + (x - x.floor()).min(width);
    (integral(x + 0.5 * blur) - integral(x - 0.5 * blur)) / blur
}

/// 0 below 0, 1 above 1, and smooth between.
#[inline(always)]
pub(crate) fn smoothstep(x: f32) -> f32 {
    let t = x.clamp(0.0, 1.0);
    t * t * (3.0 - 2.0 * t)
}

/// How much of a detail is left under a box that is `blur` repeats wide.
pub(crate) fn sharpness(blur: f32) -> f32 {
    1.0 - smoothstep(2.0 * blur - 0.25)
}
