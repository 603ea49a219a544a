//! Shapes that a volume is baked inside of: a sphere, a box, a mesh, or a VDB's level set or density.
//!
//! A [`Shape`] lies among the voxels of the endless solid, and is cheap to hold. Its [`Profile`] says roughly where, which is
//! enough to plan a bake. Its [`Voxels`] say exactly: every kind becomes [spans](spans) along the rows, and the
//! [depth](depth) below its surface is found from such spans along all three axes. So the rest of the program knows of no kinds.

mod bounds;
mod depth;
mod profile;
mod scan;
mod spans;
mod tree;
mod voxels;

use std::array::from_fn;
use std::fmt;
use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use crate::error::{Error, Result};
use crate::mesh::{Mesh, Vector};
pub(crate) use bounds::Bounds;
pub(crate) use depth::BRICK;
pub(crate) use profile::Profile;
pub(crate) use tree::{Block, LEAF, SIDES, Tree, Values};
use voxels::Surface;
pub(crate) use voxels::Voxels;

/// Of a shape's box, in voxels.
pub(crate) const MAX_SIDE: i64 = 1 << 20;

/// What a volume is baked inside of, and where that lies. Clones share their data.
#[derive(Clone)]
pub struct Shape(Arc<Shared>);

struct Shared {
    kind: Kind,
    /// The block that it was fitted into, if it was.
    fitted: Option<Bounds>,
    bounds: Bounds,
    profile: OnceLock<Profile>,
}

enum Kind {
    Sphere,
    Box,
    /// A position times the scale, plus the shift, is its place from the corner of the bounds.
    Mesh {
        mesh: Mesh,
        voxel_size: Option<f64>,
        scale: f64,
        shift: Vector,
    },
    Grid(Grid),
}

/// A grid of a VDB file. A job may have hundreds, so its values stay in the file until they are needed.
pub(crate) struct Grid {
    pub(crate) file: PathBuf,
    pub(crate) hash: String,
    pub(crate) is_level_set: bool,
    /// As the file has it.
    pub(crate) transform: Vec<u8>,
    pub(crate) voxel_size: f64,
    /// The voxel of the solid that has the index 0.
    pub(crate) zero: [i64; 3],
    pub(crate) load: Box<dyn Fn() -> Result<Tree> + Send + Sync>,
}

impl Shape {
    fn new(kind: Kind, fitted: Option<Bounds>, bounds: Bounds) -> Self {
        Self(Arc::new(Shared { kind, fitted, bounds, profile: OnceLock::new() }))
    }

    /// The largest sphere in a block of voxels, which has this first voxel and this size.
    pub fn sphere(origin: [i64; 3], size: [u32; 3]) -> Self {
        let block = Bounds::new(origin, size);
        Self::new(Kind::Sphere, Some(block), block)
    }

    /// All of such a block.
    pub fn cuboid(origin: [i64; 3], size: [u32; 3]) -> Self {
        let block = Bounds::new(origin, size);
        Self::new(Kind::Box, Some(block), block)
    }

    /// A mesh in the middle of such a block, as large as fits. Its axes are the volume's.
    pub fn fitted(mesh: &Mesh, origin: [i64; 3], size: [u32; 3]) -> Self {
        let ([least, most], sides) = (mesh.bounds().map(Vector), Vector(size.map(f64::from)));
        let scale =
            (0..3).map(|axis| sides.0[axis] / (most - least).0[axis]).fold(f64::MAX, f64::min);
        let (shift, block) = ((sides - (least + most) * scale) * 0.5, Bounds::new(origin, size));
        Self::new(
            Kind::Mesh { mesh: mesh.clone(), voxel_size: None, scale, shift },
            Some(block),
            block,
        )
    }

    /// A mesh where it lies, among voxels of this side in its own units.
    pub fn in_own_units(mesh: &Mesh, voxel_size: f64) -> Self {
        let ([least, most], scale) = (mesh.bounds(), 1.0 / voxel_size);
        let voxel = |at: f64| (at * scale).floor().clamp(-1e18, 1e18) as i64;
        let bounds = Bounds { start: least.map(voxel), end: most.map(|at| voxel(at) + 1) };
        let shift = Vector(bounds.start.map(|at| -(at as f64)));
        Self::new(
            Kind::Mesh { mesh: mesh.clone(), voxel_size: Some(voxel_size), scale, shift },
            None,
            bounds,
        )
    }

    pub(crate) fn of_grid(grid: Grid, bounds: Bounds, profile: Profile) -> Self {
        Self(Arc::new(Shared {
            kind: Kind::Grid(grid),
            fitted: None,
            bounds,
            profile: profile.into(),
        }))
    }

    /// The first voxel of a block that holds it.
    pub fn origin(&self) -> [i64; 3] {
        self.0.bounds.start
    }

    /// The size of that block.
    pub fn size(&self) -> [u32; 3] {
        self.0.bounds.size().map(|side| side.try_into().unwrap_or(u32::MAX))
    }

    pub(crate) fn bounds(&self) -> Bounds {
        self.0.bounds
    }

    pub(crate) fn fitted_into(&self) -> Option<Bounds> {
        self.0.fitted
    }

    pub(crate) fn centre(&self) -> [f64; 3] {
        from_fn(|axis| self.origin()[axis] as f64 + 0.5 * f64::from(self.size()[axis]))
    }

    pub(crate) fn grid(&self) -> Option<&Grid> {
        if let Kind::Grid(grid) = &self.0.kind { Some(grid) } else { None }
    }

    /// Whether it has values of its own, and not only a surface.
    pub(crate) fn is_density(&self) -> bool {
        self.grid().is_some_and(|own| !own.is_level_set)
    }

    /// In its own units, if it keeps them.
    pub(crate) fn voxel_size(&self) -> Option<f64> {
        match &self.0.kind {
            Kind::Mesh { voxel_size, .. } => *voxel_size,
            _ => self.grid().map(|own| own.voxel_size),
        }
    }

    /// As a recipe has it.
    pub(crate) fn name(&self) -> String {
        match &self.0.kind {
            Kind::Sphere => "sphere".into(),
            Kind::Box => "box".into(),
            Kind::Mesh { mesh, .. } => format!("sha256:{}", mesh.hash()),
            Kind::Grid(grid) => format!("sha256:{}", grid.hash),
        }
    }

    pub(crate) fn files(&self) -> &[PathBuf] {
        match &self.0.kind {
            Kind::Mesh { mesh, .. } => mesh.files(),
            Kind::Grid(grid) => std::slice::from_ref(&grid.file),
            _ => &[],
        }
    }

    pub(crate) fn validate(&self) -> Result<()> {
        let is_sound = self.0.bounds.size().iter().all(|side| (1..=MAX_SIDE).contains(side))
            && self.origin().iter().all(|at| at.unsigned_abs() <= 1 << 60);
        match &self.0.kind {
            Kind::Mesh { mesh, .. } if mesh.unwrapped().is_none() => {
                Err(Error::option("inside", self, "a position map has no inside; name a mesh"))
            }
            Kind::Mesh { voxel_size: Some(size), .. }
                if !(is_sound && size.is_finite() && *size > 0.0) =>
            {
                let remedy = format!(
                    "use a number above 0, at which {self} is at most {MAX_SIDE} voxels long"
                );
                Err(Error::option("voxel-size", size, remedy))
            }
            _ if !is_sound => {
                let remedy = format!(
                    "each side must be from 1 to {MAX_SIDE}, and the origin within 2^60 of zero"
                );
                Err(Error::option("bounds", self.0.bounds, remedy))
            }
            _ => Ok(()),
        }
    }

    /// Finds its voxels. With a `step`, their depth can be had at every so many. It must be valid.
    pub(crate) fn voxels(&self, step: Option<u32>) -> Result<Voxels> {
        let surface = match &self.0.kind {
            Kind::Sphere => Ok(Surface::Sphere),
            Kind::Box => Ok(Surface::Box),
            Kind::Mesh { mesh, scale, shift, .. } => {
                scan::closed(mesh, |at| at * *scale + *shift, self.size()).map(Surface::Triangles)
            }
            Kind::Grid(grid) => Ok(Surface::Tree((grid.load)()?)),
        };
        surface.and_then(|own| Voxels::new(own, self.0.bounds, step)).map_err(|cause| {
            Error::option(
                "inside",
                self,
                format!("{cause}; use fewer voxels, or give the process more memory"),
            )
        })
    }

    pub(crate) fn profile(&self) -> Result<&Profile> {
        if let Some(known) = self.0.profile.get() {
            return Ok(known);
        }
        // Making it uses rayon, so no thread may wait for another that does.
        let profile = Profile::of_voxels(&self.voxels(None)?);
        Ok(self.0.profile.get_or_init(|| profile))
    }
}

/// Shapes are equal if their geometry and their place are.
impl PartialEq for Shape {
    fn eq(&self, other: &Self) -> bool {
        let key = |own: &Self| (own.name(), own.0.bounds, own.voxel_size());
        Arc::ptr_eq(&self.0, &other.0) || key(self) == key(other)
    }
}

/// Its file, or else its name.
impl fmt::Display for Shape {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(
            &self.files().first().map_or_else(|| self.name(), |file| file.display().to_string()),
        )
    }
}

impl fmt::Debug for Shape {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "Shape of {self} in {}", self.0.bounds)
    }
}
