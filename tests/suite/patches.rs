//! What renders of patches look like, and that they keep the contract.

use graincast::{Backend, Depth, Isa, Model, Photo, Region, Renderer};
use proptest::prelude::*;

use crate::support::models::seeded;
use crate::support::photos::{bricks, drawn, hashed, patches, pebbles};
use crate::support::signal::{correlation, mean, variance};
use crate::support::{ROOT, options, render};

fn released(name: &str) -> Model {
    Model::load(format!("{ROOT}/tests/released/v2/{name}.grain")).unwrap()
}

fn light(value: f32) -> f32 {
    if value > 0.04045 { ((value + 0.055) / 1.055).powf(2.4) } else { value / 12.92 }
}

/// The mean of each row.
fn profile(samples: &[f32], width: usize) -> Vec<f32> {
    samples.chunks(width).map(|row| mean(row) as f32).collect()
}

/// The rows that are mortar all the way across, counted as runs.
fn courses(samples: &[f32], width: usize) -> usize {
    let is_mortar: Vec<bool> = profile(samples, width).iter().map(|&mean| mean > 0.8).collect();
    (0..is_mortar.len()).filter(|&y| is_mortar[y] && !is_mortar[(y + 1) % is_mortar.len()]).count()
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn every_instruction_set_crop_and_point_has_the_references_bits(
        name in prop::sample::select(&["patches", "patches-bricks", "patches-float"][..]),
        scale in prop_oneof![Just(1.0), Just(0.5), 0.05..3.0, Just(1e-3), Just(700.0)],
        period in prop::option::of([1u32..400, 1u32..400]),
        (x, y, seed) in (-(1i64 << 45)..1 << 45, -(1i64 << 59)..1 << 59, any::<u64>()),
        (left, top) in (0u32..520, 0u32..130),
    ) {
        let model = released(name);
        let on = |backend, isa| options(|o| (o.scale, o.period, o.seed, o.backend, o.isa) = (scale, period, seed, backend, isa));
        let crop = Region::new(40, 20).at(x + i64::from(left), y + i64::from(top));
        let expected = render(&model, &on(Backend::Reference, Some(Isa::Portable)), crop);
        for &isa in Isa::ALL.iter().filter(|isa| isa.is_available()) {
            let whole = render(&model, &on(Backend::Cpu, Some(isa)), Region::new(560, 150).at(x, y));
            let rows = whole.chunks(560 * model.outputs()).skip(top as usize).take(20);
            let found = rows.flat_map(|row| &row[left as usize * model.outputs()..][..40 * model.outputs()]);
            prop_assert!(found.map(|value| value.to_bits()).eq(expected.iter().map(|value| value.to_bits())), "{isa:?}");
        }
        let renderer = Renderer::new(&model, &on(Backend::Cpu, None)).unwrap();
        prop_assert_eq!(renderer.sample([x as f64 + 0.5, -2.5]).unwrap(), renderer.render::<f32>(Region::new(1, 1).at(x, -3)).unwrap());
    }
}

#[test]
fn pebbles_keep_their_colours_and_their_edges_and_each_seed_is_new() {
    let (photo, region) = (pebbles(), Region::new(1536, 1536));
    let model = patches(&photo, |_| ());
    let [own, found, other] = [
        photo.samples(),
        render(&model, &options(|_| ()), region),
        render(&model, &options(|o| o.seed = 1), region),
    ];
    assert!((mean(&found) - mean(&own)).abs() < 0.05 * variance(&own).sqrt());
    assert!((variance(&found) / variance(&own) - 1.0).abs() < 0.06);
    assert!(correlation(&found, &other).abs() < 0.1);
    // Steps between neighbours are mostly small and now and then large, where noise's are even.
    let kurtosis = |samples: &[f32]| {
        let squares: Vec<f32> =
            samples.iter().zip(&samples[3..]).map(|(a, b)| (a - b).powi(2)).collect();
        variance(&squares) / mean(&squares).powi(2)
    };
    assert!((kurtosis(&found) / kurtosis(&own) - 1.0).abs() < 0.1);
}

#[test]
fn a_period_of_any_size_wraps_with_no_seam() {
    let model = patches(&pebbles(), |_| ());
    for (width, height, scale) in
        [(300, 517, 1.0), (77, 64, 1.0), (401, 130, 0.4), (333, 250, 2.5), (1, 3, 1.0)]
    {
        let options = options(|o| (o.period, o.scale) = (Some([width, height]), scale));
        let tile = render(&model, &options, Region::new(width, height));
        assert!(
            tile == render(
                &model,
                &options,
                Region::new(width, height).at(-7 * i64::from(width), i64::from(height) << 40)
            )
        );
        let rows: Vec<&[f32]> = tile.chunks(3 * width as usize).collect();
        let step = |y: usize| {
            rows[y].iter().zip(rows[(y + 1) % rows.len()]).map(|(a, b)| (a - b).abs()).sum::<f32>()
        };
        assert!(
            width == 1 || step(rows.len() - 1) <= (0..rows.len() - 1).map(step).fold(0.0, f32::max),
            "{width}x{height}"
        );
    }
}

#[test]
fn courses_run_on_from_a_photo_that_neither_tiles_nor_is_level() {
    for slope in [0.0, 0.03] {
        let model = patches(&bricks(300, 17.3, slope), |_| ());
        let far = render(&model, &options(|_| ()), Region::new(3000, 692).at(1 << 40, -(1 << 30)));
        assert!((39..=41).contains(&courses(&far, 3000)), "{slope}: {}", courses(&far, 3000));
        // Running bond needs an even number of courses: 28 take 484 pixels, and 30 take 519.
        let tile = render(&model, &options(|o| o.period = Some([610, 495])), Region::new(610, 495));
        assert_eq!(courses(&tile, 610), 28, "{slope}");
    }
}

#[test]
fn a_tartan_with_one_repeat_simply_runs_on() {
    let stripe = |at: i64| {
        [[0.8, 0.1, 0.1], [0.0; 3], [0.1, 0.5, 0.6], [0.9, 0.8, 0.1], [0.8, 0.1, 0.1]]
            [[20, 70, 95, 108].partition_point(|&end| end <= at)]
    };
    let photo = drawn(128, 128, |x, y| stripe(if (x + y) % 4 < 2 { x } else { y }));
    let found = render(
        &patches(&photo, |_| ()),
        &options(|o| o.seed = 3),
        Region::new(128, 128).at(1280, -640),
    );
    assert!(found.iter().zip(photo.samples()).all(|(a, b)| (a - b).abs() < 0.02));
}

#[test]
fn minified_patches_are_the_means_of_their_light() {
    let model = patches(&drawn(128, 128, |x, y| [hashed(x, y).round()]), |_| ());
    for scale in [0.5, 0.2, 0.01, 1e-6] {
        let small = render(&model, &options(|o| o.scale = scale), Region::new(128, 128));
        assert!(
            (mean(&small.into_iter().map(light).collect::<Vec<_>>()) - 0.5).abs() < 0.03,
            "{scale}"
        );
    }
    let model = patches(&pebbles(), |_| ());
    let green = |scale: f64, side: u32| {
        render(&model, &options(|o| o.scale = scale), Region::new(side, side))
            .into_iter()
            .skip(1)
            .step_by(3)
            .collect::<Vec<_>>()
    };
    let whole = green(1.0, 512);
    let means: Vec<f32> = (0..128 * 128)
        .map(|at| (0..16).map(|i| whole[(at / 128 * 4 + i / 4) * 512 + at % 128 * 4 + i % 4]).sum())
        .collect();
    assert!(correlation(&green(0.25, 128), &means) > 0.95);
    let middles: Vec<f32> = green(3.0, 1536)
        .chunks(1536)
        .skip(1)
        .step_by(3)
        .flat_map(|row| row.iter().skip(1).step_by(3))
        .copied()
        .collect();
    assert!(middles.iter().zip(&whole).all(|(a, b)| (a - b).abs() < 1e-3));
}

#[test]
fn masked_pixels_are_never_drawn() {
    let is_masked: [fn(i64, i64) -> bool; 3] = [
        |x, y| (x - 150).pow(2) + (y - 60).pow(2) < 900,
        |x, y| hashed(y, x) < 0.2,
        |x, y| x % 30 < 4 || y % 30 < 4,
    ];
    for is_masked in is_masked {
        let photo = drawn(200, 200, |x, y| {
            [if is_masked(x, y) { f32::NAN } else { 0.6 + 0.2 * hashed(x / 3, y / 3) }]
        });
        let found = render(&patches(&photo, |_| ()), &options(|_| ()), Region::new(700, 700));
        assert!(
            (mean(&found) - 0.7).abs() < 0.005
                && (variance(&found).sqrt() / 0.0577 - 1.0).abs() < 0.07
        );
        assert!(found.iter().all(|&value| value > 0.59));
    }
}

#[test]
fn every_depth_is_kept_whole() {
    // A pattern that repeats exactly is drawn with no blending, so the photo's own values must come back.
    for (depth, values) in [
        (Depth::U16, [1.0 / 65_535.0, 40_001.0 / 65_535.0]),
        (Depth::F16, [-0.333_251_95, 1000.5]),
        (Depth::F32, [-1.0 / 777.0, 1204.0 / 3.0]),
    ] {
        let photo =
            drawn(64, 64, |x, y| [values[((x / 4 + y / 4) % 2) as usize]]).with_depth(depth);
        let model = patches(&photo, |o| o.patch_size = Some([32; 2]));
        let model = Model::from_bytes(&model.to_bytes().unwrap()).unwrap();
        let found = render(&model, &options(|_| ()), Region::new(99, 99));
        assert!(
            model.depth == depth
                && found.iter().all(|found| values
                    .iter()
                    .any(|value| (found - value).abs() <= 2e-7 * values[1])),
            "{depth:?}"
        );
    }
}

#[test]
fn flips_mirror_patches_only_where_they_are_allowed() {
    let saw = drawn(128, 128, |x, y| {
        [((x + (50.0 * hashed(0, y / 3)) as i64) % 7) as f32 / 14.0 + 0.5 * hashed(x / 9, y / 9)]
    });
    for (flips, rising) in [([false, true], 0.7..1.0), ([true, false], 0.35..0.65)] {
        let found =
            render(&patches(&saw, |o| o.flips = flips), &options(|_| ()), Region::new(640, 640));
        let share =
            found.windows(2).filter(|pair| pair[0] < pair[1]).count() as f64 / found.len() as f64;
        assert!(rising.contains(&share), "{flips:?}: {share}");
    }
}

#[test]
fn photos_of_any_shape_and_content_give_patches() {
    for (width, height) in [(16, 16), (17, 400), (3000, 16), (64, 64)] {
        let photos: [Photo; 3] = [
            drawn(width, height, |_, _| [0.25]),
            drawn(width, height, |x, y| [hashed(x, y), 0.5, (x % 5) as f32 / 5.0]),
            drawn(width, height, |x, y| [f32::from((x + 2 * y) % 6 < 3)]),
        ];
        for photo in photos {
            let found = render(&patches(&photo, |_| ()), &options(|_| ()), Region::new(300, 300));
            assert!((mean(&found) - mean(&photo.samples())).abs() < 0.03, "{photo:?}");
        }
    }
}
