//! The one way in for photos: any format to upright planes of known colour, with a mask.

mod alpha;
mod colour;
mod common;
mod decoded;
mod exclusion;
mod exr;
mod gpu;
mod guard;
mod interop;
mod no_data;
mod refusal;
mod sniff;
mod tiff;

use std::io::{BufReader, Cursor, Seek};
use std::path::Path;

use rayon::prelude::*;

use super::normals;
use crate::analysis::prepare::borders;
use crate::disk::open;
use crate::error::{Error, Result};
use crate::model::{Depth, Encoding};
use crate::photo::Photo;
use crate::settings::{Alpha, PhotoOptions};
use colour::{Conversion, Profile};
use decoded::Decoded;
pub(super) use decoded::area;
pub(super) use decoded::{Seekable, Slice};
pub(super) use exclusion::Exclusion;
pub(crate) use guard::is_decoding;
use refusal::damaged;
pub(super) use refusal::whole_map;
use sniff::Kind;
pub(super) use tiff::Stack;

/// The largest photo, as four uncompressed floats to a pixel, with room to spare.
const MAX_FILE_BYTES: u64 = 5 << 30;

/// `--alpha data` needs a single photo to have alpha, but not every map of a material.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    Alone,
    Map,
}

impl Photo {
    pub(super) fn open_picture(path: &Path, options: &PhotoOptions, role: Role) -> Result<Self> {
        match path.metadata().map_err(Error::reading(path))? {
            about if !about.is_file() && !about.is_dir() => {
                Err(Error::file(path, "this is a pipe or a device; save it as a file first"))
            }
            about if about.len() > MAX_FILE_BYTES => Err(Error::file(
                path,
                "the file is over the limit of 5 GiB; crop it or scale it down",
            )),
            _ => {
                read(&mut BufReader::new(open(path)?), options, role).map_err(|error| match error {
                    Error::Option { name, value, remedy } => {
                        Error::option(name, value, format!("{}: {remedy}", path.display()))
                    }
                    other => Error::file(path, other),
                })
            }
        }
    }

    pub(super) fn decode_picture(bytes: &[u8], options: &PhotoOptions, role: Role) -> Result<Self> {
        read(&mut Cursor::new(bytes), options, role)
    }
}

impl Exclusion {
    pub(super) fn open(options: &PhotoOptions) -> Result<Option<Self>> {
        let Some(path) = options.exclude.clone() else { return Ok(None) };
        let (encoding, alpha) = (Some(Encoding::Raw), Some(Alpha::Data));
        let reading =
            PhotoOptions { encoding, alpha, is_normal_map: Some(false), ..Default::default() };
        let picture = Photo::open_picture(&path, &reading, Role::Map);
        let picture =
            picture.map_err(|error| Error::option("exclude", path.display(), error.to_string()))?;
        Ok(Some(Self { path, picture }))
    }
}

fn decode(input: &mut dyn Seekable) -> Result<Decoded> {
    let kind = sniff::kind(input.fill_buf().map_err(damaged)?)?;
    guard::guarded(|| match kind {
        Kind::Tiff => tiff::read(input),
        Kind::Exr => exr::read(input),
        Kind::Dds => gpu::read(input, true),
        Kind::Ktx2 => gpu::read(input, false),
        Kind::Common(format) => common::read(input, format),
    })
}

impl Slice {
    pub(super) fn open(path: &Path) -> Result<Self> {
        let mut input = BufReader::new(open(path)?);
        match Stack::of_first_page(&mut input) {
            Some(stack) => stack.page(&mut input, 0),
            None => input
                .rewind()
                .map_err(damaged)
                .and_then(|()| decode(&mut input))
                .map(|own| own.slice(false)),
        }
        .map_err(|error| Error::file(path, error))
    }
}

/// The size of a picture of full floats, and its pixels as they are stored. A transparent pixel has zeros.
pub(super) fn read_vectors(path: &Path) -> Result<([usize; 2], Vec<[f32; 3]>)> {
    let Decoded { size, pixels, is_grey, depth, .. } = decode(&mut BufReader::new(open(path)?))?;
    if is_grey || depth != Depth::F32 {
        let problem =
            "positions need three channels of 32-bit floats; bake them to an EXR of that depth";
        return Err(Error::file(path, problem));
    }
    Photo::check_memory(size, size_of::<[f32; 3]>())?;
    let vector = |index: usize| match pixels(index % size[0], index / size[0]) {
        [x, y, z, alpha] if alpha > 0.5 => [x, y, z],
        _ => [0.0; 3],
    };
    Ok((size, (0..size[0] * size[1]).into_par_iter().map(vector).collect()))
}

fn read(input: &mut dyn Seekable, options: &PhotoOptions, role: Role) -> Result<Photo> {
    let (exclusion, mut decoded) = (Exclusion::open(options)?, decode(input)?);
    if let (Profile::Usual | Profile::Stated { gamma: None, primaries: None }, Some(space)) =
        (&decoded.profile, options.named_space.and_then(interop::space))
    {
        let gamma = (!decoded.depth.is_float()).then_some(1.0);
        decoded.profile = Profile::Stated { gamma, primaries: Some(space.primaries) };
    }
    let decoded = if role == Role::Map { decoded.widened_if_flat() } else { decoded };
    Photo::check_size(decoded.size[0] as u64, decoded.size[1] as u64)?;
    let (some, area) = (decoded.some_pixels(), decoded.area(options.crop)?);
    let alpha = options.alpha.unwrap_or_else(|| Alpha::guess(&some));
    let is_guess = options.alpha.is_none() && some.iter().any(|pixel| pixel[3] != some[0][3]);
    let packed = if alpha == Alpha::Data { decoded.alpha_plane(area)? } else { None };
    if alpha == Alpha::Data && packed.is_none() && role == Role::Alone {
        return Err(Error::option("alpha", "data", "the photo has no alpha; leave the option out"));
    }
    let (mut decoded, hole) = decoded.with_alpha(alpha).without_holes();
    let may_be_normals = options.encoding.is_none_or(|encoding| encoding == Encoding::Raw);
    let is_normal_map = options.is_normal_map.unwrap_or_else(|| {
        may_be_normals && {
            let pixels =
                decoded.some_pixels().into_iter().map(|[red, green, blue, _]| [red, green, blue]);
            normals::looks_like_normals(&Vec::from_iter(pixels))
        }
    });
    let options = &PhotoOptions {
        encoding: is_normal_map.then_some(Encoding::Raw).or(options.encoding),
        ..options.clone()
    };
    if options.encoding.is_none() {
        decoded = decoded.linearised();
    }
    let usual = match decoded.profile {
        Profile::Data => Encoding::Raw,
        _ if decoded.depth.is_float() => Encoding::Linear,
        _ => Encoding::Srgb,
    };
    let mut warnings = Vec::from_iter(
        hole.map(|mark| format!("pixels of {mark} are taken as having no data, and are masked")),
    );
    let conversion = match options.encoding {
        Some(_) => None,
        None => Conversion::new(&decoded.profile, usual)
            .map_err(|warning| warnings.push(warning))
            .ok()
            .flatten(),
    };
    let [left, top, width, height] = area;
    let outputs = if decoded.is_grey { 1 } else { 3 };
    Photo::check_making([width, height], outputs)
        .map_err(|error| if role == Role::Map { whole_map(error) } else { error })?;
    let mut planes: Vec<Vec<f32>> = (0..outputs).map(|_| vec![0.0; width * height]).collect();
    let mut alphas = vec![0u8; width * height];
    let mut rows: Vec<Vec<&mut [f32]>> = (0..height).map(|_| Vec::new()).collect();
    planes.iter_mut().for_each(|plane| {
        rows.iter_mut().zip(plane.chunks_mut(width)).for_each(|(all, row)| all.push(row))
    });
    rows.into_par_iter().zip(alphas.par_chunks_mut(width)).enumerate().for_each(
        |(y, (rows, alphas))| {
            let mut colours = vec![[0.0; 3]; width];
            for (x, (colour, alpha)) in colours.iter_mut().zip(alphas).enumerate() {
                let [red, green, blue, opacity] = decoded.upright(left + x, top + y);
                (*colour, *alpha) = ([red, green, blue], (opacity * 255.0).ceil() as u8);
            }
            conversion.iter().for_each(|conversion| conversion.apply(&mut colours));
            for (index, row) in rows.into_iter().enumerate() {
                row.iter_mut().zip(&colours).for_each(|(value, colour)| *value = colour[index]);
            }
        },
    );
    let (depth, [.., whole_width, whole_height]) = (decoded.depth, decoded.area(None)?);
    drop(decoded);
    // The fringe of a cut-out is partly its old background.
    let half = alphas.iter().max().map_or(0, |most| most / 2);
    let mut photo = Photo::from_planes(
        [width, height],
        planes,
        alphas.into_iter().map(|alpha| alpha > half).collect(),
    )?;
    exclusion
        .map_or(Ok(()), |own| own.apply(&mut photo, [whole_width, whole_height], [left, top]))?;
    photo.warnings.extend(warnings);
    photo.remarks.extend(is_guess.then(|| alpha.remark().into()));
    let photo = photo.with_depth(depth).with_encoding(options.encoding.unwrap_or(usual));
    let photo = Photo { is_cropped: options.crop.is_some(), ..photo };
    let photo = match options.corners {
        Some(_) if options.crop.is_some() => {
            return Err(Error::option(
                "corners",
                "with --crop",
                "both choose a part of the photo; give only one",
            ));
        }
        Some(_) if is_normal_map || packed.is_some() => return Err(normals::not_askew()),
        Some(corners) => photo.straightened(corners)?,
        None => photo,
    };
    let photo = match options.flatten {
        _ if is_normal_map => normals::lone_normals(photo)?,
        // A border would pass for lighting.
        true if packed.is_none() => borders::trimmed(&photo).unwrap_or(photo).flattened(),
        true => photo.flattened(),
        false => photo,
    };
    Ok(match packed {
        Some(plane) => photo.with_map("alpha", plane),
        None => photo,
    })
}
