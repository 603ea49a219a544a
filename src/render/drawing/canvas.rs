//! What maps are drawn on, and how their relief becomes slopes and normals there.

use std::sync::Arc;

use crate::error::Result;
use crate::model::map::Relief;
use crate::model::{Map, Model};
use crate::render::domain::mesh::{Attribute, Surface};
use crate::render::graph::{Input, Node};
use crate::render::operator::{
    bump, gradient, linear, normals, normals_of_slopes, pack, slopes, transform,
};
use crate::render::source::View;
use crate::render::{Green, RenderOptions};
use crate::settings::NormalSpace;
use crate::simd::Cpu;

/// One map, in the form that its source gives.
#[derive(Clone)]
pub(in crate::render) enum Values {
    /// Any map but a normal map.
    Plain(Vec<Input>),
    /// A height that stands for a normal map. Its gain is in the pixels of the whole model's photo.
    Height(Input, Relief),
    /// Flat normals as a file holds them, with green as their view has it.
    Normals(Vec<Input>),
    /// On a grid, the rise to the right and the rise downward. On a mesh, the gradient in its space.
    Slopes(Vec<Input>),
    /// The gradient in a mesh's tangent space.
    UvSlopes(Vec<Input>),
}

/// Draws some maps of any model.
pub(super) type Draw = fn(&Canvas, &Model, &[Map], &View) -> Result<Vec<Values>>;

pub(in crate::render) struct Canvas {
    pub(super) cpu: Cpu,
    /// Of the whole model.
    pub(super) scale: f64,
    mesh: Option<MeshNodes>,
}

struct MeshNodes {
    surface: Arc<Surface>,
    slopes: Arc<Node>,
    frame: Arc<Node>,
    /// Its last nine outputs take tangent space to the mesh's.
    tangents: Arc<Node>,
}

impl Values {
    pub(in crate::render) fn into_inputs(self) -> Vec<Input> {
        match self {
            Self::Height(height, _) => vec![height],
            Self::Plain(all) | Self::Normals(all) | Self::Slopes(all) | Self::UvSlopes(all) => all,
        }
    }
}

impl Canvas {
    /// For a model whose photo has this width. Any mesh among the options must have a width.
    pub(in crate::render) fn new(options: &RenderOptions, photo_width: u32, cpu: Cpu) -> Self {
        let mesh = options.mesh.as_ref().map(|own| {
            let surface = Arc::new(Surface::new(own, photo_width, options.scale, cpu));
            let mut in_space = Surface::clone(&surface);
            in_space.options.normal_space = NormalSpace::Object;
            MeshNodes {
                slopes: Attribute::Slopes.node(&surface),
                frame: Attribute::Frame { takes_tangent_space: false }.node(&surface),
                tangents: Attribute::Frame { takes_tangent_space: true }.node(&in_space.into()),
                surface,
            }
        });
        Self { cpu, scale: options.scale, mesh }
    }

    pub(in crate::render) fn surface(&self) -> Option<&Arc<Surface>> {
        self.mesh.as_ref().map(|own| &own.surface)
    }

    /// The sources that [`finished`](Self::finished) may add to those of a height.
    pub(in crate::render) fn nodes(&self) -> impl Iterator<Item = &Arc<Node>> {
        self.mesh.iter().flat_map(|own| [&own.slopes, &own.frame])
    }

    /// The side of a usual pixel or texel, in the pixels of a model that has this scale.
    pub(super) fn footprint(&self, scale: f64) -> f64 {
        self.surface().map_or(1.0, |own| own.options.texel_length() * own.density * self.scale)
            / scale
    }

    /// Slopes of 0.
    pub(super) fn level(&self) -> Vec<Input> {
        vec![Input::Constant(0.0); if self.mesh.is_some() { 3 } else { 2 }]
    }

    /// A normal map as [`Values::Slopes`] has it, times a gain. Its green must be up.
    pub(super) fn slopes(&self, values: Values, gain: f32) -> Vec<Input> {
        let node = match (values, &self.mesh) {
            (Values::Height(height, relief), Some(mesh)) => {
                gradient(&height, &mesh.slopes, gain * relief.gain)
            }
            (Values::Height(height, Relief { gain: rise, tilt }), None) => {
                let (around, step) =
                    ([[-1, 0], [1, 0], [0, -1], [0, 1]], 0.5 * gain * rise * self.scale as f32);
                let rows = [
                    vec![-step, step, 0.0, 0.0, gain * tilt[0]],
                    vec![0.0, 0.0, -step, step, gain * tilt[1]],
                ];
                linear(around.map(|by| height.moved(by)).into(), &rows)
            }
            (Values::Normals(normal), _) => slopes(normal, [[gain, 0.0], [0.0, gain]]),
            (Values::UvSlopes(own), Some(mesh)) => {
                let in_space = transform(own, mesh.tangents.as_inputs().skip(3));
                return self.slopes(Values::Slopes(in_space.as_inputs().collect()), gain);
            }
            (own, _) if gain == 1.0 => return own.into_inputs(),
            (own, _) => {
                let own = own.into_inputs();
                let row = |output: usize| {
                    Vec::from_iter((0..=own.len()).map(|at| if at == output { gain } else { 0.0 }))
                };
                linear(own.clone(), &Vec::from_iter((0..own.len()).map(row)))
            }
        };
        node.as_inputs().collect()
    }

    /// A map as files hold it.
    pub(in crate::render) fn finished(&self, values: Values, green: Green) -> Arc<Node> {
        // Green means nothing in object space.
        let sign = |mesh: &MeshNodes| {
            if mesh.surface.options.normal_space == NormalSpace::Tangent {
                green.sign()
            } else {
                1.0
            }
        };
        match (values, &self.mesh) {
            (Values::Plain(own) | Values::Normals(own), _) => pack(own),
            (Values::Height(height, relief), None) => normals(&height, relief, self.scale, green),
            (Values::Slopes(own) | Values::UvSlopes(own), None) => {
                normals_of_slopes([own[0].clone(), own[1].clone()], green)
            }
            (Values::UvSlopes(own), Some(mesh)) => bump(
                own.into_iter(),
                &Attribute::Frame { takes_tangent_space: true }.node(&mesh.surface),
                sign(mesh),
            ),
            (own, Some(mesh)) => bump(self.slopes(own, 1.0).into_iter(), &mesh.frame, sign(mesh)),
        }
    }
}
