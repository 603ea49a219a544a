//! Tiled OpenEXR: one part, with ZIP compression, as "OpenEXR File Layout" describes it.

use std::io;

use super::deflate::Deflater;
use super::scan::{counted_bytes, split};
use super::tiled::{Container, Extent, TILE, Tile, byte_of, differences};
use super::{Layout, Notes, StoredMap};
use crate::disk::RECIPE_KEY;
use crate::model::{Depth, Encoding};
use crate::output::samples;
use crate::settings::Compression;
use crate::simd::Cpu;

/// The magic number, then version 2 with the flag for tiles.
const START: [u8; 8] = [0x76, 0x2f, 0x31, 0x01, 2, 2, 0, 0];
/// Red, green, blue and white, as x and y.
const REC_709: [f32; 8] = [0.64, 0.33, 0.3, 0.6, 0.15, 0.06, 0.3127, 0.329];
const AP1: [f32; 8] = [0.713, 0.293, 0.165, 0.83, 0.128, 0.044, 0.32168, 0.33767];
/// In the version's second byte.
const LONG_NAMES: u8 = 4;
const ZIP: u8 = 3;
/// The line order that lets tiles of different levels lie mixed.
const RANDOM_Y: u8 = 2;

pub(super) struct Exr {
    layout: Layout,
    header: Vec<u8>,
    /// In the file's order, which is that of their names.
    channels: Vec<Channel>,
}

struct Channel {
    name: String,
    /// Its place in a pixel.
    output: usize,
    is_half: bool,
}

/// Several maps are layers, as in `color.R` and `height.Y`.
fn channels(layout: Layout, notes: &Notes) -> Vec<Channel> {
    let plain = [StoredMap {
        name: String::new(),
        outputs: layout.outputs,
        is_half: layout.depth == Depth::F16,
    }];
    let layers = if notes.layers.len() > 1 { &notes.layers[..] } else { &plain };
    let named = layers.iter().flat_map(|layer| {
        let (parts, dot) = (
            if layer.outputs == 1 { "Y" } else { &"RGBA"[..layer.outputs] },
            if layer.name.is_empty() { "" } else { "." },
        );
        parts.chars().map(move |part| (format!("{}{dot}{part}", layer.name), layer.is_half))
    });
    let mut channels: Vec<Channel> = named
        .enumerate()
        .map(|(output, (name, is_half))| Channel { name, output, is_half })
        .collect();
    channels.sort_by(|a, b| a.name.cmp(&b.name));
    channels
}

fn integers(values: &[usize]) -> Vec<u8> {
    values.iter().flat_map(|&value| (value as u32).to_le_bytes()).collect()
}

fn floats(values: &[f32]) -> Vec<u8> {
    values.iter().flat_map(|value| value.to_le_bytes()).collect()
}

impl Exr {
    pub(super) fn new(layout: Layout, notes: &Notes) -> Self {
        let (mut header, channels, recipe) =
            (START.to_vec(), channels(layout, notes), &notes.recipe);
        if channels.iter().any(|channel| channel.name.len() > 31) {
            header[5] |= LONG_NAMES;
        }
        let mut attribute = |name: &str, kind: &str, value: &[u8]| {
            header.extend(
                [format!("{name}\0{kind}\0").as_bytes(), &integers(&[value.len()]), value].concat(),
            );
        };
        let channel = |own: &Channel| {
            [own.name.as_bytes(), &[0], &integers(&[if own.is_half { 1 } else { 2 }, 0, 1, 1])]
                .concat()
        };
        attribute(
            "channels",
            "chlist",
            &channels.iter().flat_map(channel).chain([0]).collect::<Vec<_>>(),
        );
        attribute(
            "compression",
            "compression",
            &[if layout.compression == Compression::None { 0 } else { ZIP }],
        );
        let window = integers(&[0, 0, layout.size[0] as usize - 1, layout.size[1] as usize - 1]);
        attribute("dataWindow", "box2i", &window);
        attribute("displayWindow", "box2i", &window);
        attribute("lineOrder", "lineOrder", &[if layout.mipmaps { RANDOM_Y } else { 0 }]);
        attribute("pixelAspectRatio", "float", &floats(&[1.0]));
        attribute("screenWindowCenter", "v2f", &floats(&[0.0, 0.0]));
        attribute("screenWindowWidth", "float", &floats(&[1.0]));
        attribute(
            "tiles",
            "tiledesc",
            &[integers(&[TILE, TILE]), vec![layout.mipmaps.into()]].concat(),
        );
        if layout.encoding == Encoding::Raw {
            attribute("colorInteropID", "string", b"data");
        } else if notes.meaning.is_acescg {
            attribute("chromaticities", "chromaticities", &floats(&AP1));
            attribute("colorInteropID", "string", b"lin_ap1_scene");
        } else {
            attribute("chromaticities", "chromaticities", &floats(&REC_709));
            attribute("colorInteropID", "string", b"lin_rec709_scene");
        }
        attribute(
            "wrapmodes",
            "string",
            if layout.wraps { b"periodic,periodic" } else { b"clamp,clamp" },
        );
        attribute(RECIPE_KEY, "string", recipe.as_bytes());
        header.push(0);
        Self { layout, header, channels }
    }

    /// Each row's channels apart, with little-endian samples of `SIZE` bytes.
    #[inline(always)]
    fn planar<const SIZE: usize>(&self, tile: &Tile) -> Vec<u8> {
        let outputs = self.layout.outputs;
        let mut bytes = Vec::with_capacity(TILE * TILE * outputs * SIZE);
        for (row, channel) in
            tile.rows.iter().flat_map(|row| self.channels.iter().map(move |channel| (row, channel)))
        {
            let mut line = [[0; SIZE]; TILE];
            let (all, count) = (row.as_chunks::<SIZE>().0, row.len() / SIZE / outputs);
            let little = |sample: &[u8; SIZE]| std::array::from_fn(|i| byte_of(sample, i));
            // A stride that the compiler knows makes colour several times as fast.
            if outputs == 3 && channel.output < 3 {
                let thirds = all[channel.output..].as_chunks::<3>().0;
                for (to, pixel) in line.iter_mut().zip(thirds) {
                    *to = little(&pixel[0]);
                }
                line[count - 1] = little(&all[3 * (count - 1) + channel.output]);
            } else {
                line.iter_mut()
                    .zip(all[channel.output..].iter().step_by(outputs))
                    .for_each(|(to, sample)| *to = little(sample));
            }
            if SIZE == 4 && channel.is_half {
                let start = bytes.len();
                bytes.resize(start + 2 * count, 0);
                samples::store(
                    &samples::load(line[..count].as_flattened(), Depth::F32),
                    Depth::F16,
                    &mut bytes[start..],
                );
            } else {
                bytes.extend_from_slice(line[..count].as_flattened());
            }
        }
        bytes
    }
}

/// The recipe is our last attribute. OpenEXR's own library sorts them by name.
pub(super) fn recipe(start: &[u8]) -> Option<&[u8]> {
    let (_, wrap) = split(start.strip_prefix(&START[..5])?, b"wrapmodes\0string\0")?;
    let name = format!("{RECIPE_KEY}\0string\0");
    let (recipe, rest) = counted_bytes(counted_bytes(wrap)?.1.strip_prefix(name.as_bytes())?)?;
    rest.starts_with(&[0]).then_some(recipe)
}

impl Container for Exr {
    fn header_bytes(&self) -> u64 {
        let tiles =
            self.layout.levels().into_iter().map(|[w, h]| w.div_ceil(TILE) * h.div_ceil(TILE));
        (self.header.len() + 8 * tiles.sum::<usize>()) as u64
    }

    fn encode(&self, tile: &Tile, deflater: &mut Deflater) -> io::Result<Vec<u8>> {
        let bytes = if self.layout.depth == Depth::F16 {
            Cpu::fastest().vectorise(
                #[inline(always)]
                || self.planar::<2>(tile),
            )
        } else {
            self.planar::<4>(tile)
        };
        let [across, down] = tile.place;
        let mut block = integers(&[across, down, tile.level, tile.level, 0]);
        let start = block.len();
        if self.layout.compression != Compression::None {
            let (mut sorted, mut predicted) = (vec![0; bytes.len()], vec![0; bytes.len()]);
            let (even, odd) = sorted.split_at_mut(bytes.len() / 2);
            for ((even, odd), &pair) in even.iter_mut().zip(odd).zip(bytes.as_chunks().0) {
                let pair = u16::from_le_bytes(pair);
                (*even, *odd) = (pair as u8, (pair >> 8) as u8);
            }
            differences(&sorted, 1, 128, &mut predicted);
            // The low bytes are nearly random and the high ones nearly constant, so each half gets its own code.
            block = deflater.whole(block, &predicted, 2)?;
        }
        // A reader takes data that is not smaller than the samples as the samples themselves.
        if !(1..bytes.len()).contains(&(block.len() - start)) {
            block.truncate(start);
            block.extend_from_slice(&bytes);
        }
        let length = integers(&[block.len() - start]);
        block[start - 4..start].copy_from_slice(&length);
        Ok(block)
    }

    fn frame(&self, levels: &[Vec<Extent>], _: u64) -> [Vec<u8>; 2] {
        let offsets = levels.iter().flatten().flat_map(|tile| tile.offset.to_le_bytes());
        [self.header.iter().copied().chain(offsets).collect(), Vec::new()]
    }
}
