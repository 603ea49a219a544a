//! Models to test with.

use graincast::{
    Band, Budget, Channel, Component, Cosine, Curve, Gaussian, Knot, Model, Pattern, Region,
    RenderOptions, Wavelet, Weave,
};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

/// Grey noise with a mean of 0, from (level, variance, frequency) triples.
pub fn planted(gaussians: &[(u8, f32, [f32; 2])]) -> Model {
    let band =
        |&(level, variance, at): &(u8, f32, _)| Band::new(level, vec![Gaussian::new(variance, at)]);
    Model::new(vec![0.0], vec![Channel::new(vec![1.0], gaussians.iter().map(band).collect())])
}

pub fn wavelets(weights: &[f32]) -> Model {
    Model::new(
        vec![0.0],
        vec![Channel::with_components(
            vec![1.0],
            vec![Component::Wavelet(Wavelet::new(weights.to_vec()))],
        )],
    )
}

pub fn patterned(name: &str, parameters: &[f32]) -> Model {
    let pattern = Pattern::new(name, parameters.to_vec()).unwrap();
    Model::new(
        vec![0.0],
        vec![Channel::with_components(vec![1.0], vec![Component::Pattern(pattern)])],
    )
}

/// The ranges of docs/methods.md.
pub const PATTERNS: [(&str, &[[f32; 2]]); 5] = [
    ("weave", &[[0.0, 180.0], [2.0, 48.0], [0.1, 0.9], [0.1, 0.9], [0.0, 1.0], [0.0, 1.0]]),
    ("clouds", &[[2.0, 32.0], [2.0, 7.0], [1.6, 2.6], [0.3, 1.5], [-1.5, 1.0], [0.5, 3.0]]),
    (
        "bricks",
        &[
            [0.0, 180.0],
            [3.0, 32.0],
            [1.2, 5.0],
            [0.03, 0.3],
            [0.2, 0.8],
            [0.0, 0.8],
            [0.0, 0.4],
            [0.0, 1.0],
            [0.0, 1.0],
        ],
    ),
    ("wood", &[[4.0, 32.0], [-256.0, 512.0], [-256.0, 512.0], [0.02, 0.3], [0.0, 0.1]]),
    ("marble", &[[0.0, 180.0], [4.0, 24.0], [0.08, 0.4], [0.6, 1.3], [1.0, 30.0]]),
];

pub fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(2012),
        failure_persistence: None,
        ..Default::default()
    }
}

fn any_band() -> impl Strategy<Value = Band> {
    let gaussian = (0.0f32..1.0, [-0.6f32..0.6, -0.6f32..0.6]);
    let count = prop_oneof![1usize..5, 1usize..150];
    let level = prop_oneof![3 => 1u8..5, 1 => 1u8..15];
    (level, count.prop_flat_map(move |count| vec(gaussian.clone(), count))).prop_map(
        |(level, all)| {
            let share = 0.9 / all.len() as f32;
            Band::new(
                level,
                all.into_iter().map(|(v, at)| Gaussian::new(v.powi(4) * share, at)).collect(),
            )
        },
    )
}

fn any_components() -> impl Strategy<Value = Vec<Component>> {
    let band = (any_band(), prop_oneof![Just(0.0), -1.0f32..1.0]).prop_map(|(mut band, phase)| {
        band.phase = phase;
        Component::Gabor(band)
    });
    let cosine = (0.0f32..0.4, [-0.6f32..0.6, -0.6f32..0.6], -1.0f32..1.0)
        .prop_map(|(amplitude, frequency, phase)| Cosine::new(amplitude, frequency, phase));
    let weave = vec(cosine, 1..11)
        .prop_map(|all| Component::Weave(Weave::new([all[0].frequency, [0.1, 0.0]], all)));
    let wavelet =
        vec(-0.45f32..0.45, 1..15).prop_map(|weights| Component::Wavelet(Wavelet::new(weights)));
    vec(prop_oneof![4 => band, 1 => weave, 1 => wavelet], 0..5)
}

fn any_curve() -> impl Strategy<Value = Curve> {
    let rising = |rises: Vec<f32>| {
        let knot =
            |i: usize| Knot { input: i as f32 - 3.0, output: rises[..i].iter().sum::<f32>() - 1.0 };
        Curve::new((0..rises.len()).map(knot).collect())
    };
    prop_oneof![Just(Curve::default()), vec(0.0f32..1.0, 2..8).prop_map(rising)]
}

pub fn any_model() -> impl Strategy<Value = Model> {
    prop_oneof![4 => Just(1), 4 => Just(3), 1 => 2usize..6].prop_flat_map(|outputs| {
        let parts = (vec(-0.3f32..0.3, outputs), any_components(), any_curve());
        let channel = parts.prop_map(|(colour, components, curve)| {
            let mut channel = Channel::with_components(colour, components);
            channel.curve = curve;
            channel
        });
        (vec(0.0f32..1.0, outputs), vec(channel, 1..4))
            .prop_map(|(mean, all)| Model::new(mean, all))
    })
}

pub fn any_options() -> impl Strategy<Value = RenderOptions> {
    let power = |range: std::ops::Range<f64>| range.prop_map(f64::exp2);
    let scale = prop_oneof![
        Just(1.0),
        power(-2.0..3.0),
        power(-19.0..10.0),
        (-2..5).prop_map(|n| 2f64.powi(n))
    ];
    let budget = prop_oneof![Just(Budget::Auto), (1u32..200).prop_map(Budget::Kernels)];
    let side = || prop_oneof![1u32..20, 1u32..2000];
    let period = proptest::option::weighted(0.3, [side(), side()]);
    (scale, any::<u64>(), budget, period).prop_map(|(scale, seed, budget, period)| {
        super::options(|o| (o.scale, o.seed, o.budget, o.period) = (scale, seed, budget, period))
    })
}

/// Small regions, some of them long enough to cross a tile's edge.
pub fn any_region() -> impl Strategy<Value = Region> {
    let coordinate = || prop_oneof![-300i64..300, -(1i64 << 41)..1 << 41, -(1i64 << 60)..1 << 60];
    let size = prop_oneof![(1u32..45, 1u32..45), (250u32..300, 1u32..5), (1u32..7, 120u32..150)];
    (size, coordinate(), coordinate()).prop_map(|((w, h), x, y)| Region::new(w, h).at(x, y))
}
