//! Renders rows, converts them to what a file stores, and hands them to its writer.

use rayon::prelude::*;

use super::format::Writer;
use super::{Target, samples};
use crate::error::{Error, Result};
use crate::memory;
use crate::model::{Depth, Encoding};
use crate::noise::transfer::{linear_to_srgb, srgb_to_linear};
use crate::render::{Region, Renderer, Selection};

/// Pixels that a thread converts at a time.
const CHUNK: usize = 1 << 12;

/// From linear Rec. 709 to ACEScg, with the Bradford transform between their whites.
const TO_ACESCG: [[f32; 3]; 3] = [
    [0.613_097_4, 0.339_523_1, 0.047_379_5],
    [0.070_193_7, 0.916_353_9, 0.013_452_4],
    [0.020_615_6, 0.109_569_8, 0.869_814_6],
];

/// Puts a target's floats in `bytes` as its file stores them. Data is never converted.
fn store(values: &mut [f32], target @ &Target { layout, .. }: &Target, bytes: &mut Vec<u8>) {
    memory::resize(bytes, values.len() * layout.depth.bytes());
    let chunks = values.par_chunks_mut(CHUNK * layout.outputs);
    chunks.zip(bytes.par_chunks_mut(CHUNK * layout.pixel_bytes())).for_each(|(values, bytes)| {
        for (encoding, own) in target.light.iter().cloned() {
            match (encoding, layout.encoding) {
                (Encoding::Srgb, Encoding::Linear) => {
                    samples::map_some(values, layout.outputs, own.clone(), srgb_to_linear)
                }
                (Encoding::Linear, Encoding::Srgb) => {
                    samples::map_some(values, layout.outputs, own.clone(), linear_to_srgb)
                }
                _ => {}
            }
            // Grey is the same in both.
            if target.notes.meaning.is_acescg && own.len() == 3 {
                for pixel in values.chunks_mut(layout.outputs).map(|pixel| &mut pixel[own.clone()])
                {
                    let mixed = TO_ACESCG.map(|[red, green, blue]| {
                        red * pixel[0] + green * pixel[1] + blue * pixel[2]
                    });
                    pixel.copy_from_slice(&mixed);
                }
            }
        }
        samples::store(values, layout.depth, bytes);
    });
}

/// Integers that need no conversion are rendered as they are stored, and all else as floats.
fn selection(target @ Target { layout, .. }: &Target) -> Selection {
    let is_as_stored =
        !layout.depth.is_float() && target.light.iter().all(|own| own.0 == layout.encoding);
    let depth = if is_as_stored { layout.depth } else { Depth::F32 };
    Selection { slots: target.slots.clone(), normal_map: target.normal_map, depth }
}

impl Renderer {
    /// Gives each target's writer the stored samples of some `blocks` of the targets' region.
    pub(crate) fn pour(
        &self,
        targets: &[Target],
        blocks: &[Region],
        writers: &mut [&mut dyn Writer],
        progress: &(dyn Fn(f64) + Sync),
    ) -> Result<()> {
        let selections: Vec<_> = targets.iter().map(selection).collect();
        let (mut stored, mut done) = (vec![Vec::new(); targets.len()], 0);
        let total: u64 = blocks.iter().map(Region::pixels).sum();
        self.stream(&selections, blocks, |results| {
            done += results[0].len() / (targets[0].layout.outputs * selections[0].depth.bytes());
            let files = targets
                .par_iter()
                .zip(&selections)
                .zip(results)
                .zip(&mut stored)
                .zip(&mut *writers);
            files.try_for_each(|((((target, selection), samples), stored), writer)| {
                if selection.depth.is_float() {
                    store(bytemuck::cast_slice_mut(samples), target, stored);
                }
                let bytes = if selection.depth.is_float() { &stored[..] } else { samples };
                writer.write_rows(bytes).map_err(Error::writing(&target.path))
            })?;
            progress(done as f64 / total as f64);
            Ok(())
        })
    }

    /// Lets any GPUs start on what a later [`pour`](Self::pour) will ask for.
    pub(crate) fn expect_pour(&self, targets: &[Target], rows: Region) {
        let selections: Vec<_> = targets.iter().map(selection).collect();
        self.expect_stream(&selections, rows);
    }
}
