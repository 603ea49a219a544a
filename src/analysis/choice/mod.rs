//! Whether noise would lose what a photo looks like. `--method auto` and the warning both go by it.
//!
//! Noise keeps a spectrum and a histogram, and no phases. So a photo needs patches if it has shapes or
//! sharp edges, which lie in its phases. A regular weave is the exception, since cosines keep theirs.

pub(super) mod gaussianity;
pub(super) mod shapes;

use super::channel::colour::ColourSpace;
use super::channel::plane::{ChannelPlane, Matching};
use super::prepare::exemplar::Exemplar;
use super::prepare::steps::is_stepped;
use super::weave::{self, is_all_cosines};
use crate::error::Result;
use crate::model::{Channel, Method};
use crate::photo::Photo;
use crate::settings::{AnalyzeOptions, Decorrelation, Solid};
use gaussianity::{FAR_FROM_GAUSSIAN, gaussianity};
use shapes::{SHAPED, shapes};

#[derive(Clone, Copy, Default)]
pub(crate) struct Verdict {
    pub(crate) score: f64,
    pub(crate) has_shapes: bool,
}

impl Verdict {
    pub(crate) fn of(photo: &Photo) -> Result<Self> {
        let exemplar = Exemplar::new(photo)?;
        let space = ColourSpace::new(&exemplar, Decorrelation::Ajd);
        let Some(axis) = space.axes.first() else { return Ok(Self::default()) };
        // Cosines keep their phases, and so the edges of a pattern that is nearly all cosines.
        let is_woven = || {
            let planes = [ChannelPlane::new(&exemplar, axis, Method::Gabor, Matching::Exact)];
            let threads = weave::find(&planes, &exemplar.windows);
            let weaves =
                || weave::take_out(&planes[0], &exemplar.windows, &threads, weave::MAX_COSINES).0;
            !threads.is_empty() && is_all_cosines(&Channel::with_components(Vec::new(), weaves()))
        };
        let score = shapes(&exemplar, &space);
        let is_far = score > SHAPED || gaussianity(&exemplar.detail) < FAR_FROM_GAUSSIAN;
        Ok(Self { score, has_shapes: is_far && !is_woven() })
    }

    /// Of two maps of one material.
    pub(crate) fn or(self, other: Self) -> Self {
        Self { score: self.score.max(other.score), has_shapes: self.has_shapes || other.has_shapes }
    }

    pub(crate) fn method(self, options: &AnalyzeOptions) -> Method {
        let has_depth = options.is_for_volume
            || options.solid != Solid::Auto
            || options.sides.iter().any(Option::is_some);
        match (self.has_shapes, has_depth) {
            (true, true) => Method::Solid,
            (true, false) => Method::Patches,
            (false, _) => Method::Gabor,
        }
    }

    fn evidence(self) -> String {
        match (self.has_shapes, self.score > SHAPED) {
            (true, false) => "it has sharp edges".into(),
            (false, true) => "it is a regular weave".into(),
            _ => format!("its shapes score {:.3}; noise keeps up to {SHAPED}", self.score),
        }
    }

    /// `stones` is what was found of them, if they are laid.
    pub(crate) fn choice(self, method: Method, stones: Option<String>) -> String {
        if let Some(found) = stones {
            return format!(
                "stones, since the photo has shapes that noise would lose, and {found}"
            );
        }
        let reason = if self.has_shapes {
            "the photo has shapes that noise would lose"
        } else {
            "noise is faithful to the photo"
        };
        format!("{}, since {reason} ({})", method.name(), self.evidence())
    }

    pub(crate) fn warning(self) -> String {
        format!(
            "the photo is far from Gaussian ({}): renders will keep its colours and grain but not its edges and shapes; \
             use --method auto or --method patches to keep them, or for a volume --method solid",
            self.evidence()
        )
    }
}

/// Whether one of a material's maps has a few values that lie far apart, which noise would blend.
pub(super) fn has_steps(photo: &Photo) -> bool {
    let varies = |picture: &Photo| picture.moments(0, 1 << 16).1 > 0.05 * 0.05;
    let is_own =
        |name: &str| photo.map(name).is_some_and(|own| varies(&own) && is_stepped(&own, name));
    photo.maps.iter().any(|map| !map.is_normal() && is_own(&map.name))
}
