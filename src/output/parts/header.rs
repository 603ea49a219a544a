//! A part file's header, which says what the whole output is, and which rows follow.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use bincode::config::Config;
use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::model::map::{MAX_OUTPUTS, NORMAL};
use crate::model::{Depth, Map};
use crate::output::format::{Format, Layout, Meaning, Notes, StoredMap};
use crate::settings::{Compression, Region, Shard};

pub(crate) const MAGIC: [u8; 8] = *b"\x89GPART\r\n";
/// The latest. A part is written in the earliest version that holds it.
pub(crate) const VERSION: u32 = 3;
/// It has room for the outline of the deepest volume.
const MAX_HEADER_BYTES: usize = 4 << 20;
const _: () = assert!(cfg!(target_endian = "little"), "parts hold samples as they lie in memory");

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Header {
    pub(super) shard: Shard,
    /// Of the whole output.
    pub(super) layout: Layout,
    pub(super) notes: Notes,
    /// The maps of its bake that have a file each, if there are several. Only version 3 has them.
    #[serde(skip)]
    pub(super) maps: Vec<String>,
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
            _ if !self.maps.is_empty() || self.notes.meaning != Meaning::default() => 3,
            _ if self.layout.compression == Compression::Bc || self.notes.outline.is_some() => 3,
            Format::Vdb if !self.notes.layers.is_empty() => 3,
            Format::Ktx2 => 3,
            Format::Dds if self.layout.mipmaps && self.layout.slices.is_some() => 3,
            _ if !self.notes.layers.is_empty() => 2,
            Format::Jpeg | Format::Tga | Format::WebP => 2,
            Format::Dds if self.layout.mipmaps => 2,
            _ => 1,
        }
    }

    pub(super) fn lines(&self) -> std::ops::Range<u32> {
        self.notes.share(self.layout, self.shard)
    }

    pub(super) fn sample_bytes(&self) -> u64 {
        self.notes.bytes(self.layout, self.lines())
    }

    pub(super) fn to_bytes(&self) -> io::Result<Vec<u8>> {
        let payload = match self.version() {
            1 => bincode::serde::encode_to_vec(self, config()),
            2 => bincode::serde::encode_to_vec((self, &self.notes.layers), config()),
            _ => bincode::serde::encode_to_vec(
                (self, &self.notes.layers, &self.maps, &self.notes.meaning),
                config(),
            ),
        };
        let mut payload = payload.map_err(io::Error::other)?;
        if let Some(outline) = &self.notes.outline {
            payload.extend(
                bincode::serde::encode_to_vec(outline, config()).map_err(io::Error::other)?,
            );
        }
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
                let rest = &payload[used..];
                match version {
                    ..=1 => {}
                    2 => {
                        header.notes.layers =
                            bincode::serde::decode_from_slice(rest, config()).ok()?.0
                    }
                    _ => {
                        let used;
                        ((header.notes.layers, header.maps, header.notes.meaning), used) =
                            bincode::serde::decode_from_slice(rest, config()).ok()?;
                        if used < rest.len() {
                            header.notes.outline = Some(
                                bincode::serde::decode_from_slice(&rest[used..], config()).ok()?.0,
                            );
                        }
                    }
                }
                Some(header)
            });
        let is_sound = payload.len() == length as usize && crc32fast::hash(&payload) == checksum;
        decoded
            .filter(|header| is_sound && header.version() == version && header.is_valid())
            .ok_or_else(|| damaged("its header is corrupt"))
    }

    fn has_sound_meaning(&self) -> bool {
        let (Meaning { purposes, guides, .. }, Layout { outputs, mipmaps, .. }) =
            (&self.notes.meaning, self.layout);
        (purposes.len() == outputs || purposes.is_empty())
            && (*guides == 0 || mipmaps && *guides < purposes.len())
            && (purposes.is_empty()
                || self.notes.normals().iter().all(|first| first + 3 <= outputs))
    }

    fn has_sound_layers(&self) -> bool {
        let (layers, Layout { depth, outputs, .. }) =
            (&self.notes.layers, self.layout.stored(&self.notes));
        let is_sound = |layer: &StoredMap| {
            let fits = match self.notes.meaning.purposes.is_empty() {
                true => layer.outputs == 3 || layer.outputs == 1 && layer.name != NORMAL,
                false => (1..=4).contains(&layer.outputs),
            };
            Map::is_plain(&layer.name) && fits && (layer.is_half || depth != Depth::F16)
        };
        layers.is_empty()
            || layers.iter().all(is_sound)
                && layers.iter().map(|layer| layer.outputs).sum::<usize>() == outputs
    }

    fn is_valid(&self) -> bool {
        let Layout { format, size: [width, height], slices, outputs, depth, mipmaps, .. } =
            self.layout;
        self.shard.is_valid()
            && Region::block(width, height, slices.unwrap_or(1)).validate().is_ok()
            && (1..=4 * MAX_OUTPUTS).contains(&outputs)
            && self.has_sound_meaning()
            && (self.layout.compression != Compression::Bc || format.is_for_gpus())
            && self.has_sound_layers()
            && self.notes.outline.as_ref().is_none_or(|own| own.fits(self.layout.size, slices))
            && self.maps.iter().all(|name| Map::is_plain(name))
            && format != Format::Zarr
            && self.layout.problem(&self.notes).is_none()
            && format.depth(Some(depth), depth).is_ok()
            && (!mipmaps || format.has_mipmaps())
            && self.notes.recipe.bytes().all(|byte| (b' '..=b'~').contains(&byte))
    }
}

/// The command that made a part, if the file is one. It is empty if the part is damaged.
pub(crate) fn recipe(path: &Path) -> Option<String> {
    let is_part = crate::disk::read_start(path, MAGIC.len()).ok()? == MAGIC;
    let mut file = crate::disk::open(path).ok().filter(|_| is_part)?;
    let recipe = |header: Header| format!("{} --shard {}", header.notes.recipe, header.shard);
    Some(Header::read(&mut file).map(recipe).unwrap_or_default())
}

/// Whether the file starts as a part does.
pub(crate) fn is_part(path: &Path) -> bool {
    path.is_file() && recipe(path).is_some()
}

/// Opens a part, checks its header and its length, and leaves it at its first sample.
pub(super) fn open(path: &Path) -> Result<(File, Header)> {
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
