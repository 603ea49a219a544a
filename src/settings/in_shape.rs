//! The settings of a bake inside a shape, as they were given.

use std::path::PathBuf;

use super::Region;
use super::values::Size;
use crate::error::{Error, Result};
use crate::mesh::{Mesh, Vector};
use crate::shape::Shape;

/// With erosion, the soft edge is this share of the shape's length, unless one is given.
const USUAL_FALLOFF: f64 = 1.0 / 16.0;

#[derive(Clone, Debug, Default)]
pub(crate) struct InShape {
    /// A word or a file.
    pub(crate) name: Option<PathBuf>,
    pub(crate) grid: Option<String>,
    pub(crate) bounds: Option<Region>,
    pub(super) falloff: Option<f64>,
    pub(super) erode: Option<f64>,
    /// Once it has been read.
    pub(crate) opened: Option<Opened>,
}

#[derive(Clone, Debug)]
pub(crate) enum Opened {
    /// These three are fitted into a block.
    Sphere,
    Box,
    Mesh(Mesh),
    /// It has a place of its own.
    Placed(Shape),
    /// So has each frame's. They are in order.
    Frames(Vec<(i64, Shape)>),
}

impl InShape {
    /// Refuses settings that would do nothing.
    pub(crate) fn check(&self) -> Result<()> {
        let given = [
            ("inside-grid", self.grid.is_some()),
            ("bounds", self.bounds.is_some()),
            ("falloff", self.falloff.is_some()),
            ("erode", self.erode.is_some()),
        ];
        match given.into_iter().find(|own| own.1 && self.name.is_none()) {
            Some((name, _)) => Err(Error::option(
                name,
                "with no shape",
                "name one with --inside, or leave the option out",
            )),
            None => Ok(()),
        }
    }

    /// Whether it gives a bake a size, unless that has one.
    pub(crate) fn has_size(&self) -> bool {
        self.bounds.is_some() || self.placed(0).is_some()
    }

    /// The shape of a frame, if it has a place of its own.
    fn placed(&self, frame: i64) -> Option<&Shape> {
        match self.opened.as_ref()? {
            Opened::Placed(shape) => Some(shape),
            Opened::Frames(all) => {
                Some(&all[all.binary_search_by_key(&frame, |own| own.0).unwrap_or(0)].1)
            }
            _ => None,
        }
    }

    /// The size and the origin of a bake, where the shape says what they are unless they are given.
    pub(super) fn block(
        &self,
        size: Option<Size>,
        origin: Option<[i64; 3]>,
        frame: i64,
        is_cut: bool,
    ) -> (Option<Size>, Option<[i64; 3]>) {
        let of_shape = self.placed(frame).map(|own| (own.origin(), own.size()));
        let of_bounds =
            self.bounds.filter(|_| size.is_none() || is_cut).map(|own| (own.origin(), own.sides()));
        let Some((corner, sides @ [width, height, depth])) = of_shape.or(of_bounds) else {
            return (size, origin);
        };
        let diagonal = Vector(sides.map(f64::from)).length().ceil() as u32;
        let size @ ([width, height], depth) = size.unwrap_or(if is_cut {
            ([diagonal; 2], None)
        } else {
            ([width, height], Some(depth))
        });
        let centred =
            |axis: usize, side: u32| corner[axis] + (i64::from(sides[axis]) - i64::from(side)) / 2;
        (
            Some(size),
            origin.or(Some([
                centred(0, width),
                centred(1, height),
                depth.map_or(0, |own| centred(2, own)),
            ])),
        )
    }

    /// For a bake of this region. A cut's shape is as deep as the picture is long.
    pub(super) fn shape(&self, region: Region, is_cut: bool) -> Option<Shape> {
        let depth = if is_cut { region.width().max(region.height()) } else { region.depth };
        let block = self.bounds.unwrap_or(Region { depth, ..region });
        match self.opened.as_ref()? {
            Opened::Sphere => Some(Shape::sphere(block.origin(), block.sides())),
            Opened::Box => Some(Shape::cuboid(block.origin(), block.sides())),
            Opened::Mesh(mesh) => Some(Shape::fitted(mesh, block.origin(), block.sides())),
            _ => self.placed(region.frame).cloned(),
        }
    }

    /// The falloff and the erosion of a shape's edge.
    pub(super) fn edge(&self, shape: &Shape) -> (f64, f64) {
        let erode = self.erode.unwrap_or(0.0);
        let usual = match shape.grid() {
            _ if erode == 0.0 || shape.is_density() => 0.0,
            // Its length may change from frame to frame.
            Some(_) => 16.0,
            None => f64::from(shape.size().into_iter().fold(16, u32::max)) * USUAL_FALLOFF,
        };
        (self.falloff.unwrap_or(usual), erode)
    }
}
