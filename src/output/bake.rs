//! Renders a region straight into a file, in bounded memory.

use std::path::Path;

use super::format::Format;
use super::{BakeOptions, Evidence, Policy, Target, estimate, has_map, stage, with_map};
use crate::disk::Staged;
use crate::disk::space::Need;
use crate::error::{Error, Result};
use crate::render::{Region, Renderer};

impl Renderer {
    /// Writes a region in the format that the path's extension names: EXR, TIFF, PNG, JPEG, WebP,
    /// TGA, DDS, KTX2, `.npy`, VDB, NRRD or Zarr.
    ///
    /// For a material, `<MAP>` in the path gives a file for each map. Without it the maps are the
    /// layers of one EXR.
    ///
    /// The files appear whole and together, or not at all. If anything fails, an earlier file stays as it was.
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
        let targets = Target::all(
            has_map(path),
            |name| with_map(path, name),
            &self.identity,
            region,
            options,
        )?;
        let policy = Policy { backups: !options.no_backup, warn: &|warning| self.warn(warning) };
        for target in &targets {
            target
                .pitfalls()
                .for_each(|pitfall| self.warn(format!("{}: {pitfall}", target.path.display())));
        }
        if targets[0].layout.format == Format::Zarr {
            return self.bake_zarr(&targets, None, policy, &progress);
        }
        let recipes = targets.iter().map(|target| target.notes.recipe.clone());
        policy.publish_all(
            self.stage(&targets, policy, &progress)?.into_iter().zip(recipes).collect(),
            Evidence::Mark,
        )
    }

    /// Renders the whole of some targets of one region, each a file, to be published together.
    pub(crate) fn stage(
        &self,
        targets: &[Target],
        policy: Policy,
        progress: &(dyn Fn(f64) + Sync),
    ) -> Result<Vec<Staged>> {
        self.check_space(targets, 1, policy)?;
        let bytes = targets.iter().map(|target| target.layout.memory_bytes(&target.notes)).sum();
        crate::memory::check(bytes).map_err(Error::writing(&targets[0].path))?;
        self.retrying(|| {
            let files = targets
                .iter()
                .map(|target| stage::File::new(&target.path, target.layout, &target.notes));
            stage::all(files.collect::<Result<_>>()?, policy, |writers| {
                self.pour(targets, &targets[0].blocks(targets[0].lines(None)), writers, progress)
            })
        })
    }

    /// Checks that there is room for one of so many `shares` of the targets.
    pub(super) fn check_space(
        &self,
        targets: &[Target],
        shares: u32,
        policy: Policy,
    ) -> Result<()> {
        let total = |need: &dyn Fn(&Target) -> Result<Need>| {
            let sum = targets
                .iter()
                .try_fold(Need::default(), |sum, target| need(target).map(|own| sum.plus(own)));
            sum.map(|sum| sum.map(|bytes| bytes / u64::from(shares)))
        };
        let bound = total(&|target| Ok(estimate::upper_bound(target.layout, &target.notes)))?;
        policy.check_space(&targets[0].path, bound, || total(&|target| self.estimate(target)))
    }

    /// The disk space that a target will take, judged by some samples of it.
    pub(crate) fn estimate(&self, target: &Target) -> Result<Need> {
        estimate::by_samples(target.layout, &target.notes, &target.path, &|corner, size| {
            let (mut rows, [x, y, z]) = (Vec::new(), corner);
            let region = target.region.slices(z, 1).part([x, y], size);
            self.pour(std::slice::from_ref(target), &[region], &mut [&mut rows], &|_| ())
                .map(|()| rows)
        })
    }
}
