//! Numbers and lengths in a stack's file.

use std::ops::RangeInclusive;

use crate::settings::values::{length, number, with_unit};

/// A parser of a number within a range.
pub(super) fn within(range: RangeInclusive<f64>) -> impl Fn(&str) -> Result<f64, String> {
    move |text| {
        number(text)
            .ok()
            .filter(|own| range.contains(own))
            .ok_or_else(|| format!("give a number from {} to {}", range.start(), range.end()))
    }
}

pub(super) fn pair(text: &str) -> Result<[f32; 2], &'static str> {
    let numbers = text
        .split(',')
        .map(|own| number(own).ok().filter(|own| own.abs() <= 1e6).map(|own| own as f32));
    numbers
        .collect::<Option<Vec<_>>>()
        .and_then(|all| all.try_into().ok())
        .ok_or("give two numbers, as in [0.2, 0.8]")
}

/// The values that become 0 and 1.
pub(super) fn ends(text: &str) -> Result<[f32; 2], &'static str> {
    pair(text).and_then(|own| {
        if (own[1] - own[0]).abs() >= 1e-6 { Ok(own) } else { Err("give two numbers that differ") }
    })
}

/// A length in the stack's pixels, which are so many metres if it has a width. A number alone is then in metres, and otherwise in pixels.
pub(super) fn pixels(text: &str, pixel_length: Option<f64>) -> Result<f64, &'static str> {
    match (with_unit(text), pixel_length) {
        (Some((count, unit)), _) if unit == "px" || unit.is_empty() && pixel_length.is_none() => Ok(count),
        (_, Some(pixel)) => Ok(length(text)? / pixel),
        (_, None) => length(text).and(Err("the first layer has no width, so the stack has no real size; give it one, as in width = \"2 m\"")),
    }
}
