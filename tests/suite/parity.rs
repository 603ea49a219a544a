//! Back end, instruction set, thread count and crop change no bit.

use graincast::{
    Backend, Band, Budget, Channel, Gaussian, Isa, Model, Region, RenderOptions, Renderer, Sample,
};
use proptest::prelude::*;

use crate::support::models::{any_model, any_options, any_region, planted, seeded};
use crate::support::{options, render, skip_for_hardware};

fn bytes<T: Sample>(model: &Model, options: &RenderOptions, region: Region) -> Vec<u8> {
    bytemuck::cast_slice(&Renderer::new(model, options).unwrap().render::<T>(region).unwrap())
        .to_vec()
}

fn assert_parity<T: Sample>(model: &Model, options: &RenderOptions, region: Region) {
    let mut options = options.clone();
    options.backend = Backend::Reference;
    let expected = bytes::<T>(model, &options, region);
    for &isa in Isa::ALL.iter().filter(|isa| isa.is_available()) {
        (options.backend, options.isa) = (Backend::Cpu, Some(isa));
        let found = bytes::<T>(model, &options, region);
        let first = found.iter().zip(&expected).position(|(a, b)| a != b);
        assert_eq!(first, None, "the first byte that differs, for {region:?} with {options:?}");
    }
}

#[test]
fn each_instruction_set_can_be_forced() {
    for &isa in Isa::ALL {
        match Renderer::new(&planted(&[]), &options(|o| o.isa = Some(isa))) {
            Ok(renderer) => assert!(renderer.description().contains(isa.name())),
            Err(error) => {
                assert!(!isa.is_available() && error.to_string().contains("lacks"));
                skip_for_hardware(&format!("parity of {}, which this processor lacks", isa.name()));
            }
        }
    }
}

#[test]
fn every_band_matches_the_reference() {
    for level in 1..=14 {
        let model = planted(&[(level, 1.0, [0.11, -0.27])]);
        for scale in [0.5, 0.8, 1.0, 1.3, 2.0, 1024.0] {
            assert_parity::<f32>(
                &model,
                &options(|o| o.scale = scale),
                Region::new(37, 29).at(-20, -9),
            );
        }
    }
}

#[test]
fn every_depth_matches_the_reference_across_tiles_and_at_huge_origins() {
    let model = Model::preset("rock").unwrap();
    let region = Region::new(261, 131);
    assert_parity::<u8>(&model, &options(|_| ()), region.at(-130, -60));
    assert_parity::<u16>(&model, &options(|_| ()), region.at(1 << 40, -(1 << 40) - 3));
    assert_parity::<f32>(&model, &options(|_| ()), region.at(-(1 << 60), 1 << 60));
}

#[test]
fn the_extremes_of_the_limits_match_the_reference() {
    let loud = planted(&[(1, 2.0, [0.0, 0.0]), (4, 2.0, [8.0, -8.0])]);
    for budget in [1, 65_536] {
        assert_parity::<f32>(
            &loud,
            &options(|o| o.budget = Budget::Kernels(budget)),
            Region::new(19, 9),
        );
    }
    // So many distinct frequencies outgrow the tables of factors.
    let gaussian =
        |i: i32| Gaussian::new(5e-5, [i as f32 / 40_000.0, (i * 7 % 16_384) as f32 / 40_000.0]);
    for level in [2, 5] {
        let band = Band::new(level, (0..16_384).map(gaussian).collect());
        let crowded = Model::new(vec![0.0], vec![Channel::new(vec![1.0], vec![band])]);
        assert_parity::<f32>(&crowded, &options(|o| o.scale = 1.01), Region::new(40, 21));
    }
}

#[test]
fn the_thread_count_changes_nothing() {
    let model = Model::preset("moss").unwrap();
    let with_threads = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| bytes::<f32>(&model, &options(|_| ()), Region::new(700, 300)))
    };
    assert!(with_threads(1) == with_threads(2) && with_threads(1) == with_threads(7));
}

#[test]
fn a_point_query_at_a_pixels_centre_equals_the_render() {
    let renderer =
        Renderer::new(&Model::preset("sand").unwrap(), &options(|o| o.scale = 1.7)).unwrap();
    let pixel: Vec<f32> = renderer.render(Region::new(1, 1).at(-7, 1 << 40)).unwrap();
    assert_eq!(renderer.sample([-6.5, 2f64.powi(40) + 0.5]).unwrap(), pixel);
    assert_ne!(renderer.sample([-6.25, 2f64.powi(40) + 0.5]).unwrap(), pixel);
    assert!(renderer.sample([f64::NAN, 0.0]).is_err());
}

#[test]
fn slabs_of_every_thickness_match_the_reference() {
    let model = planted(&[
        (1, 0.2, [0.3, 0.1]),
        (2, 0.2, [0.2, 0.2]),
        (3, 0.2, [0.1, -0.1]),
        (5, 0.4, [0.02, 0.03]),
    ]);
    let one_thread = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    // The large budget fills the pool of impulses many times over.
    for (depth, budget, moves) in
        [(19, Budget::Auto, false), (9, Budget::Auto, true), (5, Budget::Kernels(6000), false)]
    {
        let options = options(|o| {
            (o.solid, o.budget, o.animation) = (true, budget, moves.then(Default::default))
        });
        let region = Region::block(21, 5, depth).at(-9, 3).at_z(-11);
        one_thread.install(|| assert_parity::<f32>(&model, &options, region));
    }
}

#[test]
fn crowded_scattered_and_equal_points_match_the_reference() {
    let model = Model::preset("rock").unwrap();
    let spiral =
        |n: i32| [20.0 * f64::from(n).sin(), 20.0 * f64::from(n).cos(), f64::from(n) / 70.0];
    let far = |n: i32| [3f64.powi(n), -(2f64.powi(n)), f64::from(n * n * n)];
    let points: Vec<[f64; 3]> =
        (0..1500).map(spiral).chain((0..36).map(far)).chain([[1.0; 3]; 40]).collect();
    for (solid, moves, scale) in [(true, false, 1.0), (false, false, 0.4), (true, true, 7.3)] {
        let sampled = |backend: Backend, isa: Option<Isa>| {
            let options = options(|o| {
                (o.solid, o.animation, o.scale) = (solid, moves.then(Default::default), scale);
                (o.backend, o.isa) = (backend, isa);
            });
            Renderer::new(&model, &options).unwrap().sample_points(&points, 5).unwrap()
        };
        let expected = sampled(Backend::Reference, None);
        for &isa in Isa::ALL.iter().filter(|isa| isa.is_available()) {
            assert!(sampled(Backend::Cpu, Some(isa)) == expected, "{isa:?} at scale {scale}");
        }
    }
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn random_models_match_the_reference(model in any_model(), options in any_options(), region in any_region()) {
        assert_parity::<f32>(&model, &options, region);
    }

    #[test]
    fn a_crop_equals_that_part_of_the_whole(
        model in any_model(),
        options in any_options(),
        corner in -(1i64 << 41)..1 << 41,
        (left, top) in (0usize..280, 0usize..120),
    ) {
        let whole = render(&model, &options, Region::new(300, 140).at(corner, -corner));
        let crop = render(&model, &options, Region::new(20, 20).at(corner + left as i64, top as i64 - corner));
        let outputs = model.outputs();
        for (y, row) in crop.chunks(20 * outputs).enumerate() {
            prop_assert_eq!(row, &whole[((top + y) * 300 + left) * outputs..][..20 * outputs]);
        }
    }
}
