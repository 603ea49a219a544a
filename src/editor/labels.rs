//! What the page calls each setting, and messages in those words.

use super::settings::has_control;
use crate::error::Error;
use crate::settings;

/// Those that are not just the setting's name.
const LABELS: [(&str, &str); 10] = [
    ("colorspace", "Colour space"),
    ("flatten", "Flatten lighting"),
    ("tileable", "Seamless"),
    ("for", "Engine"),
    ("uv-size", "UV size"),
    ("uv-wrap", "UV wrap"),
    ("output", "File name"),
    ("output-colorspace", "File's colour space"),
    ("udims", "UDIMs"),
    ("mtlx", "MaterialX"),
];
const METHODS: [(&str, &str); 8] = [
    ("auto", "Choose for me"),
    ("stones", "Whole stones"),
    ("patches", "Patches of the photo"),
    ("gabor", "Gabor noise"),
    ("ellipse", "Ellipses"),
    ("wavelet", "Wavelet noise"),
    ("library", "A pattern"),
    ("solid", "A solid with shapes"),
];
/// Options that have a control, though the table makes none for them.
const OTHER_CONTROLS: [&str; 5] = ["mesh", "gain", "bandwidth", "tint", "contrast"];

fn look_up(table: &[(&str, &'static str)], name: &str) -> Option<&'static str> {
    table.iter().find(|own| own.0 == name).map(|own| own.1)
}

/// Of an option, by its name on the command line.
pub(super) fn label(name: &str) -> String {
    let name = settings::find(name).map_or(name, |own| own.name);
    let (first, rest) = name.split_at_checked(1).unwrap_or_default();
    look_up(&LABELS, name)
        .map_or_else(|| first.to_uppercase() + &rest.replace('-', " "), Into::into)
}

pub(super) fn choice_label<'a>(name: &str, choice: &'a str) -> &'a str {
    look_up(&METHODS, choice).filter(|_| name == "method").unwrap_or(choice)
}

/// The name that a word starts with, and any punctuation after it.
fn split_name(word: &str) -> (&str, &str) {
    word.split_at(word.find(|c: char| !c.is_ascii_alphanumeric() && c != '-').unwrap_or(word.len()))
}

/// A message that was written for the command line, with controls in place of options.
pub(super) fn reworded(message: &str) -> String {
    let (mut words, mut said) = (message.split(' ').peekable(), Vec::new());
    while let Some(word) = words.next() {
        let (opening, bare) = word.split_at(usize::from(word.starts_with('(')));
        let (name, rest) =
            split_name(if bare == "-o" { "output" } else { bare.strip_prefix("--").unwrap_or("") });
        let method = words
            .peek()
            .map(|&next| split_name(next))
            .filter(|_| name == "method" && rest.is_empty());
        said.push(match method.and_then(|(value, rest)| Some((look_up(&METHODS, value)?, rest))) {
            Some((method, rest)) => {
                words.next();
                format!("{opening}the method “{method}”{rest}")
            }
            None if settings::find(name).is_some_and(has_control)
                || OTHER_CONTROLS.contains(&name) =>
            {
                format!("{opening}“{}”{rest}", label(name))
            }
            None if settings::find(name).is_some() => format!("{opening}the command line's {bare}"),
            None => word.into(),
        });
    }
    said.join(" ")
}

pub(super) fn of_error(error: &Error) -> String {
    match error {
        Error::Option { name, value, remedy } => {
            reworded(&format!("“{}” {}: {remedy}", label(name), choice_label(name, value)))
        }
        other => reworded(&other.to_string()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn options_become_controls_and_other_words_stay() {
        assert_eq!(
            reworded("a--crop.png: use --method patches, --seamless (--crop) or --map, not --x"),
            "a--crop.png: use the method “Patches of the photo”, “Seamless” (“Crop”) or the command line's --map, not --x"
        );
    }
}
