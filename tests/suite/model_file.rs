//! The `.grain` file.

use graincast::{
    Component, Cosine, Curve, Group, GroupKind, Knot, Lift, Model, Preset, Region, Renderer,
    Wavelet, Weave,
};
use proptest::prelude::*;

use crate::support::models::{any_model, any_options, planted, seeded};

/// A file around `payload`, as docs/model-format.md lays it out.
fn file(version: u32, payload: &[u8]) -> Vec<u8> {
    let header = [version, crc32fast::hash(payload), payload.len() as u32].map(u32::to_le_bytes);
    [b"\x89GRAIN\r\n", header.as_flattened(), payload].concat()
}

fn refusal(bytes: &[u8]) -> String {
    Model::from_bytes(bytes).unwrap_err().to_string()
}

#[test]
fn the_bytes_are_as_documented() {
    let mut model = planted(&[(3, 0.5, [0.25, -0.125])]);
    let Component::Gabor(band) = &mut model.channels[0].components[0] else { unreachable!() };
    band.gaussians[0].lifts.push(Lift::new(1.0, 2, 0.375));
    (band.stream, band.phase) = (Some(7), 0.75);
    let cosine = Cosine::new(1.0, [0.5, 0.25], 0.125);
    model.channels[0].components.extend([
        Component::Weave(Weave::new([[0.5, 0.0], [0.0, 0.25]], vec![cosine])),
        Component::Wavelet(Wavelet::new(vec![0.5, -0.5])),
        Component::Wavelet(Wavelet::new(vec![0.25])),
    ]);
    model.groups.push(Group::new("g", GroupKind::Directional));
    model.credit = "é".into();
    model.channels[0].curve =
        Curve::new(vec![Knot { input: -1.0, output: 2.0 }, Knot { input: 1.0, output: 3.0 }]);
    let (tag, count) = (|n: u32| n.to_le_bytes().to_vec(), |n: u64| n.to_le_bytes().to_vec());
    let floats = |values: &[f32]| values.iter().flat_map(|v| v.to_le_bytes()).collect::<Vec<u8>>();
    let payload = [
        [tag(0), tag(0), count(1), floats(&[0.0])].concat(),
        [count(1), count(1), floats(&[1.0]), count(2), floats(&[-1.0, 2.0, 1.0, 3.0])].concat(),
        [count(4), tag(0), vec![3, 1], tag(7), floats(&[0.75])].concat(),
        [count(1), floats(&[0.5, 0.25, -0.125]), vec![0, 0]].concat(),
        [count(1), floats(&[1.0]), vec![2], floats(&[0.375]), vec![0]].concat(),
        [
            tag(1),
            floats(&[0.5, 0.0, 0.0, 0.25]),
            vec![0],
            count(1),
            floats(&[1.0, 0.5, 0.25, 0.125]),
        ]
        .concat(),
        [
            tag(2),
            vec![0],
            count(2),
            floats(&[0.5, -0.5]),
            tag(2),
            vec![0],
            count(1),
            floats(&[0.25]),
        ]
        .concat(),
        [count(0), count(1), count(1), "g".into(), tag(1)].concat(),
        [count(2), "é".into()].concat(),
    ];
    assert_eq!(model.to_bytes().unwrap(), file(1, &payload.concat()));
}

#[test]
fn every_truncation_and_every_flipped_bit_is_refused() {
    let bytes = planted(&[(3, 0.5, [0.25, -0.125])]).to_bytes().unwrap();
    for length in 1..bytes.len() {
        assert!(refusal(&bytes[..length]).contains("truncated"), "{length} bytes");
    }
    for bit in 0..bytes.len() * 8 {
        let mut damaged = bytes.clone();
        damaged[bit / 8] ^= 1 << (bit % 8);
        assert!(Model::from_bytes(&damaged).is_err(), "bit {bit}");
    }
    assert!(refusal(&[&bytes[..], b"\n"].concat()).contains("too long"));
}

#[test]
fn a_list_of_convolved_bands_must_fit_the_bands() {
    let bytes =
        std::fs::read(format!("{}/tests/released/v3/convolved.grain", crate::support::ROOT));
    let mut payload = bytes.unwrap().split_off(20);
    assert!(Model::from_bytes(&file(3, &payload)).is_ok());
    // The list ends the payload.
    let bands = Model::from_bytes(&file(3, &payload)).unwrap().channels[0].bands().count();
    let start = payload.len() - bands;
    payload[start..].fill(0);
    assert!(refusal(&file(3, &payload)).contains("convolved bands"));
}

#[test]
fn a_later_version_and_a_huge_length_are_refused() {
    assert!(refusal(&file(Model::FORMAT_VERSION + 1, b"anything")).contains("upgrade"));
    let huge_mean = [[0; 8], (u64::MAX / 8).to_le_bytes()].concat();
    assert!(refusal(&file(1, &huge_mean)).contains("damaged"));
}

#[test]
fn models_beyond_the_limits_are_refused_by_name() {
    let refused = |model: Model, word: &str| {
        let message = Renderer::new(&model, &Default::default()).unwrap_err().to_string();
        assert!(message.contains(word) && model.to_bytes().is_err(), "{message}");
    };
    refused(planted(&[(0, 1.0, [0.0; 2])]), "level 0");
    refused(planted(&[(15, 1.0, [0.0; 2])]), "level 15");
    refused(planted(&[(1, f32::NAN, [0.0; 2])]), "variance NaN");
    refused(planted(&[(1, 4.5, [0.0; 2])]), "variance is 4.5");
    refused(planted(&[(1, 1.0, [f32::INFINITY, 0.0])]), "frequency inf");
    refused(Model::new(Vec::new(), Vec::new()), "0 outputs");
    refused(Model::new(vec![0.0; 3], planted(&[]).channels), "1 colour weights");
    let mut falling = planted(&[]);
    falling.channels[0].curve =
        Curve::new([0.0, 1.0].map(|input| Knot { input, output: -input }).to_vec());
    refused(falling, "do not rise");
}

#[test]
fn presets_are_small_and_credited() {
    assert!(Preset::all().len() >= 8);
    for preset in Preset::all() {
        let model = Model::preset(preset.name()).unwrap();
        assert!(model.credit.contains("CC0") && model.to_bytes().unwrap().len() <= 32 << 10);
    }
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn a_model_survives_the_file(model in any_model()) {
        prop_assert_eq!(Model::from_bytes(&model.to_bytes().unwrap()).unwrap(), model);
    }

    #[test]
    fn damage_under_a_good_checksum_is_refused_or_renders_finite_values(
        changes in proptest::collection::vec(any::<(prop::sample::Index, u8)>(), 1..4),
        options in any_options(),
    ) {
        let mut payload = Model::preset("granite").unwrap().to_bytes().unwrap().split_off(20);
        changes.iter().for_each(|(index, byte)| *index.get_mut(&mut payload) = *byte);
        if let Ok(model) = Model::from_bytes(&file(1, &payload)) {
            let samples: Vec<f32> = Renderer::new(&model, &options).unwrap().render(Region::new(24, 24)).unwrap();
            prop_assert!(samples.iter().all(|sample| sample.is_finite()));
        }
    }
}
