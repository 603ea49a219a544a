//! Renders a region straight into a file, in bounded memory.

use std::path::Path;

use rayon::prelude::*;

use super::format::{Format, Layout, Writer};
use super::{BakeOptions, Evidence, Policy, Target, estimate, samples, stage};
use crate::disk::Staged;
use crate::disk::space::Need;
use crate::error::{Error, Result};
use crate::model::{Depth, Encoding};
use crate::noise::transfer::{linear_to_srgb, srgb_to_linear};
use crate::render::{Region, Renderer};

/// Samples that a thread converts at a time.
const CHUNK: usize = 1 << 14;

impl Renderer {
    /// Writes a region in the format that the path's extension names: EXR, TIFF, PNG, JPEG, WebP,
    /// TGA, DDS, `.npy`, VDB, NRRD or Zarr.
    ///
    /// The file appears whole or not at all. If anything fails, an earlier file stays as it was.
    /// One that Graincast did not write is kept as `NAME.~1~`, and
    /// [`take_warnings`](Self::take_warnings) then says so.
    pub fn bake(&self, path: impl AsRef<Path>, region: Region) -> Result<()> {
        self.bake_with(path, region, &BakeOptions::default(), |_| ())
    }

    /// [`bake`](Self::bake), with options. `progress` hears the share that is done, from 0 to 1.
    pub fn bake_with(
        &self,
        path: impl AsRef<Path>,
        region: Region,
        options: &BakeOptions,
        progress: impl Fn(f64) + Sync,
    ) -> Result<()> {
        let path = path.as_ref();
        let target = Target::new(path, &self.identity, region, options)?;
        let policy = Policy { backups: !options.no_backup, warn: &|warning| self.warn(warning) };
        target
            .layout
            .pitfall()
            .inspect(|pitfall| self.warn(format!("{}: {pitfall}", path.display())));
        if target.layout.format == Format::Zarr {
            return self.bake_zarr(&target, path, None, policy, &progress);
        }
        let staged = self.stage(&target, path, policy, &progress)?;
        policy.publish(staged, &target.notes.recipe, Evidence::Mark)
    }

    /// Renders the whole of a target that is one file, to be published at `path`.
    pub(crate) fn stage(
        &self,
        target: &Target,
        path: &Path,
        policy: Policy,
        progress: &(dyn Fn(f64) + Sync),
    ) -> Result<Staged> {
        let Target { layout, notes, region, .. } = target;
        policy.check_space(path, estimate::upper_bound(*layout, notes), || {
            self.estimate(target, path)
        })?;
        stage::file(path, *layout, notes, |writer| {
            self.pour(target, *region, writer, path, progress)
        })
    }

    /// The disk space that a target will take, judged by some samples of it.
    pub(crate) fn estimate(&self, target: &Target, path: &Path) -> Result<Need> {
        estimate::by_samples(target.layout, &target.notes, path, &|corner, size| {
            let (mut rows, [x, y, z]) = (Vec::new(), corner);
            let region = target.region.slices(z, 1).part([x, y], size);
            self.pour(target, region, &mut rows, path, &|_| ()).map(|()| rows)
        })
    }

    /// Gives `writer` the stored samples of `rows`, which is all of the target or a part of it.
    pub(crate) fn pour(
        &self,
        target: &Target,
        rows: Region,
        writer: &mut dyn Writer,
        path: &Path,
        progress: &(dyn Fn(f64) + Sync),
    ) -> Result<()> {
        let Layout { depth, encoding, .. } = target.layout;
        let (mut done, total) = (0, target.layout.pixel_bytes() as u64 * rows.pixels());
        let mut write = |bytes: &[u8]| {
            writer.write_rows(bytes).map_err(Error::writing(path))?;
            done += bytes.len() as u64;
            progress(done as f64 / total as f64);
            Ok(())
        };
        let rendered =
            if target.normal_map.is_some() { Encoding::Raw } else { self.identity.encoding };
        match (depth, target.normal_map) {
            _ if rendered != encoding => {}
            (Depth::U8, None) => return self.stream(rows, |samples: &mut [u8]| write(samples)),
            (Depth::U16, None) => {
                return self.stream(rows, |s: &mut [u16]| write(bytemuck::cast_slice(s)));
            }
            _ => {}
        }
        let mut bytes = Vec::new();
        let convert = |values: &mut [f32]| {
            bytes.resize(values.len() * depth.bytes(), 0);
            let chunks =
                values.par_chunks_mut(CHUNK).zip(bytes.par_chunks_mut(CHUNK * depth.bytes()));
            chunks.for_each(|(values, bytes)| {
                match (rendered, encoding) {
                    (Encoding::Srgb, Encoding::Linear) => samples::map(values, srgb_to_linear),
                    (Encoding::Linear, Encoding::Srgb) => samples::map(values, linear_to_srgb),
                    _ => {}
                }
                samples::store(values, depth, bytes);
            });
            write(&bytes)
        };
        match target.normal_map {
            Some(map) => self.stream_normals(rows, map, convert),
            None => self.stream(rows, convert),
        }
    }
}
