//! A model and options, resolved into plain data that any back end can evaluate without failing.
//!
//! Only `f64` arithmetic and the pure-Rust `libm` are used, so every node builds the same plan.

mod budget;
mod curve;
mod draft;
mod filter;
mod pattern;
mod solid;
mod wavelet;
mod weave;
mod wrap;

use super::RenderOptions;
use crate::error::Result;
use crate::model::{Band, Channel, Model};
use crate::noise::colour::CurveTable;
use crate::noise::cosine::Tone;
use crate::noise::impulse::Layer;
use crate::noise::pattern::Motif;
use crate::noise::seed::{band_key, mix};
use crate::noise::wavelet::Octave;
pub(crate) use budget::fix_budgets;
use draft::Draft;
pub(super) use pattern::check_tiling;
pub(crate) use weave::seed_shift;

#[derive(Debug)]
pub(crate) struct Plan {
    pub(crate) mean: Vec<f32>,
    pub(crate) channels: Vec<ChannelPlan>,
    /// Along x and y, for cosines and patterns.
    pub(crate) periods: [Option<u32>; 2],
}

#[derive(Debug)]
pub(crate) struct ChannelPlan {
    pub(crate) layers: Vec<Layer>,
    pub(crate) tones: Vec<Tone>,
    pub(crate) octaves: Vec<Octave>,
    /// It takes the sum of the octaves for its noise.
    pub(crate) motif: Option<Motif>,
    pub(crate) curve: Box<CurveTable>,
    pub(crate) colour: Vec<f32>,
}

impl Plan {
    /// Both arguments must be valid. Only a pattern that cannot tile is an error.
    pub(crate) fn new(model: &Model, options: &RenderOptions) -> Result<Self> {
        let mut model = model.clone();
        model.name_streams();
        if options.solid {
            solid::expand(&mut model);
        }
        let budgets = budget::share(&model, options.budget, options.solid);
        let channels = (model.channels.iter().zip(&budgets).zip(0..))
            .map(|((channel, budgets), index)| {
                ChannelPlan::new(channel, index << 8, budgets, options)
            })
            .collect::<Result<_>>()?;
        let [x, y, ..] = options.periods();
        Ok(Self { mean: model.mean, channels, periods: [x, y] })
    }

    /// Leaves out all other outputs, and the channels that add nothing to these. Budgets have been
    /// shared by then, so what remains keeps its bits.
    pub(crate) fn keep_outputs(&mut self, outputs: &[usize]) {
        let kept =
            |values: &[f32]| outputs.iter().map(|&output| values[output]).collect::<Vec<f32>>();
        self.mean = kept(&self.mean);
        self.channels.iter_mut().for_each(|channel| channel.colour = kept(&channel.colour));
        self.channels.retain(|channel| channel.colour.iter().any(|&weight| weight != 0.0));
    }
}

impl ChannelPlan {
    /// `stream` is the channel's own, for the band that minifying redraws.
    fn new(
        channel: &Channel,
        stream: u32,
        budgets: &[Vec<f64>],
        options: &RenderOptions,
    ) -> Result<Self> {
        let bands = channel.bands().zip(budgets).filter(|(band, _)| band.variance() > 0.0);
        let draft = |(band, budgets): (&Band, &Vec<f64>)| {
            let z_level = if options.solid { band.gaussians[0].lifts[0].level } else { 0 };
            let key = band_key(options.seed, band.stream.unwrap_or(stream), band.level);
            Draft::new(band, key ^ mix(z_level.into()), budgets, options)
        };
        let mut drafts: Vec<Draft> = bands.map(draft).collect();
        let mut lost_variance = 0.0;
        if options.scale < 1.0 {
            drafts = filter::minify(drafts, options.scale, band_key(options.seed, stream, 0));
            lost_variance =
                channel.gabor_variance() - drafts.iter().map(Draft::variance).sum::<f64>();
        }
        drafts.iter_mut().for_each(|draft| wrap::fit_to_periods(draft, options.periods()));
        let (mut tones, mut octaves) = (Vec::new(), Vec::new());
        for weave in channel.weaves() {
            lost_variance += weave::add_tones(weave, options, &mut tones);
        }
        for wavelet in channel.wavelets() {
            lost_variance += wavelet::add_octaves(wavelet, options, &mut octaves);
        }
        let motif = channel.pattern().map(|p| pattern::motif(p, options, &mut octaves));
        Ok(Self {
            layers: drafts.iter().map(|draft| draft.layer(options.periods())).collect(),
            tones,
            octaves,
            motif: motif.transpose()?,
            curve: curve::tabulate(&channel.curve, lost_variance),
            colour: channel.colour.clone(),
        })
    }

    /// Whether it has anything but Gabor noise.
    pub(crate) fn has_fields(&self) -> bool {
        !self.tones.is_empty() || !self.octaves.is_empty() || self.motif.is_some()
    }
}
