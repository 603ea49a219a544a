//! OpenEXR: the data window of the first flat part, at its largest level.

use exr::meta::MetaData;
use exr::meta::attribute::{AttributeValue, SampleType};
use exr::meta::header::Header;
use exr::prelude::{ReadChannels, ReadLayers, ReadSpecificChannel};
use image::metadata::Orientation;

use super::colour::{Profile, named_profile};
use super::decoded::{Decoded, Marks, Seekable};
use super::refusal::{check_decoding, damaged, unsupported};
use crate::error::{Error, Result};
use crate::model::Depth;
use crate::photo::Photo;

fn failure(cause: exr::error::Error) -> Error {
    if matches!(cause, exr::error::Error::NotSupported(_)) {
        unsupported(cause)
    } else {
        damaged(cause)
    }
}

pub(super) fn read(input: &mut dyn Seekable) -> Result<Decoded> {
    let about = MetaData::read_from_buffered(&mut *input, false).map_err(failure)?;
    let header = about
        .headers
        .iter()
        .find(|header| !header.deep)
        .ok_or_else(|| unsupported("it holds deep data"))?;
    // The reader takes the first part that has the channels, which may be a later one.
    about.headers.iter().try_for_each(|part| {
        Photo::check_pixels(part.layer_size.0 as u64, part.layer_size.1 as u64)
    })?;
    Photo::check_pixels(header.layer_size.0 as u64, header.layer_size.1 as u64)?;
    if header.channels.list.iter().any(|channel| channel.sampling.area() != 1) {
        return Err(unsupported("its chroma is subsampled"));
    }
    let [red, green, blue, alpha] = channels(header)?;
    let is_grey = green.is_empty();
    let sizes = about.headers.iter().map(|part| [part.layer_size.0, part.layer_size.1]);
    check_decoding(sizes.max_by_key(|[width, height]| width * height).unwrap_or_default(), 16)?;
    input.rewind().map_err(damaged)?;
    let image = (exr::prelude::read()
        .no_deep_data()
        .largest_resolution_level()
        .specific_channels())
    .required(red.as_str())
    .optional(if is_grey { "no green" } else { &green }, f32::NAN)
    .optional(if is_grey { "no blue" } else { &blue }, f32::NAN)
    .optional(alpha.as_str(), 1.0)
    .collect_pixels(
        |size, _| (size.0, vec![[0.0f32; 4]; size.area()]),
        |(width, all), at, pixel: (f32, f32, f32, f32)| all[at.1 * *width + at.0] = pixel.into(),
    )
    .first_valid_layer()
    .all_attributes()
    .non_parallel()
    .from_buffered(input)
    .map_err(failure)?;
    let (width, all) = image.layer_data.channel_data.pixels;
    let primaries = image
        .attributes
        .chromaticities
        .map(|all| [all.red, all.green, all.blue, all.white].map(|at| [at.0, at.1]));
    let is_half = header
        .channels
        .list
        .iter()
        .any(|channel| channel.name == *red && channel.sample_type == SampleType::F16);
    Ok(Decoded {
        marks: Marks::NONE,
        size: [width, all.len() / width],
        pixels: Box::new(move |x, y| {
            let pixel @ [value, .., alpha] = all[y * width + x];
            if is_grey { [value, value, value, alpha] } else { pixel }
        }),
        is_grey,
        is_premultiplied: true,
        depth: if is_half { Depth::F16 } else { Depth::F32 },
        orientation: Orientation::NoTransforms,
        profile: profile(header, primaries),
    })
}

/// A name counts before chromaticities, which programs copy from file to file without a thought.
fn profile(header: &Header, primaries: Option<[[f32; 2]; 4]>) -> Profile {
    let attribute = |name: &str| {
        let mut all = header.own_attributes.other.iter().chain(&header.shared_attributes.other);
        all.find(|(key, _)| **key == *name).map(|(_, value)| value)
    };
    let id = match (attribute("colorInteropID"), attribute("acesImageContainerFlag")) {
        (Some(AttributeValue::Text(id)), _) => id.to_string(),
        (_, Some(AttributeValue::I32(1))) => "lin_ap0_scene".into(),
        _ => String::new(),
    };
    match named_profile(&id) {
        Some(Profile::Named(None)) if primaries.is_some() => None,
        named => named,
    }
    .unwrap_or(Profile::Stated { gamma: None, primaries })
}

/// The names of red, green, blue and alpha. Grey is in red's place, and green is then empty.
fn channels(header: &Header) -> Result<[String; 4]> {
    let names: Vec<String> =
        header.channels.list.iter().map(|channel| channel.name.to_string()).collect();
    let has = |name: &String| names.contains(name);
    let layers = [""].into_iter().chain(names.iter().filter_map(|name| name.strip_suffix('R')));
    if let Some(all) = layers
        .map(|layer| ["R", "G", "B", "A"].map(|name| format!("{layer}{name}")))
        .find(|all| all[..3].iter().all(has))
    {
        return Ok(all);
    }
    let others: Vec<&String> = names.iter().filter(|name| *name != "A").collect();
    match others[..] {
        [grey] => Ok([grey, "", "", "A"].map(String::from)),
        _ if has(&"Y".into()) && !has(&"RY".into()) => Ok(["Y", "", "", "A"].map(String::from)),
        _ => Err(unsupported(format!(
            "its channels, {:.80}, are neither R, G and B nor one grey",
            names.join(" ")
        ))),
    }
}
