//! Keeps the cost of a pixel bounded, however far the texture is minified.
//!
//! The layout costs the same for each cell, however few pixels the cell gets. So once cells are
//! small, a tile of many cells is baked at a small size, and serves as the photo for larger patches.
//! The result has the look of the texture from afar, though no longer its very pebbles.

use std::sync::Arc;

use super::low_band::LowBand;
use super::waves::closing_period;
use super::{Design, Painter, Source, painters};
use crate::error::Result;
use crate::model::{BINS, Grade, Raster, Rules, Samples};
use crate::render::Region;
use crate::simd::Cpu;

/// Cells narrower than this many output pixels cost too much.
pub(super) const MIN_CELL: f64 = 12.0;
/// The tile's side, in cells and in its own pixels.
const CELLS: u32 = 24;
const SIDE: u32 = 384;

/// The design whose photo is a tile of this one. `scales` become those of the new photo.
pub(super) fn from_afar(
    design: &Design,
    scales: &mut [f64; 2],
    seed: u64,
    cpu: Cpu,
) -> Result<Design> {
    let (rules, size) = (&design.rules, design.sources[0].raster.size);
    let spans = [0, 1].map(|axis| {
        closing_period(
            rules,
            size,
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
    let source = |painter: Painter| {
        let outputs = painter.grades.len();
        let mut samples = vec![0.0; (SIDE * SIDE) as usize * outputs];
        painter.fill(Region::new(SIDE, SIDE), &mut samples);
        let raster = Raster { size: [SIDE as usize; 2], outputs, samples: Samples::F32(samples) };
        Source {
            low_band: Arc::new(LowBand::new(&raster, &far_rules, cpu)),
            raster: Arc::new(raster),
            grades: painter
                .grades
                .iter()
                .map(|&grade| Grade { gain: 1.0, offset: 0.0, ..grade })
                .collect(),
            features: painter.source.features.iter().copied().cycle().take(outputs).collect(),
            ..painter.source
        }
    };
    let sources = painters(design, |_| true, own_scales, Some([SIDE; 2]), seed, cpu)?
        .into_iter()
        .map(source)
        .collect();
    Ok(Design { sources, rules: far_rules })
}
