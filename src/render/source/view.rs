//! How one model is seen in a render: the whole of it, or a layer or a mask of a stack.

use crate::error::{Error, Result};
use crate::model::stack::Placing;
use crate::render::RenderOptions;
use crate::render::domain::placement::Placement;
use crate::settings::degrees;

#[derive(Clone)]
pub(crate) struct View {
    /// With its own scale and seed. The periods are those of the output, and the placement has the angles.
    pub(crate) options: RenderOptions,
    pub(crate) placement: Placement,
    /// As in `layer sand`. It is empty for the whole.
    pub(crate) label: String,
    /// The innermost angles that are not right ones, as a message gives them.
    askew: String,
}

impl View {
    /// To a source, a cut is a solid that has been turned.
    pub(super) fn new(options: &RenderOptions) -> Self {
        let (placement, options) = (
            Placement::of_whole(options),
            &RenderOptions { solid: options.has_depth(), ..options.clone() },
        );
        let plain = Self {
            options: options.clone(),
            placement,
            label: String::new(),
            askew: String::new(),
        };
        Self {
            options: options.clone(),
            ..plain.within(&Placing { rotate: options.rotate, ..Placing::default() }, "")
        }
    }

    /// Of something that lies in this one.
    pub(crate) fn within(&self, placing: &Placing, label: &str) -> Self {
        let label =
            if self.label.is_empty() { label.into() } else { format!("{label} of {}", self.label) };
        let askew = match placing.rotate.iter().all(|own| own % 90.0 == 0.0) {
            true => self.askew.clone(),
            false if label.is_empty() => format!("--rotate {}", degrees(placing.rotate)),
            false => format!("rotate = {} of {label}", degrees(placing.rotate)),
        };
        let options = RenderOptions {
            scale: self.options.scale * placing.scale,
            seed: self.options.seed.wrapping_add(placing.seed),
            normalize: false,
            vary: 0.0,
            ..self.options.clone()
        };
        let mut placement = self.placement.within(placing);
        if !options.solid && options.mesh.is_none() {
            placement.shift[2] = 0.0;
        }
        Self { options, placement, label, askew }
    }

    /// Says which layer an error is about.
    pub(crate) fn blame(&self, error: Error) -> Error {
        match error {
            Error::Option { name, value, remedy } if !self.label.is_empty() => {
                Error::option(name, value, format!("in {}, {remedy}", self.label))
            }
            other => other,
        }
    }

    /// The options for its source, before that is turned: the periods are along the source's own axes.
    pub(crate) fn upright(&self) -> Result<RenderOptions> {
        let (Some([width, height]), periods) = (self.options.period, self.options.periods()) else {
            return Ok(self.options.clone());
        };
        let refuse =
            |remedy: String| Error::option("period", format_args!("{width}x{height}"), remedy);
        match [0, 1, 2].map(|axis| self.placement.along(axis).map(|along| periods[along])) {
            [Some(Some(x)), Some(Some(y)), Some(z_period)] => {
                Ok(RenderOptions { period: Some([x, y]), z_period, ..self.options.clone() })
            }
            [Some(_), Some(_), Some(_)] => Err(refuse(
                "a volume that is turned about x or y must wrap along z too; give a depth".into(),
            )),
            _ => Err(refuse(format!(
                "{} keeps the texture from closing; turn it by a multiple of 90 degrees",
                self.askew
            ))),
        }
    }
}
