//! A mesh's vertices as texels, for vertex colours. Neighbours in space lie near each other.

use rayon::prelude::*;

use super::facet::{Facet, Linear, Owner, TexelLayout, place_in};
use super::raster::Rectangle;
use super::survey::Histogram;
use super::triangles::Triangles;
use super::vector::{Vector, z_order};

/// The texels in a row. It is short, so that a block of texels holds neighbours.
const ROW: usize = 64;

pub(crate) struct Vertices {
    /// The number of the position at each texel, row by row.
    pub(crate) order: Vec<u32>,
    /// For each position, its place, the mean of its normals, and the side of its share of the area.
    pub(crate) all: Vec<([f32; 3], [f32; 3], f32)>,
    colours: Vec<[f32; 3]>,
    pub(crate) usual_footprint: f64,
    footprints: [f64; 2],
}

impl Vertices {
    pub(super) fn new(mesh: &Triangles, bounds: [Vector; 2]) -> Self {
        let mut sums = vec![(Vector::default(), 0.0); mesh.positions.len()];
        for &corners in &mesh.corners {
            let area = mesh.area_vector(corners).length() / 6.0;
            for corner in corners {
                let sum = &mut sums[corner.position as usize];
                *sum = (
                    sum.0 + Vector::from(mesh.normals[corner.normal as usize]) * area,
                    sum.1 + area,
                );
            }
        }
        let vertex = |(&at, &(normal, area)): (&[f32; 3], &(Vector, f64))| {
            (at, normal.unit().unwrap_or(Vector::Z).floats(), area.sqrt() as f32)
        };
        let mut order: Vec<u32> = (0..sums.len() as u32).collect();
        order.par_sort_by_cached_key(|&own| z_order(mesh.positions[own as usize].into(), bounds));
        Self {
            order,
            all: mesh.positions.iter().zip(&sums).map(vertex).collect(),
            colours: mesh.colours.clone(),
            usual_footprint: (sums.iter().map(|own| own.1).sum::<f64>() / sums.len() as f64).sqrt(),
            footprints: Histogram::of(sums.iter().map(|own| (own.1.sqrt(), 1.0))).range(),
        }
    }

    pub(crate) fn size(&self) -> [u32; 2] {
        [ROW, self.order.len().div_ceil(ROW)].map(|side| side as u32)
    }
}

impl TexelLayout for Vertices {
    fn claim(&self, window: &Rectangle, owners: &mut [Owner]) {
        let within =
            |axis: usize| window[axis].start.max(0)..window[axis].end.min(self.size()[axis].into());
        for at @ [x, y] in within(1).flat_map(|y| within(0).map(move |x| [x, y])) {
            if let Some(&vertex) = self.order.get(y as usize * ROW + x as usize) {
                owners[place_in(window, at)] = vertex.into();
            }
        }
    }

    fn facet(&self, owner: Owner, _: bool) -> Facet {
        let (position, normal, side) = self.all[owner as usize];
        let colour = self.colours.get(owner as usize).copied().unwrap_or_default();
        let [position, normal, colour] =
            [position, normal, colour].map(|own| Linear::constant(own.into()));
        Facet { position, normal, colour, sign: 1.0, footprint: side.into(), ..Facet::default() }
    }

    fn footprints(&self) -> [f64; 2] {
        self.footprints
    }
}
