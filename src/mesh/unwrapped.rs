//! Triangles with their UVs prepared: where their islands lie, and how large a texel is.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;
use std::sync::OnceLock;

use rayon::prelude::*;

use super::facet::Facet;
use super::survey::Histogram;
use super::triangles::{Corner, Triangles, doubled_area};
use super::uv_index::UvIndex;

/// UVs lie within this of 0, so that texels' coordinates stay exact.
const MAX_UV: f64 = 65_536.0;
/// A tile that an island only reaches into counts if this share of it is covered.
const LEAST_COVER: f64 = 0.02;

/// A unit square of UVs, by its least u and v.
pub(crate) type Tile = [i64; 2];

pub(crate) const FIRST_UDIM: u64 = 1001;
const LAST_UDIM: i64 = 9999;

/// A tile's number, if it has one.
pub(super) fn udim([u, v]: Tile) -> Option<u32> {
    let number = FIRST_UDIM as i64 + u + 10 * v;
    ((0..10).contains(&u) && v >= 0 && number <= LAST_UDIM).then_some(number as u32)
}

pub(crate) struct Unwrapped {
    pub(crate) triangles: Triangles,
    pub(super) index: UvIndex,
    /// The tiles that islands lie in. One that an island only grazes is not among them.
    pub(crate) tiles: BTreeSet<Tile>,
    /// The share of the UVs' area that lies outside those, or in one that has no UDIM.
    pub(crate) stray_share: f64,
    /// The share of the surface that has no area in the UVs.
    pub(crate) unmapped_share: f64,
    /// The length in the mesh of a unit of the UVs, on average. Then its least and greatest.
    pub(crate) uv_length: f64,
    pub(super) uv_lengths: [f64; 2],
    tangents: OnceLock<Vec<[[f32; 4]; 3]>>,
}

impl Unwrapped {
    /// The error is the cause and the remedy.
    pub(super) fn new(triangles: Triangles) -> Result<Self, String> {
        let index = UvIndex::new(&triangles);
        if index.bounds().is_some_and(|own| own.as_flattened().iter().any(|at| at.abs() > MAX_UV)) {
            return Err(format!(
                "its UVs are over the limit of {MAX_UV} from 0; unwrap it into 0 to 1, or into UDIM tiles"
            ));
        }
        let area = |triangle: usize| triangles.area_vector(triangles.corners[triangle]).length();
        let mapped = || {
            index
                .triangles
                .iter()
                .filter_map(|&own| Some((own as usize, triangles.uvs_of(own as usize)?)))
        };
        let [mapped_area, uv_area] = mapped().fold([0.0; 2], |sums, (own, uvs)| {
            [sums[0] + area(own), sums[1] + doubled_area(uvs).abs()]
        });
        let lengths = mapped().map(|(own, uvs)| {
            (Facet::of_triangle(&triangles, own, uvs, None).footprint, doubled_area(uvs).abs())
        });
        let (tiles, stray_share) = tiles(&triangles, &index.triangles);
        Ok(Self {
            tiles,
            stray_share,
            unmapped_share: 1.0 - mapped_area / (0..triangles.corners.len()).map(area).sum::<f64>(),
            uv_length: (mapped_area / uv_area).sqrt(),
            uv_lengths: Histogram::of(lengths).range(),
            tangents: OnceLock::new(),
            index,
            triangles,
        })
    }

    pub(crate) fn has_uvs(&self) -> bool {
        !self.index.triangles.is_empty()
    }

    /// The columns and the rows of tiles that its UVs reach.
    pub(crate) fn reach(&self) -> [RangeInclusive<i64>; 2] {
        let [least, most] = self.index.bounds().unwrap_or_default();
        [0, 1].map(|axis| least[axis].floor() as i64..=most[axis].ceil() as i64 - 1)
    }

    /// For each corner, its tangent and the sign of its bitangent.
    pub(crate) fn tangents(&self) -> &[[[f32; 4]; 3]] {
        self.tangents.get_or_init(|| self.triangles.corner_tangents())
    }
}

/// The tiles that count, and the share of the area outside them. A triangle lies where its centre does.
fn tiles(mesh: &Triangles, mapped: &[u32]) -> (BTreeSet<Tile>, f64) {
    // Each UV leads to another of its island, and so on to the island's first. Equal UVs are joined too.
    let mut order: Vec<u32> = (0..mesh.uvs.len() as u32).collect();
    let bits = |uv: u32| mesh.uvs[uv as usize].map(f32::to_bits);
    order.par_sort_by_key(|&uv| bits(uv));
    let mut links = vec![0; order.len()];
    for equal in order.chunk_by(|&a, &b| bits(a) == bits(b)) {
        equal.iter().for_each(|&uv| links[uv as usize] = equal[0] as usize);
    }
    let first = |links: &mut [usize], corner: Corner| {
        let mut uv = corner.uv as usize;
        while links[uv] != uv {
            links[uv] = links[links[uv]];
            uv = links[uv];
        }
        uv
    };
    for &triangle in mapped {
        let firsts = mesh.corners[triangle as usize].map(|corner| first(&mut links, corner));
        firsts.iter().for_each(|&own| links[own] = firsts[0].min(firsts[1]).min(firsts[2]));
    }
    let (mut covers, mut islands) =
        (BTreeMap::<Tile, f64>::new(), BTreeMap::<usize, (f64, Tile)>::new());
    let mut shares = BTreeMap::<(usize, Tile), f64>::new();
    for &triangle in mapped {
        let uvs @ [a, b, c] = mesh.uvs_of(triangle as usize).unwrap_or_default();
        let tile = [0, 1].map(|axis| ((a[axis] + b[axis] + c[axis]) / 3.0).floor() as i64);
        let island = first(&mut links, mesh.corners[triangle as usize][0]);
        *shares.entry((island, tile)).or_default() += doubled_area(uvs).abs() / 2.0;
    }
    for ((island, tile), area) in shares {
        *covers.entry(tile).or_default() += area;
        let most = islands.entry(island).or_insert((area, tile));
        *most = if area > most.0 { (area, tile) } else { *most };
    }
    let covered = covers.iter().filter(|own| *own.1 >= LEAST_COVER).map(|own| *own.0);
    let tiles: BTreeSet<Tile> = islands.values().map(|own| own.1).chain(covered).collect();
    let stray: f64 = covers
        .iter()
        .filter(|own| !tiles.contains(own.0) || udim(*own.0).is_none())
        .map(|own| own.1)
        .sum();
    (tiles, stray / covers.values().sum::<f64>())
}
