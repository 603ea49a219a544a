//! A mesh's triangles, as the readers gather them.

use bytemuck::{Pod, Zeroable};

use super::vector::Vector;

pub(crate) const MAX_TRIANGLES: usize = 50_000_000;
/// Of each of positions, normals and UVs.
pub(crate) const MAX_VERTICES: usize = 3 * MAX_TRIANGLES;
pub(crate) const MAX_POLYGON: usize = 1 << 16;
/// About what a triangle takes, with its share of the vertices, while its normals or tangents are worked out.
const TRIANGLE_BYTES: u64 = 160;

/// The numbers of a corner's position, UV and normal.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Corner {
    pub(crate) position: u32,
    pub(crate) uv: u32,
    pub(crate) normal: u32,
}

impl Corner {
    /// In place of a UV or a normal that the file does not give.
    pub(crate) const NONE: u32 = u32::MAX;
}

#[derive(Default)]
pub(crate) struct Triangles {
    pub(crate) positions: Vec<[f32; 3]>,
    /// Those of the first positions, as the file has them. The rest are black.
    pub(crate) colours: Vec<[f32; 3]>,
    /// V runs upward.
    pub(crate) uvs: Vec<[f32; 2]>,
    pub(crate) normals: Vec<[f32; 3]>,
    /// The file's own, with their signs. They count only if there is one for each normal.
    pub(crate) tangents: Vec<[f32; 4]>,
    /// Anticlockwise, seen from outside.
    pub(crate) corners: Vec<[Corner; 3]>,
}

impl Triangles {
    /// Checks the limits and the memory for so many more triangles and vertices. The error is the cause and the remedy.
    pub(crate) fn check_room(&self, triangles: usize, vertices: usize) -> Result<(), String> {
        let held = self.positions.len().max(self.uvs.len()).max(self.normals.len());
        if self.corners.len().saturating_add(triangles) > MAX_TRIANGLES
            || held.saturating_add(vertices) > MAX_VERTICES
        {
            return Err(format!(
                "the mesh is over the limit of {MAX_TRIANGLES} triangles or {MAX_VERTICES} vertices; bake it in parts, or reduce it"
            ));
        }
        crate::memory::check(triangles.max(vertices / 3) as u64 * TRIANGLE_BYTES)
            .map_err(|cause| format!("{cause}; give the process more memory, or reduce the mesh"))
    }

    /// Adds a polygon, whose corners must exist, as triangles. Those with no area are left out.
    pub(crate) fn add_polygon(&mut self, polygon: &[Corner]) -> Result<(), String> {
        if polygon.len() > MAX_POLYGON {
            return Err(format!(
                "a face is over the limit of {MAX_POLYGON} corners; triangulate it"
            ));
        }
        let Some(count) = polygon.len().checked_sub(2) else { return Ok(()) };
        self.check_room(count, 0)?;
        let at = |index: usize| self.position(polygon[index]);
        let turn = |[a, b, c]: [usize; 3]| (at(b) - at(a)).cross(at(c) - at(a));
        let fan = (1..=count).map(|index| [0, index, index + 1]);
        let normal = fan.clone().fold(Vector::default(), |sum, own| sum + turn(own));
        let mut pieces = Vec::new();
        if let Some(unit) =
            normal.unit().filter(|_| fan.clone().any(|own| turn(own).dot(normal) < 0.0))
        {
            let (right, mut ears) = (unit.perpendicular(), Vec::<usize>::new());
            let flat = (0..polygon.len())
                .map(|index| [right, unit.cross(right)].map(|axis| at(index).dot(axis)));
            earcut::Earcut::new().earcut(flat, &[], &mut ears);
            let facing = |&[a, b, c]: &[usize; 3]| {
                if turn([a, b, c]).dot(normal) < 0.0 { [a, c, b] } else { [a, b, c] }
            };
            pieces.extend(ears.as_chunks().0.iter().map(facing));
        }
        let is_fan = pieces.is_empty();
        for piece in fan.filter(|_| is_fan).chain(pieces) {
            let corners = piece.map(|index| polygon[index]);
            if self.area_vector(corners).unit().is_some() {
                self.corners.push(corners);
            }
        }
        Ok(())
    }

    #[inline]
    pub(crate) fn position(&self, corner: Corner) -> Vector {
        self.positions[corner.position as usize].into()
    }

    /// Gives the position of this number a colour. No later one may have any yet.
    pub(crate) fn set_colour(&mut self, position: usize, colour: [f32; 3]) {
        self.colours.resize(position, [0.0; 3]);
        self.colours
            .push(colour.map(|own| if own.is_finite() { own.clamp(0.0, 1.0) } else { 0.0 }));
    }

    #[inline]
    pub(crate) fn colour(&self, position: usize) -> Vector {
        self.colours.get(position).copied().unwrap_or_default().into()
    }

    /// The normal, as long as twice the area.
    pub(crate) fn area_vector(&self, corners: [Corner; 3]) -> Vector {
        let [a, b, c] = corners.map(|corner| self.position(corner));
        (b - a).cross(c - a)
    }

    #[inline]
    pub(crate) fn uvs_of(&self, triangle: usize) -> Option<[[f64; 2]; 3]> {
        let [a, b, c] = self.corners[triangle].map(|own| self.uvs.get(own.uv as usize));
        Some([a?, b?, c?].map(|uv| uv.map(f64::from)))
    }

    /// Leaves out the positions that no triangle has. The rest keep their order.
    pub(super) fn drop_unused(&mut self) {
        let mut numbers = vec![Corner::NONE; self.positions.len()];
        self.corners.as_flattened().iter().for_each(|corner| numbers[corner.position as usize] = 0);
        let mut is_used = numbers.iter().map(|&number| number == 0);
        self.colours.retain(|_| is_used.next() == Some(true));
        let mut kept = 0;
        for (old, number) in numbers.iter_mut().enumerate().filter(|own| *own.1 == 0) {
            (self.positions[kept], *number) = (self.positions[old], kept as u32);
            kept += 1;
        }
        self.positions.truncate(kept);
        for corner in self.corners.as_flattened_mut() {
            corner.position = numbers[corner.position as usize];
        }
    }
}

/// Twice the signed area of a flat triangle.
#[inline]
pub(super) fn doubled_area([a, b, c]: [[f64; 2]; 3]) -> f64 {
    (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])
}
