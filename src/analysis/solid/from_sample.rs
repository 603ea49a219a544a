//! A solid from a 3D sample, which is its block once it tiles.

use std::collections::BTreeMap;

use super::closing::Sample;
use super::directions::symmetries;
use super::edges::{depths, depths_of_labels};
use super::regions::anchors;
use super::store::{self, Coding, Stored};
use crate::analysis::Analysis;
use crate::analysis::progress::Progress;
use crate::error::Result;
use crate::model::{Blocks, Field, Grade, MAX_LABELS, Map, Traits};
use crate::photo::{MAX_VOXELS, Photo, Voxels, moments, range};

/// A sample holds labels if it has this few values, or if this share of its voxels equal the next.
const FEW: usize = 32;
const LEVEL: f64 = 0.8;
/// For each voxel: its label, depth and region, and then each output twice.
const VOXEL_BYTES: [usize; 2] = [40, 10];

/// Each voxel's label, and the labels' first outputs in order, if that is what the sample holds.
fn labels(outputs: &[Field]) -> Option<(Field, Vec<f32>)> {
    let (count, mut numbers, mut changes) = (outputs[0].values.len(), BTreeMap::new(), 0);
    let voxel = |at: usize| {
        [0, 1, 2].map(|output| outputs[output.min(outputs.len() - 1)].values[at].to_bits())
    };
    let mut labels = Vec::<f32>::with_capacity(count);
    for at in 0..count {
        if at > 0 && voxel(at) == voxel(at - 1) {
            labels.push(labels[at - 1]);
            continue;
        }
        let next = numbers.len();
        labels.push(*numbers.entry(voxel(at)).or_insert(next) as f32);
        changes += 1;
        if numbers.len() > MAX_LABELS
            || numbers.len() > FEW && changes as f64 > (1.0 - LEVEL) * count as f64
        {
            return None;
        }
    }
    let mut values = vec![0.0; numbers.len()];
    numbers.into_iter().for_each(|(voxel, number)| values[number] = f32::from_bits(voxel[0]));
    Some((outputs[0].like(labels), values))
}

/// With cubes for voxels, of the least of its spacings.
fn cubic(field: &Field, spacing: [f64; 3], is_stepped: bool) -> Field {
    let ratios = spacing.map(|own| own / spacing.into_iter().fold(f64::MAX, f64::min));
    let part = field.middle(ratios.map(|ratio| (MAX_VOXELS as f64 / ratio) as usize));
    (0..3).fold(part, |field, axis| {
        match (field.size[axis], (field.size[axis] as f64 * ratios[axis]).round() as usize) {
            (old, new) if old == new => field,
            (old, new) if is_stepped => field
                .filtered(axis, new, |at| vec![(((2 * at + 1) * old / (2 * new)) as isize, 1.0)]),
            (_, new) => field.resampled(axis, new, 1.0),
        }
    })
}

/// Gives the analysis its model. Returns a slice of the sample.
pub(super) fn fit(voxels: &Voxels, analysis: &mut Analysis, progress: Progress) -> Result<Photo> {
    let (step, spacing) = (progress.in_steps(5), voxels.spacing.unwrap_or([1.0; 3]));
    analysis.warnings.extend(voxels.warnings.iter().cloned());
    let voxel_size = spacing.into_iter().fold(f64::MAX, f64::min);
    let [width, height, depth] = [0, 1, 2].map(|axis| {
        ((voxels.outputs[0].size[axis] as f64 * spacing[axis] / voxel_size) as usize)
            .min(MAX_VOXELS)
    });
    Photo::check_memory(
        [width, height * depth],
        VOXEL_BYTES[0] + VOXEL_BYTES[1] * voxels.outputs.len(),
    )?;
    let found = labels(&voxels.outputs);
    let is_stepped = found.is_some();
    let outputs = Vec::from_iter(voxels.outputs.iter().map(|own| cubic(own, spacing, is_stepped)));
    if spacing.iter().any(|own| *own > 1.01 * voxel_size) {
        let [x, y, z] = spacing;
        analysis.warnings.push(format!(
            "its voxels are {x} by {y} by {z}, so the model has them as cubes of {voxel_size}"
        ));
    }
    let slice = Photo::of_slice(&Voxels {
        outputs: outputs.iter().map(|own| own.middle([MAX_VOXELS, MAX_VOXELS, 1])).collect(),
        warnings: Vec::new(),
        ..*voxels
    })?;
    let (labels, values) = match found {
        Some((labels, values)) => (cubic(&labels, spacing, true), values),
        None => {
            let smooth = outputs[outputs.len() / 2].blurred(1);
            let mean = moments(&smooth.values).0 as f32;
            (
                smooth.like(smooth.values.iter().map(|&own| f32::from(own > mean)).collect()),
                Vec::new(),
            )
        }
    };
    step()?;
    let symmetries = if is_stepped {
        symmetries(&labels, 1.0)
    } else {
        symmetries(&outputs[outputs.len() / 2], f32::MAX)
    };
    let grade = |own: &Field| Grade {
        gain: 1.0,
        offset: if is_stepped { 0.0 } else { moments(&own.values).0 as f32 },
        range: range(&own.values),
    };
    let grades = outputs.iter().map(grade).collect();
    analysis.model.mean = outputs.iter().map(|own| moments(&own.values).0 as f32).collect();
    let sample = Sample { outputs, depths: depths_of_labels(&labels), labels };
    step()?;
    let Sample { outputs, labels, .. } = sample.closed(is_stepped);
    step()?;
    let shape = store::cells(labels.size, 1);
    let regions = match is_stepped {
        true => anchors(
            &depths_of_labels(&labels).blurred(1),
            Some(&labels.values),
            shape.reach as usize,
        ),
        false => anchors(&depths(&outputs), None, shape.reach as usize),
    };
    step()?;
    let coding = match outputs.len() {
        _ if !is_stepped => Coding::Smooth,
        1 => Coding::Labels(values.len()),
        _ => Coding::Stepped,
    };
    let typical = outputs.iter().map(|own| store::typical(own, 0, coding)).collect();
    let stored = Stored {
        map: Map::new("", outputs.len(), voxels.encoding, voxels.depth),
        fields: 0..outputs.len(),
        coding,
    };
    let (fields, labels) =
        if let Coding::Labels(_) = coding { (vec![labels], values) } else { (outputs, Vec::new()) };
    let traits = Traits {
        symmetries,
        grades,
        are_stepped: vec![is_stepped],
        labels,
        typical,
        voxel_size: voxels.spacing.map(|_| voxel_size),
        is_sample: true,
    };
    let all = vec![store::block(shape, &fields, &[stored], Some(regions))?];
    analysis.model.blocks = Some(Blocks { all, traits, prepared: Default::default() });
    step().map(|()| slice)
}
