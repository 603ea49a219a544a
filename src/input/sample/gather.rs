//! Collects the part of a 3D sample that a model can hold, whatever its format.

use std::ops::Range;

use crate::error::{Error, Result};
use crate::input::photo::area;
use crate::model::{Depth, Encoding, Field};
use crate::photo::{MAX_VALUE, MAX_VOXELS, MIN_SIDE, Photo, Voxels, range};
use crate::settings::PhotoOptions;

/// One side of a voxel may be this many times as long as another.
const MAX_STRETCH: f64 = 16.0;

/// What a file's numbers are.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Numbers {
    /// As in a picture of this depth, with white at 1.
    Of(Depth),
    /// Signed or long, and each is itself.
    Integers,
}

pub(super) struct Gathering {
    /// What is kept along x, y and z.
    pub(super) part: [Range<usize>; 3],
    outputs: Vec<Field>,
    warnings: Vec<String>,
    encoding: Option<Encoding>,
}

impl Gathering {
    pub(super) fn new(size: [usize; 3], outputs: usize, options: &PhotoOptions) -> Result<Self> {
        let idle = [
            ("--corners", options.corners.is_some()),
            ("--flatten", options.flatten),
            ("--map", !options.maps.is_empty()),
            ("--kind", options.is_normal_map == Some(true)),
            ("--exclude", options.exclude.is_some()),
        ];
        if let Some((name, _)) = idle.iter().find(|own| own.1) {
            return Err(Error::Photo(format!(
                "this is a 3D sample, and {name} is for photos; leave it out"
            )));
        }
        let [x, y, z] = size;
        if x.min(y).min(z) < MIN_SIDE {
            return Err(Error::Photo(format!(
                "the sample is {x}x{y}x{z} voxels; give one of at least {MIN_SIDE} along each axis, or save a slice as a picture"
            )));
        }
        let [left, top, width, height] = area([x, y], options.crop)?;
        let middle = |(start, length): (usize, usize)| {
            start + length.saturating_sub(MAX_VOXELS) / 2
                ..start + (length + length.min(MAX_VOXELS)) / 2
        };
        let part = [(left, width), (top, height), (0, z)].map(middle);
        let size @ [x, y, kept] = part.each_ref().map(Range::len);
        let warning = (size != [width, height, z]).then(|| {
            format!("a model holds up to {MAX_VOXELS} voxels along each axis, so only the middle {x}x{y}x{kept} are kept; choose a part of the slices with --crop")
        });
        Photo::check_memory([x, y * kept], 4 * outputs)?;
        let outputs = vec![Field { size, values: vec![0.0; x * y * kept], wraps: false }; outputs];
        Ok(Self {
            part,
            outputs,
            warnings: warning.into_iter().collect(),
            encoding: options.encoding,
        })
    }

    /// The place is in the whole sample, and lies in the part.
    pub(super) fn set(&mut self, place: [usize; 3], output: usize, value: f32) {
        let ([x, y, z], field) =
            ([0, 1, 2].map(|axis| place[axis] - self.part[axis].start), &mut self.outputs[output]);
        field.values[(z * field.size[1] + y) * field.size[0] + x] = value;
    }

    pub(super) fn finish(self, numbers: Numbers, spacing: Option<[f64; 3]>) -> Result<Voxels> {
        let Self { mut outputs, mut warnings, encoding, .. } = self;
        if !outputs.iter().flat_map(|own| &own.values).all(|value| value.abs() <= MAX_VALUE) {
            return Err(Error::Photo("some voxels are NaN, infinite or beyond 1e9; give them a value, or leave them out with --crop".into()));
        }
        if outputs.windows(2).all(|pair| pair[0] == pair[1]) {
            outputs.truncate(1);
        }
        let [least, most] =
            range(Vec::from_iter(outputs.iter().map(|own| range(&own.values))).as_flattened());
        // Integers get the least depth whose files hold the same numbers.
        let (depth, white) = match numbers {
            Numbers::Of(depth) => (depth, 1.0),
            _ if least >= 0.0 && most <= 255.0 => (Depth::U8, 255.0),
            _ if least >= 0.0 && most <= 65_535.0 => (Depth::U16, 65_535.0),
            _ => (Depth::F32, 1.0),
        };
        outputs.iter_mut().flat_map(|own| &mut own.values).for_each(|value| *value /= white);
        if numbers == Numbers::Integers && most.max(-least) >= 16_777_216.0 {
            warnings.push("integers beyond 16,777,216 are rounded; if they are labels, number them again from 0".into());
        }
        let spacing = spacing.filter(|own| own.iter().all(|side| (1e-12..=1e6).contains(side)));
        if let Some(sides @ [x, y, z]) = spacing
            && sides.iter().any(|a| sides.iter().any(|b| *a > MAX_STRETCH * b))
        {
            return Err(Error::Photo(format!(
                "its voxels are {x} by {y} by {z}, which is over the limit of {MAX_STRETCH} to 1; resample it, or correct its spacing"
            )));
        }
        // Grey voxels are densities or labels, and no curve may change them.
        let usual = match outputs.len() {
            1 => Encoding::Raw,
            _ if depth.is_float() => Encoding::Linear,
            _ => Encoding::Srgb,
        };
        Ok(Voxels { outputs, encoding: encoding.unwrap_or(usual), depth, spacing, warnings })
    }
}
