//! Recognises a normal map, and finds which way its green points. Names mislead about that.

use crate::error::{Error, Result};
use crate::model::map::NORMAL;
use crate::noise::normal::slopes;
use crate::photo::Photo;
use crate::render::Green;

/// A weaker correlation than this is no evidence.
const MIN_CORRELATION: f64 = 0.03;

/// Whether stored pixels are vectors of about unit length around straight up.
pub(super) fn looks_like_normals(pixels: &[[f32; 4]]) -> bool {
    let vectors: Vec<[f32; 3]> =
        pixels.iter().map(|pixel| [0, 1, 2].map(|part| 2.0 * pixel[part] - 1.0)).collect();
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
    let green = make_upright(&mut normals, None, None);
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
