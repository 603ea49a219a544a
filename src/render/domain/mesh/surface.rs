//! A mesh and its options, resolved: what lies at each texel.

use std::sync::Arc;

use super::padding::padded;
use crate::mesh::{
    BESIDE, Facet, NO_OWNER, Owner, Rectangle, Shape, TexelLayout, UvLayout, Vector, View,
};
use crate::noise::math::ease;
use crate::render::Region;
use crate::render::domain::placement::Placement;
use crate::settings::{MeshOptions, Texels, Up};
use crate::simd::Cpu;

/// A preview's camera, in degrees to the right of the mesh's front, and above it.
const CAMERA: [f64; 2] = [50.2, 21.0];
/// Between these cosines of its slope, a face's grain turns from the mesh's top to its back.
const LEVEL: [f64; 2] = [0.9, 0.985];

#[derive(Clone)]
pub(crate) struct Surface {
    /// With a width and a mapping.
    pub(crate) options: MeshOptions,
    layout: Arc<dyn TexelLayout>,
    /// The photo's pixels in a unit of the mesh.
    pub(crate) density: f64,
    /// The mesh's right, top and front.
    pub(crate) axes: [Vector; 3],
    /// Those of a solid that it is carved from.
    pub(crate) solid_axes: [Vector; 3],
    placement: Placement,
    cpu: Cpu,
}

/// A texel that shows some of the surface.
pub(crate) struct Texel<'a> {
    pub(crate) facet: &'a Facet,
    /// Of the facet's second and third corners: at the texel, and nearby within the facet.
    weights: [f64; 2],
    inner: [f64; 2],
    pub(crate) is_padding: bool,
}

impl Texel<'_> {
    /// In the padding it continues the facet's plane, so that the texture runs on across a seam.
    #[inline(always)]
    pub(crate) fn position(&self) -> Vector {
        self.facet.position.at(self.weights)
    }

    #[inline(always)]
    pub(crate) fn uv(&self) -> Vector {
        self.facet.uv.at(self.weights)
    }

    #[inline(always)]
    pub(crate) fn colour(&self) -> Vector {
        self.facet.colour.at(self.inner)
    }

    /// Between the corners' normals, and so a little short of a unit vector.
    #[inline(always)]
    pub(crate) fn blended_normal(&self) -> Vector {
        self.facet.normal.at(self.inner)
    }

    /// A unit vector.
    #[inline(always)]
    pub(crate) fn normal(&self) -> Vector {
        self.blended_normal().unit().unwrap_or(Vector::Z)
    }

    /// MikkTSpace's tangent, bitangent and normal, which are not made unit vectors.
    #[inline(always)]
    pub(crate) fn tangent_space(&self) -> [Vector; 3] {
        let (tangent, normal) =
            (self.facet.tangent.at(self.inner), self.facet.normal.at(self.inner));
        [tangent, normal.cross(tangent) * self.facet.sign, normal]
    }
}

impl Surface {
    /// The options must be valid, and have a width.
    pub(crate) fn new(options: &MeshOptions, photo_width: u32, scale: f64, cpu: Cpu) -> Self {
        let (axes, MeshOptions { mesh, uv_size: size, .. }) = (options.up.axes(), options);
        let layout: Arc<dyn TexelLayout> = match (mesh.shape(), options.texels) {
            (Shape::Positions(map), _) => map.clone(),
            (Shape::Triangles(own), Texels::View(orbit)) => {
                Arc::new(View::new(own.clone(), Self::camera(options.up, orbit), size[0]))
            }
            (Shape::Triangles(own), texels) => match (texels == Texels::Vertices)
                .then(|| mesh.vertices())
                .flatten()
            {
                Some(vertices) => vertices.clone(),
                None => {
                    Arc::new(UvLayout { mesh: own.clone(), size: *size, wraps: options.uv_wrap })
                }
            },
        };
        let density = f64::from(photo_width) / (options.width.unwrap_or(1.0) * scale);
        Self {
            options: options.clone(),
            layout,
            density,
            axes,
            solid_axes: axes,
            placement: Placement::NONE,
            cpu,
        }
    }

    /// For a texture that is placed so, and whose pixels are so many times as large. Its texels' positions and UVs are moved.
    pub(crate) fn placed(&self, placement: Placement, pixel: f64) -> Self {
        let (density, [right, top, front]) = (self.density / pixel, self.axes);
        // The rows of a picture run against the mesh's top.
        let along = |[x, y, z]: [f64; 3]| right * x - top * y + front * z;
        let [x, y, z] = placement.matrix.map(along);
        let solid_axes = if placement == Placement::NONE { self.axes } else { [x, y * -1.0, z] };
        Self { density, solid_axes, placement, ..self.clone() }
    }

    /// A flat texture's right and its bottom, from where they would be if it were not turned.
    #[inline(always)]
    pub(crate) fn turned(&self, axes @ [right, down]: [Vector; 2]) -> [Vector; 2] {
        match self.placement.matrix {
            [[1.0, 0.0, _], [0.0, 1.0, _], _] => axes,
            [[a, b, _], [c, d, _], _] => [right * a + down * b, right * c + down * d],
        }
    }

    fn facet(&self, owner: Owner, wants_tangents: bool) -> Facet {
        let (mut facet, [x, y, z]) =
            (self.layout.facet(owner, wants_tangents), self.placement.shift);
        if [x, y, z] != [0.0; 3] {
            let ([right, top, front], [u, v]) =
                (self.solid_axes, self.turned([Vector::X, Vector::Y * -1.0]));
            facet.position.0[0] =
                facet.position.0[0] + (right * x - top * y + front * z) * (1.0 / self.density);
            facet.uv.0[0] = facet.uv.0[0]
                + (u * x + v * y) * (1.0 / (self.density * self.options.mesh.uv_length()));
        }
        facet
    }

    /// A preview's right and top, and the way to its camera, which has gone so many degrees to the right and up.
    pub(crate) fn camera(up: Up, orbit: [i16; 2]) -> [Vector; 3] {
        let ([right, top, front], [around, above]) = (up.axes(), orbit.map(f64::from));
        let (across, ahead) = libm::sincos((CAMERA[0] + around).to_radians());
        let (high, level) = libm::sincos((CAMERA[1] + above).clamp(-89.0, 89.0).to_radians());
        let toward = (right * across + front * ahead) * level + top * high;
        let upward = top.across(toward).unit().unwrap_or(top);
        [upward.cross(toward), upward, toward]
    }

    /// The least and the greatest side of a texel in the photo's pixels, but for a few texels.
    pub(crate) fn footprints(&self) -> [f64; 2] {
        self.layout.footprints().map(|length| length * self.density)
    }

    /// Gives `visit` each texel of a region that shows the surface, with its number there, row by row.
    #[inline(always)]
    pub(crate) fn each(
        &self,
        region: Region,
        wants_tangents: bool,
        mut visit: impl FnMut(usize, Texel),
    ) {
        let padding = if self.options.texels == Texels::Uvs { self.options.padding } else { 0 };
        let wide = region.padded(padding);
        let window: Rectangle =
            [0, 1].map(|axis| wide.origin[axis]..wide.origin[axis] + i64::from(wide.size[axis]));
        let (mut all, size) =
            (vec![NO_OWNER; wide.pixels() as usize], region.size.map(|side| side as usize));
        self.layout.claim(&window, &mut all);
        let (mut current, mut facet) = (NO_OWNER, Facet::default());
        for (y, row) in self.padded(&all, size, padding as usize).chunks(size[0]).enumerate() {
            for (x, &owner) in row.iter().enumerate().filter(|own| *own.1 != NO_OWNER) {
                if owner & !BESIDE != current {
                    current = owner & !BESIDE;
                    facet = self.facet(current, wants_tangents);
                }
                let (at, is_padding) =
                    ([region.origin[0] + x as i64, region.origin[1] + y as i64], owner != current);
                let own = facet.weights(at);
                let inner = if is_padding || !facet.continues { within(own) } else { own };
                let weights = if facet.continues { own } else { inner };
                visit(y * size[0] + x, Texel { facet: &facet, weights, inner, is_padding });
            }
        }
    }

    fn padded(&self, all: &[Owner], size: [usize; 2], padding: usize) -> Vec<Owner> {
        self.cpu.vectorise(
            #[inline(always)]
            || padded(all, size, padding),
        )
    }

    pub(crate) fn follows_uvs(&self) -> bool {
        self.options.up == Up::Uv
    }

    /// Where the photo's right and its bottom point, on a face with this normal, as it is seen from outside.
    #[inline(always)]
    pub(crate) fn grain(&self, normal: Vector) -> [Vector; 2] {
        let [_, top, front] = self.axes;
        let slope = normal.dot(top);
        let lean = ease((slope.abs() - LEVEL[0]) / (LEVEL[1] - LEVEL[0])).copysign(slope);
        let upward = (top * (1.0 - lean.abs()) - front * lean)
            .across(normal)
            .unit()
            .unwrap_or_else(|| normal.perpendicular());
        self.turned([upward.cross(normal), upward * -1.0])
    }
}

/// Weights of a point of the triangle, near the point with these.
#[inline(always)]
fn within([first, second]: [f64; 2]) -> [f64; 2] {
    let [own, first, second] = [(1.0 - first - second).max(0.0), first.max(0.0), second.max(0.0)];
    let share = 1.0 / (own + first + second);
    [first * share, second * share]
}
