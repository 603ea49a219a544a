//! Zarr v3: a folder with a file per chunk. Each chunk is rendered as a block of its own.
//!
//! Shards write their chunks into the one store, and each leaves a mark. Whichever finds all the
//! marks writes `zarr.json`, without which no reader opens the store.

mod store;

use std::fs;
use std::path::{Path, PathBuf};

use rayon::prelude::*;

use super::format::gzip::Gzip;
use super::format::{Layout, Writer};
use super::{Policy, Target};
use crate::disk::{Staged, StagedFolder, destination, folder_of, lost, sweep};
use crate::error::{Error, Result};
use crate::render::{Region, Renderer};
use crate::settings::Compression;
use crate::settings::Shard;
use store::{
    CLAIM, METADATA, check_ours, chunk_size, chunks, claimed_recipe, has_all, holds_others_work,
    mark, metadata, share,
};

pub(crate) use store::{finished_recipe, has_shard, is_finished};

/// Threads work on several chunks at a time, which together have at most about this many bytes.
const BATCH_BYTES: usize = 256 << 20;

impl Renderer {
    /// Writes the whole stores of some targets of one region, which replace earlier ones; or one
    /// shard's chunks of them, in place.
    pub(crate) fn bake_zarr(
        &self,
        targets: &[Target],
        shard: Option<Shard>,
        policy: Policy,
        progress: &(dyn Fn(f64) + Sync),
    ) -> Result<()> {
        targets.iter().try_for_each(|target| check_ours(&target.path))?;
        self.check_space(targets, shard.map_or(1, |shard| shard.count), policy)?;
        if let Some(shard) = shard {
            targets.iter().try_for_each(claim)?;
            let stores: Vec<&Path> = targets.iter().map(|target| &*target.path).collect();
            self.write_chunks(targets, shard, &stores, progress)?;
            return targets.iter().try_for_each(|target| end_shard(target, shard));
        }
        let staged = targets
            .iter()
            .map(|target| StagedFolder::create(&target.path))
            .collect::<Result<Vec<_>>>()?;
        let stores: Vec<&Path> = staged.iter().map(StagedFolder::path).collect();
        self.write_chunks(targets, Shard { number: 1, count: 1 }, &stores, progress)?;
        for (target, store) in targets.iter().zip(stores) {
            write(target, &store.join(METADATA), metadata(target).as_bytes())?;
        }
        let keep_old = targets.iter().map(|own| policy.backups && holds_others_work(&own.path));
        let backups = StagedFolder::replace_all(staged.into_iter().zip(keep_old).collect())?;
        targets.iter().zip(backups).for_each(|(own, backup)| policy.report(&own.path, backup));
        Ok(())
    }

    /// Writes a shard's chunks of each target into its folder. It fails if any is gone by the end.
    fn write_chunks(
        &self,
        targets: &[Target],
        shard: Shard,
        stores: &[&Path],
        progress: &(dyn Fn(f64) + Sync),
    ) -> Result<()> {
        let all: Vec<_> = targets.iter().map(chunks).collect();
        let own: Vec<&[(PathBuf, Region)]> =
            targets.iter().zip(&all).map(|(target, chunks)| share(target, chunks, shard)).collect();
        let render = |index: usize| {
            own[0].get(index + 1).inspect(|(_, next)| self.expect_pour(targets, *next));
            let mut rows = vec![Vec::new(); targets.len()];
            let mut writers: Vec<_> = rows.iter_mut().map(|rows| rows as &mut dyn Writer).collect();
            self.pour(targets, &[own[0][index].1], &mut writers, &|_| ()).map(|()| rows)
        };
        let store = |index: usize, rows: Vec<Vec<u8>>| {
            for (((target, rows), store), chunks) in targets.iter().zip(rows).zip(stores).zip(&own)
            {
                // Writing would make the folder again, and hide that earlier chunks are lost.
                if !store.exists() {
                    return Err(Error::writing(&target.path)(lost()));
                }
                let (key, region) = &chunks[index];
                let bytes =
                    encode(target.layout, *region, rows).map_err(Error::writing(&target.path))?;
                write(target, &store.join(key), &bytes)?;
            }
            Ok(())
        };
        let chunk_bytes = |target: &Target| {
            chunk_size(target.layout).iter().product::<u32>() as usize * target.layout.pixel_bytes()
        };
        let at_once = (BATCH_BYTES / targets.iter().map(chunk_bytes).sum::<usize>())
            .clamp(1, 2 * rayon::current_num_threads());
        self.retrying(|| {
            for first in (0..own[0].len()).step_by(at_once) {
                let batch = first..own[0].len().min(first + at_once);
                if self.uses_gpus() {
                    // Devices deliver chunks in the order in which they were asked for.
                    let rendered = batch.clone().map(render).collect::<Result<Vec<_>>>()?;
                    batch
                        .clone()
                        .into_par_iter()
                        .zip(rendered)
                        .try_for_each(|(index, rows)| store(index, rows))?;
                } else {
                    batch
                        .clone()
                        .into_par_iter()
                        .with_max_len(1)
                        .try_for_each(|index| store(index, render(index)?))?;
                }
                progress(batch.end as f64 / own[0].len() as f64);
            }
            Ok(())
        })?;
        let short = targets
            .iter()
            .zip(stores)
            .zip(&own)
            .find(|((_, store), chunks)| !has_all(store, chunks));
        short.map_or(Ok(()), |((target, _), _)| Err(Error::writing(&target.path)(lost())))
    }
}

/// A chunk's file. One at an edge is stored whole, padded with zeros.
fn encode(layout: Layout, region: Region, rows: Vec<u8>) -> std::io::Result<Vec<u8>> {
    let ([width, height, depth], pixel) =
        (chunk_size(layout).map(|side| side as usize), layout.pixel_bytes());
    let mut bytes = rows;
    if bytes.len() < width * height * depth * pixel {
        let rows = std::mem::replace(&mut bytes, vec![0; width * height * depth * pixel]);
        for (index, row) in rows.chunks(region.width() as usize * pixel).enumerate() {
            let (z, y) = (index / region.height() as usize, index % region.height() as usize);
            bytes[(z * height + y) * width * pixel..][..row.len()].copy_from_slice(row);
        }
    }
    if layout.compression == Compression::None {
        Ok(bytes)
    } else {
        Gzip::whole(layout.compression, &bytes)
    }
}

/// Writes a file of a store. An error names the store, and not the temporary folder that it may be in.
fn write(target: &Target, path: &Path, bytes: &[u8]) -> Result<()> {
    fs::create_dir_all(folder_of(path)).map_err(Error::writing(&target.path))?;
    Staged::with_content(path, bytes).and_then(Staged::commit).map_err(|error| match error {
        Error::Io { cause, .. } => Error::writing(&target.path)(cause),
        other => other,
    })
}

/// Makes sure that the store is there, and is this render's.
fn claim(Target { path: store, notes, .. }: &Target) -> Result<()> {
    fs::create_dir_all(destination(store)).map_err(Error::writing(store))?;
    sweep(store);
    if finished_recipe(store).is_none() {
        Staged::with_content(&store.join(CLAIM), notes.recipe.as_bytes())?.commit_if_first()?;
    }
    if [finished_recipe(store), claimed_recipe(store)]
        .into_iter()
        .flatten()
        .any(|other| other != notes.recipe)
    {
        return Err(Error::file(
            store,
            "the store holds a render of another model or other options; remove it first",
        ));
    }
    Ok(())
}

/// Leaves a shard's mark, and finishes the store if it was the last.
fn end_shard(target: &Target, shard: Shard) -> Result<()> {
    let (store, all) = (&target.path, chunks(target));
    write(target, &mark(store, shard), &[])?;
    if Shard::all(shard.count).all(|shard| mark(store, shard).exists()) {
        if let Some(short) =
            Shard::all(shard.count).find(|&shard| !has_all(store, share(target, &all, shard)))
        {
            let _ = fs::remove_file(mark(store, short));
            return Err(Error::file(
                store,
                format!("chunks of shard {short} have been removed; run that shard again"),
            ));
        }
        if finished_recipe(store).is_none() {
            write(target, &store.join(METADATA), metadata(target).as_bytes())?;
        }
    }
    if finished_recipe(store).is_some() {
        // Another shard may be removing them too.
        let marks = Shard::all(shard.count).map(|shard| mark(store, shard));
        marks.chain([store.join(CLAIM)]).for_each(|path| _ = fs::remove_file(path));
    }
    Ok(())
}
