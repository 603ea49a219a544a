//! Renders a region straight into a file, in bounded memory.

use std::path::Path;

use rayon::prelude::*;

use super::format::{Compression, Format, Layout, Notes, Writer};
use super::samples;
use super::staged::Staged;
use crate::error::{Error, Result};
use crate::model::{Depth, Encoding};
use crate::noise::transfer::srgb_to_linear;
use crate::render::{Green, Identity, NormalMap, Region, Renderer};

/// Samples that a thread converts at a time.
const CHUNK: usize = 1 << 14;

/// What is stored, and how.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct BakeOptions {
    /// `None` follows the exemplar, as nearly as the format allows.
    pub depth: Option<Depth>,
    /// All are lossless. `.npy` and DDS are never compressed.
    pub compression: Compression,
    /// Store every mip level too. EXR and TIFF only.
    pub mipmaps: bool,
    /// Store the texture's normal map in place of its colours.
    pub normal_map: Option<NormalMap>,
    /// What VDB, NRRD and Zarr say of their voxels.
    pub grid: VoxelGrid,
}

/// The name, size and sparseness of a volume's voxels.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct VoxelGrid {
    /// A VDB grid's name: up to 64 ASCII letters, digits, `_` and `.`. `None` is `density` for
    /// grey and `Cd` for colour.
    pub name: Option<String>,
    /// A voxel's side, in the scene's units.
    pub voxel_size: f64,
    /// In a VDB, voxels with no stored value above this are empty.
    pub threshold: Option<f32>,
}

impl Default for VoxelGrid {
    fn default() -> Self {
        Self { name: None, voxel_size: 1.0, threshold: None }
    }
}

impl VoxelGrid {
    fn validate(&self, format: Format) -> Result<()> {
        let is_plain = |name: &str| {
            (1..=64).contains(&name.len())
                && name.chars().all(|c| c.is_ascii_alphanumeric() || "_.".contains(c))
        };
        match (&self.name, self.threshold) {
            (Some(name), _) if !is_plain(name) => {
                Err(Error::option("grid-name", name, "use up to 64 ASCII letters, digits, _ and ."))
            }
            (Some(name), _) if format != Format::Vdb => {
                Err(Error::option("grid-name", name, "only VDB names its grid; write .vdb"))
            }
            _ if self.voxel_size != 1.0 && !format.has_voxel_size() => Err(Error::option(
                "voxel-size",
                self.voxel_size,
                format!("{} does not hold it; write .vdb, .nrrd or .zarr", format.name()),
            )),
            (_, Some(level)) if !level.is_finite() => {
                Err(Error::option("threshold", level, "use a finite number"))
            }
            (_, Some(level)) if format != Format::Vdb => {
                Err(Error::option("threshold", level, "only VDB is sparse; write .vdb"))
            }
            // OpenVDB refuses a transform whose volume is next to nothing.
            _ if !(1e-4..=1e6).contains(&self.voxel_size) => Err(Error::option(
                "voxel-size",
                self.voxel_size,
                "use a number from 0.0001 to 1000000",
            )),
            _ => Ok(()),
        }
    }
}

impl BakeOptions {
    /// Checks that `path` names a format that can be written with these options.
    pub fn validate(&self, path: impl AsRef<Path>) -> Result<()> {
        let format = Format::of(path.as_ref())?;
        if self.mipmaps && !format.has_mipmaps() {
            return Err(Error::option(
                "mipmaps",
                format!("with {}", format.name()),
                "write .exr or .tif",
            ));
        }
        self.normal_map.as_ref().map_or(Ok(()), NormalMap::validate)?;
        self.grid.validate(format)?;
        format.depth(self.depth, Depth::U8).map(drop)
    }
}

/// A file to bake, checked and with every default resolved.
#[derive(Clone, Debug)]
pub(crate) struct Target {
    pub(crate) layout: Layout,
    pub(crate) notes: Notes,
    pub(crate) region: Region,
    normal_map: Option<NormalMap>,
}

impl Target {
    pub(crate) fn new(
        path: &Path,
        texture: &Identity,
        region: Region,
        options: &BakeOptions,
    ) -> Result<Self> {
        texture.check(region)?;
        options.validate(path)?;
        let BakeOptions { compression, mipmaps, normal_map, .. } = *options;
        let format = Format::of(path)?;
        if normal_map.is_some() && (![1, 3].contains(&texture.outputs) || region.depth > 1) {
            return Err(Error::file(
                path,
                "a normal map needs a grey or RGB image; of a volume, write slices with #### in the name",
            ));
        }
        let depth = format.depth(options.depth, texture.depth)?;
        let (outputs, encoding) = match normal_map {
            Some(_) => (3, Encoding::Raw),
            None => (texture.outputs, format.encoding(texture.encoding, depth, texture.outputs)),
        };
        let compression = if matches!(format, Format::Npy | Format::Dds) {
            Compression::None
        } else {
            compression
        };
        let (size, wraps) = (region.size, texture.options.period == Some(region.size));
        // One slice of a solid is an image, to a format that holds only those.
        let is_volume = texture.options.solid && (format.holds_volumes() || region.depth > 1);
        let slices = is_volume.then_some(region.depth);
        let layout =
            Layout { format, size, slices, outputs, depth, encoding, compression, mipmaps, wraps };
        layout.problem().map_or(Ok(()), |problem| Err(Error::file(path, problem)))?;
        let VoxelGrid { name, voxel_size, threshold } = options.grid.clone();
        let grid_name = name.unwrap_or(if outputs == 1 { "density" } else { "Cd" }.into());

        let mut recipe = format!(
            "{} --depth {} --compression {}",
            texture.command(region),
            depth.name(),
            compression.name()
        );
        recipe += if mipmaps { " --mipmaps" } else { "" };
        recipe.extend(format.has_voxel_size().then(|| format!(" --voxel-size {voxel_size}")));
        recipe.extend((format == Format::Vdb).then(|| format!(" --grid-name {grid_name}")));
        recipe.extend(threshold.map(|threshold| format!(" --threshold {threshold}")));
        recipe += &normal_map.map_or(" -o".into(), |NormalMap { strength, green }| {
            let green = if green == Green::Up { "up" } else { "down" };
            format!(" --normal-strength {strength} --normal-green {green} --normal-map")
        });
        recipe += &format!(" out.{}", format.extension());
        let origin = region.origin();
        Ok(Self {
            layout,
            notes: Notes { recipe, origin, voxel_size, grid_name, threshold },
            region,
            normal_map,
        })
    }

    /// Some of its lines: slices of a volume, or rows of an image.
    pub(crate) fn lines(&self, lines: std::ops::Range<u32>) -> Region {
        match self.layout.slices {
            Some(_) => self.region.slices(lines.start, lines.len() as u32),
            None => self.region.part([0, lines.start], [self.region.width(), lines.len() as u32]),
        }
    }
}

impl Renderer {
    /// Writes a region as EXR, TIFF, PNG, `.npy`, VDB, NRRD, Zarr or DDS, by the path's extension.
    ///
    /// The file appears whole or not at all. If anything fails, an earlier file stays as it was.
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
        let target = Target::new(path, &self.identity, region, options)?;
        if target.layout.format == Format::Zarr {
            return self.bake_zarr(&target, path, None, &progress);
        }
        self.stage(&target, path, &progress)?.commit()
    }

    /// Renders the whole of a target that is one file, to be committed at `path`.
    pub(crate) fn stage(
        &self,
        target: &Target,
        path: &Path,
        progress: &(dyn Fn(f64) + Sync),
    ) -> Result<Staged> {
        target.layout.stage(path, &target.notes, |writer| {
            self.pour(target, target.region, writer, path, progress)
        })
    }

    /// Gives `writer` the stored samples of `rows`, which is all of the target or a part of it.
    pub(crate) fn pour(
        &self,
        target: &Target,
        rows: Region,
        writer: &mut dyn Writer,
        path: &Path,
        progress: &(dyn Fn(f64) + Sync),
    ) -> Result<()> {
        let Layout { depth, encoding, .. } = target.layout;
        let (mut done, total) = (0, target.layout.pixel_bytes() as u64 * rows.pixels());
        let mut write = |bytes: &[u8]| {
            writer.write_rows(bytes).map_err(Error::writing(path))?;
            done += bytes.len() as u64;
            progress(done as f64 / total as f64);
            Ok(())
        };
        match (depth, target.normal_map) {
            (Depth::U8, None) => return self.stream(rows, |samples: &mut [u8]| write(samples)),
            (Depth::U16, None) => {
                return self.stream(rows, |s: &mut [u16]| write(bytemuck::cast_slice(s)));
            }
            _ => {}
        }
        let linearise = (self.identity.encoding, encoding) == (Encoding::Srgb, Encoding::Linear);
        let mut bytes = Vec::new();
        let convert = |values: &mut [f32]| {
            bytes.resize(values.len() * depth.bytes(), 0);
            let chunks =
                values.par_chunks_mut(CHUNK).zip(bytes.par_chunks_mut(CHUNK * depth.bytes()));
            chunks.for_each(|(values, bytes)| {
                if linearise {
                    samples::map(values, srgb_to_linear);
                }
                samples::store(values, depth, bytes);
            });
            write(&bytes)
        };
        match target.normal_map {
            Some(map) => self.stream_normals(rows, map, convert),
            None => self.stream(rows, convert),
        }
    }
}
