//! A kernel evaluated whole, in floats, for the texels of a mesh.
//!
//! Those lie on no grid, so there are no factors to share. One rough cosine then does the work of the
//! six that three factors need, and the offset may be turned into the tangent plane first.

use super::factor::PHASES;
use super::impulse::{BandPlan, PHASE_SHIFT};
use super::math::ROUNDING_SHIFT;

/// A tick, in the units of offsets. It keeps products of squares within the range of floats.
pub(crate) const TICK: f32 = 1.0 / 1024.0;
/// Of the even powers in a cosine of turns, within 0.0015 for up to half a turn.
pub(crate) const COS_TERMS: [f32; 4] = [0.99857, -19.553, 61.107, -59.579];
pub(crate) const TURN: f32 = 4_294_967_296.0;

/// A kernel with a radius of up to so many ticks ends where the cube root of its envelope is `CUT`. That halves the
/// impulses that reach a surface, and changes the noise by 2% of its deviation. In wider kernels the step would show in normals.
const NARROW: i32 = 6 * super::TICKS;
const CUT: f64 = 0.25;
/// In radii, how far such a kernel reaches along an axis, and in any direction.
pub(crate) const CUT_REACHES: [f32; 2] = [0.867, 1.054];

/// One Gaussian's kernels.
#[derive(Clone, Copy, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub(crate) struct Kernel {
    /// Turns for each unit, along x, y and z.
    pub(crate) frequency: [f32; 3],
    /// The cube root of its peak, over the product of the squares.
    pub(crate) size: f32,
    /// Of its radii, across and along z.
    pub(crate) squares: [f32; 3],
    /// The least cube root that counts.
    pub(crate) cut: f32,
    /// 2^-32 turns for each tick of time.
    pub(crate) time_step: u32,
}

impl BandPlan {
    pub(crate) fn is_cut(&self) -> bool {
        self.axes[0].radius <= NARROW
    }

    /// One for each Gaussian of a band that has a z axis.
    pub(crate) fn kernels(&self) -> Vec<Kernel> {
        let axes = self.all_axes();
        let radii = [0, 1, 2].map(|axis| axes[axis].map_or(1.0, |own| own.radius as f32 * TICK));
        let squares = radii.map(|radius| radius * radius);
        let kernel = |(gaussian, &waves): (usize, &u32)| {
            let wave = |axis: usize| {
                let index =
                    if axis < 2 { usize::from((waves >> (16 * axis)) as u16) } else { gaussian };
                axes[axis]
                    .and_then(|own| own.waves.get(index))
                    .map_or((0, 0.0), |own| (own.step, own.gain))
            };
            let turns = |axis: usize| wave(axis).0 as i32 as f32 / (TURN * TICK);
            let peak = libm::cbrt(f64::from(wave(0).1) * f64::from(wave(1).1));
            let size = squares.iter().fold(peak, |size, &square| size / f64::from(square)) as f32;
            Kernel {
                frequency: [turns(0), -turns(1), turns(2)],
                size,
                squares,
                cut: if self.is_cut() { (CUT * peak) as f32 } else { 0.0 },
                time_step: wave(3).0,
            }
        };
        self.gaussians.iter().enumerate().map(kernel).collect()
    }

    /// An impulse's phase in turns, and its size. `from_corner` is the ticks of time since its cell began.
    #[inline(always)]
    pub(crate) fn phase_and_size(&self, kernel: &Kernel, bits: u32, from_corner: i32) -> [f32; 2] {
        let [x, y] =
            [0, 1].map(|axis| PHASES[axis][(bits >> (PHASE_SHIFT + axis as u32) & 1) as usize]);
        let (mut angle, mut size) =
            (x.wrapping_add(self.axes[0].phase).wrapping_sub(y), kernel.size);
        if let Some(time) = &self.deep[1] {
            let offset = time.deep_offset(1, bits, from_corner);
            let t = offset as f32 * (1.0 / time.radius as f32);
            angle = angle.wrapping_add(kernel.time_step.wrapping_mul(offset as u32));
            size *= (1.0 - t * t).max(0.0);
        }
        [angle as i32 as f32 * (1.0 / TURN), size]
    }
}

impl Kernel {
    /// Its value at an offset from the impulse, in the units of a channel's sum.
    pub(crate) fn value(&self, [phase, size]: [f32; 2], [x, y, z]: [f32; 3]) -> i32 {
        let bump = |axis: usize, offset: f32| (self.squares[axis] - offset * offset).max(0.0);
        let root = (bump(0, x) * bump(1, y)) * (bump(2, z) * size);
        if root < self.cut {
            return 0;
        }
        let turns =
            (self.frequency[0] * x + self.frequency[1] * y) + (self.frequency[2] * z + phase);
        let rest = turns - ((turns + ROUNDING_SHIFT) - ROUNDING_SHIFT);
        let (square, [a, b, c, d]) = (rest * rest, COS_TERMS);
        ((root * root) * (root * (a + square * (b + square * (c + square * d))))) as i32
    }
}

/// An offset along three directions.
pub(crate) fn turned(frame: &[[f32; 3]; 3], [x, y, z]: [f32; 3]) -> [f32; 3] {
    frame.map(|row| row[0] * x + row[1] * y + row[2] * z)
}
