//! Finds the triangles that reach a rectangle of UVs: a tree of boxes over the triangles in Z-order.

use rayon::prelude::*;

use super::triangles::{Triangles, doubled_area};
use super::vector::{Vector, z_order};

const BRANCHES: usize = 8;

/// The least u and v, and the greatest.
pub(super) type UvBox = [[f64; 2]; 2];

pub(super) struct UvIndex {
    /// Those that have an area in the UVs.
    pub(super) triangles: Vec<u32>,
    /// From the boxes of a few triangles each, up to the box of all.
    levels: Vec<Vec<UvBox>>,
}

fn around(points: impl IntoIterator<Item = [f64; 2]>) -> UvBox {
    let bounds = Vector::bounds(points.into_iter().map(|[u, v]| Vector([u, v, 0.0])));
    bounds.map(|Vector([u, v, _])| [u, v])
}

impl UvIndex {
    pub(super) fn new(mesh: &Triangles) -> Self {
        let uvs = |triangle: u32| mesh.uvs_of(triangle as usize).unwrap_or_default();
        let mut triangles: Vec<u32> =
            (0..mesh.corners.len() as u32).filter(|&own| doubled_area(uvs(own)) != 0.0).collect();
        let first = |triangle: u32| Vector([uvs(triangle)[0][0], uvs(triangle)[0][1], 0.0]);
        let bounds = Vector::bounds(triangles.iter().map(|&own| first(own)));
        triangles.par_sort_by_cached_key(|&own| z_order(first(own), bounds));
        let leaves = triangles
            .par_chunks(BRANCHES)
            .map(|some| around(some.iter().flat_map(|&own| uvs(own))));
        let mut levels: Vec<Vec<UvBox>> = vec![leaves.collect()];
        while let Some(last) = levels.last().filter(|last| last.len() > 1) {
            levels.push(last.chunks(BRANCHES).map(|some| around(some.concat())).collect());
        }
        Self { triangles, levels }
    }

    /// Of all the triangles, if there are any.
    pub(super) fn bounds(&self) -> Option<UvBox> {
        self.levels.last()?.first().copied()
    }

    /// Gives `visit` all the triangles that reach a box, and a few more.
    pub(super) fn search(&self, [least, most]: UvBox, mut visit: impl FnMut(usize)) {
        let mut pending = vec![(self.levels.len() - 1, 0)];
        while let Some((level, number)) = pending.pop() {
            let Some([start, end]) = self.levels[level].get(number) else { continue };
            if (0..2).any(|axis| start[axis] > most[axis] || end[axis] < least[axis]) {
                continue;
            }
            let children = number * BRANCHES..(number + 1) * BRANCHES;
            match level.checked_sub(1) {
                Some(below) => pending.extend(children.map(|child| (below, child))),
                None => children
                    .filter_map(|child| self.triangles.get(child))
                    .for_each(|&own| visit(own as usize)),
            }
        }
    }
}
