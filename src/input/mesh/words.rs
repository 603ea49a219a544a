//! The lines and numbers of a text file, in any encoding that has ASCII as it is.

/// Each line with its number, whichever way lines end.
pub(super) struct Lines<'a> {
    pub(super) rest: &'a [u8],
    /// Of the last that was given.
    pub(super) number: usize,
}

impl<'a> Iterator for Lines<'a> {
    type Item = &'a [u8];

    fn next(&mut self) -> Option<&'a [u8]> {
        let end = self.rest.iter().position(|byte| b"\r\n".contains(byte));
        let (line, rest) =
            self.rest.split_at(end.or((!self.rest.is_empty()).then_some(self.rest.len()))?);
        self.rest = rest.strip_prefix(b"\r\n").or(rest.get(1..)).unwrap_or_default();
        self.number += 1;
        Some(line)
    }
}

pub(super) fn words(line: &[u8]) -> impl Iterator<Item = &[u8]> + Clone {
    line.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty())
}

/// The start of a word, for a message.
pub(super) fn quoted(word: &[u8]) -> String {
    format!("{:?}", String::from_utf8_lossy(&word[..word.len().min(40)]))
}

pub(super) fn parsed<T: std::str::FromStr>(word: &[u8]) -> Option<T> {
    std::str::from_utf8(word).ok()?.parse().ok()
}

/// A number, which may be infinite or NaN. The error is the cause.
pub(super) fn number<T: std::str::FromStr>(word: &[u8]) -> Result<T, String> {
    let hint =
        || if word.contains(&b',') { ", since its decimal mark must be a point" } else { "" };
    parsed(word).ok_or_else(|| format!("{} is not a number{}", quoted(word), hint()))
}

/// The error is the cause.
pub(super) fn finite<const N: usize>(values: [f32; N], what: &str) -> Result<[f32; N], String> {
    match values.iter().all(|value| value.is_finite()) {
        true => Ok(values),
        false => Err(format!("a {what} is not finite")),
    }
}

/// Adds the remedy to the cause of some damage, unless it has one.
pub(super) fn with_remedy(cause: String) -> String {
    if cause.contains("; ") { cause } else { format!("{cause}; export the mesh again") }
}
