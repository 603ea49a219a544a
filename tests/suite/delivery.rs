//! Packs, engines and colour spaces of the output.

use graincast::{Engine, Model, Photo, Region, RenderOptions, Renderer};

use crate::support::photos::{levels_apart, maps_of, with_cut_out};
use crate::support::{Folder, ROOT};

pub fn with_model() -> Folder {
    let folder = Folder::new();
    std::fs::copy(format!("{ROOT}/tests/released/v3/cut-out.grain"), folder.path("m.grain"))
        .unwrap();
    folder
}

#[test]
fn a_pack_has_maps_their_inverses_their_parts_and_constants() {
    let folder = with_model();
    folder.run("render m.grain -o <MAP>.npy --size 30x20 --depth 32f");
    folder.run("render m.grain -o p.npy --size 30x20 --depth 32f --pack p=1-height,albedo.g,0.25,smoothness");
    let [height, colour, rough] =
        ["height", "color", "roughness"].map(|name| folder.array::<f32>(&format!("{name}.npy")));
    let expected =
        (0..600).flat_map(|at| [1.0 - height[at], colour[3 * at + 1], 0.25, 1.0 - rough[at]]);
    assert_eq!(folder.array::<f32>("p.npy"), Vec::from_iter(expected));

    folder.run(
        "render m.grain -o all/<MAP>.png --size 8 --pack ch=color,height --pack two=ao,roughness",
    );
    let names = Vec::from_iter(
        folder.tree("all").into_keys().map(|name| name.file_stem().unwrap().to_owned()),
    );
    assert_eq!(names, ["ch", "coat", "metalness", "normal", "opacity", "two"]);
    for (flags, words) in [
        ("-o a.png --pack a=color,normal", "6 channels"),
        ("-o a.png --pack a=fuzz", "choose among color, normal"),
        ("-o a.png --pack a=0,1", "at least one map"),
        ("-o a.png --pack ../a=ao", "ASCII letters"),
        ("-o <MAP>.png --pack a=ao --pack A=ao", "two packs"),
        ("-o a.jpg --pack a=color,height", "4 channels"),
        ("-o a.png --for unreal", "<MAP>"),
        ("-o <MAP>.png --mip-coverage on", "--mipmaps"),
        ("-o <MAP>.png --compression bc", ".ktx2"),
        ("-o <MAP>.png --output-colorspace acescg", ".exr"),
    ] {
        folder.refuses(&format!("render m.grain --size 8 {flags}"), &[words]);
    }
}

#[test]
fn a_volume_is_packed_too() {
    let folder = Folder::new();
    folder.run("render preset:rock -o a.npy --size 6x5x4");
    folder.run("render preset:rock -o b.npy --size 6x5x4 --pack b=color.b,color.r");
    let expected =
        Vec::from_iter(folder.array::<u8>("a.npy").chunks(3).flat_map(|own| [own[2], own[0]]));
    assert_eq!(folder.array::<u8>("b.npy"), expected);
    for name in ["c.vdb", "c.nrrd", "c.zarr", "c.ktx2"] {
        folder.run(&format!("render preset:rock -o {name} --size 6x5x4 --pack b=color.b,color.r"));
    }
}

#[test]
fn what_is_baked_for_an_engine_reads_back_as_the_same_maps() {
    let folder = with_cut_out(96);
    folder.run("analyze set -o m.grain --map fuzz=set/Stone_AO.png --map ao=set/Stone_AO.png");
    folder.run("render m.grain -o plain/T_<MAP>.png --size 64");
    let mut expected = maps_of(&Photo::open(folder.path("plain")).unwrap());
    expected.insert("fuzz".into(), expected["ao"].clone());
    for engine in ["unreal", "unity", "hdrp", "godot", "terrain3d", "gltf"] {
        for (flags, levels) in [
            ("png", 0.5),
            ("tga", 0.5),
            ("tif --mipmaps", 0.5),
            ("dds", 0.5),
            ("ktx2 --compression bc", 7.0),
        ] {
            let name = format!("{engine}-{}", &flags[..3]);
            folder.run(&format!(
                "render m.grain --size 64 --for {engine} -o {name}/T_Yard_<MAP>.{flags}"
            ));
            let found = maps_of(&Photo::open(folder.path(&name)).unwrap());
            assert!(found.keys().eq(expected.keys()), "{name}: {:?}", found.keys());
            for (map, own) in found {
                let apart = levels_apart(&own, &expected[&map]);
                assert!(apart < if map == "fuzz" { 7.0 } else { levels }, "{name} {map}: {apart}");
            }
        }
        // Another program's copies have no recipes, and are known by their names.
        std::fs::create_dir(folder.path(engine)).unwrap();
        for name in
            folder.tree(&format!("{engine}-png")).keys().map(|name| name.file_name().unwrap())
        {
            let picture = image::open(folder.path(&format!("{engine}-png")).join(name)).unwrap();
            picture.save(folder.path(engine).join(name)).unwrap();
        }
        let found = maps_of(&Photo::open(folder.path(engine)).unwrap());
        for map in ["normal", "roughness", "height", "ao", "metalness"] {
            let mut pairs = found[map].iter().zip(&expected[map]).filter(|own| !own.0.is_nan());
            assert!(pairs.all(|(a, b)| (a - b).abs() < 0.005), "{engine} {map}");
        }
    }
}

#[test]
fn an_engine_sets_green_and_the_format_whatever_the_material_has() {
    let folder = with_model();
    let bake = |flags: &str, name: &str| {
        folder.run(&format!("render {flags} --size 16 -o <MAP>.png"));
        image::open(folder.path(name)).unwrap()
    };
    let down = bake("m.grain --normal-green down --depth 8", "normal.png");
    assert!(bake("m.grain --for unreal", "N.png") == down);
    assert!(bake("m.grain --normal-green up --for unreal", "N.png") != down);
    for source in ["m.grain", "preset:rock"] {
        assert_eq!(
            bake(&format!("{source} --for terrain3d"), "alb_ht.png").color(),
            image::ColorType::Rgba8
        );
    }
    let mut options = RenderOptions::default().for_engine(Engine::Unreal);
    options.maps = vec!["normal".into()];
    let renderer = Renderer::new(&Model::load(folder.path("m.grain")).unwrap(), &options).unwrap();
    assert!(renderer.render::<u8>(Region::new(16, 16)).unwrap() == down.into_bytes());
}

#[test]
fn shards_and_recipes_give_the_bytes_of_one_bake() {
    for flags in [
        "dds --for hdrp --mipmaps --compression bc",
        "ktx2 --for terrain3d --mipmaps --seamless",
        "tif --mipmaps --mip-coverage on --mip-roughness on",
        "exr --for gltf --mipmaps --output-colorspace acescg",
    ] {
        let (folder, extension) = (with_model(), flags.split(' ').next().unwrap());
        let line = |name: &str| format!("render m.grain --size 76x140 -o {name}/<MAP>.{flags}");
        folder.run(&format!("{} --threads 1 --isa portable", line("whole")));
        for shard in 1..=3 {
            folder.run(&format!("{} --shard {shard}/3", line("parts")));
        }
        folder.run(&format!("assemble parts/<MAP>.{extension} --remove-parts"));
        let files = |name| {
            Vec::from_iter(
                folder
                    .tree(name)
                    .into_iter()
                    .filter(|own| !own.0.to_str().unwrap().starts_with('.')),
            )
        };
        assert!(files("whole") == files("parts"), "{flags}");
        for (name, bytes) in files("whole") {
            let said = folder.run(&format!("info whole/{}", name.display())).0;
            let recipe = said.split_once("sha256:").unwrap().1.lines().next().unwrap();
            folder.run(&format!("render m.grain {}", recipe.split_once(' ').unwrap().1));
            assert!(folder.read(&format!("out.{extension}")) == bytes, "{recipe}");
        }
    }
}

#[test]
fn acescg_is_tagged_and_holds_the_same_colours() {
    let folder = with_model();
    for (name, flags) in [("plain", ""), ("aces", "--output-colorspace acescg --mtlx aces/m.mtlx")]
    {
        folder.run(&format!("render m.grain -o {name}/<MAP>.exr --size 32 --depth 32f {flags}"));
    }
    assert!(folder.read("plain/height.exr") == folder.read("aces/height.exr"));
    let [plain, aces] = ["plain", "aces"]
        .map(|name| Photo::open(folder.path(&format!("{name}/color.exr"))).unwrap().samples());
    assert!(levels_apart(&plain, &aces) < 0.05);
    assert!(
        String::from_utf8(folder.read("aces/m.mtlx")).unwrap().contains(r#"colorspace="acescg""#)
    );
    let code = "
import OpenImageIO as oiio, numpy as np
plain, aces = (oiio.ImageBuf(f'{name}/color.exr') for name in ('plain', 'aces'))
expected = oiio.ImageBufAlgo.colorconvert(plain, 'lin_rec709_scene', 'ACEScg').get_pixels()
print(aces.spec()['colorInteropID'], np.abs(aces.get_pixels() - expected).max() < 1e-4 < np.abs(plain.get_pixels() - expected).max())";
    folder.python(code).inspect(|said| assert_eq!(said, "lin_ap1_scene True\n"));
}
