//! Parsers for the values of settings. The library checks most ranges.

use std::ops::RangeInclusive;
use std::str::FromStr;

use super::{
    Alpha, Backend, Budget, Compression, Cut, Decorrelation, Fit, Green, Primaries, Region, Remap,
    Shard, Solid,
};
use crate::model::{Depth, Encoding, Method};
use crate::simd::Isa;

pub(crate) const BOOLEANS: &[(&str, bool)] = &[("true", true), ("false", false)];
pub(crate) const SWITCH: &[(&str, bool)] = &[("on", true), ("off", false)];
pub(crate) const DEPTHS: &[(&str, Depth)] =
    &[("8", Depth::U8), ("16", Depth::U16), ("16f", Depth::F16), ("32f", Depth::F32)];
pub(crate) const COMPRESSIONS: &[(&str, Compression)] = &[
    ("none", Compression::None),
    ("fast", Compression::Fast),
    ("small", Compression::Small),
    ("bc", Compression::Bc),
];
pub(crate) const PRIMARIES: &[(&str, Primaries)] =
    &[("rec709", Primaries::Rec709), ("acescg", Primaries::AcesCg)];
pub(crate) const METHODS: &[(&str, Method)] = &[
    ("gabor", Method::Gabor),
    ("wavelet", Method::Wavelet),
    ("ellipse", Method::Ellipse),
    ("library", Method::Library),
    ("patches", Method::Patches),
    ("stones", Method::Stones),
    ("solid", Method::Solid),
    ("auto", Method::Auto),
];
pub(crate) const ENCODINGS: &[(&str, Encoding)] =
    &[("srgb", Encoding::Srgb), ("linear", Encoding::Linear), ("raw", Encoding::Raw)];
pub(crate) const FLIPS: &[(&str, [bool; 2])] =
    &[("none", [false; 2]), ("x", [true, false]), ("y", [false, true]), ("both", [true; 2])];
/// Whether a photo is a normal map.
pub(crate) const KINDS: &[(&str, Option<bool>)] =
    &[("auto", None), ("picture", Some(false)), ("normal", Some(true))];
pub(crate) const ALPHAS: &[(&str, Option<Alpha>)] = &[
    ("auto", None),
    ("mask", Some(Alpha::Mask)),
    ("ignore", Some(Alpha::Ignore)),
    ("data", Some(Alpha::Data)),
];
pub(crate) const GREENS: &[(&str, Green)] =
    &[("up", Green::Up), ("down", Green::Down), ("opengl", Green::Up), ("directx", Green::Down)];

pub(crate) const FITS: &[(&str, Fit)] = &[("weighted", Fit::Weighted), ("paper", Fit::Paper)];
pub(crate) const SOLIDS: &[(&str, Solid)] = &[
    ("auto", Solid::Auto),
    ("isotropic", Solid::Isotropic),
    ("grain", Solid::Grain),
    ("layers", Solid::Layers),
];
pub(crate) const SPACES: &[(&str, Decorrelation)] =
    &[("ajd", Decorrelation::Ajd), ("pca", Decorrelation::Pca), ("rgb", Decorrelation::Rgb)];
pub(crate) const BACKENDS: &[(&str, Backend)] = &[
    ("auto", Backend::Auto),
    ("cuda", Backend::Cuda),
    ("cpu", Backend::Cpu),
    ("reference", Backend::Reference),
];
pub(crate) const ISAS: &[(&str, Isa)] =
    &[("avx512", Isa::Avx512), ("avx2", Isa::Avx2), ("portable", Isa::Portable)];

pub(crate) fn names<T>(choices: &[(&'static str, T)]) -> Vec<&'static str> {
    choices.iter().map(|choice| choice.0).collect()
}

/// The first name of a choice.
pub(crate) fn name_of<T: PartialEq>(choices: &[(&'static str, T)], value: T) -> &'static str {
    choices.iter().find(|choice| choice.1 == value).map_or("", |choice| choice.0)
}

/// On or off, or as job files and Python say it.
pub(crate) fn switch(text: &str) -> Result<bool, String> {
    choose(BOOLEANS)(text).or_else(|_| choose(SWITCH)(text))
}

pub(crate) fn choose<T: Copy>(choices: &[(&str, T)]) -> impl Fn(&str) -> Result<T, String> {
    move |name| {
        let names = || choices.iter().map(|choice| choice.0).collect::<Vec<_>>().join(", ");
        choices
            .iter()
            .find(|choice| choice.0 == name)
            .map(|choice| choice.1)
            .ok_or_else(|| format!("give one of {}", names()))
    }
}

/// A set of whole numbers, as in `1-8,12` or `1-99x2`. It is counted before it is listed.
///
/// Each range has a step, and ends on its last number.
#[derive(Clone, Debug)]
pub(crate) struct Numbers(Vec<(RangeInclusive<u64>, u64)>);

impl Numbers {
    pub(crate) fn one(number: u64) -> Self {
        Self(vec![(number..=number, 1)])
    }

    /// They must be in order, and there must be one.
    pub(crate) fn of(numbers: Vec<u32>) -> Self {
        Self(numbers.into_iter().map(|number| (number.into()..=number.into(), 1)).collect())
    }

    fn parse(text: &str) -> Option<Self> {
        let range = |part: &str| {
            let (ends, step) = part.split_once(['x', ':']).unwrap_or((part, "1"));
            let step = step.trim().parse::<u64>().ok().filter(|&step| step > 0)?;
            match list::<u64>(ends, &['-'])?[..] {
                [one] if ends == part => Some((one..=one, 1)),
                [first, last] if first <= last => {
                    Some((first..=last - (last - first) % step, step))
                }
                _ => None,
            }
        };
        let mut ranges: Vec<_> = text.split(',').map(range).collect::<Option<_>>()?;
        ranges.sort_by_key(|range| *range.0.start());
        ranges.windows(2).all(|pair| pair[0].0.end() < pair[1].0.start()).then_some(Self(ranges))
    }

    pub(crate) fn count(&self) -> u64 {
        self.0.iter().fold(0, |sum, (range, step)| {
            sum.saturating_add((range.end() - range.start()) / step).saturating_add(1)
        })
    }

    fn ends(&self) -> [u64; 2] {
        [*self.0[0].0.start(), *self.0[self.0.len() - 1].0.end()]
    }

    /// From the least to one step past the greatest, which is the length of a loop over them.
    pub(crate) fn span(&self) -> u64 {
        (self.ends()[1] - self.ends()[0]).saturating_add(self.0[self.0.len() - 1].1)
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = u64> {
        self.0.iter().flat_map(|(range, step)| range.clone().step_by(*step as usize))
    }
}

pub(crate) fn seed(text: &str) -> Result<u64, &'static str> {
    text.parse().or(Err("give a whole number from 0 to 18446744073709551615"))
}

pub(crate) fn seeds(text: &str) -> Result<Numbers, &'static str> {
    Numbers::parse(text)
        .ok_or("give a whole number from 0 to 18446744073709551615, or several, each once, as in 1,2,5 or 1-8")
}

pub(crate) fn udims(text: &str) -> Result<Numbers, &'static str> {
    let are_tiles =
        |numbers: &Numbers| numbers.ends().iter().all(|end| (1001..=9999).contains(end));
    Numbers::parse(text)
        .filter(are_tiles)
        .ok_or("give tiles from 1001 to 9999, each once, as in 1001-1024,1031")
}

pub(crate) fn shard(text: &str) -> Result<Shard, &'static str> {
    match list(text, &['/']).as_deref() {
        Some(&[number, count]) if (Shard { number, count }).is_valid() => {
            Ok(Shard { number, count })
        }
        _ => Err("give I/N with I from 1 to N, and N up to 100000, as in 3/8"),
    }
}

pub(crate) fn shard_count(text: &str) -> Result<u32, &'static str> {
    text.parse()
        .ok()
        .filter(|count| (1..=Shard::MAX_COUNT).contains(count))
        .ok_or("give a whole number from 1 to 100000")
}

pub(crate) fn list<T: FromStr>(text: &str, separators: &[char]) -> Option<Vec<T>> {
    text.split(separators).map(|part| part.trim().parse().ok()).collect()
}

/// Width and height, and the depth of a volume.
pub(crate) type Size = ([u32; 2], Option<u32>);

pub(crate) fn size(text: &str) -> Result<Size, &'static str> {
    let side = |text: &str| match text.trim().strip_suffix(['k', 'K']) {
        Some(thousands) => thousands.parse::<u32>().ok()?.checked_mul(1024),
        None => text.trim().parse().ok(),
    };
    match text.split(['x', 'X', '×']).map(side).collect::<Option<Vec<_>>>().as_deref() {
        Some(&[side]) => Ok(([side; 2], None)),
        Some(&[width, height]) => Ok(([width, height], None)),
        Some(&[width, height, depth]) => Ok(([width, height], Some(depth))),
        _ => Err("give whole pixels from 1 to 1048576, as in 1024, 4k, 1920x1080 or 256x256x256"),
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Period {
    /// One number, for each axis that there is.
    Even(u32),
    Sides(Size),
}

pub(crate) fn period(text: &str) -> Result<Period, &'static str> {
    size(text).map(|size| {
        if text.contains(['x', 'X', '×']) { Period::Sides(size) } else { Period::Even(size.0[0]) }
    })
}

pub(crate) fn origin(text: &str) -> Result<[i64; 3], &'static str> {
    match list(text, &[',']).as_deref() {
        Some(&[x, y]) => Ok([x, y, 0]),
        Some(&[x, y, z]) => Ok([x, y, z]),
        _ => Err(
            "give two whole numbers of pixels, or three for a volume, within 2^60 of zero, as in 4096,-512",
        ),
    }
}

/// A size and perhaps an origin. A setting of sides has an `x` for each comma.
pub(crate) fn block(text: &str) -> Result<Region, &'static str> {
    let (sides, corner) = text.split_once('@').unwrap_or((text, "0x0x0"));
    match (size(sides), origin(&corner.replace('x', ","))) {
        (Ok(([width, height], Some(depth))), Ok([x, y, z])) => {
            Ok(Region::block(width, height, depth).at(x, y).at_z(z))
        }
        _ => Err(
            "give three sides in voxels, and perhaps the first voxel, as in 512x512x256 or 512x512x256@-256,-256,0",
        ),
    }
}

/// Numbers or fractions, with commas between.
fn numbers(text: &str) -> Vec<f64> {
    text.split(',').map(number).collect::<Result<_, _>>().unwrap_or_default()
}

pub(crate) fn vector(text: &str) -> Result<[f64; 3], &'static str> {
    match numbers(text)[..] {
        [x, y] => Ok([x, y, 0.0]),
        [x, y, z] => Ok([x, y, z]),
        _ => Err("give x and y, or for a volume x, y and z, as in 0,-2,0"),
    }
}

pub(crate) fn cut(text: &str) -> Result<Cut, &'static str> {
    match numbers(text)[..] {
        [x, y, z] => Ok(Cut::new([x, y, z], 0.0)),
        [x, y, z, distance] => Ok(Cut::new([x, y, z], distance)),
        _ => Err(
            "give the plane's normal, and perhaps its distance in voxels, as in 1,1,0 or 0,0,1,40",
        ),
    }
}

pub(crate) fn remap(text: &str) -> Result<Remap, &'static str> {
    match Vec::from_iter(numbers(text).into_iter().map(|own| own as f32))[..] {
        [least, most] => Ok(Remap::to(least, most)),
        [low, high, least, most] => Ok(Remap { from: Some([low, high]), to: [least, most] }),
        _ => {
            Err("give the new range, as in 0,4, or the old one and then the new, as in 0.4,0.8,0,1")
        }
    }
}

pub(crate) fn frames(text: &str) -> Result<Numbers, &'static str> {
    let are_near = |numbers: &Numbers| numbers.ends()[1] <= 1 << 60;
    Numbers::parse(text).filter(are_near).ok_or(
        "give whole numbers from 0, each once, as in 1-240, 17, or 1-240x2 for every second frame",
    )
}

/// When an animation repeats.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Looping {
    Never,
    /// From the first of the frames that are asked for to the last.
    OverFrames,
    After(u32),
}

pub(crate) fn looping(text: &str) -> Result<Looping, &'static str> {
    match text {
        "false" => Ok(Looping::Never),
        "true" => Ok(Looping::OverFrames),
        _ => text
            .parse()
            .map(Looping::After)
            .or(Err("give the loop's length in frames, or nothing for that of the frames")),
    }
}

pub(crate) fn number(text: &str) -> Result<f64, &'static str> {
    match list(text, &['/']).as_deref() {
        Some(&[number]) => Ok(number),
        Some(&[numerator, denominator]) => Ok(numerator / denominator),
        _ => Err("give a number or a fraction, as in 0.25 or 1/4"),
    }
}

/// Each unit's names, and its metres.
const UNITS: [(&[&str], f64); 6] = [
    (&["", "m", "metre", "metres", "meter", "meters"], 1.0),
    (&["cm"], 0.01),
    (&["mm"], 0.001),
    (&["km"], 1000.0),
    (&["in", "inch", "inches"], 0.0254),
    (&["ft", "foot", "feet"], 0.3048),
];

/// A number, and the letters after it, in lower case.
pub(crate) fn with_unit(text: &str) -> Option<(f64, String)> {
    let digits = text.trim().trim_end_matches(char::is_alphabetic);
    Some((
        number(digits).ok().filter(|own| own.is_finite())?,
        text.trim()[digits.len()..].to_lowercase(),
    ))
}

/// In metres, which a number alone is too.
pub(crate) fn length(text: &str) -> Result<f64, &'static str> {
    let metres = |(count, unit): (f64, String)| {
        Some(count * UNITS.iter().find(|own| own.0.contains(&&unit[..]))?.1)
    };
    with_unit(text)
        .and_then(metres)
        .ok_or("give a number and a unit, as in '2.5 m'; the units are mm, cm, m, km, in and ft")
}

/// About x, y and z. One alone is about z.
pub(crate) fn angles(text: &str) -> Result<[f64; 3], &'static str> {
    match list(text, &[',']).as_deref() {
        Some(&[z]) => Ok([0.0, 0.0, z]),
        Some(&[x, y, z]) => Ok([x, y, z]),
        _ => Err("give degrees, as in 30, or for a volume three angles, as in 20,0,45"),
    }
}

#[derive(Clone, Copy)]
pub(crate) enum Tint {
    /// Of red, green and blue, as they are stored.
    Gains([f64; 3]),
    /// The mean colour that is wanted, in sRGB.
    Mean([f64; 3]),
}

pub(crate) fn tint(text: &str) -> Result<Tint, &'static str> {
    let digits = text.strip_prefix('#').filter(|digits| digits.len() == 6);
    let colour = digits.and_then(|digits| u32::from_str_radix(digits, 16).ok());
    let colour = colour
        .map(|bits| Tint::Mean([16, 8, 0].map(|shift| f64::from(bits >> shift & 255) / 255.0)));
    // A gain of 16 would leave nothing but white, so such whole numbers are a colour's levels.
    let are_levels = |all: &[f64; 3]| {
        all.iter().all(|own| own.fract() == 0.0 && (0.0..=255.0).contains(own))
            && all.iter().any(|&own| own >= 16.0)
    };
    let of_numbers = |all: [f64; 3]| {
        if are_levels(&all) { Tint::Mean(all.map(|own| own / 255.0)) } else { Tint::Gains(all) }
    };
    let gains = || {
        text.split(',')
            .map(|own| number(own).ok())
            .collect::<Option<Vec<_>>>()?
            .try_into()
            .ok()
            .map(of_numbers)
    };
    colour.or_else(gains).ok_or("give three gains, as in 1.2,1,0.8, or a colour, as in '#a08050'")
}

pub(crate) fn threads(text: &str) -> Result<u16, &'static str> {
    text.parse()
        .ok()
        .filter(|count| (1..=4096).contains(count))
        .ok_or("give a whole number from 1 to 4096")
}

pub(crate) fn budget(text: &str) -> Result<Budget, &'static str> {
    match text {
        "auto" => Ok(Budget::Auto),
        _ => text
            .parse()
            .map(Budget::Kernels)
            .or(Err("give auto, or a whole number from 1 to 65536")),
    }
}

pub(crate) fn crop(text: &str) -> Result<[u32; 4], &'static str> {
    list(text, &[','])
        .and_then(|numbers| numbers.try_into().ok())
        .ok_or("give left, top, width and height in pixels, as in 100,50,512,512")
}

pub(crate) fn corners(text: &str) -> Result<[[f64; 2]; 4], &'static str> {
    let numbers = text
        .split([',', ' '])
        .filter(|part| !part.is_empty())
        .map(|part| part.parse().ok().filter(|at: &f64| at.is_finite()));
    let numbers = numbers
        .collect::<Option<Vec<f64>>>()
        .and_then(|numbers| <[f64; 8]>::try_from(numbers).ok());
    numbers.map(bytemuck::cast).ok_or("give x and y of the top left, top right, bottom right and bottom left corners, as in 90,40,880,70,940,700,30,650")
}

pub(crate) fn patch_size(text: &str) -> Result<[u32; 2], &'static str> {
    let flat = size(text).ok().filter(|size| size.1.is_none());
    flat.map(|size| size.0)
        .ok_or("give the photo's pixels from one patch to the next, as in 256 or 512x128")
}

/// A job file may also say `true` or `false`.
pub(crate) fn flips(text: &str) -> Result<[bool; 2], String> {
    choose(BOOLEANS)(text).map(|both| [both; 2]).or_else(|_| choose(FLIPS)(text))
}

pub(crate) fn map(text: &str) -> Result<(String, std::path::PathBuf), &'static str> {
    let parts = text.split_once('=').filter(|(name, file)| !name.is_empty() && !file.is_empty());
    parts
        .map(|(name, file)| (name.into(), file.into()))
        .ok_or("give a name and a file, as in height=bumps.png")
}

pub(crate) fn maps(text: &str) -> Result<Vec<String>, &'static str> {
    let name = |name: &str| Some(name.trim()).filter(|name| !name.is_empty()).map(String::from);
    text.split(',')
        .map(name)
        .collect::<Option<_>>()
        .ok_or("give names with commas between, as in color,normal,orm")
}

pub(crate) fn devices(text: &str) -> Result<Vec<usize>, &'static str> {
    list(text, &[',']).ok_or("give the GPUs' numbers from 0, as in 0 or 0,2")
}
