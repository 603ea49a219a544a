//! Surfaces to bake onto, and the ways to lay them out as texels.
//!
//! A [`Mesh`] is triangles, or a position map from another baker. A [layout](TexelLayout) gives each
//! texel an owner, and each owner a [`Facet`]: a flat piece of surface, on which positions, normals
//! and tangents are linear. There are four: by UVs, by a position map, by vertices, and by a camera.
//! All arithmetic is in integers or plain doubles, so every node finds the same surface.

mod ball;
mod facet;
mod position_map;
mod raster;
mod shading;
mod survey;
mod triangles;
mod unwrapped;
mod uv_index;
mod uv_layout;
mod vector;
mod vertices;
mod view;

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use sha2::{Digest, Sha256};

use crate::error::{Error, Result};
pub(crate) use facet::{BESIDE, Facet, NO_OWNER, Owner, TexelLayout};
use position_map::PositionMap;
pub(crate) use raster::Rectangle;
pub(crate) use triangles::{Corner, MAX_POLYGON, Triangles};
use unwrapped::udim;
pub(crate) use unwrapped::{FIRST_UDIM, Unwrapped};
pub(crate) use uv_layout::{MAX_WRAPPED_TILES, UvLayout};
pub(crate) use vector::Vector;
pub(crate) use vertices::Vertices;
pub(crate) use view::View;

/// A surface to bake onto. Clones share their data.
#[derive(Clone)]
pub struct Mesh(Arc<Shared>);

struct Shared {
    shape: Shape,
    /// Its own file, and then any that it refers to.
    files: Vec<PathBuf>,
    hash: String,
    bounds: [Vector; 2],
    flat_faces: OnceLock<Vec<Vector>>,
    vertices: OnceLock<Arc<Vertices>>,
    /// With its tiles apart, and wrapped onto one.
    overlaps: [OnceLock<f64>; 2],
}

pub(crate) enum Shape {
    Triangles(Arc<Unwrapped>),
    Positions(Arc<PositionMap>),
}

/// The value of a cell, which is made without holding it. Making it may use rayon, whose threads must not wait for each other.
fn made<T>(cell: &OnceLock<T>, make: impl FnOnce() -> T) -> &T {
    cell.get().unwrap_or_else(|| {
        let value = make();
        cell.get_or_init(|| value)
    })
}

fn hash(lists: &[&[u32]]) -> String {
    let mut hasher = Sha256::new();
    for list in lists {
        hasher.update((list.len() as u64).to_le_bytes());
        list.chunks(1 << 12).for_each(|some| {
            hasher.update(Vec::from_iter(some.iter().map(|word| word.to_le_bytes())).as_flattened())
        });
    }
    format!("{:x}", hasher.finalize())
}

impl Mesh {
    fn new(shape: Shape, files: Vec<PathBuf>, hash: String, bounds: [Vector; 2]) -> Self {
        let (flat_faces, vertices, overlaps) = Default::default();
        Self(Arc::new(Shared { shape, files, hash, bounds, flat_faces, vertices, overlaps }))
    }

    /// There must be a file.
    pub(crate) fn of_triangles(mut own: Triangles, files: Vec<PathBuf>) -> Result<Self> {
        use bytemuck::cast_slice;
        if own.corners.is_empty() {
            return Err(Error::file(
                &files[0],
                "it has no face with any area; export a surface, and not only points or lines",
            ));
        }
        own.drop_unused();
        own.complete_normals();
        let lists = [
            cast_slice(&own.corners),
            cast_slice(&own.positions),
            cast_slice(&own.uvs),
            cast_slice(&own.normals),
            cast_slice(&own.tangents),
            cast_slice(&own.colours),
        ];
        let hash = hash(&lists[..lists.len() - usize::from(own.colours.is_empty())]);
        let bounds = Vector::bounds(own.positions.iter().map(|&at| at.into()));
        let unwrapped = Unwrapped::new(own).map_err(|problem| Error::file(&files[0], problem))?;
        Ok(Self::new(Shape::Triangles(unwrapped.into()), files, hash, bounds))
    }

    pub(crate) fn of_positions(
        size: [usize; 2],
        positions: Vec<[f32; 3]>,
        file: &Path,
    ) -> Result<Self> {
        let map =
            PositionMap::new(size, positions).map_err(|problem| Error::file(file, problem))?;
        let hash = hash(&[&size.map(|side| side as u32), bytemuck::cast_slice(&map.positions)]);
        let bounds = Vector::bounds(map.points());
        Ok(Self::new(Shape::Positions(map.into()), vec![file.into()], hash, bounds))
    }

    /// A lumpy ball that is the same on every machine, of 12 times the square of this many triangles.
    pub(crate) fn ball(squares: u32) -> Result<Self> {
        Self::of_triangles(ball::ball(squares).map_err(Error::Model)?, vec!["the ball".into()])
    }

    /// The UDIM tiles that its islands lie in, in order. An island that only grazes a tile does not count.
    /// If they lie in none, it is 1001.
    pub fn udims(&self) -> Vec<u32> {
        let tiles = self.unwrapped().into_iter().flat_map(|own| &own.tiles);
        let mut numbers = Vec::from_iter(tiles.filter_map(|&tile| udim(tile)));
        numbers.sort_unstable();
        if numbers.is_empty() { vec![FIRST_UDIM as u32] } else { numbers }
    }

    /// The least and the greatest of its coordinates.
    pub fn bounds(&self) -> [[f64; 3]; 2] {
        self.0.bounds.map(|corner| corner.0)
    }

    /// The width and height of a position map.
    pub(crate) fn map_size(&self) -> Option<[u32; 2]> {
        let Shape::Positions(map) = self.shape() else { return None };
        Some(map.size.map(|side| side as u32))
    }

    /// The length in the mesh of a unit of the UVs, on average.
    pub(crate) fn uv_length(&self) -> f64 {
        match self.shape() {
            Shape::Triangles(own) => own.uv_length,
            Shape::Positions(map) => map.texel_length * ((map.size[0] * map.size[1]) as f64).sqrt(),
        }
    }

    pub(crate) fn shape(&self) -> &Shape {
        &self.0.shape
    }

    pub(crate) fn unwrapped(&self) -> Option<&Arc<Unwrapped>> {
        if let Shape::Triangles(own) = self.shape() { Some(own) } else { None }
    }

    pub(crate) fn vertices(&self) -> Option<&Arc<Vertices>> {
        let triangles = &self.unwrapped()?.triangles;
        Some(made(&self.0.vertices, || Vertices::new(triangles, self.0.bounds).into()))
    }

    pub(crate) fn files(&self) -> &[PathBuf] {
        &self.0.files
    }

    /// Of its geometry, whichever file that came from.
    pub(crate) fn hash(&self) -> &str {
        &self.0.hash
    }

    /// The normals of its largest flat faces.
    pub(crate) fn flat_faces(&self) -> &[Vector] {
        made::<Vec<_>>(&self.0.flat_faces, || match self.shape() {
            Shape::Triangles(own) => survey::flat_faces(
                own.triangles.corners.iter().map(|&corners| own.triangles.area_vector(corners)),
            ),
            Shape::Positions(map) => map.flat_faces(),
        })
    }

    pub(crate) fn has_colours(&self) -> bool {
        self.unwrapped().is_some_and(|own| !own.triangles.colours.is_empty())
    }

    /// The position, the normal and the colour at about so many points, spread evenly over its area.
    pub(crate) fn spots(&self, count: usize) -> Vec<[Vector; 3]> {
        let at = |facet: &Facet, weights| {
            [
                facet.position.at(weights),
                facet.normal.at(weights).unit().unwrap_or(Vector::Z),
                facet.colour.at(weights),
            ]
        };
        let mesh = match self.shape() {
            Shape::Positions(map) => {
                return map.some_facets(4 * count).map(|own| at(&own, [0.0; 2])).collect();
            }
            Shape::Triangles(own) => &own.triangles,
        };
        let areas = || mesh.corners.iter().map(|&corners| mesh.area_vector(corners).length());
        let (per_area, mut passed, mut spots) =
            (count as f64 / areas().sum::<f64>(), 0.5, Vec::new());
        for (triangle, area) in areas().enumerate() {
            passed += area * per_area;
            while (spots.len() + 1) as f64 <= passed {
                // Roberts's sequence fills a square evenly, and the square folds onto the triangle.
                let [a, b] = [0.754_877_666_246_692_7, 0.569_840_290_998_053_2]
                    .map(|step| (0.5 + step * spots.len() as f64).fract());
                let facet =
                    Facet::of_triangle(mesh, triangle, [[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]], None);
                spots.push(at(&facet, if a + b > 1.0 { [1.0 - a, 1.0 - b] } else { [a, b] }));
            }
        }
        spots
    }

    /// The share of its islands' area that lies on other islands.
    pub(crate) fn overlap(&self, wraps: bool) -> f64 {
        *made(&self.0.overlaps[usize::from(wraps)], || {
            self.unwrapped().map_or(0.0, |own| UvLayout::overlap(own, wraps))
        })
    }
}

/// Meshes are equal if their geometry is.
impl PartialEq for Mesh {
    fn eq(&self, other: &Self) -> bool {
        self.hash() == other.hash()
    }
}

impl fmt::Debug for Mesh {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "Mesh of {}", self.files()[0].display())
    }
}
