//! What later versions add to version 1's payload: a list of extensions, and then the bulk data that
//! they name. A model is written in the earliest version that has all of its extensions.

use std::num::NonZeroU32;

use serde::{Deserialize, Serialize};

use super::stored::{DepthForm, EncodingForm, Stored};
use super::tiled::{self, Bulk, TiledBlocks, TiledPatches, TiledStack, TiledStones};
use crate::error::Result;
use crate::model::blob::Blob;
use crate::model::limits::damaged;
use crate::model::map::{MAX_OUTPUTS, Relief};
use crate::model::{
    Channel, Depth, Encoding, Fractal, Grade, Grading, Join, Map, Model, Patches, Picture, Rules,
};

/// A model has each kind at most once, in this order.
#[derive(Serialize, Deserialize)]
pub(super) enum Extension {
    Patches {
        /// Each one's depth, and the length of its PNG.
        pictures: Vec<(DepthForm, u64)>,
        rules: Rules,
        outputs: Vec<Grade>,
    },
    /// Each one's name, outputs, encoding, depth and relief.
    Maps(Vec<(String, u8, EncodingForm, DepthForm, Relief)>),
    Grading(Box<Grading>),
    Stratified,
    TiledPatches(TiledPatches),
    KeepsImpulses,
    /// For each map, whether it is a normal map under a name of the user's own.
    FurtherNormals(Vec<bool>),
    Joins(Vec<Join>),
    PhotoWidth(NonZeroU32),
    Blocks(TiledBlocks),
    Stones(TiledStones),
    Fractal(Fractal),
    /// Its sources follow the list of extensions.
    Stack(TiledStack),
    /// For each band of each channel.
    Convolved(Vec<bool>),
}

fn order(extension: &Extension) -> u32 {
    match extension {
        Extension::Patches { .. } => 0,
        Extension::Maps(_) => 1,
        Extension::Grading(_) => 2,
        Extension::Stratified => 3,
        Extension::TiledPatches(_) => 4,
        Extension::KeepsImpulses => 5,
        Extension::FurtherNormals(_) => 6,
        Extension::Joins(_) => 7,
        Extension::PhotoWidth(_) => 8,
        Extension::Blocks(_) => 9,
        Extension::Stones(_) => 10,
        Extension::Fractal(_) => 11,
        Extension::Stack(_) => 12,
        Extension::Convolved(_) => 13,
    }
}

/// The earliest format version that has these.
pub(super) fn version(extensions: &[Extension]) -> u32 {
    let own = |extension: &Extension| {
        if order(extension) > order(&Extension::Stratified) { 3 } else { 2 }
    };
    extensions.iter().map(own).max().unwrap_or(1)
}

/// A model's extensions, and the PNGs that follow them.
pub(super) fn store(model: &Model) -> (Vec<Extension>, Vec<&Blob>) {
    let (mut extensions, mut files) = (Vec::new(), Vec::new());
    if let Some(Patches { pictures, rules, outputs, is_tiled: false, .. }) = &model.patches {
        files.extend(pictures.iter().flat_map(|picture| picture.pngs()));
        let pictures =
            pictures.iter().zip(&files).map(|(own, png)| (own.depth.store(), png.len() as u64));
        let (rules, outputs) = (rules.clone(), outputs.clone());
        extensions.push(Extension::Patches { pictures: pictures.collect(), rules, outputs });
    }
    if !model.maps.is_empty() {
        let store = |map: &Map| {
            (
                map.name.clone(),
                map.outputs as u8,
                map.encoding.store(),
                map.depth.store(),
                map.relief,
            )
        };
        extensions.push(Extension::Maps(model.maps.iter().map(store).collect()));
    }
    if model.grading != Grading::default() {
        extensions.push(Extension::Grading(model.grading.clone().into()));
    }
    extensions.extend(model.is_stratified.then_some(Extension::Stratified));
    if let Some(patches) = model.patches.as_ref().filter(|patches| patches.is_tiled) {
        extensions.push(Extension::TiledPatches(tiled::store(patches, &mut files)));
    }
    extensions.extend(model.keeps_impulses.then_some(Extension::KeepsImpulses));
    let normals: Vec<bool> = model.maps.iter().map(|map| map.is_further_normal).collect();
    extensions.extend(normals.contains(&true).then_some(Extension::FurtherNormals(normals)));
    let joins = model.patches.iter().map(|patches| patches.joins.clone());
    extensions.extend(joins.filter(|joins| !joins.is_empty()).map(Extension::Joins));
    extensions.extend(model.stated_width.map(Extension::PhotoWidth));
    extensions.extend(
        model.blocks.as_ref().map(|own| Extension::Blocks(tiled::store_blocks(own, &mut files))),
    );
    let stones = model.patches.iter().flat_map(|patches| &patches.stones);
    extensions.extend(stones.map(|own| Extension::Stones(tiled::store_stones(own, &mut files))));
    extensions.extend(model.fractal.clone().map(Extension::Fractal));
    extensions.extend(
        model.stack.as_ref().map(|own| Extension::Stack(tiled::store_stack(own, &mut files))),
    );
    let bands = model.channels.iter().flat_map(Channel::bands);
    let convolved: Vec<bool> = bands.map(|band| band.is_convolved).collect();
    extensions.extend(convolved.contains(&true).then_some(Extension::Convolved(convolved)));
    (extensions, files)
}

/// Takes version 2's PNGs from the start of `rest`, and later versions' tiles from `bulk`.
pub(super) fn restore(
    model: &mut Model,
    extensions: Vec<Extension>,
    rest: &mut &[u8],
    bulk: &mut Bulk,
) -> Result<()> {
    if extensions.is_empty() || !extensions.is_sorted_by(|a, b| order(a) < order(b)) {
        return Err(damaged("its extensions are missing, repeated or out of order"));
    }
    let is_tiled = version(&extensions) > 2;
    for extension in extensions {
        match extension {
            Extension::Patches { .. } if is_tiled => {
                return Err(damaged("its photo is not in tiles, as its version needs"));
            }
            Extension::Patches { pictures, rules, outputs } => {
                if pictures.len() > model.outputs().min(MAX_OUTPUTS) {
                    return Err(damaged("it has more pictures than outputs"));
                }
                let mut picture = |(depth, length): (DepthForm, u64)| {
                    let png = rest.split_off(..usize::try_from(length).unwrap_or(usize::MAX));
                    Picture::of_png(
                        png.ok_or_else(|| damaged("its photo is cut short"))?,
                        Depth::restore(depth),
                    )
                };
                let pictures = pictures.into_iter().map(&mut picture).collect::<Result<_>>()?;
                model.patches = Some(Patches { outputs, ..Patches::new(pictures, rules)? });
            }
            Extension::TiledPatches(form) => model.patches = Some(tiled::restore(form, bulk)?),
            Extension::Grading(grading) if *grading == Grading::default() => {
                return Err(damaged("its grading is empty"));
            }
            Extension::Grading(grading) => model.grading = *grading,
            Extension::Blocks(form) => model.blocks = Some(tiled::restore_blocks(form, bulk)?),
            Extension::Stones(form) => match &mut model.patches {
                Some(patches) => patches.stones = Some(tiled::restore_stones(form, bulk)?),
                None => return Err(damaged("it has stones without a photo")),
            },
            Extension::Fractal(fractal) => model.fractal = Some(fractal),
            Extension::Stack(form) => model.stack = Some(tiled::restore_stack(form, bulk)?),
            Extension::Convolved(all) => {
                let bands = Vec::from_iter(model.channels.iter_mut().flat_map(Channel::bands_mut));
                if all.len() != bands.len() || !all.contains(&true) {
                    return Err(damaged("its list of convolved bands does not fit its bands"));
                }
                bands.into_iter().zip(all).for_each(|(band, is)| band.is_convolved = is);
            }
            Extension::Stratified => model.is_stratified = true,
            Extension::PhotoWidth(width) => model.stated_width = Some(width),
            Extension::KeepsImpulses => model.keeps_impulses = true,
            Extension::FurtherNormals(all)
                if all.len() != model.maps.len() || !all.contains(&true) =>
            {
                return Err(damaged("its list of normal maps does not fit its maps"));
            }
            Extension::FurtherNormals(all) => {
                model.maps.iter_mut().zip(all).for_each(|(map, is)| map.is_further_normal = is)
            }
            Extension::Joins(joins) => match &mut model.patches {
                Some(patches) if !joins.is_empty() => patches.joins = joins,
                _ => return Err(damaged("it has joins without patches, or an empty list of them")),
            },
            Extension::Maps(maps) if maps.is_empty() => {
                return Err(damaged("its list of maps is empty"));
            }
            Extension::Maps(maps) => {
                let restore =
                    |(name, outputs, encoding, depth, relief): (String, u8, _, _, Relief)| Map {
                        relief,
                        ..Map::new(
                            &name,
                            outputs.into(),
                            Encoding::restore(encoding),
                            Depth::restore(depth),
                        )
                    };
                model.maps = maps.into_iter().map(restore).collect();
            }
        }
    }
    Ok(())
}
