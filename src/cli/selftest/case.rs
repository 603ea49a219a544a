//! One render of the self-test.

use crate::{Depth, Model, Region, RenderOptions};

pub(super) struct Case {
    pub(super) name: String,
    pub(super) model: Model,
    pub(super) options: RenderOptions,
    pub(super) region: Region,
    pub(super) depth: Depth,
}

impl Case {
    /// By default, floats over a corner where four GPU tiles meet.
    pub(super) fn new(name: String, model: &Model, change: impl FnOnce(&mut Self)) -> Self {
        let (options, region) = (RenderOptions::default(), Region::new(67, 65).at(-40, -21));
        let mut case = Self { name, model: model.clone(), options, region, depth: Depth::F32 };
        change(&mut case);
        case
    }
}
