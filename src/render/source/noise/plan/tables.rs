//! A plan's data, and the way from its channels' values to its outputs: the colour matrix, the
//! colour table, shifts and limits.

use crate::model::Model;
use crate::noise::colour::{CurveTable, SEGMENTS};
use crate::noise::convolution::Convolution;
use crate::noise::cosine::Tone;
use crate::noise::impulse::BandPlan;
use crate::noise::pattern::Motif;
use crate::noise::table::{Shift, Table, limit};
use crate::noise::wavelet::Octave;

#[derive(Clone, Debug)]
pub(crate) struct Plan {
    pub(crate) mean: Vec<f32>,
    pub(crate) channels: Vec<ChannelPlan>,
    pub(crate) table: Option<TablePlan>,
    /// One for each output.
    pub(crate) endings: Vec<Ending>,
    /// Along x and y, for cosines and patterns.
    pub(crate) periods: [Option<u32>; 2],
}

#[derive(Clone, Debug)]
pub(crate) struct ChannelPlan {
    pub(crate) bands: Vec<BandPlan>,
    pub(crate) convolutions: Vec<Convolution>,
    pub(crate) tones: Vec<Tone>,
    pub(crate) octaves: Vec<Octave>,
    /// It takes the sum of the octaves for its noise.
    pub(crate) motif: Option<Motif>,
    pub(crate) curve: Box<CurveTable>,
    pub(crate) colour: Vec<f32>,
    /// What its value adds to the colour table's coordinates.
    pub(crate) axes: [f32; 3],
    /// What the pixel filter took from the curve's input.
    pub(super) lost_variance: f64,
}

/// A colour table, for the first three outputs.
#[derive(Clone, Debug)]
pub(crate) struct TablePlan {
    pub(crate) lookup: Box<Table>,
    /// For each output, what a unit of each coordinate adds to it.
    pub(crate) basis: [[f32; 3]; 3],
}

/// The last steps for one output.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Ending {
    pub(crate) shift: Option<Shift>,
    pub(crate) limits: [f32; 2],
}

impl ChannelPlan {
    fn silent(colour: Vec<f32>, axes: [f32; 3]) -> Self {
        Self {
            bands: Vec::new(),
            convolutions: Vec::new(),
            tones: Vec::new(),
            octaves: Vec::new(),
            motif: None,
            curve: Box::new([[0.0; 2]; SEGMENTS]),
            colour,
            axes,
            lost_variance: 0.0,
        }
    }

    /// Whether it has cosines, wavelet noise or a pattern.
    pub(crate) fn has_fields(&self) -> bool {
        !self.tones.is_empty() || !self.octaves.is_empty() || self.motif.is_some()
    }
}

impl Ending {
    pub(crate) const NO_LIMITS: [f32; 2] = [f32::NEG_INFINITY, f32::INFINITY];

    pub(crate) fn apply(&self, value: f32) -> f32 {
        limit(self.shift.as_ref().map_or(value, |shift| shift.apply(value)), self.limits)
    }
}

impl Plan {
    /// A plan whose channels have their colours and nothing else. It can only [`mix`](Self::mix).
    pub(crate) fn for_mixing(model: &Model) -> Self {
        let table = model.colour_table();
        let channel = |(index, channel): (usize, &crate::model::Channel)| {
            let axes = table.and_then(|table| table.axes.get(index)).copied();
            ChannelPlan::silent(channel.colour.clone(), axes.unwrap_or_default())
        };
        let ending = |output| Ending {
            shift: None,
            limits: model.limits(output).unwrap_or(Ending::NO_LIMITS),
        };
        Self {
            mean: model.mean.clone(),
            channels: model.channels.iter().enumerate().map(channel).collect(),
            table: table.map(|table| TablePlan {
                lookup: table.lookup(),
                basis: model.table_basis(&table.axes),
            }),
            endings: (0..model.outputs()).map(ending).collect(),
            periods: [None; 2],
        }
    }

    /// How many Gabor kernels overlap a point, on average.
    pub(crate) fn kernels_per_pixel(&self) -> f64 {
        let overlap = |band: &BandPlan| {
            let axes = band.all_axes().into_iter().flatten();
            axes.fold(f64::from(band.mean), |count, axis| {
                count * 2.0 * f64::from(axis.radius) / axis.grid.pitch()
            })
        };
        let bands = self.channels.iter().flat_map(|channel| &channel.bands);
        bands.map(overlap).fold(0.0, |sum, count| sum + count)
    }

    /// The outputs before their endings, given a function for each channel's value.
    pub(crate) fn mix_unlimited(
        &self,
        mut value_of: impl FnMut(usize) -> f32,
        outputs: &mut [f32],
    ) {
        outputs.copy_from_slice(&self.mean);
        let mut at = [0.0; 3];
        for (index, channel) in self.channels.iter().enumerate() {
            let value = value_of(index);
            outputs
                .iter_mut()
                .zip(&channel.colour)
                .for_each(|(output, weight)| *output += weight * value);
            at.iter_mut().zip(channel.axes).for_each(|(at, weight)| *at += weight * value);
        }
        if let Some(TablePlan { lookup, basis }) = &self.table {
            let by = lookup.correction(at);
            for (output, row) in outputs.iter_mut().zip(basis) {
                *output += row[0] * by[0] + row[1] * by[1] + row[2] * by[2];
            }
        }
    }

    /// The finished outputs.
    pub(crate) fn mix(&self, value_of: impl FnMut(usize) -> f32, outputs: &mut [f32]) {
        self.mix_unlimited(value_of, outputs);
        outputs
            .iter_mut()
            .zip(&self.endings)
            .for_each(|(output, ending)| *output = ending.apply(*output));
    }
}
