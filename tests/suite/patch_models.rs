//! Models of patches through the command: choosing them, their files, and what they refuse.

use graincast::Model;

use crate::support::photos::{hashed, save};
use crate::support::{Folder, ROOT};

fn with_photos() -> Folder {
    let folder = Folder::new();
    let pebbles = image::open(format!("{ROOT}/examples/pebbles/pebbles_color.jpg")).unwrap();
    pebbles.crop_imm(0, 0, 160, 160).save(folder.path("pebbles.png")).unwrap();
    folder.run("render preset:paper -o paper.png --size 160");
    folder
}

#[test]
fn auto_says_what_it_chose_and_noise_warns_whenever_that_keeps_shapes() {
    let folder = with_photos();
    let strokes = |x: u32, y: u32| f32::from(hashed((x / 9).into(), (y / 3).into()) > 0.9);
    save(&folder, "strokes.png", [160; 2], |x, y| {
        [0.3 + 0.4 * strokes(x, y) + 0.2 * hashed(x.into(), y.into())]
    });
    for (photo, method) in
        [("pebbles.png", "stones"), ("strokes.png", "patches"), ("paper.png", "gabor")]
    {
        assert!(
            folder
                .run(&format!("analyze {photo} -o m.grain --method auto"))
                .0
                .contains(&format!("{method}, since"))
        );
        let about: serde_json::Value =
            serde_json::from_str(&folder.run("info m.grain --json").0).unwrap();
        assert!(
            about["method"] == method
                && about["format_version"] == if method == "patches" { 2 } else { 3 }
        );
        assert_eq!(folder.run("info m.grain").0.contains("contains the photo"), method != "gabor");
        assert!(
            folder
                .run(&format!("render {photo} -o a.npy --size 50 --method auto"))
                .1
                .contains(method)
        );
        folder.run("render m.grain -o b.npy --size 50");
        assert!(folder.read("a.npy") == folder.read("b.npy"));
        let warnings = folder.run(&format!("analyze {photo} -o m.grain")).1;
        assert_eq!(warnings.contains("--method auto"), method != "gabor", "{warnings}");
    }
}

#[test]
fn what_only_noise_can_do_is_refused_with_the_remedy_and_colour_edits_work() {
    let folder = with_photos();
    folder.run("analyze pebbles.png -o m.grain --method patches");
    for line in [
        "render m.grain -o a.npy --size 8x8x8",
        "render m.grain -o a.#.npy --size 8 --frames 1-2",
        "render m.grain -o a.npy --size 8 --budget 9",
        "edit m.grain -o e.grain --rotate 9",
        "edit m.grain -o e.grain --scale 2",
        "edit m.grain -o e.grain --bandwidth 2",
        "edit m.grain -o e.grain --paste preset:wood",
        "edit preset:wood -o e.grain --paste m.grain",
        "morph m.grain preset:wood --at 0 -o e.grain",
    ] {
        folder.refuses(line, &["--method gabor"]);
    }
    folder.refuses("analyze pebbles.png -o e.grain --flips", &["--flips", "patches"]);
    folder.refuses(
        "analyze pebbles.png -o e.grain --method patches --patch-size 150",
        &["--patch-size", "up to 120x120"],
    );
    folder.refuses(
        "analyze pebbles.png -o e.grain --method patches --patch-size 4",
        &["--patch-size", "8 to"],
    );
    folder.refuses("render m.grain -o a.png --size 8 --method auto", &["--method", "photos"]);

    folder.run("edit m.grain -o e.grain --tint 0.5,1,1");
    let [before, after] = ["m", "e"].map(|name| {
        folder.run(&format!("render {name}.grain -o a.npy --size 60 --depth 32f"));
        folder.array::<f32>("a.npy")
    });
    assert!(
        before.iter().zip(after).zip([0.5, 1.0, 1.0].iter().cycle()).all(|((a, b), gain)| (a
            * gain
            - b)
            .abs()
            < 1e-6)
    );
}

#[test]
fn batches_shards_udims_mip_levels_and_normal_maps_work_as_for_noise() {
    let folder = with_photos();
    let keys = "model = 'pebbles.png'\nmethod = 'patches'\npatch_size = [32, 24]\nflips = true\nsize = 90\nparts = 2\nmipmaps = true";
    folder.write("jobs.toml", format!("[[job]]\n{keys}\nudims = '1001-1002'\noutput = 'c.<UDIM>.exr'\nnormal_map = 'n.<UDIM>.tif'"));
    for line in ["batch jobs.toml --shard 2/2", "batch jobs.toml --shard 1/2", "assemble jobs.toml"]
    {
        folder.run(line);
    }
    folder.run("analyze pebbles.png -o m.grain --method patches --patch-size 32x24 --flips");
    folder.run(
        "render m.grain -o c.exr --normal-map n.tif --size 90 --origin 90,0 --mipmaps --threads 3",
    );
    assert!(
        folder.read("c.exr") == folder.read("c.1002.exr")
            && folder.read("n.tif") == folder.read("n.1002.tif")
    );
    assert!(folder.read("m.grain").len() < folder.read("pebbles.png").len() + 2000);
}

#[test]
fn a_damaged_model_is_refused_before_its_photo_is_allocated() {
    let good = std::fs::read(format!("{ROOT}/tests/released/v2/patches-bricks.grain")).unwrap();
    let sealed = |mut bytes: Vec<u8>| {
        let checksum = crc32fast::hash(&bytes[20..]);
        bytes[12..16].copy_from_slice(&checksum.to_le_bytes());
        Model::from_bytes(&bytes)
    };
    let (mut huge, header) =
        (good.clone(), good.windows(4).position(|name| name == b"IHDR").unwrap());
    huge[header + 4..header + 12]
        .copy_from_slice([9000u32; 2].map(u32::to_be_bytes).as_flattened());
    let checksum = crc32fast::hash(&huge[header..header + 17]);
    huge[header + 17..header + 21].copy_from_slice(&checksum.to_be_bytes());
    assert!(sealed(huge).unwrap_err().to_string().contains("claims 9000x9000"));

    // Whatever passes must render. The weights are a thousand bytes of one kind, so most are skipped.
    let mut refused = 0;
    for (at, flip) in (20..170)
        .chain(header - 80..header + 60)
        .flat_map(|at| [(at, 0x01), (at, 0x48), (at, 0xff)])
    {
        let mut bytes = good.clone();
        bytes[at] ^= flip;
        match sealed(bytes) {
            Ok(model) => {
                _ = crate::support::render(
                    &model,
                    &crate::support::options(|_| ()),
                    graincast::Region::new(40, 40),
                )
            }
            Err(_) => refused += 1,
        }
    }
    assert!(refused > 300, "{refused}");
}
