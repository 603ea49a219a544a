//! Meshes as other programs write them, damaged ones, and those that we write.

use graincast::{Mapping, Mesh, MeshOptions, Model, Region, Renderer};
use rand::{Rng, SeedableRng};
use serde_json::{Value, json};

use crate::support::meshes::{SQUARE, bake, ball, of_text, with_ball};
use crate::support::models::planted;
use crate::support::{Folder, ROOT, options};

fn surface(mesh: &Mesh) -> Vec<f32> {
    bake(&Model::new(vec![0.5], Vec::new()), mesh, 16, &["position", "world_normal"], |own| {
        own.padding = 0
    })
}

fn open(name: &str, bytes: impl AsRef<[u8]>) -> graincast::Result<Mesh> {
    let folder = Folder::new();
    folder.write(name, bytes);
    folder.write("my data.bin", BUFFER.map(f32::to_le_bytes).concat());
    Mesh::open(folder.path(name))
}

fn are_close(a: &[f32], b: &[f32]) -> bool {
    a.iter().zip(b).all(|(a, b)| (a - b).abs() < 1e-6)
}

/// The positions of a fan, and their UVs. The nodes of `gltf` make them `SQUARE`.
const BUFFER: [f32; 20] = [
    0.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.5, 1.0, 0.0, 0.5, 0.0, 0.0, 1.0, 1.0, 1.0, 1.0, 0.0, 0.0,
    0.0,
];

fn gltf() -> Value {
    let half = std::f64::consts::FRAC_1_SQRT_2;
    json!({
        "asset": {"version": "2.0"},
        "scenes": [{"nodes": [0]}],
        "nodes": [
            {"name": "all", "children": [1], "matrix": [1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, -1, 0, 1]},
            {"mesh": 0, "rotation": [0, half, 0, half], "scale": [1, 2, 1]},
            {"mesh": 0, "name": "in no scene"},
        ],
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0, "TEXCOORD_0": 1}, "mode": 6}, {"attributes": {"POSITION": 0}, "mode": 1}]}],
        "accessors": [
            {"bufferView": 0, "componentType": 5126, "count": 4, "type": "VEC3"},
            {"bufferView": 0, "byteOffset": 48, "componentType": 5126, "count": 4, "type": "VEC2"},
        ],
        "bufferViews": [{"buffer": 0, "byteLength": 80}],
        "buffers": [{"byteLength": 80, "uri": "my%20data.bin"}],
    })
}

const PLY: &str = "ply\nformat ascii 1.0\ncomment any\nelement vertex 4\nproperty double x\nproperty double y\nproperty double z\nproperty uchar red\n\
                   element face 1\nproperty list uchar int vertex_index\nproperty list uchar float texcoord\nend_header\n";
const PLY_BODY: &str = "0 -1 0 9\n1 -1 0 9\n1 0 0 9\n0 0 0 9\n4 0 1 2 3 8 0 0 1 0 1 1 0 1\n";

fn big_endian_ply() -> Vec<u8> {
    let mut bytes = PLY.replace("ascii", "binary_big_endian").into_bytes();
    for corner in [[0.0, -1.0, 0.0], [1.0, -1.0, 0.0], [1.0, 0.0, 0.0], [0.0; 3]] {
        bytes.extend(corner.map(f64::to_be_bytes).concat().into_iter().chain([9]));
    }
    let uvs = [0.0, 0.0, 1.0, 0.0, 1.0, 1.0, 0.0, 1.0].map(f32::to_be_bytes).concat();
    [bytes, vec![4], [0, 1, 2, 3].map(i32::to_be_bytes).concat(), vec![8], uvs].concat()
}

#[test]
fn every_way_to_write_a_square_gives_that_square() {
    let odd = "\u{feff}# caf\u{e9}\nmtllib C:\\maps\\\nv 0 -1 0 0.5 0.5 0.5\nv 1e0\t-1 0 # a note\nv +1 0 \\\n 0\nv 0 0 0\nvt 0 0 0\nvt 1\nvt 1 1\nvt 0 1\n\
               vn 0 0 7\nvn 0 0 0\ns off\nl 1 2\nf 1/1 1/1 2/2\nf -4/-4/1 -3/-3/1 -2/-2/2 -1/-1/1";
    let wide =
        Vec::from_iter(format!("\u{feff}{SQUARE}").encode_utf16().flat_map(u16::to_le_bytes));
    // A notch is cut out of it, and filled by a second face. A fan would cover the notch with the first.
    let notched = SQUARE.replace(
        "f 1/1 2/2 3/3 4/4",
        "v 0.5 -0.5 0\nvt 0.5 0.5\nf 1/1 2/2 5/5 3/3 4/4\nf 2/2 3/3 5/5",
    );
    let mut mirrored = gltf();
    mirrored["nodes"][1]["scale"][0] = (-1).into();
    let files: [(&str, Vec<u8>); 9] = [
        ("a.obj", odd.into()),
        ("A.OBJ", odd.replace('\n', "\r\n").into()),
        ("a.obj", SQUARE.replace('\n', "\r").into()),
        ("a.obj", wide),
        ("a.obj", notched.into()),
        ("a.ply", format!("{PLY}{PLY_BODY}").replace('\n', "\r\n").into()),
        ("a.ply", big_endian_ply()),
        ("a.gltf", gltf().to_string().into()),
        ("a.gltf", mirrored.to_string().into()),
    ];
    let expected = surface(&of_text(SQUARE));
    for (number, (name, bytes)) in files.into_iter().enumerate() {
        let mut found = surface(&open(name, bytes).unwrap());
        // A mirror through its own plane turns it to face the other way.
        found.chunks_mut(6).filter(|_| number == 8).for_each(|texel| texel[5] = -texel[5]);
        assert!(are_close(&found, &expected), "{number}: {found:?}");
    }
}

#[test]
fn hard_edges_stay_hard_where_a_file_has_no_normals() {
    let texels = surface(&Mesh::open(format!("{ROOT}/tests/released/meshes/box.obj")).unwrap());
    let lengths = Vec::from_iter(
        texels.chunks(6).map(|texel| texel[3..].iter().map(|part| part.abs()).sum::<f32>()),
    );
    assert!(lengths.contains(&1.0) && lengths.iter().all(|own| [0.0, 1.0].contains(own)));
}

#[test]
fn damage_gets_the_file_the_place_and_the_cause() {
    let changed = |pointer: &str, value: Value| {
        let mut own = gltf();
        *own.pointer_mut(pointer).unwrap() = value;
        own.to_string().into_bytes()
    };
    let obj = |from: &str, to: &str| SQUARE.replace(from, to).into_bytes();
    let ply = |from: &str, to: &str| format!("{PLY}{PLY_BODY}").replace(from, to).into_bytes();
    let cases: [(&str, Vec<u8>, &str); 21] = [
        (
            "a.obj",
            obj("v 1 0 0", "v 1,5 0 0"),
            "line 3: \"1,5\" is not a number, since its decimal mark",
        ),
        ("a.obj", obj("v 1 0 0", "v 1 nan 0"), "line 3: a vertex is not finite"),
        ("a.obj", obj("v 1 0 0", "v 1 0"), "line 3: it has 2 of the 3 numbers"),
        ("a.obj", obj("4/4", "5/4"), "line 9: the face has vertex 5"),
        ("a.obj", obj("4/4", "4/0"), "line 9: the face has UV 0"),
        ("a.obj", obj(" 3/3 4/4", ""), "line 9: the face has 2 of the 3 corners"),
        ("a.obj", obj("f ", "l "), "no face"),
        ("a.obj", obj("vt 1 1", "vt 1e9 1"), "limit of 65536"),
        ("a.obj", vec![0; 99], "line 1: it is not text"),
        ("a.ply", ply("4 0 1 2 3", "4 0 1 2 4"), "line 17: the face has vertex 4"),
        ("a.ply", ply("vertex 4", "vertex 4000000000"), "limit of 50000000 triangles"),
        ("a.ply", ply("double y", "real y"), "line 6: \"real\" is not a type"),
        (
            "a.ply",
            big_endian_ply()[..PLY.len() + 70].into(),
            "element \"vertex\", item 3: the file is cut short",
        ),
        ("a.gltf", b"{\n\"nodes\": [3]}".into(), "line 2, column"),
        ("a.gltf", changed("/accessors/1/byteOffset", 52.into()), "accessor 1 runs past the end"),
        ("a.gltf", changed("/nodes/0/children/0", 0.into()), "its own ancestor"),
        ("a.gltf", changed("/buffers/0/uri", "lost.bin".into()), "lost.bin\" is missing"),
        ("a.gltf", changed("/buffers/0/uri", "scheme://a/b.bin".into()), "only files beside it"),
        (
            "a.gltf",
            br#"{"asset":{"version":"2.0"},"extensionsRequired":["KHR_draco_mesh_compression"]}"#
                .into(),
            "KHR_draco",
        ),
        ("a.glb", b"glTF\x02\0\0\0\0\0\0\0\xff\0\0\0JSON{}".into(), "cut short"),
        ("a.fbx", vec![1], "export it as .obj"),
    ];
    for (name, bytes, cause) in cases {
        let message = open(name, bytes).unwrap_err().to_string();
        assert!(
            message.contains(name) && message.contains(cause) && message.contains("; "),
            "{cause}: {message}"
        );
    }
}

#[test]
fn no_change_to_a_file_makes_a_bake_panic() {
    let (mut random, folder, model) =
        (rand::rngs::StdRng::seed_from_u64(29), Folder::new(), planted(&[(2, 1.0, [0.1, 0.0])]));
    let rounds = std::env::var("GRAINCAST_CHANGES").map_or(50, |own| own.parse().unwrap());
    let words: [&[u8]; 8] =
        [b"1e38", b"-1e-40", b"-", b"65535", b"4294967296", b"\n", b"0", b"1e-9"];
    let mut baked = 0;
    for name in ["box.obj", "roof.ply", "strip.gltf"].iter().cycle().take(3 * rounds) {
        let mut bytes = std::fs::read(format!("{ROOT}/tests/released/meshes/{name}")).unwrap();
        for _ in 0..random.random_range(1..4) {
            let digits = Vec::from_iter((0..bytes.len()).filter(|&at| bytes[at].is_ascii_digit()));
            let at = digits[random.random_range(0..digits.len())];
            bytes.splice(at..=at, words[random.random_range(0..words.len())].iter().copied());
        }
        folder.write(name, bytes);
        let Ok(mesh) = Mesh::open(folder.path(name)) else { continue };
        let mut own = MeshOptions::new(&mesh, [6, 5]);
        (own.padding, own.uv_wrap, own.mapping) =
            (1, random.random(), random.random_bool(0.5).then_some(Mapping::Surface));
        let Ok(renderer) = Renderer::new(&model, &options(|all| all.mesh = Some(own))) else {
            continue;
        };
        baked += 1;
        assert!(
            renderer
                .render::<f32>(Region::new(6, 5))
                .unwrap()
                .iter()
                .all(|value| value.is_finite())
        );
    }
    assert!(baked > rounds / 3);
}

#[test]
fn parts_are_chosen_by_name() {
    let folder = with_ball();
    let parts = |names: &[&str]| {
        Mesh::open_parts(
            folder.path("ball.obj"),
            &Vec::from_iter(names.iter().map(|&own| own.into())),
        )
    };
    let [least, most] = parts(&["face0", "face2"]).unwrap().bounds();
    assert!(least[2] < 0.0 && least[2] > -0.8 && most[2] == 1.0 && most[1] == 1.0);
    assert!(
        parts(&["face"]).unwrap_err().to_string().contains("choose among \"face0\", \"face1\"")
    );
    folder.write("a.gltf", gltf().to_string());
    folder.write("my data.bin", BUFFER.map(f32::to_le_bytes).concat());
    assert!(
        Mesh::open_parts(folder.path("a.gltf"), &["all".into()]).unwrap()
            == Mesh::open(folder.path("a.gltf")).unwrap()
    );
}

#[test]
fn a_glb_has_the_mesh_and_the_pictures_of_a_bake_for_gltf() {
    let folder = with_ball();
    let job = format!("render {ROOT}/tests/released/v3/cut-out.grain --mesh ball.obj --size 32 -q");
    folder.run(&format!("{job} -o a.glb"));
    folder.run(&format!("{job} --for gltf -o <MAP>.png"));
    // It is known as our own, so it gets no backup.
    assert_eq!(folder.run(&format!("{job} -o a.glb --seed 0")).1, "");
    let [ours, theirs] =
        ["a.glb", "ball.obj"].map(|name| surface(&Mesh::open(folder.path(name)).unwrap()));
    // V is rounded as it is turned over, which may give a texel on an edge to the next face.
    assert!(
        ours.iter().zip(&theirs).filter(|(a, b)| (*a - *b).abs() > 1e-5).count() < ours.len() / 20
    );

    let bytes = folder.read("a.glb");
    let length = u32::from_le_bytes(bytes[12..16].try_into().unwrap()) as usize;
    let (document, binary): (Value, _) =
        (serde_json::from_slice(&bytes[20..][..length]).unwrap(), &bytes[28 + length..]);
    let (material, number) =
        (&document["materials"][0], |value: &Value| value.as_u64().unwrap() as usize);
    assert!(
        material["alphaMode"] == "MASK"
            && document["meshes"][0]["primitives"][0]["attributes"]["TANGENT"].is_u64()
    );
    for (slot, name) in [
        ("/pbrMetallicRoughness/baseColorTexture", "baseColor"),
        ("/normalTexture", "normal"),
        ("/occlusionTexture", "occlusionRoughnessMetallic"),
    ] {
        let texture = &document["textures"][number(&material.pointer(slot).unwrap()["index"])];
        let view = &document["bufferViews"]
            [number(&document["images"][number(&texture["source"])]["bufferView"])];
        let own = image::load_from_memory(
            &binary[number(&view["byteOffset"])..][..number(&view["byteLength"])],
        )
        .unwrap();
        assert!(own == image::open(folder.path(&format!("{name}.png"))).unwrap(), "{name}");
    }
}

#[test]
fn a_mesh_with_no_uvs_gets_the_solids_colour_at_each_vertex() {
    let folder = Folder::new();
    let lines = ball([[0; 2]; 6]);
    let bare = lines.lines().filter(|line| !line.starts_with("vt")).map(|line| {
        Vec::from_iter(line.split(' ').map(|word| word.split('/').next().unwrap())).join(" ")
    });
    folder.write("bare.obj", Vec::from_iter(bare).join("\n"));
    folder.refuses(
        "render preset:rock --mesh bare.obj -o a.png",
        &["bare.obj", "no UVs", "-o NAME.ply"],
    );
    folder.run("render preset:rock --mesh bare.obj --width 64");
    let bytes = folder.read("rock-texture.ply");
    let start = bytes.windows(11).position(|own| own == b"end_header\n").unwrap() + 11;
    let vertices = Vec::from_iter(bytes[start..].chunks(27).take(726));
    let points = Vec::from_iter(vertices.iter().map(|own| {
        [0, 4, 8].map(|at| 4.0 * f64::from(f32::from_le_bytes(own[at..at + 4].try_into().unwrap())))
    }));
    let solid =
        Renderer::new(&Model::preset("rock").unwrap(), &options(|all| all.solid = true)).unwrap();
    let pairs =
        vertices.iter().flat_map(|own| &own[24..]).zip(solid.sample_points(&points, 0).unwrap());
    assert!(
        pairs.map(|(&own, expected)| (f32::from(own) - 255.0 * expected).abs()).fold(0.0, f32::max)
            < 4.0
    );
    assert_eq!(
        Mesh::open(folder.path("rock-texture.ply")).unwrap().bounds(),
        [[-1.0; 3], [1.0; 3]]
    );
}

#[test]
fn a_position_map_takes_the_place_of_its_mesh() {
    let folder = with_ball();
    folder.run("render preset:rock --mesh ball.obj --size 96 --maps position --padding 0 -o p.exr");
    folder.run("render preset:rock --mesh ball.obj --size 96 --maps position --padding 0 -o p.npy");
    for (source, name) in [("--mesh ball.obj --size 96", "mesh"), ("--positions p.exr", "map")] {
        folder.run(&format!("render preset:rock {source} --width 40 --maps color,world_normal --depth 32f -o {name}_<MAP>.npy"));
    }
    let positions = folder.array::<f32>("p.npy");
    for (map, most) in [("color", 0.003), ("world_normal", 0.05)] {
        let [a, b] = ["mesh", "map"].map(|name| folder.array::<f32>(&format!("{name}_{map}.npy")));
        // A map does not say which islands are mirrored, so their normals point inward.
        let covered = a.iter().zip(&b).zip(&positions).filter(|own| *own.1 != 0.0);
        let mut errors = Vec::from_iter(covered.map(|((a, b), _)| (a.abs() - b.abs()).abs()));
        errors.sort_by(f32::total_cmp);
        assert!(errors[errors.len() * 2 / 3] < most, "{map}: {}", errors[errors.len() * 2 / 3]);
    }
    folder.refuses("render preset:rock --positions p.exr --size 64 -o a.png", &["p.exr", "96x96"]);
    folder.run("render preset:rock --size 32 -o half.exr");
    folder.refuses("render preset:rock --positions half.exr -o a.png", &["half.exr", "32-bit"]);
}
