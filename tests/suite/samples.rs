//! 3D samples: their files, their labels and their voxel size.

use std::collections::BTreeSet;

use graincast::{Method, Model, Photo, Region};

use crate::support::{Folder, options, photos::fitted, render};

/// Balls of three labels in a fourth, in 24 slices of 20 rows of 28.
const SAMPLE: &str = "
import numpy as np, nrrd, os
from PIL import Image
random, places = np.random.default_rng(1), np.moveaxis(np.indices((24, 20, 28)), 0, -1)
v = np.full((24, 20, 28), 3, 'u1')
for n in range(45):
    v[((places - random.uniform(0, 28, 3)) ** 2).sum(-1) < 12] = [40, 41, 250][n % 3]
np.save('a.npy', v)
pages = [Image.fromarray(own) for own in v]
pages[0].save('a.tif', save_all=True, append_images=pages[1:])
os.mkdir('slices')
for z, page in enumerate(pages):
    page.save(f'slices/scan{z + 5}.png')
";

fn with_sample(more: &str) -> Option<Folder> {
    let folder = Folder::new();
    folder.python(&format!("{SAMPLE}{more}")).map(|_| folder)
}

#[test]
fn every_format_gives_the_same_model() {
    let more = "
np.save('fortran.npy', np.asfortranarray(v))
np.save('long.npy', v.astype('>i8'))
nrrd.write('a.nrrd', v, index_order='C')
nrrd.write('raw.nrrd', v, {'encoding': 'raw'}, index_order='C')
";
    let Some(folder) = with_sample(more) else { return };
    assert!(folder.run("analyze a.npy -o a.grain").0.contains("3D sample"));
    for source in [
        "fortran.npy",
        "long.npy",
        "a.nrrd",
        "raw.nrrd",
        "slices",
        "slices/scan#.png",
        "a.tif --method auto",
    ] {
        folder.run(&format!("analyze {source} -o b.grain"));
        assert!(folder.read("b.grain") == folder.read("a.grain"), "{source}");
    }
}

#[test]
fn labels_are_kept_exactly_and_in_proportion_at_any_scale() {
    let Some(folder) = with_sample("np.save('wide.npy', v.astype('i4') * 1001 - 7000)") else {
        return;
    };
    let share =
        |values: &[u8]| values.iter().filter(|own| **own == 3).count() as f64 / values.len() as f64;
    folder.run("analyze a.npy -o a.grain");
    for scale in [1.0, 0.37, 2.6] {
        folder.run(&format!("render a.grain --size 90x80x70 --scale {scale} -o out.npy"));
        let found = folder.array::<u8>("out.npy");
        assert_eq!(BTreeSet::from_iter(found.clone()), [3, 40, 41, 250].into());
        assert!((share(&found) - share(&folder.array("a.npy"))).abs() < 0.05, "{}", share(&found));
    }
    folder.run("render wide.npy --size 40x40x40 --scale 0.7 -o out.npy");
    let found = BTreeSet::from_iter(folder.array::<f32>("out.npy").iter().map(|own| own.to_bits()));
    assert_eq!(
        found,
        [3.0, 40.0, 41.0, 250.0].map(|own: f32| (own * 1001.0 - 7000.0).to_bits()).into()
    );
}

#[test]
fn densities_are_interpolated_within_their_range() {
    let Some(folder) =
        with_sample("np.save('a.npy', (v + random.uniform(0, 30, v.shape)).astype('f4'))")
    else {
        return;
    };
    let model: Model = fitted(&Photo::open(folder.path("a.npy")).unwrap(), Method::Auto);
    let found =
        render(&model, &options(|o| (o.solid, o.scale) = (true, 1.5)), Region::block(40, 40, 40));
    assert!(found.iter().all(|own| (3.0..=280.0).contains(own)));
    assert!(BTreeSet::from_iter(found.iter().map(|own| own.to_bits())).len() > 30_000);
}

#[test]
fn the_voxel_size_reaches_the_bake_and_its_shards() {
    let more = "
nrrd.write('a.nrrd', v, {'spacings': [5e-6] * 3}, index_order='C')
nrrd.write('long.nrrd', v, {'spacings': [2, 2, 4]}, index_order='C')
pages = [Image.fromarray(own) for own in v]
pages[0].save('j.tif', save_all=True, append_images=pages[1:], description='ImageJ=1.53\\nimages=24\\nslices=24\\nunit=um\\nspacing=0.25\\n', dpi=(4, 4))
";
    let Some(folder) = with_sample(more) else { return };
    let size = |name: &str| {
        let code =
            format!("import nrrd; print(nrrd.read_header('{name}')['space directions'][2, 2])");
        folder.python(&code).unwrap().trim().parse::<f64>().unwrap()
    };
    for (job, expected) in [
        ("a.nrrd", 5e-6),
        ("a.nrrd --scale 2", 2.5e-6),
        ("a.nrrd --voxel-size 1", 1.0),
        ("j.tif --method solid", 0.25),
    ] {
        folder.run(&format!("render {job} --size 9x9x20 -o out.nrrd"));
        assert_eq!(size("out.nrrd"), expected, "{job}");
    }
    folder.run("analyze a.nrrd -o a.grain");
    for shard in ["--shard 1/2 -o parts.nrrd", "--shard 2/2 -o parts.nrrd", "-o whole.nrrd"] {
        folder.run(&format!("render a.grain --size 9x9x20 {shard}"));
    }
    folder.run("assemble parts.nrrd");
    assert!(folder.read("parts.nrrd") == folder.read("whole.nrrd"));
    assert!(folder.run("analyze long.nrrd -o b.grain").1.contains("cubes of 2"));
}

#[test]
fn other_methods_say_that_they_take_one_slice() {
    let Some(folder) = with_sample("") else { return };
    for source in ["a.tif --method wavelet", "a.npy --method patches"] {
        let said = folder.run(&format!("analyze {source} -o a.grain")).1;
        assert!(said.contains("24 slices") && said.contains("--method solid"), "{said}");
    }
}

#[test]
fn bad_samples_are_refused() {
    let more = "
np.save('flat.npy', v[0])
np.save('thin.npy', v[:5])
np.save('nan.npy', np.where(v == 250, np.nan, v))
np.save('complex.npy', v.astype('c8'))
open('short.npy', 'wb').write(open('a.npy', 'rb').read()[:5000])
open('huge.nrrd', 'w').write('NRRD0004\\ntype: uchar\\nsizes: 99999 99999 99999\\nencoding: raw\\n\\n')
open('apart.nrrd', 'w').write('NRRD0004\\ntype: uchar\\nsizes: 20 20 20\\nencoding: raw\\ndata file: a.npy\\n\\n')
os.remove('slices/scan9.png')
";
    let Some(folder) = with_sample(more) else { return };
    for (source, words) in [
        ("flat.npy", "2 axes"),
        ("thin.npy", "at least 16"),
        ("nan.npy", "NaN"),
        ("complex.npy", "neither integers nor floats"),
        ("short.npy", "truncated"),
        ("huge.nrrd", "limit is 16384"),
        ("apart.nrrd", "do not follow its header"),
        ("slices", "slice 10 follows slice 8"),
        ("none#.png", "no pictures"),
        ("a.npy --flatten", "--flatten is for photos"),
        ("a.npy --solid grain", "leave out --solid"),
    ] {
        folder.refuses(
            &format!("analyze {source} --method solid -o a.grain"),
            &[source.split(' ').next().unwrap(), words],
        );
    }
}
