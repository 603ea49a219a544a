//! The periods at which a texture closes. To tile at any other size, it is stretched.

use std::sync::Arc;

use super::quilt::waves::closing_period;
use super::stones::rows::closing_length;
use crate::model::{Model, Paving, Rules};
use crate::render::RenderOptions;

/// A shorter period is a longer one, shrunk.
const MIN_PERIOD: i64 = 16;
/// A greater stretch gets a warning.
const UNSEEN: f64 = 1.05;

#[derive(Clone, Debug)]
pub(crate) enum Closing {
    /// With the size of its photo.
    Quilt(Rules, [usize; 2]),
    Stones(Arc<Paving>),
}

impl Closing {
    /// Of a model that has courses, a lattice or stones. Others close at any size.
    pub(crate) fn of(model: &Model) -> Option<Self> {
        let patches = model.patches.as_ref()?;
        match &patches.stones {
            Some(stones) => Some(Self::Stones(stones.paving.without_pieces().into())),
            None => (!patches.rules.waves.is_empty())
                .then(|| Self::Quilt(patches.rules.clone(), patches.size())),
        }
    }

    /// The nearest to `wanted`, in the photo's pixels. It is `least` or more.
    pub(super) fn nearest(&self, axis: usize, wanted: i64, least: i64) -> i64 {
        match self {
            Self::Quilt(rules, size) => closing_period(rules, *size, axis, wanted, least),
            Self::Stones(paving) => {
                closing_length(paving, paving.turned([0, 1])[axis], wanted.max(least))
            }
        }
    }

    /// The photo's pixels in a period of so many output pixels.
    pub(super) fn span(&self, axis: usize, pixels: u32, scale: f64) -> i64 {
        self.nearest(axis, (f64::from(pixels) / scale).round() as i64, MIN_PERIOD)
    }

    /// How far the options' period stretches the texture, where 1 begins to show.
    pub(crate) fn misfit(&self, options: &RenderOptions) -> f64 {
        let along = |(axis, pixels): (usize, u32)| {
            let whole = self.span(axis, pixels, options.scale) as f64 * options.scale;
            (libm::log(f64::from(pixels) / whole) / libm::log(UNSEEN)).abs()
        };
        options.period.into_iter().flatten().enumerate().map(along).fold(0.0, f64::max)
    }

    /// If the options' period stretches the texture so that it shows. With `is_sideways`, the texture's x lies along the tile's y.
    pub(crate) fn warning(&self, options: &RenderOptions, is_sideways: bool) -> Option<String> {
        let mut period = options.period?;
        let mut whole =
            [0, 1].map(|axis| self.span(axis, period[axis], options.scale) as f64 * options.scale);
        if is_sideways {
            period.reverse();
            whole.reverse();
        }
        let [width, height] = period;
        let [across, down] = [0, 1].map(|axis| f64::from(period[axis]) / whole[axis]);
        let is_seen = |stretch: f64| !(1.0 / UNSEEN..=UNSEEN).contains(&stretch);
        let [good_width, good_height] = whole.map(|side| side.round().max(1.0));
        ((is_seen(across) || is_seen(down)) && [good_width, good_height] != period.map(f64::from)).then(|| {
            format!(
                "to close a tile of {width}x{height}, the texture is stretched to {:.0}% of its width and {:.0}% of its height; \
                 the nearest size that needs no stretch is {good_width}x{good_height}",
                100.0 * across,
                100.0 * down
            )
        })
    }
}
