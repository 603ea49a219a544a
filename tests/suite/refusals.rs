//! Bad input gets a clear error, and leaves nothing behind.

use graincast::Model;

use crate::support::Folder;

#[test]
fn missing_and_damaged_inputs_are_named() {
    let folder = Folder::new();
    folder.run("render preset:sand -o photo.png --size 64");
    folder.run("render preset:sand -o tiny.png --size 15x64");
    let mut model = Model::preset("sand").unwrap().to_bytes().unwrap();
    folder.write("short.grain", &model[..100]);
    model[200] ^= 1;
    folder.write("corrupt.grain", &model);
    folder.write("empty.grain", "");
    folder.write("short.png", &folder.read("photo.png")[..2000]);
    image::open(folder.path("photo.png")).unwrap().save(folder.path("whole.jpg")).unwrap();
    folder.write("short.jpg", &folder.read("whole.jpg")[..folder.read("whole.jpg").len() - 40]);
    folder.write("notes.txt", "not a picture");
    std::fs::create_dir(folder.path("folder.png")).unwrap();
    for (source, cause) in [
        ("gone.grain", "No such file"),
        ("gone.png", "No such file"),
        ("short.grain", "truncated"),
        ("corrupt.grain", "checksum"),
        ("empty.grain", "empty"),
        ("short.png", "cannot decode"),
        ("short.jpg", "truncated"),
        ("notes.txt", "not a picture"),
        ("tiny.png", "16x16"),
        ("folder.png", "no map"),
    ] {
        folder.refuses(&format!("render {source} -o out.png --size 32"), &[source, cause]);
        let other = if source.ends_with("grain") { "info" } else { "analyze -o out.grain" };
        folder.refuses(&format!("{other} {source}"), &[source, cause]);
    }
    folder.refuses("render wood -o out.png --size 32", &["preset:wood"]);
    folder.refuses("info whole.jpg", &["whole.jpg", "graincast analyze"]);
    folder.refuses("render preset:lava -o out.png --size 32", &["lava", "granite"]);
}

#[test]
fn bad_options_are_named_with_what_is_allowed() {
    let folder = Folder::new();
    for (flags, words) in [
        ("--size 0", ["--size", "1 to 1048576"]),
        ("--size 64x0 --tileable", ["--size", "1 to 1048576"]),
        ("--size -5", ["--size", "1024"]),
        ("--size 2000000", ["--size", "1048576"]),
        ("--size 1000000", ["--size", "2^36"]),
        ("--size 99999999999999", ["--size", "1048576"]),
        ("--size 8 --origin 5", ["--origin", "two"]),
        ("--size 8 --origin -9223372036854775808,0", ["--origin", "2^60"]),
        ("--size 8 --scale 0", ["--scale", "1024"]),
        ("--size 8 --scale nan", ["--scale", "1024"]),
        ("--size 8 --scale -1", ["--scale", "1024"]),
        ("--size 8 --seed -1", ["--seed", "whole number"]),
        ("--size 8 --budget 0", ["--budget", "65536"]),
        ("--size 8 --budget 65537", ["--budget", "65536"]),
        ("--size 8 --threads 0", ["--threads", "1"]),
        ("--size 8 --mipmaps", ["--mipmaps", ".exr"]),
        ("--size 8 --udims 1001-1004", ["--output", "<UDIM>"]),
        ("--size 8 --udims 1000", ["--udims", "1001"]),
        ("--size 8 --shard 0/4", ["--shard", "1 to N"]),
        ("--size 8 --normal-map out.png", ["out.png", "another name"]),
        ("--size 8 --normal-map n.png --normal-strength inf", ["--normal-strength", "1000000"]),
        ("--size 8 --depth 32f", ["--depth", ".npy"]),
    ] {
        folder.refuses(&format!("render preset:sand -o out.png {flags}"), &words);
    }
    folder.refuses("analyze photo.png -o m.grain --kappa 0", &["--kappa", "1/4096"]);
}

#[test]
fn bad_outputs_are_refused_and_inputs_survive() {
    let folder = Folder::new();
    folder.run("render preset:sand -o photo.png --size 32");
    let photo = folder.read("photo.png");
    std::fs::create_dir(folder.path("folder.png")).unwrap();
    folder.refuses("render preset:sand -o out.gif --size 8", &["out.gif", ".png"]);
    folder.refuses(
        "edit preset:sand -o nowhere/out.grain --gain 2",
        &["nowhere/out.grain", "folder"],
    );
    folder.refuses("render preset:sand -o folder.png --size 8", &["folder.png", "name a file"]);
    folder.refuses("render photo.png -o ./photo.png --size 8", &["photo.png", "another name"]);
    folder.refuses("analyze photo.png -o photo.png", &["photo.png", ".grain"]);
    folder
        .refuses("analyze photo.png -o m.grain --report photo.png", &["photo.png", "another name"]);
    folder.refuses("analyze photo.png -o m.grain --report sheet.pdf", &["sheet.pdf", ".png"]);
    std::fs::create_dir(folder.path("folder.grain")).unwrap();
    folder.refuses(
        "analyze photo.png -o folder.grain --report r.png",
        &["folder.grain", "name a file"],
    );
    folder.refuses(
        &format!("analyze photo.png -o m.grain --credit {}", "c".repeat(5000)),
        &["--credit"],
    );
    assert!(folder.read("photo.png") == photo);
}

#[test]
fn an_output_larger_than_the_disk_is_refused_at_once() {
    let folder = Folder::new();
    Model::new(vec![0.5; 16], Vec::new()).save(folder.path("wide.grain")).unwrap();
    if fs4::available_space(folder.path("")).unwrap() >= 1 << 42 {
        return crate::support::skip_for_hardware("this disk has room for the largest output");
    }
    folder.refuses(
        "render wide.grain -o out.npy --size 262144 --depth 32f",
        &["out.npy", "MiB free"],
    );
}

#[cfg(unix)]
#[test]
fn a_write_that_fails_midway_leaves_the_earlier_file() {
    let folder = Folder::new();
    for name in ["out.png", "out.npy", "out.exr", "out.tif"] {
        folder.write(name, "earlier");
        // The shell caps the size of files, which fails a write as a full disk does.
        let script = "ulimit -f 64; exec \"$0\" render preset:sand -o \"$1\" --size 900";
        let mut capped = std::process::Command::new("sh");
        capped.current_dir(folder.path("")).args([
            "-c",
            script,
            env!("CARGO_BIN_EXE_graincast"),
            name,
        ]);
        folder.refuses_command(&mut capped, &[name, "too large"]);
        assert_eq!(folder.read(name), b"earlier");
    }
}

#[test]
fn options_that_would_do_nothing_are_refused() {
    let folder = Folder::new();
    folder.run("render preset:sand -o photo.png --size 32");
    for (line, word) in [
        ("render preset:sand -o o.png --size 8 --grid-name a", "--grid-name"),
        ("render preset:sand -o o.npy --size 8x8x8 --voxel-size 2", "--voxel-size"),
        ("render preset:sand -o o.png --size 8 --period 8x8x4", "--period"),
        ("edit preset:wood -o o.grain --group streaks --contrast 2", "--group"),
        ("analyze photo.png -o o.grain --method wavelet --cosines off", "--cosines"),
        ("analyze photo.png -o o.grain --method library --histogram off", "--histogram"),
    ] {
        folder.refuses(line, &[word]);
        assert_eq!(folder.command(line).output().unwrap().status.code(), Some(2), "{line}");
    }
    for (key, word) in
        [("sizes = [8, 16, 32]", "unknown key"), ("size = 8\nnormal_strength = 2", "normal_map")]
    {
        folder.write(
            "jobs.toml",
            format!("[[job]]\nmodels = 'preset:sand'\noutput = 'o.npy'\n{key}"),
        );
        folder.refuses("batch jobs.toml", &[word]);
    }
}

#[test]
fn the_library_refuses_a_wrong_buffer_and_an_empty_preview() {
    use graincast::{Region, Renderer};

    let options = crate::support::options(|o| o.solid = true);
    let renderer = Renderer::new(&Model::preset("sand").unwrap(), &options).unwrap();
    let (region, mut samples) = (Region::new(3, 2), [0u8; 19]);
    assert!(
        renderer.render_into(region, &mut samples).unwrap_err().to_string().contains("18 samples")
    );
    renderer.render_into(region, &mut samples[1..]).unwrap();
    assert_eq!(samples[1..], renderer.render::<u8>(region).unwrap());
    assert!(renderer.save_preview(Folder::new().path("p.png"), Region::new(0, 8)).is_err());
}

#[test]
fn the_status_is_2_for_a_refused_argument_and_1_for_any_other_failure() {
    let folder = Folder::new();
    folder.run("render preset:sand -o photo.png --size 32");
    folder.run("render preset:sand -o t.png --size 8 --shard 1/1");
    std::fs::create_dir(folder.path("folder.png")).unwrap();
    folder.write("jobs.toml", "[[job]]\nmodel = 'preset:sand'\nsize = 8\noutput = 'a.gif'");
    for (status, line) in [
        (2, "render preset:lava -o o.png --size 8"),
        (2, "render preset:sand -o o.gif --size 8"),
        (2, "render preset:sand -o o.png --size 8x8x8"),
        (2, "render preset:sand -o o.vdb --size 8"),
        (2, "render preset:sand -o o.dds --size 20000"),
        (2, "render preset:sand -o o.png --size 8 --flatten"),
        (2, "render preset:sand -o folder.png --size 8"),
        (2, "render preset:sand --normal-map n.npy --size 8x8x8"),
        (2, "render preset:sand --preview p.jpg --size 8x8x8"),
        (2, "render photo.png -o photo.png --size 8"),
        (2, "analyze photo.png -o m.png"),
        (2, "analyze photo.png -o m.grain --report r.pdf"),
        (2, "edit preset:sand -o m.txt --gain 2"),
        (2, "morph preset:sand preset:rock --at 0.5 -o m.txt"),
        (2, "assemble t.gif"),
        (2, "assemble t.zarr"),
        (2, "assemble -o t.gif t.png.part-1-of-1"),
        (2, "assemble -o t.exr t.png.part-1-of-1"),
        (2, "info preset:lava"),
        (2, "farm jobs.toml --engine slurm --gpus 1 --backend cpu"),
        (1, "render gone.grain -o o.png --size 8"),
        (1, "render jobs.toml -o o.png --size 8"),
        (1, "export preset:sand -o gone/o.osl"),
        (1, "assemble gone.png"),
        (1, "batch jobs.toml"),
    ] {
        assert_eq!(folder.command(line).output().unwrap().status.code(), Some(status), "{line}");
    }
}
