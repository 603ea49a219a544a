//! Clouds, cells and curl: octaves of `noise::fractal`, summed.
//!
//! Wavelet noise would make a cloud too, but it is slow at a mesh's texels, and must be resampled to be turned.

use std::array::from_fn;
use std::f64::consts::{FRAC_PI_2, TAU};
use std::ffi::CStr;
use std::sync::Arc;

use super::grid::{Lattice, OnGrid};
use super::mesh::OnMesh;
use super::octaves::{Evaluation, Summer};
use super::points::{CELLS, Field, Points};
use crate::error::Result;
use crate::model::{Basis, Fractal, Map, Method, Model};
use crate::noise::fractal::{WHOLE_CELL, ease, sharpness};
use crate::noise::seed::{WORD_STEP, chain, mix, word};
use crate::render::RenderOptions;
use crate::render::domain::mesh::{OnTexels, Texel};
use crate::render::domain::placement::Placement;
use crate::render::graph::{Node, Run, Source};
use crate::render::kernel::abi::{self, FractalOctave, Point};
use crate::render::source::declaration::{Ability, Declaration, Onto};
use crate::settings::Animation;
use crate::simd::Cpu;

/// The mean and the deviation of the absolute value of gradient noise, in deviations of its own.
const FOLDED: [f64; 2] = [0.81, 0.59];
/// The deviation of a curl's parts, over that of its noises, for steps of a cell.
const CURL: f64 = 10.2;

/// Where there are no voxels, a curl takes its differences over a pixel of the model.
fn steps_of(cell: f64) -> [[f64; 3]; 3] {
    Placement::NONE.matrix.map(|row| row.map(|own| own / cell))
}

/// An octave that will be drawn.
struct Octave {
    key: u64,
    /// It has `1 << shift` cells to each of the lattice's, and they are this wide, in the model's pixels.
    shift: u32,
    cell: f64,
    gain: f32,
}

struct Octaves {
    constants: abi::Fractal,
    all: Vec<Octave>,
    outputs: usize,
    animation: Option<Animation>,
}

/// Of gradient noise in so many dimensions.
fn deviation(dimensions: i32) -> f64 {
    let mean = |of: fn(f64, f64) -> f64| {
        let at = |step: u32| (f64::from(step) + 0.5) / 64.0;
        (0..64).map(|step| of(at(step), ease(at(step) as f32).into())).sum::<f64>() / 32.0
    };
    let (plain, sloped) =
        (mean(|_, far| far * far), mean(|t, far| far * far * (1.0 - t) * (1.0 - t)));
    512.0
        * (f64::from(dimensions) * sloped * libm::pow(plain, f64::from(dimensions - 1)) / 3.0)
            .sqrt()
}

/// How many octaves are too large for the period. They would be a tilt that cannot close.
fn too_large(fractal: &Fractal, options: &RenderOptions) -> u32 {
    let Some(period) = options.period.map(|own| f64::from(own[0].max(own[1]))) else { return 0 };
    let is_too_large = |&octave: &u32| {
        f64::from(fractal.cell) * options.scale > 0.67 * period * f64::from(1 << octave)
    };
    (0..u32::from(fractal.octaves) - 1).take_while(is_too_large).count() as u32
}

impl Octaves {
    /// From the octave `first` on, where the sharpest pixel is `blur` of its cells wide. `steps` are a pixel's along x, y and z.
    fn new(
        model: &Model,
        options: &RenderOptions,
        first: u32,
        counts: [u32; 3],
        blur: f32,
        steps: [[f64; 3]; 3],
    ) -> Arc<Self> {
        let mut model = model.clone();
        if options.normalize {
            model.normalise();
        }
        let fractal = model.fractal.as_ref().expect("only a fractal is given to its method");
        let amplitude =
            |octave: u32| libm::pow(fractal.roughness.into(), f64::from(octave - first));
        let numbers = first..fractal.octaves.into();
        let total = numbers.clone().map(|own| amplitude(own) * amplitude(own)).sum::<f64>().sqrt();
        let (plain, step) = (
            deviation(2 + i32::from(options.solid)),
            steps[0].iter().map(|own| own * own).sum::<f64>().sqrt(),
        );
        let (unit, crease) = match fractal.basis {
            Basis::Cloud => (plain, 0.0),
            Basis::Cells => (1.0, 0.0),
            Basis::Billows => (plain * FOLDED[1], plain * FOLDED[0]),
            Basis::Curl => (plain * CURL * step.max(1e-9), 0.0),
        };
        let octave = |number: u32| Octave {
            key: chain(mix(options.seed), number.into()),
            shift: number - first,
            cell: f64::from(fractal.cell) / f64::from(1 << number),
            gain: (amplitude(number) / (total * unit)) as f32,
        };
        let grade = |output: usize| {
            fractal
                .outputs
                .get(output)
                .map_or([0.0; 4], |own| [own.gain, own.offset, own.range[0], own.range[1]])
        };
        let constants = abi::Fractal {
            grades: bytemuck::cast(from_fn::<_, 3, _>(grade)),
            counts,
            is_cells: (fractal.basis == Basis::Cells).into(),
            is_solid: options.solid.into(),
            keys: 1 + u32::from(options.animation.is_some()),
            key_step: mix(WORD_STEP.into()) as u32,
            crease: crease as f32,
            warp: fractal.warp * (unit / plain) as f32,
            is_curl: (fractal.basis == Basis::Curl).into(),
            steps: bytemuck::cast(steps.map(|all| {
                all.map(|own| (own.clamp(-0.99, 0.99) * f64::from(WHOLE_CELL)).round() as i32)
            })),
        };
        let all = numbers
            .map(octave)
            .filter(|own| sharpness(blur * (1 << own.shift) as f32) > 0.0)
            .collect();
        Self { constants, all, outputs: fractal.outputs.len(), animation: options.animation }.into()
    }

    /// The two moments that an octave lies between at a frame, and how far it is past the first.
    fn moments(&self, octave: &Octave, frame: i64) -> ([i64; 2], f64) {
        let Some(Animation { speed, period }) = self.animation else { return ([0; 2], 0.0) };
        let (per_frame, start) =
            (speed / octave.cell, f64::from(word(octave.key, 3)) / 4_294_967_296.0);
        let Some(period) = period else {
            let time = frame as f64 * per_frame + start;
            return ([time.floor() as i64, time.floor() as i64 + 1], time - time.floor());
        };
        let (through, length) = (
            frame.rem_euclid(period.into()) as f64 / f64::from(period),
            f64::from(period) * per_frame,
        );
        // An octave that is too slow to come and go within the loop sways instead.
        if length < 1.5 {
            return ([0, 1], 0.5 + 0.25 * length * libm::sin(TAU * (through + start)));
        }
        let time = through * length.round() + start;
        ([0, 1].map(|next| (time as i64 + next) % length.round() as i64), time.fract())
    }
}

impl Field for Octaves {
    const KERNEL: &'static CStr = c"fractal";
    type Row = FractalOctave;

    fn outputs(&self) -> usize {
        self.outputs
    }

    fn constants(&self) -> &[u8] {
        bytemuck::bytes_of(&self.constants)
    }

    fn table(&self, frame: i64) -> Vec<FractalOctave> {
        let row = |octave: &Octave| {
            let (moments, past) = self.moments(octave, frame);
            // Points glide, and gradients turn, which keeps their contrast.
            let (later, earlier) = match self.constants.is_cells {
                0 => libm::sincos(FRAC_PI_2 * past),
                _ => (past, 1.0 - past),
            };
            FractalOctave {
                keys: moments.map(|own| chain(octave.key, own.into()) as u32),
                weights: [earlier as f32, later as f32],
                offsets: from_fn(|axis| word(octave.key, axis as u32)),
                shift: octave.shift,
                gain: octave.gain,
            }
        };
        self.all.iter().map(row).collect()
    }

    fn evaluate(&self, cpu: Cpu, table: &[FractalOctave], points: &Points, outputs: &mut [Run]) {
        cpu.run(Evaluation(Summer { constants: &self.constants, table }, points, outputs));
    }

    fn seconds_per_point(&self) -> f64 {
        let abi::Fractal { is_cells, is_curl, keys, .. } = self.constants;
        5e-10
            * f64::from((1 + 3 * is_cells + 3 * is_curl) * keys * self.outputs as u32)
            * (1 + self.all.len()) as f64
    }
}

pub(in crate::render::source) struct Fractals;

impl Declaration for Fractals {
    fn name(&self) -> &'static str {
        "a fractal"
    }

    fn method(&self) -> Method {
        Method::Fractal
    }

    fn renders(&self, model: &Model) -> bool {
        model.fractal.is_some()
    }

    fn abilities(&self) -> &'static [Ability] {
        &[Ability::Depth, Ability::Time]
    }

    fn sources(
        &self,
        model: &Model,
        _: &[Map],
        options: &RenderOptions,
        cpu: Cpu,
    ) -> Result<Vec<Arc<dyn Source>>> {
        Ok(self.placed(model, &Placement::NONE, options, cpu).into_iter().collect())
    }

    fn placed(
        &self,
        model: &Model,
        placement: &Placement,
        options: &RenderOptions,
        cpu: Cpu,
    ) -> Option<Arc<dyn Source>> {
        let fractal = model.fractal.as_ref()?;
        let first = too_large(fractal, options);
        let lattice = Lattice::new(
            [f64::from(fractal.cell) / f64::from(1 << first); 3],
            placement,
            options,
            true,
        );
        Some(Arc::new(OnGrid {
            field: Octaves::new(
                model,
                options,
                first,
                lattice.counts,
                lattice.blur,
                lattice.pixel_steps(),
            ),
            lattice,
            cpu,
        }))
    }

    fn on_mesh(
        &self,
        model: &Model,
        _: &[Map],
        options: &RenderOptions,
        Onto { surface, cpu, .. }: Onto,
    ) -> Result<Option<Vec<Arc<Node>>>> {
        let Some(cell) =
            model.fractal.as_ref().filter(|_| options.solid).map(|own| f64::from(own.cell))
        else {
            return Ok(None);
        };
        let (axes, density) = (surface.solid_axes, surface.density / cell);
        let field = Octaves::new(
            model,
            options,
            0,
            [CELLS; 3],
            (surface.footprints()[0] / cell) as f32,
            steps_of(cell),
        );
        let place = move |texel: &Texel| axes.map(|axis| texel.position().dot(axis) * density);
        Ok(Some(vec![OnTexels::node(OnMesh {
            field,
            surface: surface.clone(),
            place,
            density,
            cpu,
        })]))
    }

    fn ranges(&self, model: &Model) -> Vec<[f32; 2]> {
        model.fractal.iter().flat_map(|own| &own.outputs).map(|grade| grade.range).collect()
    }

    fn typical_values(&self, model: &Model) -> Vec<Vec<f32>> {
        let point =
            |number| Point { at: [0, 1, 2].map(|axis| chain(axis, number)), blur: 0.0, padding: 0 };
        let field =
            Octaves::new(model, &RenderOptions::default(), 0, [CELLS; 3], 0.0, steps_of(128.0));
        let values = field.at(Cpu::fastest(), 0, &Vec::from_iter((0..2048).map(point)));
        (0..field.outputs)
            .map(|output| values[output..].iter().step_by(field.outputs).copied().collect())
            .collect()
    }

    fn cost(&self, model: &Model, _: &RenderOptions) -> u64 {
        model
            .fractal
            .iter()
            .map(|own| (u64::from(own.octaves) + 1) * own.outputs.len() as u64)
            .sum()
    }
}
