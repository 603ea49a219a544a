//! A mesh laid out by its UVs. The unit square starts at texel 0, 0, and v runs against the rows.

use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use super::facet::{BESIDE, Facet, Owner, TexelLayout, place_in};
use super::raster::{Rectangle, line, spans};
use super::triangles::doubled_area;
use super::unwrapped::{Tile, Unwrapped};

/// The most tiles that are wrapped onto one.
pub(crate) const MAX_WRAPPED_TILES: i64 = 1024;
/// An owner has, from the top: this bit if it was wrapped from another tile, its triangle, and its shift.
const WRAPPED: Owner = 1 << 61;
/// A triangle that is narrower than this many texels may hold no centre, and takes the texels along its longest side.
const THIN: f64 = 2.0;
/// About how many texels judge the overlap.
const JUDGED_TEXELS: f64 = 4e6;

pub(crate) struct UvLayout {
    pub(crate) mesh: Arc<Unwrapped>,
    /// The texels across and down a tile.
    pub(crate) size: [u32; 2],
    /// Whether all tiles lie on the first, as for a texture that repeats.
    pub(crate) wraps: bool,
}

impl UvLayout {
    fn places(&self, triangle: usize, shift: Tile) -> [[f64; 2]; 3] {
        let ([width, height], [right, up]) =
            (self.size.map(f64::from), shift.map(|tiles| tiles as f64));
        let uvs = self.mesh.triangles.uvs_of(triangle).unwrap_or_default();
        uvs.map(|[u, v]| [(u - right) * width, (1.0 - (v - up)) * height])
    }

    /// The least shift that an owner can have.
    fn first_shift(&self) -> Tile {
        if self.wraps { self.mesh.reach().map(|own| own.start() - 1) } else { [0; 2] }
    }

    /// Gives `visit` each triangle that may reach a window: its owner, its corners, and the part of the window that it can have.
    fn search(&self, window: &Rectangle, mut visit: impl FnMut(Owner, [[f64; 2]; 3], &Rectangle)) {
        let ([width, height], first) = (self.size.map(i64::from), self.first_shift());
        let mut search = |part: Rectangle, shift: Tile, rank: Owner| {
            let u = |x: i64| x as f64 / width as f64 + shift[0] as f64;
            let v = |y: i64| 1.0 - y as f64 / height as f64 + shift[1] as f64;
            let uvs = [
                [u(part[0].start - 1), v(part[1].end + 1)],
                [u(part[0].end + 1), v(part[1].start - 1)],
            ];
            let tag = rank | ((shift[0] - first[0]) << 16 | (shift[1] - first[1])) as Owner;
            self.mesh.index.search(uvs, |own| {
                visit(tag | (own as Owner) << 32, self.places(own, shift), &part)
            });
        };
        if !self.wraps {
            return search(window.clone(), [0; 2], 0);
        }
        // The tiles around the first repeat it, so that its padding wraps too.
        let ([columns, rows], within) =
            (self.mesh.reach(), |own: &Range<i64>, tile: i64, side: i64| {
                own.start.max(tile * side)..own.end.min((tile + 1) * side)
            });
        for [right, up] in (0..9).map(|index| [index % 3 - 1, index / 3 - 1]) {
            let part = [within(&window[0], right, width), within(&window[1], -up, height)];
            if part.iter().all(|own| !own.is_empty()) {
                for [u, v] in rows.clone().flat_map(|v| columns.clone().map(move |u| [u, v])) {
                    search(
                        part.clone(),
                        [u - right, v - up],
                        if [u, v] == [0; 2] { 0 } else { WRAPPED },
                    );
                }
            }
        }
    }

    /// The share of the islands' area that lies on other islands, judged at a small size.
    pub(crate) fn overlap(mesh: &Arc<Unwrapped>, wraps: bool) -> f64 {
        let tiles: Vec<Tile> =
            if wraps { vec![[0; 2]] } else { mesh.tiles.iter().copied().collect() };
        let side = (JUDGED_TEXELS / tiles.len() as f64).sqrt().clamp(16.0, 1024.0) as i64;
        let layout = Self { mesh: mesh.clone(), size: [side as u32; 2], wraps };
        let of_tile = |&[u, v]: &Tile| {
            let window = [u * side..(u + 1) * side, -v * side..(1 - v) * side];
            let mut counts = vec![0u32; (side * side) as usize];
            layout.search(&window, |_, places, part| {
                spans(places, part, |row, columns| {
                    columns.for_each(|x| counts[place_in(&window, [x, row])] += 1)
                });
            });
            [1, 0].map(|least| {
                counts.iter().filter(|&&own| own > least).map(|&own| u64::from(own)).sum::<u64>()
            })
        };
        let [shared, all] =
            tiles.par_iter().map(of_tile).reduce(|| [0; 2], |a, b| [a[0] + b[0], a[1] + b[1]]);
        shared as f64 / all.max(1) as f64
    }
}

impl TexelLayout for UvLayout {
    fn claim(&self, window: &Rectangle, owners: &mut [Owner]) {
        self.search(window, |owner, places, part| {
            spans(places, part, |row, columns| {
                let own = &mut owners[place_in(window, [columns.start, row])..]
                    [..(columns.end - columns.start) as usize];
                own.iter_mut().for_each(|earlier| *earlier = owner.min(*earlier));
            });
            let square = |&[a, b]: &[[f64; 2]; 2]| {
                (b[0] - a[0]) * (b[0] - a[0]) + (b[1] - a[1]) * (b[1] - a[1])
            };
            let [a, b, c] = places;
            let longest = [[b, c], [c, a]]
                .into_iter()
                .fold([a, b], |most, own| if square(&own) > square(&most) { own } else { most });
            let area = doubled_area(places);
            if area != 0.0 && area * area < THIN * THIN * square(&longest) {
                line(longest[0], longest[1], part, |at| {
                    let earlier = &mut owners[place_in(window, at)];
                    *earlier = (owner | BESIDE).min(*earlier);
                });
            }
        });
    }

    fn facet(&self, owner: Owner, wants_tangents: bool) -> Facet {
        let (triangle, first) = (((owner & !WRAPPED) >> 32) as usize, self.first_shift());
        let shift =
            [first[0] + i64::from((owner >> 16) as u16), first[1] + i64::from(owner as u16)];
        let tangents = wants_tangents.then(|| self.mesh.tangents()[triangle]);
        Facet::of_triangle(&self.mesh.triangles, triangle, self.places(triangle, shift), tangents)
    }

    fn footprints(&self) -> [f64; 2] {
        let ([least, most], [width, height]) = (self.mesh.uv_lengths, self.size);
        [least / f64::from(width.max(height)), most / f64::from(width.min(height))]
    }
}
