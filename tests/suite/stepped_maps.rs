//! Maps of few values are never blended, and the other maps agree with them.

use std::collections::BTreeSet;

use graincast::{Method, Photo, Region};

use crate::support::photos::{drawn, fitted, hashed, pebbles, save, with_cut_out, with_material};
use crate::support::{options, render};

#[test]
fn pixel_art_and_ids_keep_their_own_values_when_magnified_or_wrapped_too() {
    let palette = |x: i64, y: i64| (6.0 * hashed(x / 3, y / 2)).floor();
    let art =
        drawn(96, 96, |x, y| [20.0, 35.0, 9.0].map(|step| (30.0 + step * palette(x, y)) / 255.0));
    let ids = drawn(96, 96, |x, y| [(200.0 * hashed(x / 9, y / 7)).floor() / 255.0]);
    for photo in [art, ids] {
        let values = |samples: Vec<f32>| {
            let pixel = |own: &[f32]| {
                Vec::from_iter(own.iter().map(|value| (255_000.0 * value).round() as u32))
            };
            BTreeSet::from_iter(samples.chunks(photo.outputs()).map(pixel))
        };
        let model = fitted(&photo, Method::Patches);
        for (scale, period) in [(1.0, None), (2.5, None), (1.0, Some([211, 190]))] {
            let found = render(
                &model,
                &options(|own| (own.scale, own.period) = (scale, period)),
                Region::new(300, 300),
            );
            assert!(values(found).is_subset(&values(photo.samples())), "{scale} {period:?}");
        }
    }
}

#[test]
fn the_colour_agrees_with_a_cut_out() {
    let folder = with_cut_out(128);
    // Stones leave out those that the photo's edge cuts, which in so small a photo are many.
    for (method, most) in [("patches", 0.05), ("stones", 0.08)] {
        folder.run(&format!("render set -o <MAP>.npy --size 400 --method {method}"));
        let [colour, opacity, metal] = ["color", "opacity", "metalness"]
            .map(|name| folder.array::<u8>(&format!("{name}.npy")));
        assert!(opacity.iter().chain(&metal).all(|value| [0, 255].contains(value)));
        assert!(colour.chunks(3).zip(&opacity).all(|(pixel, &own)| (pixel[0] == 0) == (own == 0)));
        let covered = opacity.iter().filter(|&&own| own > 0).count() as f32 / opacity.len() as f32;
        assert!((covered - 1.0 / 3.0).abs() < most, "{covered}");
    }
}

#[test]
fn a_photo_of_little_contrast_is_still_blended() {
    let faint = Vec::from_iter(
        pebbles().samples().chunks(3).map(|own| (120.0 + 12.0 * own[1]).round() / 255.0),
    );
    let photo = Photo::new(pebbles().width(), pebbles().height(), &faint).unwrap();
    let found = render(&fitted(&photo, Method::Patches), &options(|_| ()), Region::new(400, 400));
    assert!(BTreeSet::from_iter(found.iter().map(|value| value.to_bits())).len() > 1000);
}

#[test]
fn a_flat_map_stays_exactly_flat() {
    let folder = with_material(64);
    save(&folder, "set/Stone_Metalness.png", [48, 32], |_, _| [77.0 / 255.0]);
    for flags in ["patches", "patches --scale 0.37", "wavelet", "gabor --scale 0.6"] {
        folder.run(&format!(
            "render set --maps metalness -o a.npy --depth 32f --size 90 --method {flags}"
        ));
        let found = folder.array::<f32>("a.npy");
        assert!(
            found.iter().all(|&value| value == found[0]) && (255.0 * found[0] - 77.0).abs() < 1e-3,
            "{flags}"
        );
    }
}
