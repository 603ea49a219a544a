//! Divides a block into regions, such as chips, pores and the pockets between them. Seams keep them whole.
//!
//! It is a watershed on the distance from an edge. Two basins are one region if the neck between them is nearly as
//! wide as the smaller. A region's strength is how much of its outline lies on edges: all of a bubble's does, and little of a pocket's.

use rayon::prelude::*;

use crate::model::{Anchor, Field};

/// A neck must be this much narrower than a basin to divide it from another, as a share and in voxels.
const NECK: [f32; 2] = [0.75, 0.5];
/// A voxel that is nearer an edge than this is part of it.
const EDGE: f32 = 0.5;
/// A shallower basin is a speck or a vein. It is shared among those around it, or seams would scatter its pieces.
const SHALLOW: f32 = 1.5;
/// A region takes the whole width of its edge from one that is this much weaker.
const STRONGER: u8 = 24;
const MAX_SPREAD: usize = 12;
const UNSEEN: u32 = u32::MAX;

#[derive(Clone, Copy)]
struct Basin {
    /// Itself, unless it has been joined to another.
    parent: u32,
    /// Its greatest distance from an edge, and where that is.
    depth: f32,
    peak: [i32; 3],
    /// Its least and greatest coordinates, from the peak.
    bounds: [[i32; 3]; 2],
}

struct Flood<'a> {
    depths: &'a Field,
    /// For each axis, the places before and after each place.
    sides: [Vec<[usize; 2]>; 3],
    basins: Vec<Basin>,
}

impl Flood<'_> {
    fn place(&self, voxel: usize) -> [i32; 3] {
        let [width, height, _] = self.depths.size;
        [voxel % width, voxel / width % height, voxel / (width * height)].map(|at| at as i32)
    }

    fn neighbours(&self, voxel: usize) -> [usize; 6] {
        let ([width, height, _], place) = (self.depths.size, self.place(voxel));
        std::array::from_fn(|way| {
            let (stride, at) = ([1, width, width * height][way / 2], place[way / 2] as usize);
            voxel - at * stride + self.sides[way / 2][at][way % 2] * stride
        })
    }

    /// The shortest way from one place to another.
    fn way(&self, from: [i32; 3], to: [i32; 3]) -> [i32; 3] {
        [0, 1, 2].map(|axis| match (to[axis] - from[axis], self.depths.size[axis] as i32) {
            (by, side) if self.depths.wraps && 2 * by.abs() > side => by - side * by.signum(),
            (by, _) => by,
        })
    }

    fn root(&mut self, mut basin: u32) -> u32 {
        while self.basins[basin as usize].parent != basin {
            let above = self.basins[self.basins[basin as usize].parent as usize].parent;
            (self.basins[basin as usize].parent, basin) = (above, above);
        }
        basin
    }

    /// A basin's bounds, if it took in another's.
    fn widened(&self, basin: u32, peak: [i32; 3], [least, most]: [[i32; 3]; 2]) -> [[i32; 3]; 2] {
        let own = &self.basins[basin as usize];
        let by = self.way(own.peak, peak);
        [
            [0, 1, 2].map(|axis| own.bounds[0][axis].min(by[axis] + least[axis])),
            [0, 1, 2].map(|axis| own.bounds[1][axis].max(by[axis] + most[axis])),
        ]
    }

    /// Each voxel's region. None is wider than `widest`, and none has two `labels`.
    fn regions(&mut self, labels: Option<&[f32]>, widest: i32) -> Vec<u32> {
        let depths = &self.depths.values;
        let is_flooded = |voxel: &u32| labels.is_some() || depths[*voxel as usize] >= EDGE;
        let mut order = Vec::from_iter((0..depths.len() as u32).filter(is_flooded));
        order.par_sort_by_cached_key(|&voxel| !((depths[voxel as usize] * 64.0) as u32));
        let fits =
            |[least, most]: [[i32; 3]; 2]| (0..3).all(|axis| most[axis] - least[axis] <= widest);
        let mut owners = vec![UNSEEN; depths.len()];
        for voxel in order.into_iter().map(|voxel| voxel as usize) {
            let (place, depth) = (self.place(voxel), depths[voxel]);
            let mut near = self.neighbours(voxel);
            near.sort_unstable_by(|&a, &b| depths[b].total_cmp(&depths[a]));
            let mut owner = UNSEEN;
            for other in near {
                if owners[other] == UNSEEN
                    || labels.is_some_and(|labels| labels[other] != labels[voxel])
                {
                    continue;
                }
                let other = self.root(owners[other]);
                if owner == UNSEEN {
                    let bounds = self.widened(other, place, [[0; 3]; 2]);
                    if fits(bounds) {
                        (owner, self.basins[other as usize].bounds) = (other, bounds);
                    }
                } else if other != owner {
                    // Basins are numbered from the deepest.
                    let (deep, shallow) =
                        (owner.min(other), self.basins[owner.max(other) as usize]);
                    let bounds = self.widened(deep, shallow.peak, shallow.bounds);
                    if depth >= NECK[0] * shallow.depth - NECK[1] && fits(bounds) {
                        self.basins[shallow.parent as usize].parent = deep;
                        (owner, self.basins[deep as usize].bounds) = (deep, bounds);
                    }
                }
            }
            if owner == UNSEEN {
                owner = self.basins.len() as u32;
                self.basins.push(Basin { parent: owner, depth, peak: place, bounds: [[0; 3]; 2] });
            }
            owners[voxel] = owner;
        }
        for owner in owners.iter_mut().filter(|owner| **owner != UNSEEN) {
            let root = self.root(*owner);
            *owner = if self.basins[root as usize].depth >= SHALLOW { root } else { UNSEEN };
        }
        self.spread(&mut owners);
        owners
    }

    /// Gives each voxel that has no owner the nearest one, if there is any.
    fn spread(&self, owners: &mut [u32]) {
        let mut left = Vec::from_iter(
            (0..owners.len() as u32).filter(|&voxel| owners[voxel as usize] == UNSEEN),
        );
        for _ in 0..MAX_SPREAD {
            let nearest = |&voxel: &u32| {
                self.neighbours(voxel as usize).into_iter().map(|other| owners[other]).min()
            };
            let found: Vec<_> = left.par_iter().map(nearest).collect();
            left.iter()
                .zip(found)
                .for_each(|(&voxel, owner)| owners[voxel as usize] = owner.unwrap_or(UNSEEN));
            left.retain(|&voxel| owners[voxel as usize] == UNSEEN);
        }
    }
}

/// For each voxel, the way to the middle of its region, which is at most `reach` along each axis, and the region's strength.
///
/// `depths` is each voxel's distance from an edge. With no `labels`, an edge has a width, and goes with the stronger side.
pub(super) fn anchors(depths: &Field, labels: Option<&[f32]>, reach: usize) -> Vec<Anchor> {
    let sides = [0, 1, 2].map(|axis| {
        Vec::from_iter(
            (0..depths.size[axis] as isize)
                .map(|at| [-1, 1].map(|by| depths.within(axis, at + by))),
        )
    });
    let mut flood = Flood { depths, sides, basins: Vec::new() };
    let (mut owners, depths) = (flood.regions(labels, 2 * reach as i32 - 6), &depths.values);
    // The faces of each region's outline, and those of them that lie on an edge.
    let mut faces = vec![[1.0f32, 0.0]; flood.basins.len()];
    for (voxel, &owner) in owners.iter().enumerate().filter(|own| *own.1 != UNSEEN) {
        for other in flood.neighbours(voxel).into_iter().filter(|&other| owners[other] != owner) {
            let is_edge = labels.map_or(depths[voxel].min(depths[other]) < EDGE, |labels| {
                labels[voxel] != labels[other]
            });
            let [all, closed] = &mut faces[owner as usize];
            (*all, *closed) = (*all + 1.0, *closed + f32::from(is_edge));
        }
    }
    let strengths =
        Vec::from_iter(faces.iter().map(|[all, closed]| (255.0 * (closed / all).powi(3)) as u8));
    let strength = |owner: u32| strengths.get(owner as usize).copied().unwrap_or(0);
    for _ in 0..if labels.is_some() { 0 } else { 2 } {
        let strongest = |(voxel, &owner): (usize, &u32)| {
            let stronger = |best: u32, other: usize| {
                if strength(owners[other]).saturating_sub(STRONGER) > strength(best) {
                    owners[other]
                } else {
                    best
                }
            };
            if depths[voxel] < 1.0 {
                flood.neighbours(voxel).into_iter().fold(owner, stronger)
            } else {
                owner
            }
        };
        owners = owners.par_iter().enumerate().map(strongest).collect();
    }
    let anchor = |(voxel, owner): (usize, u32)| {
        let Some(&Basin { peak, bounds: [least, most], .. }) = flood.basins.get(owner as usize)
        else {
            return Anchor::default();
        };
        let by = flood.way(flood.place(voxel), peak);
        let way = [0, 1, 2].map(|axis| {
            (by[axis] + (least[axis] + most[axis]) / 2).clamp(-(reach as i32), reach as i32) as i8
        });
        Anchor { way, strength: strength(owner) }
    };
    owners.into_par_iter().enumerate().map(anchor).collect()
}
