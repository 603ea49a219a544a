//! Tells a writer what a file's outputs hold, from the maps that they come from.

use super::format::{Meaning, Purpose};
use crate::model::map::{COLOR, COVER, NORMAL, OPACITY, ROUGHNESS};
use crate::render::{Identity, Slot};

/// Of a file with these outputs. Those that guide its mip levels are added to them.
pub(super) fn of(texture: &Identity, slots: &mut Vec<Slot>, mipmaps: bool) -> Meaning {
    let (maps, options, stored) = (&texture.stored_maps, &texture.options, slots.len());
    if mipmaps {
        slots.extend(texture.guides(slots));
    }
    let purpose = |at: usize| match slots[at] {
        Slot::Constant(1.0) => Purpose::One,
        Slot::Constant(_) => Purpose::Other,
        Slot::Of { map, is_inverted, .. } => match (&maps[map].name[..], is_inverted) {
            (COVER, _) => Purpose::Cover,
            _ if maps[map].is_id => Purpose::Id,
            _ if maps[map].is_vector => Purpose::Vector,
            (COLOR, false) => Purpose::Colour,
            (OPACITY, false) => Purpose::Opacity,
            (ROUGHNESS, false) => Purpose::Roughness,
            (ROUGHNESS, true) => Purpose::Smoothness,
            _ if !maps[map].is_normal()
                || !options.has_tangent_normals()
                || !slots[at..].starts_with(&Vec::from_iter(Slot::all(maps, map))) =>
            {
                Purpose::Other
            }
            (NORMAL, _) => Purpose::Normal,
            _ => Purpose::FurtherNormal,
        },
    };
    let purposes: Vec<Purpose> = (0..slots.len()).map(purpose).collect();
    let stores = |purpose: Purpose| mipmaps && purposes[..stored].contains(&purpose);
    Meaning {
        guides: slots.len() - stored,
        keeps_coverage: options.mip_coverage && stores(Purpose::Opacity),
        grows_roughness: options.mip_roughness
            && (stores(Purpose::Roughness) || stores(Purpose::Smoothness))
            && purposes.contains(&Purpose::Normal),
        is_acescg: false,
        purposes,
    }
}

/// Of a file with the normals of these outputs' luminance. A mesh's cover is added to them, if it guides its mip levels.
pub(super) fn of_normal_map(
    texture: &Identity,
    slots: &mut Vec<Slot>,
    mipmaps: bool,
    is_bc: bool,
) -> Meaning {
    let (has_mesh, first) = (
        texture.options.mesh.is_some(),
        if texture.options.has_tangent_normals() { Purpose::Normal } else { Purpose::Other },
    );
    let cover = if mipmaps { texture.guides(&[]) } else { Vec::new() };
    let purposes = [first, Purpose::Other, Purpose::Other]
        .into_iter()
        .chain(cover.iter().map(|_| Purpose::Cover));
    let meaning = Meaning {
        purposes: purposes.filter(|_| is_bc || has_mesh).collect(),
        guides: cover.len(),
        ..Meaning::default()
    };
    slots.extend(cover);
    meaning
}

impl Meaning {
    /// Whether a file of whole maps would be the same without the purposes. Its parts then keep an earlier version.
    pub(super) fn is_implied(&self, mipmaps: bool) -> bool {
        let has = |purpose| self.purposes.contains(&purpose);
        let is_weighted = mipmaps && has(Purpose::Colour) && has(Purpose::Opacity);
        !(is_weighted
            || self.keeps_coverage
            || self.grows_roughness
            || has(Purpose::FurtherNormal)
            || has(Purpose::Id)
            || has(Purpose::Vector))
    }
}
