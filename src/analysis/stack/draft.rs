//! A stack as its file gives it, with its sources opened. Lengths are in the pixels of the first layer's photo.

use std::sync::Arc;

use crate::model::stack::{Masking, Placing};
use crate::model::{Model, Picture};
use crate::settings::values::Tint;

#[derive(Default)]
pub(crate) struct Draft {
    pub(crate) layers: Vec<DraftLayer>,
    pub(crate) sources: Vec<Arc<Model>>,
    pub(crate) pictures: Vec<Arc<Picture>>,
    /// In metres.
    pub(crate) pixel_length: Option<f64>,
}

pub(crate) struct DraftLayer {
    pub(crate) name: String,
    pub(crate) source: u32,
    pub(crate) placing: Placing,
    pub(crate) relief: Option<f64>,
    pub(crate) vary: f64,
    pub(crate) vary_stones: f64,
    pub(crate) tint: Option<Tint>,
    pub(crate) contrast: f32,
    /// Each with the name of its map, as it was spelled.
    pub(crate) levels: Vec<(String, Adjustment)>,
    pub(crate) is_by_height: bool,
    pub(crate) masks: Vec<DraftMask>,
}

/// Levels, as a picture editor has them.
#[derive(Clone, Copy)]
pub(crate) struct Adjustment {
    pub(crate) from: Option<[f32; 2]>,
    pub(crate) gamma: f32,
    pub(crate) to: [f32; 2],
}

pub(crate) struct DraftMask {
    /// Any map's name is as it was spelled, and is empty for a source's first.
    pub(crate) from: Masking,
    pub(crate) cover: Option<f32>,
    pub(crate) softness: Option<f32>,
    pub(crate) spread: Option<f32>,
    /// The values that are none of the layer and all of it, unless it has a cover.
    pub(crate) levels: [f32; 2],
    pub(crate) is_inverted: bool,
}

/// Why a stack cannot be made.
pub(crate) struct Fault {
    pub(crate) layer: usize,
    pub(crate) key: &'static str,
    /// The cause and the remedy.
    pub(crate) message: String,
}

impl Fault {
    /// From a key and a message.
    pub(super) fn at(layer: usize) -> impl Fn((&'static str, String)) -> Self {
        move |(key, message)| Self { layer, key, message }
    }
}
