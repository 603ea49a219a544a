//! A model and options, resolved into plain data that any back end can evaluate without failing.
//!
//! Only `f64` arithmetic and the pure-Rust `libm` are used, so every node builds the same plan.

mod budget;
pub(crate) mod convolution;
mod curve;
mod draft;
mod filter;
mod light;
mod pattern;
mod solid;
mod tables;
mod thinning;
mod wavelet;
mod weave;
mod wrap;

use crate::error::Result;
use crate::model::{Band, Channel, Model};
use crate::render::{Budget, RenderOptions};

use crate::noise::seed::{band_key, mix};

pub(crate) use budget::fix_budgets;
use draft::Draft;
pub(super) use pattern::check_tiling;
pub(crate) use pattern::pattern_misfit;
pub(crate) use tables::{ChannelPlan, Ending, Plan, TablePlan};
pub(crate) use weave::seed_shift;

impl Plan {
    /// Both arguments must be valid. Only a pattern that cannot tile is an error.
    pub(crate) fn new(model: &Model, options: &RenderOptions) -> Result<Self> {
        Self::with_drafts(model, options, convolution::is_used(options), |_| ())
    }

    /// A flat texture's kernels, with impulses throughout space. Each has an envelope along the normal
    /// too, and no wave there, so any plane that they are laid in has the flat texture's spectrum.
    pub(crate) fn for_surfaces(model: &Model, options: &RenderOptions) -> Result<Self> {
        Self::with_drafts(model, options, false, |draft| {
            draft.spans[2] = draft.spans[0];
            draft.mean = Draft::deepened(draft.mean, &[None, None, draft.spans[2], None]);
        })
    }

    fn with_drafts(
        model: &Model,
        options: &RenderOptions,
        convolves: bool,
        change: fn(&mut Draft),
    ) -> Result<Self> {
        let mut model = model.clone();
        model.name_streams();
        for band in model.channels.iter_mut().flat_map(Channel::bands_mut) {
            band.is_convolved &= convolves;
        }
        if options.solid {
            solid::expand(&mut model);
        }
        let budgets = budget::share(&model, options.budget, options.solid);
        let channels = model.channels.iter().zip(&budgets).zip(0..);
        let mut drafts: Vec<Vec<Draft>> = channels
            .map(|((channel, budgets), index)| drafts(channel, index << 8, budgets, options))
            .collect();
        if model.is_stratified && options.budget == Budget::Auto {
            thinning::thin(
                &mut drafts,
                &model.channels.iter().map(budget::weight).collect::<Vec<_>>(),
                options.scale,
                model.keeps_impulses,
            );
        }
        drafts.iter_mut().flatten().for_each(change);
        // After the budgets, which go by each map's contrast, so that the impulses stay as they are.
        if options.normalize {
            model.normalise();
        }
        let [x, y, ..] = options.periods();
        let mut plan = Self { periods: [x, y], ..Self::for_mixing(&model) };
        for ((own, channel), drafts) in plan.channels.iter_mut().zip(&model.channels).zip(drafts) {
            own.add_noise(channel, drafts, model.is_stratified, options)?;
        }
        if options.scale < 1.0 {
            light::add_shifts(&mut plan, &model, options);
        }
        Ok(plan)
    }

    /// Leaves out all other outputs, and the channels that add nothing to these. Budgets have been
    /// shared by then, so what remains keeps its bits.
    pub(crate) fn keep_outputs(&mut self, outputs: &[usize]) {
        let kept =
            |values: &[f32]| outputs.iter().map(|&output| values[output]).collect::<Vec<f32>>();
        self.mean = kept(&self.mean);
        self.endings = outputs.iter().map(|&output| self.endings[output]).collect();
        self.table.take_if(|_| !outputs.starts_with(&[0, 1, 2]));
        self.channels.iter_mut().for_each(|channel| channel.colour = kept(&channel.colour));
        let axes = if self.table.is_some() { 3 } else { 0 };
        self.channels.retain(|channel| {
            channel.colour.iter().chain(&channel.axes[..axes]).any(|&weight| weight != 0.0)
        });
    }
}

/// A channel's bands, filtered. `stream` is the channel's own, for the band that minifying redraws.
fn drafts(
    channel: &Channel,
    stream: u32,
    budgets: &[Vec<f64>],
    options: &RenderOptions,
) -> Vec<Draft> {
    let has_impulses =
        |band: &Band| band.variance() > 0.0 && !convolution::takes(band, options.solid);
    let bands = channel.bands().zip(budgets).filter(|(band, _)| has_impulses(band));
    let draft = |(band, budgets): (&Band, &Vec<f64>)| {
        let z_level = if options.solid { band.gaussians[0].lifts[0].level } else { 0 };
        let key = band_key(options.seed, band.stream.unwrap_or(stream), band.level);
        Draft::new(band, key ^ mix(z_level.into()), budgets, options)
    };
    let drafts = bands.map(draft).collect();
    if options.scale < 1.0 {
        filter::minify(drafts, options.scale, band_key(options.seed, stream, 0))
    } else {
        drafts
    }
}

impl ChannelPlan {
    fn add_noise(
        &mut self,
        channel: &Channel,
        mut drafts: Vec<Draft>,
        is_stratified: bool,
        options: &RenderOptions,
    ) -> Result<()> {
        let (convolutions, convolved) = convolution::of_channel(channel, options);
        self.convolutions = convolutions;
        let mut lost_variance = 0.0;
        if options.scale < 1.0 {
            lost_variance = channel.gabor_variance()
                - drafts.iter().map(Draft::variance).sum::<f64>()
                - convolved;
        }
        drafts.iter_mut().for_each(|draft| wrap::fit_to_periods(draft, options.periods()));
        self.bands =
            drafts.iter().map(|draft| draft.band(options.periods(), is_stratified)).collect();
        for weave in channel.weaves() {
            lost_variance += weave::add_tones(weave, options, &mut self.tones);
        }
        for wavelet in channel.wavelets() {
            lost_variance += wavelet::add_octaves(wavelet, options, &mut self.octaves);
        }
        self.motif =
            channel.pattern().map(|p| pattern::motif(p, options, &mut self.octaves)).transpose()?;
        (self.curve, self.lost_variance) =
            (curve::tabulate(&channel.curve, lost_variance), lost_variance);
        Ok(())
    }
}
