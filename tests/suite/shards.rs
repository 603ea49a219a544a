//! One output, rendered in parts and assembled.

use crate::support::Folder;

#[test]
fn assembled_parts_equal_one_render_byte_for_byte() {
    for (flags, name, count) in [
        ("--size 150x333 --mipmaps -o", "t.exr", 4),
        ("--size 150x333 --mipmaps --tileable --depth 16 -o", "t.tif", 3),
        ("--size 600x700 --normal-map", "t.png", 2),
        ("--size 9x3 -o", "t.npy", 5),
        ("--size 70x333 -o", "t.tx", 2),
        ("--size 70x333 --mipmaps -o", "t.dds", 2),
        ("--size 70x333 -o", "t.jpg", 2),
        ("--size 70x333 -o", "t.tga", 2),
        ("--size 70x333 -o", "t.webp", 2),
    ] {
        let folder = Folder::new();
        let job = format!("render preset:rock {flags} {name}");
        (1..=count).for_each(|shard| _ = folder.run(&format!("{job} --shard {shard}/{count}")));
        folder.run(&format!("assemble {name}"));
        let assembled = folder.read(name);
        let parts: String =
            (1..=count).rev().map(|shard| format!(" {name}.part-{shard}-of-{count}")).collect();
        folder.run(&format!("assemble -o again-{name} --remove-parts {parts}"));
        assert_eq!(folder.names(), [format!("again-{name}"), name.into()]);
        folder.run(&job);
        assert!(
            assembled == folder.read(name) && assembled == folder.read(&format!("again-{name}")),
            "{name}"
        );
    }
}

#[test]
fn missing_damaged_and_mismatched_parts_are_refused_by_name() {
    let folder = Folder::new();
    let shard = |flags: &str| folder.run(&format!("render preset:rock -o t.png --size 40 {flags}"));
    folder.refuses("assemble t.png", &["t.png", "no parts"]);
    folder.write("t.png", "an earlier good file");
    let refuses = |words: &[&str]| {
        folder.refuses("assemble t.png --remove-parts", words);
        assert_eq!(folder.read("t.png"), b"an earlier good file");
    };
    shard("--shard 2/3");
    shard("--shard 3/3");
    refuses(&["missing", "t.png.part-1-of-3"]);
    shard("--shard 1/3 --seed 5");
    refuses(&["t.png.part-1-of-3: ", "seed 5"]);
    shard("--shard 1/3");

    let good = folder.read("t.png.part-2-of-3");
    for (at, cause) in [(0, "not a part"), (30, "corrupt"), (good.len() - 9, "checksum")] {
        let mut damaged = good.clone();
        damaged[at] ^= 1;
        folder.write("t.png.part-2-of-3", damaged);
        refuses(&["t.png.part-2-of-3: ", cause]);
    }
    folder.write("t.png.part-2-of-3", &good[..good.len() - 1]);
    refuses(&["t.png.part-2-of-3: ", "bytes in place of"]);
    folder.write("t.png.part-2-of-3", folder.read("t.png.part-3-of-3"));
    refuses(&["t.png.part-2-of-3", "same part"]);
    folder.write("t.png.part-2-of-3", good);
    folder.refuses("assemble -o t.tif t.png.part-1-of-3", &["t.tif", ".png"]);
    shard("--shard 1/2");
    refuses(&["t.png.part-1-of-2: ", "one of 2"]);
}

#[test]
fn shards_of_udims_take_whole_tiles() {
    let folder = Folder::new();
    for (shard, total) in [(1, 3), (2, 5), (3, 7)] {
        folder.run(&format!(
            "render preset:rock -o t.<UDIM>.png --size 8 --udims 1001-1007 --shard {shard}/3"
        ));
        assert_eq!(folder.names().iter().filter(|name| name.ends_with(".png")).count(), total);
    }
}

#[test]
fn a_sequence_of_one_file_is_still_dealt_whole() {
    for flags in ["--size 8 --frames 17", "--size 8x8x1 --origin 0,0,17"] {
        let folder = Folder::new();
        (1..=2).for_each(|shard| {
            _ = folder.run(&format!("render preset:rock -o t.####.png {flags} --shard {shard}/2"))
        });
        assert_eq!(folder.names(), ["t.0017.png"], "{flags}");
    }
}

#[test]
fn a_retried_assembly_succeeds_only_if_the_first_one_ended() {
    for line in ["t.npy", "-o t.npy t.npy.part-1-of-2 t.npy.part-2-of-2"] {
        let (folder, line) = (Folder::new(), format!("assemble {line} --remove-parts"));
        let render =
            |flags: &str| folder.run(&format!("render preset:rock -o t.npy --size 9 {flags}"));
        render("--seed 1");
        folder.refuses(&line, &["t.npy"]);
        ["--shard 1/2", "--shard 2/2"].into_iter().for_each(|flags| _ = render(flags));
        folder.run(&line);
        let whole = folder.read("t.npy");
        assert!(folder.run(&line).1.contains("already assembled"));
        // The first assembly was killed while it removed the parts.
        render("--shard 2/2");
        folder.run(&line);
        assert!(folder.names() == ["t.npy"] && folder.read("t.npy") == whole);
        render("--shard 2/2 --seed 2");
        folder.refuses(&line, &["t.npy.part-1-of-2"]);
    }
}

#[cfg(target_os = "linux")]
#[test]
fn the_folder_is_flushed_before_a_part_is_removed() {
    use std::process::Command;

    if Command::new("strace").arg("-V").output().is_err() {
        return crate::support::skip("it needs strace");
    }
    let folder = Folder::new();
    std::fs::create_dir(folder.path("out")).unwrap();
    folder.run("render preset:rock -o out/t.png --size 9 --shard 1/1");
    let mut traced = Command::new("strace");
    traced.current_dir(folder.path("")).args(["-y", "-e", "trace=/f(data)?sync|rename|unlink"]);
    traced.args([env!("CARGO_BIN_EXE_graincast"), "assemble", "out/t.png", "--remove-parts"]);
    let calls = crate::support::succeed(&mut traced).1;
    let order = ["t.png\"", "/out>)", "part-1-of-1\""].map(|call| calls.find(call).expect(&calls));
    assert!(order.is_sorted(), "{calls}");
}
