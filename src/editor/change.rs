//! An edit as a request has it.

use serde::Deserialize;

use crate::edit::Edit;

#[derive(Deserialize)]
pub(super) struct Change(#[serde(with = "Sent")] pub(super) Edit);

#[derive(Deserialize)]
#[serde(remote = "Edit", rename_all = "snake_case")]
enum Sent {
    Rotate(f64),
    Scale(f64),
    Translate([f64; 2]),
    Gain(f64),
    Bandwidth(f64),
    Delete,
    Name(String),
    Lasso { polygon: Vec<[f64; 2]>, name: String },
    Regroup,
    Tint([f64; 3]),
    Colour([f64; 3]),
    Contrast(f64),
    BandGains(Vec<f64>),
    Weights { channel: Option<usize>, weights: Vec<f64> },
    Parameter { name: String, value: f64 },
}
