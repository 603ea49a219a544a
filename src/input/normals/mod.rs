//! Recognises a normal map, how it is stored, and which way its green points. Names mislead about that.

mod coding;

use crate::error::{Error, Result};
use crate::model::map::NORMAL;
use crate::noise::normal::slopes;
use crate::photo::Photo;
use crate::render::Green;

/// A weaker correlation than this is no evidence.
const MIN_CORRELATION: f64 = 0.03;

/// A few thousand pixels of a picture of three planes.
fn some_pixels(photo: &Photo) -> Vec<[f32; 3]> {
    let places = (0..photo.planes[0].len()).step_by((photo.planes[0].len() >> 12) | 1);
    places
        .filter(|&at| photo.counts(at))
        .map(|at| [0, 1, 2].map(|part| photo.planes[part].at(at)))
        .collect()
}

/// Whether stored pixels are normals, with no name to suggest it. Those that went through a curve must be exact.
pub(super) fn looks_like_normals(pixels: &[[f32; 3]]) -> bool {
    let is_exact = |(_, decode): coding::Curve| {
        let own = Vec::from_iter(pixels.iter().map(|pixel| pixel.map(decode)));
        is_usual(&own)
            && coding::length_error(&own) < 0.01
            && own.iter().any(|pixel| pixel[2] < 0.98)
    };
    is_usual(pixels) || coding::curve(pixels).is_some_and(is_exact)
}

/// The same for a map of three planes. If it `is_called` one, it may be stored in any way.
pub(super) fn could_be_normals(photo: &Photo, is_called: bool) -> bool {
    let mut pixels = some_pixels(photo);
    if is_called {
        coding::curve(&pixels)
            .inspect(|curve| pixels.iter_mut().for_each(|pixel| *pixel = pixel.map(curve.1)));
        if coding::lacks_z(&pixels) {
            pixels.iter_mut().for_each(|pixel| pixel[2] = coding::blue(pixel[0], pixel[1]));
        }
    }
    looks_like_normals(&pixels)
}

/// Makes a normal map one of three parts from 0 to 1, and says what that took.
pub(super) fn decode(normals: &mut Photo) -> Result<Vec<String>> {
    let mut story = Vec::new();
    if let Some((words, decode)) = coding::curve(&some_pixels(normals)) {
        Photo::check_memory(normals.size, normals.pixel_bytes())?;
        normals.planes.iter_mut().for_each(|plane| *plane = plane.mapped(decode));
        story.push(words.into());
    }
    if coding::lacks_z(&some_pixels(normals)) {
        Photo::check_memory(normals.size, 4)?;
        let [red, green] = [&normals.planes[0], &normals.planes[1]];
        normals.planes[2] =
            (0..red.len()).map(|at| coding::blue(red.at(at), green.at(at))).collect();
        story.push("it has two channels, so blue is made from them".into());
    }
    Ok(story)
}

/// Whether stored pixels are vectors of about unit length around straight up.
fn is_usual(pixels: &[[f32; 3]]) -> bool {
    let vectors = Vec::from_iter(coding::vectors(pixels));
    let mean =
        |of: &dyn Fn(&[f32; 3]) -> f32| vectors.iter().map(of).sum::<f32>() / vectors.len() as f32;
    let length = |vector: &[f32; 3]| vector.iter().map(|part| part * part).sum::<f32>().sqrt();
    let [x, y, z] = [0, 1, 2].map(|part| mean(&|vector| vector[part]));
    // Shrinking a map shortens its vectors, but nothing lengthens them. Red and green of a blue
    // picture rise and fall together, where slopes along x and y are unrelated or nearly so.
    let is_unit =
        mean(&|vector| f32::from((0.6..1.12).contains(&length(vector)) && vector[2] > 0.0)) > 0.9;
    let together = mean(&|v| (v[0] - x) * (v[1] - y))
        / (mean(&|v| (v[0] - x).powi(2)) * mean(&|v| (v[1] - y).powi(2))).sqrt().max(1e-9);
    let is_exact = mean(&|vector| (length(vector) - 1.0).abs()) < 0.02;
    x.abs().max(y.abs()) < 0.12 && z > 0.55 && is_unit && (is_exact || together.abs() < 0.7)
}

/// The correlation of pairs whose means are 0.
fn correlation(pairs: impl Iterator<Item = [f32; 2]>) -> f64 {
    let sums = pairs
        .map(|pair| pair.map(f64::from))
        .fold([0.0; 3], |[ab, aa, bb], [a, b]| [ab + a * b, aa + a * a, bb + b * b]);
    sums[0] / (sums[1] * sums[2]).sqrt().max(1e-30)
}

/// Which way green points, and what shows it. `None` if nothing does.
///
/// With a height, green follows its slope if it points up. Without one, only the right way gives
/// slopes that some surface could have: those whose derivatives across each other agree.
fn green(normals: &Photo, height: Option<&Photo>) -> Option<(Green, &'static str)> {
    let [width, rows] = normals.size;
    let stride = (width * rows / (1 << 18)) | 1;
    let is_whole = |at: &usize| {
        let counts =
            |at: usize| normals.counts(at) && height.is_none_or(|height| height.counts(at));
        (1..width - 1).contains(&(at % width))
            && [at - 1, at + 1, at - width, at + width, *at].into_iter().all(counts)
    };
    let places = || (width..width * (rows - 1)).step_by(stride).filter(is_whole);
    let slope = |at: usize| slopes([0, 1, 2].map(|part| normals.planes[part].at(at)));
    let by_height = height.map(|height| {
        let along = |axis: usize, step: usize| {
            correlation(places().map(|at| {
                [slope(at)[axis], height.planes[0].at(at + step) - height.planes[0].at(at - step)]
            }))
        };
        // Red always points right, so it shows whether the height is itself upside down.
        along(1, width) * if along(0, 1) < -MIN_CORRELATION { -1.0 } else { 1.0 }
    });
    let by_curl = || {
        correlation(places().map(|at| {
            [slope(at + width)[0] - slope(at - width)[0], slope(at + 1)[1] - slope(at - 1)[1]]
        }))
    };
    let is_clear = |evidence: &(f64, &str)| evidence.0.abs() >= MIN_CORRELATION;
    let evidence = by_height
        .map(|own| (own, "the height"))
        .filter(is_clear)
        .or_else(|| Some((by_curl(), "its own slopes")).filter(is_clear));
    evidence.map(|(sign, source)| (if sign > 0.0 { Green::Up } else { Green::Down }, source))
}

/// Makes green point up, and says what was found. `named` is what the file's name claims.
pub(super) fn make_upright(
    normals: &mut Photo,
    height: Option<&Photo>,
    named: Option<Green>,
) -> String {
    let found = green(normals, height).or(named.map(|green| (green, "its name")));
    match found {
        Some((Green::Down, source)) => {
            normals.planes[1] = normals.planes[1].mapped(|green| 1.0 - green);
            format!("green points down (DirectX), by {source}")
        }
        Some((Green::Up, source)) => format!("green points up (OpenGL), by {source}"),
        None => "green is taken to point up (OpenGL)".into(),
    }
}

/// A normal map that was given alone.
pub(super) fn lone_normals(mut normals: Photo) -> Result<Photo> {
    if normals.planes.len() != 3 {
        return Err(Error::option(
            "kind",
            NORMAL,
            "the photo is grey, and a normal map has three channels; leave the option out",
        ));
    }
    let coding = decode(&mut normals)?;
    let green = [vec![make_upright(&mut normals, None, None)], coding].concat().join("; ");
    let remarks = std::mem::take(&mut normals.remarks);
    let mut photo = Photo { remarks, ..Photo::of_maps(vec![(NORMAL.into(), normals)])? };
    photo.remarks.push(format!(
        "The photo is taken as a normal map, whose {green}. If it is not one, use --kind picture."
    ));
    Ok(photo)
}

pub(super) fn not_askew() -> Error {
    Error::option(
        "corners",
        "with a material or a normal map",
        "it straightens a single photo; use --crop",
    )
}
