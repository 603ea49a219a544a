//! What a stack of layers looks like.

use graincast::{Model, Region};

use crate::support::meshes::{bake, ball, of_text};
use crate::support::photos::save;
use crate::support::signal::{correlation, mean, variance};
use crate::support::{Folder, ROOT, options, render};

fn open(folder: &Folder, layers: &[&str]) -> Model {
    let text = String::from_iter(
        layers.iter().map(|own| format!("[[layer]]\n{}\n", own.replace("; ", "\n"))),
    );
    folder
        .write("a.toml", text.replace("STONES", &format!("{ROOT}/tests/released/v3/stones.grain")));
    Model::open_stack(folder.path("a.toml")).unwrap()
}

fn stack(layers: &[&str]) -> Model {
    open(&Folder::new(), layers)
}

fn map(model: &Model, name: &str, side: u32, scale: f64) -> Vec<f32> {
    let maps = Vec::from_iter((!name.is_empty()).then(|| name.into()));
    render(model, &options(|o| (o.maps, o.scale) = (maps, scale)), Region::new(side, side))
}

const HILLS: &str = "source = 'preset:cells'; relief = 8";
const SAND: &str =
    "name = 'top'; source = 'preset:cloud'; scale = 0.2; relief = 1; blend = 'height'";

#[test]
fn a_layer_takes_its_cover_with_any_blend_and_any_mask() {
    for (layer, cover) in [
        ("name = 'top'; source = 'preset:cloud'; mask = { source = 'preset:cloud', scale = 0.2, cover = 0.35 }".into(), 0.35),
        ("name = 'top'; source = 'preset:cloud'; mask = { source = 'preset:cells', cover = 0.8, softness = 0.9, invert = true }".into(), 0.8),
        (format!("{SAND}; mask = {{ source = 'preset:cloud', scale = 0.2, cover = 0.2 }}"), 0.2),
        (format!("{SAND}; mask = {{ below = 'slope', cover = 0.6 }}"), 0.6),
        (format!("{SAND}; mask = {{ below = 'cavity', cover = 0.3 }}"), 0.3),
    ] {
        let share = mean(&map(&stack(&[HILLS, &layer]), "top", 768, 1.0));
        assert!((share - cover).abs() < 0.03, "{layer}: {share}");
    }
}

#[test]
fn by_height_a_layer_fills_the_hollows_and_a_small_bake_is_the_large_one_reduced() {
    let model = stack(&[HILLS, &format!("{SAND}; mask = {{ cover = 0.4 }}")]);
    let (weights, below) =
        (map(&model, "top", 256, 1.0), map(&stack(&[HILLS]), "height", 256, 1.0));
    assert!(correlation(&weights, &below) < -0.7);
    let within =
        |at: usize| (0..16).map(move |own| (at / 64 * 4 + own / 4) * 256 + at % 64 * 4 + own % 4);
    let reduced = Vec::from_iter(
        (0..64 * 64).map(|at| within(at).map(|own| weights[own]).sum::<f32>() / 16.0),
    );
    assert!(correlation(&map(&model, "top", 64, 0.25), &reduced) > 0.95);
}

#[test]
fn a_mix_keeps_its_contrast_halfway() {
    let grain = "source = 'preset:sand'";
    let [alone, mixed] = [&[grain][..], &[grain, &format!("{grain}; mask = {{ cover = 0.5 }}")]]
        .map(|own| Vec::from_iter(map(&stack(own), "", 256, 1.0).into_iter().step_by(3)));
    assert!(((variance(&mixed) / variance(&alone)).sqrt() - 1.0).abs() < 0.1);
    assert!((0.6..0.8).contains(&correlation(&mixed, &alone)));
}

#[test]
fn relief_and_width_give_the_slopes_and_the_displacement() {
    let folder = Folder::new();
    open(&folder, &["source = 'preset:cloud'; width = '256 cm'; relief = '0.2 m'"]);
    folder.run("render a.toml --extent 32cm --size 64 --depth 32f -o <MAP>.npy");
    let [height, normal] =
        ["height", "normal"].map(|own| folder.array::<f32>(&format!("{own}.npy")));
    for at in [70, 700, 3000] {
        let slope = 0.2 * (height[at + 1] - height[at - 1]) / (2.0 * 0.005);
        assert!((slope + (normal[3 * at] - 0.5) / (normal[3 * at + 2] - 0.5)).abs() < 1e-3);
    }
    folder.run("render a.toml --size 8 -o <MAP>.exr --mtlx a.mtlx");
    assert!(
        String::from_utf8(folder.read("a.mtlx"))
            .unwrap()
            .contains(r#"name="scale" type="float" value="0.2""#)
    );
}

#[test]
fn a_painted_mask_lies_where_it_is_placed_and_levels_and_tints_apply() {
    let folder = Folder::new();
    save(&folder, "path.png", [16, 16], |x, _| [f32::from(x >= 8)]);
    let model = open(
        &folder,
        &[
            "source = 'preset:sand'; tint = '#204080'; contrast = 0; levels = { roughness = 0.25 }",
            "name = 'path'; source = 'preset:sand'; levels = { roughness = 0.75 }; mask = { picture = 'path.png', width = 32, offset = [8, 16] }",
        ],
    );
    let (roughness, colour) = (map(&model, "roughness", 64, 1.0), map(&model, "color", 64, 1.0));
    assert_eq!(
        [(30, 20), (20, 20), (30, 10), (45, 20)].map(|(x, y)| roughness[64 * y + x]),
        [0.75, 0.25, 0.25, 0.25]
    );
    assert!(
        colour
            .iter()
            .zip([32.0, 64.0, 128.0])
            .all(|(own, wanted)| (255.0 * own - wanted).abs() < 1.0)
    );
}

#[test]
fn on_a_mesh_a_mask_follows_the_facing_and_the_vertex_colours() {
    let paint = |line: &str| match line.strip_prefix("v ") {
        Some(place) => format!("{line} {} 0 0\n", u8::from(place.starts_with('-'))),
        None => format!("{line}\n"),
    };
    let mesh = of_text(&String::from_iter(ball([[0; 2]; 6]).lines().map(paint)));
    for (mask, axis, sign) in [
        ("facing = 'up', cover = 0.5", 1, 1.0),
        ("vertex_color = 'r'", 0, -1.0),
        ("altitude = [0.1, -0.1]", 1, -1.0),
    ] {
        let model = stack(&[
            "source = 'preset:cells'",
            &format!("name = 'top'; source = 'preset:cloud'; mask = {{ {mask} }}"),
        ]);
        let texels = bake(&model, &mesh, 96, &["position", "top"], |own| own.padding = 0);
        let clear = Vec::from_iter(texels.chunks(4).filter(|own| own[axis].abs() > 0.3));
        assert!(
            clear.len() > 500
                && clear.iter().all(|own| own[3] == f32::from(sign * own[axis] > 0.0)),
            "{mask}"
        );
    }
}

#[test]
fn crops_points_periods_and_the_reference_agree_with_the_whole() {
    // The mask leaves whole tiles to each layer, which the tuned path then skips.
    let model = stack(&[
        "source = 'STONES'; vary = 0.4",
        &format!(
            "{SAND}; rotate = 90; mask = {{ source = 'preset:cloud', scale = 8, cover = 0.5, spread = 0.02 }}"
        ),
    ]);
    let mut own = options(|o| o.maps = vec!["top".into(), "normal".into()]);
    let whole = render(&model, &own, Region::new(3000, 3));
    assert!(
        [0.0, 1.0].iter().all(|end| whole
            .chunks(4 * 100)
            .any(|run| run.iter().step_by(4).all(|own| own == end)))
    );
    let points = Vec::from_iter((0..3000).step_by(50).map(|x| [f64::from(x) + 0.5, 1.5, 0.5]));
    let expected =
        Vec::from_iter(whole[4 * 3000..4 * 6000].chunks(4).step_by(50).flatten().copied());
    assert!(
        graincast::Renderer::new(&model, &own).unwrap().sample_points(&points, 0).unwrap()
            == expected
    );
    for backend in [graincast::Backend::Reference, graincast::Backend::Cpu] {
        own.backend = backend;
        assert!((0..3000).step_by(300).all(|x| render(
            &model,
            &own,
            Region::new(2, 1).at(x as i64, 0)
        ) == whole[4 * x..][..8]));
    }
    own.period = Some([200, 120]);
    assert!(
        render(&model, &own, Region::new(30, 30).at(-15, -15))
            == render(&model, &own, Region::new(30, 30).at(185, 345))
    );
}

#[test]
fn a_hidden_layer_is_not_rendered() {
    let folder = Folder::new();
    open(
        &folder,
        &[
            "source = 'STONES'",
            "source = 'preset:cloud'",
            "source = 'STONES'; mask = { cover = 0 }",
        ],
    );
    // Stones could not fill a volume.
    folder.run("render a.toml --size 4x4x4 --maps height -o a.npy");
    assert!(
        variance(&folder.array::<u16>("a.npy").into_iter().map(f32::from).collect::<Vec<_>>())
            > 0.0
    );
}
