//! `graincast analyze`.

use std::path::{Path, PathBuf};

use crate::{
    Analysis, AnalyzeOptions, Channel, Decorrelation, Error, Fit, Method, Photo, PhotoOptions,
    Result, Solid,
};

use super::console;
use super::info::{parameters, patches_as_text};
use super::options::{Overwriting, Patching, Reading, Threads, choice};
use super::outputs::{check_model_output, check_output};
use crate::batch::values;
use crate::model::MAX_CREDIT_BYTES;

#[derive(clap::Args)]
pub(super) struct Analyze {
    /// A PNG, JPEG, TIFF, EXR, HDR, WebP, BMP or TGA picture of at least 16x16 pixels, or a folder or zip of a material's maps
    photo: PathBuf,
    /// Photos of the same material's xz and yz planes, with z downward, for volumes
    #[arg(value_name = "XZ_PHOTO [YZ_PHOTO]", num_args = 0..=2)]
    sides: Vec<PathBuf>,
    /// The model to write
    #[arg(short, long, value_name = "MODEL.grain")]
    output: PathBuf,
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
const SOLIDS: &[(&str, Solid)] = &[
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
        check_model_output(&self.output, &used)?;
        used.push(&self.output);
        if let Some(report) = &self.report {
            check_output(report, &used)?;
            crate::output::check_picture_name(report)?;
        }
        self.threads.start()?;
        super::allocator::working_on(&self.photo);

        let photo = Photo::open_with(&self.photo, &self.reading.options())?;
        options.method = self.method.unwrap_or(photo.default_method());
        photo.remarks().iter().try_for_each(|remark| console::print(&console::plain(remark)))?;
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
            console::print(&console::plain(&format!(
                "Side         {name} is taken as the {plane} plane of one solid"
            )))?;
            console::warn(side.warnings.iter().map(|warning| format!("{name}: {warning}")));
            console::warn((!photo.resembles(side)).then(|| {
                format!("{name} does not look like the material of {}; to get a model of each, analyse them one at a time", self.photo.display())
            }));
        }
        let mut analysis = console::with_progress("Analysing", false, |progress| {
            crate::analyze_with_progress(&photo, &options, progress)
                .map_err(Error::about(&self.photo))
        })?;
        console::warn(
            analysis.warnings.iter().map(|warning| format!("{}: {warning}", self.photo.display())),
        );
        analysis.model.credit = credit;
        let bytes = analysis.model.to_bytes()?.len();
        if let Some(report) = &self.report {
            analysis.save_report_as(report, &photo, self.overwriting.policy())?;
        }
        analysis.model.save_as(&self.output, self.overwriting.policy())?;
        let name = console::plain(&self.output.to_string_lossy());
        console::print(&format!("Model        {name} ({bytes} bytes)\n{}", figures(&analysis)))
    }
}

fn figures(analysis: &Analysis) -> String {
    let (model, j) = (&analysis.model, analysis.dependence);
    let all = |count: fn(&Channel) -> usize| model.channels.iter().map(count).sum::<usize>();
    let mut rows = Vec::new();
    rows.extend(analysis.choice.clone().map(|choice| ("Method".into(), choice)));
    if let Some(patches) = &model.patches {
        rows.extend(patches_as_text(patches).map(|(name, value)| (name.into(), value)));
        return as_lines(&rows);
    }
    match model.method() {
        Method::Library => rows.extend(analysis.candidates.iter().zip(1..).map(|(found, rank)| {
            let (pattern, distance) = (&found.pattern, found.distance);
            let verdict = if found.fits { "fits" } else { "does not fit" };
            (
                format!("{rank}. {}", pattern.name),
                format!("distance {distance:.3}, {verdict}: {}", parameters(pattern)),
            )
        })),
        Method::Wavelet => {
            let own = |c: &Channel| {
                c.colour.len()
                    + c.curve.knots.len()
                    + c.wavelets().map(|w| w.weights.len()).sum::<usize>()
            };
            rows.push(("Numbers".into(), (model.outputs() + all(own)).to_string()));
        }
        _ => {
            let counts = [
                ("Ellipses", all(|channel| channel.ellipses.len())),
                ("Gaussians", model.gaussian_count()),
                ("Cosines", model.cosine_count()),
            ];
            rows.extend(
                counts[usize::from(counts[0].1 == 0)..]
                    .iter()
                    .map(|&(name, n)| (name.into(), n.to_string())),
            );
            let solid =
                SOLIDS.iter().find(|solid| Some(solid.1) == analysis.solid).map(|solid| solid.0);
            let solid = solid.or((model.gaussian_count() > 0).then_some("from the photos"));
            rows.extend(solid.map(|solid| ("Solid".into(), solid.into())));
        }
    }
    let dependence = match model.outputs() {
        1 => "RGB 0, PCA 0, AJD 0 (the photo is grey)".into(),
        _ => format!("RGB {:.3e}, PCA {:.3e}, AJD {:.3e}", j.rgb, j.pca, j.ajd),
    };
    rows.push(("Fit error".into(), format!("{:.2} dB", analysis.fit_error_db)));
    rows.extend(
        analysis.render_error_db.map(|error| ("Render error".into(), format!("{error:.2} dB"))),
    );
    rows.extend(
        model
            .has_colour_table()
            .then(|| ("Colours".into(), "kept to the photo's by a colour table".into())),
    );
    rows.push(("J".into(), dependence));
    rows.push(("Gaussianity".into(), format!("{:.2}", analysis.gaussianity)));
    rows.push(("Shapes".into(), format!("{:.3}", analysis.shapes)));
    as_lines(&rows)
}

fn as_lines(rows: &[(String, String)]) -> String {
    rows.iter().map(|(name, value)| format!("{name:<13}{value}")).collect::<Vec<_>>().join("\n")
}
