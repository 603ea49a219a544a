//! What earlier runs have left: other bakes' parts, stale parts, outputs among the inputs, and damaged models.

use crate::support::photos::with_material;
use crate::support::{Folder, ROOT};

fn shards(folder: &Folder, flags: &str) {
    for shard in 1..=2 {
        folder.run(&format!(
            "render {ROOT}/tests/released/v2/material.grain --size 9 --shard {shard}/2 {flags}"
        ));
    }
}

#[test]
fn assembling_a_bake_leaves_another_whose_name_fits_the_pattern() {
    for [own, other] in [["k_<MAP>.exr", "k_wet_<MAP>.exr"], ["<MAP>/k.exr", "wet_<MAP>/k.exr"]] {
        let folder = Folder::new();
        shards(&folder, &format!("-o {other} --seed 2"));
        let before = folder.tree("");
        shards(&folder, &format!("-o {own}"));
        for _ in 0..2 {
            folder.run(&format!("assemble {own} --remove-parts"));
        }
        let after = folder.tree("");
        assert!(before.iter().all(|(name, bytes)| after.get(name) == Some(bytes)));
        assert_eq!(after.len(), before.len() + before.len() / 2, "{:?}", after.keys());
    }
}

#[test]
fn maps_of_two_bakes_a_missing_map_and_stale_parts_are_refused() {
    let (folder, line) = (Folder::new(), "assemble k_<MAP>.png --remove-parts");
    shards(&folder, "-o k_<MAP>.png");
    shards(&folder, "-o k_<MAP>.png --maps height --seed 5");
    folder.refuses(line, &["k_height.png.part-1-of-2", "another bake", "seed 5"]);
    (1..=2).for_each(|part| {
        std::fs::remove_file(folder.path(&format!("k_height.png.part-{part}-of-2"))).unwrap()
    });
    folder.refuses(line, &["k_height.png", "missing"]);

    // Maps of one texture belong together, even from two commands.
    shards(&folder, "-o k_<MAP>.png --maps height");
    folder.run("assemble k_<MAP>.png");
    folder.run(&format!(
        "render {ROOT}/tests/released/v2/material.grain --size 9 -o k_<MAP>.png --seed 7"
    ));
    let later = folder.tree("");
    for line in [line, "assemble k_color.png"] {
        folder.refuses(line, &["later bake", "seed 7"]);
    }
    assert!(folder.tree("") == later);
    shards(&folder, "-o k_<MAP>.png --seed 8");
    folder.run(line);
    assert!(folder.run("info k_color.png").0.contains("--seed 8"));
}

#[test]
fn outputs_in_a_materials_folder_are_not_taken_for_its_maps() {
    for output in ["set/big_<MAP>.png", "set/Stone_<MAP>.exr --maps color,orm,normal"] {
        let (folder, line) =
            (with_material(40), format!("render set --method patches --size 24 -o {output}"));
        folder.run("analyze set --method patches -o before.grain");
        folder.run(&line);
        let first = folder.tree("set");
        assert!(
            folder.run(&line).1.contains("what Graincast has baked") && folder.tree("set") == first
        );
        folder.run("analyze set --method patches -o after.grain");
        assert!(folder.read("before.grain") == folder.read("after.grain"));
    }
    // A material that was itself baked.
    let folder = with_material(40);
    folder.run("render set --method patches --size 40 -o baked/a_<MAP>.png");
    folder.write(
        "jobs.toml",
        "[[job]]\nmodel = 'baked'\nmethod = 'patches'\nsize = 24\noutput = 'baked/b_<MAP>.png'",
    );
    folder.run("batch jobs.toml");
    assert!(folder.run("batch jobs.toml").0.contains("1 skipped"));
}

#[test]
fn a_resumed_batch_restores_its_document_and_its_stored_model() {
    let folder = with_material(40);
    folder.write("jobs.toml", "[[job]]\nmodel = 'set'\nmethod = 'patches'\nsize = 8\nparts = 2\noutput = '<MAP>.png'\nmtlx = 'a.mtlx'");
    folder.run("batch jobs.toml");
    let before = folder.tree("");
    for line in ["assemble jobs.toml", "batch jobs.toml --shard 1/1", "batch jobs.toml"] {
        std::fs::remove_file(folder.path("a.mtlx")).unwrap();
        folder.run(line);
        assert!(folder.tree("") == before, "{line}");
    }
    let (name, model) = before.iter().find(|file| file.0.starts_with("jobs.models")).unwrap();
    for length in [0, model.len() / 2] {
        folder.write(name.to_str().unwrap(), &model[..length]);
        assert!(folder.run("batch jobs.toml").0.contains("1 skipped") && folder.tree("") == before);
    }
}

#[test]
fn a_jobs_key_overrules_a_default_of_either_name_and_errors_name_their_own_key() {
    let folder = with_material(40);
    let job = "[[job]]\nmodel = 'preset:sand'\nsize = 8\n";
    for (default, own, wraps) in [
        ("seamless = true", "tileable = false", false),
        ("tileable = false", "seamless = true", true),
    ] {
        folder.write("jobs.toml", format!("[defaults]\n{default}\n{job}output = 'a.png'\n{own}"));
        folder.run("batch jobs.toml");
        assert_eq!(folder.run("info a.png").0.contains("--period 8x8"), wraps);
    }
    let photo = "[[job]]\nmodel = 'set'\nsize = 8\noutput = '<MAP>.png'\n";
    for (text, words) in [
        (format!("{job}output = 'a.png'\nnormal_map = 'a.png'"), "line 5, key `normal_map`"),
        (format!("{job}output = 'a.png'\nmtlx = 'set/Stone_AO.png/a.mtlx'"), "line 5, key `mtlx`"),
        (format!("{job}output = 'a.png'\nseamless = true\nperiod = 4"), "line 5, key `seamless`"),
        (format!("{photo}crop = [0, 0, 99, 99]"), "line 5, key `crop`"),
        (format!("{photo}method = 'patches'\npatch_size = 99"), "line 6, key `patch_size`"),
        (format!("{photo}method = 'patches'\nnormal_map = 'n.png'"), "line 6, key `normal_map`"),
    ] {
        folder.write("jobs.toml", text);
        folder.refuses("batch jobs.toml --dry-run", &[words]);
    }
}
