//! How a texture is put onto a mesh.

use super::region::check_sides;
use crate::error::{Error, Result};
use crate::mesh::{MAX_WRAPPED_TILES, Mesh, Vector};

const MAX_PADDING: u32 = 256;

/// A mesh, and how a texture lies on it. Regions are then in its texels.
///
/// The tile of UVs from 0 to 1 starts at texel 0, 0, with v = 1 at its top. UDIM 1002 lies to its right, and
/// 1011 above it, at negative y.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct MeshOptions {
    /// The surface.
    pub mesh: Mesh,
    /// The texels across and down one tile of UVs.
    pub uv_size: [u32; 2],
    /// Lay all tiles onto the first, as for a texture that repeats. Turn it off for UDIMs.
    pub uv_wrap: bool,
    /// `None` is a solid where the model has depth, unless the grain follows the UVs.
    pub mapping: Option<Mapping>,
    /// The length that the photo's width spans, in the mesh's units. `None` makes its pixel about one texel.
    pub width: Option<f64>,
    /// Where the top of the photo points.
    pub up: Up,
    /// How many texels the texture continues beyond each island, up to 256.
    pub padding: u32,
    /// What the parts of a normal map are along.
    pub normal_space: NormalSpace,
    pub(crate) texels: Texels,
}

/// How a texture gets onto a mesh.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Mapping {
    /// The mesh is carved out of the model's solid.
    Solid,
    /// The flat texture is laid on the surface.
    Surface,
}

/// Where the top of the photo points.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Up {
    /// Along the mesh's x axis.
    X,
    /// Along y.
    Y,
    /// Along z.
    Z,
    /// Along v, in each island.
    Uv,
}

/// What the parts of a normal map are along.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum NormalSpace {
    /// MikkTSpace's tangent, bitangent and normal.
    Tangent,
    /// The mesh's x, y and z.
    Object,
}

/// What a texel stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Texels {
    Uvs,
    Vertices,
    /// A pixel of a preview, whose side is the first of `uv_size`. Its camera has gone so many degrees to the right, and up.
    View([i16; 2]),
}

impl Up {
    /// The mesh's right, its top and its front.
    pub(crate) fn axes(self) -> [Vector; 3] {
        let [top, front] = match self {
            Self::X => [Vector::X, Vector::Z],
            Self::Z => [Vector::Z, Vector::Y * -1.0],
            Self::Y | Self::Uv => [Vector::Y, Vector::Z],
        };
        [top.cross(front), top, front]
    }
}

impl MeshOptions {
    /// With the defaults of the command line, for one tile of this width and height.
    pub fn new(mesh: &Mesh, uv_size: [u32; 2]) -> Self {
        Self {
            mesh: mesh.clone(),
            uv_size,
            uv_wrap: true,
            mapping: None,
            width: None,
            up: Up::Y,
            padding: 16,
            normal_space: NormalSpace::Tangent,
            texels: Texels::Uvs,
        }
    }

    pub(super) fn validate(&self) -> Result<()> {
        check_sides("uv-size", &self.uv_size)?;
        let (file, triangles) = (&self.mesh.files()[0], self.mesh.unwrapped());
        let has_uvs = triangles.is_none_or(|own| own.has_uvs());
        let tiles: i64 = triangles
            .map_or(1, |own| own.reach().map(|own| own.end() - own.start() + 1).iter().product());
        Err(match (self.texels, self.width, self.mesh.map_size()) {
            (_, Some(width), _) if !(1e-30..=1e30).contains(&width) => Error::option(
                "width",
                format_args!("{width:?}"),
                "give a length above 0, in the mesh's units",
            ),
            _ if self.padding > MAX_PADDING => Error::option(
                "padding",
                self.padding,
                format!("use 0 to {MAX_PADDING}; mip levels are padded whatever it is"),
            ),
            (Texels::Uvs, ..) if !has_uvs => Error::file(
                file,
                "it has no UVs; unwrap it, or write vertex colours with -o NAME.ply",
            ),
            (Texels::Uvs, _, Some(size @ [width, height])) if size != self.uv_size => Error::usage(
                file,
                format!("it has {width}x{height} texels, and so must the bake; give that size"),
            ),
            (Texels::Uvs, ..) if self.uv_wrap && tiles > MAX_WRAPPED_TILES => Error::file(
                file,
                format!(
                    "its UVs span {tiles} tiles, and the limit for one picture is {MAX_WRAPPED_TILES}; unwrap it into 0 to 1, or put <UDIM> in the name"
                ),
            ),
            (Texels::Vertices | Texels::View(_), _, Some(_)) => Error::usage(
                file,
                "a position map has no triangles to colour or to draw; give the mesh with --mesh",
            ),
            _ if self.up != Up::Uv => return Ok(()),
            _ if self.mapping == Some(Mapping::Solid) => Error::option(
                "up",
                "uv",
                "a solid does not follow the UVs; use x, y or z, or --mapping surface",
            ),
            _ if !has_uvs || self.texels == Texels::Vertices => {
                Error::option("up", "uv", "it is for maps of a mesh that has UVs; use x, y or z")
            }
            _ => return Ok(()),
        })
    }

    /// The usual side of a texel, in the mesh's units.
    pub(crate) fn texel_length(&self) -> f64 {
        let [width, height] = self.uv_size.map(f64::from);
        match (self.texels == Texels::Vertices).then(|| self.mesh.vertices()).flatten() {
            Some(vertices) => vertices.usual_footprint,
            None => self.mesh.uv_length() / (width * height).sqrt(),
        }
    }

    /// What a person should know of the mesh's UVs, each with its remedy.
    pub(crate) fn caveats(&self) -> Vec<String> {
        let Some(uvs) = self.mesh.unwrapped().filter(|_| self.texels == Texels::Uvs) else {
            return Vec::new();
        };
        let (name, has_tiles) = (self.mesh.files()[0].display(), uvs.tiles.len() > 1);
        let apart = if self.uv_wrap && has_tiles {
            "put <UDIM> in the name for a file for each tile"
        } else {
            "move them apart, or bake one part at a time with --mesh-part"
        };
        let shares = [
            (
                self.mesh.overlap(self.uv_wrap),
                format!(
                    "of the UV area of {name} overlaps, and there the first face has the texel; {apart}"
                ),
            ),
            (
                uvs.unmapped_share,
                format!("of the surface of {name} has no UVs, and gets no texels; unwrap it"),
            ),
            (
                if self.uv_wrap { 0.0 } else { uvs.stray_share },
                format!(
                    "of the UV area of {name} lies outside its UDIM tiles, and is not baked; move it in"
                ),
            ),
        ];
        let said = shares.into_iter().filter(|own| own.0 >= 0.001);
        said.map(|(share, text)| format!("{:.1}% {text}", 100.0 * share)).collect()
    }
}
