//! Text as editors save it: UTF-8 or UTF-16, with or without a byte-order mark, with any line ends.

use std::path::Path;

use crate::disk::read_start;
use crate::error::{Error, Result};

const MAX_BYTES: usize = 16 << 20;

pub(crate) fn read(path: &Path) -> Result<String> {
    let bytes = read_start(path, MAX_BYTES + 1)?;
    if bytes.len() > MAX_BYTES {
        return Err(Error::file(
            path,
            "the file is over the limit of 16 MiB; split it into several",
        ));
    }
    decode(&bytes).map_err(|line| {
        Error::file(path, format!("line {line}: the text is not UTF-8 or UTF-16; save it as UTF-8"))
    })
}

/// The error is the line of the first bad character.
pub(crate) fn decode(bytes: &[u8]) -> std::result::Result<String, usize> {
    let line_after = |text: &str| text.matches('\n').count() + 1;
    // With no mark, the first character tells: in a job file it is ASCII.
    let unit: Option<fn([u8; 2]) -> u16> = match bytes {
        [0xff, 0xfe, ..] | [1..=255, 0, ..] => Some(u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, 1..=255, ..] => Some(u16::from_be_bytes),
        _ => None,
    };
    let mut text = String::new();
    if let Some(unit) = unit {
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
