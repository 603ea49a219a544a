//! Models between two others.

use graincast::{AnalyzeOptions, Component, Method, Model, Photo, Region, analyze};

use crate::support::models::{patterned, planted, wavelets};
use crate::support::signal::variance;
use crate::support::{Folder, options, render};

fn as_wavelets(preset: &str) -> Model {
    let photo = render(&Model::preset(preset).unwrap(), &options(|_| ()), Region::new(128, 128));
    let mut options = AnalyzeOptions::default();
    options.method = Method::Wavelet;
    analyze(&Photo::new(128, 128, &photo).unwrap(), &options).unwrap().model
}

/// The same look, from channels in another order and of the other sign.
fn shuffled(model: &Model) -> Model {
    let mut model = model.clone();
    model.channels.rotate_left(1);
    flipped(&model, 0)
}

fn flipped(model: &Model, channel: usize) -> Model {
    let mut model = model.clone();
    let channel = &mut model.channels[channel];
    channel.colour.iter_mut().for_each(|weight| *weight = -*weight);
    channel.curve.knots.reverse();
    channel
        .curve
        .knots
        .iter_mut()
        .for_each(|knot| (knot.input, knot.output) = (-knot.input, -knot.output));
    model
}

/// Each output less its mean.
fn centred(model: &Model, solid: bool) -> Vec<f32> {
    let region = if solid { Region::block(64, 64, 24) } else { Region::new(384, 384) };
    let samples = render(model, &options(|o| (o.seed, o.solid) = (9, solid)), region);
    samples.iter().zip(model.mean.iter().cycle()).map(|(sample, mean)| sample - mean).collect()
}

#[test]
fn a_sweep_runs_smoothly_from_one_model_to_the_other_with_no_dip_in_contrast() {
    let preset = |name| Model::preset(name).unwrap();
    let (sand, moss) = (as_wavelets("sand"), as_wavelets("moss"));
    let mut woven = planted(&[(2, 0.3, [0.1, 0.0])]);
    let cosine = graincast::Cosine::new(1.0, [0.11, 0.03], 0.2);
    woven.channels[0]
        .components
        .push(Component::Weave(graincast::Weave::new([[0.0; 2]; 2], vec![cosine])));
    let pairs = [
        (preset("grass"), preset("wood"), false),
        (preset("granite"), preset("asphalt"), true),
        (preset("grass"), shuffled(&preset("grass")), false),
        (preset("sand"), flipped(&preset("sand"), 0), false),
        (preset("sand").morph(&preset("grass"), 0.5).unwrap(), preset("sand"), false),
        (woven.clone(), flipped(&woven, 0), false),
        (sand.clone(), moss.clone(), false),
        (moss.clone(), shuffled(&moss), false),
        (moss.clone(), flipped(&moss, 0), true),
    ];
    for (number, (a, b, solid)) in pairs.into_iter().enumerate() {
        let at = |t: f64| centred(&a.morph(&b, t).unwrap(), solid);
        let sweep: Vec<Vec<f32>> = (0..=16).map(|step| at(f64::from(step) / 16.0)).collect();
        assert!(sweep[0] == centred(&a, solid) && sweep[16] == centred(&b, solid));
        let [first, last] = [0, 16].map(|step| variance(&sweep[step]));
        let change = |p: &[f32], q: &[f32]| {
            (variance(&p.iter().zip(q).map(|(p, q)| p - q).collect::<Vec<_>>()) / first.max(last))
                .sqrt()
        };
        let steps: Vec<f64> = sweep.windows(2).map(|pair| change(&pair[0], &pair[1])).collect();
        let contrasts: Vec<f64> = (0..=16)
            .map(|step| {
                variance(&sweep[step]).sqrt()
                    / (first.sqrt() + (last.sqrt() - first.sqrt()) * step as f64 / 16.0)
            })
            .collect();
        let ends = [change(&sweep[0], &at(0.001)), change(&sweep[16], &at(0.999))];
        // Half a turn in 16 steps is 0.2 deviations a step. Unrelated noises differ by 1.4.
        assert!(
            steps.iter().all(|&step| step < 0.3) && ends.iter().all(|&end| end < 0.04),
            "pair {number}: {steps:.2?} {ends:.3?}"
        );
        assert!(
            contrasts.iter().all(|contrast| (contrast - 1.0).abs() < 0.06),
            "pair {number}: {contrasts:.2?}"
        );
    }
}

#[test]
fn shuffled_axes_do_not_turn_the_colours() {
    let moss = Model::preset("moss").unwrap();
    for (own, found) in
        moss.channels.iter().zip(moss.morph(&shuffled(&moss), 0.5).unwrap().channels)
    {
        assert!(
            own.colour.iter().zip(&found.colour).all(|(a, b)| (a - b).abs() < 1e-4)
                || own.colour.iter().zip(&found.colour).all(|(a, b)| (a + b).abs() < 1e-4)
        );
    }
}

#[test]
fn the_command_joins_grey_with_colour_and_refuses_unlike_methods() {
    let folder = Folder::new();
    planted(&[(2, 1.0, [0.1, 0.0])]).save(folder.path("grey.grain")).unwrap();
    wavelets(&[1.0]).save(folder.path("wavelet.grain")).unwrap();
    patterned("weave", &[0.0, 8.0, 0.5, 0.5, 0.0, 0.0]).save(folder.path("weave.grain")).unwrap();
    folder.run("morph grey.grain preset:wood --at 1/4 -o m.grain");
    let model = Model::load(folder.path("m.grain")).unwrap();
    assert!(model.channels.len() == 3 && model.credit.contains("Poly Haven"));
    folder.refuses(
        "morph grey.grain wavelet.grain --at 0.5 -o x.grain",
        &["grey.grain and wavelet.grain", "gabor", "--method"],
    );
    folder.refuses("morph weave.grain weave.grain --at 0.5 -o x.grain", &["library"]);
    folder.refuses("morph grey.grain grey.grain --at 1.5 -o x.grain", &["--at", "0 to 1"]);
    folder.refuses("morph grey.grain m.grain --at 0.5 -o m.grain", &["m.grain", "another name"]);
}
