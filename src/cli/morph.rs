//! `graincast morph`.

use std::path::PathBuf;

use super::options::Overwriting;
use super::outputs::check_model_output;
use crate::batch::models::load_model;
use crate::settings::values;
use crate::{Error, Result};

#[derive(clap::Args)]
pub(super) struct Morph {
    /// The model at 0
    #[arg(value_name = "A.grain|preset:NAME")]
    from: PathBuf,
    /// The model at 1; both are Gabor noise, or both wavelet noise
    #[arg(value_name = "B.grain|preset:NAME")]
    to: PathBuf,
    /// How far from A toward B, from 0 to 1
    #[arg(long, value_name = "T", allow_negative_numbers = true, value_parser = values::number)]
    at: f64,
    /// The model to write
    #[arg(short, long, value_name = "MODEL.grain")]
    output: PathBuf,
    #[command(flatten)]
    overwriting: Overwriting,
}

impl Morph {
    pub(super) fn run(self) -> Result<()> {
        check_model_output(&self.output, &[&self.from, &self.to])?;
        let named = |error: Error| match error {
            Error::Model(problem) => Error::Model(format!(
                "{} and {}: {problem}",
                self.from.display(),
                self.to.display()
            )),
            other => other,
        };
        load_model(&self.from)?
            .morph(&load_model(&self.to)?, self.at)
            .map_err(named)?
            .save_as(&self.output, self.overwriting.policy())
    }
}
