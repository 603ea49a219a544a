//! A stack's file, in commands and jobs.

use crate::support::Folder;
use crate::support::photos::{hashed, save};

const TWO: &str = "[[layer]]\nsource = 'preset:cells'\nwidth = '2 m'\n\n[[layer]]\nname = 'top'\nsource = 'preset:cloud'\n";

#[test]
fn a_mistake_gives_its_line_its_key_and_a_remedy() {
    let folder = Folder::new();
    for (line, words) in [
        ("rotat = 3", &["rotat", "rotate"][..]),
        ("blend = 'over'", &["blend", "mix", "height"]),
        ("width = '2 furlongs'", &["width", "m"]),
        ("cover = 0.3", &["cover", "mask = {"]),
        ("mask = { source = 'preset:cloud', cover = 1.5 }", &["cover", "0 to 1"]),
        ("mask = { source = 'absent.grain' }", &["source", "absent.grain"]),
        ("mask = { below = 'gloss' }", &["mask", "choose among"]),
        ("mask = { source = 'a.toml' }", &["source", "part of itself"]),
        ("levels = { shine = 1 }", &["levels", "shine"]),
    ] {
        folder.write("a.toml", format!("{TWO}{line}\n"));
        folder.refuses("render a.toml --size 8 -o a.png", &[&["a.toml", "line 8"], words].concat());
    }
    folder.write("a.toml", "[[layer]]\nsource = 'preset:cells'\n".repeat(33));
    folder.refuses("info a.toml", &["line 65", "32 layers"]);
    for depth in 0..10 {
        folder
            .write(&format!("{depth}.toml"), format!("[[layer]]\nsource = '{}.toml'\n", depth + 1));
    }
    folder.refuses("info 0.toml", &["8 deep"]);
}

#[test]
fn a_refusal_names_the_layer_that_is_in_the_way() {
    let folder = Folder::new();
    folder.write("a.toml", format!("{TWO}rotate = 30\nmask = {{ cover = 0.5 }}\n"));
    folder.refuses(
        "render a.toml --size 64 --seamless -o a.png",
        &["rotate = 30 of layer top", "90"],
    );
    folder.write("a.toml", format!("{TWO}mask = {{ facing = 'up' }}\n"));
    folder.refuses("render a.toml --size 64 -o a.png", &["layer top", "--mesh"]);
    folder.write(
        "a.toml",
        TWO.replace(
            "preset:cloud",
            &format!("{}/tests/released/v3/patches.grain", crate::support::ROOT),
        ),
    );
    folder.refuses("render a.toml --size 8x8x8 -o <MAP>.npy", &["layer top", "is flat"]);
    folder.refuses("render preset:sand --extent 3m -o a.png", &["--width"]);
}

#[test]
fn a_resolved_stack_is_the_same_in_one_file_and_any_change_makes_a_bake_stale() {
    let folder = Folder::new();
    let draw = |name: &str, salt: i64| {
        save(&folder, name, [32, 32], |x, y| [hashed(i64::from(x) + salt, y.into())])
    };
    ["photo.png", "mask.png"].into_iter().for_each(|name| draw(name, 0));
    // As Notepad saves it.
    folder
        .write("inner.toml", "\u{feff}[[layer]]\r\nsource = 'photo.png'\r\nmethod = 'patches'\r\n");
    folder.write(
        "a.toml",
        TWO.replace("preset:cloud", "inner.toml") + "mask = { picture = 'mask.png' }\n",
    );
    folder.write(
        "jobs.toml",
        "[[job]]\nmodel = 'a.toml'\nsize = 24\nmaps = 'color'\noutput = 'job.png'\n",
    );
    folder.run("analyze a.toml -o a.grain");
    assert!(folder.run("info a.grain").0.contains("top"));
    for shard in ["1/2", "2/2"] {
        folder.run(&format!("render a.grain --size 24 --maps color -o parts.png --shard {shard}"));
    }
    folder.run("assemble parts.png");
    folder.run("batch jobs.toml");
    assert!(folder.read("job.png") == folder.read("parts.png"));
    for name in ["photo.png", "mask.png"] {
        let earlier = folder.read("job.png");
        draw(name, 5);
        folder.run("batch jobs.toml");
        assert!(folder.read("job.png") != earlier, "{name}");
    }
    folder.refuses("render a.toml --maps color -o mask.png", &["mask.png"]);
}
