//! The limits of noise. Whatever passes here renders without overflow, in bounded time.

use crate::model::limits::{
    Check, MAX_AMPLITUDES, MAX_CHANNELS, MAX_GROUPS, MAX_LEVEL, MAX_VALUE, count, magnitudes,
};
use crate::model::{Band, Channel, Component, Curve, Model, Pattern, Weave};

const MAX_COMPONENTS: usize = 64;
const MAX_GAUSSIANS: usize = 16_384;
const MAX_MODEL_GAUSSIANS: usize = 65_536;
const MAX_LIFTS: usize = 32_768;
const MAX_COSINES: usize = 512;
const MAX_ELLIPSES: usize = 256;
/// Of an ellipse's centre, radii and variance.
const MAX_ELLIPSE: f32 = 1000.0;
const MAX_NAME_BYTES: usize = 200;
const MAX_FIXED_BUDGET: f32 = 1024.0;
const MAX_KNOTS: usize = 1024;
/// Of one channel. It keeps kernel factors within `i16`, and 8 deviations within `i32`.
const MAX_VARIANCE: f64 = 4.0;
const MAX_FREQUENCY: f32 = 8.0;

pub(in crate::model) fn check(model: &Model) -> Check {
    model.grading.check()?;
    count("channels", model.channels.len(), 0..=MAX_CHANNELS)?;
    count("Gaussians", model.gaussian_count(), 0..=MAX_MODEL_GAUSSIANS)?;
    count("groups", model.groups.len(), 0..=MAX_GROUPS)?;
    for (index, group) in model.groups.iter().enumerate() {
        count("bytes in a group's name", group.name.len(), 1..=MAX_NAME_BYTES)?;
        if model.groups[..index].iter().any(|other| other.name == group.name) {
            return Err(format!("two groups are called {:?}", group.name));
        }
    }
    model.channels.iter().enumerate().try_for_each(|(index, channel)| {
        check_channel(channel, model).map_err(|cause| format!("channel {index}: {cause}"))
    })
}

fn check_channel(channel: &Channel, model: &Model) -> Check {
    count("colour weights", channel.colour.len(), model.outputs()..=model.outputs())?;
    magnitudes("colour weight", &channel.colour, MAX_VALUE)?;
    check_curve(&channel.curve)?;
    count("components", channel.components.len(), 0..=MAX_COMPONENTS)?;
    channel.components.iter().try_for_each(|component| match component {
        Component::Gabor(band) => check_band(band),
        Component::Weave(weave) => check_weave(weave),
        Component::Wavelet(wavelet) => {
            count("wavelet weights", wavelet.weights.len(), 1..=MAX_LEVEL.into())?;
            magnitudes("wavelet weight", &wavelet.weights, 4.0)
        }
        Component::Pattern(pattern) => {
            count("components with a pattern among them", channel.components.len(), 1..=1)?;
            check_pattern(pattern)
        }
    })?;
    let amplitudes = || channel.weaves().flat_map(|weave| &weave.cosines).map(|c| c.amplitude);
    count("cosines", amplitudes().count(), 0..=MAX_COSINES)?;
    magnitudes("sum of amplitudes", &[amplitudes().sum()], MAX_AMPLITUDES)?;
    count("ellipses", channel.ellipses.len(), 0..=MAX_ELLIPSES)?;
    for ellipse in &channel.ellipses {
        let [long, short] = ellipse.radii;
        magnitudes("ellipse's centre", &ellipse.centre, MAX_ELLIPSE)?;
        magnitudes("ellipse's angle", &[ellipse.angle], 360.0)?;
        if let Some(size) =
            [long, short, ellipse.variance].iter().find(|size| !(0.0..=MAX_ELLIPSE).contains(*size))
        {
            return Err(format!(
                "an ellipse's radius or variance is {size}, not 0 to {MAX_ELLIPSE}"
            ));
        }
    }
    let groups = (channel.bands().flat_map(|band| &band.gaussians).map(|gaussian| gaussian.group))
        .chain(channel.weaves().map(|weave| weave.group))
        .chain(channel.ellipses.iter().map(|ellipse| ellipse.group));
    if let Some(group) = groups.max().filter(|&last| usize::from(last) >= model.groups.len().max(1))
    {
        return Err(format!("it refers to group {group}, which is not there"));
    }
    match channel.variance() {
        variance if variance <= MAX_VARIANCE => Ok(()),
        variance => Err(format!("its variance is {variance}, above the limit of {MAX_VARIANCE}")),
    }
}

fn check_curve(curve: &Curve) -> Check {
    if curve.knots.is_empty() {
        return Ok(());
    }
    count("knots", curve.knots.len(), 2..=MAX_KNOTS)?;
    for knot in &curve.knots {
        magnitudes("knot", &[knot.input, knot.output], MAX_VALUE)?;
    }
    let rises =
        curve.knots.windows(2).all(|k| k[0].input < k[1].input && k[0].output <= k[1].output);
    if rises { Ok(()) } else { Err("its curve's knots do not rise".into()) }
}

fn check_band(band: &Band) -> Check {
    if !(1..=MAX_LEVEL).contains(&band.level) {
        return Err(format!("band level {} is not in 1 to {MAX_LEVEL}", band.level));
    }
    count("Gaussians in a band", band.gaussians.len(), 1..=MAX_GAUSSIANS)?;
    magnitudes("phase", &[band.phase], 1.0)?;
    let mut budgets = band.gaussians.iter().flat_map(|gaussian| {
        gaussian.lifts.iter().map(|lift| lift.budget).chain([gaussian.budget]).flatten()
    });
    if let Some(budget) = budgets.find(|budget| !(0.0..=MAX_FIXED_BUDGET).contains(budget)) {
        return Err(format!("budget {budget} is not in 0 to {MAX_FIXED_BUDGET}"));
    }
    let lifts = band.gaussians.iter().map(|gaussian| gaussian.lifts.len().max(1)).sum();
    count("lifts in a band", lifts, 1..=MAX_LIFTS)?;
    for lift in band.gaussians.iter().flat_map(|gaussian| &gaussian.lifts) {
        if !(1..=MAX_LEVEL).contains(&lift.level) || !(1e-9..=1.0).contains(&lift.share) {
            return Err(format!(
                "a lift has level {} and share {}, not 1 to {MAX_LEVEL} and 1e-9 to 1",
                lift.level, lift.share
            ));
        }
        magnitudes("frequency", &[lift.frequency], MAX_FREQUENCY)?;
    }
    band.gaussians.iter().try_for_each(|gaussian| {
        if gaussian.variance.is_nan() || gaussian.variance < 0.0 {
            return Err(format!("variance {} is not 0 or more", gaussian.variance));
        }
        magnitudes("frequency", &gaussian.frequency, MAX_FREQUENCY)
    })
}

fn check_weave(weave: &Weave) -> Check {
    count("cosines in a weave", weave.cosines.len(), 1..=MAX_COSINES)?;
    magnitudes("frequency", weave.lattice.as_flattened(), MAX_FREQUENCY)?;
    weave.cosines.iter().try_for_each(|cosine| {
        if cosine.amplitude.is_nan() || cosine.amplitude < 0.0 {
            return Err(format!("amplitude {} is not 0 or more", cosine.amplitude));
        }
        magnitudes("phase", &[cosine.phase], 1.0)?;
        magnitudes("frequency", &cosine.frequency, MAX_FREQUENCY)
    })
}

fn check_pattern(pattern: &Pattern) -> Check {
    let parameters = pattern.definition()?.parameters;
    count("parameters", pattern.parameters.len(), parameters.len()..=parameters.len())?;
    parameters.iter().zip(&pattern.parameters).try_for_each(|(parameter, value)| {
        let (name, [least, most]) = (parameter.name, parameter.limits());
        match (least as f32..=most as f32).contains(value) {
            true => Ok(()),
            false => Err(format!("the pattern's {name} is {value}, not {least} to {most}")),
        }
    })
}
