//! Between pixels that have their outputs together, and the planar runs that operators take.

use super::node::Run;
use super::window::Window;
use crate::model::Depth;
use crate::noise::colour::Quantise;

/// Sets the first `count` of each run to one output of some pixels, which lie `stride` floats apart.
#[inline(always)]
pub(super) fn gather(values: &[f32], stride: usize, count: usize, runs: &mut [Run]) {
    match (stride, runs) {
        (1, [run]) => run[..count].copy_from_slice(&values[..count]),
        (3, [a, b, c]) => {
            let planes = a.iter_mut().zip(b).zip(c);
            for (((a, b), c), pixel) in planes.zip(values[..3 * count].as_chunks::<3>().0) {
                [*a, *b, *c] = *pixel;
            }
        }
        (_, runs) => {
            for (output, run) in runs.iter_mut().enumerate() {
                let pixels = values[output..].chunks(stride);
                run[..count].iter_mut().zip(pixels).for_each(|(to, pixel)| *to = pixel[0]);
            }
        }
    }
}

/// Quantises planes of values into a row that has each pixel's together.
#[inline(always)]
pub(crate) fn interleave<T: Quantise, const N: usize>(planes: &[[f32; N]], row: &mut [T]) {
    for (x, pixel) in (0..N).zip(row.chunks_exact_mut(planes.len())) {
        for (sample, plane) in pixel.iter_mut().zip(planes) {
            *sample = T::quantise(plane[x]);
        }
    }
}

/// Quantises runs into a row of a window, from the pixel `left` on.
#[inline(always)]
pub(crate) fn store(runs: &[Run], window: &mut Window, [left, row]: [usize; 2]) {
    #[inline(always)]
    fn of_type<T: Quantise>(runs: &[Run], bytes: &mut [u8]) {
        let samples: &mut [T] = bytemuck::cast_slice_mut(bytes);
        match runs.len() {
            1 => interleave(&runs[..1], samples),
            3 => interleave(&runs[..3], samples),
            _ => interleave(runs, samples),
        }
    }
    let bytes = &mut window.rows[row][left * runs.len() * window.depth.bytes()..];
    match window.depth {
        Depth::U8 => of_type::<u8>(runs, bytes),
        Depth::U16 => of_type::<u16>(runs, bytes),
        _ => of_type::<f32>(runs, bytes),
    }
}
