//! Whole stones, their IDs and their variation.

use std::collections::BTreeMap;

use graincast::{Method, Model, Photo, Region, RenderOptions, Renderer};

use crate::support::photos::{bricks, drawn, fitted, hashed, save};
use crate::support::{Folder, ROOT, options, render};

/// A stone's own tone, or `None` in a joint, among flagstones that tile every 256 pixels.
fn flagstone(x: i64, y: i64) -> Option<f32> {
    let seed = |at: i64| {
        let [column, row] = [x.div_euclid(32) + at % 5 - 2, y.div_euclid(32) + at / 5 - 2];
        let off =
            |cell: i64, salt: i64| 32.0 * (cell as f32 + hashed((column & 7) + salt, row & 7));
        ((off(column, 10) - x as f32).hypot(off(row, 20) - y as f32), hashed(column & 7, row & 7))
    };
    let mut near = Vec::from_iter((0..25).map(seed));
    near.sort_by(|a, b| a.0.total_cmp(&b.0));
    (near[1].0 - near[0].0 > 4.0).then_some(near[0].1)
}

fn flagstones() -> Photo {
    drawn(256, 256, |x, y| {
        [0.02 * hashed(x, y) + flagstone(x, y).map_or(0.1, |tone| 0.5 + 0.4 * tone)]
    })
}

/// The same for setts of uneven lengths, in courses of 24 pixels that tile every 240.
fn sett(x: i64, y: i64) -> Option<f32> {
    let (row, x) = (y / 24, (x + (240.0 * hashed(y / 24, 3)) as i64) % 240);
    let start = |stone: i64| {
        40 * stone + if stone % 6 == 0 { 0 } else { (22.0 * hashed(stone, row)) as i64 - 11 }
    };
    let stone = (0..6).rfind(|&stone| start(stone) <= x).unwrap();
    (y % 24 >= 4 && x - start(stone) >= 4).then(|| hashed(stone + 50, row))
}

/// Their colour, height and roughness, as `set/*.png`.
fn with_setts(is_upright: bool) -> Folder {
    let folder = Folder::new();
    let sett = |x: u32, y: u32| {
        if is_upright { sett(y.into(), x.into()) } else { sett(x.into(), y.into()) }
    };
    let grain = |x: u32, y: u32| 0.03 * hashed(x.into(), y.into());
    save(&folder, "set/color.png", [240; 2], |x, y| {
        [0.0, 0.05, 0.1]
            .map(|by| by + grain(x, y) + sett(x, y).map_or(0.1, |tone| 0.4 + 0.3 * tone))
    });
    save(&folder, "set/height.png", [240; 2], |x, y| {
        [2.0 * grain(y, x) + sett(x, y).map_or(0.1, |tone| 0.55 + 0.3 * tone)]
    });
    save(&folder, "set/roughness.png", [240; 2], |x, y| [0.5 + grain(x, y)]);
    folder
}

fn with_ids(change: impl FnOnce(&mut RenderOptions)) -> RenderOptions {
    options(|o| {
        o.maps = vec!["color".into(), "id".into()];
        change(o);
    })
}

/// The pixels of each stone that lies wholly in a square, with the first output at each.
fn stones_of(samples: &[f32], side: usize) -> Vec<Vec<([usize; 2], f32)>> {
    let mut stones = BTreeMap::<u32, Vec<_>>::new();
    for (at, pixel) in samples.chunks(samples.len() / (side * side)).enumerate() {
        stones
            .entry(pixel[pixel.len() - 1].to_bits())
            .or_default()
            .push(([at % side, at / side], pixel[0]));
    }
    stones.remove(&0);
    stones
        .into_values()
        .filter(|own| own.iter().all(|(at, _)| at.iter().all(|at| (1..side - 1).contains(at))))
        .collect()
}

/// For each axis, a stone's first pixel and its last.
fn bounds(stone: &[([usize; 2], f32)]) -> [[usize; 2]; 2] {
    [0, 1].map(|axis| {
        [
            stone.iter().map(|own| own.0[axis]).min().unwrap(),
            stone.iter().map(|own| own.0[axis]).max().unwrap(),
        ]
    })
}

/// The share of the stones that have more than one tone, as two fused parts would, or one with a joint in it.
fn broken_share(stones: &[Vec<([usize; 2], f32)>]) -> f32 {
    let is_broken = |stone: &&Vec<([usize; 2], f32)>| {
        let mut tones = Vec::from_iter(stone.iter().map(|own| own.1));
        tones.sort_by(f32::total_cmp);
        tones[tones.len() * 19 / 20] - tones[tones.len() / 10] > 0.05
    };
    stones.iter().filter(is_broken).count() as f32 / stones.len() as f32
}

#[test]
fn flagstones_stay_whole_from_their_colour_alone_and_each_has_its_own_id() {
    let model = fitted(&flagstones(), Method::Auto);
    assert_eq!(model.method(), Method::Stones);
    let samples = render(&model, &with_ids(|_| ()), Region::new(700, 700).at(-1 << 40, 77));
    let stones = stones_of(&samples, 700);
    // The photo has a stone to each 32 x 32 pixels.
    assert!((330..520).contains(&stones.len()), "{}", stones.len());
    assert!(broken_share(&stones) < 0.05, "{}", broken_share(&stones));
    assert!(stones.iter().all(|own| bounds(own).iter().all(|[first, last]| last - first < 100)));
    let joints = Vec::from_iter(samples.chunks(2).filter(|pixel| pixel[0] < 0.15));
    assert!(joints.iter().filter(|pixel| pixel[1] != 0.0).count() < joints.len() / 20);
}

#[test]
fn setts_are_laid_whole_in_level_or_upright_courses_that_do_not_repeat() {
    for (is_upright, words) in [(false, "level courses"), (true, "upright courses")] {
        let folder = with_setts(is_upright);
        let said = folder.run("analyze set -o m.grain").0;
        assert!(
            said.contains("stones, since")
                && said.contains("its height shows")
                && said.contains(words),
            "{said}"
        );
        let samples = render(
            &Model::load(folder.path("m.grain")).unwrap(),
            &with_ids(|_| ()),
            Region::new(600, 600),
        );
        let (stones, across) = (stones_of(&samples, 600), usize::from(!is_upright));
        assert!(
            stones.len() > 280 && broken_share(&stones) < 0.02,
            "{} {}",
            stones.len(),
            broken_share(&stones)
        );
        assert!(
            stones
                .iter()
                .map(|own| bounds(own)[across])
                .all(|[first, last]| (15..=22).contains(&(last + 1 - first)))
        );
        let line = |at: usize| {
            Vec::from_iter((0..600).map(|along| {
                samples[4 * if is_upright { 600 * along + at } else { 600 * at + along }]
            }))
        };
        let lines = Vec::from_iter((14..600).step_by(24).map(line));
        let alike =
            |(a, b): (&Vec<f32>, &Vec<f32>)| a.iter().zip(b).filter(|(a, b)| a == b).count();
        assert!(
            (0..lines.len())
                .flat_map(|a| (0..a).map(move |b| (a, b)))
                .all(|(a, b)| alike((&lines[a], &lines[b])) < 200)
        );
    }
}

#[test]
fn a_bond_stays_regular_and_a_tile_warns_of_its_stretch() {
    let (folder, model) = (Folder::new(), fitted(&bricks(240, 20.0, 0.0), Method::Stones));
    let stones = stones_of(&render(&model, &with_ids(|_| ()), Region::new(500, 500)), 500);
    let centre = |stone: &Vec<_>| bounds(stone).map(|[first, last]| (first + last) as f32 / 2.0);
    let [x, y] = centre(&stones[0]);
    for [across, down] in stones.iter().map(centre) {
        let rows = ((down - y) / 20.0).round();
        let off = |by: f32, period: f32| (by - (by / period).round() * period).abs();
        assert!(
            off(down - y, 20.0) <= 1.5 && off(across - x - 20.0 * rows, 40.0) <= 1.5,
            "{across} {down}"
        );
    }
    model.save(folder.path("m.grain")).unwrap();
    let said = folder.run("render m.grain --size 60x80 --seamless -o a.png --quiet").1;
    let size = said.trim().rsplit(' ').next().unwrap();
    assert!(said.contains("stretched") && size.ends_with("x80"), "{said}");
    // The joints take up a few pixels.
    for size in [size, "203x158"] {
        assert_eq!(
            folder.run(&format!("render m.grain --size {size} --seamless -o a.png --quiet")).1,
            ""
        );
    }
    let released = format!("{ROOT}/tests/released/v2/patches-bricks.grain");
    assert!(
        folder
            .run(&format!("render {released} --size 21 --seamless -o a.png"))
            .1
            .contains("stretched")
    );
}

#[test]
fn planks_keep_their_length_and_are_sawn_only_to_close_a_tile() {
    let plank = |x: i64, y: i64| {
        let is_end = (x + 7 + 97 * (y / 20)) % 320 == 0;
        [0.01 * hashed(x, y)
            + if y % 20 == 0 {
                0.1
            } else if is_end {
                0.45
            } else {
                0.55 + 0.2 * hashed(y / 20, 1)
            }]
    };
    let model = fitted(&drawn(320, 160, plank), Method::Stones);
    let length = |stone: &Vec<_>| bounds(stone).map(|[first, last]| last + 1 - first);
    let stones = stones_of(&render(&model, &with_ids(|_| ()), Region::new(700, 700)), 700);
    assert!(
        stones.len() > 25
            && stones
                .iter()
                .map(length)
                .all(|[long, wide]| long.abs_diff(318) < 5 && wide.abs_diff(18) < 3)
    );
    let stones = stones_of(
        &render(&model, &with_ids(|o| o.period = Some([450, 400])), Region::new(440, 440)),
        440,
    );
    let lengths = Vec::from_iter(stones.iter().map(length).map(|own| own[0]));
    assert!(
        lengths.iter().any(|&own| own < 200) && lengths.iter().all(|&own| own < 345),
        "{lengths:?}"
    );
}

#[test]
fn crops_points_and_periods_agree_with_the_whole() {
    for name in ["stones", "stones-courses", "stones-bond"] {
        let model = Model::load(format!("{ROOT}/tests/released/v3/{name}.grain")).unwrap();
        for (scale, period) in
            [(1.0, None), (1.0, Some([131, 90])), (0.3, Some([77, 150])), (1.6, None)]
        {
            let options = with_ids(|o| (o.scale, o.period, o.vary_stones) = (scale, period, 0.4));
            let (whole, renderer) = (
                render(&model, &options, Region::new(600, 170).at(-50, -20)),
                Renderer::new(&model, &options).unwrap(),
            );
            let (outputs, [x, y]) = (
                renderer.outputs(),
                period.map_or([0; 2], |own| own.map(|side| 5 * i64::from(side))),
            );
            let part = Vec::from_iter(
                whole
                    .chunks(600 * outputs)
                    .skip(99)
                    .take(40)
                    .flat_map(|row| &row[490 * outputs..][..33 * outputs])
                    .copied(),
            );
            assert!(
                part == render(&model, &options, Region::new(33, 40).at(440 + x, 79 - y)),
                "{name} {scale}"
            );
            let points = Vec::from_iter((0..33).map(|x| [f64::from(x) + 440.5, 79.5, 0.0]));
            assert!(
                renderer.sample_points(&points, 0).unwrap() == part[..33 * outputs],
                "{name} {scale}"
            );
        }
    }
}

#[test]
fn ids_are_never_blended_and_variation_follows_them() {
    let folder = with_setts(false);
    folder.run("analyze set -o m.grain");
    let bake = |name: &str, more: &str| {
        folder.run(&format!(
            "render m.grain --depth 32f -o {name}_<MAP>.npy --maps color,roughness,height,id {more}"
        ));
        ["color", "roughness", "height", "id"]
            .map(|map| folder.array::<f32>(&format!("{name}_{map}.npy")))
    };
    let (plain, varied) = (bake("a", "--size 320"), bake("b", "--size 320 --vary-stones 0.5"));
    assert!(
        plain[3] == varied[3]
            && !folder.run("render m.grain --size 8 -o c_<MAP>.png").0.contains("c_id")
    );
    for map in 0..3 {
        let (every, mut changes) =
            (plain[map].len() / plain[3].len(), BTreeMap::<u32, [f32; 2]>::new());
        for (at, id) in plain[3].iter().enumerate() {
            let own = changes.entry(id.to_bits()).or_default();
            *own = [own[0] + varied[map][every * at] - plain[map][every * at], own[1] + 1.0];
        }
        assert_eq!(changes.remove(&0).unwrap()[0], 0.0);
        let share = |sign: f32| {
            changes.values().filter(|[sum, count]| sign * sum > 0.01 * count).count() as f32
                / changes.len() as f32
        };
        assert!(share(1.0) > 0.2 && share(-1.0) > 0.2, "{map}");
    }
    let known = std::collections::HashSet::<_>::from_iter(
        bake("c", "--size 400 --origin -40,-40")[3].iter().map(|id| id.to_bits()),
    );
    for more in ["--size 64 --scale 0.2", "--size 200 --scale 0.9", "--size 200 --scale 2.3"] {
        assert!(bake("d", more)[3].iter().all(|id| known.contains(&id.to_bits())), "{more}");
    }
    folder.run("render m.grain --size 101x77 --maps id --mipmaps -o id.exr");
    let image = exr::prelude::read_all_data_from_file(folder.path("id.exr")).unwrap();
    let all = image.layer_data[0].channel_data.list[0].sample_data.levels_as_slice();
    assert!(
        all.len() > 5
            && all
                .iter()
                .flat_map(|level| level.values_as_f32())
                .all(|id| known.contains(&id.to_bits()))
    );
}

#[test]
fn a_map_of_the_users_own_does_not_steer_and_a_masked_pixel_changes_little() {
    let folder = with_setts(false);
    save(&folder, "own.png", [240; 2], |x, y| [f32::from(x + 2 * y > 300)]);
    save(&folder, "mask.png", [240; 2], |x, y| [f32::from((x, y) == (100, 110))]);
    for method in ["stones", "patches"] {
        let bake = |more: &str| {
            folder.run(&format!(
                "render set --method {method} --size 300 --maps color -o a.npy {more}"
            ));
            folder.read("a.npy")[128..].to_vec()
        };
        assert!(bake("") == bake("--map own=own.png"), "{method}");
        let about = |more: &str| {
            folder.run(&format!("analyze set --method {method} -o m.grain {more}"));
            let all: serde_json::Value =
                serde_json::from_str(&folder.run("info m.grain --json").0).unwrap();
            [&all["patches"]["tiles"], &all["patches"]["regularity"], &all["stones"]["arrangement"]]
                .map(ToString::to_string)
        };
        assert_eq!(about(""), about("--exclude mask.png"));
    }
}

#[test]
fn what_has_no_stones_says_so() {
    let folder = Folder::new();
    folder.run("render preset:sand -o sand.png --size 128");
    folder.refuses(
        "analyze sand.png --method stones",
        &["sand.png", "no joints", "--method patches"],
    );
    folder.run("analyze sand.png --method patches");
    folder.refuses("render sand.grain --maps id", &["--maps", "--method stones"]);
    folder.refuses("render sand.grain --vary-stones 0.3", &["--vary-stones", "--method stones"]);
    let stones = format!("{ROOT}/tests/released/v3/stones.grain");
    folder.refuses(&format!("render {stones} --vary-stones 2"), &["--vary-stones", "0 to 1"]);
    folder.refuses(&format!("render {stones} --size 8x8x8"), &["flat", "--method solid"]);
}
