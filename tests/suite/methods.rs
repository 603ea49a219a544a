//! Each method of analysis finds what was planted.

use std::f64::consts::TAU;

use graincast::{
    Analysis, AnalyzeOptions, Channel, Component, Method, Model, Pattern, Photo, Region, Renderer,
    Wavelet, analyze,
};
use rand::prelude::*;

use crate::support::models::{patterned, wavelets};
use crate::support::signal::{
    complex, correlation, fft2, filtered_noise, mean, paper_spectrum, variance,
};
use crate::support::{Folder, options, render};

fn fit(side: u32, samples: &[f32], change: impl FnOnce(&mut AnalyzeOptions)) -> Analysis {
    let mut options = AnalyzeOptions::default();
    change(&mut options);
    analyze(&Photo::new(side, side, samples).unwrap(), &options).unwrap()
}

fn seeded(model: &Model, seed: u64, side: u32) -> Vec<f32> {
    render(model, &options(|o| o.seed = seed), Region::new(side, side))
}

#[test]
fn planted_wavelet_weights_come_back() {
    let mut random = StdRng::seed_from_u64(2010);
    for seed in 0..6 {
        let weights: Vec<f32> = (0..8).map(|_| random.random_range(0.5..1.0)).collect();
        let found =
            fit(512, &seeded(&wavelets(&weights), seed, 512), |o| o.method = Method::Wavelet);
        let channel = &found.model.channels[0];
        let found = &channel.wavelets().next().unwrap().weights;
        let ratios: Vec<f32> =
            (0..5).map(|band| found[band] * channel.colour[0] / weights[band]).collect();
        println!("found over planted: {ratios:.3?}");
        assert!(found.len() == 8 && ratios.iter().all(|ratio| (ratio - 1.0).abs() < 0.1));
    }
}

#[test]
fn a_colour_photo_of_512_pixels_becomes_66_numbers() {
    let folder = Folder::new();
    folder.run("render preset:moss -o photo.png --size 512");
    assert!(
        folder
            .run("analyze photo.png -o m.grain --method wavelet -v")
            .0
            .contains("Numbers      66\n")
    );
}

#[test]
fn wavelet_noise_has_its_variance_and_never_repeats() {
    for band in [0, 1, 3] {
        let mut weights = vec![0.0; band + 1];
        weights[band] = 1.0;
        let field = seeded(&wavelets(&weights), 5, 2048);
        assert!((variance(&field) / 0.265 - 1.0).abs() < 0.03, "{}", variance(&field));
        let power = fft2(complex(&field), 2048).iter().map(|c| c.norm_sqr().into()).collect();
        let lags = fft2(power, 2048);
        let is_far = |at: &usize| {
            [at % 2048, at / 2048].iter().any(|lag| (16 << band..2048 - (16 << band)).contains(lag))
        };
        let most = (0..lags.len())
            .filter(is_far)
            .map(|at| lags[at].re.abs() / lags[0].re)
            .fold(0.0, f64::max);
        assert!(most < 0.05, "band {band} correlates with itself by {most}");
    }
}

#[test]
fn a_wavelet_band_has_next_to_no_power_below_its_octave() {
    let field = seeded(&wavelets(&[0.0, 0.0, 1.0]), 1, 1024);
    let low = |at: &usize| [at % 1024, at / 1024].iter().all(|bin| !(32..=992).contains(bin));
    let spectrum = fft2(complex(&field), 1024);
    let share = (0..1 << 20).filter(low).map(|at| spectrum[at].norm_sqr()).sum::<f64>()
        / 2f64.powi(40)
        / 0.265;
    // White coefficients would have a fifth of their power here.
    assert!(share < 0.015, "{share}");
}

#[test]
fn wavelet_solids_and_animations_keep_their_contrast_and_minifying_clamps() {
    let model = wavelets(&[0.8, 0.8, 0.8, 0.8]);
    let wanted = model.channels[0].variance();
    let solid = render(&model, &options(|o| o.solid = true), Region::block(96, 96, 96));
    assert!((variance(&solid) / wanted - 1.0).abs() < 0.06, "{}", variance(&solid) / wanted);
    let moving = options(|o| o.animation = Some(Default::default()));
    let frames: Vec<_> = (0..5)
        .map(|frame| render(&model, &moving, Region::new(400, 400).at_frame(frame)))
        .collect();
    for pair in frames.windows(2) {
        assert!((variance(&pair[0]) / wanted - 1.0).abs() < 0.06);
        assert!((0.9..0.999).contains(&correlation(&pair[0], &pair[1])));
    }
    let small = |scale: f64| {
        variance(&render(&model, &options(|o| o.scale = scale), Region::new(300, 300)))
    };
    assert!(
        (small(0.25) / wanted - 0.55).abs() < 0.1 && small(0.05) < 1e-9,
        "{}",
        small(0.25) / wanted
    );
}

#[test]
fn a_planted_ellipse_comes_back() {
    let cases = [
        ([0.2, 0.12], [0.12, 0.05], 30.0),
        ([0.0, 0.0], [0.3, 0.08], 110.0),
        ([-0.15, 0.25], [0.09, 0.045], 75.0),
    ];
    for (seed, (centre, radii, angle)) in (0..).zip(cases) {
        let (sine, cosine) = f64::to_radians(angle).sin_cos();
        let holds = |x: f64, y: f64| {
            let (x, y) = (x - centre[0], y - centre[1]);
            ((cosine * x + sine * y) / radii[0]).hypot((cosine * y - sine * x) / radii[1]) <= 1.0
        };
        let photo =
            filtered_noise(256, 256, seed, |[x, y]| f64::from(holds(x, y) || holds(-x, -y)));
        let model = fit(256, &photo, |o| o.method = Method::Ellipse).model;
        let channel = &model.channels[0];
        let found =
            channel.ellipses.iter().max_by(|a, b| a.variance.total_cmp(&b.variance)).unwrap();
        println!("{found:?} of {}", channel.ellipses.len());
        let near =
            |found: f32, planted: f64, of: f64| (f64::from(found) - planted).abs() <= 0.1 * of;
        assert!((0..2).all(|i| near(found.centre[i], centre[i], radii[1])
            && near(found.radii[i], radii[i], radii[i])));
        assert!(
            near(found.angle, angle, 30.0)
                && found.variance > 0.7
                && channel.curve.knots.len() == 128
        );
    }
}

fn found_pattern(photo: &[f32]) -> (Analysis, Pattern) {
    let analysis = fit(256, photo, |o| o.method = Method::Library);
    let pattern = analysis.model.channels[0].pattern().unwrap().clone();
    (analysis, pattern)
}

#[test]
fn the_papers_weave_comes_back_more_closely_than_in_the_paper() {
    let (planted, paper) = ([23.0, 2.5, 0.22, 0.78], [22.9639, 2.50109, 0.213725, 0.785673]);
    for seed in [0, 3] {
        let photo = seeded(&patterned("weave", &[&planted[..], &[0.0, 0.0]].concat()), seed, 256);
        let photo: Vec<f32> =
            photo.iter().map(|value| (40.0 + 180.0 * value).round() / 255.0).collect();
        let (analysis, found) = found_pattern(&photo);
        println!("{found:?}");
        assert_eq!((&*found.name, analysis.warnings.len()), ("weave", 0));
        assert!(
            (0..4).all(
                |i| (found.parameters[i] - planted[i]).abs() <= f32::abs(paper[i] - planted[i])
            )
        );
        let again = seeded(&analysis.model, 0, 256);
        assert!(correlation(&again, &photo) > 0.999 && (mean(&again) - mean(&photo)).abs() < 0.03);
    }
}

#[test]
fn random_targets_get_their_own_pattern() {
    let count = std::env::var("GRAINCAST_TARGETS").map_or(10, |count| count.parse().unwrap());
    let (mut random, mut right, mut doubted) = (StdRng::seed_from_u64(50), 0, 0);
    for (seed, (name, ranges)) in
        (100..100 + count).zip(crate::support::models::PATTERNS.iter().cycle())
    {
        let parameters: Vec<f32> =
            ranges.iter().map(|&[least, most]| random.random_range(least..most)).collect();
        let mut model = patterned(name, &parameters);
        model.channels[0].colour[0] = if random.random() { 0.5 } else { -0.5 };
        let (analysis, found) = found_pattern(&seeded(&model, seed, 256));
        right += u64::from(found.name == *name);
        doubted += analysis.warnings.len() as u64;
        if found.name != *name || !analysis.warnings.is_empty() {
            let ranking: Vec<_> =
                analysis.candidates.iter().map(|c| (&c.pattern.name, c.distance, c.fits)).collect();
            println!("{name} {parameters:.2?}: {ranking:.3?}");
        }
    }
    println!("{right} of {count} are right, and {doubted} drew a warning");
    assert!(10 * right >= 9 * count && 5 * doubted <= count);
}

#[test]
fn the_library_says_when_nothing_fits() {
    let dots = (0..256 * 256)
        .map(|i| f32::from((i % 256 / 4 * 7919 + i / 1024 * 104_729) % 23 == 0))
        .collect();
    let streaks = filtered_noise(256, 256, 1, |f| {
        paper_spectrum(&[(3, 1.0, [0.2, 0.1]), (3, 1.0, [-0.05, 0.1])], f)
    });
    for photo in [dots, streaks] {
        let (analysis, _) = found_pattern(&photo);
        assert!(
            analysis.warnings.concat().contains("nothing in the library fits"),
            "{:?}",
            analysis.candidates
        );
        assert_eq!(analysis.candidates.len(), Pattern::names().count());
    }
}

#[test]
fn flat_patterns_are_extruded_and_the_others_are_solid() {
    for (name, ranges) in crate::support::models::PATTERNS {
        let middle: Vec<f32> = ranges.iter().map(|range| (range[0] + range[1]) / 2.0).collect();
        let block = render(
            &patterned(name, &middle),
            &options(|o| o.solid = true),
            Region::block(64, 64, 40),
        );
        assert_eq!(
            block[..4096] == block[39 * 4096..],
            ["weave", "bricks"].contains(&name),
            "{name}"
        );
        // Minified until nothing shows, it keeps its mean.
        let [near, far] = [1.0, 0.001].map(|scale| {
            render(&patterned(name, &middle), &options(|o| o.scale = scale), Region::new(700, 700))
        });
        assert!(
            (mean(&near) - mean(&far)).abs() < 0.05 && variance(&far) < 1e-3,
            "{name}: {} {}",
            mean(&near),
            mean(&far)
        );
    }
}

#[test]
fn a_pattern_tiles_without_a_seam_or_names_a_size_that_would() {
    let bricks = patterned("bricks", &[20.0, 9.0, 3.0, 0.1, 0.4, 0.7, 0.0, 0.2, 0.6]);
    let error =
        Renderer::new(&bricks, &options(|o| o.period = Some([100, 100]))).unwrap_err().to_string();
    assert!(error.contains("bricks pattern cannot tile"), "{error}");
    let side: u32 = error.split("use ").nth(1).unwrap().split('x').next().unwrap().parse().unwrap();
    let tiled = options(|o| o.period = Some([side; 2]));
    let column = |x: i64| render(&bricks, &tiled, Region::new(1, side).at(x, 0));
    assert_eq!(column(3), column(3 + i64::from(side)));
    // A brick that straddles the edge has one tone.
    let jump =
        |x: i64| column(x).iter().zip(column(x - 1)).map(|(a, b)| (a - b).abs()).sum::<f32>();
    assert!(jump(0) < 1.2 * (1..30).map(jump).fold(0.0, f32::max));

    let folder = Folder::new();
    bricks.save(folder.path("b.grain")).unwrap();
    folder.refuses(
        "render b.grain -o b.png --size 100 --tileable",
        &["--tileable", "cannot tile", &format!("{side}x{side}")],
    );
}

/// A wave, its third harmonic and a wave across them, as (amplitude, frequency, phase).
const THREADS: [(f64, [f64; 2], f64); 3] =
    [(0.8, [0.0713, 0.0121], 0.1), (0.3, [0.2139, 0.0363], 0.45), (0.5, [-0.0207, 0.1109], 0.8)];

fn woven(side: usize) -> Vec<f32> {
    let at = |i: usize| {
        let [x, y] = [i % side, i / side].map(|pixel| pixel as f64 + 0.5);
        THREADS
            .iter()
            .map(|(amplitude, f, phase)| amplitude * (TAU * (f[0] * x + f[1] * y + phase)).cos())
            .sum::<f64>() as f32
    };
    (0..side * side).map(at).collect()
}

#[test]
fn a_weave_becomes_cosines_with_the_photos_own_phases() {
    let noise = filtered_noise(256, 256, 1, |f| paper_spectrum(&[(1, 0.3, [0.0, 0.0])], f));
    let photo: Vec<f32> = woven(256).iter().zip(&noise).map(|(a, b)| a + b).collect();
    let mut model = fit(256, &photo, |o| o.histogram = false).model;
    assert_eq!(model.cosine_count(), 3);
    assert!((variance(&seeded(&model, 1, 512)) / variance(&photo) - 1.0).abs() < 0.03);
    model.channels[0].components.retain(|component| matches!(component, Component::Weave(_)));
    assert!(correlation(&seeded(&model, 0, 512), &woven(512)) > 0.98);

    // Tiled, the harmonic stays at three times its wave, where alone it would round to 214.
    let tile = render(&model, &options(|o| o.period = Some([1000; 2])), Region::new(1000, 1000));
    let spectrum = fft2(complex(&tile), 1000);
    let held: f64 = [[71, 12], [213, 36], [979, 111]]
        .iter()
        .map(|[x, y]| 2.0 * spectrum[y * 1000 + x].norm_sqr() / 1e12)
        .sum();
    assert!(held > 0.999 * variance(&tile), "{held}");

    assert_eq!(fit(256, &photo, |o| o.cosines = false).model.cosine_count(), 0);
    let with_curve = seeded(&fit(256, &photo, |_| ()).model, 2, 512);
    assert!((variance(&with_curve) / variance(&photo) - 1.0).abs() < 0.04);
}

#[test]
fn noise_of_a_narrow_band_is_no_weave() {
    for seed in 0..4 {
        let photo = filtered_noise(256, 256, seed, |f| {
            paper_spectrum(&[(6, 0.5, [0.2, 0.1]), (1, 0.5, [0.0, 0.0])], f)
        });
        assert_eq!(fit(256, &photo, |_| ()).model.cosine_count(), 0);
    }
}

#[test]
fn options_that_a_method_has_no_use_for_are_refused() {
    let folder = Folder::new();
    let model = Model::new(
        vec![0.5],
        vec![Channel::with_components(
            vec![0.1],
            vec![Component::Wavelet(Wavelet::new(vec![1.0]))],
        )],
    );
    model.save(folder.path("m.grain")).unwrap();
    folder.run("render m.grain -o p.png --size 64");
    folder.refuses(
        "analyze p.png -o x.grain --method wavelet --kappa 0.1",
        &["--method wavelet", "--kappa"],
    );
    folder
        .refuses("analyze p.png p.png -o x.grain --method library", &["--method library", "sides"]);
}

#[test]
fn channels_of_one_stream_show_the_same_bricks_and_no_brick_has_a_mirror_twin() {
    use graincast::{Channel, Component, Model, Pattern, Region};

    // Level courses of 8 pixels with no grain, so that a brick is its tone alone.
    let outputs = |stream: Option<u32>, region: Region| -> Vec<f32> {
        let mut bricks =
            Pattern::new("bricks", vec![0.0, 32.0, 2.0, 0.1, 0.5, 0.8, 0.0, 0.0, 0.0]).unwrap();
        bricks.stream = stream;
        let channel = |colour: [f32; 2]| {
            Channel::with_components(colour.into(), vec![Component::Pattern(bricks.clone())])
        };
        let model = Model::new(vec![0.0; 2], vec![channel([1.0, 0.0]), channel([0.0, 1.0])]);
        crate::support::render(&model, &Default::default(), region)
    };
    let region = Region::new(128, 128).at(-64, -64);
    let are_equal = |stream| outputs(stream, region).chunks(2).all(|pixel| pixel[0] == pixel[1]);
    assert!(are_equal(Some(5)) && !are_equal(None));
    // The values that fill many pixels: one for each brick, and the mortar's.
    let tones = |top: i64| -> Vec<f32> {
        let mut values = outputs(None, Region::new(128, 64).at(-64, top));
        values.sort_by(f32::total_cmp);
        values.chunk_by(|a, b| a == b).filter(|run| run.len() > 40).map(|run| run[0]).collect()
    };
    let (above, below) = (tones(-64), tones(0));
    let shared = above.iter().filter(|tone| below.contains(tone)).count();
    assert!(above.len() > 100 && shared <= 1, "{shared} of {}", above.len());
}
