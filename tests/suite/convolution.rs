//! Fine bands that are drawn by filtering white noise look as they do with impulses.

use graincast::{Animation, Budget, Channel, Model, Region, RenderOptions};

use crate::support::models::planted;
use crate::support::signal::{correlation, variance};
use crate::support::{Folder, ROOT, options, render};

/// Its convolved bands alone, without the curve.
fn fine() -> Model {
    let model = Model::load(format!("{ROOT}/tests/released/v3/convolved.grain")).unwrap();
    let bands = model.channels[0].bands().filter(|band| band.level <= 3).cloned().collect();
    Model::new(vec![0.0], vec![Channel::new(vec![1.0], bands)])
}

fn with_impulses(options: &RenderOptions) -> RenderOptions {
    let mut options = options.clone();
    options.budget = Budget::Kernels(200);
    options
}

#[test]
fn contrast_and_grain_are_those_of_impulses() {
    let model = fine();
    for (scale, solid) in
        [(1.0, false), (0.3, false), (0.7, false), (3.3, false), (1.0, true), (0.5, true)]
    {
        let own = options(|o| (o.scale, o.solid) = (scale, solid));
        let (width, step) = (if solid { 96 } else { 512 }, if scale > 1.0 { 3 } else { 1 });
        let region = Region::block(width, width, if solid { 24 } else { 1 });
        let [convolved, impulses] =
            [&own, &with_impulses(&own)].map(|own| render(&model, own, region));
        let contrast = (variance(&convolved) / variance(&impulses)).sqrt();
        assert!((contrast - 1.0).abs() < 0.05, "{scale} {solid}: {contrast}");
        assert!(correlation(&convolved, &impulses).abs() < 0.1, "{scale} {solid} has impulses");
        let width = width as usize;
        let lags =
            [1, 2, width, width + 1, width - 1].into_iter().chain(solid.then_some(width * width));
        for lag in lags.map(|lag| lag * step) {
            let [found, wanted] = [&convolved, &impulses]
                .map(|own| correlation(&own[lag..], &own[..own.len() - lag]));
            assert!(
                (found - wanted).abs() < 0.08,
                "{scale} {solid} at {lag}: {found} for {wanted}"
            );
        }
    }
}

#[test]
fn broad_shapes_do_not_ripple_from_site_to_site() {
    let samples = render(&fine(), &options(|o| o.scale = 3.0), Region::new(3072, 192));
    // The sums along 64 sites, of the pixels at one place between them.
    let sums = |phase: usize| {
        Vec::from_iter(samples.chunks(192).map(|run| run[phase..].iter().step_by(3).sum::<f32>()))
    };
    let ripple = (variance(&sums(0)) / variance(&sums(1))).sqrt();
    assert!((ripple - 1.0).abs() < 0.01, "{ripple}");
}

#[test]
fn an_animation_keeps_its_contrast_and_its_pace() {
    let (model, own) = (fine(), options(|o| o.animation = Some(Animation::default())));
    let frames = |own: &RenderOptions| {
        Vec::from_iter(
            (0..9).map(|frame| render(&model, own, Region::new(256, 256).at_frame(frame))),
        )
    };
    let (convolved, impulses) = (frames(&own), frames(&with_impulses(&own)));
    let wanted = 1.0 - correlation(&impulses[0], &impulses[1]);
    for pair in convolved.windows(2) {
        let contrast = (variance(&pair[0]) / variance(&impulses[0])).sqrt();
        let pace = ((1.0 - correlation(&pair[0], &pair[1])) / wanted).sqrt();
        assert!((contrast - 1.0).abs() < 0.04 && (0.7..1.4).contains(&pace), "{contrast}, {pace}");
    }
}

#[test]
fn a_morph_keeps_its_contrast_and_changes_smoothly() {
    let (first, second) = (fine(), planted(&[(2, 0.4, [0.2, 0.1]), (5, 0.2, [0.0, 0.05])]));
    for second in [&first, &second] {
        let at = |amount: f64| {
            render(&first.morph(second, amount).unwrap(), &options(|_| ()), Region::new(384, 384))
        };
        let steps = [0.0, 0.05, 0.5, 0.55, 1.0].map(at);
        assert!(correlation(&steps[0], &steps[1]) > 0.9 && correlation(&steps[2], &steps[3]) > 0.9);
        let [start, _, middle, _, end] = steps.map(|own| variance(&own));
        assert!((0.85..1.15).contains(&(2.0 * middle / (start + end))), "{start} {middle} {end}");
    }
}

#[test]
fn two_layers_of_a_stack_have_unrelated_grain() {
    let (folder, mut other) = (Folder::new(), fine());
    other.mean = vec![0.01];
    fine().save(folder.path("a.grain")).unwrap();
    other.save(folder.path("b.grain")).unwrap();
    let layers = |text: &str| {
        folder.write("s.toml", text);
        let model = Model::open_stack(folder.path("s.toml")).unwrap();
        render(&model, &options(|_| ()), Region::new(128, 128))
    };
    let below = "[[layer]]\nsource = 'a.grain'\n";
    let above = |more: &str| layers(&format!("{below}[[layer]]\nsource = 'b.grain'\n{more}"));
    assert!(correlation(&layers(below), &above("")).abs() < 0.1);
    assert!(correlation(&layers(below), &above("seed = 0")) > 0.9);
}
