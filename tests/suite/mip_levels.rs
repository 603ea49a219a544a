//! Mip levels that are right for what each map means.

use crate::delivery::with_model;
use crate::support::Folder;
use crate::support::signal::mean;

/// Each level of a KTX2 file of plain pixels.
pub fn levels<T: bytemuck::Pod>(folder: &Folder, name: &str) -> Vec<Vec<T>> {
    let reader = ktx2::Reader::new(folder.read(name)).unwrap();
    reader.levels().map(|level| bytemuck::pod_collect_to_vec(level.data)).collect()
}

#[test]
fn what_shows_of_a_cut_out_is_as_bright_in_every_level() {
    let folder = with_model();
    folder.run("render m.grain -o <MAP>.ktx2 --size 256 --mipmaps --depth 32f");
    folder.run("render m.grain -o alone.ktx2 --size 256 --mipmaps --depth 32f --maps color");
    assert!(folder.read("alone.ktx2") == folder.read("color.ktx2"));
    let shown = |(colour, opacity): (Vec<f32>, Vec<f32>)| {
        mean(&Vec::from_iter(colour.chunks(4).zip(&opacity).map(|(own, by)| own[1] * by)))
            / mean(&opacity)
    };
    let all = Vec::from_iter(
        levels(&folder, "color.ktx2").into_iter().zip(levels(&folder, "opacity.ktx2")).map(shown),
    );
    assert!(all.iter().all(|own| (own / all[0] - 1.0).abs() < 0.01), "{all:?}");
}

#[test]
fn a_cut_out_keeps_its_coverage_on_request() {
    let folder = with_model();
    let errors = |flags: &str| {
        // The second level is large enough to be judged by its first rows.
        folder.run(&format!(
            "render m.grain -o a.ktx2 --size 2048x1536 --mipmaps --maps opacity {flags}"
        ));
        let covered = |own: &Vec<u8>| {
            own.iter().filter(|&&value| value > 127).count() as f64 / own.len() as f64
        };
        let all = Vec::from_iter(levels::<u8>(&folder, "a.ktx2").iter().take(8).map(covered));
        all.iter().map(|own| (own / all[0] - 1.0).abs()).fold(0.0, f64::max)
    };
    assert!(errors("--mip-coverage on") < 0.02 && errors("") > 0.5);
}

#[test]
fn roughness_grows_by_the_spread_of_the_normals_on_request() {
    let folder = with_model();
    folder.run("render m.grain -o <MAP>.ktx2 --size 128 --mipmaps --depth 32f");
    folder.run("render m.grain -o a.ktx2 --size 128 --mipmaps --depth 32f --pack a=roughness,gloss --mip-roughness on");
    let [plain, normals, both] =
        ["roughness", "normal", "a"].map(|name| levels::<f32>(&folder, &format!("{name}.ktx2")));
    assert!(both[0].iter().step_by(2).eq(&plain[0]));
    assert!(both.concat().chunks(2).all(|own| (own[0] + own[1] - 1.0).abs() < 1e-4));
    let slopes = Vec::from_iter(
        normals[0].chunks(4).map(|own| (2.0 * own[0] - 1.0).powi(2) + (2.0 * own[1] - 1.0).powi(2)),
    );
    let (gained, spread) = (f64::from(both[7][0].powi(4) - plain[7][0].powi(4)), mean(&slopes));
    assert!((gained / spread - 1.0).abs() < 0.25, "{gained} {spread}");
}

#[test]
fn a_volume_has_levels_of_its_own() {
    let folder = Folder::new();
    for name in ["a.ktx2", "a.dds"] {
        folder.run(&format!(
            "render preset:rock -o {name} --size 6x5x16 --mipmaps --depth 32f --pack a=color.g"
        ));
    }
    let all = levels::<f32>(&folder, "a.ktx2");
    assert_eq!(Vec::from_iter(all.iter().map(Vec::len)), [480, 48, 4, 2, 1]);
    assert!(all.iter().all(|own| (mean(own) - mean(&all[0])).abs() < 1e-6));
    assert!((f64::from(all[3][0]) - mean(&all[0][..240])).abs() < 1e-6);
    assert!(folder.read("a.dds")[148..] == *bytemuck::cast_slice::<f32, u8>(&all.concat()));
}
