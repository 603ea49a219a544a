//! Volumes inside a shape, cuts and drifts.

use std::f64::consts::PI;

use graincast::{Animation, Backend, Cut, Model, Region, Remap, RenderOptions, Renderer, Shape};

use crate::support::meshes::{ball, of_text, with_ball};
use crate::support::signal::{correlation, variance};
use crate::support::{Folder, ROOT, options, render};

fn cloud() -> Model {
    Model::preset("cloud").unwrap()
}

/// The shape's own weights.
fn weights(shape: Shape, falloff: f64, region: Region) -> Vec<f32> {
    let own = options(|o| {
        (o.solid, o.shape, o.falloff, o.remap) =
            (true, Some(shape), falloff, Some(Remap::to(1.0, 1.0)))
    });
    render(&cloud(), &own, region)
}

fn animated(drift: [f64; 3], speed: f64, period: Option<u32>) -> RenderOptions {
    let mut animation = Animation::default();
    (animation.speed, animation.period) = (speed, period);
    options(|o| (o.animation, o.drift) = (Some(animation), drift))
}

#[test]
fn a_mesh_has_its_true_volume_though_faces_are_missing_flipped_or_doubled() {
    let (whole, block) = (ball([[0; 2]; 6]), Region::block(64, 64, 64));
    let changed = |change: &dyn Fn(usize, &str) -> String| {
        let lines = whole.lines().enumerate();
        String::from_iter(lines.map(
            |(at, line)| if line.starts_with("f ") { change(at, line) } else { line.into() } + "\n",
        ))
    };
    let flipped = |line: &str| {
        format!(
            "f {}",
            Vec::from_iter(line.split(' ').skip(1).collect::<Vec<_>>().into_iter().rev()).join(" ")
        )
    };
    for text in [
        whole.clone(),
        changed(&|at, line| if at % 17 == 0 { String::new() } else { line.into() }),
        changed(&|at, line| if at % 11 == 0 { flipped(line) } else { line.into() }),
        changed(&|at, line| if at % 13 == 0 { format!("{line}\n{line}") } else { line.into() }),
        changed(&|_, line| flipped(line)),
    ] {
        let volume: f32 =
            weights(Shape::fitted(&of_text(&text), [0; 3], [64; 3]), 0.0, block).iter().sum();
        assert!((f64::from(volume) / (PI / 6.0 * 64f64.powi(3)) - 1.0).abs() < 0.02, "{volume}");
    }
}

#[test]
fn the_edge_rises_with_the_depth_and_outside_is_zero() {
    let (mesh, block) = (of_text(&ball([[0; 2]; 6])), Region::block(90, 90, 6).at(-5, -5).at_z(25));
    for falloff in [3.0, 30.0] {
        for (shape, slack) in
            [(Shape::sphere([0; 3], [80; 3]), 0.0), (Shape::fitted(&mesh, [0; 3], [80; 3]), 0.35)]
        {
            for (at, value) in weights(shape, falloff, block).into_iter().enumerate() {
                let from_middle = [(at % 90, 44.5), (at / 90 % 90, 44.5), (at / 8100, 14.5)]
                    .map(|(own, middle)| (own as f64 - middle).powi(2));
                let depth = 40.0 - from_middle.iter().sum::<f64>().sqrt();
                assert!(
                    (f64::from(value) - (depth / falloff).clamp(0.0, 1.0)).abs()
                        < 0.025 + slack / falloff,
                    "{depth} {value}"
                );
                assert!(depth > -0.01 || value.to_bits() == 0);
            }
        }
    }
}

#[test]
fn erosion_eats_most_where_the_texture_is_low_and_no_crop_changes_a_bit() {
    let (shape, block) = (
        Shape::fitted(&of_text(&ball([[0; 2]; 6])), [0; 3], [600; 3]),
        Region::block(600, 200, 2).at_z(255),
    );
    let mut own = options(|o| (o.solid, o.scale) = (true, 0.25));
    let plain = render(&cloud(), &own, block);
    (own.shape, own.falloff, own.erode) = (Some(shape.clone()), 24.0, 0.6);
    let (eroded, before) = (render(&cloud(), &own, block), weights(shape, 24.0, block));
    let edge = || (0..plain.len()).filter(|&at| (0.7..0.9).contains(&before[at]));
    let left = Vec::from_iter(edge().map(|at| eroded[at] / plain[at] / before[at]));
    assert!(
        correlation(&left, &Vec::from_iter(edge().map(|at| plain[at]))) > 0.85
            && left.iter().all(|&own| own <= 1.0001)
    );
    assert_eq!(eroded[199 * 600 + 300], plain[199 * 600 + 300]);

    let row = &eroded[(200 + 129) * 600..][..600];
    let points = Vec::from_iter((0..600).map(|x| [f64::from(x) + 0.5, 129.5, 256.5]));
    assert!(Renderer::new(&cloud(), &own).unwrap().sample_points(&points, 0).unwrap() == row);
    for backend in [Backend::Cpu, Backend::Reference] {
        own.backend = backend;
        assert!(
            render(&cloud(), &own, Region::block(90, 1, 1).at(33, 129).at_z(256)) == row[33..123]
        );
    }
}

#[test]
fn a_vdb_and_its_parts_hold_only_the_shape_and_shards_share_it_evenly() {
    let folder = with_ball();
    let line = "render preset:cloud --inside ball.obj --bounds 96x96x96@20,30,90 --size 160x160x200 --falloff 6 --erode 0.3";
    for format in ["vdb", "nrrd", "zarr"] {
        folder.run(&format!("{line} -o whole.{format}"));
        (1..=4)
            .for_each(|shard| _ = folder.run(&format!("{line} -o a.{format} --shard {shard}/4")));
        if format == "zarr" {
            assert!(
                folder.tree("a.zarr") == folder.tree("whole.zarr")
                    && folder.tree("a.zarr").len() == 3
            );
            continue;
        }
        let sizes =
            [1, 2, 3, 4].map(|shard| folder.read(&format!("a.{format}.part-{shard}-of-4")).len());
        assert!(
            format != "vdb" || sizes.iter().all(|own| (500_000..850_000).contains(own)),
            "{sizes:?}"
        );
        folder.run(&format!("assemble a.{format}"));
        assert!(folder.read(&format!("a.{format}")) == folder.read(&format!("whole.{format}")));
    }
    assert!(folder.read("a.vdb").len() < 4 * 160 * 160 * 200 / 10);
}

#[test]
fn a_voxel_size_keeps_a_meshs_units_and_a_job_notices_a_change_to_it() {
    let folder = with_ball();
    folder.write("jobs.toml", "[defaults]\nfalloff = 2\n[[job]]\nmodel = 'preset:cloud'\ninside = 'ball.obj'\nvoxel_size = 0.125\noutput = 'a.zarr'\n[[job]]\nmodel = 'preset:cloud'\nsize = 4\noutput = 'a.png'\n");
    folder.run("batch jobs.toml");
    let about: serde_json::Value =
        serde_json::from_slice(&folder.read("a.zarr/zarr.json")).unwrap();
    assert_eq!(
        [&about["shape"][0], &about["attributes"]["origin"][0], &about["attributes"]["voxel_size"]]
            .map(|own| own.as_f64().unwrap()),
        [17.0, -8.0, 0.125]
    );
    folder.run("farm jobs.toml --engine slurm");
    let snapshot = folder
        .tree("jobs.slurm")
        .into_keys()
        .find(|own| own.extension().is_some_and(|own| own == "toml"))
        .unwrap();
    let line = format!("batch jobs.slurm/{}", snapshot.file_name().unwrap().display());
    folder.run(&line);
    folder.write("ball.obj", ball([[0; 2]; 6]).replace("1.000000", "1.1"));
    folder.refuses(&line, &["inside", "has changed"]);
}

#[test]
fn a_drift_moves_any_texture_and_a_loop_keeps_its_contrast_and_its_pace() {
    let patches = Model::load(format!("{ROOT}/tests/released/v3/patches.grain")).unwrap();
    for model in [cloud(), Model::preset("sand").unwrap(), patches] {
        let (region, own) = (Region::new(40, 30), animated([1.5, -2.0, 0.0], 0.0, None));
        assert!(
            render(&model, &own, region.at_frame(6))
                == render(&model, &options(|_| ()), region.at(-9, 12))
        );
    }
    for speed in [0.0, 0.25] {
        let mut own = animated([0.0, -2.0, 0.0], speed, Some(24));
        own.scale = 0.125;
        let frames = Vec::from_iter(
            (0..=24).map(|frame| render(&cloud(), &own, Region::new(256, 256).at_frame(frame))),
        );
        assert!(frames[0] == frames[24]);
        for pair in frames.windows(2) {
            assert!(correlation(&pair[0][2 * 256..], &pair[1][..254 * 256]) > 0.95);
            assert!((variance(&pair[1]) / variance(&frames[0]) - 1.0).abs() < 0.3);
        }
    }
}

#[test]
fn a_cut_shows_the_solid_in_its_plane() {
    let (solid, cut) = (options(|o| o.solid = true), |normal, distance| {
        options(|o| o.cut = Some(Cut::new(normal, distance)))
    });
    for model in [cloud(), Model::preset("wood").unwrap()] {
        assert!(
            render(&model, &cut([0.0, 0.0, 2.0], 7.5), Region::new(20, 20))
                == render(&model, &solid, Region::new(20, 20).at_z(7))
        );
        let point = |at: u32| {
            let [x, y] = [at % 30, at / 30].map(|own| f64::from(own) + 0.5);
            [0.8 * x + 0.6 * 5.0, y, -0.6 * x + 0.8 * 5.0]
        };
        let expected = Renderer::new(&model, &solid)
            .unwrap()
            .sample_points(&Vec::from_iter((0..900).map(point)), 0)
            .unwrap();
        assert!(
            correlation(
                &render(&model, &cut([3.0, 0.0, 4.0], 5.0), Region::new(30, 30)),
                &expected
            ) > 0.98
        );
    }
    let folder = Folder::new();
    folder.run("render preset:cloud --inside sphere --cut 1,-2,3,30 --size 100 --remap 1,1 --depth 8 -o a.npy");
    let area = folder.array::<u8>("a.npy").iter().filter(|&&own| own > 0).count();
    assert!((area as f64 / (PI * 40.0 * 40.0) - 1.0).abs() < 0.02, "{area}");
}

#[test]
fn curl_has_no_divergence() {
    let values = render(
        &Model::preset("curl").unwrap(),
        &options(|o| o.solid = true),
        Region::block(24, 24, 24),
    );
    let slope = |at: usize, part: usize, axis: usize| {
        values[3 * (at + 24usize.pow(axis as u32)) + part]
            - values[3 * (at - 24usize.pow(axis as u32)) + part]
    };
    let inner = (0..24usize.pow(3))
        .filter(|at| [at % 24, at / 24 % 24, at / 576].iter().all(|own| (1..23).contains(own)));
    let divergence: f32 =
        inner.clone().map(|at| (0..3).map(|axis| slope(at, axis, axis)).sum::<f32>().powi(2)).sum();
    let gradient: f32 =
        inner.flat_map(|at| (0..9).map(move |own| slope(at, own / 3, own % 3).powi(2))).sum();
    assert!(gradient > 0.0 && (divergence / gradient).sqrt() < 0.02);
}

#[test]
fn a_clouds_preview_is_lit_from_above() {
    let folder = Folder::new();
    folder.run("render preset:cloud --inside sphere --size 24x24x24 --falloff 3 --preview a.png");
    let picture = image::open(folder.path("a.png")).unwrap().to_luma8();
    let [corner, top, bottom] =
        [(5, 5), (310, 270), (460, 520)].map(|(x, y)| picture.get_pixel(x, y).0[0]);
    assert!(top > bottom + 30 && bottom > corner + 20, "{corner} {top} {bottom}");
}

#[test]
fn what_cannot_be_done_is_refused_with_a_remedy() {
    let folder = with_ball();
    folder.write("text.vdb", "no grid");
    folder.run("render preset:cloud --size 8x8x8 -o own.vdb");
    for (flags, words) in [
        ("--inside ball", &["--inside ball", "sphere, box"][..]),
        ("--inside sphere --size 64", &["volume", "--cut"]),
        ("--inside text.vdb", &["text.vdb", "not a VDB"]),
        ("--inside absent.##.vdb", &["--frames"]),
        ("--inside absent.##.vdb --frames 3", &["absent.03.vdb"]),
        ("--inside own.vdb --inside-grid heat", &["heat", "\"density\""]),
        ("--inside own.vdb --voxel-size 2", &["--voxel-size", "transform"]),
        ("--inside ball.obj --voxel-size 1e-9", &["--voxel-size", "1048576"]),
        ("--inside box --size 8x8x8 --falloff 0 --erode 1", &["--falloff above 0"]),
        ("--size 8x8x8 --erode 1", &["--erode", "--inside"]),
        ("--size 8x8x8 --drift 1,1", &["--frames"]),
        ("--size 8x8x8 --cut 1,1,1", &["picture"]),
        ("--size 8x8x8 --remap 1,0,0,1", &["above the first"]),
        ("--size 8x8x8 --grid density=preset:curl", &["--grid-name"]),
        ("--size 8x8x8 --grid a=absent.grain", &["absent.grain"]),
    ] {
        folder.refuses(&format!("render preset:cloud {flags} -o a.vdb"), words);
    }
    folder.refuses("render preset:cloud --inside own.vdb -o own.vdb", &["is an input"]);
}
