//! Normals for the corners that have none, and MikkTSpace tangents.

use bevy_mikktspace::{Geometry, Ops, TangentSpace};
use rayon::prelude::*;

use super::triangles::{Corner, Triangles};
use super::vector::Vector;

/// The cosine of 75 degrees, from which an edge is hard.
const CREASE: f64 = 0.2588;

impl Triangles {
    /// A corner with no normal takes the mean of the faces around its place, weighted by their angles
    /// there. Faces across a hard edge do not count.
    pub(super) fn complete_normals(&mut self) {
        let normals = &mut self.normals;
        let is_usable: Vec<bool> = (normals.iter_mut())
            .map(|own| Vector::from(*own).unit().map(|unit| *own = unit.floats()).is_some())
            .collect();
        let all = self.corners.as_flattened();
        let lacks =
            |&index: &u32| is_usable.get(all[index as usize].normal as usize) != Some(&true);
        let mut lacking: Vec<u32> = (0..all.len() as u32).filter(lacks).collect();
        // Adding 0 makes the two zeros one.
        let place = |index: u32| {
            self.positions[all[index as usize].position as usize].map(|at| (at + 0.0).to_bits())
        };
        lacking.par_sort_by_key(|&index| place(index));
        let of_fan = |fan: &[u32]| {
            let faces = Vec::from_iter(fan.iter().map(|&index| self.face_at(index as usize)));
            // Faces that meet at a soft edge have one group, which is known by its first face.
            let mut groups = Vec::from_iter(0..fan.len());
            let first = |groups: &[usize], face: usize| {
                std::iter::successors(Some(face), |&own| {
                    Some(groups[own]).filter(|&next| next != own)
                })
                .last()
                .unwrap_or(face)
            };
            let far_ends = |(face, &index): (usize, &u32)| {
                [1, 2].map(|step| (place(index - index % 3 + (index + step) % 3), face))
            };
            let mut edges = Vec::from_iter(fan.iter().enumerate().flat_map(far_ends));
            edges.sort_unstable();
            for pair in edges.windows(2).filter(|pair| {
                pair[0].0 == pair[1].0 && faces[pair[0].1].0.dot(faces[pair[1].1].0) > CREASE
            }) {
                let [a, b] = [pair[0].1, pair[1].1].map(|face| first(&groups, face));
                for face in [a, b, pair[0].1, pair[1].1] {
                    groups[face] = a.min(b);
                }
            }
            let mut sums = vec![Vector::default(); fan.len()];
            for (face, &(normal, angle)) in faces.iter().enumerate() {
                groups[face] = groups[groups[face]];
                sums[groups[face]] = sums[groups[face]] + normal * angle;
            }
            let count = if groups.iter().all(|&group| group == 0) { 1 } else { fan.len() };
            Vec::from_iter(
                groups[..count]
                    .iter()
                    .map(|&group| sums[group].unit().unwrap_or(faces[group].0).floats()),
            )
        };
        let fans: Vec<_> = lacking
            .par_chunk_by(|&a, &b| place(a) == place(b))
            .map(|fan| (fan, of_fan(fan)))
            .collect();
        for (fan, normals) in fans {
            for (&index, own) in fan.iter().zip((0..normals.len()).cycle()) {
                self.corners.as_flattened_mut()[index as usize].normal =
                    (self.normals.len() + own) as u32;
            }
            self.normals.extend(normals);
        }
        if self.tangents.len() != self.normals.len() {
            self.tangents = Vec::new();
        }
    }

    /// The normal of a corner's face, and its angle at that corner.
    fn face_at(&self, corner: usize) -> (Vector, f64) {
        let own = [0, 1, 2].map(|step| self.corners[corner / 3][(corner + step) % 3]);
        let ([a, b, c], normal) = (own.map(|own| self.position(own)), self.area_vector(own));
        (normal.unit().unwrap_or(Vector::Z), libm::atan2(normal.length(), (b - a).dot(c - a)))
    }

    /// For each corner, its tangent and the sign of its bitangent.
    pub(super) fn corner_tangents(&self) -> Vec<[[f32; 4]; 3]> {
        if !self.tangents.is_empty() {
            let given = |corner: Corner| self.tangents[corner.normal as usize];
            return self.corners.iter().map(|corners| corners.map(given)).collect();
        }
        let mut work = Tangents(self, vec![[[1.0, 0.0, 0.0, 1.0]; 3]; self.corners.len()]);
        // Its error type has no values.
        _ = bevy_mikktspace::generate_tangents(&mut work);
        work.1
    }
}

/// Elementary functions that do not depend on the platform's C library.
struct Portable;

impl Ops for Portable {
    fn sqrt(x: f32) -> f32 {
        x.sqrt()
    }

    fn acos(x: f32) -> f32 {
        libm::acos(x.into()) as f32
    }
}

struct Tangents<'a>(&'a Triangles, Vec<[[f32; 4]; 3]>);

impl Geometry<Portable> for Tangents<'_> {
    fn num_faces(&self) -> usize {
        self.1.len()
    }

    fn num_vertices_of_face(&self, _: usize) -> usize {
        3
    }

    fn position(&self, face: usize, corner: usize) -> [f32; 3] {
        self.0.positions[self.0.corners[face][corner].position as usize]
    }

    fn normal(&self, face: usize, corner: usize) -> [f32; 3] {
        self.0.normals[self.0.corners[face][corner].normal as usize]
    }

    fn tex_coord(&self, face: usize, corner: usize) -> [f32; 2] {
        self.0.uvs.get(self.0.corners[face][corner].uv as usize).copied().unwrap_or_default()
    }

    fn set_tangent(&mut self, space: Option<TangentSpace>, face: usize, corner: usize) {
        if let Some(space) = space {
            self.1[face][corner] = space.tangent_encoded();
        }
    }
}
