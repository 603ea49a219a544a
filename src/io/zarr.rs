//! Zarr v3: a folder with a file per chunk. Each chunk is rendered as a block of its own.
//!
//! Shards write their chunks into the one store, and each leaves a mark. Whichever finds all the
//! marks writes `zarr.json`, without which no reader opens the store.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use super::format::gzip::Gzip;
use super::format::{Compression, Layout, Writer};
use super::parts::Shard;
use super::staged::{Staged, StagedFolder, check_space, sweep};
use super::{Target, read_start};
use crate::error::{Error, Result};
use crate::model::Depth;
use crate::render::{Region, Renderer};

const METADATA: &str = "zarr.json";
/// It holds the recipe while shards are at work, so that another render cannot mix with theirs.
const CLAIM: &str = ".graincast-recipe";

/// Along x, y and z.
fn chunk_size(layout: Layout) -> [u32; 3] {
    let most = if layout.slices.is_some() { [128, 128, 64] } else { [1024, 1024, 1] };
    [0, 1, 2].map(|axis| {
        most[axis].min([layout.size[0], layout.size[1], layout.slices.unwrap_or(1)][axis])
    })
}

/// A list in the array's order: z if there is one, y, x, and channels if there are several.
fn ordered(layout: Layout, [x, y, z]: [u32; 3], channel: u32) -> Vec<u32> {
    [layout.slices.map(|_| z), Some(y), Some(x), (layout.outputs > 1).then_some(channel)]
        .into_iter()
        .flatten()
        .collect()
}

/// Each chunk's key, and its part of the region.
fn chunks(target: &Target) -> Vec<(PathBuf, Region)> {
    let (region, size) = (target.region, chunk_size(target.layout));
    let [across, down, deep] = [0, 1, 2]
        .map(|axis| [region.width(), region.height(), region.depth][axis].div_ceil(size[axis]));
    let chunk = |index: u32| {
        let place = [index % across, index / across % down, index / (across * down)];
        let key = ordered(target.layout, place, 0)
            .into_iter()
            .fold(PathBuf::from("c"), |key, n| key.join(n.to_string()));
        (
            key,
            region
                .slices(place[2] * size[2], size[2])
                .part([place[0] * size[0], place[1] * size[1]], [size[0], size[1]]),
        )
    };
    (0..across * down * deep).map(chunk).collect()
}

fn metadata(target: &Target) -> String {
    let Layout { size: [width, height], slices, outputs, depth, encoding, compression, .. } =
        target.layout;
    let kind = match depth {
        Depth::U8 => "uint8",
        Depth::U16 => "uint16",
        Depth::F16 => "float16",
        Depth::F32 => "float32",
    };
    let mut codecs = vec![json!({"name": "bytes", "configuration": {"endian": "little"}})];
    codecs.extend(
        (compression != Compression::None)
            .then(|| json!({"name": "gzip", "configuration": {"level": 1}})),
    );
    let names: Vec<&str> = ordered(target.layout, [0, 1, 2], 3)
        .iter()
        .map(|&axis| ["x", "y", "z", "channel"][axis as usize])
        .collect();
    let metadata = json!({
        "zarr_format": 3,
        "node_type": "array",
        "shape": ordered(target.layout, [width, height, slices.unwrap_or(1)], outputs as u32),
        "data_type": kind,
        "chunk_grid": {"name": "regular", "configuration": {"chunk_shape": ordered(target.layout, chunk_size(target.layout), outputs as u32)}},
        "chunk_key_encoding": {"name": "default", "configuration": {"separator": "/"}},
        "fill_value": 0,
        "codecs": codecs,
        "dimension_names": names,
        "attributes": {"graincast": target.notes.recipe, "colorspace": encoding.name(), "voxel_size": target.notes.voxel_size},
    });
    format!("{metadata:#}\n")
}

/// The recipe of a whole store.
fn finished_recipe(store: &Path) -> Option<String> {
    let metadata: Value =
        serde_json::from_slice(&read_start(&store.join(METADATA), 1 << 20).ok()?).ok()?;
    Some(metadata["attributes"]["graincast"].as_str()?.into())
}

fn claimed_recipe(store: &Path) -> Option<String> {
    String::from_utf8(read_start(&store.join(CLAIM), 1 << 20).ok()?).ok()
}

fn mark(store: &Path, shard: Shard) -> PathBuf {
    store.join(format!(".graincast-shard-{}-of-{}", shard.number, shard.count))
}

/// Whether the store is whole, with this recipe and every chunk.
pub(crate) fn is_finished(target: &Target, store: &Path) -> bool {
    finished_recipe(store).as_ref() == Some(&target.notes.recipe)
        && chunks(target).iter().all(|(key, _)| store.join(key).is_file())
}

/// Whether a shard has written its chunks into a store that is not yet whole.
pub(crate) fn has_shard(target: &Target, store: &Path, shard: Shard) -> bool {
    let is_waiting = !Shard::all(shard.count).all(|shard| mark(store, shard).exists());
    claimed_recipe(store).as_ref() == Some(&target.notes.recipe)
        && mark(store, shard).exists()
        && is_waiting
}

/// A folder that is not ours must never be replaced or written into.
fn check_ours(store: &Path) -> Result<()> {
    let is_own = |entry: io::Result<fs::DirEntry>| {
        entry.is_ok_and(|e| e.file_name().to_string_lossy().starts_with(".graincast-"))
    };
    let is_free =
        !store.exists() || fs::read_dir(store).is_ok_and(|mut entries| entries.all(is_own));
    if is_free || claimed_recipe(store).is_some() || finished_recipe(store).is_some() {
        return Ok(());
    }
    Err(Error::file(
        store,
        "this exists, and is not a store of Graincast's; remove it, or use another name",
    ))
}

/// Gathers rows in memory.
struct Gathered(Vec<u8>);

impl Writer for Gathered {
    fn write_rows(&mut self, rows: &[u8]) -> io::Result<()> {
        self.0.extend_from_slice(rows);
        Ok(())
    }

    fn finish(self: Box<Self>) -> io::Result<()> {
        Ok(())
    }
}

impl Renderer {
    /// Writes a whole store, which replaces an earlier one; or one shard's chunks, in place.
    pub(crate) fn bake_zarr(
        &self,
        target: &Target,
        store: &Path,
        shard: Option<Shard>,
        progress: &(dyn Fn(f64) + Sync),
    ) -> Result<()> {
        check_ours(store)?;
        let (all, recipe) = (chunks(target), &target.notes.recipe);
        let Some(shard) = shard else {
            let staged = StagedFolder::create(store)?;
            check_space(staged.path(), store, target.layout.least_bytes())?;
            self.write_chunks(target, &all, staged.path(), progress)?;
            Staged::with_content(&staged.path().join(METADATA), metadata(target).as_bytes())?
                .commit()?;
            return staged.commit();
        };
        fs::create_dir_all(store).map_err(Error::writing(store))?;
        check_space(store, store, target.layout.least_bytes() / u64::from(shard.count))?;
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
        let own = shard.rows(all.len() as u32);
        self.write_chunks(target, &all[own.start as usize..own.end as usize], store, progress)?;
        Staged::with_content(&mark(store, shard), &[])?.commit()?;
        if Shard::all(shard.count).all(|shard| mark(store, shard).exists()) {
            Staged::with_content(&store.join(METADATA), metadata(target).as_bytes())?.commit()?;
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
            let (path, mut rows) = (store.join(key), Gathered(Vec::new()));
            self.pour(target, *region, &mut rows, &path, &|_| ())?;
            let mut bytes = vec![0; width * height * depth * pixel];
            for (index, row) in rows.0.chunks(region.width() as usize * pixel).enumerate() {
                let (z, y) = (index / region.height() as usize, index % region.height() as usize);
                bytes[(z * height + y) * width * pixel..][..row.len()].copy_from_slice(row);
            }
            if target.layout.compression != Compression::None {
                let zipped = Gzip::new(Vec::new(), target.layout.compression)
                    .and_then(|mut gzip| gzip.write(&bytes).and_then(|()| gzip.finish()));
                bytes = zipped.map_err(Error::writing(&path))?;
            }
            fs::create_dir_all(super::staged::folder_of(&path)).map_err(Error::writing(&path))?;
            Staged::with_content(&path, &bytes)?.commit()?;
            progress(f64::from(done) / chunks.len() as f64);
        }
        Ok(())
    }
}
