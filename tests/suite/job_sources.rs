//! Where a job's models come from: patterns, photos with options, and a farm's snapshot.

use graincast::Model;

use crate::support::{Folder, succeed};

fn outputs(folder: &Folder, place: &str) -> Vec<String> {
    let names = folder.tree(place).into_keys().map(|path| path.to_string_lossy().into_owned());
    names.filter(|name| !name.starts_with('.')).collect()
}

#[test]
fn a_pattern_finds_models_but_not_the_batchs_own_outputs() {
    let folder = Folder::new();
    std::fs::create_dir(folder.path("a[1]")).unwrap();
    for name in ["b.png", "c[2].png", ".hidden.png"] {
        folder.run(&format!("render preset:rock --size 24 -o a[1]/{name}"));
    }
    let job = |model: &str, output: &str| {
        let keys = "size = 16\nmethod = 'wavelet'";
        folder.write(
            "a[1]/jobs.toml",
            format!("[[job]]\nmodel = '{model}'\noutput = '{output}'\n{keys}"),
        );
        "batch a[1]/jobs.toml"
    };
    assert!(folder.run(job("*.png", "<MODEL>_big.png")).0.contains("2 done, 0 skipped"));
    assert!(folder.run(job("*.png", "<MODEL>_big.png")).0.contains("0 done, 2 skipped"));
    folder.run(job("c[2].png", "out/<MODEL>.npy"));
    assert_eq!(outputs(&folder, "a[1]/out"), ["c[2].npy"]);
    folder.refuses(job("*.png", "one.npy"), &["line 3", "<MODEL>"]);
    folder.refuses(job("*.jpg", "<MODEL>.npy"), &["line 2", "no file matches *.jpg"]);
    folder.refuses(job("[.png", "<MODEL>.npy"), &["line 2", "not a valid pattern"]);
}

#[test]
fn a_job_analyses_a_photo_as_analyze_would_with_those_options() {
    let folder = Folder::new();
    folder.run("render preset:rock --size 48 -o photo.png");
    let defaults = "[defaults]\nsize = 16\nmethod = 'wavelet'\nmodel = 'photo.png'\n";
    let jobs = "[[job]]\noutput = 'a.npy'\n[[job]]\noutput = 'p.npy'\nmodel = 'preset:sand'\n\
        [[job]]\noutput = 'b.exr'\ncrop = [4, 8, 32, 24]\nflatten = true\ncolourspace = 'raw'\n";
    folder.write("jobs.toml", [defaults, jobs].concat());
    folder.run("batch jobs.toml");
    for (name, flags) in [("a.npy", ""), ("b.exr", "--crop 4,8,32,24 --flatten --colorspace raw")] {
        folder.run(&format!("analyze photo.png -o m.grain --method wavelet {flags}"));
        folder.run(&format!("render m.grain --size 16 -o own-{name}"));
        assert!(folder.read(name) == folder.read(&format!("own-{name}")), "{name}");
    }
    folder.write("jobs.toml", [defaults, jobs, "model = 'preset:sand'"].concat());
    folder.refuses("batch jobs.toml", &["colourspace", "only models"]);
}

#[test]
fn no_edit_and_no_later_farm_changes_a_snapshot() {
    let folder = Folder::new();
    std::fs::create_dir(folder.path("work")).unwrap();
    let save =
        |preset: &str, name: &str| Model::preset(preset).unwrap().save(folder.path(name)).unwrap();
    let jobs = "[[job]]\nmodel = ['*.grain', 'preset:sand']\nsize = 16\noutput = 'out/<MODEL>.png'";
    save("rock", "work/a \"q\".grain");
    folder.write("work/jobs.toml", jobs);
    folder.run("batch work/jobs.toml");
    let expected = folder.tree("work/out");
    std::fs::remove_dir_all(folder.path("work/out")).unwrap();
    folder.run("farm work/jobs.toml --engine openjd");
    let template: serde_json::Value =
        serde_json::from_slice(&folder.read("work/jobs.openjd/template.json")).unwrap();
    let snapshot = template["parameterDefinitions"][1]["default"].as_str().unwrap();

    ["work/a \"q\".grain", "work/b.grain"].into_iter().for_each(|name| save("moss", name));
    folder.write("work/jobs.toml", jobs.replace("16", "20"));
    folder.run("farm work/jobs.toml --engine openjd");
    // As path mapping would.
    std::fs::rename(folder.path("work"), folder.path("mapped")).unwrap();
    succeed(folder.command("batch").arg(format!("mapped/jobs.openjd/{snapshot}")));
    assert!(folder.tree("mapped/out") == expected);
}
