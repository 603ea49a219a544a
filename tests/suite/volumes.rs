//! Solids and animations, through the library.

use graincast::{
    AnalyzeOptions, Animation, Backend, Component, Isa, Lift, Model, Photo, Region, RenderOptions,
    Renderer, Solid, analyze,
};
use proptest::prelude::*;

use crate::support::models::{any_model, any_options, planted, seeded};
use crate::support::signal::*;
use crate::support::{options, render};

fn animation(speed: f64, period: Option<u32>) -> Option<Animation> {
    let mut animation = Animation::default();
    (animation.speed, animation.period) = (speed, period);
    Some(animation)
}

fn lifted(mut model: Model, lifts: &[Lift]) -> Model {
    for component in model.channels.iter_mut().flat_map(|channel| &mut channel.components) {
        let Component::Gabor(band) = component else { continue };
        band.gaussians.iter_mut().for_each(|gaussian| gaussian.lifts = lifts.to_vec());
    }
    model
}

/// The correlation of a 64^3 grey block with itself, moved by `step`.
fn moved(block: &[f32], [x, y, z]: [usize; 3]) -> f64 {
    let shift = (z * 64 + y) * 64 + x;
    correlation(&block[shift..], &block[..block.len() - shift])
}

fn block(model: &Model) -> Vec<f32> {
    render(model, &options(|o| o.solid = true), Region::block(64, 64, 64))
}

#[test]
fn one_gaussian_has_the_correlations_of_the_3d_formula() {
    let model = lifted(planted(&[(2, 0.5, [0.1, 0.15])]), &[Lift::new(1.0, 3, -0.2)]);
    let noise = block(&model);
    assert!((variance(&noise) / 0.5 - 1.0).abs() < 0.06);
    for [x, y, z] in [[0, 0, 1], [0, 0, 3], [1, 0, 1], [0, 2, 1], [1, 1, 2]] {
        let spread =
            bandwidth(2).powi(2) * (x * x + y * y) as f64 + bandwidth(3).powi(2) * (z * z) as f64;
        let turns = 0.1 * x as f64 + 0.15 * y as f64 - 0.2 * z as f64;
        let expected =
            (-std::f64::consts::PI / 2.0 * spread).exp() * (std::f64::consts::TAU * turns).cos();
        assert!((moved(&noise, [x, y, z]) - expected).abs() < 0.04, "{x} {y} {z}");
    }
}

fn streaks(along: [f64; 2], seed: u64) -> Photo {
    let power = |[x, y]: [f64; 2]| {
        1.0 / (1.0 + (60.0 * (along[0] * x + along[1] * y)).powi(2))
            / (1.0 + 20.0 * (x * x + y * y))
    };
    Photo::new(128, 128, &filtered_noise(128, 128, seed, power)).unwrap()
}

fn solid_of(photo: &Photo, change: impl FnOnce(&mut AnalyzeOptions)) -> (Solid, Vec<f32>) {
    let mut options = AnalyzeOptions::default();
    change(&mut options);
    let analysis = analyze(photo, &options).unwrap();
    (analysis.solid.unwrap_or(Solid::Auto), block(&analysis.model))
}

#[test]
fn an_isotropic_photo_gives_a_solid_that_is_alike_in_every_direction() {
    let noise =
        filtered_noise(128, 128, 1, |[x, y]| 1.0 / (1.0 + 200.0 * (x * x + y * y)).powf(1.5));
    let (solid, noise) = solid_of(&Photo::new(128, 128, &noise).unwrap(), |_| ());
    assert_eq!(solid, Solid::Isotropic);
    for (flat, deep) in [
        ([1, 0, 0], [0, 0, 1]),
        ([3, 0, 0], [0, 0, 3]),
        ([0, 3, 0], [1, 2, 2]),
        ([2, 2, 0], [0, 2, 2]),
    ] {
        assert!((moved(&noise, flat) - moved(&noise, deep)).abs() < 0.06, "{deep:?}");
    }
}

#[test]
fn a_directional_photo_gives_fibres_or_layers_along_its_grain() {
    let root = std::f64::consts::FRAC_1_SQRT_2;
    for (grain, along, across) in [
        ([1.0, 0.0], [4, 0, 0], [0, 4, 0]),
        ([0.0, 1.0], [0, 4, 0], [4, 0, 0]),
        ([root, root], [3, 3, 0], [0, 4, 0]),
    ] {
        let (solid, fibres) = solid_of(&streaks(grain, 2), |_| ());
        assert_eq!(solid, Solid::Grain);
        assert!(
            moved(&fibres, along) > 0.45
                && moved(&fibres, across) < 0.2
                && moved(&fibres, [0, 0, 4]) < 0.2,
            "{grain:?}"
        );
        let layers = solid_of(&streaks(grain, 2), |o| o.solid = Solid::Layers).1;
        assert!((moved(&layers, [0, 0, 4]) - moved(&layers, along)).abs() < 0.15, "{grain:?}");
    }
}

#[test]
fn photos_of_the_sides_decide_what_lies_along_z() {
    let end_grain = Photo::new(
        128,
        128,
        &filtered_noise(128, 128, 3, |[x, y]| 1.0 / (1.0 + 20.0 * (x * x + y * y))),
    )
    .unwrap();
    let side = || Some(streaks([0.0, 1.0], 4));
    assert!(moved(&solid_of(&end_grain, |_| ()).1, [0, 0, 4]) < 0.15);
    for sides in [[side(), None], [side(), side()]] {
        let fibres = solid_of(&end_grain, |o| o.sides = sides).1;
        assert!(
            (moved(&fibres, [0, 0, 4]) - 0.66).abs() < 0.15 && moved(&fibres, [4, 0, 0]) < 0.15
        );
    }
}

#[test]
fn three_photos_of_an_isotropic_material_leave_no_streaks_on_oblique_cuts() {
    let photo = |seed: u64| {
        let power = |[x, y]: [f64; 2]| 1.0 / (1.0 + 60.0 * (x * x + y * y)).powi(2);
        Photo::new(128, 128, &filtered_noise(128, 128, seed, power)).unwrap()
    };
    let noise = solid_of(&photo(1), |o| o.sides = [2, 3].map(|seed| Some(photo(seed)))).1;
    // Lifts that fit the sides alone are free to do anything on other cuts.
    assert!(noise == solid_of(&photo(1), |o| o.solid = Solid::Isotropic).1);
}

#[test]
fn frames_change_smoothly_at_constant_contrast_without_drifting() {
    let model = planted(&[(2, 0.5, [0.2, 0.0]), (3, 0.5, [0.05, 0.05])]);
    for solid in [false, true] {
        let options = options(|o| (o.solid, o.animation) = (solid, animation(0.25, None)));
        let frame = |frame: i64| render(&model, &options, Region::new(400, 400).at_frame(frame));
        let frames: Vec<Vec<f32>> = (0..40).map(frame).collect();
        assert!(frames.iter().all(|frame| (variance(frame) - 1.0).abs() < 0.07));
        let steps: Vec<f64> =
            frames.windows(2).map(|pair| 1.0 - correlation(&pair[0], &pair[1])).collect();
        assert!(
            steps.iter().all(|step| *step < 0.04 && (step / steps[0] - 1.0).abs() < 0.2),
            "{steps:?}"
        );
        assert!(correlation(&frames[0], &frame(1000)).abs() < 0.04);
        let [left, right] =
            [(0, 4), (4, 0)].map(|(a, b)| correlation(&frames[a][1..], &frames[b][..159_999]));
        assert!((left - right).abs() < 0.04);
    }
}

#[test]
fn a_solid_tiles_on_every_axis_and_loops_with_full_contrast() {
    let model = planted(&[(1, 0.4, [0.25, 0.0]), (3, 0.3, [0.1, 0.1]), (7, 0.3, [0.004, 0.0])]);
    let wrapped = |seed: u64| {
        options(|o| {
            (o.solid, o.seed, o.period, o.z_period, o.animation) =
                (true, seed, Some([30, 21]), Some(17), animation(0.5, Some(12)));
        })
    };
    let tile = Region::block(30, 21, 17);
    let first = render(&model, &wrapped(0), tile);
    for other in [tile.at(30, -21), tile.at_z(-17 << 40), tile.at_frame(12)] {
        assert!(render(&model, &wrapped(0), other) == first);
    }
    assert!(render(&model, &wrapped(0), tile.at_frame(11)) != first);
    let total: f64 = (0..40).map(|seed| variance(&render(&model, &wrapped(seed), tile))).sum();
    assert!((total / 40.0 - 1.0).abs() < 0.12, "{total}");
}

#[test]
fn a_scaled_solid_is_the_same_field_and_points_are_its_voxels() {
    let model = Model::preset("wood").unwrap();
    let renderer = |scale: f64| {
        Renderer::new(&model, &options(|o| (o.solid, o.scale) = (true, scale))).unwrap()
    };
    let voxels: Vec<f32> = renderer(1.0).render(Region::block(8, 8, 8).at_z(-3)).unwrap();
    let centres = |scale: f64| -> Vec<[f64; 3]> {
        (0..512)
            .map(|i| [i % 8, i / 8 % 8, i / 64 - 3].map(|at| (f64::from(at) + 0.5) * scale))
            .collect()
    };
    assert!(renderer(1.0).sample_points(&centres(1.0), 0).unwrap() == voxels);
    let magnified = renderer(3.0).sample_points(&centres(3.0), 0).unwrap();
    assert!(magnified.iter().zip(&voxels).all(|(a, b)| (a - b).abs() < 1e-3));
    let flat = Renderer::new(&model, &options(|_| ())).unwrap();
    assert!(
        flat.render::<u8>(Region::block(8, 8, 8)).is_err()
            && flat.render::<u8>(Region::new(8, 8).at_frame(1)).is_err()
    );
}

fn any_deep_case() -> impl Strategy<Value = (Model, RenderOptions, Region)> {
    let lift = (0.01f32..1.0, 1u8..15, -0.6f32..0.6)
        .prop_map(|(share, level, frequency)| Lift::new(share, level, frequency));
    let time = (proptest::option::of(0.001f64..2.0), proptest::option::of(1u32..50));
    let place = (-(1i64 << 59)..1 << 59, proptest::option::of(1u32..40), any::<bool>());
    (any_model(), proptest::collection::vec(lift, 0..3), any_options(), time, place).prop_map(
        |(model, lifts, mut options, (speed, frames), (at, z_period, is_flat))| {
            options.animation = speed.and_then(|speed| animation(speed, frames));
            options.solid = speed.is_none() || !is_flat;
            options.z_period = z_period.filter(|_| options.solid && options.period.is_some());
            let region =
                if options.solid { Region::block(19, 10, 3).at_z(at) } else { Region::new(19, 10) };
            (
                lifted(model, &lifts),
                options,
                region.at(at >> 20, -7).at_frame(speed.map_or(0, |_| -at)),
            )
        },
    )
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn scattered_points_match_the_reference(
        (model, solid, region) in any_deep_case(),
        flat in any_options(),
        points in proptest::collection::vec([-1e4..1e4, -1e15..1e15, -50.0..50.0], 30),
    ) {
        for mut options in [solid, flat] {
            let mut sample = |backend, isa| {
                (options.backend, options.isa) = (backend, isa);
                Renderer::new(&model, &options).unwrap().sample_points(&points, region.frame()).unwrap()
            };
            let expected = sample(Backend::Reference, None);
            for &isa in Isa::ALL.iter().filter(|isa| isa.is_available()) {
                prop_assert!(sample(Backend::Cpu, Some(isa)) == expected, "{:?}", isa);
            }
        }
    }

    #[test]
    fn every_instruction_set_matches_the_reference((model, mut options, region) in any_deep_case()) {
        options.backend = Backend::Reference;
        let expected = render(&model, &options, region);
        for &isa in Isa::ALL.iter().filter(|isa| isa.is_available()) {
            (options.backend, options.isa) = (Backend::Cpu, Some(isa));
            prop_assert!(render(&model, &options, region) == expected, "{:?}", isa);
        }
    }
}
