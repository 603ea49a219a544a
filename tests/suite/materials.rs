//! The maps of a material stay together, and keep the contract.

use graincast::{AnalyzeOptions, Backend, Green, Method, Model, Photo, Region, Renderer, analyze};
use proptest::prelude::*;

use crate::support::models::seeded;
use crate::support::photos::with_material;
use crate::support::signal::{correlation, mean, variance};
use crate::support::{ROOT, options, render};

/// Colour, normal, roughness, height and occlusion, as the example has them.
const OUTPUTS: usize = 9;
const HEIGHT: usize = 7;

fn plane(samples: &[f32], output: usize) -> Vec<f32> {
    samples[output..].iter().step_by(OUTPUTS).copied().collect()
}

/// The correlations of red and green with the height's slopes.
fn with_slopes(samples: &[f32], width: usize) -> [f64; 2] {
    let height = plane(samples, HEIGHT);
    [(3, 1), (4, width)].map(|(output, step)| {
        let slopes: Vec<f32> = height.iter().zip(&height[2 * step..]).map(|(a, b)| b - a).collect();
        correlation(&plane(samples, output)[step..][..slopes.len()], &slopes)
    })
}

fn released(name: &str) -> Model {
    Model::load(format!("{ROOT}/tests/released/v2/{name}.grain")).unwrap()
}

#[test]
fn maps_keep_their_means_and_correlations_and_normals_follow_the_height() {
    let photo = Photo::open(with_material(256).path("set")).unwrap();
    let own = photo.samples();
    for (method, flips) in
        [(Method::Patches, false), (Method::Patches, true), (Method::Gabor, false)]
    {
        let mut how = AnalyzeOptions::default();
        (how.method, how.flips) = (method, [flips; 2]);
        let found =
            render(&analyze(&photo, &how).unwrap().model, &options(|_| ()), Region::new(900, 900));
        for a in 0..OUTPUTS {
            let [wanted, got] = [&own, &found].map(|samples| plane(samples, a));
            assert!(
                (mean(&wanted) - mean(&got)).abs() < 0.1 * variance(&wanted).sqrt(),
                "{method:?}: {a}"
            );
        }
        for (a, b) in [(1, 6), (1, 7), (1, 8), (6, 7), (6, 8), (7, 8)] {
            let [wanted, got] =
                [&own, &found].map(|samples| correlation(&plane(samples, a), &plane(samples, b)));
            assert!((wanted - got).abs() < 0.1, "{method:?}, {a} with {b}: {wanted}, {got}");
        }
        let (wanted, got) = (with_slopes(&own, 256), with_slopes(&found, 900));
        assert!(
            got[0] < -0.5 && (0..2).all(|axis| (wanted[axis] - got[axis]).abs() < 0.1),
            "{method:?} {flips}: {wanted:?}, {got:?}"
        );
    }
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn a_map_has_the_same_bits_alone_in_any_crop_and_at_points(
        name in prop::sample::select(&["material", "material-noise"][..]),
        scale in prop_oneof![Just(1.0), 0.1..3.0, Just(1e-3)],
        period in prop::option::of([1u32..200, 1u32..200]),
        (x, y, seed) in (-(1i64 << 40)..1 << 40, -(1i64 << 40)..1 << 40, any::<u64>()),
    ) {
        let model = released(name);
        let of = |maps: &[&str], backend, green| options(|o| {
            (o.scale, o.period, o.seed, o.backend, o.normal_green) = (scale, period, seed, backend, green);
            o.maps = maps.iter().map(|&name| name.into()).collect();
        });
        let all = render(&model, &of(&[], Backend::Cpu, Green::Up), Region::new(90, 20).at(x - 70, y - 10));
        let (crop, mut first) = (Region::new(20, 10).at(x, y), 0);
        let part = |outputs: std::ops::Range<usize>| -> Vec<f32> {
            let pixels = all.chunks(90 * OUTPUTS).skip(10).flat_map(|row| row.chunks(OUTPUTS).skip(70));
            pixels.flat_map(|pixel| &pixel[outputs.clone()]).copied().collect()
        };
        for (name, outputs) in [("color", 3), ("normal", 3), ("roughness", 1), ("height", 1), ("ao", 1)] {
            prop_assert!(render(&model, &of(&[name], Backend::Reference, Green::Up), crop) == part(first..first + outputs), "{name}");
            first += outputs;
        }
        let packed: Vec<f32> = part(6..9).chunks(3).flat_map(|own| [own[2], own[0], 0.0]).collect();
        prop_assert!(render(&model, &of(&["orm"], Backend::Cpu, Green::Up), crop) == packed);
        for (up, down) in part(3..6).chunks(3).zip(render(&model, &of(&["normal"], Backend::Cpu, Green::Down), crop).chunks(3)) {
            prop_assert!((up.iter().map(|part| (2.0 * part - 1.0).powi(2)).sum::<f32>() - 1.0).abs() < 1e-5);
            prop_assert!(up[0] == down[0] && (up[1] + down[1] - 1.0).abs() < 1e-6);
        }
        let renderer = Renderer::new(&model, &of(&[], Backend::Cpu, Green::Up)).unwrap();
        prop_assert_eq!(&renderer.sample([x as f64 + 0.5, y as f64 + 0.5]).unwrap()[..], &part(0..OUTPUTS)[..OUTPUTS]);
    }
}
