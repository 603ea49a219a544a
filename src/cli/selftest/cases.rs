//! The parity suite: renders that between them take every path through every back end.

use super::case::Case;
use crate::noise::pattern::LIBRARY;
use crate::{
    Animation, Band, Budget, Channel, Component, Cosine, Depth, Gaussian, Method, Model, Pattern,
    Region, Result, Wavelet, Weave,
};

/// A fixed sequence of numbers from 0 to 1, so that every machine runs the same cases.
struct Dice(u64);

impl Dice {
    fn roll(&mut self) -> f32 {
        self.0 =
            self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.0 >> 40) as f32 / (1 << 24) as f32
    }

    fn below(&mut self, bound: u32) -> u32 {
        (self.roll() * bound as f32) as u32
    }

    fn band(&mut self, level: u8, gaussians: u32) -> Band {
        let mut gaussian =
            || Gaussian::new(self.roll() / gaussians as f32, [(); 2].map(|()| self.roll() - 0.5));
        Band::new(level, (0..gaussians).map(|_| gaussian()).collect())
    }

    /// Models of all that is not plain Gabor noise, with every pattern of the library.
    fn other_components(&mut self) -> Vec<(&'static str, Model)> {
        let mut cosine = || Cosine {
            amplitude: self.roll() / 2.0,
            frequency: [(); 2].map(|()| self.roll() - 0.5),
            phase: self.roll(),
        };
        let weave =
            Component::Weave(Weave::new([[0.0; 2]; 2], (0..11).map(|_| cosine()).collect()));
        let wavelet =
            Component::Wavelet(Wavelet::new((0..14).map(|_| self.roll() - 0.5).collect()));
        let turned = [2, 5, 12]
            .map(|level| Component::Gabor(Band { phase: self.roll(), ..self.band(level, 3) }));
        let mut all = vec![
            ("wavelet noise", vec![wavelet]),
            ("cosines and turned bands", [&turned[..], &[weave]].concat()),
        ];
        for definition in LIBRARY {
            let ranges =
                definition.parameters.iter().map(|parameter| parameter.range.map(|end| end as f32));
            let parameters =
                ranges.map(|[least, most]| least + (most - least) * self.roll()).collect();
            all.push((
                definition.name,
                vec![Component::Pattern(Pattern {
                    name: definition.name.into(),
                    stream: None,
                    parameters,
                })],
            ));
        }
        all.into_iter()
            .map(|(name, all)| {
                (name, Model::new(vec![0.5], vec![Channel::with_components(vec![0.2], all)]))
            })
            .collect()
    }

    fn model(&mut self) -> Model {
        let (outputs, channels) = (1 + self.below(4) as usize, 1 + self.below(3));
        let channel = |_| {
            let colour = (0..outputs).map(|_| 0.4 * self.roll() - 0.2).collect();
            let shapes = [(); 3].map(|()| (1 + self.below(8) as u8, 1 + self.below(40)));
            Channel::new(colour, shapes.map(|(level, count)| self.band(level, count)).to_vec())
        };
        Model::new(vec![0.5; outputs], (0..channels).map(channel).collect())
    }
}

fn grey(band: Band) -> Model {
    Model::new(vec![0.5], vec![Channel::new(vec![0.2], vec![band])])
}

pub(super) fn all() -> Result<Vec<Case>> {
    let (mut dice, mut cases) = (Dice(2012), Vec::new());
    for level in 1..=14 {
        cases.push(Case::new(format!("band {level}"), &grey(dice.band(level, 5)), |_| ()));
    }
    let colour = Model::preset("granite")?;
    let mono = colour.grey();
    for (kind, model) in
        [("grey", &mono), ("colour", &colour), ("flat", &Model::new(vec![0.3; 3], Vec::new()))]
    {
        for depth in [Depth::U8, Depth::U16, Depth::F32] {
            cases.push(Case::new(format!("{kind}, depth {}", depth.name()), model, |c| {
                c.depth = depth
            }));
        }
    }
    let mut vary =
        |name: String, change: &dyn Fn(&mut Case)| cases.push(Case::new(name, &mono, change));
    for (width, height) in [(1, 1), (1, 131), (263, 1), (64, 64), (259, 133)] {
        vary(format!("size {width}x{height}"), &|c| c.region = Region::new(width, height));
    }
    for (x, y) in [(-1000, 7), (1 << 40, -(1 << 40)), (-(1 << 60), 1 << 60)] {
        vary(format!("origin {x},{y}"), &|c| c.region = c.region.at(x, y));
    }
    for scale in [1e-6, 0.01, 0.3, 0.5, 0.8, 1.3, 2.0, 3.7, 16.0, 100.3, 1024.0] {
        vary(format!("scale {scale}"), &|c| c.options.scale = scale);
    }
    for period in [[1, 1], [5, 3], [64, 64], [250, 250], [1000, 333], [1 << 20, 11]] {
        vary(format!("period {}x{}", period[0], period[1]), &|c| c.options.period = Some(period));
    }
    for budget in [1, 16, 1024] {
        vary(format!("budget {budget}"), &|c| c.options.budget = Budget::Kernels(budget));
    }
    cases.push(Case::new("budget 65536".into(), &grey(dice.band(6, 3)), |c| {
        (c.options.budget, c.region) = (Budget::Kernels(65_536), Region::new(9, 7));
    }));
    cases.push(Case::new("16384 Gaussians".into(), &grey(dice.band(2, 16_384)), |c| {
        (c.options.scale, c.options.budget) = (1.01, Budget::Kernels(4));
    }));
    let animation = |period| Some(Animation { speed: 0.3, period });
    for (kind, solid, moves) in
        [("solid", true, false), ("animation", false, true), ("animated solid", true, true)]
    {
        for (scale, tiles) in [(1.0, false), (1.3, true), (0.3, false), (100.3, false)] {
            let name = format!("{kind}, scale {scale}{}", if tiles { ", wrapped" } else { "" });
            cases.push(Case::new(name, if scale == 1.0 { &colour } else { &mono }, |c| {
                (c.options.solid, c.options.scale) = (solid, scale);
                c.options.animation = animation(tiles.then_some(7)).filter(|_| moves);
                (c.options.period, c.options.z_period) =
                    (tiles.then_some([50, 9]), (tiles && solid).then_some(3));
                let (z, frame) = (-(1 << 40) * i64::from(solid), -3 * i64::from(moves));
                c.region = Region::block(66, 5, if solid { 4 } else { 1 })
                    .at(-30, 9)
                    .at_z(z)
                    .at_frame(frame);
            }));
        }
    }
    let others = dice.other_components();
    for (kind, model) in others.clone() {
        let views = [
            (1.0, false, 0),
            (0.6, true, 0),
            (37.3, false, 1),
            (0.02, true, 1),
            (1.0, false, 2),
            (1.3, true, 3),
        ];
        for (scale, tiles, deep) in views {
            let axes = ["", ", solid", ", animated", ", animated solid"][deep];
            let name =
                format!("{kind}, scale {scale}{axes}{}", if tiles { ", wrapped" } else { "" });
            cases.push(Case::new(name, &model, |c| {
                // A pattern needs room for many of its repeats.
                let period =
                    if model.method() == Method::Library { [40_000, 30_011] } else { [50, 3] };
                (c.options.scale, c.options.seed, c.options.solid) = (scale, dice.0, deep % 2 == 1);
                c.options.animation = animation(tiles.then_some(7)).filter(|_| deep >= 2);
                (c.options.period, c.options.z_period) =
                    (tiles.then_some(period), (tiles && c.options.solid).then_some(5));
                let block = Region::block(67, if deep == 0 { 65 } else { 18 }, 1 + deep as u32 % 2);
                let far = if tiles { 0 } else { -(1 << 59) };
                c.region = block
                    .at(far - 40, -9)
                    .at_z(far * (deep as i64 % 2))
                    .at_frame(-3 * (deep as i64 / 2));
            }));
        }
    }
    cases.extend(super::grading::all(&colour));
    cases.extend(super::convolutions::all()?);
    cases.extend(super::patches::all()?);
    cases.extend(super::stones::all()?);
    cases.extend(super::solids::all()?);
    cases.extend(super::layers::all()?);
    cases.extend(super::volumes::all()?);
    let gabor = Model { is_stratified: true, ..Dice(2026).model() };
    cases.extend(super::meshes::all(&[&[("Gabor noise", gabor)], &others[..]].concat())?);
    for number in 0..16 {
        cases.push(Case::new(format!("random model {number}"), &dice.model(), |c| {
            (c.options.seed, c.options.scale) =
                (dice.0, f64::from(0.3 + 4.0 * dice.roll() * dice.roll()));
            c.options.period =
                (number % 3 == 0).then(|| [1 + dice.below(300), 1 + dice.below(300)]);
            c.region =
                Region::new(1 + dice.below(90), 1 + dice.below(90)).at(dice.0 as i64 >> 20, -5);
        }));
    }
    Ok(cases)
}
