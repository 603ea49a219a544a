//! The surface itself, as sources. The host works them out, and a GPU only copies them.

use std::sync::Arc;

use bytemuck::{Zeroable, bytes_of};

use super::surface::{Surface, Texel};
use super::texel_source::{OnTexels, TexelSource};
use crate::error::Result;
use crate::mesh::Vector;
use crate::render::Region;
use crate::render::graph::Node;
use crate::render::kernel::abi::{self, THREADS};
use crate::render::kernel::{Buffers, Launch, Program, Sizing, Work, append};
use crate::settings::NormalSpace;

/// What [`Attribute::Cover`] has in the padding.
pub(crate) const PADDING_COVER: f32 = 0.25;
/// A neighbouring texel lies elsewhere if it is off its expected place by more than this share of a step.
const MOST_OFF: f64 = 0.75;
/// Along a side that is shorter than the footprint by more than this, slopes are damped. They would be mostly rounding.
const MOST_STRETCH: f64 = 4.0;

/// Away from the islands all are 0, but for a flat normal.
#[derive(Clone, Copy)]
pub(crate) enum Attribute {
    /// Less the first number, times the second.
    Position([f64; 2]),
    /// The unit normal, and then its half plus 1/2.
    Normal,
    /// Of the mesh's vertices.
    Colour,
    /// 1 on an island.
    Cover,
    /// For the texels to the left, right, above and below, what a rise to there adds to a gradient
    /// per pixel of the photo. It is 0 for one that lies elsewhere on the mesh.
    Slopes,
    /// The normal in the map's space, and the three columns of the matrix that takes a gradient there.
    /// The gradient is in the mesh's space, or else in tangent space.
    Frame { takes_tangent_space: bool },
}

struct Attributes(Arc<Surface>, Attribute);

impl Attribute {
    pub(crate) fn node(self, surface: &Arc<Surface>) -> Arc<Node> {
        OnTexels::node(Attributes(surface.clone(), self))
    }
}

impl Attributes {
    #[inline(always)]
    fn vectors<const N: usize>(
        &self,
        region: Region,
        outside: [Vector; N],
        wants_tangents: bool,
        of: impl Fn(&Texel) -> [Vector; N],
    ) -> Vec<f32> {
        let mut values = vec![outside.map(Vector::floats); region.pixels() as usize];
        self.0.each(region, wants_tangents, |index, texel| {
            values[index] = of(&texel).map(Vector::floats)
        });
        values.into_flattened().into_flattened()
    }

    fn slopes(&self, region: Region) -> Vec<f32> {
        let (wide, width) = (region.padded(1), region.width() as usize);
        let mut known = vec![None; wide.pixels() as usize];
        self.0.each(wide, false, |index, texel| {
            known[index] = Some((texel.position(), texel.facet.steps, texel.facet.footprint))
        });
        let of_texel = |index: usize| {
            let place = (index / width + 1) * (width + 2) + index % width + 1;
            let (position, steps @ [right, down], footprint) = known[place]?;
            let area = right.cross(down);
            let per_pixel =
                Some(1.0 / (area.dot(area) * self.0.density)).filter(|own| own.is_finite())?;
            let along = |axis: usize| {
                let (step, by) = (steps[axis], [1, width + 2][axis]);
                let is_beside = |other: usize, sign: f64| {
                    let off =
                        known[other].map(|own: (Vector, _, _)| own.0 - position - step * sign);
                    f64::from(
                        off.is_some_and(|off| off.dot(off) < MOST_OFF * MOST_OFF * step.dot(step)),
                    )
                };
                let (before, after) = (is_beside(place - by, -1.0), is_beside(place + by, 1.0));
                let dual = [down.cross(area), area.cross(right)][axis] * per_pixel;
                let gain = dual.length() * self.0.density * footprint / MOST_STRETCH;
                let dual = dual * (1.0 / ((before + after).max(1.0) * gain.max(1.0)));
                [(dual * -before).floats(), (dual * after).floats()]
            };
            Some([along(0), along(1)])
        };
        let all: Vec<_> = (0..region.pixels() as usize)
            .map(|index| of_texel(index).unwrap_or_default())
            .collect();
        all.into_flattened().into_flattened().into_flattened()
    }

    fn frame(&self, texel: &Texel, takes_tangent_space: bool) -> [Vector; 4] {
        let (normal, mut space) = (texel.normal(), texel.tangent_space());
        let volume =
            |[tangent, bitangent, normal]: [Vector; 3]| tangent.cross(bitangent).dot(normal);
        if volume(space).abs() < 1e-9 {
            space = [normal.perpendicular(), normal.cross(normal.perpendicular()), normal];
        }
        // A shader adds up the three vectors, weighted by the map's parts. This undoes that.
        let ([tangent, bitangent, own], inverse) = (space, 1.0 / volume(space));
        let rows = [bitangent.cross(own), own.cross(tangent), tangent.cross(bitangent)];
        let stored = |vector: Vector| match self.0.options.normal_space {
            NormalSpace::Tangent => {
                Vector([rows[0].dot(vector), rows[1].dot(vector), rows[2].dot(vector)]) * inverse
            }
            NormalSpace::Object => vector,
        };
        let [x, y, z] = if takes_tangent_space { space } else { [Vector::X, Vector::Y, Vector::Z] };
        [
            stored(normal),
            stored(x.across(normal)),
            stored(y.across(normal)),
            stored(z.across(normal)),
        ]
    }
}

impl TexelSource for Attributes {
    fn outputs(&self) -> usize {
        match self.1 {
            Attribute::Cover => 1,
            Attribute::Position(_) | Attribute::Colour => 3,
            Attribute::Normal => 6,
            Attribute::Slopes | Attribute::Frame { .. } => 12,
        }
    }

    fn values(&self, region: Region) -> Result<Vec<f32>> {
        let (zero, half) = (Vector::default(), Vector([0.5; 3]));
        Ok(match self.1 {
            Attribute::Position([least, gain]) => self.vectors(region, [zero], false, |own| {
                [(own.position() - Vector([least; 3])) * gain]
            }),
            Attribute::Normal => self.vectors(region, [zero, half], false, |own| {
                [own.normal(), own.normal() * 0.5 + half]
            }),
            Attribute::Colour => self.vectors(region, [zero], false, |own| [own.colour()]),
            Attribute::Cover => {
                let mut values = vec![0.0; region.pixels() as usize];
                self.0.each(region, false, |index, own| {
                    values[index] = if own.is_padding { PADDING_COVER } else { 1.0 }
                });
                values
            }
            Attribute::Slopes => self.slopes(region),
            Attribute::Frame { takes_tangent_space } => {
                let wants_tangents =
                    takes_tangent_space || self.0.options.normal_space == NormalSpace::Tangent;
                self.vectors(region, [Vector::Z, zero, zero, zero], wants_tangents, |own| {
                    self.frame(own, takes_tangent_space)
                })
            }
        })
    }

    fn program(self: Arc<Self>) -> Result<Arc<dyn Program>> {
        Ok(self)
    }

    fn seconds_per_texel(&self) -> f64 {
        2e-9 * (2 + self.outputs()) as f64
    }
}

impl Program for Attributes {
    fn constants(&self) -> &[u8] {
        &[]
    }

    fn sizing(&self, _: u32, _: f64) -> Sizing {
        Sizing { piece_tiles: usize::MAX, passes: 1 }
    }

    fn work(self: Arc<Self>, piece: Region, sample_bytes: usize) -> Work {
        let (mut tables, [width, height], outputs) =
            (Vec::new(), piece.size, self.outputs() as u32);
        let input =
            |first| abi::Input { first, step: outputs, row: width * outputs, ..Zeroable::zeroed() };
        let inputs = append(&mut tables, &Vec::from_iter((0..outputs).map(input)));
        let values = append(&mut tables, &self.values(piece).unwrap_or_default());
        let launches = move |Buffers { tables, samples, .. }, _| {
            let (inputs, blocks, sample_bytes) =
                (tables + inputs, tables + values, sample_bytes as u32);
            let work = abi::Operation {
                inputs,
                parameters: 0,
                blocks,
                samples,
                width,
                height,
                outputs,
                sample_bytes,
                input_count: outputs,
                padding: 0,
            };
            vec![Launch {
                kernel: c"pack",
                blocks: [width.div_ceil(THREADS), height, 1],
                arguments: vec![bytes_of(&work).into()],
            }]
        };
        Work { tables, list_bytes: 0, launches: Box::new(launches) }
    }
}
