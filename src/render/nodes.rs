//! The nodes of the graph that a render's maps need, on a flat grid or on a mesh.

use std::sync::Arc;

use super::domain::mesh::{Attribute, OnTexels, Surface};
use super::graph::{Input, Node};
use super::operator::{bump, gradient, normals, pack};
use super::source::projected::{Projected, guide};
use super::source::{Onto, check_options, method_of};
use super::{Green, Identity, RenderOptions, Slot, maps};
use crate::error::Result;
use crate::model::map::{POSITION, Relief, WORLD_NORMAL, outputs_of};
use crate::model::{Map, Model};
use crate::settings::{Mapping, NormalSpace};
use crate::simd::Cpu;

pub(super) struct Nodes {
    /// One for each stored map that is needed.
    pub(super) maps: Vec<Option<Arc<Node>>>,
    relief: Reliefs,
}

/// How a height becomes normals.
enum Reliefs {
    /// At this scale.
    Flat(f64),
    OnMesh {
        slopes: Arc<Node>,
        frame: Arc<Node>,
        space: NormalSpace,
    },
}

/// The sign of green. It means nothing in object space.
fn sign(green: Green, space: NormalSpace) -> f32 {
    if space == NormalSpace::Tangent { green.sign() } else { 1.0 }
}

impl Nodes {
    /// The model and the options must be valid.
    pub(super) fn new(model: &Model, identity: &Identity, cpu: Cpu) -> Result<Self> {
        let Identity { options, stored_maps: stored, .. } = identity;
        check_options(model, options)?;
        let model = &model.with_ids();
        let slots = Vec::from_iter(identity.contents.iter().flat_map(|own| own.slots.clone()));
        let needed = Vec::from_iter(
            slots
                .iter()
                .copied()
                .filter_map(Slot::map)
                .chain(maps::guides(stored, &slots, options)),
        );
        let drawn = |also: Option<usize>| {
            let is_drawn = |index: &usize| {
                !stored[*index].is_of_mesh && (needed.contains(index) || also == Some(*index))
            };
            Vec::from_iter((0..stored.len()).filter(is_drawn).map(|index| stored[index].clone()))
        };
        let surface = options
            .mesh
            .as_ref()
            .map(|own| Arc::new(Surface::new(own, model.photo_width(), options.scale, cpu)));
        let (maps, inputs, relief) = match &surface {
            None => {
                let sources = method_of(model).sources(model, &drawn(None), options, cpu)?;
                let nodes = Vec::from_iter(
                    sources.into_iter().map(|source| Arc::new(Node::Source(source))),
                );
                (
                    drawn(None),
                    nodes.iter().flat_map(Node::as_inputs).collect(),
                    Reliefs::Flat(options.scale),
                )
            }
            Some(surface) => {
                let (maps, inputs) = on_mesh(
                    model,
                    [drawn(None), drawn(Some(guide(&model.all_maps())))],
                    options,
                    surface,
                    cpu,
                )?;
                let [slopes, frame] =
                    [Attribute::Slopes, Attribute::Frame { takes_tangent_space: false }]
                        .map(|own| own.node(surface));
                (
                    maps,
                    inputs,
                    Reliefs::OnMesh { slopes, frame, space: surface.options.normal_space },
                )
            }
        };
        let mut all = Self { maps: Vec::new(), relief };
        let node = |map: &Map| {
            let own = outputs_of(&maps, &map.name)
                .filter(|_| !map.is_of_mesh)
                .map(|outputs| &inputs[outputs]);
            Some(match (own, &surface, &all.relief) {
                // Noise stores a normal map as a height, and projections give a gradient.
                (Some([height]), ..) if map.is_normal() => {
                    all.normals(height, map.relief, options.normal_green)
                }
                (Some(own), Some(surface), Reliefs::OnMesh { frame, space, .. })
                    if map.is_normal() =>
                {
                    let local = surface
                        .follows_uvs()
                        .then(|| Attribute::Frame { takes_tangent_space: true }.node(surface));
                    bump(
                        own.iter().cloned(),
                        local.as_ref().unwrap_or(frame),
                        sign(options.normal_green, *space),
                    )
                }
                (Some(own), ..) => pack(own.into()),
                (None, surface, _) => match &map.name[..] {
                    POSITION => Attribute::Position(identity.position_grade()),
                    WORLD_NORMAL => Attribute::Normal,
                    _ => Attribute::Cover,
                }
                .node(surface.as_ref()?),
            })
        };
        let nodes = stored
            .iter()
            .enumerate()
            .map(|(index, map)| needed.contains(&index).then(|| node(map)).flatten());
        all.maps = nodes.collect();
        Ok(all)
    }

    pub(super) fn normals(&self, height: &Input, relief: Relief, green: Green) -> Arc<Node> {
        match &self.relief {
            Reliefs::Flat(scale) => normals(height, relief, *scale, green),
            Reliefs::OnMesh { slopes, frame, space } => {
                bump(gradient(height, slopes, relief.gain).as_inputs(), frame, sign(green, *space))
            }
        }
    }

    /// Nodes that have among them every source that any graph of these maps can have.
    pub(super) fn all(&self) -> impl Iterator<Item = &Arc<Node>> {
        let of_mesh = if let Reliefs::OnMesh { slopes, frame, .. } = &self.relief {
            vec![slopes, frame]
        } else {
            Vec::new()
        };
        self.maps.iter().flatten().chain(of_mesh)
    }
}

/// Some of the model's maps on a mesh, and their outputs. They are the first list, or for projections the second, which has their guide too.
fn on_mesh(
    model: &Model,
    [maps, guided]: [Vec<Map>; 2],
    options: &RenderOptions,
    surface: &Arc<Surface>,
    cpu: Cpu,
) -> Result<(Vec<Map>, Vec<Input>)> {
    if maps.is_empty() {
        return Ok(Default::default());
    }
    // Neighbouring texels may take different levels, which must show one texture, equally bright.
    let (model, method) = (&Model { keeps_impulses: true, ..model.clone() }, method_of(model));
    let solid = surface.options.mapping == Some(Mapping::Solid);
    let options = &RenderOptions {
        solid,
        mesh: None,
        linear_filter: true,
        normal_green: Green::Up,
        ..options.clone()
    };
    let mut graded = model.clone();
    if options.normalize {
        graded.normalise();
    }
    let typical = method.typical_values(&graded);
    let moments = |maps: &[Map]| -> (Vec<f32>, Vec<f32>) {
        let of_output = |output: usize| {
            let mean_of = |value: &dyn Fn(f64) -> f64| {
                typical[output].iter().map(|&own| value(own.into())).sum::<f64>()
                    / typical[output].len() as f64
            };
            let mean = mean_of(&|own| own);
            (mean as f32, mean_of(&|own| (own - mean) * (own - mean)).sqrt() as f32)
        };
        model.outputs_of(maps).into_iter().map(of_output).unzip()
    };
    if let Some(nodes) = method.on_mesh(
        model,
        &maps,
        options,
        Onto { surface, background: moments(&maps).0, cpu },
    )? {
        return Ok((maps, nodes.iter().flat_map(Node::as_inputs).collect()));
    }
    let (background, deviations) = moments(&guided);
    let projected = Projected::new(
        method,
        [model, &graded],
        &guided,
        &deviations,
        options,
        Onto { surface, background, cpu },
    )?;
    Ok((guided, OnTexels::node(projected).as_inputs().collect()))
}
