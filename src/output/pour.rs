//! Renders rows, converts them to what a file stores, and hands them to its writer.

use rayon::prelude::*;

use super::format::{Layout, Writer};
use super::{Target, samples};
use crate::error::{Error, Result};
use crate::memory;
use crate::model::{Depth, Encoding, Map, Samples, with_samples};
use crate::noise::transfer::{linear_to_srgb, srgb_to_linear};
use crate::render::{Region, Renderer, Wanted};

/// Samples that a thread converts at a time.
const CHUNK: usize = 1 << 14;

/// Data is never converted.
fn convert(values: &mut [f32], from: Encoding, to: Encoding) {
    match (from, to) {
        (Encoding::Srgb, Encoding::Linear) => samples::map(values, srgb_to_linear),
        (Encoding::Linear, Encoding::Srgb) => samples::map(values, linear_to_srgb),
        _ => {}
    }
}

fn store(values: &mut [f32], rendered: Encoding, layout: Layout, bytes: &mut Vec<u8>) {
    memory::resize(bytes, values.len() * layout.depth.bytes());
    values.par_chunks_mut(CHUNK).zip(bytes.par_chunks_mut(CHUNK * layout.depth.bytes())).for_each(
        |(values, bytes)| {
            convert(values, rendered, layout.encoding);
            samples::store(values, layout.depth, bytes);
        },
    );
}

/// An empty buffer of the type that a file's samples are rendered as. Integers need no conversion.
fn buffer(rendered: Encoding, layout: Layout) -> Samples {
    match layout.depth {
        Depth::U8 if rendered == layout.encoding => Samples::U8(Vec::new()),
        Depth::U16 if rendered == layout.encoding => Samples::U16(Vec::new()),
        _ => Samples::F32(Vec::new()),
    }
}

impl Renderer {
    /// Gives each target's writer the stored samples of `rows`, which is all of the targets' region or a part of it.
    pub(crate) fn pour(
        &self,
        targets: &[Target],
        rows: Region,
        writers: &mut [&mut dyn Writer],
        progress: &(dyn Fn(f64) + Sync),
    ) -> Result<()> {
        let (target @ Target { layout, .. }, mut done) = (&targets[0], 0);
        let mut advance = |bytes: usize| {
            done += bytes as u64;
            progress(done as f64 / (layout.pixel_bytes() as u64 * rows.pixels()) as f64);
        };
        if !target.maps.is_empty() {
            return self.pour_maps(targets, rows, writers, advance);
        }
        let mut write = |bytes: &[u8]| {
            writers[0]
                .write_rows(bytes)
                .map(|()| advance(bytes.len()))
                .map_err(Error::writing(&target.path))
        };
        let (rendered, mut bytes) = (self.identity.encoding, Vec::new());
        match (target.normal_map, buffer(rendered, *layout)) {
            (Some(map), _) => self.stream_normals(rows, map, |values| {
                store(values, Encoding::Raw, *layout, &mut bytes);
                write(&bytes)
            }),
            (_, Samples::U8(_)) => self.stream(rows, |samples: &mut [u8]| write(samples)),
            (_, Samples::U16(_)) => {
                self.stream(rows, |samples: &mut [u16]| write(bytemuck::cast_slice(samples)))
            }
            (_, Samples::F32(_)) => self.stream(rows, |values| {
                store(values, rendered, *layout, &mut bytes);
                write(&bytes)
            }),
        }
    }

    /// Lets any GPUs start on what a later [`pour`](Self::pour) will ask for.
    pub(crate) fn expect_pour(&self, targets: &[Target], rows: Region) {
        match (&targets[0], buffer(self.identity.encoding, targets[0].layout)) {
            (Target { maps, .. }, _) if !maps.is_empty() => {
                self.expect_stream(rows, Wanted::Maps(&self.map_buffers(targets)))
            }
            (Target { normal_map: Some(_), .. }, _) => {
                self.expect_stream(rows.padded(1), Wanted::Picture(4))
            }
            (_, Samples::U8(_)) => self.expect_stream(rows, Wanted::Picture(1)),
            (_, Samples::U16(_)) => self.expect_stream(rows, Wanted::Picture(2)),
            (_, Samples::F32(_)) => self.expect_stream(rows, Wanted::Picture(4)),
        }
    }

    /// An empty buffer for each map that a target holds.
    fn map_buffers(&self, targets: &[Target]) -> Vec<Option<Samples>> {
        let mut buffers = vec![None; self.identity.maps.len()];
        for target in targets {
            target.maps.clone().for_each(|index| {
                buffers[index] = Some(buffer(self.identity.maps[index].encoding, target.layout))
            });
        }
        buffers
    }

    /// `advance` hears of the bytes that the first target gets.
    fn pour_maps(
        &self,
        targets: &[Target],
        rows: Region,
        writers: &mut [&mut dyn Writer],
        mut advance: impl FnMut(usize) + Send,
    ) -> Result<()> {
        let maps = &self.identity.maps;
        let mut stored = vec![Vec::new(); targets.len()];
        self.stream_maps(rows, self.map_buffers(targets), |mut rest| {
            // The targets take the maps in order.
            let (mut taken, mut shares) = (0, Vec::new());
            for Target { maps, .. } in targets {
                shares.push(
                    &mut rest.split_off_mut(..maps.end - taken).unwrap_or_default()
                        [maps.start - taken..],
                );
                taken = maps.end;
            }
            let files = targets.par_iter().zip(shares).zip(&mut stored).zip(&mut *writers);
            let lengths = files.map(|(((target, buffers), stored), writer)| {
                let bytes = to_bytes(&maps[target.maps.clone()], buffers, target.layout, stored);
                writer.write_rows(bytes).map(|()| bytes.len()).map_err(Error::writing(&target.path))
            });
            lengths.collect::<Result<Vec<usize>>>().map(|lengths| advance(lengths[0]))
        })
    }
}

/// The stored samples of one map, or of several as layers. They may be put in `stored`.
fn to_bytes<'a>(
    maps: &[Map],
    buffers: &'a mut [Option<Samples>],
    layout: Layout,
    stored: &'a mut Vec<u8>,
) -> &'a [u8] {
    match buffers {
        [Some(Samples::F32(values))] => store(values, maps[0].encoding, layout, stored),
        [Some(integers)] => return with_samples!(integers, values => bytemuck::cast_slice(values)),
        layers => {
            let mut all = Vec::new();
            for (buffer, (map, own)) in layers.iter_mut().zip(crate::model::map::with_outputs(maps))
            {
                let Some(Samples::F32(values)) = buffer else { continue };
                values
                    .par_chunks_mut(CHUNK)
                    .for_each(|values| convert(values, map.encoding, layout.encoding));
                all.resize(values.len() / map.outputs * layout.outputs, 0.0);
                let pixels = all
                    .par_chunks_mut(layout.outputs)
                    .zip(values.par_chunks(map.outputs))
                    .with_min_len(CHUNK);
                pixels.for_each(|(pixel, values)| pixel[own.clone()].copy_from_slice(values));
            }
            store(&mut all, layout.encoding, layout, stored);
        }
    }
    stored
}
