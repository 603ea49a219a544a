//! Keeps the share of a mip level that passes an alpha test.
//!
//! Averaging pulls a cut-out's opacity toward its mean, so from afar leaves vanish or fill in. Here a
//! level's opacities are moved until as many pass as did in the first level, under the same rows.
//! A large level is judged by its first rows, so that it can be streamed.

use crate::noise::seed::mix;

/// An opacity passes from this on.
pub(super) const CUT: f32 = 0.5;
/// Opacities keep this far from the cut, so that rounding moves none across it.
const MARGIN: f32 = 1.5 / 255.0;
/// How many pixels of a level are enough to judge it by.
const ENOUGH: usize = 1 << 19;
/// Many means are equal. This much noise decides which of them pass.
const JITTER: f32 = 1e-3;

pub(super) struct Coverage {
    /// The places in a pixel of its opacity, and of the share of it that passed in the first level.
    places: [usize; 2],
    floats: usize,
    /// Those that are still to come.
    rows_left: usize,
    held: Vec<Vec<f32>>,
    /// The opacity that becomes the cut.
    threshold: Option<f32>,
    pixels_done: u64,
}

fn jittered(opacity: f32, pixel: u64) -> f32 {
    opacity + JITTER * ((mix(pixel) >> 40) as f32 / (1 << 24) as f32 - 0.5)
}

impl Coverage {
    pub(super) fn new(places: [usize; 2], floats: usize, rows: usize) -> Self {
        Self { places, floats, rows_left: rows, held: Vec::new(), threshold: None, pixels_done: 0 }
    }

    /// Takes the level's next rows, and returns those that are ready.
    pub(super) fn push(&mut self, rows: Vec<Vec<f32>>) -> Vec<Vec<f32>> {
        self.rows_left -= rows.len();
        self.held.extend(rows);
        let pixels = self.held.iter().map(Vec::len).sum::<usize>() / self.floats;
        if self.threshold.is_none() && (pixels >= ENOUGH || self.rows_left == 0) {
            self.threshold = Some(self.find_threshold());
        }
        let Some(threshold) = self.threshold else { return Vec::new() };
        for pixel in self.held.iter_mut().flat_map(|row| row.chunks_mut(self.floats)) {
            let opacity = &mut pixel[self.places[0]];
            *opacity = match jittered(*opacity, self.pixels_done) >= threshold {
                true => {
                    (1.0 - (1.0 - CUT) * (1.0 - *opacity) / (1.0 - threshold)).max(CUT + MARGIN)
                }
                false => (CUT * *opacity / threshold).min(CUT - MARGIN),
            };
            self.pixels_done += 1;
        }
        std::mem::take(&mut self.held)
    }

    /// The nearest to the cut that lets the right number of the held pixels pass.
    fn find_threshold(&self) -> f32 {
        let (pixels, [opacity, passed]) =
            (self.held.iter().flat_map(|row| row.chunks(self.floats)), self.places);
        let passing =
            pixels.clone().map(|pixel| f64::from(pixel[passed])).sum::<f64>().round() as usize;
        let mut all: Vec<f32> =
            pixels.zip(0..).map(|(pixel, at)| jittered(pixel[opacity], at)).collect();
        all.sort_unstable_by(f32::total_cmp);
        let (under, over) = all.split_at(all.len().saturating_sub(passing));
        let least = under.last().map_or(0.0, |last| last.next_up());
        CUT.max(least).min(over.first().map_or(1.0, |first| *first)).clamp(JITTER, 1.0 - JITTER)
    }
}
