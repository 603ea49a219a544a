//! Part files: some rows of an output, as stored samples, to be assembled later.
//!
//! `docs/farms.md` gives the bytes.

mod assemble;

use std::fmt;
use std::fs::File;
use std::io::{self, Read, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};

use bincode::config::Config;
use serde::{Deserialize, Serialize};

use super::format::{Format, Layout, Notes, Sink, StoredMap, Writer};
use super::{Policy, Target, stage};
use crate::disk::Staged;
use crate::disk::space::Need;
use crate::error::{Error, Result};
use crate::model::map::{MAX_OUTPUTS, NORMAL};
use crate::model::{Depth, Map};
use crate::render::{Region, Renderer};
pub(crate) use assemble::{Assembly, Finder, is_assembled, is_part_name};

pub(crate) const MAGIC: [u8; 8] = *b"\x89GPART\r\n";
/// The latest. A part is written in the earliest version that holds it.
const VERSION: u32 = 2;
const MAX_HEADER_BYTES: usize = 8192;
const _: () = assert!(cfg!(target_endian = "little"), "parts hold samples as they lie in memory");

/// One of several fixed shares of some work.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Shard {
    /// From 1.
    pub(crate) number: u32,
    pub(crate) count: u32,
}

impl Shard {
    pub(crate) const MAX_COUNT: u32 = 100_000;

    pub(crate) fn is_valid(self) -> bool {
        (1..=self.count).contains(&self.number) && self.count <= Self::MAX_COUNT
    }

    pub(crate) fn all(count: u32) -> impl Iterator<Item = Self> {
        (1..=count).map(move |number| Self { number, count })
    }

    /// Its rows, slices or chunks, of `height` in all. With more shards than rows, some have none.
    pub(crate) fn rows(self, height: u32) -> Range<u32> {
        let edge =
            |shard: u32| (u64::from(shard) * u64::from(height) / u64::from(self.count)) as u32;
        edge(self.number - 1)..edge(self.number)
    }

    /// Where its part of `output` lies.
    pub(crate) fn path(self, output: &Path) -> PathBuf {
        let mut name = output.as_os_str().to_owned();
        name.push(format!(".part-{}-of-{}", self.number, self.count));
        name.into()
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}/{}", self.number, self.count)
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Header {
    shard: Shard,
    /// Of the whole output.
    layout: Layout,
    notes: Notes,
}

fn config() -> impl Config {
    bincode::config::standard().with_fixed_int_encoding().with_limit::<MAX_HEADER_BYTES>()
}

/// The bytes of samples that a part's header claims, and its output's extension.
#[cfg(fuzzing)]
pub(crate) fn claims(mut bytes: &[u8]) -> Option<(u64, &'static str)> {
    Header::read(&mut bytes)
        .ok()
        .map(|header| (header.sample_bytes(), header.layout.format.extension()))
}

impl Header {
    fn version(&self) -> u32 {
        match self.layout.format {
            _ if !self.notes.layers.is_empty() => 2,
            Format::Jpeg | Format::Tga | Format::WebP => 2,
            Format::Dds if self.layout.mipmaps => 2,
            _ => 1,
        }
    }

    fn sample_bytes(&self) -> u64 {
        self.shard.rows(self.layout.lines()).len() as u64 * self.layout.line_bytes()
    }

    fn to_bytes(&self) -> io::Result<Vec<u8>> {
        let payload = match self.version() {
            1 => bincode::serde::encode_to_vec(self, config()),
            _ => bincode::serde::encode_to_vec((self, &self.notes.layers), config()),
        };
        let payload = payload.map_err(io::Error::other)?;
        let words =
            [self.version(), crc32fast::hash(&payload), payload.len() as u32].map(u32::to_le_bytes);
        Ok([&MAGIC[..], words.as_flattened(), &payload].concat())
    }

    /// Reads and checks a header. The error is the cause and the remedy.
    fn read(reader: &mut impl Read) -> std::result::Result<Self, String> {
        let damaged = |cause: &str| format!("damaged part: {cause}; render it again");
        let mut start = [0; 20];
        reader.read_exact(&mut start).map_err(|_| damaged("it is truncated"))?;
        if !start.starts_with(&MAGIC) {
            return Err("not a part file; name the files that `--shard` wrote".into());
        }
        let words = start[MAGIC.len()..].as_chunks().0;
        let [version, checksum, length] = std::array::from_fn(|i| u32::from_le_bytes(words[i]));
        if version > VERSION {
            return Err(format!("the part has format version {version}; upgrade Graincast"));
        }
        let mut payload = vec![0; MAX_HEADER_BYTES.min(length as usize)];
        reader.read_exact(&mut payload).map_err(|_| damaged("it is truncated"))?;
        let decoded = bincode::serde::decode_from_slice::<Self, _>(&payload, config())
            .ok()
            .and_then(|(mut header, used)| {
                if version > 1 {
                    header.notes.layers =
                        bincode::serde::decode_from_slice(&payload[used..], config()).ok()?.0;
                }
                Some(header)
            });
        let is_sound = payload.len() == length as usize && crc32fast::hash(&payload) == checksum;
        decoded
            .filter(|header| is_sound && header.version() == version && header.is_valid())
            .ok_or_else(|| damaged("its header is corrupt"))
    }

    fn has_sound_layers(&self) -> bool {
        let (layers, depth) = (&self.notes.layers, self.layout.depth);
        let is_sound = |layer: &StoredMap| {
            Map::is_plain(&layer.name)
                && (layer.outputs == 3 || layer.outputs == 1 && layer.name != NORMAL)
                && (layer.is_half || depth != Depth::F16)
        };
        layers.is_empty()
            || layers.iter().all(is_sound)
                && layers.iter().map(|layer| layer.outputs).sum::<usize>() == self.layout.outputs
    }

    fn is_valid(&self) -> bool {
        let Layout { format, size: [width, height], slices, outputs, depth, mipmaps, .. } =
            self.layout;
        self.shard.is_valid()
            && Region::block(width, height, slices.unwrap_or(1)).validate().is_ok()
            && (1..=MAX_OUTPUTS).contains(&outputs)
            && self.has_sound_layers()
            && format != Format::Zarr
            && self.layout.problem(&self.notes).is_none()
            && format.depth(Some(depth), depth).is_ok()
            && (!mipmaps || format.has_mipmaps())
            && self.notes.recipe.bytes().all(|byte| (b' '..=b'~').contains(&byte))
    }
}

struct PartWriter(Sink, crc32fast::Hasher);

impl Writer for PartWriter {
    fn write_rows(&mut self, rows: &[u8]) -> io::Result<()> {
        self.1.update(rows);
        self.0.write_all(rows)
    }

    fn finish(mut self: Box<Self>) -> io::Result<()> {
        self.0.write_all(&self.1.finalize().to_le_bytes())
    }
}

impl Renderer {
    /// Renders a shard's rows of some targets of one region, to be published together.
    pub(crate) fn stage_parts(
        &self,
        targets: &[Target],
        shard: Shard,
        policy: Policy,
        progress: &(dyn Fn(f64) + Sync),
    ) -> Result<Vec<Staged>> {
        let header =
            |target: &Target| Header { shard, layout: target.layout, notes: target.notes.clone() };
        let need = Need::exactly(targets.iter().map(|target| header(target).sample_bytes()).sum());
        policy.check_space(&shard.path(&targets[0].path), need, || Ok(need))?;
        let file = |target: &Target| {
            stage::File::with_writer(&shard.path(&target.path), |mut file| {
                // The last checksum covers the header too, so rows cannot pass as another part's.
                let (bytes, mut checksum) = (header(target).to_bytes()?, crc32fast::Hasher::new());
                checksum.update(&bytes);
                file.write_all(&bytes)?;
                Ok(Box::new(PartWriter(file, checksum)))
            })
        };
        let rows = shard.rows(targets[0].layout.lines());
        self.retrying(|| {
            stage::all(targets.iter().map(file).collect::<Result<_>>()?, |writers| {
                match rows.is_empty() {
                    true => Ok(()),
                    false => self.pour(targets, targets[0].lines(rows.clone()), writers, progress),
                }
            })
        })
    }
}

/// The command that made a part, if the file is one. It is empty if the part is damaged.
pub(super) fn recipe(path: &Path) -> Option<String> {
    let start = crate::disk::read_start(path, 20 + MAX_HEADER_BYTES).ok()?;
    let recipe = |header: Header| format!("{} --shard {}", header.notes.recipe, header.shard);
    start.starts_with(&MAGIC).then(|| Header::read(&mut &start[..]).map(recipe).unwrap_or_default())
}

/// Whether the file starts as a part does.
pub(crate) fn is_part(path: &Path) -> bool {
    path.is_file() && recipe(path).is_some()
}

/// Opens a part, checks its header and its length, and leaves it at its first sample.
fn open(path: &Path) -> Result<(File, Header)> {
    let mut file = crate::disk::open(path)?;
    let header = Header::read(&mut file).map_err(|problem| Error::file(path, problem))?;
    let expected =
        header.to_bytes().map_err(Error::reading(path))?.len() as u64 + header.sample_bytes() + 4;
    match file.metadata().map_err(Error::reading(path))?.len() {
        found if found == expected => Ok((file, header)),
        found => Err(Error::file(
            path,
            format!("damaged part: it has {found} bytes in place of {expected}; render it again"),
        )),
    }
}
