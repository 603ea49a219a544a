//! One file to bake, with its options resolved.

use std::ops::Range;
use std::path::{Path, PathBuf};

use super::format::{Format, Layout, Notes, StoredMap, is_texture_name};
use super::{BakeOptions, VoxelGrid, mtlx};
use crate::error::{Error, Result};
use crate::model::map::{COLOR, DATA, HEIGHT, NORMAL};
use crate::model::{Depth, Encoding, Map};
use crate::render::{Extent, Identity};
use crate::settings::{Compression, NormalMap, Recipe, Region, RenderOptions};

/// In an output's name, it stands for each map's name.
pub(crate) const MAP: &str = "<MAP>";

/// A file to bake, checked and with every default resolved.
#[derive(Clone, Debug)]
pub(crate) struct Target {
    pub(crate) path: PathBuf,
    pub(crate) layout: Layout,
    pub(crate) notes: Notes,
    pub(crate) region: Region,
    pub(crate) normal_map: Option<NormalMap>,
    /// Which of the rendered maps it holds, or has the normals of.
    pub(crate) maps: Range<usize>,
    /// What it loses, and options that do nothing for it.
    pub(crate) caveats: Vec<String>,
}

impl Target {
    /// The files of one bake: one for each map if the name `has_map`, and otherwise one in all.
    /// `path` gives a file's name, from what stands for `<MAP>`.
    pub(crate) fn all(
        has_map: bool,
        path: impl Fn(&str) -> PathBuf,
        texture: &Identity,
        region: Region,
        options: &BakeOptions,
    ) -> Result<Vec<Self>> {
        texture.check(region)?;
        let mut options = options.clone();
        // The normals of a normal map's brightness would mean nothing. It is the map itself that is meant.
        let is_normal = matches!(&texture.maps[..], [only] if only.is_normal());
        if let Some(NormalMap { strength, green }) = options.normal_map.take_if(|_| is_normal)
            && (strength != NormalMap::default().strength || green != texture.options.normal_green)
        {
            let remedy = "the material's own normal map is written as it is; to make one from its height, use --maps height";
            return Err(Error::option("normal-strength", strength, remedy));
        }
        let options = &options;
        let new = |name: &str, maps| Self::new(path(name), texture, maps, region, options);
        let name = |map: &Map| match map.encoding {
            _ if options.normal_map.is_some() || is_normal => NORMAL.into(),
            _ if map.is_named() && has_map => map.name.clone(),
            Encoding::Raw => DATA.into(),
            _ => String::from(COLOR),
        };
        let count = if has_map && options.normal_map.is_none() { 1 } else { texture.maps.len() };
        let files = texture.maps.chunks(count).zip((0..).step_by(count));
        files.map(|(maps, first)| new(&name(&maps[0]), first..first + count)).collect()
    }

    fn new(
        path: PathBuf,
        texture: &Identity,
        own: Range<usize>,
        region: Region,
        options: &BakeOptions,
    ) -> Result<Self> {
        options.validate(&path)?;
        let (format, normal_map, maps) =
            (Format::of(&path)?, options.normal_map, &texture.maps[own.clone()]);
        let (compression, mipmaps) =
            (format.compression(options.compression), options.mipmaps || is_texture_name(&path));
        if normal_map.is_some() && maps.len() > 1 {
            return Err(Error::usage(
                &path,
                "--normal-map makes normals from one picture; use --maps normal, or --maps height with it",
            ));
        }
        if normal_map.is_some() && (![1, 3].contains(&maps[0].outputs) || region.depth > 1) {
            return Err(Error::usage(
                &path,
                "a normal map needs a grey or RGB image; of a volume, write slices with #### in the name",
            ));
        }

        let depths = maps
            .iter()
            .map(|map| format.depth(options.depth, map.depth))
            .collect::<Result<Vec<_>>>()?;
        let depth = if depths.iter().all(|&own| own == depths[0]) { depths[0] } else { Depth::F32 };
        let light = maps
            .iter()
            .map(|map| format.encoding(map.encoding, depth, map.outputs))
            .find(|&own| own != Encoding::Raw);
        let (outputs, encoding) = match normal_map {
            Some(_) => (3, Encoding::Raw),
            None => (maps.iter().map(|map| map.outputs).sum(), light.unwrap_or(Encoding::Raw)),
        };
        let (size, wraps) = (region.size, texture.options.period == Some(region.size));
        // One slice of a solid is an image, to a format that holds only those.
        let is_volume = texture.options.solid && (format.holds_volumes() || region.depth > 1);
        let slices = is_volume.then_some(region.depth);
        let layout =
            Layout { format, size, slices, outputs, depth, encoding, compression, mipmaps, wraps };

        let layer = |(map, &depth): (&Map, &Depth)| StoredMap {
            name: map.name.clone(),
            outputs: map.outputs,
            is_half: depth == Depth::F16,
        };
        let layers = maps
            .iter()
            .zip(&depths)
            .filter(|(map, _)| normal_map.is_none() && (maps.len() > 1 || map.is_normal()))
            .map(layer)
            .collect();
        let VoxelGrid { name, voxel_size, threshold } = options.grid.clone();
        let grid_name = name.unwrap_or(if outputs == 1 { "density" } else { "Cd" }.into());
        let notes = Notes {
            recipe: String::new(),
            origin: region.origin(),
            voxel_size,
            grid_name,
            threshold,
            layers,
        };
        layout.problem(&notes).map_or(Ok(()), |problem| Err(Error::usage(&path, problem)))?;
        let is_stored = |extent: &&Extent| {
            normal_map.is_none() && maps.iter().any(|map| map.name == extent.name)
        };
        let as_they_are = texture
            .extents
            .iter()
            .filter(is_stored)
            .filter(|extent| !(texture.options.normalize && extent.is_normalised()));
        let misfit = as_they_are.filter_map(|extent| extent.misfit(depth)).next();
        let is_idle = ![Compression::default(), compression].contains(&options.compression);
        let idle = is_idle.then(|| {
            let (asked, format) = (options.compression.name(), format.name());
            format!("--compression {asked} does nothing, since {format} is always stored in one way; leave it out")
        });
        let caveats = misfit.into_iter().chain(idle).chain(texture.caveat.clone()).collect();
        let names = maps.iter().filter(|map| map.is_named()).map(|map| map.name.clone()).collect();
        let storage = BakeOptions {
            depth: depths.iter().all(|&own| own == depth).then_some(depth),
            compression,
            mipmaps,
            grid: VoxelGrid {
                name: (format == Format::Vdb).then(|| notes.grid_name.clone()),
                voxel_size,
                threshold,
            },
            ..*options
        };
        let recipe = Recipe {
            texture: &RenderOptions { maps: names, ..texture.options.clone() },
            region,
            storage: &storage,
            has_normals: notes.normal().is_some(),
            has_voxel_size: format.has_voxel_size(),
            extension: format.extension(),
        };
        let notes = Notes { recipe: recipe.command(texture.hash()), ..notes };
        Ok(Self { path, layout, notes, region, normal_map, maps: own, caveats })
    }

    /// What the file loses, or what other programs will get wrong about it, each with its remedy.
    pub(crate) fn pitfalls(&self) -> impl Iterator<Item = &str> {
        self.caveats.iter().map(String::as_str).chain(self.layout.pitfall())
    }

    /// What it holds, as a MaterialX document names it. A plain picture is a colour, or if it is
    /// grey data, a height.
    pub(crate) fn textures(&self, texture: &Identity) -> Vec<mtlx::Texture> {
        let Layout { outputs, encoding, wraps, .. } = self.layout;
        let maps = match self.normal_map {
            Some(_) => &[Map::new(NORMAL, outputs, encoding, self.layout.depth)],
            None => &texture.maps[self.maps.clone()],
        };
        let role = if (outputs, encoding) == (1, Encoding::Raw) { HEIGHT } else { COLOR };
        let describe = |map: &Map| mtlx::Texture {
            name: if map.is_named() { map.name.clone() } else { role.into() },
            outputs: map.outputs,
            path: self.path.clone(),
            encoding: if map.encoding == Encoding::Raw { Encoding::Raw } else { encoding },
            wraps,
        };
        maps.iter().map(describe).collect()
    }

    /// Some of its lines: slices of a volume, or rows of an image.
    pub(crate) fn lines(&self, lines: Range<u32>) -> Region {
        match self.layout.slices {
            Some(_) => self.region.slices(lines.start, lines.len() as u32),
            None => self.region.part([0, lines.start], [self.region.width(), lines.len() as u32]),
        }
    }
}

/// Whether a name has `<MAP>` in it.
pub(crate) fn has_map(path: &Path) -> bool {
    path.to_string_lossy().contains(MAP)
}

/// The name with `name` for each `<MAP>`.
pub(crate) fn with_map(path: &Path, name: &str) -> PathBuf {
    path.iter()
        .map(|part| part.to_str().map_or(part.to_owned(), |text| text.replace(MAP, name).into()))
        .collect()
}
