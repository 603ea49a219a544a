//! Reads a material: a folder or a zip of aligned maps, as one photo with a plane for each output.

mod baked;
mod choice;
mod given;
mod listing;
mod reading;
mod unpack;

use std::io::{BufReader, Cursor};
use std::path::{Path, PathBuf};

use super::normals;
use super::photo::{Exclusion, Role, area, whole_map};
use crate::analysis::prepare::steps::is_stepped;
use crate::disk::{open, read_start, resolve};
use crate::error::{Error, Result};
use crate::model::map::{COLOR, HEIGHT, MAX_OUTPUTS, NORMAL, OPACITY, STANDARD};
use crate::photo::Photo;
use crate::settings::PhotoOptions;
use crate::settings::map_names::{items_of, tag};
use choice::{Choice, choose, listed};
use given::Given;
use listing::Listing;
use unpack::{LoadedMap, Packed, is_called_normal};

pub(super) fn is_zip(start: &[u8]) -> bool {
    start.starts_with(b"PK\x03\x04") || start.starts_with(b"PK\x05\x06")
}

fn is_zip_file(path: &Path) -> bool {
    path.is_file() && read_start(path, 4).is_ok_and(|start| is_zip(&start))
}

pub(super) fn is_material(path: &Path, options: &PhotoOptions) -> bool {
    path.is_dir() || !options.maps.is_empty() || is_zip_file(path)
}

/// The files that a photo or a material would be read from, other than `path` itself.
pub(crate) fn material_files(path: &Path, options: &PhotoOptions) -> Vec<PathBuf> {
    let given = given::all(options).unwrap_or_default();
    let in_folder = || {
        let mut listing = Listing::of_folder(path, options).ok()?;
        let (_, Choice { taken, .. }) = choose_among(&mut listing, &given).ok()?;
        let indices = taken.into_iter().flat_map(|own| own.0);
        Some(Vec::from_iter(indices.filter_map(|index| listing.path(index)).map(PathBuf::from)))
    };
    let found = path.is_dir().then(in_folder).flatten().unwrap_or_default();
    found
        .into_iter()
        .chain(given.iter().map(|own| own.path.into()))
        .chain(options.exclude.clone())
        .collect()
}

pub(super) fn read(path: &Path, options: &PhotoOptions) -> Result<Photo> {
    let mut given = given::all(options)?;
    let listing = if path.is_dir() {
        Listing::of_folder(path, options)
    } else if is_zip_file(path) {
        Listing::of_zip(BufReader::new(open(path)?))
    } else {
        // A single picture with further maps is the colour, unless its name says otherwise.
        let is_free = |maps: Vec<&str>| given.iter().all(|own| own.maps() != maps);
        let named =
            tag(&path.to_string_lossy()).filter(|tag| tag.is_certain && is_free(tag.maps()));
        // If red, green or blue is given as a map, the picture is a pack and no colour.
        let is_taken = given.iter().any(|own| own.path == path && own.channels != [3]);
        if !is_taken && (named.is_some() || is_free(vec![COLOR])) {
            let items = named.map_or_else(|| items_of(COLOR), |tag| tag.items);
            given.insert(0, Given { items, path, channels: Vec::new() });
        } else if !is_taken {
            return Err(Error::option("map", COLOR, "it is named twice; give each map one file"));
        }
        Ok(Listing::Files(Vec::new(), PathBuf::new(), 0))
    };
    listing.and_then(|listing| gather(listing, &given, options)).map_err(Error::about(path))
}

pub(super) fn read_zip(bytes: &[u8], options: &PhotoOptions) -> Result<Photo> {
    gather(Listing::of_zip(Cursor::new(bytes))?, &given::all(options)?, options)
}

/// The names of the files, and which of them are taken.
fn choose_among(listing: &mut Listing, given: &[Given]) -> Result<(Vec<String>, Choice)> {
    let mut names = listing.names();
    // A file that is named outright is no candidate for another map, unless only its alpha is.
    let named =
        Vec::from_iter(given.iter().filter(|own| own.channels != [3]).map(|own| resolve(own.path)));
    for (index, name) in names.iter_mut().enumerate() {
        if listing.path(index).is_some_and(|path| named.contains(&resolve(path))) {
            name.clear();
        }
    }
    let choice =
        choose(&names, &listing.recipes(&names), &Vec::from_iter(given.iter().map(Given::maps)))?;
    Ok((names, choice))
}

fn gather(mut listing: Listing, given: &[Given], options: &PhotoOptions) -> Result<Photo> {
    if options.is_normal_map.is_some() {
        let remedy = "it is for a single photo; name a normal map with --map normal=FILE";
        return Err(Error::option("kind", "with a material", remedy));
    }
    if options.corners.is_some() {
        return Err(normals::not_askew());
    }
    let exclusion = Exclusion::open(options)?;
    let (names, Choice { taken, mut ignored }) = choose_among(&mut listing, given)?;
    let mut all_maps = given.iter().map(Given::maps).chain(taken.iter().map(|own| own.1.maps()));
    let has_opacity = all_maps.any(|maps| maps.contains(&OPACITY));
    let is_alpha_known = |path: Option<&Path>| {
        let mut picking = given.iter().filter(|own| !own.channels.is_empty());
        has_opacity
            || path.is_some_and(|path| picking.any(|own| resolve(own.path) == resolve(path)))
    };
    let mut maps = Vec::new();
    for Given { items, path, channels } in given {
        let (name, is_alpha_known) = (&path.to_string_lossy(), is_alpha_known(Some(path)));
        let green = tag(name).and_then(|tag| tag.green);
        let file = Packed { name, items, channels, green, is_certain: true, is_alpha_known };
        maps.extend(
            file.read(options, &mut |reading| Photo::open_picture(path, reading, Role::Map))?,
        );
    }
    for (indices, tag) in &taken {
        let mut deepest: Option<(usize, Vec<LoadedMap>)> = None;
        for &index in indices {
            let (name, is_alpha_known) = (&names[index], is_alpha_known(listing.path(index)));
            let (items, green, is_certain) = (&tag.items, tag.green, tag.is_certain);
            let file = Packed { name, items, channels: &[], green, is_certain, is_alpha_known };
            let own = file.read(options, &mut |reading| listing.read(index, name, reading))?;
            let depth = |maps: &[LoadedMap]| maps.first().map(|map| map.photo.depth.bytes());
            match &deepest {
                Some((_, best)) if depth(best) >= depth(&own) => ignored.push(index),
                _ => ignored.extend(deepest.replace((index, own)).map(|old| old.0)),
            }
        }
        maps.extend(deepest.into_iter().flat_map(|own| own.1));
    }
    let mut maps = in_order(maps)?;
    align(&mut maps, options, exclusion.as_ref())?;
    let further_normals = settle_normals(&mut maps)?;

    let mut remarks: Vec<String> =
        maps.iter().map(|map| format!("{:<12} {}", map.name, map.story.join("; "))).collect();
    remarks.extend((!ignored.is_empty()).then(|| {
        format!("{:<12} {}", "Ignored", listed(ignored.iter().map(|&index| &names[index])))
    }));
    if let Listing::Files(.., count @ 1..) = listing {
        remarks.push(format!("{:<12} what Graincast has baked there ({count} files)", "Ignored"));
    }
    let mut photo = Photo::of_maps(maps.into_iter().map(|map| (map.name, map.photo)).collect())?;
    further_normals.into_iter().for_each(|index| photo.maps[index].is_further_normal = true);
    Ok(Photo { is_cropped: options.crop.is_some(), remarks, ..photo })
}

/// Each map once: the standard ones in their order, and then the user's own.
fn in_order(mut maps: Vec<LoadedMap>) -> Result<Vec<LoadedMap>> {
    maps.sort_by_key(|map| map.is_packed);
    let mut all: Vec<LoadedMap> = Vec::new();
    for map in maps {
        if all.iter().all(|own| !own.name.eq_ignore_ascii_case(&map.name)) {
            all.push(map);
        }
    }
    all.sort_by_key(|map| {
        STANDARD.iter().position(|name| *name == map.name).unwrap_or(STANDARD.len())
    });
    let problem = match all.iter().map(|map| map.photo.planes.len()).sum::<usize>() {
        0 => {
            "its files lack the channels that their names promise; name each map with --map".into()
        }
        1..=MAX_OUTPUTS => return Ok(all),
        _ => format!("its maps have over {MAX_OUTPUTS} channels together; leave some out"),
    };
    Err(Error::Photo(problem))
}

/// Brings all maps to one size, and then crops, masks and flattens them.
fn align(
    maps: &mut [LoadedMap],
    options: &PhotoOptions,
    exclusion: Option<&Exclusion>,
) -> Result<()> {
    // Halving a side may have rounded it.
    let is_askew = |[across, down]: [usize; 2], [width, height]: [usize; 2]| {
        (across * height).abs_diff(down * width) > width.max(height)
    };
    let size_of = |map: &LoadedMap| map.photo.size;
    let both = |a: [usize; 2], b: [usize; 2]| [a[0].max(b[0]), a[1].max(b[1])];
    // A constant map fits any proportions, so it sets none.
    let varied = maps.iter().filter(|map| !map.photo.is_flat()).map(size_of).reduce(both);
    let fitting =
        maps.iter().map(size_of).filter(|&own| varied.is_none_or(|size| !is_askew(size, own)));
    let size @ [width, height] = fitting.chain(varied).reduce(both).unwrap_or_default();
    Photo::check_size(width as u64, height as u64)?;
    let [left, top, own_width, own_height] = area(size, options.crop)?;
    for LoadedMap { name, photo, story, .. } in maps {
        if photo.size != size {
            let how = if is_askew(photo.size, size) { "stretched" } else { "enlarged" };
            story.push(format!("{how} from {}x{}", photo.size[0], photo.size[1]));
            photo.check_warping(size).map_err(whole_map)?;
            let is_stepped = photo.is_flat() || is_stepped(photo, name);
            *photo = if is_stepped { photo.enlarged_in_steps(size) } else { photo.enlarged(size) };
        }
        if options.crop.is_some() {
            *photo = photo.part([left, top], [own_width, own_height]);
        }
        exclusion.map_or(Ok(()), |own| own.apply(photo, size, [left, top]))?;
        if options.flatten && [COLOR, HEIGHT].contains(&&name[..]) {
            Photo::check_memory(photo.size, 4 * photo.planes.len())?;
            *photo = photo.clone().flattened();
        }
    }
    Ok(())
}

/// Makes every normal map one of the usual kind. Returns the places of those among the user's own maps.
fn settle_normals(maps: &mut [LoadedMap]) -> Result<Vec<usize>> {
    let (height, mut further) =
        (maps.iter().find(|map| map.name == HEIGHT).map(|map| map.photo.clone()), Vec::new());
    for (index, LoadedMap { name, photo, story, green, .. }) in maps.iter_mut().enumerate() {
        let is_own = !STANDARD.contains(&&name[..]) && photo.planes.len() == 3;
        if is_own && normals::could_be_normals(photo, is_called_normal(name)) {
            story.push("a normal map, by its values".into());
            further.push(index);
        } else if name != NORMAL {
            continue;
        }
        story.extend(normals::decode(photo)?);
        story.push(normals::make_upright(photo, height.as_ref(), *green));
    }
    Ok(further)
}
