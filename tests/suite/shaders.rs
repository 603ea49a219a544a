//! Exported GLSL against the bake, in Chromium's WebGL 2. `scripts/shaders.py` does the same for OSL, in Cycles.

use graincast::{Encoding, Model, Region};
use serde_json::json;

use crate::support::models::{patterned, wavelets};
use crate::support::signal::{mean, variance};
use crate::support::{Folder, ROOT, node, options, render, succeed};

const SEED: u64 = 77;
/// Each view is a band of this many rows of one picture, so that a shader is compiled once.
const SIDE: u32 = 40;

fn released(name: &str) -> Model {
    Model::load(format!("{ROOT}/tests/released/{name}.grain")).unwrap()
}

fn to_srgb(value: f32) -> f32 {
    if value > 0.003_130_8 { 1.055 * value.powf(1.0 / 2.4) - 0.055 } else { 12.92 * value }
}

/// The RGBA floats of each model's GLSL statements, over so many views.
fn drawn(jobs: &[(&Model, String)], views: u32) -> Option<Vec<Vec<[f32; 4]>>> {
    let (folder, mut node) = (Folder::new(), node()?);
    let job = |(index, (model, expression)): (usize, &(&Model, String))| {
        model.save(folder.path("m.grain")).unwrap();
        folder.run(&format!("export m.grain -o {index}.glsl --seed {SEED}"));
        let expression =
            format!("int view = int(p.y) / {SIDE}; p.y -= float(view * {SIDE}); {expression}");
        json!({"shader": folder.path(&format!("{index}.glsl")), "output": folder.path(&format!("{index}.raw")), "expression": expression, "size": [SIDE, views * SIDE]})
    };
    folder.write(
        "jobs.json",
        json!(jobs.iter().enumerate().map(job).collect::<Vec<_>>()).to_string(),
    );
    succeed(
        node.current_dir(ROOT)
            .args(["tests/shaders/browser.js", "draw"])
            .arg(folder.path("jobs.json")),
    );
    Some(
        (0..jobs.len())
            .map(|index| bytemuck::pod_collect_to_vec(&folder.read(&format!("{index}.raw"))))
            .collect(),
    )
}

fn assert_within_a_level(found: impl Iterator<Item = f32>, expected: &[f32], what: &str) {
    let errors: Vec<f32> =
        found.zip(expected).map(|(found, expected)| 255.0 * (found - expected).abs()).collect();
    let misses = errors.iter().filter(|error| error.is_nan() || **error > 1.0).count();
    assert!(
        errors.len() == expected.len() && misses * 1000 <= errors.len(),
        "{what}: {misses} of {}, {:?}",
        errors.len(),
        &errors[..9]
    );
    assert!(variance(expected) > 1e-6, "{what} is flat");
}

#[test]
fn every_kind_of_noise_is_the_bake_near_the_origin_and_far_from_it() {
    let models = [
        ("preset", Model::preset("wood").unwrap()),
        ("stratified", released("v2/stratified")),
        ("convolved", released("v3/convolved")),
        ("table and cosines", released("v2/table-cosines")),
        ("wavelet", wavelets(&[0.5, 1.0, 0.7, 0.9])),
        ("bricks", patterned("bricks", &[20.0, 14.0, 2.3, 0.15, 0.5, 0.4, 0.1, 0.2, 0.7])),
        ("clouds", patterned("clouds", &[9.0, 4.5, 2.1, 0.8, -0.3, 1.2])),
        ("marble", patterned("marble", &[33.0, 11.0, 0.2, 0.9, 8.0])),
        ("weave", patterned("weave", &[12.0, 29.0, 0.6, 0.4, 0.1, 0.3])),
        ("wood", patterned("wood", &[17.0, -40.0, 300.0, 0.1, 0.05])),
    ];
    // The texture and the solid, each near and far, and the texture at twice the scale.
    let views = [
        (false, 0, 1.0),
        (false, 100_000, 1.0),
        (true, 0, 1.0),
        (true, 100_000, 1.0),
        (false, 0, 2.0),
    ];
    let expression = "vec3 at = vec3(p - 20.0, 3.5) + float(view & 1) * vec3(1e5, -1e5, -1e5); float scale = view == 4 ? 2.0 : 1.0;
        Graincast maps; if ((view & 2) == 2) maps = graincast_solid(at, scale, 1.0); else maps = graincast_texture(at.xy, scale, 1.0);
        result = vec4(maps.color, maps.height)";
    let jobs: Vec<_> = models.iter().map(|(_, model)| (model, expression.to_owned())).collect();
    let Some(pictures) = drawn(&jobs, views.len() as u32) else { return };
    for ((name, model), picture) in models.iter().zip(pictures) {
        for (&(solid, far, scale), found) in
            views.iter().zip(picture.chunks((SIDE * SIDE) as usize))
        {
            // A magnified bake gives a pattern sharper edges.
            if scale > 1.0 && model.method() == graincast::Method::Library {
                continue;
            }
            let region = Region::new(SIDE, SIDE).at(far - 20, -far - 20).at_z(if solid {
                3 - far
            } else {
                0
            });
            let expected = render(
                model,
                &options(|o| (o.seed, o.solid, o.scale) = (SEED, solid, scale)),
                region,
            );
            let stored =
                |value: f32| if model.encoding == Encoding::Srgb { to_srgb(value) } else { value };
            let what = format!("{name}, solid {solid}, at {far}, scale {scale}");
            assert_within_a_level(
                found.iter().flat_map(|pixel| pixel[..model.outputs()].iter().copied().map(stored)),
                &expected,
                &what,
            );
            let luminance = |pixel: &[f32]| {
                pixel
                    .iter()
                    .cycle()
                    .zip([0.2126, 0.7152, 0.0722])
                    .map(|(value, weight)| value * weight)
                    .sum()
            };
            assert_within_a_level(
                found.iter().map(|pixel| pixel[3]),
                &expected.chunks(model.outputs()).map(luminance).collect::<Vec<f32>>(),
                &what,
            );
        }
    }
}

#[test]
fn a_materials_maps_are_the_bakes() {
    let model = released("v2/material-noise");
    let expression = "Graincast maps = graincast_texture(p, 1.0, 1.0);
        result = view == 0 ? vec4(maps.color, maps.height) : vec4(graincast_normal(p, 1.0, 1.0), maps.roughness)";
    let Some(pictures) = drawn(&[(&model, expression.into())], 2) else { return };
    let (first, second) = pictures[0].split_at((SIDE * SIDE) as usize);
    for (name, found, parts) in [
        ("color", first, 0..3),
        ("height", first, 3..4),
        ("normal", second, 0..3),
        ("roughness", second, 3..4),
    ] {
        let expected = render(
            &model,
            &options(|o| (o.seed, o.maps) = (SEED, vec![name.into()])),
            Region::new(SIDE, SIDE),
        );
        let values = found.iter().flat_map(|pixel| {
            pixel[parts.clone()]
                .iter()
                .map(|&value| if name == "color" { to_srgb(value) } else { value })
        });
        assert_within_a_level(values, &expected, name);
    }
}

#[test]
fn two_shaders_share_a_program_and_fit_direct3ds_registers() {
    let (folder, models) = (
        Folder::new(),
        [Model::preset("granite").unwrap(), wavelets(&[0.5, 1.0]), wavelets(&[1.0, 0.3, 0.6])],
    );
    let mut all = String::new();
    for (model, flags) in
        models.iter().zip(["-o granite.glsl", "-o fine-1.glsl", "-o all.glsl --prefix coarse"])
    {
        model.save(folder.path("m.grain")).unwrap();
        assert!(!folder.run(&format!("export m.grain {flags}")).1.contains("warning"));
        all += std::str::from_utf8(&folder.read(flags.split(' ').nth(1).unwrap())).unwrap();
    }
    let lengths = all
        .lines()
        .filter(|line| line.starts_with("const "))
        .map(|line| line.split(['[', ']']).nth(1).unwrap());
    assert!(
        (1000..4096)
            .contains(&lengths.map(|length| length.parse::<usize>().unwrap()).sum::<usize>())
    );
    folder.refuses("export m.grain -o a.glsl --prefix a-b", &["--prefix", "letters and digits"]);

    let Some(mut node) = node() else { return };
    folder.write("all.glsl", all);
    let expression = "result = vec4(graincast_texture(p, 1.0, 1.0).height - graincast_granite_texture(p, 1.0, 1.0).height,
        graincast_fine1_texture(p, 1.0, 1.0).height, graincast_coarse_texture(p, 1.0, 1.0).height, 0.0)";
    let job = json!([{"shader": folder.path("all.glsl"), "output": folder.path("all.raw"), "expression": expression, "size": [8, 8]}]);
    folder.write("jobs.json", job.to_string());
    succeed(
        node.current_dir(ROOT)
            .args(["tests/shaders/browser.js", "draw"])
            .arg(folder.path("jobs.json")),
    );
    let found: Vec<[f32; 4]> = bytemuck::pod_collect_to_vec(&folder.read("all.raw"));
    assert!(found.iter().all(|pixel| pixel[0] == 0.0));
    for (index, model) in models.iter().enumerate().skip(1) {
        let expected = render(model, &options(|_| ()), Region::new(8, 8));
        assert_within_a_level(found.iter().map(|pixel| pixel[index]), &expected, "one of three");
    }
}

#[test]
fn a_wide_filter_fades_the_detail_and_keeps_the_mean_light() {
    let models = [released("v2/stratified"), wavelets(&[0.5, 1.0, 0.7, 0.9])];
    let expression = "float width = view == 0 ? 1.0 : view == 1 ? 8.0 : 1e5; result = vec4(graincast_texture(p * 97.0, 1.0, width).color, 0.0)";
    let Some(pictures) = drawn(&models.each_ref().map(|model| (model, expression.to_owned())), 3)
    else {
        return;
    };
    for picture in pictures {
        let greens: Vec<Vec<f32>> = picture
            .chunks((SIDE * SIDE) as usize)
            .map(|view| view.iter().map(|pixel| pixel[1]).collect())
            .collect();
        let [sharp, soft, far] =
            [0, 1, 2].map(|view| (mean(&greens[view]), variance(&greens[view])));
        assert!(
            soft.1 < 0.5 * sharp.1 && soft.1 > 0.0 && far.1 < 1e-9,
            "{sharp:?} {soft:?} {far:?}"
        );
        assert!(
            [soft, far].iter().all(|own| (own.0 - sharp.0).abs() < 0.12 * sharp.1.sqrt()),
            "{sharp:?} {soft:?} {far:?}"
        );
    }
}

#[test]
fn names_stay_text_the_page_turns_its_shapes_and_patches_are_refused() {
    let (folder, mut model) = (Folder::new(), wavelets(&[0.5, 1.0]));
    model.credit = "*/ </script><b> @DATA@ \\\n#error é".into();
    model.save(folder.path("<i>&amp;.grain")).unwrap();
    for output in ["a.glsl", "a.osl", "a.html", "a.glsl"] {
        assert!(!folder.run(&format!("export <i>&amp;.grain -o {output}")).1.contains("warning"));
    }
    for source in ["a.glsl", "a.osl"].map(|name| String::from_utf8(folder.read(name)).unwrap()) {
        assert!(
            source.is_ascii()
                && source.contains("#error {U+00E9}\"\n")
                && ["*/", "\\", "\n#error"].iter().all(|text| !source.contains(text))
        );
    }
    folder.refuses(
        &format!("export {ROOT}/tests/released/v2/patches.grain -o p.osl"),
        &["patches.grain", "--method gabor"],
    );
    folder.refuses("export preset:rock -o rock.hlsl", &["rock.hlsl", ".osl"]);
    let Some(mut node) = node() else { return };
    let shown = succeed(
        node.current_dir(ROOT)
            .args(["tests/shaders/browser.js", "page"])
            .arg(folder.path("a.html")),
    )
    .0;
    assert_eq!(shown.trim(), format!("<i>&amp; Drag the shape to turn it. {}", model.credit));
}
