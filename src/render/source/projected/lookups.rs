//! Where a mesh's texels lie in the flat texture: the projections, and the pages of the texture that they read.

use std::collections::HashMap;

use crate::mesh::Vector;
use crate::render::Region;
use crate::render::domain::mesh::{Levels, Surface};
use crate::render::kernel::abi::Lookup;

/// A projection's lead is this times how much nearer it is to the normal than the nearest, in cosines.
/// So it is never above 0, and it counts in deviations of the height.
const STEEPNESS: f64 = 45.0;
/// A height counts up to so many deviations from its mean, and projections within `FEATHER` of the best are blended.
pub(super) const MOST_HEIGHT: f32 = 1.5;
pub(super) const FEATHER: f32 = 0.25;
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
const PAGE: [i32; 2] = [240, 112];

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
            axes: [Vector::X, Vector::Y * -1.0],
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
#[derive(Default)]
pub(super) struct Lookups {
    /// Each texel's first, and the end of the last's.
    pub(super) starts: Vec<u32>,
    pub(super) leads: Vec<f32>,
    pub(super) pages: Vec<Page>,
}

impl Lookups {
    pub(super) fn new(
        surface: &Surface,
        projections: &[Projection],
        levels: &Levels,
        region: Region,
    ) -> Self {
        let count = region.pixels() as usize;
        let mut all = Self {
            starts: Vec::with_capacity(count + 1),
            leads: Vec::with_capacity(2 * count),
            pages: Vec::new(),
        };
        let (scales, uv_length) = (levels.scales(), surface.options.mesh.uv_length());
        let (mut numbers, mut latest) =
            (HashMap::new(), vec![([i32::MAX; 3], 0); projections.len()]);
        let (mut judged, mut near) = (Vector::default(), Vec::new());
        let (mut footprint, mut level) = (f64::NAN, 0);
        surface.each(region, false, |index, texel| {
            all.starts.resize(index + 1, all.leads.len() as u32);
            if texel.facet.footprint != footprint {
                (footprint, level) = (texel.facet.footprint, levels.of(texel.facet.footprint));
            }
            let (position, normal) = match surface.follows_uvs() {
                true => ((texel.uv() - Vector::Y) * uv_length, Vector::Z),
                false => (texel.position(), texel.normal()),
            };
            let facing = |&projection: &usize| projections[projection].direction.dot(normal);
            if (normal - judged).dot(normal - judged) > DRIFT * DRIFT {
                let least = (0..projections.len()).map(|own| facing(&own)).fold(-1.0, f64::max)
                    + LEAST_LEAD / STEEPNESS
                    - 2.01 * DRIFT;
                (judged, near) =
                    (normal, (0..projections.len()).filter(|own| facing(own) > least).collect());
            }
            let best =
                near.iter().map(facing).fold(-1.0, |best, own| if own > best { own } else { best });
            for (&projection, lead) in near
                .iter()
                .map(|own| (own, (facing(own) - best) * STEEPNESS))
                .filter(|own| own.1 > LEAST_LEAD)
            {
                let Projection { axes: [right, down], shift, .. } = projections[projection];
                let along = |pixels: f64| {
                    // The sum is positive, so the cast rounds down.
                    const MOST: i32 = 1 << 29;
                    let at = (pixels * scales[level] - 0.5).clamp(-f64::from(MOST), MOST.into());
                    let whole = (at + f64::from(MOST)) as i32 - MOST;
                    (whole - 1, (at - f64::from(whole)) as f32)
                };
                let (x, y) = (
                    along(position.dot(right) * surface.density + shift),
                    along(position.dot(down) * surface.density),
                );
                let key = [x.0.div_euclid(PAGE[0]), y.0.div_euclid(PAGE[1]), level as i32];
                if latest[projection].0 != key {
                    let number = *numbers.entry((projection, key)).or_insert_with(|| {
                        all.pages.push(Page { level, projection, lookups: Vec::new() });
                        all.pages.len() - 1
                    });
                    latest[projection] = (key, number);
                }
                let lookup = Lookup {
                    first: [x.0, y.0],
                    fraction: [x.1, y.1],
                    number: all.leads.len() as u32,
                };
                all.pages[latest[projection].1].lookups.push(lookup);
                all.leads.push(lead as f32);
            }
        });
        all.starts.resize(count + 1, all.leads.len() as u32);
        all
    }
}
