//! Tiled TIFF 6.0 in this machine's byte order, with a directory per mip level. It becomes a
//! BigTIFF only if it passes 4 GiB.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};

use moxcms::{ColorProfile, ToneReprCurve};

use super::Layout;
use super::deflate::Deflater;
use super::scan::RECIPE_REACH;
use super::tiled::{Container, Extent, TILE, Tile, byte_of, differences};
use crate::model::{Depth, Encoding};
use crate::settings::Compression;

/// A BigTIFF's header. A classic one takes half.
const HEADER_BYTES: u64 = 16;

pub(super) struct Tiff {
    layout: Layout,
    recipe: String,
    profile: Option<Vec<u8>>,
    /// The largest file that classic offsets can address.
    classic_limit: u64,
}

enum Value<'a> {
    Shorts(Vec<u16>),
    Long(usize),
    /// As wide as the file's offsets.
    Offsets(Vec<u64>),
    Text(&'a str),
    Bytes(&'a [u8]),
}

impl Tiff {
    pub(super) fn new(layout: Layout, recipe: &str) -> io::Result<Self> {
        Ok(Self {
            layout,
            recipe: recipe.into(),
            profile: profile(layout)?,
            classic_limit: u32::MAX.into(),
        })
    }

    /// The tags of one level, in ascending order.
    fn tags(&self, level: usize, tiles: &[Extent], exif: u64) -> Vec<(u16, Value<'_>)> {
        let Layout { outputs, depth, mipmaps, wraps, .. } = self.layout;
        let ([width, height], is_deflated) =
            (self.layout.levels()[level], self.layout.compression != Compression::None);
        let short = |value: u16| Some(Value::Shorts(vec![value]));
        let each = |value: u16| Some(Value::Shorts(vec![value; outputs]));
        let offsets =
            |field: fn(&Extent) -> u64| Some(Value::Offsets(tiles.iter().map(field).collect()));
        let tags = [
            // NewSubfileType: a reduced image.
            (254, (level > 0).then_some(Value::Long(1))),
            (256, Some(Value::Long(width))),
            (257, Some(Value::Long(height))),
            // BitsPerSample, Compression, PhotometricInterpretation, ImageDescription.
            (258, each(8 * depth.bytes() as u16)),
            (259, short(if is_deflated { 8 } else { 1 })),
            (262, short(if outputs == 1 { 1 } else { 2 })),
            (270, Some(Value::Text(&self.recipe))),
            // SamplesPerPixel, PlanarConfiguration, Predictor.
            (277, short(outputs as u16)),
            (284, short(1)),
            (317, short(if depth.is_float() { 3 } else { 2 }).filter(|_| is_deflated)),
            // TileWidth, TileLength, TileOffsets, TileByteCounts, ExtraSamples for a straight alpha, SampleFormat.
            (322, Some(Value::Long(TILE))),
            (323, Some(Value::Long(TILE))),
            (324, offsets(|tile| tile.offset)),
            (325, offsets(|tile| tile.length)),
            (338, short(2).filter(|_| outputs == 4)),
            (339, each(if depth.is_float() { 3 } else { 1 })),
            // Pixar's texture format, by which renderers know the directories for mip levels.
            (33302, mipmaps.then_some(Value::Text("Plain Texture"))),
            (
                33303,
                mipmaps.then_some(Value::Text(if wraps {
                    "periodic,periodic"
                } else {
                    "clamp,clamp"
                })),
            ),
            // Exif's directory, and the ICC profile.
            (34665, (level == 0).then(|| Value::Offsets(vec![exif]))),
            (34675, self.profile.as_deref().filter(|_| level == 0).map(Value::Bytes)),
        ];
        tags.into_iter().filter_map(|(tag, value)| Some((tag, value?))).collect()
    }

    /// `width` is the bytes in an offset: 4, or 8 for a BigTIFF.
    fn frame_with(&self, levels: &[Vec<Extent>], end: u64, width: usize) -> [Vec<u8>; 2] {
        let mut tail = Tail { bytes: Vec::new(), start: end, width };
        // Exif's ColorSpace: sRGB, or uncalibrated.
        let space = if self.layout.encoding == Encoding::Srgb { 1 } else { 0xffff };
        let exif = tail.directory(vec![(40961, Value::Shorts(vec![space]))], 0);
        let levels = levels.iter().enumerate().rev();
        let first = levels
            .fold(0, |next, (level, tiles)| tail.directory(self.tags(level, tiles, exif), next));
        let order = if cfg!(target_endian = "little") { b"II" } else { b"MM" };
        let version: &[u16] = if width == 4 { &[42] } else { &[43, 8, 0] };
        [[order, bytemuck::cast_slice(version), &tail.offset(first)[..]].concat(), tail.bytes]
    }

    /// Sets `to` to a row after the predictor. For floats that takes the bytes apart first.
    fn predict<const SIZE: usize>(&self, row: &[u8], to: &mut [u8]) {
        let (samples, outputs) = (row.as_chunks::<SIZE>().0, self.layout.outputs);
        if SIZE == 1 {
            return differences(row, outputs, 0, to);
        }
        if self.layout.depth == Depth::U16 {
            let value = |sample: &[u8; SIZE]| u16::from_ne_bytes([sample[0], sample[SIZE - 1]]);
            to[..2 * outputs].copy_from_slice(&row[..2 * outputs]);
            for ((to, b), a) in
                to[2 * outputs..].as_chunks_mut().0.iter_mut().zip(&samples[outputs..]).zip(samples)
            {
                *to = value(b).wrapping_sub(value(a)).to_ne_bytes();
            }
        } else {
            let mut planes = Vec::with_capacity(row.len());
            (0..SIZE)
                .rev()
                .for_each(|index| planes.extend(samples.iter().map(|s| byte_of(s, index))));
            differences(&planes, outputs, 0, to);
        }
    }
}

impl Container for Tiff {
    fn header_bytes(&self) -> u64 {
        HEADER_BYTES
    }

    fn encode(&self, tile: &Tile, deflater: &mut Deflater) -> io::Result<Vec<u8>> {
        // A tile at the edge is stored whole, padded with zeros.
        let row_bytes = TILE * self.layout.pixel_bytes();
        let mut bytes = vec![0; TILE * row_bytes];
        let mut padded = Vec::new();
        for (mut row, to) in tile.rows.iter().copied().zip(bytes.chunks_mut(row_bytes)) {
            if row.len() < row_bytes {
                padded.resize(row_bytes, 0);
                padded[..row.len()].copy_from_slice(row);
                row = &padded;
            }
            match self.layout.depth.bytes() {
                _ if self.layout.compression == Compression::None => to.copy_from_slice(row),
                1 => self.predict::<1>(row, to),
                2 => self.predict::<2>(row, to),
                _ => self.predict::<4>(row, to),
            }
        }
        if self.layout.compression == Compression::None {
            return Ok(bytes);
        }
        deflater.whole(Vec::new(), &bytes, 1)
    }

    fn frame(&self, levels: &[Vec<Extent>], end: u64) -> [Vec<u8>; 2] {
        let classic = self.frame_with(levels, end, 4);
        let fits = end + classic[1].len() as u64 <= self.classic_limit;
        if fits { classic } else { self.frame_with(levels, end, 8) }
    }
}

/// Our first directory ends the file, and names no software. Other writers put values after it.
pub(super) fn recipe(start: &[u8], end: &[u8], file: &mut File) -> Option<Vec<u8>> {
    let number = |bytes: &[u8]| bytes.iter().rev().fold(0, |sum, &byte| sum << 8 | u64::from(byte));
    let (width, count_bytes) = match start.first_chunk()? {
        b"II*\0" => (4, 2),
        b"II+\0" => (8, 8),
        _ => return None,
    };
    let from_end = file.metadata().ok()?.len().checked_sub(number(start.get(width..2 * width)?))?;
    let directory = &end[end.len().checked_sub(from_end.try_into().ok()?)?..];
    let (count, entries) = directory.split_at_checked(count_bytes)?;
    let entries = entries.chunks_exact(4 + 2 * width);
    let find = |tag: u64| entries.clone().find(|entry| number(&entry[..2]) == tag);
    let ends_the_file = entries.len() as u64 == number(count) && entries.remainder().len() == width;
    // ImageDescription, with TileWidth and without Software.
    let entry =
        find(270).filter(|_| ends_the_file && find(322).is_some() && find(305).is_none())?;
    let (length, offset) = entry[4..].split_at(width);
    let mut recipe = vec![0; number(length).min(RECIPE_REACH).checked_sub(1)? as usize];
    file.seek(SeekFrom::Start(number(offset))).and_then(|_| file.read_exact(&mut recipe)).ok()?;
    Some(recipe).filter(|recipe| !recipe.is_empty())
}

/// The directories and their values, which follow the tiles.
struct Tail {
    bytes: Vec<u8>,
    start: u64,
    width: usize,
}

impl Tail {
    fn offset(&self, value: u64) -> Vec<u8> {
        if self.width == 4 {
            (value as u32).to_ne_bytes().into()
        } else {
            value.to_ne_bytes().into()
        }
    }

    /// Returns where the bytes lie, which must be an even offset.
    fn append(&mut self, bytes: &[u8]) -> u64 {
        let offset = (self.start + self.bytes.len() as u64).next_multiple_of(2);
        self.bytes.resize((offset - self.start) as usize, 0);
        self.bytes.extend(bytes);
        offset
    }

    fn directory(&mut self, tags: Vec<(u16, Value)>, next: u64) -> u64 {
        let count = tags.len() as u16;
        let mut entries =
            if self.width == 4 { count.to_ne_bytes().into() } else { self.offset(count.into()) };
        for (tag, value) in tags {
            let (kind, count, mut bytes): (u16, usize, Vec<u8>) = match value {
                Value::Shorts(values) => (3, values.len(), bytemuck::cast_slice(&values).into()),
                Value::Long(value) => (4, 1, (value as u32).to_ne_bytes().into()),
                Value::Offsets(values) => {
                    let kind = if self.width == 4 { 4 } else { 16 };
                    (
                        kind,
                        values.len(),
                        values.iter().flat_map(|&value| self.offset(value)).collect(),
                    )
                }
                Value::Text(text) => (2, text.len() + 1, [text.as_bytes(), &[0]].concat()),
                Value::Bytes(bytes) => (7, bytes.len(), bytes.into()),
            };
            if bytes.len() > self.width {
                let offset = self.append(&bytes);
                bytes = self.offset(offset);
            }
            bytes.resize(self.width, 0);
            entries.extend(
                [&tag.to_ne_bytes()[..], &kind.to_ne_bytes(), &self.offset(count as u64), &bytes]
                    .concat(),
            );
        }
        entries.extend(self.offset(next));
        self.append(&entries)
    }
}

fn profile(layout: Layout) -> io::Result<Option<Vec<u8>>> {
    let srgb = ColorProfile::new_srgb();
    let curve = match layout.encoding {
        Encoding::Srgb => srgb.red_trc.clone(),
        Encoding::Linear => Some(ToneReprCurve::Lut(Vec::new())),
        Encoding::Raw => return Ok(None),
    };
    let mut profile =
        if layout.outputs == 1 { ColorProfile::new_gray_with_gamma(1.0) } else { srgb };
    if layout.outputs == 1 {
        (profile.gray_trc, profile.pcs) = (curve, moxcms::DataColorSpace::Xyz);
    } else {
        (profile.red_trc, profile.green_trc, profile.blue_trc) =
            (curve.clone(), curve.clone(), curve);
    }
    let name =
        if layout.encoding == Encoding::Srgb { "sRGB IEC61966-2.1" } else { "Linear Rec.709" };
    let name = moxcms::LocalizableString::new("en".into(), "US".into(), name.into());
    (profile.description, profile.cicp) =
        (Some(moxcms::ProfileText::Localizable(vec![name])), None);
    let mut bytes = profile.encode().map_err(io::Error::other)?;
    // The header has the time of writing, which would make every file different.
    bytes[24..36].copy_from_slice([2026u16, 1, 1, 0, 0, 0].map(u16::to_be_bytes).as_flattened());
    Ok(Some(bytes))
}

#[cfg(test)]
mod tests {
    use super::super::tiled::TiledWriter;
    use super::super::{Format, Pyramid, Writer};
    use super::*;

    #[test]
    fn a_file_past_the_limit_is_a_bigtiff_that_reads_the_same() {
        let (format, depth, encoding, compression) =
            (Format::Tiff, Depth::U8, Encoding::Srgb, Compression::Fast);
        let layout = Layout {
            format,
            size: [131, 70],
            slices: None,
            outputs: 3,
            depth,
            encoding,
            compression,
            mipmaps: true,
            wraps: false,
        };
        let samples: Vec<u8> = (0..131 * 70 * 3u32).map(|i| (i * i / 7) as u8).collect();
        for (classic_limit, version) in [(u32::MAX.into(), 42), (1000, 43)] {
            let file = tempfile::NamedTempFile::new().unwrap();
            let tiff = Tiff { classic_limit, ..Tiff::new(layout, "recipe").unwrap() };
            let tiles = TiledWriter::new(Box::new(file.reopen().unwrap()), layout, tiff).unwrap();
            let mut writer = Box::new(Pyramid::new(tiles, layout, &Default::default()));
            writer.write_rows(&samples).unwrap();
            writer.finish().unwrap();
            let bytes = std::fs::read(file.path()).unwrap();
            assert_eq!(u16::from_ne_bytes([bytes[2], bytes[3]]), version);
            assert!(
                image::load_from_memory_with_format(&bytes, image::ImageFormat::Tiff)
                    .unwrap()
                    .as_bytes()
                    == samples
            );
        }
    }
}
