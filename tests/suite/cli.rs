//! The commands, used as intended.

use graincast::{Budget, Model, Region};

use crate::support::{Folder, ROOT, options, render, succeed};

fn with_exemplar() -> Folder {
    let folder = Folder::new();
    std::fs::copy(format!("{ROOT}/examples/exemplar.png"), folder.path("photo.png")).unwrap();
    folder
}

#[test]
fn a_photo_renders_like_its_model_and_quietly() {
    let folder = with_exemplar();
    let (figures, messages) =
        folder.run("analyze photo.png -o m.grain --report sheet.png --verbose");
    for word in ["Gaussians", "Fit error", "RGB", "PCA", "AJD"] {
        assert!(figures.contains(word), "{figures}");
    }
    assert_eq!(messages, "");
    assert_eq!(folder.run("render m.grain -o a.png --size 300x200 --quiet"), Default::default());
    let said = folder.run("render photo.png -o b.png --size 300x200 --threads 1").1;
    assert!(said.starts_with("Rendering on ") && said.lines().count() == 1, "{said}");
    assert!(folder.read("a.png") == folder.read("b.png"));
    assert_eq!(folder.names(), ["a.png", "b.png", "m.grain", "photo.png", "sheet.png"]);

    let sheet = image::open(folder.path("sheet.png")).unwrap().to_rgb8();
    let photo = image::open(folder.path("photo.png")).unwrap().to_rgb8();
    assert!(image::imageops::crop_imm(&sheet, 16, 84, 256, 256).to_image() == photo);
}

#[test]
fn render_options_reach_the_library() {
    let folder = Folder::new();
    let flags =
        "--origin -5,-1099511627776 --scale 3/2 --seed 18446744073709551615 --budget 40 --tileable";
    let options = options(|o| {
        (o.scale, o.seed, o.budget, o.period) =
            (1.5, u64::MAX, Budget::Kernels(40), Some([31, 17]));
    });
    let expected =
        render(&Model::preset("sand").unwrap(), &options, Region::new(31, 17).at(-5, -1 << 40));
    for how in ["--backend reference", "--backend cpu --isa portable", "--threads 3"] {
        folder.run(&format!("render preset:sand -o t.npy --size 31x17 --depth 32f {flags} {how}"));
        assert!(folder.read("t.npy")[128..] == *bytemuck::cast_slice::<_, u8>(&expected), "{how}");
    }
}

#[test]
fn each_analysis_option_changes_the_model() {
    let folder = Folder::new();
    folder.run("render preset:moss -o photo.png --size 64x48");
    folder.run("render preset:wood -o side.png --size 64x48");
    let mut models = std::collections::HashSet::new();
    for flags in [
        "",
        "--histogram off",
        "--fit paper",
        "--kappa 1/8",
        "--decorrelate pca",
        "--decorrelate rgb",
        "--solid layers",
        "side.png",
        "side.png side.png",
    ] {
        folder.run(&format!("analyze photo.png -o m.grain {flags}"));
        assert!(models.insert(folder.read("m.grain")), "{flags}");
    }
}

#[test]
fn info_keeps_a_credit_as_text() {
    let folder = Folder::new();
    folder.run("render preset:sand -o photo.png --size 32");
    let credit = "\"Zoë\" \u{1b}[2J\n\\";
    succeed(folder.command("analyze photo.png -o m.grain --credit").arg(credit));
    let json: serde_json::Value =
        serde_json::from_str(&folder.run("info m.grain --json").0).unwrap();
    assert_eq!(json["credit"], credit);
    assert_eq!(json["bytes"], folder.read("m.grain").len());
    assert_eq!(json["gaussians"], Model::load(folder.path("m.grain")).unwrap().gaussian_count());
    assert_eq!((&json["outputs"], &json["colorspace"]), (&3.into(), &"srgb".into()));
    let text = folder.run("info m.grain").0;
    assert!(text.contains("Zoë") && !text.contains('\u{1b}'));
    assert!(folder.run("presets").0.contains("preset:granite"));
}

#[test]
fn a_closed_pipe_is_quiet() {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    assert_eq!(succeed(Folder::new().command("info preset:rock").stdout(writer)).1, "");
}

#[cfg(unix)]
#[test]
fn an_output_that_is_a_link_stays_one() {
    let folder = Folder::new();
    folder.write("real.png", "old");
    std::os::unix::fs::symlink("real.png", folder.path("link.png")).unwrap();
    let mode = |name| std::fs::metadata(folder.path(name)).unwrap().permissions();
    let usual = mode("real.png");
    folder.run("render preset:sand -o link.png --size 8");
    assert!(
        folder.path("link.png").is_symlink() && folder.read("real.png").starts_with(b"\x89PNG")
    );
    assert_eq!(mode("real.png"), usual);
}

#[test]
fn the_benchmark_counts_samples_and_kernels() {
    let printed = Folder::new().run("bench --backend cpu --load small --runs 3 --json").0;
    let report: serde_json::Value = serde_json::from_str(&printed).unwrap();
    let results = report["results"].as_array().unwrap();
    let median = |index: usize, key: &str| results[index][key]["median"].as_f64().unwrap();
    assert!(
        results.len() == 25
            && results[8]["workload"] == "2D colour, patches"
            && results[2]["workload"] == "2D grey, budget 1024"
            && report["version"].is_string()
    );
    assert!((median(2, "samples_per_second") * median(2, "seconds") - 48.0 * 16.0).abs() < 1e-6);
    // At the paper's budget, 1,662 kernels overlap a point.
    assert!(
        (median(2, "kernel_evaluations_per_second") / median(2, "samples_per_second") - 1662.0)
            .abs()
            < 5.0
    );
}

#[test]
fn completions_and_man_pages_know_the_commands() {
    let folder = Folder::new();
    folder.write("graincast.bash", folder.run("completions bash").0);
    let script = "source graincast.bash; COMP_WORDS=(graincast render --tile); COMP_CWORD=2; _graincast graincast --tile render; echo $COMPREPLY";
    let completed = crate::support::succeed(
        std::process::Command::new("bash").current_dir(folder.path("")).args(["-c", script]),
    )
    .0;
    assert_eq!(completed, "--tileable\n");
    assert!(folder.run("man").0.contains("graincast\\-morph(1)"));
    folder.run("man -o .");
    assert!(String::from_utf8(folder.read("graincast-analyze.1")).unwrap().contains("flatten"));
}
