//! What layers and masks have in common: a source, and how it is placed.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::lengths::{pixels, within};
use super::painting::{self, Channel};
use crate::analysis::stack::Draft;
use crate::error::{self, Error};
use crate::input::fields::{Field, Fields, Result};
use crate::input::text;
use crate::model::Model;
use crate::model::stack::{MAX_DEGREES, MAX_OFFSET, PIXEL_SIZES, Placing};
use crate::settings::{Setting, Settings, values};

pub(super) const PLACING_KEYS: [&str; 5] = ["width", "scale", "rotate", "offset", "seed"];

/// Gives the model of a name, and whether that is a photo.
type Open<'a> = &'a mut dyn FnMut(&Path, &Settings) -> error::Result<(Arc<Model>, bool)>;

pub(super) struct Reader<'a> {
    folder: &'a Path,
    settings: &'a Settings,
    /// With none, keys are only checked.
    open: Option<Open<'a>>,
    pub(super) draft: Draft,
    /// What each of the draft's pictures is of.
    pub(super) pictures: Vec<(PathBuf, Channel)>,
}

fn about(field: Field, name: &str, error: Error) -> crate::input::fields::Problem {
    field.problem(format!(
        "{error}{}",
        text::variable_in(name).map_or(String::new(), |hint| format!(". {hint}"))
    ))
}

impl<'a> Reader<'a> {
    pub(super) fn new(folder: &'a Path, settings: &'a Settings, open: Option<Open<'a>>) -> Self {
        Self { folder, settings, open, draft: Draft::default(), pictures: Vec::new() }
    }

    /// Opens a table's source with those of its keys that are for photos. Returns its number, and its width in pixels.
    pub(super) fn source(
        &mut self,
        table: &Fields,
        field: Field,
        for_photos: impl Iterator<Item = &'static Setting>,
    ) -> Result<(u32, Option<u32>)> {
        let (name, mut settings) = (field.text()?, self.settings.clone());
        table.apply(for_photos, &mut settings)?;
        let paths = settings
            .reading
            .maps
            .iter_mut()
            .map(|map| &mut map.1)
            .chain(&mut settings.reading.exclude);
        paths.for_each(|path| *path = self.folder.join(&path));
        let Some(open) = &mut self.open else { return Ok((0, None)) };
        let (model, is_photo) = open(name.as_ref(), &settings).map_err(|error| match error {
            Error::Option { .. } => table.blame("source", error),
            _ => about(field, &name, error),
        })?;
        if let Some(idle) =
            settings.for_photos().find_map(|own| table.get(own.0.name)).filter(|_| !is_photo)
        {
            return Err(idle
                .problem("it is for photos, and this source is a model or a stack; leave it out"));
        }
        let (sources, width) = (&mut self.draft.sources, model.photo_width());
        let number =
            sources.iter().position(|own| Arc::ptr_eq(own, &model)).unwrap_or(sources.len());
        sources.extend((number == sources.len()).then_some(model));
        Ok((number as u32, Some(width)))
    }

    /// The same for a painted picture.
    pub(super) fn picture(&mut self, field: Field, channel: Channel) -> Result<(u32, Option<u32>)> {
        let name = field.text()?;
        let own = (self.folder.join(&name), channel);
        if self.open.is_none() {
            return Ok((0, None));
        }
        let number =
            self.pictures.iter().position(|known| *known == own).unwrap_or(self.pictures.len());
        if number == self.pictures.len() {
            self.draft.pictures.push(
                painting::read(&own.0, channel).map_err(|error| about(field, &name, error))?.into(),
            );
            self.pictures.push(own);
        }
        Ok((number as u32, Some(self.draft.pictures[number].size[0] as u32)))
    }

    /// A length above 0, in the stack's pixels.
    pub(super) fn length(&self, table: &Fields, key: &str) -> Result<Option<f64>> {
        let positive = |own: f64| {
            if (1e-12..=1e12).contains(&own) {
                Ok(own)
            } else {
                Err("give a length above 0, as in \"2 m\"")
            }
        };
        table.parsed(key, |text| pixels(text, self.draft.pixel_length).and_then(positive))
    }

    /// Of a source that is so many pixels wide, if that is known yet.
    pub(super) fn placing(
        &self,
        table: &Fields,
        own_width: Option<u32>,
        usual_seed: u64,
    ) -> Result<Placing> {
        let (width, scale) = (
            self.length(table, "width")?,
            table.parsed("scale", within(PIXEL_SIZES[0]..=PIXEL_SIZES[1]))?,
        );
        let scale = width.zip(own_width).map_or(1.0, |(width, own)| width / f64::from(own))
            * scale.unwrap_or(1.0);
        if let Some(field) =
            table.get("width").filter(|_| !(PIXEL_SIZES[0]..=PIXEL_SIZES[1]).contains(&scale))
        {
            return Err(field.problem(format!("its pixels would be {scale:.1e} times those of the first layer, and the limit is {} either way; check the unit", PIXEL_SIZES[1])));
        }
        let angles = |text: &str| {
            values::angles(text).and_then(|own| {
                if own.iter().all(|own| own.abs() <= MAX_DEGREES) {
                    Ok(own)
                } else {
                    Err("give degrees within 36000 of zero")
                }
            })
        };
        let offset = |text: &str| {
            let all = text
                .split(',')
                .map(|own| pixels(own, self.draft.pixel_length))
                .collect::<std::result::Result<Vec<_>, _>>()?;
            match all[..] {
                _ if own_width.is_some() && all.iter().any(|own| own.abs() > MAX_OFFSET) => {
                    Err("keep it within 10 million pixels of the first layer")
                }
                [x, y] => Ok([x, y, 0.0]),
                [x, y, z] => Ok([x, y, z]),
                _ => Err("give two lengths, or three for a volume, as in [\"1 m\", \"-50 cm\"]"),
            }
        };
        Ok(Placing {
            scale,
            rotate: table.parsed("rotate", angles)?.unwrap_or_default(),
            offset: table.parsed("offset", offset)?.unwrap_or_default(),
            seed: table.parsed("seed", values::seed)?.unwrap_or(usual_seed),
        })
    }
}
