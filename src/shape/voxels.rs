//! Which voxels a shape holds, how deep they lie, and any densities that they have.
//!
//! Voxels are counted from the corner of its bounds.

use std::io;
use std::ops::Range;

use super::depth::{self, BRICK};
use super::scan::Closed;
use super::spans::{Crossing, FINE, Lines, Spans, voxel_from};
use super::{Bounds, Tree};
use crate::mesh::Vector;

pub(super) enum Surface {
    Sphere,
    Box,
    Triangles(Closed),
    Tree(Tree),
}

enum Depths {
    Sphere,
    Box,
    Crossings(Box<[Spans; 3]>),
}

pub(crate) struct Voxels {
    /// In the solid.
    pub(crate) bounds: Bounds,
    rows: Spans,
    /// With the voxels from one node to the next.
    depths: Option<(Depths, i64)>,
    densities: Option<Tree>,
}

fn radius(size: [i64; 3]) -> f64 {
    0.5 * size.into_iter().fold(i64::MAX, i64::min) as f64
}

/// A voxel's centre, from the middle of a box.
fn from_middle(voxel: [i64; 3], size: [i64; 3]) -> Vector {
    Vector([0, 1, 2].map(|axis| 0.5 * (2 * voxel[axis] + 1 - size[axis]) as f64))
}

impl Surface {
    /// A sphere and a box have only rows.
    fn spans(&self, lines: Lines, size: [i64; 3]) -> io::Result<Spans> {
        let convex = |half_length: &dyn Fn(Vector) -> f64| -> io::Result<Vec<Crossing>> {
            lines.check_room(2 * (size[1] * size[2]) as u64)?;
            let of_row = |row @ [_, y, z]: [i64; 3]| {
                let half = (half_length(from_middle(row, size)) * FINE as f64).round() as i64;
                let ends =
                    [-half, half].map(|by| lines.crossing([y, z], size[0] * FINE / 2 + by, by < 0));
                ends.into_iter().filter(move |_| half > 0)
            };
            Ok(Bounds { start: [0; 3], end: size }.rows().flat_map(of_row).collect())
        };
        let crossings = match self {
            Self::Sphere => convex(&|Vector([_, y, z])| {
                (radius(size) * radius(size) - y * y - z * z).max(0.0).sqrt()
            }),
            Self::Box => convex(&|_| 0.5 * size[0] as f64),
            Self::Triangles(own) => own.crossings(lines),
            Self::Tree(own) => own.crossings(lines),
        };
        Ok(Spans::new(lines, crossings?))
    }
}

impl Voxels {
    pub(super) fn new(surface: Surface, bounds: Bounds, step: Option<u32>) -> io::Result<Self> {
        let spans =
            |axis, step| surface.spans(Lines::new(axis, step, bounds.size())?, bounds.size());
        let depths = match (step.map(i64::from), &surface) {
            (None, _) => None,
            (Some(step), Surface::Sphere) => Some((Depths::Sphere, step)),
            (Some(step), Surface::Box) => Some((Depths::Box, step)),
            (Some(step), _) => Some((
                Depths::Crossings([spans(0, step)?, spans(1, step)?, spans(2, step)?].into()),
                step,
            )),
        };
        let rows = spans(0, 1)?;
        let densities = if let Surface::Tree(own) = surface {
            Some(own).filter(|own| !own.is_level_set)
        } else {
            None
        };
        Ok(Self { bounds, rows, depths, densities })
    }

    /// Those of a row that are inside, among some columns. No range is empty.
    pub(crate) fn row(
        &self,
        y: i64,
        z: i64,
        columns: Range<i64>,
    ) -> impl Iterator<Item = Range<i64>> {
        let spans = self.rows.of([y, z]).iter();
        spans
            .map(move |&[start, end]| {
                voxel_from(start).max(columns.start)..voxel_from(end).min(columns.end)
            })
            .filter(|own| !own.is_empty())
    }

    /// The bounds of those of a block that are inside, and their count.
    pub(crate) fn inside(&self, block: Bounds) -> (Bounds, u64) {
        let (block, mut bounds, mut count) =
            (block.within(self.bounds.relative_to(self.bounds.start)), Bounds::EMPTY, 0);
        for [_, y, z] in block.rows() {
            for Range { start, end } in self.row(y, z, block.along(0)) {
                bounds = bounds.join(Bounds { start: [start, y, z], end: [end, y + 1, z + 1] });
                count += (end - start) as u64;
            }
        }
        (bounds, count)
    }

    /// The depth at each node of a brick, or one for all of them. It is negative outside, and goes no further than `reach`.
    pub(crate) fn depths(&self, brick: [i64; 3], reach: f32) -> Vec<f32> {
        let (Some((depths, step)), size) = (&self.depths, self.bounds.size()) else {
            return vec![reach];
        };
        let of_each = |depth: &dyn Fn(Vector) -> f64| {
            let nodes = Bounds::new(brick.map(|own| own * BRICK as i64), [BRICK as u32; 3]);
            let all = nodes
                .rows()
                .flat_map(|[_, y, z]| nodes.along(0).map(move |x| [x, y, z].map(|own| own * step)));
            Vec::from_iter(
                all.map(|voxel| (depth(from_middle(voxel, size)) as f32).clamp(-reach, reach)),
            )
        };
        let to_faces = |at: Vector| {
            (0..3).map(|axis| 0.5 * size[axis] as f64 - at.0[axis].abs()).fold(f64::MAX, f64::min)
        };
        let middle =
            from_middle(brick.map(|own| (own * BRICK as i64 + BRICK as i64 / 2) * step), size);
        let convex = |depth: &dyn Fn(Vector) -> f64| match depth(middle) {
            own if own.abs() > f64::from(reach) + (BRICK as i64 * step) as f64 => {
                vec![reach.copysign(own as f32)]
            }
            _ => of_each(depth),
        };
        match depths {
            Depths::Sphere => convex(&|at| radius(size) - at.length()),
            Depths::Box => convex(&to_faces),
            Depths::Crossings(lines) => depth::of_brick(lines, brick, reach),
        }
    }

    /// Those of a block's voxels, if the shape has any.
    pub(crate) fn densities(&self, block: Bounds) -> Option<Vec<f32>> {
        Some(self.densities.as_ref()?.values(block))
    }
}
