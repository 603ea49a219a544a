//! What format version 2 adds: a list of extensions after version 1's payload, and then the PNGs
//! that they hold. A model with none is written as version 1.

use serde::{Deserialize, Serialize};

use super::file::damaged;
use super::map::{MAX_OUTPUTS, Relief};
use super::stored::{DepthForm, EncodingForm, Stored};
use super::{Depth, Encoding, Grade, Grading, Map, Model, Patches, Picture, Rules};
use crate::error::Result;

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
}

/// A model's extensions, and the PNGs that follow them.
pub(super) fn store(model: &Model) -> (Vec<Extension>, Vec<&[u8]>) {
    let (mut extensions, mut files) = (Vec::new(), Vec::new());
    if let Some(Patches { pictures, rules, outputs }) = &model.patches {
        files.extend(pictures.iter().map(|picture| &picture.png[..]));
        let pictures =
            pictures.iter().map(|picture| (picture.depth.store(), picture.png.len() as u64));
        extensions.push(Extension::Patches {
            pictures: pictures.collect(),
            rules: rules.clone(),
            outputs: outputs.clone(),
        });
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
    (extensions, files)
}

/// Takes the PNGs from the start of `rest`.
pub(super) fn restore(
    model: &mut Model,
    extensions: Vec<Extension>,
    rest: &mut &[u8],
) -> Result<()> {
    let order = |extension: &Extension| match extension {
        Extension::Patches { .. } => 0,
        Extension::Maps(_) => 1,
        Extension::Grading(_) => 2,
        Extension::Stratified => 3,
    };
    if extensions.is_empty() || !extensions.is_sorted_by(|a, b| order(a) < order(b)) {
        return Err(damaged("its extensions are missing, repeated or out of order"));
    }
    for extension in extensions {
        match extension {
            Extension::Patches { pictures, rules, outputs } => {
                if pictures.len() > model.outputs().min(MAX_OUTPUTS) {
                    return Err(damaged("it has more pictures than outputs"));
                }
                let mut picture = |(depth, length): (DepthForm, u64)| {
                    let png = rest.split_off(..usize::try_from(length).unwrap_or(usize::MAX));
                    Picture::decode(
                        png.ok_or_else(|| damaged("its photo is cut short"))?,
                        Depth::restore(depth),
                    )
                };
                let pictures = pictures.into_iter().map(&mut picture).collect::<Result<_>>()?;
                model.patches = Some(Patches { pictures, rules, outputs });
            }
            Extension::Grading(grading) if *grading == Grading::default() => {
                return Err(damaged("its grading is empty"));
            }
            Extension::Grading(grading) => model.grading = *grading,
            Extension::Stratified => model.is_stratified = true,
            Extension::Maps(maps) if maps.is_empty() => {
                return Err(damaged("its list of maps is empty"));
            }
            Extension::Maps(maps) => {
                let restore =
                    |(name, outputs, encoding, depth, relief): (String, u8, _, _, Relief)| Map {
                        name,
                        outputs: outputs.into(),
                        encoding: Encoding::restore(encoding),
                        depth: Depth::restore(depth),
                        relief,
                    };
                model.maps = maps.into_iter().map(restore).collect();
            }
        }
    }
    Ok(())
}
