//! Renders rows, converts them to what a file stores, and hands them to its writer.

use rayon::prelude::*;

use super::format::{Layout, Writer};
use super::{Target, samples};
use crate::error::{Error, Result};
use crate::memory;
use crate::model::map::with_outputs;
use crate::model::{Depth, Encoding, Map};
use crate::noise::transfer::{linear_to_srgb, srgb_to_linear};
use crate::render::{Region, Renderer, Selection};

/// Pixels that a thread converts at a time.
const CHUNK: usize = 1 << 12;

/// Data is never converted.
fn convert(values: &mut [f32], from: Encoding, to: Encoding) {
    match (from, to) {
        (Encoding::Srgb, Encoding::Linear) => samples::map(values, srgb_to_linear),
        (Encoding::Linear, Encoding::Srgb) => samples::map(values, linear_to_srgb),
        _ => {}
    }
}

/// Puts the floats of some maps, which lie side by side, in `bytes` as a file stores them.
fn store(values: &mut [f32], maps: &[Map], layout: Layout, bytes: &mut Vec<u8>) {
    memory::resize(bytes, values.len() * layout.depth.bytes());
    let chunks = values.par_chunks_mut(CHUNK * layout.outputs);
    chunks.zip(bytes.par_chunks_mut(CHUNK * layout.pixel_bytes())).for_each(|(values, bytes)| {
        for (map, own) in with_outputs(maps).filter(|(map, _)| map.encoding != Encoding::Raw) {
            if own.len() == layout.outputs {
                convert(values, map.encoding, layout.encoding);
                continue;
            }
            // The curves are vectorised over runs of values, so each output of a layer is taken out first.
            for output in own {
                let mut plane: Vec<f32> =
                    values[output..].iter().step_by(layout.outputs).copied().collect();
                convert(&mut plane, map.encoding, layout.encoding);
                values[output..]
                    .iter_mut()
                    .step_by(layout.outputs)
                    .zip(plane)
                    .for_each(|(to, value)| *to = value);
            }
        }
        samples::store(values, layout.depth, bytes);
    });
}

impl Renderer {
    /// The maps whose encodings a target's samples are rendered in. Normals are data.
    fn rendered(&self, target: &Target) -> &[Map] {
        if target.normal_map.is_some() { &[] } else { &self.identity.maps[target.maps.clone()] }
    }

    /// Integers that need no conversion are rendered as they are stored, and all else as floats.
    fn selection(&self, target @ Target { layout, .. }: &Target) -> Selection {
        let is_as_stored = !layout.depth.is_float()
            && self.rendered(target).iter().all(|map| map.encoding == layout.encoding);
        let depth = if is_as_stored { layout.depth } else { Depth::F32 };
        Selection { maps: target.maps.clone(), normal_map: target.normal_map, depth }
    }

    /// Gives each target's writer the stored samples of `rows`, which is all of the targets' region or a part of it.
    pub(crate) fn pour(
        &self,
        targets: &[Target],
        rows: Region,
        writers: &mut [&mut dyn Writer],
        progress: &(dyn Fn(f64) + Sync),
    ) -> Result<()> {
        let selections: Vec<_> = targets.iter().map(|target| self.selection(target)).collect();
        let (mut stored, mut done) = (vec![Vec::new(); targets.len()], 0);
        self.stream(&selections, rows, |results| {
            done += results[0].len() / (targets[0].layout.outputs * selections[0].depth.bytes());
            let files = targets
                .par_iter()
                .zip(&selections)
                .zip(results)
                .zip(&mut stored)
                .zip(&mut *writers);
            files.try_for_each(|((((target, selection), samples), stored), writer)| {
                if selection.depth.is_float() {
                    store(
                        bytemuck::cast_slice_mut(samples),
                        self.rendered(target),
                        target.layout,
                        stored,
                    );
                }
                let bytes = if selection.depth.is_float() { &stored[..] } else { samples };
                writer.write_rows(bytes).map_err(Error::writing(&target.path))
            })?;
            progress(done as f64 / rows.pixels() as f64);
            Ok(())
        })
    }

    /// Lets any GPUs start on what a later [`pour`](Self::pour) will ask for.
    pub(crate) fn expect_pour(&self, targets: &[Target], rows: Region) {
        let selections: Vec<_> = targets.iter().map(|target| self.selection(target)).collect();
        self.expect_stream(&selections, rows);
    }
}
