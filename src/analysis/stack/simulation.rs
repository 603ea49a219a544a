//! A stack at some thousands of unrelated points, laid one layer at a time.

use rayon::prelude::*;

use super::grading::converted;
use super::survey::{self, SAMPLES, Sampled, Survey};
use crate::error::Result;
use crate::model::map::{HEIGHT, NORMAL, outputs_of, usual_values};
use crate::model::stack::{Blend, Detail, Layer, Mask, Masking};
use crate::model::{Depth, Encoding, Grade, Map, Model};
use crate::noise::blend::{contrast_gain, fade, lift, mix, ramp, rate, weight_by_height};
use crate::noise::math::moments;
use crate::noise::seed::chain;

pub(super) struct Simulation<'a> {
    maps: Vec<Map>,
    pub(super) sources: &'a [Survey],
    pictures: &'a [Sampled],
    /// The maps of the layers so far, followed by the weights of those that have names.
    pub(super) below: Vec<Sampled>,
    /// How many layers those are.
    count: u64,
}

pub(super) fn of_model(model: &Model) -> Result<Survey> {
    let Some(stack) = &model.stack else { return survey::of_source(model) };
    let sources =
        model.sources.par_iter().map(|source| of_model(source)).collect::<Result<Vec<_>>>()?;
    let pictures =
        stack.pictures.iter().map(|own| survey::of_picture(own)).collect::<Result<Vec<_>>>()?;
    let mut all = Simulation::new(model.all_maps(), &sources, &pictures);
    for layer in &stack.layers {
        all.lay(layer, all.own(layer, stack.relief), &stack.outputs);
    }
    let (maps, find) =
        (&all.below[..all.maps.len()], |name| all.below.iter().find(|own| own.map.role() == name));
    let level = Sampled {
        map: Map::new(NORMAL, 3, Encoding::Raw, Depth::U8),
        planes: vec![vec![0.0; SAMPLES]; 2],
        detail: Detail::default(),
    };
    let gradient =
        find(HEIGHT).map(|_| scaled(find(NORMAL).unwrap_or(&level), 1.0 / stack.relief as f32));
    Ok(Survey {
        maps: maps.into(),
        relief: gradient.as_ref().filter(|_| !model.maps.is_empty()).map(|_| stack.relief),
        gradient,
    })
}

fn scaled(own: &Sampled, gain: f32) -> Sampled {
    let planes =
        own.planes.iter().map(|plane| plane.iter().map(|value| gain * value).collect()).collect();
    Sampled {
        map: own.map.clone(),
        planes,
        detail: Detail(own.detail.0.map(|variance| gain * gain * variance)),
    }
}

fn variance(own: &Sampled) -> f32 {
    moments(own.values().into_iter())[1]
}

impl<'a> Simulation<'a> {
    pub(super) fn new(maps: Vec<Map>, sources: &'a [Survey], pictures: &'a [Sampled]) -> Self {
        Self { maps, sources, pictures, below: Vec::new(), count: 0 }
    }

    pub(super) fn maps(&self) -> &[Map] {
        &self.maps
    }

    /// The next layer's own values of the stack's maps.
    pub(super) fn own(&self, layer: &Layer, relief: f64) -> Vec<Sampled> {
        let survey = &self.sources[layer.source as usize];
        let placed = |own: &Sampled| own.placed(self.count, layer.placing.scale);
        let levels_of =
            |map: &Map| &layer.levels[outputs_of(&self.maps, &map.name).unwrap_or_default()];
        let of_map = |map: &Map| {
            let (levels, own) = (
                levels_of(map),
                survey.maps.iter().find(|own| own.map.role() == map.role()).map(placed),
            );
            let even = |values: Vec<f32>| Sampled {
                map: map.clone(),
                planes: values.iter().map(|&own| vec![own; SAMPLES]).collect(),
                detail: Detail::default(),
            };
            let height =
                self.maps.iter().find(|own| own.name == HEIGHT).map(|own| levels_of(own)[0]);
            match (own, survey.gradient.as_ref().zip(height)) {
                (_, Some((gradient, height)))
                    if map.name == NORMAL && layer.has_derived_normals =>
                {
                    scaled(
                        &placed(gradient),
                        height.gain * height.span * (relief / layer.placing.scale) as f32,
                    )
                }
                (None, _) if map.is_normal() => even(vec![0.0; 2]),
                (None, _) => {
                    even(levels.iter().map(|own| own.apply(usual_values(map.role())[0])).collect())
                }
                (Some(own), _) if map.is_normal() => scaled(&own, layer.steepness),
                (Some(own), _) => {
                    let planes = own.planes.iter().cycle().zip(levels);
                    let planes = planes.map(|(plane, levels)| {
                        plane
                            .iter()
                            .map(|&value| levels.apply(converted(value, &own.map, map)))
                            .collect()
                    });
                    let graded =
                        Sampled { map: map.clone(), planes: planes.collect(), detail: own.detail };
                    let gain = variance(&graded) / variance(&own).max(1e-30);
                    Sampled {
                        detail: Detail(own.detail.0.map(|variance| gain * variance)),
                        ..graded
                    }
                }
            }
        };
        self.maps.iter().map(of_map).collect()
    }

    /// The values of the next layer's mask of this number, and their detail. A mesh's are not known, and are taken as even.
    pub(super) fn mask(
        &self,
        from: &Masking,
        number: usize,
        has_cover: bool,
    ) -> (Vec<f32>, Detail) {
        let key = chain(self.count, number as i128);
        let own = match from {
            Masking::Source { number, map, placing } => self.sources[*number as usize]
                .maps
                .iter()
                .find(|own| own.map.role() == map)
                .map(|own| own.placed(key, placing.scale)),
            Masking::Picture { number, placing, .. } => {
                Some(self.pictures[*number as usize].placed(key, placing.scale))
            }
            Masking::Below(name) => self.below.iter().find(|own| own.map.role() == name).cloned(),
            Masking::Mesh(_) => {
                let [least, span] =
                    if has_cover { [-(3f32.sqrt()), 12f32.sqrt()] } else { [0.0, 1.0] };
                let spaced = Vec::from_iter(
                    (0..SAMPLES).map(|at| least + span * at as f32 / SAMPLES as f32),
                );
                Some(
                    Sampled {
                        planes: vec![spaced],
                        map: self.maps[0].clone(),
                        detail: Detail::default(),
                    }
                    .placed(key, 1.0),
                )
            }
            Masking::Even => None,
        };
        own.map_or((vec![0.0; SAMPLES], Detail::default()), |own| (own.values(), own.detail))
    }

    /// The product of the amounts of some of the next layer's masks, each with its number.
    pub(super) fn amounts<'b>(&self, masks: impl Iterator<Item = (usize, &'b Mask)>) -> Vec<f32> {
        let mut amounts = vec![1.0; SAMPLES];
        for (number, mask @ Mask { ramp: [middle, half], cover, .. }) in masks {
            let (values, detail) = self.mask(&mask.from, number, cover.is_some());
            let rate = rate(*half, if cover.is_some() { detail.within(1.0) } else { 0.0 });
            let of_value = |value| {
                mask.even_amount().unwrap_or_else(|| ramp(value, *middle, rate, cover.is_some()))
            };
            amounts.iter_mut().zip(values).for_each(|(amount, value)| *amount *= of_value(value));
        }
        amounts
    }

    /// Lays the next layer, whose values are `own`, and returns the share of the samples that it takes.
    pub(super) fn lay(&mut self, layer: &Layer, mut own: Vec<Sampled>, grades: &[Grade]) -> f32 {
        let mut weights = self.amounts(layer.masks.iter().enumerate());
        if self.count == 0 {
            self.below.clone_from(&own);
        }
        if let (Blend::Height { lifts, headroom, softness, detail }, Some(at)) =
            (&layer.blend, self.maps.iter().position(|map| map.role() == HEIGHT))
        {
            let rate = rate(*softness, detail.within(1.0));
            for ((weight, own), below) in
                weights.iter_mut().zip(&mut own[at].planes[0]).zip(&self.below[at].planes[0])
            {
                let by = lift(*weight, lifts);
                (*weight, *own) =
                    (weight_by_height(*weight, *own + by - below, rate), *own + by.min(*headroom));
            }
        }
        let even = |map: &Map, value: f32| Sampled {
            map: map.clone(),
            planes: vec![vec![value; SAMPLES]],
            detail: Detail::default(),
        };
        own.extend(self.below[self.maps.len()..].iter().map(|weight| even(&weight.map, 0.0)));
        if !layer.name.is_empty() {
            let map = Map::new(&layer.name, 1, Encoding::Raw, Depth::U8);
            self.below.push(even(&map, 0.0));
            own.push(even(&map, 1.0));
        }
        let share = moments(weights.iter().copied())[0];
        for (below, own) in self.below.iter_mut().zip(own) {
            let first = outputs_of(&self.maps, &own.map.name).map(|outputs| outputs.start);
            for (part, (plane, values)) in below.planes.iter_mut().zip(own.planes).enumerate() {
                let contrast = match (&layer.blend, first) {
                    (Blend::Mix { .. }, _) if own.map.is_normal() => {
                        Some(([0.0; 2], [f32::MIN, f32::MAX]))
                    }
                    (Blend::Mix { means }, Some(first)) => {
                        Some((means[first + part], grades[first + part].range))
                    }
                    _ => None,
                };
                for ((to, value), &weight) in plane.iter_mut().zip(values).zip(&weights) {
                    let sides = [*to, value];
                    *to = contrast.map_or(fade(weight, sides), |(means, range)| {
                        mix(weight, contrast_gain(weight), sides, means, range)
                    });
                }
            }
            below
                .detail
                .0
                .iter_mut()
                .zip(own.detail.0)
                .for_each(|(to, own)| *to += share * (own - *to));
        }
        self.count += 1;
        share.clamp(0.0, 1.0)
    }

    /// So many typical values of each of the stack's outputs, and its mean.
    pub(super) fn outputs(&self, count: usize) -> (Vec<Vec<f32>>, Vec<f32>) {
        let of_map = |own: &Sampled| match own.map.is_normal() {
            true => usual_values(NORMAL).iter().map(|&flat| (vec![flat], flat)).collect(),
            false => Vec::from_iter(
                own.planes
                    .iter()
                    .map(|plane| (plane[..count].into(), moments(plane.iter().copied())[0])),
            ),
        };
        self.below[..self.maps.len()].iter().flat_map(of_map).unzip()
    }
}
