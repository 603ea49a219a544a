//! Reads one of a material's files, and takes its maps out of its channels.

use super::given::CHANNELS;
use crate::error::{Error, Result};
use crate::input::photo::whole_map;
use crate::model::Encoding;
use crate::model::map::{COLOR, NORMAL, OPACITY, STANDARD, is_light};
use crate::photo::{Photo, Plane};
use crate::render::Green;
use crate::settings::map_names::colour_space;
use crate::settings::pack::Item;
use crate::settings::{Alpha, PhotoOptions};

/// A map that has been read.
pub(super) struct LoadedMap {
    pub(super) name: String,
    pub(super) photo: Photo,
    /// The file's name, and then whatever was done to it.
    pub(super) story: Vec<String>,
    pub(super) green: Option<Green>,
    /// Whether it gives way to a file of its own.
    pub(super) is_packed: bool,
}

/// A file, and what it is taken to hold.
pub(super) struct Packed<'a> {
    pub(super) name: &'a str,
    pub(super) items: &'a [Item],
    /// Those that the user has picked. Empty is all.
    pub(super) channels: &'a [usize],
    pub(super) green: Option<Green>,
    /// Whether its name leaves no doubt of what it holds.
    pub(super) is_certain: bool,
    /// Whether its alpha is no mask, since another file or option accounts for that.
    pub(super) is_alpha_known: bool,
}

/// Whether a map of the user's own is called a normal map.
pub(super) fn is_called_normal(name: &str) -> bool {
    ["normal", "nrm"].iter().any(|word| name.to_lowercase().contains(word))
}

fn is_grey(name: &str) -> bool {
    STANDARD[2..7].contains(&name)
}

/// A picture, and its alpha if that was read as data.
fn split(mut photo: Photo) -> (Photo, Option<Plane>) {
    let alpha = if std::mem::take(&mut photo.maps).is_empty() { None } else { photo.planes.pop() };
    (photo, alpha)
}

impl Packed<'_> {
    /// How many channels the first item takes. Each later one takes one.
    fn first_width(&self) -> usize {
        match self.items {
            [Item::Map { part: None, .. }] => 3,
            [Item::Map { name, part: None, .. }, _] if !is_grey(name) => 3,
            _ => 1,
        }
    }

    pub(super) fn read(
        &self,
        options: &PhotoOptions,
        open: &mut dyn FnMut(&PhotoOptions) -> Result<Photo>,
    ) -> Result<Vec<LoadedMap>> {
        let (first, width) = (self.items[0].map().unwrap_or_default(), self.first_width());
        let in_alpha = self.items.get(4 - width);
        // `--alpha` says what a colour's alpha is, whatever its name suggests.
        let is_overruled = first == COLOR
            && in_alpha.and_then(Item::map) == Some(OPACITY)
            && options.alpha.is_some();
        let uses_alpha = in_alpha.is_some() && !is_overruled || self.channels.contains(&3);
        let reading = PhotoOptions {
            encoding: if is_light(first) && width == 3 {
                options.encoding
            } else {
                Some(Encoding::Raw)
            },
            named_space: colour_space(self.name),
            is_normal_map: Some(false),
            alpha: uses_alpha
                .then_some(Alpha::Data)
                .or(options.alpha)
                .or(self.is_alpha_known.then_some(Alpha::Ignore)),
            ..Default::default()
        };
        let (mut photo, mut alpha) = split(open(&reading)?);
        let mut picked = self.channels;
        // Unity keeps a normal's x in alpha, and a grey file with alpha keeps its y there.
        let has_flat_red =
            || photo.like(photo.size, photo.planes[..1].into(), None).is_flat() && !photo.is_flat();
        if is_called_normal(first)
            && self.items.len() == 1
            && picked.is_empty()
            && (photo.planes.len() == 1 || has_flat_red())
        {
            let again = split(open(&PhotoOptions { alpha: Some(Alpha::Data), ..reading })?);
            if again.1.is_some() {
                picked = if again.0.planes.len() == 1 { &[0, 3] } else { &[3, 1] };
                (photo, alpha) = again;
            }
        }
        let mut story = vec![String::from(self.name)];
        if !picked.is_empty() {
            photo.planes = self.pick(&photo, alpha.take(), picked)?;
            story[0] += &format!(
                " ({})",
                Vec::from_iter(picked.iter().map(|&own| CHANNELS[own])).join(", ")
            );
        }
        story.append(&mut photo.remarks);

        let mut maps = Vec::new();
        for (index, item) in self.items.iter().enumerate() {
            let Item::Map { name, part: None, is_inverted } = item else { continue };
            let channel = index + width - 1;
            let (mut own, mut story) = (photo.clone(), story.clone());
            if index > 0 || width == 1 {
                let plane = if channel < 3 {
                    photo.planes.get(channel % photo.planes.len())
                } else {
                    alpha.as_ref()
                };
                // Block compression leaves an opaque alpha a little short of 1.
                let is_idle = |plane: &&Plane| {
                    name == OPACITY && (0..plane.len()).all(|at| plane.at(at) > 0.98)
                };
                let Some(plane) = plane.filter(|plane| channel < 3 || !is_idle(plane)) else {
                    continue;
                };
                own = photo
                    .like(photo.size, vec![plane.clone()], photo.mask.clone())
                    .with_encoding(Encoding::Raw);
                story = vec![format!("{} ({})", story[0], CHANNELS[channel.min(3)])];
            }
            self.fit_planes(name, &mut own)?;
            if *is_inverted {
                own.planes.iter_mut().for_each(|plane| *plane = plane.mapped(|value| 1.0 - value));
                story.push("one minus its gloss".into());
            }
            let is_packed = index > 0 || self.items.len() > 1 && width == 1;
            maps.push(LoadedMap {
                name: name.clone(),
                photo: own,
                story,
                green: self.green,
                is_packed,
            });
        }
        maps.extend(
            alpha.filter(|_| !uses_alpha).map(|plane| LoadedMap {
                name: format!("{first:.26}_alpha"),
                photo: photo
                    .like(photo.size, vec![plane], photo.mask.clone())
                    .with_encoding(Encoding::Raw),
                story: vec![format!("{} (alpha)", self.name)],
                green: None,
                is_packed: false,
            }),
        );
        Ok(maps)
    }

    /// Two channels get an empty third, as a normal map of two has.
    fn pick(&self, photo: &Photo, alpha: Option<Plane>, channels: &[usize]) -> Result<Vec<Plane>> {
        let plane = |&channel: &usize| match channel {
            3 => alpha.clone().ok_or_else(|| {
                Error::option(
                    "map",
                    self.name,
                    "the file has no alpha, or it is all opaque; choose :r, :g or :b",
                )
            }),
            _ => Ok(photo.planes[channel % photo.planes.len()].clone()),
        };
        let mut planes = channels.iter().map(plane).collect::<Result<Vec<_>>>()?;
        planes.extend((planes.len() == 2).then(|| planes[0].mapped(|_| 0.0)));
        Ok(planes)
    }

    /// Gives a standard map its right number of planes.
    fn fit_planes(&self, name: &str, photo: &mut Photo) -> Result<()> {
        let (file, planes) = (self.name, &photo.planes);
        if name == NORMAL && planes.len() != 3 {
            return Err(Error::Photo(format!(
                "{file} is grey, so it is no normal map; name it with --map height=FILE if it is a bump map"
            )));
        }
        if !is_grey(name) || planes.len() == 1 {
            return Ok(());
        }
        let pixel = |at: usize| [0, 1, 2].map(|colour| planes[colour].at(at));
        let some =
            Vec::from_iter((0..planes[0].len()).step_by((planes[0].len() >> 12) | 1).map(pixel));
        let colourful = some
            .iter()
            .filter(|[red, green, blue]| (red - green).abs().max((blue - green).abs()) > 0.1);
        if !self.is_certain && 10 * colourful.count() > some.len() {
            return Err(Error::Photo(format!(
                "{file} could be the {name} map, but its channels differ, so it may hold several; name each, as in --map {name}=FILE:r"
            )));
        }
        // A JPEG of grey data has a little colour of its own.
        let grey =
            |[red, green, blue]: [f32; 3]| green + 0.299 * (red - green) + 0.114 * (blue - green);
        Photo::check_memory(photo.size, 4).map_err(whole_map)?;
        photo.planes = vec![(0..planes[0].len()).map(pixel).map(grey).collect()];
        Ok(())
    }
}
