//! The table of settings, and what is read off it.
//!
//! The order of the rows is that of recipes and of stored models' names, which releases have
//! fixed. A new row must leave both as they are while it has its default.

mod files;
mod mesh;
mod photos;
mod texture;
mod volume;

use std::ffi::OsStr;

use super::setting::Effect;
use super::{BakeOptions, MeshOptions, Recipe, RenderOptions, Setting, Settings, VoxelGrid};
use crate::error::{Error, Result};

/// Every setting.
pub fn all() -> impl Iterator<Item = &'static Setting> + Clone {
    [photos::SETTINGS, texture::SETTINGS, mesh::SETTINGS, volume::SETTINGS, files::SETTINGS]
        .into_iter()
        .flatten()
}

/// The setting of this name, key or alias.
pub fn find(name: &str) -> Option<&'static Setting> {
    let name = name.replace('_', "-");
    all().find(|setting| setting.name == name || setting.aliases.contains(&&name[..]))
}

impl Settings {
    /// Gives a setting a value, as it would be written on the command line.
    pub fn set(&mut self, setting: &Setting, value: impl AsRef<OsStr>) -> Result<()> {
        let refuse =
            |remedy| Error::option(setting.name, format_args!("{:?}", value.as_ref()), remedy);
        setting.apply(self, value.as_ref()).map_err(refuse)
    }

    /// Each setting that makes a photo's model differ from the default, with its part of the model's name.
    pub fn for_photos(&self) -> impl Iterator<Item = (&'static Setting, String)> {
        all().filter_map(|setting| match setting.effect {
            Effect::Model(key) => Some((setting, key(self)?)),
            _ => None,
        })
    }
}

impl Recipe<'_> {
    /// The command that makes the file, with the model's hash in place of its name.
    pub(crate) fn command(&self, hash: &str) -> String {
        // A new option stops the build here, until it has a row that says what it changes.
        let RenderOptions {
            scale: _,
            seed: _,
            budget: _,
            period: _,
            solid: _,
            z_period: _,
            animation: _,
            mesh,
            maps: _,
            packs: _,
            engine: _,
            mip_coverage: _,
            mip_roughness: _,
            normal_green: _,
            normalize: _,
            linear_filter: _,
            vary_stones: _,
            rotate: _,
            vary: _,
            pixel_length: _,
            photo_length: _,
            drift: _,
            cut: _,
            remap: _,
            shape: _,
            falloff: _,
            erode: _,
            grids: _,
            backend: _,
            devices: _,
            isa: _,
        } = self.texture;
        if let Some(mesh) = mesh {
            let MeshOptions {
                mesh: _,
                uv_size: _,
                uv_wrap: _,
                mapping: _,
                width: _,
                up: _,
                padding: _,
                normal_space: _,
                texels: _,
            } = mesh;
        }
        let BakeOptions {
            depth: _,
            compression: _,
            mipmaps: _,
            primaries: _,
            normal_map,
            grid,
            no_backup: _,
        } = self.storage;
        let VoxelGrid { name: _, voxel_size: _, is_size_given: _, threshold: _ } = grid;

        let word = |setting: &'static Setting| match setting.effect {
            Effect::Bytes(value) => Some((setting.name, value(self)?)),
            _ => None,
        };
        let mut words: Vec<_> = all().filter_map(word).collect();
        // A normal map's green follows its strength.
        words.sort_by_key(|&(name, _)| normal_map.is_some() && name == "normal-green");
        let words =
            words.iter().map(|(name, value)| format!(" --{name} {value}").trim_end().to_owned());
        let output = if normal_map.is_some() { "--normal-map" } else { "-o" };
        format!(
            "graincast render sha256:{hash}{} {output} out.{}",
            words.collect::<String>(),
            self.extension
        )
    }
}
