//! `graincast analyze`.

use std::path::{Path, PathBuf};

use crate::{
    AnalyzeOptions, Decorrelation, Error, Fit, Method, Photo, PhotoOptions, Result, Solid,
};

use super::options::{Overwriting, Patching, Reading, Threads, choice};
use super::outputs::{check_model_output, check_output};
use super::{console, findings};
use crate::batch::sources::name_of;
use crate::batch::values;
use crate::model::MAX_CREDIT_BYTES;

#[derive(clap::Args)]
pub(super) struct Analyze {
    /// A PNG, JPEG, TIFF, EXR, HDR, WebP, BMP or TGA picture of at least 16x16 pixels, or a folder or zip of a material's maps
    photo: PathBuf,
    /// Photos of the same material's xz and yz planes, with z downward, for volumes
    #[arg(value_name = "XZ_PHOTO [YZ_PHOTO]", num_args = 0..=2)]
    sides: Vec<PathBuf>,
    /// The model to write [default: the photo's name with .grain, in the current folder]
    #[arg(short, long, value_name = "MODEL.grain")]
    output: Option<PathBuf>,
    /// auto takes Gabor noise where that is faithful, and otherwise patches of the photo, which keep its shapes; wavelet noise is the fastest noise, ellipses the simplest, and the library has bricks and clouds [default: gabor, or auto for a material]
    #[arg(long, value_parser = choice(values::METHODS))]
    method: Option<Method>,
    /// Match the photo's histogram, as well as its spectrum
    #[arg(long, value_name = "on|off", default_value = "on", action = clap::ArgAction::Set, value_parser = choice(SWITCH))]
    histogram: bool,
    /// Add a table that keeps noise to the photo's colours, where it would have others
    #[arg(long, alias = "color-table", value_name = "on|off", default_value = "on", action = clap::ArgAction::Set, value_parser = choice(SWITCH))]
    colour_table: bool,
    /// Take a weave out as cosines, so that it does not fade in patches
    #[arg(long, value_name = "on|off", default_value = "on", action = clap::ArgAction::Set, value_parser = choice(SWITCH))]
    cosines: bool,
    /// Weigh errors by the spectrum's level, or use the paper's plain least squares
    #[arg(long, default_value = "weighted", value_parser = choice(&[("weighted", Fit::Weighted), ("paper", Fit::Paper)]))]
    fit: Fit,
    /// From 1/4096 to 1/2; lower gives more Gaussians [default: 1/64, or 1/256 with --fit paper]
    #[arg(long, value_name = "K", allow_negative_numbers = true, value_parser = values::number)]
    kappa: Option<f64>,
    /// The colour space whose channels become independent noises [default: ajd for gabor, else pca]
    #[arg(long, value_name = "SPACE", value_parser = choice(SPACES))]
    decorrelate: Option<Decorrelation>,
    /// What a volume has behind the photo; auto is grain for a directional photo
    #[arg(long, default_value = "auto", conflicts_with = "sides", value_parser = choice(SOLIDS))]
    solid: Solid,
    /// Also draw the photo beside a render, with their spectra and histograms
    #[arg(long, value_name = "SHEET.png")]
    report: Option<PathBuf>,
    /// The photo's author and licence, to keep in the model
    #[arg(long, value_name = "TEXT")]
    credit: Option<String>,
    /// Also print the figures of the fit
    #[arg(short, long)]
    verbose: bool,
    /// Print the result and all the figures as JSON, for scripts
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    overwriting: Overwriting,
    #[command(flatten)]
    threads: Threads,
    #[command(flatten)]
    patches: Patching,
    #[command(flatten)]
    reading: Reading,
}

const SWITCH: &[(&str, bool)] = &[("on", true), ("off", false)];
pub(super) const SOLIDS: &[(&str, Solid)] = &[
    ("auto", Solid::Auto),
    ("isotropic", Solid::Isotropic),
    ("grain", Solid::Grain),
    ("layers", Solid::Layers),
];
const SPACES: &[(&str, Decorrelation)] =
    &[("ajd", Decorrelation::Ajd), ("pca", Decorrelation::Pca), ("rgb", Decorrelation::Rgb)];

impl Analyze {
    pub(super) fn run(self) -> Result<()> {
        let mut options = AnalyzeOptions {
            // `auto` refuses only what every method would. The default is known once the photo is read.
            method: self.method.unwrap_or(Method::Auto),
            cosines: self.cosines,
            histogram: self.histogram,
            colour_table: self.colour_table,
            fit: self.fit,
            kappa: self.kappa,
            decorrelate: self.decorrelate,
            solid: self.solid,
            sides: [None, None],
            patch_size: self.patches.patch_size,
            flips: self.patches.flips.unwrap_or_default(),
        };
        options.validate()?;
        let credit = self.credit.unwrap_or_default();
        if credit.len() > MAX_CREDIT_BYTES {
            let remedy = format!("keep it within {MAX_CREDIT_BYTES}");
            return Err(Error::option("credit", format!("of {} bytes", credit.len()), remedy));
        }
        let mut used: Vec<&Path> =
            self.sides.iter().chain([&self.photo]).map(PathBuf::as_path).collect();
        let output =
            self.output.unwrap_or_else(|| format!("{}.grain", name_of(&self.photo)).into());
        check_model_output(&output, &used)?;
        used.push(&output);
        if let Some(report) = &self.report {
            check_output(report, &used)?;
            crate::output::check_picture_name(report)?;
        }
        self.threads.start()?;
        super::allocator::working_on(&self.photo);

        let photo = Photo::open_with(&self.photo, &self.reading.options())?;
        options.method = self.method.unwrap_or(photo.default_method());
        let mut remarks = photo.remarks().to_vec();
        for (side, path) in options.sides.iter_mut().zip(&self.sides) {
            *side = Some(Photo::open_with(
                path,
                &PhotoOptions { crop: None, maps: Vec::new(), ..self.reading.options() },
            )?);
        }
        for ((side, path), plane) in
            options.sides.iter().flatten().zip(&self.sides).zip(["xz", "yz"])
        {
            let name = path.display();
            remarks.push(format!("Side         {name} is taken as the {plane} plane of one solid"));
            console::warn(side.warnings.iter().map(|warning| format!("{name}: {warning}")));
            console::warn((!photo.resembles(side)).then(|| {
                format!("{name} does not look like the material of {}; to get a model of each, analyse them one at a time", self.photo.display())
            }));
        }
        remarks
            .iter()
            .filter(|_| !self.json)
            .try_for_each(|remark| console::print(&console::plain(remark)))?;
        let mut analysis = console::with_progress("Analysing", false, |progress| {
            crate::analyze_with_progress(&photo, &options, progress)
                .map_err(Error::about(&self.photo))
        })?;
        console::warn(
            analysis.warnings.iter().map(|warning| format!("{}: {warning}", self.photo.display())),
        );
        analysis.model.credit = credit;
        let bytes = analysis.model.file_bytes()? as usize;
        if let Some(report) = &self.report {
            analysis.save_report_as(report, &photo, self.overwriting.policy())?;
        }
        analysis.model.save_as(&output, self.overwriting.policy())?;
        console::print(&match self.json {
            true => findings::as_json(&analysis, &output, bytes, &remarks),
            false => findings::as_text(&analysis, &output, bytes, self.verbose),
        })
    }
}
