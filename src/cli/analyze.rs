//! `graincast analyze`.

use std::path::{Path, PathBuf};

use crate::{Error, Method, Photo, PhotoOptions, Result};

use super::options::{Analysing, Overwriting};
use super::outputs::{check_model_output, check_output};
use super::{console, findings};
use crate::batch::models::{NamedModel, name_of};
use crate::input::stack::is_stack;

use crate::model::MAX_CREDIT_BYTES;

#[derive(clap::Args)]
pub(super) struct Analyze {
    /// A PNG, JPEG, TIFF, EXR, HDR, WebP, BMP or TGA picture of at least 16x16 pixels, a folder or zip of a material's maps, or a 3D sample: a TIFF stack, .npy, NRRD, or slices in a folder or named with ####; or a stack's .toml, to resolve into one file
    photo: PathBuf,
    /// Photos of the same material's xz and yz planes, with z downward, for volumes
    #[arg(value_name = "XZ_PHOTO [YZ_PHOTO]", num_args = 0..=2, conflicts_with = "solid")]
    sides: Vec<PathBuf>,
    /// The model to write [default: the photo's name with .grain, in the current folder]
    #[arg(short, long, value_name = "MODEL.grain")]
    output: Option<PathBuf>,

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
    settings: Analysing,
}

impl Analyze {
    fn resolve_stack(&self, output: &Path) -> Result<()> {
        if self.report.is_some() || !self.sides.is_empty() {
            return Err(Error::usage(
                &self.photo,
                "this is a stack, and has no one photo; leave out --report, and any other photos",
            ));
        }
        let source = console::with_progress("Analysing", false, |progress| {
            NamedModel::open_one(&self.photo, &self.settings, progress)
        })?;
        if source.files().any(|own| same_file::is_same_file(own, output).unwrap_or(false)) {
            return Err(Error::usage(
                output,
                "the stack names this file as a source; choose another name with -o",
            ));
        }
        let mut model = source.model()?;
        console::warn(source.warnings);
        if let Some(credit) = &self.credit {
            model.credit.clone_from(credit);
        }
        model.save_as(output, self.overwriting.policy())?;
        let (bytes, wrote) = (model.file_bytes()?, console::plain(&output.display().to_string()));
        console::print(&match self.json {
            true => format!(
                "{:#}",
                serde_json::json!({"model": output.to_string_lossy(), "bytes": bytes, "method": "stack", "stack": super::layers::as_json(&model)})
            ),
            false => [
                super::layers::as_text(&model),
                vec![format!("Wrote      {wrote} ({bytes} bytes)")],
            ]
            .concat()
            .join("\n"),
        })
    }

    pub(super) fn run(self) -> Result<()> {
        // `auto` refuses only what every method would. The default is known once the photo is read.
        self.settings.analysis(Method::Auto).validate()?;
        let credit = self.credit.clone().unwrap_or_default();
        if credit.len() > MAX_CREDIT_BYTES {
            let remedy = format!("keep it within {MAX_CREDIT_BYTES}");
            return Err(Error::option("credit", format!("of {} bytes", credit.len()), remedy));
        }
        let mut used: Vec<&Path> =
            self.sides.iter().chain([&self.photo]).map(PathBuf::as_path).collect();
        let output =
            self.output.clone().unwrap_or_else(|| format!("{}.grain", name_of(&self.photo)).into());
        check_model_output(&output, &used)?;
        used.push(&output);
        if let Some(report) = &self.report {
            check_output(report, &used)?;
            crate::output::check_picture_name(report)?;
        }
        self.settings.start_threads()?;
        super::allocator::working_on(&self.photo);
        if is_stack(&self.photo) {
            return self.resolve_stack(&output);
        }
        let photo = Photo::open_with(&self.photo, &self.settings.reading)?;
        let mut options = self.settings.analysis(photo.default_method());
        let mut remarks = photo.remarks().to_vec();
        for (side, path) in options.sides.iter_mut().zip(&self.sides) {
            *side = Some(Photo::open_with(
                path,
                &PhotoOptions { crop: None, maps: Vec::new(), ..self.settings.reading.clone() },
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
