//! Where a mesh's texels lie in the flat texture: the projections, and the pages of the texture that they read.

use std::collections::HashMap;

use crate::mesh::Vector;
use crate::render::Region;
use crate::render::domain::mesh::{Levels, Surface};
use crate::render::kernel::abi::Lookup;

/// A projection's lead is this times how much nearer it is to the normal than the nearest, in cosines.
/// So it is never above 0, and it counts in deviations of the height.
const STEEPNESS: f64 = 60.0;
/// A height counts up to so many deviations from its mean, and projections within `FEATHER` of the best are blended.
pub(super) const MOST_HEIGHT: f32 = 1.5;
pub(super) const FEATHER: f32 = 0.2;
/// One with less lead cannot show.
const LEAST_LEAD: f64 = -(2.0 * MOST_HEIGHT + FEATHER) as f64;
/// The projections that may show are found again when the normal has moved this far.
const DRIFT: f64 = 0.05;
/// Cosines of half a degree, within which a flat face takes a fixed projection, and of 25 degrees, within which its own takes their place.
const SAME: f64 = 0.999_96;
const NEAR: f64 = 0.906;
/// Projections show parts of the texture that are this many pixels apart, side by side, so courses stay level from one to the next.
const SPACING: f64 = 65_536.0;
/// With the 3 more pixels that the filter reads, any source can fill a page at once.
const PAGE: [u32; 2] = [240, 112];
/// Pixels lie within this of 0.
const MOST: i32 = 1 << 29;

#[derive(Clone, Copy)]
pub(super) struct Projection {
    direction: Vector,
    /// Where the texture's right and its bottom point.
    pub(super) axes: [Vector; 2],
    shift: f64,
}

/// Along the mesh's axes and between each two of them, so no face is stretched by more than 1.23. A large flat
/// face has its own, and so no stretch and no seam. With a grain that follows the UVs, those are the one projection.
pub(super) fn projections(surface: &Surface) -> Vec<Projection> {
    if surface.follows_uvs() {
        return vec![Projection {
            direction: Vector::Z,
            axes: surface.turned([Vector::X, Vector::Y * -1.0]),
            shift: 0.0,
        }];
    }
    let [right, top, front] = surface.axes;
    let steps = (0..27).map(|index| {
        [index % 3, index / 3 % 3, (index / 9 + 1) % 3].map(|own| [0.0, 1.0, -1.0][own])
    });
    let fixed = steps
        .filter(|own| own.contains(&0.0))
        .filter_map(|[x, y, z]| (right * x + top * y + front * z).unit());
    let (fixed, flat) = (Vec::from_iter(fixed), surface.options.mesh.flat_faces());
    let mut own: Vec<Vector> = Vec::new();
    for face in flat
        .iter()
        .map(|&face| fixed.iter().copied().find(|known| known.dot(face) > SAME).unwrap_or(face))
    {
        // The faces of a cylinder or of a gentle curve share theirs.
        own.extend(own.iter().all(|earlier| earlier.dot(face) < NEAR).then_some(face));
    }
    let is_kept = |direction: &Vector| {
        own.contains(direction) || own.iter().all(|face| face.dot(*direction) < NEAR)
    };
    let all = fixed
        .iter()
        .chain(own.iter().filter(|face| !fixed.contains(face)))
        .zip(0..)
        .filter(|own| is_kept(own.0));
    all.map(|(&direction, index)| Projection {
        direction,
        axes: surface.grain(direction),
        shift: f64::from(index) * SPACING,
    })
    .collect()
}

/// Some pixels of one level, as one projection shows them, and the lookups that lie in them.
pub(super) struct Page {
    pub(super) level: usize,
    pub(super) projection: usize,
    pub(super) lookups: Vec<Lookup>,
}

impl Page {
    /// Just the pixels that its lookups read.
    pub(super) fn region(&self, frame: i64) -> Region {
        let ends = |axis: usize| {
            self.lookups.iter().fold([i32::MAX, i32::MIN], |[least, most], own| {
                [least.min(own.first[axis]), most.max(own.first[axis])]
            })
        };
        let [[left, right], [top, bottom]] = [0, 1].map(ends);
        Region::new((right - left + 4) as u32, (bottom - top + 4) as u32)
            .at(left.into(), top.into())
            .at_frame(frame)
    }
}

/// Those of a region's texels. Most have one, and near a seam two or three.
pub(super) struct Lookups {
    /// Each texel's first, and the end of the last's.
    pub(super) starts: Vec<u32>,
    pub(super) leads: Vec<f32>,
    pub(super) pages: Vec<Page>,
}

/// A projection that the latest texels may show.
struct Near {
    number: usize,
    own: Projection,
    facing: f64,
    /// The level, column and row of the last page that it read, and that page's number.
    page: ([u32; 3], usize),
}

/// The first of the four pixels around a place in pixels, plus `MOST`, and how far the place is past the second.
#[inline(always)]
fn locate(pixels: f64) -> (u32, f32) {
    let at = pixels + (f64::from(MOST) - 1.5);
    // Unlike a cast, this is two instructions. It rounds to a whole number, which the low bits then hold.
    const SHIFT: f64 = (1u64 << 52) as f64;
    let at = if at > 1.0 { at } else { 1.0 };
    let at = if at < f64::from(2 * MOST) { at } else { f64::from(2 * MOST) };
    let shifted = (at - 0.5) + SHIFT;
    (shifted.to_bits() as u32, (at - (shifted - SHIFT)) as f32)
}

impl Lookups {
    pub(super) fn new(
        surface: &Surface,
        projections: &[Projection],
        levels: &Levels,
        region: Region,
    ) -> Self {
        let count = region.pixels() as usize;
        let (mut starts, mut leads, mut pages) =
            (vec![0; count + 1], Vec::with_capacity(2 * count), Vec::new());
        let (scales, uv_length, follows_uvs) =
            (levels.scales(), surface.options.mesh.uv_length(), surface.follows_uvs());
        let (mut numbers, mut judged, mut near) = (HashMap::new(), Vector([2.0; 3]), Vec::new());
        let (mut footprint, mut level, mut scale) = (f64::NAN, 0, 0.0);
        surface.each(region, false, |index, texel| {
            if texel.facet.footprint != footprint {
                (footprint, level) = (texel.facet.footprint, levels.of(texel.facet.footprint));
                scale = scales[level];
            }
            let (position, normal) = match follows_uvs {
                true => ((texel.uv() - Vector::Y) * (uv_length * surface.density), Vector::Z),
                false => (texel.position() * surface.density, texel.blended_normal()),
            };
            if (normal - judged).dot(normal - judged) > DRIFT * DRIFT {
                judged = normal;
                find_near(projections, normal, &mut near);
            }
            let mut best = -1.0;
            for own in &mut near {
                own.facing = own.own.direction.dot(normal);
                best = if own.facing > best { own.facing } else { best };
            }
            for Near { number, own: Projection { axes: [right, down], shift, .. }, facing, page } in
                &mut near
            {
                let lead = (*facing - best) * STEEPNESS;
                if lead <= LEAST_LEAD {
                    continue;
                }
                let (x, y) = (
                    locate((position.dot(*right) + *shift) * scale),
                    locate(position.dot(*down) * scale),
                );
                let key = [level as u32, x.0 / PAGE[0], y.0 / PAGE[1]];
                if page.0[0] != key[0] || page.0[1] != key[1] || page.0[2] != key[2] {
                    let known = numbers.entry((*number, key)).or_insert_with(|| {
                        pages.push(Page {
                            level,
                            projection: *number,
                            lookups: Vec::with_capacity(256),
                        });
                        pages.len() - 1
                    });
                    *page = (key, *known);
                }
                let first = [x.0 as i32 - MOST, y.0 as i32 - MOST];
                pages[page.1].lookups.push(Lookup {
                    first,
                    fraction: [x.1, y.1],
                    number: leads.len() as u32,
                });
                leads.push(lead as f32);
            }
            starts[index + 1] = leads.len() as u32;
        });
        let mut end = 0;
        for start in &mut starts {
            end = end.max(*start);
            *start = end;
        }
        Self { starts, leads, pages }
    }
}

/// Lists the projections that may show where the normal is within `DRIFT` of this one.
#[inline(never)]
fn find_near(projections: &[Projection], normal: Vector, near: &mut Vec<Near>) {
    let all = || {
        projections.iter().enumerate().map(|(number, &own)| Near {
            number,
            own,
            facing: own.direction.dot(normal),
            page: ([u32::MAX; 3], 0),
        })
    };
    let best = all().fold(-1.0, |best, own| if own.facing > best { own.facing } else { best });
    near.clear();
    near.extend(all().filter(|own| own.facing > best + LEAST_LEAD / STEEPNESS - 2.01 * DRIFT));
}
