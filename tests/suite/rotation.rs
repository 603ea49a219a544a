//! Turning and varying one source, and the fractal presets.

use graincast::{Model, Region, Renderer};

use crate::support::signal::{correlation, mean, variance};
use crate::support::{ROOT, options, render};

fn stones() -> Model {
    Model::load(format!("{ROOT}/tests/released/v3/stones.grain")).unwrap()
}

#[test]
fn a_right_angle_moves_pixels_clockwise_and_turns_normals() {
    let maps = || vec!["id".into(), "normal".into()];
    let upright = render(&stones(), &options(|o| o.maps = maps()), Region::new(20, 20).at(0, -20));
    let turned = render(
        &stones(),
        &options(|o| (o.maps, o.rotate[2]) = (maps(), 90.0)),
        Region::new(20, 20),
    );
    for (at, own) in turned.chunks(4).enumerate() {
        let from = &upright[4 * ((19 - at % 20) * 20 + at / 20)..];
        assert_eq!(own[0], from[0]);
        assert!(
            (own[1] - from[2]).abs() < 0.02 && (own[2] + from[1] - 1.0).abs() < 0.02,
            "{own:?}"
        );
    }
}

#[test]
fn any_angle_shows_the_texture_at_the_turned_place() {
    let (sine, cosine) = 30f64.to_radians().sin_cos();
    for name in ["rock", "cloud"] {
        let model = Model::preset(name).unwrap();
        for axis in [0, 2] {
            let own = options(|o| (o.solid, o.scale) = (true, 2.0));
            let back = |at: usize| {
                let (mut point, [a, b]) = (
                    [at % 12, at / 12 % 12, at / 144].map(|own| own as f64 + 0.5),
                    [(axis + 1) % 3, (axis + 2) % 3],
                );
                (point[a], point[b]) =
                    (cosine * point[a] + sine * point[b], cosine * point[b] - sine * point[a]);
                point
            };
            let expected = Renderer::new(&model, &own)
                .unwrap()
                .sample_points(&Vec::from_iter((0..1728).map(back)), 0)
                .unwrap();
            let mut turned = own.clone();
            turned.rotate[axis] = 30.0;
            assert!(
                correlation(&render(&model, &turned, Region::block(12, 12, 12)), &expected) > 0.99,
                "{name} {axis}"
            );
        }
    }
}

#[test]
fn variation_shows_from_afar_and_keeps_the_mean() {
    let model = Model::preset("sand").unwrap();
    let [even, varied] = [0.0, 0.6].map(|vary| {
        render(&model, &options(|o| (o.vary, o.scale) = (vary, 0.004)), Region::new(128, 128))
            .into_iter()
            .step_by(3)
            .collect::<Vec<_>>()
    });
    assert!(variance(&varied) > 20.0 * variance(&even));
    assert!((mean(&varied) / mean(&even) - 1.0).abs() < 0.03);
}

#[test]
fn fractals_have_the_same_values_flat_and_solid_and_close_without_a_step() {
    for name in ["cloud", "cells"] {
        let model = Model::preset(name).unwrap();
        let [flat, solid] = [false, true].map(|solid| {
            let region = if solid { Region::block(96, 96, 64) } else { Region::new(768, 768) };
            render(&model, &options(|o| (o.solid, o.scale) = (solid, 0.125)), region)
        });
        assert!(
            (mean(&flat) - mean(&solid)).abs() < 0.02
                && (variance(&flat) / variance(&solid) - 1.0).abs() < 0.2,
            "{name}"
        );
        let tile = render(&model, &options(|o| o.period = Some([200, 300])), Region::new(201, 300));
        let step = |x: usize| tile.chunks(201).map(|row| (row[x + 1] - row[x]).abs()).sum::<f32>();
        assert!(step(199) < 1.1 * (0..199).map(step).fold(0.0, f32::max), "{name}");
    }
}
