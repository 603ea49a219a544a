//! A mesh as a distant camera sees it, for previews.

use std::sync::Arc;

use super::facet::{Facet, NO_OWNER, Owner, TexelLayout, place_in};
use super::raster::{Rectangle, spans};
use super::triangles::doubled_area;
use super::unwrapped::Unwrapped;
use super::vector::Vector;

/// The share of the picture that the mesh takes.
const FILLED: f64 = 0.92;

pub(crate) struct View {
    mesh: Arc<Unwrapped>,
    /// Rightward, upward, and toward the camera.
    axes: [Vector; 3],
    centre: Vector,
    /// A pixel's side, in the mesh's units.
    pixel: f64,
    whole: Rectangle,
    owners: Vec<Owner>,
}

impl View {
    /// A square picture that the mesh just fits.
    pub(crate) fn new(mesh: Arc<Unwrapped>, axes: [Vector; 3], side: u32) -> Self {
        let seen = mesh
            .triangles
            .positions
            .iter()
            .map(|&own| Vector(axes.map(|axis| axis.dot(own.into()))));
        let [least, most] = Vector::bounds(seen);
        let (Vector([width, height, _]), side) = (most - least, i64::from(side));
        let pixel = width.max(height).max(f64::MIN_POSITIVE) / (FILLED * side as f64);
        let mut view = Self {
            mesh,
            axes,
            centre: (least + most) * 0.5,
            pixel,
            whole: [0..side, 0..side],
            owners: Vec::new(),
        };
        let mut nearest = vec![(f64::MIN, NO_OWNER); (side * side) as usize];
        for triangle in (0..view.mesh.triangles.corners.len())
            .filter(|&own| doubled_area(view.places(own)) != 0.0)
        {
            let mut facet = None;
            spans(view.places(triangle), &view.whole, |row, columns| {
                let facet = facet.get_or_insert_with(|| view.facet(triangle as Owner, false));
                for at in columns.map(|x| [x, row]) {
                    let (depth, earlier) = (
                        facet.position.at(facet.weights(at)).dot(axes[2]),
                        &mut nearest[place_in(&view.whole, at)],
                    );
                    *earlier =
                        if depth > earlier.0 { (depth, triangle as Owner) } else { *earlier };
                }
            });
        }
        view.owners = nearest.into_iter().map(|own| own.1).collect();
        view
    }

    fn places(&self, triangle: usize) -> [[f64; 2]; 3] {
        let (mesh, middle) = (&self.mesh.triangles, self.whole[0].end as f64 / 2.0);
        mesh.corners[triangle].map(|corner| {
            let [right, up] = [0, 1].map(|axis| {
                (self.axes[axis].dot(mesh.position(corner)) - self.centre.0[axis]) / self.pixel
            });
            [middle + right, middle - up]
        })
    }
}

impl TexelLayout for View {
    fn claim(&self, window: &Rectangle, owners: &mut [Owner]) {
        let within =
            |axis: usize| window[axis].start.max(0)..window[axis].end.min(self.whole[axis].end);
        for at in within(1).flat_map(|y| within(0).map(move |x| [x, y])) {
            owners[place_in(window, at)] = self.owners[place_in(&self.whole, at)];
        }
    }

    fn facet(&self, owner: Owner, wants_tangents: bool) -> Facet {
        let tangents =
            (wants_tangents && self.mesh.has_uvs()).then(|| self.mesh.tangents()[owner as usize]);
        Facet::of_triangle(
            &self.mesh.triangles,
            owner as usize,
            self.places(owner as usize),
            tangents,
        )
    }

    /// A filter that followed the slant would blur the outline's neighbourhood along it too.
    fn footprints(&self) -> [f64; 2] {
        [self.pixel; 2]
    }
}
