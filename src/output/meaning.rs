//! Tells a writer what a file's outputs hold, from the maps that they come from.

use super::format::{Meaning, Role};
use crate::model::map::{COLOR, NORMAL, OPACITY, ROUGHNESS};
use crate::render::{Identity, Slot};

/// Of a file with these outputs. Those that guide its mip levels are added to them.
pub(super) fn of(texture: &Identity, slots: &mut Vec<Slot>, mipmaps: bool) -> Meaning {
    let (maps, options, stored) = (&texture.stored_maps, &texture.options, slots.len());
    if mipmaps {
        slots.extend(texture.guides(slots));
    }
    let role = |at: usize| match slots[at] {
        Slot::Constant(1.0) => Role::One,
        Slot::Constant(_) => Role::Other,
        Slot::Of { map, is_inverted, .. } => match (&maps[map].name[..], is_inverted) {
            (COLOR, false) => Role::Colour,
            (OPACITY, false) => Role::Opacity,
            (ROUGHNESS, false) => Role::Roughness,
            (ROUGHNESS, true) => Role::Smoothness,
            _ if !maps[map].is_normal()
                || !slots[at..].starts_with(&Vec::from_iter(Slot::all(maps, map))) =>
            {
                Role::Other
            }
            (NORMAL, _) => Role::Normal,
            _ => Role::FurtherNormal,
        },
    };
    let roles: Vec<Role> = (0..slots.len()).map(role).collect();
    let stores = |role: Role| mipmaps && roles[..stored].contains(&role);
    Meaning {
        guides: slots.len() - stored,
        keeps_coverage: options.mip_coverage && stores(Role::Opacity),
        grows_roughness: options.mip_roughness
            && (stores(Role::Roughness) || stores(Role::Smoothness))
            && roles.contains(&Role::Normal),
        is_acescg: false,
        roles,
    }
}

impl Meaning {
    /// Whether a file of whole maps would be the same without the roles. Its parts then keep an earlier version.
    pub(super) fn is_implied(&self, mipmaps: bool) -> bool {
        let has = |role| self.roles.contains(&role);
        let is_weighted = mipmaps && has(Role::Colour) && has(Role::Opacity);
        !(is_weighted || self.keeps_coverage || self.grows_roughness || has(Role::FurtherNormal))
    }
}
