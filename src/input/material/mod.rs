//! Reads a material: a folder or a zip of aligned maps, as one photo with a plane for each output.

mod baked;
mod choice;
mod listing;

use std::io::{BufReader, Cursor};
use std::path::{Path, PathBuf};

use super::normals;
use super::photo::{Role, area, whole_map};
use crate::disk::{open, read_start};
use crate::error::{Error, Result};
use crate::model::map::{
    AO, COLOR, EMISSION, HEIGHT, MAX_OUTPUTS, METALNESS, NORMAL, ORM, ROUGHNESS, STANDARD,
};
use crate::model::{Encoding, Map};
use crate::photo::Photo;
use crate::render::Green;
use crate::settings::PhotoOptions;
use crate::settings::map_names::GLOSS;
use crate::settings::map_names::{self as names, standard_name};
use choice::{Choice, choose, listed};
use listing::Listing;

/// A map that has been read.
struct LoadedMap {
    name: String,
    photo: Photo,
    /// The file's name, and then whatever was done to it.
    story: Vec<String>,
    green: Option<Green>,
}

pub(super) fn is_zip(start: &[u8]) -> bool {
    start.starts_with(b"PK\x03\x04") || start.starts_with(b"PK\x05\x06")
}

fn is_zip_file(path: &Path) -> bool {
    path.is_file() && read_start(path, 4).is_ok_and(|start| is_zip(&start))
}

pub(super) fn is_material(path: &Path, options: &PhotoOptions) -> bool {
    path.is_dir() || !options.maps.is_empty() || is_zip_file(path)
}

/// The files that a material's maps would be read from, other than `path` itself.
pub(crate) fn material_files(path: &Path, options: &PhotoOptions) -> Vec<PathBuf> {
    let in_folder = || {
        let mut listing = Listing::of_folder(path, options).ok()?;
        let Choice { taken, .. } = choose(&listing.names(), &roles(&given(options).ok()?)).ok()?;
        Some(
            taken
                .iter()
                .filter_map(|(index, _)| listing.path(*index))
                .map(PathBuf::from)
                .collect::<Vec<_>>(),
        )
    };
    let found = path.is_dir().then(in_folder).flatten().unwrap_or_default();
    found.into_iter().chain(options.maps.iter().map(|(_, path)| path.clone())).collect()
}

pub(super) fn read(path: &Path, options: &PhotoOptions) -> Result<Photo> {
    let mut given = given(options)?;
    let listing = if path.is_dir() {
        Listing::of_folder(path, options)
    } else if is_zip_file(path) {
        Listing::of_zip(BufReader::new(open(path)?))
    } else {
        // A single picture with further maps is the colour, unless its name says otherwise.
        let role = names::tag(&path.to_string_lossy())
            .map(|tag| tag.role)
            .filter(|role| !roles(&given).contains(role));
        if given.iter().all(|(_, own)| *own != path) {
            given.insert(0, (role.unwrap_or(COLOR).into(), path));
        }
        Ok(Listing::Files(Vec::new(), PathBuf::new(), 0))
    };
    listing.and_then(|listing| gather(listing, &given, options)).map_err(Error::about(path))
}

pub(super) fn read_zip(bytes: &[u8], options: &PhotoOptions) -> Result<Photo> {
    gather(Listing::of_zip(Cursor::new(bytes))?, &given(options)?, options)
}

/// The maps that the user has named, by their standard names.
fn given(options: &PhotoOptions) -> Result<Vec<(String, &Path)>> {
    let named = options.maps.iter().map(|(name, path)| match Map::is_plain(name) {
        true => Ok((standard_name(name), &**path)),
        false => Err(Error::option(
            "map",
            format_args!("{name:.40?}"),
            "a name has up to 32 ASCII letters, digits, _ and -",
        )),
    });
    named.collect()
}

fn roles<'a>(given: &'a [(String, &Path)]) -> Vec<&'a str> {
    given.iter().map(|(name, _)| &name[..]).collect()
}

fn gather(
    mut listing: Listing,
    given: &[(String, &Path)],
    options: &PhotoOptions,
) -> Result<Photo> {
    if options.is_normal_map.is_some() {
        return Err(Error::option(
            "kind",
            "with a material",
            "it is for a single photo; name a normal map with --map normal=FILE",
        ));
    }
    if options.corners.is_some() {
        return Err(normals::not_askew());
    }
    let all = listing.names();
    // A file that is named outright is no candidate for another map.
    let is_given = |index: usize| {
        listing.path(index).is_some_and(|path| {
            given.iter().any(|own| crate::disk::resolve(own.1) == crate::disk::resolve(path))
        })
    };
    let names: Vec<String> = all
        .iter()
        .enumerate()
        .map(|(index, name)| if is_given(index) { String::new() } else { name.clone() })
        .collect();
    let Choice { taken, ignored } = choose(&names, &roles(given))?;
    let reading = |role: &str| PhotoOptions {
        encoding: if [COLOR, EMISSION].contains(&role) {
            options.encoding
        } else {
            Some(Encoding::Raw)
        },
        is_normal_map: Some(false),
        alpha: options.alpha,
        ..Default::default()
    };
    let mut maps = Vec::new();
    for (role, path) in given {
        let (name, photo) =
            (path.to_string_lossy(), Photo::open_picture(path, &reading(role), Role::Map)?);
        let map = LoadedMap {
            name: role.clone(),
            photo,
            story: vec![name.to_string()],
            green: names::tag(&name).and_then(|tag| tag.green),
        };
        if maps.iter().any(|other: &LoadedMap| other.name.eq_ignore_ascii_case(role)) {
            return Err(Error::option("map", role, "it is named twice; give each map one file"));
        }
        maps.push(map);
    }
    for (index, tag) in taken {
        let photo = listing.read(index, &names[index], &reading(tag.role))?;
        maps.push(LoadedMap {
            name: tag.role.into(),
            photo,
            story: vec![names[index].clone()],
            green: tag.green,
        });
    }
    let mut maps = unpacked(maps.into_iter().flat_map(with_packed_alpha).collect())?;
    align(&mut maps, options)?;
    if let Some(index) = maps.iter().position(|map| map.name == NORMAL) {
        let mut normals = maps.remove(index);
        let height = maps.iter().find(|map| map.name == HEIGHT).map(|map| &map.photo);
        normals.story.push(normals::make_upright(&mut normals.photo, height, normals.green));
        maps.insert(index, normals);
    }
    let mut remarks: Vec<String> =
        maps.iter().map(|map| format!("{:<12} {}", map.name, map.story.join("; "))).collect();
    remarks.extend((!ignored.is_empty()).then(|| {
        format!("{:<12} {}", "Ignored", listed(ignored.iter().map(|&index| &names[index])))
    }));
    if let Listing::Files(.., count @ 1..) = listing {
        remarks.push(format!("{:<12} what Graincast has baked there ({count} files)", "Ignored"));
    }
    let mut photo = Photo::of_maps(maps.into_iter().map(|map| (map.name, map.photo)).collect())?;
    photo.remarks = remarks;
    Ok(Photo { is_cropped: options.crop.is_some(), ..photo })
}

/// A map, and then its alpha as a map of its own, if that was read as data.
fn with_packed_alpha(mut map: LoadedMap) -> impl Iterator<Item = LoadedMap> {
    let photo = &mut map.photo;
    map.story.append(&mut photo.remarks);
    let plane = if std::mem::take(&mut photo.maps).is_empty() { None } else { photo.planes.pop() };
    let alpha = plane.map(|plane| LoadedMap {
        name: format!("{:.26}_alpha", map.name),
        photo: photo.like(photo.size, vec![plane], photo.mask.clone()).with_encoding(Encoding::Raw),
        story: vec![format!("{} (alpha)", map.story[0])],
        green: None,
    });
    std::iter::once(map).chain(alpha)
}

/// Standard maps in their order, each with its right number of planes, and then the user's own.
fn unpacked(mut maps: Vec<LoadedMap>) -> Result<Vec<LoadedMap>> {
    // A packed map gives only what no file of its own does.
    maps.sort_by_key(|map| map.name == ORM);
    let mut all: Vec<LoadedMap> = Vec::new();
    for mut map in maps {
        let planes = &mut map.photo.planes;
        if map.name == NORMAL && planes.len() != 3 {
            return Err(Error::Photo(format!(
                "{} is grey, so it is no normal map; name it with --map height=FILE if it is a bump map",
                map.story[0]
            )));
        }
        if map.name == ORM {
            for (index, (name, part)) in
                [(AO, "red"), (ROUGHNESS, "green"), (METALNESS, "blue")].into_iter().enumerate()
            {
                let photo = map.photo.like(
                    map.photo.size,
                    vec![map.photo.planes[index % map.photo.planes.len()].clone()],
                    map.photo.mask.clone(),
                );
                if all.iter().all(|own| own.name != name) {
                    all.push(LoadedMap {
                        name: name.into(),
                        photo,
                        story: vec![format!("{} ({part})", map.story[0])],
                        green: None,
                    });
                }
            }
            continue;
        }
        let is_grey = map.name == GLOSS || STANDARD[2..7].contains(&&map.name[..]);
        if is_grey && planes.len() == 3 {
            // A JPEG of grey data has a little colour of its own.
            let grey = |at: usize| {
                let [red, green, blue] = [0, 1, 2].map(|colour| planes[colour].at(at));
                green + 0.299 * (red - green) + 0.114 * (blue - green)
            };
            Photo::check_memory(map.photo.size, 4).map_err(whole_map)?;
            *planes = vec![(0..planes[0].len()).map(grey).collect()];
        }
        if map.name == GLOSS {
            planes[0] = planes[0].mapped(|gloss| 1.0 - gloss);
            map.story.push("one minus its gloss".into());
            map.name = ROUGHNESS.into();
        }
        if all.iter().any(|own| own.name == map.name) {
            return Err(Error::option(
                "map",
                map.name,
                "it is named twice; give roughness or gloss",
            ));
        }
        all.push(map);
    }
    all.sort_by_key(|map| {
        STANDARD.iter().position(|name| *name == map.name).unwrap_or(STANDARD.len())
    });
    if all.iter().map(|map| map.photo.planes.len()).sum::<usize>() > MAX_OUTPUTS {
        return Err(Error::Photo(format!(
            "its maps have over {MAX_OUTPUTS} channels together; leave some out"
        )));
    }
    Ok(all)
}

/// Brings all maps to the size of the largest, and then crops and flattens them.
fn align(maps: &mut [LoadedMap], options: &PhotoOptions) -> Result<()> {
    let largest = maps.iter().max_by_key(|map| map.photo.planes[0].len());
    let (size @ [width, height], largest) =
        largest.map(|map| (map.photo.size, map.story[0].clone())).unwrap_or_default();
    for LoadedMap { name, photo, story, .. } in maps {
        let [own_width, own_height] = photo.size;
        // Halving a side may have rounded it.
        let is_askew = (own_width * height).abs_diff(own_height * width) > width.max(height);
        if is_askew && !photo.is_flat() {
            return Err(Error::Photo(format!(
                "{} is {own_width}x{own_height} and {largest} is {width}x{height}, so they cannot be aligned; give maps of the same proportions",
                story[0]
            )));
        }
        if photo.size != size {
            photo.check_warping(size).map_err(whole_map)?;
            *photo = photo.enlarged(size);
            story.push(format!("enlarged from {own_width}x{own_height}"));
        }
        if let Some(crop) = options.crop {
            let [left, top, width, height] = area(size, Some(crop))?;
            *photo = photo.part([left, top], [width, height]);
        }
        if options.flatten && [COLOR, HEIGHT].contains(&&name[..]) {
            Photo::check_memory(photo.size, 4 * photo.planes.len())?;
            *photo = photo.clone().flattened();
        }
    }
    Ok(())
}
