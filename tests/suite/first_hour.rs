//! What a newcomer meets: defaults, the usual spellings, a photo taken askew, and the walkthrough.

use std::process::Command;

use graincast::{Photo, PhotoOptions};

use crate::support::{Folder, ROOT, succeed};

#[test]
fn outputs_and_sizes_have_defaults_that_leave_the_photo_alone() {
    let folder = Folder::new();
    folder.run("render preset:sand -o my#sand.png --size 48");
    let report = folder.run("analyze my#sand.png --method wavelet").0;
    assert!(
        report.starts_with("Method       wavelet\nLikeness ") && !report.contains("AJD"),
        "{report}"
    );
    assert!(
        report.ends_with("Next         graincast render 'my#sand.grain' --size 4k --seamless\n"),
        "{report}"
    );
    let json: serde_json::Value =
        serde_json::from_str(&folder.run("analyze my#sand.png --method wavelet --json").0).unwrap();
    assert!(json["j"]["ajd"].is_number() && json["model"] == "my#sand.grain");
    assert!(folder.run("render my#sand.grain").1.contains("Wrote my#sand-texture.png"));
    assert_eq!(image::image_dimensions(folder.path("my#sand-texture.png")).unwrap(), (2048, 2048));
    for flags in ["--size 8x8x2", "--size 8 --frames 3", "--size 8 --depth 16f"] {
        folder.run(&format!("render my#sand.grain {flags}"));
    }
    let made =
        ["-texture.0003.png", "-texture.exr", "-texture.png", "-texture.vdb", ".grain", ".png"];
    assert_eq!(folder.names(), made.map(|end| format!("my#sand{end}")));
}

#[test]
fn the_readmes_first_command_makes_its_folder() {
    let (folder, page) =
        (Folder::new(), std::fs::read_to_string(format!("{ROOT}/README.md")).unwrap());
    let line = page.lines().find_map(|line| line.strip_prefix("cargo run --release -- ")).unwrap();
    folder.run(
        &line
            .replace('\'', "")
            .replace("examples", &format!("{ROOT}/examples"))
            .replace("4k", "64"),
    );
    assert_eq!(folder.tree("out").len(), 5);
}

#[test]
fn the_usual_spellings_give_the_same_files() {
    let folder = Folder::new();
    folder.run("render preset:sand -o a%03d.npy --size 1kx4 --seamless --frames 1-8x3 --loop");
    folder.run("render preset:sand -o b###.npy --size 1024x4 --tileable --frames 1,4,7 --loop 9");
    assert_eq!(folder.names().len(), 6);
    assert!(["001", "004", "007"].iter().all(
        |frame| folder.read(&format!("a{frame}.npy")) == folder.read(&format!("b{frame}.npy"))
    ));
    folder
        .refuses("render preset:sand -o c#.npy --size 8 --frames 1-8x0", &["--frames", "1-240x2"]);

    folder.write(
        "jobs.toml",
        "[[job]]\nmodel = 'preset:sand'\nsize = 8\nseamless = true\noutput = '$SHOT/a.png'\n",
    );
    let (printed, said) = folder.run("batch jobs.toml --dry-run");
    assert!(
        printed.starts_with("1 task, ")
            && said.contains("line 5, key `output`: $SHOT is not expanded"),
        "{printed} {said}"
    );
}

#[test]
fn four_corners_give_back_a_rectangle_in_its_true_proportions() {
    // A camera with a focal length of 420 pixels sees a board of 3 x 2 squares, tilted about two axes.
    let (across, down, corner) = ([0.8, 0.0, 0.6], [-0.3, 0.866, 0.4], [-0.9, -0.9, 3.6]);
    let seen = |u: f64, v: f64| {
        let at = |axis: usize| corner[axis] + u * across[axis] + v * down[axis];
        [200.0 + 420.0 * at(0) / at(2), 150.0 + 420.0 * at(1) / at(2)]
    };
    let mut picture = image::GrayImage::from_pixel(400, 300, [128].into());
    for (u, v) in (0..1500).flat_map(|u| (0..1000).map(move |v| (u, v))) {
        let [x, y] = seen(f64::from(u) / 500.0, f64::from(v) / 500.0);
        picture.put_pixel(x as u32, y as u32, [255 * ((u / 500 + v / 500) % 2) as u8].into());
    }
    let (folder, mut reading) = (Folder::new(), PhotoOptions::default());
    picture.save(folder.path("askew.png")).unwrap();
    reading.corners = Some([seen(0.0, 0.0), seen(3.0, 0.0), seen(3.0, 2.0), seen(0.0, 2.0)]);
    let photo = Photo::open_with(folder.path("askew.png"), &reading).unwrap();
    let (width, height) = (photo.width() as usize, photo.height() as usize);
    assert!((width as f64 / height as f64 - 1.5).abs() < 0.02, "{width}x{height}");
    let is_right = |(at, value): (usize, &f32)| {
        (*value > 0.5) == ((3 * (at % width) / width + 2 * (at / width) / height) % 2 == 1)
    };
    assert!(
        photo.samples().iter().enumerate().filter(|&own| is_right(own)).count()
            > width * height * 96 / 100
    );
    folder.refuses("analyze askew.png --corners 0,0,0,99,99,99,99,0", &["--corners", "clockwise"]);
    folder.refuses("analyze askew.png --corners 0,0,500,0,99,99,0,99", &["--corners", "400x300"]);
}

#[test]
fn the_walkthroughs_commands_run() {
    let (folder, page) =
        (Folder::new(), std::fs::read_to_string(format!("{ROOT}/docs/walkthrough.md")).unwrap());
    succeed(Command::new("cp").arg("-r").arg(format!("{ROOT}/examples")).arg(folder.path("")));
    let blocks = page.split("```sh\n").skip(1).map(|rest| rest.split("```").next().unwrap());
    // Smaller, since the size changes nothing else. The farm's own tests submit to Slurm.
    let script: String = blocks
        .filter(|block| !block.contains("submit.sh"))
        .collect::<String>()
        .replace("4k", "256");
    let programs = std::path::Path::new(env!("CARGO_BIN_EXE_graincast")).parent().unwrap();
    let path = format!("{}:{}", programs.display(), std::env::var("PATH").unwrap());
    let said = succeed(
        Command::new("bash").args(["-ec", &script]).current_dir(folder.path("")).env("PATH", path),
    )
    .1;
    assert!(!said.contains("warning") && script.matches("graincast ").count() >= 6, "{said}");
    for name in [
        "path-texture.png",
        "path_normal.png",
        "pebbles.mtlx",
        "out/pebbles_2_height.exr",
        "pebbles.farm/submit.sh",
    ] {
        assert!(folder.path(name).exists(), "{name}: {:?}", folder.names());
    }
}
