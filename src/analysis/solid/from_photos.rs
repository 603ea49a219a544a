//! A solid from photos: one block is grown for their shapes, and smaller ones for their grain.
//!
//! Votes average the grain away, and grain leads the search for shapes astray, so the two are grown apart. A large
//! photo's shapes are grown at a fraction of its size, and each block of grain then holds two more octaves.

use super::components::Components;
use super::directions::{correlation_length, structure, symmetries};
use super::edges::{are_sharp, depths, smoothed};
use super::grow::{Growth, MATCHED};
use super::regions::anchors;
use super::store::{self, Coding, Stored};
use super::views::Structure;
use crate::analysis::Analysis;
use crate::analysis::prepare::exemplar::{Exemplar, population};
use crate::analysis::prepare::holes::filled;
use crate::analysis::prepare::steps::is_stepped;
use crate::analysis::progress::Progress;
use crate::error::{Error, Result};
use crate::model::map::{COLOR, HEIGHT, Relief, outputs_of, with_outputs};
use crate::model::{Blocks, Field, Grade, Map, SYMMETRIES, Traits};
use crate::noise::normal::slopes;
use crate::photo::{Photo, Plane, moments, range};
use crate::settings::AnalyzeOptions;

/// The sides of the blocks of shapes and of grain, and of the part of a photo that each is grown from.
const SIDES: [usize; 2] = [128, 64];
const PARTS: [usize; 2] = [512, 256];
const MAX_STEP: usize = 64;
/// A difference counts as grain up to about this many times the usual one between neighbours.
const GRAIN: f32 = 1.5;
/// The least reach of a fade between patches of shapes that have no sharp edges, and between those of grain.
const FADES: [u32; 2] = [12, 3];
/// For each voxel of the first block: the votes and their spare copy, and then each output a few times.
const VOXEL_BYTES: [usize; 2] = [128, 16];

/// The middle of a photo that has no holes, up to `side` voxels of `step` pixels each way.
pub(super) fn fields(photo: &Photo, step: usize, side: usize) -> Vec<Field> {
    let size = photo.size.map(|own| (own / step).min(side) * step);
    let part =
        photo.part([0, 1].map(|axis| (photo.size[axis] - size[axis]) / 2), size).shrunk([step; 2]);
    part.planes
        .iter()
        .map(|plane| Field {
            size: [part.size[0], part.size[1], 1],
            values: plane.to_vec(),
            wraps: false,
        })
        .collect()
}

/// The photo's pixels along a voxel of the block of shapes.
fn step(photo: &Photo, shortest: usize) -> usize {
    let [least, most] =
        [1024, 256].map(|side| (1usize << (shortest / side).max(1).ilog2()).min(MAX_STEP));
    let length =
        |map: &Photo| correlation_length(&fields(map, least, 1024)[map.first_outputs() / 2]);
    let first = photo.like(photo.size, photo.planes[..photo.first_outputs()].into(), None);
    // A height's hills would show the cells, were they nearly as large.
    let hills = photo.map(HEIGHT).map_or(0, |height| length(&height) / 8);
    (least * hills.max(length(&first) / 2)).clamp(least, most)
}

/// The photo without its normal maps, and how the model holds each map. Normals follow from the height.
fn without_normals(
    photo: &Photo,
    population: &Photo,
    warnings: &mut Vec<String>,
) -> Result<(Photo, Vec<Stored>)> {
    let coding = |own: &Photo, name: &str| {
        if is_stepped(own, name) { Coding::Stepped } else { Coding::Smooth }
    };
    if photo.maps.is_empty() {
        let map = Map::new("", photo.planes.len(), photo.encoding, photo.depth);
        return Ok((
            photo.clone(),
            vec![Stored { fields: 0..map.outputs, map, coding: coding(photo, COLOR) }],
        ));
    }
    let rest = Photo { mask: None, ..photo.with_only(|map| !map.is_normal()) };
    if rest.maps.is_empty() {
        return Err(Error::Photo("a solid has no normals of its own, and this has nothing else; give a colour or a height too".into()));
    }
    let mut all = Vec::new();
    for (map, (_, outputs)) in photo.model_maps().into_iter().zip(with_outputs(&photo.maps)) {
        let source = if map.is_normal() { HEIGHT } else { &map.name };
        let Some((fields, own)) = outputs_of(&rest.maps, source).zip(rest.map(source)) else {
            warnings.push(format!("the map {} is left out, since a solid's normals follow from its height; add one with --map height=FILE", map.name));
            continue;
        };
        let coding = coding(&own, source);
        let map = match map.is_normal() {
            true => Map { outputs: 1, relief: relief(&own, &population.planes[outputs]), ..map },
            false => map,
        };
        all.push(Stored { map, fields, coding });
    }
    Ok((rest, all))
}

/// That which makes a height as steep as some normals are.
fn relief(height: &Photo, normals: &[Plane]) -> Relief {
    let steepness = |at: usize| {
        slopes([0, 1, 2].map(|part| normals[part].at(at))).map(|own| own * own).iter().sum()
    };
    let wanted = moments(&Vec::from_iter((0..normals[0].len()).map(steepness))).0;
    let height = &fields(height, 1, 1024)[0];
    let along = |axis: usize| {
        let taps = |at: usize| vec![(at as isize - 1, -0.5), (at as isize + 1, 0.5)];
        moments(&height.filtered(axis, height.size[axis], taps).values).1
    };
    let found = along(0) + along(1);
    Relief {
        gain: if found > 0.0 { (wanted / found).sqrt().min(1e6) as f32 } else { 0.0 },
        tilt: [0.0; 2],
    }
}

/// How much each output counts when windows are matched.
fn weights(outputs: &[Field], maps: &[Stored]) -> Vec<f64> {
    let of_map = |Stored { map, fields, coding }: &Stored| {
        let variance: f64 = outputs[fields.clone()].iter().map(|own| moments(&own.values).1).sum();
        let is_main = [COLOR, HEIGHT].contains(&map.role()) || *coding == Coding::Stepped;
        // A map that is nearly flat has only noise to show.
        let least = if map.depth.is_float() || map.name == HEIGHT { 1e-20 } else { 1e-4 };
        vec![if is_main { 1.0 } else { 0.5 } / variance.max(least).sqrt(); fields.len()]
    };
    maps.iter().filter(|own| !own.map.is_normal()).flat_map(of_map).collect()
}

/// What `coarse` lacks of the photo, in voxels of `step` pixels. `coarse` is the middle of the photo in larger voxels.
fn grain(photo: &Photo, coarse: &[Field], [coarse_step, step]: [usize; 2]) -> Vec<Field> {
    let factor = coarse_step / step;
    let size = coarse[0].size.map(|side| side.min(PARTS[1] / factor));
    // The corner of that part of `coarse`, in the photo.
    let corner = |axis: usize| {
        (photo.size[axis] - coarse[0].size[axis] * coarse_step) / 2
            + (coarse[0].size[axis] - size[axis]) / 2 * coarse_step
    };
    let part = photo.part([0, 1].map(corner), [0, 1].map(|axis| size[axis] * coarse_step));
    let residual = |(own, coarse): (Field, &Field)| {
        let low = coarse.middle(size).resized(own.size);
        let mut rest = own.minus(&low);
        // The grain followed the shapes, and no longer does, so it needs more of its own to give the same contrast.
        let [whole, smooth, own] = [&own, &low, &rest].map(|field| moments(&field.values).1);
        let gain = ((whole - smooth) / own.max(1e-30)).clamp(1.0, 2.0).sqrt() as f32;
        rest.values.iter_mut().for_each(|value| *value *= gain);
        rest
    };
    fields(&part, step, PARTS[1]).into_iter().zip(coarse).map(residual).collect()
}

/// Gives the analysis its model. Returns the photos that it was grown from: xy, xz and yz.
pub(super) fn fit(
    exemplar: &Exemplar,
    options: &AnalyzeOptions,
    analysis: &mut Analysis,
    progress: Progress,
) -> Result<Vec<Photo>> {
    let hole_bytes = if exemplar.whole.mask.is_some() { 8 } else { 0 };
    Photo::check_memory(
        exemplar.whole.size,
        hole_bytes * exemplar.whole.planes.len() + exemplar.whole.pixel_bytes(),
    )?;
    let (photo, maps) = without_normals(
        &filled(exemplar.whole.clone().into_owned()),
        &exemplar.population,
        &mut analysis.warnings,
    )?;
    if options.sides[0].is_none() && options.sides[1].is_some() {
        return Err(Error::Photo(
            "a photo of the yz plane needs one of the xz plane; give both, or only that".into(),
        ));
    }
    let like_front = |side: &Photo| match photo.planes.len() {
        1 => side.like(side.size, vec![side.luma().into()], side.mask.clone()),
        _ => side.like(
            side.size,
            side.planes.iter().cycle().take(3).cloned().collect(),
            side.mask.clone(),
        ),
    };
    let photos = Vec::from_iter(
        [photo.clone()]
            .into_iter()
            .chain(options.sides.iter().flatten().map(like_front).map(filled)),
    );
    let shortest = photos.iter().flat_map(|own| own.size).min().unwrap_or(0);
    let step = step(&photo, shortest);
    let side = (1 << (shortest / step * 2 / 3).ilog2()).clamp(16, SIDES[0]);
    Photo::check_memory([side * side, side], VOXEL_BYTES[0] + VOXEL_BYTES[1] * photo.planes.len())?;

    let pictures = Vec::from_iter(photos.iter().map(|own| fields(own, step, PARTS[0])));
    let weights = weights(&pictures[0], &maps);
    let space = Components::new(&pictures[0], &weights);
    let shapes = Vec::from_iter(pictures.iter().map(|own| smoothed(space.of(own), GRAIN)));
    let (structure, solid) =
        structure(&Vec::from_iter(shapes.iter().map(|own| &own[0])), options.solid);
    let steps = Vec::from_iter(std::iter::successors(Some((step / 4).max(1)), |&own| {
        (own > 1).then_some((own / 4).max(1))
    }));
    let steps = if maps.iter().all(|own| own.coding == Coding::Stepped) { &[] } else { &steps[..] };
    let growths = [(side, false), (side.min(SIDES[1]), true)].map(|(side, is_grain)| Growth {
        side,
        structure,
        is_grain,
    });
    // What follows the rounds takes about a tenth as long.
    let (total, mut done) = (1.1 * (growths[0].work() + steps.len() * growths[1].work()) as f64, 0);
    let did = &mut |work: usize| {
        done += work;
        (progress.report)(done as f64 / total);
        progress.check()
    };
    let with_means = |components: &[Field]| {
        let mut outputs = space.outputs(components);
        outputs
            .iter_mut()
            .zip(space.means())
            .for_each(|(own, mean)| own.values.iter_mut().for_each(|value| *value += mean));
        outputs
    };

    let grown = growths[0].grow(&shapes, did)?;
    let (mut shape, matched) = (store::cells([side; 3], step), grown.len().min(MATCHED));
    let has_regions =
        maps.iter().any(|own| own.coding == Coding::Stepped) || are_sharp(&shapes[0][..matched]);
    let regions =
        has_regions.then(|| anchors(&depths(&grown[..matched]), None, shape.reach as usize));
    if !has_regions {
        // A fade that is shorter than the shapes would show as a straight edge.
        let length = shapes[0][..matched].iter().map(correlation_length).max().unwrap_or(0);
        shape.reach = (4 * length as u32).max(FADES[0]).min(shape.pitch / 4);
    }
    let symmetries = if structure == Structure::Isotropic {
        (0..SYMMETRIES).collect()
    } else {
        symmetries(&grown[0], f32::MAX)
    };
    let (mut outputs, pixels) = (with_means(&grown), population(&photo));
    for Stored { fields, .. } in maps.iter().filter(|own| own.coding == Coding::Stepped) {
        let pixel = |at: usize| {
            [0, 1, 2].map(|output| pixels.planes[fields.start + output % fields.len()].at(at))
        };
        store::snap(&mut outputs[fields.clone()], (0..pixels.size[0]).map(pixel));
    }
    let each_output =
        || maps.iter().flat_map(|own| own.fields.clone().map(|field| (field, own.coding)));
    let mut typical = Vec::from_iter(
        each_output().map(|(field, coding)| store::typical(&outputs[field], 0, coding)),
    );
    let mut all = vec![store::block(shape, &outputs, &maps, regions)?];

    let (mut coarse, mut coarse_step) =
        (Vec::from_iter(shapes.iter().map(|own| with_means(own))), step);
    for &step in steps {
        let rests = Vec::from_iter(
            photos.iter().zip(&coarse).map(|(own, coarse)| grain(own, coarse, [coarse_step, step])),
        );
        let space = Components::new(&rests[0], &weights);
        let mut outputs = space.outputs(
            &growths[1].grow(&Vec::from_iter(rests.iter().map(|own| space.of(own))), did)?,
        );
        for ((field, coding), sums) in each_output().zip(&mut typical) {
            if coding == Coding::Stepped {
                outputs[field].values.fill(0.0);
            }
            sums.iter_mut()
                .zip(store::typical(&outputs[field], all.len() as u64, coding))
                .for_each(|(sum, own)| *sum += own);
        }
        let mut shape = store::cells(outputs[0].size, step);
        shape.reach = FADES[1];
        all.push(store::block(shape, &outputs, &maps, None)?);
        (coarse, coarse_step) =
            (photos.iter().map(|own| fields(own, step, PARTS[1])).collect(), step);
    }

    let mean = |field: usize| moments(&pixels.planes[field]).0 as f32;
    let grades = maps.iter().flat_map(|Stored { map, fields, coding }| {
        fields.clone().map(|field| {
            let (offset, [least, most]) = (
                if *coding == Coding::Smooth { mean(field) } else { 0.0 },
                range(&pixels.planes[field]),
            );
            // Normals would be flat where their height met a limit.
            let room = if map.is_normal() { most - least } else { 0.0 };
            Grade { gain: 1.0, offset, range: [least - room, most + room] }
        })
    });
    let traits = Traits {
        symmetries,
        grades: grades.collect(),
        are_stepped: maps.iter().map(|own| own.coding == Coding::Stepped).collect(),
        labels: Vec::new(),
        typical,
        voxel_size: None,
        is_sample: false,
    };
    let model = &mut analysis.model;
    model.mean = each_output().map(|own| mean(own.0)).collect();
    model.maps = maps.iter().map(|own| own.map.clone()).filter(Map::is_named).collect();
    (model.blocks, analysis.solid) =
        (Some(Blocks { all, traits, prepared: Default::default() }), solid);
    Ok(photos)
}
