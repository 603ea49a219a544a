//! What a texel knows of the surface under it.

use super::raster::Rectangle;
use super::triangles::{Triangles, doubled_area};
use super::vector::Vector;

/// Stands for the facet that a texel shows. Where several claim one, the least has it.
pub(crate) type Owner = u64;
pub(crate) const NO_OWNER: Owner = Owner::MAX;
/// This bit of an owner says that the texel's centre lies outside the facet.
pub(crate) const BESIDE: Owner = 1 << 62;

/// A facet that is stretched more than this is not continued into the padding.
const MAX_STRETCH: f64 = 16.0;

/// A way to lay a surface out as texels, with x to the right and y downward.
pub(crate) trait TexelLayout: Send + Sync {
    /// Lowers each of a window's owners, row by row, to that of its texel.
    fn claim(&self, window: &Rectangle, owners: &mut [Owner]);

    /// Of an owner without its bit `BESIDE`. Tangents are slow to find, and are 0 unless they are wanted.
    fn facet(&self, owner: Owner, wants_tangents: bool) -> Facet;

    /// The least and the greatest footprint, but for a few texels.
    fn footprints(&self) -> [f64; 2];
}

/// A value at a facet's first corner, and its rise to each of the others.
#[derive(Clone, Copy, Default)]
pub(crate) struct Linear(pub(crate) [Vector; 3]);

impl Linear {
    pub(super) fn constant(value: Vector) -> Self {
        Self([value, Vector::default(), Vector::default()])
    }

    fn between([a, b, c]: [Vector; 3]) -> Self {
        Self([a, b - a, c - a])
    }

    #[inline(always)]
    pub(crate) fn at(&self, [first, second]: [f64; 2]) -> Vector {
        self.0[0] + self.0[1] * first + self.0[2] * second
    }
}

/// A flat piece of surface.
#[derive(Clone, Copy, Default)]
pub(crate) struct Facet {
    /// Its first corner, in texels.
    pub(crate) origin: [f64; 2],
    /// What a step right and a step down add to the weights of the other two corners.
    pub(crate) weight_steps: [[f64; 2]; 2],
    pub(crate) position: Linear,
    pub(crate) normal: Linear,
    pub(crate) tangent: Linear,
    /// U and v, and 0.
    pub(crate) uv: Linear,
    pub(crate) colour: Linear,
    /// Of the bitangent.
    pub(crate) sign: f64,
    /// What a step right and a step down add to the position.
    pub(crate) steps: [Vector; 2],
    /// The side of a texel, in the mesh's units.
    pub(crate) footprint: f64,
    /// Whether its plane is a fair guess at the surface beyond it.
    pub(crate) continues: bool,
}

impl Facet {
    /// A triangle whose corners lie at some texels, and have an area there.
    pub(crate) fn of_triangle(
        mesh: &Triangles,
        triangle: usize,
        places @ [a, b, c]: [[f64; 2]; 3],
        tangents: Option<[[f32; 4]; 3]>,
    ) -> Self {
        let (corners, inverse) = (mesh.corners[triangle], 1.0 / doubled_area(places));
        let weight_steps = [[c[1] - a[1], a[1] - b[1]], [a[0] - c[0], b[0] - a[0]]]
            .map(|step| step.map(|part| part * inverse));
        let position = Linear::between(corners.map(|own| mesh.position(own)));
        let steps =
            weight_steps.map(|[first, second]| position.0[1] * first + position.0[2] * second);
        let (footprint, tangents) = (footprint(steps), tangents.unwrap_or_default());
        Self {
            origin: a,
            weight_steps,
            position,
            normal: Linear::between(corners.map(|own| mesh.normals[own.normal as usize].into())),
            tangent: Linear::between(tangents.map(|[x, y, z, _]| [x, y, z].into())),
            uv: Linear::between(
                mesh.uvs_of(triangle).unwrap_or_default().map(|[u, v]| Vector([u, v, 0.0])),
            ),
            colour: Linear::between(corners.map(|own| mesh.colour(own.position as usize))),
            sign: if tangents[0][3] < 0.0 { -1.0 } else { 1.0 },
            steps,
            footprint,
            continues: 2.0 * footprint * footprint
                < MAX_STRETCH * steps[0].cross(steps[1]).length(),
        }
    }

    /// The weights of the second and the third corner at a texel's centre.
    #[inline(always)]
    pub(crate) fn weights(&self, [x, y]: [i64; 2]) -> [f64; 2] {
        let (right, down) = (x as f64 + 0.5 - self.origin[0], y as f64 + 0.5 - self.origin[1]);
        let [across, downward] = self.weight_steps;
        [across[0] * right + downward[0] * down, across[1] * right + downward[1] * down]
    }
}

/// The root of the mean square of a texel's sides.
pub(super) fn footprint([right, down]: [Vector; 2]) -> f64 {
    (0.5 * (right.dot(right) + down.dot(down))).sqrt()
}

/// The place of a window's texel among its owners.
#[inline]
pub(crate) fn place_in([columns, rows]: &Rectangle, [x, y]: [i64; 2]) -> usize {
    ((y - rows.start) * (columns.end - columns.start) + x - columns.start) as usize
}
