//! Keeps the cost of a pixel bounded, however far the texture is minified.
//!
//! The layout costs the same for each cell, however few pixels the cell gets. So once cells are
//! small, a tile of many cells is baked at a small size, and serves as the photo for larger patches.
//! The result has the look of the texture from afar, though no longer its very pebbles.

use std::sync::Arc;

use rayon::prelude::*;

use super::design::{Design, Kind};
use super::exemplar::Exemplar;
use super::low_band::LowBand;
use super::quilt::guide::Guide;
use crate::error::Result;
use crate::model::{BINS, Depth, Grade, Memo, Picture, Raster, Rules, Samples};
use crate::render::graph::{Source, Window};
use crate::render::{Green, Region};

/// Cells narrower than this many output pixels cost too much.
pub(super) const MIN_CELL: f64 = 12.0;
/// On a mesh more is spent, since the texels around may be larger, and still show the very pebbles.
pub(super) const MIN_CELL_ON_MESH: f64 = 3.0;
/// So many pieces of stones cost about as much as a cell.
const PIECES: f64 = 9.0;
/// The tile's side, in cells and in its own pixels.
const CELLS: u32 = 24;
const SIDE: u32 = 384;
/// The rows of it that a thread draws at a time.
const ROWS: usize = 96;

/// A small cell of a small photo costs no more than it does at scale 1, so the scale counts too.
pub(super) fn is_far(design: &Design, scales: [f64; 2], least: f64) -> bool {
    let cell: f64 = (0..2).map(|axis| f64::from(design.rules.pitch[axis]) * scales[axis]).product();
    let piece = match &design.kind {
        Kind::Stones { stock, .. } => PIECES * stock.piece_area() * scales[0] * scales[1],
        Kind::Quilt(_) => f64::MAX,
    };
    cell.min(piece) < least * least && scales[0] * scales[1] < 0.25
}

/// The design whose photo is a tile of this one. `scales` become those of the new photo.
pub(super) fn from_afar(design: &Design, scales: &mut [f64; 2], seed: u64) -> Result<Design> {
    let (rules, size, cpu) = (&design.rules, design.size(), design.cpu);
    let spans = [0, 1].map(|axis| {
        design.closing().nearest(
            axis,
            i64::from(CELLS * rules.pitch[axis]),
            8 * i64::from(rules.pitch[axis]),
        )
    });
    let own_scales = spans.map(|span| f64::from(SIDE) / span as f64);
    *scales = [0, 1].map(|axis| scales[axis] / own_scales[axis]);

    let cycles = |wave: &[f32; 2]| {
        [0, 1].map(|axis| {
            (f64::from(wave[axis]) * spans[axis] as f64 / size[axis] as f64).round() as f32
        })
    };
    // A wave that is finer than the tile's pixels has been filtered away.
    let shows =
        |wave: &[f32; 2]| (1.0..=SIDE as f32 / 2.0).contains(&wave[0].abs().max(wave[1].abs()));
    let mut waves: Vec<[f32; 2]> = rules.waves.iter().map(cycles).filter(shows).collect();
    waves.dedup_by(|[a, b], [c, d]| *a * *d == *b * *c);
    let far_rules = Rules {
        pitch: [SIDE / 4; 2],
        step: 3,
        wraps: [true; 2],
        candidates: 8,
        waves,
        slack: 0.0,
        weights: vec![1; BINS * BINS],
        features: Vec::new(),
        flips: rules.flips,
    };
    let exemplar = |(painter, exemplar): (Arc<dyn Source>, &Exemplar)| {
        let outputs = exemplar.grades.len();
        let mut samples = vec![0.0; (SIDE * SIDE) as usize * outputs];
        samples.par_chunks_mut(ROWS * SIDE as usize * outputs).enumerate().try_for_each(
            |(index, rows)| {
                let region = Region::new(SIDE, ROWS as u32).at(0, (index * ROWS) as i64);
                painter.fill(Window::of_floats(region, rows))
            },
        )?;
        let raster = Raster { size: [SIDE as usize; 2], outputs, samples: Samples::F32(samples) };
        let picture = Arc::new(Picture::whole(raster, Depth::F32, Vec::new()));
        let means = LowBand::means(&picture.pixels()?, &far_rules, cpu);
        Ok(Exemplar {
            low_band: Arc::new(LowBand::new(&means, &picture, &far_rules)),
            picture,
            grades: exemplar
                .grades
                .iter()
                .map(|&grade| Grade { gain: 1.0, offset: 0.0, ..grade })
                .collect(),
            features: exemplar.features.iter().copied().cycle().take(outputs).collect(),
            ..exemplar.clone()
        })
    };
    let painters =
        design.painters(own_scales, Some([SIDE; 2]), (seed, &Memo::default()), Green::Up)?;
    let exemplars =
        painters.into_iter().zip(&design.exemplars).map(exemplar).collect::<Result<Vec<_>>>()?;
    let guide =
        Guide::new(&Guide::nodes(&exemplars, &far_rules, cpu)?, [SIDE as usize; 2], &far_rules);
    Ok(Design {
        exemplars,
        rules: far_rules,
        kind: Kind::Quilt(guide.into()),
        prepared: Memo::default(),
        cpu,
    })
}
