//! A model between two others.
//!
//! Gaussians of two photos do not pair off, so each channel holds both models' noises, faded by a
//! cosine and a sine. Every impulse keeps its place, and the squares of the two gains sum to 1.

mod colour;
mod grading;
mod interpolation;

use std::f64::consts::{FRAC_PI_2, PI};

use nalgebra::DVector;

use crate::error::{Error, Result};
use crate::model::{Channel, Component, Curve, Group, Knot, Method, Model, Wavelet};
use crate::render::fix_budgets;
use crate::render::method_of;
use interpolation::{lerp, slerp};

/// The stream that a wavelet band passes through on its way to its own negative.
const DETOUR: u32 = u32::MAX;

impl Model {
    /// The model `at` of the way from this one, at 0, to `other`, at 1.
    ///
    /// Both must be wavelet noise, or both Gabor noise, which ellipses are too.
    pub fn morph(&self, other: &Self, at: f64) -> Result<Self> {
        if !(0.0..=1.0).contains(&at) {
            return Err(Error::option("at", at, "use a number from 0 to 1"));
        }
        let [mut a, mut b] = alike([self, other])?;
        if at == 0.0 || at == 1.0 {
            return Ok(if at == 0.0 { a } else { b });
        }
        for model in [&mut a, &mut b] {
            model.name_streams();
            fix_budgets(model);
        }
        let too_large = |cause| {
            Error::Model(format!(
                "the two models are too large to morph ({cause}); morph the originals, or fit them with a higher kappa"
            ))
        };
        // Groups of one name become one.
        let join = |group: &Group| match a.groups.iter().position(|own| own.name == group.name) {
            Some(place) => Ok(place as u8),
            None => a.add_group(&group.name, group.kind),
        };
        let numbers: Vec<u8> =
            b.groups.iter().map(join).collect::<Result<_, _>>().map_err(too_large)?;
        b.renumber_groups(|group| numbers.get(usize::from(group)).copied().unwrap_or(0));

        let pairs = colour::pair(&a, &b, at);
        let originals = [a.clone(), b.clone()];
        let sources = [0, 1].map(|which| {
            let used = pairs.iter().filter(|pair| pair.sources != [None; 2]);
            used.map(|pair| pair.sources[which].map(|index| (index, which == 1 && pair.is_flipped)))
                .collect()
        });
        pairs
            .iter()
            .filter(|pair| pair.is_flipped)
            .filter_map(|pair| pair.sources[1])
            .for_each(|i| negate(&mut b.channels[i]));
        keep_apart(&mut a, &mut b, at);
        let mut channels = Vec::new();
        for colour::Pair { sources: [from, to], colour, .. } in pairs {
            let mixed =
                match (from.map(|i| a.channels[i].clone()), to.map(|i| b.channels[i].clone())) {
                    (Some(from), Some(to)) => Some(mix(from, to, at)),
                    (from, to) => from.or(to),
                };
            channels.extend(mixed.map(|channel| Channel {
                colour,
                ellipses: Vec::new(),
                ..channel
            }));
        }
        let mean = a
            .mean
            .iter()
            .zip(&b.mean)
            .map(|(&a, &b)| lerp(a.into(), b.into(), at) as f32)
            .collect();
        let depth = if b.depth.bytes() > a.depth.bytes() { b.depth } else { a.depth };
        let mut model = Self {
            depth,
            mean,
            channels,
            is_stratified: a.is_stratified || b.is_stratified,
            keeps_impulses: a.keeps_impulses || b.keeps_impulses,
            stated_width: a.stated_width,
            ..a
        };
        model.add_credit(&b.credit);
        grading::blend(&mut model, &originals, &sources, at);
        model.check().map_err(too_large)?;
        Ok(model)
    }
}

/// Copies with the same outputs, unless the two cannot be morphed.
fn alike(models: [&Model; 2]) -> Result<[Model; 2]> {
    let refuse = |problem: String| Err(Error::Model(format!("cannot morph {problem}")));
    models.iter().try_for_each(|model| model.validate())?;
    let [a, b] = models.map(|model| model.method());
    let has_noise = models.iter().all(|model| !model.channels.is_empty());
    if let Some(model) = models.iter().find(|model| !model.is_noise()) {
        let name = method_of(model).name();
        return refuse(format!(
            "a model of {name}, since only noise has a spectrum to blend; analyse both photos with --method gabor"
        ));
    }
    if models.iter().any(|model| !model.maps.is_empty()) {
        return refuse(
            "a material or a normal map; analyse single pictures, with --kind picture".into(),
        );
    }
    if [a, b].contains(&Method::Library) {
        return refuse("a pattern of the library; analyse both photos with --method gabor".into());
    }
    if has_noise && (a == Method::Wavelet) != (b == Method::Wavelet) {
        let (a, b) = (a.name(), b.name());
        return refuse(format!(
            "a model of method {a} with one of {b}; analyse both photos with --method gabor, or both with wavelet"
        ));
    }
    if let [a, b] = models.map(|model| model.encoding.name())
        && a != b
    {
        return refuse(format!(
            "{a} values with {b} ones; analyse both photos with the same --colorspace"
        ));
    }
    if let Some(model) =
        models.iter().find(|m| ![1, 3].contains(&m.outputs()) || m.channels.len() > m.outputs())
    {
        let (outputs, channels) = (model.outputs(), model.channels.len());
        return refuse(format!(
            "a model of {outputs} outputs and {channels} channels; use grey or RGB ones, as analyze makes"
        ));
    }
    let outputs = models[0].outputs().max(models[1].outputs());
    Ok(models.map(|model| {
        let mut model = model.clone();
        model.widen(outputs);
        model
    }))
}

fn turn(phase: &mut f32, turns: f64) {
    *phase = (f64::from(*phase) + turns).rem_euclid(1.0) as f32;
}

/// Makes the channel's value its negative.
fn negate(channel: &mut Channel) {
    channel.curve.knots.reverse();
    channel
        .curve
        .knots
        .iter_mut()
        .for_each(|knot| *knot = Knot { input: -knot.input, output: -knot.output });
    for component in &mut channel.components {
        match component {
            Component::Gabor(band) => turn(&mut band.phase, 0.5),
            Component::Weave(weave) => {
                weave.cosines.iter_mut().for_each(|cosine| turn(&mut cosine.phase, 0.5))
            }
            Component::Wavelet(wavelet) => {
                wavelet.weights.iter_mut().for_each(|weight| *weight = -*weight)
            }
            Component::Pattern(_) => {}
        }
    }
}

fn mix(mut from: Channel, mut to: Channel, at: f64) -> Channel {
    let variances = [from.variance(), to.variance()];
    let wavelets = mix_wavelets([&from, &to], at);
    let (sine, cosine) = libm::sincos(at * FRAC_PI_2);
    for (channel, gain) in [(&mut from, cosine), (&mut to, sine)] {
        channel.components.retain(|component| !matches!(component, Component::Wavelet(_)));
        channel.components.iter_mut().for_each(|component| component.amplify(gain as f32));
    }
    let components = from.components.into_iter().chain(to.components).chain(wavelets).collect();
    let mut channel = Channel::with_components(Vec::new(), components);
    channel.curve = mix_curves([&from.curve, &to.curve], variances, channel.variance(), at);
    channel
}

/// Two bands with the same impulses, or two cosines of one frequency, would add up or cancel, and
/// the contrast would swell or dip. A quarter turn apart, they are uncorrelated. So each is turned
/// as it fades, and has its own phase where it is whole.
fn keep_apart(from: &mut Model, to: &mut Model, at: f64) {
    /// What it shares with a partner, its strength, and its phase.
    type Part<'a> = ((Option<u32>, u8, [f32; 2]), f64, &'a mut f32);
    fn parts(model: &mut Model) -> Vec<Part<'_>> {
        let mut parts = Vec::new();
        for component in model.channels.iter_mut().flat_map(|channel| &mut channel.components) {
            match component {
                Component::Gabor(band) => parts.push((
                    // Convolved bands of one stream share their white noise, whatever their levels.
                    (band.stream, if band.is_convolved { 0 } else { band.level }, [0.0; 2]),
                    band.variance(),
                    &mut band.phase,
                )),
                Component::Weave(weave) => parts.extend(
                    weave
                        .cosines
                        .iter_mut()
                        .map(|c| ((None, 0, c.frequency), c.variance(), &mut c.phase)),
                ),
                _ => {}
            }
        }
        parts
    }
    let (mut ours, mut theirs) = (parts(from), parts(to));
    let mut names: Vec<_> = ours.iter().map(|part| part.0).collect();
    while let Some(name) = names.pop() {
        names.retain(|other| *other != name);
        let strongest = |parts: &[Part]| {
            parts
                .iter()
                .filter(|part| part.0 == name)
                .max_by(|a, b| a.1.total_cmp(&b.1))
                .map(|part| *part.2)
        };
        let (Some(own), Some(other)) = (strongest(&ours), strongest(&theirs)) else { continue };
        let lack = (0.25 - f64::from(other - own) + 0.5).rem_euclid(1.0) - 0.5;
        for (parts, turns) in [(&mut ours, -lack * at), (&mut theirs, lack * (1.0 - at))] {
            parts.iter_mut().filter(|part| part.0 == name).for_each(|part| turn(part.2, turns));
        }
    }
}

/// Each band's variance changes linearly. Its weights over the streams turn on a great circle.
fn mix_wavelets(channels: [&Channel; 2], at: f64) -> Vec<Component> {
    let all = || channels.iter().flat_map(|channel| channel.wavelets());
    let mut streams: Vec<Option<u32>> =
        all().map(|wavelet| wavelet.stream).chain([Some(DETOUR)]).collect();
    streams.sort_unstable();
    streams.dedup();
    let mut mixed: Vec<Wavelet> =
        streams.iter().map(|&stream| Wavelet { stream, weights: Vec::new() }).collect();
    for band in 0..all().map(|wavelet| wavelet.weights.len()).max().unwrap_or(0) {
        let [from, to] = channels.map(|channel| {
            let weight = |stream: &Option<u32>| {
                let own = channel.wavelets().filter(|wavelet| wavelet.stream == *stream);
                own.filter_map(|wavelet| wavelet.weights.get(band))
                    .map(|&weight| f64::from(weight))
                    .sum()
            };
            DVector::<f64>::from_iterator(streams.len(), streams.iter().map(weight))
        });
        let size = lerp(from.norm_squared(), to.norm_squared(), at).sqrt();
        let direction = match [from, to].map(|weights| weights.try_normalize(1e-12)) {
            [Some(from), Some(to)] => slerp(&from, &to, at).unwrap_or_else(|| {
                let mut direction = from * libm::cos(at * PI);
                direction[streams.len() - 1] += libm::sin(at * PI);
                direction
            }),
            [from, to] => from.or(to).unwrap_or_else(|| DVector::zeros(streams.len())),
        };
        mixed
            .iter_mut()
            .zip(&direction)
            .for_each(|(wavelet, share)| wavelet.weights.push((size * share) as f32));
    }
    mixed.retain(|wavelet| wavelet.weights.iter().any(|&weight| weight != 0.0));
    mixed.into_iter().map(Component::Wavelet).collect()
}

/// `variances` are of the two curves' inputs, and `variance` is of the result's.
fn mix_curves(curves: [&Curve; 2], variances: [f64; 2], variance: f64, at: f64) -> Curve {
    let mut inputs: Vec<f32> =
        curves.iter().flat_map(|curve| &curve.knots).map(|knot| knot.input).collect();
    if inputs.is_empty() {
        return Curve::default();
    }
    // Between sparse knots, a spline through samples of a spline is not that spline.
    inputs.extend((-32i8..=32).map(|step| f32::from(step) / 4.0));
    inputs.sort_by(f32::total_cmp);
    inputs.dedup_by(|next, last| *next - *last < 0.02);
    let mut floor = f32::MIN;
    let knot = |input: f32| {
        floor = floor.max(lerp(curves[0].at(input.into()), curves[1].at(input.into()), at) as f32);
        Knot { input, output: floor }
    };
    let mut curve = Curve::new(inputs.into_iter().map(knot).collect());
    // The mean of two unlike curves has less contrast than either.
    let ([from, to], (mean, found)) =
        ([0, 1].map(|i| curves[i].moments(variances[i])), curve.moments(variance));
    let gain = if found > 0.0 { (lerp(from.1, to.1, at) / found).sqrt() } else { 1.0 };
    curve
        .knots
        .iter_mut()
        .for_each(|knot| knot.output = (mean + (f64::from(knot.output) - mean) * gain) as f32);
    curve
}
