//! Text as editors save it: UTF-8 or UTF-16, with or without a byte-order mark, with any line ends.

use std::path::Path;

use crate::disk::read_start;
use crate::error::{Error, Result};

const MAX_BYTES: usize = 16 << 20;

pub(crate) fn read(path: &Path) -> Result<String> {
    read_with_bytes(path).map(|own| own.0)
}

/// The text, and the file's own bytes.
pub(crate) fn read_with_bytes(path: &Path) -> Result<(String, Vec<u8>)> {
    let bytes = read_start(path, MAX_BYTES + 1)?;
    if bytes.len() > MAX_BYTES {
        return Err(Error::file(
            path,
            "the file is over the limit of 16 MiB; split it into several",
        ));
    }
    let text = decode(&bytes).map_err(|line| {
        Error::file(path, format!("line {line}: the text is not UTF-8 or UTF-16; save it as UTF-8"))
    })?;
    Ok((text, bytes))
}

/// If the bytes are UTF-16, how two of them make a unit. With no mark, the first character tells: in our files it is ASCII.
fn wide_unit(bytes: &[u8]) -> Option<fn([u8; 2]) -> u16> {
    match bytes {
        [0xff, 0xfe, ..] | [1..=255, 0, ..] => Some(u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, 1..=255, ..] => Some(u16::from_be_bytes),
        _ => None,
    }
}

/// A text in the encoding of an earlier file, with its mark and its first kind of line end.
pub(crate) fn encode_like(earlier: &[u8], text: &str) -> Vec<u8> {
    let unit = wide_unit(earlier);
    let raw = match unit {
        Some(unit) => String::from_utf16_lossy(&Vec::from_iter(
            earlier.as_chunks().0.iter().map(|&own| unit(own)),
        )),
        None => String::from_utf8_lossy(earlier).into(),
    };
    let first_end = raw.find(['\r', '\n']).map_or("", |at| &raw[at..]);
    let end = ["\r\n", "\r"].into_iter().find(|own| first_end.starts_with(own)).unwrap_or("\n");
    let mark = if raw.starts_with('\u{feff}') { "\u{feff}" } else { "" };
    let text = format!("{mark}{}", text.replace('\n', end));
    match unit {
        Some(unit) => {
            text.encode_utf16().flat_map(|own| unit(own.to_le_bytes()).to_le_bytes()).collect()
        }
        None => text.into(),
    }
}

/// The error is the line of the first bad character.
pub(crate) fn decode(bytes: &[u8]) -> std::result::Result<String, usize> {
    let line_after = |text: &str| text.matches('\n').count() + 1;
    let mut text = String::new();
    if let Some(unit) = wide_unit(bytes) {
        let (units, rest) = bytes.as_chunks();
        for character in char::decode_utf16(units.iter().map(|&bytes| unit(bytes))) {
            text.push(character.ok().filter(|&c| c != '\0').ok_or_else(|| line_after(&text))?);
        }
        if !rest.is_empty() {
            return Err(line_after(&text));
        }
    } else if let Some(chunk) = bytes.utf8_chunks().next() {
        text = chunk.valid().into();
        if !chunk.invalid().is_empty() {
            return Err(line_after(&text));
        }
    }
    Ok(text.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n"))
}

/// A warning, if a path holds `$NAME` or `${NAME}`.
pub(crate) fn variable_in(path: &str) -> Option<String> {
    let names = path.split('$').skip(1).map(|rest| rest.trim_start_matches('{'));
    let name = names
        .filter(|rest| rest.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_'))
        .find_map(|rest| rest.split(|c: char| !c.is_ascii_alphanumeric() && c != '_').next())?;
    Some(format!(
        "${name} is not expanded in this file, and is taken as part of the name; if it is a variable, write its value instead"
    ))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_text_is_encoded_as_it_was_found() {
        for text in ["a = 'é'\nb\n", "\u{feff}a\r\nb\r\n", "a\rb", "\u{feff}a"] {
            let wide =
                |unit: fn(u16) -> [u8; 2]| Vec::from_iter(text.encode_utf16().flat_map(unit));
            for bytes in [text.into(), wide(u16::to_le_bytes), wide(u16::to_be_bytes)] {
                assert_eq!(encode_like(&bytes, &decode(&bytes).unwrap()), bytes);
            }
        }
    }
}
