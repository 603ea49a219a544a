//! One file to bake, with its options resolved.

use std::ops::Range;
use std::path::{Path, PathBuf};

use super::format::{Format, Layout, Notes, StoredMap, gltf_slot};
use super::{BakeOptions, meaning, mtlx, voxel_notes};
use crate::error::{Error, Result};
use crate::model::map::{COLOR, DATA, NORMAL, POSITION, with_outputs};
use crate::model::{Depth, Encoding, Map};
use crate::render::{Content, Extent, Identity, Slot};
use crate::settings::names::{MAP, is_texture_name};
use crate::settings::{
    Compression, Engine, Green, NormalMap, Primaries, Recipe, Region, RenderOptions, Shard,
};
use crate::shape::Bounds;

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
    /// What is rendered for it, with any guides of its mip levels.
    pub(crate) slots: Vec<Slot>,
    /// The outputs that hold light, with the encoding that they are rendered in.
    pub(crate) light: Vec<(Encoding, Range<usize>)>,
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
        let is_normal = matches!(&texture.contents[..], [only] if is_normal(texture, &only.slots));
        if let Some(NormalMap { strength, green }) = options.normal_map.take_if(|_| is_normal)
            && (strength != NormalMap::default().strength || green != texture.options.normal_green)
        {
            let remedy = "the material's own normal map is written as it is; to make one from its height, use --maps height";
            return Err(Error::option("normal-strength", strength, remedy));
        }
        let options = &options;
        let new = |name: &str, maps| Self::new(path(name), texture, maps, region, options);
        let name = |map: &Map| match map.encoding {
            _ if options.normal_map.is_some() => NORMAL.into(),
            _ if map.is_named() && has_map => map.name.clone(),
            Encoding::Raw => DATA.into(),
            _ => String::from(COLOR),
        };
        let count = match Format::of(&path(MAP)) {
            Ok(format) if format.holds_mesh() && has_map => {
                return Err(Error::usage(
                    &path(MAP),
                    "one such file holds the mesh with its maps; take <MAP> out of the name",
                ));
            }
            // glTF has no place for the others, and a vertex has one colour.
            Ok(Format::Glb) => Some(
                texture.maps.iter().take_while(|map| gltf_slot(&map.name).is_some()).count().max(1),
            ),
            Ok(Format::Ply) => Some(texture.options.maps.len().clamp(1, texture.maps.len())),
            _ => None,
        };
        if let Some(count) = count {
            return Ok(vec![new("", 0..count)?]);
        }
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
        if normal_map.is_some() && (![1, 3, 4].contains(&maps[0].outputs) || region.depth > 1) {
            return Err(Error::usage(
                &path,
                "a normal map needs a grey or RGB image; of a volume, write slices with #### in the name",
            ));
        }

        let is_for_gltf = texture.options.engine == Some(Engine::Gltf)
            && texture.options.normal_green == Green::Up;
        if format == Format::Glb && !is_for_gltf {
            return Err(Error::usage(
                &path,
                "it holds its maps as glTF has them; use --for gltf, and leave out --normal-green",
            ));
        }
        let contents = &texture.contents[own.clone()];
        let packs = Vec::from_iter(contents.iter().filter_map(|content| content.pack.clone()));
        let (is_bc, is_pack) = (compression == Compression::Bc, !packs.is_empty());
        let mut slots = Vec::from_iter(contents.iter().flat_map(|content| content.slots.clone()));
        let (holds_normals, mesh) =
            (normal_map.is_some() || is_normal(texture, &slots), texture.options.mesh.as_ref());
        let usual_depth =
            |map: &Map| match map.depth.is_float() && map.outputs % 2 == 1 && !holds_normals {
                _ if !is_bc => map.depth,
                true => Depth::F16,
                false => Depth::U8,
            };
        let depths = maps.iter().map(|map| format.depth(options.depth, usual_depth(map)));
        let depths = depths.collect::<Result<Vec<_>>>()?;
        let depth = if depths.iter().all(|&own| own == depths[0]) { depths[0] } else { Depth::F32 };
        if !depth.is_float() {
            texture.fit_to_integers(&mut slots);
        }
        // A pack has its light in its first three channels.
        let light_of = |((map, own), content): ((&Map, Range<usize>), &Content)| {
            let end = if content.pack.is_some() { own.start + 3 } else { own.end };
            // Beside other grids too, a grey one is a density.
            let is_density = format == Format::Vdb && maps.len() > 1 && map.outputs == 1;
            (map.encoding != Encoding::Raw && normal_map.is_none() && !is_density)
                .then_some((map.encoding, own.start..end))
        };
        let light = Vec::from_iter(with_outputs(maps).zip(contents).filter_map(light_of));
        let encoding = match light.first().map(|own| format.encoding(own.0, depth, own.1.len())) {
            // Engines take eight bits of colour as sRGB.
            Some(_) if (is_pack || is_bc) && depth == Depth::U8 && !format.is_array() => {
                Encoding::Srgb
            }
            stored => stored.unwrap_or(Encoding::Raw),
        };
        let (outputs, mut meaning) = if normal_map.is_some() {
            let meaning = meaning::of_normal_map(texture, &mut slots, mipmaps, is_bc);
            (3 + meaning.guides, meaning)
        } else {
            if is_pack && maps.len() == 1 && !format.holds(slots.len()) {
                fit_to_three(&mut slots);
            }
            let mut meaning = meaning::of(texture, &mut slots, mipmaps);
            if !is_pack && mesh.is_none() && meaning.is_implied(mipmaps) {
                meaning.purposes.clear();
            }
            (slots.len(), meaning)
        };
        meaning.is_acescg = options.primaries == Primaries::AcesCg && encoding != Encoding::Raw;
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
            .filter(|(map, _)| {
                normal_map.is_none()
                    && (maps.len() > 1 || !is_pack && map.is_normal() || format.holds_mesh())
            })
            .map(layer)
            .collect();
        let (notes, grid) = voxel_notes::of(texture, contents, layout, region, &options.grid)?;
        let notes =
            Notes { layers, meaning, mesh: mesh.filter(|_| format.holds_mesh()).cloned(), ..notes };
        layout.problem(&notes).map_or(Ok(()), |problem| Err(Error::usage(&path, problem)))?;
        let stored = &slots[..slots.len() - notes.meaning.guides];
        let is_stored = |extent: &&Extent| {
            let mut own = stored.iter().filter_map(|slot| slot.map());
            normal_map.is_none() && own.any(|map| texture.stored_maps[map].name == extent.name)
        };
        let graded = |extent: &Extent| match texture.options.remap {
            Some(remap) if extent.name != POSITION => Some(extent.remapped(remap.to)),
            _ => (!(texture.options.normalize && extent.is_normalised())).then(|| extent.clone()),
        };
        let as_they_are = texture.extents.iter().filter(is_stored).filter_map(graded);
        let misfit = as_they_are
            .filter_map(|own| {
                if is_bc && depth.is_float() { own.unsigned_misfit() } else { own.misfit(depth) }
            })
            .next();
        let is_idle = ![Compression::default(), compression].contains(&options.compression);
        let idle = is_idle.then(|| {
            let (asked, format) = (options.compression.name(), format.name());
            format!("--compression {asked} does nothing, since {format} has no such compression; leave it out")
        });
        let caveats = misfit
            .into_iter()
            .chain(idle)
            .chain(voxel_notes::caveat(texture, &notes, region))
            .chain(texture.caveats.clone())
            .collect();
        let names = maps.iter().filter(|map| map.is_named()).map(|map| map.name.clone()).collect();
        let storage = BakeOptions {
            depth: depths.iter().all(|&own| own == depth).then_some(depth),
            compression,
            mipmaps,
            primaries: if notes.meaning.is_acescg { options.primaries } else { Primaries::Rec709 },
            grid,
            ..*options
        };
        let recipe = Recipe {
            texture: &RenderOptions {
                maps: names,
                packs,
                mip_coverage: notes.meaning.keeps_coverage,
                mip_roughness: notes.meaning.grows_roughness,
                ..texture.options.clone()
            },
            region,
            storage: &storage,
            has_normals: stored
                .iter()
                .filter_map(|slot| slot.map())
                .any(|map| texture.stored_maps[map].is_normal()),
            has_voxel_size: format.has_voxel_size(),
            extension: format.extension(),
        };
        let notes = Notes { recipe: recipe.command(texture.hash()), ..notes };
        Ok(Self { path, layout, notes, region, normal_map, maps: own, slots, light, caveats })
    }

    /// What the file loses, or what other programs will get wrong about it, each with its remedy.
    pub(crate) fn pitfalls(&self) -> impl Iterator<Item = &str> {
        self.caveats.iter().map(String::as_str).chain(self.layout.stored(&self.notes).pitfall())
    }

    /// What it holds, as a MaterialX document names it.
    pub(crate) fn textures(&self, texture: &Identity) -> Vec<mtlx::Texture> {
        let Layout { outputs, encoding, wraps, .. } = self.layout.stored(&self.notes);
        let describe = |map: &Map, outputs, channels| mtlx::Texture {
            name: map.role().into(),
            outputs,
            channels,
            path: self.path.clone(),
            encoding: if map.encoding == Encoding::Raw { Encoding::Raw } else { encoding },
            is_acescg: self.notes.meaning.is_acescg,
            wraps,
        };
        let of_pack = |(index, map): (usize, &Map)| {
            let find = |wanted: Slot| {
                self.slots[..outputs].iter().enumerate().find_map(|(at, slot)| match *slot {
                    Slot::Of { map, output, is_inverted } => {
                        (Slot::Of { map, output, is_inverted: false } == wanted)
                            .then_some((at, is_inverted))
                    }
                    Slot::Constant(_) => None,
                })
            };
            let channels =
                Slot::all(&texture.stored_maps, index).map(find).collect::<Option<_>>()?;
            Some(describe(map, outputs, channels))
        };
        match &texture.contents[self.maps.clone()] {
            _ if self.normal_map.is_some() => {
                vec![describe(
                    &Map::new(NORMAL, 3, Encoding::Raw, self.layout.depth),
                    3,
                    Vec::new(),
                )]
            }
            [Content { pack: Some(_), .. }] => {
                texture.stored_maps.iter().enumerate().filter_map(of_pack).collect()
            }
            all => all.iter().map(|own| describe(&own.map, own.map.outputs, Vec::new())).collect(),
        }
    }

    /// What its writer is given of some of its lines, which are slices of a volume, or rows of an image.
    pub(crate) fn blocks(&self, lines: Range<u32>) -> Vec<Region> {
        let mut all = self.notes.blocks(self.layout, lines);
        if !self.notes.is_sparse(self.layout) {
            all = all.into_iter().reduce(Bounds::join).into_iter().collect();
        }
        all.into_iter()
            .filter_map(|own| self.region.within(own.moved(self.region.origin())))
            .collect()
    }

    /// The lines of a part, or with none, all of them.
    pub(crate) fn lines(&self, part: Option<Shard>) -> Range<u32> {
        part.map_or(0..self.layout.lines(), |own| self.notes.share(self.layout, own))
    }
}

/// Whether some outputs are one normal map, and nothing else.
fn is_normal(Identity { stored_maps: maps, .. }: &Identity, slots: &[Slot]) -> bool {
    slots[0]
        .map()
        .is_some_and(|map| maps[map].is_normal() && Slot::all(maps, map).eq(slots.iter().copied()))
}

/// Gives two channels a black third, and takes an opaque alpha from four.
fn fit_to_three(slots: &mut Vec<Slot>) {
    if let [_, _] | [_, _, _, Slot::Constant(1.0)] = slots[..] {
        slots.resize(3, Slot::Constant(0.0));
    }
}

/// The name with `name` for each `<MAP>`.
pub(crate) fn with_map(path: &Path, name: &str) -> PathBuf {
    path.iter()
        .map(|part| part.to_str().map_or(part.to_owned(), |text| text.replace(MAP, name).into()))
        .collect()
}
