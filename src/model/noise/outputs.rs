//! What a model's grading comes to for each output, given its channels' colours.

use std::array::from_fn;

use crate::model::limits::MAX_VALUE;
use crate::model::{ColourTable, Model};

impl Model {
    /// Whether a table moves the noise's colours to those of its photo.
    pub fn has_colour_table(&self) -> bool {
        self.colour_table().is_some()
    }

    /// A program may have taken outputs away, and a table needs three.
    pub(crate) fn colour_table(&self) -> Option<&ColourTable> {
        self.grading.table.as_ref().filter(|_| self.outputs() >= 3)
    }

    /// For each of the first three outputs, what a unit of each coordinate adds to it.
    pub(crate) fn table_basis(&self, axes: &[[f32; 3]]) -> [[f32; 3]; 3] {
        let entry = |output: usize, axis: usize| {
            let terms =
                self.channels.iter().zip(axes).map(|(channel, axes)| {
                    f64::from(channel.colour[output]) * f64::from(axes[axis])
                });
            terms.fold(0.0, |sum, term| sum + term) as f32
        };
        from_fn(|output| from_fn(|axis| entry(output, axis)))
    }

    /// The length of an output's row of the colour matrix: its deviation, if each channel's is 1.
    pub(crate) fn spread(&self, output: usize) -> f64 {
        let weights = self.channels.iter().map(|channel| f64::from(channel.colour[output]));
        weights.fold(0.0, |sum, weight| sum + weight * weight).sqrt()
    }

    /// The least and the greatest value that an output is allowed.
    pub(crate) fn limits(&self, output: usize) -> Option<[f32; 2]> {
        let own = self.grading.limits.get(output).copied().flatten()?;
        Some(own.map(|limit| {
            (f64::from(self.mean[output]) + f64::from(limit) * self.spread(output)) as f32
        }))
    }

    /// Keeps an output within a range. One that no channel reaches needs no limits.
    pub(crate) fn set_limits(&mut self, output: usize, [least, most]: [f32; 2]) {
        let (mean, spread) = (f64::from(self.mean[output]), self.spread(output));
        // Each is moved inward by more than its rounding, so that a limit of 0 lets nothing negative by.
        let relative = |limit: f32, inward: f64| {
            let units = (f64::from(limit) - mean) / spread;
            (units + inward * 1e-6 * units.abs()) as f32
        };
        let own = [relative(least, 1.0), relative(most, -1.0)];
        let limits = &mut self.grading.limits;
        limits.resize(limits.len().max(output + 1), None);
        limits[output] =
            (own[0] <= own[1] && own.iter().all(|limit| limit.abs() <= MAX_VALUE)).then_some(own);
    }
}
