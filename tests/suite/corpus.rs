//! Likeness on real photos, by a judge that shares no code with the renderer.
//!
//! `GRAINCAST_EXEMPLARS` names the folder of photos that docs/performance.md lists.

use std::path::PathBuf;

use graincast::{Analysis, AnalyzeOptions, Method, Photo, Region, Renderer, analyze};

use crate::support::{Folder, ROOT, options, python, skip, succeed};

const FAR_FROM_GAUSSIAN: [&str; 3] = ["brick", "brick_grey", "clouds"];

fn exemplars() -> Option<PathBuf> {
    let folder = std::env::var_os("GRAINCAST_EXEMPLARS");
    if folder.is_none() {
        skip("GRAINCAST_EXEMPLARS does not name the folder of photos");
    }
    folder.map(PathBuf::from)
}

#[test]
fn renders_are_like_their_photos() {
    let (Some(folder), Some(mut python)) = (exemplars(), python()) else { return };
    python.arg(format!("{ROOT}/scripts/measure.py")).arg("likeness").arg(folder);
    python.args([
        "--skip",
        &FAR_FROM_GAUSSIAN.join(","),
        "--binary",
        env!("CARGO_BIN_EXE_graincast"),
    ]);
    let table = succeed(&mut python).0;
    // Spectrum, contrast, colour, histogram, foreign colours and speckle.
    for (row, limits) in [
        ("median", [0.35, 0.02, 0.04, 0.04, 0.05, 0.15]),
        ("worst", [0.9, 0.06, 0.12, 0.15, 0.4, 0.4]),
    ] {
        let line = table.lines().find_map(|line| line.strip_prefix(row)).unwrap();
        let figures: Vec<f64> = line.split_whitespace().map(|word| word.parse().unwrap()).collect();
        assert!((0..6).all(|i| figures[i] <= limits[i]), "{row} is over {limits:?}:\n{table}");
    }
}

#[test]
fn models_are_small_and_all_but_the_plainest_photos_draw_a_warning() {
    let Some(folder) = exemplars() else { return };
    let paths = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let mut plain = Vec::new();
    for path in paths.filter(|path| path.extension().is_some_and(|e| e == "png")) {
        let analysis = analyze(&Photo::open(&path).unwrap(), &AnalyzeOptions::default()).unwrap();
        assert!(analysis.model.to_bytes().unwrap().len() <= 32 << 10, "{path:?}");
        let is_regular = ["brick", "fabric_weave", "paper_laid"]
            .iter()
            .any(|name| path.file_stem().unwrap() == *name);
        assert_eq!(analysis.model.cosine_count() > 0, is_regular, "{path:?}");
        assert!(analysis.dependence.ajd <= analysis.dependence.pca, "{path:?}");
        if !analysis.warnings.iter().any(|warning| warning.contains("--method auto")) {
            plain.push(path.file_stem().unwrap().to_owned());
        }
    }
    plain.sort();
    assert_eq!(plain, ["granite", "paper", "paper_laid", "paper_rough", "sand"]);
}

#[test]
fn every_cut_of_a_solid_is_like_its_photo() {
    let Some(exemplars) = exemplars().filter(|_| python().is_some()) else { return };
    let folder = Folder::new();
    // By default, the two least isotropic photos and the one with a grain.
    let names = std::env::var("GRAINCAST_CUTS").unwrap_or("granite,moss,wood_dark".into());
    for name in names.split(',') {
        let photo = exemplars.join(name).with_extension("png");
        let judge = |render: &str| -> serde_json::Value {
            let mut judge = python().unwrap();
            judge
                .arg(format!("{ROOT}/scripts/likeness.py"))
                .args([&photo, &folder.path(render)])
                .arg("--json");
            serde_json::from_str(&succeed(&mut judge).0).unwrap()
        };
        let model =
            analyze(&Photo::open(&photo).unwrap(), &AnalyzeOptions::default()).unwrap().model;
        let renderer = Renderer::new(&model, &options(|o| o.solid = true)).unwrap();
        renderer.bake(folder.path("v.npy"), Region::block(256, 256, 256)).unwrap();
        let upright = judge("v.npy");
        let mut errors = vec![upright["spectrum_db_xy"].clone(), upright["spectrum_db_xz"].clone()];
        if name != "wood_dark" {
            // The plane at equal angles to all three axes.
            let point = |i: u32| {
                let [u, v] = [f64::from(i % 512) / 2f64.sqrt(), f64::from(i / 512) / 6f64.sqrt()];
                [u + v, v - u, -2.0 * v]
            };
            let cut =
                renderer.sample_points(&(0..512 * 512).map(point).collect::<Vec<_>>(), 0).unwrap();
            let cut = cut.iter().map(|value| (255.0 * value).round() as u8).collect();
            image::RgbImage::from_raw(512, 512, cut).unwrap().save(folder.path("cut.png")).unwrap();
            errors.extend([
                upright["spectrum_db_yz"].clone(),
                judge("cut.png")["spectrum_db"].clone(),
            ]);
        }
        let errors: Vec<f64> = errors.iter().map(|error| error.as_f64().unwrap()).collect();
        let contrast = upright["contrast"].as_f64().unwrap();
        println!("{name}: xy, xz, yz, oblique {errors:.2?} dB; contrast {contrast:.3}");
        // Granite's photo is 1.41 dB from its own average over directions, which an oblique cut shows.
        let limits = [1.3, 1.3, 1.3, if name == "granite" { 1.5 } else { 1.3 }];
        assert!(
            errors.iter().zip(limits).all(|(&db, limit)| db <= limit)
                && (contrast - 1.0).abs() <= 0.08
        );
    }
}

fn analysed(name: &str, method: Method) -> Option<Analysis> {
    let photo = Photo::open(exemplars()?.join(name).with_extension("png")).unwrap();
    let mut options = AnalyzeOptions::default();
    options.method = method;
    Some(analyze(&photo, &options).unwrap())
}

#[test]
fn the_library_knows_bricks_and_clouds_and_not_wood_grain() {
    let Some(bricks) = analysed("brick", Method::Library) else { return };
    let pattern = bricks.model.channels[0].pattern().unwrap();
    // The photo has nine courses of three bricks.
    let (courses, aspect) = (pattern.parameters[1], pattern.parameters[2]);
    assert!(
        pattern.name == "bricks" && (courses - 9.0).abs() < 0.1 && (aspect - 3.0).abs() < 0.1,
        "{pattern:?}"
    );
    let clouds = analysed("clouds", Method::Library).unwrap();
    assert_eq!(clouds.candidates[0].pattern.name, "clouds");
    assert!(bricks.warnings.is_empty() && clouds.warnings.is_empty());
    assert!(analysed("wood_dark", Method::Library).unwrap().warnings[0].contains("nothing"));
}

#[test]
fn wavelets_ellipses_and_weaves_are_like_their_photos() {
    let (Some(folder), Some(_)) = (exemplars(), python()) else { return };
    let figure = |words: &str, row: &str| -> f64 {
        let mut python = python().unwrap();
        python.arg(format!("{ROOT}/scripts/measure.py")).args(words.split(' ')).arg(&folder);
        let table = succeed(python.args(["--binary", env!("CARGO_BIN_EXE_graincast")])).0;
        table
            .lines()
            .find_map(|line| line.strip_prefix(row)?.split_whitespace().next()?.parse().ok())
            .unwrap()
    };
    assert!(
        figure(
            "likeness --method wavelet --only sand,granite,grass,asphalt,moss,gravel_grey",
            "median"
        ) <= 1.5
    );
    assert!(
        figure("likeness --method ellipse --only granite,grass_grey,gravel_grey", "worst") <= 2.0
    );
    assert!(figure("weaves --only fabric_weave,paper_laid", "worst") <= 1.5);
}

#[test]
fn a_pattern_is_a_good_match_only_if_it_has_the_photos_shapes() {
    let Some(exemplars) = exemplars() else { return };
    let folder = Folder::new();
    std::fs::copy(exemplars.join("brick.png"), folder.path("brick.png")).unwrap();
    let verdict = |photo: &str| {
        let (said, warned) = folder.run(&format!("analyze {photo} --method library -o m.grain"));
        said + &warned
    };
    assert!(verdict("brick.png").contains("bricks pattern is only a rough match"));
    folder.run("render m.grain --size 256 --seed 3 -o drawn.png");
    assert!(verdict("drawn.png").contains("bricks pattern is a good match"));
}
