//! Reads one channel of a painted mask, as it is stored.

use std::path::Path;

use crate::error::{Error, Result};
use crate::input::photo::Role;
use crate::model::{Depth, Encoding, Picture, Raster};
use crate::photo::Photo;
use crate::render::LUMINANCE;
use crate::settings::{Alpha, PhotoOptions};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Channel {
    /// Where the picture is transparent, it is 0.
    Brightness,
    Colour(usize),
    Alpha,
}

pub(super) const CHANNELS: &[(&str, Channel)] = &[
    ("brightness", Channel::Brightness),
    ("r", Channel::Colour(0)),
    ("g", Channel::Colour(1)),
    ("b", Channel::Colour(2)),
    ("a", Channel::Alpha),
];

pub(super) fn read(path: &Path, channel: Channel) -> Result<Picture> {
    if path.is_dir() {
        return Err(Error::file(
            path,
            "this is a folder; name one picture, or make it the mask's source",
        ));
    }
    let options = PhotoOptions {
        encoding: Some(Encoding::Raw),
        is_normal_map: Some(false),
        alpha: Some(Alpha::Data),
        ..PhotoOptions::default()
    };
    let photo = Photo::open_picture(path, &options, Role::Map)?;
    let (colours, others) = photo.planes.split_at(photo.first_outputs());
    if channel == Channel::Alpha && others.is_empty() {
        return Err(Error::file(path, "the picture has no alpha channel; choose another channel"));
    }
    let part = |[left, top]: [usize; 2], size: [usize; 2]| {
        let row = |y: usize| {
            let run = |plane: &crate::photo::Plane| {
                plane.run(y * photo.size[0] + left..y * photo.size[0] + left + size[0]).into_owned()
            };
            let (colours, alpha) =
                (Vec::from_iter(colours.iter().map(run)), others.first().map(run));
            (0..size[0]).map(move |x| {
                let opacity = alpha.as_ref().map_or(1.0, |own| own[x]);
                match (channel, &colours[..]) {
                    (Channel::Alpha, _) => opacity,
                    (Channel::Colour(part), _) => colours[part % colours.len()][x],
                    (_, [red, green, blue]) => {
                        opacity
                            * (red[x] * LUMINANCE[0]
                                + green[x] * LUMINANCE[1]
                                + blue[x] * LUMINANCE[2])
                    }
                    _ => opacity * colours[0][x],
                }
            })
        };
        Raster::from_planes(size, &[(top..top + size[1]).flat_map(row).collect()], Depth::U16)
    };
    Picture::new(photo.size, 1, Depth::U16, part)
}
