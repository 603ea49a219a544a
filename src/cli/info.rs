//! `graincast info`.

use std::path::PathBuf;

use crate::{Band, Channel, Cosine, Ellipse, Error, Model, Patches, Pattern, Result, Weave};
use serde_json::{Value, json};

use super::console;
use crate::batch::models::load_model;
use crate::editor::describe;
use crate::model::{Blocks, Stones};
use crate::output::recipe_of;
use crate::render::Extent;
use crate::settings::values::FLIPS;

#[derive(clap::Args)]
pub(super) struct Info {
    /// The model to describe, or a file that Graincast baked, to print the command that made it
    #[arg(value_name = "MODEL.grain|STACK.toml|preset:NAME|FILE")]
    model: PathBuf,
    /// Print JSON, for scripts
    #[arg(long)]
    json: bool,
}

impl Info {
    pub(super) fn run(self) -> Result<()> {
        match recipe_of(&self.model).filter(|_| !Model::is_model_file(&self.model)) {
            Some(recipe) if recipe.is_empty() => {
                return Err(Error::file(
                    &self.model,
                    "Graincast wrote this file, but it holds no recipe; name a model or a baked texture",
                ));
            }
            Some(recipe) if self.json => {
                return console::print(&format!("{:#}", json!({"recipe": recipe})));
            }
            Some(recipe) => return console::print(&console::plain(&recipe)),
            None => {}
        }
        let model = load_model(&self.model)?;
        let (bytes, hash) = (model.file_bytes()? as usize, model.hash()?);
        console::print(&if self.json {
            format!("{:#}", as_json(&model, bytes, &hash))
        } else {
            as_text(&model, bytes, &hash)
        })
    }
}

/// Of a render. A pattern's own values do not average to 0.
fn mean(model: &Model) -> Vec<f32> {
    crate::edit::middle(model).into_iter().map(|mean| mean as f32).collect()
}

fn as_json(model: &Model, bytes: usize, hash: &str) -> Value {
    let band = |band: &Band| json!({"level": band.level, "gaussians": band.gaussians.len(), "lifts": band.gaussians.iter().map(|g| g.lifts.len()).sum::<usize>(), "variance": band.variance()});
    // Groups count from 1, as `--group` does.
    let cosines = |weave: &Weave| {
        let cosine = |Cosine { amplitude, frequency, phase }| json!({"amplitude": amplitude, "frequency": frequency, "phase": phase, "group": u32::from(weave.group) + 1});
        weave.cosines.iter().copied().map(cosine).collect::<Vec<_>>()
    };
    let ellipse = |Ellipse { centre, radii, angle, variance, group }| json!({"centre": centre, "radii": radii, "angle": angle, "variance": variance, "group": u32::from(group) + 1});
    let channel = |channel: &Channel| {
        let bands: Vec<Value> = channel.bands().map(band).collect();
        let pattern = |pattern: &Pattern| {
            let named = pattern.named_parameters().map(|(name, value)| (name.into(), json!(value)));
            json!({"name": pattern.name, "parameters": Value::Object(named.collect())})
        };
        json!({
            "colour": channel.colour,
            "curve_knots": channel.curve.knots.len(),
            "bands": bands,
            "cosines": channel.weaves().flat_map(cosines).collect::<Vec<_>>(),
            "ellipses": channel.ellipses.iter().copied().map(ellipse).collect::<Vec<_>>(),
            "wavelets": channel.wavelets().map(|wavelet| &wavelet.weights).collect::<Vec<_>>(),
            "pattern": channel.pattern().map(pattern),
        })
    };
    let patches = |patches: &Patches| json!({"photo_size": patches.photo_size(), "patch_size": patches.patch_size(), "flips": patches.flips(), "tiles": patches.rules.wraps, "regularity": patches.regularity()});
    let stones = |Stones { paving, .. }: &Stones| json!({"count": paving.stone_count(), "arrangement": paving.arrangement.name(), "upright": paving.is_upright, "pieces": paving.common});
    let solid = |Blocks { all, traits, .. }: &Blocks| {
        let blocks = Vec::from_iter(
            all.iter().map(|own| json!({"size": own.shape.size, "step": own.shape.step})),
        );
        json!({"blocks": blocks, "symmetries": traits.symmetries.len(), "labels": traits.labels.len(), "voxel_size": traits.voxel_size})
    };
    json!({
        "format_version": model.format_version(),
        "bytes": bytes,
        "sha256": hash,
        "colorspace": model.encoding.name(),
        "depth": model.depth.name(),
        "outputs": model.outputs(),
        "mean": mean(model),
        "ranges": model.ranges(),
        "colour_table": model.has_colour_table(),
        "credit": model.credit,
        "method": model.method().name(),
        "maps": model.maps.iter().map(|map| json!({"name": map.name, "outputs": map.outputs, "colorspace": map.encoding.name(), "depth": map.depth.name()})).collect::<Vec<_>>(),
        "contains_photo": model.contains_photo(),
        "stack": super::layers::as_json(model),
        "stones": model.patches.iter().flat_map(|own| &own.stones).next().map(stones),
        "solid": model.blocks.as_ref().map(solid),
        "patches": model.patches.as_ref().map(patches),
        "gaussians": model.gaussian_count(),
        "cosines": model.cosine_count(),
        "groups": describe::groups(model),
        "channels": model.channels.iter().map(channel).collect::<Vec<_>>(),
    })
}

pub(super) fn parameters(pattern: &Pattern) -> String {
    let named = pattern.named_parameters().map(|(name, value)| format!("{name} {value:.4}"));
    named.collect::<Vec<_>>().join(", ")
}

/// Rows of a name and a value.
pub(super) fn patches_as_text(patches: &Patches) -> [(&'static str, String); 2] {
    let ([width, height], [across, down]) = (patches.photo_size(), patches.patch_size());
    let flips = FLIPS.iter().find(|flips| flips.1 == patches.flips()).map_or("", |flips| flips.0);
    [
        (
            "Photo",
            format!(
                "the model contains the photo itself ({width}x{height}), so share it only as you would the photo"
            ),
        ),
        match patches.stones.as_ref().map(|own| &own.paving) {
            Some(paving) => (
                "Stones",
                format!(
                    "{} in {}, laid as {} pieces; flips: {flips}",
                    paving.stone_count(),
                    paving.describe(),
                    paving.common
                ),
            ),
            None => (
                "Patches",
                format!(
                    "{across}x{down} pixels apart; regularity: {}; flips: {flips}",
                    patches.regularity()
                ),
            ),
        },
    ]
}

/// The same, for a solid with shapes.
pub(super) fn blocks_as_text(Blocks { all, traits, .. }: &Blocks) -> Vec<(&'static str, String)> {
    let ([width, height, depth], step) = (all[0].shape.size, all[0].shape.step);
    let pixels = if step > 1 { format!(" of {step} pixels") } else { String::new() };
    let rows = [
        Some((
            "Block",
            format!(
                "{width}x{height}x{depth} voxels{pixels}, laid in {} of the cube's 48 orientations",
                traits.symmetries.len()
            ),
        )),
        traits.is_sample.then(|| {
            (
                "Sample",
                "the model contains the sample itself, so share it only as you would the sample"
                    .into(),
            )
        }),
        (!traits.labels.is_empty())
            .then(|| ("Labels", format!("{}, which are never blended", traits.labels.len()))),
        traits.voxel_size.map(|size| ("Voxel size", size.to_string())),
    ];
    rows.into_iter().flatten().collect()
}

pub(super) fn groups_as_text(model: &Model) -> Vec<String> {
    let rows =
        model.groups.iter().zip(model.group_shares()).zip(1..).map(|((group, share), number)| {
            format!(
                "{number:>5}  {:>7.1}%  {:<11}  {}",
                100.0 * share,
                group.kind.name(),
                console::plain(&group.name)
            )
        });
    model
        .groups
        .first()
        .map(|_| "Group  variance  kind         name".into())
        .into_iter()
        .chain(rows)
        .collect()
}

fn as_text(model: &Model, bytes: usize, hash: &str) -> String {
    let numbers =
        |values: &[f32]| values.iter().map(|v| format!("{v:.4}")).collect::<Vec<_>>().join(" ");
    let outputs = match model.outputs() {
        1 => "grey".into(),
        3 => "RGB".into(),
        count => count.to_string(),
    };
    let mut lines = vec![
        format!("Format     version {}, {bytes} bytes", model.format_version()),
        format!("SHA-256    {hash}"),
        format!("Outputs    {outputs}, {}, depth {}", model.encoding.name(), model.depth.name()),
        format!("Mean       {}", numbers(&mean(model))),
        format!("Method     {}: {}", model.method().name(), model.summary()),
    ];
    for Extent { name, range: [least, most], .. } in model.extents() {
        lines.push(format!("Range      {least:.4} to {most:.4} {name}").trim_end().into());
    }
    if model.has_colour_table() {
        lines.push("Colours    kept to the photo's by a colour table".into());
    }
    if !model.maps.is_empty() {
        lines.push(format!(
            "Maps       {}",
            model.maps.iter().map(|map| &map.name[..]).collect::<Vec<_>>().join(", ")
        ));
    }
    if let Some(patches) = &model.patches {
        lines.extend(patches_as_text(patches).map(|(name, value)| format!("{name:<11}{value}")));
    }
    lines.extend(
        model
            .blocks
            .iter()
            .flat_map(blocks_as_text)
            .map(|(name, value)| format!("{name:<11}{value}")),
    );
    lines.extend(super::layers::as_text(model));
    if !model.credit.is_empty() {
        lines.push(format!("Credit     {}", console::plain(&model.credit)));
    }
    let groups = groups_as_text(model);
    lines.extend(groups.first().map(|_| String::new()).into_iter().chain(groups));
    for (index, channel) in model.channels.iter().enumerate() {
        let curve =
            if channel.curve.knots.is_empty() { "no curve" } else { "with a histogram curve" };
        lines.push(format!("\nChannel {index}: colour {}, {curve}", numbers(&channel.colour)));
        lines.extend(
            channel.pattern().map(|pattern| format!("  {}: {}", pattern.name, parameters(pattern))),
        );
        lines.extend(
            channel
                .wavelets()
                .map(|wavelet| format!("  wavelet weights {}", numbers(&wavelet.weights))),
        );
        for ellipse in &channel.ellipses {
            let (centre, radii) = (numbers(&ellipse.centre), numbers(&ellipse.radii));
            let (angle, percent) = (ellipse.angle, 100.0 * ellipse.variance);
            lines.push(format!(
                "  ellipse at {centre}, radii {radii}, angle {angle:.1}: {percent:.1}%"
            ));
        }
        for cosine in channel.weaves().flat_map(|weave| &weave.cosines) {
            lines.push(format!(
                "  cosine at {}: {:.1}%",
                numbers(&cosine.frequency),
                100.0 * cosine.variance()
            ));
        }
        lines.extend(channel.bands().next().map(|_| "  band  Gaussians  variance".into()));
        for band in channel.bands() {
            let (level, count, percent) =
                (band.level, band.gaussians.len(), 100.0 * band.variance());
            lines.push(format!("  {level:>4}  {count:>9}  {percent:>7.1}%"));
        }
    }
    lines.join("\n")
}
