//! What a texture looks like on a mesh: its place, its contrast, its seams, its filter and its normals.

use graincast::{Mapping, Mesh, MeshOptions, Model, NormalSpace, Region, Renderer, Up};

use crate::support::meshes::{SQUARE, SQUARES, bake, ball, of_text, on_ball, uv_of};
use crate::support::models::{planted, wavelets};
use crate::support::photos::{blurred, drawn, levels_apart, patches};
use crate::support::signal::{correlation, variance};
use crate::support::{ROOT, options, render};

fn blobs() -> Model {
    planted(&[(3, 0.3, [0.06, 0.02]), (2, 0.4, [-0.03, 0.06]), (2, 0.3, [0.08, 0.04])])
}

fn quilt() -> Model {
    let field = blurred(96, 3, 1.5);
    let deviation = variance(&field).sqrt() as f32;
    patches(
        &drawn(96, 96, |x, y| [0.5 + 0.1 * field[y as usize * 96 + x as usize] / deviation]),
        |_| (),
    )
}

fn round_ball() -> Mesh {
    of_text(&ball([[0; 2]; 6]))
}

/// Each way onto a mesh, with the width at which a pixel is about a texel of a ball of 384.
fn ways() -> [(Model, Mapping, f64); 4] {
    [
        (blobs(), Mapping::Solid, 4.6),
        (blobs(), Mapping::Surface, 4.6),
        (quilt(), Mapping::Surface, 1.7),
        (wavelets(&[0.0, 1.0, 1.0]), Mapping::Surface, 4.6),
    ]
}

/// The texels that lie in an island, with their positions.
fn covered(mesh: &Mesh, side: u32) -> Vec<(usize, [f32; 3])> {
    let positions = bake(&blobs(), mesh, side, &["position"], |own| own.padding = 0);
    positions.as_chunks().0.iter().copied().enumerate().filter(|own| own.1 != [0.0; 3]).collect()
}

fn bilinear(values: &[f32], side: usize, [u, v]: [f64; 2]) -> f64 {
    let [x, y] = [u, 1.0 - v].map(|at| at * side as f64 - 0.5);
    let row = |row: usize| {
        let pair = &values[row * side + x as usize..];
        f64::from(pair[0]) * (1.0 - x.fract()) + f64::from(pair[1]) * x.fract()
    };
    row(y as usize) * (1.0 - y.fract()) + row(y as usize + 1) * y.fract()
}

#[test]
fn a_texel_has_the_position_and_the_normal_of_its_centre() {
    let values = bake(&blobs(), &of_text(SQUARE), 8, &["position", "world_normal"], |_| ());
    let expected = (0..64).flat_map(|at| {
        [(at % 8) as f32 / 8.0 + 0.0625, (at / 8) as f32 / -8.0 - 0.0625, 0.0, 0.0, 0.0, 1.0]
    });
    assert_eq!(values, Vec::from_iter(expected));

    let normals = bake(&blobs(), &round_ball(), 96, &["world_normal"], |_| ());
    for (index, position) in covered(&round_ball(), 96) {
        let along: f32 = position.iter().zip(&normals[3 * index..]).map(|(a, b)| a * b).sum();
        assert!((0.98..=1.01).contains(&along), "{position:?}: {along}");
    }
}

#[test]
fn a_solid_is_the_one_that_points_sample() {
    let (mesh, models) =
        (round_ball(), [Model::preset("rock").unwrap(), wavelets(&[0.0, 0.0, 1.0, 1.0])]);
    let texels = covered(&mesh, 96);
    for (model, up) in models.iter().zip([Up::Y, Up::Z]) {
        let baked = bake(model, &mesh, 96, &[], |own| (own.width, own.up) = (Some(32.0), up));
        let turned = |[x, y, z]: [f32; 3]| if up == Up::Z { [x, z, -y] } else { [x, y, z] };
        let points =
            Vec::from_iter(texels.iter().map(|own| turned(own.1).map(|at| f64::from(at) * 8.0)));
        let sampled = Renderer::new(model, &options(|all| all.solid = true))
            .unwrap()
            .sample_points(&points, 0)
            .unwrap();
        let pairs = texels
            .iter()
            .flat_map(|own| &baked[own.0 * model.outputs()..][..model.outputs()])
            .zip(&sampled);
        let levels = 255.0
            * (pairs.map(|(a, b)| (a - b).powi(2)).sum::<f32>() / sampled.len() as f32).sqrt();
        assert!(
            levels < 0.05 * 255.0 * variance(&sampled).sqrt() as f32 && levels < 2.0,
            "{levels}"
        );
    }
}

#[test]
fn a_flat_face_shows_the_flat_texture_whichever_way_it_faces() {
    let (model, flat) = (quilt(), render(&quilt(), &options(|_| ()), Region::new(96, 96)));
    assert!(levels_apart(&bake(&model, &of_text(SQUARE), 96, &[], |_| ()), &flat) < 0.1);
    // Halfway between two of the fixed projections, it would have seams and stretch.
    let (sin, cos) = 22.5f64.to_radians().sin_cos();
    let turned = SQUARE
        .replace("v 1 -1 0", &format!("v {cos} -1 {}", -sin))
        .replace("v 1 0 0", &format!("v {cos} 0 {}", -sin));
    let shifted = render(&model, &options(|_| ()), Region::new(96, 96).at(18 << 16, 0));
    assert!(levels_apart(&bake(&model, &of_text(&turned), 96, &[], |_| ()), &shifted) < 0.1);
    let by_uvs = bake(&model, &of_text(&turned), 96, &[], |own| own.up = Up::Uv);
    assert!(levels_apart(&by_uvs, &flat) < 0.1);
}

#[test]
fn every_facing_has_the_flat_contrast_and_no_seam_shows() {
    const SIDE: usize = 384;
    let (mesh, texels) = (round_ball(), covered(&round_ball(), SIDE as u32));
    for (model, mapping, width) in ways() {
        let mut own = MeshOptions::new(&mesh, [SIDE as u32; 2]);
        (own.mapping, own.width) = (Some(mapping), Some(width));
        // A facing is a narrow strip, which holds few features of any one seed.
        let bakes = [0, 1, 2, 3, 4, 5].map(|seed| {
            let on_mesh = options(|all| (all.mesh, all.seed) = (Some(own.clone()), seed));
            render(&model, &on_mesh, Region::new(SIDE as u32, SIDE as u32))
        });
        let values = &bakes[0];
        let flat = variance(&render(&model, &options(|_| ()), Region::new(256, 256))).sqrt();
        // Along an axis, near an edge between two, and near a corner between three.
        for facing in [0.92..1.0, 0.72..0.92, 0.0..0.72] {
            let faces = |own: &&(usize, [f32; 3])| {
                facing.contains(&own.1.iter().fold(0.0f32, |most, part| most.max(part.abs())))
            };
            let contrast = variance(&Vec::from_iter(
                texels
                    .iter()
                    .filter(faces)
                    .flat_map(|own| bakes.iter().map(|values| values[own.0])),
            ))
            .sqrt();
            assert!(
                (contrast / flat - 1.0).abs() < 0.07,
                "{mapping:?} {width} {facing:?}: {contrast} for {flat}"
            );
        }
        // Each vertex on the rim of an island lies on another's too.
        let steps = (0..=SQUARES).map(|step| 2.0 * step as f64 / SQUARES as f64 - 1.0);
        let rim = steps.flat_map(|at| [[at, -1.0], [at, 1.0], [-1.0, at], [1.0, at]]);
        let all = Vec::from_iter((0..6).flat_map(|face| {
            rim.clone().map(move |at| (face, on_ball(face, at), uv_of(face, at)))
        }));
        let mut across = Vec::new();
        for (a, b) in all.iter().flat_map(|a| all.iter().map(move |b| (a, b))) {
            if a.0 < b.0 && (0..3).all(|axis| (a.1[axis] - b.1[axis]).abs() < 1e-9) {
                across.push((bilinear(values, SIDE, a.2) - bilinear(values, SIDE, b.2)) as f32);
            }
        }
        let beside = Vec::from_iter(texels.iter().map(|own| values[own.0] - values[own.0 + 1]));
        let ratio = (variance(&across) / variance(&beside)).sqrt();
        assert!(across.len() > 100 && ratio < 0.8, "{mapping:?} {width}: {ratio}");
    }
}

#[test]
fn a_small_bake_is_the_large_one_filtered() {
    let mesh = round_ball();
    for (model, mapping, width) in ways() {
        let [large, small] = [384, 96].map(|side| {
            bake(&model, &mesh, side, &[], |own| {
                (own.mapping, own.width) = (Some(mapping), Some(width))
            })
        });
        let mean = |index: usize| {
            (0..16)
                .map(|at| large[(index / 96 * 4 + at / 4) * 384 + index % 96 * 4 + at % 4])
                .sum::<f32>()
                / 16.0
        };
        let (own, reduced): (Vec<f32>, Vec<f32>) =
            covered(&mesh, 96).iter().map(|own| (small[own.0], mean(own.0))).unzip();
        let (likeness, contrast) =
            (correlation(&own, &reduced), (variance(&own) / variance(&reduced)).sqrt());
        assert!(
            likeness > 0.8 && (0.7..1.15).contains(&contrast),
            "{mapping:?} {width}: {likeness} {contrast}"
        );
    }
}

#[test]
fn stripes_lie_across_the_axis_that_is_up() {
    let (model, square) = (planted(&[(4, 1.0, [0.0, 0.15])]), of_text(SQUARE));
    for mapping in [Mapping::Solid, Mapping::Surface] {
        for (up, is_level) in [(Up::Y, true), (Up::X, false)] {
            let values =
                bake(&model, &square, 64, &[], |own| (own.mapping, own.up) = (Some(mapping), up));
            let [along_rows, along_columns] =
                [3, 3 * 64].map(|by| correlation(&values[by..], &values[..values.len() - by]));
            assert!(
                (along_rows - along_columns) * if is_level { 1.0 } else { -1.0 } > 1.0,
                "{mapping:?} {up:?}"
            );
        }
    }
}

#[test]
fn normals_on_a_square_are_the_flat_ones_and_a_mirrored_island_lights_alike() {
    let mirrored = of_text(&SQUARE.replace("f 1/1 2/2 3/3 4/4", "f 1/2 2/1 3/4 4/3"));
    for name in ["material", "material-noise"] {
        let model = Model::load(format!("{ROOT}/tests/released/v2/{name}.grain")).unwrap();
        let on = |mesh: &Mesh, space| {
            bake(&model, mesh, 48, &["normal"], |own| own.normal_space = space)
        };
        let [plain, object] =
            [NormalSpace::Tangent, NormalSpace::Object].map(|space| on(&of_text(SQUARE), space));
        assert!(levels_apart(&plain, &object) < 0.01, "{name}");
        // Its texels run leftward, and so does its tangent.
        let turned_back = |rows: Vec<f32>, sign: f32| {
            let texels = rows.as_chunks::<3>().0.chunks(48).flat_map(|row| row.iter().rev());
            Vec::from_iter(texels.flat_map(|&[x, y, z]| [0.5 + sign * (x - 0.5), y, z]))
        };
        assert!(
            levels_apart(&turned_back(on(&mirrored, NormalSpace::Tangent), -1.0), &plain) < 0.5,
            "{name}"
        );
        assert!(
            levels_apart(&turned_back(on(&mirrored, NormalSpace::Object), 1.0), &plain) < 0.5,
            "{name}"
        );

        // The normals lean as they do in the flat texture, where the height rises.
        let slopes = |values: Vec<f32>| {
            let texels = values.as_chunks::<4>().0;
            let inner = (0..48 * 48)
                .filter(|at| (1..47).contains(&(at % 48)) && (1..47).contains(&(at / 48)));
            [(0, 1), (1, 48)].map(|(part, by)| {
                let (leans, rises): (Vec<f32>, Vec<f32>) = inner
                    .clone()
                    .map(|at| (texels[at][part], texels[at + by][3] - texels[at - by][3]))
                    .unzip();
                (correlation(&leans, &rises), variance(&leans).sqrt())
            })
        };
        let flat = slopes(render(
            &model,
            &options(|all| all.maps = vec!["normal".into(), "height".into()]),
            Region::new(48, 48),
        ));
        for (own, flat) in slopes(bake(&model, &of_text(SQUARE), 48, &["normal", "height"], |_| ()))
            .into_iter()
            .zip(flat)
        {
            assert!(
                (own.0 - flat.0).abs() < 0.15
                    && flat.0.abs() > 0.5
                    && (own.1 / flat.1 - 1.0).abs() < 0.3,
                "{name}: {own:?} for {flat:?}"
            );
        }
    }
}

#[test]
fn a_map_has_the_same_bits_with_any_others_and_in_any_crop() {
    let (mesh, model) =
        (round_ball(), Model::load(format!("{ROOT}/tests/released/v2/material.grain")).unwrap());
    let (all, alone) = (
        bake(&model, &mesh, 300, &["normal", "color"], |_| ()),
        bake(&model, &mesh, 300, &["color"], |_| ()),
    );
    assert!(all.as_chunks::<6>().0.iter().flat_map(|own| &own[3..]).eq(&alone));
    let on_mesh = options(|all| {
        (all.mesh, all.maps) = (Some(MeshOptions::new(&mesh, [300; 2])), vec!["color".into()])
    });
    let crop = render(&model, &on_mesh, Region::new(200, 9).at(77, 121));
    assert!(
        crop.iter().eq(alone.chunks(900).skip(121).take(9).flat_map(|row| &row[3 * 77..3 * 277]))
    );
}
