//! Between floats and the bytes of stored samples, in this machine's byte order.

use std::ops::Range;

use half::f16;
use half::slice::HalfFloatSliceExt;

use crate::model::Depth;
use crate::noise::colour::Quantise;
use crate::simd::Cpu;

/// Applies an `#[inline(always)]` function to every value, with the processor's widest vectors.
pub(super) fn map(values: &mut [f32], function: impl Fn(f32) -> f32) {
    Cpu::fastest().vectorise(
        #[inline(always)]
        || {
            for value in values {
                *value = function(*value);
            }
        },
    );
}

/// The same, for `some` of the outputs of pixels that have so many.
pub(super) fn map_some(
    values: &mut [f32],
    outputs: usize,
    some: Range<usize>,
    function: impl Fn(f32) -> f32 + Copy,
) {
    if some.len() == outputs {
        return map(values, function);
    }
    // The function is vectorised over runs of values, so each output is taken out first.
    for output in some {
        let mut plane: Vec<f32> = values[output..].iter().step_by(outputs).copied().collect();
        map(&mut plane, function);
        values[output..].iter_mut().step_by(outputs).zip(plane).for_each(|(to, value)| *to = value);
    }
}

pub(super) fn store(values: &[f32], depth: Depth, bytes: &mut [u8]) {
    match depth {
        Depth::U8 => {
            bytes.iter_mut().zip(values).for_each(|(byte, &value)| *byte = u8::quantise(value))
        }
        Depth::U16 => {
            let pairs = bytes.as_chunks_mut().0.iter_mut().zip(values);
            pairs.for_each(|(bytes, &value)| *bytes = u16::quantise(value).to_ne_bytes());
        }
        Depth::F16 => {
            let (mut finite, mut halves) = ([0.0; 512], [f16::ZERO; 512]);
            for (values, bytes) in
                values.chunks(finite.len()).zip(bytes.chunks_mut(2 * finite.len()))
            {
                // An infinity in a texture would spread through a renderer's filters.
                Cpu::fastest().vectorise(
                    #[inline(always)]
                    || {
                        for (finite, value) in finite.iter_mut().zip(values) {
                            *finite = value.clamp(-65_504.0, 65_504.0);
                        }
                    },
                );
                halves[..values.len()].convert_from_f32_slice(&finite[..values.len()]);
                bytes.copy_from_slice(bytemuck::cast_slice(&halves[..values.len()]));
            }
        }
        Depth::F32 => bytes.copy_from_slice(bytemuck::cast_slice(values)),
    }
}

pub(super) fn load(bytes: &[u8], depth: Depth) -> Vec<f32> {
    match depth {
        Depth::U8 => bytes.iter().map(|&byte| f32::from(byte) / 255.0).collect(),
        Depth::U16 => bytes
            .as_chunks()
            .0
            .iter()
            .map(|&b| f32::from(u16::from_ne_bytes(b)) / 65_535.0)
            .collect(),
        Depth::F16 => match bytemuck::try_cast_slice::<u8, f16>(bytes) {
            Ok(halves) => halves.to_f32_vec(),
            Err(_) => bytemuck::pod_collect_to_vec::<u8, f16>(bytes).to_f32_vec(),
        },
        Depth::F32 => bytemuck::pod_collect_to_vec(bytes),
    }
}
