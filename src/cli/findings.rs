//! What `graincast analyze` prints: first what a user needs, and on request the figures of the fit.

use std::path::Path;

use indicatif::HumanBytes;
use serde_json::json;

use super::console;
use super::info::{blocks_as_text, parameters, patches_as_text};
use crate::batch::farm::quote;
use crate::{Analysis, Channel, Method, Solid};

/// How like its photo a model is, in words.
fn likeness(analysis: &Analysis) -> String {
    if let Some(best) = analysis.candidates.first() {
        let verdict = match (best.fits, analysis.loses_shapes) {
            (true, false) => "a good match",
            (true, true) => {
                "only a rough match, without the photo's own shapes; --method patches keeps them"
            }
            (false, _) => "the nearest, but a poor match",
        };
        return format!("the {} pattern is {verdict}", best.pattern.name);
    }
    if analysis.model.patches.is_some() {
        return "it is made of pieces of the photo, so it keeps the photo's shapes".into();
    }
    if let Some(error) = analysis.cut_error {
        let verdict = [(0.09, "close to"), (0.3, "visibly different from")]
            .into_iter()
            .find(|own| error <= own.0);
        let source = if analysis.model.blocks.iter().any(|own| own.traits.is_sample) {
            "sample"
        } else {
            "photo"
        };
        return format!(
            "its cuts are {} the {source}'s (their shapes differ by {error:.2})",
            verdict.map_or("far from", |own| own.1)
        );
    }
    let error = analysis.spectrum_error_db();
    let verdict = [(0.7, "very close to"), (1.5, "close to"), (3.0, "visibly different from")]
        .into_iter()
        .find(|own| error <= own.0);
    let shapes = if analysis.loses_shapes { ", but the photo's shapes are lost" } else { "" };
    format!(
        "its grain is {} the photo's (the spectra differ by {error:.1} dB){shapes}",
        verdict.map_or("far from", |own| own.1)
    )
}

pub(super) fn as_text(analysis: &Analysis, path: &Path, bytes: usize, is_verbose: bool) -> String {
    let (model, name) = (&analysis.model, path.to_string_lossy());
    let mut rows = vec![
        ("Method".to_owned(), analysis.choice.clone().unwrap_or(model.method().name().into())),
        ("Likeness".into(), likeness(analysis)),
        ("Model".into(), console::plain(&format!("{name} ({})", HumanBytes(bytes as u64)))),
    ];
    let of_patches = model
        .patches
        .iter()
        .flat_map(patches_as_text)
        .take(if model.method() == Method::Stones { 2 } else { 1 });
    rows.extend(of_patches.map(|(name, value)| (name.into(), value)));
    rows.extend(
        model.blocks.iter().flat_map(blocks_as_text).map(|(name, value)| (name.into(), value)),
    );
    if is_verbose {
        rows.extend(figures(analysis));
    }
    let word = format!("{}{name}", if name.starts_with('-') { "./" } else { "" });
    let word = if word.chars().all(|c| c.is_ascii_alphanumeric() || "._-/".contains(c)) {
        word
    } else {
        quote(&word)
    };
    rows.push((
        "Next".into(),
        console::plain(&match model.blocks {
            Some(_) => format!(
                "graincast render {word} --size 256x256x256 -o block.nrrd --preview block.png"
            ),
            None => format!("graincast render {word} --size 4k --seamless"),
        }),
    ));
    as_lines(&rows)
}

pub(super) fn as_json(
    analysis: &Analysis,
    path: &Path,
    bytes: usize,
    remarks: &[String],
) -> String {
    let (model, j) = (&analysis.model, analysis.dependence);
    let candidate = |own: &crate::Candidate| json!({"pattern": own.pattern.name, "distance": own.distance, "fits": own.fits});
    let report = json!({
        "model": path.to_string_lossy(),
        "bytes": bytes,
        "method": model.method().name(),
        "choice": analysis.choice,
        "likeness": likeness(analysis),
        "fit_error_db": analysis.fit_error_db,
        "render_error_db": analysis.render_error_db,
        "gaussians": model.gaussian_count(),
        "cosines": model.cosine_count(),
        "colour_table": model.has_colour_table(),
        "j": {"rgb": j.rgb, "pca": j.pca, "ajd": j.ajd},
        "gaussianity": analysis.gaussianity,
        "shapes": analysis.shapes,
        "cut_error": analysis.cut_error,
        "candidates": analysis.candidates.iter().map(candidate).collect::<Vec<_>>(),
        "remarks": remarks,
        "warnings": analysis.warnings,
    });
    format!("{report:#}")
}

fn figures(analysis: &Analysis) -> Vec<(String, String)> {
    let (model, j) = (&analysis.model, analysis.dependence);
    let all = |count: fn(&Channel) -> usize| model.channels.iter().map(count).sum::<usize>();
    let mut rows = Vec::new();
    if let Some(patches) = &model.patches {
        let [_, (name, value)] = patches_as_text(patches);
        return Vec::from_iter(patches.stones.is_none().then(|| (name.into(), value)));
    }
    match model.method() {
        Method::Solid => {
            return analysis.solid.iter().map(|own| ("Solid".into(), own.name().into())).collect();
        }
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
            let solid = analysis.solid.map(Solid::name);
            let solid = solid.or((model.gaussian_count() > 0).then_some("from the photos"));
            rows.extend(solid.map(|solid| ("Solid".into(), solid.into())));
        }
    }
    let dependence = match model.outputs() {
        1 => "RGB 0, PCA 0, AJD 0 (the photo is grey)".into(),
        _ => format!("RGB {:.3e}, PCA {:.3e}, AJD {:.3e}", j.rgb, j.pca, j.ajd),
    };
    rows.push(("Fit error".into(), format!("{:.2} dB", analysis.spectrum_error_db())));
    rows.extend(
        model
            .has_colour_table()
            .then(|| ("Colours".into(), "kept to the photo's by a colour table".into())),
    );
    rows.push(("J".into(), dependence));
    rows.push(("Gaussianity".into(), format!("{:.2}", analysis.gaussianity)));
    rows.push(("Shapes".into(), format!("{:.3}", analysis.shapes)));
    rows
}

fn as_lines(rows: &[(String, String)]) -> String {
    rows.iter().map(|(name, value)| format!("{name:<13}{value}")).collect::<Vec<_>>().join("\n")
}
