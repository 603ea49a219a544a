//! A surface that is known only by a position for each texel. Its slopes come from neighbouring texels.

use rayon::prelude::*;

use super::facet::{Facet, Linear, Owner, TexelLayout, footprint, place_in};
use super::raster::Rectangle;
use super::survey::{Histogram, flat_faces};
use super::vector::Vector;

/// About how many texels a survey looks at.
const SURVEYED: usize = 1 << 18;
/// A step of more than this many usual ones has crossed to another island.
const LONGEST_STEP: f64 = 32.0;

pub(crate) struct PositionMap {
    pub(crate) size: [usize; 2],
    /// Row by row. A texel that shows no surface has zeros.
    pub(super) positions: Vec<[f32; 3]>,
    /// The usual side of a texel, in the mesh's units.
    pub(crate) texel_length: f64,
    footprints: [f64; 2],
}

impl PositionMap {
    /// The error is the cause and the remedy.
    pub(super) fn new(size: [usize; 2], mut positions: Vec<[f32; 3]>) -> Result<Self, String> {
        let is_empty =
            |own: &&mut [f32; 3]| !own.iter().all(|at| at.is_finite()) || **own == [0.0; 3];
        positions.par_iter_mut().filter(is_empty).for_each(|own| *own = [0.0; 3]);
        let mut map = Self { size, positions, texel_length: f64::INFINITY, footprints: [0.0; 2] };
        if map.some_steps().next().is_none() {
            return Err("it shows no surface: its positions are all 0, equal or transparent; bake them again, as floats".into());
        }
        map.texel_length =
            Histogram::of(map.some_steps().map(|own| (footprint(own), 1.0))).median();
        map.footprints = Histogram::of(map.some_steps().map(|own| (footprint(own), 1.0))).range();
        let (area, count) = map.some_steps().fold((0.0, 0.0), |sums, [right, down]| {
            (sums.0 + right.cross(down).length(), sums.1 + 1.0)
        });
        map.texel_length = (area / count).sqrt();
        Ok(map)
    }

    fn some_steps(&self) -> impl Iterator<Item = [Vector; 2]> {
        let (width, stride) = (self.size[0], (self.positions.len() / SURVEYED) | 1);
        (0..self.positions.len())
            .step_by(stride)
            .filter_map(move |at| self.steps([at % width, at / width].map(|own| own as i64)))
    }

    pub(super) fn points(&self) -> impl Iterator<Item = Vector> {
        self.positions.iter().filter(|own| **own != [0.0; 3]).map(|&own| own.into())
    }

    pub(super) fn flat_faces(&self) -> Vec<Vector> {
        flat_faces(self.some_steps().map(|[right, down]| down.cross(right)))
    }

    /// The facets of some texels, evenly spaced.
    pub(super) fn some_facets(&self, count: usize) -> impl Iterator<Item = Facet> {
        let all = (0..self.positions.len()).step_by((self.positions.len() / count) | 1);
        all.filter(|&at| self.positions[at] != [0.0; 3])
            .map(|at| self.facet(((at / self.size[0]) << 32 | (at % self.size[0])) as Owner, false))
    }

    fn at(&self, [x, y]: [i64; 2]) -> Option<Vector> {
        let is_within = (x as usize) < self.size[0] && (y as usize) < self.size[1];
        is_within
            .then(|| self.positions[y as usize * self.size[0] + x as usize])
            .filter(|own| *own != [0.0; 3])
            .map(Vector::from)
    }

    /// What a step right and a step down add to a texel's position. Of the two sides, each takes the one
    /// whose next step is most like it, since the other may lie in another island.
    fn steps(&self, [x, y]: [i64; 2]) -> Option<[Vector; 2]> {
        let own = self.at([x, y])?;
        let along = |[right, down]: [i64; 2]| {
            let side = |sign: i64| {
                let near = self.at([x + sign * right, y + sign * down])?;
                let (step, far) =
                    (near - own, self.at([x + 2 * sign * right, y + 2 * sign * down]));
                let (length, change) =
                    (step.length(), far.map_or(step, |far| far - near - step).length());
                (length > 0.0 && length < LONGEST_STEP * self.texel_length)
                    .then(|| (step * sign as f64, change / length))
            };
            [1, -1]
                .into_iter()
                .filter_map(side)
                .min_by(|a, b| a.1.total_cmp(&b.1))
                .map(|best| best.0)
        };
        let steps = [along([1, 0])?, along([0, 1])?];
        steps[0].cross(steps[1]).unit().map(|_| steps)
    }
}

impl TexelLayout for PositionMap {
    fn claim(&self, window: &Rectangle, owners: &mut [Owner]) {
        for at @ [x, y] in window[1].clone().flat_map(|y| window[0].clone().map(move |x| [x, y])) {
            if self.at(at).is_some() {
                owners[place_in(window, at)] = (y << 32 | x) as Owner;
            }
        }
    }

    fn facet(&self, owner: Owner, _: bool) -> Facet {
        let (at, side) = ([i64::from(owner as u32), (owner >> 32) as i64], self.texel_length);
        let known = self.steps(at);
        let steps @ [right, down] = known.unwrap_or([Vector::X * side, Vector::Y * -side]);
        let ([x, y], [width, height]) =
            (at.map(|own| own as f64 + 0.5), self.size.map(|own| own as f64));
        Facet {
            origin: [x, y],
            weight_steps: [[1.0, 0.0], [0.0, 1.0]],
            position: Linear([self.at(at).unwrap_or_default(), right, down]),
            normal: Linear::constant(down.cross(right).unit().unwrap_or(Vector::Z)),
            tangent: Linear::constant(right.unit().unwrap_or(Vector::X)),
            uv: Linear([
                Vector([x / width, 1.0 - y / height, 0.0]),
                Vector::X * (1.0 / width),
                Vector::Y * (-1.0 / height),
            ]),
            colour: Linear::default(),
            sign: 1.0,
            steps,
            footprint: footprint(steps),
            continues: known.is_some(),
        }
    }

    fn footprints(&self) -> [f64; 2] {
        self.footprints
    }
}
