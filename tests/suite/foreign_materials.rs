//! Materials as engines, painting programs and shops save them.

use graincast::{Photo, PhotoOptions};

use crate::support::Folder;
use crate::support::photos::{levels_apart, maps_of, save, stone, with_material};

const SIZE: [u32; 2] = [64; 2];

fn open(folder: &Folder, name: &str, maps: &[(&str, &str)]) -> Photo {
    let mut options = PhotoOptions::default();
    options.maps = maps.iter().map(|&(name, file)| (name.into(), folder.path(file))).collect();
    Photo::open_with(folder.path(name), &options).unwrap()
}

/// Saves channels of the stone: `c`, `n`, `r`, `h` and `o` are its maps, with `C` and `N` for their
/// green and `D` and `M` for their blue; `s` is smoothness, and `1` white.
fn pack(folder: &Folder, name: &str, channels: &str) {
    let maps =
        ["Color", "NormalGL", "Roughness", "Displacement", "AO"].map(|tag| stone(folder, tag));
    let value = |x, y, at: usize| match channels.as_bytes()[at] {
        b's' => 1.0 - maps[2][(x, y)][0],
        b'1' => 1.0,
        letter => {
            let place = b"cCDnNMr..h..o".iter().position(|&own| own == letter).unwrap();
            maps[place / 3][(x, y)][place % 3]
        }
    };
    match channels.len() {
        1 => save(folder, name, SIZE, |x, y| [value(x, y, 0)]),
        2 => save(folder, name, SIZE, |x, y| [0, 1].map(|at| value(x, y, at))),
        3 => save(folder, name, SIZE, |x, y| [0, 1, 2].map(|at| value(x, y, at))),
        _ => save(folder, name, SIZE, |x, y| [0, 1, 2, 3].map(|at| value(x, y, at))),
    }
}

#[test]
fn each_convention_gives_the_same_maps() {
    let folder = with_material(64);
    let expected = maps_of(&open(&folder, "set", &[]));
    for (number, (files, maps)) in [
        ("T_Rock_D=cCD T_Rock_N=nNM T_Rock_R=r", "color normal roughness"),
        ("T_x_2K_B=cCD T_x_2K_H=h T_x_2K_ORM=or1", "ao color height metalness roughness"),
        ("T_x_B=cCD T_x_ORDp=orh", "ao color height roughness"),
        ("R_BaseColor_sRGB=cCD R_Normal_Raw=nNM R_Roughness_Non-Color=r", "color normal roughness"),
        ("rock_02=cCD rock_02_normal=nNM", "color normal"),
        ("rusty_metal=cCD rusty_metal_rough=r rusty_metal_disp=h", "color height roughness"),
        ("m_alb_ht=cCDh m_nrm_rgh=nNMr", "color height normal roughness"),
        ("m_baseColor=cCD m_metallicRoughness=hr1", "color metalness roughness"),
        ("m_AlbedoTransparency=cCD1 m_MetallicSmoothness=111s", "color metalness roughness"),
        ("m_BaseMap=cCDh m_MaskMap=1o1s", "ao color metalness opacity roughness"),
        ("m_Color=cCD m_SpecularSmoothness=cCDs", "color roughness"),
        ("Metal_Color=cCD Metal_Roughness=r", "color roughness"),
        // A stray file is not taken for a second material.
        ("m_Color=cCD m_Roughness=r variant_b=hhh notes_e=h", "color roughness"),
        ("m_color=cCD m_normal=1N1n", "color normal"),
        ("m_color=cCD m_normal=nN", "color normal"),
    ]
    .into_iter()
    .enumerate()
    {
        for (name, channels) in files.split(' ').filter_map(|file| file.split_once('=')) {
            pack(&folder, &format!("{number}/{name}.png"), channels);
        }
        let found = maps_of(&open(&folder, &number.to_string(), &[]));
        assert_eq!(Vec::from_iter(found.keys()), Vec::from_iter(maps.split(' ')), "{files}");
        for (name, own) in found.iter().filter(|own| expected.contains_key(own.0)) {
            assert!(levels_apart(own, &expected[name]) < 2.0, "{files}: {name}");
        }
    }
}

#[test]
fn normals_are_known_by_their_values_and_analysis_says_how() {
    let folder = with_material(64);
    let (expected, normals) = (maps_of(&open(&folder, "set", &[])), stone(&folder, "NormalGL"));
    type Store = fn(f32, usize) -> f32;
    let kinds: [(&str, Store, &str); 6] = [
        ("png", |value, at| if at == 2 { 0.0 } else { value }, "two channels"),
        ("png", |value, at| if at == 2 { 1.0 } else { value }, "two channels"),
        ("exr", |value, _| 2.0 * value - 1.0, "from -1 to 1"),
        ("exr", |value, at| if at == 2 { 0.0 } else { 2.0 * value - 1.0 }, "two channels"),
        ("png", |value, _| 1.055 * value.powf(1.0 / 2.4) - 0.055, "sRGB curve"),
        ("exr", |value, _| value.powf(2.2), "which is undone"),
    ];
    for (number, (extension, store, words)) in kinds.into_iter().enumerate() {
        let name = format!("{number}/m_normal.{extension}");
        save(&folder, &name, SIZE, |x, y| [0, 1, 2].map(|at| store(normals[(x, y)][at], at)));
        let found = open(&folder, &number.to_string(), &[]);
        assert!(levels_apart(&maps_of(&found)["normal"], &expected["normal"]) < 2.5, "{name}");
        assert!(found.remarks().concat().contains(words), "{:?}", found.remarks());
    }
}

#[test]
fn any_map_can_be_a_normal_map_with_patches_or_with_noise() {
    let folder = with_material(64);
    pack(&folder, "coat.png", "nNM");
    for method in ["patches --flips", "wavelet"] {
        folder.run(&format!("analyze set --map coat=coat.png --map tint=set/Stone_Color.png -o m.grain --method {method}"));
        let green = |way: &str| {
            folder.run(&format!(
                "render m.grain -o <MAP>.npy --size 150 --depth 32f --normal-green {way}"
            ));
            ["coat", "tint"].map(|name| folder.array::<f32>(&format!("{name}.npy")))
        };
        let ([up, tint], [down, same]) = (green("up"), green("down"));
        let length =
            |pixel: &[f32]| pixel.iter().map(|value| (2.0 * value - 1.0).powi(2)).sum::<f32>();
        assert!(
            up.chunks(3).all(|pixel| (length(pixel) - 1.0).abs() < 1e-4) && tint == same,
            "{method}"
        );
        assert!(up.chunks(3).zip(down.chunks(3)).all(|(a, b)| (a[1] + b[1] - 1.0).abs() < 1e-5));
        assert!(up.chunks(3).any(|pixel| pixel[2] < 0.95));
    }
}

#[test]
fn any_channel_can_be_named() {
    let folder = with_material(64);
    let expected = maps_of(&open(&folder, "set", &[]));
    pack(&folder, "own/packed.png", "soh1");
    pack(&folder, "own/m_color.png", "cCDh");
    let named = [
        ("gloss", "own/packed.png:r"),
        ("ao", "own/packed.png:green"),
        ("height", "own/m_color.png:a"),
    ];
    for (name, own) in maps_of(&open(&folder, "own", &named)) {
        assert!(levels_apart(&own, &expected[&name]) < 0.6, "{name}");
    }
    assert_eq!(open(&folder, "own", &named).maps().len(), 4);
    folder.refuses(
        "analyze own --map height=own/packed.png:a -o m.grain",
        &["packed.png", "no alpha"],
    );
}

#[test]
fn the_deeper_of_two_formats_wins_and_other_rivals_are_named() {
    let folder = with_material(64);
    for (name, channels) in [
        ("m_color.png", "cCD"),
        ("m_height.jpg", "o"),
        ("m_height.png", "r"),
        ("m_height.exr", "h"),
    ] {
        pack(&folder, &format!("twice/{name}"), channels);
    }
    let expected = maps_of(&open(&folder, "set", &[]));
    assert!(
        levels_apart(&maps_of(&open(&folder, "twice", &[]))["height"], &expected["height"]) < 0.01
    );
    for name in ["rivals/T_B.png", "rivals/T_D.png", "packed/T_D.png", "packed/T_M.png"] {
        pack(&folder, name, "chr");
    }
    folder.refuses("analyze rivals -o m.grain", &["T_B.png, T_D.png", "--map color=FILE"]);
    folder.refuses("analyze packed -o m.grain", &["T_M.png", "--map metalness=FILE:r"]);
}

#[test]
fn a_colour_space_in_the_name_is_converted_from() {
    let folder = Folder::new();
    // The red of sRGB, at some strengths.
    let red = |x: u32, _| [0.6131, 0.0702, 0.0206].map(|part| part * x as f32 / 64.0);
    save(&folder, "set/m_BaseColor_ACES - ACEScg.exr", SIZE, red);
    let colour = &maps_of(&open(&folder, "set", &[]))["color"];
    assert!(levels_apart(&colour[3 * 32..3 * 33], &[0.5, 0.0, 0.0]) < 0.5);
}

#[test]
fn a_cut_out_with_an_opacity_map_is_no_mask_and_odd_maps_are_stretched() {
    let folder = with_material(64);
    let (colour, opacity) = (stone(&folder, "Color"), |x: u32| f32::from(x % 16 < 8));
    save(&folder, "own/m_color.png", SIZE, |x, y| [colour[(x, y)][0], 0.5, 0.2, opacity(x)]);
    save(&folder, "own/m_opacity.png", [32, 64], |x, _| [opacity(2 * x)]);
    let expected = Vec::from_iter((0..64 * 64).map(opacity));
    assert_eq!(maps_of(&open(&folder, "own", &[]))["opacity"], expected);
}

#[test]
fn a_signed_height_keeps_its_sign_or_gets_a_warning() {
    let folder = with_material(64);
    let height = stone(&folder, "Displacement");
    save(&folder, "own/m_height.exr", SIZE, |x, y| [0.04 * (height[(x, y)][0] - 0.5)]);
    folder.run("analyze own -o m.grain --method patches");
    let said = |flags: &str| folder.run(&format!("render m.grain --size 64 -q {flags}")).1;
    assert!(said("-o a.png").contains("--normalize") && said("-o a.png").contains("with 0 at 0."));
    assert!(said("-o a.dds --compression bc").contains("below 0"));
    assert_eq!(said("-o a.png --normalize") + &said("-o a.npy"), "");
    assert!(folder.array::<f32>("a.npy").iter().any(|&value| value < -0.002));
}

#[test]
fn what_is_excluded_is_not_in_the_texture() {
    let folder = with_material(160);
    let (colour, is_leaf) =
        (stone(&folder, "Color"), |x: u32, y: u32| (60..80).contains(&x) && (40..70).contains(&y));
    let pixel =
        |x, y| if is_leaf(x, y) { [0.0, 1.0, 0.0] } else { [0, 1, 2].map(|at| colour[(x, y)][at]) };
    save(&folder, "set/Stone_Color.png", [160; 2], pixel);
    save(&folder, "white.png", [80; 2], |x, y| [f32::from(is_leaf(2 * x, 2 * y))]);
    save(&folder, "layer.png", [160; 2], |x, y| [0.0, 0.0, 0.0, f32::from(is_leaf(x, y))]);
    let has_leaf = |flags: &str| {
        folder.run(&format!("render {flags} --method patches --size 600 -o <MAP>.npy"));
        folder
            .array::<u8>("color.npy")
            .chunks(3)
            .any(|pixel| pixel[1] > pixel[0].saturating_add(100))
    };
    assert!(has_leaf("set") && !has_leaf("set --exclude white.png --crop 20,10,130,140"));
    assert!(!has_leaf("set/Stone_Color.png --exclude layer.png --crop 20,10,130,140"));
    save(&folder, "all.png", [1; 2], |_, _| [1.0]);
    folder.refuses(
        "analyze set --exclude all.png -o m.grain",
        &["--exclude", "all.png", "paint white"],
    );
    folder.refuses("analyze set --exclude none.png -o m.grain", &["--exclude", "none.png"]);

    folder.write(
        "jobs.toml",
        "[[job]]\nmodel = 'set'\nexclude = 'white.png'\nsize = 8\noutput = 'out/a.exr'",
    );
    folder.run("batch jobs.toml");
    let first = folder.read("out/a.exr");
    save(&folder, "white.png", [80; 2], |x, _| [f32::from(x < 9)]);
    folder.run("batch jobs.toml");
    assert!(folder.read("out/a.exr") != first);
}
