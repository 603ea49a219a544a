//! Solids that keep a photo's shapes.

use graincast::{AnalyzeOptions, Method, Model, Photo, Region, Renderer, analyze};

use crate::support::photos::{blurred, drawn, fitted, hashed, save, with_material};
use crate::support::signal::{correlation, mean, variance};
use crate::support::{Folder, ROOT, options, render};

/// Dark discs on a light ground, which never touch.
fn disc(x: i64, y: i64) -> [f32; 1] {
    let (column, row) = (x / 12, y / 12);
    let off = |at: i64, salt: i64| (at % 12) as f32 - 4.0 - 3.0 * hashed(column + salt, row);
    let radius = 2.0 + 2.0 * hashed(row, column + 7);
    [0.5 + 0.3 * (off(x, 50).hypot(off(y, 90)) - radius).clamp(-1.0, 1.0) + 0.02 * hashed(x, y)]
}

fn block(model: &Model, side: u32) -> Vec<f32> {
    render(model, &options(|o| o.solid = true), Region::block(side, side, side))
}

/// The share of the dark voxels of a cube that lie in the largest connected group of them.
fn largest_share(voxels: &[f32], side: usize) -> f64 {
    let mut is_left = Vec::from_iter(voxels.iter().map(|&own| own < 0.5));
    let (all, mut largest) = (is_left.iter().filter(|own| **own).count(), 0);
    for first in 0..voxels.len() {
        let (mut next, mut count) = (vec![first], 0);
        while let Some(at) = next.pop() {
            if std::mem::take(&mut is_left[at]) {
                count += 1;
                for step in [1, side, side * side] {
                    next.extend((at / step % side > 0).then(|| at - step));
                    next.extend((at / step % side < side - 1).then_some(at + step));
                }
            }
        }
        largest = largest.max(count);
    }
    largest as f64 / all as f64
}

fn released(name: &str) -> Model {
    Model::load(format!("{ROOT}/tests/released/v3/{name}.grain")).unwrap()
}

#[test]
fn separate_shapes_stay_separate_where_noise_joins_them() {
    let photo = drawn(96, 96, disc);
    let [solid, noise] = [Method::Solid, Method::Gabor].map(|own| block(&fitted(&photo, own), 100));
    let shares = [&solid, &noise].map(|own| largest_share(own, 100));
    assert!(shares[0] < 0.3 && shares[1] > 0.6, "{shares:?}");
    assert!((mean(&solid) - mean(&photo.samples())).abs() < 0.02);
    assert!((variance(&solid) / variance(&photo.samples()) - 1.0).abs() < 0.15);
}

#[test]
fn smooth_shapes_fade_with_no_step_and_no_loss_of_contrast() {
    let hills = blurred(48, 3, 4.0);
    let model =
        fitted(&drawn(48, 48, |x, y| [0.5 + 0.1 * hills[(48 * y + x) as usize]]), Method::Solid);
    let slice = render(&model, &options(|_| ()), Region::new(300, 300));
    let step = |x: usize| slice.chunks(300).map(|row| (row[x + 1] - row[x]).abs()).sum::<f32>();
    let steps = Vec::from_iter((0..299).map(step));
    assert!(steps.iter().all(|&own| f64::from(own) < 2.2 * mean(&steps)));
    assert!((variance(&slice) / 0.01 - 1.0).abs() < 0.25, "{}", variance(&slice));
}

#[test]
fn photos_of_the_sides_give_each_family_of_cuts_its_look() {
    let (mut options, stripes) = (AnalyzeOptions::default(), drawn(48, 48, |x, _| disc(x, 5)));
    (options.method, options.sides) = (Method::Solid, [Some(stripes.clone()), Some(stripes)]);
    let rods = block(&analyze(&drawn(48, 48, disc), &options).unwrap().model, 40);
    let [across, along] =
        [5, 5 * 40 * 40].map(|by| correlation(&rods[by..], &rods[..rods.len() - by]));
    assert!(along > 0.6 && across < 0.3, "{along} {across}");
}

#[test]
fn analysis_does_not_depend_on_the_threads() {
    let photo: Photo = drawn(40, 32, disc);
    let [one, three] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| fitted(&photo, Method::Solid).to_bytes().unwrap())
    });
    assert!(one == three);
}

#[test]
fn crops_points_and_periods_agree_with_the_whole() {
    for (model, map) in [(released("solid"), "height"), (released("sample"), "")] {
        for (scale, origin) in [(1.0, -7), (0.6, 1 << 40), (2.3, 0)] {
            let mut own = options(|o| (o.solid, o.scale, o.seed) = (true, scale, 5));
            own.maps.extend((!map.is_empty()).then(|| map.into()));
            let at = |[x, y, z]: [i64; 3], side: u32| {
                Region::block(side, side, side).at(origin + x, y).at_z(z)
            };
            let whole = render(&model, &own, at([0; 3], 40));
            let part = (0..9 * 9 * 9)
                .map(|n| whole[((n / 81 + 30) * 40 + n / 9 % 9 + 3) * 40 + n % 9 + 17]);
            assert!(render(&model, &own, at([17, 3, 30], 9)).into_iter().eq(part));
            let points =
                Vec::from_iter((0..40).map(|n| [origin + n, 39 - n, n].map(|at| at as f64 + 0.5)));
            let found = Renderer::new(&model, &own).unwrap().sample_points(&points, 0).unwrap();
            assert!(found.into_iter().eq((0..40).map(|n| whole[(n * 40 + 39 - n) * 40 + n])));
            own.seed = 6;
            assert!(correlation(&render(&model, &own, at([0; 3], 40)), &whole).abs() < 0.2);
            (own.period, own.z_period) = (Some([70, 23]), Some(41));
            assert!(
                render(&model, &own, at([0; 3], 20)) == render(&model, &own, at([-70, 46, 41], 20))
            );
        }
    }
}

#[test]
fn auto_takes_a_solid_only_where_depth_is_asked_for_and_other_methods_name_it() {
    let folder = Folder::new();
    save(&folder, "a.png", [32, 32], |x, y| disc(x.into(), y.into()));
    for (flags, method) in [
        ("--size 8", "patches"),
        ("--size 8x8x8", "solid"),
        ("--size 8 --solid isotropic", "solid"),
    ] {
        let said = folder.run(&format!("render a.png --method auto -o a.npy {flags}")).1;
        assert!(said.contains(&format!("Method: {method},")), "{said}");
    }
    assert!(folder.run("render a.png --size 8x8x8 -o a.npy").1.contains("--method solid"));
    folder.refuses("render a.png --method patches --size 8x8x8 -o b.npy", &["--method solid"]);
    assert!(folder.run("analyze a.png --method solid -o a.grain").0.contains("its cuts are"));
    folder.refuses("render a.grain --frames 1 -o b.#.png", &["still", "--method gabor"]);
    folder.refuses("analyze a.png --method solid --patch-size 9 -o b.grain", &["--patch-size"]);
}

#[test]
fn a_materials_maps_stay_together_in_shards_and_its_normals_follow_its_height() {
    let folder = with_material(48);
    folder.run("analyze set --method solid -o m.grain");
    let job = "render m.grain --size 64 --scale 2 --depth 32f --maps height,normal,ao";
    folder.run(&format!("{job} -o whole/<MAP>.npy"));
    for shard in ["1/2", "2/2"] {
        folder.run(&format!("{job} -o parts/<MAP>.npy --shard {shard}"));
    }
    folder.run("assemble parts/<MAP>.npy --remove-parts");
    assert!(folder.tree("parts") == folder.tree("whole"));
    let [height, normal, ao] =
        ["height", "normal", "ao"].map(|map| folder.array::<f32>(&format!("whole/{map}.npy")));
    let inner = || (0..64 * 64).filter(|at| (1..63).contains(&(at % 64)));
    let slopes =
        Vec::from_iter(inner().map(|at| (30.0 * (height[at - 1] - height[at + 1])).tanh()));
    assert!(correlation(&slopes, &Vec::from_iter(inner().map(|at| normal[3 * at]))) > 0.8);
    assert!(correlation(&height, &ao) > 0.5);
}
