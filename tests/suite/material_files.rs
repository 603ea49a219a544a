//! The files that a material is baked to, as other programs read them.

use crate::support::photos::with_material;
use crate::support::{Folder, ROOT};

const MAPS: [&str; 5] = ["color", "normal", "roughness", "height", "ao"];

fn with_models() -> Folder {
    let folder = Folder::new();
    for (name, model) in [("m", "material"), ("noise", "material-noise")] {
        std::fs::copy(
            format!("{ROOT}/tests/released/v2/{model}.grain"),
            folder.path(&format!("{name}.grain")),
        )
        .unwrap();
    }
    folder
}

#[test]
fn only_colour_is_converted_and_normals_are_units_in_every_level() {
    let folder = with_models();
    for output in [
        "<MAP>.npy --depth 32f",
        "<MAP>.png",
        "<MAP>.exr --mipmaps",
        "<MAP>.tx",
        "all.exr --mipmaps",
    ] {
        folder.run(&format!("render m.grain --size 150x70 -o {output}"));
    }
    let code = "
import numpy as np, OpenImageIO as oiio
def read(name, level=0):
    image = oiio.ImageBuf(name, 0, level)
    return image.get_pixels(), list(image.spec().channelnames), image
for name in ['color', 'normal', 'roughness', 'height', 'ao']:
    own = np.load(name + '.npy').reshape(70, 150, -1)
    light = np.where(own > 0.04045, ((own + 0.055) / 1.055) ** 2.4, own / 12.92) if name == 'color' else own
    assert abs(read(name + '.png')[0] - own).max() < 0.0021, name
    assert abs(read(name + '.exr')[0] - light).max() < 0.001, name
    assert (b'sRGB' in open(name + '.png', 'rb').read(200)) == (name == 'color'), name
    for level in range(8):
        layers, names, _ = read('all.exr', level)
        layer = layers[..., [names.index(name + '.' + part) for part in ('RGB' if own.shape[2] == 3 else 'Y')]]
        assert abs(layer - read(name + '.exr', level)[0]).max() < 0.003, (name, level)
for name in ['normal.exr', 'normal.tx']:
    assert read(name)[2].nmiplevels == 8
    for level in range(8):
        assert abs(np.linalg.norm(2 * read(name, level)[0] - 1, axis=-1) - 1).max() < 0.01, (name, level)
print(*(read(name)[2].nativespec().format for name in ['color.png', 'height.png', 'color.exr', 'height.exr']))";
    folder.python(code).inspect(|said| assert_eq!(said.trim(), "uint8 uint16 half float"));
}

#[test]
fn shards_and_resumed_batches_give_the_files_of_one_render() {
    let folder = with_material(48);
    folder.run("render set -o whole_<MAP>.png --size 70x130 --seed 3");
    folder.run("render set -o whole.exr --size 70x130 --seed 3 --mipmaps");
    for shard in ["2/2", "1/2"] {
        folder.run(&format!("render set -o s_<MAP>.png --size 70x130 --seed 3 --shard {shard}"));
    }
    folder.run("assemble -o s_<MAP>.png");
    let job = "[[job]]\nmodel = 'set'\nsize = '70x130'\nseeds = 3\nparts = 2\n";
    folder.write(
        "jobs.toml",
        format!(
            "{job}output = 'b_<MAP>.png'\nmtlx = 'b.mtlx'\n{job}output = 'b.exr'\nmipmaps = true"
        ),
    );
    for line in ["batch jobs.toml --shard 2/2", "batch jobs.toml --shard 1/2", "assemble jobs.toml"]
    {
        folder.run(line);
    }
    std::fs::remove_file(folder.path("b_height.png")).unwrap();
    folder.run("batch jobs.toml");
    for name in MAPS.map(|map| format!("_{map}.png")) {
        assert!(
            ["s", "b"]
                .iter()
                .all(|own| folder.read(&format!("{own}{name}"))
                    == folder.read(&format!("whole{name}"))),
            "{name}"
        );
    }
    assert!(folder.read("b.exr") == folder.read("whole.exr") && folder.path("b.mtlx").exists());
}

#[test]
fn the_maps_of_a_bake_appear_together_or_not_at_all() {
    let folder = with_models();
    folder.run("render m.grain -o <MAP>.png --size 20 --maps color");
    let before = folder.read("color.png");
    std::fs::create_dir(folder.path("ao.png")).unwrap();
    folder.refuses("render m.grain -o <MAP>.png --size 30", &["ao.png"]);
    assert!(folder.read("color.png") == before);
}

#[test]
fn noise_gives_volumes_and_animations_of_all_but_the_normals() {
    let folder = with_models();
    folder.run("render noise.grain -o v_<MAP>.npy --size 6x5x4 --depth 8");
    folder.run("render noise.grain -o f_<MAP>.#.png --size 6 --frames 1-2");
    for map in MAPS {
        assert!(
            [format!("v_{map}.npy"), format!("f_{map}.2.png")]
                .iter()
                .all(|name| folder.path(name).exists() == (map != "normal"))
        );
    }
    assert_eq!(folder.array::<u8>("v_height.npy").len(), 120);
    folder.refuses(
        "render noise.grain -o a.npy --size 4x4x4 --maps normal",
        &["--maps", "no normal map"],
    );
}

#[test]
fn what_a_material_cannot_give_is_refused_with_the_remedy() {
    let folder = with_models();
    folder.refuses("render m.grain -o a.png --size 8", &["a.png", "<MAP>", "EXR"]);
    folder.refuses(
        "render m.grain -o <MAP>.png --size 8 --maps color,wet",
        &["--maps", "wet", "roughness"],
    );
    folder.refuses("render preset:wood -o a.png --size 8 --maps color", &["--maps", "material"]);
    folder.refuses("render m.grain -o <MAP>.png --size 8 --mtlx color.png", &["color.png"]);
    folder.refuses("render noise.grain -o <MAP>.vdb --size 8x8x8 --mtlx a.mtlx", &["mtlx"]);
}
