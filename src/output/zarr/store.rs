//! What a Zarr store holds: its chunks' names, its metadata, and the marks of shards.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use crate::disk::{is_temporary, read_start};
use crate::error::{Error, Result};
use crate::model::Depth;
use crate::output::Target;
use crate::output::format::{Layout, gzip};
use crate::render::Region;
use crate::settings::Compression;
use crate::settings::Shard;

pub(super) const METADATA: &str = "zarr.json";
/// It holds the recipe while shards are at work, so that another render cannot mix with theirs.
pub(super) const CLAIM: &str = ".graincast-recipe";
/// How the name starts of the file that a shard leaves when it has ended.
const MARK: &str = ".graincast-shard-";
const ATTRIBUTES: [&str; 5] = ["graincast", "colorspace", "voxel_size", "origin", "translation"];

/// Along x, y and z.
pub(super) fn chunk_size(layout: Layout) -> [u32; 3] {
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

/// Each chunk's key, and its part of the region. Those that no shape touches are left out, and read as 0.
pub(super) fn chunks(target: &Target) -> Vec<(PathBuf, Region)> {
    let (region, size) = (target.region, chunk_size(target.layout));
    let [across, down, deep] = [0, 1, 2].map(|axis| region.sides()[axis].div_ceil(size[axis]));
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
    (0..across * down * deep).map(chunk).filter(|own| voxels(target, own.1) != Some(0)).collect()
}

pub(super) fn metadata(target: &Target) -> String {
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
    let axes = 2 + usize::from(slices.is_some());
    // Where the first voxel's centre lies in the scene, in the array's order of axes.
    let translation: Vec<f64> = target.notes.first_centre().into_iter().take(axes).rev().collect();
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
        "attributes": {"graincast": target.notes.recipe, "colorspace": encoding.name(), "voxel_size": target.notes.voxel_size, "origin": target.notes.origin[..axes], "translation": translation},
    });
    format!("{metadata:#}\n")
}

fn read_metadata(store: &Path) -> Option<Value> {
    serde_json::from_slice(&read_start(&store.join(METADATA), 1 << 20).ok()?).ok()
}

/// The recipe of a whole store.
pub(crate) fn finished_recipe(store: &Path) -> Option<String> {
    Some(read_metadata(store)?["attributes"]["graincast"].as_str()?.into())
}

pub(super) fn claimed_recipe(store: &Path) -> Option<String> {
    String::from_utf8(read_start(&store.join(CLAIM), 1 << 20).ok()?).ok()
}

pub(super) fn mark(store: &Path, shard: Shard) -> PathBuf {
    store.join(format!("{MARK}{}-of-{}", shard.number, shard.count))
}

/// Whether the store is whole, with this recipe and every chunk.
pub(crate) fn is_finished(target: &Target, store: &Path) -> bool {
    finished_recipe(store).as_ref() == Some(&target.notes.recipe) && has_all(store, &chunks(target))
}

pub(super) fn has_all(store: &Path, chunks: &[(PathBuf, Region)]) -> bool {
    chunks.iter().all(|(key, _)| store.join(key).is_file())
}

/// About how many of a chunk's voxels lie inside the shape, if there is one.
fn voxels(target: &Target, chunk: Region) -> Option<u64> {
    Some(
        target
            .notes
            .outline
            .as_ref()?
            .voxels_in(chunk.bounds().relative_to(target.region.origin())),
    )
}

/// A shard's, among all the chunks of a target.
pub(super) fn share<'a>(
    target: &Target,
    chunks: &'a [(PathBuf, Region)],
    shard: Shard,
) -> &'a [(PathBuf, Region)] {
    // Compressing a chunk's zeros takes some time too.
    let work = chunks
        .iter()
        .map(|own| Some(voxels(target, own.1)? + own.1.pixels() / 8))
        .collect::<Option<Vec<_>>>();
    let own = work.map_or_else(|| shard.rows(chunks.len() as u32), |own| shard.share(&own));
    &chunks[own.start as usize..own.end as usize]
}

/// Whether a shard has written its chunks into a store that is not yet whole.
pub(crate) fn has_shard(target: &Target, store: &Path, shard: Shard) -> bool {
    let is_waiting = !Shard::all(shard.count).all(|shard| mark(store, shard).exists());
    claimed_recipe(store).as_ref() == Some(&target.notes.recipe)
        && mark(store, shard).exists()
        && is_waiting
        && has_all(store, share(target, &chunks(target), shard))
}

/// A folder that is not ours must never be replaced or written into.
pub(super) fn check_ours(store: &Path) -> Result<()> {
    let is_own = |entry: io::Result<fs::DirEntry>| {
        entry.is_ok_and(|e| e.file_name().to_string_lossy().starts_with(".graincast-"))
    };
    let is_free =
        !store.exists() || fs::read_dir(store).is_ok_and(|mut entries| entries.all(is_own));
    if is_free || claimed_recipe(store).is_some() || finished_recipe(store).is_some() {
        return Ok(());
    }
    Err(Error::usage(
        store,
        "this exists, and is not a store of Graincast's; remove it, or use another name",
    ))
}

/// Whether a store of ours has gained anything that we do not write, or has been made read-only.
pub(super) fn holds_others_work(store: &Path) -> bool {
    fn is_foreign(path: &Path, is_gzipped: bool) -> bool {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let Ok(about) = fs::symlink_metadata(path) else { return false };
        if is_temporary(&name) || name == CLAIM || name.starts_with(MARK) {
            false
        } else if about.permissions().readonly() || about.is_symlink() {
            true
        } else if about.is_dir() {
            (name != "c" && name.parse::<u32>().is_err()) || any_foreign(path, is_gzipped)
        } else {
            let is_ours = || {
                !is_gzipped
                    || read_start(path, gzip::HEADER.len()).is_ok_and(|start| start == gzip::HEADER)
            };
            name != METADATA && !(name.parse::<u32>().is_ok() && is_ours())
        }
    }
    fn any_foreign(folder: &Path, is_gzipped: bool) -> bool {
        let mut entries = fs::read_dir(folder).into_iter().flatten().flatten();
        entries.any(|entry| is_foreign(&entry.path(), is_gzipped))
    }
    let metadata = read_metadata(store).unwrap_or_default();
    let mut attributes = metadata["attributes"].as_object().into_iter().flatten();
    attributes.any(|(name, _)| !ATTRIBUTES.contains(&&name[..]))
        || any_foreign(store, metadata["codecs"][1]["name"] == "gzip")
        || store.metadata().is_ok_and(|about| about.permissions().readonly())
}
