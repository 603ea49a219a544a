//! Groups, and edits of a model's spectrum.

use std::f64::consts::TAU;

use graincast::{AnalyzeOptions, Edit, Group, GroupKind, Method, Model, Photo, Region, analyze};
use proptest::prelude::*;

use crate::support::models::{any_model, patterned, planted, seeded, wavelets};
use crate::support::signal::{correlation, covariance, filtered_noise, mean, transpose, variance};
use crate::support::{Folder, options, render};

/// Noise, streaks at `angle` in the spectrum, and a weave, with 40%, 35% and 25% of the variance.
fn mixture(angle: f64, seed: u64) -> Photo {
    let (sine, cosine) = angle.to_radians().sin_cos();
    let bell = |x: f64, deviation: f64| (-0.5 * (x / deviation).powi(2)).exp();
    let noise = filtered_noise(256, 256, seed, |[x, y]| bell(x.hypot(y), 0.25));
    let streaks = filtered_noise(256, 256, seed + 100, |[x, y]| {
        bell(cosine * x + sine * y, 0.13) * bell(cosine * y - sine * x, 0.009)
    });
    let gains = [(0.4 / variance(&noise)).sqrt(), (0.35 / variance(&streaks)).sqrt()];
    let pixel = |i: usize| {
        let (x, y) = ((i % 256) as f64, (i / 256) as f64);
        let weave =
            0.5 * ((TAU * (0.21 * x + 0.01 * y)).cos() + (TAU * (0.17 * y - 0.012 * x)).cos());
        (gains[0] * f64::from(noise[i]) + gains[1] * f64::from(streaks[i]) + weave) as f32
    };
    Photo::new(256, 256, &(0..256 * 256).map(pixel).collect::<Vec<_>>()).unwrap()
}

fn image(model: &Model) -> Vec<f32> {
    render(model, &options(|_| ()), Region::new(512, 512))
}

/// The correlation of a 512-pixel image with itself, shifted.
fn lagged(image: &[f32], [x, y]: [usize; 2]) -> f64 {
    let lag = y * 512 + x;
    covariance(&image[lag..], &image[..image.len() - lag]) / variance(image)
}

fn two_groups() -> Model {
    let model = planted(&[(2, 0.5, [0.0, 0.0]), (5, 0.5, [0.125, 0.0])]);
    let polygon = vec![[0.1, -0.1], [0.2, 0.0], [0.1, 0.1]];
    model.edit(&Edit::Lasso { polygon, name: "waves".into() }, &[]).unwrap()
}

#[test]
fn noise_streaks_and_a_weave_each_get_their_own_group() {
    for (seed, (angle, cosines)) in
        (0..).zip([(35.0, true), (130.0, true), (60.0, false), (155.0, true)])
    {
        let mut options = AnalyzeOptions::default();
        options.cosines = cosines;
        let model = analyze(&mixture(angle, seed), &options).unwrap().model;
        let (kinds, shares): (Vec<_>, _) =
            (model.groups.iter().map(|group| group.kind).collect(), model.group_shares());
        println!("{angle}: {kinds:?} {shares:.3?}");
        assert_eq!(kinds, [GroupKind::Stochastic, GroupKind::Directional, GroupKind::Periodic]);
        assert!(
            shares
                .iter()
                .zip([0.4, 0.35, 0.25])
                .all(|(found, planted)| (found - planted).abs() < 0.07)
        );
    }
    assert_eq!(Model::preset("sand").unwrap().groups.len(), 1);
}

#[test]
fn each_edit_does_to_its_group_what_it_says_and_leaves_the_other() {
    let model = two_groups();
    let (waves, noise) = (model.find_group("waves").unwrap(), model.find_group("noise").unwrap());
    let alone = |model: &Model, other: usize| image(&model.edit(&Edit::Delete, &[other]).unwrap());
    let after = |edit: Edit| {
        let edited = model.edit(&edit, &[waves]).unwrap();
        assert!(correlation(&alone(&edited, waves), &alone(&model, waves)) > 0.999, "{edit:?}");
        alone(&edited, noise)
    };
    // The waves are 8 pixels long, so 4 pixels along them they are opposite.
    let before = alone(&model, noise);
    assert!(
        lagged(&before, [4, 0]) < -0.9
            && lagged(&before, [0, 4]) > 0.9
            && (variance(&before) - 0.5).abs() < 0.06
    );
    assert!(lagged(&after(Edit::Rotate(90.0)), [0, 4]) < -0.9);
    assert!(lagged(&after(Edit::Rotate(45.0)), [3, 3]) < -0.85);
    assert!(lagged(&after(Edit::Scale(1.5)), [6, 0]) < -0.9);
    assert!(lagged(&after(Edit::Translate([0.125, 0.0])), [2, 0]) < -0.9);
    assert!((variance(&after(Edit::Gain(5.0))) / variance(&before) - 25.0).abs() < 0.5);
    let reach = [0.5, 1.0, 1.4, 2.0].map(|ratio| lagged(&after(Edit::Bandwidth(ratio)), [0, 12]));
    assert!(reach.is_sorted_by(|a, b| *a > b + 0.08), "{reach:?}");
}

#[test]
fn the_solid_follows_an_edit() {
    let wood = Model::preset("wood").unwrap();
    let roughness = |model: &Model| {
        let block = render(model, &options(|o| o.solid = true), Region::block(64, 64, 64));
        let red: Vec<f32> = block.into_iter().step_by(3).collect();
        [1, 64, 4096].map(|lag| {
            variance(&red[lag..].iter().zip(&red).map(|(a, b)| a - b).collect::<Vec<_>>())
        })
    };
    let ([x, y, z], turned) =
        (roughness(&wood), roughness(&wood.edit(&Edit::Rotate(90.0), &[]).unwrap()));
    assert!(
        y > 1.3 * x && [y, x, z].iter().zip(turned).all(|(a, b)| (a / b - 1.0).abs() < 0.15),
        "{x} {y} {z} {turned:?}"
    );
    let larger = roughness(&wood.edit(&Edit::Scale(4.0), &[]).unwrap());
    assert!(larger[1] < 0.4 * y && larger[2] < 0.4 * z);
}

#[test]
fn cutting_and_pasting_gives_the_texture_back_and_many_edits_do_not_swell_it() {
    let model = two_groups();
    let waves = [model.find_group("waves").unwrap()];
    let back = model.edit(&Edit::Delete, &waves).unwrap().paste(&model, &waves).unwrap();
    assert!(back.groups == model.groups && correlation(&image(&back), &image(&model)) > 0.999);
    let twice = model.paste(&model, &waves).unwrap();
    assert!(twice.groups[2].name == "waves 2" && (variance(&image(&twice)) - 1.5).abs() < 0.12);

    let rock = Model::preset("rock").unwrap();
    let ratios = [1.2, 0.8].iter().cycle().take(30);
    let worn = ratios
        .fold(rock.clone(), |model, &ratio| model.edit(&Edit::Bandwidth(ratio), &[]).unwrap());
    assert!(worn.gaussian_count() <= 14 * rock.gaussian_count());
}

#[test]
fn ellipses_wavelets_and_patterns_take_their_own_edits() {
    let mut by_ellipses = AnalyzeOptions::default();
    by_ellipses.method = Method::Ellipse;
    let model = analyze(&mixture(35.0, 1), &by_ellipses).unwrap().model;
    let turned = model.edit(&Edit::Rotate(20.0), &[]).unwrap();
    let mut pairs = model.channels[0].ellipses.iter().zip(&turned.channels[0].ellipses);
    assert!(
        pairs.len() > 1
            && pairs.all(|(a, b)| ((b.angle - a.angle).rem_euclid(180.0) - 20.0).abs() < 1e-3)
    );

    let fine = wavelets(&[1.0, 1.0]).edit(&Edit::BandGains(vec![3.0, 0.0]), &[]).unwrap();
    assert!(
        correlation(&image(&fine), &image(&wavelets(&[1.0]))) > 0.999
            && (variance(&image(&fine)) / 0.265 - 9.0).abs() < 0.3
    );
    assert_eq!(
        image(&wavelets(&[1.0]).edit(&Edit::Scale(4.0), &[]).unwrap()),
        image(&wavelets(&[0.0, 0.0, 1.0]))
    );

    let weave = patterned("weave", &[0.0, 8.0, 0.3, 0.3, 0.0, 0.0]);
    let (before, stronger) =
        (image(&weave), image(&weave.edit(&Edit::Contrast(2.0), &[]).unwrap()));
    assert!(
        (mean(&before) - mean(&stronger)).abs() < 0.01
            && (variance(&stronger) / variance(&before) - 4.0).abs() < 0.01
    );
    let turned = image(&weave.edit(&Edit::Rotate(90.0), &[]).unwrap());
    assert!(correlation(&transpose(&turned, 512), &before) > 0.9);
}

#[test]
fn the_command_edits_in_place_lists_groups_and_names_what_it_refuses() {
    let folder = Folder::new();
    two_groups().save(folder.path("m.grain")).unwrap();
    wavelets(&[1.0]).save(folder.path("w.grain")).unwrap();
    assert!(folder.run("info m.grain").0.contains("    2     50.0%  periodic     waves"));
    folder.run("edit m.grain -o m.grain --group 2 --gain 3 --rotate -30 --name <b>cloth");
    let info: serde_json::Value =
        serde_json::from_str(&folder.run("info m.grain --json").0).unwrap();
    assert!(
        info["groups"][1]["name"] == "<b>cloth"
            && (info["groups"][1]["share"].as_f64().unwrap() - 0.9).abs() < 1e-4
    );

    folder.run("edit preset:wood -o x.grain --paste m.grain --paste-group <b>cloth --gain 0.01 --tint #8040ff --contrast 0.5");
    let pasted = Model::load(folder.path("x.grain")).unwrap();
    assert!(
        pasted.groups.last().unwrap().name == "<b>cloth"
            && (pasted.mean[1] - 64.0 / 255.0).abs() < 1e-6
    );
    folder.run("edit w.grain -o x.grain --weights 0:0.5,0.25");
    assert_eq!(
        image(&Model::load(folder.path("x.grain")).unwrap()),
        image(&wavelets(&[0.5, 0.25]))
    );

    for (options, words) in [
        ("m.grain --group silk --gain 2", &["--group silk", "\"noise\""][..]),
        ("m.grain --gain -1", &["--gain -1", "0 to 1000"]),
        ("m.grain --scale nan", &["--scale"]),
        ("m.grain --delete", &["--group"]),
        ("m.grain --weights 1,1", &["--weights", "does not apply"]),
        ("m.grain --lasso 0.4,0.4,0.5,0.4,0.4,0.5", &["--lasso", "nothing"]),
        ("m.grain --paste w.grain", &["--paste", "Gabor"]),
        ("w.grain --band-gains 1,2", &["--band-gains", "1 bands"]),
        ("w.grain --rotate 10", &["--rotate", "wavelet"]),
        ("w.grain --weights 4,4,4", &["--weights", "limit"]),
    ] {
        folder.refuses(&format!("edit -o new.grain {options}"), words);
    }
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn any_edits_give_a_valid_model_or_an_error(mut model in any_model(), steps in proptest::collection::vec((0usize..10, 0usize..4, 0.0f64..3.0), 1..7)) {
        for (kind, group, x) in steps {
            let groups = Vec::from_iter(group.checked_sub(1));
            let polygon = vec![[0.0, 0.0], [x, 0.0], [0.0, 1.0]];
            let edits = [Edit::Rotate(100.0 * x), Edit::Scale(x), Edit::Translate([x - 1.0, 0.1]), Edit::Gain(x.floor()), Edit::Bandwidth(x), Edit::Delete, Edit::Name("noise".into()), Edit::Lasso { polygon, name: "a".into() }, Edit::Regroup];
            let edited = edits.get(kind).map_or_else(|| model.paste(&model, &groups), |edit| model.edit(edit, &groups));
            model = edited.unwrap_or(model);
            prop_assert!(render(&model, &options(|_| ()), Region::new(4, 4)).iter().all(|value| value.is_finite()));
        }
    }
}

#[test]
fn silencing_every_group_leaves_the_mean() {
    let paper = Model::preset("paper").unwrap();
    let all: Vec<usize> = (0..paper.groups.len()).collect();
    for edit in [Edit::Gain(0.0), Edit::Delete] {
        let flat: Vec<f32> =
            render(&paper.edit(&edit, &all).unwrap(), &options(|_| ()), Region::new(1, 1));
        assert_eq!(flat, paper.mean, "{edit:?}");
    }
}

#[test]
fn scaling_keeps_the_signs_of_wavelet_weights() {
    let model = wavelets(&[-1.0, 1.0]);
    assert!(image(&model.edit(&Edit::Scale(1.0), &[]).unwrap()) == image(&model));
}

#[test]
fn a_paste_past_the_limit_of_groups_is_refused() {
    let mut model = two_groups();
    model.groups.extend((2..200).map(|n| Group::new(format!("part {n}"), GroupKind::Stochastic)));
    assert!(model.paste(&model, &[]).unwrap_err().to_string().contains("at most 256 groups"));
}
