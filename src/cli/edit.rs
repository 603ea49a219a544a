//! `graincast edit`.

use std::path::PathBuf;

use super::console;
use super::info::groups_as_text;
use super::options::Overwriting;
use super::outputs::check_model_output;
use crate::Edit as Change;
use crate::batch::models::load_model;
use crate::settings::values::{self, Tint, list};
use crate::{Error, Model, Result};

#[derive(clap::Args)]
pub(super) struct Edit {
    /// The model to start from
    #[arg(value_name = "MODEL.grain|preset:NAME")]
    model: PathBuf,
    /// The model to write, which may be the same file
    #[arg(short, long, value_name = "OUT.grain")]
    output: PathBuf,
    #[command(flatten)]
    overwriting: Overwriting,
    #[command(flatten)]
    choice: Choice,
    #[command(flatten)]
    parts: Parts,
    #[command(flatten)]
    whole: Whole,
}

#[derive(clap::Args)]
#[command(next_help_heading = "First, what to edit [default: everything]")]
struct Choice {
    /// Sort the Gaussians into groups afresh
    #[arg(long)]
    regroup: bool,
    /// A group's name or number, as `graincast info` lists it; may be repeated
    #[arg(short, long, value_name = "GROUP")]
    group: Vec<String>,
    /// Add another model's groups, and edit those
    #[arg(long, value_name = "OTHER.grain", conflicts_with = "group")]
    paste: Option<PathBuf>,
    /// A group of that model to paste; may be repeated [default: all]
    #[arg(long, value_name = "GROUP", requires = "paste")]
    paste_group: Vec<String>,
    /// Make a new group of what lies in this polygon of the spectrum, and edit that
    #[arg(long, value_name = "FX,FY,FX,FY,FX,FY...", allow_hyphen_values = true, value_parser = lasso)]
    lasso: Option<Change>,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Then, in this order, to what was chosen")]
struct Parts {
    /// Turn clockwise
    #[arg(long, value_name = "DEGREES", allow_hyphen_values = true, value_parser = values::number)]
    rotate: Option<f64>,
    /// The size of features: 2 is twice as large, and 0.5 a finer grain
    #[arg(long, value_name = "S", allow_negative_numbers = true, value_parser = values::number)]
    scale: Option<f64>,
    /// Move in the spectrum, by cycles per pixel
    #[arg(long, value_name = "FX,FY", allow_hyphen_values = true, value_parser = translation)]
    translate: Option<Change>,
    /// Multiply the Gaussians' widths; wider is less regular
    #[arg(long, value_name = "B", allow_negative_numbers = true, value_parser = values::number)]
    bandwidth: Option<f64>,
    /// Multiply the amplitude
    #[arg(long, value_name = "G", allow_negative_numbers = true, value_parser = values::number)]
    gain: Option<f64>,
    /// Make it one group of this name, or add it to the group that has the name
    #[arg(long, value_name = "NAME")]
    name: Option<String>,
    /// Remove it
    #[arg(long, conflicts_with = "name")]
    delete: bool,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Last, to the whole model")]
struct Whole {
    /// Replace wavelet noise's weights, finest first, in all channels or in one; may be repeated
    #[arg(long, value_name = "[CHANNEL:]W,W...", allow_hyphen_values = true, value_parser = weights)]
    weights: Vec<Change>,
    /// Multiply wavelet noise's bands, finest first
    #[arg(long, value_name = "G,G...", value_parser = band_gains)]
    band_gains: Option<Change>,
    /// Set a parameter of a pattern; may be repeated
    #[arg(long, value_name = "NAME=VALUE", value_parser = parameter)]
    set: Vec<Change>,
    /// Multiply red, green and blue as the model stores them (sRGB, unless it is linear), or give the mean colour in sRGB, as in 176,128,80 or #b08050
    #[arg(long, value_name = "R,G,B|#RRGGBB", value_parser = tint)]
    tint: Option<Change>,
    /// Multiply the departures from the mean colour; a material's other maps stay as they are
    #[arg(long, value_name = "C", allow_negative_numbers = true, value_parser = values::number)]
    contrast: Option<f64>,
}

type Parsed = Result<Change, &'static str>;

fn numbers(text: &str) -> Option<Vec<f64>> {
    list(text, &[',', ';'])
}

fn lasso(text: &str) -> Parsed {
    let numbers = numbers(text).filter(|numbers| numbers.len() % 2 == 0);
    let polygon = numbers.ok_or("give corners in cycles per pixel, as in 0.1,0,0.3,0,0.2,0.1")?;
    Ok(Change::Lasso { polygon: polygon.as_chunks().0.to_vec(), name: "lasso".into() })
}

fn translation(text: &str) -> Parsed {
    numbers(text)
        .and_then(|by| by.try_into().ok())
        .map(Change::Translate)
        .ok_or("give two numbers, as in 0.05,-0.02")
}

fn weights(text: &str) -> Parsed {
    let parse = || match text.split_once(':') {
        Some((channel, rest)) => {
            Some(Change::Weights { channel: Some(channel.parse().ok()?), weights: numbers(rest)? })
        }
        None => Some(Change::Weights { channel: None, weights: numbers(text)? }),
    };
    parse().ok_or("give numbers, as in 1,0.8,0.5, or for channel 0 alone 0:1,0.8,0.5")
}

fn band_gains(text: &str) -> Parsed {
    numbers(text).map(Change::BandGains).ok_or("give numbers, as in 2,1,0.5")
}

fn parameter(text: &str) -> Parsed {
    let parsed = text
        .split_once('=')
        .and_then(|(name, value)| Some((name.into(), values::number(value).ok()?)));
    parsed
        .map(|(name, value)| Change::Parameter { name, value })
        .ok_or("give a name and a number, as in mortar=0.1")
}

fn tint(text: &str) -> Parsed {
    Ok(match values::tint(text)? {
        Tint::Gains(all) => Change::Tint(all),
        Tint::Mean(colour) => Change::Colour(colour),
    })
}

impl Edit {
    pub(super) fn run(self) -> Result<()> {
        let Self { choice, parts, whole, .. } = self;
        check_model_output(
            &self.output,
            &Vec::from_iter(choice.paste.as_deref().filter(|&other| other != self.model)),
        )?;
        let find = |model: &Model, names: &[String]| {
            names.iter().map(|name| model.find_group(name)).collect::<Result<Vec<_>>>()
        };
        let mut model = load_model(&self.model)?.grouped()?;
        if choice.regroup {
            model = model.edit(&Change::Regroup, &[])?;
        }
        let mut groups = find(&model, &choice.group)?;
        if let Some(path) = &choice.paste {
            let (other, own) = (load_model(path)?.grouped()?, model.groups.len());
            let wanted = find(&other, &choice.paste_group).map_err(|error| match error {
                Error::Option { value, remedy, .. } => Error::option("paste-group", value, remedy),
                other => other,
            })?;
            model = model.paste(&other, &wanted)?;
            groups = (own..model.groups.len()).collect();
        }
        if let Some(lasso) = &choice.lasso {
            model = model.edit(lasso, &groups)?;
            groups = vec![model.groups.len() - 1];
        }
        if parts.delete && groups.is_empty() {
            return Err(Error::option(
                "delete",
                "with no group",
                "choose what to delete with --group or --lasso",
            ));
        }
        let of_parts = [
            parts.rotate.map(Change::Rotate),
            parts.scale.map(Change::Scale),
            parts.translate,
            parts.bandwidth.map(Change::Bandwidth),
            parts.gain.map(Change::Gain),
            parts.name.map(Change::Name),
            parts.delete.then_some(Change::Delete),
        ];
        if let Some(group) = choice
            .group
            .first()
            .filter(|_| choice.lasso.is_none() && of_parts.iter().all(Option::is_none))
        {
            let remedy =
                "no option here applies to a group; use one such as --gain, or leave it out";
            return Err(Error::option("group", group, remedy));
        }
        for change in of_parts.iter().flatten() {
            model = model.edit(change, &groups)?;
        }
        let of_whole =
            whole.weights.into_iter().chain(whole.band_gains).chain(whole.set).chain(whole.tint);
        for change in of_whole.chain(whole.contrast.map(Change::Contrast)) {
            model = model.edit(&change, &[])?;
        }
        model.save_as(&self.output, self.overwriting.policy())?;
        groups_as_text(&model).iter().try_for_each(|line| console::print(line))
    }
}
