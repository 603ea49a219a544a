//! Zarr v3: a folder with a file per chunk. Each chunk is rendered as a block of its own.
//!
//! Shards write their chunks into the one store, and each leaves a mark. Whichever finds all the
//! marks writes `zarr.json`, without which no reader opens the store.

mod store;

use std::fs;
use std::path::{Path, PathBuf};

use super::format::Compression;
use super::format::gzip::Gzip;
use super::parts::Shard;
use super::{Policy, Target, upper_bound};
use crate::disk::space::Need;
use crate::disk::{Staged, StagedFolder, destination, folder_of, lost, sweep};
use crate::error::{Error, Result};
use crate::render::{Region, Renderer};
use store::{
    CLAIM, METADATA, check_ours, chunk_size, chunks, claimed_recipe, has_all, holds_others_work,
    mark, metadata, share,
};
pub(crate) use store::{finished_recipe, has_shard, is_finished};

impl Renderer {
    /// Writes a whole store, which replaces an earlier one; or one shard's chunks, in place.
    pub(crate) fn bake_zarr(
        &self,
        target: &Target,
        store: &Path,
        shard: Option<Shard>,
        policy: Policy,
        progress: &(dyn Fn(f64) + Sync),
    ) -> Result<()> {
        check_ours(store)?;
        let own_share =
            |need: Need| need.map(|bytes| bytes / shard.map_or(1, |shard| shard.count.into()));
        let bound = own_share(upper_bound(target.layout, &target.notes));
        policy.check_space(store, bound, || self.estimate(target, store).map(own_share))?;
        if let Some(shard) = shard {
            return self.bake_zarr_shard(target, store, shard, progress);
        }
        let (all, staged) = (chunks(target), StagedFolder::create(store)?);
        let written = self.write_chunks(target, &all, staged.path(), progress).and_then(|()| {
            Staged::with_content(&staged.path().join(METADATA), metadata(target).as_bytes())?
                .commit()
        });
        // The user knows the store by its own name, and not by the temporary one.
        written.map_err(|error| match error {
            Error::Io { cause, .. } => Error::writing(store)(cause),
            other => other,
        })?;
        policy.report(store, staged.replace(policy.backups && holds_others_work(store))?);
        Ok(())
    }

    fn bake_zarr_shard(
        &self,
        target: &Target,
        store: &Path,
        shard: Shard,
        progress: &(dyn Fn(f64) + Sync),
    ) -> Result<()> {
        let (all, recipe) = (chunks(target), &target.notes.recipe);
        fs::create_dir_all(destination(store)).map_err(Error::writing(store))?;
        sweep(store);
        if finished_recipe(store).is_none() {
            Staged::with_content(&store.join(CLAIM), recipe.as_bytes())?.commit_if_first()?;
        }
        if [finished_recipe(store), claimed_recipe(store)]
            .into_iter()
            .flatten()
            .any(|other| other != *recipe)
        {
            return Err(Error::file(
                store,
                "the store holds a render of another model or other options; remove it first",
            ));
        }
        self.write_chunks(target, share(&all, shard), store, progress)?;
        Staged::with_content(&mark(store, shard), &[])?.commit()?;
        if Shard::all(shard.count).all(|shard| mark(store, shard).exists()) {
            if let Some(short) =
                Shard::all(shard.count).find(|&shard| !has_all(store, share(&all, shard)))
            {
                let _ = fs::remove_file(mark(store, short));
                return Err(Error::file(
                    store,
                    format!("chunks of shard {short} have been removed; run that shard again"),
                ));
            }
            if finished_recipe(store).is_none() {
                Staged::with_content(&store.join(METADATA), metadata(target).as_bytes())?
                    .commit()?;
            }
        }
        if finished_recipe(store).is_some() {
            // Another shard may be removing them too.
            Shard::all(shard.count)
                .map(|shard| mark(store, shard))
                .chain([store.join(CLAIM)])
                .for_each(|path| _ = fs::remove_file(path));
        }
        Ok(())
    }

    /// Fails if any of them is gone by the end.
    fn write_chunks(
        &self,
        target: &Target,
        chunks: &[(PathBuf, Region)],
        store: &Path,
        progress: &(dyn Fn(f64) + Sync),
    ) -> Result<()> {
        let ([width, height, depth], pixel) =
            (chunk_size(target.layout).map(|side| side as usize), target.layout.pixel_bytes());
        for (done, (key, region)) in (1..).zip(chunks) {
            let (path, mut rows) = (store.join(key), Vec::new());
            self.pour(target, *region, &mut rows, &path, &|_| ())?;
            let mut bytes = vec![0; width * height * depth * pixel];
            for (index, row) in rows.chunks(region.width() as usize * pixel).enumerate() {
                let (z, y) = (index / region.height() as usize, index % region.height() as usize);
                bytes[(z * height + y) * width * pixel..][..row.len()].copy_from_slice(row);
            }
            if target.layout.compression != Compression::None {
                let zipped = Gzip::new(Vec::new(), target.layout.compression)
                    .and_then(|mut gzip| gzip.write(&bytes).and_then(|()| gzip.finish()));
                bytes = zipped.map_err(Error::writing(&path))?;
            }
            if !store.exists() {
                break;
            }
            fs::create_dir_all(folder_of(&path)).map_err(Error::writing(&path))?;
            Staged::with_content(&path, &bytes)?.commit()?;
            progress(f64::from(done) / chunks.len() as f64);
        }
        if has_all(store, chunks) { Ok(()) } else { Err(Error::writing(store)(lost())) }
    }
}
