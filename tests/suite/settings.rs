//! The one table of settings: every front end has all of it, and the files that list it are made from it.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::path::PathBuf;

use graincast::embedding::{Group, Setting, Syntax, all};
use serde_json::{Value, json};

use crate::support::editor::{Editor, OURS};
use crate::support::{Folder, ROOT};

type Keys = BTreeMap<&'static str, &'static str>;

/// A small job in which the setting has a use.
fn job_for(setting: &Setting) -> Keys {
    let own: &[(&str, &str)] = match (setting.name, setting.group) {
        ("patch-size" | "flips", _) => &[("model", "photo.png"), ("method", "patches")],
        ("map", _) => &[("model", "photo.png"), ("method", "patches"), ("output", "a.exr")],
        ("method" | "fit" | "kappa" | "cosines" | "solid", _) => &[("model", "photo.png")],
        (_, Group::Photos | Group::Fitting) => &[("model", "photo.png"), ("method", "wavelet")],
        ("maps" | "normal-green" | "pack" | "for", _) => {
            &[("model", "material.grain"), ("output", "<MAP>.png")]
        }
        ("vary-stones", _) => &[("model", "stones-bond.grain")],
        ("mesh" | "positions", _) => &[],
        ("extent", _) => &[("model", "wide.toml")],
        (_, Group::Mesh) => &[("mesh", "box.obj")],
        ("inside-grid", _) => &[("inside", "two.vdb"), ("size", "4x4x4"), ("output", "a.vdb")],
        ("inside" | "grid", _) => &[("size", "4x4x4"), ("output", "a.vdb")],
        (_, Group::Volume) => &[("inside", "box"), ("size", "4x4x4"), ("output", "a.vdb")],
        ("speed" | "loop" | "drift", _) => &[("frames", "1")],
        ("udims", _) => &[("udims", "1001"), ("output", "<UDIM>.png")],
        ("mipmaps" | "output-colorspace", _) => &[("output", "a.exr")],
        ("mip-coverage" | "mip-roughness", _) => {
            &[("model", "cut-out.grain"), ("output", "<MAP>.tif"), ("mipmaps", "true")]
        }
        ("voxel-size" | "grid-name" | "threshold", _) => &[("size", "4x4x4"), ("output", "a.vdb")],
        ("normal-strength", _) => &[("normal-map", "n.png")],
        _ => &[],
    };
    let usual = [("model", "preset:sand"), ("size", "8"), ("output", "a.png")];
    usual.into_iter().chain(own.iter().copied()).collect()
}

fn with_example(setting: &'static Setting) -> Keys {
    job_for(setting).into_iter().chain([(setting.name, setting.example)]).collect()
}

fn with_sources() -> Folder {
    let folder = Folder::new();
    folder.run("render preset:sand -o photo.png --size 44");
    let corner = |x, y| image::Luma([if x < 9 && y < 9 { 255u8 } else { 0 }]);
    image::GrayImage::from_fn(44, 44, corner).save(folder.path("mask.png")).unwrap();
    for (version, name) in [
        ("v2", "material.grain"),
        ("v3", "cut-out.grain"),
        ("v3", "stones-bond.grain"),
        ("meshes", "box.obj"),
    ] {
        std::fs::copy(format!("{ROOT}/tests/released/{version}/{name}"), folder.path(name))
            .unwrap();
    }
    folder.write("wide.toml", "[[layer]]\nsource = 'preset:sand'\nwidth = '90 m'\n");
    folder.run("render preset:cloud --grid surface=preset:cells --size 4x4x4 -o two.vdb");
    folder.write("other.obj", crate::support::meshes::SQUARE);
    folder.run("render preset:sand --mesh other.obj --maps position -o positions.exr --size 8");
    folder
}

/// What a command writes: its outputs, and the names of the models that it stores.
fn written(line: &str, jobs: &str) -> (BTreeMap<PathBuf, Vec<u8>>, Vec<PathBuf>) {
    let folder = with_sources();
    folder.write("jobs.toml", jobs);
    let before = folder.tree("");
    folder.run(line);
    let is_output =
        |name: &PathBuf| !before.contains_key(name) && !name.to_str().unwrap().starts_with('.');
    let new = folder.tree("").into_iter().filter(|file| is_output(&file.0));
    let (models, files): (BTreeMap<_, _>, _) =
        new.partition(|file| file.0.starts_with("jobs.models"));
    (files, models.into_keys().collect())
}

fn by_job_file(keys: &Keys) -> (BTreeMap<PathBuf, Vec<u8>>, Vec<PathBuf>) {
    let lines =
        keys.iter().map(|(name, value)| format!("{} = '{value}'\n", name.replace('-', "_")));
    written("batch jobs.toml", &format!("[[job]]\n{}", lines.collect::<String>()))
}

#[test]
fn the_command_and_a_job_file_agree_on_every_setting_and_each_is_in_the_identity() {
    for setting in all() {
        let word = |(&name, &value): (&&str, &&str)| match (name, value) {
            ("model", _) => format!(" {value}"),
            (_, "true") => format!(" --{name}"),
            _ => format!(" --{name} {value}"),
        };
        let keys = with_example(setting);
        let line = format!("render{}", keys.iter().map(word).collect::<String>());
        if setting.name == "device" {
            // There may be no GPU of that number.
            Folder::new().refuses(&format!("{line} --backend cpu"), &["it chooses a GPU"]);
            continue;
        }
        let (by_command, without) = (written(&line, "").0, by_job_file(&job_for(setting)));
        if !setting.group.is_of_job() {
            assert!(by_command == without.0, "{} changes a file", setting.name);
            continue;
        }
        let with = by_job_file(&keys);
        assert!(by_command == with.0, "{line}");
        // Files hold their recipes, and a photo's stored model is named by its settings.
        assert!(with != without, "{} is in no identity", setting.name);
    }
}

#[test]
fn the_editor_takes_every_setting_of_a_job() {
    let folder = with_sources();
    let editor = Editor::start(&folder, "photo.png");
    let answer = |editor: &Editor, route: &str| {
        let text = editor.post(&format!("TOKEN/{route}"), OURS, "").1;
        let start = text.find("{\"").unwrap();
        serde_json::Deserializer::from_str(&text[start..])
            .into_iter::<Value>()
            .next()
            .unwrap()
            .unwrap()
    };
    let listed = answer(&editor, "settings")["settings"].clone();
    // A page sends a material's maps under their own names, and may not name this machine's files.
    for setting in all().filter(|setting| {
        setting.group.is_of_job()
            && ![Group::Mesh, Group::Volume].contains(&setting.group)
            && !["map", "exclude"].contains(&setting.name)
    }) {
        assert!(listed.as_array().unwrap().iter().any(|row| row["key"] == setting.key()));
        let mut keys = with_example(setting);
        let (status, said) = match keys.remove("model").unwrap() {
            "photo.png" => {
                keys.retain(|name, _| !["size", "output"].contains(name));
                let head = json!({"method": "gabor", "crop": null, "flatten": false, "files": [], "settings": keys});
                // Padded, so that its length is four bytes of ASCII.
                editor.post(
                    "TOKEN/photo/analyse",
                    OURS,
                    &format!("\0\x01\0\0{:256}", head.to_string()),
                )
            }
            name => {
                let model = match name.starts_with("preset:") {
                    true => answer(&editor, "preset/sand")["model"].take(),
                    false => answer(&Editor::start(&folder, name), "start")["model"].take(),
                };
                let export = json!({"size": [8, 8], "format": "png", "seamless": false, "scale": 1, "seed": 0, "settings": keys});
                let request = json!({"model": model, "export": export});
                editor.post("TOKEN/export", OURS, &request.to_string())
            }
        };
        assert_eq!(status, 200, "{}: {said}", setting.name);
    }
    for (key, value) in [
        ("output", "../a.png"),
        ("mtlx", "/a.mtlx"),
        ("map", "height=photo.png"),
        ("exclude", "mask.png"),
        ("mesh", "box.obj"),
        ("sise", "8"),
    ] {
        let export = json!({"size": [8, 8], "format": "png", "seamless": false, "scale": 1, "seed": 0, "settings": {key: value}});
        let request = json!({"model": answer(&editor, "preset/sand")["model"], "export": export});
        assert_eq!(editor.post("TOKEN/export", OURS, &request.to_string()).0, 422, "{key}");
    }
}

/// A file's text after its first `mark` is made from the table.
fn hold_to_the_table(name: &str, mark: &str, made: &str) {
    let path = format!("{ROOT}/{name}");
    let text = std::fs::read_to_string(&path).unwrap();
    let expected = format!("{}{mark}{made}", text.split_once(mark).unwrap().0);
    if std::env::var_os("GRAINCAST_REWRITE").is_some() {
        return std::fs::write(path, expected).unwrap();
    }
    assert!(text == expected, "{name} is out of date; run this test with GRAINCAST_REWRITE=1");
}

#[test]
fn the_manual_lists_the_table() {
    let (mut made, mut heading) = (String::new(), "");
    let cell = |text: &str| text.replace('|', "\\|");
    // Options and placeholders in the help become code, so that no page takes them for markup.
    let prose = |text: &str| {
        let word = |word: &str| {
            let bare = word.trim_end_matches([',', ';', '.']);
            let is_code = bare.starts_with("--") || bare.contains(['<', '#', '%', '~']);
            if is_code { format!("`{bare}`{}", &word[bare.len()..]) } else { word.into() }
        };
        cell(&text.split(' ').map(word).collect::<Vec<_>>().join(" "))
    };
    let mut rows: Vec<_> = all().collect();
    rows.sort_by_key(|setting| setting.group as u8);
    for setting in rows {
        if std::mem::replace(&mut heading, setting.group.heading()) != heading {
            write!(made, "\n## {heading}\n\n| Option | Default | Meaning |\n| --- | --- | --- |\n")
                .unwrap();
        }
        let choices = (setting.choices)().join("|");
        let value =
            match (setting.syntax, if choices.is_empty() { setting.value } else { &choices }) {
                (Syntax::Flag, _) => String::new(),
                (Syntax::Optional(_), value) => format!(" [{value}]"),
                (_, value) => format!(" {value}"),
            };
        let aliases: String =
            setting.aliases.iter().map(|alias| format!(", `--{alias}`")).collect();
        let (default, help) = (prose(setting.default), prose(setting.help));
        writeln!(made, "| `--{}{}`{aliases} | {default} | {help}. |", setting.name, cell(&value))
            .unwrap();
    }
    hold_to_the_table(
        "docs/settings.md",
        "<!-- The rest is made from src/settings/table. -->\n",
        &made,
    );
}

#[test]
fn pythons_types_list_the_table() {
    let fields = |groups: &[Group]| {
        // These are named parameters of the functions.
        let named = ["method", "size", "origin", "seed", "tileable", "output"];
        let own = all()
            .filter(|setting| groups.contains(&setting.group) && !named.contains(&setting.name));
        let field = |setting: &Setting| {
            let kind = if matches!(setting.syntax, Syntax::Flag) { "bool" } else { "Value" };
            // Python keeps this word for itself.
            let names =
                [&setting.name].into_iter().chain(setting.aliases).filter(|&&name| name != "for");
            names
                .map(|name| format!("    {}: {kind}\n", name.replace('-', "_")))
                .collect::<String>()
        };
        own.map(field).collect::<String>()
    };
    let classes = [
        (
            "AnalyzeOptions(TypedDict",
            "analyze",
            fields(&[Group::Photos, Group::Fitting, Group::Threads]),
        ),
        (
            "Options(TypedDict",
            "render` and `sample",
            fields(&[Group::Texture, Group::Mesh, Group::Volume, Group::Machine, Group::Threads]),
        ),
        ("BakeOptions(Options", "bake", fields(&[Group::Files, Group::Overwriting])),
    ];
    let class = |(head, of, fields)| {
        format!(
            "\n\nclass {head}, total=False):\n    \"\"\"The further options of `{of}`.\"\"\"\n\n{fields}"
        )
    };
    hold_to_the_table(
        "python/graincast/_options.py",
        "# The rest is made from src/settings/table.\n",
        &classes.map(class).concat(),
    );
}
