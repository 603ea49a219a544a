//! One file to bake, with its options resolved.

use std::path::Path;

use super::format::{Format, Layout, Notes, is_texture_name};
use super::{BakeOptions, VoxelGrid};
use crate::error::{Error, Result};
use crate::model::Encoding;
use crate::render::{Green, Identity, NormalMap, Region};

/// A file to bake, checked and with every default resolved.
#[derive(Clone, Debug)]
pub(crate) struct Target {
    pub(crate) layout: Layout,
    pub(crate) notes: Notes,
    pub(crate) region: Region,
    pub(crate) normal_map: Option<NormalMap>,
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
        let (format, normal_map) = (Format::of(path)?, options.normal_map);
        let (compression, mipmaps) =
            (format.compression(options.compression), options.mipmaps || is_texture_name(path));
        if normal_map.is_some() && (![1, 3].contains(&texture.outputs) || region.depth > 1) {
            return Err(Error::usage(
                path,
                "a normal map needs a grey or RGB image; of a volume, write slices with #### in the name",
            ));
        }
        let depth = format.depth(options.depth, texture.depth)?;
        let (outputs, encoding) = match normal_map {
            Some(_) => (3, Encoding::Raw),
            None => (texture.outputs, format.encoding(texture.encoding, depth, texture.outputs)),
        };
        let (size, wraps) = (region.size, texture.options.period == Some(region.size));
        // One slice of a solid is an image, to a format that holds only those.
        let is_volume = texture.options.solid && (format.holds_volumes() || region.depth > 1);
        let slices = is_volume.then_some(region.depth);
        let layout =
            Layout { format, size, slices, outputs, depth, encoding, compression, mipmaps, wraps };
        layout.problem().map_or(Ok(()), |problem| Err(Error::usage(path, problem)))?;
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
