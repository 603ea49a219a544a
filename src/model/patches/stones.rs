//! What a model needs to lay whole stones. `docs/stones-definition.md` defines how they are laid.
//!
//! All of it is described with level courses. Upright ones have x and y exchanged.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::picture::Picture;
use crate::model::limits::{Check, MAX_VALUE, count, magnitudes};
use crate::model::{Depth, Raster, Samples};

/// Of the photo, so that a place in it fits a float with four bits of fraction.
pub(crate) const MAX_PAVED_SIDE: usize = 1 << 15;
pub(crate) const MAX_ROWS: usize = 16;
pub(crate) const MAX_SITES: usize = 8;
/// Of a row, a unit or a piece.
pub(crate) const LEAST_LENGTH: usize = 4;
const MAX_PIECES: usize = 4096;
/// These two bound the work for a span.
const MAX_SPAN_PIECES: usize = 512;
const MAX_SPAN_NODES: usize = 1 << 14;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Stones {
    pub(crate) paving: Arc<Paving>,
    /// For each pixel of the photo: its stone's label in two bytes, which is 0 in a joint, and a ramp that rises from the stone's edge.
    pub(crate) labels: Arc<Picture>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Arrangement {
    /// Flagstones, pebbles or cracked mud. A piece is a cluster of stones.
    Irregular,
    /// A piece is a run of stones from one course.
    Courses,
    /// A piece is one stone, and takes a site of a lattice.
    Bond,
}

impl Arrangement {
    pub(crate) fn name(self) -> &'static str {
        ["irregular", "courses", "bond"][self as usize]
    }
}

/// Lengths are in the photo's pixels.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Paving {
    pub(crate) arrangement: Arrangement,
    pub(crate) is_upright: bool,
    /// The bands of the texture take these in turn.
    pub(crate) rows: Vec<Row>,
    /// A period holds a whole number of this length along a band.
    pub(crate) unit: u32,
    /// The units of a span, which is filled with pieces by itself.
    pub(crate) units: u32,
    /// How much longer or shorter a unit may become to close a period, and how much higher or lower a row.
    pub(crate) give: [u32; 2],
    /// From one node of an outline to the next, at most.
    pub(crate) step: u32,
    /// The nodes of an outline beyond each end of its side. A seam strays no farther from its line than they reach.
    pub(crate) margin: u32,
    /// What 1 in an outline stands for.
    pub(crate) quantum: u32,
    /// How far into a piece its ends may be warped, and its top and bottom.
    pub(crate) reach: [u32; 2],
    /// How far from a seam its two sides are blended.
    pub(crate) feather: f32,
    /// About how far courses wander up and down.
    pub(crate) sway: f32,
    /// Whether all maps are interpolated where they are warped. Otherwise only the height is.
    pub(crate) is_interpolated: bool,
    /// How many pieces are tried for each place.
    pub(crate) tries: u32,
    /// The cost of a piece that shows the same stones as its neighbour.
    pub(crate) echo: f32,
    /// The pieces that are drawn freely. The others only fill the end of a span.
    pub(crate) common: u32,
    pub(crate) pieces: Vec<Piece>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Row {
    pub(crate) height: u32,
    /// In a bond, where its stones begin within a unit, in order.
    pub(crate) sites: Vec<u32>,
}

/// Some whole stones: about a rectangle of the photo, whose four sides follow the joints.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Piece {
    pub(crate) corner: [i32; 2],
    pub(crate) size: [u32; 2],
    /// Added to its cost, so that all stones are used about equally.
    pub(crate) price: f32,
    /// Left, right, top and bottom. Each node has the range in which a seam may pass, from the rectangle's side.
    pub(crate) outlines: [Vec<[i8; 2]>; 4],
    /// Those of its stones, in order.
    pub(crate) labels: Vec<u16>,
}

impl Paving {
    /// Exchanges x and y if the courses are upright.
    pub(crate) fn turned<T: Copy>(&self, [x, y]: [T; 2]) -> [T; 2] {
        if self.is_upright { [y, x] } else { [x, y] }
    }

    pub(crate) fn without_pieces(&self) -> Self {
        Self { pieces: Vec::new(), rows: self.rows.clone(), ..*self }
    }

    /// How far a seam may stray from its line.
    pub(crate) fn stray(&self) -> i32 {
        (self.margin * self.step) as i32
    }

    /// The nodes along a side of this length, with their margins.
    pub(crate) fn nodes(&self, length: u32) -> usize {
        (length.div_ceil(self.step) + 1 + 2 * self.margin) as usize
    }

    /// What it is, in words.
    pub(crate) fn describe(&self) -> &'static str {
        match (self.arrangement, self.is_upright) {
            (Arrangement::Irregular, _) => "irregular paving",
            (Arrangement::Courses, false) => "level courses",
            (Arrangement::Courses, true) => "upright courses",
            (Arrangement::Bond, false) => "a regular bond",
            (Arrangement::Bond, true) => "an upright regular bond",
        }
    }

    /// How many different stones its pieces have.
    pub(crate) fn stone_count(&self) -> usize {
        std::collections::HashSet::<_>::from_iter(self.pieces.iter().flat_map(|own| &own.labels))
            .len()
    }
}

impl Stones {
    /// Drops its bulk data.
    pub(in crate::model) fn shed(&mut self) {
        let none = Raster { size: [0; 2], outputs: 3, samples: Samples::U8(Vec::new()) };
        self.labels = Picture::whole(none, Depth::U8, Vec::new()).into();
        self.paving = self.paving.without_pieces().into();
    }

    pub(crate) fn check(&self, size: [usize; 2]) -> Check {
        let (own, labels) = (&*self.paving, &self.labels);
        if (labels.size, labels.outputs, labels.depth) != (size, 3, Depth::U8) {
            return Err("its stones' labels do not fit its photo".into());
        }
        size.into_iter().try_for_each(|side| {
            count("pixels along a photo of stones", side, 1..=MAX_PAVED_SIDE)
        })?;
        let ([width, height], whole) =
            (own.turned(size), |what, value: u32, range| count(what, value as usize, range));
        whole("pixels along a unit", own.unit, LEAST_LENGTH..=width)?;
        whole("units in a span", own.units, 1..=16)?;
        whole("pixels in an outline's step", own.step, 1..=1024)?;
        whole("nodes in a margin", own.margin, 1..=32)?;
        whole("pixels in an outline's quantum", own.quantum, 1..=256)?;
        let stray = own.stray() as f32;
        if !(0.5..=stray).contains(&own.feather) || !(0.0..=stray).contains(&own.sway) {
            return Err("its feather or its sway is out of range".into());
        }
        whole("tries", own.tries, 1..=256)?;
        own.reach
            .into_iter()
            .try_for_each(|reach| whole("pixels of reach", reach, 1..=MAX_PAVED_SIDE))?;
        whole("pixels of give", own.give[0], 0..=own.unit as usize * 7 / 8)?;
        count("rows", own.rows.len(), 1..=MAX_ROWS)?;
        for Row { height: own_height, sites } in &own.rows {
            whole(
                "pixels across a row",
                *own_height,
                LEAST_LENGTH.max(2 * own.give[1] as usize)..=height,
            )?;
            count(
                "sites",
                sites.len(),
                if own.arrangement == Arrangement::Bond { 1..=MAX_SITES } else { 0..=0 },
            )?;
            if !sites.is_sorted_by(|a, b| a < b)
                || sites.last().is_some_and(|&last| last >= own.unit)
            {
                return Err("a row's sites are out of order, or beyond its unit".into());
            }
        }
        let span = own.unit as usize * own.units as usize;
        count("nodes along a span", span.max(height) / own.step as usize, 0..=MAX_SPAN_NODES)?;
        count("pieces", own.pieces.len(), 1..=MAX_PIECES)?;
        whole("common pieces", own.common, 1..=own.pieces.len())?;
        for Piece { corner, size, price, outlines, labels } in &own.pieces {
            whole(
                "pixels along a piece",
                size[0],
                LEAST_LENGTH.max(span / MAX_SPAN_PIECES)..=width,
            )?;
            whole("pixels across a piece", size[1], LEAST_LENGTH..=height)?;
            magnitudes("price", &[*price, own.echo], MAX_VALUE)?;
            let is_inside = [width, height]
                .into_iter()
                .zip(corner)
                .all(|(side, at)| at.unsigned_abs() as usize <= side);
            let is_whole = (0..4).all(|side| outlines[side].len() == own.nodes(size[1 - side / 2]));
            if !is_inside || !is_whole || !labels.is_sorted_by(|a, b| a < b) {
                return Err(
                    "a piece lies outside its photo, or its outline or its labels are malformed"
                        .into(),
                );
            }
        }
        Ok(())
    }
}
