//! Where lines cross a mesh.
//!
//! Its holes are closed first, so that the winding number is a whole one everywhere. Summing solid angles would
//! forgive holes too, but costs microseconds for each voxel, where this costs nanoseconds for each row.

use std::array::from_fn;
use std::collections::HashMap;
use std::io;

use rayon::prelude::*;

use super::spans::{Crossing, FINE, Lines, centre};
use crate::mesh::{Mesh, Vector};

/// Borders that meet within this share of the shape's length are those of one hole, or one crack.
const NEAR: i64 = 512;

pub(super) struct Closed {
    points: Vec<[i32; 3]>,
    triangles: Vec<[u32; 3]>,
}

/// The edges that no other triangle runs back along, as often as they are left over.
fn borders(triangles: &[[u32; 3]]) -> Vec<[u32; 2]> {
    let key = |from: u32, to: u32| {
        u64::from(from.min(to)) << 32 | u64::from(from.max(to)) << 1 | u64::from(from < to)
    };
    let mut edges =
        Vec::from_iter(triangles.iter().flat_map(|&[a, b, c]| [key(a, b), key(b, c), key(c, a)]));
    edges.par_sort_unstable();
    let left_over = |same: &[u64]| {
        let (low, high) = ((same[0] >> 32) as u32, same[0] as u32 >> 1);
        let count: i64 = same.iter().map(|own| 2 * (own & 1) as i64 - 1).sum();
        std::iter::repeat_n(
            if count > 0 { [low, high] } else { [high, low] },
            count.unsigned_abs() as usize,
        )
    };
    edges.chunk_by(|a, b| a >> 1 == b >> 1).flat_map(left_over).collect()
}

fn root(parents: &mut [usize], mut own: usize) -> usize {
    while parents[own] != own {
        parents[own] = parents[parents[own]];
        own = parents[own];
    }
    own
}

/// `place` takes a position into a box of this size, in voxels. Each hole gets a fan of triangles about its middle.
pub(super) fn closed(
    mesh: &Mesh,
    place: impl Fn(Vector) -> Vector,
    size: [u32; 3],
) -> io::Result<Closed> {
    let own = &mesh.unwrapped().ok_or(io::ErrorKind::InvalidInput)?.triangles;
    crate::memory::check(40 * own.corners.len() as u64 + 64 * own.positions.len() as u64)?;
    let (mut points, mut numbers) = (Vec::new(), HashMap::new());
    let mut weld = |position: &[f32; 3]| {
        let at = place((*position).into()).0;
        let point = from_fn(|axis| {
            ((at[axis] * FINE as f64).round() as i64).clamp(0, i64::from(size[axis]) * FINE) as i32
        });
        *numbers.entry(point).or_insert_with(|| {
            points.push(point);
            points.len() as u32 - 1
        })
    };
    let welded = Vec::from_iter(own.positions.iter().map(&mut weld));
    let all = own.corners.iter().map(|corners| corners.map(|own| welded[own.position as usize]));
    let mut triangles = Vec::from_iter(all.filter(|&[a, b, c]| a != b && b != c && c != a));

    let (edges, cell) =
        (borders(&triangles), (i64::from(size.into_iter().fold(2, u32::max)) * FINE / NEAR) as i32);
    let (mut parents, mut firsts) = (Vec::from_iter(0..edges.len()), HashMap::new());
    for (edge, ends) in edges.iter().enumerate() {
        for &end in ends {
            let first =
                *firsts.entry(points[end as usize].map(|at: i32| at / cell)).or_insert(edge);
            let [a, b] = [first, edge].map(|own| root(&mut parents, own));
            parents[a.max(b)] = a.min(b);
        }
    }
    let mut holes = Vec::from_iter(
        edges.iter().enumerate().map(|(edge, ends)| (root(&mut parents, edge), *ends)),
    );
    holes.sort_unstable();
    for hole in holes.chunk_by(|a, b| a.0 == b.0) {
        let sum = |axis: usize| {
            hole.iter().map(|own| i64::from(points[own.1[0] as usize][axis])).sum::<i64>()
        };
        let middle = from_fn(|axis| (sum(axis) / hole.len() as i64) as i32);
        triangles.extend(hole.iter().map(|&(_, [from, to])| [to, from, points.len() as u32]));
        points.push(middle);
    }
    Ok(Closed { points, triangles })
}

impl Closed {
    pub(super) fn crossings(&self, lines: Lines) -> io::Result<Vec<Crossing>> {
        let pitch = lines.step * FINE;
        let corners = |triangle: &[u32; 3]| {
            triangle.map(|own| lines.axes().map(|axis| i64::from(self.points[own as usize][axis])))
        };
        let normal = |corners: [[i64; 3]; 3]| {
            let [a, b, c] = corners.map(|own| Vector(own.map(|at| at as f64)));
            (b - a).cross(c - a).0
        };
        let area: f64 = self.triangles.iter().map(|own| 0.5 * normal(corners(own))[0].abs()).sum();
        lines.check_room((area / (pitch * pitch) as f64) as u64)?;
        // The first line that is not before a place, which is a fraction. Two triangles get the same for their edge.
        let line_from =
            move |above: i64, below: i64| -(centre(0) * below - above).div_euclid(pitch * below);
        let of_triangle = |triangle: &[u32; 3]| {
            let own @ [first, ..] = corners(triangle);
            let ends = |axis: usize| {
                own.iter().fold([i64::MAX, i64::MIN], |[least, most], at| {
                    [least.min(at[axis]), most.max(at[axis])]
                })
            };
            let ([along, across, down], [near, far], [top, bottom]) =
                (normal(own), ends(0), ends(2));
            (line_from(top, 1)..line_from(bottom, 1)).flat_map(move |v| {
                let (y, mut sides) = (centre(v * lines.step), [0; 2]);
                for (from, to) in [(0, 1), (1, 2), (2, 0)].map(|(from, to)| (own[from], own[to])) {
                    let ([_, x0, y0], [_, x1, y1]) =
                        if from[2] < to[2] { (from, to) } else { (to, from) };
                    if (y0..y1).contains(&y) {
                        sides[usize::from(from[2] < to[2])] =
                            line_from(x0 * (y1 - y) + x1 * (y - y0), y1 - y0);
                    }
                }
                (sides[0].min(sides[1])..sides[0].max(sides[1])).map(move |u| {
                    let rise = across * (centre(u * lines.step) - first[1]) as f64
                        + down * (y - first[2]) as f64;
                    let place = ((first[0] as f64 - rise / along).round() as i64).clamp(near, far);
                    lines.crossing([u, v], place, sides[0] > sides[1])
                })
            })
        };
        Ok(self.triangles.par_iter().flat_map_iter(of_triangle).collect())
    }
}
