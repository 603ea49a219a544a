//! How much of a disk an output will take.
//!
//! Noise compresses by about 1.4 to 1, and a magnified texture by ten times that. So where the disk
//! could not take a file uncompressed, some small parts of it are rendered and compressed to find out.

use std::io::{self, Seek, SeekFrom, Write};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use super::format::{self, Format, Layout, Notes, PixelFormat, vdb_bytes};
use super::samples;
use crate::disk::space::Need;
use crate::error::{Error, Result};
use crate::settings::Compression;
use crate::shape::Bounds;

const SAMPLES: u32 = 6;
/// Whole tiles of EXR and TIFF.
const SAMPLE_SIZE: [u32; 2] = [256, 64];

/// Gives the stored samples of a rectangle, by its corner's x, y and slice, and its size.
type Sampler<'a> = &'a dyn Fn([u32; 3], [u32; 2]) -> Result<Vec<u8>>;

/// The bytes with no compression at all, less the headers.
fn uncompressed(layout: Layout, notes: &Notes) -> u64 {
    let layout = layout.stored(notes);
    match (layout.format, PixelFormat::of(layout, notes)) {
        (Format::Vdb, _) => vdb_bytes(layout, notes),
        (Format::Dds | Format::Ktx2, Some(format)) => format.level_bytes(layout).iter().sum(),
        _ => layout.raw_bytes(),
    }
}

/// WebP's rows wait on the disk, uncompressed, until the last has come. They are gone before a batch's next file.
fn spool(layout: Layout) -> Need {
    let most = if layout.format == Format::WebP { layout.raw_bytes() } else { 0 };
    Need { most, ..Need::default() }
}

fn is_compressed(layout: Layout, notes: &Notes) -> bool {
    match layout.format {
        Format::Vdb => layout.compression == Compression::Small || notes.threshold.is_some(),
        Format::Dds | Format::Ktx2 | Format::Glb | Format::Ply => false,
        format => layout.compression != Compression::None || format == Format::Jpeg,
    }
}

/// Whether what lies outside a shape takes next to no room.
fn skips_zeros(layout: Layout, notes: &Notes) -> bool {
    notes.outline.is_some()
        && (matches!(layout.format, Format::Vdb | Format::Zarr) || is_compressed(layout, notes))
}

/// What is known without rendering. If a disk has room for `most`, there is no need to know more.
pub(crate) fn upper_bound(layout: Layout, notes: &Notes) -> Need {
    let bytes = uncompressed(layout, notes);
    // JPEG at full quality can be larger than its pixels.
    let most = if layout.format == Format::Jpeg { 2 * bytes } else { bytes };
    if let Some(outline) = notes.outline.as_ref().filter(|_| skips_zeros(layout, notes)) {
        let whole = Bounds::new([0; 3], [layout.size[0], layout.size[1], layout.lines()]);
        let given = notes.bytes(layout, 0..layout.lines()) / layout.pixel_bytes() as u64;
        Need {
            least: 0,
            likely: (bytes as f64 * outline.voxels_in(whole) as f64 / given.max(1) as f64) as u64,
            most,
        }
    } else if is_compressed(layout, notes) {
        Need { least: 0, likely: bytes, most }.plus(spool(layout))
    } else if let Some(mesh) = notes.mesh.as_ref().and_then(|own| own.mesh.unwrapped()) {
        // A triangle has about one vertex of its own, and at most three.
        let geometry = 60 * mesh.triangles.corners.len() as u64;
        Need { least: 0, likely: geometry + bytes / 2, most: 3 * geometry + bytes }
    } else {
        Need::exactly(bytes)
    }
}

/// `path` is for errors.
pub(super) fn by_samples(
    layout: Layout,
    notes: &Notes,
    path: &Path,
    sample: Sampler,
) -> Result<Need> {
    if !is_compressed(layout, notes) || skips_zeros(layout, notes) {
        return Ok(upper_bound(layout, notes));
    }
    let size = [0, 1].map(|axis| SAMPLE_SIZE[axis].min(layout.size[axis]));
    let room = [layout.size[0] - size[0], layout.size[1] - size[1], layout.slices.unwrap_or(1) - 1];
    let ratio = |index: u32| {
        let rows = sample(room.map(|room| room * index / (SAMPLES - 1)), size)?;
        compressed_share(&rows, Layout { size, slices: None, mipmaps: false, ..layout }, notes)
            .map_err(Error::writing(path))
    };
    let mut ratios = (0..SAMPLES).map(ratio).collect::<Result<Vec<f64>>>()?;
    ratios.sort_by(f64::total_cmp);
    let mean = ratios.iter().sum::<f64>() / f64::from(SAMPLES);
    // A search for repeats may find what no sample is large enough to show.
    let finds_repeats =
        layout.compression == Compression::Small && notes.recipe.contains(" --period ");
    let least = if finds_repeats || notes.threshold.is_some() { 0.0 } else { 0.8 * ratios[0] };
    let bytes = |ratio: f64| (ratio * uncompressed(layout, notes) as f64) as u64;
    Ok(Need {
        least: bytes(least),
        likely: bytes(mean),
        most: bytes(1.1 * ratios[ratios.len() - 1]),
    }
    .plus(spool(layout)))
}

/// What is left of a small picture's bytes in its file, apart from the headers.
fn compressed_share(rows: &[u8], mut layout: Layout, notes: &Notes) -> io::Result<f64> {
    let mut active = 1.0;
    if let Some(threshold) = notes.threshold {
        let values = samples::load(rows, layout.depth);
        let voxels = values.chunks(layout.outputs);
        let above = voxels.clone().filter(|voxel| voxel.iter().any(|&value| value > threshold));
        active = above.count() as f64 / voxels.len() as f64;
    }
    // These deflate their samples as they are, as NRRD does.
    (layout.format, layout.compression) = match (layout.format, layout.compression) {
        (Format::Vdb, Compression::Small) => (Format::Nrrd, Compression::Fast),
        (Format::Vdb, _) => return Ok(active),
        (Format::Zarr, compression) => (Format::Nrrd, compression),
        same => same,
    };
    let bytes = |rows: &[u8], size: [u32; 2]| {
        let counter = Counter::default();
        let (end, layout) = (counter.end.clone(), Layout { size, ..layout });
        let mut writer = format::writer(layout, notes, Box::new(counter), Path::new(""))?;
        writer.write_rows(rows)?;
        writer.finish().map(|()| end.load(Ordering::Relaxed))
    };
    let headers = bytes(&rows[..layout.pixel_bytes()], [1, 1])?;
    let stored = rows.len() / layout.outputs * layout.stored(notes).outputs;
    Ok(active * bytes(rows, layout.size)?.saturating_sub(headers) as f64 / stored as f64)
}

/// Stands in for a file, and keeps only its length.
#[derive(Default)]
struct Counter {
    place: u64,
    end: Arc<AtomicU64>,
}

impl Write for Counter {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.place += bytes.len() as u64;
        self.end.fetch_max(self.place, Ordering::Relaxed);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl format::WriteAndSeek for Counter {}

impl Seek for Counter {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.place = match to {
            SeekFrom::Start(place) => place,
            SeekFrom::Current(by) => self.place.saturating_add_signed(by),
            SeekFrom::End(by) => self.end.load(Ordering::Relaxed).saturating_add_signed(by),
        };
        Ok(self.place)
    }
}
